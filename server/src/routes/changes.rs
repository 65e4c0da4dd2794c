//! `POST /changes`: one transaction, as a line of the stream protocol or as an RDF Patch, or a trial of one.

pub(super) mod enquiry;

use std::sync::Arc;

use axum::Extension;
use axum::response::IntoResponse;
use n3flow_engine::Transaction;
use n3flow_engine::database::{self, PreparedWrite, TrialOptions};
use n3flow_engine::pipeline::Request;

use self::enquiry::enquire;
use super::{RouteResult, Shared};
use crate::blocking::blocking;
use crate::guard::Permission;
use crate::refusal::Refusal;
use crate::request::{Parameters, Payload};
use crate::state::Daemon;
use crate::{media, patch};

pub(super) async fn post(
    daemon: Shared,
    Extension(permission): Extension<Permission>,
    parameters: Parameters,
    payload: Payload,
) -> RouteResult {
    let request = parameters.allow(&[]).and_then(|()| match payload.content_type.essence.as_str() {
        media::JSON => Ok(Request::from_json(&payload.text)?),
        "application/rdf-patch" | "text/rdf-patch" => Ok(Request::Commit(patch::read(&payload.text)?)),
        _ => Err(Refusal::unsupported("application/json or application/rdf-patch")),
    });
    if let Ok(Request::Try { transaction, explain }) = request {
        // A reader may ask what follows from all that it can read, but may not make the daemon read more.
        let options = TrialOptions { explain, reads_documents: permission == Permission::Write };
        return try_out(&daemon, transaction, options).await;
    }
    permission.require(Permission::Write)?;
    match request? {
        Request::Commit(transaction) => Ok(daemon.commit(PreparedWrite::changes(transaction)).await?.into_response()),
        _ => Err(Refusal::request("a standing query lasts as long as its connection: use GET /changes?query=")),
    }
}

async fn try_out(daemon: &Arc<Daemon>, mut transaction: Transaction, options: TrialOptions) -> RouteResult {
    daemon.preparser()?.parse(&mut transaction);
    let trial = enquire(daemon, move |database| database::try_out(database, &transaction, options)).await?;
    blocking(move || {
        let mut answer = Vec::new();
        trial.write_json(&mut answer).map_err(|_| Refusal::failed())?;
        Ok(media::response_at(media::JSON, trial.tx(), answer))
    })
    .await
}
