//! The lines of the stream protocol: transactions, and the requests that ask something and change nothing.

use n3flow_model::internal::*;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::value::RawValue;

use super::{Error, ErrorKind, Transaction};

/// One line of the stream protocol.
#[derive(Debug)]
pub enum Request {
    /// Changes to commit.
    Commit(Transaction),
    /// Changes to try.
    Try {
        /// The changes.
        transaction: Transaction,
        /// Whether the answer has to prove each conclusion that they add.
        explain: bool,
    },
    /// Begins a standing query.
    Subscribe {
        /// What answers call it.
        name: String,
        /// Its text, in N3 or SPARQL.
        query: String,
    },
    /// Ends the standing query of this name.
    Unsubscribe(String),
}

/// Which verbs a line has.
#[derive(Default, Deserialize)]
struct Verbs {
    r#try: Option<IgnoredAny>,
    subscribe: Option<IgnoredAny>,
    unsubscribe: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Try {
    r#try: Box<RawValue>,
    #[serde(default)]
    explain: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Subscribe {
    subscribe: String,
    query: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unsubscribe {
    unsubscribe: String,
}

impl Request {
    /// Reads a line. Every error is of kind [`ErrorKind::Request`].
    pub fn from_json(line: &str) -> Result<Self, Error> {
        // Nearly all lines are transactions, so those are read only once.
        let refusal = match Transaction::from_json(line) {
            Ok(transaction) => return Ok(Self::Commit(transaction)),
            Err(refusal) => refusal,
        };
        let line = line.trim_start_matches('\u{feff}').trim_start();
        let verbs: Verbs = line.starts_with('{').then(|| serde_json::from_str(line).ok()).flatten().unwrap_or_default();
        if verbs.r#try.is_some() {
            let Try { r#try, explain } = read(line, r#"{"try": CHANGE} or {"try": [CHANGE, ...], "explain": true}"#)?;
            Ok(Self::Try { transaction: Transaction::from_json(r#try.get())?, explain })
        } else if verbs.subscribe.is_some() {
            let Subscribe { subscribe, query } = read(line, r#"{"subscribe": NAME, "query": QUERY}"#)?;
            Ok(Self::Subscribe { name: subscribe, query })
        } else if verbs.unsubscribe.is_some() {
            Ok(Self::Unsubscribe(read::<Unsubscribe>(line, r#"{"unsubscribe": NAME}"#)?.unsubscribe))
        } else {
            Err(refusal)
        }
    }

    /// The transaction, if it is to be committed.
    pub fn to_commit(&self) -> Option<&Transaction> {
        if let Self::Commit(transaction) = self { Some(transaction) } else { None }
    }

    /// The transaction, whether it is to be committed or tried.
    pub fn transaction_mut(&mut self) -> Option<&mut Transaction> {
        if let Self::Commit(transaction) | Self::Try { transaction, .. } = self { Some(transaction) } else { None }
    }
}

fn read<T: DeserializeOwned>(line: &str, form: &str) -> Result<T, Error> {
    serde_json::from_str(line)
        .map_err(|error| Error::new(ErrorKind::Request, error.to_string()).help(format!("write {form}")))
}
