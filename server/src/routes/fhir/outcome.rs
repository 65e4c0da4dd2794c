//! `OperationOutcome`, the resource in which FHIR reports errors and warnings.

use axum::extract::Request;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use n3flow_fhir::is_resource_type;
use serde_json::{Value, json};

const FHIR_JSON: HeaderValue = HeaderValue::from_static("application/fhir+json; charset=utf-8");

/// A response whose body is a resource.
pub(super) fn resource(status: StatusCode, json: String) -> Response {
    (status, [(header::CONTENT_TYPE, FHIR_JSON)], json).into_response()
}

pub(super) fn of(issues: Vec<Value>) -> Value {
    json!({"resourceType": "OperationOutcome", "issue": issues})
}

/// A message that begins with the path of an element also has that as its `expression`.
pub(super) fn issue(severity: &str, code: &str, message: &str) -> Value {
    let mut issue = json!({"severity": severity, "code": code, "diagnostics": message});
    let is_path = |path: &&str| !path.contains(' ') && path.split('.').next().is_some_and(is_resource_type);
    if let Some(path) = message.split_once(": ").map(|(path, _)| path).filter(is_path) {
        issue["expression"] = json!([path]);
    }
    issue
}

/// FHIR's code for a refusal that has this status, and this code of the daemon's.
pub(super) fn issue_type(status: StatusCode, code: &str) -> &'static str {
    match (status.as_u16(), code) {
        (405 | 406 | 415, _) | (_, "not-supported") => "not-supported",
        (400, "syntax") => "structure",
        (400, _) => "invalid",
        (401, _) => "login",
        (403, _) => "forbidden",
        (404, _) => "not-found",
        (408, _) => "timeout",
        (409, _) => "business-rule",
        (412, _) => "conflict",
        (413, _) => "too-long",
        (422, "limit") => "too-costly",
        (422, _) => "processing",
        (503, _) => "transient",
        (507, _) => "no-store",
        _ => "exception",
    }
}

/// The middleware that rewords every refusal under `/fhir`, even those of the guard.
pub(in crate::routes) async fn as_operation_outcome(request: Request, next: Next) -> Response {
    let is_fhir = request.uri().path().split('/').nth(1) == Some("fhir");
    let response = next.run(request).await;
    if !is_fhir || response.status().as_u16() < 400 {
        return response;
    }
    let (mut head, body) = response.into_parts();
    let body = axum::body::to_bytes(body, usize::MAX).await.unwrap_or_default();
    let body: Value = serde_json::from_slice(&body).unwrap_or_default();
    let error = &body["error"];
    let mut message = error["message"].as_str().or(head.status.canonical_reason()).unwrap_or_default().to_owned();
    if let (Some(line), Some(column)) = (error["line"].as_u64(), error["column"].as_u64()) {
        let file = error["file"].as_str().filter(|file| *file != "data").unwrap_or("the body");
        message += &format!(" (line {line}, column {column} of {file})");
    }
    message.extend(error["help"].as_str().map(|help| format!("; {help}")));
    let code = issue_type(head.status, error["code"].as_str().unwrap_or_default());
    head.headers.remove(header::CONTENT_LENGTH);
    head.headers.insert(header::CONTENT_TYPE, FHIR_JSON);
    Response::from_parts(head, of(vec![issue("error", code, &message)]).to_string().into())
}
