//! `math:` functions of angles. `libm` gives the same bits on every platform, which the system's library does not.

use std::f64::consts::PI;

use libm::{acos, acosh, asin, asinh, atan, cos, cosh, sin, sinh, tan, tanh};
use n3flow_terms::TermId;

use super::math::binary;
use crate::Arg;
use crate::entry::{Entry, backward, measure};
use crate::limits::{Limit, Outcome, Stop::OutOfDomain};
use crate::values::number::Number;
use crate::values::zone::ZonedTerms;

/// A function, and its inverse for an unbound subject.
macro_rules! invertible {
    ($function:ident, $inverse:ident, $summary:literal) => {
        measure(stringify!($function), $summary, |t, s| apply(t, s, $function))
            .or_backward(|call| backward(call, |t, o| apply(t, o, $inverse)))
    };
}

pub(super) const TABLE: &[Entry] = &[
    invertible!(sin, asin, "The sine of an angle in radians. Backwards, like all below, it gives the principal value."),
    invertible!(cos, acos, "The cosine."),
    invertible!(tan, atan, "The tangent."),
    invertible!(asin, principal_sin, "The arc sine, from −π/2 to π/2."),
    invertible!(acos, principal_cos, "The arc cosine, from 0 to π."),
    invertible!(atan, principal_tan, "The arc tangent, from −π/2 to π/2."),
    invertible!(sinh, asinh, "The hyperbolic sine."),
    invertible!(cosh, acosh, "The hyperbolic cosine."),
    invertible!(tanh, atanh, "The hyperbolic tangent."),
    invertible!(asinh, sinh, "The inverse hyperbolic sine."),
    invertible!(acosh, principal_cosh, "The inverse hyperbolic cosine."),
    invertible!(atanh, tanh, "The inverse hyperbolic tangent."),
    invertible!(degrees, radians, "An angle in radians, in degrees."),
    invertible!(radians, degrees, "An angle in degrees, in radians."),
    measure("atan2", "`(y x)` gives the angle of that point, from −π to π.", |t, s| {
        binary(t, s, |y, x| Number::approximate(libm::atan2(operand(y)?, operand(x)?), y.kind().max(x.kind())))
    }),
];

fn operand(number: &Number) -> Outcome<f64> {
    match (number, number.to_f64()) {
        (Number::Exact(..), value) if value.is_infinite() => Err(Limit::Approximation.passed()),
        (_, value) if value.is_nan() => Err(OutOfDomain),
        (_, value) => Ok(value),
    }
}

fn apply(terms: &ZonedTerms, argument: Arg, function: fn(f64) -> f64) -> Outcome<TermId> {
    let number = Number::of(terms, argument.term(terms)?)?;
    Number::approximate(function(operand(&number)?), number.kind())?.intern(terms)
}

fn degrees(radians: f64) -> f64 {
    radians * 180.0 / PI
}

fn radians(degrees: f64) -> f64 {
    degrees * PI / 180.0
}

fn only_if(is_in_domain: bool, value: f64) -> f64 {
    if is_in_domain { value } else { f64::NAN }
}

fn atanh(x: f64) -> f64 {
    only_if(x.abs() < 1.0, libm::atanh(x))
}

fn principal_sin(angle: f64) -> f64 {
    only_if(angle.abs() <= PI / 2.0, sin(angle))
}

fn principal_cos(angle: f64) -> f64 {
    only_if((0.0..=PI).contains(&angle), cos(angle))
}

fn principal_tan(angle: f64) -> f64 {
    only_if(angle.abs() <= PI / 2.0, tan(angle))
}

fn principal_cosh(x: f64) -> f64 {
    only_if(x >= 0.0, cosh(x))
}
