//! Recognises the calls that test a point against a bound.

use n3flow_builtins::{CalendarUnit, Conversion, Gap, Threshold};

use crate::ir::{Call, Form, Kind, Operand, Operands, Shared, Var, VarSet, variables};
use crate::lower::inequalities::{inequality, is_inequality};
use crate::normalise::{BoundTest, Goal};

const SWAP: &str = "http://www.w3.org/2000/10/swap/";

/// The name of a call's builtin after [`SWAP`], and that builtin. Its subject has to have this form.
fn named(call: &Call, form: Form) -> Option<(&str, &Shared)> {
    let Kind::Builtin(builtin, subject, Form::Term) = &call.function.0 else { return None };
    Some((builtin.0.iri().strip_prefix(SWAP).filter(|_| *subject == form)?, builtin))
}

pub(super) fn call_of(goal: &Goal) -> Option<&Call> {
    if let Goal::Call(call, _) = goal { Some(call) } else { None }
}

fn calendar_unit(call: &Call) -> Option<CalendarUnit> {
    match named(call, Form::List(2))?.0 {
        "time#yearsBetween" => Some(CalendarUnit::Year),
        "time#monthsBetween" => Some(CalendarUnit::Month),
        "time#daysBetween" => Some(CalendarUnit::Day),
        _ => None,
    }
}

/// Whether a call reads a field of a moment, such as its year, or counts from one.
pub(super) fn reads_calendar(call: &Call) -> bool {
    matches!(&call.function.0, Kind::Builtin(it, ..) if it.0.iri().strip_prefix(SWAP).is_some_and(|name| name.starts_with("time#")))
}

/// Whether a goal has a call, at any depth, that a rewriting can start from.
pub(super) fn may_have(goal: &Goal) -> bool {
    match goal {
        Goal::Call(call, _) => is_inequality(call) || reads_calendar(call),
        Goal::Scope(scope) => scope.goals.iter().any(may_have),
        Goal::Either(choices) => choices.iter().flatten().any(may_have),
        _ => false,
    }
}

/// The calls of a conjunction that compute a variable from others, where nothing else could bind that variable.
pub(super) struct Definitions<'g> {
    pub(super) goals: &'g [Goal],
    /// The variables that are bound outside the conjunction.
    pub(super) given: &'g VarSet,
}

/// A test, and the places of its calls among the goals. The last of them gives the result.
pub(super) struct Found {
    pub(super) test: BoundTest,
    pub(super) places: Vec<usize>,
}

