//! Terms and facts as values that need no dictionary.

use std::fmt;

use n3flow_grammar::{Node, Store, View};
use n3flow_terms::{TermId, Terms, vocab};
use oxrdf::{BlankNode, Literal, NamedNode, Variable};

/// A term of N3. It displays as in N-Triples, and lists and formulas as in N3.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Term {
    /// An IRI, a blank node or a literal. The empty formula is the literal `true`.
    Rdf(oxrdf::Term),
    /// A universal variable.
    Variable(Variable),
    /// A list. `rdf:nil` is the empty one.
    List(Vec<Term>),
    /// A quoted set of triples.
    Formula(Vec<[Term; 3]>),
    /// A triple term of RDF 1.2: a subject, a predicate and an object.
    Triple(Box<[Term; 3]>),
    /// A string of RDF 1.2 with a language and a base direction, such as `"نص"@ar--rtl`.
    DirectionalString {
        /// The text and its language.
        literal: Literal,
        /// The direction in which the text runs.
        direction: Direction,
    },
}

/// The base direction of a string. It displays as `ltr` or `rtl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// Left to right.
    Ltr,
    /// Right to left.
    Rtl,
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Ltr { "ltr" } else { "rtl" })
    }
}

impl<T: Into<oxrdf::Term>> From<T> for Term {
    fn from(term: T) -> Self {
        Self::Rdf(term.into())
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rdf(term) => term.fmt(f),
            Self::Variable(variable) => variable.fmt(f),
            Self::Triple(parts) => write!(f, "<<( {} {} {} )>>", parts[0], parts[1], parts[2]),
            Self::DirectionalString { literal, direction } => write!(f, "{literal}--{direction}"),
            Self::List(items) => {
                f.write_str("(")?;
                for (index, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", if index == 0 { "" } else { " " })?;
                }
                f.write_str(")")
            }
            Self::Formula(triples) => {
                f.write_str("{")?;
                for (index, [subject, predicate, object]) in triples.iter().enumerate() {
                    write!(f, "{} {subject} {predicate} {object}", if index == 0 { "" } else { " ." })?;
                }
                f.write_str(" }")
            }
        }
    }
}

/// A statement. It displays as in N-Quads, without the final dot.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    /// What it is about.
    pub subject: Term,
    /// The relation.
    pub predicate: Term,
    /// The value.
    pub object: Term,
    /// The named graph that it is in, or `None` for the default graph. That of a conclusion is an isolated graph.
    pub graph: Option<Term>,
}

impl fmt::Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", self.subject, self.predicate, self.object)?;
        self.graph.iter().try_for_each(|graph| write!(f, " {graph}"))
    }
}

/// The value of `id`. `seen` learns the id behind each variable, and each blank node that no formula owns.
pub fn export(terms: &Terms, id: TermId, seen: &mut dyn FnMut(&Term, TermId)) -> Term {
    export_within(terms, id.into(), 0, seen)
}

/// The value of a node of a store whose nodes have term ids in their lower halves.
pub fn export_from(store: &impl Store, node: Node) -> Term {
    export_within(store, node, 0, &mut |_, _| ())
}

/// A string whose tag may end in a direction.
pub(crate) fn tagged(lexical: &str, tag: &str) -> Term {
    let tagged = |language| Literal::new_language_tagged_literal_unchecked(lexical, language);
    let Some((language, direction)) = tag.split_once("--") else { return tagged(tag).into() };
    let direction = if direction == "rtl" { Direction::Rtl } else { Direction::Ltr };
    Term::DirectionalString { literal: tagged(language), direction }
}

fn export_within(store: &impl Store, node: Node, formulas: u32, seen: &mut dyn FnMut(&Term, TermId)) -> Term {
    let id = TermId::from(node);
    if id == vocab::RDF_NIL {
        return Term::List(Vec::new());
    }
    let mut part = |node: Node, formulas| export_within(store, node, formulas, seen);
    let opaque = match store.view(node) {
        View::Blank(identity) => BlankNode::new_unchecked(format!("b{identity:x}")).into(),
        View::Variable(name) => Term::Variable(Variable::new_unchecked(name)),
        View::Local(number) => return BlankNode::new_unchecked(format!("f{formulas}_{number}")).into(),
        View::Iri(iri) => return NamedNode::new_unchecked(iri).into(),
        View::Literal { lexical, datatype } => {
            return Literal::new_typed_literal(lexical, NamedNode::new_unchecked(datatype)).into();
        }
        View::Tagged { lexical, language } => return tagged(lexical, language),
        View::Triple(parts) => return Term::Triple(Box::new(parts.map(|it| part(it, formulas)))),
        View::List(items) => return Term::List(items.into_iter().map(|item| part(item, formulas)).collect()),
        View::Formula(triples) => {
            return Term::Formula(triples.into_iter().map(|triple| triple.map(|it| part(it, formulas + 1))).collect());
        }
    };
    seen(&opaque, id);
    opaque
}
