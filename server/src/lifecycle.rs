//! Starts the daemon's threads, accepts connections, and shuts down gracefully on a signal.

mod connections;

use std::net::SocketAddr;
use std::pin::pin;
use std::time::Duration;
use std::{io, thread};

use n3flow_engine::Builder;
use n3flow_model::system::stack_bytes;
use tokio::net::TcpListener;
use tokio::sync::oneshot;

use self::connections::Connections;
use crate::error::Error;
use crate::settings::Settings;
use crate::state::{Daemon, Phase};
use crate::{clock, refresh, routes, writer};

/// How long the requests under way have to finish, once the daemon is told to stop.
const GRACE_PERIOD: Duration = Duration::from_secs(10);

pub(crate) fn run(settings: Settings, builder: Builder, ready: impl FnOnce(SocketAddr)) -> Result<(), Error> {
    let threads = thread::available_parallelism().map_or(1, |cores| (cores.get() / 2).clamp(1, 4));
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    let runtime = runtime.worker_threads(threads).thread_stack_size(stack_bytes()).enable_all().build()?;
    let outcome = runtime.block_on(serve(settings, builder, ready));
    // A request for a document may still be waiting for its server.
    runtime.shutdown_background();
    outcome
}

async fn serve(settings: Settings, builder: Builder, ready: impl FnOnce(SocketAddr)) -> Result<(), Error> {
    let mut signal = pin!(stop_signal()?);
    let hangups = refresh::hangups()?;
    let listener = TcpListener::bind(settings.address).await.map_err(|error| Error::Listen(settings.address, error))?;
    let address = listener.local_addr()?;
    tracing::debug!(%address, "starting");
    let (daemon, writer) = Daemon::new(Settings { address, ..settings });
    let (report_end, mut ended) = oneshot::channel();
    let shared = daemon.clone();
    let reason = move || _ = report_end.send(writer::run(&shared, builder, writer));
    thread::Builder::new().name("reasoner".into()).stack_size(stack_bytes()).spawn(reason)?;
    let connections = Connections::new();
    let accepting = tokio::spawn(connections.clone().accept(listener, routes::router(daemon.clone()), daemon.clone()));
    let outcome =
        |ended: Result<_, _>| ended.unwrap_or_else(|_| Err(io::Error::other("the reasoner has failed").into()));

    tokio::select! {
        () = daemon.reaches(Phase::Ready) => ready(address),
        ended = &mut ended => return outcome(ended),
        // No write has been acknowledged yet, and the store is crash-safe, so it is safe to exit at once.
        () = &mut signal => return Ok(()),
    }
    tokio::spawn(refresh::start_up_files(hangups, daemon.clone()));
    if let Some(step) = daemon.settings.tick {
        tokio::spawn(clock::follow(step, daemon.clone()));
    }
    if let Some(period) = daemon.settings.refresh_every {
        tokio::spawn(refresh::every(period, daemon.clone()));
    }
    tokio::select! {
        ended = &mut ended => return outcome(ended),
        () = &mut signal => tracing::info!("stopping"),
    }
    accepting.abort();
    daemon.phase.send_replace(Phase::Stopping);
    _ = tokio::time::timeout(GRACE_PERIOD, connections.all_closed()).await;
    daemon.stop_writer();
    tokio::time::timeout(GRACE_PERIOD, ended).await.map_or(Ok(()), outcome)
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}
