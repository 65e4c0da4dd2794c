//! The sizes of triple patterns and paths, read from the snapshot's indexes.

use std::cell::RefCell;

use foldhash::HashMap;
use n3flow_terms::TermId;
use oxrdf::Term;
use spargebra::algebra::{PropertyPathExpression as Path, QueryDataset};

use crate::query::dataset::Dataset;

/// How many times the matches of its first step a repeated path is taken to have.
const REPEATS: f64 = 10.0;

/// What is known of one position of a pattern before it is looked up.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Slot {
    Free,
    /// Bound by an earlier pattern.
    Joined,
    Known(TermId),
    /// A constant that the snapshot lacks.
    Absent,
}

pub(super) struct Statistics<'a> {
    dataset: &'a Dataset,
    graphs: Option<&'a QueryDataset>,
    constants: RefCell<HashMap<Term, Slot>>,
}

impl<'a> Statistics<'a> {
    pub(super) fn new(dataset: &'a Dataset, graphs: Option<&'a QueryDataset>) -> Self {
        Self { dataset, graphs, constants: RefCell::default() }
    }

    pub(super) fn constant(&self, term: impl Into<Term>) -> Slot {
        let find = |term: &Term| self.dataset.snapshot().find(term, &|_| None).map_or(Slot::Absent, Slot::Known);
        *self.constants.borrow_mut().entry(term.into()).or_insert_with_key(find)
    }

    pub(super) fn graphs(&self, name: Slot) -> f64 {
        if name == Slot::Free { self.dataset.snapshot().graph_count() as f64 } else { 1.0 }
    }

    /// About how many matches one lookup has. `graph` is `None` for the default graph.
    pub(super) fn quads(&self, [subject, predicate, object]: [Slot; 3], graph: Option<Slot>) -> f64 {
        let graph = graph.or_else(|| match &self.graphs?.default[..] {
            [only] => Some(self.constant(only.clone())),
            _ => Some(Slot::Free),
        });
        let slots = [subject, predicate, object, graph.unwrap_or(Slot::Free)];
        if slots.contains(&Slot::Absent) {
            return 0.0;
        }
        let [s, p, o, name] = slots.map(|slot| if let Slot::Known(id) = slot { Some(id) } else { None });
        let joined = slots.map(|slot| slot == Slot::Joined);
        let rows = self.dataset.snapshot().estimate([s, p, o], graph.map_or(Some(None), |_| name.map(Some)), joined);
        // A pattern that binds nothing can only remove solutions.
        if slots[..3].contains(&Slot::Free) { rows } else { rows / 2.0 }
    }

    pub(super) fn path(&self, start: Slot, path: &Path, end: Slot, graph: Option<Slot>) -> f64 {
        let along = |start, path: &Path, end| self.path(start, path, end, graph);
        let is_open = (start, end) == (Slot::Free, Slot::Free);
        let of_length_zero = || if is_open { self.quads([Slot::Free; 3], graph) } else { 1.0 };
        match path {
            Path::NamedNode(predicate) => self.quads([start, self.constant(predicate.clone()), end], graph),
            Path::NegatedPropertySet(_) => self.quads([start, Slot::Free, end], graph),
            Path::Reverse(path) => along(end, path, start),
            Path::Alternative(a, b) => along(start, a, end) + along(start, b, end),
            _ if start != Slot::Free && end != Slot::Free => 0.5,
            Path::Sequence(a, b) if end == Slot::Free => along(start, a, end) * along(Slot::Joined, b, end),
            Path::Sequence(a, b) => along(start, b, end) * along(start, a, Slot::Joined),
            Path::ZeroOrOne(path) => of_length_zero() + along(start, path, end),
            Path::ZeroOrMore(path) => of_length_zero() + REPEATS * along(start, path, end),
            Path::OneOrMore(path) => REPEATS * along(start, path, end),
        }
    }
}
