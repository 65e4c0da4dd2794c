//! Finds collections whose list is only counted, summed, or read at one end of its order.
//!
//! The group then keeps just that, and a new match costs no more in a large group than in a small one. For a count, the
//! result is a number, and for a sum, some totals. Otherwise it is the list of the few items that can be greatest or
//! least, and the builtins find in it what they would find in the whole list. A list that is used in several of these
//! ways, as for a mean, has a group for each.

use n3flow_terms::TermId;

use super::{Body, Lowering};
use crate::ir::{Call, Form, Kind, Operand, Reducer, Shared, Var, VarSet};
use crate::normalise::{Environment, Goal, Scope};
use crate::rewriting::Rewriting;

/// The most items at one end that are kept apart from the others.
const MOST_ITEMS: u8 = 64;

/// What the rest of a rule needs of a collection.
#[derive(Clone)]
pub(super) enum Aggregate {
    Count,
    Sum,
    /// This many of the greatest items, or of the least, in the order that the builtin has.
    End {
        items: u8,
        is_least: bool,
        builtin: Shared,
    },
}

/// Whether a call computes from a list what a group can keep without the list.
pub(crate) fn is_aggregate(call: &Call) -> bool {
    matches!(&call.function.0, Kind::Builtin(builtin, ..) if Aggregate::computed_by(builtin).is_some())
}

impl Aggregate {
    fn computed_by(builtin: &Shared) -> Option<Self> {
        match builtin.0.iri().strip_prefix("http://www.w3.org/2000/10/swap/")? {
            "list#length" | "math#memberCount" => Some(Self::Count),
            "math#sum" => Some(Self::Sum),
            name @ ("math#max" | "math#min") => {
                Some(Self::End { items: 1, is_least: name == "math#min", builtin: builtin.clone() })
            }
            _ => None,
        }
    }

    pub(super) fn reducer(&self) -> Reducer {
        match self {
            Self::Count => Reducer::Count,
            Self::Sum => Reducer::Sum,
            Self::End { items, .. } => Reducer::Top(*items),
        }
    }

    /// What serves both.
    fn and(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Count, Self::Count) => Some(Self::Count),
            (Self::Sum, Self::Sum) => Some(Self::Sum),
            (Self::End { items, is_least, builtin }, Self::End { items: more, is_least: too, .. })
                if is_least == too =>
            {
                Some(Self::End { items: items.max(more), is_least, builtin })
            }
            _ => None,
        }
    }
}

/// One aggregate of a collection, and the calls on its list that this serves.
pub(super) struct Served {
    pub(super) aggregate: Aggregate,
    calls: Vec<Call>,
}

/// The aggregates that serve all uses of a collection's list, or none if the whole list is needed. `goals` are the others
/// of its conjunction, and `bound` are the variables that have values already.
pub(super) fn aggregates(lowering: &Lowering<'_>, scope: &Scope, goals: &[&Goal], bound: &VarSet) -> Vec<Served> {
    let list = scope.collection.and_then(|(_, list)| list.var()).filter(|_| lowering.rewrites(Rewriting::Aggregates));
    let need: &Need<'_> = &|uses, name, builtin, call| match Aggregate::computed_by(builtin) {
        Some(Aggregate::Count) if !matches!(call.function.0, Kind::Builtin(_, _, Form::Term)) => None,
        None if name == "list#sort" => uses.of_sorted(call, true, builtin),
        aggregate => aggregate,
    };
    let mut all: Vec<Served> = Vec::new();
    for (aggregate, call) in
        list.and_then(|list| Uses { lowering, goals, bound }.all(list, None, need)).unwrap_or_default()
    {
        match all.iter_mut().find_map(|served| Some((served.aggregate.clone().and(aggregate.clone())?, served))) {
            Some((both, served)) => {
                served.aggregate = both;
                served.calls.push(call);
            }
            None => all.push(Served { aggregate, calls: vec![call] }),
        }
    }
    all
}

impl Served {
    /// Makes a body read `result`, which is the aggregate's, wherever one of the calls takes the list.
    pub(super) fn substitute(self, lowering: &mut Lowering<'_>, mut result: Operand, body: &mut Body) {
        let Environment { terms, library, .. } = lowering.normaliser.environment;
        if matches!(self.aggregate, Aggregate::Sum) {
            let totals = std::mem::replace(&mut result, lowering.normaliser.names.fresh().into());
            body.call(Call::giving(1, Kind::Summands, [totals, result]));
        }
        for written in self.calls {
            let mut call = written.clone();
            call.args[0] = result;
            if matches!(self.aggregate, Aggregate::Count) {
                let equal =
                    library.get(terms.iri("http://www.w3.org/2000/10/swap/math#equalTo")).expect("a standard builtin");
                call = Call::new(Kind::Builtin(Shared(equal.clone()), Form::Term, Form::Term), call.args);
            }
            body.substitutes.push((written, call));
        }
    }
}

struct Uses<'a> {
    lowering: &'a Lowering<'a>,
    goals: &'a [&'a Goal],
    bound: &'a VarSet,
}

type Need<'n> = dyn Fn(&Uses<'_>, &str, &Shared, &Call) -> Option<Aggregate> + 'n;

impl Uses<'_> {
    /// What each use of a list needs. Each but the call that makes it has to be a builtin that takes it first.
    fn all(&self, list: Var, maker: Option<&Call>, need: &Need<'_>) -> Option<Vec<(Aggregate, Call)>> {
        if self.bound.contains(&list) || self.lowering.outliving.contains(&list) {
            return None;
        }
        let mut needs = Vec::new();
        for goal in self.goals {
            let mut mentioned = VarSet::new();
            goal.mentions(true, &mut mentioned);
            match goal {
                _ if !mentioned.contains(&list) => {}
                Goal::Call(call @ Call { function, args, .. }, _) => match &function.0 {
                    Kind::Builtin(builtin, subject, _)
                        if args[0] == list.into() && !args[1..].contains(&list.into()) =>
                    {
                        let name = builtin.0.iri().strip_prefix("http://www.w3.org/2000/10/swap/")?;
                        let is_plain = *subject == if name == "list#memberAt" { Form::List(2) } else { Form::Term };
                        needs.push((need(self, name, builtin, call).filter(|_| is_plain)?, call.clone()));
                    }
                    _ if maker.is_some_and(|maker| std::ptr::eq(maker, call)) => {}
                    _ => return None,
                },
                _ => return None,
            }
        }
        Some(needs)
    }

    /// What is needed of the sorted list that a call gives.
    fn of_sorted(&self, call: &Call, is_ascending: bool, sort: &Shared) -> Option<Aggregate> {
        let (Kind::Builtin(_, _, Form::Term), &[_, Operand::Var(sorted)]) = (&call.function.0, &call.args[..]) else {
            return None;
        };
        let needs = self.all(sorted, Some(call), &|uses, name, _, call| {
            let end = |items, is_least| Some(Aggregate::End { items, is_least, builtin: sort.clone() });
            match name {
                "list#first" => end(1, is_ascending),
                "list#last" => end(1, !is_ascending),
                "list#memberAt" => {
                    let index = u8::try_from(call.args[1].constant().and_then(TermId::as_small)?).ok()?;
                    end(index.checked_add(1).filter(|items| *items <= MOST_ITEMS)?, is_ascending)
                }
                "list#reverse" => uses.of_sorted(call, !is_ascending, sort),
                _ => None,
            }
        })?;
        let mut needs = needs.into_iter().map(|(aggregate, _)| aggregate);
        let first = needs.next()?;
        needs.try_fold(first, Aggregate::and)
    }
}
