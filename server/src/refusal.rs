//! Error responses: an HTTP status, and a JSON body in the format of the stream protocol's errors.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use n3flow_engine::{Error, ErrorKind};
use n3flow_grammar::DecodeError;
use n3flow_model::WithFlags;
use serde::Serialize;
use serde_json::json;

use crate::json::to_line;

#[derive(Debug)]
pub(crate) struct Refusal {
    status: StatusCode,
    body: Vec<u8>,
}

#[derive(Serialize)]
struct ErrorBody<'a> {
    error: ErrorDetails<'a>,
}

#[derive(Serialize)]
struct ErrorDetails<'a> {
    code: &'a str,
    message: String,
}

impl Refusal {
    pub(crate) fn new(status: StatusCode, code: &str, message: impl ToString) -> Self {
        let error = ErrorDetails { code, message: message.to_string() };
        Self { status, body: to_line(&ErrorBody { error }).into() }
    }

    pub(crate) fn request(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "request", message)
    }

    pub(crate) fn syntax(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "syntax", message)
    }

    pub(crate) fn syntax_at(message: &str, line: usize, column: usize) -> Self {
        let error = json!({"code": "syntax", "message": message, "line": line, "column": column});
        Self { status: StatusCode::BAD_REQUEST, body: format!("{}\n", json!({"error": error})).into() }
    }

    pub(crate) fn not_found(message: impl ToString) -> Self {
        Self::new(StatusCode::NOT_FOUND, "request", message)
    }

    pub(crate) fn no_such_graph() -> Self {
        Self::not_found("there is no such graph")
    }

    pub(crate) fn unsupported(expected: &str) -> Self {
        Self::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "request", format!("the Content-Type must be {expected}"))
    }

    pub(crate) fn limit(message: impl ToString) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, "limit", message)
    }

    /// Nothing was done, and the same request may succeed later.
    pub(crate) fn busy(message: &str) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "busy", message)
    }

    pub(crate) fn stopping() -> Self {
        Self::busy("the daemon is stopping")
    }

    pub(crate) fn failed() -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal", "the request has met a fault in the daemon")
    }

    /// The code of the error, which unlike its message holds no data.
    pub(crate) fn code(&self) -> String {
        let body: serde_json::Value = serde_json::from_slice(&self.body).unwrap_or_default();
        body["error"]["code"].as_str().unwrap_or_default().to_owned()
    }

    pub(crate) fn status(&self) -> StatusCode {
        self.status
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Fuse => StatusCode::CONFLICT,
            ErrorKind::Rule | ErrorKind::Limit => StatusCode::UNPROCESSABLE_ENTITY,
            ErrorKind::Io => StatusCode::INSUFFICIENT_STORAGE,
            ErrorKind::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            ErrorKind::Internal => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::BAD_REQUEST,
        };
        let mut body = Vec::new();
        // Writing to memory does not fail.
        _ = error.with_flags().write_json(&mut body);
        Self { status, body }
    }
}

impl From<DecodeError> for Refusal {
    fn from(DecodeError { location, message, help }: DecodeError) -> Self {
        let (line, column) = (location.line, location.column);
        let error = json!({"code": "request", "message": message, "line": line, "column": column, "help": help});
        Self { status: StatusCode::BAD_REQUEST, body: format!("{}\n", json!({"error": error})).into() }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut response = (self.status, [(header::CONTENT_TYPE, "application/json")], self.body).into_response();
        let (name, value) = match self.status {
            StatusCode::SERVICE_UNAVAILABLE => (header::RETRY_AFTER, "1"),
            StatusCode::UNAUTHORIZED => (header::WWW_AUTHENTICATE, "Bearer"),
            _ => return response,
        };
        response.headers_mut().insert(name, HeaderValue::from_static(value));
        response
    }
}
