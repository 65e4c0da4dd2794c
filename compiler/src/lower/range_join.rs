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
//!
//! Two other tests have the same tables. Two intervals overlap only if they share a cell at the scale of the wider, so
//! each side is also filed at the scales of the other. And a text starts with a prefix only if they share their first
//! bytes, so the scale is the length of the prefix, and the cell is a hash of that many bytes.

use n3flow_builtins::Axis;
use n3flow_terms::TermId;

use super::{Body, Lowering};
use crate::ir::{Atom, Call, Form, Kind, Operand, Role, Shared, Var, VarSet, variables};
use crate::rewriting::Rewriting;

/// How many joins away from its compared value an atom may be, to count as part of that side.
const REACH: u32 = 2;

/// A test between two sides of a body.
struct Range {
    /// The start and the end of what is located, which are the same unless the test is an overlap.
    point: [Var; 2],
    /// Those of what covers it.
    ends: [Var; 2],
    grid: Grid,
    builtin: Shared,
}

#[derive(Clone, Copy)]
enum Grid {
    /// The point lies between the ends, each moved by an offset.
    Between(Option<[f64; 2]>),
    Overlap,
    /// The text of the point starts with that of the ends, or with `true`, ends with it.
    Affix(bool),
}

impl Range {
    /// The call that gives the scale and the cells of an interval.
    fn cover(&self, [low, high]: [Var; 2], [scale, cell]: [Operand; 2]) -> Call {
        let builtin = self.builtin.clone();
        let cover = match self.grid {
            Grid::Between(offsets) => Kind::Cover(builtin, offsets.map(|offsets| offsets.map(f64::to_bits))),
            Grid::Overlap => Kind::Cover(builtin, None),
            Grid::Affix(is_suffix) => return Call::giving(2, Kind::Affix(is_suffix), [low.into(), scale, cell]),
        };
        Call::giving(2, cover, [low.into(), high.into(), scale, cell])
    }

    /// The call that gives the cells of a point at a scale.
    fn locate(&self, [low, high]: [Var; 2], [scale, cell]: [Operand; 2]) -> Call {
        match self.grid {
            Grid::Between(_) => Call::giving(1, Kind::Locate(self.builtin.clone()), [low.into(), scale, cell]),
            Grid::Overlap => Call::giving(1, Kind::Span(self.builtin.clone()), [low.into(), high.into(), scale, cell]),
            Grid::Affix(is_suffix) => Call::giving(1, Kind::Affix(is_suffix), [low.into(), scale, cell]),
        }
    }
}

