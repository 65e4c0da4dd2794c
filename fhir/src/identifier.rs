//! Business identifiers, and the conditional references that search by one.

use percent_encoding::percent_decode_str;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::schema::Type;

/// Hashes of an identifier's value and system. They are small, and need no term in the dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Identifier {
    value: [u32; 3],
    system: u32,
}

/// In a search, it stands for every system. No identifier has it.
const ANY_SYSTEM: u32 = 0;

impl Identifier {
    /// `system` is empty if it has none.
    pub(crate) fn new(system: &str, value: &str) -> Self {
        let hash = xxh3_128(value.as_bytes());
        Self {
            value: [0, 32, 64].map(|shift| (hash >> shift) as u32),
            system: (xxh3_64(system.as_bytes()) as u32).max(1),
        }
    }

    /// The search for its value in any system.
    pub(crate) fn in_any_system(self) -> Self {
        Self { system: ANY_SYSTEM, ..self }
    }

    /// Whether, as a search, it finds `other`. What it finds comes directly after it in the order.
    pub(crate) fn finds(self, other: Self) -> bool {
        self == other || self == other.in_any_system()
    }

    /// What a reference such as `Practitioner?identifier=system|value` searches for. `None` for any other search.
    pub(crate) fn of_search(reference: &str) -> Option<(&'static Type, Self)> {
        let (path, query) = reference.split_once('?').filter(|(_, query)| !query.contains('&'))?;
        let target = Type::resource(path.rsplit('/').next()?)?;
        let token = percent_decode_str(query.strip_prefix("identifier=")?).decode_utf8().ok()?;
        let (mut system, mut value, mut characters) = (None, String::new(), token.chars());
        while let Some(character) = characters.next() {
            match character {
                '\\' => value.push(characters.next()?),
                '|' if system.is_none() => system = Some(std::mem::take(&mut value)),
                // It would list alternatives.
                ',' => return None,
                _ => value.push(character),
            }
        }
        let identifier =
            system.map_or_else(|| Self::new("", &value).in_any_system(), |system| Self::new(&system, &value));
        (!value.is_empty()).then_some((target, identifier))
    }
}
