//! The commands for the writer thread, and the ways in which it reports on them.

use std::time::Duration;

use crate::api::Error;
use crate::database::{Answer, Database, Prefetch, PreparedWrite, WriteOutcome, WriteTransaction};

/// It is called again if its transaction has had to make way.
pub type Edit = Box<dyn Fn(&mut WriteTransaction) -> Result<(), Error> + Send>;
pub(super) type Read = Box<dyn FnOnce(&mut Database) + Send>;

/// A request to the writer thread.
pub(super) enum Command {
    Write(Write, Submitter),
    Read(Read),
    /// Ends the thread, once the commands before this one are carried out.
    Stop,
}

/// One transaction.
pub enum Write {
    /// Known in advance, so it may share a window with the writes next to it in the queue.
    Prepared(PreparedWrite),
    /// Reads the database between its steps, so it runs alone.
    Edit(Edit),
}

impl Write {
    pub(super) fn as_prepared(&self) -> Option<&PreparedWrite> {
        if let Self::Prepared(write) = self { Some(write) } else { None }
    }
}

/// Where the outcome of a write goes, and what its attempts have gathered.
pub(super) struct Submitter {
    pub(super) reply: Box<dyn Reply>,
    /// The documents that have been fetched for the write, and the time that has gone into finding and fetching them.
    pub(super) prefetch: Prefetch,
    pub(super) spent: Duration,
}

/// Follows one write on the writer thread. It is dropped unsent if the thread stops first.
pub trait Reply: Send {
    /// An attempt at the write has ended. Its warnings have been given, and those of the next write have not.
    fn attempted(&mut self) {}

    /// The write has this outcome in memory, after about this much work. Returns what the store's feed is to keep of
    /// it, if that is not the plain answer.
    fn applied(&mut self, _outcome: &WriteOutcome, _took: Duration) -> Option<Answer> {
        None
    }

    /// The outcome is final. An error means that the write could not be attempted, or could not be saved.
    fn send(self: Box<Self>, outcome: Result<WriteOutcome, Error>);
}

/// Follows the writer thread as a whole.
pub trait Monitor {
    /// A group of transactions has been saved in this time, and no reply has been sent yet. `answers` are those that
    /// their replies have [given](Reply::applied).
    fn saved(&self, _answers: Vec<Answer>, _took: Duration) {}

    /// Sees the database after each group and each step of upkeep.
    fn inspect(&self, _database: &Database) {}

    /// A transaction has made way for readers.
    fn preempted(&self) {}
}

impl Monitor for () {}
