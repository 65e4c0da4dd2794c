//! The dataset as other crates see it. It owns five parts with one job each, and passes every call on to them.

use std::collections::BTreeSet;
use std::sync::Arc;

use n3flow_fhir::Base;
use n3flow_grammar::{Contexts, Prefixes};
use n3flow_model::{Error, Semantics, Source};
use n3flow_terms::{TermId, Terms, Triple};

use crate::edit::{self, Applied, Journal, Undo};
use crate::graphs::{Graphs, Summary};
use crate::lists::{FoldedCell, Lists, context_of};
use crate::load::{self, Loader};
use crate::nesting::Nesting;
use crate::notation::Notation;
use crate::records::{Records, View};
use crate::resources::FhirWarning;
use crate::start_up::StartUpSource;
use crate::{DEFAULT, Given, Origins, Transaction, blanks};

/// About what a named graph and a triple take, with their share of the tables that hold them.
const GRAPH_BYTES: isize = 96;
const TRIPLE_BYTES: isize = 16;

/// The default graph and the named graphs, as they were given.
pub struct Dataset {
    pub(crate) graphs: Graphs,
    pub(crate) nesting: Nesting,
    pub(crate) lists: Lists,
    records: Option<Records>,
    pub(crate) notation: Notation,
    pub(crate) origins: Origins,
    /// Empty unless the sources are kept, and one of them is a file.
    pub(crate) start_up: Vec<Arc<StartUpSource>>,
    keeps_sources: bool,
    /// The FHIR resources that the sources delete. The ids are valid until the first sweep.
    pub(crate) deleted_resources: Vec<TermId>,
    /// About how much memory the graphs take. It is known once they are prepared for edits.
    bytes: isize,
}

/// Loading and editing.
impl Dataset {
    /// An empty dataset. `default_kind` is for graphs that state none. Without `sem`, `sem:` and `nng:` mean nothing.
    pub fn new(default_kind: Option<Semantics>, sem: bool) -> Self {
        Self {
            graphs: Graphs::new(default_kind, sem),
            nesting: Nesting::new(sem),
            lists: Lists::default(),
            records: None,
            notation: Notation::new(sem),
            origins: Origins::default(),
            start_up: Vec::new(),
            keeps_sources: false,
            deleted_resources: Vec::new(),
            bytes: 0,
        }
    }

    /// Sets where the remote contexts of JSON-LD in changes are read from.
    pub fn set_contexts(&mut self, contexts: Contexts) {
        self.notation.contexts = Some(contexts);
    }

    /// Sets what the names of the FHIR resources in changes begin with.
    pub fn set_fhir_base(&mut self, base: Base) {
        self.notation.fhir_base = base;
    }

    /// Has [`load`](Self::load) remember what each source states, so that a `refresh` can reload the files among them.
    pub fn keep_sources(&mut self) {
        self.keeps_sources = true;
    }

    /// The sources that have been kept.
    pub fn start_up_sources(&self) -> &[Arc<StartUpSource>] {
        &self.start_up
    }

    /// Reads all the start-up sources into a dataset that has not been edited. After an error it must be dropped.
    pub fn load(&mut self, terms: &Terms, sources: Vec<Source>, threads: usize) -> Result<(), Error> {
        self.load_noting(terms, sources, threads, &mut |_| ()).map(drop)
    }

    /// As [`load`](Self::load), and shows `note` the default graph of each source in the order in which it is written.
    ///
    /// Returns the warnings about FHIR resources.
    pub fn load_noting(
        &mut self,
        terms: &Terms,
        sources: Vec<Source>,
        threads: usize,
        note: &mut dyn FnMut(&[Triple]),
    ) -> Result<Vec<FhirWarning>, Error> {
        let Self { graphs, nesting, lists, notation, origins, start_up, keeps_sources, .. } = self;
        let kept = (*keeps_sources && sources.iter().any(|source| source.file_path().is_some())).then_some(start_up);
        let mut loader = Loader { terms, graphs, nesting, notation, origins, threads, note, kept };
        let (resources, others) = sources.into_iter().partition(Source::has_resources);
        let (deleted, warnings) = loader.load_resources(resources)?;
        loader.load(others)?;
        *lists = Lists::of(terms, graphs, nesting);
        self.deleted_resources = deleted;
        Ok(warnings)
    }

