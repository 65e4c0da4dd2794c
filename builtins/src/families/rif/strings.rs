//! RIF's builtins on strings, and on literals with a language.

use n3flow_terms::{Term, TermId, vocab};

use super::values::only;
use crate::call::{Answer, Call};
use crate::entry::{Entry, Mode, function, measure};
use crate::families::{boolean, count, log, string};
use crate::limits::{Outcome, Stop::NoValue, Stop::OutOfDomain, new_string};
use crate::values::text::text;
use crate::values::zone::ZonedTerms;
use crate::{Arg, Shape};

pub(super) const FUNCTIONS: &[Entry] = &[
    measure("compare", "-1, 0 or 1, as a sorts before b, with it or after it.", compare),
    function("concat", "As `string:concatenation`.", |t, s| string::join(t, s, "")),
    function("string-join", "As `string:join`.", string::join_with),
    function("substring", "As `string:substring`.", string::substring),
    function("replace", "As `string:replace`.", string::replace),
    measure("string-length", "As `string:length`.", length),
    function("upper-case", "As `string:upperCase`.", |t, s| new_string(t, &text(t, only(t, s)?)?.to_uppercase())),
    function("lower-case", "As `string:lowerCase`.", |t, s| new_string(t, &text(t, only(t, s)?)?.to_lowercase())),
    function("encode-for-uri", "Percent-encoded, but for ASCII letters, digits and `-_.~`.", |t, s| {
        string::encode(t, only(t, s)?.into(), b"-_.~")
    }),
    function("substring-before", "The part of a before the first b. As in EYE, b has to occur.", |t, s| half(t, s, 0)),
    function("substring-after", "The part of a after it.", |t, s| half(t, s, 1)),
    function(
        "PlainLiteral-from-string-lang",
        "As `log:langlit`. The language may be empty or left out.",
        plain_literal,
    ),
    function("string-from-PlainLiteral", "The text without its language.", |t, s| Ok(t.string(&text(t, only(t, s)?)?))),
    function("lang-from-PlainLiteral", "The language, or `\"\"`.", |t, s| Ok(t.string(language(t, only(t, s)?)?))),
    measure("PlainLiteral-compare", "As `func:compare`.", compare),
    measure("PlainLiteral-length", "As `string:length`.", length),
];

pub(super) const PREDICATES: &[Entry] = &[
    function("contains", "a contains b.", |t, s| both(t, s, |a, b| boolean(a.contains(b)))),
    function("starts-with", "a starts with b.", |t, s| both(t, s, |a, b| boolean(a.starts_with(b)))),
    function("ends-with", "a ends with b.", |t, s| both(t, s, |a, b| boolean(a.ends_with(b)))),
    function("matches", "The regular expression b matches somewhere in a.", |t, s| {
        let [a, b] = s.tuple(t)?;
        Ok(boolean(string::matches(t, a.into(), b.into())?))
    }),
    function("matches-language-range", "The language of a is in the range b, as in RFC 4647.", in_language_range),
    function("literal-not-identical", "a and b are different literals.", not_identical),
    function("iri-string", "The IRI a is spelled as the string b. Either gives the other.", is_spelling).or(
        Mode { notation: "(+ ?) ?, (? +) ?", accepts: |s, _| matches!(s, Shape::List([true, false] | [false, true])) },
        spell,
    ),
];

fn both(terms: &ZonedTerms, arguments: Arg, function: impl Fn(&str, &str) -> TermId) -> Outcome<TermId> {
    let [a, b] = arguments.tuple(terms)?;
    Ok(function(&text(terms, a)?, &text(terms, b)?))
}

fn half(terms: &ZonedTerms, arguments: Arg, side: usize) -> Outcome<TermId> {
    let [whole, separator] = arguments.tuple(terms)?;
    let whole = text(terms, whole)?;
    let (before, after) = whole.split_once(&*text(terms, separator)?).ok_or(NoValue)?;
    Ok(terms.string([before, after][side]))
}

fn compare(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    both(terms, arguments, |a, b| terms.integer(a.cmp(b) as i64))
}

fn length(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    Ok(count(terms, text(terms, only(terms, arguments)?)?.chars().count()))
}

fn plain_literal(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    match *arguments.items(terms)? {
        [_, tag] if !text(terms, tag)?.is_empty() => log::tagged_literal(terms, arguments),
        [lexical] | [lexical, _] => Ok(terms.string(&text(terms, lexical)?)),
        _ => Err(OutOfDomain),
    }
}

fn language<'t>(terms: &'t ZonedTerms, literal: TermId) -> Outcome<&'t str> {
    match terms.get(literal) {
        Term::Tagged { language, .. } => Ok(language.split("--").next().unwrap_or_default()),
        Term::Literal { datatype: vocab::XSD_STRING, .. } => Ok(""),
        _ => Err(OutOfDomain),
    }
}

/// Extended filtering: the first subtags agree, and the other subtags of the range follow in their order.
fn in_language_range(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    let [literal, range] = arguments.tuple(terms)?;
    let (tag, range) = (language(terms, literal)?, text(terms, range)?.to_ascii_lowercase());
    let (mut subtags, mut wanted) = (tag.split('-'), range.split('-'));
    let first = (subtags.next(), wanted.next());
    let follows = |want: &str| subtags.find(|own| *own == want || own.len() == 1) == Some(want);
    let starts_alike = !tag.is_empty() && (first.0 == first.1 || first.1 == Some("*"));
    Ok(boolean(starts_alike && wanted.filter(|want| *want != "*").all(follows)))
}

fn not_identical(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    let [a, b] = arguments.tuple(terms)?;
    let is_literal = |id| matches!(terms.get(id), Term::Integer(_) | Term::Literal { .. } | Term::Tagged { .. });
    if is_literal(a) && is_literal(b) { Ok(boolean(a != b)) } else { Err(OutOfDomain) }
}

fn is_spelling(terms: &ZonedTerms, arguments: Arg) -> Outcome<TermId> {
    let [iri, string] = arguments.tuple(terms)?;
    Ok(boolean(log::iri(terms, iri.into())? == text(terms, string)?))
}

fn spell(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    let pair = match call.subject.pair(terms)? {
        [Some(iri), None] => [iri, terms.string(log::iri(terms, iri.into())?)],
        [None, Some(string)] => [log::to_iri(terms, string.into())?, string],
        _ => return Err(OutOfDomain),
    };
    call.offer(Answer::List(&pair), Answer::Term(vocab::TRUE));
    Ok(())
}
