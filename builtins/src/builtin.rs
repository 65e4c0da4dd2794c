//! [`Builtin`]: the interface through which the compiler and the engine run a builtin.

use std::fmt;
use std::sync::Arc;

use foldhash::HashSet;
use n3flow_terms::{TermId, Terms};
use smallvec::SmallVec;

use crate::call::{Call, Notation};
use crate::entry::{Body, Entry};
use crate::limits::{Outcome, Overflow, Stop};
use crate::values::position::{Position, position};
use crate::values::quantity::{same_value, value_key};
use crate::values::seconds::{argument_in_seconds, in_seconds};
use crate::values::threshold::{HalfLine, Threshold};
use crate::values::zone::{TimeZone, ZonedTerms};
use crate::{Arg, Shape};

type Registered = dyn Fn(&Terms, TermId) -> Vec<TermId> + Send + Sync;

#[derive(Clone)]
pub(crate) enum Definition {
    Standard(&'static Entry),
    Registered(Arc<Registered>),
}

/// A predicate that is computed, not looked up.
#[derive(Clone)]
pub struct Builtin {
    pub(crate) iri: Box<str>,
    pub(crate) definition: Definition,
    pub(crate) notation: Arc<Notation>,
    pub(crate) zone: TimeZone,
    /// Whether a call that is outside the domain is tried again, with moments and durations as their seconds.
    pub(crate) counts_seconds: bool,
}

impl Builtin {
    pub(crate) fn new(iri: Box<str>, definition: Definition) -> Self {
        Self { iri, definition, notation: Arc::default(), zone: TimeZone::UTC, counts_seconds: false }
    }

    /// The predicate.
    pub fn iri(&self) -> &str {
        &self.iri
    }

    /// One line on what it means.
    pub fn summary(&self) -> &str {
        self.entry().map_or("Registered by the application.", |entry| entry.summary)
    }

    /// Whether it can run with this much bound. Always false for builtins that the compiler implements itself.
    pub fn accepts(&self, subject: Shape, object: Shape) -> bool {
        let Some(entry) = self.entry() else { return subject.is_bound() };
        let main = match entry.body {
            Body::Test(_) => subject.is_bound() && object.is_bound(),
            Body::Function(_) | Body::Measure(_) | Body::Relation(_) => subject.is_bound(),
            Body::Compiled => false,
        };
        main || entry.other.is_some_and(|(mode, _)| (mode.accepts)(subject, object))
    }

    /// Whether a bound subject gives at most one object. A bound object can then only hold if it has the same
    /// [`value_key`](Self::value_key) as that one. So a join on the key loses no solutions, though the builtin must
    /// still check each pair that joins.
    pub fn is_function(&self) -> bool {
        self.entry().is_some_and(|entry| matches!(entry.body, Body::Function(_) | Body::Measure(_)))
    }

    /// A term that is the same for all numbers, moments or durations of one value, such as `5`, `5.0`, `5e0` and `"5"`.
    /// Any other term is its own key.
    pub fn value_key(&self, terms: &Terms, id: TermId) -> TermId {
        let terms = &ZonedTerms { terms, zone: &self.zone };
        value_key(terms, if self.counts_seconds { in_seconds(terms, id) } else { id })
    }

    /// Where a number, a moment or a duration lies, as this builtin compares it.
    pub fn position(&self, terms: &Terms, id: TermId) -> Option<Position> {
        let terms = &ZonedTerms { terms, zone: &self.zone };
        position(terms, if self.counts_seconds { in_seconds(terms, id) } else { id })
    }

    /// The class and the critical value of a point with these operands, in a test that ends with this builtin.
    pub fn critical_value(&self, terms: &Terms, test: &Threshold, operands: &[TermId]) -> Option<(TermId, f64)> {
        test.point(&ZonedTerms { terms, zone: &self.zone }, operands)
    }

    /// The points of a class that a bound selects in such a test. There are no half-lines if the order can't tell.
    pub fn half_lines(&self, terms: &Terms, test: &Threshold, bound: TermId, class: TermId) -> SmallVec<[HalfLine; 2]> {
        test.half_lines(&ZonedTerms { terms, zone: &self.zone }, bound, class)
    }

    /// What this builtin counts for a point that lies in a half-line of this cycle.
    pub fn anniversaries(&self, terms: &Terms, test: &Threshold, point: TermId, cycle: i64) -> Option<i64> {
        test.count(&ZonedTerms { terms, zone: &self.zone }, point, cycle)
    }

