//! The compiler's program, and the evaluator that runs its clauses.

use n3flow_compiler::{ClauseId, Edit, InstalledClause, Level, Program, Relation, Rewriting, Row};
use n3flow_runtime::{Config, Diff, Evaluator, Mode};
use n3flow_terms::Terms;

use crate::session::environment::Setup;
use crate::session::limits;

/// The default number of changes from which a round is worth waking the workers for.
const PARALLEL_FROM: usize = 4096;

/// The target of all input: rules go to the program, and rows to the evaluator.
pub(in crate::session) struct Dataflow {
    pub(in crate::session) program: Program,
    pub(in crate::session) evaluator: Evaluator,
    /// If set, the rules' clauses are collected here and never run, so that their plans can be described.
    pub(in crate::session) withheld: Option<Vec<InstalledClause>>,
    keeps_strata: bool,
}

impl Dataflow {
    pub(super) fn new(setup: &Setup, mode: Mode) -> Self {
        let settings = &setup.settings;
        // The closure of a formula is small, so it is derived on the process that asks for it.
        let cluster = settings.cluster.clone().filter(|_| setup.nesting == 0);
        let program = Program::new(
            setup.library.clone(),
            n3flow_compiler::Settings {
                sem: settings.sem,
                once: settings.once,
                second_thread: (setup.workers > 1).then(n3flow_model::system::stack_bytes),
            },
        );
        let evaluator = Evaluator::new(Config {
            terms: setup.terms.clone(),
            library: setup.library.clone(),
            retracts: mode != Mode::Monotone,
            workers: setup.workers,
            cluster,
            parallel_from: settings.parallel_from.unwrap_or(PARALLEL_FROM),
            sem: settings.sem,
            max_depth: limits::max_depth(settings),
            profile: settings.profile,
        });
        Self { program, evaluator, withheld: None, keeps_strata: setup.library.rewrites(Rewriting::StableStrata) }
    }

    /// Compiles the rules that have changed. Only where scopes can be evaluated again do their strata need gaps.
    pub(in crate::session) fn compile(&mut self, terms: &Terms) -> Edit {
        let facts = self.evaluator.read();
        let sizes = |relation: Relation, tag| {
            let pattern: Vec<_> = (0..relation.width).map(|column| (column == 0).then_some(tag)).collect();
            facts.count_candidates(relation, &pattern)
        };
        let has_gaps = self.keeps_strata && self.evaluator.mode() != Mode::Monotone && self.withheld.is_none();
        self.program.update_live(terms, has_gaps.then_some(&sizes))
    }

    pub(in crate::session) fn feed(&mut self, row: &Row, diff: Diff) {
        self.evaluator.feed(row.relation, &row.columns, diff);
    }

    /// Passes the compiler's changes of rows and clauses on to the evaluator.
    pub(super) fn edit(&mut self, rows: &[(Row, Diff)], removed: &[ClauseId], mut added: Vec<InstalledClause>) {
        if let Some(withheld) = &mut self.withheld {
            withheld.retain(|clause| !removed.contains(&clause.id));
            withheld.extend(added.extract_if(.., |clause| clause.rule.is_some()));
        }
        rows.iter().for_each(|(row, diff)| self.feed(row, *diff));
        self.evaluator.edit(removed, added);
    }

    /// Whether new input could invalidate a scope that is already decided, which a monotone run can't retract.
    pub(super) fn is_too_late_for_input(&self) -> bool {
        self.evaluator.mode() == Mode::Monotone
            && self.evaluator.latest_level() > Level::GIVEN
            && self.program.depends_on_order()
    }
}
