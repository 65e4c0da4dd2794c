//! Respells the terms in the protocol's JSON as objects, in the manner of SPARQL results.
//!
//! Answers are spelled once, with terms as strings, and in that form they are stored in the feed, filtered and replayed.
//! So objects are made from that text, on its way to the one client that asks for them. The text may arrive in pieces
//! that end anywhere, and may be nested to any depth.

mod term;

use std::io::{self, Write};

/// The members whose strings are terms, or that hold objects with such members. All others are copied as they are.
const DATA: [&str; 13] = [
    "added",
    "removed",
    "stale",
    "proofs",
    "fact",
    "statement",
    "premises",
    "graphs",
    "name",
    "entailment",
    "rows",
    "facts",
    "triples",
];
/// The members that hold such data under names that users choose.
const BY_NAME: [&str; 2] = ["queries", "bindings"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Data,
    ByName,
    Other,
}

/// An array or an object that is open.
struct Bracket {
    content: Content,
    is_object: bool,
    /// What the next value holds. `None` where a key comes next.
    value: Option<Content>,
}

/// A writer of JSON values that passes them on with each term as an object. Text between the values, such as the fields
/// of server-sent events, is copied.
pub struct JsonTerms<W> {
    out: W,
    open: Vec<Bracket>,
    /// The string that is being read, with its opening quote. Empty outside strings.
    string: Vec<u8>,
    is_escaped: bool,
    respelled: Vec<u8>,
}

impl<W: Write> JsonTerms<W> {
    /// A writer that is outside any value.
    pub fn new(out: W) -> Self {
        Self { out, open: Vec::new(), string: Vec::new(), is_escaped: false, respelled: Vec::new() }
    }

    /// The writer that gets the result.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.out
    }

    fn outside_string(&mut self, byte: u8) {
        match (byte, self.open.last_mut()) {
            (b'"', Some(_)) => return self.string.push(byte),
            (b'{', None) => self.open.push(Bracket { content: Content::Data, is_object: true, value: None }),
            (b'{' | b'[', Some(outer)) => {
                let (content, is_object) = (outer.value.unwrap_or(Content::Other), byte == b'{');
                self.open.push(Bracket { content, is_object, value: (!is_object).then_some(content) });
            }
            (b'}' | b']', _) => _ = self.open.pop(),
            (b',', Some(inner)) if inner.is_object => inner.value = None,
            _ => {}
        }
        self.respelled.push(byte);
    }

    /// Reads up to the end of the string or to its next escape, and returns the rest.
    fn inside_string<'a>(&mut self, bytes: &'a [u8]) -> io::Result<&'a [u8]> {
        let was_escaped = std::mem::take(&mut self.is_escaped);
        let stop = if was_escaped { None } else { bytes.iter().position(|byte| matches!(byte, b'"' | b'\\')) };
        let (read, rest) = bytes.split_at(stop.map_or(if was_escaped { 1 } else { bytes.len() }, |at| at + 1));
        self.string.extend_from_slice(read);
        match stop.map(|at| bytes[at]) {
            Some(b'"') => self.end_string()?,
            escape => self.is_escaped = escape.is_some(),
        }
        Ok(rest)
    }

    fn end_string(&mut self) -> io::Result<()> {
        let text = &self.string[1..self.string.len() - 1];
        match self.open.last_mut() {
            Some(Bracket { value: Some(Content::Data), .. }) => {
                let decoded =
                    text.contains(&b'\\').then(|| serde_json::from_slice::<String>(&self.string)).transpose()?;
                let (spelling, start) = (decoded.as_ref().map_or(text, String::as_bytes), self.respelled.len());
                if term::respell(spelling, &mut self.respelled).is_none() {
                    self.respelled.truncate(start);
                    self.respelled.extend_from_slice(&self.string);
                }
            }
            Some(Bracket { content, value: value @ None, .. }) => {
                let is_among = |keys: &[&str]| keys.iter().any(|key| key.as_bytes() == text);
                *value = Some(match content {
                    Content::ByName => Content::Data,
                    Content::Data if is_among(&DATA) => Content::Data,
                    Content::Data if is_among(&BY_NAME) => Content::ByName,
                    _ => Content::Other,
                });
                self.respelled.extend_from_slice(&self.string);
            }
            _ => self.respelled.extend_from_slice(&self.string),
        }
        self.string.clear();
        Ok(())
    }
}

impl<W: Write> Write for JsonTerms<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.respelled.clear();
        let mut rest = bytes;
        while let Some((&byte, after)) = rest.split_first() {
            if self.string.is_empty() {
                self.outside_string(byte);
                rest = after;
            } else {
                rest = self.inside_string(rest)?;
            }
        }
        self.out.write_all(&self.respelled).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn respelled(text: &str, piece: usize) -> String {
        let mut writer = JsonTerms::new(Vec::new());
        text.as_bytes().chunks(piece).for_each(|bytes| writer.write_all(bytes).unwrap());
        String::from_utf8(writer.out).unwrap()
    }

    #[test]
    fn only_terms_change_wherever_the_pieces_end() {
        let text = r#"id: 3
data: {"added": [["TERM"]], "warnings": ["<x:a> \\"], "results": {"bindings": ["<x:a>"]}, "queries": {"error":
{"variables": ["_:a"], "removed": [["TERM"]]}, "added": {"error": {"message": "<x:a>"}}}, "stale": ["TERM"]}"#;
        let given = text.replace(r#""TERM""#, r#""\"é\\\"}\\\\\"""#);
        let expected = text.replace(r#""TERM""#, r#"{"type": "literal", "value": "é\"}\\"}"#);
        for piece in [1, 2, 3, 7, 1000] {
            assert_eq!(respelled(&given, piece), expected);
        }
    }

    #[test]
    fn a_deep_term_takes_no_stack() {
        let text = format!(r#"{{"added": [["{}{}"]]}}"#, "(".repeat(200_000), ")".repeat(200_000));
        assert_eq!(respelled(&text, 4096).matches(r#""list""#).count(), 200_000);
    }
}
