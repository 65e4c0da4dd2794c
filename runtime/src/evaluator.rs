//! The driver of the dataflow. Between slices it plans what is about to run, and chooses who runs it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use n3flow_compiler::{ClauseId, InstalledClause, Level, Library, Pace, Relation};
use n3flow_terms::{TermId, Terms};

use crate::batcher::Batcher;
use crate::block::{Block, Diff, Port, owner};
use crate::changes::WatchedChanges;
use crate::cluster::{Cluster, RemoteShards};
use crate::context::{Context, SharedTerms};
use crate::limits::{LimitExceeded, Limits};
use crate::operators::LocalBudget;
use crate::output::WorkCounts;
use crate::planner::{ClauseEdits, Planner};
use crate::reader::Reader;
use crate::round::Mode;
use crate::shards::Shards;
use crate::state::{Shard, ShardCommand};
use crate::version::{Span, Version};
use crate::worker_state::{Budget, WorkerState};

/// The most rounds between two looks at the limits: on the calling thread, and on the workers.
const LOCAL_ROUNDS: u64 = 256;
const PARALLEL_ROUNDS: u64 = 32;
/// A window goes to the workers with this many times fewer changes than a round of a load, since it stays with them
/// from round to round.
const WINDOW_ADVANTAGE: usize = 4;
/// A load goes to the shards in pieces of this size, so that it is never all in memory twice.
const MAX_INPUT_WORDS: usize = 1 << 20;

/// What an [`Evaluator`] is made from.
pub struct Config {
    /// The dictionary that all ids are from.
    pub terms: SharedTerms,
    /// The builtins that a variable predicate can name.
    pub library: Arc<Library>,
    /// Whether facts may have to be retracted. If not, evaluation is [monotone](Mode::Monotone).
    pub retracts: bool,
    /// The number of worker threads, unless there is a cluster.
    pub workers: usize,
    /// The cluster to run on.
    pub cluster: Option<Arc<Cluster>>,
    /// The number of changes from which a round of a load is shared among the workers.
    pub parallel_from: usize,
    /// Whether `sem:` triples have their meaning, which makes some of their tables control tables.
    pub sem: bool,
    /// How deep a term that a clause makes may be.
    pub max_depth: u32,
    /// Whether to time the clauses, and to keep every index that was built.
    pub profile: bool,
}

/// Maintains the fixpoint of some clauses over some given facts, while both change.
pub struct Evaluator {
    shards: Shards,
    planner: Planner,
    edits: ClauseEdits,
    parallel_from: usize,
    /// The version that input belongs to.
    version: Version,
    input: Batcher,
    /// The input that the open window has taken in, for [`rewind`](Self::rewind).
    window_input: Vec<(Block, Diff)>,
    /// Whether the open window has run on the workers, which then have it in their caches.
    was_parallel: bool,
    /// Whether the next round brings in rows that the clauses yet to start should see.
    round_first: bool,
}

impl Evaluator {
    /// An evaluator without clauses or facts.
    pub fn new(config: Config) -> Self {
        let Config { terms, library, retracts, workers, cluster, parallel_from, sem, max_depth, profile } = config;
        let remote = cluster.map(RemoteShards::new);
        let remote_numbers = remote.as_ref().map_or(workers..workers, RemoteShards::numbers);
        let shard_bytes = (0..remote_numbers.end).map(|_| AtomicUsize::new(0)).collect();
        let (interrupt, halted) = (terms.read_recursive().interrupt().clone(), false.into());
        let context = Context { terms, interrupt, library, remote: None, max_depth, profile, shard_bytes, halted };
        let mode = if retracts { Mode::Counted } else { Mode::Monotone };
        let state = WorkerState::new(context, mode, |number| (number < remote_numbers.start).then(Shard::default));
        let (planner, (edits, input, window_input, was_parallel, round_first)) =
            (Planner::new(parallel_from), Default::default());
        // No one thread can be lent all the shards of a cluster.
        let parallel_from = if remote.is_some() { 0 } else { parallel_from };
        let (shards, version) = (Shards::new(state, remote), Version::FIRST);
        let mut evaluator =
            Self { shards, planner, edits, parallel_from, version, input, window_input, was_parallel, round_first };
        evaluator.shards.plan_mut().sem = sem;
        evaluator.feed(Relation::UNIT, &[TermId::number(0); 2], 1);
        evaluator
    }

