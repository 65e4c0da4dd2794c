//! The variants of one clause: the ways in which some of its atoms can read a base instead of a context.

use std::hash::BuildHasher;

use foldhash::HashMap;
use n3flow_terms::{TermId, Terms, is_rule};

use super::bases::{has_base, has_regime, unless_in_base};
use crate::ir::{Atom, Call, Clause, ContextRole, Level, Operand, Relation, Role, SkolemKind, Var, VarSet, variables};

/// The most atoms of a clause that can read either side. The base's matches of any others are copied to each context.
const MOST_CHOICES: usize = 7;

/// For each predicate, how many triples a regime has had with it.
pub(crate) type RegimeSizes = HashMap<TermId, usize>;

/// An atom that reads a table of a context.
#[derive(Clone, Copy)]
struct Choice {
    place: usize,
    graph: Operand,
}

/// The clauses that have to run beside this one while regimes are shared.
pub(crate) fn variants(terms: &Terms, clause: &Clause, sizes: &RegimeSizes) -> Vec<Clause> {
    if is_exempt(clause) {
        return Vec::new();
    }
    let choice = |(place, atom)| Some(Choice { place, graph: context_of(terms, clause, atom)? });
    let mut choices: Vec<Choice> = clause.atoms.iter().enumerate().filter_map(choice).collect();
    let of_base = for_base(clause, &choices);
    let mut variants = Vec::new();
    choices.sort_by_key(|choice| std::cmp::Reverse(cost_of_copying(&clause.atoms[choice.place], sizes)));
    let copied = choices.split_off(choices.len().min(MOST_CHOICES));
    for Choice { place, graph } in &copied {
        let atom = clause.atoms[*place].clone().seeing_below(Level::NEVER);
        let copy = Clause::new(vec![atom.clone()], vec![atom], Vec::new());
        variants.push(reading_base(&copy, &[Choice { place: 0, graph: *graph }]));
    }
    let all = (1 << choices.len()) - 1;
    for subset in 1..=all {
        let chosen: Vec<Choice> =
            choices.iter().enumerate().filter(|(bit, _)| subset >> bit & 1 == 1).map(|(_, choice)| *choice).collect();
        if subset < all || !copied.is_empty() {
            let variant = reading_base(clause, &chosen);
            variants.push(if of_base.is_some() && feeds_itself(clause) { adding_only(variant) } else { variant });
        } else if of_base.is_none() {
            variants.extend(matched_once(terms, reading_base(clause, &chosen)));
        }
    }
    variants.extend(of_base);
    variants
}

/// Whether a clause is a part of sharing itself, or is the one that starts a context's closure from what it states.
fn is_exempt(clause: &Clause) -> bool {
    let is_of_sharing = |atom: &Atom| {
        matches!(atom.relation.role, Role::Shared(_) | Role::Base | Role::Entailment | Role::Inherited(_))
    };
    clause.atoms.iter().any(is_of_sharing)
        || matches!(&clause.atoms[..], [atom] if atom.relation == Relation::STATED)
            && clause.heads[0].relation == Relation::LOCAL
}

/// The operand for the context, if the atom can also match rows of a base or a regime.
fn context_of(terms: &Terms, clause: &Clause, atom: &Atom) -> Option<Operand> {
    match atom.relation.role {
        Role::Helper if is_stratum_guard(terms, atom) => None,
        Role::Helper => clause.context.map(Operand::from).filter(|graph| atom.args.contains(graph)),
        _ => atom.context(),
    }
}

fn is_stratum_guard(terms: &Terms, atom: &Atom) -> bool {
    atom.tag().and_then(|tag| terms.made_from(tag)).is_some_and(|parts| parts[0] == SkolemKind::Stratum.term())
}

/// Orders atoms by how much a copy of their matches in each context would cost.
fn cost_of_copying(atom: &Atom, sizes: &RegimeSizes) -> (usize, usize) {
    let size = match atom.tag() {
        // A context that had its own copy of the rule would derive all of the base's conclusions again.
        Some(tag) if is_rule([tag; 3]) => usize::MAX,
        Some(tag) => sizes.get(&tag).copied().unwrap_or(0),
        None => usize::MAX - 1,
    };
    (size, variables(&atom.args).count())
}

/// Whether a clause may read a table that it concludes facts in.
fn feeds_itself(clause: &Clause) -> bool {
    let is_read = |head: &Atom| {
        let mut facts = clause.atoms.iter().filter(|atom| atom.relation == Relation::LOCAL);
        facts.any(|atom| atom.tag().zip(head.tag()).is_none_or(|(read, written)| read == written))
    };
    clause.heads.iter().any(is_read)
}

