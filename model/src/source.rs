//! A text to be parsed, with its name, its base IRI and its syntax.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{fmt, fs};

use n3flow_grammar::{Parser, Syntax};
use n3flow_terms::{Loaded, Reading, TermId, Terms};
use oxiri::Iri;

use crate::error::ErrorExt;
use crate::{Error, ErrorKind, file_iri, quote, syntax_of, with_line_feeds};

/// The most that gzip data is unpacked to.
const MAX_UNPACKED_BYTES: u64 = 4 << 30;

/// A text in N3 or in an RDF syntax. It is parsed only when it is used.
///
/// The public `n3flow::Source` wraps this, and hides the methods that expose its content.
#[derive(Clone)]
pub struct Source {
    name: String,
    content: String,
    base: Option<String>,
    /// If it is not given, it is guessed from the content on first use.
    syntax: OnceLock<Syntax>,
    /// The canonical path, which shows when two names are of the same file.
    path: Option<PathBuf>,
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
            syntax: syntax_of(path).map(OnceLock::from).unwrap_or_default(),
            path: path.canonicalize().ok(),
            ..source
        })
    }

    /// N3 text with no base. Errors call it `name`.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        let content = with_line_feeds(text.into());
        Self { name: name.into(), content, base: None, syntax: Syntax::N3.into(), path: None }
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

    /// What errors call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text.
    pub fn content(&self) -> &str {
        &self.content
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
        (path, base, self.format().extension(), self.content())
    }

    /// A parser for its syntax and base.
    pub fn parser(&self) -> Parser<'_> {
        let parser = Parser::new(self.format());
        match &self.base {
            Some(base) => parser.base(base),
            None => parser,
        }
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
        self.check_base()?;
        let reading = Reading {
            syntax: self.format(),
            base: self.base_iri(),
            prefixes: None,
            scope,
            anonymous_scope,
            sem,
            lenient_end: false,
            threads,
        };
        n3flow_terms::read(terms, &self.content, &reading)
            .map_err(|error| Error::syntax(&self.name, &self.content, error))
    }

    /// Fails if the base is not an absolute IRI.
    pub fn check_base(&self) -> Result<(), Error> {
        let Some(base) = self.base_iri() else { return Ok(()) };
        Iri::parse(base).map(drop).map_err(|error| {
            Error::new(ErrorKind::Request, format!("the base {} is not an absolute IRI: {error}", quote(base)))
        })
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { name, base, .. }, syntax) = (self, &self.format());
        f.debug_struct("Source").field("name", name).field("base", base).field("syntax", syntax).finish_non_exhaustive()
    }
}
