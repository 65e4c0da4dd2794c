//! Turns the bytes of a document into its text and its syntax.

use n3flow_grammar::{DecodeError, Syntax};

/// Unpacks gzip data to at most `most` bytes, and decodes them. If no syntax is `named`, it is guessed from the text.
pub(super) fn decode(
    bytes: Vec<u8>,
    most: u64,
    named: Option<Syntax>,
    charset: Option<&str>,
) -> Result<(String, Syntax), String> {
    let placed =
        |error: DecodeError| format!("line {}, column {}: {error}", error.location.line, error.location.column);
    let bytes = n3flow_grammar::unpack(bytes, most).map_err(|error| error.message)?;
    let bytes = bytes.ok_or_else(|| format!("it unpacks to more than the limit of {most} bytes"))?;
    let text = match charset {
        Some(charset) => n3flow_grammar::decode_as(bytes, charset.trim_matches(['"', ' '])),
        None => n3flow_grammar::decode(bytes),
    };
    let text = text.map_err(placed)?;
    let syntax = named.map_or_else(|| Syntax::sniff(&text), |named| named.for_text(&text));
    Ok((text, syntax))
}
