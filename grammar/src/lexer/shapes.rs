//! Finds where names, IRIs and numbers end. The writers use the same functions, so what they abbreviate can be read
//! back.

use super::Token;

const NAME: u8 = 1;
const LOCAL: u8 = 2;
const IRI: u8 = 4;

/// For each byte, a bit for each kind of token that it can continue without further checks.
static CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut index = 0;
    while index < 256 {
        let byte = index as u8;
        if byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-' {
            classes[index] |= NAME | LOCAL;
        }
        if byte == b':' {
            classes[index] |= LOCAL;
        }
        if !matches!(byte, 0..=b' ' | b'<' | b'>' | b'"' | b'{' | b'}' | b'|' | b'^' | b'`' | b'\\') {
            classes[index] |= IRI;
        }
        index += 1;
    }
    classes
};

#[inline]
fn run_end(bytes: &[u8], mut at: usize, class: u8) -> usize {
    while at < bytes.len() && CLASSES[usize::from(bytes[at])] & class != 0 {
        at += 1;
    }
    at
}

/// The offset of the first byte from `start` that can't stand for itself in an IRI.
#[inline]
pub(crate) fn iri_end(bytes: &[u8], start: usize) -> usize {
    // Test eight bytes with one branch. IRIs are long, and make up most of an N-Triples file.
    let plain = |chunk: &&[u8; 8]| chunk.iter().fold(IRI, |all, &byte| all & CLASSES[usize::from(byte)]) != 0;
    let chunks = bytes[start..].as_chunks().0.iter().take_while(plain).count();
    run_end(bytes, start + 8 * chunks, IRI)
}

pub(crate) fn is_iri_character(character: char) -> bool {
    !character.is_ascii() || CLASSES[character as usize] & IRI != 0
}

/// `PN_CHARS_BASE` of the Turtle grammar.
pub(super) fn is_letter(character: char) -> bool {
    matches!(character,
        'A'..='Z' | 'a'..='z' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

/// A character that may continue a name but not begin one.
fn is_joiner(character: char) -> bool {
    matches!(character, '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

/// The end of the prefix, word or blank node label at `start`, which is `start` if there is none.
#[inline]
pub(crate) fn name_end(text: &str, start: usize) -> usize {
    scan_name(text, start, NAME)
}

/// The same for a local name, which may also hold `:`, `%41` and `\,`.
#[inline]
pub(super) fn local_name_end(text: &str, start: usize) -> usize {
    scan_name(text, start, LOCAL)
}

#[inline]
fn scan_name(text: &str, start: usize, class: u8) -> usize {
    let bytes = text.as_bytes();
    if matches!(bytes.get(start), Some(b'-' | b'.')) {
        return start;
    }
    let mut end = run_end(bytes, start, class);
    while matches!(bytes.get(end), Some(b'.' | b'%' | b'\\' | 0x80..)) {
        // Dots belong to the name only when more of it follows.
        let at = end + bytes[end..].iter().take_while(|&&byte| byte == b'.').count();
        let width = match &bytes[at..] {
            [b'%', high, low, ..] if class == LOCAL && high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => 3,
            [b'\\', escaped, ..] if class == LOCAL && b"_~.-!$&'()*+,;=/?#@%".contains(escaped) => 2,
            [byte, ..] if CLASSES[usize::from(*byte)] & class != 0 => 1,
            _ => match text[at..].chars().next() {
                Some(next) if is_letter(next) || (at > start && is_joiner(next)) => next.len_utf8(),
                _ => break,
            },
        };
        end = run_end(bytes, at + width, class);
    }
    end
}

/// Whether `text` can follow a prefix as it is.
pub(crate) fn is_plain_local_name(text: &str) -> bool {
    local_name_end(text, 0) == text.len() && !text.contains('\\')
}

/// The kind and the end of the number at `start`, if one is there.
pub(crate) fn number(bytes: &[u8], start: usize) -> Option<(Token, usize)> {
    let after_sign = |at: usize| at + usize::from(matches!(bytes.get(at), Some(b'+' | b'-')));
    let after_digits = |at: usize| at + bytes[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();

    let first = after_sign(start);
    let whole = after_digits(first);
    let mantissa = if bytes.get(whole) == Some(&b'.') { after_digits(whole + 1) } else { whole };
    let has_fraction = mantissa > whole + 1;
    if whole == first && !has_fraction {
        return None;
    }
    if matches!(bytes.get(mantissa), Some(b'e' | b'E')) {
        let exponent = after_sign(mantissa + 1);
        let end = after_digits(exponent);
        if end > exponent {
            return Some((Token::Double, end));
        }
    }
    Some(if has_fraction { (Token::Decimal, mantissa) } else { (Token::Integer, whole) })
}
