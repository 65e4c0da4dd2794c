//! Loads the start-up sources in bulk, without a journal, and sorts each graph once at the end.

use std::path::Path;
use std::sync::Arc;

use foldhash::HashMap;
use n3flow_model::internal::*;
use n3flow_model::{Error, Place, Semantics, Source};
use n3flow_terms::{Loaded, LoadedGraph, TermId, Terms, Triple};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::blanks::{self, SOURCE, has_positional_node};
use crate::graphs::{Graph, Graphs, Header, KindConflict, TripleSet};
use crate::nesting::{Nesting, is_nesting_predicate};
use crate::notation::Notation;
use crate::resources::{self, FhirWarning, ResourceLoader, is_resource};
use crate::start_up::StartUpSource;
use crate::{Origins, locate, parse_ahead};

/// Fills the parts of a dataset that has not been edited.
pub(crate) struct Loader<'a> {
    pub(crate) terms: &'a Terms,
    pub(crate) graphs: &'a mut Graphs,
    pub(crate) nesting: &'a mut Nesting,
    pub(crate) notation: &'a mut Notation,
    pub(crate) origins: &'a mut Origins,
    /// How many threads may parse the sources.
    pub(crate) threads: usize,
    /// Is shown the default graph of each source, in the written order.
    pub(crate) note: &'a mut dyn FnMut(&[Triple]),
    /// Gets what each source states, if that is kept.
    pub(crate) kept: Option<&'a mut Vec<Arc<StartUpSource>>>,
}

