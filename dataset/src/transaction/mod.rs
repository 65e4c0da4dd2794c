//! Transactions: lists of changes to the given graphs, as the caller states them.

mod json;
mod request;

use std::fmt;

use n3flow_fhir::Mode;
use n3flow_grammar::Syntax;
use n3flow_model::{Fact, IntoData, Semantics, Statements, TypedData};
use n3flow_terms::{Loaded, TermId, Terms, Triple};
use oxrdf::NamedNode;

use crate::time::{DateTime, Expiry};

/// One change of a transaction. Names and data stay text until a dataset, which knows the prefixes, reads them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum Change {
    /// Creates or replaces the graph `name`. `entailment` has the names of its regimes.
    Put { name: String, data: String, semantics: Option<Semantics>, entailment: Vec<String> },
    /// Drops the graph `name`.
    Drop { name: String },
    /// Adds `data` to a named graph, or with `None` to the default graph.
    Add { graph: Option<String>, data: String },
    /// Removes `data` from a named graph, or with `None` from the default graph.
    Remove { graph: Option<String>, data: String },
    /// Puts and drops the resources of FHIR JSON.
    Fhir(FhirInput),
    /// The data of the `put`, `add` or `remove` that follows, whose text is then only an outline of it.
    Typed(TypedData),
    /// Has the engine read a document again.
    Refresh { iri: String },
    /// Makes the data of all later changes whole documents, in this syntax and with this base.
    Documents { syntax: Syntax, base: String },
    /// Lets the documents that later changes add to the default graph hold named graphs.
    Datasets,
    /// Inserts or deletes triples that a SPARQL update has matched. `fresh` has, sorted, the new blank nodes that occur
    /// in this graph only. It holds term ids, so it must be applied before the next sweep.
    Given { graph: Option<TermId>, triples: Vec<Triple>, present: bool, fresh: Vec<TermId> },
    /// Empties a graph, or drops it. It must also be applied before the next sweep.
    Clear { graph: Option<TermId>, drop: bool },
    /// Moves the clock, and drops the graphs that expire. An earlier time than the clock's is refused.
    Time(DateTime),
    /// The same for a tick of the system's clock, which does nothing if its time has passed.
    Tick(DateTime),
    /// The version of the `put` or `drop` before it.
    Version(i64),
    /// When the graph of the `put` or `add` before it expires.
    Expires(Expiry),
}

/// A FHIR resource, a Bundle or NDJSON.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FhirInput {
    /// The JSON.
    pub text: String,
    /// What a Bundle stands for.
    pub mode: Mode,
    /// The positions of the entries to leave out, sorted.
    pub skipped: Vec<usize>,
}

impl FhirInput {
    /// All of a text, as one change.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }
}

impl Change {
    /// The name of the graph that it puts, drops or adds to.
    pub(crate) fn graph(&self) -> Option<&str> {
        match self {
            Self::Put { name, .. } | Self::Drop { name } | Self::Add { graph: Some(name), .. } => Some(name),
            _ => None,
        }
    }

    /// The typed data of the change at `index`, if it has any.
    pub(crate) fn typed_data(changes: &[Self], index: usize) -> Option<&TypedData> {
        if let [.., Self::Typed(data)] = &changes[..index] { Some(data) } else { None }
    }
}

/// The cache of a transaction that has been parsed ahead.
#[derive(Clone, Default)]
pub struct Parsed {
    /// The ids are valid only while the dictionary is in this sweep epoch.
    pub(crate) sweep_epoch: u64,
    /// One for each change, or none at all.
    pub(crate) changes: Vec<ParsedChange>,
}

impl Parsed {
    /// Keeps the ids valid through a sweep that has just begun.
    pub fn mark(&mut self, terms: &Terms) {
        if self.sweep_epoch + 1 != terms.sweep_epoch() {
            return;
        }
        self.sweep_epoch += 1;
        let mark = |term: &TermId| terms.mark(*term);
        self.changes.iter().flat_map(|change| &change.name).for_each(mark);
        for Loaded { default, graphs, rules, prefixes: _ } in self.changes.iter().flat_map(|change| &change.data) {
            default.iter().flatten().for_each(mark);
            for graph in graphs {
                graph.triples.iter().flatten().chain([&graph.name]).chain(&graph.kind).for_each(mark);
            }
            for source in rules {
                source.rule.iter().chain(source.predicates.iter().map(|(predicate, _)| predicate)).for_each(mark);
            }
        }
    }
}

/// The graph name and the data of a change, as terms. Whatever is missing is parsed when the change is applied.
#[derive(Clone, Default)]
pub(crate) struct ParsedChange {
    pub(crate) name: Option<TermId>,
    pub(crate) data: Option<Loaded>,
}

/// Changes that take effect in order, and all or not at all.
///
/// A name is an absolute IRI, an `<IRI>` or a prefixed name. Data is N3, whose last dot may be left out, or
/// [`Statements`]. The prefixes of the start-up sources apply in names and in text. Mistakes are reported when the
/// transaction is committed.
#[derive(Clone, Default)]
#[must_use = "a transaction does nothing until it is committed"]
pub struct Transaction {
    pub(crate) changes: Vec<Change>,
    pub(crate) parsed: Parsed,
}

impl PartialEq for Transaction {
    fn eq(&self, other: &Self) -> bool {
        self.changes == other.changes
    }
}

impl Eq for Transaction {}

impl fmt::Debug for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction").field("changes", &self.changes).finish()
    }
}

/// What the engine needs of a transaction. The `n3flow` crate doesn't export this trait, so it is no part of the API.
pub trait TransactionExt {
    /// A transaction of these changes.
    fn of(changes: Vec<Change>) -> Self;

    /// Its changes, in order.
    fn changes(&self) -> &[Change];

