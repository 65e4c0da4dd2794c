//! Rules, taken apart into goals.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::facts::{Binding, Facts};
use crate::term::{COMPARISONS, CONTAINS, FALSE, OPERATIONS, Term, Triple, is_rule, sides, variables};

const OTHER_BUILTINS: [&str; 8] =
    ["math:max", "math:min", "log:equalTo", "log:notEqualTo", "list:member", "list:length", "rdf:first", "rdf:rest"];

#[derive(Clone)]
pub(super) enum Goal {
    Pattern(Triple),
    Builtin(Triple),
    Contains { graph: Term, goals: Vec<Goal> },
    Includes { scope: Term, goals: Vec<Goal> },
    NotIncludes { scope: Term, goals: Vec<Goal> },
    Collect { item: Term, goals: Vec<Goal>, result: Term },
    ForAll { each: Vec<Goal>, holds: Vec<Goal> },
}

impl Goal {
    pub(super) fn all_of(formula: &Term) -> Vec<Goal> {
        formula.triples().iter().map(Goal::of).collect()
    }

    fn of(triple: &Triple) -> Goal {
        let [subject, predicate, object] = triple;
        match (predicate, subject.items()) {
            (Term::Name("log:includes"), _) => Goal::Includes { scope: subject.clone(), goals: Goal::all_of(object) },
            (Term::Name("log:notIncludes"), _) => {
                Goal::NotIncludes { scope: subject.clone(), goals: Goal::all_of(object) }
            }
            (Term::Name("log:collectAllIn"), [item, pattern, result]) => {
                Goal::Collect { item: item.clone(), goals: Goal::all_of(pattern), result: result.clone() }
            }
            (Term::Name("log:forAllIn"), [each, holds]) => {
                Goal::ForAll { each: Goal::all_of(each), holds: Goal::all_of(holds) }
            }
            _ if *predicate == CONTAINS => Goal::Contains { graph: subject.clone(), goals: Goal::all_of(object) },
            _ if [&COMPARISONS[..], &OPERATIONS, &OTHER_BUILTINS].iter().any(|names| predicate.is_one_of(names)) => {
                Goal::Builtin(triple.clone())
            }
            _ => Goal::Pattern(triple.clone()),
        }
    }

    pub(super) fn is_open_scope(&self) -> bool {
        match self {
            Goal::Includes { scope, .. } | Goal::NotIncludes { scope, .. } => matches!(scope, Term::Open(_)),
            other => matches!(other, Goal::Collect { .. } | Goal::ForAll { .. }),
        }
    }

    pub(super) fn variables(&self) -> BTreeSet<u32> {
        let (terms, goals, more): (Vec<&Term>, &[Goal], &[Goal]) = match self {
            Goal::Pattern(triple) | Goal::Builtin(triple) => return variables(triple),
            Goal::Contains { graph: scope, goals }
            | Goal::Includes { scope, goals }
            | Goal::NotIncludes { scope, goals } => (vec![scope], goals, &[]),
            Goal::Collect { item, goals, result } => (vec![item, result], goals, &[]),
            Goal::ForAll { each, holds } => (Vec::new(), each, holds),
        };
        let own = terms.into_iter().flat_map(|term| variables(std::slice::from_ref(term)));
        own.chain(goals.iter().chain(more).flat_map(Goal::variables)).collect()
    }

    /// The patterns that this goal matches in the closure of its own context.
    pub(super) fn patterns(&self) -> Vec<&Triple> {
        match self {
            Goal::Pattern(pattern) => vec![pattern],
            Goal::Includes { scope: Term::Open(_), goals }
            | Goal::NotIncludes { scope: Term::Open(_), goals }
            | Goal::Collect { goals, .. } => goals.iter().flat_map(Goal::patterns).collect(),
            Goal::ForAll { each, holds } => each.iter().chain(holds).flat_map(Goal::patterns).collect(),
            _ => Vec::new(),
        }
    }
}

#[derive(Clone)]
pub(super) struct Rule {
    pub(super) triple: Triple,
    pub(super) goals: Vec<Goal>,
    /// None for a rule without an open scope.
    pub(super) stratum: Option<usize>,
    /// Whether it can feed its own scopes.
    pub(super) is_cyclic: bool,
    /// In the stratum of such a rule: the facts that each instance was decided on, by its goal's place and its key.
    pub(super) decided: Option<BTreeMap<(usize, Binding), Rc<Facts>>>,
}

impl Rule {
    /// The stratum is the rule's layer until something better is known.
    pub(super) fn of(triple: &Triple) -> Rule {
        let (premise, conclusion) = sides(triple);
        let scoped = premise.any(&|term| matches!(term, Term::Open(_)));
        let (goals, stratum) = (Goal::all_of(premise), scoped.then(|| layer(conclusion)));
        Rule { triple: triple.clone(), goals, stratum, is_cyclic: false, decided: None }
    }

    /// The variables that a scope takes from the other goals.
    pub(super) fn shared_variables(&self, place: usize) -> BTreeSet<u32> {
        let others = self.goals.iter().enumerate().filter(|(other, _)| *other != place);
        let mut shared = &others.flat_map(|(_, goal)| goal.variables()).collect() & &self.goals[place].variables();
        if let Goal::Collect { result, .. } = &self.goals[place] {
            shared.retain(|id| result.variable() != Some(*id));
        }
        shared
    }

    pub(super) fn conclusion(&self) -> &Term {
        sides(&self.triple).1
    }
}

/// Fuses come after every layer of predicates.
pub(super) const LAST_LAYER: usize = 3;

fn layer(conclusion: &Term) -> usize {
    let of_triple = |triple: &Triple| match triple[1] {
        _ if is_rule(triple) => layer(sides(triple).1),
        Term::Name(name) => name[name.len() - 1..].parse().unwrap_or(0),
        _ => 0,
    };
    if *conclusion == FALSE { LAST_LAYER } else { conclusion.triples().iter().map(of_triple).max().unwrap_or(0) }
}
