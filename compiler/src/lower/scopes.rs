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

use n3flow_builtins::SUMMAND_COLUMNS;
use n3flow_terms::vocab;

use super::aggregates::{Aggregate, Served};
use super::links::index_computed_key;
use super::{Body, LoweredScope, Lowering, Question};
use crate::diagnostic::Problem;
use crate::ir::{Atom, Call, Kind, Operand, Operands, RANK_COLUMNS, Role, Timing, Var, VarSet, variables};
use crate::normalise::Scope;

impl Lowering<'_> {
    /// Adds a scope to a body: once for each of its aggregates, or if it has none, as it is.
    pub(super) fn aggregated(&mut self, scope: &Scope, own: &VarSet, aggregates: Vec<Served>, body: &mut Body) {
        let Some((item, list)) = scope.collection.filter(|_| !aggregates.is_empty()) else {
            return self.scope(scope, own, None, body);
        };
        // Each asks for the keys of the body so far, so that a change of one result doesn't ask for the others again.
        let (before, mut results) = (body.clone(), Vec::new());
        for (number, served) in aggregates.into_iter().enumerate() {
            let result = if number == 0 { list } else { self.normaliser.names.fresh().into() };
            let mut alone = before.clone();
            self.scope(
                &Scope { collection: Some((item, result)), ..scope.clone() },
                own,
                Some(&served.aggregate),
                &mut alone,
            );
            body.extend(alone, &before);
            results.push((served, result));
        }
        results.into_iter().for_each(|(served, result)| served.substitute(self, result, body));
    }

    /// Adds a scope to a body. The variables in `own` are local to the scope, even if the body binds them.
    pub(super) fn scope(&mut self, scope: &Scope, own: &VarSet, aggregate: Option<&Aggregate>, body: &mut Body) {
        let reducer = aggregate.map_or(scope.reducer, Aggregate::reducer);
        let mut inner = VarSet::new();
        scope.inner_variables(&mut inner);
        let mut keys = &(&inner - own) & &body.bound;
        let outer = body.atoms.first().filter(|atom| matches!(atom.relation.role, Role::Ask(_)));
        if let Some(outer) = outer.filter(|_| self.instance.place.ordered) {
            // Two instances of the outer scope may be decided at different times, so they can't share an inner one.
            keys.extend(variables(&outer.args[..outer.args.len() - 1]));
        }
        let (outer, graph) = (outer.and_then(Atom::tag), self.normaliser.graph.and_then(Operand::var));
        keys.retain(|var| Some(*var) != graph);
        let is_written =
            scope.collection.is_some() && scope.predicate.is_some() || scope.predicate == Some(vocab::LOG_NOT_INCLUDES);
        if is_written && outer.is_none() {
            let named: Vec<u32> = keys.iter().filter_map(|var| self.normaliser.universal(*var)).collect();
            named.into_iter().for_each(|number| self.report(scope.predicate, Problem::GroupingKey(number)));
        }
        index_computed_key(self, &keys, body);
        let mut key = Operands::from_iter([self.helper_tag()]);
        key.extend(keys.iter().copied().chain(graph).map(Operand::from));
        if key.len() == 1 {
            key.push(Operand::PADDING);
        }
        let keyed = |role, rest: &[Operand]| Atom::new(role, key.iter().chain(rest).copied());

        let any_timing = self.normaliser.names.fresh().into();
        let start = Body { speculative: body.speculative, ..Body::of(keyed(Role::Ask(reducer), &[any_timing])) };
        let kept = scope.collection.map(|(item, _)| item).into_iter().chain(scope.order).filter_map(Operand::var);
        let outliving = std::mem::replace(&mut self.outliving, kept.collect());
        let mut matches = self.resolve(&scope.goals, &start);
        self.outliving = outliving;
        if matches.iter().any(|found| found.may_miss_answers) {
            // A variable predicate has asked with too little bound. No answer is better than one from some of the matches.
            return body.call(Call::new(Kind::Same, [vocab::TRUE, vocab::FALSE].map(Operand::from)));
        }
        let mut columns = Vec::new();
        if let Some((item, _)) = scope.collection {
            if matches.iter().any(|found| !found.knows(item)) {
                self.report(scope.predicate, Problem::Unbound);
                matches.retain(|found| found.knows(item));
            }
            // The other variables are kept as columns, so that two matches with the same item both count.
            let is_kept = |var: &Var| match self.normaliser.universal(*var) {
                Some(_) => matches.iter().any(|found| found.binds(*var)),
                None => matches.iter().all(|found| found.binds(*var)),
            };
            let others = inner.difference(&keys).filter(|var| Some(**var) != graph && is_kept(var));
            columns.extend([item, scope.order.unwrap_or(item)]);
            columns
                .extend(others.map(|var| Operand::from(*var)).filter(|var| *var != item && Some(*var) != scope.order));
            columns.extend(matches.iter().flat_map(|found| &found.slots).map(|slot| Operand::from(*slot)));
        }
        if let Some(Aggregate::End { is_least, builtin, .. }) = aggregate {
            let rank = [(); RANK_COLUMNS].map(|()| Operand::from(self.normaliser.names.fresh()));
            let args = [columns[0]].into_iter().chain(rank);
            let call = Call::giving(RANK_COLUMNS, Kind::Rank(builtin.clone(), *is_least), args);
            matches.iter_mut().for_each(|found| found.call(call.clone()));
            columns.splice(..0, rank);
        } else if let Some(Aggregate::Sum) = aggregate {
            let summand = [(); SUMMAND_COLUMNS].map(|()| Operand::from(self.normaliser.names.fresh()));
            let call = Call::giving(SUMMAND_COLUMNS, Kind::Summand, [columns[0]].into_iter().chain(summand));
            matches.iter_mut().for_each(|found| found.call(call.clone()));
            columns.splice(..0, summand);
        }
        for found in &matches {
            let columns: Vec<_> =
                columns.iter().map(|it| if found.knows(*it) { *it } else { Operand::PADDING }).collect();
            self.emit(vec![keyed(Role::Found(key.len() as u32), &columns)], found);
        }

        let stratum = if scope.stratified { self.instance.place.stratum } else { 0 };
        let backward = matches.iter().any(|found| found.asks_backward);
        let wait = self.normaliser.environment.patience.of(self.instance.statement);
        let most = |rounds: fn(&Body) -> u32| 2 + matches.iter().map(rounds).max().unwrap_or(0);
        let delay =
            most(|found| found.delay_rounds) + if backward { wait.rounds(self.instance.depth.min(stratum)) } else { 0 };
        let own_delay =
            if wait.doublings > 0 { delay } else { most(|found| found.delay_rounds - found.backward_rounds) };
        let timing = Timing { stratum, delay, strict: backward && !self.instance.recursive && !wait.has_given_up };
        let asks = vec![keyed(Role::Ask(reducer), &[timing.encode().into()])];
        self.emit(asks.clone(), body);
        body.delay_rounds += delay + 1;
        body.backward_rounds += delay - own_delay;

        // A rule can't know the order of a collection, so a list that it supplies may have any.
        let list = scope.collection.map(|(_, list)| list);
        let supplied = list.filter(|list| body.knows(*list));
        let result = supplied.map(|_| self.normaliser.names.fresh().into()).or(list);
        body.answer(Question::new(asks, keyed(Role::Decided, result.as_slice()), delay));
        if let Some((collected, list)) = result.zip(supplied) {
            body.call(Call::new(Kind::SameItems, [collected, list]));
        }
        self.scopes.push(LoweredScope { key, reducer, outer, timing, own_delay });
    }
}
