//! Warns where the written order of a premise suggests a meaning that it doesn't have.
//!
//! In `(?s { ?e :score ?s } ?all) log:collectAllIn [] . ?all math:max ?m . ?e :score ?m`, a reasoner that goes from left
//! to right collects the scores of everybody. Here the last premise binds `?e` first, so each has a list of their own.

use n3flow_compiler::{Diagnostic, Problem};
use n3flow_model::internal::*;
use n3flow_terms::Terms;

use crate::api::ErrorKind;
use crate::session::environment::Environment;

/// If the diagnostic is about the key of a collection, warns if that variable is first written inside the collection,
/// and returns true.
pub(super) fn check_key(diagnostic: &Diagnostic, terms: &Terms, env: &mut Environment) -> bool {
    let &Diagnostic { rule, predicate, problem: Problem::GroupingKey(number) } = diagnostic else { return false };
    let origins = env.dataset.origins();
    let Some((name, text)) = origins.variables(rule).get(number as usize).zip(origins.text(rule)) else { return true };
    let subject = format!("key {name} {:x?}", rule.map(|term| terms.fingerprint(term)));
    if is_first_in_listed_formula(text, name) && env.warnings.subjects.insert(subject) {
        let message = format!("?{name} is bound by a premise after this collection, so each ?{name} gets its own list");
        let warning = env.describer(terms).rule_error(ErrorKind::Rule, rule, predicate, &message).into_warning();
        let help = "for one list over all of them, rename it inside the pattern; otherwise write that premise first";
        env.warnings.emit(&warning.help(help));
    }
    true
}

/// Whether a variable first occurs in a formula that is an item of a list, as the pattern of a collection is.
fn is_first_in_listed_formula(text: &str, name: &str) -> bool {
    let (mut open, mut rest) = (String::new(), text);
    while let Some(next) = rest.chars().next() {
        rest = &rest[next.len_utf8()..];
        let is_iri = || rest.split_once('>').is_some_and(|(iri, _)| !iri.contains(char::is_whitespace));
        let end = match next {
            '{' | '(' => {
                open.push(next);
                continue;
            }
            '}' | ')' => {
                open.pop();
                continue;
            }
            '?' if rest.strip_prefix(name).is_some_and(|after| !after.starts_with(is_name_part)) => {
                return open.contains("({");
            }
            '#' => '\n',
            '"' => '"',
            '<' if is_iri() => '>',
            _ => continue,
        };
        rest = rest.split_once(end).map_or("", |(_, after)| after);
    }
    false
}

fn is_name_part(next: char) -> bool {
    next.is_alphanumeric() || matches!(next, '_' | '-')
}
