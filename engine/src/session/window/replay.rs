//! Shows the compiler a window's changes of rules, version by version.
//!
//! Putting an isolated graph states its regime's rules in a new context. That needs no new clause, but the compiler may
//! answer with rows, for instance to say in which stratum a rule runs there. The compiler has only one version of its
//! own. So once the dataflow is at a fixpoint, it is shown the control rows in the order of their transactions, and the
//! rows that it answers with are fed at the same versions. If those lead to further control rows, the compiler is
//! rolled back to the start of the window and shown them all again, until nothing changes.

use differential_dataflow::consolidation::consolidate;
use n3flow_compiler::{Edit, Row};
use n3flow_runtime::{Diff, Version};
use n3flow_terms::Terms;

use crate::session::materialisation::{ControlRow, Materialisation};

/// What the compiler has been shown of one window, and what it has answered.
#[derive(Default)]
pub(super) struct Replay {
    /// The net changes to control tables, in the order of their versions.
    control_rows: Vec<((Version, ControlRow), Diff)>,
    /// Those that the compiler has been shown.
    shown: Vec<(ControlRow, Diff)>,
    /// The compiler's rows that the dataflow has been fed.
    fed: Vec<((Version, Row), Diff)>,
    /// All the rows that the compiler has answered with since the window began.
    answered: Vec<(Row, Diff)>,
    /// Its edits that change more than rows, without their rows. A window can't carry those out.
    clause_edits: Vec<Edit>,
}

impl Replay {
    /// Takes in new control rows, given that the first `valid` transactions of the window may still be committed.
    ///
    /// Returns how many still may, and whether the dataflow has been fed anything. An error says that the window has to
    /// be abandoned, and how many transactions come before the cause.
    pub(super) fn take_in(
        &mut self,
        terms: &Terms,
        materialisation: &mut Materialisation,
        mut new: Vec<((Version, ControlRow), Diff)>,
        mut valid: usize,
    ) -> Result<(usize, bool), usize> {
        new.retain(|((version, _), _)| usize::from(version.0) <= valid);
        consolidate(&mut new);
        if new.is_empty() {
            return Ok((valid, false));
        }
        self.roll_back(terms, materialisation);
        if !self.answered.is_empty() || !self.clause_edits.is_empty() {
            return Err(valid / 2);
        }
        let mut control_rows = std::mem::take(&mut self.control_rows);
        control_rows.append(&mut new);
        consolidate(&mut control_rows);
        let mut wanted = Vec::new();
        for rows in control_rows.chunk_by(|a, b| a.0.0 == b.0.0) {
            let (version, earlier) = (rows[0].0.0, usize::from(rows[0].0.0.0) - 1);
            if earlier >= valid || rows.iter().any(|((_, row), _)| materialisation.ends_window(row)) {
                valid = valid.min(earlier);
                break;
            }
            let (shown, answered) = (self.shown.len(), self.answered.len());
            self.shown.extend(rows.iter().map(|((_, row), diff)| (row.clone(), *diff)));
            self.shown[shown..].iter().for_each(|(row, diff)| _ = materialisation.apply_control_row(terms, row, *diff));
            self.compile(terms, materialisation);
            if !self.clause_edits.is_empty() || materialisation.dataflow.program.refusals().next().is_some() {
                return Err(earlier);
            }
            wanted.extend(self.answered[answered..].iter().map(|(row, diff)| ((version, row.clone()), *diff)));
        }
        self.control_rows = control_rows;
        let mut missing = std::mem::replace(&mut self.fed, wanted.clone());
        missing.iter_mut().for_each(|(_, diff)| *diff = -*diff);
        missing.append(&mut wanted);
        consolidate(&mut missing);
        tracing::debug!(rows = missing.len(), "control rows replayed");
        for ((version, row), diff) in &missing {
            materialisation.dataflow.evaluator.set_version(*version);
            materialisation.dataflow.feed(row, *diff);
        }
        Ok((valid, valid > 0 && !missing.is_empty()))
    }

    /// Rolls the compiler back to the rules that held at the start of the window.
    pub(super) fn roll_back(&mut self, terms: &Terms, materialisation: &mut Materialisation) {
        consolidate(&mut self.shown);
        self.shown.drain(..).for_each(|(row, diff)| _ = materialisation.apply_control_row(terms, &row, -diff));
        self.compile(terms, materialisation);
        consolidate(&mut self.answered);
    }

    fn compile(&mut self, terms: &Terms, materialisation: &mut Materialisation) {
        materialisation.release_rules(terms);
        while materialisation.dataflow.program.is_stale() {
            let uses = materialisation.dataflow.program.uses().version();
            let mut edit = materialisation.dataflow.compile(terms);
            self.answered.append(&mut edit.rows);
            // A warning has to be given with its own transaction, which then compiles the rule again.
            let has_warnings = !std::mem::take(&mut edit.warnings).is_empty();
            if has_warnings
                || !edit.inputs.is_empty()
                || uses != materialisation.dataflow.program.uses().version()
                || !(edit.added.is_empty() && edit.removed.is_empty() && edit.needs.is_empty())
            {
                self.clause_edits.push(edit);
            }
        }
    }

    pub(super) fn has_needs(&self) -> bool {
        self.clause_edits.iter().any(|edit| !edit.needs.is_empty() || !edit.inputs.is_empty())
    }

    /// After [`roll_back`](Self::roll_back), the edits that bring the committed dataflow in line with the compiler.
    ///
    /// The rules are the same as before, but their clauses may have new names or another form.
    pub(super) fn into_edits(mut self) -> Vec<Edit> {
        if !self.answered.is_empty() {
            self.clause_edits.push(Edit { rows: self.answered, ..Edit::default() });
        }
        self.clause_edits
    }
}