    /// If another process can make this builtin with [`Builtins::portable`](crate::Builtins::portable), the name of the
    /// time zone to give there.
    pub fn portable_zone(&self) -> Option<String> {
        self.entry().filter(|entry| !entry.reads_notation && !self.counts_seconds).map(|_| self.zone.to_string())
    }

    /// Whether it compares numbers, dates and durations by value. It then produces only one of the terms that it would
    /// accept, such as `2` but not `2.0`. So if a stored triple can bind the variable, that should come first.
    pub fn compares_by_value(&self) -> bool {
        self.entry().is_some_and(|entry| matches!(entry.body, Body::Measure(_)))
    }

    /// For the six comparisons of `math:`, the answer on two small integers.
    pub fn compare_small(&self) -> Option<fn(i64, i64) -> bool> {
        self.entry()?.compare_small
    }

    /// Counts the distinct solutions, and for each appends the values of the unbound places to `out`: the subject's
    /// first, left to right. There are none outside the domain, or for shapes that it does not accept.
    ///
    /// # Errors
    /// When a result would pass a stated limit. `out` is then as it was.
    pub fn run(&self, terms: &Terms, subject: Arg, object: Arg, out: &mut Vec<TermId>) -> Result<usize, Overflow> {
        self.solve(terms, subject, object, out).map(Option::unwrap_or_default)
    }

    /// As [`run`](Self::run), with `None` for arguments outside the domain.
    ///
    /// # Errors
    /// When a result would pass a stated limit.
    pub fn solve(
        &self,
        terms: &Terms,
        subject: Arg,
        object: Arg,
        out: &mut Vec<TermId>,
    ) -> Result<Option<usize>, Overflow> {
        let terms = &ZonedTerms { terms, zone: &self.zone };
        match self.attempt(terms, subject, object, out)? {
            None if self.counts_seconds => {
                let (left, right) = (&mut SmallVec::new(), &mut SmallVec::new());
                self.attempt(
                    terms,
                    argument_in_seconds(terms, subject, left),
                    argument_in_seconds(terms, object, right),
                    out,
                )
            }
            solutions => Ok(solutions),
        }
    }

    fn attempt(
        &self,
        terms: &ZonedTerms,
        subject: Arg,
        object: Arg,
        out: &mut Vec<TermId>,
    ) -> Result<Option<usize>, Overflow> {
        let start = out.len();
        let mut call = Call { terms, subject, object, notation: &self.notation, out, solutions: 0 };
        let outcome = match &self.definition {
            Definition::Standard(entry) => run_standard(entry, &mut call),
            Definition::Registered(function) => run_registered(&**function, &mut call),
        };
        let Err(stop) = outcome else { return Ok(Some(call.solutions)) };
        out.truncate(start);
        match stop {
            Stop::OutOfDomain => Ok(None),
            Stop::NoValue => Ok(Some(0)),
            Stop::Overflow(overflow) => Err(overflow),
        }
    }

    pub(crate) fn entry(&self) -> Option<&'static Entry> {
        match self.definition {
            Definition::Standard(entry) => Some(entry),
            Definition::Registered(_) => None,
        }
    }
}

impl fmt::Debug for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Builtin").field(&self.iri).finish()
    }
}

fn run_standard(entry: &Entry, call: &mut Call) -> Outcome<()> {
    let Call { terms, subject, object, .. } = *call;
    match (entry.body, subject.is_bound()) {
        (Body::Test(test), true) if object.is_bound() => call.holds_if(test(terms, subject, object)?),
        (Body::Function(function), true) => call.offer_object(function(terms, subject)?),
        (Body::Measure(function), true) => match (function(terms, subject)?, object) {
            (result, Arg::Term(bound)) => call.holds_if(same_value(terms, result, bound)?),
            (result, _) => call.offer_object(result),
        },
        (Body::Relation(solve), true) => solve(call)?,
        _ => {
            if let Some((mode, solve)) = entry.other
                && (mode.accepts)(subject.shape(&mut SmallVec::new()), object.shape(&mut SmallVec::new()))
            {
                solve(call)?;
            }
        }
    }
    Ok(())
}

fn run_registered(function: &Registered, call: &mut Call) -> Outcome<()> {
    let mut seen = HashSet::default();
    for object in function(call.terms, call.subject.term(call.terms)?) {
        if seen.insert(object) {
            call.offer_object(object);
        }
    }
    Ok(())
}
