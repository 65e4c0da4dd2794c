//! The clauses that are running, and when each of their pipelines is planned.
//!
//! During a load, a pipeline is planned when its table is about to change. The statistics are then at their best, and a
//! table that never changes needs no indexes for it. While any table of a clause is empty, the clause derives nothing,
//! and isn't planned at all. A plan is made again when one of its tables has doubled or halved, and during a load, for
//! every round that brings it many changes.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;
use n3flow_compiler::{Atom, Clause, ClauseId, InstalledClause, Level, Rewriting, Role, factorise, split};
use n3flow_terms::TermId;

use super::pipelines::{Pipelines, sizes, table_of};
use super::repetition::Repetition;
use super::skew::Skew;
use super::statistics::{MANY_CHANGES, ShardStatistics};
use crate::block::{Diff, Port};
use crate::physical_plan::TableKey;
use crate::round::Mode;
use crate::shards::Shards;

/// Tables below this size are all alike to a plan.
const TINY: usize = 32;
/// During a load, the number of rounds for which an index outlives its last user.
const PATIENCE: u32 = 2;
/// A clause may be factorised once it has made this many lookups for each row from which it would be split.
const LOOKUPS_TO_FACTORISE: u64 = 64;

/// A clause, one of its parts, and one of that part's atoms.
type Trigger = (ClauseId, usize, usize);
/// The round that is about to run, and the tables that it may change, sorted.
type NextRound<'a> = Option<(Level, &'a [TableKey])>;

/// A clause, and the clauses that it has been split into. All but the last of those fill helper tables.
pub(super) struct SplitClause {
    pub(super) installed: InstalledClause,
    pub(super) parts: Vec<Arc<Clause>>,
}

/// The number of a pipeline, and the sizes of its tables when it was planned.
type Planned = (usize, Vec<usize>);

struct Running {
    clause: SplitClause,
    /// For each part and each of its atoms, the pipeline if it has one.
    pipelines: Vec<Vec<Option<Planned>>>,
}

/// Whether a clause belongs to a recursive scope, whose schedule relies on each derivation taking one round.
fn counts_rounds(installed: &InstalledClause) -> bool {
    installed.clause.atoms().iter().any(|atom| atom.relation.role == Role::Gate)
}

/// Names one more helper table. The predicates of the compiler's own helper tables are never negative numbers.
fn fresh_predicate(count: &mut i64) -> TermId {
    *count = *count % (1 << 28) + 1;
    TermId::small(-*count).expect("a small number")
}

#[derive(Default)]
pub(crate) struct Planner {
    clauses: BTreeMap<ClauseId, Running>,
    /// How many clauses name each table in a head.
    derived: HashMap<TableKey, usize>,
    /// The triggers to look at before a table changes: its own that need a plan, and those that it holds up by being empty.
    waiting: HashMap<TableKey, Vec<Trigger>>,
    /// Whether to plan without waiting for a change, so that the first small transaction doesn't build indexes.
    eager: bool,
    /// The number of rows in a clause's tables from which it is worth splitting.
    split_from: usize,
    helper_tables: i64,
    /// The parts that wait a round for their helper tables to be filled.
    deferred: Vec<(ClauseId, usize)>,
    pipelines: Pipelines,
    skew: Skew,
    repetition: Repetition,
    /// The count of all changes at the latest review of the plans.
    reviewed_at: usize,
}

impl Planner {
    pub(crate) fn new(split_from: usize) -> Self {
        Self { split_from, ..Self::default() }
    }

    pub(crate) fn clauses(&self) -> impl Iterator<Item = &InstalledClause> {
        self.clauses.values().map(|running| &running.clause.installed)
    }

    pub(crate) fn clause(&self, id: ClauseId) -> Option<&InstalledClause> {
        self.clauses.get(&id).map(|running| &running.clause.installed)
    }

    /// If a profile is kept, the indexes that a clause has used.
    pub(crate) fn used_indexes(&self, id: ClauseId) -> impl Iterator<Item = usize> {
        self.pipelines.used_indexes.range((id, 0)..=(id, usize::MAX)).map(|(_, index)| *index)
    }

