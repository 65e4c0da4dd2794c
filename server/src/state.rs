//! The state that all request handlers share, and their requests to the reasoner's handle.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use axum::http::StatusCode;
use n3flow_engine::Handle;
use n3flow_engine::database::{Database, PreparedWrite, Snapshot, WriteTransaction};
use n3flow_engine::frozen::Frozen;
use n3flow_engine::pipeline::Preparser;
use n3flow_engine::serving::{self, HandleExt, Readers, Writer};
use tokio::sync::{Semaphore, watch};

use crate::command::{ClientReply, Update, WriteResponse};
use crate::conditions;
use crate::feed::Feed;
use crate::metrics::Metrics;
use crate::receipt::Claims;
use crate::refusal::Refusal;
use crate::settings::Settings;
use crate::warnings::Warnings;

/// The most SPARQL requests that are parsed or evaluated at once. The others wait.
const MAX_QUERIES: usize = 8;
/// The most bytes of request bodies that are held at once, unless one body may be larger.
const MAX_BODY_BYTES: usize = 256 << 20;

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
    pub(crate) metrics: Arc<Metrics>,
    pub(crate) warnings: Warnings,
    pub(crate) readers: Arc<Readers>,
    /// The prefixes of the start-up files.
    pub(crate) prefixes: OnceLock<Vec<(String, String)>>,
    pub(crate) queries: Arc<Semaphore>,
    pub(crate) bodies: Arc<Semaphore>,
    /// Large sets of facts are copied and written out one at a time, which bounds the memory that they take.
    pub(crate) exports: Arc<Semaphore>,
    /// Whether a tick of the clock is under way. It takes no client's place in the queue.
    pub(crate) is_ticking: AtomicBool,
    handle: Handle,
}

impl Daemon {
    pub(crate) fn new(settings: Settings) -> (Arc<Self>, Writer) {
        let (handle, writer) = serving::handle();
        let daemon = Self {
            phase: watch::Sender::new(Phase::Starting),
            feed: Feed::default(),
            claims: Claims::default(),
            metrics: Arc::new(Metrics::new()),
            warnings: Warnings::default(),
            readers: handle.readers().clone(),
            prefixes: OnceLock::new(),
            queries: Arc::new(Semaphore::new(MAX_QUERIES)),
            bodies: Arc::new(Semaphore::new(MAX_BODY_BYTES.max(settings.max_body))),
            exports: Arc::new(Semaphore::new(1)),
            is_ticking: AtomicBool::new(false),
            handle,
            settings,
        };
        (Arc::new(daemon), writer)
    }

    pub(crate) async fn reaches(&self, phase: Phase) {
        _ = self.phase.subscribe().wait_for(|now| *now >= phase).await;
    }

    pub(crate) fn queue_length(&self) -> usize {
        self.handle.queue_length().saturating_sub(self.is_ticking.load(Relaxed).into())
    }

    pub(crate) fn stop_writer(&self) {
        self.handle.abandon();
    }

    fn admit(&self) -> Result<(), Refusal> {
        if self.queue_length() < self.settings.max_queue { Ok(()) } else { Err(Refusal::busy("the queue is full")) }
    }

    /// Set during start-up. Until then, the guard refuses every request that needs it.
    pub(crate) fn preparser(&self) -> Result<&Preparser, Refusal> {
        self.handle.preparser().ok_or_else(|| Refusal::busy("the daemon is starting"))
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
        let (write, reply, response) =
            ClientReply::of(conditions::guarded(update), self.metrics.clone(), self.warnings.clone());
        self.handle.write(write, reply);
        response.await.map_err(|_| Refusal::stopping())?
    }

    /// Runs `read` on the reasoner's thread, when all that it holds is on disk. Writers wait for it.
    pub(crate) async fn read<T: Send + 'static>(
        &self,
        read: impl FnOnce(&mut Database) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        self.admit()?;
        self.handle.with_database(read).await.map_err(|_| Refusal::stopping())
    }

    /// As [`read`](Self::read), for graphs and conclusions only. During a long transaction they come from a copy.
    pub(crate) async fn view<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Database) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        if self.readers.frozen().is_none() {
            self.admit()?;
        }
        let (answer, read_of_copy) = self.handle.view(read);
        read_of_copy.map(tokio::task::spawn_blocking);
        answer.await.map_err(|_| Refusal::stopping())
    }

    /// As [`snapshot`](Self::snapshot), which the first query can't get during a long transaction. It then gets one from
    /// the copy, and has to hold that too.
    pub(crate) async fn query_snapshot(self: &Arc<Self>) -> Result<(Arc<Snapshot>, Option<Arc<Frozen>>), Refusal> {
        self.held_snapshot(true).await
    }

    /// The state at the latest transaction that has been answered. The first call builds the indexes.
    pub(crate) async fn snapshot(self: &Arc<Self>) -> Result<Arc<Snapshot>, Refusal> {
        Ok(self.held_snapshot(false).await?.0)
    }

    /// As [`snapshot`](Self::snapshot), in the form that looks up terms.
    pub(crate) async fn lookup_snapshot(self: &Arc<Self>) -> Result<n3flow_engine::Snapshot, Refusal> {
        self.snapshot().await?;
        Ok(self.handle.snapshot().await?)
    }

    async fn held_snapshot(&self, takes_copy: bool) -> Result<(Arc<Snapshot>, Option<Arc<Frozen>>), Refusal> {
        if !self.handle.has_snapshot() && self.readers.frozen().is_none() {
            self.admit()?;
        }
        Ok(self.handle.held_snapshot(takes_copy).await?)
    }
}
