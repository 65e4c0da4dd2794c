//! Parses and evaluates a query.
//!
//! The whole result is buffered before it is sent. A query that reaches a limit therefore gets an error instead of a
//! truncated result, and a slow client doesn't keep a snapshot alive.

use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderMap;
use axum::response::Response;
use n3flow_engine::database::Snapshot;
use spargebra::algebra::QueryDataset;
use spargebra::{Query, SparqlParser};

use super::dataset::Dataset;
use super::errors::Form;
use super::plan::plan;
use super::size::check_patterns;
use super::{budget, results};
use crate::refusal::Refusal;

pub(crate) fn parse_query(parser: SparqlParser, text: &str) -> Result<Query, Refusal> {
    let query = parser.clone().parse_query(text).map_err(|error| Form::Query.refuse(&parser, text, &error))?;
    check_patterns(&query).map(|()| query)
}

/// Evaluates a query. `graphs`, if given, override its `FROM` and `FROM NAMED` clauses.
pub(crate) fn answer(
    mut query: Query,
    graphs: Option<QueryDataset>,
    snapshot: Arc<Snapshot>,
    headers: &HeaderMap,
    time: Duration,
) -> Result<Response, Refusal> {
    let (tx, dataset) = (snapshot.tx(), Dataset::new(snapshot, &query, graphs.as_ref()));
    budget::within(time, || {
        let (Query::Select { pattern, dataset: from, .. }
        | Query::Construct { pattern, dataset: from, .. }
        | Query::Describe { pattern, dataset: from, .. }
        | Query::Ask { pattern, dataset: from, .. }) = &mut query;
        *from = graphs.or(from.take());
        let evaluator = plan(pattern, &dataset, from.as_ref());
        results::respond(evaluator.prepare(&query).execute(&dataset)?, tx, headers)
    })
}
