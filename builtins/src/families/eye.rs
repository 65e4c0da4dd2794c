//! `e:`: the pure builtins of EYE's own namespace, most of them older names for standard ones.

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
use n3flow_terms::{Term, TermId, vocab};
use sha1::{Digest, Sha1};

use super::{arrangements, graph, list, log, math, notation, string};
use crate::Arg;
use crate::call::{Answer, Call};
use crate::entry::{Entry, Mode, backward, compiled, function, measure, relation, test};
use crate::limits::{Outcome, Stop::NoValue, Stop::OutOfDomain, new_list, new_string};
use crate::values::number::Number;
use crate::values::text::text;
use crate::values::zone::ZonedTerms;

const TUPLE: &str = "http://eulersharp.sourceforge.net/2003/03swap/log-rules#tuple";

pub(super) const TABLE: &[Entry] = &[
    compiled("findall", "`scope e:findall (template pattern list)` is `log:collectAllIn` the other way round."),
    compiled(
        "optional",
        "The object's matches in the subject, a scope; true without bindings if there are none. Beside it, `{ ?x log:equalTo 0 }` is a default.",
    ),
    compiled("call", "As `log:includes` for an unbound subject, and as `log:supports` for a formula."),
    compiled("fail", "`e:call` does not hold."),
    compiled("match", "As `log:includesNotBind`."),
    compiled("before", "As `log:call`."),
    compiled("finalize", "As `log:callWithCleanup`."),
    compiled("propertyChainExtension", "A list of predicates gives `(s o)` for each path of them from s to o."),
    log::TRACE,
    relation("firstRest", "As `list:firstRest`.", list::first_rest).or_backward(list::cons),
    function("reverse", "As `list:reverse`.", list::reverse),
    function("sort", "As `list:sort`, without duplicates.", |t, s| {
        list::sort(t, list::remove_duplicates(t, s)?.into())
    }),
    test("multisetEqualTo", "As `list:multisetEqualTo`.", list::same_multiset),
    test("multisetNotEqualTo", "As `list:multisetNotEqualTo`.", |t, s, o| Ok(!list::same_multiset(t, s, o)?)),
    measure("length", "As `math:memberCount`.", math::member_count),
    measure("max", "As `math:max`.", math::max),
    measure("min", "As `math:min`.", math::min),
    measure("avg", "The mean of a list.", |t, s| math::quotient(t, [math::sum(t, s)?, list::length(t, s)?])),
    function("skolem", "As `log:skolem`.", log::skolem),
    function("graphCopy", "The formula itself, since formulas are equal up to renaming.", graph::statement),
    function("graphDifference", "As `graph:difference`.", graph::difference),
    function("graphIntersection", "As `graph:intersection`.", graph::intersection),
    relation("graphList", "As `graph:list`.", graph::to_list).or_backward(graph::from_list),
    relation("graphMember", "As `graph:member`.", graph::member),
    function("stringReverse", "A string from its last code point to its first.", |t, s| {
        Ok(t.string(&text(t, s)?.chars().rev().collect::<String>()))
    }),
    function(
        "stringSplit",
        "`(string separators)` gives the list of the parts between any of those characters.",
        split,
    ),
    function("stringEscape", "With quotes, backslashes and control characters escaped as in N3.", escape),
    relation("wwwFormEncode", "Percent-encoded as in a web form, with `+` for a space.", form_encode)
        .or_backward(|call| backward(call, form_decode)),
    function("sha", "The SHA-1 digest in Base64, with `_` and `:` for `+` and `/`, and no padding.", sha),
    measure("numeral", "The number that a literal spells.", |t, s| Number::of(t, s.term(t)?)?.intern(t)),
    function(
        "cartesianProduct",
        "A list of lists gives the list of all ways to take an item from each.",
        arrangements::product,
    ),
    function("transpose", "A list of rows of one length gives the list of their columns.", arrangements::transpose),
    test(
        "subsequence",
        "The object is what is left of the subject after taking out some items.",
        arrangements::has_subsequence,
    ),
    relation("tripleList", "A formula of one triple gives `(subject predicate object)`.", triple_list)
        .or_backward(|call| backward(call, |t, o| Ok(t.formula(vec![o.tuple(t)?])))),
    relation("tuple", "The subject is a blank node that depends on the object alone.", tuple_parts)
        .or_backward(|call| backward(call, |t, o| Ok(t.made(&[t.iri(TUPLE), o.term(t)?])))),
    function("labelvars", "The term with an IRI in `var:` for each of its variables.", label_variables),
    relation(
        "prefix",
        "The prefixes of the sources as N3 declares them, whatever the subject.",
        notation::declarations,
    )
    .or(Mode::ANY, notation::declarations)
    .with_notation(),
];

fn split(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let [string, separators] = subject.tuple(terms)?;
    let (string, separators) = (text(terms, string)?, text(terms, separators)?);
    new_list(terms, &string.split(|c| separators.contains(c)).map(|part| terms.string(part)).collect::<Vec<_>>())
}

fn escape(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let mut escaped = String::new();
    for character in text(terms, subject)?.chars() {
        match "\t\u{8}\n\r\u{c}\"\\".find(character) {
            Some(at) => escaped.extend(["\\", &"tbnrf\"\\"[at..=at]]),
            None => escaped.push(character),
        }
    }
    new_string(terms, &escaped)
}

/// A bound object is decoded, since one text has several encodings.
fn form_encode(call: &mut Call) -> Outcome<()> {
    let Call { terms, subject, object, .. } = *call;
    if object.is_bound() {
        call.holds_if(text(terms, form_decode(terms, object)?)? == text(terms, subject)?);
    } else {
        call.offer_object(terms.string(&text(terms, string::encode(terms, subject, b"-_.~")?)?.replace("%20", "+")));
    }
    Ok(())
}

fn form_decode(terms: &ZonedTerms, encoded: Arg) -> Outcome<TermId> {
    let encoded = text(terms, encoded)?.replace('+', " ");
    Ok(terms.string(&percent_encoding::percent_decode_str(&encoded).decode_utf8().map_err(|_| OutOfDomain)?))
}

fn sha(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let digest = BASE64_STANDARD_NO_PAD.encode(Sha1::digest(text(terms, subject)?.as_bytes()));
    Ok(terms.string(&digest.replace('+', "_").replace('/', ":")))
}

fn triple_list(call: &mut Call) -> Outcome<()> {
    let [triple] = call.terms.open(call.subject.term(call.terms)?).ok_or(OutOfDomain)? else { return Err(OutOfDomain) };
    call.offer(Answer::Given, Answer::List(triple));
    Ok(())
}

fn tuple_parts(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    match terms.made_from(call.subject.term(terms)?).as_deref() {
        Some(&[tag, parts]) if terms.get(tag) == Term::Iri(TUPLE) => call.offer_object(parts),
        _ => return Err(NoValue),
    }
    Ok(())
}

fn label_variables(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let [numbered, ..] = terms.normalise([subject.term(terms)?, vocab::RDF_NIL, vocab::RDF_NIL]);
    Ok(terms.substitute(numbered, &|number| Some(terms.iri(&format!("http://www.w3.org/2000/10/swap/var#x_{number}")))))
}
