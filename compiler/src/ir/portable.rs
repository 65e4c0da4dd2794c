//! Functions in a process that has the plan but not the dictionary.
//!
//! The standard builtins are sent by name, and can be evaluated wherever their arguments are known. Any other function
//! arrives as a marker that says that only the first process can evaluate it.

use std::sync::Arc;

use n3flow_builtins::Builtins;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::function::{Form, Shared};
use super::{Function, Kind};

#[derive(Serialize, Deserialize)]
enum Portable {
    /// One of the standard builtins, as it is without any settings.
    Builtin(String, Form, Form),
    Same,
    ValueKey,
    Elsewhere,
}

impl Serialize for Function {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let is_standard = |Shared(builtin): &Shared| {
            Builtins::standard().get(builtin.iri()).is_some_and(|own| Arc::ptr_eq(own, builtin))
        };
        let portable = match &self.0 {
            Kind::Builtin(builtin, subject, object) if is_standard(builtin) => {
                Portable::Builtin(builtin.0.iri().to_owned(), *subject, *object)
            }
            Kind::Same => Portable::Same,
            Kind::ValueKey => Portable::ValueKey,
            _ => Portable::Elsewhere,
        };
        portable.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Function {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(match Portable::deserialize(deserializer)? {
            Portable::Builtin(iri, subject, object) => Builtins::standard()
                .get(&iri)
                .map_or(Kind::Elsewhere, |builtin| Kind::Builtin(Shared(builtin.clone()), subject, object)),
            Portable::Same => Kind::Same,
            Portable::ValueKey => Kind::ValueKey,
            Portable::Elsewhere => Kind::Elsewhere,
        }))
    }
}

impl Function {
    /// Whether it can be evaluated in this process, even with a dictionary that is not the reasoner's own.
    pub fn is_portable(&self) -> bool {
        self.0 != Kind::Elsewhere
    }
}