/// Adds the tables for the range that the body's last call has completed, if it has.
pub(super) fn join_by_range(lowering: &mut Lowering<'_>, body: &mut Body) {
    if !lowering.rewrites(Rewriting::RangeJoins) {
        return;
    }
    let graph = lowering.normaliser.graph;
    let Some((range, sides)) =
        ranges(lowering, body).into_iter().find_map(|range| sides(&range, body, graph).map(|sides| (range, sides)))
    else {
        return;
    };
    let [scale, cell, owner] = [(); 3].map(|()| Operand::from(lowering.normaliser.names.fresh()));
    // The timing of a scope's request is no part of its key.
    let timing = body
        .atoms
        .first()
        .filter(|atom| matches!(atom.relation.role, Role::Ask(_)))
        .and_then(|it| it.args.last())
        .copied();
    let table = |tag, columns: &VarSet, more: &[Operand]| {
        let columns = columns.iter().map(|var| Operand::from(*var)).filter(|column| Some(*column) != timing);
        Atom::new(Role::Helper, [tag].into_iter().chain(columns).chain(more.iter().copied()))
    };
    let (tags, is_overlap) = ([(); 2].map(|()| lowering.helper_tag()), matches!(range.grid, Grid::Overlap));
    // In an overlap, either side may be the one whose scale it is.
    let filed = |side: usize, owner| {
        table(tags[side], &sides[side].bound, &[scale, cell, owner][..2 + usize::from(is_overlap)])
    };
    let ends = [range.point, range.ends];
    for (covering, located) in [(1, 0), (0, 1)].into_iter().take(1 + usize::from(is_overlap)) {
        let owner = Operand::from(TermId::number(covering as u16));
        let scales = table(lowering.helper_tag(), &(&sides[0].bound & &sides[1].bound), &[scale]);
        let (mut intervals, mut points) = (sides[covering].clone(), sides[located].clone());
        intervals.call(range.cover(ends[covering], [scale, cell]));
        lowering.emit(vec![filed(covering, owner), scales.clone()], &intervals);
        points.join(scales);
        points.call(range.locate(ends[located], [scale, cell]));
        lowering.emit(vec![filed(located, owner)], &points);
    }
    body.join(filed(1, owner));
    body.join(filed(0, owner));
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
    if let (Kind::Builtin(builtin, Form::Term, Form::Term), &[Operand::Var(text), Operand::Var(affix)]) =
        (&function.0, &last.args[..])
        && let Some(name @ ("startsWith" | "endsWith")) =
            builtin.0.iri().strip_prefix("http://www.w3.org/2000/10/swap/string#")
    {
        return vec![Range {
            point: [text; 2],
            ends: [affix; 2],
            grid: Grid::Affix(name == "endsWith"),
            builtin: builtin.clone(),
        }];
    }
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
        &[Operand::Var(point), Operand::Var(base)] => Some(Range {
            point: [point; 2],
            ends: [base; 2],
            grid: Grid::Between(Some(offsets)),
            builtin: builtin.clone(),
        }),
        _ => None,
    };
    let distance = || band(inputs("absoluteValue", own.0)?[0], offset(own.1).map(|most| [-most, most])?);
    let mut ranges = Vec::from_iter(distance());
    for other in earlier.iter().filter_map(ordered) {
        for ((low, point), (_, high)) in [(own, other), (other, own)].into_iter().filter(|(a, b)| a.1 == b.0) {
            ranges.extend(match (point, low, high) {
                (Operand::Var(point), Operand::Var(low), Operand::Var(high)) => Some(Range {
                    point: [point; 2],
                    ends: [low, high],
                    grid: Grid::Between(None),
                    builtin: builtin.clone(),
                }),
                _ => offset(low).zip(offset(high)).and_then(|offsets| band(point, offsets.into())),
            });
        }
    }
    // Each of two intervals starts before the other ends. Both are properties of some record, and no parameters.
    let is_interval = |ends: &[Var; 2]| {
        let mut parts = ends.iter().map(|end| body.sources([*end].into())).map(|sources| {
            let gives = |atom: &&Atom| {
                atom.relation.role.holds_triples() && variables(&atom.args).any(|var| sources.contains(&var))
            };
            body.atoms.iter().find(gives).and_then(|atom| atom.args[1].var())
        });
        ends[0] != ends[1] && parts.next().flatten().is_some_and(|record| parts.next().flatten() == Some(record))
    };
    for other in earlier.iter().filter_map(ordered) {
        if let [Some(a), Some(b), Some(c), Some(d)] = [own.0, other.1, other.0, own.1].map(Operand::var)
            && [[a, b], [c, d]].iter().all(is_interval)
        {
            ranges.push(Range { point: [a, b], ends: [c, d], grid: Grid::Overlap, builtin: builtin.clone() });
        }
    }
    ranges
}

/// The parts of the body that give the points and the intervals. `None` if the grid would gain nothing.
fn sides(range: &Range, body: &Body, graph: Option<Operand>) -> Option<[Body; 2]> {
    let own = |atom: &Atom| variables(&atom.args).filter(|var| Some(Operand::Var(*var)) != graph).collect::<VarSet>();
    let sources = [body.sources(range.point.into()), body.sources(range.ends.into())];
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
    // Where the sides share several variables, such as a patient and a disorder, their groups are mostly so small that
    // comparing all pairs is cheaper than the grid. Inside a scope, a range is mostly a window over a long series.
    let is_scope = atoms.first().is_some_and(|atom| matches!(atom.relation.role, Role::Ask(_)));
    if !is_scope
        && (&sides[0].bound & &sides[1].bound).into_iter().filter(|var| Some(Operand::Var(*var)) != graph).count() > 1
    {
        return None;
    }
    for (side, wanted) in sides.iter_mut().zip([range.point, range.ends]) {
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
