//! Runs one transaction alone, and commits it or rolls it back.
//!
//! A transaction is a sequence of steps. Each step is derived to its fixpoint, so the next can read its conclusions, as
//! the operations of a SPARQL update do. Steps can be rolled back, even after their commit, until the next sweep.

mod committed;

use n3flow_dataset::{Applied, Change, FhirWarning, Given, TransactionExt, Undo};
use n3flow_model::Row;
use n3flow_model::internal::*;
use n3flow_runtime::Diff;
use n3flow_terms::{Cause, Term, TermId, Terms};
use oxrdf::NamedNode;

use super::Session;
use super::clock::ClockMove;
use super::document_cache::CachedDocument;
use super::environment::Environment;
use super::limits::{Budget, stage_error};
use super::lints::Removals;
use super::materialisation::Stop;
use super::{queries, standing};
use crate::api::{DateTime, Error, ErrorKind, Transaction};

/// One batch of changes that the dataset has applied, with what is needed to roll it back.
pub(crate) struct Step {
    pub(crate) changes: Vec<(Given, Diff)>,
    pub(crate) undo: Undo,
    pub(super) clock: Option<ClockMove>,
    /// The time, if it is a tick of the system's clock.
    pub(crate) tick: Option<DateTime>,
    /// See [`Applied::stale`].
    pub(crate) stale: Vec<TermId>,
    /// The IRIs of the documents that it refreshes.
    refresh: Vec<String>,
    /// The versions of those documents that were cached before.
    evicted: Vec<(String, CachedDocument)>,
    pub(super) removals: Removals,
    /// Those of its removals that a window has found to be in vain.
    pub(super) still_true: Vec<n3flow_compiler::Row>,
    /// See [`Applied::other_prefixes`].
    other_prefixes: Vec<String>,
    warnings: Vec<FhirWarning>,
}

impl Step {
    /// Applies a transaction to the dataset. After an error it has left no trace.
    pub(super) fn apply(terms: &Terms, env: &mut Environment, transaction: &Transaction) -> Result<Self, Error> {
        queries::check_not_refreshed(transaction, &env.setup.query_files)?;
        let Applied { changes, stale, refresh, undo, removed, other_prefixes, warnings } =
            env.dataset.apply(terms, transaction)?;
        let mut outcome = queries::check_unchanged(terms, &changes);
        if outcome.is_ok() && env.settings().strict {
            env.warnings.emit_new(&warnings);
            env.lint(terms, transaction, &changes);
            outcome = env.warnings.check();
        }
        if let Err(error) = outcome {
            env.dataset.undo(terms, undo);
            return Err(error);
        }
        let removals = Removals::new(&env.dataset, removed, &changes);
        let clock = env.dataset.timeline().moved(terms, undo.time()).map(ClockMove);
        let tick = if let [Change::Tick(time)] = transaction.changes() { Some(*time) } else { None };
        Ok(Self {
            changes,
            clock,
            tick,
            stale,
            undo,
            refresh,
            evicted: Vec::new(),
            removals,
            still_true: Vec::new(),
            other_prefixes,
            warnings,
        })
    }

    /// How many rows it removes, if that is all that it does.
    fn only_removes(&self) -> Option<usize> {
        (!self.refreshes() && self.changes.iter().all(|(_, diff)| *diff < 0)).then_some(self.changes.len())
    }

    /// The graphs whose changes it has skipped.
    pub(crate) fn stale_graphs(&self, terms: &Terms) -> impl Iterator<Item = NamedNode> {
        self.stale.iter().filter_map(|&name| match terms.get(name) {
            Term::Iri(iri) => Some(NamedNode::new_unchecked(iri)),
            _ => None,
        })
    }

    pub(super) fn refreshes(&self) -> bool {
        !self.refresh.is_empty() || self.undo.has_reloaded()
    }

    /// Gives the warnings about the transaction's text. In strict mode [`apply`](Self::apply) has ruled them out.
    pub(super) fn lint(&self, terms: &Terms, env: &mut Environment, transaction: &Transaction) {
        if !env.settings().strict {
            env.warnings.emit_new(&self.warnings);
            env.lint(terms, transaction, &self.changes);
        }
        if self.undo.has_reloaded() {
            env.linter(terms).check_reload(&self.changes, &self.other_prefixes);
        }
    }
}

/// The steps of an open transaction, which share one budget.
pub(crate) struct OpenTransaction {
    pub(crate) steps: Vec<Step>,
    /// Whether a step has added anything.
    pub(super) has_additions: bool,
}

impl Session {
    /// The limits apply from here to the [commit](Self::commit) or the [rollback](Self::roll_back), one of which must follow.
    pub(crate) fn begin(&mut self) -> OpenTransaction {
        self.arm(&self.terms().read_recursive(), Budget::new(self.env.settings()));
        OpenTransaction { steps: Vec::new(), has_additions: false }
    }

    /// Applies changes and derives their consequences. After an error, the steps of `open` must be rolled back.
    pub(crate) fn step(&mut self, transaction: &Transaction, open: &mut OpenTransaction) -> Result<(), Error> {
        self.env.check_interrupter()?;
        let outcome = self.derive_step(transaction, open);
        self.env.check_interrupter().and(outcome)
    }

