//! A SPARQL update as one transaction. Patterns match the closure, and edits go to the given graphs.

use std::time::{Duration, Instant};

use n3flow_engine::database::{EditQuad, WriteTransaction};
use n3flow_engine::{ErrorKind, Transaction};
use oxrdf::{NamedNode, Quad, Term};
use spareval::{DeleteInsertQuad, PreparedDeleteInsertUpdate};
use spargebra::algebra::{GraphTarget, QueryDataset};
use spargebra::term::GraphName;
use spargebra::{GraphUpdateOperation as Operation, Query, SparqlParser};

use super::budget;
use super::dataset::{Dataset, weight};
use super::errors::Form;
use super::plan::plan;
use super::size::check_patterns;
use crate::refusal::Refusal;

#[derive(Clone)]
pub(crate) struct Update(spargebra::Update);

impl Update {
    /// Parses an update. `graphs` come from the parameters `using-graph-uri` and `using-named-graph-uri`.
    pub(crate) fn parse(parser: SparqlParser, text: &str, graphs: Option<QueryDataset>) -> Result<Self, Refusal> {
        let mut update =
            parser.clone().parse_update(text).map_err(|error| Form::Update.refuse(&parser, text, &error))?;
        for operation in &mut update.operations {
            let Operation::DeleteInsert { using, pattern, .. } = operation else { continue };
            check_patterns(&Query::Ask { dataset: None, pattern: *pattern.clone(), base_iri: None })?;
            if graphs.clone().is_some_and(|graphs| using.replace(graphs).is_some()) {
                return Err(Refusal::request("an update with USING or WITH takes no using-graph-uri parameters"));
            }
        }
        Ok(Self(update))
    }

    /// Whether it needs snapshots.
    pub(crate) fn matches_patterns(&self) -> bool {
        self.0.operations.iter().any(|operation| matches!(operation, Operation::DeleteInsert { .. }))
    }

    /// Applies the operations in order. `time` limits their pattern matching in total.
    pub(crate) fn apply(self, transaction: &mut WriteTransaction, mut time: Duration) -> Result<(), Refusal> {
        for operation in self.0.operations {
            match operation {
                Operation::InsertData { data } => {
                    let edits = data
                        .into_iter()
                        .map(|it| given([it.subject.into(), it.predicate.into(), it.object], it.graph_name));
                    transaction.edit(Vec::new(), edits.collect(), &|_| None)?;
                }
                Operation::DeleteData { data } => {
                    let edits = data
                        .into_iter()
                        .map(|it| given([it.subject.into(), it.predicate.into(), it.object.into()], it.graph_name));
                    transaction.edit(edits.collect(), Vec::new(), &|_| None)?;
                }
                Operation::DeleteInsert { delete, insert, using, mut pattern } => {
                    let query = Query::Ask { dataset: using.clone(), pattern: *pattern.clone(), base_iri: None };
                    let (dataset, began) = (
                        Dataset::new(transaction.snapshot().ok_or_else(Refusal::failed)?, &query, None),
                        Instant::now(),
                    );
                    let [deletions, insertions] = budget::within_transaction(transaction.interrupt(), time, || {
                        let (evaluator, base) = (plan(&mut pattern, &dataset, using.as_ref()), self.0.base_iri.clone());
                        matched(evaluator.prepare_delete_insert(delete, insert, base, using, &pattern), &dataset)
                    })?;
                    time = time.saturating_sub(began.elapsed());
                    transaction.edit(deletions, insertions, &|node| dataset.blank(node))?;
                }
                Operation::Load { silent, source, destination } => {
                    match transaction.load(source.as_str(), named(destination).map(|graph| graph.to_string())) {
                        Err(error) if silent && matches!(error.kind(), ErrorKind::Request | ErrorKind::Syntax) => {}
                        outcome => outcome?,
                    }
                }
                Operation::Create { silent, graph } => match transaction.database().graph_size(Some(graph.as_str())) {
                    None => transaction.apply(&Transaction::default().put(graph.to_string(), ""))?,
                    Some(_) if silent => {}
                    Some(_) => return Err(Refusal::request(format!("the graph {graph} exists already"))),
                },
                Operation::Clear { silent, graph } => clear(transaction, graph, silent, false)?,
                Operation::Drop { silent, graph } => clear(transaction, graph, silent, true)?,
            }
        }
        Ok(())
    }
}

fn named(graph: GraphName) -> Option<NamedNode> {
    if let GraphName::NamedNode(name) = graph { Some(name) } else { None }
}

fn given(triple: [Term; 3], graph: GraphName) -> EditQuad {
    (triple, named(graph).map(Term::from))
}

/// What to delete, and what to insert.
fn matched(prepared: PreparedDeleteInsertUpdate, dataset: &Dataset) -> Result<[Vec<EditQuad>; 2], Refusal> {
    let (mut deletions, mut insertions) = (Vec::new(), Vec::new());
    for change in prepared.execute(dataset)? {
        let (edits, Quad { subject, predicate, object, graph_name }) = match change? {
            DeleteInsertQuad::Delete(quad) => (&mut deletions, quad),
            DeleteInsertQuad::Insert(quad) => (&mut insertions, quad),
        };
        let graph: Option<Term> = match graph_name {
            oxrdf::GraphName::NamedNode(name) => Some(name.into()),
            oxrdf::GraphName::BlankNode(name) => Some(name.into()),
            oxrdf::GraphName::DefaultGraph => None,
        };
        let triple = [subject.into(), predicate.into(), object];
        budget::charge(triple.iter().chain(&graph).map(weight).sum());
        edits.push((triple, graph));
    }
    Ok([deletions, insertions])
}

fn clear(transaction: &mut WriteTransaction, target: GraphTarget, silent: bool, drop: bool) -> Result<(), Refusal> {
    match target {
        GraphTarget::NamedNode(graph) if drop && transaction.has_graph(graph.as_str()) => {
            transaction.apply(&Transaction::default().drop(graph.to_string()))?;
        }
        GraphTarget::NamedNode(graph)
            if !silent && transaction.database().graph_size(Some(graph.as_str())).is_none() =>
        {
            return Err(Refusal::request(format!("there is no graph {graph}")));
        }
        GraphTarget::NamedNode(graph) => transaction.clear(Some(graph.as_str()))?,
        GraphTarget::DefaultGraph => transaction.clear(None)?,
        GraphTarget::NamedGraphs => transaction.clear_named(drop)?,
        GraphTarget::AllGraphs => {
            transaction.clear_named(drop)?;
            transaction.clear(None)?;
        }
    }
    Ok(())
}
