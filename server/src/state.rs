//! The state that all request handlers share, and the methods that send commands to the writer thread.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::http::StatusCode;
use crossbeam_channel::{Receiver, Sender};
use n3flow_engine::database::{Database, PreparedWrite, Snapshot, WriteTransaction};
use n3flow_engine::frozen::Frozen;
use n3flow_engine::pipeline::Preparser;
use parking_lot::Mutex;
use tokio::sync::{OnceCell, Semaphore, oneshot, watch};

use crate::blocking::blocking;
use crate::command::{Reply, Update, WriteResponse, WriterCommand};
use crate::conditions;
use crate::feed::Feed;
use crate::metrics::Metrics;
use crate::readers::Readers;
use crate::receipt::{Claims, take_claim};
use crate::refusal::Refusal;
use crate::settings::Settings;

/// The most SPARQL requests that are parsed or evaluated at once. The others wait.
const MAX_QUERIES: usize = 8;
/// The most bytes of request bodies that are held at once, unless one body may be larger.
const MAX_BODY_BYTES: usize = 256 << 20;
const LOOK_FOR_COPY_EVERY: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    Starting,
    Ready,
    Stopping,
}

pub(crate) struct Daemon {
    pub(crate) settings: Settings,
    pub(crate) phase: watch::Sender<Phase>,
    pub(crate) feed: Feed,
    pub(crate) claims: Claims,
    pub(crate) metrics: Metrics,
    pub(crate) readers: Arc<Readers>,
    /// The prefixes of the start-up files.
    pub(crate) prefixes: OnceLock<Vec<(String, String)>>,
    pub(crate) preparser: OnceLock<Preparser>,
    pub(crate) queries: Arc<Semaphore>,
    pub(crate) bodies: Arc<Semaphore>,
    /// Large sets of facts are copied and written out one at a time, which bounds the memory that they take.
    pub(crate) exports: Arc<Semaphore>,
    /// The snapshot of the latest durable transaction. `None` until the first query has built the indexes.
    pub(crate) published: Mutex<Option<Arc<Snapshot>>>,
    pub(crate) writer_must_stop: AtomicBool,
    /// How many commands the writer thread has taken from the channel but not yet started.
    pub(crate) taken_commands: AtomicUsize,
    /// Whether a tick of the clock is under way. It takes no client's place in the queue.
    pub(crate) is_ticking: AtomicBool,
    indexed: OnceCell<()>,
    commands: Sender<WriterCommand>,
}

impl Daemon {
    pub(crate) fn new(settings: Settings) -> (Arc<Self>, Receiver<WriterCommand>) {
        let (commands, receiver) = crossbeam_channel::unbounded();
        let daemon = Self {
            phase: watch::Sender::new(Phase::Starting),
            feed: Feed::default(),
            claims: Claims::default(),
            metrics: Metrics::new(),
            readers: Arc::default(),
            prefixes: OnceLock::new(),
            preparser: OnceLock::new(),
            queries: Arc::new(Semaphore::new(MAX_QUERIES)),
            bodies: Arc::new(Semaphore::new(MAX_BODY_BYTES.max(settings.max_body))),
            exports: Arc::new(Semaphore::new(1)),
            published: Mutex::new(None),
            writer_must_stop: AtomicBool::new(false),
            taken_commands: AtomicUsize::new(0),
            is_ticking: AtomicBool::new(false),
            indexed: OnceCell::new(),
            commands,
            settings,
        };
        (Arc::new(daemon), receiver)
    }

    pub(crate) async fn reaches(&self, phase: Phase) {
        _ = self.phase.subscribe().wait_for(|now| *now >= phase).await;
    }

    pub(crate) fn queue_length(&self) -> usize {
        (self.commands.len() + self.taken_commands.load(Relaxed)).saturating_sub(self.is_ticking.load(Relaxed).into())
    }

    pub(crate) fn stop_writer(&self) {
        self.writer_must_stop.store(true, Relaxed);
        _ = self.commands.send(WriterCommand::Read(Box::new(|_| ())));
    }

    pub(crate) fn commands(&self) -> Sender<WriterCommand> {
        self.commands.clone()
    }

    fn admit(&self) -> Result<(), Refusal> {
        if self.queue_length() < self.settings.max_queue { Ok(()) } else { Err(Refusal::busy("the queue is full")) }
    }

    /// Set during start-up. Until then, the guard refuses every request that needs it.
    pub(crate) fn preparser(&self) -> Result<&Preparser, Refusal> {
        self.preparser.get().ok_or_else(|| Refusal::busy("the daemon is starting"))
    }

    /// Commits a write, and answers once that is on disk.
    pub(crate) async fn commit(&self, mut write: PreparedWrite) -> Result<WriteResponse, Refusal> {
        self.admit()?;
        write.parse(self.preparser()?);
        self.update(Update::Prepared(write)).await
    }

