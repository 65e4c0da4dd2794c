//! Tries a transaction: derives it as if it were to be committed, reads the answer, and rolls it back.
//!
//! The runtime keeps what a transaction derives beside the committed state, so the rollback only drops that. What else
//! a transaction leaves behind, even a refused one, is set aside for as long as the trial lasts.

use n3flow_dataset::{Change, TransactionExt};
use n3flow_explain::{Explanation, explain_each};
use n3flow_model::Row;
use n3flow_terms::Cause;

use super::Session;
use super::aside::aside;
use super::document_cache::new_documents_denied;
use super::limits::stage_error;
use super::queries::is_standing;
use super::transaction::OpenTransaction;
use crate::api::{Changes, Error, Facts, Transaction, Trial, Warning, catch_failure};

/// How to try a transaction.
#[derive(Clone, Copy, Debug)]
pub struct TrialOptions {
    /// Whether to prove each conclusion that it adds.
    pub explain: bool,
    /// Whether it may have documents read that are not held already. If not, it is refused with an error whose
    /// [`io_kind`](Error::io_kind) is `PermissionDenied`.
    pub reads_documents: bool,
}

/// Tries a transaction after the one numbered `tx`.
pub(crate) fn try_transaction(
    session: &mut Session,
    tx: u64,
    transaction: &Transaction,
    options: TrialOptions,
) -> Result<Trial, Error> {
    let ((changes, proofs), warnings) = tentatively(session, transaction, options.reads_documents, |session, open| {
        let (mut changes, proofs) = read_answer(session, tx, options.explain)?;
        let terms = session.env.setup.terms.read_recursive();
        changes.stale = open.steps.iter().flat_map(|step| step.stale_graphs(&terms)).collect();
        Ok((changes, proofs))
    })?;
    Ok(Trial { changes, proofs, warnings })
}

/// What `read` finds while a transaction is tried, and the warnings that the transaction would get.
pub(crate) fn tentatively<T>(
    session: &mut Session,
    transaction: &Transaction,
    reads_documents: bool,
    read: impl FnOnce(&mut Session, &OpenTransaction) -> Result<T, Error>,
) -> Result<(T, Vec<Warning>), Error> {
    if !reads_documents && transaction.changes().iter().any(|change| matches!(change, Change::Refresh { .. })) {
        return Err(new_documents_denied());
    }
    let (outcome, warnings) = aside(session, reads_documents, |session| {
        let mut open = session.begin();
        let outcome = session.step(transaction, &mut open).and_then(|()| session.check());
        let outcome = outcome.and_then(|()| read(session, &open)).map_err(|error| session.standing.excuse(error));
        // The rollback's own warnings are about what held before, and have been given.
        let warnings = session.env.warnings.take_diverted();
        session.roll_back(open.steps)?;
        // The rollback may have fired a fuse again that is only a warning. This marks it as reported.
        _ = session.materialisation.validate(&session.terms().read_recursive(), &session.env);
        Ok((outcome, warnings))
    })?;
    Ok((outcome?, warnings))
}

fn read_answer(session: &mut Session, tx: u64, explain: bool) -> Result<(Changes, Option<Vec<Explanation>>), Error> {
    let mut rows = session.materialisation.reporter.take_answer();
    rows.iter_mut().for_each(|rows| rows.retain(|row| !is_standing(row)));
    let proofs = explain.then(|| prove(session, &rows[0])).transpose()?;
    let [added, removed] = rows.map(|rows| Facts::new(session.lexicon(), rows));
    Ok((Changes::new(tx, added, removed), proofs))
}

/// The search counts against the limits of the transaction.
fn prove(session: &Session, facts: &[Row]) -> Result<Vec<Explanation>, Error> {
    let terms = session.env.setup.terms.read_recursive();
    let proofs = catch_failure(|| explain_each(session.state(&terms), facts, &session.lexicon()));
    session.env.check_interrupter()?;
    let stopped = |cause: Cause| Err(stage_error("the search for proofs", &cause.into(), &session.budget));
    terms.interrupt().cause().map_or(proofs, stopped)
}
