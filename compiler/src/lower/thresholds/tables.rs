//! Emits the clauses of a threshold join, and of a value that is computed from a moving bound.
//!
//! For `?o :at ?t` and a test `?t < ?b`, the tables are:
//!
//! ```text
//! point(class, rank, ?t), classes(class) :- ?o :at ?t, where ?t lies.
//! bound(class, side, rank, ?b)           :- the bound's goals, classes(class), what ?b selects of that class.
//! selected(class, ?t)                    :- the runtime's threshold join of the two.
//! selected(class, ?t)                    :- point(class, rank, ?t), bound(class, _, rank, ?b), ?t < ?b.
//! selected(class, ?t)                    :- point(class, _, ?t), unranked(class, ?b), ?t < ?b.
//! ```
//!
//! The last two clauses run the real builtins: on equal ranks, and on the pairs that have no order, such as a date and a
//! number. So the result is exactly that of the rule as written. The body goes on with `selected`.

use crate::ir::{
    Atom, Call, Kind, Operand, Part, Role, ThresholdFunction, UNRANKED, VALUE_COLUMNS, Var, VarSet, variables,
};
use crate::lower::{Body, Lowering};
use crate::normalise::{BoundTest, Bounded, BoundedStep};

/// The most rounds from a point or a bound to the table that the body reads.
const TEST_ROUNDS: u32 = 5;
/// The same for a computed value.
const DERIVE_ROUNDS: u32 = 2;

/// Adds a goal to a body that binds its inputs.
pub(in crate::lower) fn join_bound(lowering: &mut Lowering<'_>, goal: &Bounded, body: &mut Body) {
    let mut bounds = Body::default();
    goal.atoms.iter().for_each(|atom| bounds.join(atom.clone()));
    bounds.call_all(&mut goal.calls.clone());
    // The clock is the same in every context, so they all share its tables.
    let graph = lowering.normaliser.graph.and_then(Operand::var).filter(|graph| bounds.binds(*graph));
    let key: VarSet = goal.key.iter().copied().chain(graph).collect();
    match &goal.step {
        BoundedStep::Test(test) => join_test(lowering, test, (bounds, &key, goal.slot), body),
        BoundedStep::Derive { call, table, .. } => {
            if !key.is_subset(&bounds.bound) {
                let keys = Atom::new(Role::Helper, [lowering.helper_tag()].into_iter().chain(operands(&key)));
                lowering.emit(vec![keys.clone()], &part_for(lowering, body, key));
                bounds.join(keys);
            }
            bounds.call(call.clone());
            // Unless the value itself is used, the body only needs to know that it has one.
            let columns = table.args[1..table.args.len() - 1].iter().copied();
            let defined = goal
                .output
                .is_none()
                .then(|| Atom::new(Role::Helper, [lowering.helper_tag()].into_iter().chain(columns)));
            lowering.emit([table.clone()].into_iter().chain(defined.clone()).collect(), &bounds);
            body.join(defined.unwrap_or_else(|| table.clone()));
            body.delay_rounds += DERIVE_ROUNDS;
        }
    }
}

fn operands(vars: &VarSet) -> Vec<Operand> {
    vars.iter().map(|var| Operand::from(*var)).collect()
}

