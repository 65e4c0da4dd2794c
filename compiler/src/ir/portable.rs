//! Functions in a process that has the plan but not the dictionary.
//!
//! The standard builtins are sent by name, and can be evaluated wherever their arguments are known. Any other function
//! arrives as a marker that says that only the first process can evaluate it.

use n3flow_builtins::Builtins;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Form, Function, Kind, Shared};

/// One of the standard builtins, by its IRI and the name of its time zone.
#[derive(Serialize, Deserialize)]
struct Name(String, String);

impl Name {
    fn of(Shared(builtin): &Shared) -> Option<Self> {
        Some(Self(builtin.iri().to_owned(), builtin.portable_zone()?))
    }

    fn builtin(&self) -> Option<Shared> {
        Builtins::portable(&self.0, &self.1).map(Shared)
    }
}

#[derive(Serialize, Deserialize)]
enum Portable {
    Builtin(Name, Form, Form),
    Same,
    ValueKey(Name),
    NotRule,
    Elsewhere,
}

impl Serialize for Function {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let portable = match &self.0 {
            Kind::Builtin(builtin, subject, object) => {
                Name::of(builtin).map(|name| Portable::Builtin(name, *subject, *object))
            }
            Kind::Same => Some(Portable::Same),
            Kind::ValueKey(builtin) => Name::of(builtin).map(Portable::ValueKey),
            Kind::NotRule => Some(Portable::NotRule),
            _ => None,
        };
        portable.unwrap_or(Portable::Elsewhere).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Function {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let kind = match Portable::deserialize(deserializer)? {
            Portable::Builtin(name, subject, object) => name.builtin().map(|it| Kind::Builtin(it, subject, object)),
            Portable::Same => Some(Kind::Same),
            Portable::NotRule => Some(Kind::NotRule),
            Portable::ValueKey(name) => name.builtin().map(Kind::ValueKey),
            Portable::Elsewhere => None,
        };
        Ok(Self(kind.unwrap_or(Kind::Elsewhere)))
    }
}

impl Function {
    /// Whether it can be evaluated in this process, even with a dictionary that is not the reasoner's own.
    pub fn is_portable(&self) -> bool {
        self.0 != Kind::Elsewhere
    }
}
