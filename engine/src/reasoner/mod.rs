//! The live reasoner: it numbers transactions, schedules them into windows, and writes them to the store.

mod arrivals;
mod batch;
mod durable;
mod editor;
mod reading;
mod schedule;
mod start;
mod time_records;
mod update;

use std::fmt;
use std::sync::Arc;

use n3flow_dataset::{Change, Preparser, TimeKey, TransactionExt};
use n3flow_explain::Explanation;
use n3flow_store::Store;

pub use arrivals::{Arrival, Arrivals, Moment};
pub(crate) use durable::Unsaved;
pub(crate) use editor::{Editor, OpenWrite, with_documents};
pub(crate) use schedule::Observer;
pub use update::Update;

use crate::api::{Builder, Changes, DateTime, Error, Facts, Profile, QueryChanges, Subscription, Transaction, Trial};
use crate::indexes::IndexMaintainer;
use crate::reading::ReadingContext;
use crate::session::{Session, TrialOptions, subscribe, try_transaction};

/// Keeps conclusions up to date as graphs and rules come and go.
pub struct Reasoner {
    pub(crate) session: Session,
    pub(crate) tx: u64,
    pub(crate) store: Option<Store>,
    pub(crate) indexes: IndexMaintainer,
    /// They are recorded only for a server.
    pub(crate) arrivals: Arc<Arrivals>,
    /// Whether the latest window rolled back the next transaction, which therefore has to run alone.
    next_runs_alone: bool,
    /// The versions that ticks have forgotten without a write. The next write deletes their records.
    forgotten: Vec<TimeKey>,
}

impl Reasoner {
    pub(crate) fn new(session: Session, tx: u64, store: Option<Store>) -> Self {
        Self {
            session,
            tx,
            store,
            indexes: IndexMaintainer::default(),
            arrivals: Arc::new(Arrivals::starting_at(tx)),
            next_runs_alone: false,
            forgotten: Vec::new(),
        }
    }

    /// A builder without sources, and with the default settings.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// Applies a transaction, and returns the net change to the conclusions. A refused transaction leaves no trace.
    pub fn commit(&mut self, transaction: &Transaction) -> Result<Changes, Error> {
        self.sweep_if_due(std::iter::empty());
        let mut unsaved = Unsaved::default();
        let changes = self.commit_alone(transaction, &mut unsaved);
        self.save(unsaved).and(changes)
    }

    /// Commits transactions in order, and returns for each what [`commit`](Self::commit) would have returned.
    ///
    /// This is faster than committing them one by one: they are parsed on another thread, and go through the workers
    /// together. With a store they reach the disk in groups, and if a write fails, all of its group are refused.
    ///
    /// ```
    /// # use n3flow_engine::{ErrorKind, Reasoner, Source, Transaction};
    /// let text = "@prefix : <http://example.org/> .\n{ ?p :has :fever } => { ?p a :Ill } .";
    /// let (mut reasoner, _) = Reasoner::builder().source(Source::text("rules.n3", text)).start()?;
    /// let outcomes = reasoner.commit_all([
    ///     Transaction::default().put(":visit1", ":kim :has :fever ."),
    ///     Transaction::default().put(":visit2", ":lee :has"),
    ///     Transaction::default().drop(":visit1"),
    /// ]);
    /// let [Ok(put), Err(refusal), Ok(dropped)] = &outcomes[..] else { panic!("{outcomes:?}") };
    /// assert_eq!((put.tx(), put.added().len()), (1, 1));
    /// assert_eq!(refusal.kind(), ErrorKind::Syntax);
    /// assert_eq!((dropped.tx(), dropped.removed().len()), (2, 1));
    /// # Ok::<(), n3flow_engine::Error>(())
    /// ```
    #[must_use = "any of the transactions may have been refused"]
    pub fn commit_all(&mut self, transactions: impl IntoIterator<Item = Transaction>) -> Vec<Result<Changes, Error>> {
        batch::commit_all(self, transactions.into_iter().collect())
    }

