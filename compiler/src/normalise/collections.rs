//! Normalises a collection: its item, and the order of its list.
//!
//! The matches of a pattern are a set, so the list is sorted. What it is sorted by is, in order of preference:
//!
//! 1. The positions in the lists that the pattern iterates over.
//! 2. If the written order is kept, the positions of the matched facts.
//! 3. The items. A blank node has only a label, which must not matter, so it is sorted by what is said about it.

use n3flow_terms::{Term, TermId, Terms};

use super::conjunction::Conjunction;
use super::normaliser::Iteration;
use super::value_patterns::{instance, pattern};
use super::{Goal, MatchSource, Normaliser, Scope};
use crate::ir::{Call, Kind, Level, Operand, Reducer, VarSet, names_in, walk};

/// How many blank nodes deep the description of a blank node goes.
const DESCRIPTION_DEPTH: usize = 3;

/// The builtins whose answer doesn't depend on the order of the list that is their subject.
const UNORDERED: [&str; 9] = [
    "list#length",
    "list#member",
    "list#notMember",
    "list#sort",
    "math#memberCount",
    "math#sum",
    "math#product",
    "math#max",
    "math#min",
];

/// Adds the goals of `(item pattern list) log:collectAllIn scope`.
pub(super) fn collect(
    normaliser: &mut Normaliser<'_>,
    [item, formula, list]: [TermId; 3],
    (predicate, source): (TermId, MatchSource),
    within: &Conjunction,
    goals: &mut Vec<Goal>,
) -> Option<()> {
    normaliser.positions = Some(Vec::new());
    let mut inner = pattern(normaliser, formula, source, within, goals)?;
    let iterations = normaliser.positions.take().unwrap_or_default();
    let (mut positions, starts_with_list) = outermost_first(normaliser, iterations);
    let mut matched = VarSet::new();
    inner.iter().for_each(|goal| goal.mentions(false, &mut matched));
    if normaliser.environment.library.keeps_written_order() {
        let place = if starts_with_list { positions.len() } else { 0 };
        positions.splice(place..place, written_positions(normaliser, &mut inner));
    }

    let pattern_length = inner.len();
    let written = normaliser.quoted(item, within, &mut inner);
    let mut item_variables = VarSet::new();
    for name in outside_formulas(normaliser.environment.terms, item) {
        item_variables.extend(normaliser.operand(name, within, &mut Vec::new()).var());
    }
    inner.extend(item_variables.iter().map(|variable| Goal::Placeholder(*variable, matched.clone())));
    let item = instance(normaliser, written, &mut inner);

    for goal in &mut inner[pattern_length..] {
        if let Goal::Call(call, _) = goal {
            *goal = Goal::Item(call.clone());
        }
    }

    let stratified = source.is_stratified();
    let is_bare = written.var().is_some_and(|variable| item_variables.contains(&variable));
    let order = if !positions.is_empty() {
        let order = normaliser.names.fresh().into();
        inner.push(Goal::Call(Call::giving(1, Kind::List, positions.into_iter().chain([order])), None));
        Some(order)
    } else {
        let is_described = is_bare && source == MatchSource::Snapshot && shows_order(normaliser, list, within);
        is_described.then(|| description(normaliser, item, &mut inner))
    };
    let collection = Some((item, normaliser.operand(list, within, goals)));
    let (reducer, predicate) = (Reducer::Collect, Some(predicate));
    goals.push(Goal::Scope(Scope { reducer, goals: inner, collection, item_variables, order, stratified, predicate }));
    Some(())
}

/// What the items of some iterations are sorted by: their positions, outer lists first, and each list that a pattern has
/// found, so that its items stay together. Also whether the first list is known from outside.
fn outermost_first(normaliser: &Normaliser<'_>, mut waiting: Vec<Iteration>) -> (Vec<Operand>, bool) {
    let terms = normaliser.environment.terms;
    let mut known: Vec<TermId> = normaliser.outer.iter().copied().collect();
    let (mut keys, mut starts_with_list) = (Vec::new(), false);
    while !waiting.is_empty() {
        let is_known = |it: &Iteration| outside_formulas(terms, it.list).iter().all(|name| known.contains(name));
        let place = waiting.iter().position(is_known);
        let next = waiting.remove(place.unwrap_or(0));
        starts_with_list |= keys.is_empty() && place.is_some();
        known.extend(outside_formulas(terms, next.pair));
        keys.extend(next.whole.filter(|_| place.is_none()).into_iter().chain([next.position]));
    }
    (keys, starts_with_list)
}