    /// Takes the triples of a formula as the default graph of a dataset that has not been edited.
    pub fn load_formula(&mut self, terms: &Terms, triples: &[Triple]) {
        // A formula numbers its variables across all its statements, but a graph numbers those of each separately.
        self.graphs.default.append(triples.iter().map(|&triple| terms.normalise(triple)).collect());
        self.graphs.default.seal();
        self.lists = Lists::of(terms, &self.graphs, &self.nesting);
    }

    /// Turns the default graph of a dataset that has not been edited into a union graph with this name.
    pub fn name_default_graph(&mut self, terms: &Terms, name: TermId) -> Result<(), Error> {
        self.graphs.name_default_graph(name);
        self.nesting.rebuild(terms, &self.graphs).map_err(|fault| fault.to_error(terms, &self.notation))?;
        self.lists = Lists::of(terms, &self.graphs, &self.nesting);
        Ok(())
    }

    /// Builds the indexes of large graphs now, so that their first edit doesn't have to wait for that.
    pub fn prepare_for_edits(&mut self, terms: &Terms) {
        self.graphs.triple_sets_mut().for_each(|triples| triples.prepare_for_edits(terms));
        self.lists.prepare_for_edits(terms, &self.graphs, &self.nesting);
        let triples: usize = self.graphs.triple_sets_mut().map(|triples| triples.len()).sum();
        self.bytes = GRAPH_BYTES * self.graph_count() as isize + TRIPLE_BYTES * triples as isize;
        self.bytes += self.start_up.iter().map(|source| source.bytes() as isize).sum::<isize>();
    }

    /// From now on sorts the triples of records by their paths. The dataset may then only be changed by transactions.
    pub fn index_records(&mut self, terms: &Terms) {
        self.records = Some(Records::of(self.view(terms), |visit| self.for_each(terms, visit)));
    }

    pub(crate) fn view<'a>(&'a self, terms: &'a Terms) -> View<'a> {
        View { terms, graphs: &self.graphs, lists: &self.lists }
    }

    /// The records, if they are indexed.
    pub fn records(&self) -> Option<&Records> {
        self.records.as_ref()
    }

    /// Applies all of `transaction`, or after an error none of it.
    pub fn apply(&mut self, terms: &Terms, transaction: &Transaction) -> Result<Applied, Error> {
        let journal = Journal::new(&mut self.graphs, &mut self.nesting, &mut self.lists, terms);
        let mut applied = edit::apply(transaction, journal, &self.notation, &mut self.origins, &mut self.start_up)?;
        let bytes = |&(given, diff): &(Given, i32)| {
            diff as isize * if matches!(given, Given::Graph { .. }) { GRAPH_BYTES } else { TRIPLE_BYTES }
        };
        applied.undo.added_bytes = applied.changes.iter().map(bytes).sum();
        self.bytes += applied.undo.added_bytes;
        if let Some(mut records) = self.records.take() {
            applied.undo.records = records.update(self.view(terms), &applied.changes);
            self.records = Some(records);
        }
        Ok(applied)
    }

    /// Takes back the latest transaction.
    pub fn undo(&mut self, terms: &Terms, mut undo: Undo) {
        if let Some(start_up) = undo.start_up.take() {
            self.start_up = start_up;
        }
        self.bytes -= undo.added_bytes;
        if let Some(records) = &mut self.records {
            records.undo(std::mem::take(&mut undo.records.1));
        }
        undo.roll_back(terms, &mut self.graphs, &mut self.nesting, &mut self.lists);
    }
}

/// Reading the graphs as they are written, with the cells of their lists.
impl Dataset {
    /// Visits every row. The row of a graph comes just before those of its members.
    pub fn for_each_written(&self, terms: &Terms, visit: &mut dyn FnMut(Given)) {
        self.graphs.for_each(terms, visit);
        self.nesting.for_each(terms, &self.graphs, visit);
    }

