//! Caches the documents that rules have read, and the built-in rule files.

use std::sync::{Arc, OnceLock};

use foldhash::{HashMap, HashSet};
use n3flow_dataset::Origins;
use n3flow_documents::{Fetched, fetch};
use n3flow_grammar::{Contexts, Prefixes};
use n3flow_model::internal::*;
use n3flow_model::roots::{Holder, Marker};
use n3flow_model::{Message, Source, WithFlags};
use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::diagnostics::Describer;
use super::lints::{Home, doubts_in};
use crate::api::{Error, Regime, Settings, Warning};

/// A rule file that is compiled into n3flow.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum BuiltinRules {
    Rdfs,
    Owl2Rl,
    Online,
    Tree,
    Fhir,
}

impl From<Regime> for BuiltinRules {
    fn from(regime: Regime) -> Self {
        match regime {
            Regime::Rdfs => Self::Rdfs,
            Regime::Owl2Rl => Self::Owl2Rl,
        }
    }
}

/// A parsed document.
pub(super) struct Document {
    pub(super) triples: Vec<Triple>,
    formula: OnceLock<TermId>,
}

impl Document {
    /// Parses a source. Its blank nodes are its own, and its named graphs become `sem:unionWithDefault` triples.
    pub(super) fn read(terms: &Terms, source: &Source, origins: &mut Origins) -> Result<(Self, Prefixes), Error> {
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

/// The outcome of fetching a document, and of parsing it once that is needed.
pub(super) struct CachedDocument {
    fetched: Result<Fetched, Message>,
    parsed: Option<Result<Arc<Document>, String>>,
    /// What parsing it has found.
    warnings: Vec<Warning>,
    /// The IRIs of the JSON-LD contexts that it uses.
    contexts: Vec<String>,
}

/// Each document is read once and kept, so that all rules see one version of it until it is refreshed.
#[derive(Default)]
pub(super) struct DocumentCache {
    entries: HashMap<String, CachedDocument>,
    builtins: HashMap<BuiltinRules, Arc<Document>>,
    /// A document that has been fetched ahead of its refresh.
    prefetched: Option<(String, Result<Fetched, Message>)>,
    contexts: Option<Contexts>,
    /// While no further document may be read: whether one has been asked for.
    sealed: Option<bool>,
}

/// The error for work that has needed a document while the cache was [sealed](DocumentCache::set_sealed).
pub(super) fn new_documents_denied() -> Error {
    Error::io("have a document read for this request", &std::io::ErrorKind::PermissionDenied.into())
}

impl DocumentCache {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    /// Forbids or allows reading further documents.
    pub(super) fn set_sealed(&mut self, is_sealed: bool) {
        self.sealed = is_sealed.then_some(false);
    }

    /// Fails if a document has been asked for since the cache was sealed.
    pub(super) fn check_seal(&self) -> Result<(), Error> {
        if self.sealed == Some(true) { Err(new_documents_denied()) } else { Ok(()) }
    }

    pub(super) fn new(contexts: Contexts) -> Self {
        Self { contexts: Some(contexts), ..Self::default() }
    }

    fn entry(&mut self, iri: &str, settings: &Settings) -> &mut CachedDocument {
        self.entries.entry(iri.to_owned()).or_insert_with(|| {
            let _span = tracing::debug_span!("fetch").entered();
            let prefetched = self.prefetched.take_if(|(prefetched, _)| prefetched == iri);
            self.sealed = self.sealed.map(|_| true);
            let fetched = match self.sealed {
                Some(_) => Err("this request may not have it read".into()),
                None => prefetched.map_or_else(|| fetch(&settings.access, iri), |(_, fetched)| fetched),
            };
            CachedDocument { fetched, parsed: None, warnings: Vec::new(), contexts: Vec::new() }
        })
    }

    pub(super) fn set_prefetched(&mut self, prefetched: Option<(String, Result<Fetched, Message>)>) {
        self.prefetched = prefetched;
    }

    /// Fetches a document unless it is cached. If that fails, returns the reason and whether the failure is new.
    pub(super) fn fetch_error(&mut self, iri: &str, settings: &Settings) -> Option<(Message, bool)> {
        let is_new = !self.entries.contains_key(iri);
        self.entry(iri, settings).fetched.as_ref().err().map(|reason| (reason.clone(), is_new))
    }

    pub(super) fn fetched(&self, iri: &str) -> Option<&Result<Fetched, Message>> {
        self.entries.get(iri).map(|entry| &entry.fetched)
    }

    pub(super) fn text(&mut self, iri: &str, settings: &Settings) -> Result<&str, String> {
        self.entry(iri, settings).fetched.as_ref().map(|fetched| fetched.text.as_str()).map_err(reason_as_data)
    }

    pub(super) fn parsed(
        &mut self,
        terms: &Terms,
        iri: &str,
        settings: &Settings,
        origins: &mut Origins,
    ) -> Result<Arc<Document>, String> {
        let contexts = self.contexts.as_ref().map(Contexts::recording);
        let entry = self.entry(iri, settings);
        let Fetched { text, syntax, base, .. } = entry.fetched.as_ref().map_err(reason_as_data)?;
        // In strict mode the transaction that got the warnings has been refused, so the next has to get them too.
        let must_warn = entry.parsed.is_none() || settings.strict;
        let parse = || {
            let source =
                Source::text(iri, text.as_str()).base(base.as_str()).syntax(*syntax).fhir_base(&settings.fhir_base);
            let source = contexts.iter().fold(source, Source::contexts);
            let outcome = Document::read(terms, &source, origins);
            entry.contexts = contexts.iter().flat_map(Contexts::iris).collect();
            let (document, prefixes) = outcome.map_err(|error| {
                let reason = error.place().map(|place| format!("line {}, column {}: ", place.line(), place.column()));
                let reason = reason.unwrap_or_default() + error.message();
                entry.warnings.push(error.into_warning());
                reason
            })?;
            let statements = document.triples.iter().map(|triple| (*triple, Home::Default));
            entry.warnings =
                doubts_in(terms, &settings.builtins, &source, statements, Describer::new(terms, &prefixes, origins));
            Ok(Arc::new(document))
        };
        let parsed = entry.parsed.get_or_insert_with(parse).clone();
        entry.warnings.iter().filter(|_| must_warn).for_each(|warning| (settings.on_warning)(warning));
        parsed
    }

    /// The JSON-LD contexts that a parsed document uses.
    pub(super) fn contexts_of(&self, iri: &str) -> &[String] {
        self.entries.get(iri).map_or(&[], |entry| &entry.contexts)
    }

    pub(super) fn builtin(&mut self, terms: &Terms, file: BuiltinRules, origins: &mut Origins) -> Arc<Document> {
        let read = || {
            let source = match file {
                BuiltinRules::Rdfs => Source::text("rdfs.n3", include_str!("../../rules/rdfs.n3")),
                BuiltinRules::Owl2Rl => Source::text("owl2rl.n3", include_str!("../../rules/owl2rl.n3")),
                BuiltinRules::Online => Source::text("online.n3", include_str!("../../rules/online.n3")),
                BuiltinRules::Tree => Source::text("tree.n3", include_str!("../../rules/tree.n3")),
                BuiltinRules::Fhir => Source::text("fhir.n3", include_str!("../../rules/fhir.n3")),
            };
            Arc::new(Document::read(terms, &source, origins).expect("the built-in rules parse").0)
        };
        self.builtins.entry(file).or_insert_with(read).clone()
    }

    /// Removes documents, and those that use them as contexts, so that they are fetched again. A rollback passes the
    /// result to `restore`.
    pub(super) fn evict(&mut self, iris: &[String]) -> Vec<(String, CachedDocument)> {
        if iris.is_empty() {
            return Vec::new();
        }
        self.contexts.iter().for_each(|contexts| iris.iter().for_each(|iri| contexts.forget(iri)));
        let is_stale = |own: &String, entry: &mut CachedDocument| {
            iris.iter().any(|iri| iri == own || entry.contexts.contains(iri))
        };
        self.entries.extract_if(is_stale).collect()
    }

    pub(super) fn restore(&mut self, entries: Vec<(String, CachedDocument)>) {
        self.entries.extend(entries);
    }

    /// Forgets the documents that could not be read or parsed, except those in use. A limit may have been the reason.
    pub(super) fn forget_failures<'a>(&mut self, in_use: impl Iterator<Item = &'a String>) {
        let has_failed = |entry: &CachedDocument| entry.fetched.is_err() || matches!(entry.parsed, Some(Err(_)));
        if self.entries.values().any(has_failed) {
            let in_use: HashSet<&String> = in_use.collect();
            self.entries.retain(|iri, entry| !has_failed(entry) || in_use.contains(iri));
        }
    }

    pub(super) fn retain(&mut self, in_use: &HashSet<&String>) {
        self.entries.retain(|iri, _| in_use.contains(iri));
    }

    pub(super) fn documents(&self) -> impl Iterator<Item = &Arc<Document>> {
        let parsed = self.entries.values().filter_map(|entry| entry.parsed.as_ref()?.as_ref().ok());
        parsed.chain(self.builtins.values())
    }
}