impl Loader<'_> {
    /// Loads the sources of FHIR. They come first, since a resource replaces a graph where other syntaxes add to it.
    ///
    /// Returns the resources that they delete, and the warnings.
    pub(crate) fn load_resources(&mut self, sources: Vec<Source>) -> Result<(Vec<TermId>, Vec<FhirWarning>), Error> {
        let (mut deleted, mut warnings) = (Vec::new(), Vec::new());
        for source in sources {
            let mut loader = ResourceLoader { terms: self.terms, graphs: self.graphs, warnings: &mut warnings };
            let stated = loader.load(&source, self.threads)?;
            deleted.extend(stated.iter().filter(|resource| !resource.exists).map(|resource| resource.name));
            if let Some(kept) = &mut self.kept {
                kept.push(StartUpSource::of_resources(&source, stated));
            }
        }
        deleted.retain(|name| !self.graphs.named.contains_key(name));
        deleted.sort_unstable();
        deleted.dedup();
        Ok((deleted, warnings))
    }

    pub(crate) fn load(mut self, sources: Vec<Source>) -> Result<(), Error> {
        let (terms, has_resources) = (self.terms, self.graphs.named.len() > 0);
        let scopes = if self.notation.scopes_by_content {
            sources.iter().map(|source| Some(content_scope(terms, source))).collect()
        } else {
            scopes(terms, &sources)
        };
        // The sources that nest graphs are kept in case an error needs a place. The others are freed at once.
        let mut nested = Vec::new();
        let mut waiting =
            sources.into_iter().zip(scopes).filter_map(|(source, scope)| Some((source, scope?))).peekable();
        let sem = self.notation.sem;
        while waiting.peek().is_some() {
            let batch: Vec<_> = waiting.by_ref().take(parse_ahead::batch_len(self.threads)).collect();
            let parsed = parse_ahead::parse_all(&batch, self.threads, |&(ref source, scope), threads| {
                source.read_unfolded(terms, scope, blanks::anonymous_scope(terms, scope), sem, threads)
            });
            for ((source, scope), loaded) in batch.into_iter().zip(parsed) {
                if self.load_source(&source, scope, loaded?)? {
                    nested.push(source);
                }
            }
        }
        self.graphs.triple_sets_mut().for_each(TripleSet::seal);
        self.graphs.named.shrink_to_fit();
        self.share_blank_names();
        if has_resources {
            self.notation.add_prefixes(&n3flow_fhir::prefixes());
            resources::link_all(terms, self.graphs);
        }
        if nested.is_empty() {
            return Ok(());
        }
        self.nesting.rebuild(terms, self.graphs).map_err(|fault| {
            let locate = |source: &Source| {
                let offset = fault.find(terms, &source.parser(), source.content())?;
                Some(Place::new(source.name(), source.content(), offset))
            };
            fault.to_error(terms, self.notation).at(nested.iter().find_map(locate))
        })
    }

    /// Tells whether the source may nest or cite graphs.
    fn load_source(&mut self, source: &Source, scope: TermId, loaded: Loaded) -> Result<bool, Error> {
        let terms = self.terms;
        self.kept.iter_mut().for_each(|kept| kept.push(StartUpSource::new(source, scope, &loaded)));
        let place = |offset| Place::new(source.name(), source.content(), offset);
        self.notation.inherit(&loaded.prefixes, source.base_iri());
        self.origins.record(source.name(), source.content(), loaded.rules);

        let mut triples = loaded.default.iter().chain(loaded.graphs.iter().flat_map(|graph| &graph.triples));
        let nests = triples.any(|triple| is_nesting_predicate(triple[1]));
        let mut touched = Vec::new();
        for &triple in &loaded.default {
            if self.graphs.asserted.is_assertion(triple) {
                self.graphs.asserted.set(triple, true);
                touched.push(triple[0]);
            }
        }
        (self.note)(&loaded.default);
        self.graphs.default.append(loaded.default);
        for graph in loaded.graphs {
            let start = graph.span.start;
            touched.push(graph.name);
            let outcome = self.load_graph(graph, scope);
            outcome.map_err(|conflict| conflict.to_error(terms, self.notation).at(Some(place(start))))?;
        }
        for name in touched {
            let locate = || locate::kind_statement(terms, &source.parser(), source.content(), name).map(place);
            self.graphs.update_kind(name).map_err(|conflict| conflict.to_error(terms, self.notation).at(locate()))?;
        }
        Ok(nests)
    }

    fn load_graph(&mut self, loaded: LoadedGraph, scope: TermId) -> Result<(), KindConflict> {
        let (name, stated) = (loaded.name, loaded.kind.and_then(Semantics::from_term));
        let header = Header::new(stated, self.graphs.default_kind.unwrap_or(Semantics::Union), scope);
        let graph = self.graphs.named.get_or_insert_with(name, || Graph { header, triples: TripleSet::default() });
        graph.triples.append(loaded.triples);
        // A graph in several sources takes the least of their scopes, so that their order doesn't matter.
        if !is_resource(graph) && self.terms.compare(scope, graph.header.scope).is_lt() {
            graph.header.scope = scope;
        }
        match (graph.header.stated, stated) {
            (Some(one), Some(other)) if one != other => return Err(KindConflict { name, kinds: [one, other] }),
            (known, _) => graph.header.stated = known.or(stated),
        }
        Ok(())
    }

    /// Keeps each graph from making private the blank nodes that name graphs.
    fn share_blank_names(&mut self) {
        let (terms, graphs) = (self.terms, &mut *self.graphs);
        if !graphs.named.keys().any(|&name| blanks::is_blank(terms, name)) {
            return;
        }
        let mentions = |(&name, graph): (&TermId, &Graph)| (name, graphs.graph_names_in(terms, graph.triples.iter()));
        for (name, nodes) in graphs.named.iter().map(mentions).collect::<Vec<_>>() {
            if let Some(graph) = graphs.named.get_mut(&name) {
                graph.header.share(nodes);
            }
        }
    }
}

/// A hash of the triples that have a `[]` of a start-up source, in any order.
pub(crate) fn positional_digest(terms: &Terms, graphs: &Graphs) -> u64 {
    let positional =
        graphs.stored_triples().filter(|triple| triple.iter().any(|&term| has_positional_node(terms, term)));
    let hash = |triple: Triple| xxh3_64(triple.map(|term| terms.fingerprint(term).to_le_bytes()).as_flattened());
    positional.map(hash).fold(0, u64::wrapping_add)
}

/// A scope that only a source with the same text and base has. It is an IRI without a scheme, so it names no graph.
fn content_scope(terms: &Terms, source: &Source) -> TermId {
    let base = xxh3_64(source.base_iri().unwrap_or_default().as_bytes());
    terms.iri(&format!("{:x}", xxh3_64_with_seed(source.content().as_bytes(), base)))
}

/// The scope of the labels of each source, or `None` for one that repeats another.
///
/// The labels in the output depend on the scope, so it must not depend on the order of the sources or on their folder.
/// It consists of the file's name, and its rank among the files of that name.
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
