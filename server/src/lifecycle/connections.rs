//! Accepts connections, and closes idle ones when there is no room for another.
//!
//! Anyone can open a connection, with or without a token. So that they can't keep others out, a new connection takes the
//! place of the one that has been idle for longest, and those that have never been admitted to any data go first.

use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::HttpBody;
use foldhash::HashMap;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use n3flow_model::system;
use parking_lot::Mutex;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore};

use crate::state::{Daemon, Phase};

const MAX_CONNECTIONS: u64 = 960;
/// The open files that are left for the store and for documents.
const OTHER_FILES: u64 = 64;
/// How long a connection may go without sending the head of a request.
const IDLE_TIMEOUT: Duration = Duration::from_secs(120);
/// How long to wait for a connection to close, before another is asked to.
const CLOSING_TIME: Duration = Duration::from_millis(10);

pub(crate) struct Connections {
    capacity: u32,
    places: Arc<Semaphore>,
    open: Mutex<HashMap<u64, Arc<Connection>>>,
}

struct Connection {
    activity: Mutex<Activity>,
    must_close: Notify,
}

/// The least is closed first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Activity {
    /// Whether a request is being handled, or its response is a stream.
    is_busy: bool,
    /// Whether a request for more than the public routes has succeeded.
    is_admitted: bool,
    since: Instant,
}

impl Connections {
    pub(crate) fn new() -> Arc<Self> {
        let files = system::open_files().map_or(u64::MAX, |files| files.saturating_sub(OTHER_FILES).max(files / 2));
        let capacity = MAX_CONNECTIONS.min(files) as u32;
        Arc::new(Self { capacity, places: Arc::new(Semaphore::new(capacity as usize)), open: Mutex::default() })
    }

    pub(crate) async fn all_closed(&self) {
        _ = self.places.acquire_many(self.capacity).await;
    }

    pub(crate) async fn accept(self: Arc<Self>, listener: TcpListener, router: Router, daemon: Arc<Daemon>) {
        for number in 0.. {
            let stream = match listener.accept().await {
                Ok((stream, _)) => stream,
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                    continue;
                }
            };
            let (place, connections) = (self.make_room().await, self.clone());
            let activity = Mutex::new(Activity { is_busy: false, is_admitted: false, since: Instant::now() });
            let connection = Arc::new(Connection { activity, must_close: Notify::new() });
            self.open.lock().insert(number, connection.clone());
            let serving = connection.serve(stream, router.clone(), daemon.clone());
            tokio::spawn(async move {
                _ = serving.await;
                drop((connections.open.lock().remove(&number), place));
            });
        }
    }

    async fn make_room(&self) -> OwnedSemaphorePermit {
        loop {
            if self.places.available_permits() == 0 {
                self.close_idlest();
            }
            if let Ok(Ok(place)) = tokio::time::timeout(CLOSING_TIME, self.places.clone().acquire_owned()).await {
                return place;
            }
        }
    }

    fn close_idlest(&self) {
        let mut open = self.open.lock();
        let idlest = open.iter().map(|(number, connection)| (*connection.activity.lock(), *number)).min();
        if let Some(connection) = idlest.filter(|(activity, _)| !activity.is_busy).and_then(|it| open.remove(&it.1)) {
            connection.must_close.notify_one();
        }
    }
}

impl Connection {
    async fn serve(self: Arc<Self>, stream: TcpStream, router: Router, daemon: Arc<Daemon>) -> hyper::Result<()> {
        _ = stream.set_nodelay(true);
        let routes = TowerToHyperService::new(router);
        let service = service_fn(|request: hyper::Request<_>| {
            let path = request.uri().path();
            let is_public = matches!(path, "/health" | "/openapi.json" | "/") || path.starts_with("/console/");
            self.activity.lock().is_busy = true;
            let (response, connection) = (routes.call(request), self.clone());
            async move {
                response.await.inspect(|response| {
                    let mut activity = connection.activity.lock();
                    activity.is_admitted |= !is_public && response.status().is_success();
                    activity.is_busy = activity.is_admitted && response.body().size_hint().exact().is_none();
                    activity.since = Instant::now();
                })
            }
        });
        let mut http = http1::Builder::new();
        http.timer(TokioTimer::new()).header_read_timeout(IDLE_TIMEOUT);
        let mut serving = pin!(http.serve_connection(TokioIo::new(stream), service));
        tokio::select! {
            outcome = &mut serving => return outcome,
            () = daemon.reaches(Phase::Stopping) => {}
            () = self.must_close.notified() => {
                let activity = *self.activity.lock();
                // A client that reads nothing could put off a graceful end for ever.
                if !activity.is_admitted && !activity.is_busy {
                    return Ok(());
                }
            }
        }
        serving.as_mut().graceful_shutdown();
        serving.await
    }
}
