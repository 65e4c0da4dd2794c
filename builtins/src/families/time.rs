//! `time:`: the fields of a date or time, in its own time zone.

use bigdecimal::RoundingMode;
use n3flow_terms::TermId;
use oxsdatatypes::DateTime;

use crate::Arg;
use crate::entry::{Entry, backward, function, measure};
use crate::limits::{Outcome, Stop::NoValue};
use crate::values::calendar::{Field, PartialDateTime};
use crate::values::elapsed::CalendarUnit;
use crate::values::number::Number;
use crate::values::quantity::Quantity;
use crate::values::temporal::{Moment, floor};
use crate::values::zone::ZonedTerms;

pub(super) const TABLE: &[Entry] = &[
    measure(
        "year",
        "The year of a moment, an `xsd:gYear` or `xsd:gYearMonth`, or an ISO 8601 string, which may stop at any field.",
        |t, s| field(t, s, Field::Year, DateTime::year),
    ),
    measure("month", "The month, from 1.", |t, s| field(t, s, Field::Month, |at| at.month().into())),
    measure("day", "The day of the month.", |t, s| field(t, s, Field::Day, |at| at.day().into())),
    measure("hour", "The hour, also of an `xsd:time`.", |t, s| field(t, s, Field::Hour, |at| at.hour().into())),
    measure("minute", "The minute.", |t, s| field(t, s, Field::Minute, |at| at.minute().into())),
    measure("second", "The whole seconds.", |t, s| Ok(t.integer(floor(moment(t, s, Field::Second)?.local.second())?))),
    measure("dayOfWeek", "The day of the week, from 0 for Sunday.", day_of_week),
    function("timeZone", "The offset as written, such as `\"-05:00\"`. `\"Z\"` counts only in a typed literal.", zone),
    measure(
        "inSeconds",
        "The whole seconds since 1970 began in UTC, or the length of a duration. Backwards it gives a string.",
        in_seconds,
    )
    .or_backward(|call| backward(call, from_seconds)),
    measure(
        "yearsBetween",
        "`(from to)` gives the whole years from one moment to another, such as an age. It is n3flow's own, as are the next two.",
        |t, s| between(t, s, CalendarUnit::Year),
    ),
    measure("monthsBetween", "`(from to)` gives the whole months.", |t, s| between(t, s, CalendarUnit::Month)),
    measure("daysBetween", "`(from to)` gives the whole days.", |t, s| between(t, s, CalendarUnit::Day)),
];

fn between(terms: &ZonedTerms, subject: Arg, unit: CalendarUnit) -> Outcome<TermId> {
    Ok(terms.integer(unit.between(terms, subject.tuple(terms)?)?))
}

pub(super) fn moment<'a>(terms: &'a ZonedTerms, subject: Arg, field: Field) -> Outcome<Moment<'a>> {
    PartialDateTime::of(terms, subject.term(terms)?)?.with(field)
}

pub(super) fn field(terms: &ZonedTerms, subject: Arg, field: Field, read: fn(DateTime) -> i64) -> Outcome<TermId> {
    Ok(terms.integer(read(moment(terms, subject, field)?.local)))
}

fn day_of_week(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    const THURSDAY: i64 = 4;
    Ok(terms.integer((moment(terms, subject, Field::Year)?.local_days()? + THURSDAY).rem_euclid(7)))
}

/// The builtins report gives `"Z"` for a dateTime, and cwm gives nothing for a string in UTC.
fn zone(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    match PartialDateTime::of(terms, subject.term(terms)?)? {
        PartialDateTime { zone: "", .. } | PartialDateTime { zone: "Z", is_typed: false, .. } => Err(NoValue),
        PartialDateTime { zone, .. } => Ok(terms.string(zone)),
    }
}

fn in_seconds(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    match Quantity::of(terms, subject.term(terms)?) {
        Ok(Quantity::TimeSpan(span)) => span.seconds()?,
        _ => moment(terms, subject, Field::Year)?.seconds()?.to_whole(RoundingMode::Floor)?,
    }
    .intern(terms)
}

fn from_seconds(terms: &ZonedTerms, seconds: Arg) -> Outcome<TermId> {
    let seconds = Number::of(terms, seconds.term(terms)?)?;
    seconds.to_index()?;
    Ok(terms.string(&Moment::after_seconds(&seconds)?.local.to_string()))
}
