//! Starts and ends standing queries. Either is a transaction of the dataflow alone: it has no number, and is not stored.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use n3flow_compiler::RuleLocation;
use n3flow_model::Row;
use n3flow_model::internal::*;
use n3flow_terms::{TermId, Triple};

use super::Query;
use super::rules::{Excerpt, QUERY_FILE, QueryRules};
use crate::api::{Error, ErrorKind, Inbox, QueryChanges, Subscription, Transaction};
use crate::session::Session;
use crate::session::aside::aside;
use crate::session::limits::rule_size;
use crate::session::queries::is_standing;
use crate::sparql::{self, Columns, Translation};

/// Starts a query in N3 or SPARQL, and returns the rows that it has after transaction `tx`.
pub(crate) fn subscribe(
    session: &mut Session,
    tx: u64,
    text: &str,
    most_unread: usize,
) -> Result<(Subscription, QueryChanges), Error> {
    let (shared, dataset) = (session.terms(), &session.env.dataset);
    let terms = shared.read_recursive();
    let Translation { rule, columns, filters } = match sparql::is_sparql(text) {
        true => sparql::translate(QUERY_FILE, text, dataset.prefixes(), dataset.base_iri(), &session.standing.filters)?,
        false => Translation { rule: text.to_owned(), columns: Columns::Triple, filters: Vec::new() },
    };
    let excerpt = Excerpt { file: QUERY_FILE, text: &rule, range: 0..rule.len() };
    let mut rules = QueryRules::read(&terms, dataset, &excerpt, "")?;
    rules.check_reads_no_documents(&terms, &excerpt)?;
    match columns {
        Columns::Variables(_) => rules.conclude_rows(&terms, |[row, ..]| row),
        _ => rules.conclude_rows(&terms, |triple| terms.list(&triple)),
    }
    let (subscription, number, rows) = start(session, rules, &excerpt, false)?;
    let lexicon = session.lexicon();
    let query = session.standing.queries.get_mut(&number).expect("a query that has just started");
    (query.columns, query.filters, query.most_unread) = (columns, filters, most_unread);
    Ok((subscription, query.changes(&lexicon, tx, [rows, Vec::new()])))
}

/// Starts rules that [conclude rows](QueryRules::conclude_rows), and returns their query's number and its rows.
///
/// Any warning refuses the query, since a warning that came again later would go to someone else.
pub(in crate::session) fn start(
    session: &mut Session,
    rules: QueryRules,
    excerpt: &Excerpt<'_>,
    reads_documents: bool,
) -> Result<(Subscription, TermId, Vec<Row>), Error> {
    let shared = session.terms();
    let terms = shared.read_recursive();
    session.standing.latest_number += 1;
    let number = terms.integer(session.standing.latest_number);
    let rules = rules.numbered(&terms, number, excerpt, session.env.dataset.origins_mut());
    let [mut rows, _] = aside(session, reads_documents, |session| {
        let mut open = session.begin();
        open.has_additions = true;
        if let Some(most) = rules.iter().find_map(|rule| rule_size::passed_limit(&terms, *rule, &session.budget)) {
            session.roll_back(open.steps)?;
            return Err(Error::new(ErrorKind::Limit, format!("the query has a rule of over {most} patterns")));
        }
        hold(session, &rules, 1);
        let outcome = session.step(&Transaction::default(), &mut open).and_then(|()| {
            session.env.documents.check_seal()?;
            let warning = session.env.warnings.take_diverted().into_iter().next();
            warning.map_or_else(|| session.commit(), |warning| Err(warning.into_error()))
        });
        if outcome.is_err() {
            session.standing.blamed.clear();
            hold(session, &rules, -1);
            session.roll_back(open.steps)?;
        }
        outcome
    })?;
    rows.retain(|row| is_standing(row) && row[2] == number);
    let (standing, inbox) = (&mut session.standing, Arc::<Inbox>::default());
    let query =
        Query { rules, columns: Columns::Triple, filters: Vec::new(), inbox: inbox.clone(), most_unread: usize::MAX };
    standing.queries.insert(number, query);
    Ok((Subscription { inbox, any_dropped: standing.any_dropped.clone() }, number, rows))
}

fn hold(session: &mut Session, rules: &[Triple], diff: i32) {
    let terms = session.env.setup.terms.read_recursive();
    let program = &mut session.materialisation.dataflow.program;
    rules.iter().for_each(|rule| program.hold(&terms, *rule, RuleLocation::Query, diff));
}

/// Ends the queries whose subscribers have gone. No transaction may be open.
pub(in crate::session) fn end_unwanted(session: &mut Session) {
    if session.standing.any_dropped.swap(false, SeqCst) {
        let gone = session.standing.queries.extract_if(|_, query| query.inbox.is_dropped.load(SeqCst));
        let gone = gone.map(|(_, query)| query).collect();
        end(session, gone);
    }
}

/// After a rollback, ends the queries that were its cause. Returns whether there were any.
pub(in crate::session) fn end_blamed(session: &mut Session) -> bool {
    let standing = &mut session.standing;
    let blamed: Vec<_> = standing.blamed.drain(..).filter_map(|number| standing.queries.remove(&number)).collect();
    if blamed.is_empty() {
        return false;
    }
    let ended = Error::new(ErrorKind::Limit, "the query is ended, because it takes a transaction past a limit");
    standing.undelivered.extend(blamed.iter().map(|query| (query.inbox.clone(), usize::MAX, Err(ended.clone()))));
    end(session, blamed);
    true
}

fn end(session: &mut Session, queries: Vec<Query>) {
    queries.iter().for_each(|query| hold(session, &query.rules, -1));
    let terms = session.terms();
    if let Err(error) = aside(session, true, |session| session.commit_unreported(&terms.read_recursive())) {
        tracing::error!(error = error.message(), "a standing query could not be ended");
    }
}
