//! An entry in the table of builtins, and a constructor for each kind.

use n3flow_terms::TermId;

use crate::call::Call;
use crate::limits::Outcome;
use crate::values::zone::ZonedTerms;
use crate::{Arg, Shape};

pub(crate) type Test = fn(&ZonedTerms, Arg, Arg) -> Outcome<bool>;
pub(crate) type Function = fn(&ZonedTerms, Arg) -> Outcome<TermId>;
pub(crate) type Solver = fn(&mut Call) -> Outcome<()>;

/// How a builtin runs in its main mode.
#[derive(Clone, Copy)]
pub(crate) enum Body {
    /// Subject and object are bound.
    Test(Test),
    /// A bound subject gives one term, and a bound object must be that term.
    Function(Function),
    /// A bound subject gives one number, date or duration, and a bound object must have its value.
    Measure(Function),
    /// A bound subject gives any number of objects.
    Relation(Solver),
    /// It reads more than its arguments, so the compiler implements it.
    Compiled,
}

/// A second mode, for patterns of bound arguments that the main mode does not accept.
#[derive(Clone, Copy)]
pub(crate) struct Mode {
    /// For the reference: `+` is bound, `?` may be unbound.
    pub(crate) notation: &'static str,
    pub(crate) accepts: fn(Shape, Shape) -> bool,
}

impl Mode {
    pub(crate) const BACKWARD: Self = Self { notation: "? +", accepts: |_, object| object.is_bound() };
    /// For a builtin that ignores its subject.
    pub(crate) const ANY: Self = Self { notation: "? ?", accepts: |subject, _| subject == Shape::Free };
}

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) body: Body,
    pub(crate) other: Option<(Mode, Solver)>,
    pub(crate) compare_small: Option<fn(i64, i64) -> bool>,
    pub(crate) reads_notation: bool,
}

impl Entry {
    const fn new(name: &'static str, summary: &'static str, body: Body) -> Self {
        Self { name, summary, body, other: None, compare_small: None, reads_notation: false }
    }

    pub(crate) const fn or(self, mode: Mode, solver: Solver) -> Self {
        Self { other: Some((mode, solver)), ..self }
    }

    /// Adds a mode that finds the subject from a bound object.
    pub(crate) const fn or_backward(self, solver: Solver) -> Self {
        self.or(Mode::BACKWARD, solver)
    }

    /// Gives its calls the base and the prefixes of the sources.
    pub(crate) const fn with_notation(self) -> Self {
        Self { reads_notation: true, ..self }
    }

    pub(crate) const fn on_small(self, compare: fn(i64, i64) -> bool) -> Self {
        Self { compare_small: Some(compare), ..self }
    }
}

/// A builtin that checks a bound subject and a bound object.
pub(crate) const fn test(name: &'static str, summary: &'static str, run: Test) -> Entry {
    Entry::new(name, summary, Body::Test(run))
}

/// A builtin that computes one object from the subject. A bound object must be the same term.
pub(crate) const fn function(name: &'static str, summary: &'static str, run: Function) -> Entry {
    Entry::new(name, summary, Body::Function(run))
}

/// As [`function`], but a bound object only has to have the same value, as `2.0` does for `2`.
pub(crate) const fn measure(name: &'static str, summary: &'static str, run: Function) -> Entry {
    Entry::new(name, summary, Body::Measure(run))
}

/// A builtin that offers any number of solutions for a bound subject.
pub(crate) const fn relation(name: &'static str, summary: &'static str, run: Solver) -> Entry {
    Entry::new(name, summary, Body::Relation(run))
}

/// A builtin that the compiler implements. Its entry only provides the name and the documentation.
pub(crate) const fn compiled(name: &'static str, summary: &'static str) -> Entry {
    Entry::new(name, summary, Body::Compiled)
}

/// Runs a builtin from its object to its subject, by the inverse of its function.
pub(crate) fn backward(call: &mut Call, inverse: Function) -> Outcome<()> {
    call.offer_subject(inverse(call.terms, call.object)?);
    Ok(())
}