    /// Its changes, without what was parsed of them.
    fn into_changes(self) -> Vec<Change>;

    /// What has been parsed ahead.
    fn parsed_mut(&mut self) -> &mut Parsed;

    /// The length of all its N3 text, in bytes.
    fn data_bytes(&self) -> usize;
}

impl TransactionExt for Transaction {
    fn of(changes: Vec<Change>) -> Self {
        Self { changes, parsed: Parsed::default() }
    }

    #[inline]
    fn changes(&self) -> &[Change] {
        &self.changes
    }

    fn into_changes(self) -> Vec<Change> {
        self.changes
    }

    fn parsed_mut(&mut self) -> &mut Parsed {
        &mut self.parsed
    }

    fn data_bytes(&self) -> usize {
        let bytes = |change: &Change| match change {
            Change::Put { data, .. } | Change::Add { data, .. } | Change::Remove { data, .. } => data.len(),
            Change::Typed(data) => data.bytes(),
            Change::Fhir(input) => input.text.len(),
            _ => 0,
        };
        self.changes.iter().map(bytes).sum()
    }
}

impl Transaction {
    fn then(mut self, change: Change) -> Self {
        self.changes.push(change);
        self
    }

    fn then_with(mut self, data: impl IntoData, change: impl FnOnce(String) -> Change) -> Self {
        let (typed, text) = data.into_parts();
        self.changes.extend(typed.map(Change::Typed));
        self.then(change(text))
    }

    /// Creates or replaces a named graph.
    pub fn put(self, name: impl Into<String>, data: impl IntoData) -> Self {
        self.put_as(name, data, None, &[])
    }

    /// Creates or replaces a named graph, with its semantics and the names of its entailment regimes.
    pub fn put_as(
        self,
        name: impl Into<String>,
        data: impl IntoData,
        semantics: Option<Semantics>,
        entailment: &[&str],
    ) -> Self {
        let entailment = entailment.iter().map(|&regime| regime.to_owned()).collect();
        self.then_with(data, |data| Change::Put { name: name.into(), data, semantics, entailment })
    }

    /// Creates or replaces a named graph of plain RDF triples.
    pub fn put_triples(self, name: NamedNode, triples: impl IntoIterator<Item = oxrdf::Triple>) -> Self {
        self.put(name.to_string(), Statements::from_iter(triples))
    }

    /// Creates or replaces the graph of each resource in FHIR JSON: one resource, a Bundle or NDJSON.
    ///
    /// A Bundle's DELETE entries are drops, and a `meta.versionId` that is a number is a [`version`](Self::version).
    pub fn fhir(self, json: impl Into<String>) -> Self {
        self.then(Change::Fhir(FhirInput::new(json)))
    }

    /// Drops a named graph, if there is one.
    pub fn drop(self, name: impl Into<String>) -> Self {
        self.then(Change::Drop { name: name.into() })
    }

    /// Has the graph of the preceding `put` or `add_to` dropped when the clock reaches a time. A later `put` of the graph
    /// replaces its expiry.
    pub fn expires(self, expiry: impl Into<Expiry>) -> Self {
        self.then(Change::Expires(expiry.into()))
    }

    /// Gives the preceding `put` or `drop` a version. It is skipped if the graph has had an equal or higher one.
    pub fn version(self, version: i64) -> Self {
        self.then(Change::Version(version))
    }

    /// Moves the clock, and drops the graphs that expire by then. A time before the clock's is refused.
    pub fn time(self, time: DateTime) -> Self {
        self.then(Change::Time(time))
    }

    /// Adds statements to the default graph. A statement `name sem:KIND { ... }` creates or extends that named graph.
    #[expect(clippy::should_implement_trait, reason = "the name of the change in the protocol")]
    pub fn add(self, data: impl IntoData) -> Self {
        self.then_with(data, |data| Change::Add { graph: None, data })
    }

    /// Removes statements from the default graph. A `[]` stands for one of its blank nodes.
    pub fn remove(self, data: impl IntoData) -> Self {
        self.then_with(data, |data| Change::Remove { graph: None, data })
    }

    /// Adds [`Fact`]s, or triples or quads of `oxrdf`, each to its own graph. A graph that is new has the semantics of one
    /// from TriG or N-Quads.
    ///
    /// ```
    /// # use n3flow_dataset::Transaction;
    /// use oxrdf::{NamedNode, Quad};
    ///
    /// let [kim, has, fever, visit] = ["urn:kim", "urn:has", "urn:fever", "urn:visit"].map(NamedNode::new_unchecked);
    /// let transaction = Transaction::default().add_facts([Quad::new(kim, has, fever, visit)]);
    /// ```
    pub fn add_facts(self, facts: impl IntoIterator<Item = impl Into<Fact>>) -> Self {
        self.add(Statements::from_iter(facts))
    }

    /// Removes [`Fact`]s, or triples or quads of `oxrdf`, each from its own graph.
    pub fn remove_facts(self, facts: impl IntoIterator<Item = impl Into<Fact>>) -> Self {
        self.remove(Statements::from_iter(facts))
    }

    /// Adds statements to a named graph, which is created if there is none.
    pub fn add_to(self, name: impl Into<String>, data: impl IntoData) -> Self {
        self.then_with(data, |data| Change::Add { graph: Some(name.into()), data })
    }

    /// Removes statements from a named graph. A `[]` stands for one of its blank nodes.
    pub fn remove_from(self, name: impl Into<String>, data: impl IntoData) -> Self {
        self.then_with(data, |data| Change::Remove { graph: Some(name.into()), data })
    }

    /// Reads a document again. With the name of a start-up file, applies what has changed in that file.
    pub fn refresh(self, iri: impl Into<String>) -> Self {
        self.then(Change::Refresh { iri: iri.into() })
    }
}
