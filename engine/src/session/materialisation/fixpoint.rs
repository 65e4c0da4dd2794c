//! The fixpoint loop: compile, run a slice of the dataflow, act on its control rows, check the limits, and repeat.

use n3flow_compiler::{Edit, GraphInput, Level, Relation};
use n3flow_model::internal::*;
use n3flow_runtime::{Diff, LimitExceeded, Mode, Version};
use n3flow_terms::{Terms, Triple};

use super::control::ControlRow;
use super::{Materialisation, gates, sharing, written_order};
use crate::api::{Error, ErrorKind};
use crate::session::diagnostics::Describer;
use crate::session::environment::Environment;
use crate::session::limits::{Blame, Budget, Meter, rule_size, size_of_dictionary};
use crate::session::requests::Request;

/// Why a run did not reach its fixpoint.
pub(in crate::session) enum Stop {
    Refused(Error),
    /// The run is monotone, and has turned out to need retraction. It has to start again with counts.
    NeedsRetraction,
    /// The run is monotone, and has met a regime that is worth sharing. It can't take back its copies, so it starts again.
    NeedsSharing,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl Materialisation {
    /// Derives all consequences of what has been fed.
    pub(in crate::session) fn run_to_fixpoint(
        &mut self,
        terms: &Terms,
        env: &mut Environment,
        budget: Budget,
    ) -> Result<(), Stop> {
        let outcome = self.iterate(terms, env, budget);
        self.record_profile(terms, env);
        outcome
    }

    fn iterate(&mut self, terms: &Terms, env: &mut Environment, budget: Budget) -> Result<(), Stop> {
        let mut meter = self.begin_meter(terms, budget);
        // After a rollback, this cancels the gates that the transaction had moved.
        let mut next = None;
        loop {
            gates::feed(&mut self.control, &mut self.dataflow, next).map_err(|_| Stop::NeedsRetraction)?;
            if self.sharing.is_due(&self.dataflow, env) {
                if self.dataflow.evaluator.mode() == Mode::Monotone {
                    return Err(Stop::NeedsSharing);
                }
                sharing::begin(&mut self.dataflow.program, &self.reporter);
            }
            let was_too_late = self.dataflow.is_too_late_for_input();
            self.recompile(terms, env)?;
            if self.supply(terms, env, false) && was_too_late {
                return Err(Stop::NeedsRetraction);
            }
            if self.dataflow.evaluator.mode() != Mode::Versioned
                && self.dataflow.evaluator.latest_level() == Level::GIVEN
            {
                // Only given rules are compiled so far, and a load can't retract those.
                self.check_rules(terms, env)?;
            }
            let is_unscheduled = self.control.schedule.deadline().is_some();
            let rounds = if is_unscheduled { 1 } else { meter.rounds_left(&self.dataflow.evaluator) };
            let progressed = self.dataflow.evaluator.advance(rounds);
            let (mut control_rows, mut requests) = (Vec::new(), Vec::new());
            self.drain_output(&mut control_rows);
            for ((_, row), diff) in control_rows.into_iter().take_while(|_| !terms.interrupt().is_raised()) {
                row.rule().filter(|_| diff > 0).map_or(Ok(()), |(rule, _)| check_size(terms, env, rule, &budget))?;
                requests.extend(self.apply_control_row(terms, &row, diff));
                if self.dataflow.evaluator.mode() == Mode::Versioned {
                    self.control.log(row, diff);
                }
            }
            let late_scopes = self.dataflow.evaluator.take_late_scopes();
            let waiting = self.dataflow.program.wait_longer(terms, &late_scopes).map_err(LimitExceeded::LateMatch);
            if let Err(exceeded) = meter.check(&mut self.dataflow.evaluator, terms).and(waiting) {
                // Rules often run away because one with an unsupported builtin, such as a cut, was meant to stop them.
                // That rule is then the more useful error.
                self.check_rules(terms, env)?;
                let (evaluator, describer) = (&self.dataflow.evaluator, env.describer(terms));
                return Err(Blame { evaluator, settings: env.settings(), describer }.error(exceeded, &budget).into());
            }
            if !requests.is_empty() {
                if self.dataflow.is_too_late_for_input() {
                    return Err(Stop::NeedsRetraction);
                }
                let before = size_of_dictionary(terms);
                requests.into_iter().try_for_each(|request| self.resolve(terms, env, request, budget))?;
                meter.exempt_growth(&mut self.dataflow.evaluator, terms, before);
            }
            if !progressed && !is_unscheduled && !self.release_unused(terms) && !self.supply(terms, env, true) {
                gates::warn_of_cycles(&mut self.control, terms, env);
                return Ok(());
            }
            meter.passes += u64::from(!progressed);
            next = self.control.schedule.deadline().and_then(|_| self.dataflow.evaluator.next_level());
        }
    }

    /// Begins to measure a run. Its limits grow with the facts, which include those that it may yet be fed.
    pub(in crate::session) fn begin_meter(&mut self, terms: &Terms, budget: Budget) -> Meter {
        let facts = self.fact_count();
        Meter::begin(budget, &mut self.dataflow.evaluator, terms, facts)
    }

    /// About how many triples hold. Those of records that are fed count twice.
    pub(in crate::session) fn fact_count(&self) -> usize {
        self.dataflow.evaluator.triples() + self.records.triple_count
    }

    /// Feeds the given rows that have come to be read. At a fixpoint, also retracts those that no longer are. Returns
    /// whether that has changed any row.
    fn supply(&mut self, terms: &Terms, env: &Environment, is_at_fixpoint: bool) -> bool {
        let targets = (&mut self.dataflow, &mut self.reporter);
        let has_fed = !self.feeder.is_behind && self.records.update(terms, &env.dataset, targets, is_at_fixpoint);
        self.feeder.supply_graphs(terms, env, &mut self.dataflow, is_at_fixpoint) || has_fed
    }

    /// Brings the dataflow's clauses up to date with the rules that hold.
    fn recompile(&mut self, terms: &Terms, env: &mut Environment) -> Result<(), Stop> {
        while self.dataflow.program.is_stale() && !terms.interrupt().is_raised() {
            let _span = tracing::debug_span!("compile").entered();
            let is_too_late = self.dataflow.is_too_late_for_input();
            let mut edit = self.dataflow.compile(terms);
            let adds = !edit.added.is_empty()
                || !edit.needs.is_empty()
                || edit.rows.iter().any(|(row, _)| row.relation != Relation::REACHED);
            let retracts = !edit.removed.is_empty() || edit.rows.iter().any(|(_, diff)| *diff < 0);
            if adds && is_too_late || retracts && self.dataflow.evaluator.mode() == Mode::Monotone {
                return Err(Stop::NeedsRetraction);
            }
            edit.warnings.retain(|warning| !written_order::check_key(warning, terms, env));
            let describer = Describer::new(terms, &env.lexicon.prefixes, env.dataset.origins());
            edit.warnings.drain(..).for_each(|warning| env.warnings.emit_once(warning, describer));
            self.apply_edit(terms, env, edit);
        }
        Ok(())
    }

    /// Passes the compiler's changes on to the dataflow, and feeds the input that they need.
    pub(in crate::session) fn apply_edit(&mut self, terms: &Terms, env: &mut Environment, edit: Edit) {
        self.dataflow.edit(&edit.rows, &edit.removed, edit.added);
        edit.inputs.into_iter().for_each(|(input, diff)| self.feeder.graphs.count_reader(input, diff));
        edit.needs.into_iter().for_each(|need| self.feeder.supply(terms, env, &mut self.dataflow, need));
    }

    /// Takes the changes that have left the dataflow: logs those that are reported, and appends the control rows.
    pub(in crate::session) fn drain_output(&mut self, control_rows: &mut Vec<((Version, ControlRow), Diff)>) {
        for changes in self.dataflow.evaluator.take_changes() {
            if changes.is_reported {
                self.reporter.log(&changes);
            }
            if changes.is_control {
                ControlRow::collect(&changes, control_rows);
            }
        }
    }

    pub(in crate::session) fn apply_control_row(
        &mut self,
        terms: &Terms,
        row: &ControlRow,
        diff: Diff,
    ) -> Option<Request> {
        let graphs = &mut self.feeder.graphs;
        row.described_graph().into_iter().for_each(|graph| graphs.count_statement(graph, diff));
        row.regime().into_iter().for_each(|regime| graphs.count_reader(GraphInput::Regime(regime), diff));
        self.control.apply(terms, &mut self.dataflow.program, &mut self.replies, row, diff)
    }

    /// Whether the transaction that changes a control row has to run alone.
    pub(in crate::session) fn ends_window(&self, row: &ControlRow) -> bool {
        row.ends_window(&self.dataflow.program)
            || row.described_graph().is_some_and(|graph| !self.feeder.graphs.has_graph(graph))
    }

    /// Keeps the next run from reading the dataset, which has changes that have not been fed.
    pub(in crate::session) fn ignore_dataset(&mut self) {
        self.feeder.fall_behind();
    }

    /// Removes the retracted rules from the program.
    pub(in crate::session) fn release_rules(&mut self, terms: &Terms) {
        self.control.release_rules(terms, &mut self.dataflow.program);
    }

    /// Removes the retracted rules, and the replies that are no longer requested. Returns whether that leaves work to do.
    pub(super) fn release_unused(&mut self, terms: &Terms) -> bool {
        self.release_rules(terms);
        let rows = self.replies.release();
        rows.iter().for_each(|row| self.dataflow.feed(row, -1));
        !rows.is_empty() || self.dataflow.program.is_stale()
    }

    /// Checks that a fixpoint may be committed: the compiler accepts every rule, and no fuse has fired.
    pub(in crate::session) fn validate(&mut self, terms: &Terms, env: &Environment) -> Result<(), Error> {
        self.check_rules(terms, env)?;
        self.control.check_fuses(terms, env)
    }

    fn check_rules(&self, terms: &Terms, env: &Environment) -> Result<(), Error> {
        let refusals = self.dataflow.program.refusals();
        let first = refusals.min_by_key(|refusal| refusal.rule.map(|term| terms.fingerprint(term)));
        first.map_or(Ok(()), |refusal| Err(env.describer(terms).diagnostic(refusal)))
    }
}

fn check_size(terms: &Terms, env: &Environment, rule: Triple, budget: &Budget) -> Result<(), Error> {
    let Some(most) = rule_size::passed_limit(terms, rule, budget) else { return Ok(()) };
    let message = format!("this rule has over {most} patterns, too many to plan within the limits on time and memory");
    Err(env.describer(terms).rule_error(ErrorKind::Limit, rule, None, &message).help("split it into several rules"))
}
