//! What `n3flow eye` needs beyond the public API. It is no promise to other callers.
//!
//! EYE's ways of asking can be combined, and what it prints is their union. So a script is one run, after which its
//! answers are picked from the closure and from what the queries conclude.

mod provenance;
mod query;
mod skolem;

use std::io;

use n3flow_grammar::Syntax;
use n3flow_model::internal::*;
use n3flow_terms::{Loaded, Terms};

use query::Queries;

use crate::api::{Builder, Error, ErrorKind, Facts};
use crate::session::SingleRun;
use n3flow_documents::fetch;
use n3flow_explain::{self as explain, Explanation, ExplanationFormat};
use n3flow_model::{Message, Source};
use n3flow_runtime::Mode;
use provenance::Provenance;
use skolem::Skolem;

/// A part of the closure to print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    /// All but the rules.
    Facts,
    /// All of it.
    All,
    /// What was not given.
    OnlyNew,
}

/// What to print, beside the answers to the builder's queries.
#[derive(Debug)]
pub struct Script {
    /// Parts of the closure.
    pub passes: Vec<Pass>,
    /// Graphs, and for each whether `true` is printed when it is entailed or when it is not.
    pub claims: Vec<(crate::Source, bool)>,
    /// The `log:outputString` values, in place of all else.
    pub strings: bool,
    /// A proof of the answers, in place of the answers.
    pub proof: bool,
    /// IRIs in place of blank nodes and variables.
    pub no_qvars: bool,
    /// The most answers. One is all that a query's rule concludes from one match.
    pub limit: Option<usize>,
    /// What sets the Skolem IRIs of this run apart.
    pub genid: String,
}

/// What a script prints.
#[derive(Debug)]
pub struct Answer {
    /// How many of the claims are right.
    verdicts: usize,
    body: Body,
}

#[derive(Debug)]
enum Body {
    Facts(Facts),
    Proof(Explanation),
    Text(String),
}

impl Script {
    /// Reasons once over the builder's sources.
    pub fn run(self, mut builder: Builder) -> Result<Answer, Error> {
        let skolem = Skolem::new(&self.genid);
        skolem.define(&mut builder.settings.builtins);
        let wants_proof = self.proof && !self.strings;
        let texts = std::mem::take(&mut builder.queries);
        let cited: Vec<Source> = builder.sources.iter().chain(&texts).filter(|_| wants_proof).cloned().collect();

        let mut session = SingleRun::load(builder, if wants_proof { Mode::Counted } else { Mode::Monotone })?;
        let shared = session.terms();
        let terms = shared.read_recursive();
        let mut queries = Queries::read(&terms, &texts, &self, session.dataset_mut())?;
        queries.prefixes.extend(skolem.prefixes());
        session.set_query(queries.rules.clone(), &queries.prefixes);
        session.materialise()?;

        let state = session.state(&terms);
        let rows = queries.answers(state, &self);
        let lexicon = session.lexicon();
        let facts = rows.iter().map(explain::fact_of);
        let body = if self.strings {
            Body::Text(Facts::new(lexicon, facts.collect()).strings())
        } else if wants_proof && !rows.is_empty() {
            let provenance = Provenance::read(&terms, &cited)?;
            let style = explain::Style {
                namespace: skolem.namespace(),
                as_written: &|rule| queries.as_written(rule),
                sources: &|statement| provenance.of(&terms, statement),
                shown: &|term| if self.no_qvars { skolem.name_blanks(&terms, term) } else { term },
            };
            Body::Proof(explain::prove_all(state, rows, &style, lexicon)?)
        } else {
            let shown = |fact| if self.no_qvars { skolem.ground_fact(&terms, fact) } else { fact };
            Body::Facts(Facts::new(lexicon, facts.map(shown).collect()))
        };
        Ok(Answer { verdicts: if self.strings { 0 } else { queries.verdicts(state, &self) }, body })
    }
}

impl Answer {
    /// Writes it as N3, or as text if strings were asked for.
    pub fn write(&self, out: &mut dyn io::Write) -> io::Result<()> {
        match &self.body {
            Body::Facts(facts) => drop(facts.write(out, Syntax::N3)?),
            Body::Proof(proof) => proof.write(out, ExplanationFormat::N3)?,
            Body::Text(text) => out.write_all(text.as_bytes())?,
        }
        (0..self.verdicts).try_for_each(|_| writeln!(out, "true."))
    }
}

/// The document at an IRI, if the builder's rules would be allowed to read it.
pub fn document(builder: &Builder, iri: &str) -> Result<crate::Source, Error> {
    let fetched = fetch(&builder.settings.access, iri).map_err(|reason| {
        Error::new(ErrorKind::Io, Message::from(format!("cannot read <{iri}>: ")).then(reason))
            .help("`--wcache URI FILE` names a local copy of a document, or of a folder of them")
    })?;
    Ok(crate::Source::text(iri, fetched.text).base(fetched.base))
}

/// Parses a source that is not simply data. Its blank nodes are its own.
fn parse(terms: &Terms, source: &Source) -> Result<Loaded, Error> {
    let scope = terms.string(&format!("query {}", source.name()));
    source.read(terms, scope, terms.made(&[scope]), false, 1)
}
