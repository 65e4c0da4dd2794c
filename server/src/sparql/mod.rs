//! SPARQL queries and updates over snapshots, within limits of size, time and memory.

mod budget;
mod csv;
mod dataset;
mod description;
mod errors;
mod plan;
mod query;
mod results;
mod size;
mod update;

use n3flow_engine::sparql::{algebra, expressions};
use spareval::QueryEvaluationError;

pub(crate) use budget::{check_expansion, set_room};
pub(crate) use description::describe;
pub(crate) use query::{answer, parse_query};
pub(crate) use size::check_size;
pub(crate) use update::Update;

use crate::refusal::Refusal;

impl From<QueryEvaluationError> for Refusal {
    fn from(error: QueryEvaluationError) -> Self {
        match error {
            QueryEvaluationError::UnsupportedService(_) => Self::request("SERVICE is not supported"),
            other => Self::request(other),
        }
    }
}
