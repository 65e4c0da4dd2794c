//! Numbers: reading, comparing and writing them.

use std::cmp::Ordering;

use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, ToPrimitive};
use n3flow_terms::{Term, TermId, Terms, vocab};

use crate::limits::{Limit, Outcome, Stop::OutOfDomain};

/// In the order of promotion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Integer,
    Decimal,
    Float,
    Double,
}

#[derive(Clone, Debug)]
pub(crate) enum Number {
    /// An integer or a decimal.
    Exact(BigDecimal, Kind),
    /// A float or a double. A float is held as the double nearest to its shortest decimal.
    Floating(f64, Kind),
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Self::Exact(value.into(), Kind::Integer)
    }
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        Self::Exact(value.into(), Kind::Integer)
    }
}

impl Number {
    pub(crate) fn of(terms: &Terms, id: TermId) -> Outcome<Self> {
        match terms.get(id) {
            Term::Integer(value) => Ok(value.into()),
            Term::Literal { lexical, datatype } => Self::parse(lexical, datatype),
            _ => Err(OutOfDomain),
        }
    }

    /// As [`of`](Self::of), but a string is no number.
    pub(crate) fn typed(terms: &Terms, id: TermId) -> Outcome<Self> {
        match terms.get(id) {
            Term::Literal { datatype: vocab::XSD_STRING, .. } => Err(OutOfDomain),
            _ => Self::of(terms, id),
        }
    }

    pub(crate) fn parse(lexical: &str, datatype: TermId) -> Outcome<Self> {
        match datatype {
            vocab::XSD_STRING => {
                let lexical = lexical.trim_ascii();
                Self::spelled(lexical, notation(lexical).ok_or(OutOfDomain)?)
            }
            vocab::XSD_DECIMAL => Self::spelled(lexical, Kind::Decimal),
            vocab::XSD_FLOAT => Self::spelled(lexical, Kind::Float),
            vocab::XSD_DOUBLE => Self::spelled(lexical, Kind::Double),
            _ if is_in_range(lexical, integer_range(datatype).ok_or(OutOfDomain)?) => {
                Self::spelled(lexical, Kind::Integer)
            }
            _ => Err(OutOfDomain),
        }
    }

    fn spelled(lexical: &str, kind: Kind) -> Outcome<Self> {
        if !is_spelled_as(lexical, kind) {
            return Err(OutOfDomain);
        } else if kind >= Kind::Float {
            return Ok(Self::floating(lexical.parse().map_err(|_| OutOfDomain)?, kind));
        }
        let (whole, fraction) = lexical.split_once('.').unwrap_or((lexical, ""));
        Limit::Digits.check(whole.trim_start_matches(['+', '-', '0']).len() + fraction.trim_end_matches('0').len())?;
        let fraction = fraction.trim_end_matches('0');
        let digits = [whole, fraction].concat();
        let digits = match digits.parse::<i64>() {
            Ok(small) => small.into(),
            // What is left of `.0` has no digits.
            Err(_) => digits.parse().unwrap_or_default(),
        };
        Ok(Self::Exact(BigDecimal::new(digits, fraction.len() as i64), kind))
    }

    pub(crate) fn floating(value: f64, kind: Kind) -> Self {
        let value = if kind == Kind::Float { format!("{:e}", value as f32).parse().unwrap_or(value) } else { value };
        Self::Floating(value, kind)
    }

    pub(crate) fn kind(&self) -> Kind {
        match *self {
            Self::Exact(_, kind) | Self::Floating(_, kind) => kind,
        }
    }

    pub(crate) fn to_f64(&self) -> f64 {
        match self {
            Self::Floating(value, _) => *value,
            // Parsing rounds correctly, which scaling by a power of ten does not.
            Self::Exact(value, _) => {
                let (digits, scale) = value.as_bigint_and_scale();
                format!("{digits}e{}", -scale).parse().unwrap_or(f64::NAN)
            }
        }
    }

    /// A floating-point number gives the shortest decimal that identifies it, if it is finite.
    pub(crate) fn to_decimal(&self) -> Outcome<BigDecimal> {
        match self {
            Self::Exact(value, _) => Ok(value.clone()),
            Self::Floating(value, _) => format!("{value:e}").parse().map_err(|_| OutOfDomain),
        }
    }

    /// A whole number as a position or a count. It saturates.
    pub(crate) fn to_index(&self) -> Outcome<i64> {
        let value = Some(self.to_decimal()?).filter(BigDecimal::is_integer).ok_or(OutOfDomain)?;
        Ok(value.to_i64().unwrap_or(if value < 0 { i64::MIN } else { i64::MAX }))
    }

