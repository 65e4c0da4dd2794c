//! The numbers of SPARQL, with integers and decimals of any size, like those that rules conclude.

use std::cmp::Ordering;

use bigdecimal::{BigDecimal, RoundingMode, Signed, Zero};
use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use oxsdatatypes::{Decimal, Double, Float};
use spareval::ExpressionTerm;

/// Arithmetic takes quadratic time, and can't be interrupted.
pub const MAX_DIGITS: usize = 10_000;

/// What an evaluation unwinds with when it meets a number of more than [`MAX_DIGITS`] digits.
pub struct TooManyDigits;

/// The decimal places of the evaluator's own decimals, and of a quotient.
const PLACES: i64 = 18;
/// A quotient below this power of ten gets more places, so that it doesn't vanish.
const SMALL_MAGNITUDE: i64 = -9;

#[derive(Clone)]
pub(super) enum Number {
    Integer(BigDecimal),
    Decimal(BigDecimal),
    Float(f32),
    Double(f64),
}

/// Whether a literal may be a number that is too long for the evaluator.
pub(super) fn is_oversized(literal: &Literal) -> bool {
    literal.value().len() > PLACES as usize && literal.datatype() != xsd::STRING
}

impl From<Decimal> for Number {
    fn from(value: Decimal) -> Self {
        Self::Decimal(BigDecimal::new(i128::from_be_bytes(value.to_be_bytes()).into(), PLACES))
    }
}

impl Number {
    pub(super) fn of(term: &Term) -> Option<Self> {
        Self::of_parsed(&term.clone().into())
    }