    /// Commits a SPARQL update as one transaction. Its patterns match all that holds, and it edits the given graphs.
    ///
    /// ```
    /// # use n3flow_engine::{Reasoner, Source};
    /// let text = "@prefix : <http://example.org/> . :kim :has :fever . { ?p :has :fever } => { ?p a :Ill } .";
    /// let (mut reasoner, _) = Reasoner::builder().source(Source::text("rules.n3", text)).start()?;
    /// let changes = reasoner.update("DELETE { ?p :has :fever } WHERE { ?p a :Ill }")?;
    /// assert_eq!(changes.removed().len(), 1);
    /// # Ok::<(), n3flow_engine::Error>(())
    /// ```
    pub fn update(&mut self, update: &str) -> Result<Changes, Error> {
        let context = ReadingContext::of(&self.session);
        let update = Update::parse(context.parser(), update, None)?;
        if update.matches_patterns() && !self.indexes.is_installed() {
            self.indexes.build(&mut self.session);
        }
        self.sweep_if_due(std::iter::empty());
        let mut unsaved = Unsaved::default();
        let changes = self.edit_alone(|editor| update.clone().apply(editor, &context.limits), &mut unsaved);
        self.save(unsaved).and(changes)
    }

    /// The time on the clock.
    pub fn now(&self) -> DateTime {
        self.session.dataset().timeline().now()
    }

    /// Moves the clock on to `time`, unless it is there already. A program that follows the system's clock calls this
    /// every so often, with [`DateTime::now`].
    ///
    /// Unlike [`Transaction::time`], a tick that changes no conclusion and no graph returns `None`. It then takes no
    /// number, and nothing is written to the store. If a fuse or a limit refuses it, the clock stays where it was.
    ///
    /// ```
    /// # use n3flow_engine::{Expiry, Reasoner, Source, Transaction};
    /// let text = "@prefix : <http://example.org/> .\n{ ?p :has :fever } => { ?p a :Ill } .";
    /// let builder = Reasoner::builder().source(Source::text("rules.n3", text));
    /// let (mut reasoner, _) = builder.now("2026-01-01T08:00:00Z".parse()?).start()?;
    /// let day: Expiry = "PT24H".parse()?;
    /// reasoner.commit(&Transaction::default().put(":visit1", ":kim :has :fever .").expires(day))?;
    ///
    /// assert!(reasoner.tick("2026-01-01T20:00:00Z".parse()?)?.is_none());
    /// let changes = reasoner.tick("2026-01-02T08:00:00Z".parse()?)?.unwrap();
    /// assert_eq!((changes.tx(), changes.removed().len()), (2, 1));
    /// # Ok::<(), n3flow_engine::Error>(())
    /// ```
    pub fn tick(&mut self, time: DateTime) -> Result<Option<Changes>, Error> {
        Ok(Some(self.commit(&Transaction::of(vec![Change::Tick(time)]))?).filter(|changes| !changes.is_quiet))
    }

    /// Returns what [`commit`](Self::commit) would change, or its refusal, at about the same cost. It leaves no trace.
    ///
    /// ```
    /// # use n3flow_engine::{Reasoner, Source, Transaction};
    /// let text = "@prefix : <http://example.org/> .\n{ ?p :has :fever } => { ?p a :Ill } .";
    /// let (mut reasoner, _) = Reasoner::builder().source(Source::text("rules.n3", text)).start()?;
    /// let trial = reasoner.try_out(&Transaction::default().put(":draft", ":kim :has :fever ."))?;
    /// assert_eq!((trial.tx(), trial.added().len()), (0, 1));
    /// assert!(reasoner.conclusions().is_empty());
    /// # Ok::<(), n3flow_engine::Error>(())
    /// ```
    pub fn try_out(&mut self, transaction: &Transaction) -> Result<Trial, Error> {
        self.trial(transaction, false)
    }

    /// As [`try_out`](Self::try_out), with a [proof](Trial::proofs) of each conclusion that would be added.
    pub fn try_with_proofs(&mut self, transaction: &Transaction) -> Result<Trial, Error> {
        self.trial(transaction, true)
    }

    fn trial(&mut self, transaction: &Transaction, explain: bool) -> Result<Trial, Error> {
        self.sweep_if_due(std::iter::empty());
        try_transaction(&mut self.session, self.tx, transaction, TrialOptions { explain, reads_documents: true })
    }

