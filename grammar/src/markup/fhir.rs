//! Tells FHIR JSON from other JSON. The crate `n3flow-fhir` reads it.

use crate::Syntax;

impl Syntax {
    /// The syntax of a text whose name says `self`. FHIR and JSON-LD share the extension `json`.
    #[must_use]
    pub fn for_text(self, text: &str) -> Self {
        if self == Self::JsonLd && is_fhir(text) { Self::Fhir } else { self }
    }
}

/// Whether the first object of a JSON text has the key `resourceType`, and no `@context`. The text may be malformed.
pub(super) fn is_fhir(text: &str) -> bool {
    let start = text.trim_start_matches('\u{feff}').trim_ascii_start();
    let Some(mut rest) = start.strip_prefix('[').unwrap_or(start).trim_ascii_start().strip_prefix('{') else {
        return false;
    };
    let (mut depth, mut has_type) = (0_usize, false);
    while let Some(at) = memchr::memchr3(b'"', b'{', b'}', rest.as_bytes()) {
        let (mark, after) = rest[at..].split_at(1);
        rest = after;
        match mark {
            "{" => depth += 1,
            "}" if depth == 0 => break,
            "}" => depth -= 1,
            _ => {
                let Some((string, after)) = split_string(rest) else { break };
                rest = after;
                match (string, rest.trim_ascii_start().strip_prefix(':').filter(|_| depth == 0)) {
                    ("@context", Some(_)) => return false,
                    // In N3, the `:` after such a string would begin a name.
                    ("resourceType", Some(value)) => has_type |= value.trim_ascii_start().starts_with('"'),
                    _ => {}
                }
            }
        }
    }
    has_type
}

/// The rest of a string that has begun, and what follows its closing quote.
fn split_string(text: &str) -> Option<(&str, &str)> {
    let is_escaped = |end: usize| text[..end].bytes().rev().take_while(|byte| *byte == b'\\').count() % 2 == 1;
    let end = memchr::memchr_iter(b'"', text.as_bytes()).find(|end| !is_escaped(*end))?;
    Some((&text[..end], &text[end + 1..]))
}
