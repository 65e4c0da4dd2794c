//! `@forAll` and `@forSome`, which turn IRIs into variables and blank nodes to the end of a formula.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};

use crate::error::{Fault, quote};
use crate::lexer::name_end;
use crate::{FormulaId, Node, Sink, Span, SyntaxError};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quantifier {
    Universal,
    Existential,
}

/// What a declaration makes of an IRI.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Quantified {
    pub(super) quantifier: Quantifier,
    /// The name of its variable, or the label of its blank node.
    pub(super) name: String,
    pub(super) scope: FormulaId,
    pub(super) declared: Span,
}

impl Quantified {
    pub(super) fn node(&self, sink: &mut dyn Sink) -> Node {
        match self.quantifier {
            Quantifier::Universal => sink.universal(&self.name, self.scope),
            Quantifier::Existential => sink.blank(&self.name, self.scope),
        }
    }
}

/// Finds the statements in which an existential depends on a universal.
///
/// After `@forAll :p . @forSome :c .` there may be another `:c` for each `:p`. A blank node would be one `:c` for all.
#[derive(Default)]
pub(super) struct Dependence {
    /// For each scope, where the first universal and the last existential are declared that its statement has used.
    used: HashMap<FormulaId, (Option<Span>, Option<Span>)>,
}

impl Dependence {
    /// Notes that `name` is used at `span`.
    pub(super) fn add(&mut self, name: &Quantified, span: Span, text: &str) -> Result<(), Fault> {
        let (universal, existential) = self.used.entry(name.scope).or_default();
        match name.quantifier {
            Quantifier::Universal => *universal = Some(name.declared.min(universal.unwrap_or(name.declared))),
            Quantifier::Existential => *existential = Some(name.declared).max(*existential),
        }
        let Some((all, some)) = universal.zip(*existential).filter(|(all, some)| all < some) else { return Ok(()) };
        let [all, some] = [all, some].map(|declared| quote(&text[declared.start..declared.end]));
        let message = format!("`@forSome` after `@forAll` is not supported: {some} may be another for each {all}");
        Err(SyntaxError::at(span.start, span.end, message).with_help(format!(
            "for a new {some} each time, put its `@forSome` in a rule's conclusion; for just one, put it before `@forAll`"
        )))
    }

    #[inline]
    pub(super) fn end_statement(&mut self, scope: FormulaId) {
        if !self.used.is_empty() {
            self.used.remove(&scope);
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
