//! Standing queries that come and go while the reasoner runs.
//!
//! A query is a few rules that the dataflow maintains like any others. They conclude into a relation that no rule reads,
//! with each row as a list beside the number of its query:
//!
//! ```text
//! { ?p :has :fever } => { ?p a :Ill }    runs as    { ?p :has :fever } => { (?p rdf:type :Ill) <row> 7 }
//! ```
//!
//! So queries that differ only in constants, such as one for each patient, share a clause. The changes of their rows
//! leave the dataflow with those of the conclusions, and are taken out of each answer before anyone sees it.

mod blame;
mod lifecycle;
mod rules;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use foldhash::HashMap;
use n3flow_compiler::{Program, RuleLocation};
use n3flow_model::internal::*;
use n3flow_model::{DEFAULT_GRAPH, Lexicon, Row};
use n3flow_runtime::Evaluator;
use n3flow_terms::{Term, TermId, Terms, Triple};

pub(crate) use lifecycle::subscribe;
pub(super) use lifecycle::{end_blamed, end_unwanted, start};
pub use rules::Excerpt;
pub(super) use rules::QueryRules;

use super::queries::is_standing;
use crate::api::{Error, ErrorKind, Facts, Inbox, QueryChanges};
use crate::sparql::{Columns, Filter, Filters};

/// A query is ended when a server's subscriber has left more rows than this unread, and more come.
pub(crate) const MOST_UNREAD_ROWS: usize = 100_000;

struct Query {
    rules: Vec<Triple>,
    columns: Columns,
    /// Its rules call these by their keys, up to their retraction.
    filters: Vec<Arc<Filter>>,
    inbox: Arc<Inbox>,
    most_unread: usize,
}

impl Query {
    fn changes(&self, lexicon: &Arc<Lexicon>, tx: u64, mut rows: [Vec<Row>; 2]) -> QueryChanges {
        if self.columns == Columns::RdfTriple {
            let terms = lexicon.terms.read_recursive();
            rows.iter_mut().for_each(|rows| rows.retain(|[list, ..]| is_rdf_triple(&terms, *list)));
        }
        let variables = if let Columns::Variables(names) = &self.columns { Some(names.clone()) } else { None };
        // Only the list is a term that has to be kept.
        let lists =
            |rows: Vec<Row>| Vec::from_iter(rows.into_iter().map(|[list, ..]| [list, list, list, DEFAULT_GRAPH]));
        QueryChanges { tx, variables, rows: rows.map(|rows| Facts::new(lexicon.clone(), lists(rows))) }
    }
}

fn is_rdf_triple(terms: &Terms, list: TermId) -> bool {
    let mut parts = terms.items(list).into_iter().flatten().map(|part| terms.get(part));
    matches!((parts.next(), parts.next()), (Some(Term::Iri(_) | Term::Blank | Term::List { .. }), Some(Term::Iri(_))))
}

/// The standing queries of a session, by the terms of their numbers.
#[derive(Default)]
pub(crate) struct StandingQueries {
    queries: HashMap<TermId, Query>,
    latest_number: i64,
    pub(super) filters: Filters,
    any_dropped: Arc<AtomicBool>,
    /// The changes of transactions that are not on disk yet.
    undelivered: Vec<(Arc<Inbox>, usize, Result<QueryChanges, Error>)>,
    /// The queries that have taken the open transaction past a limit.
    blamed: Vec<TermId>,
}

impl StandingQueries {
    pub(crate) fn len(&self) -> usize {
        self.queries.len()
    }

    /// Takes the rows of the queries out of the answer to transaction `tx`, and keeps them for [`deliver`](Self::deliver).
    pub(crate) fn take_rows(&mut self, lexicon: &Arc<Lexicon>, tx: u64, answer: &mut [Vec<Row>; 2]) {
        if !answer.iter().flatten().any(is_standing) {
            return;
        }
        let mut by_query = HashMap::<TermId, [Vec<Row>; 2]>::default();
        for (side, rows) in answer.iter_mut().enumerate() {
            rows.extract_if(.., |row| is_standing(row))
                .for_each(|row| by_query.entry(row[2]).or_default()[side].push(row));
        }
        for (query, rows) in by_query.into_iter().filter_map(|(number, rows)| Some((self.queries.get(&number)?, rows)))
        {
            let changes = query.changes(lexicon, tx, rows);
            if changes.rows.iter().any(|rows| !rows.is_empty()) {
                self.undelivered.push((query.inbox.clone(), query.most_unread, Ok(changes)));
            }
        }
    }

    /// Hands the changes so far to their subscribers, or drops them if their transactions have not been saved.
    pub(crate) fn deliver(&mut self, are_saved: bool) {
        for (inbox, most_unread, message) in self.undelivered.drain(..) {
            if !are_saved && message.is_ok() || inbox.is_dropped.load(SeqCst) {
                continue;
            } else if inbox.unread_rows() > most_unread {
                inbox.push(Err(Error::new(
                    ErrorKind::Limit,
                    "the query is ended, because its rows are read too slowly",
                )));
                inbox.is_dropped.store(true, SeqCst);
                self.any_dropped.store(true, SeqCst);
            } else {
                inbox.push(message);
            }
        }
    }

    /// Gives all the rules to a new program.
    pub(super) fn hold_all(&self, terms: &Terms, program: &mut Program) {
        let rules = self.queries.values().flat_map(|query| &query.rules);
        rules.for_each(|rule| program.hold(terms, *rule, RuleLocation::Query, 1));
    }

    /// Notes whether queries are the reason that the open transaction is refused. The rollback then ends them.
    pub(super) fn note_refusal(&mut self, terms: &Terms, evaluator: &Evaluator, error: &Error) {
        if error.kind() == ErrorKind::Limit && !self.queries.is_empty() {
            let rules = self.queries.iter().map(|(number, query)| (*number, &query.rules[..]));
            self.blamed = blame::costly_queries(terms, evaluator, error, rules);
        }
    }

    /// Spares the blamed queries, for work that is not committed. Their text is not for others to see.
    pub(super) fn excuse(&mut self, error: Error) -> Error {
        match std::mem::take(&mut self.blamed).is_empty() {
            true => error,
            false => Error::new(ErrorKind::Limit, "a standing query takes this past a limit"),
        }
    }
}
