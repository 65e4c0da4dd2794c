//! Evaluates a query, and writes its result in a negotiated format.
//!
//! The whole result is buffered before it is sent. A query that reaches a limit therefore gets an error instead of a
//! truncated result, and a slow client doesn't keep a snapshot alive.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderMap;
use axum::response::Response;
use n3flow_engine::database::Snapshot;
use n3flow_engine::{Source, Syntax};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};
use spareval::{QueryEvaluator, QueryResults, QueryTripleIter};
use spargebra::algebra::QueryDataset;
use spargebra::{Query, SparqlParser};

use super::budget;
use super::dataset::Dataset;
use super::errors::Form;
use super::size::check_patterns;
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

const GRAPHS: [(&str, Syntax); 8] = [TURTLE, N_TRIPLES, N3, TRIG, N_QUADS, RDF_XML, JSON_LD, TRIX];

pub(crate) fn parse_query(parser: SparqlParser, text: &str) -> Result<Query, Refusal> {
    let query = parser.clone().parse_query(text).map_err(|error| Form::Query.refuse(&parser, text, &error))?;
    check_patterns(&query).map(|()| query)
}

/// Evaluates a query. `graphs`, if given, override its `FROM` and `FROM NAMED` clauses.
pub(crate) fn answer(
    query: &Query,
    graphs: Option<QueryDataset>,
    snapshot: Arc<Snapshot>,
    headers: &HeaderMap,
    time: Duration,
) -> Result<Response, Refusal> {
    let (tx, dataset, evaluator) =
        (snapshot.tx(), Dataset::new(snapshot, query, graphs.as_ref()), QueryEvaluator::new());
    let mut prepared = evaluator.prepare(query);
    if let Some(graphs) = graphs {
        *prepared.dataset_mut() = graphs.into();
    }
    let mut out = Output(Vec::new());
    let media_type = budget::within(time, || match prepared.execute(&dataset)? {
        QueryResults::Boolean(value) => {
            let (media_type, format) = media::negotiate(headers, &RESULTS)?;
            QueryResultsSerializer::from_format(format)
                .serialize_boolean_to_writer(&mut out, value)
                .map_err(unwritable)?;
            Ok(media_type)
        }
        QueryResults::Solutions(solutions) => {
            let (media_type, format) = media::negotiate(headers, &RESULTS)?;
            let (serializer, variables) = (QueryResultsSerializer::from_format(format), solutions.variables().to_vec());
            let mut table = serializer.serialize_solutions_to_writer(&mut out, variables).map_err(unwritable)?;
            for solution in solutions {
                table.serialize(&solution?).map_err(unwritable)?;
            }
            table.finish().map(|_| media_type).map_err(unwritable)
        }
        QueryResults::Graph(triples) => {
            let (media_type, syntax) = media::negotiate(headers, &GRAPHS)?;
            write_graph(triples, syntax, &mut out).map(|()| media_type)
        }
    })?;
    Ok(media::response_at(media_type, tx, out.0))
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

fn unwritable(error: io::Error) -> Refusal {
    Refusal::request(format!("the result cannot be written in this format: {error}"))
}

/// A result that counts towards the memory of its query.
struct Output(Vec<u8>);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        budget::charge(bytes.len());
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
