//! What a materialisation is derived from: the settings, the dataset, documents and the query.

use std::sync::Arc;

use n3flow_compiler::{Library, is_rule};
use n3flow_dataset::{Dataset, Given, Origins, scope_sources_by_content};
use n3flow_grammar::Prefixes;
use n3flow_model::internal::*;
use n3flow_model::{Lexicon, SharedTerms, Source, system};
use n3flow_runtime::{Diff, default_workers};
use n3flow_terms::{Terms, Triple};

use super::diagnostics::{Describer, Warnings};
use super::document_cache::{BuiltinRules, Document, DocumentCache};
use super::limits::{self, Budget, Watchdog, stage_error};
use super::lints::{Interpreted, Linter};
use super::queries;
use crate::api::{Builder, Error, ErrorKind, Interrupter, Settings, Transaction, Warning};

/// What stays the same for the life of a reasoner.
#[derive(Clone)]
pub(super) struct Setup {
    pub(super) settings: Arc<Settings>,
    pub(super) terms: SharedTerms,
    pub(super) library: Arc<Library>,
    pub(super) workers: usize,
    /// How many `log:conclusion` calls enclose this reasoner. It is 0 for the user's own.
    pub(super) nesting: u32,
    /// The names of the start-up sources and queries.
    pub(super) files: Arc<[String]>,
    pub(super) query_files: Arc<[String]>,
    pub(super) interpreted: Interpreted,
    pub(super) watchdog: Arc<Watchdog>,
}

/// The inputs of a materialisation, and the sink for its warnings. Nothing in here is derived.
pub(super) struct Environment {
    pub(super) setup: Setup,
    pub(super) lexicon: Arc<Lexicon>,
    pub(super) dataset: Dataset,
    pub(super) documents: DocumentCache,
    /// The rules of the queries, if there is a query.
    pub(super) query: Option<Vec<Triple>>,
    pub(super) warnings: Warnings,
}

impl Environment {
    /// Parses and lints the builder's sources and queries.
    pub(super) fn load(builder: Builder, budget: Budget) -> Result<Self, Error> {
        let (terms, access) = (Terms::new(), builder.settings.access.clone());
        let (interrupt, interrupter) = (terms.interrupt().clone(), builder.settings.interrupter.clone());
        let watchdog = Arc::new(Watchdog::new(interrupt.clone(), interrupter.clone()));
        budget.arm(&watchdog, &access, &terms, 0);
        let (outcome, cause) = (Self::read(builder, terms, watchdog.clone()), interrupt.cause());
        limits::disarm(&watchdog, &access);
        interrupter.iter().try_for_each(Interrupter::check)?;
        cause.map_or(outcome, |cause| Err(stage_error("reading the input", &cause.into(), &budget)))
    }

    fn read(builder: Builder, terms: Terms, watchdog: Arc<Watchdog>) -> Result<Self, Error> {
        let Builder { mut settings, sources, queries } = builder;
        let workers = settings.workers.unwrap_or_else(|| default_workers().min(system::most_workers()));
        settings.fuses_as_warnings &= !settings.strict;
        let contexts = n3flow_documents::contexts(&settings.access);
        let [sources, queries] = [sources, queries]
            .map(|all| Vec::from_iter(all.into_iter().map(|it| it.contexts(&contexts).fhir_base(&settings.fhir_base))));
        let texts = [&sources[..], &queries].concat();
        let (mut dataset, mut warnings) = (Dataset::new(settings.graphs, settings.sem), Warnings::new(&mut settings));
        dataset.set_contexts(contexts.clone());
        settings.fhir_base.check().map_err(|message| Error::new(ErrorKind::Request, message))?;
        dataset.set_fhir_base(settings.fhir_base.clone());
        dataset.set_timeline(settings.timeline());
        if settings.is_for_store {
            scope_sources_by_content(&mut dataset);
        }
        if settings.keeps_sources {
            dataset.keep_sources();
        }
        let mut linter = Linter::new(&terms, &settings, &dataset, &mut warnings);
        texts.iter().for_each(|source| linter.check_source(source));
        let mut written = settings.keeps_written_order.then(Vec::new);
        let doubts = dataset.load_noting(&terms, sources, workers, &mut |triples| {
            written.iter_mut().for_each(|all| all.extend_from_slice(triples))
        })?;
        warnings.emit_new(&doubts);

        let (mut prefixes, mut query) = (dataset.prefixes().clone(), None);
        for source in &queries {
            let rules = read_query(&terms, source, dataset.origins_mut(), &mut prefixes, &warnings)?;
            query.get_or_insert_with(Vec::new).extend(rules);
        }
        let mut linter = Linter::new(&terms, &settings, &dataset, &mut warnings);
        texts.iter().filter(|source| source.is_stream()).for_each(|source| linter.check_source(source));
        let interpreted = linter.check_dataset(query.as_deref().unwrap_or_default(), &texts);
        let sources = &texts[..texts.len() - queries.len()];
        let own = queries::of_dataset(&terms, &mut dataset, sources)?;
        if !own.is_empty() && (settings.answers_queries || query.is_some()) {
            query.get_or_insert_with(Vec::new).extend(own);
        }

        settings.builtins.set_notation(sources.iter().filter_map(Source::base_iri).min(), &prefixes);
        settings.builtins.set_time_zone(&settings.time_zone);
        let library = Arc::new(Library::new(&terms, settings.builtins.clone()).without(&settings.rewritings_off));
        written.into_iter().for_each(|facts| library.keep_written_order(facts));
        let terms = Arc::new(parking_lot::RwLock::new(terms));
        let lexicon = Arc::new(Lexicon::new(terms.clone(), prefixes));
        let files = texts.iter().map(|source| source.name().to_owned()).collect();
        let query_files = queries.iter().map(|source| source.name().to_owned()).collect();
        let setup = Setup {
            settings: Arc::new(settings),
            terms,
            library,
            workers,
            nesting: 0,
            files,
            query_files,
            interpreted,
            watchdog,
        };
        Ok(Self { setup, lexicon, dataset, documents: DocumentCache::new(contexts), query, warnings })
    }

