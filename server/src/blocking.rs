//! Keeps long work off the threads that serve connections.

use crate::refusal::Refusal;

/// Runs long work on a thread that serves no connections.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Refusal> {
    tokio::task::spawn_blocking(work).await.map_err(|_| Refusal::failed())?
}
