//! The documents that have been read, the built-in rule files, and queries.

use std::sync::{Arc, OnceLock};

use foldhash::{HashMap, HashSet};
use n3flow_compiler::is_rule;
use n3flow_dataset::{Dataset, Origins};
use n3flow_documents::{Fetched, fetch};
use n3flow_grammar::Prefixes;
use n3flow_model::internal::*;
use n3flow_model::roots::{Holder, Marker};
use n3flow_model::{Message, Source, WithFlags};
use n3flow_terms::{TermId, Terms, Triple, vocab};

use crate::api::{Error, Regime, Settings, Warning};

/// A rule file that is part of the program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Builtin {
    Rdfs,
    Owl2Rl,
    Online,
    Tree,
}

impl From<Regime> for Builtin {
    fn from(regime: Regime) -> Self {
        match regime {
            Regime::Rdfs => Self::Rdfs,
            Regime::Owl2Rl => Self::Owl2Rl,
        }
    }
}

pub(super) struct Document {
    pub(super) triples: Vec<Triple>,
    formula: OnceLock<TermId>,
}

impl Document {
    /// Parses a source. Its blank nodes are its own, and its named graphs become `sem:unionWithDefault` triples.
    fn read(terms: &Terms, source: &Source, origins: &mut Origins) -> Result<(Self, Prefixes), Error> {
        let scope = terms.string(&format!("document {}", source.name()));
        let loaded = source.read(terms, scope, terms.made(&[scope]), false, 1)?;
        origins.record(source.name(), source.content(), loaded.rules);
        let mut triples = loaded.default;
        triples.extend(
            loaded.graphs.into_iter().map(|graph| [graph.name, vocab::SEM_UNION, terms.formula(graph.triples)]),
        );
        triples.sort_unstable();
        triples.dedup();
        Ok((Self { triples, formula: OnceLock::new() }, loaded.prefixes))
    }

    pub(super) fn formula(&self, terms: &Terms) -> TermId {
        *self.formula.get_or_init(|| terms.close(self.triples.clone(), |_| true))
    }
}

impl Holder for Document {
    fn mark_from(&self, position: &mut usize, marker: &mut Marker) -> bool {
        let is_done = self.triples.mark_from(position, marker);
        marker.mark(self.formula.get().copied().as_slice());
        is_done
    }
}

/// Why a document can't be read, as `log:semanticsOrError` gives it. That is a conclusion, so it is worded the same in
/// the library and on the command line.
pub(super) fn reason_as_data(reason: &Message) -> String {
    reason.with_flags().to_string()
}

/// A document as it was when it was read.
pub(super) struct Version {
    fetched: Result<Fetched, Message>,
    parsed: Option<Result<Arc<Document>, String>>,
}

/// Each document is read once and kept, so that all rules see one version of it until it is refreshed.
#[derive(Default)]
pub(super) struct Shelf {
    copies: HashMap<String, Version>,
    builtins: HashMap<Builtin, Arc<Document>>,
    /// A document that has been fetched ahead of its refresh.
    pub(super) delivery: Option<(String, Result<Fetched, Message>)>,
}

impl Shelf {
    fn copy(&mut self, iri: &str, settings: &Settings) -> &mut Version {
        self.copies.entry(iri.to_owned()).or_insert_with(|| {
            let _span = tracing::debug_span!("fetch").entered();
            let delivered = self.delivery.take_if(|(delivered, _)| delivered == iri);
            let fetched = delivered.map_or_else(|| fetch(&settings.access, iri), |(_, fetched)| fetched);
            Version { fetched, parsed: None }
        })
    }

    /// Why a document can't be had, and whether this has only now been found.
    pub(super) fn fault(&mut self, iri: &str, settings: &Settings) -> Option<(Message, bool)> {
        let is_new = !self.copies.contains_key(iri);
        self.copy(iri, settings).fetched.as_ref().err().map(|reason| (reason.clone(), is_new))
    }

    pub(super) fn fetched(&self, iri: &str) -> Option<&Result<Fetched, Message>> {
        self.copies.get(iri).map(|copy| &copy.fetched)
    }

    pub(super) fn text(&mut self, iri: &str, settings: &Settings) -> Result<&str, String> {
        self.copy(iri, settings).fetched.as_ref().map(|fetched| fetched.text.as_str()).map_err(reason_as_data)
    }

    pub(super) fn parsed(
        &mut self,
        terms: &Terms,
        iri: &str,
        settings: &Settings,
        origins: &mut Origins,
    ) -> Result<Arc<Document>, String> {
        let Version { fetched, parsed } = self.copy(iri, settings);
        let Fetched { text, syntax, base, .. } = fetched.as_ref().map_err(reason_as_data)?;
        let parse = || {
            let source = Source::text(iri, text.as_str()).base(base.as_str()).syntax(*syntax);
            Document::read(terms, &source, origins).map(|(document, _)| Arc::new(document)).map_err(|error| {
                let reason = error.place().map(|place| format!("line {}, column {}: ", place.line(), place.column()));
                let reason = reason.unwrap_or_default() + error.message();
                (settings.on_warning)(&error.into_warning());
                reason
            })
        };
        parsed.get_or_insert_with(parse).clone()
    }

    pub(super) fn builtin(&mut self, terms: &Terms, file: Builtin, origins: &mut Origins) -> Arc<Document> {
        let read = || {
            let source = match file {
                Builtin::Rdfs => Source::text("rdfs.n3", include_str!("../../rules/rdfs.n3")),
                Builtin::Owl2Rl => Source::text("owl2rl.n3", include_str!("../../rules/owl2rl.n3")),
                Builtin::Online => Source::text("online.n3", include_str!("../../rules/online.n3")),
                Builtin::Tree => Source::text("tree.n3", include_str!("../../rules/tree.n3")),
            };
            Arc::new(Document::read(terms, &source, origins).expect("the built-in rules parse").0)
        };
        self.builtins.entry(file).or_insert_with(read).clone()
    }

    /// Takes documents off the shelf, so that they are read again.
    pub(super) fn forget(&mut self, iris: &[String]) -> Vec<(String, Version)> {
        iris.iter().filter_map(|iri| self.copies.remove_entry(iri)).collect()
    }

    pub(super) fn restore(&mut self, copies: Vec<(String, Version)>) {
        self.copies.extend(copies);
    }

    pub(super) fn retain(&mut self, in_use: &HashSet<&String>) {
        self.copies.retain(|iri, _| in_use.contains(iri));
    }

    pub(super) fn documents(&self) -> impl Iterator<Item = &Arc<Document>> {
        let parsed = self.copies.values().filter_map(|copy| copy.parsed.as_ref()?.as_ref().ok());
        parsed.chain(self.builtins.values())
    }
}

/// The rules of a query. Its prefixes are added to those of the output.
pub(super) fn read_query(
    terms: &Terms,
    source: &Source,
    settings: &Settings,
    dataset: &mut Dataset,
    prefixes: &mut Prefixes,
) -> Result<Vec<Triple>, Error> {
    let (Document { mut triples, .. }, own) = Document::read(terms, source, dataset.origins_mut())?;
    for (name, iri) in own.iter() {
        if prefixes.get(name).is_none() {
            prefixes.insert(name, iri);
        }
    }
    let facts = triples.extract_if(.., |triple| !is_rule(*triple)).count();
    if facts > 0 {
        let warning =
            Warning::new(format!("{}: a query is its rules, so {facts} other statements are left out", source.name()));
        (settings.on_warning)(&warning.help("give facts in a file of their own, beside the query"));
    }
    Ok(triples)
}
