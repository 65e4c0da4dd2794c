//! The builtins that generated rules use, on small integers and lists. Outside its domain a builtin is false.

use super::Stop;
use super::facts::Binding;
use crate::term::{COMPARISONS, Term, Triple};

pub(super) fn is_ready([subject, predicate, object]: &Triple, binding: &Binding) -> bool {
    match binding.fill(predicate) {
        Term::Name("log:equalTo") => binding.binds(subject) || binding.binds(object),
        test if test.is_one_of(&COMPARISONS) || test == Term::Name("log:notEqualTo") => {
            binding.binds(subject) && binding.binds(object)
        }
        _ => binding.binds(subject),
    }
}

pub(super) fn run(triple: &Triple, binding: &Binding) -> Result<Vec<Binding>, Stop> {
    if !is_ready(triple, binding) {
        return Err(Stop::Undecided("a builtin whose inputs are not bound"));
    }
    let [subject, predicate, object] = triple.each_ref().map(|term| binding.fill(term));
    if !binding.binds(&triple[0]) {
        return binding.clone().unify(&triple[0], &object);
    }
    let Term::Name(name) = predicate else { unreachable!("a builtin has a name") };
    let only_if = |holds: bool| if holds { vec![object.clone()] } else { Vec::new() };
    let objects = match (name, &subject, subject.items(), &object) {
        ("list:length", Term::Unordered(length), ..) => vec![Term::Int(*length as i64)],
        (_, Term::Unordered(_), ..) | (.., Term::Unordered(_)) => {
            return Err(Stop::Undecided("a list with no set order"));
        }
        ("log:equalTo", ..) => vec![subject.clone()],
        ("log:notEqualTo", ..) => only_if(subject != object),
        ("math:lessThan", Term::Int(a), _, Term::Int(b)) => only_if(a < b),
        ("math:greaterThan", Term::Int(a), _, Term::Int(b)) => only_if(a > b),
        ("math:notLessThan", Term::Int(a), _, Term::Int(b)) => only_if(a >= b),
        ("math:notGreaterThan", Term::Int(a), _, Term::Int(b)) => only_if(a <= b),
        ("math:equalTo", Term::Int(a), _, Term::Int(b)) => only_if(a == b),
        ("math:notEqualTo", Term::Int(a), _, Term::Int(b)) => only_if(a != b),
        ("math:sum", Term::List(_), items, _) => {
            let number = |item: &Term| if let Term::Int(value) = item { Some(*value) } else { None };
            items.iter().map(number).sum::<Option<i64>>().map(Term::Int).into_iter().collect()
        }
        ("math:difference", _, [Term::Int(a), Term::Int(b)], _) => vec![Term::Int(a - b)],
        ("math:product", _, [Term::Int(a), Term::Int(b)], _) => vec![Term::Int(a * b)],
        ("list:length", Term::List(_), items, _) => vec![Term::Int(items.len() as i64)],
        ("math:max" | "math:min", _, [_, ..], _) if subject.items().iter().all(|item| matches!(item, Term::Int(_))) => {
            let items = subject.items().iter();
            (if name == "math:max" { items.max() } else { items.min() }).into_iter().cloned().collect()
        }
        ("list:member", _, items, _) => items.to_vec(),
        ("rdf:first", _, [first, ..], _) => vec![first.clone()],
        ("rdf:rest", _, [_, rest @ ..], _) => vec![Term::list(rest.iter().cloned())],
        _ => Vec::new(),
    };
    let mut solutions = Vec::new();
    for value in objects {
        solutions.append(&mut binding.clone().unify(&triple[2], &value)?);
    }
    Ok(solutions)
}
