//! The resources that a client sends with a call. They stay text, so that their decimals keep their digits.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;

/// What is read of a resource, which may be a Bundle or an OperationOutcome.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Outline {
    resource_type: String,
    #[serde(default)]
    issue: Value,
    #[serde(default)]
    link: Value,
}

#[derive(Deserialize)]
struct Entries {
    entry: Option<Vec<Entry>>,
}

/// An entry without its `request`: what a client sends is only ever added, and never deletes.
#[derive(Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Entry {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) full_url: Option<String>,
    pub(super) resource: Option<Box<RawValue>>,
}

/// The result of one query.
pub(super) struct Prefetched {
    pub(super) entries: Vec<Entry>,
    /// Whether the query has succeeded, and has no further page.
    pub(super) is_complete: bool,
}

impl Outline {
    fn is_outcome(&self) -> bool {
        self.resource_type == "OperationOutcome"
    }

    fn has_failed(&self) -> bool {
        let mut issues = self.issue.as_array().into_iter().flatten();
        issues.any(|issue| issue["severity"] == "error" || issue["severity"] == "fatal")
    }

    fn has_next_page(&self) -> bool {
        self.link.as_array().into_iter().flatten().any(|link| link["relation"] == "next")
    }
}

/// The entries of a Bundle that have a resource, or `None` for a resource of another type.
pub(super) fn entries(resource: &RawValue) -> serde_json::Result<Option<Vec<Entry>>> {
    if serde_json::from_str::<Outline>(resource.get())?.resource_type != "Bundle" {
        return Ok(None);
    }
    let entries = serde_json::from_str::<Entries>(resource.get())?.entry.into_iter().flatten();
    Ok(Some(entries.filter(|entry| entry.resource.is_some()).collect()))
}

/// The text of a Bundle, in which entries can refer to each other by their `fullUrl`.
pub(super) fn bundle(entries: &[Entry]) -> String {
    let entries = serde_json::to_string(entries).unwrap_or_default();
    format!(r#"{{"resourceType":"Bundle","type":"collection","entry":{entries}}}"#)
}

/// A value of `null` says that the client has looked, and that there is nothing.
pub(super) fn read(value: Option<Box<RawValue>>) -> serde_json::Result<Prefetched> {
    let Some(value) = value else { return Ok(Prefetched { entries: Vec::new(), is_complete: true }) };
    let outline: Outline = serde_json::from_str(value.get())?;
    let Some(all) = entries(&value)? else {
        let entries =
            Vec::from_iter((!outline.is_outcome()).then_some(Entry { full_url: None, resource: Some(value) }));
        return Ok(Prefetched { entries, is_complete: !outline.is_outcome() });
    };
    let mut prefetched = Prefetched { entries: Vec::new(), is_complete: !outline.has_next_page() };
    for entry in all {
        match serde_json::from_str::<Outline>(entry.resource.as_deref().map_or("", RawValue::get))? {
            outcome if outcome.is_outcome() => prefetched.is_complete &= !outcome.has_failed(),
            _ => prefetched.entries.push(entry),
        }
    }
    Ok(prefetched)
}