    /// Starts a standing query, and returns it with the rows that it has now. It ends when it is dropped.
    ///
    /// `query` is N3 rules, or a SPARQL `SELECT` or `CONSTRUCT` of triple patterns, `FILTER` and `NOT EXISTS`. The
    /// prefixes of the sources apply. Its rows are a set, and are neither conclusions nor stored.
    ///
    /// ```
    /// # use n3flow_engine::{Reasoner, Source, Transaction};
    /// let (mut reasoner, _) = Reasoner::builder().source(Source::text("ages.n3", "@prefix : <x:> . :kim :age 11 .")).start()?;
    /// let (children, now) = reasoner.subscribe("SELECT ?p { ?p :age ?n FILTER(?n < 16) }")?;
    /// assert_eq!(now.added().len(), 1);
    ///
    /// reasoner.commit(&Transaction::default().add(":bo :age 7 . :lee :age 40 ."))?;
    /// let changes = children.poll().unwrap()?;
    /// assert_eq!(Vec::from_iter(changes.added().map(|row| row[0].to_string())), ["<x:bo>"]);
    /// # Ok::<(), n3flow_engine::Error>(())
    /// ```
    pub fn subscribe(&mut self, query: &str) -> Result<(Subscription, QueryChanges), Error> {
        self.sweep_if_due(std::iter::empty());
        subscribe(&mut self.session, self.tx, query, usize::MAX)
    }

    /// All that is concluded now.
    pub fn conclusions(&self) -> Facts {
        Facts::new(self.session.lexicon(), self.session.conclusions())
    }

    /// A proof of a fact, or if it doesn't hold, how near each rule comes to concluding it.
    ///
    /// `fact` is one N3 triple, in which the prefixes of the sources apply. A fact of a named graph is written
    /// `graph sem:contains { triple }`, or with the graph as a fourth term. A blank node keeps the meaning that its label
    /// has in [`Changes`]; any other, or a variable, stands for the first term that fits.
    ///
    /// An answer of backward rules holds only while a premise or a query asks for it.
    ///
    /// ```
    /// # use n3flow_engine::{ExplanationFormat, Reasoner, Source};
    /// let text = "@prefix : <http://example.org/> .\n{ ?p :has :fever } => { ?p a :Ill } .\n:kim :has :fever .";
    /// let (reasoner, _) = Reasoner::builder().source(Source::text("rules.n3", text)).start()?;
    /// let mut proof = Vec::new();
    /// reasoner.explain(":kim a :Ill")?.write(&mut proof, ExplanationFormat::Text)?;
    /// assert_eq!(String::from_utf8(proof)?, ":kim a :Ill .  # by rules.n3:2\n└─ :kim :has :fever .  # given\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It can also be walked as data:
    ///
    /// ```
    /// # use n3flow_engine::{Reasoner, Source, StepKind};
    /// # let text = "@prefix : <http://example.org/> .\n{ ?p :has :fever } => { ?p a :Ill } .\n:kim :has :fever .";
    /// # let (reasoner, _) = Reasoner::builder().source(Source::text("rules.n3", text)).start()?;
    /// let proof = reasoner.explain(":kim a :Ill")?;
    /// assert_eq!(proof.root().rule().unwrap().line, Some(2));
    /// let premises: Vec<_> = proof.root().premises().map(|step| (step.kind(), step.text())).collect();
    /// assert_eq!(premises, [(StepKind::Given, ":kim :has :fever".to_owned())]);
    /// # Ok::<(), n3flow_engine::Error>(())
    /// ```
    pub fn explain(&self, fact: &str) -> Result<Explanation, Error> {
        self.session.explain(fact)
    }

    /// Where the work has gone so far, if [`Builder::profile`] asked for it.
    pub fn profile(&self) -> Option<Profile> {
        self.session.profile()
    }

    /// All the conclusions, as if the latest transaction had added them.
    pub(crate) fn conclusions_as_changes(&self) -> Changes {
        Changes::new(self.tx, self.conclusions(), Facts::new(self.session.lexicon(), Vec::new()))
    }

    pub(crate) fn preparser(&self) -> Preparser {
        Preparser::new(self.session.terms(), self.session.dataset())
    }

    /// Does a step of the dictionary's sweep, if one is due, and keeps the terms that `waiting` has been parsed into.
    pub(crate) fn sweep_if_due<'a>(&mut self, waiting: impl Iterator<Item = &'a mut Transaction>) {
        let terms = self.session.terms();
        self.session.sweep_if_due(|roots| {
            self.indexes.add_roots(roots);
            let terms = terms.read_recursive();
            waiting.for_each(|transaction| transaction.parsed_mut().mark(&terms));
        });
    }
}

impl fmt::Debug for Reasoner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reasoner").field("tx", &self.tx).finish_non_exhaustive()
    }
}
