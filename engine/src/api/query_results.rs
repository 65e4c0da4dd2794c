//! The result of a SPARQL query.

use super::{Statements, Term};

/// The result of a SPARQL query, by its form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum QueryResults {
    /// That of `SELECT`.
    Solutions(Solutions),
    /// That of `ASK`.
    Boolean(bool),
    /// That of `CONSTRUCT` or `DESCRIBE`.
    Graph(Statements),
}

impl QueryResults {
    /// The solutions, if the query is a `SELECT`.
    pub fn into_solutions(self) -> Option<Solutions> {
        if let Self::Solutions(solutions) = self { Some(solutions) } else { None }
    }
}

/// The table that a `SELECT` gives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solutions {
    pub(crate) variables: Vec<String>,
    pub(crate) rows: Vec<Vec<Option<Term>>>,
}

impl Solutions {
    /// The variables, without their `?`.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// For each solution, the value of each variable, or `None` where it is unbound.
    pub fn rows(&self) -> &[Vec<Option<Term>>] {
        &self.rows
    }

    /// The value of one variable in each solution. A variable that the query doesn't select is unbound in all.
    pub fn column(&self, variable: &str) -> impl ExactSizeIterator<Item = Option<&Term>> + use<'_> {
        let column = self.variables.iter().position(|name| name == variable.trim_start_matches('?'));
        self.rows.iter().map(move |row| row.get(column?)?.as_ref())
    }

    /// The number of solutions.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there is no solution.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }
}
