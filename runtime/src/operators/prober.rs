//! The interpreter of pipelines. It takes a batch of bindings through one stage at a time, so that interpretation is
//! paid for by the batch, and the cache misses of a batch overlap.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use n3flow_compiler::{Access, Action, CallContext, Count, Function, Head, Level, Lookup, Route, Source, Stage};
use n3flow_terms::{TermId, Terms};
use smallvec::{SmallVec, smallvec};

use super::bindings::{derive_triples, extend, join, keys_of, prefetch_arguments, scatter, span_of, value};
use super::calls::RemoteCalls;
use super::counts::count;
use super::matches::Matcher;
use crate::batcher::Batcher;
use crate::block::{Diff, Port, owner};
use crate::context::{Context, RemoteContext};
use crate::limits::{LimitExceeded, Limits};
use crate::output::{ClauseStats, RoundOutput};
use crate::physical_plan::PhysicalPlan;
use crate::round::{Mode, Round};
use crate::state::{BATCH, Bucket, Shard, Visibility};

/// The words of bindings at which a stage hands them on.
const BATCH_WORDS: usize = 4096;
/// The work, in bindings, between two looks at the limits.
const CHECK_EVERY: usize = 1 << 17;

/// What a worker has produced and not yet sent.
#[derive(Default)]
pub(super) struct Outbox {
    pub(super) derivations: Batcher,
    pub(super) bindings: Batcher,
    spare: Vec<Vec<u32>>,
    /// The work since the latest look at the limits.
    unchecked: usize,
}

/// Which pipeline some rows are in, at which shard they are, and whether they are being added or removed.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub(super) pipeline: usize,
    pub(super) shard: usize,
    pub(super) diff: Diff,
}

pub(super) struct Prober<'a, const SPAN: usize> {
    context: &'a Context,
    runtime: CallContext<'a>,
    plan: &'a PhysicalPlan,
    shards: &'a [Option<Box<Shard>>],
    limits: Limits,
    round: Round,
    output: &'a mut RoundOutput,
    outbox: &'a mut Outbox,
    stats: ClauseStats,
    spent: usize,
}

impl<'a, const SPAN: usize> Prober<'a, SPAN> {
    #[allow(clippy::too_many_arguments, reason = "the parts of a worker's state, borrowed apart")]
    pub(super) fn new(
        context: &'a Context,
        terms: &'a Terms,
        plan: &'a PhysicalPlan,
        shards: &'a [Option<Box<Shard>>],
        limits: Limits,
        round: Round,
        output: &'a mut RoundOutput,
        outbox: &'a mut Outbox,
    ) -> Self {
        let runtime = CallContext { terms, library: &context.library, max_depth: context.max_depth };
        Self { context, runtime, plan, shards, limits, round, output, outbox, stats: ClauseStats::default(), spent: 0 }
    }

    /// The number of rows and bindings handled so far.
    pub(super) fn spent(&self) -> usize {
        self.spent
    }

