//! Turns each change of a transaction (`put`, `drop`, `add`, `remove`) into row changes.
//!
//! A `put` is parsed and becomes a new graph, which replaces the old one in the journal. Only the difference is
//! reported:
//!
//! ```text
//! put :g  :a :p 1, 2 .     +Graph(:g)  +Member(:g, :a :p 1)  +Member(:g, :a :p 2)
//! put :g  :a :p 2, 3 .     -Member(:g, :a :p 1)  +Member(:g, :a :p 3)
//! ```
//!
//! [`blanks`] explains the scope in which the blank nodes of each change are parsed.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use foldhash::HashMap;
use n3flow_grammar::Syntax;
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind, Place, Semantics, TypedData, without_fragment};
use n3flow_terms::{Loaded, LoadedGraph, RuleSource, TermId, Triple};

use super::citing::NewCitations;
use super::journal::{Journal, Undo};
use super::list_matching::has_list;
use super::reload::{self, Reloaded};
use super::{resources, timing};
use crate::blanks::{self, DEFAULT_LABELS, PUT_LABELS, WILDCARDS};
use crate::graphs::{Graph, Header, KindConflict, TripleSet};
use crate::lists::is_link;
use crate::notation::{DATA, Data, Notation};
use crate::resources::FhirWarning;
use crate::start_up::StartUpSource;
use crate::transaction::ParsedChange;
use crate::{Change, Given, Origins, Transaction, locate};

/// What a transaction did.
pub struct Applied {
    /// The rows that it inserted, with `1`, and those that it deleted, with `-1`.
    pub changes: Vec<(Given, i32)>,
    /// The IRIs of the documents to read again, without fragments.
    pub refresh: Vec<String>,
    /// The triples that it was told to remove one by one, each with its graph, whether or not the graph had them.
    /// Those that a later change has put back are left out, and so are the links of cells.
    pub removed: Vec<(Option<TermId>, Triple)>,
    /// How to take it back.
    pub undo: Undo,
    /// The graphs whose changes it has skipped, because they have had an equal or higher version.
    pub stale: Vec<TermId>,
    /// The prefixes that reloaded files declare, and that changes don't know in that sense.
    pub other_prefixes: Vec<String>,
    /// The warnings about its FHIR resources.
    pub warnings: Vec<FhirWarning>,
}

