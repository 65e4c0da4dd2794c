//! Transactions in flight get the answers that they would get one by one.
//!
//! Each case is sent in batches of random length, with the dictionary being swept all the time. Beside the case's own
//! refusals, some transactions are first sent with data that makes a rule pass a limit, between rounds or inside one.
//! Every answer is held against the oracle, and the test checks that each setup really took each path.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use n3flow::{ErrorKind, Source, Transaction};

use crate::case::Case;
use crate::coverage::Coverage;
use crate::feature::Feature::{self, *};
use crate::feature::Mix;
use crate::generate::generate_stream;
use crate::oracle::Expected;
use crate::paths::{Path, follow};
use crate::product::{Setup, accumulate, agree, take};
use crate::term::Rows;
use crate::{chosen_seeds, print};

/// These rules are idle until a transaction gives them data, and then pass a limit.
const RUNAWAYS: &str = "
    @prefix : <http://example.org/t#> .
    @prefix math: <http://www.w3.org/2000/10/swap/math#> .
    { :counter :at ?n . (?n 1) math:sum ?m } => { :counter :at ?m } .
    { ?a :crowd true . ?b :crowd true } => { ?a :meets ?b } .
";
const MAX_ROUNDS: u64 = 150;
const MAX_MEMORY: u64 = 4 << 20;

/// A transaction to send, and the place of the case's transaction that it is, unless it has to pass a limit.
type Line = (Transaction, Option<usize>);

fn lines(setup: Setup, case: &Case, expected: &Expected, random: &mut Rng) -> Vec<Line> {
    let mut lines = Vec::new();
    for (place, changes) in case.transactions.iter().enumerate() {
        let transaction = setup.transaction(changes).unwrap();
        if expected.steps[place].is_ok() && random.u8(..16) == 0 {
            let crowd = || (0..1500).map(|number| format!("{} :crowd true . ", 1000 + number)).collect();
            let data = if random.bool() { ":counter :at 0".to_owned() } else { crowd() };
            lines.push((transaction.clone().add(data), None));
        }
        lines.push((transaction, Some(place)));
    }
    lines
}

/// Returns the place in the case of each transaction that was committed, by its number.
fn run(setup: Setup, case: &Case, expected: &Expected) -> Result<BTreeMap<u64, usize>, String> {
    let builder = setup.builder(case, print::dataset(&expected.start.dataset, case.seed));
    let builder = builder.source(Source::text("runaways.n3", RUNAWAYS)).max_rounds(MAX_ROUNDS).max_memory(MAX_MEMORY);
    let (mut reasoner, first) = builder.sweep_from(0).start().map_err(|error| format!("at start-up: {error}"))?;
    let (mut held, mut places, mut random) = (Rows::new(), BTreeMap::new(), Rng::with_seed(case.seed));
    accumulate(&mut held, &first)?;
    let (lines, mut done) = (lines(setup, case, expected, &mut random), 0);
    let mut rest = &lines[..];
    while let Some(batch) = rest.split_off(..rest.len().min(random.usize(1..20))).filter(|batch| !batch.is_empty()) {
        let answers = reasoner.commit_all(batch.iter().map(|(transaction, _)| transaction.clone()));
        for (answer, (_, place)) in answers.into_iter().zip(batch) {
            let Some(place) = *place else {
                match answer {
                    Err(error) if error.kind() == ErrorKind::Limit => continue,
                    other => return Err(format!("after line {done}, a runaway is answered with {other:?}")),
                }
            };
            places.extend(answer.iter().map(|changes| (changes.tx(), place)));
            done = place + 1;
            take(&mut held, answer, expected.after(place), &expected.steps[place])
                .and_then(|()| agree("the sum of the changes", &held, expected.after(done)))
                .map_err(|fault| format!("at line {done}, {fault}"))?;
        }
        setup
            .check(case, &reasoner, &held, expected.after(done), 0)
            .map_err(|fault| format!("after line {done}, {fault}"))?;
    }
    if places.keys().copied().eq(1..=places.len() as u64) { Ok(places) } else { Err(format!("numbered as {places:?}")) }
}