    /// Starts clauses, and orders their derivations to be counted in.
    pub(super) fn add(&mut self, shards: &mut Shards, mut clauses: Vec<InstalledClause>) {
        if clauses.iter().any(counts_rounds) {
            let factorised = std::mem::take(&mut self.repetition.factorised).into_iter();
            clauses.extend(factorised.filter_map(|id| self.remove(shards, id, false)).map(|clause| clause.installed));
        }
        clauses.iter().for_each(|installed| self.count_heads(&installed.clause));
        for installed in clauses {
            let (id, parts) = (installed.id, self.split(shards, &installed.clause));
            let helpers = parts.len() - 1;
            self.insert(SplitClause { installed, parts });
            // What reads a helper table is better started when that is full, than run from each of its rows.
            (0..helpers.max(1)).for_each(|part| self.start(shards, id, part));
            self.deferred.extend((helpers > 0).then_some((id, helpers)));
        }
    }

    /// Starts a clause whose derivations the shards already have.
    pub(super) fn attach(&mut self, shards: &mut Shards, clause: SplitClause) {
        let (id, parts) = (clause.installed.id, clause.parts.len());
        self.count_heads(&clause.installed.clause);
        self.insert(clause);
        (0..parts).for_each(|part| self.consider_all(shards, id, part));
    }

    /// Stops a clause, and with `retract`, orders its derivations to be counted out.
    pub(super) fn remove(&mut self, shards: &mut Shards, id: ClauseId, retract: bool) -> Option<SplitClause> {
        let Running { clause, mut pipelines } = self.clauses.remove(&id)?;
        self.skew.forget(id);
        self.deferred.extract_if(.., |(clause, _)| *clause == id).for_each(|(_, part)| pipelines.truncate(part));
        for table in clause.installed.clause.heads().iter().map(table_of) {
            if self.derived.get_mut(&table).map(|heads| std::mem::replace(heads, *heads - 1)) == Some(1) {
                self.derived.remove(&table);
            }
        }
        for (part, pipelines) in clause.parts.iter().zip(pipelines) {
            if retract {
                self.pipelines.seed(shards, id, part, -1);
            }
            pipelines.into_iter().flatten().for_each(|(pipeline, _)| self.pipelines.discard(shards, pipeline));
            for table in part.atoms().iter().map(table_of) {
                let others = self.take_waiting(shards, table).into_iter().filter(|trigger| trigger.0 != id);
                others.for_each(|trigger| self.wait(shards, table, trigger));
            }
        }
        Some(clause)
    }

    fn count_heads(&mut self, clause: &Clause) {
        clause.heads().iter().for_each(|head| *self.derived.entry(table_of(head)).or_default() += 1);
    }

    fn insert(&mut self, clause: SplitClause) {
        let pipelines = clause.parts.iter().map(|part| vec![None; part.atoms().len()]).collect();
        self.skew.watch(clause.installed.id, &clause.installed.clause);
        self.clauses.insert(clause.installed.id, Running { clause, pipelines });
    }

    fn part(&self, id: ClauseId, part: usize) -> Arc<Clause> {
        self.clauses[&id].clause.parts[part].clone()
    }

    fn start(&mut self, shards: &mut Shards, id: ClauseId, part: usize) {
        self.pipelines.seed(shards, id, &self.part(id, part), 1);
        self.consider_all(shards, id, part);
    }

    fn consider_all(&mut self, shards: &mut Shards, id: ClauseId, part: usize) {
        (0..self.part(id, part).atoms().len()).for_each(|atom| self.consider(shards, (id, part, atom), None));
    }

    pub(crate) fn has_deferred(&self) -> bool {
        !self.deferred.is_empty()
    }

    pub(crate) fn start_deferred(&mut self, shards: &mut Shards) {
        std::mem::take(&mut self.deferred).into_iter().for_each(|(id, part)| self.start(shards, id, part));
    }

    fn split(&mut self, shards: &Shards, clause: &Arc<Clause>) -> Vec<Arc<Clause>> {
        if clause.atoms().len() < 3 || sizes(shards, clause).iter().sum::<usize>() < self.split_from {
            return vec![clause.clone()];
        }
        // A head with a variable predicate could derive any table. If it does, the helper follows, at some cost.
        let is_given = |atom: &Atom| {
            atom.tag().is_some() && !self.derived.contains_key(&table_of(atom)) && shards.size(table_of(atom)) > 0
        };
        let fresh_predicate = || fresh_predicate(&mut self.helper_tables);
        let statistics = ShardStatistics { round: None, shards, indexes: &mut self.pipelines.indexes };
        let parts = split(clause, is_given, fresh_predicate, &mut self.pipelines.estimator, &statistics);
        parts.into_iter().map(Arc::new).collect()
    }

