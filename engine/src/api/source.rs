//! The texts that a caller gives to the reasoner.

use std::fmt;
use std::io::Read;
use std::path::Path;

use n3flow_grammar::Syntax;
use n3flow_model::internal::*;

use super::{Error, Statements, Warning};

/// A text in N3, in an RDF syntax or in FHIR JSON, or typed statements. It is parsed only when it is used.
#[derive(Clone)]
pub struct Source(pub(crate) n3flow_model::Source);

impl Source {
    /// Reads a file, as [`bytes`](Self::bytes) does. Its base is its `file:` IRI, and a known extension gives the
    /// syntax.
    pub fn file(path: impl AsRef<Path>) -> Result<Self, Error> {
        n3flow_model::Source::file(path).map(Self)
    }

    /// N3 text with no base. Errors call it `name`.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self(n3flow_model::Source::text(name, text))
    }

    /// Text in UTF-8 or UTF-16, which may be packed with gzip. It has no base, and its content tells its syntax.
    pub fn bytes(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self, Error> {
        n3flow_model::Source::bytes(name, bytes).map(Self)
    }

    /// Statements that need no parsing. Errors call them `name`.
    pub fn statements(name: impl Into<String>, statements: Statements) -> Self {
        Self(n3flow_model::Source::statements(name, statements))
    }

    /// Text that is read as it is parsed, and may be packed with gzip. It has no base, and it can be used only once.
    ///
    /// The extension of `name` tells its syntax, or else its first 64 KiB do, which are read at once. N3, Turtle, TriG,
    /// N-Triples and N-Quads in UTF-8 are parsed a piece at a time, and only the pieces with rules, directives or `sem:`
    /// statements stay in memory. A piece is never less than one statement, or one graph of TriG. Any other syntax or
    /// encoding is read whole.
    ///
    /// ```
    /// # use n3flow_engine::{Reasoner, Show, Source};
    /// let input = std::io::Cursor::new("<urn:kim> <urn:has> <urn:fever> .\n");
    /// let facts = Reasoner::builder().source(Source::reader("visits.nt", input)?).show(Show::All).reason()?;
    /// assert_eq!(facts.len(), 1);
    /// # Ok::<(), n3flow_engine::Error>(())
    /// ```
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Result<Self, Error> {
        n3flow_model::Source::reader(name, reader).map(Self)
    }

    /// Sets the absolute IRI that relative ones are resolved against.
    #[must_use]
    pub fn base(self, iri: impl Into<String>) -> Self {
        Self(self.0.base(iri))
    }

    /// Sets the syntax.
    #[must_use]
    pub fn syntax(self, syntax: Syntax) -> Self {
        Self(self.0.syntax(syntax))
    }

    /// Loads its default graph as the named graph with this absolute IRI, as if it were a graph of TriG.
    ///
    /// ```
    /// # use n3flow_engine::{Reasoner, Source, Syntax};
    /// let visit = Source::text("visit.ttl", "<urn:kim> <urn:has> <urn:fever> .").syntax(Syntax::Turtle);
    /// let rule = "{ ?g <https://example.org/ns/semantics#contains> { ?p <urn:has> ?x } } => { ?g <urn:about> ?p } .";
    /// let facts = Reasoner::builder().source(visit.graph("urn:visit")).source(Source::text("r.n3", rule)).reason()?;
    /// assert_eq!(facts.iter().next().unwrap().to_string(), "<urn:visit> <urn:about> <urn:kim>");
    /// # Ok::<(), n3flow_engine::Error>(())
    /// ```
    #[must_use]
    pub fn graph(self, iri: impl Into<String>) -> Self {
        Self(self.0.graph(iri))
    }

    /// The warnings about its FHIR resources, which [`convert`](Self::convert) doesn't give.
    #[doc(hidden)]
    pub fn fhir_warnings(&self) -> Vec<Warning> {
        super::fhir::source_warnings(&self.0).into_iter().map(|(_, warning)| warning).collect()
    }

    /// Checks that RIF can state all that this does, where [`convert`](Self::convert) would leave out what it can't.
    ///
    /// The error is about the first such thing, and has its place.
    #[doc(hidden)]
    pub fn check_for_rif(&self) -> Result<(), Error> {
        let source = self.0.whole()?;
        source.check_base()?;
        if source.format() == Syntax::Fhir {
            return Ok(());
        }
        let checked = source.parser().check_for_rif(source.content());
        checked.map_err(|error| Error::syntax(source.name(), source.content(), error))
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
