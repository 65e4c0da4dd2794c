//! Reads a line of the stream protocol. A misspelt key is refused, since ignoring it would edit the wrong graph.

use std::str::FromStr;

use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind, quote};
use serde_json::value::RawValue;

use super::json::Json;
use super::{Change, FhirInput, Transaction, TransactionExt};
use crate::is_fhir;

/// Each verb, and the other keys that it takes.
const VERBS: [(&str, &[&str]); 6] = [
    ("put", &["data", "semantics", "entailment", "expires", "version"]),
    ("drop", &["version"]),
    ("add", &["graph"]),
    ("remove", &["graph"]),
    ("refresh", &[]),
    ("time", &[]),
];
const ONE_VERB: &str = r#"exactly one of "put", "drop", "add", "remove", "refresh" and "time""#;

impl Transaction {
    /// Reads one line of the stream protocol: a change, or an array of changes. A FHIR resource or Bundle is a change.
    ///
    /// Every error is of kind [`ErrorKind::Request`].
    pub fn from_json(line: &str) -> Result<Self, Error> {
        let line = line.strip_prefix('\u{feff}').unwrap_or(line);
        if let Some(changes) = line.contains("\"resourceType\"").then(|| with_resources(line)).flatten() {
            return changes.map(Self::of);
        }
        let json = serde_json::from_str(line).map_err(|error| {
            let at = line.floor_char_boundary(error.column().saturating_sub(1));
            let help = match error.line() == 1 && line[at..].starts_with(['“', '”', '‘', '’']) {
                true => r#"a curly quote cannot begin a string: use straight quotes, "...""#,
                false => r#"write one change a line, such as {"add": ":a :b :c ."}"#,
            };
            refuse(format!("not JSON: {error}")).help(help)
        })?;
        let mut changes = Vec::with_capacity(1);
        match json {
            Json::Array(items) => items.into_iter().enumerate().try_for_each(|(index, item)| {
                push_change(item, &mut changes)
                    .map_err(|error| refuse(format!("change {}: {}", index + 1, error.message())))
            })?,
            single => push_change(single, &mut changes)?,
        }
        Ok(Self::of(changes))
    }
}

/// The changes of a line that has FHIR resources among them. Those stay text, and are read when they are applied.
fn with_resources(line: &str) -> Option<Result<Vec<Change>, Error>> {
    let items: Vec<&RawValue> = match line.trim_start().starts_with('[') {
        true => serde_json::from_str(line).ok()?,
        false => vec![serde_json::from_str(line).ok()?],
    };
    let mut changes = Vec::new();
    let mut push = |(index, item): (usize, &&RawValue)| {
        if item.get().starts_with('{') && is_fhir(item.get()) {
            changes.push(Change::Fhir(FhirInput::new(item.get())));
            return Ok(());
        }
        let json = serde_json::from_str(item.get()).map_err(|error| refuse(format!("not JSON: {error}")));
        let outcome = json.and_then(|json| push_change(json, &mut changes));
        outcome.map_err(|error| refuse(format!("change {}: {}", index + 1, error.message())))
    };
    let has_resources = items.iter().any(|item| is_fhir(item.get()));
    let outcome = has_resources.then(|| items.iter().enumerate().try_for_each(&mut push))?;
    Some(outcome.map(|()| changes))
}

fn refuse(message: String) -> Error {
    Error::new(ErrorKind::Request, message)
}

fn parse<T: FromStr<Err = Error>>(key: &str, text: &str) -> Result<T, Error> {
    text.parse().map_err(|error: Error| refuse(format!("{key:?}: {}", error.message())))
}

/// Appends a change, and after it its version and its expiry.
fn push_change(json: Json, changes: &mut Vec<Change>) -> Result<(), Error> {
    let Json::Object(entries) = json else {
        return Err(refuse(format!("a change is an object with {ONE_VERB}, not {}", json.describe())));
    };
    let mut fields = Fields(entries);
    let verb = fields.verb()?;
    let value = fields.required(verb, verb)?;
    changes.push(match verb {
        "put" => Change::Put {
            name: value,
            data: fields.required(verb, "data")?,
            semantics: fields.string("semantics")?.map(|text| text.parse()).transpose()?,
            entailment: fields.strings("entailment")?,
        },
        "drop" => Change::Drop { name: value },
        "add" => Change::Add { graph: fields.string("graph")?, data: value },
        "remove" => Change::Remove { graph: fields.string("graph")?, data: value },
        "time" => Change::Time(parse(verb, &value)?),
        _ => Change::Refresh { iri: value },
    });
    changes.extend(fields.integer("version")?.map(Change::Version));
    changes.extend(fields.string("expires")?.map(|text| parse("expires", &text)).transpose()?.map(Change::Expires));
    Ok(())
}

struct Fields(Vec<(String, Json)>);

