//! Errors and warnings about rules, with their places in the sources.

use std::fmt::Write;
use std::sync::Arc;

use foldhash::HashSet;
use n3flow_builtins::Builtins;
use n3flow_compiler::is_rule;
use n3flow_compiler::{Diagnostic, Home, Library, Problem, Program};
use n3flow_dataset::Origins;
use n3flow_grammar::{Node, Prefixes, write_term};
use n3flow_model::Source;
use n3flow_model::internal::*;
use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::{Session, spelling};
use crate::api::{Error, ErrorKind, Warning};

/// The most characters of a term that a message shows.
const SHOWN: usize = 400;

/// What it takes to describe a rule.
struct Describer<'a> {
    terms: &'a Terms,
    prefixes: &'a Prefixes,
    origins: &'a Origins,
}

impl Describer<'_> {
    fn term(&self, term: TermId) -> String {
        let mut text = String::new();
        write_term(&mut text, self.terms, Node(term.bits().into()), Some(self.prefixes));
        if let Some((end, _)) = text.char_indices().nth(SHOWN) {
            text.replace_range(end.., "...");
        }
        text
    }

    fn triple(&self, triple: Triple) -> String {
        let predicate = match triple[1] {
            vocab::RDF_TYPE => "a".to_owned(),
            vocab::LOG_IMPLIES => "=>".to_owned(),
            vocab::LOG_IS_IMPLIED_BY => "<=".to_owned(),
            other => self.term(other),
        };
        format!("{} {predicate} {} .", self.term(triple[0]), self.term(triple[2]))
    }

    /// An error at a rule, which is quoted if it is no statement of a text.
    fn about(&self, kind: ErrorKind, rule: Triple, predicate: Option<TermId>, message: &str) -> Error {
        let place = predicate.and_then(|predicate| self.origins.predicate_place(rule, predicate));
        match place.or_else(|| self.origins.place(rule)) {
            Some(place) => Error::new(kind, message).at(Some(place)),
            None => Error::new(kind, format!("{message}\nthe rule is {}", self.triple(rule)))
                .at(self.origins.place_within(self.terms, rule)),
        }
    }

    fn diagnostic(&self, Diagnostic { rule, predicate, problem }: &Diagnostic) -> Error {
        let message = match (predicate, problem) {
            (None, Problem::Unbound) => format!("a builtin {problem}"),
            (Some(_), Problem::Unsupported(reason)) if *predicate == Some(rule[1]) => {
                format!("this rule is not supported: {reason}")
            }
            (Some(predicate), _) => format!("{} {problem}", self.term(*predicate)),
            (None, _) => problem.to_string(),
        };
        let error = self.about(ErrorKind::Rule, *rule, *predicate, &message);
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
}

impl Session {
    fn describer<'a>(&'a self, terms: &'a Terms) -> Describer<'a> {
        Describer { terms, prefixes: &self.lexicon.prefixes, origins: self.dataset.origins() }
    }

    pub(super) fn show(&self, terms: &Terms, term: TermId) -> String {
        self.describer(terms).term(term)
    }

    /// A rule's `file:line`, or its text if it has no place.
    pub(super) fn label(&self, terms: &Terms, rule: Triple) -> String {
        let place = self.dataset.origins().place(rule);
        place.map_or_else(|| self.describer(terms).triple(rule), |place| format!("{}:{}", place.file(), place.line()))
    }

    pub(super) fn warn(&self, warning: &Warning) {
        (self.setup.settings.on_warning)(warning);
    }

    pub(super) fn warn_about_rule(&mut self, terms: &Terms, diagnostic: Diagnostic) {
        if !self.warned.contains(&diagnostic) {
            self.warn(&self.describer(terms).diagnostic(&diagnostic).into_warning());
            self.warned.insert(diagnostic);
        }
    }

    pub(super) fn refuse_rule(&self, terms: &Terms, diagnostic: &Diagnostic) -> Error {
        self.describer(terms).diagnostic(diagnostic)
    }

    pub(super) fn about_rule(&self, terms: &Terms, kind: ErrorKind, rule: Triple, message: &str) -> Error {
        self.describer(terms).about(kind, rule, None, message)
    }

    /// The error for a row of the fuse relation.
    pub(super) fn fuse(&self, terms: &Terms, [arrow, premise, conclusion, graph, facts]: [TermId; 5]) -> Error {
        let describer = self.describer(terms);
        let mut message = "an inference fuse fired".to_owned();
        if graph != vocab::TRUE {
            write!(message, " in {}", describer.term(graph)).ok();
        }
        for fact in terms.items(facts).into_iter().flatten() {
            if let [s, p, o] = terms.items(fact).into_iter().flatten().collect::<Vec<_>>()[..] {
                write!(message, "\nmatched: {}", describer.triple([s, p, o])).ok();
            }
        }
        describer.about(ErrorKind::Fuse, [premise, arrow, conclusion], None, &message)
    }
}

/// Parses a source and compiles its rules, wherever they stand. A rule that would be refused gives a warning too.
pub(crate) fn check(source: &Source) -> Result<Vec<Warning>, Error> {
    let terms = Terms::new();
    let scope = terms.string(source.name());
    let loaded = source.read(&terms, scope, terms.made(&[scope]), true, 1)?;
    let library = Arc::new(Library::new(&terms, Builtins::standard()));
    let mut program = Program::new(library, n3flow_compiler::Settings { sem: true, once: false });
    for rule in loaded.rules.iter().map(|source| source.rule).filter(|rule| is_rule(*rule)) {
        program.hold(&terms, rule, Home::Given, 1);
    }
    let mut origins = Origins::default();
    origins.record(source.name(), source.content(), loaded.rules);
    let describer = Describer { terms: &terms, prefixes: &loaded.prefixes, origins: &origins };
    let found = program.update(&terms).warnings;
    let describe = |diagnostic| describer.diagnostic(diagnostic).into_warning();
    let mut warnings: Vec<Warning> = found.iter().chain(program.refusals()).map(describe).collect();
    warnings.extend(spelling::in_source(&terms, source, &mut HashSet::default()));
    warnings.sort_by_cached_key(|warning| {
        (warning.place().map(|place| (place.line(), place.column())), warning.to_string())
    });
    warnings.dedup();
    Ok(warnings)
}
