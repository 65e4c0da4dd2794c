//! A dataset and its materialisation, kept consistent with each other.
//!
//! [`Session`] owns the parts and decides the order in which they act. The crate's README lists the parts, and follows
//! one transaction through them.

mod aside;
mod clock;
mod description;
mod diagnostics;
mod document_cache;
mod environment;
mod expectation;
mod limits;
mod lints;
mod materialisation;
mod plan;
mod profile;
mod queries;
mod requests;
mod single_run;
mod standing;
mod sweep;
mod transaction;
mod trial;
mod window;

use std::sync::Arc;
use std::time::Duration;

use foldhash::HashSet;
use n3flow_compiler::Rewriting;
use n3flow_dataset::{Dataset, Withheld};
use n3flow_documents::{Access, Fetched};
use n3flow_explain::{Explanation, Goal, State, explain};
use n3flow_model::roots::Roots;
use n3flow_model::{DEFAULT_GRAPH, Lexicon, Message, Row, SharedTerms};
use n3flow_runtime::{Diff, Mode};
use n3flow_terms::Terms;

pub use description::Description;
pub(crate) use description::describe;
pub use expectation::Coverage;
pub(crate) use expectation::{check_expectation, note_coverage};
pub(crate) use limits::Preemption;
pub(crate) use lints::check;
pub use plan::PlanFormat;
pub use queries::as_rule as query_as_rule;
pub use single_run::SingleRun;
pub use standing::Excerpt;
pub(crate) use standing::{MOST_UNREAD_ROWS, subscribe};
pub(crate) use transaction::{OpenTransaction, Step};
pub use trial::TrialOptions;
pub(crate) use trial::{tentatively, try_transaction};
pub(crate) use window::Window;

use crate::api::{Answers, Builder, Error, Interrupter, Profile, Show, catch_failure};
use environment::Environment;
use limits::{Budget, MemoryAccount};
use materialisation::Materialisation;
use profile::RuleCounts;
use standing::StandingQueries;
use sweep::Sweeper;
use window::WindowSizing;

/// About what the indexes that snapshots read take for each fact.
const INDEX_BYTES_PER_FACT: usize = 48;

/// The in-memory state of one reasoner.
pub(crate) struct Session {
    env: Environment,
    materialisation: Materialisation,
    pub(crate) standing: StandingQueries,
    sweeper: Sweeper,
    window_sizing: WindowSizing,
    rule_counts: RuleCounts,
    memory: MemoryAccount,
    /// That of the start-up, or of the latest transaction or window.
    budget: Budget,
    /// Whether the latest rollback was of a transaction that had to make way.
    was_preempted: bool,
}

/// Starting up.
impl Session {
    /// Parses the sources, without reasoning yet.
    pub(crate) fn load(builder: Builder, mode: Mode) -> Result<Self, Error> {
        let _span = tracing::info_span!("parse", sources = builder.sources.len()).entered();
        let budget = Budget::new(&builder.settings);
        let standing = StandingQueries::default();
        let env = Environment::load(standing.filters.register(builder), budget)?;
        Ok(Self::new(env, mode, standing, budget))
    }

    fn new(env: Environment, mode: Mode, standing: StandingQueries, budget: Budget) -> Self {
        let memory = MemoryAccount::new(limits::max_memory(env.settings()));
        let materialisation = Materialisation::new(&env, mode);
        let (sweeper, window_sizing, rule_counts) = Default::default();
        Self {
            env,
            materialisation,
            standing,
            sweeper,
            window_sizing,
            rule_counts,
            memory,
            budget,
            was_preempted: false,
        }
    }

    /// Changes made through this are not fed to the dataflow, so it is only for use before materialising.
    pub(crate) fn dataset_mut(&mut self) -> &mut Dataset {
        &mut self.env.dataset
    }

    /// Fails in strict mode if the sources have drawn a warning.
    pub(crate) fn check_warnings(&mut self) -> Result<(), Error> {
        self.env.warnings.check()
    }

    /// The time that the builder has set, if any.
    pub(crate) fn chosen_time(&self) -> Option<crate::api::DateTime> {
        self.env.settings().now
    }

    /// Derives the closure of the dataset from scratch.
    pub(crate) fn materialise(&mut self) -> Result<(), Error> {
        self.materialise_within(self.budget)
    }

    /// Derives the closure of a stored dataset. Many transactions built it, so only the memory limit applies.
    pub(crate) fn recover(&mut self) -> Result<(), Error> {
        self.materialise_within(Budget::for_recovery(self.env.settings()))
    }

