//! Reads the start-up sources in bulk.

use std::path::Path;

use foldhash::HashMap;
use n3flow_model::internal::*;
use n3flow_model::{Error, Place, Semantics, Source};
use n3flow_terms::{LoadedGraph, Term, TermId, Terms, Triple, vocab};
use xxhash_rust::xxh3::xxh3_64;

use super::graph::{Graph, Header};
use super::triples::TripleSet;
use super::{Dataset, blanks, kinds, nesting};

/// How the scope of a start-up source begins.
const SOURCE: &str = "source ";

/// Whether `term` holds a `[]` of a start-up source. Such a node is known only by its place there.
pub fn has_placed_node(terms: &Terms, term: TermId) -> bool {
    let owner = |node| terms.items(terms.blank_scope(node)?)?.next().map(|owner| terms.get(owner));
    let is_placed = |node| match terms.made_from(node) {
        Some(parts) => parts.iter().any(|&part| has_placed_node(terms, part)),
        None => matches!(owner(node), Some(Term::Literal { lexical, .. }) if lexical.starts_with(SOURCE)),
    };
    terms.has_blanks(term) && blanks::of(terms, [term, vocab::TRUE, vocab::TRUE]).into_iter().any(is_placed)
}

impl Dataset {
    /// A hash of the triples that have such nodes, in a dataset that has not been edited.
    pub fn placed_digest(&self, terms: &Terms) -> u64 {
        let triples = self.default.iter().chain(self.graphs.values().flat_map(|graph| graph.triples.iter()));
        let placed = triples.filter(|triple| triple.iter().any(|&term| has_placed_node(terms, term)));
        let hash = |triple: Triple| xxh3_64(triple.map(|term| terms.fingerprint(term).to_le_bytes()).as_flattened());
        placed.map(hash).fold(0, u64::wrapping_add)
    }

    /// Reads all the start-up sources into a dataset that has not been edited. After an error it is of no further use.
    pub fn load(&mut self, terms: &Terms, sources: Vec<Source>, threads: usize) -> Result<(), Error> {
        let scopes = scopes(terms, &sources);
        // These are kept for the place of an error.
        let mut nested = Vec::new();
        for (source, scope) in sources.into_iter().zip(scopes) {
            if let Some(scope) = scope
                && self.load_source(terms, &source, scope, threads)?
            {
                nested.push(source);
            }
        }
        self.default.seal();
        self.graphs.values_mut().for_each(|graph| graph.triples.seal());
        self.graphs.shrink_to_fit();
        self.share_blank_names(terms);
        if nested.is_empty() {
            return Ok(());
        }
        self.nest(terms).map_err(|fault| {
            let locate = |source: &Source| {
                let offset = fault.find(terms, &source.parser(), source.content())?;
                Some(Place::new(source.name(), source.content(), offset))
            };
            self.refuse_nesting(terms, &fault).at(nested.iter().find_map(locate))
        })
    }

    /// Takes `triples` as the default graph of a dataset that has not been edited.
    pub fn load_formula(&mut self, terms: &Terms, triples: &[Triple]) {
        // In a formula the variables are numbered across all the statements, and here in each by itself.
        self.default.append(triples.iter().map(|&triple| terms.normalise(triple)).collect());
        self.default.seal();
    }

    /// Makes a union graph of the default graph of a dataset that has not been edited.
    pub fn name_default_graph(&mut self, terms: &Terms, name: TermId) -> Result<(), Error> {
        let (header, triples) = (Header::new(None, Semantics::Union, name), std::mem::take(&mut self.default));
        self.graphs.insert(name, Graph { header, triples });
        self.nest(terms).map_err(|fault| self.refuse_nesting(terms, &fault))
    }

