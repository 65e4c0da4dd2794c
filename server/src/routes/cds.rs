//! `/cds-services`: the discovery of CDS Hooks services, and calls of them. A call is a trial, so it writes nothing.

mod call;
mod cards;
mod orders;
mod prefetch;
mod schema;
mod services;
mod statements;

use axum::Extension;
use axum::extract::Path;
use axum::http::StatusCode;
use n3flow_engine::database::{self, Database};
use serde_json::json;

use self::call::Call;
use self::cards::{advice_for, reply};
use self::services::{all_services, services};
use super::changes::enquiry::enquire;
use super::{RouteResult, Shared};
use crate::blocking::blocking;
use crate::guard::Permission;
use crate::json::to_line;
use crate::media;
use crate::refusal::Refusal;
use crate::request::{Parameters, Payload};

pub(super) async fn discover(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&[])?;
    let (tx, stated) = daemon.read(|it| (it.tx(), database::describe(it, &all_services()))).await?;
    let entries = Vec::from_iter(services(&stated, None)?.into_iter().map(|service| service.entry));
    Ok(media::response_at(media::JSON, tx, to_line(&json!({"services": entries}))))
}

pub(super) async fn call(
    daemon: Shared,
    Extension(permission): Extension<Permission>,
    Path(id): Path<String>,
    parameters: Parameters,
    payload: Payload,
) -> RouteResult {
    parameters.allow(&[])?;
    if payload.content_type.essence != media::JSON {
        return Err(Refusal::unsupported(media::JSON));
    }
    let preparser = daemon.preparser()?;
    let call = Call::read(&payload.text, &id, preparser.fhir_base());
    let patient = call.as_ref().ok().map(|call| call.patient.as_str().to_owned());
    let look_up = move |database: &mut Database| {
        let holds_patient = patient.is_some_and(|name| database.graph_size(Some(&name)).is_some());
        (database::describe(database, &all_services()), holds_patient)
    };
    let (stated, holds_patient) = daemon.read(look_up).await?;
    let services = services(&stated, Some(&id))?;
    if services.is_empty() {
        return Err(Refusal::not_found("there is no such service; /cds-services lists them"));
    }
    let call = call?;
    let hooks = Vec::from_iter(services.iter().map(|service| service.hook.as_str())).join(", ");
    let service = services.into_iter().find(|service| service.hook == call.hook);
    let service = service.ok_or_else(|| Refusal::request(format!("the `hook` of this service is one of {hooks}")))?;
    if !holds_patient {
        call.require_prefetch(&service)?;
    }

    let (mut transaction, advice) = (call.transaction(), advice_for(&call));
    preparser.parse(&mut transaction);
    let try_call = move |database: &mut Database| {
        let facts = database::describe_after(database, &transaction, permission == Permission::Write, &advice)?;
        Ok((database.tx(), facts))
    };
    let tried = enquire(&daemon, try_call).await;
    blocking(move || match tried {
        Ok((tx, facts)) => Ok(media::response_at(media::JSON, tx, to_line(&reply(&facts, &call, &service)?))),
        Err(refusal) if refusal.code() == "syntax" => Err(call.malformed().unwrap_or(refusal)),
        Err(refusal) => Err(refusal),
    })
    .await
}

pub(super) async fn feedback() -> Refusal {
    let message = "the feedback of CDS Hooks is not supported, and so cards have no `uuid`";
    Refusal::new(StatusCode::NOT_IMPLEMENTED, "request", message)
}
