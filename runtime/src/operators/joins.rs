//! The rows that are waiting to go through pipelines on one worker.

use std::collections::VecDeque;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;

use n3flow_compiler::{Relation, Role, collect};
use n3flow_terms::TermId;

use super::prober::{Outbox, Prober, Task};
use crate::block::{Block, Diff, Port};
use crate::limits::LimitExceeded;
use crate::round::Mode;
use crate::version::{Span, Version};
use crate::worker_state::WorkerState;

/// The work, in bindings, after which a worker pauses, so that what it has sent is taken up and memory stays low.
const FUEL: usize = 1 << 16;

/// Rows that have yet to go through a pipeline.
struct Work {
    task: Task,
    rows: Rows,
    /// The rows that are left.
    left: Range<usize>,
    /// How many to take at once. It adapts to how much work each row brings about.
    stride: usize,
}

enum Rows {
    Changes(Rc<Vec<u32>>),
    /// The facts of a table, from one of its segments on. They are copied when their turn comes, because counting
    /// derivations moves them.
    Table(TermId, usize),
    /// Bindings for the stage with this number.
    Bindings(usize, Vec<u32>),
}

#[derive(Default)]
pub(super) struct Joins {
    queue: VecDeque<Work>,
    pub(super) outbox: Outbox,
    /// Whether a collection has been made into a list since the latest [`advance`](Self::advance).
    has_collected: bool,
}

impl Joins {
    /// Whether there is nothing for [`advance`](Self::advance) to do or to hand on.
    pub(super) fn is_idle(&self) -> bool {
        self.queue.is_empty() && !self.has_collected
    }

    /// Works until the queue is empty or the fuel is spent. The caller then has to empty the outbox.
    pub(super) fn advance(&mut self, state: &mut WorkerState) {
        self.has_collected = false;
        let work = || match state.round.mode {
            Mode::Versioned => self.work::<1>(state),
            _ => self.work::<0>(state),
        };
        if let Err(panic) = catch_unwind(AssertUnwindSafe(work)) {
            let reason = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            state.output.exceeded = Some(LimitExceeded::Panic(reason.unwrap_or("no reason given").to_owned()));
            state.context.halted.store(true, Relaxed);
        }
        if state.context.is_halted() {
            self.queue.clear();
        }
    }

    pub(super) fn receive(&mut self, state: &mut WorkerState, Block { shard, port, words }: Block, diff: Diff) {
        let (queue, round, is_halted) = (&mut self.queue, state.round, state.halt_if_interrupted());
        let span_words = usize::from(round.mode == Mode::Versioned);
        let work = |pipeline, shard, rows, left| Work { task: Task { pipeline, shard, diff }, rows, left, stride: 64 };
        let mut arrange = |index: usize, diff: Diff| {
            let width = round.mode.row_width(state.plan.indexes[&index].relation);
            state.shards[shard].iter_mut().for_each(|shard| shard.arrange(index, &words, width, diff, round));
        };
        match port {
            _ if is_halted => {}
            Port::Fill(index) => arrange(index, 0),
            Port::Index(index) => arrange(index, diff),
            Port::Changes(relation) => {
                let (count, rows) = (words.len() / round.mode.row_width(relation), Rc::new(words));
                for dependents in state.plan.dependents(relation, TermId::from_bits(rows[1])) {
                    let changes = |pipeline: &usize| work(*pipeline, shard, Rows::Changes(Rc::clone(&rows)), 0..count);
                    queue.extend(dependents.pipelines.iter().map(changes));
                }
            }
            Port::Seed(pipeline) => {
                let trigger = &state.plan.pipelines[pipeline].pipeline.trigger;
                let tables =
                    state.shards[shard].iter().flat_map(|it| it.tables().select(trigger.relation, trigger.tag));
                queue.extend(tables.map(|table| work(pipeline, shard, Rows::Table(table.predicate(), 0), 0..0)));
            }
            // Bindings come first: finishing them frees memory, while starting more takes it.
            Port::Stage { pipeline, stage } | Port::Call { pipeline, stage, .. } => {
                let count = words.len() / (state.plan.pipelines[pipeline].pipeline.stages[stage].width + span_words);
                let home = if let Port::Call { home, .. } = port { home } else { shard };
                queue.push_front(work(pipeline, home, Rows::Bindings(stage, words), 0..count));
            }
            Port::Collection { width, home } => {
                let (row, items) = words.split_at(width);
                let (row, span) = row.split_at(width - span_words);
                let list = collect(&state.context.terms.read_recursive(), items.as_chunks().0.iter().copied());
                let port = Port::Table(Relation::new(Role::Decided, row.len()));
                let words = [row, &[list.bits()], span].concat();
                self.outbox.derivations.push(Block { shard: home, port, words }, diff);
                self.has_collected = true;
            }
            Port::Begin | Port::Pause | Port::Table(_) | Port::Build(_) => unreachable!("`distinct` takes these"),
        }
    }

    /// `SPAN` is the number of words that a row has for its span.
    fn work<const SPAN: usize>(&mut self, state: &mut WorkerState) {
        let WorkerState { context, plan, shards, limits, round, output, .. } = state;
        let terms = context.terms.read_recursive();
        let mut prober = Prober::<SPAN>::new(context, &terms, plan, shards, *limits, *round, output, &mut self.outbox);
        while let Some(work) = self.queue.front_mut().filter(|_| prober.spent() < FUEL && !context.is_halted()) {
            let (task, before) = (work.task, prober.spent());
            let taken = work.left.start..work.left.end.min(work.left.start + work.stride);
            let pipeline = &plan.pipelines[task.pipeline].pipeline;
            let (relation, words) = (pipeline.trigger.relation, |width: usize| taken.start * width..taken.end * width);
            match &work.rows {
                Rows::Changes(rows) => prober.start(task, &rows[words(round.mode.row_width(relation))]),
                Rows::Bindings(stage, rows) => {
                    prober.resume(task, *stage, &rows[words(pipeline.stages[*stage].width + SPAN)]);
                }
                &Rows::Table(predicate, first) => {
                    // A clause comes or goes with the window's first transaction, and never in the committed version.
                    let (span, mut rows, mut rest) = (Span::onwards(Version::FIRST), Vec::new(), None);
                    if let Some(table) = shards[task.shard].as_ref().and_then(|it| it.tables().get(relation, predicate))
                    {
                        // A fact that moves meanwhile may be met twice, which matters only where derivations are counted.
                        let count = table.facts().segment_count();
                        let end = if round.mode == Mode::Monotone { first + 1 } else { count };
                        (first..end).for_each(|at| table.copy_rows(at, *round, span, &mut rows));
                        rest = (end < count).then_some(Rows::Table(predicate, end));
                    }
                    let (left, stride) = (0..rows.len() / round.mode.row_width(relation), work.stride);
                    let copied = Work { task, rows: Rows::Changes(Rc::new(rows)), left, stride };
                    match rest {
                        Some(rest) => work.rows = rest,
                        None => drop(self.queue.pop_front()),
                    }
                    self.queue.push_front(copied);
                    continue;
                }
            }
            work.left.start = taken.end;
            work.stride =
                if prober.spent() - before < FUEL / 2 { (2 * work.stride).min(2048) } else { work.stride.div_ceil(2) };
            if work.left.is_empty() {
                self.queue.pop_front();
            }
        }
    }
}
