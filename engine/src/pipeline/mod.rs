//! Commits many transactions at a time, and gives each the answer that it would get alone.
//!
//! ```text
//! another thread         the reasoner's thread                    the caller
//! parse and intern  ──▶  stage a window, commit it, number  ──▶   one answer each
//! ```
//!
//! The public items are what the `stream` command needs. None is promised to anybody else.

mod batch;
mod schedule;
mod start;

pub(crate) use batch::commit_all;
pub(crate) use schedule::Observer;
pub use start::{conclusions, start, write_conclusions};

use n3flow_dataset::TransactionExt;

use crate::api::{Changes, Error, Transaction};
use crate::durable::Unsaved;
use crate::reasoner::Reasoner;
pub use n3flow_dataset::Preparser;

/// A parser for the transactions of this reasoner.
pub fn preparser(reasoner: &Reasoner) -> Preparser {
    Preparser::new(reasoner.session.terms(), reasoner.session.dataset())
}

/// Does a step of the dictionary's sweep, if one is due. What has been parsed of `waiting` survives it.
///
/// Every transaction so far must be on disk, since the sweep may free terms that taking it back would need.
pub fn sweep_if_due<'a>(reasoner: &mut Reasoner, waiting: impl Iterator<Item = &'a mut Transaction>) {
    let terms = reasoner.session.terms();
    reasoner.session.sweep_if_due(|_| {
        let terms = terms.read_recursive();
        waiting.for_each(|transaction| transaction.parsed_mut().mark(&terms));
    });
}

/// Commits the next window of `waiting`, or else its first transaction, and returns their outcomes in order.
///
/// The next call must begin with the first transaction that has no outcome yet.
pub fn commit_next<'a>(
    reasoner: &mut Reasoner,
    waiting: impl Iterator<Item = &'a Transaction> + Clone,
) -> Vec<Result<Changes, Error>> {
    let mut unsaved = Unsaved::default();
    let mut outcomes = reasoner.commit_next(waiting, &mut unsaved);
    save(reasoner, unsaved, &mut outcomes);
    outcomes
}

/// If the disk refuses a group, even its refusals are replaced, since a transaction before them may be their cause.
fn save(reasoner: &mut Reasoner, unsaved: Unsaved, group: &mut [Result<Changes, Error>]) {
    if let Err(error) = reasoner.save(unsaved) {
        group.fill(Err(error));
    }
}
