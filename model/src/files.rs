//! The conventions for files: their IRIs, the syntax that an extension stands for, and line endings.

use std::io;
use std::path::{Component, Path};

use n3flow_grammar::Syntax;
use percent_encoding::{AsciiSet, CONTROLS, percent_encode};

/// The ASCII characters that can't stand for themselves in a segment of an IRI's path.
const SEGMENT: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// The absolute `file:` IRI of `path`. Links are not followed, so relative IRIs resolve beside the name as given.
pub fn file_iri(path: &Path) -> io::Result<String> {
    let absolute = std::path::absolute(path)?;
    let mut segments = Vec::new();
    for component in absolute.components() {
        match component {
            Component::RootDir | Component::CurDir => {}
            Component::ParentDir => drop(segments.pop()),
            _ => segments.push(percent_encode(component.as_os_str().as_encoded_bytes(), SEGMENT).to_string()),
        }
    }
    Ok(format!("file:///{}", segments.join("/")))
}

/// The IRI of the document that `iri` is in.
pub fn without_fragment(iri: &str) -> &str {
    iri.split_once('#').map_or(iri, |(document, _)| document)
}

/// The syntax that the extension of `path` names, in upper or lower case, and before any `.gz`.
pub fn syntax_of(path: &Path) -> Option<Syntax> {
    let is_packed = path.extension()?.eq_ignore_ascii_case("gz");
    let path = if is_packed { Path::new(path.file_stem()?) } else { path };
    Syntax::from_extension(path.extension()?.to_str()?)
}

/// Turns CRLF and CR into LF, so that a string of several lines is the same on whatever system it was saved.
///
/// If CR occurs only inside such strings, the author put it there on purpose, and the text is left alone.
pub fn with_line_feeds(text: String) -> String {
    if !text.contains('\r') {
        return text;
    }
    let (mut has_pairs, mut has_returns, mut rest) = (false, false, text.as_bytes());
    let mut open = None;
    while !rest.is_empty() {
        let mut length = 1;
        match rest {
            [b'\\', b'\\' | b'"' | b'\'', ..] => length = 2,
            [quote @ (b'"' | b'\''), second, third, ..] if [second, third] == [quote; 2] => {
                open = if open == Some(quote) { None } else { open.or(Some(quote)) };
                length = 3;
            }
            [b'\r', b'\n', ..] => has_pairs |= open.is_none(),
            [b'\r', ..] => has_returns |= open.is_none(),
            _ => {}
        }
        rest = &rest[length..];
    }
    match (has_pairs, has_returns) {
        (_, true) => text.replace("\r\n", "\n").replace('\r', "\n"),
        (true, false) => text.replace("\r\n", "\n"),
        (false, false) => text,
    }
}
