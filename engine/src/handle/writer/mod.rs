//! The writer thread, which owns the database and does group commit.
//!
//! Writes arrive already parsed by the threads that submit them. This thread applies the waiting ones in windows, and then syncs
//! the store once for the whole group. Until the sync succeeds, no client, subscriber or query sees them.
//!
//! Syncing on a separate thread does not pay. Clients that wait for their answers would split into two groups of half
//! the size, and on two cores the extra syncs cost as much as the overlap gains.

mod fetching;
mod group;
mod queue;
mod upkeep;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;
use std::thread::{self, JoinHandle, ThreadId};
use std::time::{Duration, Instant};

use n3flow_model::internal::*;
use n3flow_model::system::stack_bytes;
use parking_lot::Mutex;

use self::group::Group;
use self::queue::Queue;
use self::upkeep::Upkeep;
use super::command::{Command, Monitor};
use super::shared::Shared;
use crate::api::Error;
use crate::database::Database;
use crate::reading::ReadingContext;

/// A group takes in no further window after this long, so that its first transaction is answered soon.
const GROUP_TIME: Duration = Duration::from_millis(10);

/// Carries out the commands of the handles. Once it is dropped, their requests fail.
pub struct Writer {
    pub(super) shared: Arc<Shared>,
    commands: Receiver<Command>,
    /// Whether a transaction makes way for reads, and lets later ones pass while its documents are fetched.
    makes_way: bool,
}

impl Writer {
    pub(super) fn new(makes_way: bool) -> Self {
        let (shared, commands) = Shared::new();
        Self { shared, commands, makes_way }
    }

    /// Gives the handles what they need to know of the database.
    pub fn attach(&self, database: &mut Database) {
        if self.makes_way {
            self.shared.readers.watch(database);
        }
        let reasoner = database.reasoner();
        self.shared.context.get_or_init(|| (reasoner.preparser(), ReadingContext::of(&reasoner.session)));
        self.shared.readers.publication.publish(database);
    }

    /// Works on the database that it is attached to, until it is told to stop. Every write is then saved.
    pub fn run(self, database: &mut Database, monitor: &dyn Monitor) {
        let shared = &self.shared;
        let (mut queue, mut upkeep) = (Queue::new(shared, &self.commands, self.makes_way), Upkeep::new());
        while !shared.must_stop.load(Relaxed) && !queue.is_finished() {
            while queue.is_empty() && !queue.is_finished() {
                queue.wait(upkeep.run_if_due(database, monitor));
            }
            let (began, mut group, mut lost) = (Instant::now(), Group::default(), None);
            while began.elapsed() < GROUP_TIME && lost.is_none() && queue.has_writes() {
                lost = queue.apply_next(database, &mut group);
                if database.store_is_failing() {
                    break;
                }
            }
            group.commit(shared, database, monitor);
            queue.serve_reads(database);
            if let Some(lost) = lost {
                shared.readers.freeze(database, lost);
                monitor.preempted();
                queue.serve_reads(database);
            }
        }
    }

    pub(super) fn spawn(self, mut database: Database) -> Result<WriterThread, Error> {
        let (shared, builder) = (self.shared.clone(), thread::Builder::new().name("reasoner".into()));
        let thread = builder.stack_size(stack_bytes()).spawn(move || self.run(&mut database, &()));
        let thread = thread.map_err(|error| Error::io("start a thread", &error))?;
        Ok(WriterThread { shared, id: thread.thread().id(), thread: Mutex::new(Some(thread)) })
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.shared.readers.publication.close();
        self.shared.receivers.close();
    }
}

/// A thread that runs a writer until this is dropped.
pub(super) struct WriterThread {
    shared: Arc<Shared>,
    id: ThreadId,
    thread: Mutex<Option<JoinHandle<()>>>,
}

impl WriterThread {
    /// Waits for the thread to end, unless that is the calling one.
    pub(super) fn stop(&self) {
        self.shared.send(Command::Stop);
        if thread::current().id() != self.id {
            // The lock is held to the end, so that every caller waits.
            let mut thread = self.thread.lock();
            _ = thread.take().map(JoinHandle::join);
        }
    }
}

impl Drop for WriterThread {
    fn drop(&mut self) {
        self.stop();
    }
}
