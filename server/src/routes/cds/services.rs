//! The services that are stated, and their entries in the reply to discovery.

use axum::http::StatusCode;
use n3flow_engine::database::Description;
use n3flow_engine::{Facts, Term};
use serde_json::Value;

use super::schema::{HOOKS, SERVICE, TEMPLATE, include, iri};
use super::statements::{Object, Statements, text};
use crate::refusal::Refusal;

/// A service for one hook. Several may share an id.
pub(super) struct Service {
    pub(super) node: Term,
    pub(super) id: String,
    pub(super) hook: String,
    /// The source of the cards that state none.
    pub(super) source: Option<Value>,
    /// What discovery says of it.
    pub(super) entry: Object,
}

impl Service {
    pub(super) fn prefetch_keys(&self) -> impl Iterator<Item = &String> {
        self.entry.get("prefetch").and_then(Value::as_object).into_iter().flat_map(Object::keys)
    }
}

/// What [`services`] needs.
pub(super) fn all_services() -> Description {
    let mut description = Description {
        subjects_of: vec![iri("id"), iri("hook")],
        properties: vec![iri("hook")],
        links: vec![iri("prefetch")],
        ..Description::default()
    };
    include(&mut description, SERVICE);
    include(&mut description, TEMPLATE);
    description
}

/// The services in the order of their ids: all, or those with one id, which a fault in another doesn't affect.
pub(super) fn services(facts: &Facts, id: Option<&str>) -> Result<Vec<Service>, Refusal> {
    let statements = Statements::new(facts);
    let without_id = statements.subjects("hook").filter(|node| statements.objects(node, "id").is_empty());
    let is_wanted = |node: &&Term| id.is_none() || statements.objects(node, "id").iter().any(|it| text(it) == id);
    let mut all = Vec::new();
    for node in statements.subjects("id").chain(without_id).filter(is_wanted) {
        all.extend(read(&statements, node).map_err(|fault| faulty(format!("the service {node} {fault}")))?);
    }
    all.sort_by(|a, b| (&a.id, &a.hook).cmp(&(&b.id, &b.hook)));
    match all.windows(2).find(|pair| (&pair[0].id, &pair[0].hook) == (&pair[1].id, &pair[1].hook)) {
        Some([twin, _]) => Err(faulty(format!("two services have the id {:?} and the hook {}", twin.id, twin.hook))),
        _ => Ok(all),
    }
}

/// The rules are at fault, and not the request.
pub(super) fn faulty(message: String) -> Refusal {
    Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, "rule", message)
}

fn read(statements: &Statements, node: &Term) -> Result<Vec<Service>, String> {
    let mut entry = statements.object(node, SERVICE)?;
    let (id, source) = (entry["id"].as_str().unwrap_or_default().to_owned(), entry.remove("source"));
    if !id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte)) {
        return Err(format!("has the cds:id {id:?}, which can't be a segment of a URL"));
    }
    let mut prefetch = Object::new();
    for template in statements.objects(node, "prefetch") {
        let template = statements.object(template, TEMPLATE).map_err(|it| format!("has a cds:prefetch that {it}"))?;
        let (key, query) = (template["key"].as_str().unwrap_or_default(), &template["query"]);
        if prefetch.insert(key.to_owned(), query.clone()).is_some_and(|other| other != *query) {
            return Err(format!("has two queries for the prefetch key {key:?}"));
        }
    }
    if !prefetch.is_empty() {
        entry.insert("prefetch".to_owned(), prefetch.into());
    }
    let for_hook = |hook: &Term| {
        let unsupported = || format!("has the cds:hook {hook}, but only {} are supported", HOOKS.join(", "));
        let hook = text(hook).filter(|it| HOOKS.contains(it)).ok_or_else(unsupported)?.to_owned();
        let mut entry = entry.clone();
        entry.insert("hook".to_owned(), hook.as_str().into());
        Ok(Service { node: node.clone(), id: id.clone(), hook, source: source.clone(), entry })
    };
    match statements.objects(node, "hook") {
        [] => Err("has no cds:hook".to_owned()),
        hooks => hooks.iter().map(for_hook).collect(),
    }
}
