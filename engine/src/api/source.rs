//! The texts that a caller gives to the reasoner.

use std::fmt;
use std::path::Path;

use n3flow_grammar::Syntax;
use n3flow_model::internal::*;

use super::{Error, Warning};

/// A text in N3, in an RDF syntax or in FHIR JSON. It is parsed only when it is used.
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
        let source = &self.0;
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
