//! Readable SPARQL syntax errors. The parser only lists the tokens that it expected, so the likely cause is found by
//! parsing variants of the text.

use n3flow_model::internal::*;
use n3flow_model::{Message, Setting};
use spareval::QueryEvaluationError;
use spargebra::{SparqlParser, SparqlSyntaxError};

use crate::api::{Error, ErrorKind, Place};

pub(super) fn limit(message: impl Into<Message>) -> Error {
    Error::new(ErrorKind::Limit, message)
}

/// The error for a query that the evaluator refuses.
pub fn evaluation_error(error: QueryEvaluationError) -> Error {
    match error {
        QueryEvaluationError::UnsupportedService(_) => Error::new(ErrorKind::Request, "SERVICE is not supported"),
        other => Error::new(ErrorKind::Request, other.to_string()),
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Form {
    Query,
    Update,
}

impl Form {
    fn fault(self, parser: SparqlParser, text: &str) -> Option<SparqlSyntaxError> {
        match self {
            Self::Query => parser.parse_query(text).err(),
            Self::Update => parser.parse_update(text).err(),
        }
    }

    pub(crate) fn refuse(self, parser: &SparqlParser, text: &str, error: &SparqlSyntaxError) -> Error {
        let (name, other, confusion) = match self {
            Self::Query => ("query", Self::Update, Message::from("this is an update: ").then(Setting::AsUpdate)),
            Self::Update => ("update", Self::Query, Message::from("this is a query: ").then(Setting::AsQuery)),
        };
        if !text.trim().is_empty() && other.fault(parser.clone(), text).is_none() {
            return Error::new(ErrorKind::Request, confusion);
        }
        let Some((line, column)) = place(error) else { return Error::new(ErrorKind::Syntax, error.to_string()) };
        let words = text.lines().nth(line - 1).unwrap_or_default();
        let helps = |prefix: &&str| {
            let fault = parser.clone().with_prefix(*prefix, "x:").map(|parser| self.fault(parser, text));
            fault.is_ok_and(|fault| fault.is_none_or(|fault| place(&fault) > Some((line, column))))
        };
        let message = match prefixes_before(words, column).take(2).find(helps) {
            Some(prefix) => format!("the prefix `{prefix}:` is not declared"),
            None => {
                if cfg!(feature = "rdf-12") {
                    "this is not valid SPARQL 1.2".to_owned()
                } else {
                    "this is not valid SPARQL 1.1, and SPARQL 1.2 needs a build with the feature `rdf-12`".to_owned()
                }
            }
        };
        let offset = words.char_indices().nth(column - 1).map_or(words.len(), |(at, _)| at);
        Error::new(ErrorKind::Syntax, message).at(Some(Place::new(name, words, offset).below(line - 1)))
    }
}

/// The line and the column, which the parser gives only in its message.
fn place(error: &SparqlSyntaxError) -> Option<(usize, usize)> {
    let message = error.to_string();
    let mut numbers = message.strip_prefix("error at ")?.split(':').map(str::parse);
    Some((numbers.next()?.ok()?, numbers.next()?.ok()?))
}

/// The prefixes of the names up to the one at `column`, last first. The parser may have read some way past a name.
fn prefixes_before(line: &str, column: usize) -> impl Iterator<Item = &str> {
    let is_name = |c: char| c.is_alphanumeric() || "_-.:".contains(c);
    let at = line.char_indices().nth(column - 1).map_or(line.len(), |(at, _)| at);
    let end = line[at..].find(|c| !is_name(c)).map_or(line.len(), |length| at + length);
    line[..end].rsplit(move |c| !is_name(c)).filter_map(|word| Some(word.split_once(':')?.0))
}