/// The variant, concluding only what its base lacks.
fn adding_only(mut variant: Clause) -> Clause {
    let link = variant.atoms.iter().find(|atom| atom.relation == Relation::BASE).expect("a variant that reads a base");
    for head in variant.heads.iter_mut().filter(|head| head.relation == Relation::LOCAL) {
        *head = unless_in_base(head, link.args[2]);
    }
    variant
}

/// The same atom over the tables of bases.
fn shared(atom: &Atom) -> Option<Atom> {
    Some(Atom { relation: atom.relation.shared()?, ..atom.clone() })
}

/// The clause as it runs in a base, if all that it concludes there holds in each context of that base.
fn for_base(clause: &Clause, choices: &[Choice]) -> Option<Clause> {
    let graph = Operand::from(clause.context?);
    if choices.is_empty() || clause.calls.iter().any(|call| call.args.contains(&graph)) {
        return None;
    }
    let moved = |atom: &Atom| match atom.args.contains(&graph) {
        true => shared(atom).filter(|_| atom.below == Level::NEVER),
        false => Some(atom.clone()),
    };
    if clause.atoms.iter().filter(|atom| atom.args.contains(&graph)).count() > choices.len() {
        return None;
    }
    let heads = clause.heads.iter().map(moved).collect::<Option<_>>()?;
    Some(Clause::new(heads, clause.atoms.iter().map(moved).collect::<Option<_>>()?, clause.calls.clone()))
}

/// The clause with the chosen atoms reading the base of their context. What is stated is read from the regimes
/// themselves, which are known some rounds earlier.
fn reading_base(clause: &Clause, chosen: &[Choice]) -> Clause {
    let mut variant = clause.clone();
    let mut unused = (clause.variable_count() as u32..).map(|number| Operand::from(Var(number)));
    let mut links: Vec<Atom> = Vec::new();
    for &Choice { place, graph } in chosen {
        let atom = &mut variant.atoms[place];
        let known = links.iter().position(|link| link.relation.role == Role::Base && link.args[1] == graph);
        let link = known.filter(|_| atom.relation != Relation::STATED).unwrap_or_else(|| {
            let fresh = unused.next().expect("an endless range");
            links.push(if atom.relation == Relation::STATED { has_regime } else { has_base }(graph, fresh));
            links.len() - 1
        });
        let link = &mut links[link];
        link.below = link.below.min(atom.below);
        atom.relation = atom.relation.shared().unwrap_or(Relation::REGIME);
        // A rule of the default graph may also name the context inside the triple.
        let column = atom.args.iter().rposition(|arg| *arg == graph).expect("an atom of that context");
        atom.args[column] = link.args[2];
    }
    variant.atoms.extend(links);
    variant
}

/// For a variant that reads nothing of the context's own, joins its atoms once in each base. A new context then reads
/// only their matches, of which a fuse has none.
fn matched_once(terms: &Terms, variant: Clause) -> Vec<Clause> {
    let (of_base, mut others): (Vec<Atom>, Vec<Atom>) =
        variant.atoms.iter().cloned().partition(|atom| matches!(atom.relation.role, Role::Shared(_)));
    let is_link = |atom: &Atom| atom.relation.role == Role::Base;
    if others.iter().filter(|atom| !is_stratum_guard(terms, atom)).count() > 1
        || !others.iter().any(is_link)
        || of_base.iter().any(|atom| atom.below != Level::NEVER)
    {
        return vec![variant];
    }
    let mut bound: VarSet = of_base.iter().flat_map(|atom| variables(&atom.args)).collect();
    let (mut calls, mut later): (Vec<Call>, _) = (Vec::new(), variant.calls.clone());
    while let Some(next) = later.iter().position(|call| call.mode(|var| bound.contains(&var)).is_some()) {
        bound.extend(variables(&later[next].args));
        calls.push(later.remove(next));
    }
    let patterns = of_base.iter().filter(|atom| variables(&atom.args).count() > 1).count();
    if patterns + calls.len() < 2 {
        return vec![variant];
    }
    let args = others.iter().chain(&variant.heads).map(|atom| &atom.args).chain(later.iter().map(|call| &call.args));
    let used: VarSet = args.flat_map(|args| variables(args)).collect();
    let name = terms.integer(foldhash::quality::FixedState::default().hash_one(&variant) as i64);
    let tag = terms.made(&[SkolemKind::Matched.term(), name]);
    let columns = bound.intersection(&used).map(|var| Operand::from(*var));
    let matches = Atom::new(Role::Shared(ContextRole::Helper), [tag.into()].into_iter().chain(columns));
    others.push(matches.clone());
    vec![Clause::new(vec![matches], of_base, calls), Clause::new(variant.heads, others, later)]
}
