//! Calls of backward rules, by the magic-set (or demand) transformation.
//!
//! A backward rule should only derive what some premise asks for, but the dataflow only runs forwards. So each call
//! records the values of its bound arguments in a *magic table*, and each backward rule becomes a forward clause with
//! that table as an extra premise. There is one table, and one copy of the rule, for each [`Demand`]: a predicate with
//! a choice of which arguments are bound.
//!
//! ```text
//! { ?x :ancestor ?z } <= { ?x :parent ?y . ?y :ancestor ?z } .
//! { :kim :ancestor ?a } => { ?a a :Relative } .
//! ```
//!
//! Both calls of `:ancestor` bind the subject and leave the object free, so they share one table:
//!
//! ```text
//! magic(:kim).                                                          the forward rule calls
//! ?a a :Relative          :- proved(:kim :ancestor ?a).                 and reads the answers
//! magic(?y)               :- magic(?x), ?x :parent ?y.                  the recursive call
//! proved(?x :ancestor ?z) :- magic(?x), ?x :parent ?y, proved(?y :ancestor ?z).
//! proved(?x :ancestor ?z) :- magic(?x), ?x :ancestor ?z.                stored triples are answers too
//! ```
//!
//! Only Kim and Kim's ancestors ever enter `magic`. Tables are sets, so left recursion terminates, and answers are
//! retracted like any other conclusions.
//!
//! This file lowers the calls, `backward.rs` lowers the rules that answer them, and `program/active_rules.rs` repeats
//! that until no new demand turns up.

use n3flow_terms::vocab;

use super::links::index_computed_key;
use super::projection::emit_projection;
use super::unused::ignored;
use super::{Body, Lowering, Question};
use crate::diagnostic::Problem;
use crate::ir::{
    Adornment, Atom, Call, Demand, Kind, NO_GRAPH, Operand, Operands, Role, SkolemKind, VarSet, variables,
};
use crate::normalise::{Argument, Environment, Solve, Subquery};

/// A score for how much of a call is unbound. The call with the lowest is made first.
pub(super) fn unknowns(subquery: &Subquery, body: &Body) -> u8 {
    let unknown = |argument| match adornment(argument, body, &mut Operands::new()) {
        Adornment::Bound => 0,
        Adornment::Items(_) => 1,
        Adornment::Free => 2,
    };
    // Rules mostly compute an object from a subject.
    3 * unknown(&subquery.subject) + 2 * unknown(&subquery.object) + u8::from(!body.knows(subquery.predicate))
}

/// Lowers a call: emits the clause that fills the magic table, and joins the body with the answers.
pub(super) fn ask(lowering: &mut Lowering<'_>, subquery: &Subquery, body: &mut Body) {
    if lowering.probe_depth > 0 && !lowering.is_answerable(subquery, body) {
        lowering.report(None, Problem::Unanswerable);
    }
    body.may_miss_answers |=
        body.speculative && subquery.predicate.var().is_none() && !lowering.is_answerable(subquery, body);
    let one_sided = one_sided(lowering, subquery, body);
    let (demand, columns) = demand_of(lowering, one_sided.as_ref().unwrap_or(subquery), body);
    add_supplementary_table(lowering, &columns, body);
    index_computed_key(lowering, &variables(&columns).collect(), body);
    call(lowering, subquery, (demand, columns), None, body);
}

/// The call with its subject or its object left open, if the two come from unconnected premises and the rules can
/// answer it so. Asking with both would ask about every pair.
fn one_sided(lowering: &mut Lowering<'_>, call: &Subquery, body: &Body) -> Option<Subquery> {
    let sides = [&call.subject, &call.object].map(|side| side.whole.var().filter(|var| body.binds(*var)));
    let [subject, object] = [sides[0]?, sides[1]?].map(|var| body.connected([var].into(), lowering.normaliser.graph));
    let Environment { terms, library, backward, .. } = lowering.normaliser.environment;
    let is_product = !subject.binds(sides[1]?) && !subject.atoms.is_empty() && !object.atoms.is_empty();
    if !is_product || backward.may_compute(terms, library, call.predicate.constant()) {
        return None;
    }
    let open = Argument { whole: lowering.normaliser.names.fresh().into(), items: None };
    let calls = [Subquery { object: open.clone(), ..call.clone() }, Subquery { subject: open, ..call.clone() }];
    calls.into_iter().find(|call| lowering.is_answerable(call, body))
}

