//! Reasons once, and selects what EYE would print.
//!
//! EYE's questions can be combined, and it prints the union of their answers. So there is one run, after which the
//! answers are picked from the closure and from what the queries conclude.

use std::collections::BTreeSet;
use std::io;

use n3flow::{Builder, Error, Explanation, ExplanationFormat, Facts};
use n3flow_engine::single_run::{self, Mode, SingleRun};
use n3flow_explain as explain;
use n3flow_model::Source;

use super::provenance::Provenance;
use super::quantify::Quantifier;
use super::query::Queries;
use super::raw_type;
use super::request::Request;
use super::skolem::Skolem;

/// What a run prints.
#[derive(Debug)]
pub(super) struct Answer {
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

impl Answer {
    /// Reasons once over the builder's sources.
    pub(super) fn derive(request: &Request, mut builder: Builder) -> Result<Self, Error> {
        let skolem = Skolem::new(&request.genid);
        skolem.define(single_run::builtins_mut(&mut builder));
        raw_type::define(single_run::builtins_mut(&mut builder));
        single_run::builtins_mut(&mut builder).count_time_in_seconds();
        single_run::keep_written_order(&mut builder);
        let wants_proof = request.proof && !request.strings;
        let sources = single_run::sources_mut(&mut builder);
        let cited: Vec<Source> = sources.iter().chain(&request.queries).filter(|_| wants_proof).cloned().collect();

        let mut run = SingleRun::load(builder, if wants_proof { Mode::Counted } else { Mode::Monotone })?;
        let shared = run.terms();
        let terms = shared.read_recursive();
        let stated = run.query().to_vec();
        let mut queries = Queries::read(&terms, request, stated, run.dataset_mut())?;
        queries.prefixes.extend(skolem.prefixes());
        run.set_query(queries.rules.clone(), &queries.prefixes);
        run.materialise()?;

        let state = run.state(&terms);
        let rows = queries.answers(state, request);
        let facts = rows.iter().map(explain::fact_of);
        let body = if request.strings {
            Body::Text(run.facts(facts.collect()).strings())
        } else if wants_proof && !rows.is_empty() {
            let provenance = Provenance::read(&terms, &cited)?;
            let style = explain::Style {
                namespace: skolem.namespace(),
                as_written: &|rule| queries.as_written(rule),
                sources: &|statement| provenance.of(&terms, statement),
                shown: &|term| if request.no_qvars { skolem.name_blanks(&terms, term) } else { term },
            };
            Body::Proof(explain::prove_all(state, rows, &style, run.lexicon())?)
        } else {
            let shown = |fact| if request.no_qvars { skolem.ground_fact(&terms, fact) } else { fact };
            let mut facts: Vec<_> = facts.map(shown).collect();
            if let Some(prefix) = &request.quantify {
                let quantifier =
                    Quantifier { terms: &terms, prefix, covers_blanks: skolem.namespace().starts_with(prefix) };
                facts = Vec::from_iter(facts.into_iter().map(|fact| quantifier.fact(fact)).collect::<BTreeSet<_>>());
            }
            Body::Facts(run.facts(facts))
        };
        Ok(Self { verdicts: if request.strings { 0 } else { queries.verdicts(state, request) }, body })
    }

    /// Writes it as N3, or as text if strings were asked for.
    pub(super) fn write(&self, out: &mut dyn io::Write) -> io::Result<()> {
        match &self.body {
            Body::Facts(facts) => single_run::write_lines(facts, out)?,
            Body::Proof(proof) => proof.write(out, ExplanationFormat::N3)?,
            Body::Text(text) => out.write_all(text.as_bytes())?,
        }
        (0..self.verdicts).try_for_each(|_| writeln!(out, "true."))
    }
}
