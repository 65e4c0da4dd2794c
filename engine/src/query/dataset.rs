//! Adapts a snapshot to the dataset trait of the SPARQL evaluator.

use std::cell::RefCell;
use std::collections::HashMap;
use std::convert::Infallible;
use std::rc::Rc;
use std::sync::Arc;

use n3flow_terms::TermId;
use oxrdf::{BlankNode, NamedNode, Term};
use spareval::{ExpressionTerm, InternalQuad, QueryEvaluator, QueryableDataset};
use spargebra::Query;
use spargebra::algebra::QueryDataset;
use sparopt::algebra::Expression;

use super::budget::{self, Charge};
use crate::indexes::IndexSnapshot;
use crate::sparql::expressions::spelling;

#[cfg(test)]
thread_local! {
    pub(super) static ROWS_READ: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Value(Inner, Charge<48>);

/// A term that occurs in the snapshot is always `Known`, so equal terms are equal values.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Inner {
    Known(TermId),
    Computed(Rc<Computed>),
}

#[derive(PartialEq, Eq, Hash)]
struct Computed(Term);

/// About the memory that a term takes.
pub(crate) fn weight(term: &Term) -> usize {
    64 + match term {
        Term::NamedNode(iri) => iri.as_str().len(),
        Term::BlankNode(node) => node.as_str().len(),
        Term::Literal(literal) => literal.value().len(),
        #[cfg(feature = "rdf-12")]
        Term::Triple(triple) => 128 + triple.predicate.as_str().len() + weight(&triple.object),
    }
}

impl Drop for Computed {
    fn drop(&mut self) {
        budget::release(weight(&self.0));
    }
}

impl Value {
    fn known(id: TermId) -> Self {
        Self(Inner::Known(id), Charge::new())
    }

    fn id(&self) -> Option<TermId> {
        if let Inner::Known(id) = self.0 { Some(id) } else { None }
    }
}

pub(crate) struct Dataset {
    snapshot: Arc<IndexSnapshot>,
    /// The id of each blank node that was returned. The snapshot can't look one up by its label.
    blanks: RefCell<HashMap<BlankNode, TermId>>,
    /// The citations that the request names, sorted, if the snapshot has any. No other is a graph of this dataset, so
    /// that what is only quoted doesn't turn up unasked.
    citations: Option<Vec<TermId>>,
}

impl Dataset {
    /// The dataset for `query`, whose `FROM` and `FROM NAMED` clauses are overridden by `graphs`.
    pub(crate) fn new(snapshot: Arc<IndexSnapshot>, query: &Query, graphs: Option<&QueryDataset>) -> Self {
        let citations = snapshot.has_citations().then(|| {
            let algebra = query.to_sse();
            let in_patterns = algebra.split("(graph <").skip(1).filter_map(|rest| Some(rest.split_once('>')?.0));
            let clauses = graphs.or(query.dataset()).into_iter();
            let in_clauses = clauses.flat_map(|it| it.default.iter().chain(it.named.iter().flatten()));
            let iris = in_patterns.chain(in_clauses.map(NamedNode::as_str));
            let names = iris.filter_map(|iri| snapshot.find(&NamedNode::new_unchecked(iri).into(), &|_| None));
            let mut names: Vec<_> = names.filter(|&name| snapshot.is_citation(name)).collect();
            names.sort_unstable();
            names.dedup();
            names
        });
        Self { snapshot, blanks: RefCell::default(), citations }
    }

    pub(super) fn snapshot(&self) -> &IndexSnapshot {
        &self.snapshot
    }

    /// The id of a blank node that was returned.
    pub(crate) fn blank(&self, node: &BlankNode) -> Option<TermId> {
        self.blanks.borrow().get(node).copied()
    }

    fn hides(&self, graph: TermId) -> bool {
        self.citations.as_ref().is_some_and(|it| it.binary_search(&graph).is_err() && self.snapshot.is_citation(graph))
    }
}

impl<'a> QueryableDataset<'a> for &'a Dataset {
    type InternalTerm = Value;
    type Error = Infallible;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Value>,
        predicate: Option<&Value>,
        object: Option<&Value>,
        graph_name: Option<Option<&Value>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Value>, Infallible>> + use<'a> {
        let may_match = [subject, predicate, object, graph_name.flatten()].iter().flatten().all(|it| it.id().is_some());
        let id = |value: Option<&Value>| value.and_then(Value::id);
        let quads = may_match.then(|| self.snapshot.quads([subject, predicate, object].map(id), graph_name.map(id)));
        let dataset = *self;
        let quads = quads.into_iter().flatten().filter(move |(_, graph)| graph.is_none_or(|name| !dataset.hides(name)));
        quads.map(|(triple, graph)| {
            #[cfg(test)]
            ROWS_READ.set(ROWS_READ.get() + 1);
            let [subject, predicate, object] = triple.map(Value::known);
            Ok(InternalQuad { subject, predicate, object, graph_name: graph.map(Value::known) })
        })
    }

    fn internal_named_graphs(&self) -> impl Iterator<Item = Result<Value, Infallible>> + use<'a> {
        self.snapshot.graphs().chain(self.citations.iter().flatten().copied()).map(|name| Ok(Value::known(name)))
    }

    fn contains_internal_graph_name(&self, name: &Value) -> Result<bool, Infallible> {
        let is_cited = |name| self.citations.iter().flatten().any(|&cited| cited == name);
        Ok(name.id().is_some_and(|name| self.snapshot.has_graph(name) || is_cited(name)))
    }

    fn internalize_term(&self, term: Term) -> Result<Value, Infallible> {
        Ok(self.snapshot.find(&term, &|node| self.blank(node)).map(Value::known).unwrap_or_else(|| {
            budget::charge(weight(&term));
            Value(Inner::Computed(Rc::new(Computed(term))), Charge::new())
        }))
    }

    fn externalize_term(&self, value: Value) -> Result<Term, Infallible> {
        let term = match &value.0 {
            Inner::Known(id) => {
                self.snapshot.term(*id, &mut |node, id| _ = self.blanks.borrow_mut().insert(node.clone(), id))
            }
            Inner::Computed(computed) => computed.0.clone(),
        };
        // The term is short-lived, but charging for it makes work on long strings trigger the check of the clock.
        budget::charge(weight(&term));
        budget::release(weight(&term));
        Ok(term)
    }

    fn externalize_expression_term(&self, value: Value) -> Result<ExpressionTerm, Infallible> {
        self.externalize_term(value).map(spelling::read)
    }

    fn internalize_expression_term(&self, term: ExpressionTerm) -> Result<Value, Infallible> {
        self.internalize_term(spelling::write(term))
    }

    fn internal_term_effective_boolean_value(&self, value: Value) -> Result<Option<bool>, Infallible> {
        let Term::Literal(literal) = self.externalize_term(value)? else { return Ok(None) };
        Ok(QueryEvaluator::new().evaluate_effective_boolean_value_expression(&Expression::Literal(literal), []))
    }
}
