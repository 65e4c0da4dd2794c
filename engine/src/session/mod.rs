//! A dataset, its rules and the dataflow over them, kept in step.
//!
//! Some facts have to be acted on outside the dataflow: a rule has to be compiled, a document read. The session runs the
//! dataflow a slice at a time, feeds back what those call for, and goes on until nothing is left to do.

mod answers;
mod change_log;
mod closure;
mod conclusions;
mod control;
mod diagnostics;
mod explanations;
mod feed;
mod lasting;
mod limits;
mod profile;
mod reading;
mod script;
mod shelf;
mod sketch;
mod slips;
mod spelling;
mod steps;
mod sweep;
mod warrants;
mod window;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use n3flow_compiler::{Diagnostic, Home, Installed, Library, Program};
use n3flow_terms::{TermId, Terms, Triple};

pub(crate) use diagnostics::check;
pub use sketch::PlanFormat;
pub(crate) use steps::{Step, Steps};
pub(crate) use window::{Committed, Window};

use crate::api::{Builder, Error, Settings};
use answers::Answers;
use change_log::ChangeLog;
use feed::Feeds;
use limits::Allowance;
use n3flow_dataset::Dataset;
use n3flow_model::{Lexicon, SharedTerms};
use n3flow_runtime::Evaluator;
use n3flow_runtime::{Config, Diff, Mode, default_workers};
use shelf::Shelf;

/// The default number of changes from which a round is worth waking the workers for.
const WIDE_ROUND: usize = 4096;

/// What stays the same for the life of a reasoner, and for the closures nested in it.
#[derive(Clone)]
struct Setup {
    settings: Arc<Settings>,
    terms: SharedTerms,
    library: Arc<Library>,
    workers: usize,
    /// How many `log:conclusion`s this reasoner is inside.
    nesting: u32,
}

pub(crate) struct Session {
    setup: Setup,
    lexicon: Arc<Lexicon>,
    dataset: Dataset,
    documents: Shelf,
    /// The rules of the queries, if there is a query.
    query: Option<Vec<Triple>>,
    run: Run,
    warned: HashSet<Diagnostic>,
    /// The names that warnings have been about.
    mentioned: HashSet<String>,
    sweeper: sweep::Sweeper,
    profile: profile::Recorder,
    /// The changes to the closure, if something follows them.
    tapped: Option<ChangeLog>,
    window_sizing: window::WindowSizing,
}

/// All that is derived from the dataset.
struct Run {
    program: Program,
    evaluator: Evaluator,
    feeds: Feeds,
    answers: Answers,
    /// Rules that have ceased to hold. Their guards stop them, so they stay compiled in case they are back at once.
    lapsed: Vec<(Triple, Home)>,
    /// Likewise, the steps of schema rules that have ceased to hold.
    lapsed_flows: Vec<[TermId; 5]>,
    /// The fuses that hold, with whether each has been reported.
    fuses: HashMap<[TermId; 5], (Diff, bool)>,
    /// The changes to what is shown, since the last transaction.
    changes: ChangeLog,
    /// The control rows that the open transaction has acted on, so that it can be taken back.
    control_log: Vec<(control::ControlRow, Diff)>,
    /// For a sketch of the plan: the rules' clauses, which are kept from running.
    held_back: Option<Vec<Installed>>,
}