/// The variables and blank nodes of a term that are not inside a formula.
fn outside_formulas(terms: &Terms, term: TermId) -> Vec<TermId> {
    let (mut names, mut stack) = (Vec::new(), vec![term]);
    while let Some(term) = stack.pop() {
        match terms.get(term) {
            Term::Variable(_) | Term::Local(_) => names.push(term),
            Term::List { first, rest, .. } => stack.extend([first, rest]),
            Term::Triple(parts) => stack.extend(parts),
            _ => {}
        }
    }
    names
}

/// Adds calls for the written positions of the matched facts. A pattern about what another pattern finds comes later.
fn written_positions(normaliser: &mut Normaliser<'_>, goals: &mut Vec<Goal>) -> Vec<Operand> {
    let columns = |goal: &Goal| match goal {
        Goal::Stored(atom) if atom.relation.role.holds_triples() => Some([atom.args[0], atom.args[1], atom.args[2]]),
        Goal::Subquery(call) => Some([call.predicate, call.subject.whole, call.object.whole]),
        Goal::Either(choices) => match choices.first()?.last()? {
            Goal::Stored(atom) if atom.relation.role.holds_triples() => atom.args[..3].try_into().ok(),
            _ => None,
        },
        _ => None,
    };
    let (mut waiting, mut positions): (Vec<[Operand; 3]>, _) = (goals.iter().filter_map(columns).collect(), Vec::new());
    while !waiting.is_empty() {
        let is_first = |[_, subject, _]: &[Operand; 3]| waiting.iter().all(|[_, _, object]| object != subject);
        let next = waiting.remove(waiting.iter().position(is_first).unwrap_or(0));
        let position = normaliser.names.fresh().into();
        goals.push(Goal::Call(Call::giving(1, Kind::Position, next.into_iter().chain([position])), None));
        positions.push(position);
    }
    positions
}

/// Whether anything in the rule could tell one order of the collected list from another.
fn shows_order(normaliser: &Normaliser<'_>, list: TermId, within: &Conjunction) -> bool {
    let terms = normaliser.environment.terms;
    if !matches!(terms.get(list), Term::Variable(_) | Term::Local(_)) {
        return !normaliser.names.is_ground(list);
    }
    let mut is_concluded = false;
    walk(terms, normaliser.rule.conclusion, &mut |name| is_concluded |= name == list);
    let is_unordered = |[subject, predicate, object]: [TermId; 3]| match terms.get(predicate) {
        Term::Iri(iri) => match iri.strip_prefix("http://www.w3.org/2000/10/swap/") {
            Some("list#in") => object == list,
            name => subject == list && name.is_some_and(|name| UNORDERED.contains(&name)),
        },
        _ => false,
    };
    let triples = terms.triples(within.formula).unwrap_or_default().iter();
    let uses = triples.filter(|triple| names_in(terms, **triple).contains(&list) && !is_unordered(**triple));
    // One use is the collection itself.
    is_concluded || uses.count() > 1 || within.formula != normaliser.rule.premise
}

/// Adds the goals that give an item its sort key: the item itself, or for a blank node, the sorted list of the paths
/// that lead from it, each with the term that it ends in.
fn description(normaliser: &mut Normaliser<'_>, item: Operand, goals: &mut Vec<Goal>) -> Operand {
    let [key, path] = [(); 2].map(|()| Operand::from(normaliser.names.fresh()));

    let (mut steps, mut predicates, mut paths, mut node) = (Vec::new(), Vec::new(), Vec::new(), item);
    for _ in 0..DESCRIPTION_DEPTH {
        let [predicate, object] = [(); 2].map(|()| Operand::from(normaliser.names.fresh()));
        let atom = normaliser.stored([node, predicate, object], MatchSource::Snapshot);
        let below = atom.below.min(Level::start_of(normaliser.place.stratum).max(Level::GIVEN.next()));
        steps.push(Goal::Stored(atom.seeing_below(below)));
        predicates.push(predicate);
        let build = Call::giving(1, Kind::List, predicates.iter().copied().chain([object, path]));
        paths.push(steps.iter().cloned().chain([Goal::Call(build, None)]).collect());
        steps.push(Goal::Call(Call::new(Kind::IsBlank(true), [object]), None));
        node = object;
    }
    let described = Scope {
        reducer: Reducer::Collect,
        goals: vec![Goal::Either(paths)],
        collection: Some((path, key)),
        item_variables: VarSet::new(),
        order: None,
        stratified: true,
        predicate: None,
    };
    let [named, blank] = [false, true].map(|is_blank| Goal::Item(Call::new(Kind::IsBlank(is_blank), [item])));
    let itself = Goal::Item(Call::new(Kind::Same, [item, key]));
    goals.push(Goal::Either(vec![vec![named, itself], vec![blank, Goal::Scope(described)]]));
    key
}
