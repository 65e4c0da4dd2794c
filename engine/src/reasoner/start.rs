//! The entry points: a builder reasons once, or starts a live reasoner.

use std::path::Path;

use n3flow_explain::Explanation;
use n3flow_runtime::Mode;
use n3flow_store::{Answer, Commit, Position, Store};

use super::durable::{RECORD_KINDS, digest};
use super::{Reasoner, time_records};
use crate::api::{Builder, Changes, Error, Facts, Source, Warning};
use crate::session::{PlanFormat, Session, SingleRun, check};

impl Builder {
    /// Derives the conclusions once. This takes less time and memory than [`start`](Self::start).
    pub fn reason(self) -> Result<Facts, Error> {
        SingleRun::load(self, Mode::Monotone)?.conclusions()
    }

    /// Starts a live reasoner, and returns it with the conclusions of the sources as transaction 0.
    pub fn start(self) -> Result<(Reasoner, Changes), Error> {
        let reasoner = self.start_live()?;
        let changes = reasoner.conclusions_as_changes();
        Ok((reasoner, changes))
    }

    fn load_live(mut self) -> Result<Session, Error> {
        self.settings.keeps_sources = true;
        Session::load(self, Mode::Counted)
    }

    /// As [`start`](Self::start), without copying the conclusions.
    pub(crate) fn start_live(self) -> Result<Reasoner, Error> {
        let mut session = self.load_live()?;
        session.materialise()?;
        session.go_live();
        Ok(Reasoner::new(session, 0, None))
    }

    /// As [`start`](Self::start), with the store that `n3flow serve --store` keeps in `folder`. It is created if absent.
    ///
    /// The stored changes apply on top of the sources, which are not stored. [`Reasoner::commit`] returns once the
    /// transaction is on disk, and numbers go on from the last one there. A store that is in use, damaged or of a
    /// newer format is an error of kind [`Io`](crate::ErrorKind::Io), and is left as it is.
    ///
    /// The clock goes on from the store's. What has fallen due since then is committed as one transaction.
    pub fn open(self, folder: impl AsRef<Path>) -> Result<(Reasoner, Changes), Error> {
        let mut session = self.load_live()?;
        let shared = session.terms();
        let terms = shared.read_recursive();
        let positional = session.dataset().positional_digest(&terms);
        let mut store = Store::open(folder.as_ref(), &terms, session.dataset_mut(), positional, RECORD_KINDS)?;
        let outdated = time_records::restore(&terms, session.dataset_mut(), store.take_records())?;
        let stored = store.position();
        if stored.tx == 0 {
            session.materialise()?
        } else {
            session.recover()?
        }
        session.go_live();
        let rows = session.conclusions();
        let digest = digest(&terms, &rows);
        // A transaction number identifies one set of conclusions. If changed sources, options or documents have led to
        // other conclusions than the stored digest records, the start counts as a new transaction. What it changes is
        // not known, so the feed gets a gap.
        let gap = (stored != Position::default() && digest != stored.digest).then(|| store.next_tx(stored.tx));
        let tx = gap.unwrap_or(stored.tx);
        let position = Position { tx, digest, positional, ..stored };
        if position != stored || !outdated.is_empty() {
            let records = time_records::encode(&terms, session.dataset(), outdated.into_iter());
            let gap = gap.map(Answer::gap);
            store.write(
                &terms,
                session.dataset(),
                Commit { position, records: &records, answers: gap.as_slice(), ..Commit::default() },
            )?;
        }
        let [added, removed] = [rows, Vec::new()].map(|rows| Facts::new(session.lexicon(), rows));
        drop(terms);
        let mut reasoner = Reasoner::new(session, tx, Some(store));
        let changes =
            if reasoner.catch_up()? { reasoner.conclusions_as_changes() } else { Changes::new(tx, added, removed) };
        Ok((reasoner, changes))
    }

    /// Reasons once and explains a fact, as [`Reasoner::explain`] does. Backward rules are asked for it.
    pub fn explain(self, fact: &str) -> Result<Explanation, Error> {
        SingleRun::load(self, Mode::Counted)?.explain(fact)
    }

    /// Describes the strata, join orders and indexes of the rules, without running them.
    pub fn plan(self, format: PlanFormat) -> Result<String, Error> {
        SingleRun::load(self, Mode::Counted)?.plan(format)
    }
}

impl Source {
    /// Parses the source, and returns the warnings about its rules.
    pub fn check(&self) -> Result<Vec<Warning>, Error> {
        Ok(check(&self.0)?.warnings)
    }

    /// As [`check`](Self::check), and then the notes on rules whose changes cost in proportion to the data.
    #[doc(hidden)]
    pub fn check_with_notes(&self) -> Result<(Vec<Warning>, Vec<Warning>), Error> {
        check(&self.0).map(|findings| (findings.warnings, findings.notes))
    }
}
