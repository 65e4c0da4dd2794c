//! `GET /facts`, `/graphs` and `/status`: what the library's `Reasoner` can be asked, for clients in other languages.

mod term;

use n3flow_engine::database::Database;
use n3flow_engine::{Fact, GraphSummary, Pattern, Term};
use oxrdf::NamedNode;
use serde::Serialize;
use serde_json::{Value, json};

use super::facts::export;
use super::{RouteResult, Shared};
use crate::blocking::blocking;
use crate::refusal::Refusal;
use crate::request::Parameters;
use crate::{json, media};

type Narrow = fn(Pattern, Term) -> Pattern;

const POSITIONS: [(&str, Narrow); 4] = [
    ("subject", Pattern::subject),
    ("predicate", Pattern::predicate),
    ("object", Pattern::object),
    ("graph", Pattern::graph),
];

#[derive(Serialize)]
struct Matches {
    tx: u64,
    facts: Vec<Vec<String>>,
}

pub(super) async fn facts(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&POSITIONS.map(|(name, _)| name))?;
    let mut pattern = Pattern::default();
    for (name, narrow) in POSITIONS {
        let Some(text) = parameters.one(name)? else { continue };
        let term = if text.starts_with('{') {
            term::read(text).map_err(|problem| Refusal::request(format!("`{name}` is not a term: {problem}")))?
        } else {
            NamedNode::new_unchecked(daemon.preparser()?.resolve(text)?).into()
        };
        pattern = narrow(pattern, term);
    }
    let snapshot = daemon.lookup_snapshot().await?;
    let permit = daemon.exports.clone().acquire_owned().await;
    blocking(move || {
        let _held = permit;
        let matches = Matches { tx: snapshot.tx(), facts: snapshot.matching(&pattern).iter().map(row).collect() };
        Ok(media::response_at(media::JSON, matches.tx, json::to_line(&matches)))
    })
    .await
}

fn row(Fact { subject, predicate, object, graph }: Fact) -> Vec<String> {
    [subject, predicate, object].into_iter().chain(graph).map(|term| term.to_string()).collect()
}

pub(super) async fn graphs(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&[])?;
    let describe = |graph: GraphSummary| {
        let (name, semantics) = (graph.name.to_string(), graph.semantics.to_string());
        let entailment: Vec<_> = graph.entailment.iter().map(Term::to_string).collect();
        json!({"name": name, "semantics": semantics, "triples": graph.triples, "entailment": entailment})
    };
    let copy = |database: &Database| (database.tx(), database.reasoner().graphs());
    export(&daemon, copy, move |(tx, graphs)| {
        let graphs: Value = graphs.into_iter().map(describe).collect();
        Ok(media::response_at(media::JSON, tx, json::to_line(&json!({"tx": tx, "graphs": graphs}))))
    })
    .await
}

pub(super) async fn status(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&[])?;
    let (tx, time) = daemon.view(|database| (database.tx(), database.reasoner().now())).await?;
    let prefixes: Value = daemon.prefixes.get().into_iter().flatten().cloned().collect();
    let status = json!({"tx": tx, "time": time.to_string(), "prefixes": prefixes});
    Ok(media::response_at(media::JSON, tx, json::to_line(&status)))
}
