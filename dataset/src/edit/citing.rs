//! Drops a citation, by removing the triples that cite it.

use foldhash::HashMap;
use n3flow_terms::{TermId, vocab};

use super::journal::Journal;
use crate::nesting::is_citation;
use crate::{DEFAULT, Given};

/// The citations that a transaction has made so far. The nesting learns of them only when it ends.
#[derive(Default)]
pub(super) struct NewCitations {
    /// How many of the journal's changes have been looked at.
    seen: usize,
    /// For each name, the hosts that may cite it.
    hosts: HashMap<TermId, Vec<TermId>>,
}

impl NewCitations {
    /// Removes the triples that cite `name`. False if it is written inside another citation, and so can't be dropped.
    pub(super) fn drop_citation(&mut self, journal: &mut Journal<'_>, name: TermId) -> bool {
        let terms = journal.terms;
        let Some(mut hosts) = journal.nesting.hosts_of(terms, name) else { return false };
        for &(row, _) in &journal.changes()[self.seen..] {
            let (host, triple) = match row {
                Given::Default(triple) => (DEFAULT, triple),
                Given::Member { graph, triple, .. } => (graph, triple),
                _ => continue,
            };
            if is_citation(terms, triple) {
                self.hosts.entry(triple[0]).or_default().push(host);
            }
        }
        self.seen = journal.changes().len();
        hosts.extend(self.hosts.remove(&name).into_iter().flatten());
        for host in hosts.into_iter().map(|host| (host != DEFAULT).then_some(host)) {
            let about = journal.graphs.triples_mut(host).into_iter().flat_map(|triples| triples.about(name, None));
            let citing: Vec<_> = about.filter(|&it| it[1] == vocab::NNG_SEMANTICS || is_citation(terms, it)).collect();
            citing.into_iter().for_each(|triple| journal.set_triple(host, triple, false));
        }
        true
    }
}
