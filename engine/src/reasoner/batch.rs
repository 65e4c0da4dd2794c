//! Commits a list of transactions, while another thread parses those that come later.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use n3flow_dataset::{Preparser, TransactionExt};
use n3flow_model::system::stack_bytes;

use super::Reasoner;
use super::durable::Unsaved;
use crate::api::{Changes, Error, Transaction};

/// With fewer transactions than this, starting a thread costs more than it saves.
const PARSER_THREAD_FROM: usize = 64;
/// The parser hands transactions over when it has this many, or this much text.
const CHUNK: usize = 256;
const CHUNK_BYTES: usize = 64 << 10;
/// How many chunks the parser may be ahead.
const CHUNKS_AHEAD: usize = 16;
/// The most transactions that wait for one write to the store, unless a window has more.
const GROUP: u64 = 4096;

pub(super) fn commit_all(reasoner: &mut Reasoner, transactions: Vec<Transaction>) -> Vec<Result<Changes, Error>> {
    let mut outcomes = Vec::with_capacity(transactions.len());
    let mut transactions = transactions.into_iter();
    if transactions.len() >= PARSER_THREAD_FROM {
        let (preparser, (sender, parsed)) = (reasoner.preparser(), sync_channel(CHUNKS_AHEAD));
        thread::scope(|scope| {
            let parser = thread::Builder::new().name("parser".into()).stack_size(stack_bytes());
            if parser.spawn_scoped(scope, || parse(&preparser, &mut transactions, sender)).is_ok() {
                commit(reasoner, VecDeque::new(), Some(parsed), &mut outcomes);
            }
        });
    }
    // Transactions are left if there were too few for a parser thread, or it could not be started.
    commit(reasoner, transactions.collect(), None, &mut outcomes);
    outcomes
}

fn parse(preparser: &Preparser, transactions: impl Iterator<Item = Transaction>, parsed: SyncSender<Vec<Transaction>>) {
    let (mut transactions, mut chunk, mut bytes) = (transactions.peekable(), Vec::new(), 0);
    while let Some(mut transaction) = transactions.next() {
        preparser.parse(&mut transaction);
        bytes += transaction.data_bytes();
        chunk.push(transaction);
        if chunk.len() == CHUNK || bytes >= CHUNK_BYTES || transactions.peek().is_none() {
            bytes = 0;
            if parsed.send(std::mem::take(&mut chunk)).is_err() {
                return;
            }
        }
    }
}

/// Commits those that are `waiting`, and then all that the parser sends.
fn commit(
    reasoner: &mut Reasoner,
    mut waiting: VecDeque<Transaction>,
    parsed: Option<Receiver<Vec<Transaction>>>,
    outcomes: &mut Vec<Result<Changes, Error>>,
) {
    let (mut unsaved, mut saved) = (Unsaved::default(), outcomes.len());
    loop {
        if let Some(parsed) = parsed.as_ref().filter(|_| waiting.len() < CHUNKS_AHEAD * CHUNK) {
            let awaited = waiting.is_empty().then(|| parsed.recv().ok()).flatten();
            waiting.extend(awaited.into_iter().chain(parsed.try_iter()).flatten());
        }
        if waiting.is_empty() || reasoner.store.is_none() || unsaved.len() >= GROUP {
            reasoner.save_group(std::mem::take(&mut unsaved), &mut outcomes[saved..]);
            saved = outcomes.len();
        }
        if waiting.is_empty() {
            return;
        } else if unsaved.is_empty() {
            reasoner.sweep_if_due(waiting.iter_mut());
        }
        let next = reasoner.commit_next(waiting.iter(), &mut unsaved);
        waiting.drain(..next.len());
        outcomes.extend(next);
    }
}
