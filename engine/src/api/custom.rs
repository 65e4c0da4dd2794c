//! Runs a caller's function as a builtin, converting between term ids and [`Term`]s.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use foldhash::{HashMap, HashSet};
use n3flow_builtins::Builtins;
use n3flow_model::internal::*;
use n3flow_terms::{TermId, Terms};
use oxrdf::NamedNode;

use super::term::export;
use super::{Error, ErrorKind, Term};

/// How the message begins with which a builtin that has failed unwinds.
const FAILURE: &str = "the builtin ";

/// A function that unwinds where `function` fails. The workers catch that as they do a panic, but no hook reports it.
pub(super) fn unwinding<E: Display, F: Fn(&Term) -> Result<Vec<Term>, E>>(
    name: &NamedNode,
    function: F,
) -> impl Fn(&Term) -> Vec<Term> + use<E, F> {
    let name = name.clone();
    move |subject| {
        function(subject).unwrap_or_else(|error| resume_unwind(Box::new(format!("{FAILURE}{name} fails: {error}"))))
    }
}

/// The error for the evaluation of a rule that has unwound with this message.
pub(crate) fn describe_failure(reason: &str) -> Error {
    let lead = if reason.starts_with(FAILURE) { "" } else { "evaluating a rule has panicked: " };
    Error::new(ErrorKind::Rule, format!("{lead}{reason}"))
}

/// Runs work that only reads, and that calls builtins outside the workers.
pub(crate) fn catch_failure<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let reason = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(describe_failure(reason.unwrap_or("no reason given")))
    })
}

pub(super) fn register(
    builtins: &mut Builtins,
    name: NamedNode,
    function: impl Fn(&Term) -> Vec<Term> + Send + Sync + 'static,
) {
    let iri = name.as_str().to_owned();
    builtins.register(name.as_str(), move |terms: &Terms, subject: TermId| call(terms, &iri, &function, subject));
}

pub(super) fn call(terms: &Terms, iri: &str, function: &dyn Fn(&Term) -> Vec<Term>, subject: TermId) -> Vec<TermId> {
    let mut known = HashMap::default();
    let argument = export(terms, subject, &mut |term, id| _ = known.insert(term.clone(), id));
    let mut import = Import { terms, iri, subject, known, made: HashSet::default(), variables: 0 };
    let mut objects: Vec<_> = function(&argument).iter().map(|object| import.term(object)).collect();
    objects.sort_unstable();
    objects.dedup();
    objects
}

struct Import<'a> {
    terms: &'a Terms,
    iri: &'a str,
    subject: TermId,
    /// The blank nodes and variables of the subject, and those that have been met since.
    known: HashMap<Term, TermId>,
    made: HashSet<TermId>,
    variables: u32,
}

impl Import<'_> {
    fn term(&mut self, term: &Term) -> TermId {
        let terms = self.terms;
        match term {
            Term::Rdf(oxrdf::Term::NamedNode(iri)) => terms.iri(iri.as_str()),
            #[cfg(feature = "rdf-12")]
            Term::Rdf(oxrdf::Term::Literal(literal)) if let Some(direction) = literal.direction() => {
                terms.tagged(literal.value(), &format!("{}--{direction}", literal.language().unwrap_or_default()))
            }
            Term::Rdf(oxrdf::Term::Literal(literal)) => match literal.language() {
                Some(language) => terms.tagged(literal.value(), language),
                None => terms.literal(literal.value(), terms.iri(literal.datatype().as_str())),
            },
            #[cfg(feature = "rdf-12")]
            Term::Rdf(oxrdf::Term::Triple(triple)) => {
                let oxrdf::Triple { subject, predicate, object } = (**triple).clone();
                self.term(&Term::Triple(Box::new([subject.into(), predicate.into(), object.into()])))
            }
            Term::List(items) => terms.list(&items.iter().map(|item| self.term(item)).collect::<Vec<_>>()),
            Term::Triple(parts) => terms.triple(parts.each_ref().map(|part| self.term(part))),
            Term::DirectionalString { literal, direction } => match literal.language() {
                Some(language) => terms.tagged(literal.value(), &format!("{language}--{direction}")),
                // RDF has no direction without a language.
                None => self.term(&literal.clone().into()),
            },
            Term::Formula(triples) => {
                let triples = triples.iter().map(|triple| triple.each_ref().map(|part| self.term(part))).collect();
                terms.close(triples, |node| self.made.contains(&node))
            }
            // A blank node or a variable.
            _ => self.known.get(term).copied().unwrap_or_else(|| {
                let id = if matches!(term, Term::Variable(_)) { self.new_variable() } else { self.new_node() };
                self.known.insert(term.clone(), id);
                id
            }),
        }
    }

    /// Numbered in order and not by label: labels are often random, and a retraction must make the same node.
    fn new_node(&mut self) -> TermId {
        let number = self.terms.integer(self.made.len() as i64);
        let node = self.terms.made(&[self.terms.iri(self.iri), self.subject, number]);
        self.made.insert(node);
        node
    }

    fn new_variable(&mut self) -> TermId {
        loop {
            let variable = self.terms.variable(self.variables);
            self.variables += 1;
            if !self.known.values().any(|&known| known == variable) {
                return variable;
            }
        }
    }
}
