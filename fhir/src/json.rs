//! Reads JSON one level at a time.
//!
//! A value is the slice of the text that spells it. So a number keeps its digits, every fault has a place, and no tree
//! is built. `serde_json` skips over nested values without recursion.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::fault::{Fault, Outcome, shorten};

/// The text of one well-formed value.
#[derive(Clone, Copy)]
pub(crate) struct Json<'a>(pub(crate) &'a str);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Null,
    Boolean,
    Number,
    String,
    Array,
    Object,
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Null => "null",
            Self::Boolean => "a boolean",
            Self::Number => "a number",
            Self::String => "a string",
            Self::Array => "an array",
            Self::Object => "an object",
        })
    }
}

impl<'a> Json<'a> {
    pub(crate) fn shape(self) -> Shape {
        match self.0.as_bytes().first() {
            Some(b'{') => Shape::Object,
            Some(b'[') => Shape::Array,
            Some(b'"') => Shape::String,
            Some(b't' | b'f') => Shape::Boolean,
            Some(b'n') | None => Shape::Null,
            Some(_) => Shape::Number,
        }
    }

    pub(crate) fn fault(self, message: impl Into<String>) -> Box<Fault<'a>> {
        Fault::new(self.0, message)
    }

    pub(crate) fn expect(self, shape: Shape) -> Outcome<'a, &'a str> {
        if self.shape() == shape {
            Ok(self.0)
        } else {
            Err(self.fault(format!("expected {shape}, not {}", self.shape())))
        }
    }

    pub(crate) fn string(self) -> Outcome<'a, Cow<'a, str>> {
        let quoted = self.expect(Shape::String)?;
        if !quoted.contains('\\') {
            return Ok(quoted[1..quoted.len() - 1].into());
        }
        serde_json::from_str::<String>(quoted).map(Cow::from).map_err(|error| self.fault(describe(&error)))
    }

    pub(crate) fn items(self) -> Outcome<'a, Vec<Self>> {
        serde_json::from_str(self.expect(Shape::Array)?).map_err(|error| self.fault(describe(&error)))
    }

    pub(crate) fn object(self) -> Outcome<'a, Object<'a>> {
        let Members(members) =
            serde_json::from_str(self.expect(Shape::Object)?).map_err(|error| self.fault(describe(&error)))?;
        let mut fields = members.into_iter().map(Field::new).collect::<Result<Vec<_>, _>>()?;
        fields.sort_unstable_by(|a, b| (&a.key, a.at.as_ptr()).cmp(&(&b.key, b.at.as_ptr())));
        let mut repeated = None;
        fields.dedup_by(|later, first| {
            let is_same = later.key == first.key;
            if is_same && !first.absorb(later) {
                repeated = Some(later.at);
            }
            is_same
        });
        if let Some(key) = repeated {
            return Err(Fault::new(key, format!("the key {} is given twice", shorten(key))));
        }
        fields.sort_unstable_by_key(|field| field.at.as_ptr());
        Ok(Object { json: self, fields })
    }
}

/// The message of an error without its place, which is not that in the whole text.
pub(crate) fn describe(error: &serde_json::Error) -> String {
    let message = error.to_string();
    format!("not JSON: {}", message.rsplit_once(" at line ").map_or(&*message, |(reason, _)| reason))
}

/// An object, with its fields in the written order.
pub(crate) struct Object<'a> {
    pub(crate) json: Json<'a>,
    pub(crate) fields: Vec<Field<'a>>,
}

impl<'a> Object<'a> {
    pub(crate) fn get(&self, key: &str) -> Option<Json<'a>> {
        self.fields.iter().find(|field| field.key == key)?.value
    }

    pub(crate) fn string(&self, key: &str) -> Outcome<'a, Option<Cow<'a, str>>> {
        self.get(key).map(Json::string).transpose().map_err(|fault| fault.under(key))
    }

    /// The string `inner` of the object `outer`.
    pub(crate) fn string_in(&self, outer: &str, inner: &str) -> Outcome<'a, Option<Cow<'a, str>>> {
        self.get(outer).map_or(Ok(None), |json| json.object()?.string(inner)).map_err(|fault| fault.under(outer))
    }
}

/// One element of an object: the member `key`, and the member `_key`, which has the id and the extensions of a primitive.
pub(crate) struct Field<'a> {
    pub(crate) key: Cow<'a, str>,
    /// Where its first key is written.
    pub(crate) at: &'a str,
    pub(crate) value: Option<Json<'a>>,
    pub(crate) sibling: Option<Json<'a>>,
}

impl<'a> Field<'a> {
    fn new((key, json): (Json<'a>, Json<'a>)) -> Outcome<'a, Self> {
        let (at, key) = (key.0, key.string()?);
        let owner = match &key {
            Cow::Borrowed(key) => key.strip_prefix('_').map(Cow::from),
            Cow::Owned(key) => key.strip_prefix('_').map(|owner| owner.to_owned().into()),
        };
        Ok(match owner {
            Some(key) => Self { key, at, value: None, sibling: Some(json) },
            None => Self { key, at, value: Some(json), sibling: None },
        })
    }

    /// Takes over the other half of the element. `false` if it has that half already.
    fn absorb(&mut self, other: &Self) -> bool {
        let is_new = self.value.and(other.value).or(self.sibling.and(other.sibling)).is_none();
        (self.value, self.sibling) = (self.value.or(other.value), self.sibling.or(other.sibling));
        is_new
    }
}

impl<'de> Deserialize<'de> for Json<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <&RawValue>::deserialize(deserializer).map(|raw| Self(raw.get()))
    }
}

/// Unlike a map, it keeps a repeated key so that it can be refused.
struct Members<'a>(Vec<(Json<'a>, Json<'a>)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut access: A) -> Result<Self, A::Error> {
        while let Some(member) = access.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
