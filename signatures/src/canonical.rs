//! The RDFC-1.0 form of a graph, as quads that carry its name.
//!
//! The graphs that it transcludes or records are part of it, each under its own name: accepting a graph accepts them.
//! Whether graphs share blank nodes depends on their kinds, which the signer can't know, so here they never do. Only a
//! node that names one of them is the same in all.

use std::fmt::{self, Write};

use foldhash::{HashMap, HashSet};
use n3flow_dataset::Dataset;
use n3flow_grammar::{Store, View};
use n3flow_terms::{Term, TermId, Terms, Triple};
use oxrdf::dataset::{CanonicalizationAlgorithm, CanonicalizationHashAlgorithm};
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Quad};
use ring::digest::SHA256;

use super::effort;

/// Why a graph has no canonical form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unfit {
    /// It has a statement that RDF can't express.
    NotRdf,
    /// Labelling its blank nodes would take too long.
    TooHard,
}

impl fmt::Display for Unfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotRdf => "it has a rule, or another statement that RDF cannot hold",
            Self::TooHard => "its blank nodes are too alike to be canonicalised within the work limit",
        })
    }
}

/// A triple, after the name of the graph that it is written in.
pub(super) type Statement = (TermId, Triple);

/// All that a given or cited graph holds.
pub(super) fn statements(terms: &Terms, dataset: &Dataset, name: TermId) -> Option<Vec<Statement>> {
    dataset.kind_of(name)?;
    let own = dataset.members(terms, name).into_iter().flatten().map(|triple| (name, triple));
    Some(own.chain(dataset.included(terms, name)).collect())
}

/// The SHA-256 of a graph's canonical form, as a warrant states it. `None` if there is no such graph.
pub fn digest(terms: &Terms, dataset: &Dataset, name: TermId) -> Option<Result<TermId, Unfit>> {
    let _span = tracing::debug_span!("digest").entered();
    let text = canonical(terms, &statements(terms, dataset, name)?);
    Some(text.map(|text| super::warrant::binary(terms, ring::digest::digest(&SHA256, text.as_bytes()).as_ref())))
}

/// Canonical N-Quads.
pub(super) fn canonical(terms: &Terms, statements: &[Statement]) -> Result<String, Unfit> {
    let names = statements.iter().map(|statement| statement.0).collect();
    let mut quads = Quads { terms, names, nodes: HashMap::default(), lists: Vec::new(), all: HashSet::default() };
    statements.iter().try_for_each(|&statement| quads.add(statement))?;
    let has_blanks = |quad: &Quad| effort::blanks(quad).next().is_some();
    let (with_blanks, ground): (Vec<Quad>, Vec<Quad>) = quads.all.into_iter().partition(has_blanks);
    if !effort::is_within_limit(&with_blanks) {
        return Err(Unfit::TooHard);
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
    fn add(&mut self, (graph, [subject, predicate, object]): Statement) -> Result<(), Unfit> {
        let (name, subject) = (self.resource(graph, graph)?, self.resource(graph, subject)?);
        let NamedOrBlankNode::NamedNode(predicate) = self.resource(graph, predicate)? else {
            return Err(Unfit::NotRdf);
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

    fn resource(&mut self, graph: TermId, term: TermId) -> Result<NamedOrBlankNode, Unfit> {
        self.term(graph, term)?.try_into().map_err(|_| Unfit::NotRdf)
    }

    fn term(&mut self, graph: TermId, term: TermId) -> Result<oxrdf::Term, Unfit> {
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
            _ => return Err(Unfit::NotRdf),
        })
    }
}

/// With one of these characters in an IRI, two graphs could have one text.
fn iri(text: &str) -> Result<NamedNode, Unfit> {
    if text.contains(['>', '\n']) { Err(Unfit::NotRdf) } else { Ok(NamedNode::new_unchecked(text)) }
}
