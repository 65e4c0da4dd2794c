//! Reads documents over HTTP and HTTPS.
//!
//! Redirects are followed here and not by the client, so that every request is checked before it is sent.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use n3flow_grammar::Syntax;
use n3flow_model::{Message, Setting, syntax_of, without_fragment};
use oxiri::Iri;
use percent_encoding::{CONTROLS, utf8_percent_encode};
use ureq::http::{HeaderName, HeaderValue, Response, Uri, header};
use ureq::tls::{PemItem, RootCerts, TlsConfig, parse_pem};
use ureq::{Agent, Body};

use super::text::decode;
use super::{Fetched, proxy};

/// The bounds on reading one document, its redirects included.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub(super) time: Duration,
    pub(super) bytes: u64,
    pub(super) redirects: u32,
}

pub(super) const LIMITS: Limits = Limits { time: Duration::from_secs(20), bytes: 64 << 20, redirects: 10 };

const ACCEPT: &str = "text/n3, text/turtle;q=0.9, application/trig;q=0.8, application/n-triples;q=0.7, \
                      application/n-quads;q=0.6, application/rdf+xml;q=0.5, application/rif+xml;q=0.5, \
                      application/trix;q=0.4, application/ld+json;q=0.3, */*;q=0.1";

const ACCEPT_CONTEXT: &str = "application/ld+json, application/json;q=0.9, */*;q=0.1";

/// What a document is read for.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    /// Statements in any syntax, unless this version is still current.
    Statements(Option<&'a Validators>),
    /// A JSON-LD context.
    Context,
}

/// How to ask a server whether it still has the version that it sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Validators {
    /// Where the version came from. The condition is sent to this IRI only, and not to others in a chain of redirects.
    iri: String,
    condition: (HeaderName, HeaderValue),
}

impl Validators {
    fn of(iri: &str, response: &Response<Body>) -> Option<Self> {
        let pairs = [(header::ETAG, header::IF_NONE_MATCH), (header::LAST_MODIFIED, header::IF_MODIFIED_SINCE)];
        let condition =
            pairs.into_iter().find_map(|(sent, asked)| Some((asked, response.headers().get(sent)?.clone())));
        Some(Self { iri: iri.to_owned(), condition: condition? })
    }
}

pub(super) fn get(
    hosts: &[String],
    mut iri: Iri<String>,
    wanted: Wanted,
    limits: Limits,
) -> Result<Option<Fetched>, Message> {
    let deadline = Instant::now() + limits.time;
    for redirects in 0..=limits.redirects {
        let uri = permit(hosts, &iri).map_err(|reason| {
            if redirects == 0 { reason } else { Message::from(format!("redirected to {iri}: ")).then(reason) }
        })?;
        let mut request = agent(&uri, deadline)?.get(uri);
        match wanted {
            Wanted::Statements(Some(Validators { iri: known, condition: (name, value) })) if known == iri.as_str() => {
                request = request.header(name, value);
            }
            Wanted::Statements(_) => {}
            Wanted::Context => request = request.header(header::ACCEPT, ACCEPT_CONTEXT),
        }
        let response = request.call().map_err(|error| explain(error, limits))?;
        match response.status().as_u16() {
            301 | 302 | 303 | 307 | 308 => iri = redirected(&iri, &response)?,
            200 if matches!(wanted, Wanted::Context)
                && let Some(link) = alternate(&response) =>
            {
                iri = iri
                    .resolve(without_fragment(link))
                    .map_err(|error| format!("linked to an invalid URL: {error}"))?;
            }
            200 | 203 | 204 => return Ok(Some(read(response, iri, limits)?)),
            304 => return Ok(None),
            _ => return Err(format!("the server answered {}", response.status()).into()),
        }
    }
    Err(format!("more than the limit of {} redirects", limits.redirects).into())
}

/// What to request, if it is allowed. The host is checked on the same `Uri` that the client connects to.
pub(super) fn permit(hosts: &[String], iri: &Iri<String>) -> Result<Uri, Message> {
    let uri: Uri = utf8_percent_encode(iri.as_str(), CONTROLS)
        .to_string()
        .parse()
        .map_err(|error| format!("not a valid URL: {error}"))?;
    let usual_port = match uri.scheme_str() {
        Some("http") => 80,
        Some("https") => 443,
        _ => return Err("only http: and https: are followed".into()),
    };
    let host = uri.host().filter(|host| !host.is_empty()).ok_or("the URL has no host")?;
    let authority = iri.authority().unwrap_or_default();
    if uri.port_u16().is_none() && !authority.trim_end_matches(':').ends_with(host) {
        return Err("the URL has no valid port".into());
    }
    if hosts.iter().any(|allowed| covers(allowed, host, uri.port_u16().unwrap_or(usual_port))) {
        return Ok(uri);
    }
    let wanted = uri.port_u16().map_or_else(|| host.to_owned(), |port| format!("{host}:{port}"));
    let reason = Message::from("the network is not read without ").then(Setting::AllowNet(wanted));
    Err(reason.then(" (or use ").then(Setting::Map).then(" for a local copy)"))
}

