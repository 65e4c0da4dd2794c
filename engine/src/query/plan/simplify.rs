//! Rewrites two forms that would scan into forms that the planner can look up.

use oxrdf::Variable;
use oxrdf::vocab::xsd;
use spargebra::term::GroundTerm;
use sparopt::algebra::{Expression, GraphPattern, JoinAlgorithm};

use super::scope::Scope;
use crate::sparql::algebra::{conjuncts, filtered, take};

pub(super) fn simplify(pattern: &mut GraphPattern) {
    *pattern = match take(pattern) {
        GraphPattern::Minus { left, right, .. } if is_anti_join(&Scope::of(&left), &Scope::of(&right)) => {
            filtered(*left, vec![Expression::Not(Box::new(Expression::Exists(right)))])
        }
        GraphPattern::Filter { inner, expression } => join_with_constants(*inner, conjuncts(expression)),
        other => other,
    };
}

/// Whether `left MINUS right` is `left FILTER NOT EXISTS right`.
fn is_anti_join(left: &Scope, right: &Scope) -> bool {
    !left.certain.is_disjoint(&right.certain) && right.accepts(&left.possible)
}

/// Replaces each filter such as `?p = :kim` or `?p IN (:kim, :bo)` with `VALUES`.
fn join_with_constants(mut inner: GraphPattern, mut filters: Vec<Expression>) -> GraphPattern {
    let mut certain = None;
    filters.retain(|filter| {
        let Some((variable, terms)) = allowed_terms(filter) else { return true };
        if !certain.get_or_insert_with(|| Scope::of(&inner).certain).contains(variable) {
            return true;
        }
        let bindings = terms.into_iter().map(|term| vec![Some(term)]).collect();
        let values = GraphPattern::Values { variables: vec![variable.clone()], bindings };
        inner = GraphPattern::Join {
            left: Box::new(values),
            right: Box::new(take(&mut inner)),
            algorithm: JoinAlgorithm::default(),
        };
        false
    });
    filtered(inner, filters)
}

/// The variable and the distinct terms, if a filter only asks that the variable is one of some terms.
fn allowed_terms(filter: &Expression) -> Option<(&Variable, Vec<GroundTerm>)> {
    match filter {
        Expression::Or(alternatives) => {
            let mut alternatives = alternatives.iter().map(allowed_terms);
            let (variable, mut terms) = alternatives.next()??;
            for alternative in alternatives {
                let (_, more) = alternative.filter(|(other, _)| *other == variable)?;
                terms.extend(Vec::from_iter(more.into_iter().filter(|term| !terms.contains(term))));
            }
            Some((variable, terms))
        }
        Expression::Equal(a, b) | Expression::SameTerm(a, b) => {
            let ((Expression::Variable(variable), constant) | (constant, Expression::Variable(variable))) =
                (&**a, &**b)
            else {
                return None;
            };
            // A number or a date also equals its other spellings.
            let is_exact = matches!(filter, Expression::SameTerm(..));
            let term = match constant {
                Expression::NamedNode(iri) => iri.clone().into(),
                Expression::Literal(literal) if is_exact || literal.datatype() == xsd::STRING => literal.clone().into(),
                _ => return None,
            };
            Some((variable, vec![term]))
        }
        _ => None,
    }
}