    /// `None` if either is NaN.
    pub(crate) fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Exact(a, _), Self::Exact(b, _)) => Some(a.cmp(b)),
            (Self::Floating(a, _), Self::Floating(b, _)) => a.partial_cmp(b),
            (Self::Floating(a, _), Self::Exact(b, _)) => match self.to_decimal() {
                Ok(a) => Some(a.cmp(b)),
                Err(_) => a.partial_cmp(&0.0),
            },
            (Self::Exact(..), Self::Floating(..)) => other.compare(self).map(Ordering::reverse),
        }
    }

    /// The literal, in the canonical form of its type.
    pub(crate) fn intern(&self, terms: &Terms) -> Outcome<TermId> {
        Ok(match self {
            Self::Floating(value, Kind::Float) => terms.literal(&scientific(*value), vocab::XSD_FLOAT),
            Self::Floating(value, _) => terms.literal(&scientific(*value), vocab::XSD_DOUBLE),
            Self::Exact(value, kind) => {
                let text = plain(value);
                Limit::Digits.check(text.trim_start_matches(['-', '0']).bytes().filter(u8::is_ascii_digit).count())?;
                match (kind, text.contains('.')) {
                    (_, true) => terms.literal(&text, vocab::XSD_DECIMAL),
                    (Kind::Integer, false) => terms.literal(&text, vocab::XSD_INTEGER),
                    (_, false) => terms.literal(&(text + ".0"), vocab::XSD_DECIMAL),
                }
            }
        })
    }

    /// As XPath casts it to a string.
    pub(crate) fn to_text(&self) -> String {
        match self {
            Self::Exact(value, _) => plain(value),
            Self::Floating(value, _) if *value == 0.0 || (1e-6..1e6).contains(&value.abs()) => value.to_string(),
            Self::Floating(value, _) => scientific(*value),
        }
    }
}

/// The term as a position or a count.
pub(crate) fn index(terms: &Terms, id: TermId) -> Outcome<i64> {
    id.as_small().map_or_else(|| Number::of(terms, id)?.to_index(), Ok)
}

/// With no exponent, and no zeros at the end of a fraction.
pub(crate) fn plain(value: &BigDecimal) -> String {
    if *value == 0 {
        return "0".to_owned();
    }
    let mut text = value.to_plain_string();
    if text.contains('.') {
        text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    }
    text
}

fn scientific(value: f64) -> String {
    let text = format!("{value:E}");
    match text.as_str() {
        "inf" | "-inf" => text.to_uppercase(),
        _ if text.contains('.') => text,
        _ => text.replace('E', ".0E"),
    }
}

/// Whether the datatype is numeric, and has no value that is written so.
pub(super) fn is_ill_formed(lexical: &str, datatype: TermId) -> bool {
    match datatype {
        vocab::XSD_DECIMAL => !is_spelled_as(lexical, Kind::Decimal),
        vocab::XSD_FLOAT | vocab::XSD_DOUBLE => !is_spelled_as(lexical, Kind::Double),
        _ => integer_range(datatype)
            .is_some_and(|range| !is_spelled_as(lexical, Kind::Integer) || !is_in_range(lexical, range)),
    }
}

fn is_spelled_as(lexical: &str, kind: Kind) -> bool {
    match notation(lexical) {
        Some(written) => written <= kind || kind == Kind::Float,
        None => kind >= Kind::Float && matches!(lexical, "INF" | "+INF" | "-INF" | "NaN"),
    }
}

fn is_in_range(lexical: &str, (least, greatest): (i128, i128)) -> bool {
    // Saturating keeps the comparison right, since the bounded types are all much narrower.
    (least..=greatest).contains(&lexical.parse().unwrap_or(if lexical.starts_with('-') {
        i128::MIN
    } else {
        i128::MAX
    }))
}

/// The narrowest kind whose lexical space has `text` as a finite number.
fn notation(text: &str) -> Option<Kind> {
    fn unsigned(text: &str) -> &str {
        text.strip_prefix(['+', '-']).unwrap_or(text)
    }
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let (mantissa, exponent) = text.split_once(['e', 'E']).map_or((text, None), |(a, b)| (a, Some(unsigned(b))));
    let (whole, fraction) = unsigned(mantissa).split_once('.').unwrap_or((unsigned(mantissa), ""));
    if whole.len() + fraction.len() == 0 || !digits(whole) || !digits(fraction) {
        return None;
    }
    match exponent {
        Some(exponent) => (!exponent.is_empty() && digits(exponent)).then_some(Kind::Double),
        None => Some(if mantissa.contains('.') { Kind::Decimal } else { Kind::Integer }),
    }
}

fn integer_range(datatype: TermId) -> Option<(i128, i128)> {
    let signed = |bits: u32| (-1 << (bits - 1), (1 << (bits - 1)) - 1);
    let unsigned = |bits: u32| (0, (1 << bits) - 1);
    Some(match datatype {
        vocab::XSD_INTEGER => (i128::MIN, i128::MAX),
        vocab::XSD_NON_NEGATIVE_INTEGER => (0, i128::MAX),
        vocab::XSD_POSITIVE_INTEGER => (1, i128::MAX),
        vocab::XSD_NON_POSITIVE_INTEGER => (i128::MIN, 0),
        vocab::XSD_NEGATIVE_INTEGER => (i128::MIN, -1),
        vocab::XSD_LONG => signed(64),
        vocab::XSD_INT => signed(32),
        vocab::XSD_SHORT => signed(16),
        vocab::XSD_BYTE => signed(8),
        vocab::XSD_UNSIGNED_LONG => unsigned(64),
        vocab::XSD_UNSIGNED_INT => unsigned(32),
        vocab::XSD_UNSIGNED_SHORT => unsigned(16),
        vocab::XSD_UNSIGNED_BYTE => unsigned(8),
        _ => return None,
    })
}
