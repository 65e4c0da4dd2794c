//! Critical values: for a test of a *point* against a *bound*, where on the bound's axis the result changes.
//!
//! For `?t math:lessThan ?now`, the critical value of `?t` is `?t` itself. For "the difference of `?now` and `?t` is
//! over two days", it is `?t` plus two days. An index of points by their critical values finds those whose result
//! changes when the bound moves.
//!
//! Critical values are computed exactly and then rounded to `f64`, which can make two of them equal but never reverses
//! their order. So the order decides a test only if it is strict. The caller runs the real builtins on a tie, and on
//! any point or bound that has no critical value here.

use bigdecimal::{BigDecimal, RoundingMode, Signed};
use n3flow_terms::TermId;
use smallvec::{SmallVec, smallvec};

use super::elapsed::CalendarUnit;
use super::number::{Kind, Number};
use super::quantity::Quantity;
use super::temporal::to_number;
use super::zone::ZonedTerms;

/// A test whose result changes at one value of the bound, or at one phase of each calendar cycle.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Threshold {
    /// One of the four inequalities of `math:`. Without a gap, it compares the bound with the point's one operand.
    Inequality {
        /// Whether the test asks for the bound, or the value computed from it, to be the greater.
        is_greater: bool,
        /// Whether equal values fail.
        is_strict: bool,
        /// What is computed from the bound before it is compared.
        gap: Option<Gap>,
    },
    /// The whole calendar units from the point's one operand to the bound, or with `false`, the other way.
    Anniversary(CalendarUnit, bool),
}

/// The distance between the bound and the point's first operand, which is compared with its second operand.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Gap {
    /// What it is counted in, unless it is a `math:difference`.
    pub unit: Option<CalendarUnit>,
    /// Whether it grows with the bound.
    pub ends_at_bound: bool,
    /// What is then done to it. Each product and quotient takes one more of the point's operands.
    pub conversions: Vec<Conversion>,
}

/// A builtin that never reverses the order of two gaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Conversion {
    /// `time:inSeconds`
    Seconds,
    /// `math:product`
    Product,
    /// `math:quotient`
    Quotient,
    /// `math:floor`
    Floor,
}

/// A half of an axis, which holds the points that a bound selects.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HalfLine {
    /// Whether it is the points below its end, or those above.
    pub is_below: bool,
    /// Where it ends. The end itself is not part of it.
    pub end: f64,
    /// For an anniversary, the cycle in which those points last had theirs. Otherwise 0.
    pub cycle: i64,
}

/// The classes of points. All points of one class lie on one axis.
const NUMBER: TermId = TermId::number(1);
const MOMENT: TermId = TermId::number(2);
const TIME_OF_DAY: TermId = TermId::number(3);
const DURATION: TermId = TermId::number(4);
/// Days that are not a fixed number of seconds apart, because their time zone changes its clocks.
const LOCAL_DAY: TermId = TermId::number(5);

impl Threshold {
    /// The class and the critical value of a point with these operands.
    pub(crate) fn point(&self, terms: &ZonedTerms, operands: &[TermId]) -> Option<(TermId, f64)> {
        match *self {
            Self::Anniversary(unit, _) => {
                Some((MOMENT, to_number(unit.point(terms, operands[0]).ok()?.phase).ok()?.to_f64()))
            }
            Self::Inequality { is_greater, is_strict, gap: None } => edge(terms, operands[0], is_greater == is_strict),
            Self::Inequality { is_greater, is_strict, gap: Some(ref gap) } => {
                // `?now - ?duration` is a moment. Each duration is a class, for which the bound is moved instead.
                if let (None, true, [], Ok(Quantity::TimeSpan(_))) =
                    (gap.unit, gap.ends_at_bound, &gap.conversions[..], Quantity::of(terms, operands[0]))
                    && let Some((MOMENT, value)) = edge(terms, operands[1], is_greater == is_strict)
                {
                    return Some((operands[0], value));
                }
                let (class, start) = gap.coordinate(terms, operands[0])?;
                let length = gap.critical_length(terms, class, &operands[1..], is_greater != is_strict)?;
                Some((class, rounded(if gap.ends_at_bound { start + length } else { start - length })))
            }
        }
    }

    /// The points of a class that a bound selects. There are no half-lines if the order can't tell.
    pub(crate) fn half_lines(&self, terms: &ZonedTerms, bound: TermId, class: TermId) -> SmallVec<[HalfLine; 2]> {
        let lines = || match *self {
            Self::Anniversary(unit, _) => {
                let point = unit.point(terms, bound).ok().filter(|_| class == MOMENT)?;
                let end = to_number(point.phase).ok()?.to_f64();
                let half = |is_below| HalfLine { is_below, end, cycle: point.cycle - i64::from(!is_below) };
                Some(smallvec![half(true), half(false)])
            }
            Self::Inequality { is_greater, is_strict, ref gap } => {
                let takes_end = is_greater != is_strict;
                let end = match gap {
                    None => edge(terms, bound, takes_end).filter(|(own, _)| *own == class)?.1,
                    Some(_) if class.as_small().is_none() => {
                        let moved = Quantity::of(terms, bound).ok()?.subtract(&Quantity::of(terms, class).ok()?);
                        edge_of(moved.ok()?, takes_end).filter(|(own, _)| *own == MOMENT)?.1
                    }
                    Some(gap) => {
                        let (own, coordinate) = gap.coordinate(terms, bound)?;
                        let is_exact = matches!([own, class], [MOMENT, LOCAL_DAY] | [LOCAL_DAY, MOMENT]);
                        (is_exact || own == class && own != LOCAL_DAY).then(|| rounded(coordinate))?
                    }
                };
                let is_below = is_greater == gap.as_ref().is_none_or(|gap| gap.ends_at_bound);
                Some(smallvec![HalfLine { is_below, end, cycle: 0 }])
            }
        };
        lines().unwrap_or_default()
    }

