//! Whole years, months and days between two moments.
//!
//! A moment is read as a *cycle*, such as its year, and a *phase*, which is how far into that cycle it lies. The count
//! between two moments is the difference of their cycles, less one if the anniversary is still to come. So as the second
//! moment moves, the count changes only when its phase passes that of the first.

use n3flow_terms::TermId;
use oxsdatatypes::Decimal;

use super::quantity::Quantity;
use super::temporal::DAY;
use super::zone::ZonedTerms;
use crate::limits::{Outcome, Stop::OutOfDomain};

/// In a phase, every month has this many days. Phases then have the order of the calendar in every year.
const MONTH: i64 = 31 * DAY;

/// What is counted between two moments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CalendarUnit {
    /// Anniversaries. In a common year, that of 29 February is 1 March.
    Year,
    /// The same day of each month. In a month without that day, it is the first of the next.
    Month,
    /// The same time of each day on the wall clock.
    Day,
}

/// A moment on the wall clock of the reasoner's time zone.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CalendarPoint {
    pub(crate) cycle: i64,
    /// In seconds, from 0 up to the unit's [`period`](CalendarUnit::period).
    pub(crate) phase: Decimal,
}

impl CalendarUnit {
    pub(crate) fn period(self) -> i64 {
        match self {
            Self::Year => 12 * MONTH,
            Self::Month => MONTH,
            Self::Day => DAY,
        }
    }

    pub(crate) fn point(self, terms: &ZonedTerms, id: TermId) -> Outcome<CalendarPoint> {
        let Quantity::Moment(moment) = Quantity::of(terms, id)? else { return Err(OutOfDomain) };
        let wall = moment.on_wall_clock()?;
        let (year, month, day) =
            (wall.local.year(), i64::from(wall.local.month() - 1), i64::from(wall.local.day() - 1));
        let (cycle, days) = match self {
            Self::Year => (year, month * MONTH + day * DAY),
            Self::Month => (12 * year + month, day * DAY),
            Self::Day => (wall.local_days()?, 0),
        };
        let minutes = 60 * i64::from(wall.local.hour()) + i64::from(wall.local.minute());
        Ok(CalendarPoint { cycle, phase: wall.local.second().checked_add(days + 60 * minutes).ok_or(OutOfDomain)? })
    }

    /// The whole units from one moment to another. It is negative if the second is the earlier.
    pub(crate) fn between(self, terms: &ZonedTerms, [from, to]: [TermId; 2]) -> Outcome<i64> {
        let (from, to) = (self.point(terms, from)?, self.point(terms, to)?);
        let forwards =
            |from: CalendarPoint, to: CalendarPoint| to.cycle - from.cycle - i64::from(to.phase < from.phase);
        Ok(if from <= to { forwards(from, to) } else { -forwards(to, from) })
    }
}
