//! Runs the `FILTER`s of standing queries, as calls of one builtin.
//!
//! N3's own comparisons read `"5"` as a number and have no type errors, so they would give other rows than SPARQL does.

use std::convert::Infallible;
use std::hash::{BuildHasher, RandomState};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Weak};

use foldhash::HashMap;
use oxrdf::{BlankNode, Literal, NamedNode, Variable};
use parking_lot::RwLock;
use spareval::{ExpressionTerm, InternalQuad, QueryEvaluator, QueryResults, QueryableDataset};
use spargebra::Query;
use spargebra::algebra::{Expression, GraphPattern};

use super::expressions::{self, spelling};
use crate::api::{Builder, Term};

/// `(key value ...) <FILTER> true` holds if the filter with that key accepts these values of its variables.
pub(super) const FILTER: &str = "urn:n3flow:filter";

/// An expression, and those of its variables that are bound.
pub(crate) struct Filter {
    pub(super) key: String,
    evaluator: QueryEvaluator,
    /// Has a solution if the expression holds.
    query: Query,
    variables: Vec<Variable>,
}

impl Filter {
    fn accepts(&self, values: &[Term]) -> bool {
        let evaluate = || {
            let values = self.variables.iter().cloned().zip(values.iter().map(as_rdf));
            let query = values
                .fold(self.evaluator.prepare(&self.query), |query, (name, it)| query.substitute_variable(name, it));
            let Ok(QueryResults::Solutions(mut solutions)) = query.execute(NoQuads) else { return false };
            matches!(solutions.next(), Some(Ok(_)))
        };
        // A number with too many digits unwinds, and counts as an error of the expression.
        catch_unwind(AssertUnwindSafe(evaluate)).unwrap_or(false)
    }
}

/// An empty dataset, through which expressions get literals as they are spelled.
struct NoQuads;

impl QueryableDataset<'static> for NoQuads {
    type InternalTerm = oxrdf::Term;
    type Error = Infallible;

    fn internal_quads_for_pattern(
        &self,
        _: Option<&oxrdf::Term>,
        _: Option<&oxrdf::Term>,
        _: Option<&oxrdf::Term>,
        _: Option<Option<&oxrdf::Term>>,
    ) -> impl Iterator<Item = Result<InternalQuad<oxrdf::Term>, Infallible>> + use<> {
        std::iter::empty()
    }

    fn internalize_term(&self, term: oxrdf::Term) -> Result<oxrdf::Term, Infallible> {
        Ok(term)
    }

    fn externalize_term(&self, term: oxrdf::Term) -> Result<oxrdf::Term, Infallible> {
        Ok(term)
    }

    fn externalize_expression_term(&self, term: oxrdf::Term) -> Result<ExpressionTerm, Infallible> {
        Ok(spelling::read(term))
    }
}

/// A term that RDF doesn't have counts as a blank node, as a list does in any SPARQL query.
fn as_rdf(term: &Term) -> oxrdf::Term {
    match term {
        Term::Rdf(term) => term.clone(),
        Term::DirectionalString { literal, .. } => literal.clone().into(),
        Term::List(items) if items.is_empty() => oxrdf::vocab::rdf::NIL.into(),
        other => BlankNode::new_unchecked(other.to_string()).into(),
    }
}

/// The filters of one reasoner, by their keys. A filter is known for as long as its query holds it.
#[derive(Clone, Default)]
pub(crate) struct Filters(Arc<RwLock<HashMap<String, Weak<Filter>>>>);

impl Filters {
    /// Gives a builder the builtin that calls these filters.
    pub(crate) fn register(&self, builder: Builder) -> Builder {
        let filters = self.clone();
        builder.builtin(NamedNode::new_unchecked(FILTER), move |subject| {
            Vec::from_iter((filters.call(subject) == Some(true)).then(|| Literal::from(true).into()))
        })
    }

    fn call(&self, subject: &Term) -> Option<bool> {
        let Term::List(items) = subject else { return None };
        let [Term::Rdf(oxrdf::Term::Literal(key)), values @ ..] = &items[..] else { return None };
        let filter = self.0.read().get(key.value())?.upgrade()?;
        Some(filter.accepts(values))
    }

    pub(super) fn add(&self, expression: &Expression, variables: Vec<Variable>) -> Arc<Filter> {
        let mut test = (&GraphPattern::Filter { expr: expression.clone(), inner: Box::default() }).into();
        expressions::rewrite(&mut test);
        let pattern = GraphPattern::Project { inner: Box::new((&test).into()), variables: variables.clone() };
        let query = Query::Select { dataset: None, pattern, base_iri: None };
        let evaluator = expressions::evaluator().without_optimizations();
        // The key is random, so that no other rule can call the filter.
        let key = format!("{:x}", RandomState::new().hash_one(()));
        let filter = Arc::new(Filter { key: key.clone(), evaluator, query, variables });
        let mut known = self.0.write();
        known.retain(|_, filter| filter.strong_count() > 0);
        known.insert(key, Arc::downgrade(&filter));
        filter
    }
}
