//! Looks up a reasoner's builtins by the term ids of their IRIs.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use n3flow_builtins::{Builtin, Builtins};
use n3flow_terms::{TermId, Terms, Triple, vocab};

use crate::rewriting::Rewriting;

/// A builtin table whose names are in a dictionary.
pub struct Library {
    table: Builtins,
    by_id: HashMap<TermId, Arc<Builtin>>,
    written_order: OnceLock<HashMap<Triple, i64>>,
    turned_off: Vec<Rewriting>,
}

impl Library {
    /// Interns the names of `table`.
    pub fn new(terms: &Terms, table: Builtins) -> Self {
        let by_id = table.iter().map(|builtin| (terms.iri(builtin.iri()), Arc::clone(builtin))).collect();
        Self { table, by_id, written_order: OnceLock::new(), turned_off: Vec::new() }
    }

    /// Compiles rules without these rewritings.
    #[must_use]
    pub fn without(self, rewritings: &[Rewriting]) -> Self {
        Self { turned_off: rewritings.to_vec(), ..self }
    }

    /// Whether a rewriting is turned on.
    pub fn rewrites(&self, rewriting: Rewriting) -> bool {
        !self.turned_off.contains(&rewriting)
    }

    /// Makes collections keep the order in which these facts were written. It is for a single run, and has to be called
    /// before any rule is compiled.
    pub fn keep_written_order(&self, facts: impl IntoIterator<Item = Triple>) {
        let mut positions = HashMap::default();
        facts.into_iter().zip(0..).for_each(|(fact, position)| _ = positions.entry(fact).or_insert(position));
        self.written_order.get_or_init(|| positions);
    }

    pub(crate) fn keeps_written_order(&self) -> bool {
        self.written_order.get().is_some()
    }

    /// Where a fact was written. A derived one comes after all those.
    pub(crate) fn position(&self, fact: Triple) -> i64 {
        self.written_order.get().and_then(|positions| positions.get(&fact).copied()).unwrap_or(i64::MAX)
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
