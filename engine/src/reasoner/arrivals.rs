//! Remembers when recent conclusions came, in a fixed amount of memory.
//!
//! Each predicate has a log of its own, and room is always made in the longest. So the few alerts of a day keep their
//! times, however many intermediate conclusions follow them.
//!
//! A log holds hashes of term ids, and keeps no term from being swept. That is safe for a row that holds: its terms
//! have been alive since it last came, so the latest entry with its hash is its own.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::time::SystemTime;

use foldhash::HashMap;
use foldhash::quality::FixedState;
use n3flow_model::Row;
use n3flow_terms::vocab;
use parking_lot::Mutex;

/// The most entries of all logs together. An entry takes 24 bytes.
const MOST_ENTRIES: usize = 1 << 16;
/// The most logs. Further predicates share them.
const LOGS: u32 = 512;

/// A transaction, and when it was committed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    /// The number of the transaction.
    pub tx: u64,
    /// Milliseconds since 1970, by the system's clock.
    pub millis: u64,
}

impl Moment {
    /// The present, at this transaction.
    pub fn now(tx: u64) -> Self {
        Self { tx, millis: SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as u64) }
    }
}

/// What is known of when a conclusion came to hold. Earlier ones sort first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Arrival {
    /// It held at this start of the process.
    BeforeStart(Moment),
    /// It came with this transaction or an earlier one, and its entry has made room for others.
    NoLaterThan(Moment),
    /// It came with this transaction.
    At(Moment),
}

#[derive(Default)]
struct Log {
    /// Oldest first.
    entries: VecDeque<(u64, Moment)>,
    /// The moment of the latest entry that has been dropped.
    forgotten: Option<Moment>,
}

#[derive(Default)]
struct Logs {
    by_predicate: HashMap<u32, Log>,
    entries: usize,
}

/// The arrivals since a reasoner started. Any thread may read them.
pub struct Arrivals {
    start: Moment,
    logs: Mutex<Logs>,
}

/// A class is as telling as a predicate, so it has its own log too.
fn log_of([_, predicate, object, _]: Row) -> u32 {
    (if predicate == vocab::RDF_TYPE { object } else { predicate }).bits() % LOGS
}

fn hash(row: Row) -> u64 {
    FixedState::default().hash_one(row)
}

impl Arrivals {
    pub(crate) fn starting_at(tx: u64) -> Self {
        Self { start: Moment::now(tx), logs: Mutex::default() }
    }

    /// Notes the conclusions that a transaction has just added.
    pub(crate) fn record(&self, tx: u64, added: &[Row]) {
        if added.is_empty() {
            return;
        }
        let (moment, mut logs) = (Moment::now(tx), self.logs.lock());
        for &row in added {
            logs.by_predicate.entry(log_of(row)).or_default().entries.push_back((hash(row), moment));
            logs.entries += 1;
            if logs.entries > MOST_ENTRIES {
                logs.make_room();
            }
        }
    }

    /// Forgets the transactions after `tx`, which have been rolled back.
    pub(crate) fn roll_back_to(&self, tx: u64) {
        let Logs { by_predicate, entries } = &mut *self.logs.lock();
        by_predicate.values_mut().for_each(|log| log.entries.retain(|(_, moment)| moment.tx <= tx));
        *entries = by_predicate.values().map(|log| log.entries.len()).sum();
    }

    /// A function that tells the arrival of any row which held at transaction `tx`. It copies the logs that it needs.
    pub fn as_of(&self, tx: u64) -> impl FnMut(Row) -> Arrival {
        let mut copies: HashMap<u32, (HashMap<u64, Moment>, Option<Moment>)> = HashMap::default();
        move |row| {
            let (moments, forgotten) = copies.entry(log_of(row)).or_insert_with(|| {
                let logs = self.logs.lock();
                let Some(log) = logs.by_predicate.get(&log_of(row)) else { return Default::default() };
                (log.entries.iter().copied().filter(|(_, moment)| moment.tx <= tx).collect(), log.forgotten)
            });
            let bound = || forgotten.map_or(Arrival::BeforeStart(self.start), Arrival::NoLaterThan);
            moments.get(&hash(row)).copied().map_or_else(bound, Arrival::At)
        }
    }
}

impl Logs {
    /// Drops the older half of the longest log.
    fn make_room(&mut self) {
        let Some(log) = self.by_predicate.values_mut().max_by_key(|log| log.entries.len()) else { return };
        let dropped = log.entries.len() / 2;
        log.forgotten = log.entries.drain(..dropped).next_back().map(|(_, moment)| moment);
        log.entries.shrink_to_fit();
        self.entries -= dropped;
    }
}

#[cfg(test)]
mod tests {
    use n3flow_model::DEFAULT_GRAPH;
    use n3flow_terms::TermId;

    use super::*;

    fn row(subject: usize, predicate: u16) -> Row {
        [TermId::from_bits(subject as u32), TermId::number(predicate), vocab::TRUE, DEFAULT_GRAPH]
    }

    #[test]
    fn a_rare_predicate_keeps_its_times_when_a_common_one_loses_them() {
        let arrivals = Arrivals::starting_at(0);
        arrivals.record(1, &[row(0, 1), row(0, 2)]);
        arrivals.record(2, &Vec::from_iter((1..3 * MOST_ENTRIES).map(|subject| row(subject, 2))));
        let mut of = arrivals.as_of(2);
        assert!(matches!(of(row(0, 1)), Arrival::At(Moment { tx: 1, .. })));
        assert!(matches!(of(row(0, 2)), Arrival::NoLaterThan(Moment { tx: 2, .. })));
        assert!(matches!(of(row(1, 1)), Arrival::BeforeStart(Moment { tx: 0, .. })));
        assert!(arrivals.logs.lock().entries <= MOST_ENTRIES);
    }

    #[test]
    fn the_latest_committed_arrival_counts() {
        let arrivals = Arrivals::starting_at(0);
        [1, 3, 5].into_iter().for_each(|tx| arrivals.record(tx, &[row(0, 1)]));
        assert!(matches!(arrivals.as_of(4)(row(0, 1)), Arrival::At(Moment { tx: 3, .. })));
        arrivals.roll_back_to(2);
        assert!(matches!(arrivals.as_of(9)(row(0, 1)), Arrival::At(Moment { tx: 1, .. })));
    }
}
