//! The format strings of C's `sprintf`.

use bigdecimal::{BigDecimal, RoundingMode, Signed};
use n3flow_terms::{TermId, Terms};

use super::number::{Number, index, plain};
use super::text::text;
use crate::limits::{Limit, Outcome, Stop::OutOfDomain, append};

/// One `%` with what follows it.
struct Tag<'a> {
    flags: &'a str,
    width: usize,
    precision: Option<usize>,
    conversion: char,
}

pub(crate) fn format(terms: &Terms, mut template: &str, values: &[TermId]) -> Outcome<String> {
    let (mut result, mut values) = (String::new(), values.iter());
    while let Some((before, after)) = template.split_once('%') {
        template = after;
        append(&mut result, before)?;
        match Tag::read(&mut template)? {
            Tag { conversion: '%', .. } => result.push('%'),
            tag => append(&mut result, &tag.render(terms, *values.next().ok_or(OutOfDomain)?)?)?,
        }
    }
    append(&mut result, template)?;
    Ok(result)
}

fn take<'a>(rest: &mut &'a str, wanted: impl Fn(char) -> bool) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(rest.find(|c| !wanted(c)).unwrap_or(rest.len()));
    taken
}

fn take_count(rest: &mut &str) -> Outcome<usize> {
    let digits = take(rest, |c| c.is_ascii_digit());
    let count = if digits.is_empty() { 0 } else { digits.parse().unwrap_or(usize::MAX) };
    Limit::Text.check(count).map(|()| count)
}

impl<'a> Tag<'a> {
    fn read(rest: &mut &'a str) -> Outcome<Self> {
        let flags = take(rest, |c| "-+ 0".contains(c));
        let width = take_count(rest)?;
        let precision = if take(rest, |c| c == '.').is_empty() { None } else { Some(take_count(rest)?) };
        take(rest, |c| "hlL".contains(c));
        let conversion = rest.chars().next().ok_or(OutOfDomain)?;
        *rest = &rest[conversion.len_utf8()..];
        Ok(Self { flags, width, precision, conversion })
    }

    fn render(&self, terms: &Terms, value: TermId) -> Outcome<String> {
        let (sign, body) = match self.conversion {
            's' => ("", text(terms, value)?.chars().take(self.precision.unwrap_or(usize::MAX)).collect()),
            'c' => ("", u32::try_from(index(terms, value)?).ok().and_then(char::from_u32).ok_or(OutOfDomain)?.into()),
            _ => {
                let mut value = Number::of(terms, value)?.to_decimal()?;
                if "diuxXo".contains(self.conversion) {
                    value = value.with_scale_round(0, RoundingMode::Down);
                }
                let positive = ["+", " "].into_iter().find(|flag| self.flags.contains(flag)).unwrap_or_default();
                (if value.is_negative() { "-" } else { positive }, self.magnitude(&value.abs())?)
            }
        };
        let gap = self.width.saturating_sub(sign.len() + body.chars().count());
        Ok(if self.flags.contains('-') {
            [sign, &body, &" ".repeat(gap)].concat()
        } else if self.flags.contains('0') && !"sc".contains(self.conversion) {
            [sign, &"0".repeat(gap), &body].concat()
        } else {
            [&" ".repeat(gap), sign, &body].concat()
        })
    }

    fn magnitude(&self, value: &BigDecimal) -> Outcome<String> {
        let precision = self.precision.unwrap_or(6);
        Limit::Digits.check(precision)?;
        let whole = |radix| {
            let digits = value.as_bigint_and_scale().0.to_str_radix(radix);
            "0".repeat(self.precision.unwrap_or(0).saturating_sub(digits.len())) + &digits
        };
        let text = match self.conversion {
            'd' | 'i' | 'u' => whole(10),
            'x' | 'X' => whole(16),
            'o' => whole(8),
            'f' | 'F' => value.with_scale_round(precision as i64, RoundingMode::HalfEven).to_plain_string(),
            'e' | 'E' => {
                let (mantissa, exponent) = significant(value, precision as i64);
                format!("{}e{exponent:+03}", mantissa.to_plain_string())
            }
            'g' | 'G' => {
                let places = precision.max(1) as i64 - 1;
                match significant(value, places) {
                    (_, exponent) if (-4..=places).contains(&exponent) => {
                        plain(&value.with_scale_round(places - exponent, RoundingMode::HalfEven))
                    }
                    (mantissa, exponent) => format!("{}e{exponent:+03}", plain(&mantissa)),
                }
            }
            _ => return Err(OutOfDomain),
        };
        Ok(if self.conversion.is_uppercase() { text.to_uppercase() } else { text })
    }
}

/// A mantissa below ten with so many places, and its power of ten.
fn significant(value: &BigDecimal, places: i64) -> (BigDecimal, i64) {
    let rounded = value.with_scale_round(places - value.order_of_magnitude(), RoundingMode::HalfEven);
    let exponent = rounded.order_of_magnitude();
    let (digits, scale) = rounded.into_bigint_and_scale();
    (BigDecimal::new(digits, scale + exponent).with_scale(places), exponent)
}