    /// Runs `edit` as one transaction, and answers once that is on disk. A clone of it may have to run again.
    pub(crate) async fn write(
        &self,
        edit: impl FnOnce(&mut WriteTransaction) -> Result<StatusCode, Refusal> + Clone + Send + 'static,
    ) -> Result<WriteResponse, Refusal> {
        self.admit()?;
        self.write_without_limit(edit).await
    }

    /// The same, even if the queue is full.
    pub(crate) async fn write_without_limit(
        &self,
        edit: impl FnOnce(&mut WriteTransaction) -> Result<StatusCode, Refusal> + Clone + Send + 'static,
    ) -> Result<WriteResponse, Refusal> {
        self.update(Update::Edit(Box::new(move |transaction| edit.clone()(transaction)))).await
    }

    async fn update(&self, update: Update) -> Result<WriteResponse, Refusal> {
        let (sender, answer) = oneshot::channel();
        let (prefetch, spent) = Default::default();
        _ = self.commands.send(WriterCommand::Update(
            conditions::guarded(update),
            Reply { sender, claim: take_claim(), prefetch, spent },
        ));
        answer.await.map_err(|_| Refusal::stopping())?
    }

    /// Runs `read` on the reasoner's thread, when all that it holds is on disk. Writers wait for it.
    pub(crate) async fn read<T: Send + 'static>(
        &self,
        read: impl FnOnce(&mut Database) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        self.admit()?;
        self.read_without_limit(read).await
    }

    async fn read_without_limit<T: Send + 'static>(
        &self,
        read: impl FnOnce(&mut Database) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        let (reply, answer) = oneshot::channel();
        let command = WriterCommand::Read(Box::new(|database| _ = reply.send(read(database))));
        self.readers.queue(|| _ = self.commands.send(command));
        answer.await.map_err(|_| Refusal::stopping())
    }

    /// As [`read`](Self::read), for graphs and conclusions only. During a long transaction they come from a copy.
    pub(crate) async fn view<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Database) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        if self.readers.frozen().is_none() {
            self.admit()?;
        }
        let (reply, answer) = oneshot::channel();
        let read = move |database: &Database| _ = reply.send(read(database));
        let queued = self.readers.queue_unless_frozen(read, |read| {
            _ = self.commands.send(WriterCommand::Read(Box::new(|database| read(database))));
        });
        if let Some((read, frozen)) = queued {
            tokio::task::spawn_blocking(move || frozen.read(read));
        }
        answer.await.map_err(|_| Refusal::stopping())
    }

    /// As [`snapshot`](Self::snapshot), which the first query can't get during a long transaction. It then gets one from
    /// the copy, and has to hold that too.
    pub(crate) async fn query_snapshot(self: &Arc<Self>) -> Result<(Arc<Snapshot>, Option<Arc<Frozen>>), Refusal> {
        let of_copy = async {
            loop {
                if let Some(frozen) = self.readers.frozen()
                    && let Ok(Some(found)) = blocking(|| Ok(frozen.snapshot().map(|it| (it, Some(frozen))))).await
                {
                    return found;
                }
                tokio::time::sleep(LOOK_FOR_COPY_EVERY).await;
            }
        };
        tokio::select! {
            biased;
            snapshot = self.snapshot() => Ok((snapshot?, None)),
            found = of_copy => Ok(found),
        }
    }

    /// The state at the latest transaction that has been answered. The first call builds the indexes.
    pub(crate) async fn snapshot(self: &Arc<Self>) -> Result<Arc<Snapshot>, Refusal> {
        if !self.indexed.initialized() {
            // Spawned, so that it finishes even if the client disconnects. An abandoned build would leave the log of
            // changes growing for ever.
            let daemon = self.clone();
            let task = async move { daemon.indexed.get_or_try_init(|| daemon.clone().index()).await.copied() };
            tokio::spawn(task).await.map_err(|_| Refusal::failed())??;
        }
        self.published.lock().clone().ok_or_else(Refusal::stopping)
    }

    async fn index(self: Arc<Self>) -> Result<(), Refusal> {
        let begin = |database: &mut Database| {
            let [used, limit] = database.memory();
            let has_room = used + database.scheduler().index_bytes() <= limit.saturating_add(limit / 8);
            let refusal = || Refusal::limit("the indexes for SPARQL would take memory past the limit (--max-memory)");
            has_room.then(|| database.index_builder()).ok_or_else(refusal)
        };
        let builder = self.read(begin).await??;
        let indexes = blocking(|| Ok(builder.build())).await?;
        let daemon = self.clone();
        let install = move |database: &mut Database| {
            database.install_indexes(indexes);
            *daemon.published.lock() = database.snapshot();
        };
        self.read_without_limit(install).await
    }
}
