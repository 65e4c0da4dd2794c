//! RIF's builtins on numbers, booleans, dates, times and durations.

use std::cmp::Ordering;

use bigdecimal::ToPrimitive;
use n3flow_terms::{Term, TermId, vocab};
use oxsdatatypes::{Date, DateTime, Duration};

use crate::Arg;
use crate::entry::{Entry, function, measure};
use crate::families::{boolean, math, time};
use crate::limits::{Limit, Outcome, Stop::NoValue, Stop::OutOfDomain};
use crate::values::calendar::Field;
use crate::values::number::Number;
use crate::values::quantity::Quantity;
use crate::values::temporal::{TimeSpan, to_number};
use crate::values::zone::ZonedTerms;

pub(super) const FUNCTIONS: &[Entry] = &[
    measure("numeric-add", "As `math:sum`.", math::sum),
    measure("add-yearMonthDurations", "As `math:sum`.", math::sum),
    measure("add-dayTimeDurations", "As `math:sum`.", math::sum),
    measure("add-yearMonthDuration-to-dateTime", "As `math:sum`.", math::sum),
    measure("add-yearMonthDuration-to-date", "As `math:sum`.", math::sum),
    measure("add-dayTimeDuration-to-dateTime", "As `math:sum`.", math::sum),
    measure("add-dayTimeDuration-to-date", "As `math:sum`, cut to its day.", |t, s| day_of(t, math::sum(t, s)?)),
    measure("add-dayTimeDuration-to-time", "As `math:sum`.", math::sum),
    measure("add-duration-to-dateTime", "As `math:sum`.", math::sum),
    measure("numeric-subtract", "As `math:difference`.", math::difference),
    measure("subtract-dateTimes", "As `math:difference`.", math::difference),
    measure("subtract-dates", "As `math:difference`.", math::difference),
    measure("subtract-times", "As `math:difference`.", math::difference),
    measure("subtract-yearMonthDurations", "As `math:difference`.", math::difference),
    measure("subtract-dayTimeDurations", "As `math:difference`.", math::difference),
    measure("subtract-yearMonthDuration-from-dateTime", "As `math:difference`.", math::difference),
    measure("subtract-yearMonthDuration-from-date", "As `math:difference`.", math::difference),
    measure("subtract-dayTimeDuration-from-dateTime", "As `math:difference`.", math::difference),
    measure("subtract-dayTimeDuration-from-time", "As `math:difference`.", math::difference),
    measure("subtract-dayTimeDuration-from-date", "As `math:difference`, cut to its day.", |t, s| {
        day_of(t, math::difference(t, s)?)
    }),
    measure("numeric-multiply", "As `math:product`.", math::product),
    measure("multiply-dayTimeDuration", "As `math:product`.", math::product),
    measure("multiply-yearMonthDuration", "The product, rounded to months.", |t, s| {
        scale_months(t, s, Number::multiply)
    }),
    measure("numeric-divide", "As `math:quotient`.", quotient),
    measure("divide-dayTimeDuration", "As `math:quotient`.", quotient),
    measure("divide-dayTimeDuration-by-dayTimeDuration", "As `math:quotient`.", quotient),
    measure("divide-yearMonthDuration-by-yearMonthDuration", "As `math:quotient`.", quotient),
    measure("divide-yearMonthDuration", "The quotient, rounded to months.", |t, s| scale_months(t, s, Number::divide)),
    measure("numeric-integer-divide", "As `math:integerQuotient`, so rounded down as in EYE.", math::integer_quotient),
    measure("numeric-mod", "What that leaves.", |t, s| {
        math::binary(t, s, |a, b| a.add(&a.divide_whole(b)?.0.multiply(b)?.negate()))
    }),
    measure("year-from-dateTime", "As `time:year`.", year),
    measure("month-from-dateTime", "As `time:month`.", month),
    measure("day-from-dateTime", "As `time:day`.", day),
    measure("year-from-date", "As `time:year`.", year),
    measure("month-from-date", "As `time:month`.", month),
    measure("day-from-date", "As `time:day`.", day),
    measure("hours-from-dateTime", "As `time:hour`.", hour),
    measure("minutes-from-dateTime", "As `time:minute`.", minute),
    measure("seconds-from-dateTime", "The seconds, with their fraction.", second),
    measure("hours-from-time", "As `time:hour`.", hour),
    measure("minutes-from-time", "As `time:minute`.", minute),
    measure("seconds-from-time", "The seconds, with their fraction.", second),
    measure("timezone-from-dateTime", "The offset, as a duration.", offset),
    measure("timezone-from-date", "The offset, as a duration.", offset),
    measure("timezone-from-time", "The offset, as a duration.", offset),
    measure("years-from-duration", "The years of its canonical form.", |t, s| {
        Ok(t.integer(Duration::years(duration(t, s)?)))
    }),
    measure("months-from-duration", "The months of its canonical form.", |t, s| {
        Ok(t.integer(Duration::months(duration(t, s)?)))
    }),
    measure("days-from-duration", "The days of its canonical form.", |t, s| {
        Ok(t.integer(Duration::days(duration(t, s)?)))
    }),
    measure("hours-from-duration", "The hours of its canonical form.", |t, s| {
        Ok(t.integer(Duration::hours(duration(t, s)?)))
    }),
    measure("minutes-from-duration", "The minutes of its canonical form.", |t, s| {
        Ok(t.integer(Duration::minutes(duration(t, s)?)))
    }),
    measure("seconds-from-duration", "The seconds of its canonical form.", |t, s| {
        to_number(duration(t, s)?.seconds())?.intern(t)
    }),
    function("not", "The other boolean.", |t, s| Ok(boolean(!truth(t, only(t, s)?)?))),
];

