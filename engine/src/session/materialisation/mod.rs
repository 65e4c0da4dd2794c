//! Everything that is derived from the dataset, and the loop that keeps it at a fixpoint.
//!
//! The dataflow only joins rows. Some of the rows that it derives call for action outside it: a rule has to be compiled,
//! or a document read. So the [`Materialisation`] runs the dataflow one slice at a time, acts on those *control rows*,
//! feeds the results back, and repeats until nothing changes.
//!
//! ```text
//! dataset ─▶ Feeder ─▶ Dataflow ─▶ Reporter ─▶ conclusions
//!                       ▲    │
//!      clauses, replies │    ▼ control rows
//!          compiler, Resolver ◀─ Control
//! ```

mod closure;
mod control;
mod dataflow;
mod feed;
mod fixpoint;
mod gates;
mod graph_inputs;
mod record_inputs;
mod report;
mod sharing;
mod written_order;

use n3flow_compiler::{Need, RequestKind};
use n3flow_runtime::{Diff, LimitExceeded, Mode, Version};
use n3flow_terms::Terms;

pub(super) use control::ControlRow;
pub(super) use dataflow::Dataflow;
pub(super) use fixpoint::Stop;

use super::clock::{self, ClockMove};
use super::document_cache::BuiltinRules;
use super::environment::Environment;
use super::limits::Budget;
use super::profile::Profiler;
use super::requests::{Replies, Request, Resolver};
use crate::api::{Error, Profile};
use control::Control;
use feed::{Changes, Feeder, changed_graphs};
use record_inputs::RecordInputs;
use report::Reporter;
use sharing::Sharing;

/// The closure of one [`Environment`], with the state that is needed to maintain it.
pub(super) struct Materialisation {
    pub(super) dataflow: Dataflow,
    pub(super) reporter: Reporter,
    pub(super) replies: Replies,
    feeder: Feeder,
    pub(super) records: RecordInputs,
    control: Control,
    sharing: Sharing,
    profiler: Option<Profiler>,
}

impl Materialisation {
    pub(super) fn new(env: &Environment, mode: Mode) -> Self {
        Self {
            dataflow: Dataflow::new(&env.setup, mode),
            reporter: Reporter::new(env.settings().show, env.query.is_some()),
            replies: Replies::default(),
            feeder: Feeder::default(),
            records: RecordInputs::default(),
            control: Control::default(),
            sharing: Sharing::default(),
            profiler: env.settings().profile.then(Profiler::default),
        }
    }

    /// Discards all that is derived, and switches to the mode that supports retraction. The profile is kept.
    pub(super) fn reset(&mut self, env: &Environment) {
        self.restart(env, Mode::Counted);
    }

    fn restart(&mut self, env: &Environment, mode: Mode) {
        self.dataflow = Dataflow::new(&env.setup, mode);
        (self.replies, self.feeder, self.control) = Default::default();
        self.reporter.clear_conclusion_changes();
    }

    /// Feeds the whole dataset to an empty dataflow, and derives its closure.
    pub(super) fn derive_all(&mut self, terms: &Terms, env: &mut Environment, budget: Budget) -> Result<(), Error> {
        if env.settings().fhir_rules {
            self.reporter.hide_helpers(terms, &env.builtin_rules(terms, BuiltinRules::Fhir).triples);
        }
        loop {
            self.feeder.feed_all(terms, env, &mut self.dataflow);
            self.records = RecordInputs::new(&env.dataset, &mut self.dataflow.program);
            clock::feed(&mut self.dataflow.evaluator, env.dataset.timeline().term(terms), 1);
            match self.run_to_fixpoint(terms, env, budget).and_then(|()| Ok(self.validate(terms, env)?)) {
                Ok(()) => return Ok(()),
                Err(Stop::Refused(error)) => return Err(error),
                Err(Stop::NeedsRetraction) => self.reset(env),
                Err(Stop::NeedsSharing) => {
                    self.restart(env, Mode::Monotone);
                    sharing::begin(&mut self.dataflow.program, &self.reporter);
                }
            }
        }
    }

    /// Makes the evaluator ready for transactions, and subscribes to the changes that are reported.
    pub(super) fn go_live(&mut self) {
        self.dataflow.evaluator.go_live(self.reporter.watched_relations());
    }

    /// From now on logs the changes to the whole closure. Returns whether the dataflow first has to list some of it.
    pub(super) fn capture_closure(&mut self) -> bool {
        self.reporter.capture_closure();
        self.go_live();
        let program = &mut self.dataflow.program;
        if program.requires(Need::SharedRegimes) {
            sharing::begin(program, &self.reporter);
        }
        program.is_stale()
    }

