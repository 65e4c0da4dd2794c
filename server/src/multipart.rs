//! The documents of a `multipart/form-data` body, which the Graph Store Protocol takes in a POST.

use std::convert::Infallible;

use axum::http::header;
use futures_util::stream;
use multer::Multipart;
use n3flow_engine::Syntax;

use crate::media::ContentType;
use crate::refusal::Refusal;

pub(crate) async fn documents(body: &str, boundary: Option<&str>) -> Result<Vec<(Syntax, String)>, Refusal> {
    let malformed = || Refusal::request("the multipart body is malformed");
    let boundary = boundary.ok_or_else(malformed)?;
    let mut parts = Multipart::new(stream::iter([Ok::<_, Infallible>(normalise(body, boundary))]), boundary);
    let mut documents = Vec::new();
    while let Some(part) = parts.next_field().await.map_err(|_| malformed())? {
        let content_type = part.headers().get(header::CONTENT_TYPE).map_or(&[][..], |value| value.as_bytes());
        let syntax = ContentType::parse(&String::from_utf8_lossy(content_type))?.graph_syntax()?;
        let bytes = part.bytes().await.map_err(|_| malformed())?;
        documents.push((syntax, String::from_utf8(bytes.into()).map_err(|_| malformed())?));
    }
    Ok(documents)
}

/// Rewrites two valid forms that `multer` misreads. It silently drops a part that has no headers, so every part gets
/// one. It takes a boundary in the middle of a line of the preamble for a delimiter, so the preamble is removed.
fn normalise(body: &str, boundary: &str) -> String {
    let (body, delimiter) = (format!("\r\n{body}"), format!("\r\n--{boundary}"));
    let with_header = |part: &str| delimiter.clone() + &part.replacen("\r\n", "\r\nMIME-Version: 1.0\r\n", 1);
    body.split(&delimiter).skip(1).map(with_header).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn reads_parts_with_and_without_headers_and_refuses_a_truncated_body() {
        let body = "not --b\r\n--b \r\n\r\none\r\n--b\r\nContent-Type: text/turtle\r\n\r\ntwo\r\n--b--";
        let expected = [(Syntax::N3, "one".to_owned()), (Syntax::Turtle, "two".to_owned())];
        assert_eq!(documents(body, Some("b")).await.unwrap(), expected);
        for length in 0..body.len() {
            assert!(documents(&body[..length], Some("b")).await.is_err(), "{length}");
        }
    }
}
