//! The class behind `n3flow.Reasoner`.

use std::path::PathBuf;

use n3flow::{Builder, DateTime, Pattern, Term, Transaction};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::call::Context;
use crate::results::{self, Answer, Proof, Rows, Table};
use crate::shared::SharedReasoner;
use crate::subscription::{Event, Inbox};
use crate::terms::{Exporter, Object, import};
use crate::{errors, options};

/// The name, the kind, the number of triples and the regimes.
type GraphSummary = (Object, String, usize, Vec<Object>);

#[pyclass(frozen, module = "n3flow._native")]
pub(crate) struct Reasoner(SharedReasoner);

#[pymethods]
impl Reasoner {
    #[new]
    fn new(
        py: Python<'_>,
        sources: Vec<Bound<'_, PyAny>>,
        options: &Bound<'_, PyDict>,
        store: Option<PathBuf>,
    ) -> PyResult<Self> {
        let context = Context::default();
        let start = |builder: Builder| match &store {
            Some(folder) => builder.open(folder),
            None => builder.start(),
        };
        let (reasoner, _) = context.run(py, || options::builder(&sources, options, &context), start)?;
        Ok(Self(SharedReasoner::new(reasoner, context, options.contains("builtins")?)))
    }

    fn put(&self, py: Python<'_>, name: &str, text: &str) -> PyResult<Option<Answer>> {
        self.0.write(py, |reasoner| reasoner.commit(&Transaction::default().put(name, text)).map(Some))
    }

    fn drop_graph(&self, py: Python<'_>, name: &str) -> PyResult<Option<Answer>> {
        self.0.write(py, |reasoner| reasoner.commit(&Transaction::default().drop(name)).map(Some))
    }

    fn commit(&self, py: Python<'_>, line: &str) -> PyResult<Option<Answer>> {
        self.0.write(py, |reasoner| reasoner.commit(&Transaction::from_json(line)?).map(Some))
    }

    fn update(&self, py: Python<'_>, sparql: &str) -> PyResult<Option<Answer>> {
        self.0.write(py, |reasoner| reasoner.update(sparql).map(Some))
    }

    fn tick(&self, time: &Bound<'_, PyAny>) -> PyResult<Option<Answer>> {
        let parsed: DateTime = options::parse(time)?;
        self.0.write(time.py(), |reasoner| reasoner.tick(parsed))
    }

    /// An answer or an exception for each line.
    fn commit_all(&self, py: Python<'_>, lines: Vec<String>) -> PyResult<Vec<Object>> {
        let outcomes = self.0.run(py, |live| {
            let parsed: Vec<_> = lines.iter().map(|line| Transaction::from_json(line)).collect();
            let committed = live.reasoner.commit_all(parsed.iter().flatten().cloned());
            live.subscribers.publish(committed.iter().flatten());
            let mut committed = committed.into_iter();
            Ok(Vec::from_iter(parsed.into_iter().filter_map(|it| it.err().map(Err).or_else(|| committed.next()))))
        })?;
        py.check_signals()?;
        let object = |outcome| match outcome {
            Ok(changes) => Answer::from(&changes).into_py_any(py),
            Err(error) => Ok(errors::exception(py, &error).into_value(py).into_any()),
        };
        outcomes.into_iter().map(object).collect()
    }

    fn try_out(&self, py: Python<'_>, line: &str, explain: bool) -> PyResult<(Answer, Vec<Proof>, Vec<String>)> {
        let trial = self.0.run(py, |live| {
            let transaction = Transaction::from_json(line)?;
            if explain { live.reasoner.try_with_proofs(&transaction) } else { live.reasoner.try_out(&transaction) }
        })?;
        let (added, removed) = (trial.added().clone(), Some(trial.removed().clone()));
        let proofs = trial.proofs().iter().map(|proof| results::proof(py, proof)).collect::<PyResult<_>>()?;
        let warnings = trial.warnings().iter().map(ToString::to_string).collect();
        Ok((Answer { tx: trial.tx(), added, removed, stale: Vec::new() }, proofs, warnings))
    }

    /// The query reads a snapshot, so it holds up no other thread.
    fn query(&self, py: Python<'_>, sparql: &str) -> PyResult<Rows> {
        let context = Context::default();
        let snapshot = self.0.run(py, |live| Ok(live.reasoner.snapshot().with_interrupter(&context.interrupter)))?;
        results::rows(py, &context.run(py, || Ok(()), |()| snapshot.query(sparql))?)
    }

    /// `parts` are the subject, the predicate, the object and the graph. Each is a term, a name or `None`.
    fn matching(&self, py: Python<'_>, parts: Vec<Option<Bound<'_, PyAny>>>) -> PyResult<Table> {
        let narrow: [fn(Pattern, Term) -> Pattern; 4] =
            [Pattern::subject, Pattern::predicate, Pattern::object, Pattern::graph];
        let mut pattern = Pattern::default();
        for (part, narrow) in parts.iter().zip(narrow) {
            let Some(part) = part else { continue };
            let term = if part.is_instance_of::<PyString>() {
                let name: String = part.extract()?;
                self.0.run(py, |live| live.reasoner.resolve(&name))?.into()
            } else {
                import(part)?
            };
            pattern = narrow(pattern, term);
        }
        self.0.run(py, |live| Ok(Table(live.reasoner.matching(&pattern))))
    }

    fn conclusions(&self, py: Python<'_>) -> PyResult<Table> {
        self.0.run(py, |live| Ok(Table(live.reasoner.conclusions())))
    }

    fn explain(&self, py: Python<'_>, fact: &str) -> PyResult<Proof> {
        results::proof(py, &self.0.run(py, |live| live.reasoner.explain(fact))?)
    }

    fn graphs(&self, py: Python<'_>) -> PyResult<Vec<GraphSummary>> {
        let (graphs, mut exporter) = (self.0.run(py, |live| Ok(live.reasoner.graphs()))?, Exporter::new(py)?);
        let fields = graphs.iter().map(|graph| {
            Ok((
                exporter.term(&graph.name)?,
                graph.semantics.to_string(),
                graph.triples,
                exporter.row(&graph.entailment)?,
            ))
        });
        fields.collect()
    }

    fn follow_answers(&self, py: Python<'_>, snapshot: bool) -> PyResult<Inbox> {
        self.0.run(py, |live| {
            let (tx, added) = (live.reasoner.tx(), snapshot.then(|| live.reasoner.conclusions()));
            let first = added.map(|added| Event::Answer(Answer { tx, added, removed: None, stale: Vec::new() }));
            Ok(live.subscribers.add(None, first))
        })
    }

    fn follow_query(&self, py: Python<'_>, query: &str) -> PyResult<Inbox> {
        self.0.run(py, |live| {
            let (subscription, rows) = live.reasoner.subscribe(query)?;
            Ok(live.subscribers.add(Some(subscription), Some(Event::Rows(Ok(rows)))))
        })
    }

    fn prefixes(&self, py: Python<'_>) -> PyResult<Vec<(String, String)>> {
        self.0.run(py, |live| Ok(live.reasoner.prefixes()))
    }

    fn tx(&self, py: Python<'_>) -> PyResult<u64> {
        self.0.run(py, |live| Ok(live.reasoner.tx()))
    }

    fn now(&self, py: Python<'_>) -> PyResult<String> {
        self.0.run(py, |live| Ok(live.reasoner.now().to_string()))
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.0.close(py)
    }
}
