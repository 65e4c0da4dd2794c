//! Reasoning once, with no transactions afterwards.

use std::fmt;
use std::sync::Arc;

use n3flow_compiler::{Rewriting, RuleLocation};
use n3flow_dataset::Dataset;
use n3flow_explain::{Explanation, State, has_unasked_rules, is_numbered_label};
use n3flow_grammar::Prefixes;
use n3flow_model::internal::*;
use n3flow_model::{Lexicon, Row, SharedTerms};
use n3flow_runtime::Mode;
use n3flow_terms::{Terms, Triple, vocab};

use super::Session;
use super::limits::Budget;
use super::materialisation::Stop;
use super::plan::{self, PlanFormat};
use crate::api::{Builder, Error, Facts, Profile, Warning};

/// A reasoner that derives its closure once.
pub struct SingleRun {
    session: Session,
}

impl SingleRun {
    /// Parses the builder's sources. [`Mode::Monotone`] takes the least time and memory, and [`Mode::Counted`] keeps the
    /// levels that proofs need.
    pub fn load(mut builder: Builder, mode: Mode) -> Result<Self, Error> {
        // The clock stands still, so a constant will do. But only the standard builtins reach other processes.
        if builder.settings.cluster.is_none() {
            builder.settings.builtins.read_clock(builder.settings.timeline().reading());
        }
        // No bound can move where nothing is retracted.
        builder.settings.rewritings_off.extend((mode == Mode::Monotone).then_some(Rewriting::MovingBounds));
        Ok(Self { session: Session::load(builder, mode)? })
    }

    /// The dictionary.
    pub fn terms(&self) -> SharedTerms {
        self.session.terms()
    }

    /// The dictionary with the prefixes of the output.
    pub fn lexicon(&self) -> Arc<Lexicon> {
        self.session.lexicon()
    }

    /// The given facts. Changes count only if they are made before [`materialise`](Self::materialise).
    pub fn dataset_mut(&mut self) -> &mut Dataset {
        self.session.dataset_mut()
    }

    /// The rules of the queries that the builder or its sources have.
    pub fn query(&self) -> &[Triple] {
        self.session.env.query.as_deref().unwrap_or_default()
    }

    /// Replaces the query, and adds prefixes for the output. The prefixes of the sources take precedence.
    ///
    /// It must be called before [`materialise`](Self::materialise).
    pub fn set_query(&mut self, rules: Vec<Triple>, prefixes: &Prefixes) {
        let env = &mut self.session.env;
        let mut all = env.lexicon.prefixes.clone();
        all.extend(prefixes.iter().filter(|(name, _)| env.lexicon.prefixes.get(name).is_none()));
        env.lexicon = Arc::new(Lexicon::new(env.setup.terms.clone(), all));
        env.query = Some(rules);
        self.session.materialisation.reporter.has_query = true;
    }

    /// Derives the closure and the answers to the query. Call it once.
    pub fn materialise(&mut self) -> Result<(), Error> {
        self.session.materialise()
    }

    /// Wraps rows of this run's terms, so that they can be written.
    pub fn facts(&self, rows: Vec<Row>) -> Facts {
        Facts::new(self.lexicon(), rows)
    }

    /// The facts and compiled rules, to read directly or to search for proofs. `terms` is this run's dictionary.
    pub fn state<'a>(&'a self, terms: &'a Terms) -> State<'a> {
        self.session.state(terms)
    }

    pub(crate) fn conclusions(mut self) -> Result<Facts, Error> {
        self.session.materialise()?;
        Ok(Facts::new(self.session.lexicon(), self.session.conclusions()).with_profile(self.session.profile()))
    }

    /// Materialises, and counts the conclusions without making a list of them.
    pub fn count(mut self) -> Result<(usize, Option<Profile>), Error> {
        self.session.materialise()?;
        let (mut count, profile, settings) = (0, self.session.profile(), self.session.env.settings());
        self.session.for_each_conclusion(|_| count += 1);
        // Such a process is about to end, which frees memory much faster. A cluster has to be dismissed, though.
        if settings.owns_process && settings.cluster.is_none() {
            std::mem::forget(self);
        }
        Ok((count, profile))
    }

    /// Materialises, and explains a fact. If backward rules might derive it, a query is added that demands it.
    pub(crate) fn explain(self, fact: &str) -> Result<Explanation, Error> {
        let mut session = self.session;
        let shared = session.terms();
        let terms = shared.read_recursive();
        // The fact is parsed before the run to report a syntax error early, and again after it, when the labels of
        // made-up nodes can be resolved.
        session.parse_goal(&terms, fact)?;
        if fact.split_whitespace().any(is_numbered_label) {
            let message = "a label such as `_:b1` holds for one output only, and here stands for any term";
            session.env.warnings.emit(&Warning::new(message));
        }
        session.materialise()?;
        let goal = session.parse_goal(&terms, fact)?;
        let explanation = session.explain_goal(&terms, &goal)?;
        let Some(premise) = goal.as_premise(&terms).filter(|_| has_unasked_rules(&explanation)) else {
            return Ok(explanation);
        };
        let Session { env, materialisation, .. } = &mut session;
        materialisation.dataflow.program.hold(
            &terms,
            [premise, vocab::LOG_IMPLIES, vocab::TRUE],
            RuleLocation::Query,
            1,
        );
        let budget = Budget::new(env.settings());
        if let Err(Stop::Refused(error)) = materialisation.run_to_fixpoint(&terms, env, budget) {
            return Err(error);
        }
        materialisation.validate(&terms, env)?;
        env.warnings.check()?;
        session.explain_goal(&terms, &goal)
    }

    /// Describes the plan that the statistics of the given facts lead to, without running any rule.
    pub(crate) fn plan(mut self, format: PlanFormat) -> Result<String, Error> {
        self.session.materialisation.dataflow.withheld = Some(Vec::new());
        self.session.materialise()?;
        let (env, dataflow) = (&self.session.env, &mut self.session.materialisation.dataflow);
        let (terms, clauses) = (env.setup.terms.read_recursive(), dataflow.withheld.take().unwrap_or_default());
        Ok(plan::describe(clauses, dataflow, env.dataset.origins(), env.describer(&terms), format))
    }
}

impl fmt::Debug for SingleRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SingleRun").finish_non_exhaustive()
    }
}