impl Definitions<'_> {
    /// The variable that the call at a place defines, and the inputs that it takes.
    pub(super) fn defined_at(&self, place: usize) -> Option<(Var, &[Operand])> {
        let call = call_of(&self.goals[place])?;
        let Kind::Builtin(builtin, subject, Form::Term) = &call.function.0 else { return None };
        let name = builtin.0.iri().strip_prefix(SWAP)?;
        // A subject that is one term may be a list, which needs more than a call if it is spelled with named cells.
        let takes_scalars = match subject {
            Form::List(_) => name.starts_with("math#") || name.starts_with("time#"),
            Form::Term => {
                name.starts_with("time#")
                    || ["math#floor", "math#ceiling", "math#rounded", "math#absoluteValue", "math#negation"]
                        .contains(&name)
            }
        };
        let (output, inputs) = call.args.split_last().filter(|_| takes_scalars && builtin.0.is_function())?;
        let var = output.var().filter(|var| !self.given.contains(var) && !inputs.contains(output))?;
        let may_bind = |goal: &Goal| match call_of(goal).map(|call| (call, &call.function.0)) {
            Some((call, _)) if is_inequality(call) => false,
            Some((call, Kind::Builtin(_, subject, _))) => call.args[subject.len()..].contains(output),
            _ => {
                let mut bound = VarSet::new();
                goal.mentions(false, &mut bound);
                bound.contains(&var) && !matches!(goal, Goal::Bounded(it) if it.inputs.contains(&var))
            }
        };
        let mut others = self.goals.iter().enumerate().filter(|(other, _)| *other != place);
        (!others.any(|(_, goal)| may_bind(goal))).then_some((var, inputs))
    }

    /// The place of the call that defines an operand.
    pub(super) fn definition(&self, operand: Operand) -> Option<usize> {
        let ends_with = |place: &usize| call_of(&self.goals[*place]).is_some_and(|it| it.args.last() == Some(&operand));
        (0..self.goals.len()).filter(ends_with).find(|place| self.defined_at(*place).is_some())
    }

    /// The variables that some operands are computed from, and the places of the calls that compute them.
    pub(super) fn sources(&self, operands: &[Operand]) -> (VarSet, Vec<usize>) {
        let (mut waiting, mut sources, mut places) = (Vec::from_iter(variables(operands)), VarSet::new(), Vec::new());
        while let Some(var) = waiting.pop() {
            match self.definition(var.into()) {
                Some(place) if places.contains(&place) => {}
                Some(place) => {
                    places.push(place);
                    waiting.extend(self.defined_at(place).into_iter().flat_map(|(_, inputs)| variables(inputs)));
                }
                None => _ = sources.insert(var),
            }
        }
        (sources, places)
    }

    /// The ways to read the inequality at a place as a test, with the likelier bounds first.
    pub(super) fn tests_at(&self, place: usize) -> Vec<Found> {
        let Some(call) = call_of(&self.goals[place]) else { return Vec::new() };
        let Some((subject_is_greater, is_strict)) = inequality(call) else { return Vec::new() };
        let (mut through_gaps, mut direct) = (Vec::new(), Vec::new());
        for side in 0..2 {
            let (value, other) = (call.args[side], call.args[1 - side]);
            let threshold =
                |gap| Threshold::Inequality { is_greater: subject_is_greater == (side == 0), is_strict, gap };
            direct.extend(self.found(threshold(None), value, [other].into_iter().collect(), vec![place]));
            let Some(GapChain { unit, ends: [from, to], conversions, factors, places }) = self.gap(value) else {
                continue;
            };
            for (bound, start, ends_at_bound) in [(to, from, true), (from, to, false)] {
                let gap = Gap { unit, ends_at_bound, conversions: conversions.clone() };
                let point = [start, other].into_iter().chain(factors.iter().copied()).collect();
                through_gaps.extend(self.found(threshold(Some(gap)), bound, point, [&places[..], &[place]].concat()));
            }
        }
        through_gaps.append(&mut direct);
        through_gaps
    }

    /// The ways to read the call at a place as a count of anniversaries.
    pub(super) fn anniversaries_at(&self, place: usize) -> Vec<Found> {
        let unit = call_of(&self.goals[place]).and_then(calendar_unit);
        let Some((unit, (count, &[from, to]))) = unit.zip(self.defined_at(place)) else { return Vec::new() };
        let reading = |(bound, point, ends_at_bound)| {
            let mut found = self.found(
                Threshold::Anniversary(unit, ends_at_bound),
                bound,
                [point].into_iter().collect(),
                vec![place],
            )?;
            found.test.result = Some(count);
            Some(found)
        };
        [(to, from, true), (from, to, false)].into_iter().filter_map(reading).collect()
    }

    fn found(&self, threshold: Threshold, bound: Operand, point: Operands, places: Vec<usize>) -> Option<Found> {
        let calls: Vec<Call> = places.iter().filter_map(|place| call_of(&self.goals[*place]).cloned()).collect();
        let Kind::Builtin(builtin, ..) = calls.last()?.function.0.clone() else { return None };
        let bound = bound.var().filter(|_| !point.contains(&bound) && variables(&point).next().is_some())?;
        Some(Found { test: BoundTest { threshold, builtin, bound, point, calls, result: None }, places })
    }

    /// How a value is computed from a gap, if it is.
    fn gap(&self, mut value: Operand) -> Option<GapChain> {
        let (mut conversions, mut factors, mut places) = (Vec::new(), Operands::new(), Vec::new());
        loop {
            let place = self.definition(value).filter(|place| !places.contains(place))?;
            let call = call_of(&self.goals[place])?;
            places.insert(0, place);
            let (name, _) = named(call, Form::List(2)).or_else(|| named(call, Form::Term))?;
            let (steps, input, factor): (&[Conversion], _, _) = match (name, &call.args[..]) {
                ("math#difference", &[to, from, _]) => {
                    return Some(GapChain { unit: None, ends: [from, to], conversions, factors, places });
                }
                ("time#inSeconds", &[input, _]) => (&[Conversion::Seconds], input, None),
                ("math#floor", &[input, _]) => (&[Conversion::Floor], input, None),
                ("math#product", &[factor @ Operand::Const(_), input, _] | &[input, factor, _]) => {
                    (&[Conversion::Product], input, Some(factor))
                }
                ("math#quotient", &[input, factor, _]) => (&[Conversion::Quotient], input, Some(factor)),
                ("math#integerQuotient", &[input, factor, _]) => {
                    (&[Conversion::Quotient, Conversion::Floor], input, Some(factor))
                }
                (_, &[from, to, _]) => {
                    return Some(GapChain {
                        unit: Some(calendar_unit(call)?),
                        ends: [from, to],
                        conversions,
                        factors,
                        places,
                    });
                }
                _ => return None,
            };
            conversions.splice(..0, steps.iter().copied());
            factors.insert_many(0, factor);
            value = input;
        }
    }
}

/// The calls that measure a gap and convert it, in the order in which they run.
struct GapChain {
    unit: Option<CalendarUnit>,
    ends: [Operand; 2],
    conversions: Vec<Conversion>,
    factors: Operands,
    places: Vec<usize>,
}
