//! Normalises the builtins that call formulas as premises, or that are short for other premises.

use n3flow_terms::{TermId, Triple, vocab};

use super::conjunction::Conjunction;
use super::names::UNNAMED;
use super::scoped_forms::{exists, optional};
use super::value_patterns::pattern;
use super::{Goal, MatchSource, Normaliser};
use crate::diagnostic::Problem;
use crate::ir::{Call, Kind, Operand, RequestKind, VarSet, walk};

const SWAP: &str = "http://www.w3.org/2000/10/swap/";
const EYE: &str = "http://eulersharp.sourceforge.net/2003/03swap/";

/// The goals of a triple, if its predicate is such a builtin.
pub(super) fn call(
    normaliser: &mut Normaliser<'_>,
    triple: Triple,
    iri: &str,
    within: &Conjunction,
) -> Option<Vec<Goal>> {
    let name = iri.strip_prefix(SWAP).or_else(|| iri.strip_prefix(EYE))?;
    let mut goals = Vec::new();
    let (outcome, form) = match name {
        "log#bound" => (bound(normaliser, triple, within, &mut goals), ""),
        "log#satisfiable" => (satisfiable(normaliser, triple, within, &mut goals), ""),
        "list#map" => (map(normaliser, triple, within, &mut goals), ""),
        "log-rules#propertyChainExtension" => (
            chain(normaliser, triple, within, &mut goals),
            "its subject must be a list of predicates, written out in the rule",
        ),
        "log#call"
        | "log#callNotBind"
        | "log#callWithCleanup"
        | "log#callWithDisjunction"
        | "log#callWithOptional"
        | "log-rules#before"
        | "log-rules#finalize" => {
            let outer = normaliser.outer.clone();
            normaliser.share_variables(triple, within);
            let outcome = formulas(normaliser, name, triple, within, &mut goals);
            normaliser.outer = outer;
            (outcome, "its subject and object must be formulas, or variables that are bound to formulas")
        }
        _ => return None,
    };
    if outcome.is_none() {
        normaliser.report(Some(triple[1]), Problem::Unsupported(form));
    }
    Some(goals)
}

fn formulas(
    normaliser: &mut Normaliser<'_>,
    name: &str,
    [first, predicate, second]: Triple,
    within: &Conjunction,
    goals: &mut Vec<Goal>,
) -> Option<()> {
    let source = if name == "log#callNotBind" { normaliser.open_scope(within) } else { within.source };
    let solved = normaliser.solved.len();
    let mut both = pattern(normaliser, first, source, within, goals)?;
    if name == "log#callWithDisjunction" {
        normaliser.solved.truncate(solved);
        let other = pattern(normaliser, second, source, within, goals)?;
        normaliser.solved.truncate(solved);
        goals.push(Goal::Either(vec![both, other]));
        return Some(());
    }
    normaliser.bind_names_of(first);
    match name {
        // The second formula is run only for its effects, and rules have none.
        "log#callWithCleanup" | "log-rules#finalize" => {}
        "log#callWithOptional" => {
            let source = normaliser.open_scope(within);
            optional(normaliser, second, (predicate, source), within, &mut both)?;
        }
        _ => both.extend(pattern(normaliser, second, source, within, goals)?),
    }
    normaliser.solved.truncate(solved);
    goals.extend(if name == "log#callNotBind" { vec![exists(both, predicate, source)] } else { both });
    Some(())
}

fn bound(normaliser: &mut Normaliser<'_>, triple: Triple, within: &Conjunction, goals: &mut Vec<Goal>) -> Option<()> {
    let (mut names, mut variables) = (Vec::new(), VarSet::new());
    walk(normaliser.environment.terms, triple[0], &mut |name| names.push(name));
    variables.extend(names.into_iter().filter_map(|name| normaliser.operand(name, within, goals).var()));
    let result = normaliser.operand(triple[2], within, goals);
    goals.push(Goal::Bound(variables, result));
    Some(())
}