    /// In a monotone run, factorises the clauses that repeat their searches. Tells whether there were any.
    pub(crate) fn factorise_repetitive(&mut self, shards: &mut Shards) -> bool {
        let suspects =
            self.repetition.suspects(&shards.state().output.work, LOOKUPS_TO_FACTORISE * self.split_from as u64);
        let is_allowed = shards.context().library.rewrites(Rewriting::Factorisation) && !self.has_deferred();
        if suspects.is_empty() || !is_allowed || self.clauses().any(counts_rounds) {
            return false;
        }
        let before = self.repetition.factorised.len();
        for (id, lookups) in suspects {
            let Some(last) = self.clauses.get(&id).and_then(|running| running.clause.parts.last()) else { continue };
            let statistics = ShardStatistics { round: None, shards, indexes: &mut self.pipelines.indexes };
            let Some(parts) = factorise(last, lookups, || fresh_predicate(&mut self.helper_tables), &statistics) else {
                continue;
            };
            let mut clause = self.remove(shards, id, false).expect("a running clause");
            clause.parts.pop();
            // The new tables are empty, so the rows of the first will bring about all the rest.
            self.pipelines.seed(shards, id, &parts[0], 1);
            clause.parts.extend(parts.map(Arc::new));
            self.attach(shards, clause);
            self.repetition.factorised.insert(id);
        }
        self.repetition.factorised.len() > before
    }

    fn wait(&mut self, shards: &mut Shards, table: TableKey, trigger: Trigger) {
        self.waiting.entry(table).or_default().push(trigger);
        shards.plan_mut().edit_dependents(table, |dependents| dependents.unplanned = true);
    }

    fn take_waiting(&mut self, shards: &mut Shards, table: TableKey) -> Vec<Trigger> {
        let Some(triggers) = self.waiting.remove(&table) else { return Vec::new() };
        shards.plan_mut().edit_dependents(table, |dependents| dependents.unplanned = false);
        triggers
    }

    /// Plans a trigger if it is time to, and otherwise makes it wait.
    fn consider(&mut self, shards: &mut Shards, trigger @ (id, part, atom): Trigger, round: NextRound<'_>) {
        let clause = self.part(id, part);
        if shards.context().interrupt.is_raised() {
            return self.wait(shards, table_of(&clause.atoms()[atom]), trigger);
        }
        let (atoms, sizes) = (clause.atoms(), sizes(shards, &clause));
        let table = table_of(&atoms[atom]);
        let is_due = round.is_some_and(|(_, tables)| tables.binary_search(&table).is_ok());
        if shards.mode() == Mode::Monotone && round.is_some_and(|(level, _)| level >= atoms[atom].below()) {
            // Levels only rise, so nothing will match it again.
        } else if let Some(empty) = sizes.iter().position(|size| *size == 0) {
            self.wait(shards, table_of(&atoms[empty]), trigger);
        } else if !self.eager && !is_due {
            self.wait(shards, table, trigger);
        } else {
            let level = round.filter(|_| !self.eager).map(|(level, _)| level);
            let pipeline = self.pipelines.make(shards, (id, &clause), Some(atom), level);
            shards.plan_mut().edit_dependents(table, |dependents| dependents.pipelines.push(pipeline));
            self.clauses.get_mut(&id).expect("a running clause").pipelines[part][atom] = Some((pipeline, sizes));
        }
    }

    /// The number of changes after which the sizes of tables are worth comparing again.
    pub(crate) fn review_interval(&self, shards: &Shards) -> usize {
        1024 + 16 * shards.state().plan.pipelines.len()
    }

    fn is_review_due(&self, shards: &Shards, coming_changes: usize) -> bool {
        shards.state().output.changes + coming_changes >= self.reviewed_at + self.review_interval(shards)
    }

