//! The errors in nested and cited graphs, with their messages and places.

use n3flow_grammar::Parser;
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind};
use n3flow_terms::{Term, TermId, Terms, vocab};

use super::is_nesting_predicate;
use crate::locate;
use crate::notation::Notation;

pub(crate) enum Fault {
    /// Each transcludes the next, and the last the first.
    Cycle(Vec<TermId>),
    /// A cited graph has the name of a given one.
    Taken(TermId),
    /// An inclusion has several semantics.
    Classes(TermId),
    /// An inclusion has a semantics that is not supported.
    Unknown { name: TermId, class: TermId },
    /// A graph literal doesn't parse.
    Unreadable { name: TermId, reason: String },
}

impl Fault {
    /// The cycle through these graphs, starting at the least name so that the message is the same in every run.
    pub(super) fn cycle(terms: &Terms, mut names: Vec<TermId>) -> Self {
        names.dedup();
        if names.len() > 1 && names.first() == names.last() {
            names.pop();
        }
        let first = (0..names.len()).min_by(|&a, &b| terms.compare(names[a], names[b]));
        names.rotate_left(first.unwrap_or(0));
        Self::Cycle(names)
    }

    /// The offset of a statement in `text` that causes the fault.
    pub(crate) fn find(&self, terms: &Terms, parser: &Parser, text: &str) -> Option<usize> {
        let (names, is_cause): (&[TermId], fn(TermId) -> bool) = match self {
            Self::Cycle(names) => (names, |predicate| predicate == vocab::NNG_TRANSCLUDES),
            Self::Classes(name) | Self::Unknown { name, .. } => {
                (std::slice::from_ref(name), |predicate| predicate == vocab::NNG_SEMANTICS)
            }
            Self::Taken(name) | Self::Unreadable { name, .. } => (std::slice::from_ref(name), |predicate| {
                is_nesting_predicate(predicate) && predicate != vocab::NNG_TRANSCLUDES
            }),
        };
        // A blank node can't be found by its name, but its class can.
        let is_blank = names.iter().all(|&name| terms.get(name) == Term::Blank);
        let class = if let Self::Unknown { class, .. } = self { Some(*class) } else { None };
        locate::last_statement(terms, parser, text, &|[subject, predicate, object], _| {
            predicate.is_some_and(is_cause)
                && subject.map_or(is_blank, |subject| names.contains(&subject))
                && class.is_none_or(|class| object.is_none_or(|object| object == class))
        })
    }

    pub(crate) fn to_error(&self, terms: &Terms, notation: &Notation) -> Error {
        let show = |term: &TermId| notation.show(terms, *term);
        let classes = "use one of nng:NestedGraph, nng:Record, nng:Report and nng:Quote";
        let (message, help) = match self {
            Self::Cycle(names) => {
                let names: Vec<String> = names.iter().chain(names.first()).map(show).collect();
                (format!("circular transclusion: {}", names.join(" transcludes ")), "no graph can be inside itself")
            }
            Self::Taken(name) => {
                (format!("{} names both a graph and a citation", show(name)), "give one of the two another name")
            }
            Self::Classes(name) => (format!("{} is included under more than one nng:semantics", show(name)), classes),
            Self::Unknown { name, class } => {
                (format!("the semantics {} of graph {} is not supported", show(class), show(name)), classes)
            }
            Self::Unreadable { name, reason } => {
                let message = format!("in the graph literal of {}: {reason}", show(name));
                return Error::new(ErrorKind::Syntax, message);
            }
        };
        Error::new(ErrorKind::Rule, message).help(help)
    }
}