    fn materialise_within(&mut self, budget: Budget) -> Result<(), Error> {
        let _span = tracing::info_span!("reason").entered();
        let shared = self.terms();
        let terms = shared.read_recursive();
        self.env.warnings.check()?;
        self.env.arm(budget, &terms, terms.bytes());
        if self.withholds_records() {
            self.env.dataset.index_records(&terms);
        }
        let outcome = self.materialisation.derive_all(&terms, &mut self.env, budget);
        self.env.disarm();
        self.env.check_interrupter().and(outcome)?;
        self.rule_counts.record(&terms, &self.materialisation.dataflow.evaluator, &self.env);
        self.env.warnings.check()
    }

    /// Whether the triples of nested records that no rule can match stay out of the dataflow. That is for a live reasoner,
    /// which is one that keeps its sources, unless it reports those triples.
    fn withholds_records(&self) -> bool {
        let settings = self.env.settings();
        settings.keeps_sources
            && (settings.show == Show::New || self.env.query.is_some())
            && self.env.setup.library.rewrites(Rewriting::Records)
    }

    /// Builds the indexes that transactions need, so that the first one is as fast as the rest.
    pub(crate) fn go_live(&mut self) {
        self.env.dataset.prepare_for_edits(&self.env.setup.terms.read_recursive());
        self.sweeper.enable(&self.env);
        self.materialisation.go_live();
    }

    /// Makes it a server's, which holds the text of each answer. `timeout` applies unless the builder has set one.
    pub(crate) fn serve(&mut self, timeout: Duration) {
        let settings = Arc::make_mut(&mut self.env.setup.settings);
        (settings.timeout, settings.answers) = (settings.timeout.or(Some(timeout)), Answers::Held);
    }
}

/// Limits.
impl Session {
    /// The bytes of the dataflow and the dictionary, and those that count against the limit besides.
    fn held_bytes(&self, terms: &Terms) -> (usize, isize) {
        let evaluator = &self.materialisation.dataflow.evaluator;
        let indexes = self.memory.index_bytes_per_fact * self.materialisation.fact_count();
        (
            evaluator.bytes(terms),
            (self.env.dataset.bytes() + self.env.dataset.timeline().bytes() + indexes) as isize
                - self.memory.discount() as isize,
        )
    }

    /// The estimate of the memory in use, and its limit.
    pub(crate) fn memory(&self) -> [usize; 2] {
        let (state, elsewhere) = self.held_bytes(&self.env.setup.terms.read_recursive());
        [state.saturating_add_signed(elsewhere), limits::max_memory(self.env.settings())]
    }

    /// Starts to enforce the limits of a transaction or a window.
    fn arm(&mut self, terms: &Terms, budget: Budget) {
        let (state, elsewhere) = self.held_bytes(terms);
        self.memory.begin(terms, state.saturating_add_signed(elsewhere));
        self.budget = budget.holding(elsewhere);
        self.env.arm(self.budget, terms, state);
    }

    pub(crate) fn timeout(&self) -> Option<Duration> {
        self.env.settings().timeout
    }

    pub(crate) fn max_memory(&self) -> usize {
        limits::max_memory(self.env.settings())
    }

    pub(crate) fn interrupter(&self) -> Option<&Interrupter> {
        self.env.settings().interrupter.as_ref()
    }

    pub(crate) fn set_preemption(&self, preemption: Preemption) {
        self.env.setup.watchdog.set_preemption(preemption);
    }

    /// Whether a transaction has been preempted since the last call. Its warnings are given again when it runs again.
    pub(crate) fn take_preempted(&mut self) -> bool {
        if self.was_preempted {
            self.env.warnings.clear();
        }
        std::mem::take(&mut self.was_preempted)
    }
}

/// Reading.
impl Session {
    pub(crate) fn terms(&self) -> SharedTerms {
        self.env.setup.terms.clone()
    }

    pub(crate) fn lexicon(&self) -> Arc<Lexicon> {
        self.env.lexicon.clone()
    }

    pub(crate) fn dataset(&self) -> &Dataset {
        &self.env.dataset
    }

    pub(crate) fn conclusions(&self) -> Vec<Row> {
        let mut rows = Vec::new();
        self.for_each_conclusion(|row| rows.push(row));
        rows
    }

    pub(crate) fn for_each_conclusion(&self, visit: impl FnMut(Row)) {
        self.materialisation.reporter.for_each_conclusion(&self.materialisation.dataflow.evaluator, visit);
    }

