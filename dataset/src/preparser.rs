//! Parses transactions before their turn, on any thread.
//!
//! What is parsed is only a cache. The dataset parses whatever is missing from it or outdated, so every error is found
//! and reported there, in order.

use n3flow_grammar::{Prefixes, Syntax};
use n3flow_model::{Error, SharedTerms};
use n3flow_terms::{Loaded, TermId, Terms};

use super::edit::PUT_LABELS;
use super::notation::{Data, Notation};
use super::{Dataset, blanks};
use crate::{Change, Parsed, ParsedChange, Transaction, TransactionExt};

/// More data than this waits for its turn. The terms that are interned while an earlier transaction runs count against
/// that one's limits, and the sweep has to wait for a parse to end.
const MOST_BYTES: usize = 16 << 10;

/// Parses and interns transactions for one reasoner. No other reasoner may be given them afterwards.
pub struct Preparser {
    terms: SharedTerms,
    prefixes: Prefixes,
    base: Option<String>,
    sem: bool,
}

impl Preparser {
    /// A parser with the prefixes and the base of `dataset`.
    pub fn new(terms: SharedTerms, dataset: &Dataset) -> Self {
        let Notation { prefixes, base, sem } = dataset.notation();
        Self { terms, prefixes: prefixes.clone(), base: base.map(str::to_owned), sem }
    }

    /// Parses all of a transaction that means the same whatever the dataset holds.
    pub fn parse(&self, transaction: &mut Transaction) {
        if transaction.data_bytes() > MOST_BYTES {
            return;
        }
        let terms = self.terms.read();
        let mut parser = ChangeParser { terms: &terms, notation: self.notation(), documents: None };
        let changes = transaction.changes().iter().map(|change| parser.change(change)).collect();
        transaction.parsed = Parsed { sweep_epoch: terms.sweep_epoch(), changes };
    }

    /// The IRI that a name in a change stands for.
    pub fn resolve(&self, name: &str) -> Result<String, Error> {
        self.notation().resolve(name)
    }

    fn notation(&self) -> Notation<'_> {
        Notation { prefixes: &self.prefixes, base: self.base.as_deref(), sem: self.sem }
    }
}

struct ChangeParser<'a> {
    terms: &'a Terms,
    notation: Notation<'a>,
    /// The syntax and base of the data, when each is a document of its own.
    documents: Option<(Syntax, &'a str)>,
}

impl<'a> ChangeParser<'a> {
    fn change(&mut self, change: &'a Change) -> ParsedChange {
        match change {
            Change::Put { name, data, .. } => {
                let name = self.name(name);
                let anonymous = name.map(|name| blanks::anonymous_scope(self.terms, name));
                let data = anonymous.and_then(|anonymous| self.data(Data { text: data, anonymous, sem: false }));
                ParsedChange { name, data }
            }
            Change::Drop { name } => ParsedChange { name: self.name(name), data: None },
            Change::Add { graph, data } | Change::Remove { graph, data } => ParsedChange {
                name: graph.as_deref().and_then(|name| self.name(name)),
                data: self.data_without_blanks(data, graph.is_none() && self.notation.sem),
            },
            Change::Documents { syntax, base } => {
                self.documents = Some((*syntax, base));
                ParsedChange::default()
            }
            Change::Refresh { .. } | Change::Given { .. } | Change::Clear { .. } => ParsedChange::default(),
        }
    }

    fn name(&self, name: &str) -> Option<TermId> {
        self.notation.resolve(name).ok().map(|iri| self.terms.iri(&iri))
    }

    fn data(&self, data: Data<'_>) -> Option<Loaded> {
        let loaded = self.notation.read(self.terms, data, PUT_LABELS, self.documents).ok()?;
        Some(Loaded { prefixes: Prefixes::default(), ..loaded })
    }

    /// The blank nodes of an `add` or a `remove` depend on the transactions before it.
    fn data_without_blanks(&self, text: &str, sem: bool) -> Option<Loaded> {
        // This rules out most such texts without parsing them.
        if text.contains('[') || text.contains("_:") {
            return None;
        }
        let loaded = self.data(Data { text, anonymous: blanks::WILDCARDS, sem })?;
        let named = loaded.graphs.iter().flat_map(|graph| graph.triples.as_flattened().iter().chain([&graph.name]));
        let has_blanks = named.chain(loaded.default.as_flattened()).any(|&term| self.terms.has_blanks(term));
        (!has_blanks).then_some(loaded)
    }
}
