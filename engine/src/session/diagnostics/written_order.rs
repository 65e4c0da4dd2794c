//! Finds where the written order of a premise suggests a meaning that it doesn't have.
//!
//! In `(?s { ?e :score ?s } ?all) log:collectAllIn [] . ?all math:max ?m . ?e :score ?m`, a reasoner that goes from left
//! to right collects the scores of everybody. Here the last premise binds `?e` first, so each has a list of their own.

use n3flow_compiler::{Diagnostic, Problem};
use n3flow_dataset::Origins;
use n3flow_model::internal::*;
use n3flow_terms::vocab;

use super::Describer;
use crate::api::{ErrorKind, Warning};

/// What to say about a variable in the key of a scope, if it is first written inside that scope.
pub(in crate::session) fn late_key(
    diagnostic: &Diagnostic,
    origins: &Origins,
    describer: Describer<'_>,
) -> Option<Warning> {
    let &Diagnostic { rule, predicate, problem: Problem::GroupingKey(number) } = diagnostic else { return None };
    let name = origins.variables(rule).get(number as usize)?;
    let (nesting, message, help) = match predicate {
        Some(vocab::LOG_NOT_INCLUDES) => (
            "{{",
            format!("?{name} is bound by a premise after this negation, so the negation is about that ?{name} alone"),
            "to rule out every match, as a reasoner that goes from left to right does, rename it inside the pattern",
        ),
        _ => (
            "({",
            format!("?{name} is bound by a premise after this collection, so each ?{name} gets its own list"),
            "for one list over all of them, rename it inside the pattern; otherwise write that premise first",
        ),
    };
    let is_late = brackets_around_first(origins.text(rule)?, name)?.contains(nesting);
    is_late.then(|| describer.rule_error(ErrorKind::Rule, rule, predicate, &message).into_warning().help(help))
}

/// The brackets that are open where a variable first occurs.
fn brackets_around_first(text: &str, name: &str) -> Option<String> {
    let (mut open, mut rest) = (String::new(), text);
    loop {
        let quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| rest.starts_with(quote));
        let next = rest.chars().next()?;
        rest = &rest[quote.map_or(next.len_utf8(), str::len)..];
        match next {
            _ if let Some(quote) = quote => rest = after_string(rest, quote)?,
            '{' | '(' => open.push(next),
            '}' | ')' => _ = open.pop(),
            '?' if rest.strip_prefix(name).is_some_and(|after| !after.starts_with(is_name_part)) => return Some(open),
            '\\' => rest = rest.get(1..)?,
            '#' => rest = rest.split_once('\n')?.1,
            '<' => {
                rest =
                    rest.split_once('>').filter(|(iri, _)| !iri.contains(char::is_whitespace)).map_or(rest, |it| it.1)
            }
            _ => {}
        }
    }
}

/// The text after the quote that ends a string.
fn after_string<'a>(text: &'a str, quote: &str) -> Option<&'a str> {
    let mut rest = text.chars();
    loop {
        if let Some(after) = rest.as_str().strip_prefix(quote) {
            return Some(after);
        }
        if rest.next()? == '\\' {
            rest.next();
        }
    }
}

fn is_name_part(next: char) -> bool {
    next.is_alphanumeric() || matches!(next, '_' | '-')
}
