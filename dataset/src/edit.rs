//! Carries out a transaction.
//!
//! Labels have three sorts of scope: a start-up file, the edits of the default graph, and all `put`s together. A graph
//! keeps the scope that it came with for its later edits. Sharing one scope among `put`s joins only the union graphs,
//! since every other kind gives nodes of its own.

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use n3flow_grammar::{Parser, Syntax};
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind, Place, Semantics, without_fragment};
use n3flow_terms::{Loaded, LoadedGraph, RuleSource, TermId, Terms, Triple};

use super::blanks::WILDCARDS;
use super::graph::{Graph, Header};
use super::journal::Journal;
use super::notation::{DATA, Data};
use super::triples::TripleSet;
use super::{Applied, Dataset, blanks, kinds};
use crate::{Change, ParsedChange, Transaction, TransactionExt};

const DEFAULT_LABELS: TermId = TermId::number(0);
pub(super) const PUT_LABELS: TermId = TermId::number(1);

impl Dataset {
    /// Applies all of `transaction`, or after an error none of it.
    pub fn apply(&mut self, terms: &Terms, transaction: &Transaction) -> Result<Applied, Error> {
        let journal = Journal::new(self, terms);
        let mut edit = Edit {
            journal,
            touched: Vec::new(),
            rules: Vec::new(),
            refresh: Vec::new(),
            documents: None,
            parsed: None,
        };
        let is_parsed = transaction.parsed.sweep_epoch == terms.sweep_epoch();
        let outcome = transaction.changes().iter().enumerate().try_for_each(|(index, change)| {
            edit.parsed = transaction.parsed.changes.get(index).filter(|_| is_parsed);
            edit.change(change)
        });
        if let Err(error) = outcome.and_then(|()| edit.settle_kinds()) {
            edit.journal.abandon();
            return Err(error);
        }
        let Edit { journal, rules, mut refresh, .. } = edit;
        let (changes, undo) = journal.finish().map_err(|fault| {
            let locate = |change: &Change| {
                let (Change::Put { data, .. } | Change::Add { data, .. }) = change else { return None };
                Some(Place::new(DATA, data, fault.find(terms, &self.data_parser(), data)?))
            };
            self.refuse_nesting(terms, &fault).at(transaction.changes().iter().rev().find_map(locate))
        })?;
        rules.into_iter().for_each(|(file, text, rules)| self.origins.record_edit(&file, text, rules));
        refresh.sort_unstable();
        refresh.dedup();
        Ok(Applied { changes, refresh, undo })
    }

    /// For finding the place of an error in the data of a change.
    fn data_parser(&self) -> Parser<'_> {
        let parser = Parser::new(Syntax::N3).prefixes(&self.prefixes).lenient_end(true);
        self.base.as_deref().map_or(parser, |base| parser.base(base))
    }
}

