//! Sets aside what a transaction leaves behind even when it is rolled back, for work that must leave no trace.

use super::Session;
use crate::api::Error;

/// Runs `work` so that later transactions get the warnings, the documents and the counts that they would without it.
pub(super) fn aside<T>(
    session: &mut Session,
    reads_documents: bool,
    work: impl FnOnce(&mut Session) -> Result<T, Error>,
) -> Result<T, Error> {
    let (counts, given) = (std::mem::take(&mut session.rule_counts), session.env.warnings.divert());
    let documents = session.env.documents.len();
    session.env.documents.set_sealed(!reads_documents);
    let outcome = work(session);
    let seal = session.env.documents.check_seal();
    session.env.documents.set_sealed(false);
    if session.env.documents.len() != documents {
        session.env.documents.retain(&session.materialisation.replies.documents().collect());
    }
    session.rule_counts = counts;
    session.env.warnings.restore(given);
    seal.and(outcome)
}
