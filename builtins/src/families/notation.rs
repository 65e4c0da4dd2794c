//! `log:` builtins that read and write N3 text, with the base and the prefixes of the sources.

use n3flow_grammar::{Node, Statement, Syntax, write, write_term};
use n3flow_terms::{Reading, Term, TermId, read, vocab};

use super::boolean;
use super::log::iri;
use crate::call::{Answer, Call};
use crate::entry::{Entry, relation};
use crate::limits::{Limit, Outcome, Stop::OutOfDomain, new_string};
use crate::values::text::text;
use crate::values::zone::ZonedTerms;

pub(super) const TABLE: &[Entry] = &[
    relation("parsedAsN3", "The formula that a string of N3 states.", parse).with_notation(),
    relation("n3String", "A formula as an N3 document, with the prefixes that it uses.", document).with_notation(),
    relation("localN3String", "A term as N3 on one line, and a formula without its braces.", local).with_notation(),
    relation("prefix", "A namespace IRI gives each name that the sources declare for it.", prefix)
        .or_backward(prefix)
        .with_notation(),
    relation("hasPrefix", "`true` if there is such a name, and otherwise `false`.", has_prefix).with_notation(),
];

fn parse(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    let scope = call.subject.term(terms)?;
    let base = call.notation.base.as_deref();
    let reading = Reading { base, sem: false, lenient_end: true, ..Reading::new(Syntax::N3, scope) };
    let loaded = read(terms, &text(terms, scope)?, &reading).map_err(|_| OutOfDomain)?;
    call.offer_object(terms.close(loaded.default, |_| true));
    Ok(())
}

fn node(term: TermId) -> Node {
    Node(term.bits().into())
}

/// Equal parts are stored once, so a small term can have a vast text. This counts the parts before any is written.
fn check_size(terms: &ZonedTerms, term: TermId) -> Outcome<()> {
    let (mut pending, mut size) = (vec![term], 0);
    while let Some(part) = pending.pop() {
        size += 1 + text(terms, part).map_or(0, |text| text.len());
        Limit::Text.check(size + pending.len())?;
        pending.extend(terms.items(part).into_iter().flatten());
        if let Term::Triple(parts) = terms.get(part) {
            pending.extend(parts);
        }
        pending.extend(terms.triples(part).into_iter().flatten().flatten());
    }
    Ok(())
}

fn document(call: &mut Call) -> Outcome<()> {
    let (terms, formula) = (call.terms, call.subject.term(call.terms)?);
    let Some(mut triples) = terms.open(formula).map(<[_]>::to_vec) else { return local(call) };
    check_size(terms, formula)?;
    triples.sort_by(|a, b| terms.compare(terms.list(a), terms.list(b)));
    let statements: Vec<_> = triples.iter().map(|triple| Statement { triple: triple.map(node), graph: None }).collect();
    let mut bytes = Vec::new();
    write(&mut bytes, Syntax::N3, terms.terms, &statements, &call.notation.prefixes).map_err(|_| OutOfDomain)?;
    call.offer_object(new_string(terms, String::from_utf8_lossy(&bytes).trim_end())?);
    Ok(())
}

fn local(call: &mut Call) -> Outcome<()> {
    let (terms, term, mut text) = (call.terms, call.subject.term(call.terms)?, String::new());
    check_size(terms, term)?;
    write_term(&mut text, terms.terms, node(term), Some(&call.notation.prefixes));
    let inside = text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    call.offer_object(new_string(terms, inside.map_or(&text, |inside| inside.trim_end_matches([' ', '.']).trim()))?);
    Ok(())
}

fn prefix(call: &mut Call) -> Outcome<()> {
    let terms = call.terms;
    for (name, namespace) in call.notation.prefixes.iter() {
        call.offer(Answer::Term(terms.iri(namespace)), Answer::Term(terms.string(name)));
    }
    Ok(())
}

fn has_prefix(call: &mut Call) -> Outcome<()> {
    let wanted = iri(call.terms, call.subject).ok();
    call.offer_object(boolean(call.notation.prefixes.iter().any(|(_, namespace)| Some(namespace) == wanted)));
    Ok(())
}

pub(super) fn declarations(call: &mut Call) -> Outcome<()> {
    let lines = call.notation.prefixes.iter().map(|(name, namespace)| format!("@prefix {name}: <{namespace}>.\n"));
    let subject = if call.subject.is_bound() { Answer::Given } else { Answer::Term(vocab::RDF_NIL) };
    call.offer(subject, Answer::Term(new_string(call.terms, &lines.collect::<String>())?));
    Ok(())
}
