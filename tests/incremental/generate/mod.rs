//! Seeded random cases. A transaction is kept only if the oracle can decide it, which also keeps programs finite.

mod builtins;
mod changes;
mod idioms;
mod links;
mod premise;
mod records;
mod rules;
mod scopes;
mod shapes;
mod shared_regimes;
mod vocabulary;

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::case::{Action, Case, Change, Kind, Order};
use crate::feature::Feature::{self, *};
use crate::feature::Mix;
use crate::oracle::{Expected, State};
use crate::term::{ENTAILMENT, Term, Triple, hash, is_rule};
use rules::Home;
pub(crate) use shared_regimes::LEAST_SHARED;
use vocabulary::{GRAPHS, Predicate, REGIMES};

const TRANSACTIONS: usize = 12;
/// A start-up file with more conclusions than this leaves transactions little to add or retract.
const LIVELY_ENOUGH: usize = 60;

struct Generator {
    rng: Rng,
    mix: Mix,
    predicates: Vec<Predicate>,
    /// How many names the facts choose from.
    nodes: usize,
    /// The last number that the rule in hand has used.
    variables: u32,
    /// Each rule so far, under its outline without variables.
    outlines: BTreeMap<Triple, Triple>,
    shared_rules: Vec<Triple>,
    /// What was removed, and may come back.
    removed: Vec<Vec<Triple>>,
}

pub(crate) fn generate(mix: Mix, seed: u64) -> (Case, Expected) {
    generate_with(mix, seed, TRANSACTIONS, |_, _| true)
}

/// A longer case in which few transactions change rules, so that many can share a window.
pub(crate) fn generate_stream(mix: Mix, seed: u64) -> (Case, Expected) {
    generate_with(mix, seed, 3 * TRANSACTIONS, |generator, transaction| {
        let changes_rules = |change: &Change| {
            change.triples.iter().any(is_rule)
                && !matches!(change.action, Action::Put { kind: Some(Kind::Isolated), .. })
        };
        !transaction.iter().any(changes_rules) || generator.chance(20)
    })
}

fn generate_with(mix: Mix, seed: u64, length: usize, keep: fn(&mut Generator, &[Change]) -> bool) -> (Case, Expected) {
    assert!(!(mix.has(Cycles) && mix.is_indirect()), "cycles have a set order only where patterns show them all");
    let mut rng = Rng::with_seed(hash((seed, format!("{:?}", mix.0))));
    let mut generator = Generator {
        nodes: if mix.has(LookAlikes) { 7 } else { [3, 4, 4, 5][rng.usize(..4)] },
        rng,
        mix,
        predicates: vocabulary::predicates(mix),
        variables: 0,
        outlines: BTreeMap::new(),
        shared_rules: Vec::new(),
        removed: Vec::new(),
    };
    let (mut case, start) = generator.accepted_start(seed);
    let mut expected = Expected { start, steps: Vec::new() };
    for _ in 0..4 * length {
        let transaction = generator.transaction(expected.last());
        if !transaction.is_empty() && keep(&mut generator, &transaction) && expected.extend(&case, &transaction) {
            case.transactions.push(transaction);
        }
        if case.transactions.len() == length {
            break;
        }
    }
    (case, expected)
}

impl Generator {
    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn sometimes(&mut self, feature: Feature, percent: u32) -> bool {
        self.mix.has(feature) && self.chance(percent)
    }

    fn pick<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        self.rng.choice(items.into_iter().collect::<Vec<_>>())
    }

    /// Drops rules from a start-up file until the oracle accepts it, and begins anew if a few won't do.
    fn accepted_start(&mut self, seed: u64) -> (Case, State) {
        loop {
            let query = if self.sometimes(Query, 60) { self.rng.usize(2..5) } else { 0 };
            let mut case = Case {
                seed,
                order: if self.mix.has(Cycles) { Order::Patterns } else { Order::Layers },
                unstated: if self.sometimes(DerivedKinds, 50) { Kind::Quoted } else { Kind::Merge },
                query: (0..query).map(|_| self.rule(Home::Query)).collect(),
                start: self.start(),
                transactions: Vec::new(),
            };
            for _ in 0..4 {
                if let Ok(state) = State::start(&case) {
                    return self.enliven(case, state);
                }
                for change in &mut case.start {
                    change.triples.retain(|triple| !is_rule(triple) || self.chance(80));
                }
            }
        }
    }

    /// Most random rules never fire. This adds some that do, so that rules come to build on each other.
    fn enliven(&mut self, mut case: Case, mut state: State) -> (Case, State) {
        let mut wanted = if self.mix.has(LookAlikes) { 0 } else { self.rng.usize(1..4) + self.predicates.len() / 4 };
        for _ in 0..3 * wanted {
            let rule = self.rule(Home::Default);
            let mut trial = case.clone();
            trial.start.last_mut().expect("the default graph comes last").triples.push(rule.clone());
            if let Ok(next) = State::start(&trial)
                && next.rows.len() <= LIVELY_ENOUGH
                && next.firings.iter().any(|firing| firing.rule == rule && !firing.concluded.is_empty())
            {
                (case, state, wanted) = (trial, next, wanted - 1);
            }
            if wanted == 0 {
                break;
            }
        }
        (case, state)
    }

    fn start(&mut self) -> Vec<Change> {
        let count = self.predicates.len().min(14) * self.nodes * self.rng.usize(5..10) / 10;
        let mut triples = self.facts(count, if self.mix.has(DataBlanks) { &["x", "y"] } else { &[] });
        let rules = self.rng.usize(2..6);
        triples.extend((0..rules).map(|_| self.rule(Home::Default)));
        if self.mix.has(Fuses) {
            triples.push(self.rule(Home::Guard));
        }
        if self.mix.has(LookAlikes) {
            triples.append(&mut self.look_alikes());
        }
        if self.mix.names_graphs() {
            triples.extend((0..3).map(|_| self.status()));
        }
        let mut changes = Vec::new();
        for graph in GRAPHS.map(Term::Name) {
            if self.chance(50) {
                let kind = Some(self.kind());
                triples.extend(self.regimes(kind).into_iter().map(|regime| [graph.clone(), ENTAILMENT, regime]));
                let content = self.content(&graph, kind);
                changes.push(self.change(Action::Put { graph, kind, regimes: Vec::new() }, content));
            }
        }
        if self.mix.has_any(&[Contexts, DerivedRegimes]) {
            changes.extend(REGIMES.map(|regime| self.regime(Term::Name(regime))));
        }
        changes.push(self.change(Action::Add(None), triples));
        changes
    }
}
