//! Maps the builtins of N3 to their counterparts in RIF.

use std::ops::RangeInclusive;

pub(super) enum Counterpart {
    Equality,
    /// A predicate of the subject and the object.
    Predicate(&'static str),
    /// A function of the subject, whose value is the object.
    OfSubject(&'static str),
    /// A function of the items of the subject, if it has so many.
    OfItems(&'static str, RangeInclusive<usize>),
    /// A function of two arguments, applied to the items from left to right.
    Fold(&'static str),
}

/// The counterpart of a builtin such as `math:sum`, or what it is that RIF can't state.
pub(super) fn counterpart(name: &str) -> Result<Counterpart, String> {
    use Counterpart::{Equality, Fold, OfItems, OfSubject, Predicate};
    Ok(match name {
        "log:equalTo" => Equality,
        "log:uri" => Predicate("iri-string"),
        "log:langlit" => OfItems("PlainLiteral-from-string-lang", 2..=2),
        "math:equalTo" => Predicate("numeric-equal"),
        "math:notEqualTo" => Predicate("numeric-not-equal"),
        "math:lessThan" => Predicate("numeric-less-than"),
        "math:notGreaterThan" => Predicate("numeric-less-than-or-equal"),
        "math:greaterThan" => Predicate("numeric-greater-than"),
        "math:notLessThan" => Predicate("numeric-greater-than-or-equal"),
        "math:sum" => Fold("numeric-add"),
        "math:product" => Fold("numeric-multiply"),
        "math:difference" => OfItems("numeric-subtract", 2..=2),
        "math:quotient" => OfItems("numeric-divide", 2..=2),
        "string:contains" => Predicate("contains"),
        "string:startsWith" => Predicate("starts-with"),
        "string:endsWith" => Predicate("ends-with"),
        "string:matches" => Predicate("matches"),
        "string:length" => OfSubject("string-length"),
        "string:upperCase" => OfSubject("upper-case"),
        "string:lowerCase" => OfSubject("lower-case"),
        "string:concatenation" => OfItems("concat", 0..=usize::MAX),
        "string:substring" => OfItems("substring", 2..=3),
        "string:replace" => OfItems("replace", 3..=3),
        "list:member" => Predicate("list-contains"),
        "list:length" => OfSubject("count"),
        "list:reverse" => OfSubject("reverse"),
        "list:removeDuplicates" => OfSubject("distinct-values"),
        "list:append" => OfItems("concatenate", 0..=usize::MAX),
        "time:year" => OfSubject("year-from-dateTime"),
        "time:month" => OfSubject("month-from-dateTime"),
        "time:day" => OfSubject("day-from-dateTime"),
        "time:hour" => OfSubject("hours-from-dateTime"),
        "time:minute" => OfSubject("minutes-from-dateTime"),
        "log:implies" | "log:isImpliedBy" => return Err("a formula as a term, which a rule in a rule has".into()),
        "log:notIncludes" | "log:notEqualTo" | "log:forAllIn" | "log:collectAllIn" | "log:ifThenElseIn"
        | "list:notMember" | "string:notMatches" | "e:findall" | "e:optional" => {
            return Err(format!("negation, which {name} needs"));
        }
        _ => return Err(format!("{name}, for which it has no builtin")),
    })
}
