//! The ways in: reasoning once, and the live reasoner.

use std::fmt;

use n3flow_explain::Explanation;
use n3flow_runtime::Mode;
use n3flow_store::Store;

use crate::api::{Builder, Changes, Error, Facts, Profile, Source, Transaction, Warning};
use crate::durable::Unsaved;
use crate::pipeline;
use crate::session::{PlanFormat, Session, SingleRun, check};

/// Keeps conclusions up to date as graphs and rules come and go.
pub struct Reasoner {
    pub(crate) session: Session,
    pub(crate) tx: u64,
    pub(crate) store: Option<Store>,
    /// Whether the latest window took back the transaction that is next, which therefore has to run alone.
    pub(crate) next_runs_alone: bool,
}

impl Reasoner {
    pub(crate) fn new(session: Session, tx: u64, store: Option<Store>) -> Self {
        Self { session, tx, store, next_runs_alone: false }
    }

    /// A builder without sources, and with the default settings.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// Applies a transaction, and returns the net change to the conclusions. A refused transaction leaves no trace.
    pub fn commit(&mut self, transaction: &Transaction) -> Result<Changes, Error> {
        self.session.sweep_if_due(|_| ());
        let mut unsaved = Unsaved::default();
        let changes = self.commit_alone(transaction, &mut unsaved)?;
        self.save(unsaved)?;
        Ok(changes)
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
        pipeline::commit_all(self, transactions.into_iter().collect())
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
    pub fn explain(&self, fact: &str) -> Result<Explanation, Error> {
        self.session.explain(fact)
    }

    /// Where the work has gone so far, if [`Builder::profile`] asked for it.
    pub fn profile(&self) -> Option<Profile> {
        self.session.profile()
    }
}

impl fmt::Debug for Reasoner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reasoner").field("tx", &self.tx).finish_non_exhaustive()
    }
}

impl Builder {
    /// Derives the conclusions once. This takes less time and memory than [`start`](Self::start).
    pub fn reason(self) -> Result<Facts, Error> {
        SingleRun::load(self, Mode::Monotone)?.conclusions()
    }

    /// Starts a live reasoner, and returns it with the conclusions of the sources as transaction 0.
    pub fn start(self) -> Result<(Reasoner, Changes), Error> {
        let reasoner = pipeline::start(self)?;
        let changes = pipeline::conclusions(&reasoner);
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
    /// Parses the source, and returns what is doubtful about its rules.
    pub fn check(&self) -> Result<Vec<Warning>, Error> {
        check(&self.0)
    }
}
