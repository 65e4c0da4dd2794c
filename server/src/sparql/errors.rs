//! Readable SPARQL syntax errors. The parser only lists the tokens that it expected, so the likely cause is found by
//! parsing variants of the text.

use spargebra::{SparqlParser, SparqlSyntaxError};

use crate::refusal::Refusal;

#[derive(Clone, Copy)]
pub(super) enum Form {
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

    pub(super) fn refuse(self, parser: &SparqlParser, text: &str, error: &SparqlSyntaxError) -> Refusal {
        let (other, confusion) = match self {
            Self::Query => (Self::Update, "this is an update: send it as `update=`, or application/sparql-update"),
            Self::Update => (Self::Query, "this is a query: send it as `query=`, or application/sparql-query"),
        };
        if !text.trim().is_empty() && other.fault(parser.clone(), text).is_none() {
            return Refusal::request(confusion);
        }
        let Some((line, column)) = place(error) else { return Refusal::syntax(error) };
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
        Refusal::syntax_at(&message, line, column)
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
