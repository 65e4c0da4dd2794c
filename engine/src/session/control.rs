//! Running the dataflow until it is quiet, and acting between slices on the rules, questions and fuses that it finds.

use differential_dataflow::consolidation::consolidate;
use n3flow_compiler::{Edit, Home, Level, Need, Program, Question, Relation, Role, Row, is_rule};
use n3flow_model::internal::*;
use n3flow_runtime::{Diff, Mode, Version};
use n3flow_terms::{TermId, Terms};

use super::limits::size_of_dictionary;
use super::{Allowance, Run, Session, Stop};
use crate::api::Error;

/// What a stated or derived `sem:` kind turns on.
const NEEDS_OF_KINDS: [Need; 4] = [Need::DerivedGraphs, Need::Contexts, Need::Readings, Need::Members];

/// A row of a control table: a rule, a kind of graph, a request, a dependency for stratification, or a fuse.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ControlRow {
    row: Row,
    is_given: bool,
}

impl ControlRow {
    /// The rule that it states, and where.
    fn rule(&self) -> Option<([TermId; 3], Home)> {
        let (home, rule) = match (self.row.relation.role, &self.row.columns[..]) {
            (Role::Local, &[p, s, o, graph]) => (Home::Context(graph), [s, p, o]),
            (Role::Triple, &[p, s, o]) => (if self.is_given { Home::Given } else { Home::Derived }, [s, p, o]),
            _ => return None,
        };
        is_rule(rule).then_some((rule, home))
    }

    /// The parts of the machinery that it turns on.
    fn needs(&self) -> &'static [Need] {
        match self.row.relation.role {
            Role::Triple if self.rule().is_none() => &NEEDS_OF_KINDS,
            Role::Reading => &[Need::Online],
            _ => &[],
        }
    }

    /// Whether the transaction that changes it has to run alone.
    pub(super) fn ends_window(&self, program: &Program) -> bool {
        matches!(self.row.relation.role, Role::Request | Role::Fuse)
            || self.needs().iter().any(|need| !program.requires(*need))
    }
}

impl Run {
    /// Acts on a change to a control table, and returns the question that it raises, if any.
    pub(super) fn control(&mut self, terms: &Terms, row: &ControlRow, diff: Diff) -> Option<(Question, TermId)> {
        row.needs().iter().for_each(|need| self.program.require(*need));
        let columns = &row.row.columns;
        let five = || [0, 1, 2, 3, 4].map(|place| columns[place]);
        match (row.rule(), row.row.relation.role) {
            (Some((rule, home)), _) if diff > 0 || home == Home::Given => self.program.hold(terms, rule, home, diff),
            (Some(rule), _) => self.lapsed.extend(std::iter::repeat_n(rule, -diff as usize)),
            (_, Role::Request) => {
                let question = (Question::from_tag(columns[0])?, columns[1]);
                return self.answers.count(question, diff).then_some(question);
            }
            (_, Role::Flow) if diff > 0 => self.program.flow(five(), diff),
            (_, Role::Flow) => self.lapsed_flows.push(five()),
            (_, Role::Fuse) => self.fuses.entry(five()).or_default().0 += diff,
            _ => {}
        }
        None
    }

    /// Takes back all that the open transaction's control rows have done, and returns the questions that this raises.
    pub(super) fn undo_control(&mut self, terms: &Terms) -> Vec<(Question, TermId)> {
        let mut log = std::mem::take(&mut self.control_log);
        consolidate(&mut log);
        let questions = log.iter().filter_map(|(row, diff)| self.control(terms, row, -diff)).collect();
        self.release(terms);
        questions
    }

    pub(super) fn release_rules(&mut self, terms: &Terms) {
        self.lapsed.drain(..).for_each(|(rule, home)| self.program.hold(terms, rule, home, -1));
        self.lapsed_flows.drain(..).for_each(|flow| self.program.flow(flow, -1));
    }

    /// Lets go of the rules and answers that nothing calls for any more. False if there were none.
    fn release(&mut self, terms: &Terms) -> bool {
        self.release_rules(terms);
        let rows = self.answers.release();
        rows.iter().for_each(|row| self.evaluator.feed(row.relation, &row.columns, -1));
        !rows.is_empty() || self.program.is_stale()
    }

    /// Commits a transaction that has run alone.
    pub(super) fn commit(&mut self) {
        self.evaluator.commit(Version::FIRST);
        self.control_log = Vec::new();
    }
}

