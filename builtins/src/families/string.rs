//! `string:`: comparing, searching, cutting and formatting text.

use std::ops::ControlFlow::{Break, Continue};

use n3flow_terms::TermId;

use super::{count, math};
use crate::Arg;
use crate::entry::{Entry, function, measure, test};
use crate::limits::{Limit, Outcome, Stop::NoValue, Stop::OutOfDomain, append, new_string};
use crate::values::number::index;
use crate::values::pattern::{Pattern, group};
use crate::values::zone::ZonedTerms;
use crate::values::{printf, text::text};

/// A test of two strings.
macro_rules! compare {
    ($name:literal, $summary:literal, $holds:expr) => {
        test($name, $summary, |t, s, o| both(t, s, o, $holds))
    };
}

pub(super) const TABLE: &[Entry] = &[
    compare!("lessThan", "The subject sorts before the object.", |s, o| s < o),
    compare!("notLessThan", "It does not.", |s, o| s >= o),
    compare!("greaterThan", "The subject sorts after the object.", |s, o| s > o),
    compare!("notGreaterThan", "It does not.", |s, o| s <= o),
    compare!("equalIgnoringCase", "They are the same but for case.", |s, o| fold(s) == fold(o)),
    compare!("notEqualIgnoringCase", "They differ in more than case.", |s, o| fold(s) != fold(o)),
    compare!("startsWith", "The subject starts with the object.", |s, o| s.starts_with(o)),
    compare!("endsWith", "The subject ends with the object.", |s, o| s.ends_with(o)),
    compare!("contains", "The subject contains the object.", |s, o| s.contains(o)),
    compare!("containsIgnoringCase", "It does but for case.", |s, o| fold(s).contains(&fold(o))),
    compare!("containsRoughly", "It does but for case and runs of white space.", |s, o| rough(s).contains(&rough(o))),
    compare!("notContainsRoughly", "It does not, even so.", |s, o| !rough(s).contains(&rough(o))),
    test("matches", "The object, a regular expression, matches somewhere in the subject.", matches),
    test("notMatches", "It matches nowhere.", |t, s, o| Ok(!matches(t, s, o)?)),
    measure("length", "The number of code points.", |t, s| Ok(count(t, text(t, s)?.chars().count()))),
    function("concatenation", "The items of a list, one after another.", |t, s| join(t, s, "")),
    function("join", "`(list separator)` gives the items with the separator between them.", join_with),
    function("substring", "`(string start length)` or `(string start)` gives that part, counting from 1.", substring),
    function(
        "format",
        "`(template value …)` fills the tags `%s %c %d %i %u %o %x %f %e %g` as C's `sprintf` does.",
        format,
    ),
    function("replace", "`(string pattern replacement)` replaces every match.", replace),
    function("replaceAll", "`(string patterns replacements)` does so for each pair in turn.", replace_all),
    function("scrape", "`(string pattern)` gives group 1 of the first match.", scrape),
    function("scrapeAll", "`(string pattern)` gives the list of group 1 of every match.", scrape_all),
    function("search", "`(string pattern)` gives the list of the groups of the first match.", search),
    function("lowerCase", "In lower case.", |t, s| new_string(t, &text(t, s)?.to_lowercase())),
    function("upperCase", "In upper case.", |t, s| new_string(t, &text(t, s)?.to_uppercase())),
    function("capitalize", "With its first letter in upper case.", capitalize),
    function("encodeForURI", "Percent-encoded, but for ASCII letters, digits and `-_.!~*'()#`.", |t, s| {
        encode(t, s, b"-_.!~*'()#")
    }),
    function("encodeForFragID", "Percent-encoded, but for ASCII letters, digits and `-_./`.", |t, s| {
        encode(t, s, b"-_./")
    }),
];

fn both(terms: &ZonedTerms, subject: Arg, object: Arg, holds: fn(&str, &str) -> bool) -> Outcome<bool> {
    Ok(holds(&text(terms, subject)?, &text(terms, object)?))
}

/// Going through upper case makes `ß` equal `ss`, and both Greek sigmas one.
fn fold(text: &str) -> String {
    text.chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}

fn rough(text: &str) -> String {
    fold(text).split_whitespace().collect::<Vec<_>>().join(" ")
}

pub(super) fn matches(terms: &ZonedTerms, subject: Arg, pattern: Arg) -> Outcome<bool> {
    let subject = text(terms, subject)?;
    Pattern::new(&text(terms, pattern)?)?.is_match(&subject)
}

