//! Finds the standing queries that have taken a transaction past a limit. A reader must not make writes fail.

use foldhash::HashMap;
use n3flow_compiler::Role;
use n3flow_runtime::Evaluator;
use n3flow_terms::{Cause, TermId, Terms, Triple};

use super::rules::QUERY_FILE;
use crate::api::Error;

/// The queries to end, if the error names a query or the queries together have done most of the work.
pub(super) fn costly_queries<'a>(
    terms: &Terms,
    evaluator: &Evaluator,
    error: &Error,
    queries: impl Iterator<Item = (TermId, &'a [Triple])>,
) -> Vec<TermId> {
    let (mut total, mut by_rule) = (0, HashMap::<(Triple, bool), u64>::default());
    for (clause, stats) in &evaluator.work().clauses {
        let work = stats.derivations + stats.lookups;
        total += work;
        if let Some(installed) = evaluator.read().clause(*clause)
            && let Some(rule) = installed.rule.filter(|rule| Role::of_query(terms, *rule) == Role::Standing)
        {
            *by_rule.entry((rule, installed.family)).or_default() += work;
        }
    }
    let is_named = error.place().is_some_and(|place| place.file() == QUERY_FILE);
    let is_to_blame = is_named || 2 * by_rule.values().sum::<u64>() > total;
    let busiest = by_rule.into_iter().max_by_key(|(_, work)| *work).map(|(rule, _)| rule);
    let Some((rule, is_family)) =
        busiest.filter(|_| is_to_blame && terms.interrupt().cause() != Some(Cause::Preempted))
    else {
        return Vec::new();
    };
    // The work of a family is not counted for each member, so all the queries of that form are ended.
    let is_it = |own: &Triple| *own == rule || is_family && predicates(terms, *own) == predicates(terms, rule);
    queries.filter(|(_, rules)| rules.iter().any(is_it)).map(|(number, _)| number).collect()
}

fn predicates(terms: &Terms, [premise, ..]: Triple) -> Vec<Option<TermId>> {
    let predicates = terms.triples(premise).unwrap_or_default().iter().map(|triple| triple[1]);
    let mut predicates: Vec<_> = predicates.map(|term| (!terms.has_variables(term)).then_some(term)).collect();
    predicates.sort_unstable();
    predicates
}
