//! Converts and checks FHIR JSON that is no part of a dataset.

use std::io;

use n3flow_dataset::{FhirWarning, fhir_warnings};
use n3flow_fhir::{Base, Reader, prefixes, read_document};
use n3flow_grammar::{Node, Statement, Store, Syntax, View};
use n3flow_model::internal::*;
use n3flow_model::{Error, Source};
use n3flow_terms::{Terms, vocab};

/// The warnings about a text of FHIR. Its faults are left to whatever reads it.
pub(crate) fn warnings(file: &str, text: &str, base: &Base) -> Vec<FhirWarning> {
    let summary = Reader::new(None, base).read(text, &mut drop).unwrap_or_default();
    fhir_warnings(file, text, summary.doubts).collect()
}

/// The same for a source, which has none unless it is FHIR.
pub(crate) fn source_warnings(source: &Source) -> Vec<FhirWarning> {
    match source.format() {
        Syntax::Fhir => warnings(source.name(), source.content(), source.resource_base()),
        _ => Vec::new(),
    }
}

/// Writes each resource as a merged graph, or all as one graph if the syntax has no others or the source names one.
pub(super) fn convert(source: &Source, out: &mut dyn io::Write, to: Syntax) -> Result<usize, Error> {
    let (terms, mut prefixes) = (Terms::new(), prefixes());
    let resources = read_document(&terms, source.content(), source.resource_base(), terms.string(source.name()));
    let resources = resources.map_err(|error| Error::syntax(source.name(), source.content(), error))?;
    let whole = source.graph_iri().map(|iri| Node::from(terms.iri(iri)));
    let has_graphs = whole.is_none() && !matches!(to, Syntax::Turtle | Syntax::NTriples | Syntax::RdfXml | Syntax::Rif);
    let (mut statements, mut graphs) = (Vec::new(), Vec::from_iter(whole.map(|name| (name, None))));
    for mut resource in resources {
        let graph = if has_graphs { Some(resource.name.into()) } else { whole };
        // The triples of a subject have to be together to be written as one block.
        resource.triples.sort_by_key(|triple| (triple[0] != resource.name, triple[0]));
        statements.extend(resource.triples.iter().map(|triple| Statement { triple: triple.map(Node::from), graph }));
        if has_graphs {
            graphs.push((resource.name.into(), Some(vocab::SEM_MERGE.into())));
            let triple = [resource.name, vocab::SEM_SEMANTICS, vocab::SEM_MERGE].map(Node::from);
            statements.extend((to != Syntax::N3).then_some(Statement { triple, graph: None }));
        }
    }
    prefixes.insert("sem", n3flow_model::SEM);
    let store = Graphs { terms, graphs };
    let written = n3flow_grammar::write_with(
        out,
        to,
        &store,
        &statements,
        &prefixes,
        n3flow_grammar::GraphPredicate::UnionWithDefault,
    );
    Ok(written.map_err(|error| Error::io("write the output", &error))?.left_out)
}

struct Graphs {
    terms: Terms,
    /// As in [`Store::graphs`].
    graphs: Vec<(Node, Option<Node>)>,
}

impl Store for Graphs {
    fn view(&self, node: Node) -> View<'_> {
        self.terms.view(node)
    }

    fn graphs(&self) -> Vec<(Node, Option<Node>)> {
        self.graphs.clone()
    }
}
