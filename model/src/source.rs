//! A text to be parsed, with its name, its base IRI and its syntax.

mod stream;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::{fmt, fs};

use n3flow_fhir::Base;
use n3flow_grammar::{Contexts, Parser, PieceParser, Prefixes, Sink, Span, Syntax};
use n3flow_terms::{Loaded, LoadedGraph, Reading, StopAt, TermId, Terms};
use oxiri::Iri;

use self::stream::Stream;
use crate::error::ErrorExt;
use crate::{Error, ErrorKind, Statements, TypedData, file_iri, quote, syntax_of, with_line_feeds};

/// The most that gzip data is unpacked to.
const MAX_UNPACKED_BYTES: u64 = 4 << 30;

/// A text in N3 or in an RDF syntax. It is parsed only when it is used.
///
/// The public `n3flow::Source` wraps this, and hides the methods that expose its content.
#[derive(Clone)]
pub struct Source {
    name: String,
    content: Arc<String>,
    base: Option<String>,
    /// If it is not given, it is guessed from the content on first use.
    syntax: OnceLock<Syntax>,
    /// The canonical path, which shows when two names are of the same file.
    path: Option<PathBuf>,
    /// The absolute path from which it can be read again. Its links are not resolved, since they may be changed.
    file_path: Option<PathBuf>,
    /// The named graph that takes the place of its default graph.
    graph: Option<String>,
    contexts: Option<Contexts>,
    fhir_base: Base,
    /// What it has in place of a text, with a number that only its clones share.
    other: Option<(u64, Other)>,
}

#[derive(Clone)]
enum Other {
    /// The content is their outline.
    Statements(TypedData),
    Stream(Arc<Stream>),
}

