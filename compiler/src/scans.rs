//! Finds the places where a change still costs in proportion to the data, so that `check` and `plan` can say so.
//!
//! It reads clauses after all rewritings, so whatever one of those has dealt with is not reported.

use foldhash::HashSet;
use n3flow_terms::Triple;

use crate::ir::{Atom, Call, Clause, Kind, Naming, Reducer, Role, VarSet, variables};
use crate::lower::{Body, is_aggregate, is_given, is_inequality, parameter_of};
use crate::program::InstalledClause;

/// A place where a change reads more than it changes.
pub struct Scan {
    /// The statement of the rule.
    pub rule: Triple,
    cause: Cause,
}

enum Cause {
    /// A test is all that connects the atoms of two parts.
    Product(Call, [Atom; 2]),
    /// A parameter is part of the key of a scope.
    KeyedByParameter(Atom),
    /// An inequality in a scope is tried on every match of the scope's other patterns.
    Unordered(Call),
    /// A call takes the whole list of a collection.
    WholeList(Call),
}

impl Scan {
    /// The IRI of the builtin at fault, if it is one.
    pub fn builtin(&self) -> Option<&str> {
        match &self.cause {
            Cause::Product(call, _) | Cause::Unordered(call) | Cause::WholeList(call) => builtin_of(call),
            Cause::KeyedByParameter(_) => None,
        }
    }

    /// What happens, and what would help.
    pub fn describe(&self, naming: &Naming<'_>) -> (String, &'static str) {
        let builtin = self.builtin().map(naming.iri).unwrap_or_default();
        match &self.cause {
            Cause::Product(_, [one, other]) => (
                format!(
                    "only {builtin} connects `{}` with `{}`, so a change of one is tested against every match of the other",
                    naming.atom(one),
                    naming.atom(other)
                ),
                "if both can share a variable, such as the patient or a computed key, the change is a lookup",
            ),
            Cause::KeyedByParameter(atom) => (
                format!(
                    "each change of `{}` evaluates a negation or a collection again for every key",
                    naming.atom(atom)
                ),
                "inside the scope, use the value only in inequalities, directly or after math: and time: functions",
            ),
            Cause::Unordered(_) => (
                format!(
                    "{builtin} is tried on every match that the scope has for a key, for each value that it is asked with"
                ),
                "in a negation, use the matched record for nothing but this comparison; in a collection, bound it on both sides",
            ),
            Cause::WholeList(_) => (
                format!("{builtin} takes the whole list of a collection, so each change builds that list again"),
                "a list isn't built if it is only counted, summed, or read at one end of its order",
            ),
        }
    }
}

fn builtin_of(call: &Call) -> Option<&str> {
    if let Kind::Builtin(builtin, ..) = &call.function.0 { Some(builtin.0.iri()) } else { None }
}

/// The scans of some clauses, which have to include all those of their rules. Each rule has at most one of each kind.
pub fn scans(clauses: &[InstalledClause]) -> Vec<Scan> {
    let heads = clauses.iter().flat_map(|installed| &installed.clause.heads);
    let whole: HashSet<_> =
        heads.filter(|head| head.relation.role == Role::Ask(Reducer::Collect)).filter_map(Atom::tag).collect();
    let (mut found, mut seen) = (Vec::new(), HashSet::default());
    for (rule, clause) in clauses.iter().filter_map(|installed| Some((installed.rule?, &*installed.clause))) {
        let mut body = Body::default();
        clause.atoms.iter().for_each(|atom| body.join(atom.clone()));
        body.calls.clone_from(&clause.calls);
        let is_whole =
            |atom: &Atom| atom.relation.role == Role::Decided && atom.tag().is_some_and(|tag| whole.contains(&tag));
        let causes = [
            product(clause, &body),
            keyed_by_parameter(clause, &body),
            unordered(clause, &body),
            whole_list(clause, is_whole),
        ];
        let new = causes.into_iter().flatten().filter(|cause| seen.insert((rule, std::mem::discriminant(cause))));
        found.extend(new.map(|cause| Scan { rule, cause }));
    }
    found
}