/// Runs cases of each mix on 1, 2 and 4 workers and on 3 processes. Each of those has to take all the usual paths and
/// the `further` ones, and to both conclude and retract with the `features` inside a window.
fn check(mixes: &[Mix], features: &[Feature], further: &[Path]) {
    let mut reached: [(BTreeSet<Path>, Coverage); 4] = Default::default();
    for (&mix, seed) in mixes.iter().flat_map(|mix| chosen_seeds().unwrap_or(0..3).map(move |seed| (mix, seed))) {
        let (case, expected) = generate_stream(mix, seed);
        let setups = Setup::all(seed).into_iter().chain([Setup::all(seed)[0].on_cluster()]);
        for (setup, (paths, coverage)) in setups.zip(&mut reached) {
            let (outcome, taken) = follow(|| run(setup, &case, &expected));
            let places = outcome.unwrap_or_else(|fault| {
                let text = print::case(&case, &expected.start.dataset);
                panic!("seed {seed} of {:?} fails with {setup:?}\n{text}--- fault\n{fault}", mix.0)
            });
            coverage.record_some(features, &case, &expected, taken.in_windows.iter().map(|number| places[number]));
            paths.extend(taken.paths);
        }
    }
    use Path::*;
    let usual = [LongWindow, WindowOnWorkers, WindowCut, WindowAbandoned, Rewound, RewoundInsideRound, TermsFreed];
    let names = ["1 worker", "2 workers", "4 workers", "3 processes"];
    for (name, (paths, coverage)) in names.iter().zip(&reached).filter(|_| chosen_seeds().is_none()) {
        let missed: Vec<_> = usual.iter().chain(further).filter(|path| !paths.contains(path)).collect();
        let idle: Vec<_> = features.iter().filter(|feature| coverage.lacks(**feature)).collect();
        assert!(missed.is_empty() && idle.is_empty(), "with {name}, no window reached {missed:?} or showed {idle:?}");
    }
}

#[test]
fn joins_made_up_nodes_and_fuses() {
    let mixes = [
        Mix(&[Recursion, RepeatedVariables, SeveralConclusions, DataBlanks, Comparisons, Arithmetic]),
        Mix(&[Recursion, Paths, VariablePredicates]),
        Mix(&[Recursion, MadeNodes, SeveralConclusions, DataBlanks, Lists]),
        Mix(&[Recursion, Fuses, Negation, MadeNodes, DerivedRules]),
        Mix(&[Recursion, Records, Negation, DerivedRules]),
    ];
    check(&mixes, &[Recursion, MadeNodes], &[]);
}

#[test]
fn negations_collections_and_backward_rules() {
    let mixes = [
        Mix(&[Recursion, Negation, Collect, ForAll, NestedScopes, Comparisons]),
        Mix(&[Recursion, Cycles, Negation, Collect, SeveralConclusions]),
        Mix(&[Recursion, Bounds, Extremes, Negation, Collect, Comparisons]),
        Mix(&[Recursion, Backward, Negation, Collect, Comparisons, Query]),
    ];
    check(&mixes, &[Negation, Collect], &[]);
}

#[test]
fn contexts_and_derived_rules() {
    let mixes = [
        Mix(&[Recursion, Contexts, GraphKinds, DerivedRegimes, Contains, MadeNodes, DataBlanks]),
        Mix(&[Recursion, Contexts, Cycles, Negation, Collect, Contains]),
        Mix(&[Recursion, Contexts, SharedRegimes, DerivedRegimes, Negation, Contains]),
        Mix(&[Recursion, HiddenOrder, Negation, VariablePredicates, VariableConclusions, DerivedRules, DerivedKinds]),
    ];
    check(&mixes, &[Contexts], &[Path::RowsReplayed]);
}