/// Lowers the call of the rule for a pattern in a variable, and asks the engine to compile that rule.
pub(super) fn solve(lowering: &mut Lowering<'_>, solve: &Solve, body: &mut Body) {
    let (Solve { rule: [conclusion, premise], call: subquery }, graph) = (solve, solve.call.graph);
    let rule = [vocab::LOG_IS_IMPLIED_BY.into(), *conclusion, *premise, graph.unwrap_or(NO_GRAPH.into())];
    let (demand, columns) = demand_of(lowering, subquery, body);
    index_computed_key(lowering, &variables(&columns).collect(), body);
    // A variable of the pattern may occur only in a negation.
    let demand = Demand { ignored: vec![(2, None)], ..demand };
    call(lowering, subquery, (demand, columns), Some(Atom::new(Role::Pattern, rule)), body);
}

fn call(
    lowering: &mut Lowering<'_>,
    subquery: &Subquery,
    (demand, columns): (Demand, Operands),
    rule: Option<Atom>,
    body: &mut Body,
) {
    let magic = demand.atom(lowering.normaliser.environment.terms, columns, subquery.graph);
    let asks: Vec<Atom> = [magic].into_iter().chain(rule).collect();
    asks.iter().for_each(|ask| emit_projection(lowering, ask.clone(), body));
    let triple = [subquery.subject.whole, subquery.predicate, subquery.object.whole];
    let mut question = Question::new(asks, Atom::triple(subquery.role, triple, subquery.graph), 0);
    question.demand = Some(demand.clone());
    let own = demand.own_answer(lowering.normaliser.environment.terms, &question.answer);
    body.answer(question);
    body.filters.extend(own.iter().filter_map(Atom::tag));
    own.into_iter().for_each(|own| body.join(own));
    if subquery.is_within_facts {
        let occurs = [SkolemKind::Predicates.term().into(), subquery.predicate].into_iter().chain(subquery.graph);
        body.answer(Question::new(Vec::new(), Atom::new(Role::Helper, occurs), 1));
    }
    body.asks_backward = true;
    lowering.demands.push(demand);
}

/// If a builtin computes the arguments of a call, adds a table that relates the caller's own demand to them: a
/// *supplementary* magic predicate.
///
/// An answer for `(?n 1)!math:difference` can't be traced back to `?n`. Without the table, each new answer would be
/// tried against every demand, and a recursion with an accumulator would take quadratic time.
fn add_supplementary_table(lowering: &mut Lowering<'_>, question: &[Operand], body: &mut Body) {
    let Some(tag) = lowering.demand.map(|demand| demand.tag(lowering.normaliser.environment.terms)) else { return };
    let part = body.connected(variables(question).collect(), lowering.normaliser.graph);
    let Some(demand) = part.atoms.iter().find(|atom| atom.tag() == Some(tag)) else { return };
    let stored: VarSet = part.atoms.iter().flat_map(|atom| variables(&atom.args)).collect();
    let is_computed = |var| !stored.contains(&var);
    let computes = |call: &Call| matches!(call.function.0, Kind::Builtin(..)) && variables(&call.args).any(is_computed);
    if variables(question).any(is_computed) && part.calls.iter().any(computes) {
        let columns: VarSet = variables(question).chain(variables(&demand.args)).collect();
        let columns = columns.into_iter().map(Operand::from);
        let table = Atom::new(Role::Helper, [lowering.helper_tag()].into_iter().chain(columns));
        emit_projection(lowering, table.clone(), body);
        body.answer(Question::new(vec![table.clone()], table, 1));
        body.delay_rounds += 1;
    }
}

/// Which parts of an argument the body binds. Their operands are appended to `columns`.
fn adornment(argument: &Argument, body: &Body, columns: &mut Operands) -> Adornment {
    match &argument.items {
        _ if body.knows(argument.whole) => {
            columns.push(argument.whole);
            Adornment::Bound
        }
        Some(items) if items.iter().any(|item| body.knows(*item)) => {
            columns.extend(items.iter().copied().filter(|item| body.knows(*item)));
            Adornment::Items(items.iter().map(|item| body.knows(*item)).collect())
        }
        _ => Adornment::Free,
    }
}

/// The demand that a call would make after this body, and the operands that it would pass.
pub(super) fn demand_of(lowering: &Lowering<'_>, subquery: &Subquery, body: &Body) -> (Demand, Operands) {
    let mut columns = Operands::new();
    let predicate = Argument { whole: subquery.predicate, items: None };
    let known =
        [&subquery.subject, &predicate, &subquery.object].map(|argument| adornment(argument, body, &mut columns));
    let ignored = ignored(subquery, &lowering.unused, body);
    let (local, predicate) = (subquery.graph.is_some(), subquery.predicate.constant());
    let Environment { terms, library, backward, .. } = lowering.normaliser.environment;
    let is_separate = backward.depends_on_mode(terms, library, predicate);
    let speculative = body.speculative || predicate.is_none();
    (Demand { local, predicate, role: subquery.role, speculative, is_separate, known, ignored }, columns)
}