    pub(crate) fn profile(&self) -> Option<Profile> {
        self.materialisation.profile(&self.env.setup.terms.read_recursive(), &self.env)
    }

    /// How often each rule has called a builtin outside its domain.
    pub(crate) fn calls_outside_domain(&self) -> impl Iterator<Item = (&str, u64)> {
        self.rule_counts.iter()
    }

    pub(crate) fn explain(&self, fact: &str) -> Result<Explanation, Error> {
        let terms = self.env.setup.terms.read_recursive();
        self.explain_goal(&terms, &self.parse_goal(&terms, fact)?)
    }

    fn parse_goal(&self, terms: &Terms, fact: &str) -> Result<Goal, Error> {
        Goal::read(terms, fact, &self.env.lexicon.prefixes, self.env.dataset.base_iri())
    }

    fn explain_goal(&self, terms: &Terms, goal: &Goal) -> Result<Explanation, Error> {
        let _span = tracing::debug_span!("explain").entered();
        self.env.check_interrupter()?;
        let explanation = catch_failure(|| explain(self.state(terms), goal, self.lexicon()));
        self.env.check_interrupter().and(explanation)
    }

    /// The given triples of the default graph's closure that the dataflow doesn't have.
    fn withheld<'a>(&'a self, terms: &'a Terms) -> Withheld<'a> {
        Withheld::new(terms, &self.env.dataset, &self.materialisation.records.withheld)
    }

    /// The view that the search for proofs reads.
    fn state<'a>(&'a self, terms: &'a Terms) -> State<'a> {
        let (setup, dataflow) = (&self.env.setup, &self.materialisation.dataflow);
        let max_depth = limits::max_depth(&setup.settings);
        State {
            runtime: n3flow_compiler::CallContext { terms, library: &setup.library, max_depth },
            dataset: &self.env.dataset,
            program: &dataflow.program,
            facts: dataflow.evaluator.read(),
            withheld: &self.materialisation.records.withheld,
        }
    }
}

/// Services for a long-running reasoner.
impl Session {
    /// Ends the standing queries that are no longer wanted, and does a step of the dictionary's garbage collection if one
    /// is due.
    ///
    /// When a sweep begins, `add_roots` adds the terms that the caller holds outside registered holders. No other ids
    /// may exist outside the session: no step that may yet be rolled back, and no rows that are not yet `Facts`.
    pub(crate) fn sweep_if_due(&mut self, add_roots: impl FnOnce(&mut Roots)) {
        standing::end_unwanted(self);
        if !self.memory.needs_sweep() {
            self.sweeper.step_if_due(&mut self.env, &mut self.materialisation, add_roots);
        } else if self.sweeper.sweep_whole(&mut self.env, &mut self.materialisation, add_roots) {
            self.memory.note_swept();
        }
    }

    /// Visits the whole closure, and from now on logs its changes, whichever facts are reported as conclusions.
    pub(crate) fn capture_closure(&mut self, mut visit: impl FnMut(Row)) {
        self.memory.index_bytes_per_fact = INDEX_BYTES_PER_FACT;
        if self.materialisation.capture_closure()
            && let Err(error) = self.commit_unreported(&self.terms().read_recursive())
        {
            tracing::error!(%error, "the closures of the isolated graphs could not be listed");
        }
        self.materialisation.reporter.for_each_in_closure(&self.materialisation.dataflow.evaluator, &mut visit);
        let terms = self.env.setup.terms.read_recursive();
        self.withheld(&terms).for_each(|[s, p, o], _| visit([s, p, o, DEFAULT_GRAPH]));
    }

    /// The net changes to the closure since the last call.
    pub(crate) fn take_closure_changes(&mut self) -> Vec<(Row, Diff)> {
        self.materialisation.reporter.take_closure_changes()
    }

    /// Where rules may read documents from.
    pub(crate) fn access(&self) -> &Access {
        &self.env.settings().access
    }

    /// The cached documents that rules depend on now.
    pub(crate) fn documents_in_use(&self) -> impl Iterator<Item = (&String, &Result<Fetched, Message>)> {
        let iris: HashSet<&String> = self.materialisation.replies.documents().collect();
        iris.into_iter().filter_map(|iri| Some((iri, self.env.documents.fetched(iri)?)))
    }

    /// Supplies the result of the next fetch of a document, which then does no I/O.
    pub(crate) fn set_prefetched(&mut self, prefetched: Option<(String, Result<Fetched, Message>)>) {
        self.env.documents.set_prefetched(prefetched);
    }
}
