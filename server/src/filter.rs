//! The parameters `subject` and `predicate`, which select rows of the conclusions and of the feed.

use std::borrow::Cow;

use n3flow_engine::Changes;
use n3flow_engine::database::Database;
use serde::{Deserialize, Serialize};

use crate::json;
use crate::refusal::Refusal;
use crate::request::Parameters;
use crate::state::Daemon;

/// The IRIs that are allowed as the subject, and those allowed as the predicate. An empty list allows anything.
#[derive(Clone)]
pub(crate) struct Filter([Vec<String>; 2]);

#[derive(Deserialize, Serialize)]
struct Rows {
    tx: u64,
    added: Vec<Vec<String>>,
    removed: Vec<Vec<String>>,
}

impl Filter {
    pub(crate) const PARAMETERS: [&str; 2] = ["subject", "predicate"];

    pub(crate) fn of(daemon: &Daemon, parameters: &Parameters) -> Result<Self, Refusal> {
        let preparser = daemon.preparser()?;
        let [subjects, predicates]: [Result<_, _>; 2] =
            Self::PARAMETERS.map(|key| parameters.all(key).into_iter().map(|name| preparser.resolve(name)).collect());
        Ok(Self([subjects?, predicates?]))
    }

    /// The conclusions that pass.
    pub(crate) fn conclusions(&self, database: &Database) -> Changes {
        database.conclusions_with(&self.0[0], &self.0[1])
    }

    /// An answer with only the rows that pass, or `None` if the filter leaves none.
    pub(crate) fn select<'a>(&self, answer: &'a str) -> Option<Cow<'a, str>> {
        if self.0.iter().all(Vec::is_empty) {
            return Some(answer.into());
        } else if !self.allows(|_, iri| answer.contains(iri)) {
            return None;
        }
        let mut answer: Rows = serde_json::from_str(answer).ok()?;
        let is = |term: &String, iri: &str| term.strip_prefix('<').and_then(|it| it.strip_suffix('>')) == Some(iri);
        for rows in [&mut answer.added, &mut answer.removed] {
            rows.retain(|row| self.allows(|column, iri| row.get(column).is_some_and(|term| is(term, iri))));
        }
        (!answer.added.is_empty() || !answer.removed.is_empty()).then(|| json::to_string(&answer).into())
    }

    fn allows(&self, has: impl Fn(usize, &str) -> bool) -> bool {
        self.0.iter().enumerate().all(|(column, iris)| iris.is_empty() || iris.iter().any(|iri| has(column, iri)))
    }
}
