//! The one promise: after any sequence of changes, with any number of workers, the conclusions are those of a fresh run
//! over the data that is left.
//!
//! Each test draws seeded random programs and transactions from a mix of features, and commits them with 1, 2 and 4
//! workers, and on three processes. After every transaction the sum of the changes, the reasoner's conclusions and, now
//! and then, a fresh run must equal what a naive oracle finds, up to blank node labels. A failure is shrunk, and printed
//! as a start-up file and JSON Lines that `n3flow stream` takes.
//!
//! ```sh
//! N3FLOW_SEEDS=100..5000 cargo test --release --test incremental
//! ```

mod case;
mod cluster;
mod coverage;
mod feature;
mod generate;
mod isomorphism;
mod lists;
mod nested;
mod networks;
mod oracle;
mod paths;
mod print;
mod product;
mod proofs;
mod shrink;
mod term;
mod thresholds;
mod time;
mod windows;
#[path = "../cluster/workers.rs"]
#[expect(dead_code, reason = "other tests look at how workers end")]
mod workers;

use std::ops::Range;

use case::Case;
use coverage::Coverage;
use feature::Feature::*;
use feature::Mix;
use generate::generate;
use n3flow_compiler::Rewriting;
use oracle::Expected;
use product::Setup;

/// Few enough for a debug build. A case with look-alike rules is as large as several others, and a mix of many
/// features needs more cases to show them all.
fn default_seeds(mix: Mix) -> Range<u64> {
    match mix.0.len() {
        _ if mix.has(LookAlikes) => 0..4,
        ..10 => 0..10,
        _ => 0..20,
    }
}

fn chosen_seeds() -> Option<Range<u64>> {
    let text = std::env::var("N3FLOW_SEEDS").ok()?;
    let range = text.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
    Some(range.filter(|range| !range.is_empty()).expect("N3FLOW_SEEDS is a range with a seed in it, such as 100..200"))
}

/// Each case also runs without each of `rewritings`, which are those that the mix is meant to bring about.
fn check(mix: Mix, rewritings: &[Rewriting]) {
    let mut coverage = Coverage::default();
    for seed in chosen_seeds().unwrap_or(default_seeds(mix)) {
        let (case, expected) = generate(mix, seed);
        coverage.record(mix.0, &case, &expected);
        // Every round on a cluster crosses the network, so by default it gets one case of each mix.
        let on_cluster = (seed == 0 || chosen_seeds().is_some()).then(|| Setup::all(seed)[0].on_cluster());
        let plain = rewritings.iter().map(|rewriting| Setup::all(seed)[0].without(*rewriting));
        for setup in Setup::all(seed).into_iter().chain(on_cluster).chain(plain) {
            if let Some(fault) = setup.fault(&case, &expected) {
                panic!("{}", report(case, setup, fault));
            }
        }
    }
    if chosen_seeds().is_none() {
        let idle: Vec<_> = mix.0.iter().filter(|&&feature| coverage.lacks(feature)).collect();
        assert!(idle.is_empty(), "no case both concludes and retracts with {idle:?}: {coverage:?}");
    }
}

fn report(case: Case, setup: Setup, first_fault: String) -> String {
    let fault = |case: &Case| setup.thorough().fault(case, &Expected::of(case)?);
    let small = shrink::shrink(case.clone(), &|case| fault(case).is_some());
    // A fault that depends on timing may not show again.
    let (case, fault) = fault(&small).map_or((case, first_fault), |fault| (small, fault));
    let start = Expected::of(&case).expect("the oracle has decided this case before").start;
    let (seed, text) = (case.seed, print::case(&case, &start.dataset));
    format!("seed {seed} fails (N3FLOW_SEEDS={seed}..{}) with {setup:?}\n{text}--- fault\n{fault}", seed + 1)
}

macro_rules! mixes {
    ($($name:ident: $($feature:ident)+ $(/ $($rewriting:ident)+)?;)+) => {$(
        #[test]
        fn $name() {
            check(Mix(&[Recursion, $($feature),+]), &[$($(Rewriting::$rewriting),+)?]);
        }
    )+};
}

// A mix is its features, and after a slash, the rewritings to turn off in turn.
mixes! {
    joins: RepeatedVariables SeveralConclusions PremiseBlanks DataBlanks VariablePredicates / Semijoins;
    look_alike_rules: LookAlikes SeveralConclusions Comparisons;
    builtins: Comparisons Arithmetic Equality NamedComparisons PremiseBlanks / ValueJoins Thresholds;
    lists_and_formulas: Lists Formulas VariableConclusions Equality DataBlanks / InverseIndexes;
    made_up_nodes: MadeNodes SeveralConclusions DataBlanks Lists VariablePredicates;
    layered_scopes: Negation Collect ForAll NestedScopes Comparisons Arithmetic Equality / StableStrata;
    extremes_and_ranges: Extremes Ranges Collect Negation Arithmetic Contexts / Aggregates RangeJoins InverseIndexes;
    transitive_rules: Paths VariablePredicates DataBlanks / TransitiveClosure Propagation Equality;
    transitive_rules_in_contexts_and_scopes: Paths Negation Collect Contexts / TransitiveClosure;
    transitive_rules_on_cycles_of_scopes: Paths Cycles Negation;
    cyclic_premises: CyclicPremises Negation Contexts / CyclicJoins;
    moving_bounds: Bounds Collect Negation Comparisons / Thresholds MovingBounds;
    moving_bounds_in_contexts: Bounds Collect Negation Comparisons Contexts SharedRegimes;
    cyclic_scopes: Cycles Negation Collect ForAll NestedScopes SeveralConclusions Comparisons;
    recursion_through_scopes: Cycles ScopeChains ScopeCycles Negation Collect ForAll;
    backward_recursion_through_scopes: Cycles ScopeChains Backward Negation Collect ForAll Query;
    cyclic_look_alikes: Cycles Negation LookAlikes;
    scopes_beside_indirect_rules: Negation Collect VariablePredicates VariableConclusions DerivedRules MadeNodes;
    scopes_ordered_through_indirect_rules: HiddenOrder Negation VariablePredicates VariableConclusions DerivedRules
        DerivedKinds / StableStrata;
    backward_rules: Backward Comparisons Arithmetic RepeatedVariables Query;
    backward_rules_with_scopes: Backward Negation Collect Comparisons Query;
    derived_rules: DerivedRules VariablePredicates Comparisons PremiseBlanks DataBlanks Query;
    fuses: Fuses Negation MadeNodes DerivedRules Contexts;
    records: Records PremiseBlanks GraphKinds / Records;
    records_under_scopes_and_late_rules: Records Negation DerivedRules Backward Fuses / Records;
    graph_kinds: GraphKinds AssertedKinds Contains DataBlanks;
    trust_policies: GraphKinds DerivedKinds Contains DataBlanks Query;
    contexts: Contexts GraphKinds DerivedRegimes Contains MadeNodes DataBlanks;
    cyclic_scopes_in_contexts: Contexts Cycles Negation Collect Contains / StableStrata;
    shared_regimes: Contexts SharedRegimes DerivedRegimes Contains MadeNodes Fuses Query / SharedRegimes;
    scopes_over_shared_regimes: Contexts SharedRegimes Cycles Negation Collect ForAll Contains / SharedRegimes;
    indirect_rules_in_shared_regimes: Contexts SharedRegimes Backward DerivedRules VariablePredicates Lists Negation
        / SharedRegimes;
    everything_layered: Negation Collect Backward DerivedRules VariablePredicates Arithmetic Query Contexts
        GraphKinds DerivedKinds DerivedRegimes Contains;
}
