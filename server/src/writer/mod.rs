//! The writer thread, which owns the database and does group commit.
//!
//! Writes arrive already parsed by the HTTP threads. This thread applies the waiting ones in windows, and then syncs
//! the store once for the whole group. Until the sync succeeds, no client, subscriber or query sees them.
//!
//! Syncing on a separate thread does not pay. Clients that wait for their answers would split into two groups of half
//! the size, and on two cores the extra syncs cost as much as the overlap gains.

mod fetching;
mod group;
mod queue;
mod upkeep;

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use n3flow_engine::database::Database;
use n3flow_engine::{Builder, pipeline};

use self::group::Group;
use self::queue::Queue;
use self::upkeep::Upkeep;
use crate::command::WriterCommand;
use crate::error::Error;
use crate::state::{Daemon, Phase};
use crate::warnings::{Warnings, log_rule_changes};

/// The time that a transaction may take, unless the builder says otherwise.
const TRANSACTION_TIMEOUT: Duration = Duration::from_secs(60);
/// A group takes in no further window after this long, so that its first transaction is answered soon.
const GROUP_TIME: Duration = Duration::from_millis(10);

pub(crate) fn run(daemon: &Daemon, builder: Builder, commands: &Receiver<WriterCommand>) -> Result<(), Error> {
    let (warnings, began) = (Warnings::default(), Instant::now());
    let mut database =
        Database::start(warnings.collect_from(builder), daemon.settings.store.as_deref(), TRANSACTION_TIMEOUT)?;
    warnings.log_start(database.tx() == 0);
    log_rule_changes(&database);
    daemon.readers.watch(&mut database);
    daemon.prefixes.get_or_init(|| database.prefixes());
    daemon.preparser.get_or_init(|| pipeline::preparser(database.reasoner()));
    daemon.feed.open(&mut database, daemon.settings.keep_changes);
    daemon.metrics.update_from(&database);
    tracing::debug!(tx = database.tx(), graphs = database.sizes().0, seconds = began.elapsed().as_secs_f64(), "ready");
    daemon.phase.send_replace(Phase::Ready);

    let (mut queue, mut upkeep) = (Queue::default(), Upkeep::new());
    while !daemon.writer_must_stop.load(Relaxed) {
        daemon.taken_commands.store(queue.len(), Relaxed);
        if !queue.has_updates() {
            let Some(first) = upkeep.receive(commands, daemon, &mut database) else { break };
            queue.extend([first]);
        }
        let (began, mut group, mut lost) = (Instant::now(), Group::default(), None);
        while began.elapsed() < GROUP_TIME && lost.is_none() {
            queue.extend(commands.try_iter());
            if !queue.has_updates() {
                break;
            }
            daemon.taken_commands.store(queue.len() - 1, Relaxed);
            lost = queue.apply_next(&mut database, &mut group, &warnings, daemon);
            daemon.taken_commands.store(queue.len(), Relaxed);
            if database.store_is_failing() {
                break;
            }
        }
        group.commit(daemon, &mut database);
        queue.serve_reads(commands, daemon, &mut database);
        if let Some(lost) = lost {
            daemon.readers.freeze(&mut database, lost);
            daemon.metrics.preemptions.inc();
            queue.serve_reads(commands, daemon, &mut database);
        }
    }
    database.close();
    Ok(())
}