    /// Plans again the triggers whose tables have changed much in size, and those that `is_outdated` picks.
    fn review(&mut self, shards: &mut Shards, round: NextRound<'_>, is_outdated: impl Fn(ClauseId, TableKey) -> bool) {
        self.reviewed_at = shards.state().output.changes;
        let mut stale = Vec::new();
        for (id, Running { clause, pipelines }) in &mut self.clauses {
            // With two atoms there is no choice of order, but a load still chooses whether to replicate the index.
            let least_atoms = if shards.mode() == Mode::Versioned || shards.count() == 1 { 3 } else { 2 };
            let parts = clause.parts.iter().zip(pipelines).enumerate();
            for (part, (clause, pipelines)) in parts.filter(|(_, (_, pipelines))| pipelines.len() >= least_atoms) {
                let (now, is_asked) = (sizes(shards, clause), self.eager || pipelines.len() > 2);
                let has_moved = |(then, now): (&usize, &usize)| *then.max(now) > 2 * TINY.max(*then.min(now));
                for (atom, planned) in pipelines.iter_mut().enumerate() {
                    let is_stale = |(_, then): &mut Planned| {
                        then.iter().zip(&now).any(has_moved)
                            || is_asked && is_outdated(*id, table_of(&clause.atoms()[atom]))
                    };
                    stale.extend(planned.take_if(is_stale).map(|(pipeline, _)| (pipeline, (*id, part, atom))));
                }
            }
        }
        for (pipeline, trigger) in stale {
            self.pipelines.discard(shards, pipeline);
            self.consider(shards, trigger, round);
        }
    }

    /// Plans whatever the round at this level, with about this many changes, is about to need.
    pub(crate) fn prepare(&mut self, shards: &mut Shards, level: Level, changes: usize) {
        let both = |(relation, predicate)| [(relation, Some(predicate)), (relation, None)];
        let mut tables: Vec<TableKey> = shards.changing_tables(level).flat_map(both).collect();
        tables.sort_unstable();
        tables.dedup();
        let round = Some((level, &tables[..]));
        if self.is_review_due(shards, changes) {
            let is_busy = |table: &&TableKey| !self.eager && shards.due_in(**table, level) >= MANY_CHANGES;
            let busy: Vec<_> = tables.iter().filter(is_busy).collect();
            self.review(shards, round, |_, table| busy.contains(&&table));
        }
        for table in &tables {
            let triggers = self.take_waiting(shards, *table);
            triggers.into_iter().for_each(|trigger| self.consider(shards, trigger, round));
        }
        self.pipelines.estimator.next_round();
        if !self.eager {
            self.pipelines.indexes.drop_unused(shards, PATIENCE);
        }
    }

    /// Forgets the samples of the tables, which the next round makes stale.
    pub(crate) fn forget_samples(&mut self) {
        self.pipelines.estimator.next_round();
    }

    /// Tidies up after a commit. Until then indexes are kept, since abandoning the window may bring their users back.
    pub(crate) fn tidy(&mut self, shards: &mut Shards, transactions: u64) {
        let wasteful = self.skew.wasteful(&shards.state().output.work, transactions);
        for part in wasteful.iter().flat_map(|id| &self.clauses[id].clause.parts) {
            self.pipelines.estimator.forget(part.atoms());
        }
        if self.is_review_due(shards, 0) || !wasteful.is_empty() {
            self.review(shards, None, |id, _| wasteful.contains(&id));
            self.forget_samples();
        }
        self.pipelines.indexes.drop_unused(shards, 0);
    }

    /// Gives every trigger a plan for changes that resemble the data as a whole, now and from now on.
    pub(crate) fn plan_everything(&mut self, shards: &mut Shards) {
        self.eager = true;
        let tables: Vec<TableKey> = self.waiting.keys().copied().collect();
        let mut triggers: Vec<_> = tables.into_iter().flat_map(|table| self.take_waiting(shards, table)).collect();
        triggers.sort_unstable();
        self.review(shards, None, |_, _| true);
        triggers.into_iter().for_each(|trigger| self.consider(shards, trigger, None));
        self.forget_samples();
        self.pipelines.indexes.drop_unused(shards, 0);
    }

    /// What every shard has to do before the next round, and about how many rows that reads.
    pub(crate) fn take_orders(&mut self, shards: &mut Shards) -> Option<(Vec<(Port, Diff)>, usize)> {
        self.pipelines.take_orders(shards)
    }

    /// The shards have carried out those orders.
    pub(crate) fn orders_done(&mut self, shards: &mut Shards) {
        self.pipelines.discard_spent_seeds(shards);
        if !shards.context().is_halted() {
            self.pipelines.indexes.note_built();
        }
    }

    /// Takes away the indexes that a limit has left half built. Those that are still needed are built again.
    pub(crate) fn discard_unfinished_indexes(&mut self, shards: &mut Shards) {
        self.pipelines.indexes.discard_unfinished(shards);
    }
}
