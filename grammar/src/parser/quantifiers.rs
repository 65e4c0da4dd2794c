//! `@forAll` and `@forSome`, which turn IRIs into variables and blank nodes to the end of a formula.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};

use crate::lexer::name_end;
use crate::{FormulaId, Node, Sink};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Quantified {
    Universal(String),
    Existential(String, FormulaId),
}

impl Quantified {
    pub(super) fn node(&self, sink: &mut dyn Sink) -> Node {
        match self {
            Self::Universal(name) => sink.variable(name),
            Self::Existential(label, scope) => sink.blank(label, *scope),
        }
    }
}

/// The IRIs that are quantified at some point of a text.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Quantifiers {
    current: HashMap<String, Quantified>,
    /// For each declaration in force, its IRI and the declaration that it hides.
    hidden: Vec<(String, Option<Quantified>)>,
}

impl Quantifiers {
    #[inline]
    pub(super) fn get(&self, iri: &str) -> Option<&Quantified> {
        if self.current.is_empty() { None } else { self.current.get(iri) }
    }

    pub(super) fn declare(&mut self, iri: &str, meaning: Quantified) {
        let hidden = self.current.insert(iri.to_owned(), meaning);
        self.hidden.push((iri.to_owned(), hidden));
    }

    pub(super) fn len(&self) -> usize {
        self.hidden.len()
    }

    /// Undoes all declarations but the first `len`.
    pub(super) fn truncate(&mut self, len: usize) {
        for (iri, hidden) in self.hidden.drain(len..).rev() {
            match hidden {
                Some(meaning) => self.current.insert(iri, meaning),
                None => self.current.remove(&iri),
            };
        }
    }
}

/// Every name in a text that could be a variable or a blank node label, so that generated names can avoid them. It is
/// collected when a quantifier first needs it.
pub(super) struct WrittenNames<'a> {
    text: &'a str,
    names: OnceLock<HashSet<Box<str>>>,
}

impl<'a> WrittenNames<'a> {
    pub(super) fn of(text: &'a str) -> Self {
        Self { text, names: OnceLock::new() }
    }

    /// A name for the declaration of `iri` at `offset`. The offset sets it apart from other declarations without a
    /// counter, which the parts of a text could not share.
    pub(super) fn fresh(&self, iri: &str, offset: usize) -> String {
        let names = self.names.get_or_init(|| {
            let marks = self.text.match_indices('?').chain(self.text.match_indices("_:"));
            marks.map(|(at, mark)| at + mark.len()).map(|at| self.text[at..name_end(self.text, at)].into()).collect()
        });
        let stem = iri.rsplit(|character: char| !character.is_ascii_alphanumeric()).next().unwrap_or_default();
        let mut name = format!("{stem}_{offset}");
        while names.contains(name.as_str()) {
            name.push('_');
        }
        name
    }
}