    /// Tells whether the source may nest or cite graphs.
    fn load_source(&mut self, terms: &Terms, source: &Source, scope: TermId, threads: usize) -> Result<bool, Error> {
        let loaded = source.read(terms, scope, blanks::anonymous_scope(terms, scope), self.sem, threads)?;
        let place = |offset| Place::new(source.name(), source.content(), offset);
        for (name, iri) in loaded.prefixes.iter() {
            match self.prefixes.get(name) {
                None => self.prefixes.insert(name, iri),
                Some(known) if known != iri => _ = self.contested.insert(name.to_owned()),
                Some(_) => {}
            }
        }
        self.base = self.base.take().or_else(|| source.base_iri().map(str::to_owned));
        self.origins.record(source.name(), source.content(), loaded.rules);

        let mut triples = loaded.default.iter().chain(loaded.graphs.iter().flat_map(|graph| &graph.triples));
        let nests = triples.any(|triple| nesting::concerns(triple[1]));
        let mut touched = Vec::new();
        for &triple in &loaded.default {
            if self.asserted.concerns(triple) {
                self.asserted.set(triple, true);
                touched.push(triple[0]);
            }
        }
        self.default.append(loaded.default);
        for graph in loaded.graphs {
            let start = graph.span.start;
            touched.push(graph.name);
            self.load_graph(terms, graph, scope).map_err(|error| error.at(Some(place(start))))?;
        }
        for name in touched {
            let locate = || kinds::find_statement(terms, &source.parser(), source.content(), name).map(place);
            let kind = self.due_kind(terms, name).map_err(|error| error.at(locate()))?;
            if let Some((graph, kind)) = self.graphs.get_mut(&name).zip(kind) {
                graph.header.kind = kind;
            }
        }
        Ok(nests)
    }

    fn load_graph(&mut self, terms: &Terms, loaded: LoadedGraph, scope: TermId) -> Result<(), Error> {
        let stated = loaded.kind.and_then(Semantics::from_term);
        let header = Header::new(stated, self.usual_kind.unwrap_or(Semantics::Union), scope);
        let graph = self.graphs.get_or_insert_with(loaded.name, || Graph { header, triples: TripleSet::default() });
        graph.triples.append(loaded.triples);
        if terms.compare(scope, graph.header.scope).is_lt() {
            graph.header.scope = scope;
        }
        match (graph.header.stated, stated) {
            (Some(one), Some(other)) if one != other => return Err(self.contradiction(terms, loaded.name, one, other)),
            (known, _) => graph.header.stated = known.or(stated),
        }
        Ok(())
    }

    fn share_blank_names(&mut self, terms: &Terms) {
        if !self.graphs.keys().any(|&name| blanks::is_blank(terms, name)) {
            return;
        }
        let mentions = |(&name, graph): (&TermId, &Graph)| (name, self.graph_names_in(terms, graph.triples.iter()));
        for (name, nodes) in self.graphs.iter().map(mentions).collect::<Vec<_>>() {
            if let Some(graph) = self.graphs.get_mut(&name) {
                graph.header.share(nodes);
            }
        }
    }

    /// The blank nodes of `triples` that name graphs.
    pub(super) fn graph_names_in(&self, terms: &Terms, triples: impl Iterator<Item = Triple>) -> Vec<TermId> {
        let nodes = triples.flat_map(|triple| blanks::of(terms, triple));
        nodes.filter(|node| self.graphs.contains_key(node)).collect()
    }
}

/// The scope of the labels of each source, or `None` for one that repeats another.
///
/// A scope shows in the labels that are written out, so it depends neither on the order of the sources nor on the
/// folder that they are in: it is the file's name, and its rank among the files of that name.
fn scopes(terms: &Terms, sources: &[Source]) -> Vec<Option<TermId>> {
    let identity = |index: usize| sources[index].identity();
    let mut order: Vec<usize> = (0..sources.len()).collect();
    order.sort_by_key(|&index| identity(index));
    order.dedup_by_key(|index| identity(*index));
    let mut ranks: HashMap<_, usize> = HashMap::default();
    let mut scopes = vec![None; sources.len()];
    for index in order {
        let name = Path::new(sources[index].name()).file_name().unwrap_or_default();
        let rank = ranks.entry(name).and_modify(|rank| *rank += 1).or_default();
        scopes[index] = Some(terms.string(&format!("{SOURCE}{rank} {}", name.display())));
    }
    scopes
}
