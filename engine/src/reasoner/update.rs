//! A SPARQL update as one transaction. Patterns match the closure, and edits go to the given graphs.

use std::time::Instant;

use n3flow_model::internal::*;
use oxrdf::{NamedNode, Quad, Term};
use spareval::{DeleteInsertQuad, PreparedDeleteInsertUpdate};
use spargebra::algebra::{GraphTarget, QueryDataset};
use spargebra::term::GraphName;
use spargebra::{GraphUpdateOperation as Operation, Query, SparqlParser};

use super::editor::{EditQuad, Editor};
use crate::api::{Error, ErrorKind, Transaction};
use crate::query::{
    Dataset, Form, QueryLimits, charge, check_patterns, check_text, evaluation_error, plan, weight, within,
};

/// A SPARQL update that has been parsed.
#[derive(Clone)]
pub struct Update(spargebra::Update);

fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Request, message.into())
}

impl Update {
    /// Parses an update. `graphs` come from the parameters `using-graph-uri` and `using-named-graph-uri`.
    pub fn parse(parser: SparqlParser, text: &str, graphs: Option<QueryDataset>) -> Result<Self, Error> {
        check_text(text)?;
        let mut update =
            parser.clone().parse_update(text).map_err(|error| Form::Update.refuse(&parser, text, &error))?;
        for operation in &mut update.operations {
            let Operation::DeleteInsert { using, pattern, .. } = operation else { continue };
            check_patterns(&Query::Ask { dataset: None, pattern: *pattern.clone(), base_iri: None })?;
            if graphs.clone().is_some_and(|graphs| using.replace(graphs).is_some()) {
                return Err(refusal("an update with USING or WITH takes no using-graph-uri parameters"));
            }
        }
        Ok(Self(update))
    }

    /// Whether it needs snapshots.
    pub fn matches_patterns(&self) -> bool {
        self.0.operations.iter().any(|operation| matches!(operation, Operation::DeleteInsert { .. }))
    }

    /// Applies the operations in order. The limit on time is for their pattern matching in total.
    pub(crate) fn apply(self, editor: &mut Editor<'_>, limits: &QueryLimits) -> Result<(), Error> {
        let mut limits = limits.clone();
        for operation in self.0.operations {
            match operation {
                Operation::InsertData { data } => {
                    let edits = data
                        .into_iter()
                        .map(|it| given([it.subject.into(), it.predicate.into(), it.object], it.graph_name));
                    editor.edit(Vec::new(), edits.collect(), &|_| None)?;
                }
                Operation::DeleteData { data } => {
                    let edits = data
                        .into_iter()
                        .map(|it| given([it.subject.into(), it.predicate.into(), it.object.into()], it.graph_name));
                    editor.edit(edits.collect(), Vec::new(), &|_| None)?;
                }
                Operation::DeleteInsert { delete, insert, using, mut pattern } => {
                    let query = Query::Ask { dataset: using.clone(), pattern: *pattern.clone(), base_iri: None };
                    let snapshot = editor.reasoner.index_snapshot();
                    let interrupt = editor.reasoner.session.terms().read_recursive().interrupt().clone();
                    let (dataset, began) = (
                        Dataset::new(
                            snapshot.ok_or_else(|| Error::new(ErrorKind::Internal, "the indexes are missing"))?,
                            &query,
                            None,
                        ),
                        Instant::now(),
                    );
                    let [deletions, insertions] = within(&limits, Some(interrupt), || {
                        let (evaluator, base) = (plan(&mut pattern, &dataset, using.as_ref()), self.0.base_iri.clone());
                        matched(evaluator.prepare_delete_insert(delete, insert, base, using, &pattern), &dataset)
                    })?;
                    limits.time = limits.time.saturating_sub(began.elapsed());
                    editor.edit(deletions, insertions, &|node| dataset.blank(node))?;
                }
                Operation::Load { silent, source, destination } => {
                    match editor.load(source.as_str(), named(destination).map(|graph| graph.to_string())) {
                        Err(error) if silent && matches!(error.kind(), ErrorKind::Request | ErrorKind::Syntax) => {}
                        outcome => outcome?,
                    }
                }
                Operation::Create { silent, graph } => match editor.has_given_graph(graph.as_str()) {
                    false => editor.apply(&Transaction::default().put(graph.to_string(), ""))?,
                    true if silent => {}
                    true => return Err(refusal(format!("the graph {graph} exists already"))),
                },
                Operation::Clear { silent, graph } => clear(editor, graph, silent, false)?,
                Operation::Drop { silent, graph } => clear(editor, graph, silent, true)?,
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
fn matched(prepared: PreparedDeleteInsertUpdate, dataset: &Dataset) -> Result<[Vec<EditQuad>; 2], Error> {
    let (mut deletions, mut insertions) = (Vec::new(), Vec::new());
    for change in prepared.execute(dataset).map_err(evaluation_error)? {
        let (edits, Quad { subject, predicate, object, graph_name }) = match change.map_err(evaluation_error)? {
            DeleteInsertQuad::Delete(quad) => (&mut deletions, quad),
            DeleteInsertQuad::Insert(quad) => (&mut insertions, quad),
        };
        let graph: Option<Term> = match graph_name {
            oxrdf::GraphName::NamedNode(name) => Some(name.into()),
            oxrdf::GraphName::BlankNode(name) => Some(name.into()),
            oxrdf::GraphName::DefaultGraph => None,
        };
        let triple = [subject.into(), predicate.into(), object];
        charge(triple.iter().chain(&graph).map(weight).sum());
        edits.push((triple, graph));
    }
    Ok([deletions, insertions])
}

fn clear(editor: &mut Editor<'_>, target: GraphTarget, silent: bool, drop: bool) -> Result<(), Error> {
    match target {
        GraphTarget::NamedNode(graph) if drop && editor.reasoner.has_graph(graph.as_str()) => {
            editor.apply(&Transaction::default().drop(graph.to_string()))?;
        }
        GraphTarget::NamedNode(graph) if !silent && !editor.has_given_graph(graph.as_str()) => {
            return Err(refusal(format!("there is no graph {graph}")));
        }
        GraphTarget::NamedNode(graph) => editor.clear(Some(graph.as_str()))?,
        GraphTarget::DefaultGraph => editor.clear(None)?,
        GraphTarget::NamedGraphs => editor.clear_named(drop)?,
        GraphTarget::AllGraphs => {
            editor.clear_named(drop)?;
            editor.clear(None)?;
        }
    }
    Ok(())
}
