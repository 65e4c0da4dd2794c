//! Finds from the data which dependencies a schema rule really causes, for stratification.
//!
//! By its patterns alone, `{ ?x a ?c . ?c rdfs:subClassOf ?d } => { ?x a ?d }` makes every class depend on every other,
//! and a rule with variable predicates makes everything depend on everything. No scopes could be ordered through such a
//! rule. But if the only schema triple is `:Cat rdfs:subClassOf :Animal`, the rule has just one edge, from `a :Cat` to
//! `a :Animal`.
//!
//! This file makes clauses that compute those edges in the dataflow. They start from the [`FactKind`]s that scoped
//! rules can affect ([`Role::Reached`]), follow the schema triples, and conclude a [`Role::Flow`] row for each edge.
//! The engine passes these rows back, and the program is stratified again.

use n3flow_terms::{TermId, Triple, vocab};

use crate::ir::{Atom, Clause, NO_GRAPH, Operand, Role, SkolemKind, VarSet, variables};
use crate::normalise::{
    Conclusion, Dependencies, Environment, Goal, MatchSource, Normaliser, Pattern, Placement, Rule, feeds_only_itself,
    is_rule, read_conclusion,
};

/// A kind of fact: a predicate, and a class if the predicate is `rdf:type` or else [`ANY`].
pub(crate) type FactKind = [TermId; 2];

const ANY: TermId = TermId::number(SkolemKind::Any as u16);
const TYPE: Operand = Operand::Const(vocab::RDF_TYPE);

pub(crate) fn fact_kind_of([_, predicate, object]: Pattern) -> Option<FactKind> {
    predicate.map(|predicate| [predicate, object.filter(|_| predicate == vocab::RDF_TYPE).unwrap_or(ANY)])
}

/// An edge as a pseudo-rule for stratification, or `None` if it is a self-loop.
pub(crate) fn edge_dependencies([from, to]: [FactKind; 2]) -> Option<Dependencies> {
    let pattern =
        |[predicate, class]: FactKind| vec![[None, Some(predicate), Some(class).filter(|class| *class != ANY)]];
    (from != to).then(|| Dependencies { reads: pattern(from), writes: pattern(to), ..Dependencies::default() })
}

fn kind([_, predicate, object]: [Operand; 3]) -> [Operand; 2] {
    [predicate, if predicate == TYPE { object } else { ANY.into() }]
}

fn triple_of(atom: &Atom) -> [Operand; 3] {
    [atom.args[1], atom.args[0], atom.args[2]]
}

fn patterns_of(goal: &Goal) -> Vec<[Operand; 3]> {
    match goal {
        Goal::Stored(atom) => vec![triple_of(atom)],
        Goal::Subquery(subquery) => vec![[subquery.subject.whole, subquery.predicate, subquery.object.whole]],
        Goal::Either(choices) => {
            let stored = choices
                .iter()
                .take(1)
                .flatten()
                .filter(|goal| matches!(goal, Goal::Stored(atom) if atom.relation.role.holds_triples()));
            stored.flat_map(patterns_of).collect()
        }
        _ => Vec::new(),
    }
}

/// A rule's dependencies. For a schema rule, also the clauses that compute its edges.
pub(crate) fn rule_dependencies(
    environment: Environment<'_>,
    statement: Triple,
    rule: Rule,
    place: Placement,
) -> (Dependencies, Vec<Clause>) {
    let mut normaliser = Normaliser::new(environment, statement, rule, place);
    let (goals, conclusion) = (normaliser.premise(), read_conclusion(&mut normaliser));
    let mut dependencies = std::mem::take(&mut normaliser.analysis.dependencies);
    let Conclusion::Triples(conclusion) = conclusion else { return (dependencies, Vec::new()) };
    dependencies.is_untraceable = dependencies.writes.iter().filter_map(|head| head[1]).any(|it| is_rule([it; 3]));
    dependencies.feeds_only_itself =
        !rule.backward && feeds_only_itself(&goals, &conclusion, |var| normaliser.is_made_up(var));
    let heads: Vec<[Operand; 3]> =
        conclusion.triples.iter().map(|head| [0, 1, 2].map(|place| head[place].whole)).collect();
    let patterns: Vec<[Operand; 3]> = goals.iter().flat_map(patterns_of).collect();
    let keys_of = |triple: &[Operand; 3]| variables(&kind(*triple)).collect::<VarSet>();
    let keys: VarSet = patterns.iter().chain(&heads).flat_map(keys_of).collect();
    let mentions = |atom: &Atom, keys: &VarSet| variables(&atom.args).any(|var| keys.contains(&var));
    let stored = goals.iter().filter_map(|goal| if let Goal::Stored(atom) = goal { Some(atom) } else { None });
    let schema: Vec<&Atom> =
        stored.filter(|atom| keys_of(&triple_of(atom)).is_empty() && mentions(atom, &keys)).collect();
    if schema.is_empty() || dependencies.scope.is_some() {
        return (dependencies, Vec::new());
    }
    dependencies.any_class_is_weak = true;

    // A schema triple only directs the edges. It is the start of an edge itself only if one of its other variables is
    // in the conclusion.
    let concluded: VarSet = heads.iter().flat_map(|head| variables(head)).filter(|var| !keys.contains(var)).collect();
    let is_source = |pattern: &&[Operand; 3]| {
        schema.iter().all(|atom| triple_of(atom) != **pattern)
            || variables(*pattern).any(|var| concluded.contains(&var))
    };
    let graph = normaliser.graph.unwrap_or(NO_GRAPH.into());
    let guard = place.local.then(|| normaliser.stored(statement.map(Operand::from), MatchSource::Closure));
    let reached = |kind: [Operand; 2]| Atom::new(Role::Reached, kind.into_iter().chain([graph]));
    let mut clauses = Vec::new();
    for (source, head) in
        patterns.iter().filter(is_source).flat_map(|source| heads.iter().map(move |head| (source, head)))
    {
        let own = &keys_of(source) | &keys_of(head);
        let atoms: Vec<Atom> =
            schema.iter().filter(|atom| mentions(atom, &own)).map(|atom| Atom::clone(atom)).collect();
        if own.is_empty() || atoms.is_empty() && (source[1].var().is_some() || head[1].var().is_some()) {
            continue;
        }
        let from = kind(*source);
        let starts = match from {
            [TYPE, _] => vec![from, [TYPE, ANY.into()]],
            [predicate, _] => vec![[predicate, normaliser.names.fresh().into()]],
        };
        for start in starts {
            let atoms: Vec<Atom> = atoms.iter().cloned().chain([reached(start)]).chain(guard.clone()).collect();
            let is_bound =
                |operand: &Operand| operand.var().is_none() || atoms.iter().any(|atom| atom.args.contains(operand));
            let [from, to] = [from, kind(*head)]
                .map(|[predicate, class]| [predicate, Some(class).filter(is_bound).unwrap_or(ANY.into())]);
            if is_bound(&to[0]) && from != to {
                let edge = Atom::new(Role::Flow, from.into_iter().chain(to).chain([graph]));
                clauses.push(Clause::new(vec![edge, reached(to)], atoms, Vec::new()));
            }
        }
    }
    (dependencies, clauses)
}
