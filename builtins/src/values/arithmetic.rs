//! Operations on numbers. Each result has the widest kind of its operands, and exact operands give an exact result
//! wherever there is one.

use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, One, Pow, RoundingMode, Signed, ToPrimitive, Zero};

use super::number::{Kind, Number};
use crate::limits::{Limit, Outcome, Stop::OutOfDomain};

/// The significant digits of a quotient that does not terminate, as in IEEE 754 decimal128.
const PRECISION: i64 = 34;

impl Number {
    fn combine(
        &self,
        other: &Self,
        exact: impl FnOnce(&BigDecimal, &BigDecimal) -> Outcome<BigDecimal>,
        floating: fn(f64, f64) -> f64,
    ) -> Outcome<Self> {
        let kind = self.kind().max(other.kind());
        let (Self::Exact(a, _), Self::Exact(b, _)) = (self, other) else {
            return Ok(Self::floating(floating(self.to_f64(), other.to_f64()), kind));
        };
        let result = exact(a, b)?;
        // A cheap estimate, which stops a long product early. The exact number of digits is checked when the result is
        // interned.
        let (digits, scale) = result.as_bigint_and_scale();
        Limit::Digits.check((digits.bits() / 8).max(scale.unsigned_abs() / 8) as usize)?;
        Ok(Self::Exact(result, kind))
    }

    pub(crate) fn add(&self, other: &Self) -> Outcome<Self> {
        self.combine(other, |a, b| Ok(a + b), |a, b| a + b)
    }

    pub(crate) fn multiply(&self, other: &Self) -> Outcome<Self> {
        self.combine(other, |a, b| Ok(a * b), |a, b| a * b)
    }

    pub(crate) fn divide(&self, other: &Self) -> Outcome<Self> {
        self.combine(other, quotient, |a, b| a / b)
    }

    pub(crate) fn negate(&self) -> Self {
        match self {
            Self::Exact(value, kind) => Self::Exact(-value, *kind),
            Self::Floating(value, kind) => Self::Floating(-value, *kind),
        }
    }

    pub(crate) fn abs(&self) -> Self {
        match self {
            Self::Exact(value, kind) => Self::Exact(value.abs(), *kind),
            Self::Floating(value, kind) => Self::Floating(value.abs(), *kind),
        }
    }

    /// The quotient rounded down, and the remainder, which therefore has the sign of the divisor.
    pub(crate) fn divide_whole(&self, other: &Self) -> Outcome<(Self, Self)> {
        let (a, b) = fraction(&self.to_decimal()?, &other.to_decimal()?)?;
        let (whole, rest) = (&a / &b, &a % &b);
        let is_rounded_up = !rest.is_zero() && rest.is_negative() != b.is_negative();
        Ok(if is_rounded_up { ((whole - 1u8).into(), (rest + b).into()) } else { (whole.into(), rest.into()) })
    }

    pub(crate) fn power(&self, exponent: &Self) -> Outcome<Self> {
        match (self, exponent) {
            (Self::Exact(..), Self::Exact(fractional, _)) if !fractional.is_integer() => {
                let is_division_by_zero = self.to_f64() == 0.0 && fractional.is_negative();
                let value = if is_division_by_zero { f64::NAN } else { libm::pow(self.to_f64(), exponent.to_f64()) };
                Self::approximate(value, Kind::Decimal)
            }
            _ => self.combine(exponent, whole_power, libm::pow),
        }
    }

    pub(crate) fn logarithm(&self, base: &Self) -> Outcome<Self> {
        let (above, below) = (self.natural_logarithm()?, base.natural_logarithm()?);
        if below == 0.0 {
            return Err(OutOfDomain);
        }
        // Dividing logarithms gives 2.999… for 1000 in base 10, so the nearest whole exponent is checked exactly.
        let value = above / below;
        let whole = Self::from(value.round() as i64);
        let is_whole = (value - value.round()).abs() < 1e-6
            && base.power(&whole).is_ok_and(|power| power.compare(self).is_some_and(|order| order.is_eq()));
        Self::approximate(if is_whole { value.round() } else { value }, self.kind().max(base.kind()))
    }

