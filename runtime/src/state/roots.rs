//! Finds the terms that a shard uses, a little at a time, for the sweep of the dictionary.
//!
//! The scan reports every term that was in a table when it began. A fact that is removed before the scan reaches it
//! is reported too, since its terms may have been copied elsewhere. Between windows, indexes and groups hold no term
//! that is not also in a table.

use n3flow_compiler::Relation;
use n3flow_terms::TermId;

use super::catalog::Catalog;

pub(super) struct RootScan {
    /// The tables that are left. The last is being scanned.
    tables: Vec<(Relation, TermId)>,
    /// The next segment of that table.
    segment: usize,
    /// The terms of the facts that have been removed since the latest step.
    pub(super) removed: Vec<u32>,
}

impl RootScan {
    pub(super) fn new(catalog: &Catalog) -> Self {
        Self { tables: catalog.names().collect(), segment: 0, removed: Vec::new() }
    }

    /// Appends the terms of about this many facts, and tells whether the scan is complete.
    pub(super) fn step(&mut self, catalog: &Catalog, facts: usize, terms: &mut Vec<u32>) -> bool {
        terms.append(&mut self.removed);
        let mut scanned = 0;
        while let Some(&(relation, predicate)) = self.tables.last().filter(|_| scanned < facts) {
            match catalog.get(relation, predicate).filter(|table| self.segment < table.facts().segment_count()) {
                Some(table) => {
                    table.facts().scan(self.segment, |columns, _| {
                        columns.iter().for_each(|term| terms.push(*term));
                        scanned += 1;
                    });
                    self.segment += 1;
                }
                None => {
                    terms.push(predicate.bits());
                    self.tables.pop();
                    (self.segment, scanned) = (0, scanned + 1);
                }
            }
        }
        self.tables.is_empty()
    }
}