/// Applies all of `transaction`, or after an error none of it.
pub(crate) fn apply(
    transaction: &Transaction,
    journal: Journal<'_>,
    notation: &Notation,
    origins: &mut Origins,
    start_up: &mut Vec<Arc<StartUpSource>>,
) -> Result<Applied, Error> {
    timing::check_qualifiers(&transaction.changes)?;
    let terms = journal.terms;
    let (touched, rules, refresh, removed, citations) = Default::default();
    let mut edit = Edit {
        journal,
        notation,
        touched,
        rules,
        refresh,
        removed,
        citations,
        documents: None,
        takes_datasets: false,
        parsed: None,
        typed: None,
        start_up,
        reloaded: Vec::new(),
        stale: Vec::new(),
        warnings: Vec::new(),
    };
    let is_parsed = transaction.parsed.sweep_epoch == terms.sweep_epoch();
    let outcome = transaction.changes.iter().enumerate().try_for_each(|(index, change)| {
        edit.parsed = transaction.parsed.changes.get(index).filter(|_| is_parsed);
        edit.typed = Change::typed_data(&transaction.changes, index);
        let name = change.graph().map(|name| edit.graph_name(name)).transpose()?;
        if timing::is_stale(&mut edit.journal, &transaction.changes[index..], name) {
            edit.stale.extend(name);
            return Ok(());
        }
        edit.change(change)?;
        timing::follow(&mut edit.journal, &transaction.changes[index..], name)
    });
    if let Err(error) = outcome.and_then(|()| edit.update_kinds()) {
        edit.journal.abandon();
        return Err(error);
    }
    resources::relink(&mut edit.journal);
    timing::finish(&mut edit.journal);
    let Edit { journal, rules, mut refresh, mut removed, reloaded, stale, mut warnings, .. } = edit;
    removed.retain_mut(|(graph, triple)| {
        let Some((name, graph)) = graph.and_then(|name| Some((name, journal.graphs.named.get(&name)?))) else {
            return graph.is_some() || !journal.graphs.default.contains(*triple);
        };
        let is_absent = !graph.triples.contains(*triple);
        *triple = blanks::replace(terms, *triple, &|node| graph.header.node(terms, name, node));
        is_absent
    });
    let (changes, mut undo) = journal.finish().map_err(|fault| {
        let locate = |change: &Change| {
            let (Change::Put { data, .. } | Change::Add { data, .. }) = change else { return None };
            Some(Place::new(DATA, data, fault.find(terms, &notation.parser(), data)?))
        };
        fault.to_error(terms, notation).at(transaction.changes.iter().rev().find_map(locate))
    })?;
    rules.into_iter().for_each(|(file, text, rules)| origins.record_edit(&file, text, rules));
    undo.start_up = (!reloaded.is_empty()).then(|| start_up.clone());
    let mut other_prefixes = Vec::new();
    for Reloaded { number, source, version, rules, prefixes, warnings: own } in reloaded {
        warnings.extend(own);
        origins.record(source.name(), source.content(), rules);
        start_up[number] = version;
        let is_other = |(name, iri): &(&str, &str)| {
            notation.prefixes.get(name) != Some(iri) && !notation.contested.contains(*name)
        };
        other_prefixes.extend(prefixes.iter().filter(is_other).map(|(name, _)| name.to_owned()));
    }
    refresh.sort_unstable();
    refresh.dedup();
    Ok(Applied { changes, stale, refresh, removed, undo, other_prefixes, warnings })
}