    /// The triples of the default graph.
    pub fn default_triples(&self) -> impl Iterator<Item = Triple> {
        self.graphs.default.iter()
    }

    /// The triples of the default graph or of a given graph, without those of the graphs that are nested in it.
    pub fn written(&self, terms: &Terms, graph: Option<TermId>) -> Option<Vec<Triple>> {
        graph.map_or_else(|| Some(self.default_triples().collect()), |name| self.graphs.members(terms, name))
    }

    /// Those of the [written](Self::written) triples that have this subject.
    pub fn written_about(&self, terms: &Terms, graph: Option<TermId>, subject: TermId) -> Vec<Triple> {
        let Some(name) = graph else { return self.graphs.default.about(subject, None).collect() };
        let Some(graph) = self.graphs.named.get(&name) else { return Vec::new() };
        let stored = terms.map_blanks(subject, &|node| blanks::source_of(terms, name, node).unwrap_or(node));
        let reported = |triple| blanks::replace(terms, triple, &|node| graph.header.node(terms, name, node));
        graph.triples.about(stored, None).map(reported).collect()
    }

    /// The cells that rules see as lists.
    pub fn folded_cells(&self) -> impl Iterator<Item = FoldedCell> {
        self.lists.folded_cells()
    }
}

/// Reading the graphs as rules see them.
impl Dataset {
    /// Visits every row. The row of a graph comes just before those of its members.
    pub fn for_each(&self, terms: &Terms, visit: &mut dyn FnMut(Given)) {
        if self.lists.is_empty() {
            return self.for_each_written(terms, visit);
        }
        self.for_each_written(terms, &mut |row| self.lists.report(terms, row).into_iter().for_each(&mut *visit));
    }

    /// Visits the rows of one given or cited graph.
    pub fn for_each_of(&self, terms: &Terms, name: TermId, visit: &mut dyn FnMut(Given)) {
        let mut report = |row| self.lists.report(terms, row).into_iter().for_each(&mut *visit);
        self.graphs.named.get(&name).into_iter().for_each(|graph| graph.for_each(terms, name, &mut report));
        self.nesting.for_each_of(terms, &self.graphs, name, &mut report);
    }

    /// Visits rows, among which are all those of the triples whose predicates pass a test.
    pub fn for_each_with(&self, terms: &Terms, test: impl Fn(TermId) -> bool, visit: &mut dyn FnMut(Given)) {
        let mut report = |row| self.lists.report(terms, row).into_iter().for_each(&mut *visit);
        self.graphs.for_each_with(terms, test, &mut report);
        self.nesting.for_each(terms, &self.graphs, &mut report);
    }

    /// Where the cells of a graph are folded.
    fn context(&self, name: TermId) -> TermId {
        self.kind_of(name).map_or(DEFAULT, |kind| context_of(name, kind))
    }

    /// The names of the given graphs.
    pub fn names(&self) -> impl Iterator<Item = TermId> {
        self.graphs.named.keys().copied()
    }

    /// The number of named graphs.
    pub fn graph_count(&self) -> usize {
        self.graphs.named.len()
    }

    /// How many triples a graph has, if it exists. `None` is the default graph.
    pub fn size(&self, graph: Option<TermId>) -> Option<usize> {
        graph.map_or(Some(self.graphs.default.len()), |name| Some(self.graphs.named.get(&name)?.triples.len()))
    }

    /// The kind of a given or cited graph, if it exists.
    pub fn kind_of(&self, name: TermId) -> Option<Semantics> {
        self.nesting.kind_of(&self.graphs, name)
    }

    /// The triples of a given graph, without those of the graphs that are nested in it.
    pub fn members(&self, terms: &Terms, name: TermId) -> Option<Vec<Triple>> {
        let (mut triples, context) = (self.graphs.members(terms, name)?, self.context(name));
        if !self.lists.is_empty() {
            triples = triples.into_iter().filter_map(|it| self.lists.report_triple(terms, context, it)).collect();
            triples.sort_unstable();
            triples.dedup();
        }
        Some(triples)
    }