/// The closure of a formula is `false` exactly if a fuse fires in it.
fn satisfiable(
    normaliser: &mut Normaliser<'_>,
    triple: Triple,
    within: &Conjunction,
    goals: &mut Vec<Goal>,
) -> Option<()> {
    let (closure, result) = (normaliser.names.fresh().into(), normaliser.operand(triple[2], within, goals));
    normaliser.request(RequestKind::Conclusion, triple, closure, within, goals);
    let is = |term: Operand, value: TermId| Goal::Call(Call::new(Kind::Same, [term, value.into()]), None);
    let consistent = vec![Goal::Call(Call::new(Kind::IsFormula, [closure]), None), is(result, vocab::TRUE)];
    goals.push(Goal::Either(vec![consistent, vec![is(closure, vocab::FALSE), is(result, vocab::FALSE)]]));
    Some(())
}

/// New variables, and the goals that make the first of them equal to the terms. A blank node can't be named from inside
/// another formula, but such a variable can.
fn variables<const N: usize>(
    normaliser: &mut Normaliser<'_>,
    equal_to: &[TermId],
    within: &Conjunction,
    goals: &mut Vec<Goal>,
) -> [TermId; N] {
    let terms = normaliser.environment.terms;
    let mut new = [(); N].map(|()| terms.variable(UNNAMED + normaliser.names.fresh().0));
    for (variable, term) in new.iter_mut().zip(equal_to) {
        if terms.has_locals(*term) {
            let sides = [*variable, *term].map(|side| normaliser.operand(side, within, goals));
            goals.push(Goal::Call(Call::new(Kind::Same, sides), None));
        } else {
            *variable = *term;
        }
    }
    new
}

/// `(list predicate) list:map result` collects the objects of the items, in the order of the list.
fn map(normaliser: &mut Normaliser<'_>, triple: Triple, within: &Conjunction, goals: &mut Vec<Goal>) -> Option<()> {
    let terms = normaliser.environment.terms;
    let written: Vec<TermId> = terms.items(triple[0]).filter(|items| items.len() == 2).into_iter().flatten().collect();
    let [list, predicate, item, object] = variables(normaliser, &written, within, goals);
    if written.is_empty() {
        let sides = [terms.list(&[list, predicate]), triple[0]].map(|side| normaliser.operand(side, within, goals));
        goals.push(Goal::Call(Call::new(Kind::Same, sides), None));
    }
    let is_list =
        [list, terms.iri(&format!("{SWAP}list#length")), terms.variable(UNNAMED + normaliser.names.fresh().0)];
    goals.extend(normaliser.builtin(is_list, within)?);
    let formula =
        terms.formula(vec![[list, terms.iri(&format!("{SWAP}list#member")), item], [item, predicate, object]]);
    let (outer, positions) = (normaliser.outer.clone(), normaliser.positions.take());
    normaliser.bind_names_of(terms.list(&[list, predicate]));
    let source: MatchSource = normaliser.open_scope(within);
    let outcome =
        super::collections::collect(normaliser, [object, formula, triple[2]], (triple[1], source), within, goals);
    (normaliser.outer, normaliser.positions) = (outer, positions);
    outcome
}

/// `(p q) e:propertyChainExtension (s o)` is short for `s p ?x . ?x q o`.
fn chain(normaliser: &mut Normaliser<'_>, triple: Triple, within: &Conjunction, goals: &mut Vec<Goal>) -> Option<()> {
    let terms = normaliser.environment.terms;
    let predicates = terms.items(triple[0]).filter(|_| !terms.has_locals(triple[0]))?;
    let [start] = variables(normaliser, &[], within, goals);
    let (mut steps, mut end) = (Vec::new(), start);
    for predicate in predicates {
        let [next] = variables(normaliser, &[], within, goals);
        steps.push([std::mem::replace(&mut end, next), predicate, next]);
    }
    goals.extend(normaliser.builtin([terms.list(&[start, end]), vocab::LOG_EQUAL_TO, triple[2]], within)?);
    goals.extend(normaliser.formula(terms.formula(steps), within.source)?);
    Some(())
}
