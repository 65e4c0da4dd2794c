//! Parses and evaluates SPARQL queries over snapshots, within limits of size, time and memory.
//!
//! The `n3flow` crate doesn't re-export this module, so it may change in any version.

mod budget;
mod dataset;
mod errors;
mod plan;
mod size;

use std::sync::Arc;

use spareval::QueryResults;
use spargebra::algebra::QueryDataset;
use spargebra::{Query, SparqlParser};

pub(crate) use budget::within;
pub use budget::{QueryLimits, charge, check_expansion, set_room};
pub(crate) use dataset::{Dataset, weight};
pub(crate) use errors::Form;
pub use errors::evaluation_error;
pub(crate) use plan::plan;
pub(crate) use size::check_patterns;

use crate::api::Error;
use crate::indexes::IndexSnapshot;
use crate::sparql::check_size;

/// A parser with a base, and with prefixes that need no declaration.
pub fn parser<'a>(base: &str, prefixes: impl Iterator<Item = (&'a str, &'a str)>) -> SparqlParser {
    let declare = |parser: SparqlParser, (name, iri)| parser.clone().with_prefix(name, iri).unwrap_or(parser);
    prefixes.fold(SparqlParser::new().with_base_iri(base).unwrap_or_default(), declare)
}

/// Refuses a text that the parser, which can't be stopped, would spend too much on.
pub(crate) fn check_text(text: &str) -> Result<(), Error> {
    check_size(text).and_then(|()| check_expansion(text))
}

/// Parses a query that is within the limits on size.
pub fn parse_query(parser: SparqlParser, text: &str) -> Result<Query, Error> {
    check_text(text)?;
    let query = parser.clone().parse_query(text).map_err(|error| Form::Query.refuse(&parser, text, &error))?;
    check_patterns(&query).map(|()| query)
}

/// Evaluates a query as `read` takes its results. `graphs`, if given, override its `FROM` and `FROM NAMED` clauses.
///
/// The limits apply to `read` too, which has to [`charge`] for what it keeps.
pub fn evaluate<T, E: From<Error>>(
    mut query: Query,
    graphs: Option<QueryDataset>,
    snapshot: Arc<IndexSnapshot>,
    limits: &QueryLimits,
    read: impl FnOnce(QueryResults<'_>) -> Result<T, E>,
) -> Result<T, E> {
    let dataset = Dataset::new(snapshot, &query, graphs.as_ref());
    within(limits, None, || {
        let (Query::Select { pattern, dataset: from, .. }
        | Query::Construct { pattern, dataset: from, .. }
        | Query::Describe { pattern, dataset: from, .. }
        | Query::Ask { pattern, dataset: from, .. }) = &mut query;
        *from = graphs.or(from.take());
        let evaluator = plan(pattern, &dataset, from.as_ref());
        read(evaluator.prepare(&query).execute(&dataset).map_err(evaluation_error)?)
    })
}
