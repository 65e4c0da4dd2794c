//! Which documents state a statement. The dataset doesn't keep that, so a proof has them read again.

use foldhash::HashMap;
use n3flow_model::Source;
use n3flow_terms::{TermId, Terms, Triple};
use smallvec::SmallVec;

use super::parse;
use crate::api::Error;

/// The IRIs of the documents, by the shape of a statement: a second reading has blank nodes of its own.
pub(super) struct Provenance(HashMap<Triple, SmallVec<[TermId; 2]>>);

impl Provenance {
    pub(super) fn read(terms: &Terms, sources: &[Source]) -> Result<Self, Error> {
        let mut stating: HashMap<Triple, SmallVec<[TermId; 2]>> = HashMap::default();
        for source in sources {
            let Some(document) = source.base_iri().map(|iri| terms.iri(iri)) else { continue };
            for statement in parse(terms, source)?.default {
                let documents = stating.entry(shape(terms, statement)).or_default();
                if !documents.contains(&document) {
                    documents.push(document);
                }
            }
        }
        Ok(Self(stating))
    }

    /// A blank node has one document, so there is no answer if several have a statement of its shape.
    pub(super) fn of(&self, terms: &Terms, statement: Triple) -> Vec<TermId> {
        let shape = shape(terms, statement);
        let known = self.0.get(&shape).filter(|documents| shape == statement || documents.len() == 1);
        let mut documents = known.map_or(Vec::new(), |documents| documents.to_vec());
        documents.sort_by(|a, b| terms.compare(*a, *b));
        documents
    }
}

fn shape(terms: &Terms, statement: Triple) -> Triple {
    statement.map(|term| terms.map_blanks(term, &|_| terms.made(&[terms.integer(0)])))
}
