//! Statements as values, which go into and out of a reasoner without being printed or parsed.

mod data;
mod feed;
mod outline;

use std::fmt;

use crate::error::ErrorExt;
use crate::{Error, ErrorKind, Fact, Term};

pub use data::IntoData;
pub use feed::TypedData;

/// The number that stands for the default graph in a row.
const NO_GRAPH: usize = usize::MAX;

/// A list of triples and quads, as a table of terms and rows of their numbers.
///
/// It can be given wherever N3 text can, and means what that text would. So a blank node inside a formula is local to
/// that formula, and a relative IRI is resolved against the base. The line of an error is the statement's position,
/// counted from 1.
///
/// Collect it from [`Fact`]s, or from the triples or quads of `oxrdf`. For bulk data, number each distinct term once with
/// [`add_term`](Self::add_term), so that it is also checked and looked up only once.
///
/// ```
/// # use n3flow_model::Statements;
/// use oxrdf::{Literal, NamedNode};
///
/// let mut statements = Statements::default();
/// let kim = statements.add_term(NamedNode::new("urn:kim")?);
/// let pulse = statements.add_term(NamedNode::new("urn:pulse")?);
/// for reading in [72, 110] {
///     let value = statements.add_term(Literal::from(reading));
///     statements.push_row([kim, pulse, value], None)?;
/// }
/// assert_eq!((statements.len(), statements.terms().len()), (2, 4));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct Statements {
    terms: Vec<Term>,
    rows: Vec<[usize; 4]>,
}

impl Statements {
    /// Appends a statement.
    pub fn push(&mut self, statement: impl Into<Fact>) {
        let Fact { subject, predicate, object, graph } = statement.into();
        let [subject, predicate, object] = [subject, predicate, object].map(|term| self.add_term(term));
        let graph = graph.map_or(NO_GRAPH, |name| self.add_term(name));
        self.rows.push([subject, predicate, object, graph]);
    }

    /// Appends a term to the table, and returns its number. A term may have several numbers.
    pub fn add_term(&mut self, term: impl Into<Term>) -> usize {
        self.terms.push(term.into());
        self.terms.len() - 1
    }

    /// Appends a statement by the numbers of its terms. It is refused if no term has one of them.
    pub fn push_row(&mut self, triple: [usize; 3], graph: Option<usize>) -> Result<(), Error> {
        if let Some(number) = triple.into_iter().chain(graph).find(|number| *number >= self.terms.len()) {
            return Err(Error::new(ErrorKind::Request, format!("no term has the number {number}")));
        }
        self.rows.push([triple[0], triple[1], triple[2], graph.unwrap_or(NO_GRAPH)]);
        Ok(())
    }

    /// The terms, by number.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// For each statement, the numbers of its subject, predicate and object, and that of its graph if it has one.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = ([usize; 3], Option<usize>)> + '_ {
        self.rows.iter().map(|&[s, p, o, graph]| ([s, p, o], (graph != NO_GRAPH).then_some(graph)))
    }

    /// The statements, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Fact> + '_ {
        self.rows().map(|row| self.fact(row))
    }

    /// The number of statements.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there is no statement.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    fn fact(&self, (triple, graph): ([usize; 3], Option<usize>)) -> Fact {
        let term = |number: usize| self.terms[number].clone();
        Fact { graph: graph.map(term), ..triple.map(term).into() }
    }
}

impl<T: Into<Fact>> Extend<T> for Statements {
    fn extend<I: IntoIterator<Item = T>>(&mut self, statements: I) {
        statements.into_iter().for_each(|statement| self.push(statement));
    }
}

impl<T: Into<Fact>> FromIterator<T> for Statements {
    fn from_iter<I: IntoIterator<Item = T>>(statements: I) -> Self {
        let mut all = Self::default();
        all.extend(statements);
        all
    }
}

/// The same statements in the same order are equal, however their terms are numbered.
impl PartialEq for Statements {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().eq(other.iter())
    }
}

impl Eq for Statements {}

impl fmt::Debug for Statements {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter().map(|statement| statement.to_string())).finish()
    }
}
