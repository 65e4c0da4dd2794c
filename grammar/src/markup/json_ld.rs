//! Reads and writes JSON-LD, through `oxrdfio`.

use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParser, RdfSerializer, RdfSyntaxError};

use super::quads::{self, QuadForwarder};
use super::{fault, point, summary};
use crate::error::Fault;
use crate::{MAX_NESTING, Prefixes, Sink, Span, Statement, Store, Syntax};

const MAX_CONTEXT_KEYS: usize = 50_000;

/// `oxrdfio` recurses for each level of the text, and for each term of a context that is defined by another.
const STACK_PER_STEP: usize = 16 << 10;

fn format() -> RdfFormat {
    RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() }
}

pub(super) fn read(text: &str, base: &str, sink: &mut dyn Sink) -> Result<Prefixes, Fault> {
    let stack = (measure(text)? + MAX_NESTING) * STACK_PER_STEP;
    stacker::maybe_grow(stack, stack, || parse(text, base, sink))
}

fn parse(text: &str, base: &str, sink: &mut dyn Sink) -> Result<Prefixes, Fault> {
    let parser = RdfParser::from_format(format()).with_base_iri(base).map_err(|it| fault(point(0), summary(&it)))?;
    let remote = Arc::new(OnceLock::new());
    let wanted = Arc::clone(&remote);
    let mut parser = parser.for_slice(text).with_document_loader(move |iri| {
        wanted.get_or_init(|| iri.to_owned());
        Err("it is remote".into())
    });
    let (mut forwarder, mut is_empty) = (QuadForwarder::new(text, sink), true);
    for quad in &mut parser {
        forwarder.add(&quad.map_err(|error| explain(text, &error, remote.get()))?, Span::default());
        is_empty = false;
    }
    // JSON-LD ignores every key that it has no IRI for, so any other JSON would pass for an empty graph.
    if is_empty && text.contains(':') && !text.contains("\"@") {
        let help = "add an `@context` that gives IRIs to its keys";
        return Err(fault(point(0), "this is JSON, but not JSON-LD: it states nothing").with_help(help));
    }
    let mut prefixes: Vec<_> = parser.prefixes().filter(|(name, iri)| quads::is_usable_prefix(name, iri)).collect();
    prefixes.sort_unstable();
    Ok(prefixes.into_iter().collect())
}

fn explain(text: &str, error: &RdfSyntaxError, remote: Option<&String>) -> Fault {
    let find = |string: &str| text.find(&format!("\"{string}\""));
    if let Some(iri) = remote {
        let place = point(find(iri).or_else(|| find("@context")).unwrap_or(0));
        let message = format!("the remote context <{}> is not read", summary(iri));
        return fault(place, message).with_help("put the context itself in the place of its IRI");
    }
    let message = summary(error);
    match error.location() {
        Some(place) => {
            let (_, reason) = message.split_once(": ").unwrap_or(("", &message));
            fault(point(place.start.offset as usize), summary(&reason))
        }
        // Only faults of JSON itself come with a place. The others name a key or a value.
        None => {
            let words = message.split([' ', ',', '\'', '"']).filter(|word| word.contains(['@', ':']));
            fault(point(words.filter_map(find).next().unwrap_or(0)), &*message)
        }
    }
}

/// Enforces the limits, and returns the number of keys in the largest context.
fn measure(text: &str) -> Result<usize, Fault> {
    let (mut depth, mut keys, mut most) = (0, 0, 0);
    // The depth of the object whose context is being read, and the string that was read last.
    let (mut context, mut string) = (None, "");
    let mut bytes = text.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => {
                let mut is_escaped = false;
                let end = bytes.find(|&(_, byte)| {
                    let is_end = byte == b'"' && !is_escaped;
                    is_escaped = byte == b'\\' && !is_escaped;
                    is_end
                });
                string = &text[at + 1..end.map_or(text.len(), |(end, _)| end)];
            }
            b'{' | b'[' if depth == MAX_NESTING => {
                return Err(fault(point(at), format!("brackets nest too deeply: the limit is {MAX_NESTING}")));
            }
            b'{' | b'[' => depth += 1,
            b'}' | b']' | b',' => {
                context = context.filter(|owner| depth > *owner);
                depth = depth.saturating_sub(usize::from(byte != b','));
            }
            b':' if context.is_some() && keys == MAX_CONTEXT_KEYS => {
                return Err(fault(point(at), format!("a context has too many keys: the limit is {MAX_CONTEXT_KEYS}")));
            }
            b':' if context.is_some() => {
                keys += 1;
                most = most.max(keys);
            }
            b':' if string == "@context" || string.contains("\\u00") => (context, keys) = (Some(depth), 0),
            _ => {}
        }
    }
    Ok(most)
}

pub(super) fn write(out: &mut dyn Write, store: &dyn Store, statements: &[Statement]) -> io::Result<usize> {
    let mut serializer = RdfSerializer::from_format(format()).for_writer(out);
    let left_out = quads::each(Syntax::NQuads, store, statements, |it| serializer.serialize_quad(&it).map(|()| true))?;
    writeln!(serializer.finish()?).map(|()| left_out)
}
