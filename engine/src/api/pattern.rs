//! What a caller can look up: facts by pattern, and the named graphs.

use super::{Fact, Semantics, Term};

/// The facts to look up. By default these are all that hold in the default graph, and each method narrows that.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use = "a pattern does nothing until it is looked up"]
pub struct Pattern {
    pub(crate) triple: [Option<Term>; 3],
    pub(crate) graphs: Graphs,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Graphs {
    #[default]
    Default,
    Named(Term),
    All,
}

impl Pattern {
    /// Matches only facts with this subject.
    pub fn subject(self, term: impl Into<Term>) -> Self {
        self.with(0, term.into())
    }

    /// Matches only facts with this predicate.
    pub fn predicate(self, term: impl Into<Term>) -> Self {
        self.with(1, term.into())
    }

    /// Matches only facts with this object.
    pub fn object(self, term: impl Into<Term>) -> Self {
        self.with(2, term.into())
    }

    /// Matches in this named graph instead. An isolated graph has its closure, and any other its given triples.
    pub fn graph(self, name: impl Into<Term>) -> Self {
        Self { graphs: Graphs::Named(name.into()), ..self }
    }

    /// Matches in every named graph as well as in the default graph.
    pub fn any_graph(self) -> Self {
        Self { graphs: Graphs::All, ..self }
    }

    fn with(mut self, column: usize, term: Term) -> Self {
        self.triple[column] = Some(term);
        self
    }
}

/// The pattern that only this fact matches.
impl From<Fact> for Pattern {
    fn from(Fact { subject, predicate, object, graph }: Fact) -> Self {
        Self { triple: [subject, predicate, object].map(Some), graphs: graph.map_or(Graphs::Default, Graphs::Named) }
    }
}

/// A named graph without its triples.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GraphSummary {
    /// An IRI or a blank node.
    pub name: Term,
    /// How it relates to the default graph.
    pub semantics: Semantics,
    /// How many triples it has been given.
    pub triples: usize,
    /// The entailment regimes of its `put`.
    pub entailment: Vec<Term>,
}
