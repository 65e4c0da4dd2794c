//! Turns one term, as `n3flow_grammar::write_term` spells it without prefixes, into a JSON object.
//!
//! That spelling is a small part of N3, and its escapes in strings are all JSON's too. The parser can't serve here: it
//! renames blank nodes, and refuses terms as deep as rules can make them.

use std::ops::Range;

const NIL: &[u8] = b"http://www.w3.org/1999/02/22-rdf-syntax-ns#nil";
/// How the IRIs begin that stand for the variables of a `@forAll`.
const UNIVERSAL: &[u8] = b"urn:n3flow:all:";
const KEYS: [&[u8]; 3] = [br#"{"subject": "#, br#", "predicate": "#, br#", "object": "#];

/// A term that holds others, and how many of them have been written.
enum Open {
    List(usize),
    Triple(usize),
    /// Also has where the latest triple and its predicate and object begin in the output, for `;` and `,` to repeat.
    Formula(usize, [usize; 3]),
}

/// Appends the object. `None` if `text` is not a term.
pub(super) fn respell(mut text: &[u8], out: &mut Vec<u8>) -> Option<()> {
    let mut open = Vec::new();
    loop {
        text = text.trim_ascii_start();
        match (*text.first()?, open.last_mut()) {
            (b')' | b'}', _) => {
                let (closer, json): (&[u8], &[u8]) = match open.pop()? {
                    Open::List(_) => (b")", b"]}"),
                    Open::Triple(_) => (b")>>", b"}}"),
                    Open::Formula(0, _) => (b"}", b"]}"),
                    Open::Formula(..) => (b"}", b"}]}"),
                };
                text = text.strip_prefix(closer)?;
                out.extend_from_slice(json);
            }
            (mark @ (b'.' | b';' | b','), Some(Open::Formula(count, starts))) => {
                let kept = b".;,".iter().position(|it| *it == mark)?;
                out.extend_from_slice(b"}, ");
                let repeated: Range<usize> = starts[0]..starts[kept];
                *starts = starts.map(|start| start + out.len() - repeated.start);
                out.extend_from_within(repeated);
                *count += kept;
                text = &text[1..];
            }
            (_, innermost) => {
                innermost.into_iter().for_each(|innermost| separate(innermost, out));
                open.extend(begin(&mut text, out)?);
            }
        }
        if open.is_empty() {
            return text.is_empty().then_some(());
        }
    }
}

/// Writes what comes before the next part of a term.
fn separate(open: &mut Open, out: &mut Vec<u8>) {
    let (count, before) = match open {
        Open::List(count @ 0) => (count, &b""[..]),
        Open::List(count) => (count, &b", "[..]),
        Open::Triple(count) => {
            let key = KEYS[*count % 3];
            (count, key)
        }
        Open::Formula(count, starts) => {
            let column = *count % 3;
            starts[column] = out.len();
            (count, KEYS[column])
        }
    };
    *count += 1;
    out.extend_from_slice(before);
}

/// Writes a term whole, or opens it if it holds others.
fn begin(text: &mut &[u8], out: &mut Vec<u8>) -> Option<Option<Open>> {
    if skip(text, b"<<(") {
        out.extend_from_slice(br#"{"type": "triple", "value": "#);
        return Some(Some(Open::Triple(0)));
    } else if skip(text, b"(") {
        out.extend_from_slice(br#"{"type": "list", "value": ["#);
        return Some(Some(Open::List(0)));
    } else if skip(text, b"{") {
        out.extend_from_slice(br#"{"type": "formula", "#);
        universals(text, out)?;
        out.extend_from_slice(br#""value": ["#);
        return Some(Some(Open::Formula(0, [0; 3])));
    }
    if skip(text, b"_:") {
        typed(out, "bnode", name(text));
    } else if skip(text, b"?") {
        typed(out, "variable", name(text));
    } else if skip(text, b"\"") {
        literal(text, out)?;
    } else {
        match iri(text)? {
            NIL => out.extend_from_slice(br#"{"type": "list", "value": []"#),
            iri if let Some(name) = iri.strip_prefix(UNIVERSAL) => typed(out, "variable", name),
            iri => typed(out, "uri", iri),
        }
    }
    out.push(b'}');
    Some(None)
}

fn universals(text: &mut &[u8], out: &mut Vec<u8>) -> Option<()> {
    if skip(text, b" @forAll ") {
        out.extend_from_slice(br#""universals": [""#);
        loop {
            out.extend_from_slice(iri(text)?.strip_prefix(UNIVERSAL)?);
            if !skip(text, b", ") {
                break;
            }
            out.extend_from_slice(br#"", ""#);
        }
        out.extend_from_slice(br#""], "#);
        *text = text.strip_prefix(b" .")?;
    }
    Some(())
}

fn literal(text: &mut &[u8], out: &mut Vec<u8>) -> Option<()> {
    let mut end = 0;
    while *text.get(end)? != b'"' {
        end += if text[end] == b'\\' { 2 } else { 1 };
    }
    typed(out, "literal", &text[..end]);
    *text = &text[end + 1..];
    if skip(text, b"^^") {
        member(out, "datatype", iri(text)?);
    } else if skip(text, b"@") {
        let tag = str::from_utf8(name(text)).ok()?;
        let (language, direction) = tag.split_once("--").map_or((tag, None), |(tag, direction)| (tag, Some(direction)));
        member(out, "xml:lang", language.as_bytes());
        direction.into_iter().for_each(|direction| member(out, "its:dir", direction.as_bytes()));
    }
    Some(())
}

fn skip(text: &mut &[u8], start: &[u8]) -> bool {
    text.strip_prefix(start).map(|rest| *text = rest).is_some()
}

/// An IRI is spelled without any character that JSON escapes.
fn iri<'a>(text: &mut &'a [u8]) -> Option<&'a [u8]> {
    let rest = text.strip_prefix(b"<")?;
    let end = rest.iter().position(|byte| *byte == b'>')?;
    *text = &rest[end + 1..];
    Some(&rest[..end])
}

/// A label, the name of a variable or a language tag.
fn name<'a>(text: &mut &'a [u8]) -> &'a [u8] {
    let end = text.iter().position(|byte| matches!(byte, b' ' | b',' | b')')).unwrap_or(text.len());
    let (name, rest) = text.split_at(end);
    *text = rest;
    name
}

fn typed(out: &mut Vec<u8>, kind: &str, value: &[u8]) {
    [br#"{"type": ""#, kind.as_bytes(), b"\""].iter().for_each(|part| out.extend_from_slice(part));
    member(out, "value", value);
}

fn member(out: &mut Vec<u8>, key: &str, value: &[u8]) {
    [b", \"", key.as_bytes(), b"\": \"", value, b"\""].iter().for_each(|part| out.extend_from_slice(part));
}
