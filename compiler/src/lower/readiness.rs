//! Says which goals of a conjunction can be lowered next, and which of them is best.

use super::Body;
use super::demand::unknowns;
use super::locality::shared_variables;
use crate::ir::{Call, Kind, Operand, VarSet, variables};
use crate::normalise::Goal;

/// The kinds of goal that are ready to be lowered, in order of preference.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Readiness {
    Stored,
    Cell,
    /// Taking a term apart, or checking one.
    Test,
    /// A builtin from its subject to its object.
    Forward,
    Request,
    Scope,
    /// A builtin in any other direction.
    Inverse,
    /// An inverse builtin with only constants as inputs, as in `?x list:in (1 2)`. Now it would multiply the bindings,
    /// and later it may be a mere test.
    Enumeration,
    /// Building a list or a formula. Another goal may still bind it, and then it need not be built.
    Build,
    /// A call of backward rules, with its score from [`unknowns`].
    Subquery(u8),
    /// `rdf:first` or `rdf:rest` with an unbound subject, which enumerates every list.
    AnyCell,
    Quoted,
    /// A goal that acts on a variable because nothing has bound it.
    Unbound,
}

/// How ready one of the goals is, if at all. If it is a scope, `own` are the variables that are local to it.
pub(super) fn readiness(goal: &Goal, goals: &[&Goal], own: &VarSet, body: &Body) -> Option<Readiness> {
    match goal {
        Goal::Stored(_) => Some(Readiness::Stored),
        Goal::Call(call, _) | Goal::Quoted(call) | Goal::Item(call) if body.can_run(call) => {
            Some(call_readiness(call, body))
        }
        Goal::Quoted(_) => Some(Readiness::Quoted),
        Goal::Call(..) | Goal::Item(_) | Goal::Either(_) | Goal::Origin(_) | Goal::Removed => None,
        Goal::Bounded(bounded) => bounded.inputs.is_subset(&body.bound).then_some(Readiness::Test),
        Goal::Request { input, .. } => body.knows(*input).then_some(Readiness::Request),
        Goal::Solve(solve) => body.knows(solve.call.subject.whole).then_some(Readiness::Request),
        Goal::Cell([subject, ..]) => Some(if body.knows(*subject) { Readiness::Cell } else { Readiness::AnyCell }),
        Goal::Subquery(subquery) => Some(Readiness::Subquery(unknowns(subquery, body))),
        Goal::Bound(names, _) => Some(if names.is_subset(&body.bound) { Readiness::Test } else { Readiness::Unbound }),
        Goal::Placeholder(var, _) => {
            let needs_it =
                |goal: &&Goal| matches!(goal, Goal::Call(call, Some(_)) if call.args.contains(&(*var).into()));
            (body.binds(*var) || !goals.iter().any(needs_it)).then_some(Readiness::Unbound)
        }
        // A variable that another goal binds is a key of the scope, wherever that goal stands.
        Goal::Scope(_) => (&shared_variables(goal, goals) - own).is_subset(&body.bound).then_some(Readiness::Scope),
    }
}

fn call_readiness(call: &Call, body: &Body) -> Readiness {
    let known = |args: &[Operand]| variables(args).all(|var| body.binds(var));
    match &call.function.0 {
        _ if known(&call.args) => Readiness::Test,
        Kind::Builtin(_, subject, _) if known(&call.args[..subject.len()]) => Readiness::Forward,
        Kind::Dispatch(subject, _) if known(&call.args[..=subject.len()]) => Readiness::Forward,
        Kind::Builtin(..) if !variables(&call.args).any(|var| body.binds(var)) => Readiness::Enumeration,
        Kind::Builtin(..) | Kind::Dispatch(..) => Readiness::Inverse,
        Kind::List | Kind::TripleTerm | Kind::Template if !known(&call.args[call.args.len() - 1..]) => Readiness::Build,
        _ => Readiness::Test,
    }
}