    fn natural_logarithm(&self) -> Outcome<f64> {
        let decimal = Some(self.to_decimal()?).filter(Signed::is_positive).ok_or(OutOfDomain)?;
        let value = self.to_f64();
        if value.is_normal() {
            return Ok(libm::log(value));
        }
        let magnitude = decimal.order_of_magnitude();
        let mantissa = Self::Exact(decimal * BigDecimal::new(BigInt::one(), magnitude), Kind::Decimal);
        Ok(libm::log(mantissa.to_f64()) + magnitude as f64 * std::f64::consts::LN_10)
    }

    /// The result of a function computed in floating point from operands of `kind`. NaN marks the edge of its domain.
    pub(crate) fn approximate(value: f64, kind: Kind) -> Outcome<Self> {
        match kind {
            _ if value.is_nan() => Err(OutOfDomain),
            Kind::Float | Kind::Double => Ok(Self::floating(value, kind)),
            _ if value.is_infinite() => Err(Limit::Approximation.passed()),
            _ => Ok(Self::Exact(Self::Floating(value, Kind::Double).to_decimal()?, Kind::Decimal)),
        }
    }

    pub(crate) fn to_whole(&self, mode: RoundingMode) -> Outcome<Self> {
        Ok(Self::Exact(self.to_decimal()?.with_scale_round(0, mode), Kind::Integer))
    }

    /// To so many places after the point, a half going towards positive infinity.
    pub(crate) fn round(&self, places: i64) -> Outcome<BigDecimal> {
        let value = self.to_decimal()?;
        if places >= value.fractional_digit_count() {
            return Ok(value);
        }
        if places < -value.order_of_magnitude() - 2 {
            return Ok(BigDecimal::zero());
        }
        let mode = if value.is_negative() { RoundingMode::HalfDown } else { RoundingMode::HalfUp };
        Ok(value.with_scale_round(places, mode))
    }
}

/// Two integers with the same ratio, the second not zero.
fn fraction(a: &BigDecimal, b: &BigDecimal) -> Outcome<(BigInt, BigInt)> {
    let scale = a.fractional_digit_count().max(b.fractional_digit_count());
    let scaled = |value: &BigDecimal| value.with_scale(scale).into_bigint_and_scale().0;
    if b.is_zero() { Err(OutOfDomain) } else { Ok((scaled(a), scaled(b))) }
}

fn quotient(a: &BigDecimal, b: &BigDecimal) -> Outcome<BigDecimal> {
    let (a, b) = fraction(a, b)?;
    if (&a % &b).is_zero() {
        return Ok((a / b).into());
    }
    // A quotient that terminates does so within as many places as the divisor has bits.
    let places = b.bits() + PRECISION as u64 + 1;
    let shifted = a * Pow::pow(BigInt::from(10), places);
    let truncated = BigDecimal::new(&shifted / &b, places as i64);
    if (shifted % b).is_zero() {
        return Ok(truncated.normalized());
    }
    Ok(truncated.with_scale_round((PRECISION - 1 - truncated.order_of_magnitude()).max(0), RoundingMode::HalfUp))
}

fn whole_power(base: &BigDecimal, exponent: &BigDecimal) -> Outcome<BigDecimal> {
    let exponent = exponent.with_scale(0).into_bigint_and_scale().0;
    let power = if exponent.is_zero() {
        BigDecimal::one()
    } else if base.is_zero() || base.abs().is_one() {
        if exponent.bit(0) { base.clone() } else { base.abs() }
    } else {
        let (digits, scale) = base.normalized().into_bigint_and_scale();
        let times = exponent.magnitude().to_u32().ok_or(Limit::Digits.passed())?;
        // A lower bound on the digits of the result, so that the limit is checked before the work is done.
        let least = ((digits.bits() - 1) * u64::from(times) * 3 / 10).max(scale.unsigned_abs() * u64::from(times));
        Limit::Digits.check(usize::try_from(least).unwrap_or(usize::MAX))?;
        BigDecimal::new(Pow::pow(digits, times), scale * i64::from(times))
    };
    if exponent.is_negative() { quotient(&BigDecimal::one(), &power) } else { Ok(power) }
}
