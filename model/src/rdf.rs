//! Converts terms and facts to and from those of `oxrdf`.
//!
//! Only with the feature `rdf-12` does `oxrdf` have triple terms and directions.

use std::borrow::Cow;
use std::collections::HashMap;

use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, GraphName, Literal, NamedOrBlankNode, Quad, QuadRef, Triple, TripleRef};

use crate::term::tagged;
use crate::{Fact, Term};

/// The language of a string, with its direction if it has one.
pub fn language_tag(literal: &Literal) -> Option<Cow<'_, str>> {
    let language = literal.language()?;
    #[cfg(feature = "rdf-12")]
    if let Some(direction) = literal.direction() {
        return Some(format!("{language}--{direction}").into());
    }
    Some(language.into())
}

/// A term in the form that a reasoner's answers have, where `rdf:nil`, triple terms and directions have variants of
/// their own.
pub fn from_rdf(term: oxrdf::Term) -> Term {
    if let oxrdf::Term::Literal(literal) = &term
        && let Some(tag) = language_tag(literal).filter(|tag| tag.contains("--"))
    {
        return tagged(literal.value(), &tag);
    }
    match term {
        oxrdf::Term::NamedNode(iri) if iri == rdf::NIL => Term::List(Vec::new()),
        #[cfg(feature = "rdf-12")]
        oxrdf::Term::Triple(triple) => {
            let Triple { subject, predicate, object } = *triple;
            Term::Triple(Box::new([subject.into(), predicate.into(), object].map(from_rdf)))
        }
        other => Term::Rdf(other),
    }
}

impl From<[Term; 3]> for Fact {
    fn from([subject, predicate, object]: [Term; 3]) -> Self {
        Self { subject, predicate, object, graph: None }
    }
}

impl From<Triple> for Fact {
    fn from(Triple { subject, predicate, object }: Triple) -> Self {
        [subject.into(), predicate.into(), object].map(from_rdf).into()
    }
}

impl From<Quad> for Fact {
    fn from(Quad { subject, predicate, object, graph_name }: Quad) -> Self {
        let graph = match graph_name {
            GraphName::NamedNode(name) => Some(name.into()),
            GraphName::BlankNode(name) => Some(name.into()),
            GraphName::DefaultGraph => None,
        };
        Self { graph, ..Triple { subject, predicate, object }.into() }
    }
}

impl From<TripleRef<'_>> for Fact {
    fn from(triple: TripleRef<'_>) -> Self {
        triple.into_owned().into()
    }
}

impl From<QuadRef<'_>> for Fact {
    fn from(quad: QuadRef<'_>) -> Self {
        quad.into_owned().into()
    }
}

impl Fact {
    /// The same as a quad, if one quad of RDF can state it. A list that is not empty takes several, so it gives `None`,
    /// as do a formula, a variable and a literal subject.
    pub fn to_quad(&self) -> Option<Quad> {
        quad(self, &mut |_, _| None)
    }
}

/// The facts as quads, with their lists as chains of `rdf:first` and `rdf:rest`, and how many RDF can't state.
pub fn to_quads(facts: impl Iterator<Item = Fact>) -> (Vec<Quad>, usize) {
    let (mut chains, mut left_out) = (Chains::default(), 0);
    for fact in facts {
        // The dry run keeps the chains of a fact that is left out from being written.
        if quad(&fact, &mut placeholder).is_some() {
            let quad = quad(&fact, &mut |items, graph| chains.head(items, graph));
            chains.quads.extend(quad);
        } else {
            left_out += 1;
        }
    }
    (chains.quads, left_out)
}

/// Gives the node that stands for a list with these items in a graph.
type Lists<'a> = &'a mut dyn FnMut(&[Term], &GraphName) -> Option<oxrdf::Term>;

fn placeholder(items: &[Term], graph: &GraphName) -> Option<oxrdf::Term> {
    let is_rdf = items.iter().all(|item| to_rdf(item, graph, &mut placeholder).is_some());
    is_rdf.then(|| BlankNode::new_from_unique_id(0).into())
}

/// Equal lists in one graph share a chain.
#[derive(Default)]
struct Chains {
    heads: HashMap<(Vec<Term>, GraphName), oxrdf::Term>,
    quads: Vec<Quad>,
}

impl Chains {
    fn head(&mut self, items: &[Term], graph: &GraphName) -> Option<oxrdf::Term> {
        let key = (items.to_vec(), graph.clone());
        if let Some(head) = self.heads.get(&key) {
            return Some(head.clone());
        }
        let mut rest = oxrdf::Term::from(rdf::NIL);
        for item in items.iter().rev() {
            let (first, cell) =
                (to_rdf(item, graph, &mut |items, graph| self.head(items, graph))?, BlankNode::default());
            let links = [(rdf::FIRST, first), (rdf::REST, std::mem::replace(&mut rest, cell.clone().into()))];
            self.quads.extend(links.map(|(link, object)| Quad::new(cell.clone(), link, object, graph.clone())));
        }
        self.heads.insert(key, rest.clone());
        Some(rest)
    }
}

fn quad(fact: &Fact, lists: Lists<'_>) -> Option<Quad> {
    let graph = match &fact.graph {
        None => GraphName::DefaultGraph,
        Some(Term::Rdf(name)) => NamedOrBlankNode::try_from(name.clone()).ok()?.into(),
        Some(_) => return None,
    };
    Some(triple([&fact.subject, &fact.predicate, &fact.object], &graph, lists)?.in_graph(graph))
}

fn triple(parts: [&Term; 3], graph: &GraphName, lists: Lists<'_>) -> Option<Triple> {
    let [subject, predicate, object] = parts.map(|part| to_rdf(part, graph, lists));
    Triple::from_terms(subject?, predicate?, object?).ok()
}

fn to_rdf(term: &Term, graph: &GraphName, lists: Lists<'_>) -> Option<oxrdf::Term> {
    match term {
        Term::Rdf(term) => Some(term.clone()),
        Term::List(items) if items.is_empty() => Some(rdf::NIL.into()),
        Term::List(items) => lists(items, graph),
        #[cfg(feature = "rdf-12")]
        Term::Triple(parts) => triple(parts.each_ref(), graph, lists).map(Into::into),
        #[cfg(feature = "rdf-12")]
        Term::DirectionalString { literal, direction } => {
            let direction =
                if *direction == crate::Direction::Rtl { oxrdf::BaseDirection::Rtl } else { oxrdf::BaseDirection::Ltr };
            let (value, language) = (literal.value(), literal.language()?);
            Some(Literal::new_directional_language_tagged_literal_unchecked(value, language, direction).into())
        }
        _ => None,
    }
}
