//! Reads and writes JSON-LD, through `oxrdfio`.

use std::io::{self, Write};
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use oxrdfio::{JsonLdProfileSet, LoadedDocument, RdfFormat, RdfParser, RdfSerializer, RdfSyntaxError};

use super::quads::{self, QuadForwarder};
use super::{fault, point, summary};
use crate::error::Fault;
use crate::{Contexts, Discard, MAX_NESTING, Prefixes, Sink, Span, Statement, Store, Syntax};

const MAX_CONTEXT_KEYS: usize = 50_000;
const MAX_REMOTE_CONTEXTS: usize = 256;

/// `oxrdfio` recurses for each level of the text, and for each term of a context that is defined by another.
const STACK_PER_STEP: usize = 16 << 10;

fn format() -> RdfFormat {
    RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() }
}

pub(super) fn read(
    text: &str,
    base: &str,
    contexts: Option<&Contexts>,
    sink: &mut dyn Sink,
) -> Result<Prefixes, Fault> {
    let Measures { mut keys, names_remote } = measure(text)?;
    let attempt = |keys, sink: &mut dyn Sink| {
        let loader = Arc::new(Loader { contexts: contexts.cloned(), room: keys, progress: Mutex::default() });
        let stack = (keys + 2 * MAX_NESTING) * STACK_PER_STEP;
        (stacker::maybe_grow(stack, stack, || parse(text, base, &loader, sink)), loader.progress().room_wanted)
    };
    // The stack that a remote context needs is known only once the parser has asked for it.
    while names_remote && let (_, Some(wanted)) = attempt(keys, &mut Discard) {
        keys = wanted;
    }
    attempt(keys, sink).0
}

/// Reads the remote contexts of one parse, within the limits that hold for the text itself.
struct Loader {
    contexts: Option<Contexts>,
    /// The number of keys in a context that the stack has room for.
    room: usize,
    progress: Mutex<Progress>,
}

#[derive(Default)]
struct Progress {
    loads: usize,
    /// The keys of a context that was refused for lack of room.
    room_wanted: Option<usize>,
    /// The first context that could not be read, and why.
    failure: Option<(String, String)>,
}

impl Loader {
    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn load(&self, iri: &str) -> Result<LoadedDocument, String> {
        let mut progress = self.progress();
        progress.loads += 1;
        if progress.loads > MAX_REMOTE_CONTEXTS {
            return Err(format!("a text may use at most {MAX_REMOTE_CONTEXTS}"));
        }
        let context = self.contexts.as_ref().ok_or("no documents may be read here")?.load(iri)?;
        let keys = measure(&context.text).map_err(|fault| fault.message)?.keys;
        if keys > self.room {
            progress.room_wanted = Some(keys);
            return Err("it is larger than was foreseen".to_owned());
        }
        Ok(LoadedDocument { url: context.base, content: context.text.as_bytes().to_vec(), format: format() })
    }
}

fn parse(text: &str, base: &str, loader: &Arc<Loader>, sink: &mut dyn Sink) -> Result<Prefixes, Fault> {
    let parser = RdfParser::from_format(format()).with_base_iri(base).map_err(|it| fault(point(0), summary(&it)))?;
    let shared = AssertUnwindSafe(Arc::clone(loader));
    let mut parser = parser.for_slice(text).with_document_loader(move |iri| {
        Ok(shared.load(iri).inspect_err(|reason| {
            shared.progress().failure.get_or_insert_with(|| (iri.to_owned(), reason.clone()));
        })?)
    });
    let (mut forwarder, mut is_empty) = (QuadForwarder::new(text, sink), true);
    for quad in &mut parser {
        forwarder
            .add(&quad.map_err(|error| explain(text, &error, loader.progress().failure.as_ref()))?, Span::default())?;
        is_empty = false;
    }
    // JSON-LD ignores every key that it has no IRI for, so any other JSON would pass for an empty graph.
    if is_empty && text.contains(':') && !text.contains("\"@") {
        let help = "add an `@context` that gives IRIs to its keys, or a `resourceType` if it is FHIR";
        return Err(fault(point(0), "this is JSON, but not JSON-LD: it states nothing").with_help(help));
    }
    let mut prefixes: Vec<_> = parser.prefixes().filter(|(name, iri)| quads::is_usable_prefix(name, iri)).collect();
    prefixes.sort_unstable();
    Ok(prefixes.into_iter().collect())
}

fn explain(text: &str, error: &RdfSyntaxError, remote: Option<&(String, String)>) -> Fault {
    let find = |string: &str| text.find(&format!("\"{string}\""));
    if let Some((iri, reason)) = remote {
        let place = point(find(iri).or_else(|| find("@context")).unwrap_or(0));
        return fault(place, format!("cannot read the remote context <{}>: {reason}", summary(iri)));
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

struct Measures {
    /// The number of keys in the largest context.
    keys: usize,
    /// Whether a context may be named by its IRI.
    names_remote: bool,
}

/// Enforces the limits on a text.
fn measure(text: &str) -> Result<Measures, Fault> {
    let (mut depth, mut keys, mut most, mut names_remote) = (0, 0, 0, false);
    // For each open bracket, whether a string that stands directly in it now is a context.
    let mut takes_context = [false; MAX_NESTING + 1];
    // The depth of the object whose context is being read, and the string that was read last.
    let (mut context, mut string) = (None, "");
    let mut bytes = text.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => names_remote |= takes_context[depth],
            b':' => takes_context[depth] = matches!(string, "@context" | "@import") || string.contains("\\u00"),
            b'[' | b'{' if depth < MAX_NESTING => {
                let is_value = text[..at].trim_ascii_end().ends_with(':');
                takes_context[depth + 1] = takes_context[depth] && byte == b'[';
                takes_context[depth] &= !is_value;
            }
            _ => {}
        }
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
    Ok(Measures { keys: most, names_remote })
}

pub(super) fn write(out: &mut dyn Write, store: &dyn Store, statements: &[Statement]) -> io::Result<usize> {
    let mut serializer = RdfSerializer::from_format(format()).for_writer(out);
    let left_out = quads::each(Syntax::NQuads, store, statements, |quad| {
        // JSON-LD 1.1 has no triple terms.
        if quads::parts(quad.object.as_ref()).is_some() {
            return Ok(false);
        }
        serializer.serialize_quad(&quad).map(|()| true)
    })?;
    writeln!(serializer.finish()?).map(|()| left_out)
}