    /// The triples that a given or cited graph includes from others, each with the graph that it is written in.
    pub fn included(&self, terms: &Terms, name: TermId) -> Vec<(TermId, Triple)> {
        let (included, context) = (self.nesting.included(terms, &self.graphs, name), self.context(name));
        let report = |(source, triple)| Some((source, self.lists.report_triple(terms, context, triple)?));
        included.into_iter().filter_map(report).collect()
    }

    /// All the triples of a given or cited graph, its own and the included ones. There may be duplicates.
    pub fn contents(&self, terms: &Terms, name: TermId) -> Option<Vec<Triple>> {
        let mut triples = self.kind_of(name).map(|_| self.members(terms, name).unwrap_or_default())?;
        triples.extend(self.included(terms, name).into_iter().map(|(_, triple)| triple));
        Some(triples)
    }

    /// A named graph as a formula. The blank nodes that are private to the graph become local to the formula.
    pub fn formula(&self, terms: &Terms, name: TermId) -> Option<TermId> {
        match self.graphs.named.get(&name) {
            Some(graph) if self.included(terms, name).is_empty() => {
                let written = if self.lists.is_empty() { Vec::new() } else { self.graphs.members(terms, name)? };
                let report = |triple| self.lists.report_triple(terms, self.context(name), triple);
                if written.iter().all(|&triple| report(triple) == Some(triple)) {
                    return Some(graph.formula(terms));
                }
                let is_private = |node| blanks::source_of(terms, name, node).is_some();
                Some(terms.close(written.into_iter().filter_map(report).collect(), is_private))
            }
            // The private nodes are those that were made for a graph or for a graph literal.
            _ => self.contents(terms, name).map(|triples| {
                let is_made = |node| terms.made_from(terms.blank_scope(node).unwrap_or(node)).is_some();
                terms.close(triples, is_made)
            }),
        }
    }

    /// A summary of each named graph.
    pub fn summaries(&self) -> impl Iterator<Item = Summary> {
        self.graphs.named.iter().map(|(&name, graph)| Summary::of(name, graph))
    }

    /// The summary of one graph, if it exists.
    pub fn summary(&self, name: TermId) -> Option<Summary> {
        self.graphs.named.get(&name).map(|graph| Summary::of(name, graph))
    }

    /// An estimate of the memory that the graphs take beside their terms, in constant time.
    pub fn bytes(&self) -> usize {
        usize::try_from(self.bytes).unwrap_or(0) + self.graphs.links.bytes()
    }

    /// How many `add`s there have been.
    pub fn additions(&self) -> i64 {
        self.graphs.additions
    }

    /// A hash of the triples that have a `[]` of a start-up source, in a dataset that has not been edited.
    pub fn positional_digest(&self, terms: &Terms) -> u64 {
        load::positional_digest(terms, &self.graphs)
    }
}

/// What is known of the texts that the graphs came from.
impl Dataset {
    /// The prefixes of the start-up sources. If they declare one with different IRIs, the first is kept.
    pub fn prefixes(&self) -> &Prefixes {
        &self.notation.prefixes
    }

    /// The prefixes that the start-up sources declare with different IRIs.
    pub fn contested_prefixes(&self) -> &BTreeSet<String> {
        &self.notation.contested
    }

    /// What relative IRIs in a change are resolved against.
    pub fn base_iri(&self) -> Option<&str> {
        self.notation.base.as_deref()
    }

    /// What the names of FHIR resources begin with.
    pub fn fhir_base(&self) -> &Base {
        &self.notation.fhir_base
    }

    /// The IRI that a name in a change stands for.
    pub fn resolve(&self, name: &str) -> Result<String, Error> {
        self.notation.resolve(name)
    }

    /// Where the rules were written.
    pub fn origins(&self) -> &Origins {
        &self.origins
    }

    /// For recording the places of rules that are not in the dataset, such as those of documents.
    pub fn origins_mut(&mut self) -> &mut Origins {
        &mut self.origins
    }
}

/// Makes the blank nodes of sources depend on their text and not on their names, as they must if they are stored.
pub fn scope_sources_by_content(dataset: &mut Dataset) {
    dataset.notation.scopes_by_content = true;
}
