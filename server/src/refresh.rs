//! Refreshes the documents that rules read periodically, and the start-up files on SIGHUP.

use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use futures_util::{Stream, StreamExt, stream};
use n3flow_engine::database::WriteTransaction;
use n3flow_engine::{ErrorKind, Transaction, pipeline};

use crate::blocking::blocking;
use crate::refusal::Refusal;
use crate::state::Daemon;

/// Documents are fetched off the writer thread, so writes don't wait.
pub(crate) async fn every(period: Duration, daemon: Arc<Daemon>) {
    let log = |refusal: Refusal| tracing::warn!(status = refusal.status().as_u16(), "a refresh was refused");
    loop {
        tokio::time::sleep(period).await;
        for document in daemon.read(|database| database.watched_documents()).await.map_err(log).unwrap_or_default() {
            // Each document gets its own transaction, so one that fires a fuse doesn't block the others.
            if let Ok(Some(version)) = blocking(|| Ok(document.check())).await {
                _ = daemon
                    .write(|transaction| Ok(transaction.refresh(version).map(|()| StatusCode::OK)?))
                    .await
                    .map_err(log);
            }
        }
    }
}

/// From this call on, SIGHUP no longer ends the process.
#[cfg(unix)]
pub(crate) fn hangups() -> io::Result<impl Stream<Item = ()>> {
    let mut signal = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::hangup())?;
    Ok(stream::poll_fn(move |context| signal.poll_recv(context)))
}

#[cfg(not(unix))]
pub(crate) fn hangups() -> io::Result<impl Stream<Item = ()>> {
    Ok(stream::empty())
}

/// Reloads all the start-up files in one transaction, at each signal. Nobody gets a reply, so the outcome is logged.
pub(crate) async fn start_up_files(signals: impl Stream<Item = ()>, daemon: Arc<Daemon>) {
    let mut signals = pin!(signals);
    while signals.next().await.is_some() {
        match daemon.write_without_limit(reload).await {
            Ok(_) => {
                tracing::info!("the start-up files are reloaded");
                _ = daemon.read(|database| crate::warnings::log_rule_changes(database)).await;
            }
            Err(refusal) => tracing::error!(
                status = refusal.status().as_u16(),
                "the start-up files are not reloaded, and their old versions stay in force; a `refresh` of a file tells why"
            ),
        }
    }
}

fn reload(transaction: &mut WriteTransaction) -> Result<StatusCode, Refusal> {
    let files = pipeline::start_up_files(transaction.database().reasoner());
    transaction.apply(&files.into_iter().fold(Transaction::default(), Transaction::refresh)).inspect_err(|error| {
        // Errors of other kinds may quote stored data.
        if matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Request) {
            tracing::error!("{error}");
        }
    })?;
    Ok(StatusCode::OK)
}
