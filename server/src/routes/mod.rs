//! The table of routes. All except the console's are described in `openapi.json`.

mod cds;
mod changes;
mod conditions;
mod console;
mod events;
mod explain;
mod facts;
mod fhir;
mod lookup;
mod purge;
mod sparql;
mod status;
mod store;
mod terms;

use std::sync::Arc;

use axum::http::StatusCode;
use axum::routing::{get, post};
use axum::{Router, middleware};

use crate::guard::guard;
use crate::idempotency;
use crate::refusal::Refusal;
use crate::state::Daemon;

type Shared = axum::extract::State<Arc<Daemon>>;
type RouteResult = Result<axum::response::Response, Refusal>;

pub(crate) fn router(daemon: Arc<Daemon>) -> Router {
    let graphs = get(store::get).put(store::put).post(store::post).delete(store::delete);
    let graphs = graphs.route_layer(middleware::from_fn_with_state(daemon.clone(), conditions::apply));
    let wrong_method = "this route does not take that method; the header Allow lists those that it does";
    Router::new()
        .route("/store", graphs.clone())
        .route("/store/{*path}", graphs)
        .route("/changes", get(events::get).post(changes::post))
        .route("/fhir", fhir::routes())
        .route("/fhir/", fhir::routes())
        .route("/fhir/{*path}", fhir::routes())
        .route("/conclusions", get(facts::conclusions))
        .route("/facts", get(lookup::facts))
        .route("/graphs", get(lookup::graphs))
        .route("/status", get(lookup::status))
        .route("/sparql", get(sparql::get).post(sparql::post))
        .route("/cds-services", get(cds::discover))
        .route("/cds-services/{id}", post(cds::call))
        .route("/cds-services/{id}/feedback", post(cds::feedback))
        .route("/explain", get(explain::get))
        .route("/", get(console::file))
        .route("/console/{file}", get(console::file))
        .merge(console::views::router())
        .route("/dump", get(status::dump))
        .route("/purge", post(purge::post))
        .route("/health", get(status::health))
        .route("/metrics", get(status::metrics))
        .route("/openapi.json", get(status::openapi))
        .fallback(async || Refusal::not_found("there is no such route; /openapi.json lists them"))
        .method_not_allowed_fallback(async move || {
            Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "request", wrong_method)
        })
        .layer(middleware::from_fn_with_state(daemon.clone(), idempotency::once))
        .layer(middleware::from_fn(terms::respell))
        .layer(middleware::from_fn_with_state(daemon.clone(), guard))
        .layer(middleware::from_fn(fhir::as_operation_outcome))
        .with_state(daemon)
}
