//! Escapes terms as JSON strings in place, which is faster than spelling them first and then serialising them.

/// Appends as a JSON string the text that `write` appends.
pub(super) fn push_written(out: &mut String, write: impl FnOnce(&mut String)) {
    let special = |byte: u8| byte < b' ' || byte == b'"' || byte == b'\\';
    out.push('"');
    let start = out.len();
    write(out);
    // Without an early exit the scan is vectorised, and most terms have nothing to escape.
    if out[start..].bytes().fold(false, |any, byte| any | special(byte)) {
        let (text, mut copied) = (out.split_off(start), 0);
        for (at, byte) in text.bytes().enumerate().filter(|&(_, byte)| special(byte)) {
            out.push_str(&text[copied..at]);
            match byte {
                b'"' => out.push_str("\\\""),
                b'\\' => out.push_str("\\\\"),
                b'\n' => out.push_str("\\n"),
                _ => out.push_str(&format!("\\u{byte:04x}")),
            }
            copied = at + 1;
        }
        out.push_str(&text[copied..]);
    }
    out.push('"');
}
