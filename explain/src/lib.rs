#![doc = include_str!("../README.md")]

mod conjunction;
mod coverage;
mod depth;
mod derivations;
mod goal;
mod proof;
mod search;
mod steps;
mod stored;
mod tables;
mod walk;
mod why_not;
mod write;

use std::sync::Arc;
use std::{fmt, io};

use n3flow_compiler::{CallContext, Program};
use n3flow_model::internal::*;

pub use conjunction::{Style, prove_all};
pub use coverage::rules_matching;
pub use goal::{Goal, is_fingerprint, is_numbered_label};
use steps::{Reason, Steps};
pub use steps::{StepKind, compare, fact_of};
use tables::Tables;
pub use walk::{ProofRule, ProofStep};
pub use write::with_usual_prefixes;

use n3flow_dataset::Dataset;
use n3flow_model::{Error, ErrorKind, Lexicon, Row};
use n3flow_runtime::Reader;

/// How an [`Explanation`] is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExplanationFormat {
    /// A tree for people.
    Text,
    /// One line of JSON, in which each step holds its premises.
    Json,
    /// A Graphviz graph.
    Dot,
    /// N3 in the `reason:` vocabulary of cwm and EYE.
    N3,
    /// For people who read nested data: a tree of the derived facts, and then the given ones as records.
    Brief,
}

/// A well-founded proof of a fact, or for one that doesn't hold, the nearest match of each rule that could conclude it.
///
/// It stays as it is whatever the reasoner does afterwards.
#[derive(Clone)]
pub struct Explanation {
    lexicon: Arc<Lexicon>,
    steps: Arc<Steps>,
}

impl Explanation {
    fn new(lexicon: Arc<Lexicon>, steps: Steps) -> Self {
        Self { steps: lexicon.holders.register(steps), lexicon }
    }

    /// Whether the fact holds.
    pub fn holds(&self) -> bool {
        !matches!(self.steps.all[0].reason, Reason::Unproved(_))
    }

    /// The step about the fact that was asked for.
    pub fn root(&self) -> ProofStep<'_> {
        ProofStep { lexicon: &self.lexicon, steps: &self.steps, number: 0 }
    }

    /// Every step once, in the order of their [ids](ProofStep::id). The root comes first.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = ProofStep<'_>> {
        (0..self.steps.all.len()).map(|number| ProofStep { number, ..self.root() })
    }

    /// Whether the search stopped at its limit, so that there may be a shallower proof or a nearer match.
    pub fn is_limited(&self) -> bool {
        self.steps.cut_short
    }

    /// Writes it, with a final line break.
    pub fn write(&self, out: &mut dyn io::Write, format: ExplanationFormat) -> io::Result<()> {
        if !self.lexicon.is_swept() {
            return write::write(out, format, &self.steps, &self.lexicon);
        }
        // The output may block, and must not do so while the dictionary is locked.
        let mut text = Vec::new();
        write::write(&mut text, format, &self.steps, &self.lexicon)?;
        out.write_all(&text)?;
        out.flush()
    }
}

/// Whether a why-not mentions a backward rule that nothing has asked for the fact.
pub fn has_unasked_rules(explanation: &Explanation) -> bool {
    explanation.steps.all.iter().any(|step| matches!(step.reason, Reason::Unasked(_)))
}

impl fmt::Debug for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = f.debug_struct("Explanation");
        debug.field("holds", &self.holds()).field("steps", &self.steps.all.len()).finish_non_exhaustive()
    }
}

/// What the search reads: the state of a reasoner between two transactions.
#[derive(Clone, Copy)]
pub struct State<'a> {
    /// The dictionary and the builtins.
    pub runtime: CallContext<'a>,
    /// The given graphs.
    pub dataset: &'a Dataset,
    /// The compiled rules.
    pub program: &'a Program,
    /// The closure, with the level of each fact.
    pub facts: Reader<'a>,
    /// The paths of the given triples that are not among `facts`, because no clause can match them.
    pub withheld: &'a foldhash::HashSet<n3flow_dataset::Path>,
}

/// Proves a fact with the least depth, or shows how near each rule comes to concluding it.
pub fn explain(state: State<'_>, goal: &Goal, lexicon: Arc<Lexicon>) -> Result<Explanation, Error> {
    let tables = Tables::new(state);
    let rows = tables.with_withheld(|| goal.matching_rows(&tables));
    let steps = if rows.is_empty() {
        let steps = tables.with_withheld(|| why_not::why_not(state, &tables, goal));
        if steps.all[0].premises.is_empty() && state.runtime.library.is_computed(goal.fact[1]) {
            return Err(Error::new(
                ErrorKind::Request,
                "the predicate is a builtin, which is computed and has no proof",
            )
            .help("ask about a conclusion: its proof, or its why-not, shows the builtin's values"));
        }
        steps
    } else {
        proof::steps(state, &search::search(state, &tables, rows)?)
    };
    Ok(Explanation::new(lexicon, steps))
}

/// Proves each of some facts that hold. The searches share their indexes, and stop at an interrupt with fewer proofs.
pub fn explain_each(state: State<'_>, facts: &[Row], lexicon: &Arc<Lexicon>) -> Result<Vec<Explanation>, Error> {
    let (tables, mut drafts) = (Tables::new(state), Vec::with_capacity(facts.len()));
    for fact in facts.iter().take_while(|_| !state.runtime.terms.interrupt().is_raised()) {
        tables.allow(usize::MAX);
        let rows = Goal::new(*fact, Vec::new()).matching_rows(&tables);
        drafts.push(proof::draft(state, &search::search(state, &tables, rows)?));
    }
    Ok(proof::name_graphs(state, drafts).into_iter().map(|steps| Explanation::new(lexicon.clone(), steps)).collect())
}
