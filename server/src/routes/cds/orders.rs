//! The draft orders of a call. A client may leave out what it doesn't know yet, so they are completed before they are tried.

use std::collections::BTreeMap;

use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use super::prefetch::Entry;

const MADE_UP_ID: &str = "n3flow-draft-";

/// Whether a relative reference is to a draft that came without an id.
pub(super) fn is_made_up(reference: &str) -> bool {
    reference.split_once('/').is_some_and(|(_, id)| id.starts_with(MADE_UP_ID))
}

pub(super) struct Draft {
    pub(super) entry: Entry,
    /// `Type/id`.
    pub(super) reference: String,
    /// The Bundle may also hold what orders refer to, such as a Medication.
    pub(super) is_order: bool,
}

/// The elements of a resource. Those that aren't changed keep their text.
struct Elements(BTreeMap<String, Box<RawValue>>);

impl Elements {
    fn get(&self, name: &str) -> Value {
        self.0.get(name).and_then(|it| serde_json::from_str(it.get()).ok()).unwrap_or_default()
    }

    fn set(&mut self, name: &str, value: &Value) {
        self.0.extend(to_raw_value(value).ok().map(|it| (name.to_owned(), it)));
    }
}

impl Draft {
    /// The error says what is wrong with the entry.
    pub(super) fn new(Entry { full_url, resource }: Entry, number: usize, patient_id: &str) -> Result<Self, String> {
        let text = resource.as_deref().map_or("", RawValue::get);
        let mut elements = Elements(serde_json::from_str(text).map_err(|_| "is not a resource")?);
        let kind = elements.get("resourceType").as_str().ok_or("has no resourceType")?.to_owned();
        if elements.0.contains_key("modifierExtension") {
            return Err("has a modifierExtension, which may change its meaning, so it can't be checked".to_owned());
        }
        if elements.get("id").is_null() {
            elements.set("id", &format!("{MADE_UP_ID}{number}").into());
        }
        let reference = format!("{kind}/{}", elements.get("id").as_str().ok_or("has an id that is not a string")?);
        // A revised order has the version of the stored one, and would be skipped as stale.
        if let Value::Object(mut meta) = elements.get("meta") {
            elements.0.remove("meta");
            meta.retain(|name, _| name != "versionId" && name != "_versionId");
            if !meta.is_empty() {
                elements.set("meta", &meta.into());
            }
        }
        let is_order = kind.ends_with("Request") || kind == "NutritionOrder" || kind == "VisionPrescription";
        if is_order {
            if elements.get("status").is_null() {
                elements.set("status", &"draft".into());
            }
            assign(&mut elements, &kind, patient_id)?;
        }
        Ok(Self { entry: Entry { full_url, resource: to_raw_value(&elements.0).ok() }, reference, is_order })
    }
}

/// Makes an order refer to the patient of the call. Rules would not check one that doesn't, and the reply would be empty.
fn assign(order: &mut Elements, kind: &str, patient_id: &str) -> Result<(), String> {
    let element = match kind {
        "SupplyRequest" => return Ok(()),
        _ if kind == "VisionPrescription" || order.0.contains_key("patient") => "patient",
        _ => "subject",
    };
    let stated = order.get(element);
    let segments: Vec<_> = stated["reference"].as_str().unwrap_or_default().split('/').collect();
    match segments.windows(2).rfind(|pair| pair[0] == "Patient") {
        Some(pair) if pair[1] != patient_id => {
            Err(format!("is for Patient/{}, and not for `context.patientId`", pair[1]))
        }
        _ => {
            order.set(element, &json!({"reference": format!("Patient/{patient_id}")}));
            Ok(())
        }
    }
}