    /// The count of an anniversary for a point that lies in a half-line of this cycle.
    pub(crate) fn count(&self, terms: &ZonedTerms, point: TermId, cycle: i64) -> Option<i64> {
        let Self::Anniversary(unit, ends_at_bound) = *self else { return None };
        // The bound is at no anniversary, so to round towards zero adds one to each negative count.
        let rounded_down = cycle - unit.point(terms, point).ok()?.cycle;
        let count = rounded_down + i64::from(rounded_down < 0);
        Some(if ends_at_bound { count } else { -count })
    }
}

impl Gap {
    /// Where a term lies on the axis along which gaps are measured.
    fn coordinate(&self, terms: &ZonedTerms, id: TermId) -> Option<(TermId, BigDecimal)> {
        let decimal = |seconds| to_number(seconds).and_then(|number| number.to_decimal()).ok();
        if let Some(unit) = self.unit {
            let point = unit.point(terms, id).ok()?;
            return Some((MOMENT, BigDecimal::from(point.cycle) * unit.period() + decimal(point.phase)?));
        }
        Some(match Quantity::of(terms, id).ok()? {
            Quantity::Number(Number::Exact(value, _)) => (NUMBER, value),
            // A floating-point difference is rounded, so it changes at no value that is easy to find.
            Quantity::Number(Number::Floating(..)) => return None,
            Quantity::Moment(moment) if moment.is_time_of_day() => (TIME_OF_DAY, decimal(moment.instant)?),
            Quantity::Moment(moment) if moment.is_local_day() => (LOCAL_DAY, decimal(moment.instant)?),
            Quantity::Moment(moment) => (MOMENT, decimal(moment.instant)?),
            Quantity::TimeSpan(span) => (DURATION, decimal(span.length)?),
        })
    }

    /// The gap at which its converted value reaches the first operand, or with `is_reached` false, passes it.
    fn critical_length(
        &self,
        terms: &ZonedTerms,
        class: TermId,
        operands: &[TermId],
        mut is_reached: bool,
    ) -> Option<BigDecimal> {
        let (limit, mut factors) = operands.split_first()?;
        let (mut is_duration, mut length) = match Quantity::of(terms, *limit).ok()? {
            Quantity::Number(number) => (false, number.to_decimal().ok()?),
            Quantity::TimeSpan(span) => (true, span.seconds().ok()?.to_decimal().ok()?),
            Quantity::Moment(_) => return None,
        };
        // Undoes the conversions from the last to the first. Each of them gives a number.
        for conversion in self.conversions.iter().rev() {
            if is_duration {
                return None;
            }
            match conversion {
                Conversion::Seconds => is_duration = true,
                Conversion::Floor => length = least_whole(&length, std::mem::replace(&mut is_reached, true)),
                Conversion::Product | Conversion::Quotient => {
                    let factor = match (conversion, Quantity::of(terms, *factors.split_off_last()?).ok()?) {
                        (_, Quantity::Number(Number::Exact(factor, _))) => factor,
                        (Conversion::Quotient, Quantity::TimeSpan(span)) => {
                            is_duration = true;
                            span.seconds().ok()?.to_decimal().ok()?
                        }
                        _ => return None,
                    };
                    let factor = Some(factor).filter(Signed::is_positive)?;
                    length = if *conversion == Conversion::Product { length / factor } else { length * factor };
                }
            }
        }
        let Some(unit) = self.unit else { return (is_duration == (class != NUMBER)).then_some(length) };
        // A count is rounded towards zero, so it reaches zero or less a whole unit early.
        let count = least_whole(&length, is_reached);
        (!is_duration).then(|| if count.is_positive() { count } else { count - 1 } * unit.period())
    }
}

/// The least integer that reaches a value, or with `is_reached` false, passes it.
fn least_whole(value: &BigDecimal, is_reached: bool) -> BigDecimal {
    match is_reached {
        true => value.with_scale_round(0, RoundingMode::Ceiling),
        false => value.with_scale_round(0, RoundingMode::Floor) + 1,
    }
}

fn rounded(value: BigDecimal) -> f64 {
    Number::Exact(value, Kind::Decimal).to_f64()
}

/// The class and the value of a term. A year, a month or a day is less than a moment if its end is, and greater if its
/// start is, so the caller says which of the two counts.
fn edge(terms: &ZonedTerms, id: TermId, takes_end: bool) -> Option<(TermId, f64)> {
    match id.as_small() {
        Some(value) => Some((NUMBER, value as f64)),
        None => edge_of(Quantity::of(terms, id).ok()?, takes_end),
    }
}

fn edge_of(quantity: Quantity<'_>, takes_end: bool) -> Option<(TermId, f64)> {
    let (class, number) = match quantity {
        Quantity::Number(number) => (NUMBER, number),
        Quantity::Moment(moment) => {
            let class = if moment.is_time_of_day() { TIME_OF_DAY } else { MOMENT };
            (class, to_number(if takes_end { moment.end } else { moment.instant }).ok()?)
        }
        Quantity::TimeSpan(span) => (DURATION, span.seconds().ok()?),
    };
    Some((class, number.to_f64())).filter(|(_, value)| !value.is_nan())
}
