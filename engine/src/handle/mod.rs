//! A reasoner on a thread of its own, and the handles through which other threads use it.
//!
//! ```text
//! any thread                      the writer thread
//! submit: parse, queue   ──▶   apply a group in windows ─▶ sync the store ─▶ publish a snapshot and the changes ─▶ reply
//! ```

mod command;
mod pending;
mod publication;
mod readers;
mod receiver;
pub mod serving;
mod shared;
mod writer;

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use n3flow_explain::Explanation;
use n3flow_model::internal::*;

pub use pending::Pending;
pub use receiver::ChangeReceiver;

use self::command::{Command, Reply, Submitter, Write};
use self::pending::{Promise, promise, shut_down};
use self::publication::Waiter;
use self::shared::Shared;
use self::writer::{Writer, WriterThread};
use crate::api::{Changes, DateTime, Error, ErrorKind, QueryChanges, Subscription, Transaction, Trial};
use crate::database::{self, Database, PreparedWrite, TrialOptions, Update, WriteOutcome};
use crate::reading::{ReadingContext, Snapshot};
use crate::{Reasoner, pipeline};

/// A [`Reasoner`] that runs on a thread of its own. Clones share it, and any thread or task can use one.
///
/// Each method queues a request and returns at once. Transactions are committed in the order in which they are
/// submitted. Those that wait go through the workers together and share one write to the store, and each still gets the
/// answer that it would get alone. Any other request sees every transaction that has been answered, but may overtake
/// those that wait.
///
/// Dropping the last clone [shuts it down](Self::shutdown).
///
/// ```
/// # use n3flow_engine::{Handle, Reasoner, Source, Transaction};
/// let rules = "@prefix : <http://example.org/> . { ?p :has :fever } => { ?p a :Ill } .";
/// let (reasoner, _) = Reasoner::builder().source(Source::text("rules.n3", rules)).start()?;
/// let handle = Handle::new(reasoner)?;
/// let (receiver, _) = handle.changes(100).wait()?;
///
/// let put = handle.submit(Transaction::default().put(":visit1", ":kim :has :fever ."));
/// let dropped = handle.submit(Transaction::default().drop(":visit1"));
/// assert_eq!((put.wait()?.added().len(), dropped.wait()?.removed().len()), (1, 1));
///
/// handle.shutdown();
/// assert_eq!(receiver.flatten().map(|changes| changes.tx()).collect::<Vec<_>>(), [1, 2]);
/// # Ok::<(), n3flow_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Handle {
    shared: Arc<Shared>,
    /// `None` if the writer runs on a thread of the caller's.
    thread: Option<Arc<WriterThread>>,
}

impl Handle {
    /// Moves a reasoner to a new thread. The builder's handler of warnings is called there.
    pub fn new(reasoner: Reasoner) -> Result<Self, Error> {
        let (writer, mut database) = (Writer::new(false), Database::of(reasoner));
        writer.attach(&mut database);
        Ok(Self { shared: writer.shared.clone(), thread: Some(Arc::new(writer.spawn(database)?)) })
    }

    /// Queues a transaction. Its result is that of [`Reasoner::commit`], and with a store it comes once that is on disk.
    ///
    /// The queue has no limit. To bound it, wait for earlier results, or watch its [length](Self::queue_length).
    pub fn submit(&self, transaction: Transaction) -> Pending<Changes> {
        let mut write = PreparedWrite::changes(transaction);
        self.shared.context.get().into_iter().for_each(|(preparser, _)| write.parse(preparser));
        self.commit(Write::Prepared(write), |changes| changes)
    }

    /// Queues a SPARQL update, as [`Reasoner::update`].
    ///
    /// If it matches patterns and there has been no [snapshot](Self::snapshot) yet, this first waits for one.
    pub fn update(&self, update: &str) -> Pending<Changes> {
        let prepare = || {
            let context = self.context()?;
            let (update, limits) = (Update::parse(context.parser(), update, None)?, context.limits);
            if update.matches_patterns() {
                self.snapshot().wait()?;
            }
            Ok(Write::Edit(Box::new(move |transaction| transaction.update(update.clone(), &limits))))
        };
        prepare().map_or_else(Pending::refused, |write| self.commit(write, |changes| changes))
    }

    /// Queues a move of the clock, as [`Reasoner::tick`].
    pub fn tick(&self, time: DateTime) -> Pending<Option<Changes>> {
        let write = Write::Prepared(PreparedWrite::changes(pipeline::tick(time)));
        self.commit(write, |changes| Some(changes).filter(|changes| !changes.is_quiet))
    }

