//! What the flags ask to be printed.

use n3flow::Error;
use n3flow_model::Source;
use n3flow_terms::{Loaded, Terms};

/// A part of the closure to print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pass {
    /// All but the rules.
    Facts,
    /// All of it.
    All,
    /// What was not given.
    OnlyNew,
}

/// The questions of one run, and the form of its output.
#[derive(Debug)]
pub(super) struct Request {
    /// Documents whose rules are queries.
    pub(super) queries: Vec<Source>,
    /// Parts of the closure.
    pub(super) passes: Vec<Pass>,
    /// Graphs, and for each whether `true` is printed when it is entailed or when it is not.
    pub(super) claims: Vec<(Source, bool)>,
    /// The `log:outputString` values, in place of all else.
    pub(super) strings: bool,
    /// A proof of the answers, in place of the answers.
    pub(super) proof: bool,
    /// IRIs in place of blank nodes and variables.
    pub(super) no_qvars: bool,
    /// The start of the IRIs that stand for variables and blank nodes.
    pub(super) quantify: Option<String>,
    /// The most answers. An answer is all that a query's rule concludes from one match.
    pub(super) limit: Option<usize>,
    /// The part of the Skolem IRIs that is unique to this run.
    pub(super) genid: String,
}

/// Parses a source outside the dataset, with blank nodes of its own.
pub(super) fn parse(terms: &Terms, source: &Source) -> Result<Loaded, Error> {
    let scope = terms.string(&format!("query {}", source.name()));
    source.read(terms, scope, terms.made(&[scope]), false, 1)
}
