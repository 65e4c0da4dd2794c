//! A call of a service, as the transaction that is tried for it.
//!
//! `fhirServer` and `fhirAuthorization` are not read: the daemon calls no server, and so keeps no token for one.

use std::collections::BTreeMap;

use axum::http::StatusCode;
use n3flow_engine::{Source, Transaction};
use n3flow_grammar::Syntax;
use oxrdf::{Literal, NamedNode};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::orders::Draft;
use super::prefetch::{self, Entry};
use super::schema::iri;
use super::services::Service;
use crate::refusal::Refusal;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object")]
struct Request {
    hook: String,
    hook_instance: String,
    context: Context,
    prefetch: Option<BTreeMap<String, Option<Box<RawValue>>>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object")]
struct Context {
    patient_id: String,
    user_id: Option<String>,
    encounter_id: Option<String>,
    selections: Option<Vec<String>>,
    draft_orders: Option<Box<RawValue>>,
}

pub(super) struct Call {
    pub(super) hook: String,
    pub(super) patient: NamedNode,
    /// What the names of resources begin with.
    pub(super) base: String,
    /// The prefetch keys whose data has come in full.
    satisfied: Vec<String>,
    /// The prefetched resources, and then the drafts, which so replace them. Each Bundle has its place in the request.
    bundles: Vec<(String, String)>,
    /// What is said of `cds:call`.
    facts: Vec<(&'static str, oxrdf::Term)>,
}

impl Call {
    pub(super) fn read(body: &str, service_id: &str, base: &str) -> Result<Self, Refusal> {
        let Request { hook, hook_instance, context, prefetch } = serde_json::from_str(body).map_err(|error| {
            if error.is_data() {
                Refusal::request(format!("this is no CDS Hooks request: {error}"))
            } else {
                Refusal::syntax_at(&without_place(&error), error.line(), error.column())
            }
        })?;
        if hook_instance.is_empty() {
            return Err(Refusal::request("`hookInstance` is empty"));
        }
        let patient = name(base, &format!("Patient/{}", context.patient_id))
            .ok_or_else(|| Refusal::request("`context.patientId` must be the id of a Patient, without `Patient/`"))?;
        let mut facts = vec![
            ("serviceId", Literal::from(service_id).into()),
            ("hookName", Literal::from(hook.as_str()).into()),
            ("patient", patient.clone().into()),
        ];
        let encounter = context.encounter_id.as_ref().map(|id| format!("Encounter/{id}"));
        for (property, reference) in [("user", &context.user_id), ("encounter", &encounter)] {
            facts.extend(reference.as_ref().and_then(|it| name(base, it)).map(|it| (property, it.into())));
        }
        let mut call = Self { hook, patient, base: base.to_owned(), satisfied: Vec::new(), bundles: Vec::new(), facts };
        for (key, value) in prefetch.into_iter().flatten() {
            let prefetched = prefetch::read(value).map_err(|error| {
                Refusal::request(format!("`prefetch.{key}` is not a FHIR resource: {}", without_place(&error)))
            })?;
            call.add(format!("prefetch.{key}"), &prefetched.entries);
            call.satisfied.extend(prefetched.is_complete.then_some(key));
        }
        if call.hook == "order-select" || call.hook == "order-sign" {
            call.read_orders(context).map_err(Refusal::request)?;
        }
        Ok(call)
    }

    fn add(&mut self, place: String, entries: &[Entry]) {
        self.bundles.extend((!entries.is_empty()).then(|| (place, prefetch::bundle(entries))));
    }

    fn read_orders(&mut self, context: Context) -> Result<(), String> {
        let bundle = context.draft_orders.ok_or_else(|| format!("{} needs `context.draftOrders`", self.hook))?;
        let entries = prefetch::entries(&bundle).ok().flatten().ok_or("`context.draftOrders` is not a Bundle")?;
        let mut drafts = Vec::new();
        for (number, entry) in entries.into_iter().enumerate() {
            let faulty = |fault: String| format!("`context.draftOrders.entry[{number}].resource` {fault}");
            let draft = Draft::new(entry, number, &context.patient_id).map_err(faulty)?;
            let name = name(&self.base, &draft.reference).ok_or_else(|| faulty("has no valid id".to_owned()))?;
            self.facts.extend(draft.is_order.then(|| ("draftOrder", name.clone().into())));
            drafts.push((draft, name));
        }
        if self.hook == "order-select" {
            for selection in context.selections.ok_or("order-select needs `context.selections`")? {
                let is_meant = |it: &Draft| it.reference == selection || it.entry.full_url.as_ref() == Some(&selection);
                let unknown = || format!("the selection {selection:?} is not among `context.draftOrders`");
                let (_, name) = drafts.iter().find(|(draft, _)| is_meant(draft)).ok_or_else(unknown)?;
                self.facts.push(("selection", name.clone().into()));
            }
        }
        self.add("context.draftOrders".to_owned(), &Vec::from_iter(drafts.into_iter().map(|(draft, _)| draft.entry)));
        Ok(())
    }

    /// Refuses the call unless it has all the data that the service asks for.
    pub(super) fn require_prefetch(&self, service: &Service) -> Result<(), Refusal> {
        let missing: Vec<_> = service.prefetch_keys().filter(|key| !self.satisfied.contains(key)).collect();
        if missing.is_empty() {
            return Ok(());
        }
        let message = format!(
            "the daemon doesn't hold this Patient and calls no FHIR server, so it needs the prefetch keys {missing:?}, \
             without errors or further pages"
        );
        Err(Refusal::new(StatusCode::PRECONDITION_FAILED, "request", message))
    }

    pub(super) fn transaction(&self) -> Transaction {
        let statement = |(property, value): &(&str, _)| format!("<{}> <{}> {value} .\n", iri("call"), iri(property));
        let resources =
            self.bundles.iter().map(|(_, text)| text.as_str()).fold(Transaction::default(), Transaction::fhir);
        resources.add(self.facts.iter().map(statement).collect::<String>())
    }

    /// Says in which part of the request a resource is malformed. The reasoner's own error has a place in a text that
    /// the client has never seen.
    pub(super) fn malformed(&self) -> Option<Refusal> {
        self.bundles.iter().find_map(|(place, text)| {
            let error = Source::text("bundle.json", text.as_str()).syntax(Syntax::Fhir).check().err()?;
            Some(Refusal::syntax(format!("in `{place}`, {}", error.message())))
        })
    }
}

/// The name of the resource with a relative reference of the form `Type/id`.
fn name(base: &str, reference: &str) -> Option<NamedNode> {
    let is_plain =
        |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_alphanumeric() || b"-._".contains(&it));
    reference.split_once('/').filter(|(kind, id)| is_plain(kind) && is_plain(id))?;
    NamedNode::new(format!("{base}{reference}")).ok()
}

fn without_place(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message.rsplit_once(" at line ").map_or(message.as_str(), |(reason, _)| reason).to_owned()
}
