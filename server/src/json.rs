//! Writes the JSON of the daemon's own messages: on one line, with spaces between the members of an object.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Serializer;
use serde_json::ser::Formatter;

struct SpacedObjects;

impl Formatter for SpacedObjects {
    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        if first { Ok(()) } else { out.write_all(b", ") }
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }
}

pub(crate) fn to_string(value: &impl Serialize) -> String {
    let mut out = Vec::new();
    // Writing to memory does not fail, and no message has a map whose keys are not strings.
    _ = value.serialize(&mut Serializer::with_formatter(&mut out, SpacedObjects));
    String::from_utf8(out).unwrap_or_default()
}

/// As [`to_string`], with a final line feed.
pub(crate) fn to_line(value: &impl Serialize) -> String {
    to_string(value) + "\n"
}