/// The calls of builtins that compute nothing. One that asks for two things to differ passes nearly all pairs, so it
/// wastes no work.
fn tests(clause: &Clause) -> impl Iterator<Item = &Call> {
    let is_selective = |iri: &str| !iri.ends_with("#notEqualTo");
    clause.calls.iter().filter(move |call| builtin_of(call).is_some_and(is_selective) && !call.inputs.contains(&false))
}

fn product(clause: &Clause, body: &Body) -> Option<Cause> {
    let mut joined = body.clone();
    // A function that runs both ways connects its arguments as an atom does.
    joined.calls.retain(|call| call.function.is_exact());
    let part_of = |var| joined.connected([var].into(), clause.context.map(Into::into));
    tests(clause).find_map(|call| {
        let sources = body.sources(variables(&call.args).collect());
        let first = part_of(*body.sources(variables(&call.args).take(1).collect()).first()?);
        let second = part_of(*sources.iter().find(|var| !first.binds(**var))?);
        let giving = |part: &Body| {
            let gives = |atom: &&Atom| is_given(atom) && variables(&atom.args).any(|var| sources.contains(&var));
            part.atoms.iter().find(gives).cloned()
        };
        Some(Cause::Product(call.clone(), [giving(&first)?, giving(&second)?]))
    })
}

fn keyed_by_parameter(clause: &Clause, body: &Body) -> Option<Cause> {
    let ask = clause.heads.iter().find(|head| matches!(head.relation.role, Role::Ask(_)))?;
    let key = body.sources(variables(&ask.args).filter(|var| Some(*var) != clause.context).collect());
    let is_alone = |var| clause.atoms.iter().filter(|atom| is_given(atom) && atom.args.contains(&var)).count() == 1;
    let parameter = |atom: &&Atom| parameter_of(atom).is_some_and(|var| key.contains(&var) && is_alone(var.into()));
    clause.atoms.iter().find(parameter).filter(|_| key.len() > 1).cloned().map(Cause::KeyedByParameter)
}

fn unordered(clause: &Clause, body: &Body) -> Option<Cause> {
    let ask = clause.atoms.first().filter(|atom| matches!(atom.relation.role, Role::Ask(_)))?;
    let key: VarSet = variables(&ask.args).collect();
    // A helper is an index. A pattern whose subject is in the key has few matches.
    let has_many =
        |atom: &Atom| atom.relation.role.holds_triples() && atom.args[1].var().is_some_and(|var| !key.contains(&var));
    let is_indexed = clause.atoms.iter().any(|atom| atom.relation.role == Role::Helper);
    let compares = |call: &&Call| {
        let sources = body.sources(variables(&call.args).collect());
        let gives = |atom: &Atom| {
            atom.args[2..].iter().any(|arg| arg.var().is_some_and(|var| sources.contains(&var) && !key.contains(&var)))
        };
        is_inequality(call)
            && !sources.is_disjoint(&key)
            && clause.atoms.iter().any(|atom| has_many(atom) && gives(atom))
    };
    tests(clause).find(compares).filter(|_| !is_indexed).cloned().map(Cause::Unordered)
}

/// A list that is concluded, or whose members are, has to be built anyway.
fn whole_list(clause: &Clause, is_whole: impl Fn(&Atom) -> bool) -> Option<Cause> {
    let lists = clause.atoms.iter().filter(|atom| is_whole(atom)).filter_map(|atom| atom.args.last());
    let lists: Vec<_> = lists.filter(|list| clause.heads.iter().all(|head| !head.args.contains(list))).collect();
    // If only an aggregate takes it here, the list is needed for something else, such as a term of the conclusion.
    let takes = |call: &&Call| {
        builtin_of(call).is_some() && !is_aggregate(call) && call.args.iter().any(|arg| lists.contains(&arg))
    };
    clause.calls.iter().find(takes).cloned().map(Cause::WholeList)
}
