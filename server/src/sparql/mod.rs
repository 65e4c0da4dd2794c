//! The answers of the SPARQL endpoint. The engine evaluates queries, and this writes their results.
//!
//! The whole result is buffered before it is sent. A query that reaches a limit therefore gets an error instead of a
//! truncated result, and a slow client doesn't keep a snapshot alive.

mod csv;
mod description;
mod results;

use n3flow_engine::query::{QueryLimits, evaluation_error};
pub(crate) use n3flow_engine::query::{check_expansion, set_room};
use spareval::QueryEvaluationError;

pub(crate) use description::describe;
pub(crate) use results::respond;

use crate::refusal::Refusal;
use crate::settings::Settings;

/// The most memory that one query may take.
const MAX_BYTES: usize = 512 << 20;

pub(crate) fn limits(settings: &Settings) -> QueryLimits {
    QueryLimits { time: settings.query_timeout, bytes: MAX_BYTES, interrupter: None }
}

impl From<QueryEvaluationError> for Refusal {
    fn from(error: QueryEvaluationError) -> Self {
        evaluation_error(error).into()
    }
}
