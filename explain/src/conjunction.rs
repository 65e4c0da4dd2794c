//! Proves many facts at once, with shared lemmas, as EYE does.

use std::sync::Arc;

use n3flow_compiler::Row;
use n3flow_model::{Error, Lexicon};
use n3flow_terms::{TermId, Triple};

use super::steps::{Reason, compare, fact_of, triple_of};
use super::{Explanation, State, Tables, proof, search};

/// How a proof presents its lemmas, rules, sources and terms.
pub struct Style<'a> {
    /// The namespace of the lemmas.
    pub namespace: &'a str,
    /// A rule as its author wrote it.
    pub as_written: &'a dyn Fn(Triple) -> Triple,
    /// The documents that state a statement.
    pub sources: &'a dyn Fn(Triple) -> Vec<TermId>,
    /// What is printed for a term.
    pub shown: &'a dyn Fn(TermId) -> TermId,
}

/// A well-founded proof of `rows`, which hold different facts. It need not be the shallowest, and can only be written
/// as N3.
pub fn prove_all(
    state: State<'_>,
    mut rows: Vec<Row>,
    style: &Style<'_>,
    lexicon: Arc<Lexicon>,
) -> Result<Explanation, Error> {
    rows.sort_unstable_by(|a, b| compare(state.runtime.terms, fact_of(a), fact_of(b)));
    let mut steps = proof::steps(state, &search::search_all(state, &Tables::new(state), rows)?);
    steps.namespace = Some(style.namespace.to_owned());
    for step in &mut steps.all {
        match &mut step.reason {
            Reason::Given { graphs, default } if *default => {
                let sources = (style.sources)(triple_of(step.fact));
                *default = sources.is_empty();
                graphs.extend(sources);
            }
            Reason::Rule(_, bindings) => bindings.iter_mut().for_each(|(_, value)| *value = (style.shown)(*value)),
            _ => {}
        }
        step.fact[..3].iter_mut().for_each(|term| *term = (style.shown)(*term));
    }
    for rule in &mut steps.rules {
        let written = (style.as_written)(rule.statement);
        rule.sources = (style.sources)(written);
        rule.statement = written.map(style.shown);
    }
    Ok(Explanation::new(lexicon, steps))
}
