//! The thread that owns the reasoner, and group commit.
//!
//! Writes arrive already parsed by the HTTP threads. This thread applies those that are waiting, in windows, until none
//! is left, and then waits for the disk once. Until that has succeeded nobody learns of them: not their writers, not a
//! subscriber, not a query.
//!
//! The disk has no thread of its own. Clients that wait for their answers would split into two groups of half the size,
//! and on two cores the further writes cost as much as the overlap gains.

mod group;
mod queue;

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use n3flow_engine::daemon::Live;
use n3flow_engine::{Builder, pipeline};

use self::group::Group;
pub(crate) use self::group::Written;
use self::queue::Queue;
pub(crate) use self::queue::{Job, Update};
use crate::Error;
use crate::state::{Daemon, Phase};
use crate::warnings::Warnings;

/// The time that a transaction may take, unless the builder says otherwise.
const TRANSACTION_TIME: Duration = Duration::from_secs(60);
/// A group takes in no further window after this long, so that its first transaction is answered soon.
const GROUP_TIME: Duration = Duration::from_millis(10);

pub(crate) fn run(daemon: &Daemon, builder: Builder, jobs: &Receiver<Job>) -> Result<(), Error> {
    let (warnings, began) = (Warnings::default(), Instant::now());
    let mut live = Live::start(warnings.collect_from(builder), daemon.settings.store.as_deref(), TRANSACTION_TIME)?;
    warnings.log_start(live.tx() == 0);
    daemon.prefixes.get_or_init(|| live.prefixes());
    daemon.preparser.get_or_init(|| pipeline::preparser(live.reasoner()));
    daemon.feed.publish(live.tx(), Vec::new());
    daemon.metrics.describe(&live);
    tracing::debug!(tx = live.tx(), graphs = live.sizes().0, seconds = began.elapsed().as_secs_f64(), "ready");
    daemon.phase.send_replace(Phase::Ready);

    let mut queue = Queue::default();
    while !daemon.writer_must_stop.load(Relaxed) {
        daemon.taken_jobs.store(queue.len(), Relaxed);
        if !queue.has_updates() {
            let Ok(first) = jobs.recv() else { break };
            queue.extend([first]);
        }
        let (began, mut group) = (Instant::now(), Group::default());
        while began.elapsed() < GROUP_TIME {
            queue.extend(jobs.try_iter());
            if !queue.has_updates() {
                break;
            }
            daemon.taken_jobs.store(queue.len() - 1, Relaxed);
            queue.apply_next(&mut live, &mut group, &warnings, &daemon.metrics);
            daemon.taken_jobs.store(queue.len(), Relaxed);
        }
        group.commit(daemon, &mut live);
        for look in queue.reads.drain(..) {
            live.sweep_if_due();
            look(&mut live);
        }
    }
    live.close();
    Ok(())
}
