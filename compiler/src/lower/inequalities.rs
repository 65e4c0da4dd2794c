//! Recognises the calls that compare two values for order or for difference.

use crate::ir::{Call, Form, Kind};

const MATH: &str = "http://www.w3.org/2000/10/swap/math#";

/// For the local name of a test of order: whether it asks for its subject to be the greater, and whether equal values fail.
fn order(name: &str) -> Option<(bool, bool)> {
    match name {
        "greaterThan" => Some((true, true)),
        "notLessThan" => Some((true, false)),
        "lessThan" => Some((false, true)),
        "notGreaterThan" => Some((false, false)),
        _ => None,
    }
}

/// The [`order`] that an inequality of `math:` asks for.
pub(super) fn inequality(call: &Call) -> Option<(bool, bool)> {
    let Kind::Builtin(builtin, Form::Term, Form::Term) = &call.function.0 else { return None };
    order(builtin.0.iri().strip_prefix(MATH)?)
}

pub(crate) fn is_inequality(call: &Call) -> bool {
    inequality(call).is_some()
}

/// As [`is_inequality`], in any namespace, and with `notEqualTo`.
pub(super) fn is_any_inequality(call: &Call) -> bool {
    let Kind::Builtin(builtin, ..) = &call.function.0 else { return false };
    builtin.0.iri().rsplit_once('#').is_some_and(|(_, name)| name == "notEqualTo" || order(name).is_some())
}
