//! Tells when the rules that hold are not those of the start-up files.

use n3flow_dataset::{Change, Dataset, Given, RuleChanges, Statement, TransactionExt};
use n3flow_model::internal::*;
use n3flow_runtime::Diff;
use n3flow_terms::{Triple, is_rule};

use crate::api::{Transaction, Warning};
use crate::session::diagnostics::Describer;

/// The most rules that are named in one list.
const MAX_NAMED: usize = 20;

/// The warning about the start-up rules that have gone with a whole graph, which its sender may not have had in mind.
pub(super) fn cleared(dataset: &Dataset, transaction: &Transaction, changes: &[(Given, Diff)]) -> Option<Warning> {
    if !transaction.changes().iter().any(|change| matches!(change, Change::Clear { .. })) {
        return None;
    }
    let origins = dataset.origins();
    let lost = rules(changes).filter(|(rule, diff)| *diff < 0 && origins.is_from_file(*rule));
    let places: Vec<_> = lost.filter_map(|(rule, _)| origins.place(rule)).collect();
    let count = match places.len() {
        0 => return None,
        1 => "1 rule".to_owned(),
        count => format!("{count} rules"),
    };
    let places = shortened(places, |place| format!("{}:{}", place.file(), place.line())).join(", ");
    let warning = Warning::new(format!("this removes {count} of the start-up files: {places}"));
    Some(
        warning
            .help("neither a refresh nor a restart with the same store brings them back; add them again to undo this"),
    )
}

/// The warning for a reload that has changed rules, if rules that came by transactions go on holding beside them.
pub(super) fn outliving(dataset: &Dataset, describer: Describer<'_>, changes: &[(Given, Diff)]) -> Option<Warning> {
    rules(changes).next()?;
    let lines = describe(&RuleChanges::of(dataset), dataset, describer);
    let warning = (!lines.is_empty())
        .then(|| Warning::new(format!("the reloaded files are not all the rules:\n{}", lines.join("\n"))))?;
    Some(warning.help("remove a rule that the files now replace, or both will fire"))
}

/// One line for each rule that transactions have added or removed.
pub(in crate::session) fn describe(changes: &RuleChanges, dataset: &Dataset, describer: Describer<'_>) -> Vec<String> {
    let line = |verb: &str, &(graph, rule): &Statement| {
        let place = dataset.origins().place(rule).filter(|_| dataset.origins().is_from_file(rule));
        let place = place.map(|place| format!(" at {}:{}", place.file(), place.line())).unwrap_or_default();
        let graph =
            graph.map_or_else(|| "the default graph".to_owned(), |name| format!("the graph {}", describer.term(name)));
        let text = describer.triple(rule).split_whitespace().collect::<Vec<_>>().join(" ");
        format!("a stored change to {graph} {verb}{place}: {text}")
    };
    let lists = [("removes the start-up rule", &changes.removed), ("adds a rule", &changes.added)];
    lists.into_iter().flat_map(|(verb, rules)| shortened(rules.iter().collect(), |rule| line(verb, rule))).collect()
}

fn rules(changes: &[(Given, Diff)]) -> impl Iterator<Item = (Triple, Diff)> {
    changes.iter().filter_map(|&(given, diff)| match given {
        Given::Default(triple) | Given::Member { triple, .. } if is_rule(triple) => Some((triple, diff)),
        _ => None,
    })
}

fn shortened<T: Ord>(mut items: Vec<T>, show: impl Fn(&T) -> String) -> Vec<String> {
    items.sort_unstable();
    let more = items.len().checked_sub(MAX_NAMED).filter(|more| *more > 0).map(|more| format!("and {more} more"));
    items.iter().take(MAX_NAMED).map(show).chain(more).collect()
}
