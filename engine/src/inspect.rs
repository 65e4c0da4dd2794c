//! Reads a database in place, for a tool that shows it to people. Nothing here builds an index.
//!
//! The `n3flow` crate doesn't re-export this module, so it may change in any version.

use std::sync::Arc;

use n3flow_dataset::Dataset;
use n3flow_model::{Lexicon, Row};
use n3flow_terms::{TermId, Triple};

pub use crate::api::{RuleReport, RulesReport};
use crate::database::{Database, Listing};
pub use crate::reasoner::{Arrival, Arrivals, Moment};

/// A view of a database between transactions. The ids that it gives are valid for as long as it lives.
#[derive(Clone, Copy)]
pub struct Inspector<'a>(&'a Database);

impl<'a> Inspector<'a> {
    /// A view of a database whose writes are all saved.
    pub fn of(database: &'a Database) -> Self {
        Self(database)
    }

    /// The dictionary and the prefixes.
    pub fn lexicon(self) -> Arc<Lexicon> {
        self.0.reasoner().session.lexicon()
    }

    /// The given graphs.
    pub fn dataset(self) -> &'a Dataset {
        self.0.reasoner().session.dataset()
    }

    /// Visits every conclusion.
    pub fn for_each_conclusion(self, visit: impl FnMut(Row)) {
        self.0.reasoner().session.for_each_conclusion(visit);
    }

    /// Copies the conclusions that pass a test, for another thread.
    pub fn list_conclusions(self, mut test: impl FnMut(Row) -> bool) -> Listing<Row> {
        let mut rows = Vec::new();
        self.for_each_conclusion(|row| rows.extend(test(row).then_some(row)));
        Listing::of_rows(self.lexicon(), rows)
    }

    /// Visits what is derived in the default graph, with one predicate or with any. That includes what is not reported
    /// as a conclusion, such as a library's helper facts. It visits nothing if it would read more than `most` facts.
    pub fn for_each_derived(self, predicate: Option<TermId>, most: usize, visit: impl FnMut(Triple)) {
        self.0.reasoner().session.for_each_derived(predicate, most, visit);
    }

    /// When the conclusions came.
    pub fn arrivals(self) -> Arc<Arrivals> {
        self.0.reasoner().arrivals.clone()
    }

    /// The rules, with their work and their warnings.
    pub fn rules(self) -> RulesReport {
        self.0.reasoner().session.report_rules()
    }
}
