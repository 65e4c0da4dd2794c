//! Turns a join on "lies between" into an equi-join, with a grid.
//!
//! In `?a :from ?s ; :to ?t . ?e :at ?u . ?u math:greaterThan ?s ; math:lessThan ?t`, only the two comparisons connect
//! an event with an interval. So the axis is cut into cells. Each interval chooses the *scale* at which it covers about
//! two cells, and each event is filed under its cell at every scale that is in use:
//!
//! ```text
//! intervals(?a ?s ?t, ?scale, ?cell) :- ?a :from ?s, ?a :to ?t, cover(?s, ?t, ?scale, ?cell).
//! scales(?scale)                     :- intervals(_, ?scale, _).
//! points(?e ?u, ?scale, ?cell)       :- ?e :at ?u, scales(?scale), locate(?u, ?scale, ?cell).
//! ```
//!
//! The body is joined with both tables, and keeps its comparisons. A difference that lies between two constants is the
//! same join: `?u - ?s` between 0 and 2 puts `?u` between `?s` and `?s + 2`.

use n3flow_builtins::Axis;

use super::{Body, Lowering};
use crate::ir::{Atom, Call, Form, Kind, Operand, Role, Shared, Var, VarSet, variables};
use crate::rewriting::Rewriting;

/// How many joins away from its compared value an atom may be, to count as part of that side.
const REACH: u32 = 2;

/// A variable that lies between two others.
struct Range {
    point: Var,
    ends: [Var; 2],
    /// What is added to the ends.
    offsets: Option<[f64; 2]>,
    builtin: Shared,
}

/// Adds the tables for the range that the body's last call has completed, if it has.
pub(super) fn join_by_range(lowering: &mut Lowering<'_>, body: &mut Body) {
    if !lowering.rewrites(Rewriting::RangeJoins) {
        return;
    }
    let graph = lowering.normaliser.graph;
    let Some((range, [points, mut intervals])) =
        ranges(lowering, body).into_iter().find_map(|range| sides(&range, body, graph).map(|sides| (range, sides)))
    else {
        return;
    };
    let [scale, cell] = [(); 2].map(|()| Operand::from(lowering.normaliser.names.fresh()));
    let shared = &points.bound & &intervals.bound;
    // The timing of a scope's request is no part of its key.
    let timing =
        body.atoms.first().filter(|atom| matches!(atom.relation.role, Role::Ask(_))).and_then(|it| it.args.last());
    let mut table = |columns: &VarSet, more: &[Operand]| {
        let columns = columns.iter().map(|var| Operand::from(*var)).filter(|column| Some(column) != timing);
        Atom::new(Role::Helper, [lowering.helper_tag()].into_iter().chain(columns).chain(more.iter().copied()))
    };
    let [covered, located] = [&intervals, &points].map(|side| table(&side.bound, &[scale, cell]));
    let scales = table(&shared, &[scale]);
    let cover = Kind::Cover(range.builtin.clone(), range.offsets.map(|offsets| offsets.map(f64::to_bits)));
    intervals.call(Call::giving(2, cover, range.ends.map(Operand::from).into_iter().chain([scale, cell])));
    lowering.emit(vec![covered.clone(), scales.clone()], &intervals);
    let mut points = points;
    points.join(scales);
    points.call(Call::giving(1, Kind::Locate(range.builtin), [range.point.into(), scale, cell]));
    lowering.emit(vec![located.clone()], &points);
    body.join(covered);
    body.join(located);
    body.delay_rounds += 2;
}

/// The smaller and the greater operand of a comparison.
fn ordered(call: &Call) -> Option<(Operand, Operand)> {
    match math_name(call)? {
        "lessThan" | "notGreaterThan" if call.args.len() == 2 => Some((call.args[0], call.args[1])),
        "greaterThan" | "notLessThan" if call.args.len() == 2 => Some((call.args[1], call.args[0])),
        _ => None,
    }
}