pub(super) const PREDICATES: &[Entry] = &[
    function("numeric-equal", "a = b.", equal),
    function("numeric-not-equal", "a ≠ b.", not_equal),
    function("numeric-less-than", "a < b.", less),
    function("numeric-less-than-or-equal", "a ≤ b.", at_most),
    function("numeric-greater-than", "a > b.", greater),
    function("numeric-greater-than-or-equal", "a ≥ b.", at_least),
    function("dateTime-equal", "a = b.", equal),
    function("dateTime-not-equal", "a ≠ b.", not_equal),
    function("dateTime-less-than", "a < b.", less),
    function("dateTime-less-than-or-equal", "a ≤ b.", at_most),
    function("dateTime-greater-than", "a > b.", greater),
    function("dateTime-greater-than-or-equal", "a ≥ b.", at_least),
    function("date-equal", "a = b.", equal),
    function("date-not-equal", "a ≠ b.", not_equal),
    function("date-less-than", "a < b.", less),
    function("date-less-than-or-equal", "a ≤ b.", at_most),
    function("date-greater-than", "a > b.", greater),
    function("date-greater-than-or-equal", "a ≥ b.", at_least),
    function("time-equal", "a = b.", equal),
    function("time-not-equal", "a ≠ b.", not_equal),
    function("time-less-than", "a < b.", less),
    function("time-less-than-or-equal", "a ≤ b.", at_most),
    function("time-greater-than", "a > b.", greater),
    function("time-greater-than-or-equal", "a ≥ b.", at_least),
    function("duration-equal", "a = b.", equal),
    function("duration-not-equal", "a ≠ b.", not_equal),
    function("dayTimeDuration-less-than", "a < b.", less),
    function("dayTimeDuration-less-than-or-equal", "a ≤ b.", at_most),
    function("dayTimeDuration-greater-than", "a > b.", greater),
    function("dayTimeDuration-greater-than-or-equal", "a ≥ b.", at_least),
    function("yearMonthDuration-less-than", "a < b.", less),
    function("yearMonthDuration-less-than-or-equal", "a ≤ b.", at_most),
    function("yearMonthDuration-greater-than", "a > b.", greater),
    function("yearMonthDuration-greater-than-or-equal", "a ≥ b.", at_least),
    function("boolean-equal", "a = b.", equal),
    function("boolean-less-than", "a < b.", less),
    function("boolean-greater-than", "a > b.", greater),
];

/// The argument of a function that takes one.
pub(super) fn only(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    arguments.tuple(terms).map(|[argument]| argument)
}

fn quotient(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    math::quotient(terms, arguments.tuple(terms)?)
}