    fn stages(&self, task: Task) -> &'a [Stage] {
        &self.plan.pipelines[task.pipeline].pipeline.stages
    }

    /// Runs facts through a pipeline.
    pub(super) fn start(&mut self, task: Task, rows: &[u32]) {
        self.accounted(task, |prober| {
            let trigger = &prober.plan.pipelines[task.pipeline].pipeline.trigger;
            // Where nothing is retracted, every derivation belongs to the next round.
            let floor = if prober.round.mode == Mode::Monotone { prober.round.level.0 } else { 0 };
            let (mut out, width) = (prober.buffer(), 1 + trigger.relation.width as usize + SPAN);
            let is_seen = |level: Level| level < trigger.below && !(trigger.skips_shortcuts && level.is_shortcut());
            for row in rows.chunks_exact(width).filter(|row| is_seen(Level(row[0]))) {
                let (level, span) = (row[0].max(floor), span_of::<SPAN>(row));
                // The usual trigger takes the subject and the object, and checks nothing.
                if let (&[a, b], []) = (&trigger.extension.take[..], &trigger.extension.checks[..]) {
                    out.extend_from_slice(&[level, row[1 + a], row[1 + b], span.0][..3 + SPAN]);
                } else {
                    extend::<SPAN>(&trigger.extension, (level, span), &[], &row[1..], &mut out);
                }
            }
            prober.finish(task, 0, out);
        });
    }

    /// Runs bindings from another worker through the rest of their pipeline.
    pub(super) fn resume(&mut self, task: Task, stage: usize, rows: &[u32]) {
        self.accounted(task, |prober| prober.run(task, stage, rows));
    }

    /// Runs something, and adds its work to the counts of the task's clause.
    fn accounted(&mut self, task: Task, run: impl FnOnce(&mut Self)) {
        let start = self.context.profile.then(Instant::now);
        self.spent += 1;
        run(self);
        let (mut stats, planned) = (std::mem::take(&mut self.stats), &self.plan.pipelines[task.pipeline]);
        stats.time = start.map(|start| start.elapsed()).unwrap_or_default();
        stats.bursts = u64::from(stats.derivations > 0 && task.diff > 0);
        let (work, now) = (&mut self.output.work, self.round.level);
        if stats.bursts > 0 && planned.invents && work.invented_at.replace(now) != Some(now) {
            work.inventive_rounds += 1;
        }
        if stats.derivations > 0 || stats.lookups > 1000 || stats.outside_domain > 0 || start.is_some() {
            work.clauses.entry(planned.clause).or_default().add(stats);
        }
    }

    fn buffer(&mut self) -> Vec<u32> {
        self.outbox.spare.pop().unwrap_or_default()
    }

    fn recycle(&mut self, mut buffer: Vec<u32>) {
        buffer.clear();
        self.outbox.spare.push(buffer);
    }

    /// Hands a stage's last bindings on, and its buffer back.
    fn finish(&mut self, task: Task, next: usize, mut out: Vec<u32>) {
        self.forward(task, next, &mut out);
        self.recycle(out);
    }

    /// Takes bindings to where the next stage needs them, or derives the heads if there is none.
    fn forward(&mut self, task: Task, next: usize, out: &mut Vec<u32>) {
        // The stages under way still finish their batches after a limit, and must not pile up what they find.
        if out.is_empty() || self.context.is_halted() {
            return out.clear();
        }
        let (shards, pipeline) = (self.shards.len(), &self.plan.pipelines[task.pipeline].pipeline);
        match pipeline.stages.get(next) {
            None => self.derive(task, (&pipeline.heads, pipeline.width), out),
            Some(Stage { action: Action::Derive(heads), width, .. }) => self.derive(task, (heads, *width), out),
            Some(Stage { route: Route::Stay, action: Action::Call(..), .. }) => self.run(task, next, out),
            Some(stage) if stage.route == Route::Stay || shards == 1 => self.deliver(task, next, out),
            Some(Stage { route: Route::Owner(source), width, .. }) if out.len() == width + SPAN => {
                self.deliver(Task { shard: owner(value(*source, out, &[]), shards), ..task }, next, out);
            }
            Some(Stage { route: Route::Owner(source), width, .. }) => {
                let mut parts: SmallVec<[Vec<u32>; 4]> = (0..shards).map(|_| self.buffer()).collect();
                scatter(out, width + SPAN, *source, &mut parts);
                for (shard, part) in parts.into_iter().enumerate() {
                    self.deliver(Task { shard, ..task }, next, &part);
                    self.recycle(part);
                }
            }
            Some(_) => (0..shards).for_each(|shard| self.deliver(Task { shard, ..task }, next, out)),
        }
        out.clear();
    }

    fn deliver(&mut self, task: Task, stage: usize, rows: &[u32]) {
        if rows.is_empty() {
        } else if self.shards[task.shard].is_some() {
            self.run(task, stage, rows);
        } else {
            let port = Port::Stage { pipeline: task.pipeline, stage };
            self.outbox.bindings.buffers(port, task.diff, self.shards.len())[task.shard].extend_from_slice(rows);
            self.spend(task, rows.len() / 4);
        }
    }

    /// A derivation lies above its binding, by as many levels as the pace of its head says.
    fn derive(&mut self, task: Task, (heads, width): (&[Head], usize), rows: &[u32]) {
        let (planned, shards) = (&self.plan.pipelines[task.pipeline], self.shards.len());
        let width = width + SPAN;
        for head in heads {
            let buffers = self.outbox.derivations.buffers(Port::Table(head.relation), task.diff, shards);
            if SPAN == 0 && derive_triples(head, (rows, width), buffers) {
                continue;
            }
            for binding in rows.chunks_exact(width) {
                let column = |source: Source| value(source, binding, &[]);
                let level = head.pace.after(Level(binding[0]), || [1, 2].map(|end| column(head.columns[end])));
                let out = &mut buffers[owner(column(head.columns[1]), shards)];
                if let [predicate, subject, object] = head.columns[..] {
                    out.extend([level.0, column(predicate), column(subject), column(object)]);
                } else {
                    out.push(level.0);
                    out.extend(head.columns.iter().copied().map(column));
                }
                if SPAN == 1 {
                    out.push(binding[width - 1]);
                }
            }
        }
        let derivations = rows.len() / width * heads.len();
        self.stats.derivations += derivations as u64;
        if planned.invents && task.diff > 0 {
            self.output.work.inventions += derivations as u64;
        }
        self.spend(task, derivations);
    }

    /// Counts work, and halts the round if it is interrupted or has passed a limit.
    fn spend(&mut self, task: Task, work: usize) {
        self.context.interrupt.note_work(work, task.diff > 0);
        self.spent += work;
        self.outbox.unchecked += work;
        if self.outbox.unchecked > CHECK_EVERY || self.context.interrupt.is_raised() {
            self.outbox.unchecked = 0;
            let unsent = 4 * (self.outbox.derivations.words() + self.outbox.bindings.words());
            let (terms, inventions) = (self.runtime.terms, self.output.work.inventions);
            if let Err(exceeded) = self.limits.check(self.context.bytes(terms) + unsent, terms, inventions) {
                self.output.exceeded = Some(exceeded);
                self.context.halted.store(true, Relaxed);
            }
        }
    }

    /// Whether the round is halted, for a loop that can take long without making any bindings.
    #[inline]
    fn must_stop(&mut self, task: Task) -> bool {
        if self.context.interrupt.is_raised() {
            self.spend(task, 0);
        }
        self.context.is_halted()
    }

    fn run(&mut self, task: Task, number: usize, rows: &[u32]) {
        let stage = &self.stages(task)[number];
        let count = rows.len() / (stage.width + SPAN);
        self.stats.lookups += count as u64;
        self.spend(task, count);
        if self.context.is_halted() {
            return;
        }
        let (mut out, mut next) = (self.buffer(), number + 1);
        match (&stage.action, &self.context.remote) {
            (Action::Call(function, args), None) => self.call(task, number, (function, args), rows, &mut out),
            (Action::Call(..), Some(remote)) => next = self.call_remotely(task, number, remote, rows, &mut out),
            (Action::Count(counted), _) => self.branch(task, (counted, stage.width), rows, &mut out),
            (Action::Derive(_), _) => unreachable!("`forward` derives the heads"),
            (Action::Lookup(lookup), _) => match lookup.access {
                Access::Index(index) => self.probe_index(task, number, (lookup, index), rows, &mut out),
                Access::Row => self.probe_table(task, number, lookup, rows, &mut out),
                Access::Scan => self.scan(task, number, lookup, rows, &mut out),
            },
        }
        self.finish(task, next, out);
    }

    fn shard(&self, task: Task) -> &'a Shard {
        self.shards[task.shard].as_deref().expect("a held shard")
    }

    #[inline(never)]
    fn branch(&mut self, task: Task, (counted, width): (&Count, usize), rows: &[u32], out: &mut Vec<u32>) {
        for (stage, mut bindings) in count::<SPAN>(counted, self.shard(task).index(counted.index), (rows, width), out) {
            self.forward(task, stage, &mut bindings);
        }
    }

    #[inline(never)]
    fn probe_index(&mut self, task: Task, number: usize, lookup: (&Lookup, usize), rows: &[u32], out: &mut Vec<u32>) {
        let (Stage { width, extension, .. }, (lookup, index)) = (&self.stages(task)[number], lookup);
        let Some(index) = self.shard(task).index(index) else { return };
        let matcher = Matcher::<SPAN>::new(index, extension, Visibility::of(self.round, lookup));
        let (width, piece_words) = (width + SPAN, 512 * index.buckets.stride());
        let (mut found, mut keys) = (SmallVec::<[Bucket<'_>; BATCH]>::new(), self.buffer());
        for batch in rows.chunks(BATCH * width) {
            if self.must_stop(task) {
                break;
            }
            found.clear();
            found.extend(std::iter::repeat_n(Bucket::EMPTY, batch.len() / width));
            index.buckets.get_batch(keys_of(batch, width, &lookup.key, &mut keys), false, &mut found);
            for (binding, bucket) in batch.chunks_exact(width).zip(&found) {
                for run in 0..bucket.run_count() {
                    let mut entries = bucket.run(run);
                    while !entries.is_empty() {
                        let piece;
                        (piece, entries) = entries.split_at(entries.len().min(piece_words));
                        matcher.extend(binding, piece, out);
                        if out.len() >= BATCH_WORDS {
                            self.forward(task, number + 1, out);
                        }
                        if !entries.is_empty() && self.must_stop(task) {
                            return;
                        }
                    }
                }
            }
        }
        self.recycle(keys);
    }

    /// Looks up whole facts. Bindings with the same predicate are taken together.
    #[inline(never)]
    fn probe_table(&mut self, task: Task, number: usize, lookup: &Lookup, mut rows: &[u32], out: &mut Vec<u32>) {
        let (Stage { width, extension, .. }, tables) = (&self.stages(task)[number], self.shard(task).tables());
        let (how, width) = ((extension, Visibility::of(self.round, lookup)), width + SPAN);
        let predicate_of = |binding: &[u32]| value(lookup.key[0], binding, &[]);
        let mut keys = self.buffer();
        while !rows.is_empty() {
            let predicate = predicate_of(rows);
            let run = match lookup.key[0] {
                Source::Const(_) => rows.len(),
                _ => width * rows.chunks_exact(width).take_while(|binding| predicate_of(binding) == predicate).count(),
            };
            let bindings = rows.split_off(..run).expect("whole bindings");
            let Some(table) = tables.get(lookup.relation, TermId::from_bits(predicate)) else { continue };
            for batch in bindings.chunks(BATCH * width) {
                let words = &mut [0; BATCH][..batch.len() / width];
                table.facts().level_words(keys_of(batch, width, &lookup.key[1..], &mut keys), words);
                for (binding, word) in batch.chunks_exact(width).zip(words) {
                    join::<SPAN>(how, binding, (&[], *word), |word| table.timeline(word), out);
                }
            }
        }
        self.recycle(keys);
    }

    #[inline(never)]
    fn scan(&mut self, task: Task, number: usize, lookup: &Lookup, rows: &[u32], out: &mut Vec<u32>) {
        let (Stage { width, extension, .. }, tables) = (&self.stages(task)[number], self.shard(task).tables());
        let (how, context) = ((extension, Visibility::of(self.round, lookup)), self.context);
        let mut found = SmallVec::<[u32; 8]>::new();
        for binding in rows.chunks_exact(width + SPAN) {
            let predicate = lookup.key.first().map(|source| TermId::from_bits(value(*source, binding, &[])));
            for table in tables.select(lookup.relation, predicate) {
                self.spend(task, table.facts().len());
                for segment in (0..table.facts().segment_count()).take_while(|_| !context.is_halted()) {
                    table.facts().scan(segment, |columns, word| {
                        found.clear();
                        found.push(table.predicate().bits());
                        found.extend_from_slice(columns);
                        join::<SPAN>(how, binding, (&found, word), |word| table.timeline(word), out);
                        if out.len() >= BATCH_WORDS {
                            self.forward(task, number + 1, out);
                        }
                    });
                }
            }
        }
    }

    #[inline(never)]
    fn call(
        &mut self,
        task: Task,
        number: usize,
        call: (&Function, &[Option<Source>]),
        rows: &[u32],
        out: &mut Vec<u32>,
    ) {
        let (Stage { width, extension, .. }, (function, args)) = (&self.stages(task)[number], call);
        let (unknowns, comparison) = (args.iter().filter(|arg| arg.is_none()).count(), function.comparison());
        let mut given: SmallVec<[Option<TermId>; 8]> = smallvec![None; args.len()];
        let (mut results, mut found, mut outcome) = (Vec::new(), Vec::new(), None);
        for (number_in_rows, binding) in rows.chunks_exact(width + SPAN).enumerate() {
            if self.must_stop(task) {
                return;
            } else if number_in_rows.is_multiple_of(BATCH) && comparison.is_none() {
                prefetch_arguments(self.runtime.terms, args, &rows[number_in_rows * binding.len()..], binding.len());
            }
            // Functions are pure, and neighbouring bindings often have the same arguments.
            for (given, arg) in given.iter_mut().zip(args) {
                let term = arg.map(|source| TermId::from_bits(value(source, binding, &[])));
                outcome = outcome.filter(|_| *given == term);
                *given = term;
            }
            let count = *outcome.get_or_insert_with(|| {
                let small = |place: usize| given[place].and_then(TermId::as_small);
                if let Some(holds) = comparison.and_then(|compare| Some(compare(small(0)?, small(1)?))) {
                    return Some(usize::from(holds));
                }
                results.clear();
                let count = function.eval_partial(self.runtime, &given, &mut results).unwrap_or_else(|excess| {
                    let clause = self.plan.pipelines[task.pipeline].clause;
                    self.output.exceeded.get_or_insert(LimitExceeded::Call(clause, excess));
                    Some(0)
                });
                found.clear();
                found.extend(results.iter().map(|term| term.bits()));
                count
            });
            self.stats.outside_domain += u64::from(count.is_none() && task.diff > 0);
            for solution in 0..count.unwrap_or(0) {
                let found = &found[solution * unknowns..][..unknowns];
                extend::<SPAN>(extension, (binding[0], span_of::<SPAN>(binding)), binding, found, out);
                if out.len() >= BATCH_WORDS {
                    self.forward(task, number + 1, out);
                }
            }
        }
    }

    /// Evaluates the run of calls that starts at a stage, without the dictionary. Returns the stage after the run.
    fn call_remotely(
        &mut self,
        task: Task,
        number: usize,
        remote: &RemoteContext,
        rows: &[u32],
        out: &mut Vec<u32>,
    ) -> usize {
        let stages = &self.stages(task)[number..];
        let stages = &stages[..stages.iter().take_while(|stage| matches!(stage.action, Action::Call(..))).count()];
        let (values, next, mut forwarded) = (remote.values.read_recursive(), number + stages.len(), Vec::new());
        let calls = RemoteCalls { runtime: self.runtime, values: &values, stages };
        for row in rows.chunks_exact(stages[0].width + SPAN) {
            let (binding, span) = row.split_at(stages[0].width);
            if !calls.run(binding, span, out) {
                forwarded.extend_from_slice(row);
                self.output.work.forwarded_calls += 1;
            } else if out.len() >= BATCH_WORDS {
                self.forward(task, next, out);
            }
        }
        let port = Port::Call { pipeline: task.pipeline, stage: number, home: task.shard };
        self.outbox.bindings.buffers(port, task.diff, self.shards.len())[task.shard % remote.first_shards]
            .extend(forwarded);
        next
    }
}
