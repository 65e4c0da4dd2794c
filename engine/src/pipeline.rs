//! The stages of [`Reasoner::commit_all`], for a caller that runs its own threads and queues.
//!
//! ```text
//! any thread              the reasoner's thread
//! Preparser::parse  ──▶   sweep_if_due, commit_next  ──▶  one answer for each transaction
//! ```
//!
//! Each transaction gets the answer that it would get alone. The `n3flow` crate doesn't re-export this module, so it
//! may change in any version.

use std::io::{self, Write};

pub use n3flow_dataset::Preparser;
use n3flow_dataset::{Change, TransactionExt};
use n3flow_grammar::{Node, Store, View};
use n3flow_model::DEFAULT_GRAPH;
use n3flow_terms::TermId;

pub use crate::api::Request;

use crate::api::{Answers, Builder, Changes, DateTime, Error, Facts, Semantics, Transaction, write_large_answer};
use crate::reasoner::{Reasoner, Unsaved};

/// Tells a builder that its reasoner has the process to itself, and that every answer will be written out. All the memory
/// of the process then counts against the limit, and so does the writing.
pub fn own_process(mut builder: Builder) -> Builder {
    (builder.settings.owns_process, builder.settings.answers) = (true, Answers::Streamed);
    builder
}

/// As [`Builder::start`], without the first answer, which is often far larger than all later ones.
pub fn start(builder: Builder) -> Result<Reasoner, Error> {
    builder.start_live()
}

/// All the conclusions, as if the latest transaction had added them.
pub fn conclusions(reasoner: &Reasoner) -> Changes {
    reasoner.conclusions_as_changes()
}

/// Writes [`conclusions`] as a line of the stream protocol, without holding a copy of them all.
pub fn write_conclusions(reasoner: &Reasoner, out: &mut dyn Write) -> io::Result<()> {
    write_large_answer(reasoner.tx, &reasoner.session.terms(), out, |visit| reasoner.session.for_each_conclusion(visit))
}

/// A parser for the transactions of this reasoner.
pub fn preparser(reasoner: &Reasoner) -> Preparser {
    reasoner.preparser()
}

/// Does a step of the dictionary's sweep, if one is due. What has been parsed of `waiting` survives it.
///
/// Every transaction so far must be on disk, since the sweep may free terms that a rollback would need.
pub fn sweep_if_due<'a>(reasoner: &mut Reasoner, waiting: impl Iterator<Item = &'a mut Transaction>) {
    reasoner.sweep_if_due(waiting);
}

/// Commits the next window of `waiting`, or else its first transaction, and returns their outcomes in order.
///
/// The next call must begin with the first transaction that has no outcome yet.
pub fn commit_next<'a>(
    reasoner: &mut Reasoner,
    waiting: impl Iterator<Item = &'a Transaction> + Clone,
) -> Vec<Result<Changes, Error>> {
    let mut unsaved = Unsaved::default();
    let mut outcomes = reasoner.commit_next(waiting, &mut unsaved);
    reasoner.save_group(unsaved, &mut outcomes);
    outcomes
}

/// The transaction that [`Reasoner::tick`] commits.
pub fn tick(time: DateTime) -> Transaction {
    Transaction::of(vec![Change::Tick(time)])
}

/// Whether this is the outcome of a tick that has changed nothing. It is no answer, and has no number of its own.
pub fn is_quiet(changes: &Changes) -> bool {
    changes.is_quiet
}

/// How often each rule has called a builtin outside its domain. The labels hold no text from a transaction.
pub fn calls_outside_domain(reasoner: &Reasoner) -> impl Iterator<Item = (&str, u64)> {
    reasoner.session.calls_outside_domain()
}

/// A number that changes whenever the documents in use may have.
pub fn documents_version(reasoner: &Reasoner) -> u64 {
    reasoner.session.documents_version()
}

/// How many of the documents that rules depend on could not be read.
pub fn unreachable_documents(reasoner: &Reasoner) -> usize {
    reasoner.session.documents_in_use().filter(|(_, fetched)| fetched.is_err()).count()
}

/// The names by which a `refresh` reloads the start-up files.
pub fn start_up_files(reasoner: &Reasoner) -> Vec<String> {
    let sources = reasoner.session.dataset().start_up_sources().iter().map(|kept| kept.source());
    sources.filter(|source| source.file_path().is_some()).map(|source| source.name().to_owned()).collect()
}

/// One line for each rule that transactions have added to those of the start-up files, or removed from them.
pub fn describe_rule_changes(reasoner: &Reasoner) -> Vec<String> {
    reasoner.session.describe_rule_changes()
}

/// A named graph as it was given. A name or a regime that is no IRI is `None`.
pub struct GivenGraph {
    /// Its name.
    pub name: Option<String>,
    /// Its kind.
    pub semantics: Semantics,
    /// The regimes of its `put`.
    pub entailment: Vec<Option<String>>,
    /// Its own triples.
    pub triples: Facts,
}

/// The given triples of the default graph, rules included, and the named graphs.
pub fn given_graphs(reasoner: &Reasoner) -> (Facts, Vec<GivenGraph>) {
    let (dataset, shared) = (reasoner.session.dataset(), reasoner.session.terms());
    let terms = shared.read_recursive();
    let triples = |graph| {
        let triples = dataset.written(&terms, graph).into_iter().flatten();
        Facts::new(reasoner.session.lexicon(), triples.map(|[s, p, o]| [s, p, o, DEFAULT_GRAPH]).collect())
    };
    let iri = |id: &TermId| match terms.view(Node(id.bits().into())) {
        View::Iri(iri) => Some(iri.to_string()),
        _ => None,
    };
    let named = dataset.summaries().map(|graph| GivenGraph {
        name: iri(&graph.name),
        semantics: graph.kind,
        entailment: graph.entailment.iter().map(iri).collect(),
        triples: triples(Some(graph.name)),
    });
    (triples(None), named.collect())
}