impl Session {
    pub(super) fn settle(&mut self, terms: &Terms, allowance: Allowance) -> Result<(), Stop> {
        let mut meter = allowance.begin(&mut self.run.evaluator, terms);
        let outcome = (|| loop {
            self.recompile(terms)?;
            let progressed = self.run.evaluator.advance(meter.rounds_left(&self.run.evaluator));
            let (mut control_rows, mut questions) = (Vec::new(), Vec::new());
            self.observe(&mut control_rows);
            for ((_, row), diff) in control_rows {
                questions.extend(self.run.control(terms, &row, diff));
                self.run.control_log.extend((self.run.evaluator.mode() == Mode::Versioned).then_some((row, diff)));
            }
            if let Err(breach) = meter.check(&mut self.run.evaluator, terms) {
                // Rules often run away for want of a builtin that is refused, such as a cut, which is then the fault.
                self.refuse_rules(terms)?;
                return Err(self.breached(terms, breach, &allowance).into());
            }
            if !questions.is_empty() {
                self.require_order_free()?;
                let before = size_of_dictionary(terms);
                questions.into_iter().try_for_each(|question| self.answer(terms, question, allowance))?;
                meter.excuse(&mut self.run.evaluator, terms, before);
            }
            if !progressed && !self.run.release(terms) {
                return Ok(());
            }
            meter.passes += u64::from(!progressed);
        })();
        self.record_profile();
        outcome
    }

    /// A run without retractions can't take back a scope that was decided without what has just turned up.
    fn require_order_free(&self) -> Result<(), Stop> {
        let evaluator = &self.run.evaluator;
        let too_late = evaluator.mode() == Mode::Monotone
            && evaluator.latest_level() > Level::GIVEN
            && self.run.program.depends_on_order();
        if too_late { Err(Stop::NeedsCounts) } else { Ok(()) }
    }

    /// Brings the dataflow's clauses up to date with the rules that hold.
    fn recompile(&mut self, terms: &Terms) -> Result<(), Stop> {
        while self.run.program.is_stale() {
            let _span = tracing::debug_span!("compile").entered();
            let in_time = self.require_order_free();
            let mut edit = self.run.program.update(terms);
            let derives = |relation: Relation| relation != Relation::REACHED;
            if !edit.added.is_empty()
                || !edit.needs.is_empty()
                || edit.rows.iter().any(|(row, _)| derives(row.relation))
            {
                in_time?;
            }
            let retracts = !edit.removed.is_empty() || edit.rows.iter().any(|(_, diff)| *diff < 0);
            if retracts && self.run.evaluator.mode() == Mode::Monotone {
                return Err(Stop::NeedsCounts);
            }
            edit.warnings.drain(..).for_each(|warning| self.warn_about_rule(terms, warning));
            self.apply_edit(terms, edit);
        }
        Ok(())
    }

    /// Passes the compiler's changes on to the dataflow.
    pub(super) fn apply_edit(&mut self, terms: &Terms, mut edit: Edit) {
        if let Some(held_back) = &mut self.run.held_back {
            held_back.retain(|clause| !edit.removed.contains(&clause.id));
            held_back.extend(edit.added.extract_if(.., |clause| clause.rule.is_some()));
        }
        edit.rows.iter().for_each(|(row, diff)| self.run.evaluator.feed(row.relation, &row.columns, *diff));
        self.run.evaluator.edit(&edit.removed, edit.added);
        edit.needs.into_iter().for_each(|need| self.meet(terms, need));
    }

    /// Takes the changes that have left the dataflow: logs those that are reported, and appends the control rows.
    pub(super) fn observe(&mut self, control_rows: &mut Vec<((Version, ControlRow), Diff)>) {
        for changes in self.run.evaluator.take_changes() {
            if changes.is_reported {
                self.report(&changes);
            }
            if !changes.is_control {
                continue;
            }
            for update in changes.updates() {
                let columns =
                    [update.predicate].into_iter().chain(update.columns.iter().copied().map(TermId::from_bits));
                let is_given = update.level == Level::GIVEN && changes.relation == Relation::TRIPLE;
                let row = ControlRow { row: Row::new(changes.relation, columns), is_given };
                control_rows.push(((update.version, row), update.diff));
            }
        }
    }

    fn refuse_rules(&self, terms: &Terms) -> Result<(), Error> {
        let first = self.run.program.refusals().min_by_key(|refusal| refusal.rule.map(|term| terms.fingerprint(term)));
        first.map_or(Ok(()), |refusal| Err(self.refuse_rule(terms, refusal)))
    }

    /// Whether the state that has been reached may stand.
    pub(super) fn verify(&mut self, terms: &Terms) -> Result<(), Error> {
        self.refuse_rules(terms)?;
        self.run.fuses.retain(|_, (count, _)| *count > 0);
        let mut new: Vec<_> =
            self.run.fuses.iter().filter(|(_, (_, reported))| !reported).map(|(fuse, _)| *fuse).collect();
        new.sort_by_key(|fuse| fuse.map(|term| terms.fingerprint(term)));
        for fuse in new {
            let error = self.fuse(terms, fuse);
            if !self.setup.settings.fuses_as_warnings {
                return Err(error);
            }
            self.warn(&error.into_warning());
            self.run.fuses.entry(fuse).or_default().1 = true;
        }
        Ok(())
    }
}