impl Source {
    /// Reads a file, as [`bytes`](Self::bytes) does. Its base is its `file:` IRI, and a known extension gives the
    /// syntax.
    pub fn file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let unreadable = |error| {
            let error = Error::io(format_args!("read {}", path.display()), &error);
            let is_url = path.starts_with("http:") || path.starts_with("https:");
            if is_url { error.help("download it first, or read it in a rule with log:semantics") } else { error }
        };
        let source = Self::bytes(path.display().to_string(), fs::read(path).map_err(unreadable)?)?;
        Ok(Self {
            base: Some(file_iri(path).map_err(unreadable)?),
            syntax: syntax_of(path).map(|named| OnceLock::from(named.for_text(&source.content))).unwrap_or_default(),
            path: path.canonicalize().ok(),
            file_path: std::path::absolute(path).ok().filter(|path| path.is_file()),
            ..source
        })
    }

    /// N3 text with no base. Errors call it `name`.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        let content = Arc::new(with_line_feeds(text.into()));
        Self {
            name: name.into(),
            content,
            base: None,
            syntax: Syntax::N3.into(),
            path: None,
            file_path: None,
            graph: None,
            contexts: None,
            other: None,
            fhir_base: Base::default(),
        }
    }

    /// Text in UTF-8 or UTF-16, which may be packed with gzip. It has no base, and its content tells its syntax.
    pub fn bytes(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self, Error> {
        let name = name.into();
        let undecodable = |error| Error::encoding(&name, error);
        let bytes = n3flow_grammar::unpack(bytes, MAX_UNPACKED_BYTES).map_err(undecodable)?.ok_or_else(|| {
            let message = format!("{name} unpacks to more than the limit of {} GiB", MAX_UNPACKED_BYTES >> 30);
            Error::new(ErrorKind::Limit, message).help("unpack it first, with `gunzip`")
        })?;
        let text = n3flow_grammar::decode(bytes).map_err(undecodable)?;
        Ok(Self { syntax: OnceLock::new(), ..Self::text(name, text) })
    }

    /// Statements that need no parsing.
    pub fn statements(name: impl Into<String>, statements: Statements) -> Self {
        let (data, outline) = TypedData::new(statements);
        Self::text(name, outline).with(Other::Statements(data))
    }

    /// As [`bytes`](Self::bytes), for a text that is read as it is parsed. The extension of `name`, or else the first
    /// lines, tell its syntax. A short text is read at once, and so is one that is not UTF-8 or can't be parsed in pieces.
    pub fn reader(name: impl Into<String>, input: impl Read + Send + 'static) -> Result<Self, Error> {
        let name = name.into();
        let unreadable = |error| Error::io(format_args!("read {name}"), &error);
        let mut input = n3flow_grammar::unpacking(input).map_err(unreadable)?;
        let (mut bytes, is_whole) = stream::read_head(&mut input).map_err(unreadable)?;
        let named = syntax_of(Path::new(&name));
        if let Some(head) = str::from_utf8(&bytes).ok().filter(|head| !is_whole && !head.contains('\0')) {
            let head = head.strip_prefix('\u{FEFF}').unwrap_or(head);
            let syntax = named.unwrap_or_else(|| stream::sniff(head));
            if PieceParser::new(Parser::new(syntax)).is_some() {
                let stream = Arc::new(Stream::new(head.to_owned(), input));
                return Ok(Self::text(name, "").syntax(syntax).with(Other::Stream(stream)));
            }
        }
        if !is_whole {
            read_rest(&name, input, &mut bytes)?;
        }
        let source = Self::bytes(name, bytes)?;
        Ok(Self { syntax: named.map(|it| it.for_text(&source.content).into()).unwrap_or_default(), ..source })
    }

    fn with(self, other: Other) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self { other: Some((MADE.fetch_add(1, Relaxed), other)), ..self }
    }

    /// Whether it comes from a reader. Its [`content`](Self::content) is then empty until it has been read.
    pub fn is_stream(&self) -> bool {
        matches!(self.other, Some((_, Other::Stream(_))))
    }

    /// The same source, in a form that can be read once more. Of a stream that is only the part that has been kept.
    #[must_use]
    pub fn kept(&self) -> Self {
        if self.is_stream() { self.with_text(self.content().to_owned()) } else { self.clone() }
    }

    /// The same source with all of its text in memory.
    pub fn whole(&self) -> Result<Self, Error> {
        let Some((_, Other::Stream(stream))) = &self.other else { return Ok(self.clone()) };
        let (head, input) = stream.take(&self.name)?;
        let mut bytes = head.into_bytes();
        read_rest(&self.name, input, &mut bytes)?;
        let text = Arc::unwrap_or_clone(Self::bytes(&*self.name, bytes)?.content);
        Ok(self.with_text(stream.kept.get_or_init(|| text).clone()))
    }

    fn with_text(&self, text: String) -> Self {
        Self { content: Arc::new(text), other: None, ..self.clone() }
    }

    /// Sets the absolute IRI that relative ones are resolved against.
    #[must_use]
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.base = Some(iri.into());
        self
    }

    /// Sets the syntax.
    #[must_use]
    pub fn syntax(mut self, syntax: Syntax) -> Self {
        self.syntax = syntax.into();
        self
    }

    /// Makes its default graph the named graph with this absolute IRI.
    #[must_use]
    pub fn graph(mut self, iri: impl Into<String>) -> Self {
        self.graph = Some(iri.into());
        self
    }

    /// Sets where the remote contexts of JSON-LD are read from.
    #[must_use]
    pub fn contexts(mut self, contexts: &Contexts) -> Self {
        self.contexts = Some(contexts.clone());
        self
    }

    /// Sets what the names of its FHIR resources begin with.
    #[must_use]
    pub fn fhir_base(mut self, base: &Base) -> Self {
        self.fhir_base = base.clone();
        self
    }

    /// What the names of its FHIR resources begin with.
    pub fn resource_base(&self) -> &Base {
        &self.fhir_base
    }

    /// Whether it is FHIR whose resources are each to be a graph, as they are unless it is loaded as one named graph.
    pub fn has_resources(&self) -> bool {
        self.format() == Syntax::Fhir && self.graph.is_none()
    }

    /// The regular file that it was read from, if any.
    pub fn file_path(&self) -> Option<&Path> {
        self.file_path.as_deref()
    }

    /// The same source with an empty text, which can still be [read again](Self::read_again).
    #[must_use]
    pub fn without_text(&self) -> Self {
        Self { syntax: self.format().into(), ..self.with_text(String::new()) }
    }

    /// The same source with the text that its file has now.
    pub fn read_again(&self) -> Result<Self, Error> {
        let refuse =
            |reason: &dyn fmt::Display| Error::new(ErrorKind::Request, format!("cannot read {}: {reason}", self.name));
        let path = self.file_path().ok_or_else(|| refuse(&"it is not a file"))?;
        let Self { content, .. } = Self::bytes(&*self.name, fs::read(path).map_err(|error| refuse(&error))?)?;
        Ok(Self { content, ..self.clone() })
    }

    /// The IRI that [`graph`](Self::graph) has set.
    pub fn graph_iri(&self) -> Option<&str> {
        self.graph.as_deref()
    }

    /// What errors call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text that places refer to. For typed statements and for a stream, most of its lines are empty.
    pub fn content(&self) -> &str {
        match &self.other {
            Some((_, Other::Stream(stream))) => stream.kept.get().map_or("", String::as_str),
            _ => &self.content,
        }
    }

    /// The IRI that relative ones are resolved against, if it has one.
    pub fn base_iri(&self) -> Option<&str> {
        self.base.as_deref()
    }

    /// Its syntax.
    pub fn format(&self) -> Syntax {
        *self.syntax.get_or_init(|| Syntax::sniff(&self.content))
    }

    /// Equal for two sources that are one document.
    pub fn identity(&self) -> impl Ord + use<'_> {
        let (path, base) = match &self.path {
            Some(path) => (path.as_path(), None),
            None => (Path::new(&self.name), self.base_iri()),
        };
        let serial = self.other.as_ref().map(|(serial, _)| *serial);
        (path, base, serial, self.format().extension(), self.content(), self.graph_iri())
    }

    /// A parser for its syntax and base.
    pub fn parser(&self) -> Parser<'_> {
        let parser = Parser::new(self.format()).contexts(self.contexts.as_ref());
        match &self.base {
            Some(base) => parser.base(base),
            None => parser,
        }
    }

    /// Gives all its statements to a sink, and returns the prefixes that it declares.
    pub fn parse(&self, sink: &mut dyn Sink) -> Result<Prefixes, Error> {
        self.check_base()?;
        if let Some((_, Other::Statements(data))) = &self.other {
            let reading = Reading { base: self.base_iri(), ..Reading::new(Syntax::N3, TermId::number(0)) };
            return data.feed((&self.name, &self.content), &reading, sink).map(|()| Prefixes::default());
        }
        let whole = self.whole()?;
        let parsed = whole.parser().citations(true).parse(&whole.content, sink);
        parsed.map_err(|error| Error::syntax(&self.name, &whole.content, error))
    }

    /// Reads the statements into the dictionary. Labelled blank nodes belong to `scope`.
    pub fn read(
        &self,
        terms: &Terms,
        scope: TermId,
        anonymous_scope: TermId,
        sem: bool,
        threads: usize,
    ) -> Result<Loaded, Error> {
        let mut loaded = self.read_unfolded(terms, scope, anonymous_scope, sem, threads)?;
        loaded.fold_lists(terms);
        Ok(loaded)
    }

    /// As [`read`](Self::read), but chains of list cells outside formulas stay triples.
    ///
    /// The resources of FHIR are read as one graph.
    pub fn read_unfolded(
        &self,
        terms: &Terms,
        scope: TermId,
        anonymous_scope: TermId,
        sem: bool,
        threads: usize,
    ) -> Result<Loaded, Error> {
        self.check_base()?;
        let reading = Reading {
            syntax: self.format(),
            base: self.base_iri(),
            prefixes: None,
            contexts: self.contexts.as_ref(),
            scope,
            anonymous_scope,
            sem,
            lenient_end: false,
            threads,
            stop_at: StopAt::Interrupt,
        };
        let parser = self.parser().citations(sem);
        let mut loaded = match (&self.other, PieceParser::new(parser)) {
            (Some((_, Other::Statements(data))), _) => data.read(terms, (&self.name, &self.content), &reading, true)?,
            (Some((_, Other::Stream(stream))), Some(pieces)) => {
                stream.read(terms, &self.name, &reading, (parser, pieces))?
            }
            (Some(_), None) => return self.whole()?.read_unfolded(terms, scope, anonymous_scope, sem, threads),
            (None, _) => match reading.syntax {
                Syntax::Fhir => n3flow_fhir::read_as_graph(terms, &self.content, &self.fhir_base, anonymous_scope),
                _ => n3flow_terms::read_unfolded(terms, &self.content, &reading, true),
            }
            .map_err(|error| Error::syntax(&self.name, &self.content, error))?,
        };
        if let Some(iri) = &self.graph {
            let triples = std::mem::take(&mut loaded.default);
            loaded.graphs.push(LoadedGraph { name: terms.iri(iri), kind: None, triples, span: Span::default() });
        }
        Ok(loaded)
    }

    /// Fails if the base, or the name of its graph, is not an absolute IRI.
    pub fn check_base(&self) -> Result<(), Error> {
        for (role, iri) in [("base", self.base_iri()), ("graph name", self.graph_iri())] {
            if let Some((iri, Err(error))) = iri.map(|iri| (iri, Iri::parse(iri))) {
                let message = format!("the {role} {} is not an absolute IRI: {error}", quote(iri));
                return Err(Error::new(ErrorKind::Request, message));
            }
        }
        self.fhir_base.check().map_err(|message| Error::new(ErrorKind::Request, message))
    }
}

/// Appends what is left of an input.
fn read_rest(name: &str, input: impl Read, bytes: &mut Vec<u8>) -> Result<(), Error> {
    let read = input.take(MAX_UNPACKED_BYTES).read_to_end(bytes);
    if read.map_err(|error| Error::io(format_args!("read {name}"), &error))? as u64 == MAX_UNPACKED_BYTES {
        let message = format!("{name} has to be read whole, and passes the limit of {} GiB", MAX_UNPACKED_BYTES >> 30);
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(())
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { name, base, .. }, syntax) = (self, &self.format());
        f.debug_struct("Source").field("name", name).field("base", base).field("syntax", syntax).finish_non_exhaustive()
    }
}
