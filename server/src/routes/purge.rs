//! `POST /purge`: erases dropped and replaced data from the store and the feed.

use n3flow_engine::database::Database;
use serde::Serialize;

use super::{RouteResult, Shared};
use crate::refusal::Refusal;
use crate::request::Parameters;
use crate::{json, media};

#[derive(Serialize)]
struct Purged {
    /// Nothing is left of what this transaction, or an earlier one, has dropped or replaced.
    tx: u64,
}

pub(super) async fn post(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&[])?;
    let shared = daemon.0.clone();
    let purge = move |database: &mut Database| {
        if database.is_backing_up() {
            return Err(Refusal::busy("a dump is being read"));
        }
        let outcome = database.purge();
        shared.metrics.update_from(database);
        outcome?;
        shared.feed.clear(database.tx());
        Ok(database.tx())
    };
    let tx = daemon.read(purge).await??;
    Ok(media::response_at(media::JSON, tx, json::to_line(&Purged { tx })))
}