fn join_test(
    lowering: &mut Lowering<'_>,
    test: &BoundTest,
    (mut bounds, key, slot): (Body, &VarSet, Option<Var>),
    body: &mut Body,
) {
    let compared: VarSet = variables(&test.point).collect();
    // With the stored values that a point is computed from, a selected point finds its facts by a lookup.
    let own = operands(&(&(&body.sources(compared.clone()) | &compared) - key));
    let mut points = part_for(lowering, body, &compared | key);
    let [class, side, cycle] = [(); 3].map(|()| Operand::from(lowering.normaliser.names.fresh()));
    let rank = [(); VALUE_COLUMNS].map(|()| Operand::from(lowering.normaliser.names.fresh()));
    let [tag, classes, unranked] = [(); 3].map(|()| lowering.helper_tag());
    let (key, slot, bound) = (operands(key), slot.map_or(Operand::PADDING, Operand::from), Operand::from(test.bound));
    let table = |role, tag, rest: &[&[Operand]]| Atom::new(role, [&[tag], &key[..], &[class], &rest.concat()].concat());
    let function = |part: Part, args: &[&[Operand]]| {
        let function = ThresholdFunction { builtin: test.builtin.clone(), threshold: test.threshold.clone(), part };
        Call::giving(part.outputs(), Kind::Threshold(Box::new(function)), args.concat())
    };
    let width = key.len() as u32 + 2;
    let point = table(Role::Point(width), tag, &[&rank, &own]);
    let bound_with = |side| table(Role::Bound(width), tag, &[&[side, slot, cycle], &rank, &[bound]]);
    let (classes, unranked) = (table(Role::Helper, classes, &[]), table(Role::Helper, unranked, &[&[slot, bound]]));

    points.call(function(Part::Point, &[&test.point, &[class], &rank]));
    lowering.emit(vec![point.clone(), classes.clone()], &points);
    bounds.join(classes);
    bounds.call(function(Part::Bound, &[&[bound, class, side, cycle], &rank]));
    lowering.emit(vec![bound_with(side)], &bounds);
    lowering.emit(vec![unranked.clone()], &Body::of(bound_with(UNRANKED.into())));

    let selected = |cycle| table(Role::Helper, tag, &[&own, &[slot, cycle]]);
    let result = match test.result.map(Operand::from) {
        None => selected(Operand::PADDING),
        Some(count) => {
            let counts = table(Role::Helper, lowering.helper_tag(), &[&own, &[slot, count]]);
            let mut counting = Body::of(selected(cycle));
            counting.call(function(Part::Count, &[&test.point, &[cycle, count]]));
            lowering.emit(vec![counts.clone()], &counting);
            counts
        }
    };
    for undecided in [bound_with(side), unranked] {
        let mut pairs = Body::of(point.clone());
        pairs.join(undecided);
        pairs.call_all(&mut test.calls.clone());
        lowering.emit(vec![result.clone()], &pairs);
    }
    body.join(result);
    body.delay_rounds += TEST_ROUNDS;
}

/// A small part of a body that gives some of its variables, with every combination of values that the whole body gives.
fn part_for(lowering: &Lowering<'_>, body: &Body, wanted: VarSet) -> Body {
    let graph = lowering.normaliser.graph.and_then(Operand::var);
    let own = |atom: &Atom| variables(&atom.args).filter(|var| Some(*var) != graph).collect::<VarSet>();
    let (sources, mut part) = (body.sources(wanted.clone()), Body::default());
    loop {
        let missing = &sources - &part.bound;
        let gives = |atom: &&Atom| variables(&atom.args).filter(|var| missing.contains(var)).count();
        // Breadth first from the part so far, to the nearest atom that gives something.
        let (mut reached, mut chains, mut found) = (part.bound.clone(), vec![(part.bound.clone(), Vec::new())], None);
        let mut next = 0;
        while let Some((ends, chain)) = chains.get(next).filter(|_| found.is_none()).cloned() {
            for atom in body.atoms.iter().filter(|atom| !own(atom).is_disjoint(&ends) && !own(atom).is_subset(&reached))
            {
                let chain = [&chain[..], &[atom]].concat();
                found = found.or_else(|| (!own(atom).is_disjoint(&missing)).then(|| chain.clone()));
                chains.push((own(atom), chain));
            }
            reached.extend(chains.iter().flat_map(|(ends, _)| ends));
            next += 1;
        }
        let unconnected =
            || body.atoms.iter().rev().max_by_key(gives).filter(|atom| gives(atom) > 0).map(|it| vec![it]);
        let Some(chain) = found.or_else(unconnected) else { break };
        chain.into_iter().for_each(|atom| part.join(atom.clone()));
    }
    let is_filter = |atom: &&Atom| atom.relation.role.holds_triples() && atom.args.iter().all(|arg| part.knows(*arg));
    let filters: Vec<Atom> =
        body.atoms.iter().filter(is_filter).filter(|atom| !part.atoms.contains(atom)).cloned().collect();
    part.atoms.extend(filters);
    body.computing(wanted).into_iter().for_each(|call| part.call(call.clone()));
    part
}
