//! The sources and settings that are chosen before reasoning starts.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use n3flow_builtins::Builtins;
use n3flow_compiler::Rewriting;
use n3flow_dataset::{KEEP_VERSIONS, Timeline};
use n3flow_documents::Access;
use n3flow_runtime::Cluster;
use oxrdf::NamedNode;

use super::{DateTime, Interrupter, Regime, Semantics, Show, Source, Term, TimeZone, Warning, custom};

/// The rules of the standard regimes, under the IRIs by which a RIF import names them as its profile.
const REGIME_DOCUMENTS: [(&str, &str); 2] = [
    ("http://www.w3.org/ns/entailment/RDF", include_str!("../../rules/rdf.n3")),
    ("http://www.w3.org/ns/entailment/RDFS", include_str!("../../rules/rdfs.n3")),
];

/// What becomes of the answers of transactions, which decides how large they may be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Answers {
    /// They stay term ids, unless the caller asks for more.
    Unspelled,
    /// They are spelled a few rows at a time.
    Streamed,
    /// They are spelled whole, and kept.
    Held,
}

/// The choices of a [`Builder`]. `None` leaves a choice to the engine.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) workers: Option<usize>,
    pub(crate) parallel_from: Option<usize>,
    pub(crate) cluster: Option<Arc<Cluster>>,
    pub(crate) sweep_from: Option<usize>,
    pub(crate) rewritings_off: Vec<Rewriting>,
    pub(crate) graphs: Option<Semantics>,
    pub(crate) regime: Option<Regime>,
    pub(crate) fhir_rules: bool,
    pub(crate) show: Show,
    /// Whether queries inside the sources decide what is reported.
    pub(crate) answers_queries: bool,
    /// Whether collected items that were given keep the order in which they were written.
    pub(crate) keeps_written_order: bool,
    /// Whether the sources are about to be stored.
    pub(crate) is_for_store: bool,
    pub(crate) strict: bool,
    pub(crate) time_zone: n3flow_builtins::TimeZone,
    pub(crate) now: Option<DateTime>,
    pub(crate) keep_versions: Duration,
    pub(crate) once: bool,
    pub(crate) sem: bool,
    pub(crate) fuses_as_warnings: bool,
    pub(crate) profile: bool,
    pub(crate) access: Access,
    pub(crate) fhir_base: n3flow_fhir::Base,
    pub(crate) max_rounds: Option<u64>,
    pub(crate) max_depth: Option<u32>,
    pub(crate) max_memory: Option<u64>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) interrupter: Option<Interrupter>,
    /// Whether all the memory of the process counts against the limit.
    pub(crate) owns_process: bool,
    pub(crate) answers: Answers,
    /// Whether start-up files can be reloaded.
    pub(crate) keeps_sources: bool,
    pub(crate) builtins: Builtins,
    pub(crate) on_warning: Arc<dyn Fn(&Warning) + Send + Sync>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            workers: None,
            parallel_from: None,
            cluster: None,
            sweep_from: None,
            rewritings_off: Vec::new(),
            graphs: None,
            regime: None,
            fhir_rules: false,
            show: Show::New,
            answers_queries: true,
            keeps_written_order: false,
            is_for_store: false,
            strict: false,
            time_zone: n3flow_builtins::TimeZone::UTC,
            now: None,
            keep_versions: KEEP_VERSIONS,
            once: false,
            sem: true,
            fuses_as_warnings: false,
            profile: false,
            access: Access { built_in: &REGIME_DOCUMENTS, ..Access::default() },
            fhir_base: n3flow_fhir::Base::default(),
            max_rounds: None,
            max_depth: None,
            max_memory: None,
            timeout: None,
            interrupter: None,
            owns_process: false,
            keeps_sources: false,
            answers: Answers::Unspelled,
            builtins: Builtins::standard(),
            on_warning: Arc::new(|warning| tracing::warn!("{warning}")),
        }
    }
}

impl Settings {
    /// The clock at the start.
    pub(crate) fn timeline(&self) -> Timeline {
        Timeline::new(self.now.unwrap_or_else(DateTime::now), self.time_zone.rules(), self.keep_versions)
    }
}

/// Gathers sources and settings, and then reasons once or starts a live reasoner.
#[derive(Default)]
#[must_use = "a builder does nothing until it reasons, starts or plans"]
pub struct Builder {
    pub(crate) settings: Settings,
    pub(crate) sources: Vec<n3flow_model::Source>,
    pub(crate) queries: Vec<n3flow_model::Source>,
}

