//! Computes the canonical form of a graph by RDFC-1.0: sorted N-Quads, with blank nodes labelled by their structure.
//!
//! The algorithm, which `oxrdf` implements, hashes the quads around each blank node and numbers the nodes in the order
//! of their hashes. So `:g { _:x :p 1 }` and `:g { [] :p 1 }` both become `_:c14n0 :p 1 :g .`, with IRIs and literals
//! in full. Lists are first unfolded into `rdf:first` and `rdf:rest`. Nodes with equal hashes need a search, whose cost
//! [`effort`] bounds.
//!
//! The graphs that a graph transcludes or records are part of its form, each under its own name, because accepting a
//! graph accepts them. Whether graphs share blank nodes depends on their kinds, which the signer can't know, so here
//! they never do. The exception is a node that names one of the graphs.

use std::fmt::{self, Write};

use foldhash::{HashMap, HashSet};
use n3flow_dataset::Dataset;
use n3flow_grammar::{Store, View};
use n3flow_terms::{Term, TermId, Terms, Triple};
use oxrdf::dataset::{CanonicalizationAlgorithm, CanonicalizationHashAlgorithm};
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Quad};
use ring::digest::SHA256;

use super::{binary, effort};

/// Why a graph has no canonical form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoCanonicalForm {
    /// It has a statement that RDF can't express.
    NotRdf,
    /// It has a triple term, for which RDFC-1.0 defines no form.
    TripleTerm,
    /// Labelling its blank nodes would take too long.
    TooHard,
}

impl fmt::Display for NoCanonicalForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotRdf => "it has a rule, or another statement that RDF cannot hold",
            Self::TripleTerm => "it has a triple term of RDF 1.2, which RDFC-1.0 does not canonicalise",
            Self::TooHard => "its blank nodes are too alike to be canonicalised within the work limit",
        })
    }
}

/// The name of a graph, and a triple that is written in it.
pub(super) type NamedTriple = (TermId, Triple);

/// The triples of a given or cited graph, with those that it includes.
pub(super) fn statements(terms: &Terms, dataset: &Dataset, name: TermId) -> Option<Vec<NamedTriple>> {
    dataset.kind_of(name)?;
    let own = dataset.members(terms, name).into_iter().flatten().map(|triple| (name, triple));
    Some(own.chain(dataset.included(terms, name)).collect())
}

/// The SHA-256 of a graph's canonical form, as a warrant states it. `None` if there is no such graph.
pub fn digest(terms: &Terms, dataset: &Dataset, name: TermId) -> Option<Result<TermId, NoCanonicalForm>> {
    let _span = tracing::debug_span!("digest").entered();
    let text = canonical(terms, &statements(terms, dataset, name)?);
    Some(text.map(|text| binary::encode(terms, ring::digest::digest(&SHA256, text.as_bytes()).as_ref())))
}

/// Canonical N-Quads.
pub(super) fn canonical(terms: &Terms, statements: &[NamedTriple]) -> Result<String, NoCanonicalForm> {
    let names = statements.iter().map(|statement| statement.0).collect();
    let mut quads = Quads { terms, names, nodes: HashMap::default(), lists: Vec::new(), all: HashSet::default() };
    statements.iter().try_for_each(|&statement| quads.add(statement))?;
    let has_blanks = |quad: &Quad| effort::blanks(quad).next().is_some();
    let (with_blanks, ground): (Vec<Quad>, Vec<Quad>) = quads.all.into_iter().partition(has_blanks);
    if !effort::is_within_limit(&with_blanks) {
        return Err(NoCanonicalForm::TooHard);
    }
    let mut labelled: oxrdf::Dataset = with_blanks.into_iter().collect();
    labelled.canonicalize(CanonicalizationAlgorithm::Rdfc10 { hash_algorithm: CanonicalizationHashAlgorithm::Sha256 });
    let mut lines: Vec<String> =
        ground.iter().map(Quad::as_ref).chain(&labelled).map(|quad| quad.to_string()).collect();
    lines.sort_unstable();
    Ok(lines.iter().fold(String::new(), |mut text, line| {
        writeln!(text, "{line} .").ok();
        text
    }))
}

struct Quads<'a> {
    terms: &'a Terms,
    names: HashSet<TermId>,
    /// The node for a blank node or a list, by the graph that it belongs to.
    nodes: HashMap<[TermId; 2], BlankNode>,
    /// The lists whose cells have yet to be added.
    lists: Vec<(TermId, BlankNode)>,
    all: HashSet<Quad>,
}

impl Quads<'_> {
    fn add(&mut self, (graph, [subject, predicate, object]): NamedTriple) -> Result<(), NoCanonicalForm> {
        let (name, subject) = (self.resource(graph, graph)?, self.resource(graph, subject)?);
        let NamedOrBlankNode::NamedNode(predicate) = self.resource(graph, predicate)? else {
            return Err(NoCanonicalForm::NotRdf);
        };
        let object = self.term(graph, object)?;
        self.all.insert(Quad::new(subject, predicate, object, name.clone()));
        while let Some((list, mut cell)) = self.lists.pop() {
            let mut items = self.terms.items(list).into_iter().flatten().peekable();
            while let Some(item) = items.next() {
                let (first, next) = (self.term(graph, item)?, BlankNode::default());
                let rest: oxrdf::Term = if items.peek().is_some() { next.clone().into() } else { rdf::NIL.into() };
                self.all.insert(Quad::new(cell.clone(), rdf::FIRST, first, name.clone()));
                self.all.insert(Quad::new(std::mem::replace(&mut cell, next), rdf::REST, rest, name.clone()));
            }
        }
        Ok(())
    }

    fn resource(&mut self, graph: TermId, term: TermId) -> Result<NamedOrBlankNode, NoCanonicalForm> {
        self.term(graph, term)?.try_into().map_err(|_| NoCanonicalForm::NotRdf)
    }

    fn term(&mut self, graph: TermId, term: TermId) -> Result<oxrdf::Term, NoCanonicalForm> {
        let stored = self.terms.get(term);
        if matches!(stored, Term::Blank | Term::List { .. }) {
            let owner = if self.names.contains(&term) { term } else { graph };
            let node = self.nodes.entry([owner, term]).or_insert_with(|| {
                let node = BlankNode::default();
                self.lists.extend((stored != Term::Blank).then(|| (term, node.clone())));
                node
            });
            return Ok(node.clone().into());
        }
        Ok(match self.terms.view(term.into()) {
            View::Iri(text) => iri(text)?.into(),
            View::Literal { lexical, datatype } => Literal::new_typed_literal(lexical, iri(datatype)?).into(),
            View::Tagged { lexical, language } => {
                Literal::new_language_tagged_literal_unchecked(lexical, language).into()
            }
            View::Triple(_) => return Err(NoCanonicalForm::TripleTerm),
            _ => return Err(NoCanonicalForm::NotRdf),
        })
    }
}

/// Refuses the characters with which two different graphs could have the same canonical text.
fn iri(text: &str) -> Result<NamedNode, NoCanonicalForm> {
    if text.contains(['>', '\n']) { Err(NoCanonicalForm::NotRdf) } else { Ok(NamedNode::new_unchecked(text)) }
}
