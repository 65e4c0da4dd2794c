//! Units of measure in UCUM, and conversion between them in decimal arithmetic.
//!
//! The `octofhir-ucum` crate parses a unit and gives its dimension and its factor. Its own conversion is in floating
//! point, where 100.4 °F need not be 38 °C, so that step is done here.
//!
//! UCUM defines the mole as a pure number, and an equivalent and an osmole as one mole. That would turn calcium in
//! `meq/L` into twice its `mmol/L`, and an HbA1c of 53 `mmol/mol` into 5.3 `%` where it is 7. So here each of the three
//! converts only to units that have it too.

use std::num::NonZeroU64;

use bigdecimal::{BigDecimal, RoundingMode};
use octofhir_ucum::{Case, EvalResult, SpecialKind, UnitExpr, evaluate, lookup_unit, parse_expression};

/// Factors have 28 digits, and the last are inexact for one such as 5/9. Results keep fewer, which removes that error.
const DIGITS: NonZeroU64 = NonZeroU64::new(20).unwrap();
/// A unit such as `10*999999999` would make a number too long to write.
const LARGEST_EXPONENT: u32 = 300;

/// The exponents of the mole, the equivalent and the osmole. One that cancels, as in `mmol/mol`, is `Some(0)`.
type Amounts = [Option<i64>; 3];

pub(crate) struct Unit {
    meaning: EvalResult,
    amounts: Amounts,
    factor: BigDecimal,
    /// The prefix of a unit that is not on a ratio scale, such as the tenth in `dB`.
    scale: BigDecimal,
}

impl Unit {
    pub(crate) fn parse(code: &str) -> Option<Self> {
        let expression = parse_expression(code).ok()?;
        let meaning = evaluate(&expression).ok()?;
        let mut amounts = Amounts::default();
        count_amounts(&expression, 1, &mut amounts);
        let scale = meaning.special.map_or(Some(1.into()), |special| decimal(special.scale))?;
        Some(Self { factor: decimal(meaning.factor)?, meaning, amounts, scale })
    }

    /// A logarithmic unit, such as `[pH]`, converts only to itself, since no other result would be exact.
    pub(crate) fn converts_to(&self, other: &Self) -> bool {
        let is_linear = self.zero().is_some() && other.zero().is_some();
        self.meaning.is_commensurable(&other.meaning)
            && self.amounts == other.amounts
            && (is_linear || self.special_code() == other.special_code())
    }

    pub(crate) fn convert(&self, value: BigDecimal, to: &Self) -> Option<BigDecimal> {
        if !self.converts_to(to) {
            return None;
        }
        if self.meaning == to.meaning {
            return Some(value);
        }
        let rounded = |value: BigDecimal| value.with_precision_round(DIGITS, RoundingMode::HalfEven);
        let absolute = (value * &self.scale + self.zero().unwrap_or_default()) * &self.factor;
        Some(rounded((rounded(absolute / &to.factor) - to.zero().unwrap_or_default()) / &to.scale))
    }

    fn special_code(&self) -> Option<&str> {
        self.meaning.special.map(|special| special.unit.code)
    }

    /// How far the unit's zero lies above the absolute one, if its scale is linear.
    fn zero(&self) -> Option<BigDecimal> {
        let hundredths = match self.meaning.special.map(|special| special.unit.special) {
            None => 0,
            Some(SpecialKind::Celsius) => 27315,
            Some(SpecialKind::Fahrenheit) => 45967,
            Some(SpecialKind::Reaumur) => 21852,
            Some(_) => return None,
        };
        Some(BigDecimal::new(hundredths.into(), 2))
    }
}

fn decimal(number: octofhir_ucum::Number) -> Option<BigDecimal> {
    let (digits, exponent) = number.to_integer_and_exponent();
    (digits > 0 && exponent.unsigned_abs() <= LARGEST_EXPONENT)
        .then(|| BigDecimal::new(digits.into(), -i64::from(exponent)))
}

/// The parser limits the depth of the expression.
fn count_amounts(expression: &UnitExpr, power: i64, amounts: &mut Amounts) {
    match expression {
        UnitExpr::Symbol(symbol) => {
            let amount = match lookup_unit(symbol, Case::Sensitive).map(|(_, atom)| atom.code) {
                Some("mol" | "kat" | "U") => &mut amounts[0],
                Some("eq") => &mut amounts[1],
                Some("osm") => &mut amounts[2],
                _ => return,
            };
            *amount = Some(amount.unwrap_or(0).saturating_add(power));
        }
        UnitExpr::Numeric(_) | UnitExpr::Annotation(_) => {}
        UnitExpr::Annotated(inner, _) => count_amounts(inner, power, amounts),
        UnitExpr::Power(base, exponent) => count_amounts(base, power.saturating_mul((*exponent).into()), amounts),
        UnitExpr::Product(factors) => factors.iter().for_each(|factor| count_amounts(factor, power, amounts)),
        UnitExpr::Quotient(above, below) => {
            count_amounts(above, power, amounts);
            count_amounts(below, power.saturating_neg(), amounts);
        }
        UnitExpr::Reciprocal(below) => count_amounts(below, power.saturating_neg(), amounts),
    }
}