/// Why a run stopped short.
enum Stop {
    Refused(Error),
    /// It turns out to need retractions, which its mode doesn't have.
    NeedsCounts,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl Run {
    fn new(setup: &Setup, mode: Mode) -> Self {
        let settings = &setup.settings;
        // The closure of a formula is small, and is derived where it is asked for.
        let cluster = settings.cluster.clone().filter(|_| setup.nesting == 0);
        let program =
            Program::new(setup.library.clone(), n3flow_compiler::Settings { sem: settings.sem, once: settings.once });
        let evaluator = Evaluator::new(Config {
            terms: setup.terms.clone(),
            library: setup.library.clone(),
            retracts: mode != Mode::Monotone,
            workers: setup.workers,
            cluster,
            parallel_from: settings.parallel_from.unwrap_or(WIDE_ROUND),
            sem: settings.sem,
            max_depth: limits::max_depth(settings),
            profile: settings.profile,
        });
        let (feeds, answers, lapsed, lapsed_flows, fuses, changes, control_log, held_back) = Default::default();
        Self { program, evaluator, feeds, answers, lapsed, lapsed_flows, fuses, changes, control_log, held_back }
    }
}

impl Session {
    /// Reads the sources, without reasoning yet.
    pub(crate) fn load(Builder { mut settings, sources, queries }: Builder, mode: Mode) -> Result<Self, Error> {
        let _span = tracing::info_span!("parse", sources = sources.len()).entered();
        let (terms, workers) = (Terms::new(), settings.workers.unwrap_or_else(default_workers));
        if let Some(base) = sources.iter().filter_map(|source| source.base_iri()).min() {
            settings.builtins.set_base(base);
        }
        let mut mentioned = HashSet::default();
        for source in sources.iter().chain(&queries).filter(|_| settings.sem) {
            spelling::in_source(&terms, source, &mut mentioned)
                .iter()
                .for_each(|warning| (settings.on_warning)(warning));
        }
        let mut dataset = Dataset::new(settings.graphs, settings.sem);
        dataset.load(&terms, sources, workers)?;
        slips::in_sources(&terms, &dataset).inspect(|warning| (settings.on_warning)(warning));
        let mut prefixes = dataset.prefixes().clone();
        let mut query = None;
        for source in &queries {
            query.get_or_insert_with(Vec::new).extend(shelf::read_query(
                &terms,
                source,
                &settings,
                &mut dataset,
                &mut prefixes,
            )?);
        }
        let library = Arc::new(Library::new(&terms, settings.builtins.clone()));
        let terms = Arc::new(parking_lot::RwLock::new(terms));
        let lexicon = Arc::new(Lexicon::new(terms.clone(), prefixes));
        let setup = Setup { settings: Arc::new(settings), terms, library, workers, nesting: 0 };
        Ok(Self { query, mentioned, ..Self::new(setup, lexicon, dataset, mode) })
    }

    fn new(setup: Setup, lexicon: Arc<Lexicon>, dataset: Dataset, mode: Mode) -> Self {
        let run = Run::new(&setup, mode);
        let (documents, query, warned, mentioned, sweeper, profile, tapped, window_sizing) = Default::default();
        Self {
            setup,
            lexicon,
            dataset,
            documents,
            query,
            run,
            warned,
            mentioned,
            sweeper,
            profile,
            tapped,
            window_sizing,
        }
    }

    pub(crate) fn lexicon(&self) -> Arc<Lexicon> {
        self.lexicon.clone()
    }

    /// Derives everything from the dataset.
    pub(crate) fn start(&mut self) -> Result<(), Error> {
        let _span = tracing::info_span!("reason").entered();
        let shared = self.setup.terms.clone();
        let terms = shared.read_recursive();
        self.derive_all(&terms, Allowance::new(&self.setup.settings))
    }

    fn derive_all(&mut self, terms: &Terms, allowance: Allowance) -> Result<(), Error> {
        loop {
            self.feed_everything(terms);
            match self.settle(terms, allowance).and_then(|()| Ok(self.verify(terms)?)) {
                Ok(()) => return Ok(()),
                Err(Stop::Refused(error)) => return Err(error),
                Err(Stop::NeedsCounts) => self.run = Run::new(&self.setup, Mode::Counted),
            }
        }
    }

    /// Gets ready for transactions, so that the first is as quick as the rest.
    pub(crate) fn go_live(&mut self) {
        self.dataset.prepare_for_edits(&self.setup.terms.read_recursive());
        self.expect_sweeps();
        let reported = self.followed();
        self.run.evaluator.go_live(reported);
    }
}
