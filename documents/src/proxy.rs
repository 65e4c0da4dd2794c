//! Chooses a proxy from the environment as curl does, and sends plain HTTP through it.
//!
//! The client tunnels every request with `CONNECT`, which most proxies allow only for HTTPS. So for `http:` it is made to
//! connect to the proxy as if that were the host, and the request line is rewritten to hold the whole URL.

use std::net::IpAddr;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use ureq::config::{Config, ConfigBuilder};
use ureq::http::Uri;
use ureq::typestate::AgentScope;
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, NextTimeout, TcpConnector, Transport};
use ureq::{Agent, Error, Proxy, ProxyProtocol};

/// A client for one request, which goes through the proxy for `uri` if the environment names one.
pub(super) fn agent(config: ConfigBuilder<AgentScope>, uri: &Uri) -> Result<Agent, String> {
    let Some((variable, address)) = chosen(uri, &|name| std::env::var(name).ok()) else {
        return Ok(config.proxy(None).build().new_agent());
    };
    let proxy =
        Proxy::new(&address).map_err(|_| format!("the variable {variable} does not hold the URL of a proxy"))?;
    match proxy.protocol() {
        ProxyProtocol::Http if uri.scheme_str() == Some("http") => {
            let connector = ().chain(TcpConnector::default()).chain(Forwarder::new(uri, &proxy));
            Ok(Agent::with_parts(config.proxy(None).build(), connector, ProxyResolver(proxy.uri().clone())))
        }
        ProxyProtocol::Http | ProxyProtocol::Https => Ok(config.proxy(Some(proxy)).build().new_agent()),
        _ => Err(format!("the variable {variable} names a SOCKS proxy, which is not supported")),
    }
}

/// The name and the value of the variable that gives the proxy for a URL.
fn chosen(uri: &Uri, environment: &dyn Fn(&str) -> Option<String>) -> Option<(String, String)> {
    let variable = |name: &str| {
        let set = |name: String| Some((name.clone(), environment(&name).filter(|value| !value.is_empty())?));
        set(name.to_owned()).or_else(|| set(name.to_ascii_uppercase()))
    };
    let host = uri.host()?.trim_matches(['[', ']']).to_ascii_lowercase();
    let port = uri.port_u16().unwrap_or(if uri.scheme_str() == Some("https") { 443 } else { 80 });
    let is_loopback = host == "localhost" || host.parse::<IpAddr>().is_ok_and(|it| it.to_canonical().is_loopback());
    let exceptions = variable("no_proxy").map(|(_, list)| list.to_ascii_lowercase()).unwrap_or_default();
    if is_loopback || exceptions.split([',', ' ']).any(|exception| covers(exception, &host, port)) {
        return None;
    }
    variable(&format!("{}_proxy", uri.scheme_str()?)).or_else(|| variable("all_proxy"))
}

/// Whether an item of `no_proxy` is `*`, the host or a domain above it, or a network that holds it.
fn covers(exception: &str, host: &str, port: u16) -> bool {
    if let Some((network, length)) = exception.split_once('/') {
        let shared_bits = match (network.parse(), host.parse()) {
            (Ok(IpAddr::V4(one)), Ok(IpAddr::V4(other))) => (one.to_bits() ^ other.to_bits()).leading_zeros(),
            (Ok(IpAddr::V6(one)), Ok(IpAddr::V6(other))) => (one.to_bits() ^ other.to_bits()).leading_zeros(),
            _ => return false,
        };
        return length.parse().is_ok_and(|length: u32| shared_bits >= length);
    }
    let name = exception.strip_suffix(&format!(":{port}")).unwrap_or(exception);
    let domain = name.trim_start_matches(['*', '.']).trim_matches(['[', ']']);
    let is_below = |rest: &str| rest.is_empty() || rest.ends_with('.');
    exception == "*" || !domain.is_empty() && host.strip_suffix(domain).is_some_and(is_below)
}

/// Gives the address of the proxy for every host.
#[derive(Debug)]
struct ProxyResolver(Uri);

impl Resolver for ProxyResolver {
    fn resolve(&self, _: &Uri, config: &Config, timeout: NextTimeout) -> Result<ResolvedSocketAddrs, Error> {
        DefaultResolver::default().resolve(&self.0, config, timeout)
    }
}

/// Holds the request line for the proxy, and the header with its credentials.
#[derive(Debug)]
struct Forwarder(String);

impl Forwarder {
    fn new(uri: &Uri, proxy: &Proxy) -> Self {
        let host = uri.authority().and_then(|authority| authority.as_str().rsplit('@').next()).unwrap_or_default();
        let mut start = format!("GET http://{host}{} HTTP/1.1\r\n", uri.path_and_query().map_or("/", |it| it.as_str()));
        if let Some(user) = proxy.username() {
            let credentials = format!("{user}:{}", proxy.password().unwrap_or_default());
            let encoded = BASE64_STANDARD.encode(percent_decode_str(&credentials).collect::<Vec<_>>());
            start += &format!("Proxy-Authorization: Basic {encoded}\r\n");
        }
        Self(start)
    }
}

impl<T: Transport> Connector<T> for Forwarder {
    type Out = Forwarding<T>;

    fn connect(&self, _: &ConnectionDetails, socket: Option<T>) -> Result<Option<Self::Out>, Error> {
        Ok(socket.map(|socket| Forwarding { socket, start: Some(self.0.clone()) }))
    }
}

/// A connection that sends `start` in place of the first line.
#[derive(Debug)]
struct Forwarding<T> {
    socket: T,
    start: Option<String>,
}

impl<T: Transport> Transport for Forwarding<T> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.socket.buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        let Some(start) = self.start.take() else { return self.socket.transmit_output(amount, timeout) };
        let output = self.socket.buffers().output();
        let headers = output[..amount].splitn(2, |byte| *byte == b'\n').nth(1).unwrap_or_default();
        for piece in [start.as_bytes(), headers].concat().chunks(output.len()) {
            self.socket.buffers().output()[..piece.len()].copy_from_slice(piece);
            self.socket.transmit_output(piece.len(), timeout)?;
        }
        Ok(())
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.socket.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.socket.is_open()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scheme_chooses_the_variable_and_no_proxy_overrides_it() {
        let variables = [
            ("HTTPS_PROXY", "secure"),
            ("http_proxy", "plain"),
            ("ALL_PROXY", "any"),
            ("NO_PROXY", "inside.test, .lab.test,10.1.0.0/16,ports.test:8080"),
        ];
        let environment = |wanted: &str| variables.iter().find(|it| it.0 == wanted).map(|it| it.1.to_owned());
        for (url, expected) in [
            ("http://a.test/", Some("plain")),
            ("https://a.test/", Some("secure")),
            ("http://www.Inside.test/", None),
            ("http://notinside.test/", Some("plain")),
            ("https://lab.test/", None),
            ("http://10.1.200.3/", None),
            ("http://10.2.0.3/", Some("plain")),
            ("http://ports.test:8080/", None),
            ("http://ports.test/", Some("plain")),
            ("http://[::1]/", None),
        ] {
            assert_eq!(chosen(&url.parse().unwrap(), &environment).map(|it| it.1).as_deref(), expected, "{url}");
        }
    }
}
