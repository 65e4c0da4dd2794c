//! Giving back the terms that nothing uses, so that a stream of ever new IRIs takes flat memory.

use std::sync::Arc;

use foldhash::HashSet;
use n3flow_terms::{TermId, Triple};

use super::Session;
use crate::dataset::Given;

/// The dictionary is swept when it has grown by a quarter and by this many terms, which keeps the cost per term constant.
const SLACK: usize = 1 << 14;

impl Session {
    /// `held` visits the terms that are in use outside the session.
    pub(crate) fn sweep_if_due(&mut self, held: impl FnOnce(&mut dyn FnMut(TermId))) {
        let shared = self.setup.terms.clone();
        let slack = self.setup.settings.sweep_from.map_or(self.live_terms / 4 + SLACK, |bytes| bytes / 64);
        // Facts that a caller holds are ids, and have to keep their meaning.
        if shared.read_recursive().len() <= self.live_terms + slack || Arc::strong_count(&self.lexicon) > 1 {
            return;
        }
        let _span = tracing::debug_span!("sweep").entered();
        let mut terms = shared.write();
        self.documents.retain(&self.run.answers.documents().collect());
        self.warned.clear();
        self.mentioned.clear();

        // A rule keeps its place while anything states it, running or not.
        let mut stated: HashSet<Triple> = HashSet::default();
        let origins = self.dataset.origins();
        let mut note = |triple: Triple| stated.extend(origins.knows(triple).then_some(triple));
        self.documents.documents().flat_map(|document| &document.triples).copied().for_each(&mut note);
        self.dataset.for_each(&terms, &mut |given| {
            if let Given::Default(triple) | Given::Member { triple, .. } = given {
                note(triple);
            }
        });
        let run = &self.run;
        self.dataset.origins_mut().retain(|rule| stated.contains(&rule) || run.program.holds(rule));

        terms.sweep(|visit| {
            held(visit);
            self.dataset.roots(visit);
            self.documents.roots(visit);
            run.program.roots(visit);
            run.evaluator.job().roots(visit);
            let blamed = run.evaluator.planner().clauses().filter_map(|running| running.installed.rule);
            blamed.chain(stated).flatten().for_each(visit);
        });
        self.live_terms = terms.len();
    }
}