fn scale_months(
    terms: &ZonedTerms,
    arguments: Arg,
    operation: fn(&Number, &Number) -> Outcome<Number>,
) -> Outcome<TermId> {
    let [span, factor] = arguments.tuple(terms)?;
    let Quantity::TimeSpan(span) = Quantity::of(terms, span)? else { return Err(OutOfDomain) };
    if span.seconds != 0.into() {
        return Err(OutOfDomain);
    }
    let months = operation(&span.months.into(), &Number::of(terms, factor)?)?.round(0)?;
    TimeSpan::new(months.to_i64().ok_or(Limit::Years.passed())?, 0.into(), vocab::XSD_YEAR_MONTH_DURATION)?
        .intern(terms)
}

fn day_of(terms: &ZonedTerms, moment: TermId) -> Outcome<TermId> {
    let day = Date::try_from(time::moment(terms, moment.into(), Field::Day)?.local).map_err(|_| OutOfDomain)?;
    Ok(terms.literal(&day.to_string(), vocab::XSD_DATE))
}

fn year(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    time::field(terms, only(terms, arguments)?.into(), Field::Year, DateTime::year)
}

fn month(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    time::field(terms, only(terms, arguments)?.into(), Field::Month, |at| at.month().into())
}

fn day(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    time::field(terms, only(terms, arguments)?.into(), Field::Day, |at| at.day().into())
}

fn hour(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    time::field(terms, only(terms, arguments)?.into(), Field::Hour, |at| at.hour().into())
}

fn minute(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    time::field(terms, only(terms, arguments)?.into(), Field::Minute, |at| at.minute().into())
}

fn second(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    to_number(time::moment(terms, only(terms, arguments)?.into(), Field::Second)?.local.second())?.intern(terms)
}

fn offset(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    let Quantity::Moment(moment) = Quantity::of(terms, only(terms, arguments)?)? else { return Err(OutOfDomain) };
    Ok(terms.literal(&moment.local.timezone().ok_or(NoValue)?.to_string(), vocab::XSD_DAY_TIME_DURATION))
}

fn duration(terms: &ZonedTerms, arguments: Arg) -> Outcome<Duration> {
    let Quantity::TimeSpan(span) = Quantity::of(terms, only(terms, arguments)?)? else { return Err(OutOfDomain) };
    Duration::new(span.months, span.seconds).map_err(|_| OutOfDomain)
}

fn truth(terms: &ZonedTerms, literal: TermId) -> Outcome<bool> {
    match terms.get(literal) {
        Term::Literal { lexical: "true" | "1", datatype: vocab::XSD_BOOLEAN } => Ok(true),
        Term::Literal { lexical: "false" | "0", datatype: vocab::XSD_BOOLEAN } => Ok(false),
        _ => Err(OutOfDomain),
    }
}

/// Whether the two arguments are in an order that `accepts` takes. As in XPath, a date counts as its first instant.
fn holds(terms: &ZonedTerms, arguments: Arg, accepts: fn(Ordering) -> bool) -> Outcome<bool> {
    let [a, b] = arguments.tuple(terms)?;
    if let (Ok(a), Ok(b)) = (truth(terms, a), truth(terms, b)) {
        return Ok(accepts(a.cmp(&b)));
    }
    let (a, b) = (Quantity::of(terms, a)?, Quantity::of(terms, b)?);
    Ok(match (a.compare(&b)?, a, b) {
        (_, Quantity::Moment(a), Quantity::Moment(b)) => accepts(a.instant.cmp(&b.instant)),
        (order, ..) => order.is_some_and(accepts),
    })
}

fn equal(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    Ok(boolean(holds(terms, arguments, Ordering::is_eq)?))
}

fn not_equal(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    Ok(boolean(!holds(terms, arguments, Ordering::is_eq)?))
}

fn less(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    Ok(boolean(holds(terms, arguments, Ordering::is_lt)?))
}

fn at_most(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    Ok(boolean(holds(terms, arguments, Ordering::is_le)?))
}

fn greater(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    Ok(boolean(holds(terms, arguments, Ordering::is_gt)?))
}

fn at_least(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    Ok(boolean(holds(terms, arguments, Ordering::is_ge)?))
}
