//! The thread that owns the reasoner, and group commit.
//!
//! ```text
//! HTTP threads: parse  ──▶  reasoner: apply in windows  ──▶  disk thread: commit, publish, answer
//! ```
//!
//! One group of transactions is on its way to the disk at a time. Meanwhile the reasoner applies those that arrive, and
//! they are the next group. Until a group is on disk nobody learns of it: not its writers, not a subscriber, not a
//! query. If the disk refuses it, the next group is refused too, because that was applied on top of it.

mod group;
mod queue;

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};
use std::{io, thread};

use crossbeam_channel::{Receiver, Sender, bounded, select_biased};
use n3flow_engine::daemon::Live;
use n3flow_engine::{Builder, pipeline};

pub(crate) use self::group::Written;
use self::group::{Commit, Group, Receipt};
use self::queue::Queue;
pub(crate) use self::queue::{Job, Update};
use crate::Error;
use crate::state::{Daemon, Phase};
use crate::warnings::Warnings;

/// The time that a transaction may take, unless the builder says otherwise.
const TRANSACTION_TIME: Duration = Duration::from_secs(60);
/// The reasoner turns to the disk and to reads at least this often, unless one window takes longer.
const TURN_TIME: Duration = Duration::from_millis(10);
/// With a group of this size waiting for the disk, the reasoner waits too.
const MOST_UNSAVED: usize = 1024;
/// The dictionary is swept only while everything is on disk. After this many groups the reasoner waits until it is.
const GROUPS_PER_SWEEP: usize = 64;

pub(crate) fn run(daemon: &Daemon, builder: Builder, jobs: &Receiver<Job>) -> Result<(), Error> {
    let (warnings, began) = (Warnings::default(), Instant::now());
    let live = Live::start(warnings.collect_from(builder), daemon.settings.store.as_deref(), TRANSACTION_TIME)?;
    warnings.log_start(live.tx() == 0);
    daemon.prefixes.get_or_init(|| live.prefixes());
    daemon.preparser.get_or_init(|| pipeline::preparser(live.reasoner()));
    daemon.feed.publish(live.tx(), Vec::new());
    daemon.metrics.describe(live.sizes(), live.store_is_failing());
    thread::scope(|scope| {
        let ((commits, to_run), (to_send, receipts)) = (bounded::<Commit>(1), bounded(1));
        let disk = move || to_run.iter().try_for_each(|commit| to_send.send(commit.run(daemon)).map_err(drop));
        thread::Builder::new().name("disk".into()).spawn_scoped(scope, disk)?;
        tracing::debug!(tx = live.tx(), graphs = live.sizes().0, seconds = began.elapsed().as_secs_f64(), "ready");
        daemon.phase.send_replace(Phase::Ready);

        let disk = Disk { commits, receipts, is_busy: false, is_failing: false };
        let (queue, group) = Default::default();
        Ok(Writer { daemon, live, warnings, queue, group, disk, unswept_groups: 0, has_company: false }.serve(jobs)?)
    })
}

/// The reasoner's end of the disk thread.
struct Disk {
    commits: Sender<Commit>,
    receipts: Receiver<Receipt>,
    is_busy: bool,
    /// Whether the log has said that writes are refused.
    is_failing: bool,
}

struct Writer<'a> {
    daemon: &'a Daemon,
    live: Live,
    warnings: Warnings,
    queue: Queue,
    /// The transactions that are applied, and not yet on their way to the disk.
    group: Group,
    disk: Disk,
    unswept_groups: usize,
    /// Whether a job arrived while the latest group was being saved, so that there is work to overlap with the disk.
    has_company: bool,
}

fn disk_thread_failed() -> io::Error {
    io::Error::other("the disk thread has failed")
}

impl Writer<'_> {
    fn serve(mut self, jobs: &Receiver<Job>) -> io::Result<()> {
        loop {
            if !self.queue.has_updates() {
                self.wait(jobs)?;
            }
            self.queue.extend(jobs.try_iter());
            if self.daemon.writer_must_stop.load(Relaxed) {
                break;
            }
            self.apply_updates();
            if let Ok(receipt) = self.disk.receipts.try_recv() {
                self.end_commit(receipt);
            }
            let must_save = self.group.len() >= MOST_UNSAVED || self.unswept_groups >= GROUPS_PER_SWEEP;
            if must_save || !self.queue.reads.is_empty() {
                self.save_all()?;
                self.run_reads();
            } else {
                self.begin_commit(jobs)?;
            }
        }
        self.save_all()?;
        self.live.close();
        Ok(())
    }

    /// Waits for a job, or for the disk.
    fn wait(&mut self, jobs: &Receiver<Job>) -> io::Result<()> {
        self.daemon.taken_jobs.store(0, Relaxed);
        select_biased! {
            recv(self.disk.receipts) -> receipt => self.end_commit(receipt.map_err(|_| disk_thread_failed())?),
            recv(jobs) -> job => self.queue.extend(job),
        }
        Ok(())
    }

    fn apply_updates(&mut self) {
        let began = Instant::now();
        while self.queue.has_updates() && began.elapsed() < TURN_TIME {
            self.has_company |= self.disk.is_busy;
            self.daemon.taken_jobs.store(self.queue.len() - 1, Relaxed);
            self.queue.apply_next(&mut self.live, &mut self.group, &self.warnings, &self.daemon.metrics);
        }
    }

    /// All must be on disk.
    fn run_reads(&mut self) {
        self.unswept_groups = 0;
        self.live.sweep_if_due();
        for look in self.queue.reads.drain(..) {
            look(&mut self.live);
        }
    }

    /// Sends the group to the disk, if that is free.
    fn begin_commit(&mut self, jobs: &Receiver<Job>) -> io::Result<()> {
        if self.disk.is_busy || self.group.is_empty() {
            return Ok(());
        }
        // A lone client gains nothing from the disk thread, and would wait for the hand-over.
        let is_lone = !std::mem::take(&mut self.has_company)
            && self.group.len() == 1
            && jobs.is_empty()
            && !self.queue.has_updates();
        let commit = Commit::begin(&mut self.live, std::mem::take(&mut self.group));
        if is_lone || !commit.needs_disk() {
            self.end_commit(commit.run(self.daemon));
            return Ok(());
        }
        self.disk.is_busy = true;
        self.unswept_groups += 1;
        self.disk.commits.send(commit).map_err(|_| disk_thread_failed())
    }

    /// Waits until every transaction that has been applied is answered.
    fn save_all(&mut self) -> io::Result<()> {
        if self.disk.is_busy {
            self.end_commit(self.disk.receipts.recv().map_err(|_| disk_thread_failed())?);
        }
        if !self.group.is_empty() {
            let commit = Commit::begin(&mut self.live, std::mem::take(&mut self.group));
            self.end_commit(commit.run(self.daemon));
        }
        Ok(())
    }

    fn end_commit(&mut self, Receipt { saved, unanswered }: Receipt) {
        self.disk.is_busy = false;
        let was_failing = self.disk.is_failing;
        let outcome = self.live.end_save(saved);
        self.disk.is_failing = self.live.store_is_failing();
        match outcome {
            Ok(()) if was_failing && !self.disk.is_failing => tracing::info!("the store takes writes again"),
            Ok(()) => {}
            Err(error) => {
                if !was_failing {
                    tracing::error!(error = error.message(), "writes are refused");
                }
                self.daemon.metrics.describe(self.live.sizes(), self.disk.is_failing);
                unanswered.refuse(self.daemon, &error);
                std::mem::take(&mut self.group).refuse(self.daemon, &error);
            }
        }
    }
}