    pub(super) fn of_parsed(term: &ExpressionTerm) -> Option<Self> {
        Some(match term {
            ExpressionTerm::IntegerLiteral(value) => Self::Integer(i64::from(*value).into()),
            ExpressionTerm::DecimalLiteral(value) => (*value).into(),
            ExpressionTerm::FloatLiteral(value) => Self::Float((*value).into()),
            ExpressionTerm::DoubleLiteral(value) => Self::Double((*value).into()),
            ExpressionTerm::OtherTypedLiteral { value, datatype } => {
                match datatype.as_str().strip_prefix("http://www.w3.org/2001/XMLSchema#")? {
                    "decimal" => Self::Decimal(parse(value)?),
                    "integer" | "unsignedLong" | "positiveInteger" | "negativeInteger" | "nonPositiveInteger"
                    | "nonNegativeInteger"
                        if !value.contains('.') =>
                    {
                        Self::Integer(parse(value)?)
                    }
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    fn exact(&self) -> Option<&BigDecimal> {
        if let Self::Integer(value) | Self::Decimal(value) = self { Some(value) } else { None }
    }

    /// The value in the floating-point type to which it and `other` are promoted.
    fn promoted(&self, other: &Self) -> f64 {
        match (self, other) {
            (Self::Float(value), _) => f64::from(*value),
            (Self::Double(value), _) => *value,
            // Parsing rounds correctly, which `BigDecimal`'s own conversion doesn't promise.
            (Self::Integer(value) | Self::Decimal(value), Self::Float(_)) => {
                value.to_string().parse::<f32>().map_or(f64::NAN, f64::from)
            }
            (Self::Integer(value) | Self::Decimal(value), _) => value.to_string().parse().unwrap_or(f64::NAN),
        }
    }

    fn combine(
        &self,
        other: &Self,
        exact: fn(&BigDecimal, &BigDecimal) -> Option<BigDecimal>,
        floating: fn(f64, f64) -> f64,
    ) -> Option<Self> {
        let floating = || floating(self.promoted(other), other.promoted(self));
        Some(match (self, other) {
            (Self::Double(_), _) | (_, Self::Double(_)) => Self::Double(floating()),
            (Self::Float(_), _) | (_, Self::Float(_)) => Self::Float(floating() as f32),
            (Self::Integer(a), Self::Integer(b)) => Self::Integer(exact(a, b)?),
            _ => Self::Decimal(exact(self.exact()?, other.exact()?)?),
        })
    }

    pub(super) fn add(&self, other: &Self) -> Option<Self> {
        self.combine(other, |a, b| Some(a + b), |a, b| a + b)
    }

    pub(super) fn subtract(&self, other: &Self) -> Option<Self> {
        self.combine(other, |a, b| Some(a - b), |a, b| a - b)
    }

    pub(super) fn multiply(&self, other: &Self) -> Option<Self> {
        self.combine(other, |a, b| Some(a * b), |a, b| a * b)
    }

    /// `None` for an exact division by zero.
    pub(super) fn divide(&self, other: &Self) -> Option<Self> {
        Some(match self.combine(other, quotient, |a, b| a / b)? {
            Self::Integer(value) => Self::Decimal(value),
            other => other,
        })
    }

    /// `None` if either is NaN.
    pub(super) fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self.exact(), other.exact()) {
            (Some(a), Some(b)) => Some(a.cmp(b)),
            _ => self.promoted(other).partial_cmp(&other.promoted(self)),
        }
    }

    /// A string that sorts as the number does, with NaN first: its sign, its order of magnitude, and its digits.
    pub(super) fn sort_key(&self) -> String {
        let shortest = match self {
            Self::Integer(value) | Self::Decimal(value) => Ok(value.clone()),
            Self::Float(value) => format!("{value:e}").parse().or(Err(f64::from(*value))),
            Self::Double(value) => format!("{value:e}").parse().or(Err(*value)),
        };
        let value: BigDecimal = match shortest {
            Ok(value) if value.is_zero() => return "3".into(),
            Ok(value) => value,
            Err(nan) if nan.is_nan() => return "0".into(),
            Err(infinity) => return if infinity < 0.0 { "1" } else { "5" }.into(),
        };
        let digits = value.as_bigint_and_scale().0.magnitude().to_string();
        let size = format!("{:06}{}", 500_000 + value.order_of_magnitude(), digits.trim_end_matches('0'));
        if value.is_positive() {
            return format!("4{size}");
        }
        // Complementing the digits reverses their order. The last character puts -1 after -1.5.
        format!("2{}:", String::from_iter(size.bytes().map(|digit| char::from(b'9' - digit + b'0'))))
    }

    /// The nearest number that the evaluator's own functions can read.
    pub(super) fn approximate(&self) -> Term {
        let Some(exact) = self.exact() else { return self.to_term() };
        match exact.with_scale_round(PLACES, RoundingMode::HalfEven).to_plain_string().parse::<Decimal>() {
            Ok(rounded) if exact.is_zero() || rounded != Decimal::default() => Literal::from(rounded).into(),
            _ => Self::Double(self.promoted(self)).to_term(),
        }
    }

    pub(super) fn to_term(&self) -> Term {
        Term::Literal(match self {
            Self::Integer(value) => Literal::new_typed_literal(value.to_plain_string(), xsd::INTEGER),
            Self::Decimal(value) => Literal::new_typed_literal(value.normalized().to_plain_string(), xsd::DECIMAL),
            Self::Float(value) => Float::from(*value).into(),
            Self::Double(value) => Double::from(*value).into(),
        })
    }
}

fn parse(lexical: &str) -> Option<BigDecimal> {
    let digits = lexical.strip_prefix(['+', '-']).unwrap_or(lexical);
    if !digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
        return None;
    }
    if digits.len() > MAX_DIGITS {
        std::panic::resume_unwind(Box::new(TooManyDigits));
    }
    lexical.parse().ok()
}

/// The quotient, cut off after [`PLACES`].
fn quotient(dividend: &BigDecimal, divisor: &BigDecimal) -> Option<BigDecimal> {
    if divisor.is_zero() {
        return None;
    }
    let magnitude = dividend.order_of_magnitude() - divisor.order_of_magnitude();
    let places = if magnitude < SMALL_MAGNITUDE { PLACES - magnitude } else { PLACES };
    let (divisor, scale) = divisor.as_bigint_and_scale();
    let (dividend, _) = dividend.with_scale(places + scale).into_bigint_and_scale();
    Some(BigDecimal::new(dividend / &*divisor, places))
}
