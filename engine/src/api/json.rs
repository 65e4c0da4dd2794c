//! The JSON that the stream protocol needs.

use std::fmt;

use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};

/// Appends `text` as a JSON string.
pub(crate) fn push_string(out: &mut String, text: &str) {
    push_written(out, |out| out.push_str(text));
}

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

/// A JSON value that, unlike `serde_json::Value`, keeps a repeated key so that it can be refused.
pub(super) enum Json {
    String(String),
    Array(Vec<Json>),
    Object(Vec<(String, Json)>),
    /// A value that the protocol never takes, as a message would call it.
    Other(&'static str),
}

impl Json {
    pub(super) fn describe(&self) -> &'static str {
        match self {
            Self::String(_) => "a string",
            Self::Array(_) => "an array",
            Self::Object(_) => "an object",
            Self::Other(what) => what,
        }
    }
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(JsonVisitor)
    }
}

struct JsonVisitor;

impl<'de> Visitor<'de> for JsonVisitor {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E: Error>(self) -> Result<Json, E> {
        Ok(Json::Other("null"))
    }

    fn visit_bool<E: Error>(self, _: bool) -> Result<Json, E> {
        Ok(Json::Other("a boolean"))
    }

    fn visit_i64<E: Error>(self, _: i64) -> Result<Json, E> {
        Ok(Json::Other("a number"))
    }

    fn visit_u64<E: Error>(self, _: u64) -> Result<Json, E> {
        Ok(Json::Other("a number"))
    }

    fn visit_f64<E: Error>(self, _: f64) -> Result<Json, E> {
        Ok(Json::Other("a number"))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Json, E> {
        Ok(Json::String(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Json, A::Error> {
        std::iter::from_fn(|| access.next_element().transpose()).collect::<Result<_, _>>().map(Json::Array)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Json, A::Error> {
        std::iter::from_fn(|| access.next_entry().transpose()).collect::<Result<_, _>>().map(Json::Object)
    }
}
