//! Looks up a reasoner's builtins by the term ids of their IRIs.

use std::sync::Arc;

use foldhash::HashMap;
use n3flow_builtins::{Builtin, Builtins};
use n3flow_terms::{TermId, Terms, vocab};

/// A builtin table whose names are in a dictionary.
pub struct Library {
    table: Builtins,
    by_id: HashMap<TermId, Arc<Builtin>>,
}

impl Library {
    /// Interns the names of `table`.
    pub fn new(terms: &Terms, table: Builtins) -> Self {
        let by_id = table.iter().map(|builtin| (terms.iri(builtin.iri()), Arc::clone(builtin))).collect();
        Self { table, by_id }
    }

    /// Whether this predicate is only ever computed. `rdf:first` and `rdf:rest` are builtins, but are also stored.
    pub fn is_computed(&self, name: TermId) -> bool {
        self.by_id.contains_key(&name) && ![vocab::RDF_FIRST, vocab::RDF_REST].contains(&name)
    }

    pub(crate) fn get(&self, name: TermId) -> Option<&Arc<Builtin>> {
        self.by_id.get(&name)
    }

    pub(crate) fn table(&self) -> &Builtins {
        &self.table
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = TermId> + '_ {
        self.by_id.keys().copied()
    }
}
