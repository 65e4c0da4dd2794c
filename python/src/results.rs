//! Answers, facts, rows and proofs in the forms that the Python classes wrap. Facts are converted only when read.

use n3flow::{Changes, Explanation, Facts, ProofStep, QueryChanges, QueryResults, Term};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::terms::{Exporter, Object};

const DEFAULT_GRAPH: i32 = -1;

#[pyclass(frozen, module = "n3flow._native")]
pub(crate) struct Table(pub(crate) Facts);

#[pymethods]
impl Table {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn prefixes(&self) -> Vec<(String, String)> {
        self.0.prefixes()
    }

    /// The numbers are a view of one buffer, so that a fact costs Python no object until it is read.
    fn numbered<'py>(&self, py: Python<'py>) -> PyResult<(Vec<Object>, Bound<'py, PyAny>)> {
        let (statements, numbers) = py.detach(|| {
            let statements = self.0.to_statements();
            let rows = statements.rows().map(|([s, p, o], graph)| {
                [s as i32, p as i32, o as i32, graph.map_or(DEFAULT_GRAPH, |graph| graph as i32)]
            });
            let numbers: Vec<u8> = rows.flatten().flat_map(i32::to_ne_bytes).collect();
            (statements, numbers)
        });
        let exporter = Exporter::new(py)?;
        let terms = statements.terms().iter().map(|term| exporter.term(term)).collect::<PyResult<_>>()?;
        let view = pyo3::types::PyMemoryView::from(&PyBytes::new(py, &numbers))?;
        Ok((terms, view.call_method1("cast", ("i",))?))
    }
}

#[pyclass(frozen, module = "n3flow._native")]
pub(crate) struct Answer {
    pub(crate) tx: u64,
    pub(crate) added: Facts,
    /// `None` in a snapshot.
    pub(crate) removed: Option<Facts>,
    pub(crate) stale: Vec<Term>,
}

impl From<&Changes> for Answer {
    fn from(changes: &Changes) -> Self {
        let stale = changes.stale().iter().map(|name| name.clone().into()).collect();
        Self { tx: changes.tx(), added: changes.added().clone(), removed: Some(changes.removed().clone()), stale }
    }
}

#[pymethods]
impl Answer {
    fn tx(&self) -> u64 {
        self.tx
    }

    fn added(&self) -> Table {
        Table(self.added.clone())
    }

    fn removed(&self) -> Option<Table> {
        self.removed.clone().map(Table)
    }

    fn stale(&self, py: Python<'_>) -> PyResult<Vec<Object>> {
        Exporter::new(py)?.row(&self.stale)
    }
}

/// The variables, or `None` for triples, and the rows.
pub(crate) type Rows = (Option<Vec<String>>, Vec<Vec<Option<Object>>>);

pub(crate) fn rows(py: Python<'_>, results: &QueryResults) -> PyResult<Rows> {
    let mut exporter = Exporter::new(py)?;
    Ok(match results {
        QueryResults::Boolean(holds) => (Some(Vec::new()), Vec::from_iter(holds.then(Vec::new))),
        QueryResults::Solutions(solutions) => {
            let mut cell = |term: &Option<Term>| term.as_ref().map(|term| exporter.shared(term)).transpose();
            let rows = solutions.rows().iter().map(|row| row.iter().map(&mut cell).collect());
            (Some(solutions.variables().to_vec()), rows.collect::<PyResult<_>>()?)
        }
        QueryResults::Graph(triples) => {
            let rows = triples.iter().map(|fact| Ok(exporter.fact(&fact)?.into_iter().map(Some).collect()));
            (None, rows.collect::<PyResult<_>>()?)
        }
    })
}

/// The transaction, the variables, and the added and the removed rows.
type QueryEvent = (u64, Option<Vec<String>>, Vec<Vec<Object>>, Vec<Vec<Object>>);

pub(crate) fn query_event(py: Python<'_>, changes: &QueryChanges) -> PyResult<QueryEvent> {
    let mut exporter = Exporter::new(py)?;
    let added = changes.added().map(|row| exporter.row(&row)).collect::<PyResult<_>>()?;
    let removed = changes.removed().map(|row| exporter.row(&row)).collect::<PyResult<_>>()?;
    Ok((changes.tx(), changes.variables().map(<[_]>::to_vec), added, removed))
}

/// `NativeStep` in `_proof.py`.
type Step =
    (usize, Vec<Object>, String, Option<String>, Option<Vec<Object>>, Vec<(String, Object)>, Vec<Object>, Vec<usize>);
/// The steps, of which the root is the first, and whether the search has stopped at its limit.
pub(crate) type Proof = (Vec<Step>, bool);

pub(crate) fn proof(py: Python<'_>, explanation: &Explanation) -> PyResult<Proof> {
    let (mut exporter, root) = (Exporter::new(py)?, explanation.root());
    let steps = [root].into_iter().chain(explanation.steps().filter(|step| step.id() != root.id()));
    Ok((steps.map(|it| step(&mut exporter, it)).collect::<PyResult<_>>()?, explanation.is_limited()))
}

fn step(exporter: &mut Exporter<'_>, step: ProofStep<'_>) -> PyResult<Step> {
    let rule = step.rule();
    let place = rule.as_ref().map(|rule| match (&rule.file, rule.line) {
        (Some(file), Some(line)) => format!("{file}:{line}"),
        _ => "derived".to_owned(),
    });
    let statement = rule.map(|rule| exporter.fact(&rule.statement)).transpose()?;
    let bindings = step.bindings().into_iter().map(|(name, value)| Ok((name.into_string(), exporter.shared(&value)?)));
    let bindings = bindings.collect::<PyResult<_>>()?;
    let (fact, graphs) = (exporter.fact(&step.fact())?, exporter.row(&step.graphs())?);
    let premises = step.premises().map(|premise| premise.id()).collect();
    Ok((step.id(), fact, step.kind().to_string(), place, statement, bindings, graphs, premises))
}
