//! `log:`: builtins that inspect and build terms, and entries for those that the compiler implements.

use n3flow_terms::{Term, TermId, vocab};
use oxiri::Iri;
use sha1::{Digest, Sha1};

use super::{boolean, count, crypto, graph};
use crate::argument::Items;
use crate::call::{Answer, Call};
use crate::entry::{Entry, Mode, backward, compiled, function, relation, test};
use crate::limits::{Limit, Outcome, Stop::OutOfDomain};
use crate::values::zone::ZonedTerms;
use crate::values::{number::index, text::text};
use crate::{Arg, Shape};

pub(super) const NAMESPACE: &str = "http://www.w3.org/2000/10/swap/log#";
const SWAP: &str = "http://www.w3.org/2000/10/swap/";

pub(super) const TABLE: &[Entry] = &[
    function("equalTo", "Both are the same term. It binds either side, and two lists item by item.", |t, s| s.term(t))
        .or(Mode { notation: "? +", accepts: is_determined }, equate),
    test("notEqualTo", "They are different terms.", |t, s, o| Ok(s.term(t)? != o.term(t)?)),
    relation("dtlit", "`(string datatype)` gives the literal.", typed_literal).or_backward(typed_parts),
    function("langlit", "`(string tag)` gives the literal in that language.", tagged_literal).or_backward(tagged_parts),
    function("uri", "An IRI as a string.", |t, s| Ok(t.string(iri(t, s)?))).or_backward(|call| backward(call, to_iri)),
    function("racine", "An IRI without its fragment.", racine),
    function("namespace", "An IRI up to and with its last `#` or `/`, as a string.", |t, s| {
        Ok(t.string(halves(t, s)?.0))
    }),
    function("localName", "The rest of it.", |t, s| Ok(t.string(halves(t, s)?.1))),
    function("rawType", "`log:Formula`, `log:Literal`, `rdf:List` or `log:Other`.", raw_type),
    function("skolem", "An IRI that depends on the subject alone.", skolem),
    relation("repeat", "Each integer from 0 up to, but without, the subject.", repeat),
    function("conjunction", "A list of formulas gives the formula of all their triples.", graph::union),
    function("uuid", "A UUID that depends on the subject alone, as a string.", uuid),
    test("isomorphic", "They are the same but for the names of their blank nodes and variables.", is_isomorphic),
    test("notIsomorphic", "They are not.", |t, s, o| Ok(!is_isomorphic(t, s, o)?)),
    function("copy", "The term itself, since formulas are equal up to renaming.", |t, s| s.term(t)),
    function(
        "isBuiltin",
        "`true` for a formula of one triple whose predicate is in a standard namespace, or else `false`.",
        is_builtin,
    ),
    function("version", "The name and the version of the reasoner, whatever the subject.", version).or(
        Mode::ANY,
        |call| {
            call.offer(Answer::Term(vocab::RDF_NIL), Answer::Term(version(call.terms, call.subject)?));
            Ok(())
        },
    ),
    test("includes", "The object matches in the subject: a formula or, if unbound, the rule's own context.", includes),
    test("notIncludes", "It does not.", |t, s, o| Ok(!includes(t, s, o)?)),
    TRACE,
    compiled("collectAllIn", "`(template pattern list)`: the list has the template for each match in the object."),
    compiled("forAllIn", "`(a b)`: each match of a in the object is also one of b."),
    compiled("ifThenElseIn", "`(condition then else)`: then if the condition matches in the object, otherwise else."),
    compiled("call", "Both formulas hold, as premises."),
    compiled("callWithOptional", "The subject holds, and the object binds its variables if it has a match."),
    compiled("callWithDisjunction", "Either formula holds."),
    compiled("callWithCleanup", "The subject holds. The object is not run."),
    compiled("callNotBind", "Both formulas hold, and their own variables stay unbound."),
    compiled("includesNotBind", "As `log:includes`, but it binds nothing."),
    compiled(
        "bound",
        "`true` if the rest of the premise, or the caller of a backward rule, binds the subject. Otherwise `false`.",
    ),
    compiled("satisfiable", "`true` if the rules of a formula fire no inference fuse, and otherwise `false`."),
    compiled("inferences", "As `log:conclusion`."),
    compiled("conclusion", "A formula with all that its rules derive from it."),
    compiled("supports", "The conclusion of the subject includes the object."),
    compiled("says", "The document or graph of that name includes the object."),
    compiled("semantics", "The formula that the named graph, or else the document, of that name states."),
    compiled("semanticsOrError", "That formula, or a string that says why there is none."),
    compiled("content", "The text of the document at an IRI."),
    compiled("outputString", "As a fact: the object is text to print, in the order of the subjects."),
];