/// Whether `allowed`, which is `host` or `host:port`, lets a request through.
pub(super) fn covers(allowed: &str, host: &str, port: u16) -> bool {
    [host, host.trim_matches(['[', ']']), &format!("{host}:{port}")].iter().any(|it| it.eq_ignore_ascii_case(allowed))
}

/// The certificate authorities that are built in, or those of `SSL_CERT_FILE`, where organisations put their own.
fn authorities(uri: &Uri) -> Result<RootCerts, String> {
    let path = std::env::var_os("SSL_CERT_FILE").filter(|path| !path.is_empty() && uri.scheme_str() == Some("https"));
    let Some(path) = path else { return Ok(RootCerts::WebPki) };
    let pem = std::fs::read(path).map_err(|error| format!("cannot read SSL_CERT_FILE: {error}"))?;
    let certificate = |item| if let Ok(PemItem::Certificate(certificate)) = item { Some(certificate) } else { None };
    Ok(parse_pem(&pem).filter_map(certificate).into())
}

fn agent(uri: &Uri, deadline: Instant) -> Result<Agent, String> {
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but the other provider is far slower to build"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = Agent::config_builder()
        .tls_config(
            TlsConfig::builder().root_certs(authorities(uri)?).unversioned_rustls_crypto_provider(provider).build(),
        )
        .max_redirects(0)
        .http_status_as_error(false)
        .timeout_global(Some(deadline.saturating_duration_since(Instant::now())))
        .user_agent(concat!("n3flow/", env!("CARGO_PKG_VERSION")))
        .accept(ACCEPT);
    proxy::agent(config, uri)
}

fn redirected(from: &Iri<String>, response: &Response<Body>) -> Result<Iri<String>, String> {
    let location = response.headers().get("location").ok_or("the server redirected without a Location")?;
    let location = String::from_utf8_lossy(location.as_bytes()).replace(' ', "%20");
    from.resolve(without_fragment(&location)).map_err(|error| format!("redirected to an invalid URL: {error}"))
}

/// Where a response that is not JSON says that its JSON-LD is, as that of `https://schema.org/` does.
fn alternate(response: &Response<Body>) -> Option<&str> {
    if response.body().mime_type().is_some_and(|media_type| media_type.ends_with("json")) {
        return None;
    }
    let links = response.headers().get_all(header::LINK).iter().filter_map(|value| value.to_str().ok());
    links.flat_map(|value| value.split('<')).filter_map(|link| link.split_once('>')).find_map(|(target, parameters)| {
        let has =
            |wanted| parameters.split([';', ',']).any(|it| it.replace([' ', '"'], "").eq_ignore_ascii_case(wanted));
        (has("rel=alternate") && has("type=application/ld+json")).then_some(target)
    })
}

fn read(response: Response<Body>, iri: Iri<String>, limits: Limits) -> Result<Fetched, String> {
    let validators = Validators::of(iri.as_str(), &response);
    let body = response.into_body();
    let syntax = body.mime_type().and_then(Syntax::from_media_type).or_else(|| syntax_of(Path::new(iri.path())));
    let (mut bytes, charset) = (Vec::new(), body.charset().map(str::to_owned));
    body.into_reader().take(limits.bytes + 1).read_to_end(&mut bytes).map_err(|error| explain(error.into(), limits))?;
    if bytes.len() as u64 > limits.bytes {
        return Err(format!("larger than the limit of {} bytes", limits.bytes));
    }
    let (text, syntax) = decode(bytes, limits.bytes, syntax, charset.as_deref())?;
    Ok(Fetched { text, syntax, base: iri.into_inner(), validators })
}

fn explain(error: ureq::Error, limits: Limits) -> String {
    match error {
        ureq::Error::Timeout(_) => format!("no complete answer within the limit of {:?}", limits.time),
        ureq::Error::Io(error) => format!("the request failed: {error}"),
        other => format!("the request failed: {other}"),
    }
}
