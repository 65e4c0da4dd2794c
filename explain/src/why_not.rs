//! Explains why a fact doesn't hold: for each rule that could conclude it, the match that satisfies the most premises.

use foldhash::HashMap;
use n3flow_compiler::{Attempt, Outcome, Relation, Role, Row};
use n3flow_dataset::graphs_stating;
use n3flow_model::DEFAULT_GRAPH;
use n3flow_terms::Triple;

use super::steps::{CitedRule, Reason, RuleId, Steps, compare, fact_of, in_default_graph, in_written_order, triple_of};
use super::{Goal, State, Tables};

/// The steps of search that all rules share, and the fewest that one gets.
const ALL_RULES: usize = 4_000_000;
const ONE_RULE: usize = 200;

pub(super) fn why_not(state: State<'_>, tables: &Tables<'_>, goal: &Goal) -> Steps {
    let (terms, origins, fact) = (state.runtime.terms, state.dataset.origins(), goal.fact);
    let mut steps = Steps::default();
    let stating = graphs_stating(terms, state.dataset, &[triple_of(fact)]).into_values().flatten();
    let graphs: Vec<_> = stating.map(|(graph, _)| graph).collect();
    // The dataflow has the triples of named graphs only if a rule asks for them.
    let members = state.dataset.members(terms, fact[3]).into_iter().flatten().map(|[s, p, o]| [s, p, o, fact[3]]);
    let stated = members.chain(graphs.iter().map(|graph| [fact[0], fact[1], fact[2], *graph]));
    if let Some(stated) = stated.filter(|it| goal.fits(terms, *it)).min_by(|a, b| compare(terms, *a, *b)) {
        steps.add(stated, None, Reason::Given { graphs: vec![stated[3]], default: false });
        return steps;
    }
    let variables = goal.variables.clone();
    steps.rules.push(CitedRule { statement: triple_of(fact), place: None, variables, sources: Vec::new() });
    let names = Some(RuleId(0));
    steps.add(fact, names, Reason::Unproved(graphs));

    let nearest = nearest(state, tables, goal, &mut steps.cut_short);
    let mut attempts: Vec<_> = nearest.into_iter().map(|(rule, it)| (steps.cite(origins, rule), it)).collect();
    attempts.sort_by_cached_key(|(rule, attempt)| {
        let CitedRule { place, statement, .. } = &steps.rules[rule.0];
        let distance = attempt.as_ref().map_or((usize::MAX, 0), Attempt::distance);
        (distance, place.clone(), statement.map(|term| terms.fingerprint(term)))
    });
    for (rule, attempt) in attempts {
        let step =
            steps.add(fact, names, if attempt.is_some() { Reason::Attempt(rule) } else { Reason::Unasked(rule) });
        steps.all[0].premises.push(step);
        let mut premises = attempt.map(|attempt| attempt.premises).unwrap_or_default();
        in_written_order(origins, steps.rules[rule.0].statement, &mut premises, |it| (Some(it.0), it.1[0]));
        for (_, triple, outcome) in premises {
            let (reason, obstacles) = match outcome {
                Outcome::Matched => (Reason::Matched, Vec::new()),
                Outcome::Failed(obstacles) => (Reason::Failed, obstacles),
                Outcome::Unreached => (Reason::Unreached, Vec::new()),
            };
            let premise = steps.add(in_default_graph(triple), Some(rule), reason);
            steps.all[step].premises.push(premise);
            let obstacles = obstacles.iter().map(|row| steps.add(fact_of(row), None, Reason::Matched)).collect();
            steps.all[premise].premises = obstacles;
        }
    }
    steps
}

/// The nearest match of each rule, or `None` for a backward rule that is not asked for the fact.
fn nearest(
    state: State<'_>,
    tables: &Tables<'_>,
    goal: &Goal,
    cut_short: &mut bool,
) -> HashMap<Triple, Option<Attempt>> {
    let terms = state.runtime.terms;
    let (mut applications, pattern) = (state.program.applications(terms), goal.pattern(terms));
    let mut nearest: HashMap<Triple, Option<Attempt>> = HashMap::default();
    for relation in goal.relations() {
        let rules = applications.rules(relation, &pattern);
        let share = (ALL_RULES / rules.len().max(1)).max(ONE_RULE);
        for (rule, applications) in rules {
            let attempts = applications.iter().filter_map(|application| {
                tables.allow((share / applications.len()).max(ONE_RULE));
                let attempt = application.nearest(tables, relation, &pattern);
                *cut_short |= tables.is_exhausted();
                attempt
            });
            let best = attempts.chain(nearest.remove(&rule).flatten()).min_by_key(Attempt::distance);
            if best.is_some() || relation.role == Role::Proved && applies(tables, rule, goal) {
                nearest.insert(rule, best);
            }
        }
    }
    nearest
}

/// Whether the rule holds in the context of the fact.
fn applies(tables: &Tables<'_>, [s, p, o]: Triple, goal: &Goal) -> bool {
    goal.fact[3] == DEFAULT_GRAPH || tables.level(&Row::new(Relation::LOCAL, [p, s, o, goal.fact[3]])).is_some()
}
