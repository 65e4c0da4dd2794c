//! Writes IRIs, strings and numbers, with the escapes that the text syntaxes need.

use crate::lexer::{Token, iri_end, number};
use crate::vocabulary::{XSD_BOOLEAN, XSD_DECIMAL, XSD_DOUBLE, XSD_INTEGER};

const DIGITS: &[u8; 16] = b"0123456789abcdef";

pub(crate) fn iri(out: &mut String, iri: &str) {
    out.push('<');
    let mut start = 0;
    loop {
        let end = iri_end(iri.as_bytes(), start);
        out.push_str(&iri[start..end]);
        // No escape makes these characters legal, so this is the nearest IRI that can be read back.
        let Some(&forbidden) = iri.as_bytes().get(end) else { break };
        out.push('%');
        byte_in_hexadecimal(out, forbidden);
        start = end + 1;
    }
    out.push('>');
}

pub(crate) fn string(out: &mut String, value: &str) {
    out.push('"');
    let mut start = 0;
    for (at, byte) in value.bytes().enumerate() {
        // Canonical N-Triples also escapes the two non-characters that XML lacks.
        if byte == 0xEF
            && let Some(last @ ('\u{FFFE}' | '\u{FFFF}')) = value[at..].chars().next()
        {
            out.extend([&value[start..at], if last == '\u{FFFE}' { "\\uFFFE" } else { "\\uFFFF" }]);
            start = at + last.len_utf8();
        }
        if !matches!(byte, 0..0x20 | b'"' | b'\\' | 0x7F) {
            continue;
        }
        out.push_str(&value[start..at]);
        start = at + 1;
        match byte {
            b'"' => out.push_str("\\\""),
            b'\\' => out.push_str("\\\\"),
            b'\n' => out.push_str("\\n"),
            b'\r' => out.push_str("\\r"),
            b'\t' => out.push_str("\\t"),
            0x08 => out.push_str("\\b"),
            0x0C => out.push_str("\\f"),
            _ => {
                out.push_str("\\u00");
                byte_in_hexadecimal(out, byte);
            }
        }
    }
    out.push_str(&value[start..]);
    out.push('"');
}

/// Whether the lexical form, with no quotes, reads back as the same literal.
pub(crate) fn can_be_bare(lexical: &str, datatype: &str) -> bool {
    let token = match datatype {
        XSD_BOOLEAN => return matches!(lexical, "true" | "false"),
        XSD_INTEGER => Token::Integer,
        XSD_DECIMAL => Token::Decimal,
        XSD_DOUBLE => Token::Double,
        _ => return false,
    };
    number(lexical.as_bytes(), 0) == Some((token, lexical.len()))
}

/// Several times as fast as `write!`, which counts when every row has a blank node.
pub(crate) fn digits<const RADIX: u64>(out: &mut String, mut value: u64) {
    let mut buffer = [b'0'; 20];
    let mut first = buffer.len();
    while value > 0 || first == buffer.len() {
        first -= 1;
        buffer[first] = DIGITS[(value % RADIX) as usize];
        value /= RADIX;
    }
    out.extend(buffer[first..].iter().copied().map(char::from));
}

fn byte_in_hexadecimal(out: &mut String, byte: u8) {
    out.extend([byte >> 4, byte & 15].map(|digit| char::from(DIGITS[usize::from(digit)].to_ascii_uppercase())));
}