/// The state of a transaction between its changes.
struct Edit<'j, 'a> {
    journal: Journal<'j>,
    notation: &'a Notation,
    /// The names whose kinds may have changed, each with the data that may have stated one.
    touched: Vec<(TermId, Option<&'a str>)>,
    /// The name of each text that has rules, the text, and its rules. Their places are recorded on success.
    rules: Vec<(String, &'a str, Vec<RuleSource>)>,
    refresh: Vec<String>,
    removed: Vec<(Option<TermId>, Triple)>,
    citations: NewCitations,
    /// The syntax and base of the data, when each is a document of its own.
    documents: Option<(Syntax, &'a str)>,
    /// Whether the documents that are added to the default graph may hold named graphs.
    takes_datasets: bool,
    /// What was parsed ahead of the change that is being applied.
    parsed: Option<&'a ParsedChange>,
    /// The typed data of that change.
    typed: Option<&'a TypedData>,
    start_up: &'a [Arc<StartUpSource>],
    reloaded: Vec<Reloaded>,
    stale: Vec<TermId>,
    warnings: Vec<FhirWarning>,
}

impl<'a> Edit<'_, 'a> {
    fn change(&mut self, change: &'a Change) -> Result<(), Error> {
        match change {
            Change::Put { name, data, semantics, entailment } => self.put(name, data, *semantics, entailment)?,
            Change::Drop { name } => self.drop(name)?,
            Change::Add { graph: None, data } => self.add(data)?,
            Change::Add { graph: Some(name), data } => self.add_to(name, data)?,
            Change::Remove { graph: None, data } => self.remove(data)?,
            Change::Remove { graph: Some(name), data } => {
                let name = self.uncited(name)?;
                let loaded = self.read(
                    Data { text: data, anonymous: WILDCARDS, is_default: false, is_dataset: false },
                    self.scope_of(name),
                )?;
                self.subtract(Some(name), loaded.default)?;
            }
            Change::Fhir(input) => {
                let report = resources::apply(&mut self.journal, input, &self.notation.fhir_base)?;
                self.touched.extend(report.written.into_iter().map(|name| (name, None)));
                self.stale.extend(report.stale);
                self.warnings.extend(report.warnings);
            }
            Change::Refresh { iri } => self.refresh(iri)?,
            Change::Time(_) | Change::Tick(_) | Change::Version(_) | Change::Expires(_) | Change::Typed(_) => {}
            Change::Documents { syntax, base } => self.documents = Some((*syntax, base)),
            Change::Datasets => self.takes_datasets = true,
            &Change::Given { graph: None, ref triples, present, .. } => {
                self.set_default(triples.clone(), present, None);
                self.note_deleted(None, triples, present);
            }
            &Change::Given { graph: Some(name), ref triples, present, ref fresh } => {
                if present {
                    self.ensure_graph(name, self.header(None, PUT_LABELS));
                    self.touched.push((name, None));
                }
                let stored = self.journal.set_given(name, triples.clone(), present, fresh);
                self.note_deleted(Some(name), &stored, present);
            }
            Change::Clear { graph: None, .. } => {
                self.set_default(self.journal.graphs.default.iter().collect(), false, None)
            }
            &Change::Clear { graph: Some(name), drop: true } => self.journal.set_graph(name, None),
            &Change::Clear { graph: Some(name), drop: false } => self.journal.clear(name),
        }
        Ok(())
    }

    /// Reloads the start-up files of this name, and has the document of this name read again.
    fn refresh(&mut self, name: &str) -> Result<(), Error> {
        let iri = self.notation.resolve_document(name);
        let files = reload::files_named(self.start_up, name, iri.as_deref().ok());
        for &number in &files {
            let (reloaded, touched) =
                reload::file(&mut self.journal, self.notation, (self.start_up, &self.reloaded), number)?;
            self.touched.extend(touched.into_iter().map(|name| (name, None)));
            self.reloaded.push(reloaded);
        }
        if files.is_empty() || iri.is_ok() {
            self.refresh.push(without_fragment(&iri?).into());
        }
        Ok(())
    }

    fn subtract(&mut self, graph: Option<TermId>, triples: Vec<Triple>) -> Result<Vec<Triple>, Error> {
        let meant = self.journal.subtract(graph, triples)?;
        self.removed.extend(meant.iter().filter(|triple| !is_link(triple[1])).map(|&triple| (graph, triple)));
        Ok(meant)
    }

    /// An update deletes a triple with a list term only to replace the term by cells, which is no removal.
    fn note_deleted(&mut self, graph: Option<TermId>, triples: &[Triple], present: bool) {
        let is_removed = |triple: &&Triple| !present && !is_link(triple[1]) && !has_list(self.journal.terms, **triple);
        self.removed.extend(triples.iter().filter(is_removed).map(|&triple| (graph, triple)));
    }

    fn set_default(&mut self, triples: Vec<Triple>, present: bool, text: Option<&'a str>) {
        for triple in triples {
            self.journal.set_triple(None, triple, present);
            if self.journal.graphs.asserted.is_assertion(triple) {
                self.touched.push((triple[0], text));
            }
        }
    }

    fn put(&mut self, name: &str, text: &'a str, stated: Option<Semantics>, regimes: &[String]) -> Result<(), Error> {
        let id = self.graph_name(name)?;
        let mut header = self.with_asserted_kind(id, self.header(stated, PUT_LABELS));
        if !regimes.is_empty() {
            let mut regimes = regimes.iter().map(|regime| self.name(regime)).collect::<Result<Vec<_>, _>>()?;
            regimes.sort_unstable();
            regimes.dedup();
            header.extras_mut().entailment = regimes;
        }
        let loaded = self.read(
            Data {
                text,
                anonymous: blanks::anonymous_scope(self.journal.terms, id),
                is_default: false,
                is_dataset: false,
            },
            PUT_LABELS,
        )?;
        self.keep_rules(Some(name), text, loaded.rules);
        self.journal.put(id, Graph { header, triples: TripleSet::new(loaded.default) });
        self.touched.push((id, None));
        Ok(())
    }

    /// Drops a given graph or a citation.
    fn drop(&mut self, name: &str) -> Result<(), Error> {
        let id = self.graph_name(name)?;
        let may_be_cited = self.notation.sem && !self.journal.graphs.named.contains_key(&id);
        if may_be_cited && !self.citations.drop_citation(&mut self.journal, id) {
            let error = Error::new(ErrorKind::Request, format!("{name} is written inside another citation"));
            return Err(error.help("drop that citation, or replace its literal"));
        }
        self.journal.set_graph(id, None);
        Ok(())
    }

    fn add_to(&mut self, name: &str, text: &'a str) -> Result<(), Error> {
        let id = self.graph_name(name)?;
        let data = Data { text, anonymous: self.journal.fresh_scope(), is_default: false, is_dataset: false };
        let loaded = self.read(data, self.added_labels(self.scope_of(id)))?;
        self.keep_rules(Some(name), text, loaded.rules);
        self.ensure_graph(id, self.header(None, PUT_LABELS));
        self.journal.extend(id, loaded.default);
        self.touched.push((id, None));
        Ok(())
    }

    fn add(&mut self, text: &'a str) -> Result<(), Error> {
        let data =
            Data { text, anonymous: self.journal.fresh_scope(), is_default: true, is_dataset: self.takes_datasets };
        let loaded = self.read_with_graphs(data)?;
        self.keep_rules(None, text, loaded.rules);
        self.set_default(loaded.default, true, Some(text));
        // All the graphs exist before any is filled, so that each knows which blank nodes name graphs.
        for &LoadedGraph { name, kind, span, .. } in &loaded.graphs {
            let Some(kind) = kind.and_then(Semantics::from_term) else {
                // As in a file, a graph of quads shares its labels unless it is given another kind.
                self.ensure_graph(name, Header::new(None, self.fallback(Semantics::Union), DEFAULT_LABELS));
                self.touched.push((name, None));
                continue;
            };
            self.ensure_graph(name, self.header(Some(kind), DEFAULT_LABELS));
            self.journal.state_kind(name, kind);
            if let Some(other) = self.journal.graphs.named[&name].header.stated.filter(|&other| other != kind) {
                let error = KindConflict { name, kinds: [kind, other] }.to_error(self.journal.terms, self.notation);
                return Err(error.at(Some(Place::new(DATA, text, span.start))));
            }
            self.touched.push((name, Some(text)));
        }
        loaded.graphs.into_iter().for_each(|graph| self.journal.extend(graph.name, graph.triples));
        Ok(())
    }

    fn remove(&mut self, text: &'a str) -> Result<(), Error> {
        let mut loaded =
            self.read_with_graphs(Data { text, anonymous: WILDCARDS, is_default: true, is_dataset: false })?;
        self.journal.name_anonymous_graphs(&mut loaded);
        for LoadedGraph { name, kind, triples, .. } in loaded.graphs {
            let Some(graph) = self.journal.graphs.named.get(&name) else { continue };
            if kind.is_none() {
                self.subtract(Some(name), triples)?;
            } else if kind.and_then(Semantics::from_term) == Some(graph.header.stated.unwrap_or(graph.header.kind)) {
                self.subtract(Some(name), triples)?;
                if self.journal.graphs.named[&name].triples.len() == 0 {
                    self.journal.set_graph(name, None);
                }
            }
        }
        for triple in self.subtract(None, loaded.default)? {
            if self.journal.graphs.asserted.is_assertion(triple) {
                self.touched.push((triple[0], None));
            }
        }
        Ok(())
    }

    /// Kinds are updated last, so that a transaction may assert the new kind before it removes the old.
    fn update_kinds(&mut self) -> Result<(), Error> {
        let terms = self.journal.terms;
        for &(name, text) in self.touched.iter().rev() {
            let (graphs, notation) = (&*self.journal.graphs, self.notation);
            let locate =
                |text| Some(Place::new(DATA, text, locate::kind_statement(terms, &notation.parser(), text, name)?));
            let kind =
                graphs.effective_kind(name).map_err(|it| it.to_error(terms, notation).at(text.and_then(locate)))?;
            if let Some(kind) = kind.filter(|&kind| kind != graphs.named[&name].header.kind) {
                self.journal.modify_graph(name, |graph| {
                    graph.take_latest_labels(terms);
                    graph.header.kind = kind;
                });
            }
        }
        Ok(())
    }

    fn name(&self, name: &str) -> Result<TermId, Error> {
        Ok(self.journal.terms.iri(&self.notation.resolve(name)?))
    }

    /// The graph that the change is about.
    fn graph_name(&self, name: &str) -> Result<TermId, Error> {
        self.parsed.and_then(|parsed| parsed.name).map_or_else(|| self.name(name), Ok)
    }

    /// The graph that a change removes from. A cited graph is refused: it is defined by a triple elsewhere.
    fn uncited(&self, name: &str) -> Result<TermId, Error> {
        let id = self.graph_name(name)?;
        if self.journal.nesting.is_cited(id) {
            let error = Error::new(ErrorKind::Request, format!("{name} is a citation, and not a given graph"));
            return Err(error.help("drop it, or replace the statement that cites it"));
        }
        Ok(id)
    }

    fn scope_of(&self, name: TermId) -> TermId {
        self.journal.graphs.named.get(&name).map_or(PUT_LABELS, |graph| graph.header.scope)
    }

    /// The scope of the labels of an `add`: the `usual` one, or a new one if the data is a whole document.
    fn added_labels(&self, usual: TermId) -> TermId {
        let Journal { graphs, terms, .. } = &self.journal;
        self.documents.map_or(usual, |_| terms.string(&format!("addition {}", graphs.additions)))
    }

    fn fallback(&self, usual: Semantics) -> Semantics {
        self.journal.graphs.default_kind.unwrap_or(usual)
    }

    fn header(&self, stated: Option<Semantics>, scope: TermId) -> Header {
        Header::new(stated, self.fallback(Semantics::Merge), scope)
    }

    fn with_asserted_kind(&self, name: TermId, mut header: Header) -> Header {
        header.kind = header.stated.or_else(|| self.journal.graphs.asserted.of(name).next()).unwrap_or(header.fallback);
        header
    }

    fn ensure_graph(&mut self, name: TermId, header: Header) {
        if !self.journal.graphs.named.contains_key(&name) {
            let header = self.with_asserted_kind(name, header);
            self.journal.set_graph(name, Some(Graph { header, triples: TripleSet::default() }));
        }
    }

    fn keep_rules(&mut self, graph: Option<&str>, text: &'a str, rules: Vec<RuleSource>) {
        if !rules.is_empty() {
            self.rules.push((graph.map_or_else(|| DATA.to_owned(), |name| format!("{DATA} of {name}")), text, rules));
        }
    }

    fn read(&self, data: Data<'_>, scope: TermId) -> Result<Loaded, Error> {
        match self.parsed.and_then(|parsed| parsed.data.clone()) {
            Some(loaded) => Ok(loaded),
            None => self.notation.read(self.journal.terms, (data, self.typed), scope, self.documents),
        }
    }

    /// Parses data for the default graph. A named graph in it that already exists is parsed with that graph's scope.
    fn read_with_graphs(&self, data: Data<'_>) -> Result<Loaded, Error> {
        let Journal { graphs, terms, .. } = &self.journal;
        let mut loaded = self.read(data, self.added_labels(DEFAULT_LABELS))?;
        let mut readings = HashMap::default();
        for (index, graph) in loaded.graphs.iter_mut().enumerate() {
            let scope = graphs.named.get(&graph.name).map_or(DEFAULT_LABELS, |known| known.header.scope);
            if scope != DEFAULT_LABELS
                && self.documents.is_none()
                && graph.triples.iter().any(|&triple| blanks::occur_in(terms, triple))
            {
                let reparsed = match readings.entry(scope) {
                    Entry::Occupied(entry) => entry.into_mut(),
                    Entry::Vacant(entry) => entry.insert(self.read(data, scope)?.graphs),
                };
                graph.triples = std::mem::take(&mut reparsed[index].triples);
            }
        }
        Ok(loaded)
    }
}