    /// The state after the latest transaction that has been answered.
    ///
    /// The first call has indexes built on another thread, while transactions go on. Later ones are ready at once, even
    /// during a long transaction.
    pub fn snapshot(&self) -> Pending<Snapshot> {
        let ((promise, pending), context) = (promise(), self.context());
        let give = |held: Result<(_, _), Error>| {
            promise.keep(held.and_then(|(indexes, _)| Ok(Snapshot { indexes, context: context? })));
        };
        self.shared.request_snapshot(Waiter { takes_copy: false, give: Box::new(give) });
        pending
    }

    /// Starts to follow the changes. It gives a receiver of all later ones, and the conclusions so far as if the latest
    /// transaction had added them. The receiver is ended if more than `capacity` transactions are unread.
    pub fn changes(&self, capacity: usize) -> Pending<(ChangeReceiver, Changes)> {
        let shared = self.shared.clone();
        self.send_read(move |database| Ok((shared.receivers.add(capacity), database.conclusions())))
    }

    /// Starts a standing query, as [`Reasoner::subscribe`]. It is ended if its rows pile up unread.
    pub fn subscribe(&self, query: impl Into<String>) -> Pending<(Subscription, QueryChanges)> {
        let query = query.into();
        self.send_read(move |database| database::start_query(database, &query))
    }

    /// Tries a transaction, as [`Reasoner::try_out`].
    pub fn try_out(&self, transaction: Transaction) -> Pending<Trial> {
        self.trial(transaction, false)
    }

    /// Tries a transaction, as [`Reasoner::try_with_proofs`].
    pub fn try_with_proofs(&self, transaction: Transaction) -> Pending<Trial> {
        self.trial(transaction, true)
    }

    fn trial(&self, transaction: Transaction, explain: bool) -> Pending<Trial> {
        let options = TrialOptions { explain, reads_documents: true };
        self.send_read(move |database| database::try_out(database, &transaction, options))
    }

    /// Explains a fact, as [`Reasoner::explain`].
    pub fn explain(&self, fact: impl Into<String>) -> Pending<Explanation> {
        let fact = fact.into();
        self.send_read(move |database| database.reasoner().explain(&fact))
    }

    /// Calls `read` on the reasoner's thread, between two groups of transactions: for its graphs, its conclusions, its
    /// clock or its profile. Transactions wait meanwhile, so `read` must not wait for a request of its own.
    pub fn read<T: Send + 'static>(&self, read: impl FnOnce(&Reasoner) -> T + Send + 'static) -> Pending<T> {
        self.send_read(|database| {
            let outcome = catch_unwind(AssertUnwindSafe(|| read(database.reasoner())));
            outcome.map_err(|_| Error::new(ErrorKind::Request, "the function that reads has panicked"))
        })
    }

    /// The number of requests that wait for the reasoner.
    pub fn queue_length(&self) -> usize {
        self.shared.sent.load(Relaxed) + self.shared.taken.load(Relaxed)
    }

    /// Waits for the requests so far to be carried out, closes the store and ends the thread. Later requests, from any
    /// clone, fail with [`ErrorKind::Unavailable`]. To cut the wait short, raise an [`Interrupter`](crate::Interrupter).
    pub fn shutdown(&self) {
        self.thread.iter().for_each(|thread| thread.stop());
    }

    fn context(&self) -> Result<ReadingContext, Error> {
        self.shared.context.get().map(|(_, context)| context.clone()).ok_or_else(shut_down)
    }

    fn commit<T: Send + 'static>(&self, write: Write, wrap: fn(Changes) -> T) -> Pending<T> {
        let (promise, pending) = promise();
        self.send_write(write, Box::new(PromisedChanges { promise, wrap }));
        pending
    }

    fn send_write(&self, write: Write, reply: Box<dyn Reply>) {
        let (prefetch, spent) = Default::default();
        self.shared.send(Command::Write(write, Submitter { reply, prefetch, spent }));
    }

    fn send_read<T: Send + 'static>(
        &self,
        read: impl FnOnce(&mut Database) -> Result<T, Error> + Send + 'static,
    ) -> Pending<T> {
        let (promise, pending) = promise();
        self.shared.send_read(Box::new(|database| promise.keep(read(database))));
        pending
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handle").field("queue_length", &self.queue_length()).finish_non_exhaustive()
    }
}

struct PromisedChanges<T> {
    promise: Promise<T>,
    wrap: fn(Changes) -> T,
}

impl<T: Send> Reply for PromisedChanges<T> {
    fn send(self: Box<Self>, outcome: Result<WriteOutcome, Error>) {
        self.promise.keep(outcome.and_then(WriteOutcome::into_result).map(self.wrap));
    }
}
