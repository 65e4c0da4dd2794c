//! Feeds the gates that order the instances of recursive scopes, and warns about instances that have no order.

use n3flow_compiler::{Level, ScopeCycle};
use n3flow_model::internal::*;
use n3flow_runtime::Mode;
use n3flow_terms::{TermId, Terms};

use super::control::Control;
use super::dataflow::Dataflow;
use crate::api::ErrorKind;
use crate::session::environment::Environment;

/// A monotone run has to move a gate, or has already passed one.
pub(super) struct TooLate;

/// Brings the gates up to date if the schedule has changed, and the next round, at `next`, could depend on that.
///
/// Until then more changes may come, and scheduling them together moves each gate only once.
pub(super) fn feed(control: &mut Control, dataflow: &mut Dataflow, next: Option<Level>) -> Result<(), TooLate> {
    if control.schedule.deadline().is_none_or(|deadline| next.is_some_and(|next| next < deadline)) {
        return Ok(());
    }
    let evaluator = &mut dataflow.evaluator;
    for (gate, diff) in control.schedule.update() {
        if evaluator.mode() == Mode::Monotone && (diff < 0 || gate.level <= evaluator.latest_level()) {
            return Err(TooLate);
        }
        evaluator.feed_at(gate.level, gate.row.relation, &gate.row.columns, diff);
    }
    Ok(())
}

/// Warns about new cycles of instances, once for each set of rules.
pub(super) fn warn_of_cycles(control: &mut Control, terms: &Terms, env: &mut Environment) {
    for ScopeCycle { rules, examples } in control.schedule.take_cycles(terms) {
        let name: Vec<u64> = rules.iter().flatten().map(|term| terms.fingerprint(*term)).collect();
        if !env.warnings.subjects.insert(format!("cycle {name:x?}")) {
            continue;
        }
        let describer = env.describer(terms);
        let mut places: Vec<_> = rules.iter().map(|rule| (env.dataset.origins().place(*rule), *rule)).collect();
        places.sort_by_key(|(place, _)| {
            (place.is_none(), place.as_ref().map(|place| (place.file().to_owned(), place.line())))
        });
        let mut others: Vec<String> = Vec::new();
        for (place, _) in &places[1..] {
            let rule = place.as_ref().map(|place| format!("the rule at {}:{}", place.file(), place.line()));
            others.push(format!(" and of {}", rule.as_deref().unwrap_or("derived rules")));
        }
        others.dedup();
        // A key that is empty or partly unknown has the number 0 in those places.
        let key = |key: &Vec<TermId>| {
            let values = key.iter().filter(|value| **value != TermId::number(0) || key.len() == 1);
            values.map(|value| describer.term(*value)).collect::<Vec<_>>().join(" ")
        };
        let mut message = format!(
            "scopes of this rule{} depend on each other in a cycle, so each is read before any of them fires",
            others.concat()
        );
        if examples.iter().flatten().any(|value| *value != TermId::number(0)) {
            message += &format!("\nthe cycle includes {}", examples.iter().map(key).collect::<Vec<_>>().join(", "));
        }
        let warning = describer.rule_error(ErrorKind::Rule, places[0].1, None, &message).into_warning();
        env.warnings.emit(&warning.help("break the cycle in the data, or let one rule take precedence"));
    }
}
