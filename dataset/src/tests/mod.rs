//! Every transaction in these tests is checked: the changes reported so far must add up to what the dataset gives.

mod edits;
mod lists;
mod loading;
mod scanning;
mod seeded;

use std::collections::BTreeMap;

use n3flow_grammar::{Node, write_term};
use n3flow_model::{Error, ErrorKind, Semantics, Source};

use n3flow_terms::{TermId, Terms};

use super::*;
use crate::Transaction;

const PREFIXES: &str = "@prefix : <urn:t:> . @prefix sem: <https://example.org/ns/semantics#> . \
    @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix nng: <http://nng.io/> .\n";

type Counts = BTreeMap<Given, i32>;

fn source(name: &str, text: &str) -> Source {
    let syntax = n3flow_model::syntax_of(name.as_ref()).unwrap();
    Source::text(name, format!("{PREFIXES}{text}")).syntax(syntax).base(format!("urn:base/{name}"))
}

fn tx() -> Transaction {
    Transaction::default()
}

struct Fixture {
    terms: Terms,
    dataset: Dataset,
    counts: Counts,
}

impl Fixture {
    fn new(text: &str) -> Self {
        Self::load(Dataset::new(None, true), &[("a.n3", text)]).unwrap()
    }

    fn load(mut dataset: Dataset, files: &[(&str, &str)]) -> Result<Self, Error> {
        let terms = Terms::new();
        dataset.load(&terms, files.iter().map(|(name, text)| source(name, text)).collect(), 1)?;
        dataset.prepare_for_edits(&terms);
        let mut fixture = Self { terms, dataset, counts: Counts::new() };
        fixture.counts = fixture.given();
        Ok(fixture)
    }

    fn given(&self) -> Counts {
        let mut counts = Counts::new();
        self.dataset.for_each(&self.terms, &mut |given| *counts.entry(given).or_default() += 1);
        counts
    }

    fn try_apply(&mut self, transaction: &Transaction) -> Result<Applied, Error> {
        let outcome = self.dataset.apply(&self.terms, transaction);
        for &(given, sign) in outcome.iter().flat_map(|applied| &applied.changes) {
            assert_eq!(sign.abs(), 1);
            *self.counts.entry(given).or_default() += sign;
        }
        self.counts.retain(|_, count| *count != 0);
        assert_eq!(self.counts, self.given(), "after {transaction:?}");
        outcome
    }

    /// The number of differences.
    fn apply(&mut self, transaction: Transaction) -> usize {
        self.try_apply(&transaction).unwrap().changes.len()
    }

    fn refuse(&mut self, transaction: Transaction, kind: ErrorKind) -> Error {
        let error = self.try_apply(&transaction).err().unwrap();
        assert_eq!(error.kind(), kind, "{error}");
        error
    }

    fn spell(&self, terms: &[TermId]) -> String {
        let mut text = String::new();
        for term in terms {
            text.push(' ');
            write_term(&mut text, &self.terms, Node(term.bits().into()), Some(self.dataset.prefixes()));
        }
        text.trim_start().to_owned()
    }

    /// What is given, sorted, with the labels that it would be written with.
    fn labelled(&self) -> Vec<String> {
        let line = |given: &Given| match *given {
            Given::Default(triple) => self.spell(&triple),
            Given::Cited { name, .. } => format!("{} cited", self.spell(&[name])),
            Given::Graph { name, kind } => format!("{} {kind}", self.spell(&[name])),
            Given::Member { graph, triple, .. } | Given::Included { graph, triple, .. } => {
                format!("{}/{}", self.spell(&[graph]), self.spell(&triple))
            }
        };
        let mut lines: Vec<_> = self.counts.keys().map(line).collect();
        lines.sort();
        lines
    }

    /// The number of distinct blank nodes that are given.
    fn blank_nodes(&self) -> usize {
        let triple = |given: &Given| match *given {
            Given::Default(triple) | Given::Member { triple, .. } | Given::Included { triple, .. } => triple,
            Given::Graph { name, .. } | Given::Cited { name, .. } => [name; 3],
        };
        self.counts
            .keys()
            .flat_map(|given| blanks::of(&self.terms, triple(given)))
            .collect::<foldhash::HashSet<_>>()
            .len()
    }
}