/// A builtin may be called any number of times, so what EYE prints here would mean nothing.
pub(super) const TRACE: Entry =
    test("trace", "Always holds, and prints nothing. `n3flow explain` shows why a rule fires.", |_, _, _| Ok(true))
        .or(Mode { notation: "? +", accepts: |subject, object| subject == Shape::Free && object.is_bound() }, |call| {
            backward(call, |_, _| Ok(vocab::RDF_NIL))
        });

/// Whether `log:equalTo` can run: each unbound position is opposite a bound one, or the two are lists of different
/// lengths and so can't be equal.
fn is_determined(subject: Shape, object: Shape) -> bool {
    match (subject, object) {
        (Shape::List(a), Shape::List(b)) => a.len() != b.len() || a.iter().zip(b).all(|(a, b)| a | b),
        _ => object.is_bound(),
    }
}

fn equate(call: &mut Call) -> Outcome<()> {
    if let (Arg::List(a), Arg::List(b)) = (call.subject, call.object) {
        let items: Items = a.iter().zip(b).filter_map(|(a, b)| a.or(*b)).collect();
        call.offer(Answer::List(&items), Answer::List(&items));
    } else {
        call.offer_subject(call.object.term(call.terms)?);
    }
    Ok(())
}

fn typed_literal(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    let [lexical, datatype] = call.subject.tuple(terms)?;
    if matches!(datatype, vocab::RDF_LANG_STRING | vocab::RDF_DIR_LANG_STRING) {
        // Without a tag no literal can be made, but a given one can be checked.
        return typed_parts(call);
    }
    iri(terms, datatype.into())?;
    call.offer_object(terms.literal(&text(terms, lexical)?, datatype));
    Ok(())
}

fn typed_parts(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    let parts = match terms.get(call.object.term(terms)?) {
        Term::Integer(value) => [terms.string(&value.to_string()), vocab::XSD_INTEGER],
        Term::Literal { lexical, datatype } => [terms.string(lexical), datatype],
        Term::Tagged { lexical, language } if language.contains("--") => {
            [terms.string(lexical), vocab::RDF_DIR_LANG_STRING]
        }
        Term::Tagged { lexical, .. } => [terms.string(lexical), vocab::RDF_LANG_STRING],
        _ => return Err(OutOfDomain),
    };
    call.offer(Answer::List(&parts), Answer::Given);
    Ok(())
}

pub(super) fn tagged_literal(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let [lexical, tag] = subject.tuple(terms)?;
    let tag = text(terms, tag)?.to_ascii_lowercase();
    let is_part = |(at, part): (usize, &str)| {
        !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_lowercase() || (at > 0 && byte.is_ascii_digit()))
    };
    let language = tag.strip_suffix("--ltr").or(tag.strip_suffix("--rtl")).unwrap_or(&tag);
    if language.split('-').enumerate().all(is_part) {
        Ok(terms.tagged(&text(terms, lexical)?, &tag))
    } else {
        Err(OutOfDomain)
    }
}

fn tagged_parts(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    let Term::Tagged { lexical, language } = terms.get(call.object.term(terms)?) else { return Err(OutOfDomain) };
    call.offer(Answer::List(&[terms.string(lexical), terms.string(language)]), Answer::Given);
    Ok(())
}

pub(super) fn iri<'t>(terms: &'t ZonedTerms, argument: Arg) -> Outcome<&'t str> {
    match terms.get(argument.term(terms)?) {
        Term::Iri(iri) => Ok(iri),
        _ => Err(OutOfDomain),
    }
}