struct Edit<'j, 'a> {
    journal: Journal<'j>,
    /// The names whose kinds may have changed, each with the data that may have stated one.
    touched: Vec<(TermId, Option<&'a str>)>,
    rules: Vec<(String, &'a str, Vec<RuleSource>)>,
    refresh: Vec<String>,
    /// The syntax and base of the data, when each is a document of its own.
    documents: Option<(Syntax, &'a str)>,
    /// What was parsed ahead of the change that is being applied.
    parsed: Option<&'a ParsedChange>,
}

impl<'a> Edit<'_, 'a> {
    fn change(&mut self, change: &'a Change) -> Result<(), Error> {
        match change {
            Change::Put { name, data, semantics, entailment } => self.put(name, data, *semantics, entailment)?,
            Change::Drop { name } => self.journal.set_graph(self.uncited(name)?, None),
            Change::Add { graph: None, data } => self.add(data)?,
            Change::Add { graph: Some(name), data } => self.add_to(name, data)?,
            Change::Remove { graph: None, data } => self.remove(data)?,
            Change::Remove { graph: Some(name), data } => {
                let name = self.uncited(name)?;
                let loaded = self.read(Data { text: data, anonymous: WILDCARDS, sem: false }, self.scope_of(name))?;
                self.journal.subtract(Some(name), loaded.default)?;
            }
            Change::Refresh { iri } => {
                self.refresh.push(without_fragment(&self.journal.dataset.notation().resolve_document(iri)?).into())
            }
            Change::Documents { syntax, base } => self.documents = Some((*syntax, base)),
            Change::Given { graph: None, triples, present, .. } => self.set_default(triples.clone(), *present, None),
            &Change::Given { graph: Some(name), ref triples, present, ref fresh } => {
                if present {
                    self.ensure_graph(name, None, PUT_LABELS);
                    self.touched.push((name, None));
                }
                self.journal.set_given(name, triples.clone(), present, fresh);
            }
            Change::Clear { graph: None, .. } => {
                self.set_default(self.journal.dataset.default.iter().collect(), false, None)
            }
            &Change::Clear { graph: Some(name), drop: true } => self.journal.set_graph(name, None),
            &Change::Clear { graph: Some(name), drop: false } => self.journal.clear(name),
        }
        Ok(())
    }

    fn set_default(&mut self, triples: Vec<Triple>, present: bool, text: Option<&'a str>) {
        for triple in triples {
            self.journal.set_triple(None, triple, present);
            if self.journal.dataset.asserted.concerns(triple) {
                self.touched.push((triple[0], text));
            }
        }
    }

    fn put(&mut self, name: &str, text: &'a str, stated: Option<Semantics>, regimes: &[String]) -> Result<(), Error> {
        let id = self.graph_name(name)?;
        let mut header = self.header(id, stated, PUT_LABELS);
        if !regimes.is_empty() {
            let mut regimes = regimes.iter().map(|regime| self.name(regime)).collect::<Result<Vec<_>, _>>()?;
            regimes.sort_unstable();
            regimes.dedup();
            header.extras_mut().entailment = regimes;
        }
        let loaded = self
            .read(Data { text, anonymous: blanks::anonymous_scope(self.journal.terms, id), sem: false }, PUT_LABELS)?;
        self.keep_rules(Some(name), text, loaded.rules);
        self.journal.put(id, Graph { header, triples: TripleSet::new(loaded.default) });
        self.touched.push((id, None));
        Ok(())
    }

    fn add_to(&mut self, name: &str, text: &'a str) -> Result<(), Error> {
        let id = self.graph_name(name)?;
        let data = Data { text, anonymous: self.fresh_scope(), sem: false };
        let loaded = self.read(data, self.added_labels(self.scope_of(id)))?;
        self.keep_rules(Some(name), text, loaded.rules);
        self.ensure_graph(id, None, PUT_LABELS);
        self.journal.extend(id, loaded.default);
        self.touched.push((id, None));
        Ok(())
    }

    fn add(&mut self, text: &'a str) -> Result<(), Error> {
        let data = Data { text, anonymous: self.fresh_scope(), sem: self.journal.dataset.sem };
        let loaded = self.read_with_graphs(data)?;
        self.keep_rules(None, text, loaded.rules);
        self.set_default(loaded.default, true, Some(text));
        // All the graphs exist before any is filled, so that each knows which blank nodes name graphs.
        for &LoadedGraph { name, kind, span, .. } in &loaded.graphs {
            let Some(kind) = kind.and_then(Semantics::from_term) else { continue };
            self.ensure_graph(name, Some(kind), DEFAULT_LABELS);
            self.journal.state_kind(name, kind);
            let Journal { dataset, terms, .. } = &self.journal;
            if let Some(other) = dataset.graphs[&name].header.stated.filter(|&other| other != kind) {
                return Err(dataset
                    .contradiction(terms, name, kind, other)
                    .at(Some(Place::new(DATA, text, span.start))));
            }
            self.touched.push((name, Some(text)));
        }
        loaded.graphs.into_iter().for_each(|graph| self.journal.extend(graph.name, graph.triples));
        Ok(())
    }

    fn remove(&mut self, text: &'a str) -> Result<(), Error> {
        let mut loaded = self.read_with_graphs(Data { text, anonymous: WILDCARDS, sem: self.journal.dataset.sem })?;
        self.journal.name_anonymous_graphs(&mut loaded);
        for LoadedGraph { name, kind, triples, .. } in loaded.graphs {
            let Some(graph) = self.journal.dataset.graphs.get(&name) else { continue };
            if kind.and_then(Semantics::from_term) == Some(graph.header.stated.unwrap_or(graph.header.kind)) {
                self.journal.subtract(Some(name), triples)?;
                if self.journal.dataset.graphs[&name].triples.len() == 0 {
                    self.journal.set_graph(name, None);
                }
            }
        }
        for triple in self.journal.subtract(None, loaded.default)? {
            if self.journal.dataset.asserted.concerns(triple) {
                self.touched.push((triple[0], None));
            }
        }
        Ok(())
    }

    /// Kinds are judged last, so that a transaction may assert the new kind before it removes the old.
    fn settle_kinds(&mut self) -> Result<(), Error> {
        let terms = self.journal.terms;
        for &(name, text) in self.touched.iter().rev() {
            let dataset = &*self.journal.dataset;
            let locate =
                |text| Some(Place::new(DATA, text, kinds::find_statement(terms, &dataset.data_parser(), text, name)?));
            let kind = dataset.due_kind(terms, name).map_err(|error| error.at(text.and_then(locate)))?;
            if let Some(kind) = kind.filter(|&kind| kind != dataset.graphs[&name].header.kind) {
                self.journal.rework(name, |graph| {
                    graph.take_latest_labels(terms);
                    graph.header.kind = kind;
                });
            }
        }
        Ok(())
    }

    fn name(&self, name: &str) -> Result<TermId, Error> {
        Ok(self.journal.terms.iri(&self.journal.dataset.resolve(name)?))
    }

    /// The graph that the change is about.
    fn graph_name(&self, name: &str) -> Result<TermId, Error> {
        self.parsed.and_then(|parsed| parsed.name).map_or_else(|| self.name(name), Ok)
    }

    /// A cited graph is made by a triple, so taking from the graph itself would do nothing.
    fn uncited(&self, name: &str) -> Result<TermId, Error> {
        let id = self.graph_name(name)?;
        if self.journal.dataset.nesting.is_cited(id) {
            let error = Error::new(ErrorKind::Request, format!("{name} is a citation, and not a given graph"));
            return Err(error.help("remove the statement that cites it, or drop the graph that has that"));
        }
        Ok(id)
    }

    fn scope_of(&self, name: TermId) -> TermId {
        self.journal.dataset.graphs.get(&name).map_or(PUT_LABELS, |graph| graph.header.scope)
    }

    /// The scope of the labels of an `add`. Those of a document are its own.
    fn added_labels(&self, usual: TermId) -> TermId {
        let Journal { dataset, terms, .. } = &self.journal;
        self.documents.map_or(usual, |_| terms.string(&format!("addition {}", dataset.additions)))
    }

    fn fresh_scope(&mut self) -> TermId {
        self.journal.dataset.additions += 1;
        blanks::anonymous_scope(self.journal.terms, self.journal.terms.integer(self.journal.dataset.additions))
    }

    fn header(&self, name: TermId, stated: Option<Semantics>, scope: TermId) -> Header {
        let dataset = &*self.journal.dataset;
        let mut header = Header::new(stated, dataset.usual_kind.unwrap_or(Semantics::Merge), scope);
        header.kind = stated.or_else(|| dataset.asserted.of(name).next()).unwrap_or(header.fallback);
        header
    }

    fn ensure_graph(&mut self, name: TermId, stated: Option<Semantics>, scope: TermId) {
        if !self.journal.dataset.graphs.contains_key(&name) {
            let header = self.header(name, stated, scope);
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
            None => self.journal.dataset.notation().read(self.journal.terms, data, scope, self.documents),
        }
    }

    /// Reads data for the default graph. Inside each graph of it that exists, the labels are that graph's.
    fn read_with_graphs(&self, data: Data<'_>) -> Result<Loaded, Error> {
        let Journal { dataset, terms, .. } = &self.journal;
        let mut loaded = self.read(data, self.added_labels(DEFAULT_LABELS))?;
        let mut readings = HashMap::default();
        for (index, graph) in loaded.graphs.iter_mut().enumerate() {
            let scope = dataset.graphs.get(&graph.name).map_or(DEFAULT_LABELS, |known| known.header.scope);
            if scope != DEFAULT_LABELS
                && self.documents.is_none()
                && graph.triples.iter().any(|&triple| blanks::occur_in(terms, triple))
            {
                let graphs = match readings.entry(scope) {
                    Entry::Occupied(entry) => entry.into_mut(),
                    Entry::Vacant(entry) => entry.insert(self.read(data, scope)?.graphs),
                };
                graph.triples = std::mem::take(&mut graphs[index].triples);
            }
        }
        Ok(loaded)
    }
}
