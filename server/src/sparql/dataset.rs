//! Adapts a snapshot to the dataset trait of the SPARQL evaluator.

use std::cell::RefCell;
use std::collections::HashMap;
use std::convert::Infallible;
use std::rc::Rc;
use std::sync::Arc;

use n3flow_engine::database::{EditTerm, Snapshot, TermId};
use oxrdf::{BlankNode, Term};
use spareval::{InternalQuad, QueryableDataset};

use super::budget::{self, Charge};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Value(Inner, Charge<48>);

/// A term that occurs in the snapshot is always `Known`, so equal terms are equal values.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Inner {
    Known(TermId),
    Computed(Rc<Computed>),
}

#[derive(PartialEq, Eq, Hash)]
struct Computed(Term);

/// About the memory that a term takes.
pub(super) fn weight(term: &Term) -> usize {
    64 + match term {
        Term::NamedNode(iri) => iri.as_str().len(),
        Term::BlankNode(node) => node.as_str().len(),
        Term::Literal(literal) => literal.value().len(),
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

pub(super) struct Dataset {
    snapshot: Arc<Snapshot>,
    /// The id of each blank node that was returned. The snapshot can't look one up by its label.
    blanks: RefCell<HashMap<BlankNode, TermId>>,
}

impl Dataset {
    pub(super) fn new(snapshot: Arc<Snapshot>) -> Self {
        Self { snapshot, blanks: RefCell::default() }
    }

    /// Converts a term of a solution for use in an update.
    pub(super) fn edit_term(&self, term: Term) -> EditTerm {
        self.blank(&term).map_or(EditTerm::New(term), EditTerm::Known)
    }

    fn blank(&self, term: &Term) -> Option<TermId> {
        if let Term::BlankNode(node) = term { self.blanks.borrow().get(node).copied() } else { None }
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
        quads.into_iter().flatten().map(|(triple, graph)| {
            let [subject, predicate, object] = triple.map(Value::known);
            Ok(InternalQuad { subject, predicate, object, graph_name: graph.map(Value::known) })
        })
    }

    fn internal_named_graphs(&self) -> impl Iterator<Item = Result<Value, Infallible>> + use<'a> {
        self.snapshot.graphs().map(|name| Ok(Value::known(name)))
    }

    fn contains_internal_graph_name(&self, name: &Value) -> Result<bool, Infallible> {
        Ok(name.id().is_some_and(|name| self.snapshot.has_graph(name)))
    }

    fn internalize_term(&self, term: Term) -> Result<Value, Infallible> {
        Ok(self.blank(&term).or_else(|| self.snapshot.find(&term)).map(Value::known).unwrap_or_else(|| {
            budget::charge(weight(&term));
            Value(Inner::Computed(Rc::new(Computed(term))), Charge::new())
        }))
    }

    fn externalize_term(&self, value: Value) -> Result<Term, Infallible> {
        let term = match &value.0 {
            Inner::Known(id) => self.snapshot.term(*id),
            Inner::Computed(computed) => computed.0.clone(),
        };
        if let (Term::BlankNode(node), Some(id)) = (&term, value.id()) {
            self.blanks.borrow_mut().insert(node.clone(), id);
        }
        // The term is short-lived, but charging for it makes work on long strings trigger the check of the clock.
        budget::charge(weight(&term));
        budget::release(weight(&term));
        Ok(term)
    }
}
