//! Requests that make the dataflow work, and commit nothing: trials and standing queries.

use super::Database;
use crate::api::{Error, Facts, QueryChanges, Subscription, Transaction, Trial};
use crate::session::{self, Description, MOST_UNREAD_ROWS, TrialOptions, subscribe, tentatively, try_transaction};

/// As [`Reasoner::try_out`](crate::Reasoner::try_out). Every write must be saved.
pub fn try_out(database: &mut Database, transaction: &Transaction, options: TrialOptions) -> Result<Trial, Error> {
    database.sweep_if_due();
    try_transaction(&mut database.reasoner.session, database.reasoner.tx, transaction, options)
}

/// Reads a part of the closure.
pub fn describe(database: &Database, description: &Description) -> Facts {
    session::describe(&database.reasoner.session, description)
}

/// As [`describe`], while a transaction is tried. See [`TrialOptions::reads_documents`]. Every write must be saved.
pub fn describe_after(
    database: &mut Database,
    transaction: &Transaction,
    reads_documents: bool,
    description: &Description,
) -> Result<Facts, Error> {
    database.sweep_if_due();
    let tried = tentatively(&mut database.reasoner.session, transaction, reads_documents, |session, _| {
        Ok(session::describe(session, description))
    });
    tried.map(|(facts, _)| facts)
}

/// As [`Reasoner::subscribe`](crate::Reasoner::subscribe), but a query whose changes pile up unread is ended. Every
/// write must be saved.
pub fn start_query(database: &mut Database, query: &str) -> Result<(Subscription, QueryChanges), Error> {
    database.sweep_if_due();
    subscribe(&mut database.reasoner.session, database.reasoner.tx, query, MOST_UNREAD_ROWS)
}

/// The number of standing queries.
pub fn query_count(database: &Database) -> usize {
    database.reasoner.session.standing.len()
}
