//! Keeps the variants of each clause installed, while regimes are shared. The `sharing` module explains them.

use foldhash::HashMap;
use n3flow_terms::{TermId, Terms};

use super::families::{Catalog, Handle};
use crate::sharing::{RegimeSizes, variants};

#[derive(Default)]
pub(super) struct Variants {
    /// For each clause that has been looked at, its variants.
    installed: HashMap<Handle, Vec<Handle>>,
    has_begun: bool,
    regime_sizes: RegimeSizes,
}

impl Variants {
    /// Counts the predicates of a regime's triples. The counts only guide a choice, so their terms are not kept alive.
    pub(super) fn note_regime(&mut self, predicates: impl Iterator<Item = TermId>) {
        let mut sizes = RegimeSizes::default();
        predicates.for_each(|predicate| *sizes.entry(predicate).or_default() += 1);
        // Small tables are cheap to copy, and leaving them out keeps ever new predicates from piling up.
        self.regime_sizes.extend(sizes.into_iter().filter(|(_, size)| *size > 16));
    }

    /// Follows the clauses that have come or gone since the catalog was last flushed.
    pub(super) fn update(&mut self, terms: &Terms, catalog: &mut Catalog) {
        let has_begun = std::mem::replace(&mut self.has_begun, true);
        for handle in if has_begun { catalog.touched() } else { catalog.all() } {
            if !catalog.is_used(handle) {
                self.installed.remove(&handle).into_iter().flatten().for_each(|variant| catalog.release(variant));
            } else if !self.installed.contains_key(&handle) {
                let (clause, rule) = catalog.clause(handle);
                let variants = variants(terms, &clause, &self.regime_sizes);
                if !variants.is_empty() {
                    self.installed.insert(handle, variants.into_iter().map(|it| catalog.acquire(it, rule)).collect());
                }
            }
        }
    }
}