/// The ranges that the last call takes part in.
fn ranges(lowering: &Lowering<'_>, body: &Body) -> Vec<Range> {
    let Some((last @ Call { function, .. }, earlier)) = body.calls.split_last() else { return Vec::new() };
    let (Some(own), Kind::Builtin(builtin, ..)) = (ordered(last), &function.0) else { return Vec::new() };
    let offset = |operand: Operand| {
        let position = builtin.0.position(lowering.normaliser.environment.terms, operand.constant()?)?;
        (!matches!(position.axis, Axis::Moment | Axis::TimeOfDay)).then_some(position.start)
    };
    // The inputs of the call of this name that has computed an operand.
    let inputs = |name: &str, result: Operand| {
        let computes = |call: &&Call| math_name(call) == Some(name) && call.inputs.last() == Some(&false);
        earlier
            .iter()
            .filter(computes)
            .find_map(|call| call.args.split_last().filter(|it| *it.0 == result))
            .map(|it| it.1)
    };
    let band = |gap: Operand, offsets: [f64; 2]| match inputs("difference", gap)? {
        &[Operand::Var(point), Operand::Var(base)] => {
            Some(Range { point, ends: [base; 2], offsets: Some(offsets), builtin: builtin.clone() })
        }
        _ => None,
    };
    let distance = || band(inputs("absoluteValue", own.0)?[0], offset(own.1).map(|most| [-most, most])?);
    let mut ranges = Vec::from_iter(distance());
    for other in earlier.iter().filter_map(ordered) {
        for ((low, point), (_, high)) in [(own, other), (other, own)].into_iter().filter(|(a, b)| a.1 == b.0) {
            ranges.extend(match (point, low, high) {
                (Operand::Var(point), Operand::Var(low), Operand::Var(high)) => {
                    Some(Range { point, ends: [low, high], offsets: None, builtin: builtin.clone() })
                }
                _ => offset(low).zip(offset(high)).and_then(|offsets| band(point, offsets.into())),
            });
        }
    }
    ranges
}

/// The parts of the body that give the points and the intervals. `None` if the grid would gain nothing.
fn sides(range: &Range, body: &Body, graph: Option<Operand>) -> Option<[Body; 2]> {
    let own = |atom: &Atom| variables(&atom.args).filter(|var| Some(Operand::Var(*var)) != graph).collect::<VarSet>();
    let sources = [body.sources([range.point].into()), body.sources(range.ends.into())];
    let atoms: Vec<&Atom> = body.atoms.iter().filter(|atom| atom.relation.role != Role::Helper).collect();
    let mut sides = [Body::default(), Body::default()];
    let mut reached = sources.clone();
    let mut waiting = atoms.clone();
    for distance in 0..=REACH {
        let before = reached.clone();
        // An atom that is as near to both sides goes to the points.
        for side in 0..2 {
            for atom in waiting.extract_if(.., |atom| !own(atom).is_disjoint(&before[side])) {
                reached[side].extend(own(atom));
                sides[side].join(atom.clone());
            }
        }
        if distance == 0 && !(reached[0].is_disjoint(&reached[1]) && sources[1].is_subset(&sides[1].bound)) {
            return None;
        }
    }
    // If each point has its own interval, as a result has the normal range of its test, one lookup finds that.
    let is_looked_up = |atom: &&&Atom| atom.relation.role.holds_triples() && sides[0].knows(atom.args[1]);
    if atoms.iter().filter(|atom| !own(atom).is_disjoint(&sources[1])).all(|atom| is_looked_up(&atom)) {
        return None;
    }
    // Where the sides share a variable, as a patient's visits do, their groups are mostly so small that comparing all
    // pairs is cheaper than the grid. Inside a scope, a range is mostly a window over a long series.
    let is_scope = atoms.first().is_some_and(|atom| matches!(atom.relation.role, Role::Ask(_)));
    if !is_scope && (&sides[0].bound & &sides[1].bound).into_iter().any(|var| Some(Operand::Var(var)) != graph) {
        return None;
    }
    for (side, wanted) in sides.iter_mut().zip([&[range.point][..], &range.ends]) {
        body.computing(wanted.iter().copied().collect())
            .into_iter()
            .try_for_each(|call| side.can_run(call).then(|| side.call(call.clone())))?;
    }
    Some(sides)
}

/// The local name of the `math:` builtin of a call whose arguments are whole terms, or for a difference, a written pair.
fn math_name(call: &Call) -> Option<&str> {
    let Kind::Builtin(builtin, subject, Form::Term) = &call.function.0 else { return None };
    let name = builtin.0.iri().strip_prefix("http://www.w3.org/2000/10/swap/math#")?;
    (*subject == if name == "difference" { Form::List(2) } else { Form::Term }).then_some(name)
}
