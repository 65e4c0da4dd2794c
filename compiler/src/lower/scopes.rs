//! Lowers a negation or a collection to three tables: the keys that are asked for, their matches, and the results.
//!
//! The *key* is the variables that the scope shares with the rest of the premise. For
//! `{ ?p a :Patient . [] log:notIncludes { ?p :visit ?v } } => { ?p :status :absent }` it is `?p`:
//!
//! ```text
//! ask(?p, timing)    :- ?p a :Patient.
//! found(?p)          :- ask(?p, _), ?p :visit ?v (before the rule's stratum).
//! ?p :status :absent :- ?p a :Patient, decided(?p).
//! ```
//!
//! No clause derives `decided`. The dataflow's reducer does, for each key in `ask` that has no row in `found`, at the
//! level that [`Timing`] gives: the start of the rule's stratum, plus enough rounds for `found` to be complete.
//! `stratify.rs` chooses that stratum.

use super::{Body, Lowering};
use crate::diagnostic::Problem;
use crate::ir::{Atom, Call, Kind, Operand, Role, Timing, VarSet};
use crate::normalise::Scope;

/// How many rounds a scope waits for the answers of backward rules, whose recursion has no known depth. It is
/// multiplied by the stratum, so that a scope outwaits the scopes of lower strata inside those rules.
const BACKWARD_ROUNDS: u32 = 4000;

impl Lowering<'_> {
    pub(super) fn scope(&mut self, scope: &Scope, body: &mut Body) {
        let mut inner = VarSet::new();
        scope.inner_variables(&mut inner);
        let graph = self.normaliser.graph.and_then(Operand::var);
        inner.retain(|var| Some(*var) != graph);
        let mut key = vec![self.helper_tag()];
        key.extend(inner.intersection(&body.bound).copied().chain(graph).map(Operand::from));
        if key.len() == 1 {
            key.push(Operand::PADDING);
        }
        let keyed = |role, rest: &[Operand]| Atom::new(role, key.iter().chain(rest).copied());

        let any_timing = self.normaliser.names.fresh().into();
        let mut matches = self.resolve(&scope.goals, &Body::of(keyed(Role::Ask(scope.reducer), &[any_timing])));
        let mut columns = Vec::new();
        if let Some((item, _)) = scope.collection {
            if matches.iter().any(|found| !found.knows(item)) {
                self.report(scope.predicate, Problem::Unbound);
                matches.retain(|found| found.knows(item));
            }
            // The other variables are kept as columns, so that two matches with the same item both count.
            let own = inner.difference(&body.bound).filter(|var| matches.iter().all(|found| found.binds(**var)));
            columns.extend([item, scope.order.unwrap_or(item)]);
            columns.extend(own.map(|var| Operand::from(*var)).filter(|var| *var != item && Some(*var) != scope.order));
        }
        for found in &matches {
            self.emit(vec![keyed(Role::Found(key.len() as u32), &columns)], found);
        }

        let stratum = if scope.stratified { self.instance.place.stratum } else { 0 };
        let backward = matches.iter().any(|found| found.asks_backward);
        let delay_rounds = matches.iter().map(|found| found.delay_rounds).max().unwrap_or(0);
        let delay = 2 + delay_rounds + if backward { BACKWARD_ROUNDS * stratum.max(1) } else { 0 };
        let timing = Timing { stratum, delay, strict: backward && !self.instance.cyclic };
        self.emit(vec![keyed(Role::Ask(scope.reducer), &[timing.encode().into()])], body);
        body.delay_rounds += delay + 1;

        match scope.collection {
            None => body.join(keyed(Role::Decided, &[])),
            Some((_, list)) if !body.knows(list) => body.join(keyed(Role::Decided, &[list])),
            Some((_, list)) => {
                // A rule can't know the order of a collection, so a list that it supplies may have any.
                let collected = self.normaliser.names.fresh().into();
                body.join(keyed(Role::Decided, &[collected]));
                body.call(Call::new(Kind::SameItems, [collected, list]));
            }
        }
    }
}
