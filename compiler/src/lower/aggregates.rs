//! Finds collections whose list is only counted, or only read at one end of its order.
//!
//! The group then keeps just that, and a new match costs no more in a large group than in a small one. For a count, the
//! result is a number. Otherwise it is the list of the few items that can be greatest or least, and the builtins find in
//! it what they would find in the whole list.

use n3flow_terms::TermId;

use super::Lowering;
use crate::ir::{Call, Form, Kind, Operand, Reducer, Shared, Var, VarSet};
use crate::normalise::{Environment, Goal, Scope};
use crate::rewriting::Rewriting;

/// The most items at one end that are kept apart from the others.
const MOST_ITEMS: u8 = 64;

/// What the rest of a rule needs of a collection.
#[derive(Clone)]
pub(super) enum Aggregate {
    Count,
    /// This many of the greatest items, or of the least, in the order that the builtin has.
    End {
        items: u8,
        is_least: bool,
        builtin: Shared,
    },
}

impl Aggregate {
    pub(super) fn reducer(&self) -> Reducer {
        match self {
            Self::Count => Reducer::Count,
            Self::End { items, .. } => Reducer::Top(*items),
        }
    }

    /// What serves both.
    fn and(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Count, Self::Count) => Some(Self::Count),
            (Self::End { items, is_least, builtin }, Self::End { items: more, is_least: too, .. })
                if is_least == too =>
            {
                Some(Self::End { items: items.max(more), is_least, builtin })
            }
            _ => None,
        }
    }
}

/// What is needed of a collection's list, unless it is the whole list. `goals` are the others of its conjunction, and
/// `bound` are the variables that have values already.
pub(super) fn aggregate(lowering: &Lowering<'_>, scope: &Scope, goals: &[&Goal], bound: &VarSet) -> Option<Aggregate> {
    let list = scope.collection?.1.var().filter(|_| lowering.rewrites(Rewriting::Aggregates))?;
    Uses { lowering, goals, bound }.all(list, None, &|uses, name, builtin, call| {
        let end = |is_least| Some(Aggregate::End { items: 1, is_least, builtin: builtin.clone() });
        match name {
            "list#length" | "math#memberCount" if matches!(call.function.0, Kind::Builtin(_, _, Form::Term)) => {
                Some(Aggregate::Count)
            }
            "math#max" | "math#min" => end(name == "math#min"),
            "list#sort" => uses.of_sorted(call, true, builtin),
            _ => None,
        }
    })
}

/// Whether a call counts this list.
pub(super) fn counts(call: &Call, list: Operand) -> bool {
    matches!(call.function.0, Kind::Builtin(_, Form::Term, _)) && call.args[0] == list
}

/// The call that takes the place of one that counts a list, when the number has taken the place of that list.
pub(super) fn count_is(lowering: &Lowering<'_>, call: &Call) -> Call {
    let Environment { terms, library, .. } = lowering.normaliser.environment;
    let equal = library.get(terms.iri("http://www.w3.org/2000/10/swap/math#equalTo")).expect("a standard builtin");
    Call::new(Kind::Builtin(Shared(equal.clone()), Form::Term, Form::Term), call.args.iter().copied())
}

struct Uses<'a> {
    lowering: &'a Lowering<'a>,
    goals: &'a [&'a Goal],
    bound: &'a VarSet,
}

type Need<'n> = dyn Fn(&Uses<'_>, &str, &Shared, &Call) -> Option<Aggregate> + 'n;

impl Uses<'_> {
    /// What serves all the uses of a list. Each but the call that makes it has to be a builtin that takes it first.
    fn all(&self, list: Var, maker: Option<&Call>, need: &Need<'_>) -> Option<Aggregate> {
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
                        needs.push(need(self, name, builtin, call).filter(|_| is_plain)?);
                    }
                    _ if maker.is_some_and(|maker| std::ptr::eq(maker, call)) => {}
                    _ => return None,
                },
                _ => return None,
            }
        }
        let first = needs.pop()?;
        needs.into_iter().try_fold(first, Aggregate::and)
    }

    /// What is needed of the sorted list that a call gives.
    fn of_sorted(&self, call: &Call, is_ascending: bool, sort: &Shared) -> Option<Aggregate> {
        let (Kind::Builtin(_, _, Form::Term), &[_, Operand::Var(sorted)]) = (&call.function.0, &call.args[..]) else {
            return None;
        };
        self.all(sorted, Some(call), &|uses, name, _, call| {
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
        })
    }
}
