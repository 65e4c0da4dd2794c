//! Periodically refreshes the documents that rules read. They are fetched off the writer thread, so writes don't wait.

use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;

use crate::refusal::Refusal;
use crate::state::{Daemon, blocking};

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