    /// Feeds a transaction's changes, or with a `sign` of -1 their inverse, and updates the replies that they affect.
    pub(super) fn feed_changes(
        &mut self,
        terms: &Terms,
        env: &mut Environment,
        changes: Changes<'_>,
        sign: Diff,
        refreshed: &[String],
        budget: Budget,
    ) -> Result<(), Error> {
        self.feeder.feed_changes(terms, env, &mut self.dataflow, changes, sign);
        self.records.feed_changes((&mut self.dataflow, &mut self.reporter), Version::FIRST, changes.1, sign);
        let affected = self.replies.affected_by(changed_graphs(changes.0), refreshed);
        affected.into_iter().try_for_each(|request| self.resolve(terms, env, request, budget))
    }

    /// Feeds a move of the clock, or with a `sign` of -1 its inverse, and updates the closures whose rules read it.
    pub(super) fn feed_clock(
        &mut self,
        terms: &Terms,
        env: &mut Environment,
        moved: Option<ClockMove>,
        sign: Diff,
        budget: Budget,
    ) -> Result<(), Error> {
        let Some(moved) = moved else { return Ok(()) };
        moved.feed(&mut self.dataflow.evaluator, sign);
        let affected: Vec<_> = self.replies.clock_readers().collect();
        affected.into_iter().try_for_each(|request| self.resolve(terms, env, request, budget))
    }

    /// Whether feeding some changes only adds and removes rows, and affects no reply. Only those can share a window.
    pub(super) fn is_plain_data(&self, terms: &Terms, env: &Environment, (changes, records): Changes<'_>) -> bool {
        feed::is_plain_data(terms, &self.dataflow.program, env.dataset.origins().has_facts(), changes)
            && RecordInputs::is_plain_data(&self.dataflow.program, records)
            && self.replies.affected_by(changed_graphs(changes), &[]).is_empty()
            && !self.sharing.is_due(&self.dataflow, env)
    }

    /// Feeds changes that are [plain data](Self::is_plain_data) as one version of a window.
    pub(super) fn feed_version(&mut self, terms: &Terms, version: Version, changes: Changes<'_>) {
        self.dataflow.evaluator.set_version(version);
        self.feeder.feed_plain_data(terms, &mut self.dataflow, changes);
        self.records.feed_changes((&mut self.dataflow, &mut self.reporter), version, changes.1, 1);
    }

    /// Computes the reply to a request, and feeds its difference from the previous reply.
    pub(super) fn resolve(
        &mut self,
        terms: &Terms,
        env: &mut Environment,
        request: Request,
        budget: Budget,
    ) -> Result<(), Error> {
        let (rows, dependencies) = Resolver::new(terms, env, budget, closure::derive).resolve(request)?;
        if request.0 == RequestKind::Regime {
            let (name, program) = (request.1, &mut self.dataflow.program);
            if self.feeder.graphs.has_regime(name) && rows.is_empty() {
                self.sharing.note_size(env.dataset.size(Some(name)).unwrap_or(0));
            } else {
                let of_graph = env.dataset.contents(terms, name).into_iter().flatten().map(|triple| triple[1]);
                self.sharing.note_regime(program, of_graph.chain(rows.iter().map(|row| row.columns[0])).collect());
            }
        }
        self.replies.update(request, rows, dependencies).iter().for_each(|(row, diff)| self.dataflow.feed(row, *diff));
        Ok(())
    }

    /// Checks that the conclusions which have been added since the last commit can be spelled within the budget.
    pub(super) fn check_answer(&self, terms: &Terms, env: &Environment, budget: Budget) -> Result<(), LimitExceeded> {
        let held = (env.settings().answers, self.dataflow.evaluator.bytes(terms));
        budget.check_answer(terms, held, self.reporter.added_so_far())
    }

    /// Commits a transaction that has run alone.
    pub(super) fn commit(&mut self) {
        self.dataflow.evaluator.commit(Version::FIRST);
        self.control.commit();
    }

    /// Discards what the open transaction has derived, and undoes its control rows.
    ///
    /// Returns the requests that hold again and have lost their replies. The transaction's input remains fed.
    pub(super) fn rewind(&mut self, terms: &Terms) -> Vec<Request> {
        tracing::debug!(halted = self.dataflow.evaluator.is_halted(), "transaction rewound");
        self.dataflow.evaluator.rewind();
        let log = self.control.take_log();
        let requests = log.iter().filter_map(|(row, diff)| self.apply_control_row(terms, row, -diff)).collect();
        self.release_unused(terms);
        requests
    }

    /// Adds the work since the latest meter began to the profile, if one is kept.
    pub(super) fn record_profile(&mut self, terms: &Terms, env: &Environment) {
        if let Some(profiler) = &mut self.profiler {
            profiler.record(&self.dataflow.evaluator, env.describer(terms));
        }
    }

    pub(super) fn profile(&self, terms: &Terms, env: &Environment) -> Option<Profile> {
        Some(self.profiler.as_ref()?.report(&self.dataflow.evaluator, env.describer(terms)))
    }
}
