//! Numbers committed transactions and writes them to the store.
//!
//! A transaction is committed in memory first, and rolled back if the write fails.

use n3flow_dataset::TIME_RECORD_KINDS;
use n3flow_model::{DEFAULT_GRAPH, Row};
use n3flow_store::{Answer, Commit, Position};
use n3flow_terms::Terms;

use super::editor::OpenWrite;
use super::{Reasoner, time_records};
use crate::api::{Changes, DateTime, Error, Facts};
use crate::session::Step;

/// The kinds of keyed record that the reasoner keeps in its store. A store that has any other is refused.
pub(super) const RECORD_KINDS: &[&str] = TIME_RECORD_KINDS;

/// A hash of a set of conclusions. It is a sum over the rows, so each transaction can update it incrementally.
pub(super) fn digest(terms: &Terms, rows: &[Row]) -> u64 {
    let hash = |row: &Row| {
        let words = row.map(|term| if term == DEFAULT_GRAPH { 0 } else { terms.fingerprint(term) }.to_le_bytes());
        xxhash_rust::xxh3::xxh3_64(words.as_flattened())
    };
    rows.iter().map(hash).fold(0, u64::wrapping_add)
}

fn spell(changes: &Changes) -> Answer {
    let mut text = Vec::new();
    // Writing to memory does not fail.
    _ = changes.write_json(&mut text);
    Answer { tx: changes.tx(), text: Some(text.into()), receipt: None }
}

/// The transactions that are committed in memory and not yet on disk.
#[derive(Default)]
pub(crate) struct Unsaved {
    steps: Vec<Step>,
    transactions: u64,
    /// Their answers, if there is a store.
    answers: Vec<Changes>,
    /// What they add to the digest.
    digest: u64,
}

impl Unsaved {
    pub(crate) fn is_empty(&self) -> bool {
        self.transactions == 0 && self.steps.is_empty()
    }

    pub(crate) fn len(&self) -> u64 {
        self.transactions
    }
}

impl Reasoner {
    /// Opens a transaction, which [`finish`](Self::finish) has to end.
    pub(crate) fn begin(&mut self) -> OpenWrite {
        OpenWrite { savepoint: self.indexes.savepoint(), transaction: self.session.begin() }
    }

    /// Ends a transaction: commits and numbers it if `outcome` is `Ok` and it is valid, and otherwise rolls it back.
    pub(crate) fn finish<E: From<Error>>(
        &mut self,
        outcome: Result<(), E>,
        OpenWrite { transaction, savepoint }: OpenWrite,
        unsaved: &mut Unsaved,
    ) -> Result<Changes, E> {
        match outcome.and_then(|()| Ok(self.session.commit()?)) {
            Ok(rows) => Ok(self.accept(rows, transaction.steps, unsaved)),
            Err(error) => {
                let rolled_back = self.session.roll_back(transaction.steps);
                self.indexes.roll_back_to(&self.session.terms().read_recursive(), savepoint);
                rolled_back.map_err(E::from).and(Err(error))
            }
        }
    }

    /// Gives the next number to a transaction that has added and removed these rows.
    ///
    /// A tick that has changed nothing gets none. Its step is still kept, since those before it may be rolled back.
    pub(super) fn accept(
        &mut self,
        mut rows: [Vec<Row>; 2],
        steps: impl IntoIterator<Item = Step>,
        unsaved: &mut Unsaved,
    ) -> Changes {
        let (mut stale, mut tick, mut is_quiet) = (Vec::new(), None, false);
        for step in steps {
            if !step.stale.is_empty() {
                stale.extend(step.stale_graphs(&self.session.terms().read_recursive()));
            }
            tick = step.tick;
            is_quiet = tick.is_some() && rows.iter().all(Vec::is_empty) && step.undo.touches().next().is_none();
            unsaved.steps.extend(self.store.is_some().then_some(step));
        }
        if !is_quiet {
            unsaved.transactions += 1;
            self.tx = self.store.as_ref().map_or(self.tx + 1, |store| store.next_tx(self.tx));
        }
        let lexicon = self.session.lexicon();
        self.session.standing.take_rows(&lexicon, self.tx, &mut rows);
        if self.session.is_served() {
            self.arrivals.record(self.tx, &rows[0]);
        }
        if self.store.is_some() {
            let shared = self.session.terms();
            let [added, removed] = rows.each_ref().map(|rows| digest(&shared.read_recursive(), rows));
            unsaved.digest = unsaved.digest.wrapping_add(added).wrapping_sub(removed);
        }
        let [added, removed] = rows.map(|rows| Facts::new(lexicon.clone(), rows));
        let mut changes = Changes::new(self.tx, added, removed);
        (changes.stale, changes.tick, changes.is_quiet) = (stale, tick, is_quiet);
        unsaved.answers.extend((self.store.is_some() && !is_quiet).then(|| changes.clone()));
        changes
    }

