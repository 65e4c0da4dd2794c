//! The answers that `sem:signedBy` rests on. Each is read from one graph, and renewed when that graph changes.

use n3flow_model::internal::*;
use n3flow_signatures::{self as signatures, Unfit};
use n3flow_terms::{TermId, Terms};

use super::Session;
use crate::api::Warning;

impl Session {
    /// `(graph stance digest key)` for each graph that a warrant covers, if its signature is good.
    pub(super) fn claims(&self, terms: &Terms, name: TermId) -> Vec<TermId> {
        match signatures::verify(terms, &self.dataset, name) {
            Some(Ok(warrant)) => {
                let claim = |&[graph, stance, digest]: &[TermId; 3]| terms.list(&[graph, stance, digest, warrant.key]);
                return warrant.claims.iter().map(claim).collect();
            }
            Some(Err(reason)) => {
                self.warn(&Warning::new(format!("the warrant {} does not verify: {reason}", self.show(terms, name))));
            }
            None => {}
        }
        Vec::new()
    }

    /// A graph that is too hard is not signed. It refuses nothing, or anyone who can send one could stop a run.
    pub(super) fn digest(&self, terms: &Terms, name: TermId) -> Option<TermId> {
        let warn = |unfit: &Unfit| {
            self.warn(&Warning::new(format!("the graph {} cannot be verified: {unfit}", self.show(terms, name))));
        };
        signatures::digest(terms, &self.dataset, name)?.inspect_err(warn).ok()
    }
}
