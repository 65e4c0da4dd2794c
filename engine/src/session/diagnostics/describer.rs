//! Turns terms, rules and the compiler's diagnostics into text for people.

use std::fmt::Write;

use n3flow_compiler::{Diagnostic, InstalledClause, Naming, Problem, is_for_pattern};
use n3flow_dataset::Origins;
use n3flow_grammar::{Node, Prefixes, write_term};
use n3flow_model::internal::*;
use n3flow_terms::{SpelledSize, TermId, Terms, Triple, vocab};

use crate::api::{Error, ErrorKind, Place};

/// The most characters of a term that a message shows.
const MAX_TERM_CHARS: usize = 400;
/// A term is spelled whole before it is cut short, unless it is longer than this.
const MAX_SPELLED_BYTES: u64 = 8 << 20;

/// The label of clauses that the engine adds, and that come from no rule.
const SYSTEM_CLAUSES: &str = "(graphs and lists)";

/// Writes terms with the sources' prefixes, and finds the source positions of rules.
#[derive(Clone, Copy)]
pub(in crate::session) struct Describer<'a> {
    terms: &'a Terms,
    prefixes: &'a Prefixes,
    origins: &'a Origins,
}

impl<'a> Describer<'a> {
    pub(in crate::session) fn new(terms: &'a Terms, prefixes: &'a Prefixes, origins: &'a Origins) -> Self {
        Self { terms, prefixes, origins }
    }

    pub(in crate::session) fn terms(&self) -> &'a Terms {
        self.terms
    }

    pub(in crate::session) fn term(&self, term: TermId) -> String {
        if SpelledSize::new(self.terms).of(term) > MAX_SPELLED_BYTES {
            return "(a term too long to show)".to_owned();
        }
        let mut text = String::new();
        write_term(&mut text, self.terms, Node(term.bits().into()), Some(self.prefixes));
        if let Some((end, _)) = text.char_indices().nth(MAX_TERM_CHARS) {
            text.replace_range(end.., "...");
        }
        text
    }

    pub(in crate::session) fn triple(&self, triple: Triple) -> String {
        let predicate = match triple[1] {
            vocab::RDF_TYPE => "a".to_owned(),
            vocab::LOG_IMPLIES => "=>".to_owned(),
            vocab::LOG_IS_IMPLIED_BY => "<=".to_owned(),
            other => self.term(other),
        };
        format!("{} {predicate} {} .", self.term(triple[0]), self.term(triple[2]))
    }

    /// An error at a rule's position, or at that of one of its predicates. A rule without a position is quoted.
    pub(in crate::session) fn rule_error(
        &self,
        kind: ErrorKind,
        rule: Triple,
        predicate: Option<TermId>,
        message: &str,
    ) -> Error {
        let place = predicate.and_then(|predicate| self.origins.predicate_place(rule, predicate));
        match place.or_else(|| self.origins.place(rule)) {
            Some(place) => Error::new(kind, message).at(Some(place)),
            None if is_for_pattern(self.terms, rule) => {
                Error::new(kind, format!("{message}\nit is in a pattern of the form {}", self.term(rule[2])))
            }
            None => Error::new(kind, format!("{message}\nthe rule is {}", self.triple(rule)))
                .at(self.origins.place_within(self.terms, rule)),
        }
    }

    pub(in crate::session) fn diagnostic(&self, Diagnostic { rule, predicate, problem }: &Diagnostic) -> Error {
        let message = match (predicate, problem) {
            (None, Problem::Unbound) => format!("a builtin {problem}"),
            (Some(_), Problem::Unsupported(reason)) if *predicate == Some(rule[1]) => {
                format!("this rule is not supported: {reason}")
            }
            (Some(predicate), _) => format!("{} {problem}", self.term(*predicate)),
            (None, _) => problem.to_string(),
        };
        let error = self.rule_error(ErrorKind::Rule, *rule, *predicate, &message);
        match problem {
            Problem::UnknownBuiltin { nearest: Some(nearest) } => {
                error.help(format!("did you mean {}?", self.term(self.terms.iri(nearest))))
            }
            Problem::LooseVariable(number) => match self.origins.variables(*rule).get(*number as usize) {
                Some(name) => error.help(format!("bind ?{name} in the premise, or write a blank node in its place")),
                None => error,
            },
            _ => error,
        }
    }

    /// A rule's `file:line`, or its text if it has no position.
    fn rule_label(&self, rule: Triple) -> String {
        let place = self.origins.place(rule);
        place.map_or_else(|| self.triple(rule), |place| format!("{}:{}", place.file(), place.line()))
    }

    /// Where the rule of a clause is written.
    pub(in crate::session) fn clause_place(&self, clause: &InstalledClause) -> Option<Place> {
        self.origins.place(clause.rule?)
    }

    /// What plans and profiles call a clause.
    pub(in crate::session) fn clause_label(&self, clause: &InstalledClause) -> String {
        let label = clause.rule.map_or_else(|| SYSTEM_CLAUSES.to_owned(), |rule| self.rule_label(rule));
        if clause.family { label + " and others of its form" } else { label }
    }

    /// Calls `write` with the names for terms, and for the variables of `rule`.
    pub(in crate::session) fn with_naming<T>(&self, rule: Option<Triple>, write: impl FnOnce(&Naming<'_>) -> T) -> T {
        let variables = rule.map_or(&[][..], |rule| self.origins.variables(rule));
        write(&Naming { term: &|term| self.term(term), iri: &|iri| self.term(self.terms.iri(iri)), variables })
    }

    /// The error for a row of the fuse relation.
    pub(in crate::session) fn fuse(&self, [arrow, premise, conclusion, graph, facts]: [TermId; 5]) -> Error {
        let terms = self.terms;
        let mut message = "an inference fuse fired".to_owned();
        if graph != vocab::TRUE {
            write!(message, " in {}", self.term(graph)).ok();
        }
        for fact in terms.items(facts).into_iter().flatten() {
            if let [s, p, o] = terms.items(fact).into_iter().flatten().collect::<Vec<_>>()[..] {
                write!(message, "\nmatched: {}", self.triple([s, p, o])).ok();
            }
        }
        self.rule_error(ErrorKind::Fuse, [premise, arrow, conclusion], None, &message)
    }
}