impl Builder {
    /// Adds facts, rules and graphs.
    pub fn source(mut self, source: Source) -> Self {
        self.sources.push(source.0);
        self
    }

    /// Reports only what the rules of `query` conclude from the closure. Their conclusions are not fed back.
    pub fn query(mut self, query: Source) -> Self {
        self.queries.push(query.0);
        self
    }

    /// Sets the number of worker threads, at least one. By default it follows the cores and the size of the input.
    pub fn workers(mut self, workers: usize) -> Self {
        self.settings.workers = Some(workers.max(1));
        self
    }

    /// Sets the number of changes from which a round is shared among the workers. Tests lower it to reach them.
    #[doc(hidden)]
    pub fn parallel_from(mut self, changes: usize) -> Self {
        self.settings.parallel_from = Some(changes);
        self
    }

    /// Sweeps the dictionary whenever it has grown by this many bytes, and in tiny steps. Tests use it to interleave
    /// sweeps with their transactions.
    #[doc(hidden)]
    pub fn sweep_from(mut self, slack_bytes: usize) -> Self {
        self.settings.sweep_from = Some(slack_bytes);
        self
    }

    /// Turns one of the compiler's rewritings off, so that a test can compare the conclusions with and without it.
    #[doc(hidden)]
    pub fn without_rewriting(mut self, rewriting: Rewriting) -> Self {
        self.settings.rewritings_off.push(rewriting);
        self
    }

    /// Spreads the work over the processes of a cluster.
    #[doc(hidden)]
    pub fn cluster(mut self, cluster: Arc<Cluster>) -> Self {
        self.settings.cluster = Some(cluster);
        self
    }

    /// Sets the URL that comes before `Type/id` in the name of a FHIR resource. The default is `http://fhir.invalid/`.
    pub fn fhir_base(mut self, url: impl AsRef<str>) -> Self {
        self.settings.fhir_base = n3flow_fhir::Base::new(url.as_ref());
        self
    }

    /// Sets the semantics of the named graphs that state none.
    pub fn graphs(mut self, semantics: Semantics) -> Self {
        self.settings.graphs = Some(semantics);
        self
    }

    /// Adds built-in rules to the default graph.
    pub fn regime(mut self, regime: Regime) -> Self {
        self.settings.regime = Some(regime);
        self
    }

    /// Adds the rules that give short names to the patient, code, status, time and value of FHIR resources.
    ///
    /// Rules and queries see those names, but they are reported only with [`Show::All`].
    pub fn fhir_rules(mut self, enabled: bool) -> Self {
        self.settings.fhir_rules = enabled;
        self
    }

    /// Chooses which facts are reported. The default is [`Show::New`].
    ///
    /// If the sources state queries with `log:query`, their answers are reported instead, unless this is [`Show::All`].
    pub fn show(mut self, show: Show) -> Self {
        self.settings.show = show;
        self.settings.answers_queries = show != Show::All;
        self
    }

    /// Applies each rule to the given facts only.
    pub fn once(mut self, once: bool) -> Self {
        self.settings.once = once;
        self
    }

    /// With `false`, the `sem:` predicates are ordinary ones.
    pub fn sem(mut self, sem: bool) -> Self {
        self.settings.sem = sem;
        self
    }

    /// Reports an inference fuse as a warning, and goes on.
    pub fn fuses_as_warnings(mut self, enabled: bool) -> Self {
        self.settings.fuses_as_warnings = enabled;
        self
    }

    /// Makes every warning an error of kind [`Rule`](crate::ErrorKind::Rule), which ends a run or refuses a transaction.
    ///
    /// An inference fuse is then an error even with [`fuses_as_warnings`](Self::fuses_as_warnings).
    ///
    /// ```
    /// # use n3flow_engine::{Reasoner, Transaction};
    /// let (mut reasoner, _) = Reasoner::builder().strict(true).start()?;
    /// let reading = r#"<urn:kim> <urn:glucose> "6,8"^^<http://www.w3.org/2001/XMLSchema#decimal>"#;
    /// let refusal = reasoner.commit(&Transaction::default().add(reading)).unwrap_err();
    /// assert!(refusal.message().contains("ill-formed"));
    /// # Ok::<(), n3flow_engine::Error>(())
    /// ```
    pub fn strict(mut self, strict: bool) -> Self {
        self.settings.strict = strict;
        self
    }

