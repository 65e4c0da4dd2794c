//! Exact numbers as columns of small integers, so that a sum can be kept up to date by adding columns.

use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, ToPrimitive};
use n3flow_terms::{TermId, Terms};

use super::number::{Kind, Number};

/// The number of columns: whether the term can't be written so, whether it is a decimal, and its digits.
pub const SUMMAND_COLUMNS: usize = 2 + DIGITS;
/// A number is scaled by ten to this power, and then written with [`DIGITS`] digits of [`DIGIT_BITS`] bits.
const SCALE: i64 = 18;
const DIGITS: usize = 4;
const DIGIT_BITS: usize = 27;

/// The columns of a term. The first is 1 for any term but an integer or a decimal of ordinary size.
pub fn summand(terms: &Terms, id: TermId) -> [i64; SUMMAND_COLUMNS] {
    let scaled = match (id.as_small(), id.as_small().is_none().then(|| Number::of(terms, id))) {
        (Some(small), _) => Some((i128::from(small) * 10i128.pow(SCALE as u32), Kind::Integer)),
        (_, Some(Ok(Number::Exact(value, kind)))) if value.fractional_digit_count() <= SCALE => {
            value.with_scale(SCALE).into_bigint_and_scale().0.to_i128().map(|scaled| (scaled, kind))
        }
        _ => None,
    };
    let Some((scaled, kind)) = scaled.filter(|(scaled, _)| scaled.unsigned_abs() >> (DIGITS * DIGIT_BITS) == 0) else {
        return std::array::from_fn(|column| i64::from(column == 0));
    };
    std::array::from_fn(|column| match column {
        0 => 0,
        1 => i64::from(kind == Kind::Decimal),
        _ => (scaled / (1 << ((column - 2) * DIGIT_BITS)) % (1 << DIGIT_BITS)) as i64,
    })
}

/// The sum of some numbers, from the totals of their columns.
pub fn total(terms: &Terms, [_, decimals, digits @ ..]: [i64; SUMMAND_COLUMNS]) -> Option<TermId> {
    let scaled = digits.iter().rev().fold(BigInt::from(0), |sum, digit| (sum << DIGIT_BITS) + digit);
    let kind = if decimals > 0 { Kind::Decimal } else { Kind::Integer };
    Number::Exact(BigDecimal::new(scaled, SCALE), kind).intern(terms).ok()
}
