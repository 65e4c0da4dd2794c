//! Writes JSON in the style of the stream protocol: on one line, with a space after each `,` and `:`.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Serializer;
use serde_json::ser::{CharEscape, CompactFormatter, Formatter};

struct Spaced;

impl Formatter for Spaced {
    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        if first { Ok(()) } else { out.write_all(b", ") }
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.begin_array_value(out, first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    /// As in the protocol's answers, the line feed is the only control character with a short escape.
    fn write_char_escape<W: Write + ?Sized>(&mut self, out: &mut W, escape: CharEscape) -> io::Result<()> {
        let escape = match escape {
            CharEscape::Backspace => CharEscape::AsciiControl(0x08),
            CharEscape::Tab => CharEscape::AsciiControl(b'\t'),
            CharEscape::FormFeed => CharEscape::AsciiControl(0x0c),
            CharEscape::CarriageReturn => CharEscape::AsciiControl(b'\r'),
            other => other,
        };
        CompactFormatter.write_char_escape(out, escape)
    }
}

/// Writes one JSON value piece by piece. Unlike `Serialize`, this needs no recursion, so the value can be of any depth.
pub struct JsonWriter<W> {
    out: W,
    /// Whether the next key or value needs no comma: it is the first in its brackets, or the value of a key.
    is_first: bool,
}

impl<W: Write> JsonWriter<W> {
    /// A writer that has written nothing.
    pub fn new(out: W) -> Self {
        Self { out, is_first: true }
    }

    /// Opens an object.
    pub fn begin_object(&mut self) -> io::Result<()> {
        Spaced.begin_array_value(&mut self.out, std::mem::replace(&mut self.is_first, true))?;
        Spaced.begin_object(&mut self.out)
    }

    /// Closes the innermost object.
    pub fn end_object(&mut self) -> io::Result<()> {
        self.is_first = false;
        Spaced.end_object(&mut self.out)
    }

    /// Opens an array.
    pub fn begin_array(&mut self) -> io::Result<()> {
        Spaced.begin_array_value(&mut self.out, std::mem::replace(&mut self.is_first, true))?;
        Spaced.begin_array(&mut self.out)
    }

    /// Closes the innermost array.
    pub fn end_array(&mut self) -> io::Result<()> {
        self.is_first = false;
        Spaced.end_array(&mut self.out)
    }

    /// Writes a key, whose value must be opened next.
    pub fn key(&mut self, key: &str) -> io::Result<()> {
        self.value(key)?;
        self.is_first = true;
        Spaced.begin_object_value(&mut self.out)
    }

    /// Writes a key and all of its value.
    pub fn entry(&mut self, key: &str, value: impl Serialize) -> io::Result<()> {
        self.key(key)?;
        self.value(value)
    }

    /// Writes all of a value.
    pub fn value(&mut self, value: impl Serialize) -> io::Result<()> {
        Spaced.begin_array_value(&mut self.out, std::mem::take(&mut self.is_first))?;
        Ok(value.serialize(&mut Serializer::with_formatter(&mut self.out, Spaced))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spacing_and_escapes_are_those_of_the_protocol() -> io::Result<()> {
        let mut out = Vec::new();
        let mut json = JsonWriter::new(&mut out);
        json.begin_object()?;
        json.entry("a", ["\"\\/é", "\n\t\r\x08\x0c\x1b"])?;
        json.key("b")?;
        json.begin_array()?;
        for _ in 0..2 {
            json.begin_object()?;
            json.end_object()?;
        }
        json.end_array()?;
        json.entry("c", 1)?;
        json.end_object()?;
        let expected = r#"{"a": ["\"\\/é", "\n\u0009\u000d\u0008\u000c\u001b"], "b": [{}, {}], "c": 1}"#;
        assert_eq!(String::from_utf8_lossy(&out), expected);
        Ok(())
    }
}
