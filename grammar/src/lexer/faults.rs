//! Error messages for text that is not a valid token.

use crate::error::Fault;
use crate::{Help, Syntax, SyntaxError};

const STRAIGHT_QUOTES: &str = "use straight quotes: \"...\"";

/// Describes a character for a message: by name if it is invisible, and otherwise as itself.
pub(crate) fn describe(character: char) -> String {
    let code = u32::from(character);
    match character {
        ' ' => "a space".to_owned(),
        '\t' => "a tab".to_owned(),
        '\n' | '\r' => "a line break".to_owned(),
        '\u{A0}' | '\u{202F}' => format!("a non-breaking space (U+{code:04X})"),
        '\u{AD}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{206F}' => {
            format!("an invisible character (U+{code:04X})")
        }
        _ if character.is_whitespace() || character.is_control() => format!("an invisible character (U+{code:04X})"),
        _ if character.is_ascii() => format!("`{character}`"),
        _ => format!("`{character}` (U+{code:04X})"),
    }
}

/// No token begins with the character at `at`.
#[cold]
pub(super) fn stray_character(text: &str, at: usize) -> Fault {
    let rest = &text[at..];
    let character = rest.chars().next().unwrap_or(' ');
    let end = at + character.len_utf8();
    let in_name = text[..at].ends_with(|last: char| last.is_alphanumeric() || last == ':');
    let help = match character {
        '\u{2018}'..='\u{201F}' => {
            return SyntaxError::at(at, end, format!("a curly quote `{character}` cannot begin a string"))
                .with_help(STRAIGHT_QUOTES);
        }
        '/' if rest.starts_with("//") && text[..at].ends_with(':') => "a full IRI goes in angle brackets: <http://...>",
        '%' if in_name => "in a name, `%` is followed by two hexadecimal digits; write `\\%` for the sign itself",
        '\\' if in_name => "in a name, `\\` escapes only one of _~.-!$&'()*+,;=/?#@%",
        '/' | '&' | '*' | '+' | '$' | '~' if in_name => "put `\\` before it, or write the full IRI in angle brackets",
        '/' | '%' => "a comment begins with `#`",
        '-' if rest.starts_with("->") => "a rule is written with `=>`",
        '\u{2192}' | '\u{21D2}' => "a rule is written with `=>`",
        '>' if rest.starts_with(">>") => "`>>` closes a `<<`, and `)>>` closes a `<<(`",
        '>' if !in_name => "a rule is written with `=>`; to compare numbers, use `math:greaterThan`",
        '?' | '$' => "a variable is written `?name`",
        '_' => "a blank node is written `_:name`",
        _ if character.is_whitespace() => "replace it with an ordinary space",
        _ => return SyntaxError::at(at, end, format!("{} is not allowed here", describe(character))),
    };
    SyntaxError::at(at, end, format!("{} is not allowed here", describe(character))).with_help(help)
}

/// The IRI that opens at `start` breaks off at `at`.
#[cold]
pub(super) fn broken_iri(text: &str, start: usize, at: usize) -> Fault {
    if text[start..].starts_with("<?xml") || text[start..].starts_with("<rdf:RDF") {
        return SyntaxError::at(start, at, "this is XML").with_help(Help::suggesting(
            "read it with ",
            &[Syntax::RdfXml, Syntax::TriX, Syntax::Rif],
            "",
        ));
    }
    if text[start..].starts_with("< ") {
        return SyntaxError::at(start, at, "`<` begins an IRI, which cannot hold a space")
            .with_help("to compare numbers, use `math:lessThan`");
    }
    let line = text[at..].split(['\n', '\r']).next().unwrap_or_default();
    let is_closed = line.find('>').is_some_and(|close| !line[..close].contains('<'));
    match line.chars().next() {
        Some(character) if is_closed => forbidden_in_iri(at, at + 1, character),
        _ => SyntaxError::at(start, at, "unterminated IRI: this `<` has no `>`"),
    }
}

pub(crate) fn forbidden_in_iri(start: usize, end: usize, character: char) -> Fault {
    SyntaxError::at(start, end, format!("an IRI cannot hold {}", describe(character)))
        .with_help(format!("write it as `%{:02X}`", u32::from(character)))
}

#[cold]
pub(super) fn unterminated_string(text: &str, start: usize, quotes: &str) -> Fault {
    let end = start + quotes.len();
    if quotes.len() > 1 {
        return SyntaxError::at(start, end, format!("unterminated string: this `{quotes}` is never closed"));
    }
    let line = text[end..].split(['\n', '\r']).next().unwrap_or_default();
    let curly = if quotes == "'" { ['\u{2018}', '\u{2019}'] } else { ['\u{201C}', '\u{201D}'] };
    if let Some((at, mark)) = line.rmatch_indices(curly).next() {
        return SyntaxError::at(end + at, end + at + mark.len(), format!("a curly quote `{mark}` cannot end a string"))
            .with_help(STRAIGHT_QUOTES);
    }
    SyntaxError::at(start, end, format!("unterminated string: this `{quotes}` is not closed on its line"))
        .with_help("a string of several lines goes in triple quotes, or has `\\n` for each line break")
}
