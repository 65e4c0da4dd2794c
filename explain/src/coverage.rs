//! Finds out which rules match now, so that a test run can list those that never did.

use n3flow_compiler::{Relation, Role};
use n3flow_terms::Triple;

use super::{State, Tables};

/// The steps of search that each rule gets.
const ONE_RULE: usize = 20_000_000;

/// The rules in force that `is_wanted` picks, each with whether its premise has a match. Fuses are left out.
///
/// A rule may be listed twice, for the default graph and for isolated ones. A backward rule matches only what it is asked.
pub fn rules_matching(
    state: State<'_>,
    only_backward: bool,
    is_wanted: impl Fn(Triple) -> bool,
) -> Vec<(Triple, bool)> {
    let (tables, mut applications) = (Tables::new(state), state.program.applications(state.runtime.terms));
    let backward = [Relation::new(Role::Proved, 3), Relation::new(Role::Proved, 4)];
    let forward = [Relation::TRIPLE, Relation::LOCAL].into_iter().filter(|_| !only_backward);
    let mut found = Vec::new();
    for relation in forward.chain(backward) {
        let anything = vec![None; relation.width as usize];
        for (rule, applications) in applications.rules(relation, &anything).filter(|(rule, _)| is_wanted(*rule)) {
            tables.allow(ONE_RULE);
            let mut attempts = applications.iter().filter_map(|it| it.nearest(&tables, relation, &anything));
            found.push((rule, attempts.any(|attempt| attempt.distance().0 == 0)));
        }
    }
    found
}
