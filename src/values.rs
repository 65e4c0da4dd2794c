//! Parsers for option values. A value that they refuse is a usage error.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use n3flow::Syntax;
use n3flow::oxrdf::NamedNode;
use n3flow_engine::database::Retention;

/// Every pair of workers has its own channels, so their cost grows with the square of this.
const MOST_WORKERS: usize = 256;

/// Longer than any run, but small enough to add to an `Instant` without overflow.
const MOST_SECONDS: f64 = 1e9;

/// Parses one of a fixed set of words, which the help lists.
pub(crate) fn choice<T: Clone + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|(word, _)| *word)).try_map(move |given| {
        choices.iter().find(|(word, _)| *word == given).map(|(_, value)| value.clone()).ok_or("unknown value")
    })
}

/// The syntaxes that can be read. All but the last can also be written.
const SYNTAXES: &[(&str, Syntax)] = &[
    ("n3", Syntax::N3),
    ("ttl", Syntax::Turtle),
    ("trig", Syntax::TriG),
    ("nt", Syntax::NTriples),
    ("nq", Syntax::NQuads),
    ("nng", Syntax::Nng),
    ("rdf", Syntax::RdfXml),
    ("jsonld", Syntax::JsonLd),
    ("trix", Syntax::TriX),
    ("rif", Syntax::Rif),
    ("fhir", Syntax::Fhir),
];

pub(crate) fn syntax() -> impl TypedValueParser<Value = Syntax> {
    choice(&SYNTAXES[..SYNTAXES.len() - 1])
}

pub(crate) fn input_syntax() -> impl TypedValueParser<Value = Syntax> {
    choice(SYNTAXES)
}

pub(crate) fn fhir_base(text: &str) -> Result<String, String> {
    n3flow_fhir::Base::new(text).check().map(|()| text.to_owned())
}

pub(crate) fn workers(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=MOST_WORKERS).contains(count));
    count.ok_or_else(|| format!("expected a number from 1 to {MOST_WORKERS}"))
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds > 0.0 && *seconds <= MOST_SECONDS);
    seconds.map(Duration::from_secs_f64).ok_or("expected seconds, above 0 and at most 1e9, such as 30 or 0.5")
}

/// Parses a size in bytes. Units are powers of 1024, however they are spelled: `2G`, `2GB`, `2GiB`.
pub(crate) fn size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size above zero, such as 512M or 1.5G";
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let power = match unit.trim_start().to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 1,
        "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return Err(EXPECTED),
    };
    let bytes = number.parse::<f64>().map_err(|_| EXPECTED)? * 1024_f64.powi(power);
    if (1.0..u64::MAX as f64).contains(&bytes) { Ok(bytes as u64) } else { Err(EXPECTED) }
}

/// Parses a duration, a size, or both with a comma between. A duration alone is still within the default size.
pub(crate) fn retention(text: &str) -> Result<Retention, &'static str> {
    let limits = match text.split_once(',') {
        None => duration(text)
            .map(|age| (age, Retention::default().bytes))
            .or_else(|| Some((Duration::MAX, size(text).ok()?))),
        Some((one, other)) => duration(one).zip(size(other).ok()).or_else(|| duration(other).zip(size(one).ok())),
    };
    let expected = "expected a duration such as 90s, 30min, 12h or 7d, a size such as 500M, or both as in 7d,4G";
    limits.map(|(age, bytes)| Retention { age, bytes }).ok_or(expected)
}

pub(crate) fn lifetime(text: &str) -> Result<Duration, &'static str> {
    duration(text).ok_or("expected a duration such as 90s, 30min, 12h or 7d")
}

/// Parses a duration such as `90`, `1h30m` or `PT12H`. Outside ISO 8601, `m` is minutes and `M` is left for sizes.
fn duration(text: &str) -> Option<Duration> {
    let mut rest = match text.strip_prefix('P').map(|iso| iso.split_once('T').unwrap_or((iso, ""))) {
        // Months and years have no fixed length.
        Some((date, _)) if date.contains('M') => return None,
        Some((date, time)) => [date, time].concat().to_ascii_lowercase(),
        None => text.to_owned(),
    };
    let (mut seconds, is_numeric) = (0.0, |c: char| c.is_ascii_digit() || c == '.');
    loop {
        let (number, after) = rest.split_at(rest.find(|c| !is_numeric(c)).unwrap_or(rest.len()));
        let (unit, after) = after.split_at(after.find(is_numeric).unwrap_or(after.len()));
        let unit = match unit.trim() {
            "ms" => 0.001,
            "" | "s" | "sec" | "second" | "seconds" => 1.0,
            "m" | "min" | "minute" | "minutes" => 60.0,
            "h" | "hour" | "hours" => 3_600.0,
            "d" | "day" | "days" => 86_400.0,
            "w" | "week" | "weeks" => 604_800.0,
            _ => return None,
        };
        seconds += number.parse::<f64>().ok()? * unit;
        if after.is_empty() {
            return Duration::try_from_secs_f64(seconds).ok();
        }
        rest = after.to_owned();
    }
}

pub(crate) fn absolute_iri(text: &str) -> Result<String, String> {
    NamedNode::new(text).map(NamedNode::into_string).map_err(|problem| format!("expected an absolute IRI: {problem}"))
}

/// Documents whose IRIs start with `prefix` are read from under `path`.
#[derive(Clone)]
pub(crate) struct Mapping {
    pub(crate) prefix: String,
    pub(crate) path: PathBuf,
}

pub(crate) fn mapping(text: &str) -> Result<Mapping, &'static str> {
    match text.split_once('=') {
        Some((prefix, path)) if prefix.contains(':') && !path.is_empty() => {
            Ok(Mapping { prefix: prefix.into(), path: path.into() })
        }
        _ => Err("expected the start of an IRI, `=` and a path, such as https://example.org/rules/=rules/"),
    }
}

/// An IRI may itself hold `=`, so the file is what follows the last.
pub(crate) fn named_file(text: &str) -> Result<(String, PathBuf), String> {
    let parts = text.rsplit_once('=').filter(|(_, file)| !file.is_empty());
    let (iri, file) = parts.ok_or("expected an IRI, `=` and a file, such as https://example.org/visit=visit.ttl")?;
    Ok((absolute_iri(iri)?, file.into()))
}

pub(crate) fn host(text: &str) -> Result<String, &'static str> {
    let legal = |c: char| c.is_alphanumeric() || "-_.:[]".contains(c);
    if !text.is_empty() && text.chars().all(legal) {
        Ok(text.into())
    } else {
        Err("expected a host with no scheme, path or wildcard, such as example.org")
    }
}
