//! Parses transactions ahead of time, on any thread.
//!
//! The result is only a cache. Applying a transaction parses whatever is missing or out of date, so that is where every
//! error is found and reported, in order.

use n3flow_grammar::{Prefixes, Syntax};
use n3flow_model::{Error, SharedTerms, TypedData};
use n3flow_terms::{Loaded, StopAt, TermId, Terms};

use crate::blanks::{self, PUT_LABELS};
use crate::notation::{Data, Notation};
use crate::transaction::ParsedChange;
use crate::{Change, Dataset, Parsed, Transaction, TransactionExt};

/// Larger transactions are not parsed ahead. Terms that are interned while an earlier transaction runs count against
/// that one's limits, and a sweep has to wait until a parse ends.
const MOST_BYTES: usize = 16 << 10;
/// Nor is data whose prefixes expand to more than this.
const MOST_IRI_BYTES: usize = 16 * MOST_BYTES;

/// Parses and interns transactions for one reasoner. They must then be committed to that reasoner only.
pub struct Preparser {
    terms: SharedTerms,
    notation: Notation,
}

impl Preparser {
    /// A parser with the prefixes and the base of `dataset`. It skips JSON-LD with remote contexts, so it never waits.
    pub fn new(terms: SharedTerms, dataset: &Dataset) -> Self {
        Self {
            terms,
            notation: Notation { stop_at: StopAt::Bytes(MOST_IRI_BYTES), contexts: None, ..dataset.notation.clone() },
        }
    }

    /// Parses those parts of a transaction whose meaning doesn't depend on the content of the dataset.
    pub fn parse(&self, transaction: &mut Transaction) {
        if transaction.data_bytes() > MOST_BYTES {
            return;
        }
        let terms = self.terms.read();
        let mut parser = ChangeParser { terms: &terms, notation: &self.notation, documents: None, typed: None };
        let changes = transaction.changes().iter().enumerate().map(|(index, change)| {
            parser.typed = Change::typed_data(transaction.changes(), index);
            parser.change(change)
        });
        let changes = changes.collect();
        transaction.parsed = Parsed { sweep_epoch: terms.sweep_epoch(), changes };
    }

    /// The IRI that a name in a change stands for.
    pub fn resolve(&self, name: &str) -> Result<String, Error> {
        self.notation.resolve(name)
    }

    /// What the names of FHIR resources begin with. It ends in `/`.
    pub fn fhir_base(&self) -> &str {
        self.notation.fhir_base.as_str()
    }
}

struct ChangeParser<'a> {
    terms: &'a Terms,
    notation: &'a Notation,
    /// The syntax and base of the data, when each is a document of its own.
    documents: Option<(Syntax, &'a str)>,
    /// That of the change that is being parsed.
    typed: Option<&'a TypedData>,
}

impl<'a> ChangeParser<'a> {
    fn change(&mut self, change: &'a Change) -> ParsedChange {
        match change {
            Change::Put { name, data, .. } => {
                let name = self.name(name);
                let anonymous = name.map(|name| blanks::anonymous_scope(self.terms, name));
                let data = anonymous.and_then(|anonymous| {
                    self.data(Data { text: data, anonymous, is_default: false, is_dataset: false })
                });
                ParsedChange { name, data }
            }
            Change::Drop { name } => ParsedChange { name: self.name(name), data: None },
            Change::Add { graph, data } | Change::Remove { graph, data } => ParsedChange {
                name: graph.as_deref().and_then(|name| self.name(name)),
                data: self.data_without_blanks(data, graph.is_none()),
            },
            Change::Time(_) | Change::Tick(_) | Change::Version(_) | Change::Expires(_) => ParsedChange::default(),
            Change::Documents { syntax, base } => {
                self.documents = Some((*syntax, base));
                ParsedChange::default()
            }
            Change::Datasets
            | Change::Fhir(_)
            | Change::Typed(_)
            | Change::Refresh { .. }
            | Change::Given { .. }
            | Change::Clear { .. } => ParsedChange::default(),
        }
    }

    fn name(&self, name: &str) -> Option<TermId> {
        self.notation.resolve(name).ok().map(|iri| self.terms.iri(&iri))
    }

    fn data(&self, data: Data<'_>) -> Option<Loaded> {
        let loaded = self.notation.read(self.terms, (data, self.typed), PUT_LABELS, self.documents).ok()?;
        Some(Loaded { prefixes: Prefixes::default(), ..loaded })
    }

    /// The blank nodes of an `add` or a `remove` depend on the transactions before it.
    fn data_without_blanks(&self, text: &str, is_default: bool) -> Option<Loaded> {
        // This rules out most such texts without parsing them.
        if text.contains('[') || text.contains("_:") {
            return None;
        }
        let loaded = self.data(Data { text, anonymous: blanks::WILDCARDS, is_default, is_dataset: false })?;
        let named = loaded.graphs.iter().flat_map(|graph| graph.triples.as_flattened().iter().chain([&graph.name]));
        let has_blanks = named.chain(loaded.default.as_flattened()).any(|&term| self.terms.has_blanks(term));
        (!has_blanks).then_some(loaded)
    }
}