    /// Sets the time zone of the dates and times that are written without one. The default is UTC.
    pub fn time_zone(mut self, zone: TimeZone) -> Self {
        self.settings.time_zone = zone.0;
        self
    }

    /// Sets the clock at the start, which rules read with `"" time:localTime ?now`. The default is the system's.
    ///
    /// After that only [`Transaction::time`](crate::Transaction::time) and [`Reasoner::tick`](crate::Reasoner::tick)
    /// move it. If a store's clock is later, that stays.
    pub fn now(mut self, now: DateTime) -> Self {
        self.settings.now = Some(now);
        self
    }

    /// Sets for how long, by the reasoner's clock, the version of a dropped graph is remembered. The default is 30 days.
    pub fn keep_versions(mut self, lifetime: Duration) -> Self {
        self.settings.keep_versions = lifetime;
        self
    }

    /// Reads the documents whose IRIs start with `prefix` from under `path`. The longest prefix wins.
    pub fn map(mut self, prefix: impl Into<String>, path: impl Into<PathBuf>) -> Self {
        self.settings.access.maps.push((prefix.into(), path.into()));
        self
    }

    /// Lets rules read documents over HTTP and HTTPS from `host`, or from `host:port` alone.
    pub fn allow_net(mut self, host: impl Into<String>) -> Self {
        self.settings.access.hosts.push(host.into());
        self
    }

    /// Whether rules may read `file:` documents that no [`map`](Self::map) covers. By default they may.
    pub fn allow_files(mut self, allowed: bool) -> Self {
        self.settings.access.files = allowed;
        self
    }

    /// Limits the rounds of a recursion, in a run or in one transaction.
    pub fn max_rounds(mut self, rounds: u64) -> Self {
        /// Paths that grow by single edges take a round for each edge, where the rule as written doubles them.
        const LONGEST_PATH: u64 = 10_000;
        self.settings.max_rounds = Some(rounds);
        self.settings.rewritings_off.extend((rounds < LONGEST_PATH).then_some(Rewriting::TransitiveClosure));
        // A factorised rule takes more rounds than the rule as written.
        self.settings.rewritings_off.push(Rewriting::Factorisation);
        self
    }

    /// Limits the nesting of the terms that rules make up.
    pub fn max_depth(mut self, depth: u32) -> Self {
        self.settings.max_depth = Some(depth);
        self
    }

    /// Limits memory, by an estimate of what the graphs, the conclusions and their indexes take.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.settings.max_memory = Some(bytes);
        self
    }

    /// Limits the time of a run, of one transaction, or of one query.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.settings.timeout = Some(timeout);
        self
    }

    /// Lets another thread stop the work, through a clone of `interrupter`.
    pub fn interrupter(mut self, interrupter: &Interrupter) -> Self {
        self.settings.interrupter = Some(interrupter.clone());
        self
    }

    /// Records where the work goes.
    pub fn profile(mut self, enabled: bool) -> Self {
        self.settings.profile = enabled;
        self
    }

    /// Defines a builtin: `subject name object` holds for each object that `function` returns for the subject.
    ///
    /// The function must be pure, because it is called again to retract what it concluded. A blank node that it
    /// makes up stands for a node of its own for each subject, whatever its label.
    pub fn builtin(mut self, name: NamedNode, function: impl Fn(&Term) -> Vec<Term> + Send + Sync + 'static) -> Self {
        custom::register(&mut self.settings.builtins, name, function);
        self
    }

    /// As [`builtin`](Self::builtin), for a function that can fail. Its error ends the run or refuses the transaction,
    /// with the kind [`Rule`](crate::ErrorKind::Rule). The error travels by unwinding, which `panic = "abort"` rules out.
    pub fn try_builtin<E: fmt::Display + 'static>(
        self,
        name: NamedNode,
        function: impl Fn(&Term) -> Result<Vec<Term>, E> + Send + Sync + 'static,
    ) -> Self {
        let function = custom::unwinding(&name, function);
        self.builtin(name, function)
    }

    /// Receives the warnings. By default they are `tracing` events.
    pub fn on_warning(mut self, handler: impl Fn(&Warning) + Send + Sync + 'static) -> Self {
        self.settings.on_warning = Arc::new(handler);
        self
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("sources", &self.sources)
            .field("queries", &self.queries)
            .finish_non_exhaustive()
    }
}