    /// Calls `derive` with an environment whose only facts are `given`.
    ///
    /// It borrows the document cache, the warnings and the rules' source positions, so that a document is read once and
    /// a warning is given once however closures nest.
    pub(super) fn nested<T>(&mut self, terms: &Terms, given: &[Triple], derive: impl FnOnce(&mut Self) -> T) -> T {
        let settings = Settings { once: false, profile: false, ..self.settings().clone() };
        let (mut dataset, warnings) = (Dataset::new(None, settings.sem), Warnings::to(settings.on_warning.clone()));
        dataset.load_formula(terms, given);
        dataset.set_timeline(self.dataset.timeline().clock_only());
        let setup =
            Setup { settings: settings.into(), workers: 1, nesting: self.setup.nesting + 1, ..self.setup.clone() };
        let (lexicon, documents) = (self.lexicon.clone(), DocumentCache::default());
        let mut nested = Self { setup, lexicon, dataset, documents, query: None, warnings };
        self.swap_shared(&mut nested);
        let outcome = derive(&mut nested);
        self.swap_shared(&mut nested);
        outcome
    }

    fn swap_shared(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.documents, &mut other.documents);
        std::mem::swap(&mut self.warnings, &mut other.warnings);
        std::mem::swap(self.dataset.origins_mut(), other.dataset.origins_mut());
    }

    pub(super) fn settings(&self) -> &Settings {
        &self.setup.settings
    }

    pub(super) fn arm(&self, budget: Budget, terms: &Terms, used: usize) {
        budget.arm(&self.setup.watchdog, &self.settings().access, terms, used);
    }

    /// Fails while the caller's interrupter is raised. That comes before any other error, which it may have caused.
    pub(super) fn check_interrupter(&self) -> Result<(), Error> {
        self.settings().interrupter.iter().try_for_each(Interrupter::check)
    }

    pub(super) fn disarm(&self) {
        limits::disarm(&self.setup.watchdog, &self.settings().access);
    }

    pub(super) fn builtin_rules(&mut self, terms: &Terms, file: BuiltinRules) -> Arc<Document> {
        self.documents.builtin(terms, file, self.dataset.origins_mut())
    }

    pub(super) fn describer<'a>(&'a self, terms: &'a Terms) -> Describer<'a> {
        Describer::new(terms, &self.lexicon.prefixes, self.dataset.origins())
    }

    /// Lints a transaction, from which the dataset has made these changes.
    pub(super) fn lint(&mut self, terms: &Terms, transaction: &Transaction, changes: &[(Given, Diff)]) {
        let interpreted = self.setup.interpreted;
        self.linter(terms).check_transaction(transaction, changes, interpreted);
    }

    pub(super) fn linter<'a>(&'a mut self, terms: &'a Terms) -> Linter<'a> {
        Linter::new(terms, &self.setup.settings, &self.dataset, &mut self.warnings)
    }
}

/// Parses the rules of a query, and adds its prefixes to those of the output.
fn read_query(
    terms: &Terms,
    source: &Source,
    origins: &mut Origins,
    prefixes: &mut Prefixes,
    warnings: &Warnings,
) -> Result<Vec<Triple>, Error> {
    let (Document { mut triples, .. }, own) = Document::read(terms, source, origins)?;
    for (name, iri) in own.iter() {
        if prefixes.get(name).is_none() {
            prefixes.insert(name, iri);
        }
    }
    queries::record_places(terms, source, origins)?;
    triples.iter_mut().for_each(|triple| *triple = queries::as_rule(terms, *triple).unwrap_or(*triple));
    let facts = triples.extract_if(.., |triple| !is_rule(*triple)).count();
    if facts > 0 {
        let warning =
            Warning::new(format!("{}: a query is its rules, so {facts} other statements are left out", source.name()));
        warnings.emit(&warning.help("give facts in a file of their own, beside the query"));
    }
    Ok(triples)
}
