//! What the routes share, and their ways to the reasoner's thread.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, OnceLock};

use axum::http::StatusCode;
use crossbeam_channel::{Receiver, Sender};
use n3flow_engine::daemon::{Draft, Live, Snapshot, Write};
use n3flow_engine::pipeline::Preparser;
use parking_lot::Mutex;
use tokio::sync::{OnceCell, Semaphore, oneshot, watch};

use crate::Server;
use crate::feed::Feed;
use crate::metrics::Metrics;
use crate::refusal::Refusal;
use crate::writer::{Job, Update, Written};

/// The most SPARQL requests that are parsed or evaluated at once. The others wait.
const QUERIES: usize = 8;
/// The most bytes of request bodies that are held at once, unless one body may be larger.
const BODIES: usize = 256 << 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    Starting,
    Ready,
    Stopping,
}

pub(crate) struct Daemon {
    pub(crate) settings: Server,
    pub(crate) phase: watch::Sender<Phase>,
    pub(crate) feed: Feed,
    pub(crate) metrics: Metrics,
    /// Those of the start-up files.
    pub(crate) prefixes: OnceLock<Vec<(String, String)>>,
    pub(crate) preparser: OnceLock<Preparser>,
    pub(crate) queries: Arc<Semaphore>,
    pub(crate) bodies: Arc<Semaphore>,
    /// Large sets of facts are copied and written out one at a time, which bounds the memory that they take.
    pub(crate) exports: Arc<Semaphore>,
    /// The state that is on disk, from the first query on.
    pub(crate) published: Mutex<Option<Arc<Snapshot>>>,
    pub(crate) writer_must_stop: AtomicBool,
    /// The jobs that the reasoner's thread has taken from the channel, and that still wait.
    pub(crate) taken_jobs: AtomicUsize,
    indexed: OnceCell<()>,
    jobs: Sender<Job>,
}

impl Daemon {
    pub(crate) fn new(settings: Server) -> (Arc<Self>, Receiver<Job>) {
        let (jobs, receiver) = crossbeam_channel::unbounded();
        let daemon = Self {
            phase: watch::Sender::new(Phase::Starting),
            feed: Feed::default(),
            metrics: Metrics::default(),
            prefixes: OnceLock::new(),
            preparser: OnceLock::new(),
            queries: Arc::new(Semaphore::new(QUERIES)),
            bodies: Arc::new(Semaphore::new(BODIES.max(settings.max_body))),
            exports: Arc::new(Semaphore::new(1)),
            published: Mutex::new(None),
            writer_must_stop: AtomicBool::new(false),
            taken_jobs: AtomicUsize::new(0),
            indexed: OnceCell::new(),
            jobs,
            settings,
        };
        (Arc::new(daemon), receiver)
    }

    pub(crate) async fn reaches(&self, phase: Phase) {
        _ = self.phase.subscribe().wait_for(|now| *now >= phase).await;
    }

    pub(crate) fn queue_length(&self) -> usize {
        self.jobs.len() + self.taken_jobs.load(Relaxed)
    }

    pub(crate) fn stop_writer(&self) {
        self.writer_must_stop.store(true, Relaxed);
        _ = self.jobs.send(Job::Read(Box::new(|_| ())));
    }

    fn admit(&self) -> Result<(), Refusal> {
        if self.queue_length() < self.settings.max_queue { Ok(()) } else { Err(Refusal::busy("the queue is full")) }
    }

    /// The guard lets no request that needs this in before the daemon is ready.
    pub(crate) fn preparser(&self) -> Result<&Preparser, Refusal> {
        self.preparser.get().ok_or_else(|| Refusal::busy("the daemon is starting"))
    }

    /// Commits a write, and answers once that is on disk.
    pub(crate) async fn commit(&self, mut write: Write) -> Result<Written, Refusal> {
        self.admit()?;
        write.parse(self.preparser()?);
        self.update(Update::Write(write)).await
    }

    /// Makes one transaction of what `edit` does, and answers with the status that it returns once that is on disk.
    pub(crate) async fn write(
        &self,
        edit: impl FnOnce(&mut Draft) -> Result<StatusCode, Refusal> + Send + 'static,
    ) -> Result<Written, Refusal> {
        self.admit()?;
        self.update(Update::Edit(Box::new(edit))).await
    }

    async fn update(&self, update: Update) -> Result<Written, Refusal> {
        let (reply, answer) = oneshot::channel();
        _ = self.jobs.send(Job::Update(update, reply));
        answer.await.map_err(|_| Refusal::stopping())?
    }

    /// Runs `look` on the reasoner's thread, when all that it holds is on disk. Writers wait for it.
    pub(crate) async fn read<T: Send + 'static>(
        &self,
        look: impl FnOnce(&mut Live) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        self.admit()?;
        self.read_regardless(look).await
    }

    async fn read_regardless<T: Send + 'static>(
        &self,
        look: impl FnOnce(&mut Live) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        let (reply, answer) = oneshot::channel();
        _ = self.jobs.send(Job::Read(Box::new(|live| _ = reply.send(look(live)))));
        answer.await.map_err(|_| Refusal::stopping())
    }

    /// The state at the latest transaction that has been answered. The first call builds the indexes.
    pub(crate) async fn snapshot(self: &Arc<Self>) -> Result<Arc<Snapshot>, Refusal> {
        if !self.indexed.initialized() {
            // A task of its own, since a build that stopped when its client left would leave the log of changes growing.
            let daemon = self.clone();
            let task = async move { daemon.indexed.get_or_try_init(|| daemon.clone().index()).await.copied() };
            tokio::spawn(task).await.map_err(|_| Refusal::failed())??;
        }
        self.published.lock().clone().ok_or_else(Refusal::stopping)
    }

    async fn index(self: Arc<Self>) -> Result<(), Refusal> {
        let copy = self.read(Live::copy).await?;
        let mirror = blocking(|| Ok(copy.index())).await?;
        let daemon = self.clone();
        let adopt = move |live: &mut Live| {
            live.adopt(mirror);
            *daemon.published.lock() = live.snapshot();
        };
        self.read_regardless(adopt).await
    }
}

/// Runs long work on a thread that serves no connections.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Refusal> {
    tokio::task::spawn_blocking(work).await.map_err(|_| Refusal::failed())?
}
