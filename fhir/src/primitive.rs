//! FHIR's primitive types: how each is written in JSON, and which datatype of XSD its values get.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use n3flow_terms::{TermId, vocab};

use crate::fault::{Outcome, shorten};
use crate::json::{Json, Shape};

const MOST: i64 = i32::MAX as i64;

/// The types, as far as RDF tells them apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Primitive {
    Boolean,
    Integer,
    PositiveInt,
    UnsignedInt,
    Integer64,
    Decimal,
    String,
    Xhtml,
    Uri,
    Canonical,
    Base64,
    Date,
    DateTime,
    Instant,
    Time,
}

impl Primitive {
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "boolean" => Self::Boolean,
            "integer" => Self::Integer,
            "positiveInt" => Self::PositiveInt,
            "unsignedInt" => Self::UnsignedInt,
            "integer64" => Self::Integer64,
            "decimal" => Self::Decimal,
            "string" | "code" | "id" | "markdown" => Self::String,
            "xhtml" => Self::Xhtml,
            "uri" | "url" | "oid" | "uuid" => Self::Uri,
            "canonical" => Self::Canonical,
            "base64Binary" => Self::Base64,
            "date" => Self::Date,
            "dateTime" => Self::DateTime,
            "instant" => Self::Instant,
            "time" => Self::Time,
            _ => return None,
        })
    }

    /// The type for a value of an unknown element, which only JSON's own types can tell.
    pub(crate) fn of_unknown(json: Json<'_>) -> Self {
        match json.shape() {
            Shape::Boolean => Self::Boolean,
            Shape::Number if json.0.parse::<i32>().is_ok() => Self::Integer,
            Shape::Number => Self::Decimal,
            _ => Self::String,
        }
    }

    pub(crate) fn shape(self) -> Shape {
        match self {
            Self::Boolean => Shape::Boolean,
            Self::Integer | Self::PositiveInt | Self::UnsignedInt | Self::Decimal => Shape::Number,
            _ => Shape::String,
        }
    }

    /// The text of a value as it is written, and its datatype.
    pub(crate) fn read<'a>(self, json: Json<'a>) -> Outcome<'a, (Cow<'a, str>, TermId)> {
        let text = if self.shape() == Shape::String { json.string()? } else { json.expect(self.shape())?.into() };
        match self.datatype(&text) {
            Ok(datatype) => Ok((text, datatype)),
            Err(expected) => Err(json.fault(format!("expected {expected}, not {}", shorten(json.0)))),
        }
    }

    /// The error says what was expected.
    fn datatype(self, text: &str) -> Result<TermId, &'static str> {
        let within = |range: RangeInclusive<i64>, datatype| {
            text.parse().ok().filter(|it| range.contains(it)).and(Some(datatype))
        };
        match self {
            Self::Boolean => Ok(vocab::XSD_BOOLEAN),
            Self::Integer => within(-MOST - 1..=MOST, vocab::XSD_INTEGER).ok_or("an integer of 32 bits"),
            Self::PositiveInt => within(1..=MOST, vocab::XSD_POSITIVE_INTEGER).ok_or("a positive integer of 32 bits"),
            Self::UnsignedInt => {
                within(0..=MOST, vocab::XSD_NON_NEGATIVE_INTEGER).ok_or("an integer of 32 bits that is not negative")
            }
            Self::Integer64 => within(i64::MIN..=i64::MAX, vocab::XSD_LONG).ok_or("an integer of 64 bits"),
            // An `xsd:decimal` has no exponent.
            Self::Decimal => Ok(if text.contains(['e', 'E']) { vocab::XSD_DOUBLE } else { vocab::XSD_DECIMAL }),
            Self::String | Self::Xhtml => Ok(vocab::XSD_STRING),
            Self::Uri | Self::Canonical => Ok(vocab::XSD_ANY_URI),
            Self::Base64 => Ok(vocab::XSD_BASE64_BINARY),
            Self::Date => date(text).ok_or("a date such as 2026, 2026-03 or 2026-03-01"),
            Self::DateTime => {
                instant(text).or_else(|| date(text)).ok_or("a date such as 2026-03-01, or 2026-03-01T08:00:00Z")
            }
            Self::Instant => instant(text).ok_or("a date and time such as 2026-03-01T08:00:00Z"),
            Self::Time => is_time(text).then_some(vocab::XSD_TIME).ok_or("a time such as 08:00:00"),
        }
    }
}

/// The value of exactly `digits` digits, if it is in `range`.
fn number(text: &str, digits: usize, range: RangeInclusive<u32>) -> Option<u32> {
    let is_digits = text.len() == digits && text.bytes().all(|byte| byte.is_ascii_digit());
    text.parse().ok().filter(|value| is_digits && range.contains(value))
}

/// The datatype of a year, a month or a day.
fn date(text: &str) -> Option<TermId> {
    let mut parts = text.splitn(3, '-');
    let year = number(parts.next()?, 4, 1..=9999)?;
    let Some(month) = parts.next() else { return Some(vocab::XSD_G_YEAR) };
    let days = match number(month, 2, 1..=12)? {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    parts.next().map_or(Some(vocab::XSD_G_YEAR_MONTH), |day| number(day, 2, 1..=days).and(Some(vocab::XSD_DATE)))
}

/// FHIR asks for a time zone. A time without one is common all the same, and the reasoner has a setting for it.
fn instant(text: &str) -> Option<TermId> {
    let (day, rest) = text.split_once('T')?;
    let (time, zone) = rest.split_at(rest.find(['Z', '+', '-']).unwrap_or(rest.len()));
    let is_zone = match zone.strip_prefix(['+', '-']).and_then(|offset| offset.split_once(':')) {
        Some(("14", minutes)) => minutes == "00",
        Some((hours, minutes)) => number(hours, 2, 0..=13).and(number(minutes, 2, 0..=59)).is_some(),
        None => matches!(zone, "" | "Z"),
    };
    (date(day)? == vocab::XSD_DATE && is_time(time) && is_zone).then_some(vocab::XSD_DATE_TIME)
}

fn is_time(text: &str) -> bool {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let mut parts = whole.splitn(3, ':');
    [23, 59, 60].into_iter().all(|most| parts.next().and_then(|part| number(part, 2, 0..=most)).is_some())
        && !fraction.is_empty()
        && fraction.bytes().all(|byte| byte.is_ascii_digit())
}