    fn derive_step(&mut self, transaction: &Transaction, open: &mut OpenTransaction) -> Result<(), Error> {
        let shared = self.terms();
        let terms = shared.read_recursive();
        let Self { env, materialisation, .. } = self;
        Budget::excuse(&terms, None);
        let mut step = Step::apply(&terms, env, transaction).map_err(|error| {
            let stopped = |cause: Cause| stage_error("reading the data", &cause.into(), &self.budget);
            terms.interrupt().cause().map_or(error, stopped)
        })?;
        open.has_additions |= step.only_removes().is_none();
        Budget::excuse(&terms, step.only_removes().filter(|_| !open.has_additions));
        self.memory.note_changes(&terms, &step.changes);
        step.lint(&terms, env, transaction);
        step.evicted = env.documents.evict(&step.refresh);
        let removals = std::mem::take(&mut step.removals);
        let changes = (&step.changes[..], step.undo.records());
        let fed = materialisation.feed_changes(&terms, env, changes, 1, &step.refresh, self.budget);
        let fed = fed.and(materialisation.feed_clock(&terms, env, step.clock, 1, self.budget));
        open.steps.push(step);
        fed?;
        if let Err(Stop::Refused(error)) = materialisation.run_to_fixpoint(&terms, env, self.budget) {
            self.standing.note_refusal(&terms, &materialisation.dataflow.evaluator, &error);
            return Err(error);
        }
        let evaluator = &materialisation.dataflow.evaluator;
        self.rule_counts.record(&terms, evaluator, env);
        let still_true = Removals::in_vain([&removals].into_iter(), evaluator);
        env.linter(&terms).check_removals(transaction, &Vec::from_iter(still_true.into_iter().map(|(_, row)| row)));
        Ok(())
    }

    /// Checks that the open transaction may be committed: its rules, its fuses and the size of its answer.
    pub(super) fn check(&mut self) -> Result<(), Error> {
        let shared = self.terms();
        let terms = shared.read_recursive();
        if self.access().network.lacks_documents() {
            return Err(Error::new(ErrorKind::Io, "a document has not been fetched yet"));
        }
        self.materialisation.validate(&terms, &self.env)?;
        self.env.warnings.check()?;
        let answer = self.materialisation.check_answer(&terms, &self.env, self.budget);
        let answer = answer.map_err(|exceeded| stage_error("writing the answer", &exceeded, &self.budget));
        answer.inspect_err(|error| self.standing.note_refusal(&terms, &self.materialisation.dataflow.evaluator, error))
    }

    /// Checks and commits the open transaction. Returns the conclusions that it adds and removes.
    pub(crate) fn commit(&mut self) -> Result<[Vec<Row>; 2], Error> {
        self.check()?;
        self.env.disarm();
        self.materialisation.commit();
        Ok(self.materialisation.reporter.take_answer())
    }

    /// Rolls back the latest steps.
    ///
    /// If they are not committed, the dataflow discards what it has derived from them, and their input is cancelled by
    /// its inverse before any rule sees it. If they are committed, their inverse is derived like any other change.
    pub(crate) fn roll_back(&mut self, steps: Vec<Step>) -> Result<(), Error> {
        let shared = self.terms();
        let terms = shared.read_recursive();
        self.was_preempted =
            terms.interrupt().cause() == Some(Cause::Preempted) && self.env.check_interrupter().is_ok();
        self.env.disarm();
        self.memory.note_abandoned(&terms);
        if steps.is_empty() {
            return Ok(());
        }
        let _span = tracing::debug_span!("rollback").entered();
        let Self { env, materialisation, .. } = self;
        let unlimited = Budget::unlimited(env.settings());
        let requests = materialisation.rewind(&terms);
        let mut restored = Ok(());
        for Step { changes, clock, undo, refresh, evicted, .. } in steps.into_iter().rev() {
            let records = undo.records().clone();
            env.dataset.undo(&terms, undo);
            env.documents.restore(evicted);
            restored = restored.and_then(|()| {
                materialisation.feed_changes(&terms, env, (&changes, &records), -1, &refresh, unlimited)
            });
            restored = restored.and_then(|()| materialisation.feed_clock(&terms, env, clock, -1, unlimited));
        }
        for request in requests {
            restored = restored.and_then(|()| materialisation.resolve(&terms, env, request, unlimited));
        }
        let outcome = if restored.is_ok() { self.commit_unreported(&terms) } else { self.rematerialise(&terms) };
        self.env.documents.forget_failures(self.materialisation.replies.documents());
        self.env.warnings.discard();
        // Without the queries that have taken it past a limit, the transaction gets another attempt.
        self.was_preempted |= standing::end_blamed(self);
        outcome
    }

    /// Derives and commits input that is known to lead back to the conclusions that were last reported.
    pub(super) fn commit_unreported(&mut self, terms: &Terms) -> Result<(), Error> {
        let unlimited = Budget::unlimited(self.env.settings());
        if self.materialisation.run_to_fixpoint(terms, &mut self.env, unlimited).is_err() {
            return self.rematerialise(terms);
        }
        self.materialisation.commit();
        self.materialisation.reporter.clear();
        Ok(())
    }

    /// Derives everything from scratch. This is the last resort when a rollback fails, which happens if a registered
    /// builtin is not pure, and panics on arguments that it accepted before.
    fn rematerialise(&mut self, terms: &Terms) -> Result<(), Error> {
        tracing::warn!("a change could not be taken back, so all conclusions are derived again");
        self.materialisation.reset(&self.env);
        self.standing.hold_all(terms, &mut self.materialisation.dataflow.program);
        let unlimited = Budget::unlimited(self.env.settings());
        self.materialisation.derive_all(terms, &mut self.env, unlimited)?;
        self.go_live();
        self.materialisation.reporter.clear();
        Ok(())
    }
}
