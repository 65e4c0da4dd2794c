//! What a pattern does with its variables.
//!
//! SPARQL evaluates each side of a join alone. Looking one side up with the solutions of the other gives the same
//! result only if that side can't tell the difference. `{ ?s :p ?o FILTER(!BOUND(?x)) }` can, if `?x` is bound outside.

use foldhash::HashSet;
use oxrdf::Variable;
use sparopt::algebra::{Expression, Function, GraphPattern};

use crate::sparql::algebra::{children, expressions, operands, own_variables};

pub(super) type Variables = HashSet<Variable>;

#[derive(Default)]
pub(super) struct Scope {
    /// The variables that every solution binds.
    pub(super) certain: Variables,
    /// The variables that some solution may bind.
    pub(super) possible: Variables,
    /// The variables that are bound or read, apart from those that a subquery hides.
    pub(super) mentioned: Variables,
    /// The variables whose binding outside would do more than select solutions.
    sensitive: Variables,
    /// Whether evaluating it again, or with any binding outside, may give other solutions.
    pub(super) is_volatile: bool,
    /// Whether its solutions lack the bindings from outside, as those of a `GROUP BY` do before their projection.
    drops_bindings: bool,
}

impl Scope {
    /// Whether it may be looked up with solutions that bind some of these variables.
    pub(super) fn accepts(&self, outside: &Variables) -> bool {
        !self.is_volatile
            && self.sensitive.is_disjoint(outside)
            && (!self.drops_bindings || outside.is_subset(&self.certain))
    }

    pub(super) fn of_expression(expression: &Expression) -> Self {
        let mut scope = Self::default();
        scope.read(expression);
        scope
    }

    pub(super) fn of(pattern: &GraphPattern) -> Self {
        use GraphPattern::*;
        let mut below = children(pattern).into_iter().map(Self::of);
        let mut scope = below.next().unwrap_or_default();
        below.for_each(|other| scope.combine(pattern, other));
        expressions(pattern).into_iter().for_each(|expression| scope.read(expression));
        let own: Variables = own_variables(pattern).into_iter().cloned().collect();
        match pattern {
            QuadPattern { .. } | Path { .. } | Graph { .. } => scope.certain.clone_from(&own),
            Values { variables, bindings } => {
                let is_full = |column: usize| bindings.iter().all(|row| row[column].is_some());
                scope.certain =
                    (0..variables.len()).filter(|&it| is_full(it)).map(|it| variables[it].clone()).collect();
            }
            Extend { variable, expression, .. } => {
                scope.sensitive.insert(variable.clone());
                if matches!(expression, Expression::NamedNode(_) | Expression::Literal(_)) {
                    scope.certain.insert(variable.clone());
                }
            }
            Project { .. } => {
                for set in [&mut scope.certain, &mut scope.possible, &mut scope.mentioned, &mut scope.sensitive] {
                    set.retain(|variable| own.contains(variable));
                }
                scope.drops_bindings = false;
            }
            Group { variables: keys, .. } => {
                scope.certain.retain(|variable| keys.contains(variable));
                scope.possible.clear();
                scope.sensitive.extend(scope.mentioned.union(&own).filter(|it| !scope.certain.contains(*it)).cloned());
                scope.drops_bindings = true;
            }
            Distinct { .. } | Reduced { .. } => {
                scope.sensitive.extend(scope.possible.difference(&scope.certain).cloned());
            }
            Slice { .. } => scope.sensitive.clone_from(&scope.mentioned),
            Minus { .. } => scope.is_volatile = true,
            Service { .. } => {
                pattern.lookup_used_variables(&mut |variable| _ = scope.possible.insert(variable.clone()));
                scope.is_volatile = true;
            }
            Join { .. } | LeftJoin { .. } | Lateral { .. } | Union { .. } | Filter { .. } | OrderBy { .. } => {}
        }
        scope.possible.extend(own.iter().cloned());
        scope.mentioned.extend(own);
        scope
    }

    /// Adds the scope of a further child of `parent`.
    fn combine(&mut self, parent: &GraphPattern, mut other: Self) {
        match parent {
            GraphPattern::Union { .. } => self.certain.retain(|variable| other.certain.contains(variable)),
            GraphPattern::LeftJoin { .. } => self.sensitive.extend(other.mentioned.difference(&self.certain).cloned()),
            GraphPattern::Minus { .. } => other.possible.clear(),
            GraphPattern::Lateral { .. } => {
                other.sensitive.retain(|variable| !self.certain.contains(variable));
                self.certain.extend(other.certain);
            }
            _ => self.certain.extend(other.certain),
        }
        self.possible.extend(other.possible);
        self.mentioned.extend(other.mentioned);
        self.sensitive.extend(other.sensitive);
        self.is_volatile |= other.is_volatile;
        self.drops_bindings |= other.drops_bindings;
    }

    /// Adds an expression that is evaluated on the solutions.
    fn read(&mut self, expression: &Expression) {
        let variables = match expression {
            Expression::Variable(variable) | Expression::Bound(variable) => Variables::from_iter([variable.clone()]),
            Expression::Exists(pattern) => {
                let inner = Self::of(pattern);
                self.is_volatile |= inner.is_volatile;
                inner.mentioned
            }
            Expression::FunctionCall(Function::Rand | Function::BNode | Function::Uuid | Function::StrUuid, _) => {
                self.is_volatile = true;
                Variables::default()
            }
            _ => Variables::default(),
        };
        self.sensitive.extend(variables.difference(&self.certain).cloned());
        self.mentioned.extend(variables);
        operands(expression).into_iter().for_each(|operand| self.read(operand));
    }
}