pub(super) fn to_iri(terms: &ZonedTerms, string: Arg) -> Outcome<TermId> {
    match terms.get(string.term(terms)?) {
        Term::Literal { lexical, datatype: vocab::XSD_STRING } if Iri::parse(lexical).is_ok() => Ok(terms.iri(lexical)),
        _ => Err(OutOfDomain),
    }
}

fn racine(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let iri = iri(terms, subject)?;
    Ok(terms.iri(iri.split_once('#').map_or(iri, |(document, _)| document)))
}

fn halves<'t>(terms: &'t ZonedTerms, subject: Arg) -> Outcome<(&'t str, &'t str)> {
    let iri = iri(terms, subject)?;
    Ok(iri.split_at(iri.rfind('#').or_else(|| iri.rfind('/')).ok_or(OutOfDomain)? + 1))
}

fn raw_type(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    let id = subject.term(terms)?;
    Ok(terms.iri(match terms.get(id) {
        _ if id == vocab::RDF_NIL => return Ok(vocab::RDF_LIST),
        Term::List { .. } => return Ok(vocab::RDF_LIST),
        Term::Formula(_) => "http://www.w3.org/2000/10/swap/log#Formula",
        Term::Integer(_) | Term::Literal { .. } | Term::Tagged { .. } => "http://www.w3.org/2000/10/swap/log#Literal",
        _ => "http://www.w3.org/2000/10/swap/log#Other",
    }))
}

pub(super) fn skolem(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    Ok(terms.iri(&format!("http://www.w3.org/2000/10/swap/genid#{:016x}", terms.fingerprint(subject.term(terms)?))))
}

fn repeat(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    let end = index(terms, call.subject.term(terms)?)?;
    if call.object == Arg::Free {
        let end = usize::try_from(end).map_err(|_| OutOfDomain)?;
        Limit::Search.check(end)?;
        (0..end).for_each(|value| call.offer_object(count(terms, value)));
    } else {
        call.holds_if((0..end).contains(&index(terms, call.object.term(terms)?)?));
    }
    Ok(())
}

/// A UUID of version 5 (RFC 9562), of an IRI or else of the term's Skolem IRI.
fn uuid(terms: &ZonedTerms, subject: Arg) -> Outcome<TermId> {
    const URL_NAMESPACE: u128 = 0x6ba7b811_9dad_11d1_80b4_00c04fd430c8;
    let name = iri(terms, subject).or_else(|_| iri(terms, skolem(terms, subject)?.into()))?;
    let mut bytes = Sha1::new().chain_update(URL_NAMESPACE.to_be_bytes()).chain_update(name).finalize();
    (bytes[6], bytes[8]) = (bytes[6] & 0x0f | 0x50, bytes[8] & 0x3f | 0x80);
    let groups = [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| crypto::hexadecimal(&bytes[group]));
    Ok(terms.string(&groups.join("-")))
}

fn version(terms: &ZonedTerms, _: Arg) -> Outcome<TermId> {
    Ok(terms.string(concat!("n3flow ", env!("CARGO_PKG_VERSION"))))
}

fn is_isomorphic(terms: &ZonedTerms, a: Arg, b: Arg) -> Outcome<bool> {
    let renamed = |term: TermId| {
        let triples = terms.triples(term).map_or_else(|| vec![[term, vocab::RDF_NIL, vocab::RDF_NIL]], <[_]>::to_vec);
        terms.normalise([terms.close(triples, |_| true), vocab::RDF_NIL, vocab::RDF_NIL])
    };
    Ok(renamed(a.term(terms)?) == renamed(b.term(terms)?))
}

fn is_builtin(terms: &ZonedTerms, formula: Arg) -> Outcome<TermId> {
    let is_standard = |name| iri(terms, Arg::Term(name)).is_ok_and(|iri| iri.starts_with(SWAP));
    Ok(boolean(matches!(terms.triples(formula.term(terms)?), Some(&[[_, name, _]]) if is_standard(name))))
}

fn includes(terms: &ZonedTerms, formula: Arg, pattern: Arg) -> Outcome<bool> {
    let (formula, pattern) = (formula.term(terms)?, pattern.term(terms)?);
    terms.triples(formula).and(terms.triples(pattern)).ok_or(OutOfDomain)?;
    terms.includes(formula, pattern).map_err(|_| Limit::Matching.passed())
}