    /// Puts transactions on disk, or rolls them all back. There must have been no sweep since the first.
    pub(crate) fn save(&mut self, unsaved: Unsaved) -> Result<(), Error> {
        self.save_with(unsaved, &[])
    }

    /// As [`save`](Self::save). `spelled` has, in order, those of the answers that the caller has already written out.
    pub(crate) fn save_with(&mut self, unsaved: Unsaved, spelled: &[Answer]) -> Result<(), Error> {
        let written = self.write(unsaved, spelled);
        if written.is_err() {
            self.indexes.roll_back_to(&self.session.terms().read_recursive(), 0);
        }
        self.indexes.mark_saved();
        self.session.standing.deliver(written.is_ok());
        written
    }

    fn write(&mut self, unsaved: Unsaved, spelled: &[Answer]) -> Result<(), Error> {
        let time_keys = unsaved.steps.iter().flat_map(|step| step.undo.time().keys());
        let Some(store) = self.store.as_mut().filter(|_| unsaved.transactions > 0) else {
            self.forgotten.extend(time_keys);
            return Ok(());
        };
        let _span = tracing::debug_span!("save", transactions = unsaved.transactions).entered();
        let dataset = self.session.dataset();
        let touches: Vec<_> = unsaved.steps.iter().flat_map(|step| step.undo.touches()).collect();
        let digest = store.position().digest.wrapping_add(unsaved.digest);
        let position = Position { tx: self.tx, additions: dataset.additions(), digest, ..store.position() };
        let mut spelled = spelled.iter().peekable();
        let answer = |it: &Changes| spelled.next_if(|next| next.tx == it.tx()).cloned().unwrap_or_else(|| spell(it));
        let answers: Vec<_> = unsaved.answers.iter().map(answer).collect();
        let shared = self.session.terms();
        let time_keys = time_keys.chain(self.forgotten.iter().copied());
        let records = time_records::encode(&shared.read_recursive(), dataset, time_keys);
        let commit = Commit { position, touches: &touches, records: &records, answers: &answers };
        let written = store.write(&shared.read_recursive(), dataset, commit);
        if written.is_ok() {
            self.forgotten.clear();
        } else {
            self.tx = store.position().tx;
            self.arrivals.roll_back_to(self.tx);
            self.session.roll_back(unsaved.steps)?;
        }
        written
    }

    /// Writes what ticks have changed without a write: the clock, and the versions that they have forgotten.
    pub(crate) fn save_clock(&mut self) -> Result<(), Error> {
        let (Some(store), shared) = (&mut self.store, self.session.terms()) else { return Ok(()) };
        let (terms, dataset) = (shared.read_recursive(), self.session.dataset());
        let records = time_records::encode(&terms, dataset, self.forgotten.iter().copied());
        store.write(&terms, dataset, Commit { position: store.position(), records: &records, ..Commit::default() })?;
        self.forgotten.clear();
        Ok(())
    }

    /// Moves a stored clock on to the start's, so that what fell due meanwhile is one transaction. Returns whether it is.
    ///
    /// A refusal is no reason to fail, since only a running reasoner lets the data be mended.
    pub(super) fn catch_up(&mut self) -> Result<bool, Error> {
        let (stored, chosen) = (self.now(), self.session.chosen_time());
        let time = chosen.unwrap_or_else(DateTime::now);
        if self.session.dataset().timeline().has_passed(time) && (chosen.is_some() || self.tx > 0) {
            tracing::warn!("the store's clock is at {stored}, and doesn't go back to {time}");
        }
        match self.tick(time) {
            Ok(Some(_)) => return Ok(true),
            // The system's clock will say at least as much at the next start.
            Ok(None) if chosen.is_none() || self.now() == stored => {}
            Ok(None) => self.save_clock()?,
            Err(error) => {
                let (code, place) = (error.kind(), error.place().map(ToString::to_string));
                tracing::error!(?code, place, "the clock stays at {stored}, since moving it to {time} is refused");
            }
        }
        Ok(false)
    }

    /// Saves a group of transactions. If that fails, the error replaces every outcome, even a refusal, since the cause of
    /// a refusal may be an earlier transaction that is now rolled back.
    pub(crate) fn save_group(&mut self, unsaved: Unsaved, outcomes: &mut [Result<Changes, Error>]) {
        if let Err(error) = self.save(unsaved) {
            outcomes.fill(Err(error));
        }
    }
}
