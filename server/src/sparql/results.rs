//! Writes the result of a query in a negotiated format.

use std::io::{self, Write};

use axum::http::HeaderMap;
use axum::response::Response;
use n3flow_engine::query::charge;
use n3flow_engine::{Source, Syntax};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};
use spareval::{QueryResults, QuerySolutionIter, QueryTripleIter};

use super::csv::Csv;
use crate::media::{self, JSON_LD, N_QUADS, N_TRIPLES, N3, RDF_XML, TRIG, TRIX, TURTLE};
use crate::refusal::Refusal;

const RESULTS: [(&str, QueryResultsFormat); 6] = [
    ("application/sparql-results+json", QueryResultsFormat::Json),
    ("application/sparql-results+xml", QueryResultsFormat::Xml),
    ("text/csv; charset=utf-8", QueryResultsFormat::Csv),
    ("text/tab-separated-values; charset=utf-8", QueryResultsFormat::Tsv),
    (media::JSON, QueryResultsFormat::Json),
    ("application/xml", QueryResultsFormat::Xml),
];
const SPREADSHEET: &str = "text/csv; charset=utf-8; profile=spreadsheet";

pub(super) const GRAPHS: [(&str, Syntax); 8] = [TURTLE, N_TRIPLES, N3, TRIG, N_QUADS, RDF_XML, JSON_LD, TRIX];

/// The header that counts the characters that XML can't hold.
const REPLACED: &str = "n3flow-replaced";

pub(crate) fn respond(results: QueryResults, tx: u64, headers: &HeaderMap) -> Result<Response, Refusal> {
    let (mut out, mut replaced) = (Output(Vec::new()), 0);
    let media_type = match results {
        QueryResults::Boolean(value) => {
            let (media_type, format) = media::negotiate(headers, &RESULTS)?;
            let serializer = QueryResultsSerializer::from_format(format);
            serializer.serialize_boolean_to_writer(&mut out, value).map(|_| media_type).map_err(unwritable)?
        }
        QueryResults::Solutions(solutions) => match media::negotiate(headers, &RESULTS)? {
            (_, QueryResultsFormat::Csv) if media::accepts_profile(headers, "text/csv", "spreadsheet") => {
                write_csv(solutions, Csv::Spreadsheet, &mut out).map(|()| SPREADSHEET)?
            }
            (media_type, QueryResultsFormat::Csv) => {
                write_csv(solutions, Csv::Standard, &mut out).map(|()| media_type)?
            }
            (media_type, format) => {
                write_solutions(solutions, format, &mut out)?;
                if format == QueryResultsFormat::Xml {
                    replaced = mend_xml(&mut out.0);
                }
                media_type
            }
        },
        QueryResults::Graph(triples) => {
            let syntaxes = GRAPHS.map(|(media_type, syntax)| (media_type, Some(syntax)));
            match media::negotiate(headers, &[&syntaxes[..], &[(media::JSON, None)]].concat())? {
                (media_type, Some(syntax)) => write_graph(triples, syntax, &mut out).map(|()| media_type)?,
                (media_type, None) => write_rows(triples, tx, &mut out).map(|()| media_type)?,
            }
        }
    };
    let mut response = media::response_at(media_type, tx, out.0);
    if replaced > 0 {
        response.headers_mut().insert(REPLACED, replaced.into());
    }
    Ok(response)
}

fn write_solutions(solutions: QuerySolutionIter, format: QueryResultsFormat, out: &mut Output) -> Result<(), Refusal> {
    let (serializer, variables) = (QueryResultsSerializer::from_format(format), solutions.variables().to_vec());
    let mut table = serializer.serialize_solutions_to_writer(out, variables).map_err(unwritable)?;
    for solution in solutions {
        table.serialize(&solution?).map_err(unwritable)?;
    }
    table.finish().map(drop).map_err(unwritable)
}

fn write_csv(mut solutions: QuerySolutionIter, csv: Csv, out: &mut Output) -> Result<(), Refusal> {
    csv.write_header(out, solutions.variables()).map_err(unwritable)?;
    solutions.try_for_each(|solution| csv.write_row(out, solution?.values()).map_err(unwritable))
}

/// Replaces the characters that XML 1.0 can't hold even as references with U+FFFD, and returns their number. Also escapes
/// carriage returns, which a parser would read as line feeds.
fn mend_xml(xml: &mut Vec<u8>) -> usize {
    let is_illegal = |it: char| it < ' ' && !matches!(it, '\t' | '\n' | '\r') || matches!(it, '\u{fffe}' | '\u{ffff}');
    let text = String::from_utf8_lossy(xml);
    let replaced = text.matches(is_illegal).count();
    if replaced > 0 || text.contains('\r') {
        charge(text.len() + 4 * (replaced + text.matches('\r').count()));
        *xml = text.replace(is_illegal, "\u{fffd}").replace('\r', "&#13;").into_bytes();
    }
    replaced
}

fn write_graph(mut triples: QueryTripleIter, syntax: Syntax, out: &mut Output) -> Result<(), Refusal> {
    // N-Triples is a subset of every other syntax on offer.
    if !matches!(syntax, Syntax::RdfXml | Syntax::JsonLd | Syntax::TriX) {
        return triples.try_for_each(|triple| writeln!(out, "{} .", triple?).map_err(unwritable));
    }
    let mut lines = Output(Vec::new());
    write_graph(triples, Syntax::NTriples, &mut lines)?;
    match Source::bytes("the result", lines.0)?.syntax(Syntax::NTriples).convert(out, syntax)? {
        0 => Ok(()),
        count => Err(unwritable(io::Error::other(format!("{syntax} can't hold {count} of its triples")))),
    }
}

/// Writes triples as the rows of an answer, each once.
fn write_rows(triples: QueryTripleIter, tx: u64, out: &mut Output) -> Result<(), Refusal> {
    let mut seen = foldhash::HashSet::default();
    write!(out, r#"{{"tx": {tx}, "triples": ["#).map_err(unwritable)?;
    for triple in triples {
        let triple = triple?;
        let row = [triple.subject.to_string(), triple.predicate.to_string(), triple.object.to_string()];
        let (comma, row) = (if seen.is_empty() { "" } else { ", " }, crate::json::to_string(&row));
        if !seen.contains(&row) {
            write!(out, "{comma}{row}").map_err(unwritable)?;
            charge(row.len());
            seen.insert(row);
        }
    }
    writeln!(out, "]}}").map_err(unwritable)
}

fn unwritable(error: io::Error) -> Refusal {
    Refusal::request(format!("the result cannot be written in this format: {error}"))
}

/// A result that counts towards the memory of its query.
struct Output(Vec<u8>);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        charge(bytes.len());
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
