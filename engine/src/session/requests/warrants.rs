//! The replies that `sem:signedBy` is derived from. Each depends on one named graph.

use n3flow_model::internal::*;
use n3flow_signatures::NoCanonicalForm;
use n3flow_terms::{TermId, Terms};

use crate::api::Warning;
use crate::session::environment::Environment;

/// The list `(graph stance digest key)` for each graph that a warrant covers, if its signature is valid.
pub(super) fn claims(terms: &Terms, env: &Environment, name: TermId) -> Vec<TermId> {
    match n3flow_signatures::verify(terms, &env.dataset, name) {
        Some(Ok(warrant)) => {
            let claim = |&[graph, stance, digest]: &[TermId; 3]| terms.list(&[graph, stance, digest, warrant.key]);
            return warrant.claims.iter().map(claim).collect();
        }
        Some(Err(reason)) => {
            let name = env.describer(terms).term(name);
            env.warnings.emit(&Warning::new(format!("the warrant {name} does not verify: {reason}")));
        }
        None => {}
    }
    Vec::new()
}

/// The digest of a graph's canonical form.
///
/// A graph that is too costly to canonicalise has none, and so counts as unsigned. That is a warning and not an error,
/// since otherwise anyone who can send a graph could stop a run.
pub(super) fn digest(terms: &Terms, env: &Environment, name: TermId) -> Option<TermId> {
    let warn = |unfit: &NoCanonicalForm| {
        let name = env.describer(terms).term(name);
        env.warnings.emit(&Warning::new(format!("the graph {name} cannot be verified: {unfit}")));
    };
    n3flow_signatures::digest(terms, &env.dataset, name)?.inspect_err(warn).ok()
}
