//! A reasoner with a store. Transactions are applied in memory first, and taken back if the disk refuses them.

use std::path::Path;

use n3flow_model::{DEFAULT_GRAPH, Row};
use n3flow_runtime::Mode;
use n3flow_store::{Position, StagedWrite, Store, WriteOutcome};
use n3flow_terms::Terms;

use crate::api::{Builder, Changes, Error, Facts};
use crate::reasoner::Reasoner;
use crate::session::{Session, Step};

/// A sum, so that it can follow the changes.
fn digest(terms: &Terms, rows: &[Row]) -> u64 {
    let hash = |row: &Row| {
        let words = row.map(|term| if term == DEFAULT_GRAPH { 0 } else { terms.fingerprint(term) }.to_le_bytes());
        xxhash_rust::xxh3::xxh3_64(words.as_flattened())
    };
    rows.iter().map(hash).fold(0, u64::wrapping_add)
}

impl Builder {
    /// As [`start`](Self::start), with the store that `n3flow serve --store` keeps in `folder`. It is made if need be.
    ///
    /// The stored changes apply on top of the sources, which are not stored. [`Reasoner::commit`] returns once the
    /// transaction is on disk, and numbers go on from the last one there. A store that is in use, damaged or of a
    /// newer format is an error of kind [`Io`](crate::ErrorKind::Io), and is left as it is.
    pub fn open(self, folder: impl AsRef<Path>) -> Result<(Reasoner, Changes), Error> {
        let mut session = Session::load(self, Mode::Counted)?;
        let shared = session.terms();
        let terms = shared.read_recursive();
        let placed = session.dataset().placed_digest(&terms);
        let mut store = Store::open(folder.as_ref(), &terms, session.dataset_mut(), placed)?;
        let stored = store.position();
        if stored.tx == 0 {
            session.materialise()?
        } else {
            session.recover()?
        }
        session.go_live();
        let rows = session.conclusions();
        let digest = digest(&terms, &rows);
        // A number stands for one set of conclusions, and other sources, options or documents may have given another.
        let tx = stored.tx + u64::from(stored != Position::default() && digest != stored.digest);
        let position = Position { tx, digest, placed, ..stored };
        if position != stored {
            store.write(&terms, session.dataset(), &[], position)?;
        }
        let [added, removed] = [rows, Vec::new()].map(|rows| Facts::new(session.lexicon(), rows));
        Ok((Reasoner::new(session, tx, Some(store)), Changes::new(tx, added, removed)))
    }
}

/// The transactions that memory has and the disk has not.
#[derive(Default)]
pub(crate) struct Unsaved {
    steps: Vec<Step>,
    transactions: u64,
    /// What they add to the digest.
    digest: u64,
}

impl Unsaved {
    pub(crate) fn is_empty(&self) -> bool {
        self.transactions == 0
    }

    /// Adds the transactions that came after these.
    pub(crate) fn append(&mut self, later: Self) {
        self.steps.extend(later.steps);
        self.transactions += later.transactions;
        self.digest = self.digest.wrapping_add(later.digest);
    }

    pub(crate) fn len(&self) -> u64 {
        self.transactions
    }
}

impl Reasoner {
    /// Ends a transaction whose steps have had this outcome: gives it a number, or takes it back.
    pub(crate) fn finish<E: From<Error>>(
        &mut self,
        outcome: Result<(), E>,
        steps: Vec<Step>,
        unsaved: &mut Unsaved,
    ) -> Result<Changes, E> {
        match outcome.and_then(|()| Ok(self.session.commit()?)) {
            Ok(rows) => Ok(self.accept(rows, steps, unsaved)),
            Err(error) => self.session.roll_back(steps).map_err(E::from).and(Err(error)),
        }
    }

    /// Gives the next number to a transaction that has added and removed these rows.
    pub(crate) fn accept(
        &mut self,
        rows: [Vec<Row>; 2],
        steps: impl IntoIterator<Item = Step>,
        unsaved: &mut Unsaved,
    ) -> Changes {
        if self.store.is_some() {
            let shared = self.session.terms();
            let [added, removed] = rows.each_ref().map(|rows| digest(&shared.read_recursive(), rows));
            unsaved.digest = unsaved.digest.wrapping_add(added).wrapping_sub(removed);
            unsaved.steps.extend(steps);
        }
        unsaved.transactions += 1;
        self.tx += 1;
        let [added, removed] = rows.map(|rows| Facts::new(self.session.lexicon(), rows));
        Changes::new(self.tx, added, removed)
    }

    /// Puts transactions on disk, or takes them all back. There must have been no sweep since the first.
    pub(crate) fn save(&mut self, unsaved: Unsaved) -> Result<(), Error> {
        let staged = self.begin_save(&unsaved);
        let saved = staged.and_then(|staged| self.end_save(staged.map(StagedWrite::commit)));
        if saved.is_err() {
            self.take_back(unsaved)?;
        }
        saved
    }

    /// Stages the records of the latest transactions, if there is anything to write. All before them must be on disk.
    pub(crate) fn begin_save(&mut self, unsaved: &Unsaved) -> Result<Option<StagedWrite>, Error> {
        let Some(store) = self.store.as_mut().filter(|_| !unsaved.is_empty()) else { return Ok(None) };
        let _span = tracing::debug_span!("save", transactions = unsaved.transactions).entered();
        let dataset = self.session.dataset();
        let touches: Vec<_> = unsaved.steps.iter().flat_map(|step| step.undo.touches()).collect();
        let digest = store.position().digest.wrapping_add(unsaved.digest);
        let position = Position { tx: self.tx, additions: dataset.additions(), digest, ..store.position() };
        store.begin_write(&self.session.terms().read_recursive(), dataset, &touches, position).map(Some)
    }

    /// Takes the outcome of the write that [`begin_save`](Self::begin_save) staged, if it staged one.
    pub(crate) fn end_save(&mut self, outcome: Option<WriteOutcome>) -> Result<(), Error> {
        self.store.as_mut().zip(outcome).map_or(Ok(()), |(store, outcome)| store.end_write(outcome))
    }

    /// Takes back the latest transactions, which the disk has refused.
    pub(crate) fn take_back(&mut self, unsaved: Unsaved) -> Result<(), Error> {
        self.tx -= unsaved.transactions;
        self.session.roll_back(unsaved.steps)
    }
}
