//! The part of a transaction that is about time: it moves the clock, drops what expires, and skips stale changes.
//!
//! A version or an expiry is a change of its own, which follows the `put` or `drop` that it qualifies.

use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind};
use n3flow_terms::TermId;

use super::journal::{Journal, Touch};
use crate::Change;

/// Whether the first of `changes` is to be skipped. If not, its graph `name` gets its version.
pub(super) fn is_stale(journal: &mut Journal<'_>, changes: &[Change], name: Option<TermId>) -> bool {
    let Some(name) = name else { return false };
    let version =
        qualifiers(changes).filter_map(|it| if let Change::Version(number) = it { Some(*number) } else { None });
    let (timeline, log) = (&mut journal.graphs.timeline, &mut journal.undo.time);
    version.last().is_some_and(|version| !timeline.raise_version(journal.terms, name, version, log))
}

/// Follows the first of `changes`, which has been applied. `name` is its graph.
pub(super) fn follow(journal: &mut Journal<'_>, changes: &[Change], name: Option<TermId>) -> Result<(), Error> {
    let (timeline, log) = (&mut journal.graphs.timeline, &mut journal.undo.time);
    match (&changes[0], name) {
        (&Change::Tick(time), _) if timeline.has_passed(time) => {}
        (&(Change::Time(time) | Change::Tick(time)), _) => timeline.move_to(time, log)?,
        (change, Some(name)) => {
            let expiries =
                qualifiers(changes).filter_map(|it| if let Change::Expires(it) = it { Some(*it) } else { None });
            let expiry = expiries.last();
            if expiry.is_some() || !matches!(change, Change::Add { .. }) {
                timeline.set_expiry(name, expiry, log);
            }
        }
        _ => {}
    }
    while let Some(name) = journal.graphs.timeline.take_due(&mut journal.undo.time) {
        journal.set_graph(name, None);
    }
    Ok(())
}

/// Tells the timeline which graphs have come and gone, by whatever change.
pub(super) fn finish(journal: &mut Journal<'_>) {
    let mut log = std::mem::take(&mut journal.undo.time);
    for touch in journal.undo.touches() {
        if let Touch::Graph(name) | Touch::ReloadedGraph(name) = touch {
            let exists = journal.graphs.named.contains_key(&name);
            journal.graphs.timeline.note_graph(journal.terms, name, exists, &mut log);
        }
    }
    journal.undo.time = log;
}

/// Refuses a version or an expiry that follows no change that takes one.
pub(super) fn check_qualifiers(changes: &[Change]) -> Result<(), Error> {
    let mut qualified = None;
    for change in changes {
        let message = match (change, qualified) {
            (Change::Version(_), Some(&Change::Put { .. } | &Change::Drop { .. })) => continue,
            (Change::Expires(_), Some(&Change::Put { .. } | &Change::Add { graph: Some(_), .. })) => continue,
            (Change::Version(_), _) => "a version has to follow a put or a drop",
            (Change::Expires(_), _) => "an expiry has to follow a put, or an addition to a named graph",
            _ => {
                qualified = Some(change);
                continue;
            }
        };
        return Err(Error::new(ErrorKind::Request, message));
    }
    Ok(())
}

/// The version and the expiry of the first of `changes`.
fn qualifiers(changes: &[Change]) -> impl Iterator<Item = &Change> {
    changes[1..].iter().take_while(|change| matches!(change, Change::Version(_) | Change::Expires(_)))
}
