//! A timeline as the keyed records of a store. Numbers are big-endian, and instants are in 10⁻¹⁸ seconds since 1970.
//!
//! | Kind | Key | Value |
//! |---|---|---|
//! | `clock` | None | The instant, in 16 bytes |
//! | `expiry` | The graph's IRI | The instant |
//! | `version` | The XXH3-128 of the IRI | The version in 8 bytes, and for a dropped graph the instant of the drop |

use n3flow_terms::{Term, TermId, Terms};

use super::date_time::Instant;
use super::timeline::{TimeLog, Timeline};
use super::versions::{NameHash, Version};

const CLOCK: &str = "clock";
const EXPIRY: &str = "expiry";
const VERSION: &str = "version";

/// The kinds of record that a timeline is stored as.
pub const TIME_RECORD_KINDS: &[&str] = &[CLOCK, EXPIRY, VERSION];

/// The kind, the key and the value of a record. One without a value is to be deleted.
pub type TimeRecord = (&'static str, Vec<u8>, Option<Vec<u8>>);

/// A part of a timeline that has a record of its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum TimeKey {
    /// The clock.
    Clock,
    /// The expiry of the graph with this name. The id is valid until the next sweep.
    Expiry(TermId),
    /// The version of a graph.
    Version(NameHash),
}

impl TimeKey {
    pub(crate) fn version_of(terms: &Terms, name: TermId) -> Option<Self> {
        NameHash::of(terms, name).map(Self::Version)
    }
}

impl TimeLog {
    /// The expiries and versions that have changed.
    pub fn keys(&self) -> impl Iterator<Item = TimeKey> {
        let expiries = self.expiries.iter().map(|&(name, _)| TimeKey::Expiry(name));
        expiries.chain(self.versions.iter().map(|&(name, _)| TimeKey::Version(name)))
    }
}

impl Timeline {
    /// The record of a part as it is now.
    pub fn record(&self, terms: &Terms, key: TimeKey) -> Option<TimeRecord> {
        let bytes = |instant: Instant| instant.0.to_be_bytes().to_vec();
        Some(match key {
            TimeKey::Clock => (CLOCK, Vec::new(), Some(bytes(self.now))),
            TimeKey::Expiry(name) => {
                let Term::Iri(iri) = terms.get(name) else { return None };
                (EXPIRY, iri.into(), self.expiries.get(name).map(bytes))
            }
            TimeKey::Version(name) => {
                let encode = |Version { number, dropped }| {
                    [number.to_be_bytes().to_vec(), dropped.map(bytes).unwrap_or_default()].concat()
                };
                (VERSION, name.0.to_be_bytes().into(), self.versions.get(name).map(encode))
            }
        })
    }

    /// Takes in a stored record, and returns its part, or `None` if it is malformed. An expiry is left out unless its
    /// graph `exists`.
    pub(crate) fn restore(
        &mut self,
        terms: &Terms,
        (kind, key, value): (&str, &[u8], &[u8]),
        exists: impl Fn(TermId) -> bool,
    ) -> Option<TimeKey> {
        let instant = |bytes: &[u8]| Some(Instant(i128::from_be_bytes(bytes.try_into().ok()?)));
        match kind {
            CLOCK => {
                self.now = instant(value)?;
                Some(TimeKey::Clock)
            }
            EXPIRY => {
                let name = terms.iri(str::from_utf8(key).ok()?);
                self.expiries.set(name, Some(instant(value)?).filter(|_| exists(name)));
                Some(TimeKey::Expiry(name))
            }
            _ => {
                let (name, (number, rest)) =
                    (NameHash(u128::from_be_bytes(key.try_into().ok()?)), value.split_first_chunk()?);
                let dropped = if rest.is_empty() { None } else { Some(instant(rest)?) };
                // A start-up file may have a later version of a FHIR resource.
                let number = i64::from_be_bytes(*number).max(self.versions.get(name).map_or(i64::MIN, |it| it.number));
                self.versions.set(name, Some(Version { number, dropped }));
                Some(TimeKey::Version(name))
            }
        }
    }
}
