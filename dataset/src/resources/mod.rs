//! FHIR resources as named graphs, and the links by identifier between them.
//!
//! A resource is a merged graph with [`RESOURCE_LABELS`] as its scope. It is only ever replaced, never merged with another
//! version of itself.
//!
//! A link by identifier is a triple of the graph that has the reference. It depends on the other resources, so it is
//! kept up to date at the end of each transaction. It is not stored, but made again at every start.

mod load;
mod stated;

use n3flow_fhir::{Doubt, Link, Links, Mentions, link_predicate};
use n3flow_model::internal::*;
use n3flow_model::{Error, Semantics, Warning};
use n3flow_terms::{Term, TermId, Terms, Triple};

use crate::graphs::{Graph, Graphs, Header, TripleSet};
pub(crate) use load::ResourceLoader;
pub(crate) use stated::{Latest, StatedResource, latest_of};

/// The scope of the labels in edits of a resource, by which its graph is known. It is part of the store's format.
const RESOURCE_LABELS: TermId = TermId::number(2);

/// A warning about FHIR input, and its subject. One warning for each subject is enough.
pub type FhirWarning = (String, Warning);

/// The warnings for the doubts about the text `file`.
pub fn fhir_warnings(file: &str, text: &str, doubts: Vec<Doubt>) -> impl Iterator<Item = FhirWarning> {
    doubts.into_iter().map(|Doubt { subject, note }| (subject, Error::syntax(file, text, note).into_warning()))
}

pub(crate) fn is_resource(graph: &Graph) -> bool {
    graph.header.scope == RESOURCE_LABELS
}

pub(crate) fn resource_graph(triples: Vec<Triple>, follows_file: bool) -> Graph {
    let mut header = Header::new(Some(Semantics::Merge), Semantics::Merge, RESOURCE_LABELS);
    header.follows_file = follows_file;
    Graph { header, triples: TripleSet::new(triples) }
}

/// The triples of a graph, less its links by identifier.
pub(crate) fn without_links<'a>(
    terms: &Terms,
    graphs: &'a Graphs,
    name: TermId,
) -> impl Iterator<Item = Triple> + use<'a> {
    let nodes = graphs.links.nodes_of(name);
    let links: Vec<_> = nodes.into_iter().flat_map(|node| links_at(terms, graphs, name, node)).collect();
    let triples = graphs.named.get(&name).into_iter().flat_map(|graph| graph.triples.iter());
    triples.filter(move |triple| links.binary_search(triple).is_err())
}

fn links_at(terms: &Terms, graphs: &Graphs, name: TermId, node: TermId) -> Vec<Triple> {
    let predicate = Some(link_predicate(terms));
    let triples = graphs.named.get(&name).into_iter().flat_map(|graph| graph.triples.about(node, predicate));
    triples.filter(|triple| matches!(terms.get(triple[2]), Term::Iri(_))).collect()
}

/// Brings the index up to date with these graphs, and returns the links that may have changed.
pub(crate) fn index(terms: &Terms, graphs: &mut Graphs, names: &[TermId]) -> Vec<Link> {
    let mentions = |&name: &TermId| {
        let graph = graphs.named.get(&name).filter(|graph| is_resource(graph));
        (name, graph.map(|graph| Mentions::of(terms, name, graph.triples.iter())).unwrap_or_default())
    };
    let mentions = names.iter().map(mentions).collect();
    graphs.links.update(mentions)
}

/// The triples to make present or absent, so that a reference has this link and no other.
pub(crate) fn link_edits(terms: &Terms, graphs: &Graphs, Link { graph, node, target }: Link) -> Vec<(Triple, bool)> {
    let old = links_at(terms, graphs, graph, node).into_iter().filter(|triple| Some(triple[2]) != target);
    old.map(|triple| (triple, false))
        .chain(target.map(|target| ([node, link_predicate(terms), target], true)))
        .collect()
}

/// Makes all links without reporting them, as loading and restoring do.
pub(crate) fn link_all(terms: &Terms, graphs: &mut Graphs) {
    let names: Vec<_> = graphs.named.iter().filter(|(_, graph)| is_resource(graph)).map(|(name, _)| *name).collect();
    graphs.links = Links::default();
    for link in index(terms, graphs, &names) {
        for (triple, present) in link_edits(terms, graphs, link) {
            graphs.set_triple(terms, Some(link.graph), triple, present);
        }
    }
}
