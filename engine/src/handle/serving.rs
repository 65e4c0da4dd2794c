//! What a server needs of a [`Handle`] beside its public methods.
//!
//! A server answers requests before its database has loaded, so it makes the handle first, and gives the [`Writer`] a
//! thread itself. Its clients are independent of each other, so their transactions make way for readers, and wait for
//! documents on other threads. The `n3flow` crate doesn't re-export this module, so it may change in any version.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use n3flow_dataset::Preparser;

pub use super::command::{Edit, Monitor, Reply, Write};
pub use super::publication::HeldSnapshot;
pub use super::readers::Readers;
pub use super::writer::Writer;

use super::Handle;
use super::command::Command;
use super::pending::{Pending, promise};
use super::publication::Waiter;
use crate::database::Database;
use crate::frozen::Frozen;

/// A handle, and the writer that carries out its commands once it [runs](Writer::run).
pub fn handle() -> (Handle, Writer) {
    let writer = Writer::new(true);
    (Handle { shared: writer.shared.clone(), thread: None }, writer)
}

/// The work of a read, to be run on a thread of the caller's choice.
pub type CopyRead = Box<dyn FnOnce() + Send>;

/// The methods of a [`Handle`] for servers.
pub trait HandleExt {
    /// `None` until the writer is [attached](Writer::attach) to its database.
    fn preparser(&self) -> Option<&Preparser>;

    /// The state of reads during long transactions.
    fn readers(&self) -> &Arc<Readers>;

    /// Queues a transaction.
    fn write(&self, write: Write, reply: Box<dyn Reply>);

    /// Runs `read` on the writer thread, when all that the database holds is on disk. Writers wait for it.
    fn with_database<T: Send + 'static>(&self, read: impl FnOnce(&mut Database) -> T + Send + 'static) -> Pending<T>;

    /// The same for graphs and conclusions only. During a long transaction they come from a copy, and the caller has to
    /// run the work that is handed back.
    fn view<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Database) -> T + Send + 'static,
    ) -> (Pending<T>, Option<CopyRead>);

    /// Whether a snapshot can be had without waiting.
    fn has_snapshot(&self) -> bool;

    /// As [`Handle::snapshot`]. With `takes_copy`, the first doesn't wait for a long transaction to end.
    fn held_snapshot(&self, takes_copy: bool) -> Pending<HeldSnapshot>;

    /// Has the writer stop after its present group, and drop the commands that wait.
    fn abandon(&self);
}

impl HandleExt for Handle {
    fn preparser(&self) -> Option<&Preparser> {
        self.shared.context.get().map(|(preparser, _)| preparser)
    }

    fn readers(&self) -> &Arc<Readers> {
        &self.shared.readers
    }

    fn write(&self, write: Write, reply: Box<dyn Reply>) {
        self.send_write(write, reply);
    }

    fn with_database<T: Send + 'static>(&self, read: impl FnOnce(&mut Database) -> T + Send + 'static) -> Pending<T> {
        self.send_read(|database| Ok(read(database)))
    }

    fn view<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Database) -> T + Send + 'static,
    ) -> (Pending<T>, Option<CopyRead>) {
        let (promise, pending) = promise();
        let read = move |database: &Database| promise.keep(Ok(read(database)));
        let send = |read: Box<dyn FnOnce(&Database) + Send>| self.shared.send(Command::Read(Box::new(|it| read(it))));
        let queued = self.shared.readers.queue_unless_frozen(Box::new(read) as Box<dyn FnOnce(&Database) + Send>, send);
        (pending, queued.map(|(read, frozen)| Box::new(move || Frozen::read(&frozen, read)) as CopyRead))
    }

    fn has_snapshot(&self) -> bool {
        self.shared.readers.publication.is_ready()
    }

    fn held_snapshot(&self, takes_copy: bool) -> Pending<HeldSnapshot> {
        let (promise, pending) = promise();
        self.shared.request_snapshot(Waiter { takes_copy, give: Box::new(|held| promise.keep(held)) });
        pending
    }

    fn abandon(&self) {
        self.shared.must_stop.store(true, Relaxed);
        self.shared.send(Command::Stop);
    }
}
