//! The choices of regime, reported facts and time zone, with their names on the command line.

use std::str::FromStr;

use n3flow_model::internal::*;
use n3flow_model::quote;

use super::{Error, ErrorKind};

/// A built-in set of rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Regime {
    /// RDFS entailment.
    Rdfs,
    /// The OWL 2 RL profile.
    Owl2Rl,
}

impl FromStr for Regime {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "rdfs" => Ok(Self::Rdfs),
            "owl2rl" => Ok(Self::Owl2Rl),
            _ => Err(unknown("regime", text, "rdfs or owl2rl")),
        }
    }
}

/// Which facts count as conclusions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Show {
    /// What holds and was not given.
    #[default]
    New,
    /// The whole closure, rules included.
    All,
}

impl FromStr for Show {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "new" => Ok(Self::New),
            "all" => Ok(Self::All),
            _ => Err(unknown("choice of facts", text, "new or all")),
        }
    }
}

/// A time zone. It is parsed from `UTC`, an offset such as `-05:00`, or a name of the IANA database.
///
/// ```
/// let builder = n3flow_engine::Reasoner::builder().time_zone("Europe/Brussels".parse()?);
/// # Ok::<(), n3flow_engine::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeZone(pub(crate) n3flow_builtins::TimeZone);

impl FromStr for TimeZone {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let allowed = "UTC, an offset such as -05:00, or a name such as Europe/Brussels";
        n3flow_builtins::TimeZone::parse(text).map(Self).ok_or_else(|| unknown("time zone", text, allowed))
    }
}

fn unknown(what: &str, text: &str, allowed: &str) -> Error {
    Error::new(ErrorKind::Request, format!("unknown {what} {}: expected {allowed}", quote(text)))
}
