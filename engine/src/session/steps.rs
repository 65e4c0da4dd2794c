//! A transaction as steps. Each can be read before the next is made, and all can be taken back until the next sweep.

use n3flow_compiler::Relation;
use n3flow_dataset::{Applied, Dataset, Given, Undo};
use n3flow_model::{Row, SharedTerms};
use n3flow_runtime::{Diff, Mode};
use n3flow_terms::Terms;

use super::change_log::{ChangeLog, added_and_removed};
use super::conclusions::row;
use super::shelf::Version;
use super::{Allowance, Run, Session, Stop};
use crate::api::{Error, Transaction};

pub(crate) struct Step {
    pub(crate) changes: Vec<(Given, Diff)>,
    pub(crate) undo: Undo,
    refresh: Vec<String>,
    stale: Vec<(String, Version)>,
}

impl Step {
    pub(super) fn without_refresh(changes: Vec<(Given, Diff)>, undo: Undo) -> Self {
        Self { changes, undo, refresh: Vec::new(), stale: Vec::new() }
    }
}

/// The steps of one transaction, which share its limits.
pub(crate) struct Steps {
    pub(crate) taken: Vec<Step>,
    allowance: Allowance,
}

impl Session {
    pub(crate) fn terms(&self) -> SharedTerms {
        self.setup.terms.clone()
    }

    pub(crate) fn dataset(&self) -> &Dataset {
        &self.dataset
    }

    /// For use before the start.
    pub(crate) fn dataset_mut(&mut self) -> &mut Dataset {
        &mut self.dataset
    }

    pub(crate) fn begin(&self) -> Steps {
        Steps { taken: Vec::new(), allowance: Allowance::new(&self.setup.settings) }
    }

    /// Applies changes and reasons over them. After an error that has added to `steps`, they must be taken back.
    pub(crate) fn step(&mut self, transaction: &Transaction, steps: &mut Steps) -> Result<(), Error> {
        let shared = self.terms();
        let terms = shared.read_recursive();
        let Applied { changes, refresh, undo } = self.dataset.apply(&terms, transaction)?;
        self.check_spelling(&terms, transaction);
        self.check_for_slips(transaction, changes.is_empty());
        let stale = self.documents.forget(&refresh);
        let fed = self.feed_changes(&terms, &changes, 1, &refresh, steps.allowance);
        steps.taken.push(Step { changes, undo, refresh, stale });
        fed?;
        match self.settle(&terms, steps.allowance) {
            Err(Stop::Refused(error)) => Err(error),
            Ok(()) | Err(Stop::NeedsCounts) => Ok(()),
        }
    }

    /// Judges what the steps have led to, and commits it. Returns the rows that they add and those that they remove.
    pub(crate) fn conclude(&mut self) -> Result<[Vec<Row>; 2], Error> {
        self.verify(&self.terms().read_recursive())?;
        self.run.commit();
        Ok(added_and_removed(&self.run.changes.take()))
    }

    /// Takes back the latest steps.
    ///
    /// If they are not committed, the dataflow drops what it has derived from them, and their input then meets its
    /// inverse before any rule sees it. If they are, their inverse is derived like any other change.
    pub(crate) fn take_back(&mut self, steps: Vec<Step>) -> Result<(), Error> {
        if steps.is_empty() {
            return Ok(());
        }
        let _span = tracing::debug_span!("rollback").entered();
        let shared = self.terms();
        let terms = shared.read_recursive();
        tracing::debug!(halted = self.run.evaluator.is_halted(), "transaction rewound");
        self.run.evaluator.rewind();
        let questions = self.run.undo_control(&terms);
        let mut restored = Ok(());
        for Step { changes, undo, refresh, stale } in steps.into_iter().rev() {
            self.dataset.undo(&terms, undo);
            self.documents.restore(stale);
            restored = restored.and_then(|()| self.feed_changes(&terms, &changes, -1, &refresh, Allowance::UNLIMITED));
        }
        for question in questions {
            restored = restored.and_then(|()| self.answer(&terms, question, Allowance::UNLIMITED));
        }
        if restored.is_ok() { self.settle_silently(&terms) } else { self.start_again(&terms) }
    }

    /// Derives and commits changes that are known to lead to the conclusions that were last reported.
    pub(super) fn settle_silently(&mut self, terms: &Terms) -> Result<(), Error> {
        if self.settle(terms, Allowance::UNLIMITED).is_err() {
            return self.start_again(terms);
        }
        self.run.commit();
        self.forget_changes();
        Ok(())
    }

    /// The last resort after a registered builtin has panicked on arguments that it took before, and so is not pure.
    fn start_again(&mut self, terms: &Terms) -> Result<(), Error> {
        tracing::warn!("a change could not be taken back, so all conclusions are derived again");
        self.run = Run::new(&self.setup, Mode::Counted);
        self.derive_all(terms, Allowance::UNLIMITED)?;
        self.go_live();
        self.forget_changes();
        Ok(())
    }

    /// Gives the whole closure, and from now on records its changes, whatever is shown.
    pub(crate) fn tap(&mut self, mut visit: impl FnMut(Row)) {
        self.tapped = Some(ChangeLog::default());
        self.run.evaluator.go_live(self.followed());
        for relation in [Relation::TRIPLE, Relation::LOCAL] {
            self.run.evaluator.read().facts(relation, |_, tag, columns| visit(row(tag, columns)));
        }
    }

    /// The net changes to the closure since this was last called.
    pub(crate) fn take_tapped(&mut self) -> Vec<(Row, Diff)> {
        self.tapped.as_mut().map(ChangeLog::take).unwrap_or_default()
    }

    /// The relations whose changes the dataflow sends out.
    pub(super) fn followed(&self) -> Vec<Relation> {
        let mut relations = self.reported();
        if self.tapped.is_some() && self.query.is_some() {
            relations.extend([Relation::TRIPLE, Relation::LOCAL]);
        }
        relations
    }
}
