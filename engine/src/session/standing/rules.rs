//! Reads the N3 rules of a standing query, and rewrites their conclusions into rows.

use std::ops::Range;

use n3flow_compiler::Role;
use n3flow_dataset::{Dataset, Origins};
use n3flow_explain::with_usual_prefixes;
use n3flow_grammar::{Span, Syntax};
use n3flow_model::internal::*;
use n3flow_terms::{Reading, RuleSource, StopAt, Term, TermId, Terms, Triple, vocab};

use crate::api::{Error, ErrorKind, Place};
use crate::session::queries;

/// The file name that errors give for the text of a query.
pub(super) const QUERY_FILE: &str = "query";
/// The most bytes that the IRIs of a query may expand to.
const MOST_IRI_BYTES: usize = 16 << 20;
const LOG: &str = "http://www.w3.org/2000/10/swap/log#";
const DOCUMENT_BUILTINS: [&str; 4] = ["semantics", "semanticsOrError", "content", "conclusion"];

/// A part of a text. Errors have their places in the whole.
pub struct Excerpt<'a> {
    /// The name of the text.
    pub file: &'a str,
    /// The whole text.
    pub text: &'a str,
    /// The bytes of the part.
    pub range: Range<usize>,
}

impl Excerpt<'_> {
    fn error(&self, kind: ErrorKind, message: &str, span: Span) -> Error {
        Error::new(kind, message).at(Some(Place::new(self.file, self.text, span.start)))
    }
}

/// Forward rules, each with the place that it comes from.
#[derive(Clone)]
pub(in crate::session) struct QueryRules(pub(in crate::session) Vec<RuleSource>);

impl QueryRules {
    /// Reads an excerpt with `suffix` after it. The prefixes and the base of the start-up sources apply.
    pub(in crate::session) fn read(
        terms: &Terms,
        dataset: &Dataset,
        excerpt: &Excerpt<'_>,
        suffix: &str,
    ) -> Result<Self, Error> {
        let (Excerpt { file, text, range }, prefixes) = (excerpt, with_usual_prefixes(dataset.prefixes()));
        let reading = Reading {
            base: dataset.base_iri(),
            prefixes: Some(&prefixes),
            sem: false,
            lenient_end: true,
            stop_at: StopAt::Bytes(MOST_IRI_BYTES),
            ..Reading::new(Syntax::N3, terms.string(QUERY_FILE))
        };
        let shift = |span: &mut Span| {
            [span.start, span.end] = [span.start, span.end].map(|offset| range.end.min(range.start + offset));
        };
        let loaded = n3flow_terms::read(terms, &[&text[range.clone()], suffix].concat(), &reading);
        let mut loaded = loaded.map_err(|mut error| {
            shift(&mut error.span);
            Error::syntax(file, text, error)
        })?;
        let forward = |statement: Triple| match statement {
            [_, vocab::LOG_IMPLIES, _] => Some(statement),
            [conclusion, vocab::LOG_IS_IMPLIED_BY, premise] => Some([premise, vocab::LOG_IMPLIES, conclusion]),
            _ => queries::as_rule(terms, statement),
        };
        let has_only_rules = loaded.graphs.is_empty() && loaded.default.iter().all(|it| forward(*it).is_some());
        if !has_only_rules || loaded.rules.is_empty() {
            return Err(Error::new(
                ErrorKind::Request,
                "a standing query in N3 is one or more rules, and nothing else",
            )
            .help("write it as `{ ?p :has :fever } => { ?p :has :fever } .`"));
        }
        for source in &mut loaded.rules {
            shift(&mut source.span);
            source.predicates.iter_mut().for_each(|(_, span)| shift(span));
            let has_formulas = |rule: &Triple| terms.triples(rule[0]).and(terms.triples(rule[2])).is_some();
            let refusal = "a standing query has a formula on each side of its arrow, and no variable or `false`";
            source.rule = (forward(source.rule).filter(has_formulas))
                .ok_or_else(|| excerpt.error(ErrorKind::Rule, refusal, source.span))?;
        }
        Ok(Self(loaded.rules))
    }

    /// A later transaction of someone else would have to read the documents, or derive the closures.
    pub(super) fn check_reads_no_documents(&self, terms: &Terms, excerpt: &Excerpt<'_>) -> Result<(), Error> {
        for (predicate, span) in self.0.iter().flat_map(|source| &source.predicates) {
            if let Term::Iri(iri) = terms.get(*predicate)
                && let Some(name) = iri.strip_prefix(LOG).filter(|name| DOCUMENT_BUILTINS.contains(name))
            {
                let error = excerpt.error(ErrorKind::Rule, &format!("a standing query can't use log:{name}"), *span);
                return Err(error.help("use it in a rule of the dataset, and ask for what that concludes"));
            }
        }
        Ok(())
    }

    /// Replaces each triple of a conclusion with one that has its row, a list, as the subject.
    pub(in crate::session) fn conclude_rows(&mut self, terms: &Terms, row: impl Fn(Triple) -> TermId) {
        self.map_conclusions(terms, |triple| [row(triple), terms.iri(Role::STANDING_PREDICATE), vocab::TRUE]);
    }

    /// Puts the number of their query beside the rows, and records the places of the rules.
    pub(super) fn numbered(
        mut self,
        terms: &Terms,
        number: TermId,
        excerpt: &Excerpt<'_>,
        origins: &mut Origins,
    ) -> Vec<Triple> {
        self.map_conclusions(terms, |[row, predicate, _]| [row, predicate, number]);
        self.0.retain(|source| source.rule[2] != vocab::TRUE);
        let rules = self.0.iter().map(|source| source.rule).collect();
        origins.record(excerpt.file, excerpt.text, self.0);
        rules
    }

    fn map_conclusions(&mut self, terms: &Terms, map: impl Fn(Triple) -> Triple) {
        for RuleSource { rule: [.., conclusion], .. } in &mut self.0 {
            *conclusion = terms.formula(terms.triples(*conclusion).into_iter().flatten().copied().map(&map).collect());
        }
    }
}