impl Fields {
    /// The one verb, provided that every other key goes with it and none is repeated.
    fn verb(&self) -> Result<&'static str, Error> {
        let mut verbs = VERBS.iter().filter(|(verb, _)| self.0.iter().any(|(key, _)| key == verb));
        let Some(&(verb, allowed)) = verbs.next() else {
            let found = self.0.first().map(|(key, _)| format!(", but found {}", quote(key))).unwrap_or_default();
            return Err(refuse(format!("a change needs {ONE_VERB}{found}")));
        };
        if let Some((other, _)) = verbs.next() {
            return Err(refuse(format!(
                "a change has {ONE_VERB}, but this has {verb:?} and {other:?}: put two changes in an array"
            )));
        }
        for (index, (key, _)) in self.0.iter().enumerate() {
            if key != verb && !allowed.contains(&key.as_str()) {
                let takes = match allowed {
                    [] => "no other key".to_owned(),
                    keys => format!("only \"{}\"", keys.join("\", \"")),
                };
                return Err(refuse(format!("unknown key {}: {verb:?} takes {takes}", quote(key))));
            }
            if self.0[..index].iter().any(|(earlier, _)| earlier == key) {
                return Err(refuse(format!("the key {key:?} is given twice")));
            }
        }
        Ok(verb)
    }

    fn take(&mut self, key: &str) -> Option<Json> {
        let index = self.0.iter().position(|(found, _)| found == key)?;
        Some(self.0.swap_remove(index).1)
    }

    fn string(&mut self, key: &str) -> Result<Option<String>, Error> {
        match self.take(key) {
            None => Ok(None),
            Some(Json::String(text)) => Ok(Some(text)),
            Some(other) => Err(refuse(format!("{key:?} must be a string, not {}", other.describe()))),
        }
    }

    fn integer(&mut self, key: &str) -> Result<Option<i64>, Error> {
        match self.take(key) {
            None => Ok(None),
            Some(Json::Integer(number)) => Ok(Some(number)),
            Some(other) => Err(refuse(format!("{key:?} must be an integer, not {}", other.describe()))),
        }
    }

    fn required(&mut self, verb: &str, key: &str) -> Result<String, Error> {
        self.string(key)?.ok_or_else(|| refuse(format!("{verb:?} needs {key:?}, a string")))
    }

    fn strings(&mut self, key: &str) -> Result<Vec<String>, Error> {
        let wrong = |found: &Json| refuse(format!("{key:?} must be an array of strings; found {}", found.describe()));
        match self.take(key) {
            None => Ok(Vec::new()),
            Some(Json::Array(items)) => items
                .into_iter()
                .map(|item| if let Json::String(text) = item { Ok(text) } else { Err(wrong(&item)) })
                .collect(),
            Some(other) => Err(wrong(&other)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use n3flow_model::Semantics;

    #[test]
    fn reads_every_change() {
        let line = concat!(
            "\u{feff}",
            r#"[{"data": "d", "put": ":g", "semantics": "isolated", "entailment": [":r"]}, {"drop": ":h"},"#,
            r#"{"add": "a"}, {"remove": "r", "graph": ":g"}, {"refresh": "x:y"}]"#,
            "\r\n"
        );
        let expected = Transaction::default().put_as(":g", "d", Some(Semantics::Isolated), &[":r"]);
        let expected = expected.drop(":h").add("a").remove_from(":g", "r").refresh("x:y");
        assert_eq!(Transaction::from_json(line).unwrap(), expected);
        assert_eq!(Transaction::from_json("[]").unwrap(), Transaction::default());
    }

    #[test]
    fn says_what_is_allowed() {
        for (line, part) in [
            ("this is not JSON", "not JSON"),
            (r#"{"add": "a"} {"add": "b"}"#, "not JSON"),
            (&"[".repeat(100_000), "not JSON"),
            ("7", "not a number"),
            ("[[]]", "change 1: a change is an object"),
            ("{}", "exactly one of"),
            (r#"{"insert": "a"}"#, r#"found "insert""#),
            (r#"{"add": "a", "remove": "b"}"#, r#""add" and "remove""#),
            (r#"{"add": "a", "add": "b"}"#, "twice"),
            (r#"{"add": "a", "grpah": ":g"}"#, r#"takes only "graph""#),
            (r#"{"refresh": "x:y", "data": ""}"#, "no other key"),
            (r#"{"drop": ":g", "expires": "P1D"}"#, r#"takes only "version""#),
            (r#"{"drop": ":g", "version": 1.5}"#, "must be an integer"),
            (r#"{"drop": ":g", "version": "1"}"#, "must be an integer"),
            (r#"{"put": ":g", "data": "", "expires": "24h"}"#, "a duration such as PT24H"),
            (r#"{"time": "2026-01-01"}"#, "a date and time such as"),
            (r#"{"add": "a", "graph": null}"#, "not null"),
            (r#"[{"drop": ":g"}, {"put": ":g"}]"#, r#"change 2: "put" needs "data""#),
            (r#"{"put": ":g", "data": "", "semantics": "loud"}"#, "merge, union, quoted"),
            (r#"{"put": ":g", "data": "", "entailment": ":r"}"#, "array of strings"),
            (r#"{"put": ":g", "data": "", "entailment": [1]}"#, "found a number"),
        ] {
            let error = Transaction::from_json(line).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Request);
            assert!(error.message().contains(part), "{error}");
        }
    }
}
