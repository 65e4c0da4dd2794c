//! Showing the state of a session to the search for proofs.

use n3flow_compiler::{Home, Runtime};
use n3flow_explain::{Asked, Explanation, State, explain, has_unasked_rules, is_numbered_label};
use n3flow_model::internal::*;
use n3flow_terms::{Terms, vocab};

use super::{Allowance, Session, Stop, limits};
use crate::api::{Error, Warning};

impl Session {
    pub(crate) fn explain(&self, fact: &str) -> Result<Explanation, Error> {
        let terms = self.setup.terms.read_recursive();
        self.explain_asked(&terms, &Asked::read(&terms, fact, &self.lexicon.prefixes, self.dataset.base_iri())?)
    }

    /// Derives everything and explains a fact. Nothing follows, so backward rules can be asked for it by a query.
    pub(crate) fn explain_once(mut self, fact: &str) -> Result<Explanation, Error> {
        let (shared, lexicon) = (self.setup.terms.clone(), self.lexicon());
        let terms = shared.read_recursive();
        let read = |session: &Self| Asked::read(&terms, fact, &lexicon.prefixes, session.dataset.base_iri());
        // A slip is reported before the run, but the label of a made-up node has a meaning only after it.
        read(&self)?;
        if fact.split_whitespace().any(is_numbered_label) {
            self.warn(&Warning::new("a label such as `_:b1` holds for one output only, and here stands for any term"));
        }
        self.start()?;
        let asked = read(&self)?;
        let explanation = self.explain_asked(&terms, &asked)?;
        let Some(premise) = asked.as_premise(&terms).filter(|_| has_unasked_rules(&explanation)) else {
            return Ok(explanation);
        };
        self.run.program.hold(&terms, [premise, vocab::LOG_IMPLIES, vocab::TRUE], Home::Query, 1);
        if let Err(Stop::Refused(error)) = self.settle(&terms, Allowance::new(&self.setup.settings)) {
            return Err(error);
        }
        self.verify(&terms)?;
        self.explain_asked(&terms, &asked)
    }

    fn explain_asked(&self, terms: &Terms, asked: &Asked) -> Result<Explanation, Error> {
        let _span = tracing::debug_span!("explain").entered();
        explain(self.state(terms), asked, self.lexicon())
    }

    pub(crate) fn state<'a>(&'a self, terms: &'a Terms) -> State<'a> {
        State {
            runtime: Runtime {
                terms,
                library: &self.setup.library,
                max_depth: limits::max_depth(&self.setup.settings),
            },
            dataset: &self.dataset,
            program: &self.run.program,
            facts: self.run.evaluator.read(),
        }
    }
}