pub(super) fn join(terms: &ZonedTerms, list: Arg, separator: &str) -> Outcome<TermId> {
    let mut result = String::new();
    for (at, item) in list.items(terms)?.into_iter().enumerate() {
        append(&mut result, if at == 0 { "" } else { separator })?;
        append(&mut result, &text(terms, item)?)?;
    }
    Ok(terms.string(&result))
}

pub(super) fn join_with(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let [list, separator] = subject.tuple(terms)?;
    join(terms, list.into(), &text(terms, separator)?)
}

/// As in XPath, positions are rounded, and those outside the string select nothing.
pub(super) fn substring(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let position = |id: TermId| id.as_small().map_or_else(|| index(terms, math::rounded(terms, id.into())?), Ok);
    let (string, start, length) = match *subject.items(terms)? {
        [string, start] => (string, position(start)?, None),
        [string, start, length] => (string, position(start)?, Some(position(length)?)),
        _ => return Err(OutOfDomain),
    };
    let wanted = start..length.map_or(i64::MAX, |length| start.saturating_add(length));
    let string = text(terms, string)?;
    let characters = (1..wanted.end).zip(string.chars()).filter(|(at, _)| wanted.contains(at));
    Ok(terms.string(&characters.map(|(_, character)| character).collect::<String>()))
}

fn format(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let items = subject.items(terms)?;
    let (&template, values) = items.split_first().ok_or(OutOfDomain)?;
    Ok(terms.string(&printf::format(terms, &text(terms, template)?, values)?))
}

fn replace_each(terms: &ZonedTerms, string: TermId, patterns: &[TermId], replacements: &[TermId]) -> Outcome<TermId> {
    let mut result = text(terms, string)?;
    for (&pattern, &replacement) in patterns.iter().zip(replacements) {
        result = Pattern::new(&text(terms, pattern)?)?.replace(&result, &text(terms, replacement)?)?.into();
    }
    Ok(terms.string(&result))
}

pub(super) fn replace(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let [string, pattern, replacement] = subject.tuple(terms)?;
    replace_each(terms, string, &[pattern], &[replacement])
}

fn replace_all(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let [string, patterns, replacements] = subject.tuple(terms)?;
    let (patterns, replacements) = (Arg::Term(patterns).items(terms)?, Arg::Term(replacements).items(terms)?);
    if patterns.len() == replacements.len() {
        replace_each(terms, string, &patterns, &replacements)
    } else {
        Err(OutOfDomain)
    }
}

/// The groups of the first match, from 1.
fn first_match(terms: &ZonedTerms, subject: Arg) -> Outcome<Vec<Option<TermId>>> {
    let [string, pattern] = subject.tuple(terms)?;
    let (string, mut found) = (text(terms, string)?, None);
    Pattern::new(&text(terms, pattern)?)?.each(&string, |groups| {
        found = Some((1..groups.len()).map(|number| Some(terms.string(group(&string, groups, number)?))).collect());
        Ok(Break(()))
    })?;
    found.ok_or(NoValue)
}

fn scrape(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    first_match(terms, subject)?.first().copied().flatten().ok_or(NoValue)
}

fn search(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let groups = first_match(terms, subject)?.into_iter().map(|group| group.unwrap_or_else(|| terms.string("")));
    Ok(terms.list(&groups.collect::<Vec<_>>()))
}

fn scrape_all(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let [string, pattern] = subject.tuple(terms)?;
    let (string, mut found) = (text(terms, string)?, Vec::new());
    Pattern::new(&text(terms, pattern)?)?.each(&string, |groups| {
        found.extend(group(&string, groups, 1).map(|text| terms.string(text)));
        Limit::List.check(found.len()).map(Continue)
    })?;
    Ok(terms.list(&found))
}

fn capitalize(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let string = text(terms, subject)?;
    let mut rest = string.chars();
    let first = rest.next().into_iter().flat_map(char::to_uppercase);
    new_string(terms, &first.chain(rest).collect::<String>())
}

pub(super) fn encode(terms: &ZonedTerms, subject: Arg, kept: &[u8]) -> Outcome<TermId> {
    let mut result = String::new();
    for byte in text(terms, subject)?.bytes() {
        if byte.is_ascii_alphanumeric() || kept.contains(&byte) {
            result.push(byte.into());
        } else {
            append(&mut result, &format!("%{byte:02X}"))?;
        }
    }
    new_string(terms, &result)
}
