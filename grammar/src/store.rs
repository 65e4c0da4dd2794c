//! [`Store`], the trait through which the writers look up terms.

use std::borrow::Cow;

use crate::Node;

/// The outermost layer of a term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum View<'a> {
    /// An absolute IRI.
    Iri(&'a str),
    /// A literal without a language tag.
    Literal {
        /// Its text.
        lexical: Cow<'a, str>,
        /// The IRI of its datatype.
        datatype: &'a str,
    },
    /// A string with a language tag.
    Tagged {
        /// Its text.
        lexical: &'a str,
        /// Its tag, without the `@`, and with its direction if it has one: `ar--rtl`.
        language: &'a str,
    },
    /// A blank node, with the number that its label is made from. Only nodes of different [`Owner`]s may share one.
    Blank(u64),
    /// A blank node of the nearest formula around it.
    Local(u32),
    /// A variable, with a name that is legal after `?`.
    Variable(Cow<'a, str>),
    /// A list, with its items.
    List(Vec<Node>),
    /// A formula, with its triples in the order in which to write them.
    Formula(Vec<[Node; 3]>),
    /// A triple term, with its subject, predicate and object.
    Triple([Node; 3]),
}

/// The scope that a blank node was declared in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    /// Outside all formulas.
    Document,
    /// This formula.
    Formula(Node),
}

/// Tells what handles stand for.
pub trait Store {
    /// The term behind a handle that this store gave.
    fn view(&self, node: Node) -> View<'_>;

    /// The scope of a [`View::Blank`], for a store that knows it. N3 output then keeps the node in that scope.
    fn owner(&self, _blank: Node) -> Option<Owner> {
        None
    }

    /// The variables that a formula quantifies with `@forAll`.
    fn universals(&self, _formula: Node) -> Vec<Node> {
        Vec::new()
    }

    /// The graphs that N3 and TriG write even when they are empty. Each may come with the predicate that joins it to
    /// its triples in N3, in place of the [usual one](crate::GraphPredicate).
    fn graphs(&self) -> Vec<(Node, Option<Node>)> {
        Vec::new()
    }
}

/// A triple, and the named graph that holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Statement {
    /// Subject, predicate and object.
    pub triple: [Node; 3],
    /// `None` is the default graph.
    pub graph: Option<Node>,
}
