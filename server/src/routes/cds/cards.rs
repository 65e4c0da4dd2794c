//! The reply to a call: the cards and the system actions that hold for its patient.
//!
//! A card that breaks the specification fails the whole call. To leave it out would tell the clinician that all is well.

use n3flow_engine::database::Description;
use n3flow_engine::{Facts, Term};
use serde_json::{Value, json};

use super::call::Call;
use super::orders::is_made_up;
use super::schema::{ACTION, CARD, INDICATORS, include, iri};
use super::services::{Service, faulty};
use super::statements::{Object, Statements};
use crate::refusal::Refusal;

/// A summary has to have fewer than 140 characters.
const LONGEST_SUMMARY: usize = 139;

/// What [`reply`] needs.
pub(super) fn advice_for(call: &Call) -> Description {
    let mut description = Description {
        subjects: vec![call.patient.as_str().to_owned()],
        properties: vec![iri("service")],
        links: vec![iri("card"), iri("systemAction")],
        ..Description::default()
    };
    include(&mut description, CARD);
    description
}

pub(super) fn reply(facts: &Facts, call: &Call, service: &Service) -> Result<Value, Refusal> {
    let (statements, patient) = (Statements::new(facts), Term::from(call.patient.clone()));
    let stated = |property| {
        statements.objects(&patient, property).iter().filter(|node| {
            let services = statements.objects(node, "service");
            services.is_empty() || services.contains(&service.node)
        })
    };
    let mut cards = Vec::new();
    for node in stated("card") {
        let card = statements.object(node, CARD).and_then(|card| complete(card, service, &call.base));
        cards.push(card.map_err(|fault| faulty(format!("the card {} {fault}", name(&statements, node))))?);
    }
    cards.sort_by_cached_key(|card| {
        (INDICATORS.iter().position(|it| card["indicator"] == *it), card["summary"].to_string(), card.to_string())
    });
    cards.dedup();

    let mut actions = Vec::new();
    for node in stated("systemAction") {
        let action = statements.object(node, ACTION).map(Value::Object);
        let action = action.and_then(|mut action| complete_action(&mut action, &call.base).map(|()| action));
        actions.push(action.map_err(|fault| faulty(format!("the system action {node} {fault}")))?);
    }
    actions.retain(is_possible);
    actions.sort_by_cached_key(Value::to_string);
    Ok(if actions.is_empty() { json!({"cards": cards}) } else { json!({"cards": cards, "systemActions": actions}) })
}

/// Most cards are blank nodes, whose labels tell an author nothing.
fn name(statements: &Statements, card: &Term) -> String {
    statements.objects(card, "summary").first().unwrap_or(card).to_string()
}

/// Fills in the defaults, and checks the conditions between members.
fn complete(mut card: Object, service: &Service, base: &str) -> Result<Value, String> {
    let source = card.remove("source").or_else(|| service.source.clone());
    card.insert("source".to_owned(), source.ok_or("has no cds:source, and nor has its service")?);
    shorten_summary(&mut card);
    for link in card.get_mut("links").and_then(Value::as_array_mut).into_iter().flatten() {
        if link["type"] != "smart" {
            link["type"] = "absolute".into();
            if link.get("appContext").is_some() {
                return Err("has a cds:link with a cds:appContext, whose cds:type is not \"smart\"".to_owned());
            }
        }
    }

    let behaviour = card.remove("selectionBehavior").unwrap_or_else(|| "at-most-one".into());
    let Some(Value::Array(mut suggestions)) = card.remove("suggestions") else { return Ok(card.into()) };
    for action in suggestions.iter_mut().filter_map(|it| it.get_mut("actions")?.as_array_mut()).flatten() {
        complete_action(action, base).map_err(|fault| format!("has a cds:action that {fault}"))?;
    }
    suggestions.retain(|it| it["actions"].as_array().into_iter().flatten().all(is_possible));
    if behaviour != "any" && suggestions.iter().filter(|it| it["isRecommended"] == true).count() > 1 {
        return Err("recommends several suggestions, but its cds:selectionBehavior is not \"any\"".to_owned());
    }
    if !suggestions.is_empty() {
        card.extend([("suggestions".to_owned(), suggestions.into()), ("selectionBehavior".to_owned(), behaviour)]);
    }
    Ok(card.into())
}

/// The length of a summary depends on the names in it, so a long one is no fault. Its whole text goes to the detail.
fn shorten_summary(card: &mut Object) {
    let summary = card["summary"].as_str().unwrap_or_default().to_owned();
    // Clients in Java and JavaScript count code units of UTF-16.
    if summary.encode_utf16().count() <= LONGEST_SUMMARY {
        return;
    }
    let mut length = 0;
    let fits = |character: &char| {
        length += character.len_utf16();
        length < LONGEST_SUMMARY
    };
    card["summary"] = summary.chars().take_while(fits).chain(['…']).collect::<String>().into();
    let detail = card.get("detail").and_then(Value::as_str).map(|detail| format!("{summary}\n\n{detail}"));
    card.insert("detail".to_owned(), detail.unwrap_or(summary).into());
}

fn complete_action(action: &mut Value, base: &str) -> Result<(), String> {
    let needed = if action["type"] == "delete" { "resourceId" } else { "resource" };
    if action.get(needed).is_none() {
        return Err(format!("has the cds:type {}, and no cds:{needed}", action["type"]));
    }
    if let Some(relative) = action["resourceId"].as_str().and_then(|it| it.strip_prefix(base)).map(Value::from) {
        action["resourceId"] = relative;
    }
    Ok(())
}

/// A client can't act on a draft by an id that it has never seen.
fn is_possible(action: &Value) -> bool {
    !action["resourceId"].as_str().is_some_and(is_made_up)
}
