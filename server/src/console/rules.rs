//! The list of rules, with their work and their warnings.

use std::cmp::Reverse;

use n3flow_engine::Warning;
use n3flow_engine::inspect::{Inspector, RuleReport};
use n3flow_model::WithFlags;
use n3flow_terms::TermId;
use serde_json::{Value, json};

use super::page::{page, spell};
use super::search::Words;

const PAGE: usize = 25;
/// The most characters of a rule that are sent.
const LONGEST_TEXT: usize = 8000;
const MOST_CONCLUDED: usize = 6;

fn place(rule: &RuleReport) -> Option<String> {
    rule.place.as_ref().map(|place| format!("{}:{}", place.file(), place.line()))
}

fn texts(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(|warning| warning.with_flags().to_string()).collect()
}

/// Rules with warnings come first, and then those that have done the most work.
fn rank(rule: &RuleReport) -> impl Ord {
    let work = rule.work.unwrap_or_default();
    (rule.warnings.is_empty(), Reverse((work.time, work.derivations + work.lookups)), &rule.place, &rule.text)
}

/// One page of the rules whose place or text matches, or of those that begin `at` a `file:line`.
pub(crate) fn list(inspector: Inspector, words: &Words, at: Option<&str>, offset: usize) -> Value {
    let (mut report, lexicon) = (inspector.rules(), inspector.lexicon());
    let terms = lexicon.terms.read_recursive();
    let total = report.rules.len();
    let all_work = || report.rules.iter().filter_map(|rule| rule.work);
    let steps: u64 = all_work().map(|work| work.derivations + work.lookups).sum();
    let seconds: f64 = all_work().map(|work| work.time.as_secs_f64()).sum();
    report.rules.retain(|rule| {
        let place = place(rule).unwrap_or_default();
        at.is_none_or(|at| at == place) && words.are_all(words.found_in(&place) | words.found_in(&rule.text))
    });
    let describe = |rule: &RuleReport| {
        let head = |&(predicate, class): &(TermId, Option<TermId>)| json!({"predicate": spell(&terms, predicate), "class": class.map(|class| spell(&terms, class))});
        let work = rule.work.map(|work| {
            json!({
                "derivations": work.derivations,
                "lookups": work.lookups,
                "outsideDomain": work.outside_domain,
                "seconds": work.time.as_secs_f64(),
            })
        });
        let cut = rule.text.char_indices().nth(LONGEST_TEXT).map(|(end, _)| format!("{} ...", &rule.text[..end]));
        json!({
            "place": place(rule),
            "text": cut.as_ref().unwrap_or(&rule.text),
            "concludes": Vec::from_iter(rule.concludes.iter().take(MOST_CONCLUDED).map(head)),
            "work": work,
            "family": rule.is_family,
            "warnings": texts(&rule.warnings),
        })
    };
    let (shown, mut reply) = page(&mut report.rules, offset, PAGE, |a, b| rank(a).cmp(&rank(b)));
    (reply["total"], reply["rules"]) = (total.into(), shown.iter().map(describe).collect());
    (reply["steps"], reply["seconds"]) = (steps.into(), report.is_timed.then_some(seconds).into());
    reply["warnings"] = texts(&report.other_warnings).into();
    reply
}