    /// The facts and the plan as they are now.
    pub fn read(&self) -> Reader<'_> {
        Reader::new(&self.shards, &self.planner)
    }

    /// How changes are evaluated now.
    pub fn mode(&self) -> Mode {
        self.shards.mode()
    }

    /// Ends a load that retracts, once nothing is due. From now on changes are made in windows, and the changes to the
    /// `reported` relations leave the dataflow. It can be called again between windows, to report other relations.
    pub fn go_live(&mut self, reported: Vec<Relation>) {
        self.shards.plan_mut().reported = reported;
        if self.mode() == Mode::Counted {
            self.planner.plan_everything(&mut self.shards);
            self.carry_out_orders();
            self.shards.state_mut().round.mode = Mode::Versioned;
            self.parallel_from = self.parallel_from.div_ceil(WINDOW_ADVANTAGE);
        }
    }

    /// Sets the transaction of the open window that the following input belongs to. It is the first by default.
    pub fn set_version(&mut self, version: Version) {
        self.version = version;
    }

    /// Counts a given fact in or out. Its columns start with the predicate. Only what was counted in may be counted out.
    #[inline]
    pub fn feed(&mut self, relation: Relation, columns: &[TermId], diff: Diff) {
        let round = self.shards.state().round;
        let is_late = round.mode == Mode::Monotone && round.has_run();
        let level = if is_late { Pace::Edge.after(round.level, Default::default) } else { Level::GIVEN };
        self.feed_at(level, relation, columns, diff);
    }

    /// As [`feed`](Self::feed), for a fact that holds from a level on. In a monotone run, that level must be yet to come.
    #[inline]
    pub fn feed_at(&mut self, level: Level, relation: Relation, columns: &[TermId], diff: Diff) {
        let (round, shards) = (self.shards.state().round, self.shards.count());
        let words = &mut self.input.buffers(Port::Table(relation), diff, shards)[owner(columns[1].bits(), shards)];
        words.push(level.0);
        words.extend(columns.iter().map(|term| term.bits()));
        words.extend((round.mode == Mode::Versioned).then_some(Span::onwards(self.version).0));
        if words.len() > 1 << 14 && round.mode != Mode::Versioned && self.input.words() > MAX_INPUT_WORDS {
            self.take_input();
            self.shards.run_in_parallel(Budget::InputOnly);
            self.round_first = true;
        }
    }

    /// Stops some clauses and starts others, as of the open window's first transaction.
    pub fn edit(&mut self, removed: &[ClauseId], added: Vec<InstalledClause>) {
        self.edits.request(removed, added);
    }

    /// Runs one slice, of at most this many rounds. False if there was nothing to do.
    ///
    /// A slice ends early when a control table has changed, so that the caller can act on that.
    pub fn advance(&mut self, rounds: u64) -> bool {
        self.edits.apply_removals(&mut self.planner, &mut self.shards);
        self.carry_out_orders();
        let is_starting = self.edits.has_additions() || self.planner.has_deferred();
        let rounds = if is_starting { 1 } else { rounds };
        if self.shards.state_mut().halt_if_interrupted() {
            return true;
        } else if !self.input.is_empty() {
            let (changes, before) = (self.input.words() / 4, self.work().rounds);
            self.take_input();
            self.run(None, changes, rounds);
            self.round_first = self.work().rounds == before;
            return true;
        }
        let level = self.shards.next_level();
        if is_starting && (!self.round_first || level.is_none()) {
            self.planner.start_deferred(&mut self.shards);
            self.edits.apply_additions(&mut self.planner, &mut self.shards);
            self.round_first = self.planner.has_deferred();
            self.carry_out_orders();
            return true;
        }
        let Some(level) = level else {
            self.planner.forget_samples();
            return false;
        };
        let changes = self.shards.due_count(level);
        if self.mode() == Mode::Monotone
            && changes >= self.parallel_from
            && self.planner.factorise_repetitive(&mut self.shards)
        {
            self.carry_out_orders();
            return true;
        }
        self.planner.prepare(&mut self.shards, level, changes);
        self.carry_out_orders();
        // An interrupted planner has left pipelines out.
        if !self.shards.state_mut().halt_if_interrupted() {
            self.run(Some(level), changes, rounds);
        }
        self.round_first = false;
        true
    }

    /// Runs a slice that starts with about this many changes: those of a planned round, or else those of the input.
    fn run(&mut self, planned: Option<Level>, changes: usize, rounds: u64) {
        if changes < self.parallel_from {
            let (changes, parallel_from) = (self.planner.review_interval(&self.shards), self.parallel_from);
            let rounds = rounds.min(LOCAL_ROUNDS);
            return self.shards.run_locally(LocalBudget {
                is_prepared: planned.is_some(),
                rounds,
                changes,
                parallel_from,
            });
        }
        self.was_parallel = true;
        self.shards.run_in_parallel(match self.mode() {
            Mode::Versioned => Budget::UpTo {
                rounds: rounds.min(PARALLEL_ROUNDS),
                least_changes: self.parallel_from / self.shards.count() / 4,
            },
            _ => planned.map_or(Budget::InputOnly, Budget::Round),
        });
    }

    /// Hands the waiting input to the next slice.
    fn take_input(&mut self) {
        let (input, mode): (Vec<_>, _) = (self.input.drain().collect(), self.mode());
        if mode == Mode::Versioned {
            self.window_input.extend_from_slice(&input);
        }
        let context = self.shards.state().context.clone();
        if let Some(remote) = &mut self.shards.remote {
            let terms = context.terms.read_recursive();
            for (block, _) in input.iter().filter(|(_, diff)| *diff > 0) {
                let Port::Table(relation) = block.port else { continue };
                let rows = block.words.chunks_exact(mode.row_width(relation));
                let columns = rows.flat_map(|row| &row[2..=relation.width as usize]);
                columns.for_each(|term| remote.values.offer(&terms, TermId::from_bits(*term)));
            }
        }
        self.shards.state_mut().input = input;
    }

    /// Fills the indexes and runs the seeds that the planner has asked for.
    fn carry_out_orders(&mut self) {
        let Some((ports, rows)) = self.planner.take_orders(&mut self.shards) else { return };
        let shards = self.shards.count();
        let signals = |(port, diff)| (0..shards).map(move |shard| (Block::signal(shard, port), diff));
        self.shards.state_mut().input = ports.into_iter().flat_map(signals).collect();
        if rows >= self.parallel_from {
            self.shards.run_in_parallel(Budget::InputOnly);
        } else {
            self.shards.run_locally(LocalBudget::default());
        }
        self.planner.orders_done(&mut self.shards);
    }

    /// The changes that have left the dataflow since this was last called.
    pub fn take_changes(&mut self) -> Vec<WatchedChanges> {
        let WorkerState { output, plan, round, .. } = self.shards.state_mut();
        output.watched.drain(..).map(|changes| WatchedChanges::new(changes, plan, round.mode)).collect()
    }

    /// Makes one version of the open window the committed state, and drops the later ones. Nothing may be due.
    pub fn commit(&mut self, version: Version) {
        let transactions = self.version.0.into();
        self.close_window(version);
        self.edits.commit();
        self.window_input.clear();
        self.planner.tidy(&mut self.shards, transactions);
        self.carry_out_orders();
    }

    /// Goes back to the committed state at any point, even after a limit has halted a round. This costs no more than
    /// the work that is thrown away. The window's input and changes of clauses wait to be evaluated again, so that
    /// their inverse can cancel them.
    pub fn rewind(&mut self) {
        self.close_window(Version::COMMITTED);
        let state = self.shards.state_mut();
        state.context.halted.store(false, Relaxed);
        (state.output.exceeded, state.round.level) = (None, Level::GIVEN);
        state.output.watched.clear();
        self.planner.discard_unfinished_indexes(&mut self.shards);
        self.edits.rewind(&mut self.planner, &mut self.shards);
        self.window_input.drain(..).for_each(|(block, diff)| self.input.push(block, diff));
    }

    /// As [`rewind`](Self::rewind), but the window's input is dropped.
    pub fn abandon(&mut self) {
        self.rewind();
        self.input.drain().for_each(drop);
    }

    fn close_window(&mut self, version: Version) {
        if std::mem::take(&mut self.was_parallel) {
            self.shards.execute_in_parallel(ShardCommand::Commit(version));
        } else {
            self.shards.execute(ShardCommand::Commit(version));
        }
        self.version = Version::FIRST;
    }

    /// Sets the limits that stop a round in the middle.
    pub fn set_limits(&mut self, limits: Limits) {
        self.shards.state_mut().limits = limits;
    }

    /// The limit that has been passed since this was last called, if any.
    pub fn take_exceeded(&mut self) -> Option<LimitExceeded> {
        self.shards.state_mut().output.exceeded.take()
    }

    /// Whether a limit has stopped a round in the middle. Only [`rewind`](Self::rewind) gets past that.
    pub fn is_halted(&self) -> bool {
        self.shards.context().is_halted()
    }

    /// The work since [`reset_work`](Self::reset_work).
    pub fn work(&self) -> &WorkCounts {
        &self.shards.state().output.work
    }

    /// Takes the late scopes out of that work.
    pub fn take_late_scopes(&mut self) -> Vec<TermId> {
        std::mem::take(&mut self.shards.state_mut().output.work.late_scopes)
    }

    /// Starts the counts of work from zero.
    pub fn reset_work(&mut self) {
        self.shards.state_mut().output.work.reset();
    }

    /// The number of rounds in that work. For a lone transaction, it is the number of levels at which facts have come to
    /// hold, so it is no more than a run from scratch has. With several, it is no less than any of them would have alone.
    pub fn rounds(&self) -> u64 {
        let WorkCounts { rounds, levels, vacated_levels, .. } = self.work();
        match self.mode() {
            Mode::Versioned if self.version > Version::FIRST => levels.union(vacated_levels).count() as u64,
            Mode::Versioned => levels.len() as u64,
            _ => *rounds,
        }
    }

    /// The lowest level at which there may be something to do.
    pub fn next_level(&self) -> Option<Level> {
        let is_waiting = !self.input.is_empty() || self.edits.has_additions() || self.planner.has_deferred();
        if is_waiting { Some(Level::GIVEN) } else { self.shards.next_level() }
    }

    /// The level of the latest round.
    pub fn latest_level(&self) -> Level {
        self.shards.state().round.level
    }

    /// The bytes of the dictionary and of the state in this process.
    pub fn bytes(&self, terms: &Terms) -> usize {
        self.shards.context().bytes(terms)
    }

    /// About how many triples are held or on their way in.
    pub fn triples(&self) -> usize {
        self.shards.size((Relation::TRIPLE, None)) + self.shards.size((Relation::LOCAL, None)) + self.input.words() / 4
    }

    /// Begins a scan for the terms that facts use now, between windows. Windows may be committed while it goes on.
    pub fn begin_root_scan(&mut self) {
        self.shards.execute(ShardCommand::BeginRootScan);
    }

    /// Visits the terms of about this many more facts, and tells whether the scan is complete.
    pub fn scan_roots(&mut self, facts: usize, visit: &mut dyn FnMut(TermId)) -> bool {
        self.shards.scan_roots(facts, visit)
    }

    /// Forgets what it knows of the terms that a sweep is about to free.
    pub fn retain_terms(&mut self, is_live: impl Fn(TermId) -> bool) {
        self.shards.remote.iter_mut().for_each(|remote| remote.values.retain(&is_live));
    }
}
