//! Finds the documents that state a given fact. The dataset doesn't record that, so for a proof they are parsed again.

use foldhash::HashMap;
use n3flow::Error;
use n3flow_model::Source;
use n3flow_terms::{TermId, Terms, Triple};
use smallvec::SmallVec;

use super::request::parse;

/// The IRIs of the documents, by the *shape* of a statement, in which all blank nodes are alike. The key can't be the
/// statement itself, since parsing a document again gives other blank nodes.
pub(super) struct Provenance(HashMap<Triple, SmallVec<[TermId; 2]>>);

impl Provenance {
    pub(super) fn read(terms: &Terms, sources: &[Source]) -> Result<Self, Error> {
        let mut by_shape: HashMap<Triple, SmallVec<[TermId; 2]>> = HashMap::default();
        for source in sources {
            let Some(document) = source.base_iri().map(|iri| terms.iri(iri)) else { continue };
            for statement in parse(terms, source)?.default {
                let documents = by_shape.entry(shape(terms, statement)).or_default();
                if !documents.contains(&document) {
                    documents.push(document);
                }
            }
        }
        Ok(Self(by_shape))
    }

    /// A blank node belongs to one document. If several have a statement of the same shape, it is unknown which, and
    /// none is returned.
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
