//! The syntaxes, and the names they go by.

use std::fmt;
use std::str::FromStr;

/// A way to write statements as text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Syntax {
    /// Notation3: Turtle with formulas, variables and paths.
    #[default]
    N3,
    /// RDF 1.2 Turtle.
    Turtle,
    /// RDF 1.2 TriG: Turtle with named graphs.
    TriG,
    /// RDF 1.2 N-Triples.
    NTriples,
    /// RDF 1.2 N-Quads.
    NQuads,
    /// Nested named graphs: TriG whose graphs nest and can be cited.
    Nng,
    /// RDF/XML.
    RdfXml,
    /// JSON-LD.
    JsonLd,
    /// TriX: named graphs in XML.
    TriX,
    /// RIF Core, in XML.
    Rif,
    /// FHIR JSON: a resource, a Bundle or NDJSON. It is read, and never written.
    Fhir,
}

impl Syntax {
    const ALL: [Self; 11] = [
        Self::N3,
        Self::Turtle,
        Self::TriG,
        Self::NTriples,
        Self::NQuads,
        Self::Nng,
        Self::RdfXml,
        Self::JsonLd,
        Self::TriX,
        Self::Rif,
        Self::Fhir,
    ];

    /// The syntax of a file with this extension, given without its dot and in either case.
    ///
    /// `xml` and `owl` are used for several syntaxes, and so name none: [`Self::sniff`] tells which it is.
    pub fn from_extension(extension: &str) -> Option<Self> {
        let aliases = [
            ("turtle", Self::Turtle),
            ("ntriples", Self::NTriples),
            ("nquads", Self::NQuads),
            ("rdfxml", Self::RdfXml),
            ("json", Self::JsonLd),
            ("ndjson", Self::Fhir),
        ];
        let mut known = Self::ALL.into_iter().map(|syntax| (syntax.extension(), syntax)).chain(aliases);
        known.find(|(name, _)| name.eq_ignore_ascii_case(extension)).map(|(_, syntax)| syntax)
    }

    /// The syntax of a media type, given without parameters and in either case.
    pub fn from_media_type(media_type: &str) -> Option<Self> {
        Some(match media_type.trim().to_ascii_lowercase().as_str() {
            "text/n3" | "text/rdf+n3" => Self::N3,
            "text/turtle" | "application/x-turtle" => Self::Turtle,
            "application/trig" => Self::TriG,
            "application/n-triples" => Self::NTriples,
            "application/n-quads" => Self::NQuads,
            "application/rdf+xml" => Self::RdfXml,
            "application/ld+json" => Self::JsonLd,
            "application/trix" | "application/trix+xml" => Self::TriX,
            "application/rif+xml" => Self::Rif,
            "application/fhir+json" | "application/json+fhir" | "application/fhir+ndjson" => Self::Fhir,
            _ => return None,
        })
    }

    /// The usual file extension, which is also the short name that [`FromStr`] reads.
    pub fn extension(self) -> &'static str {
        match self {
            Self::N3 => "n3",
            Self::Turtle => "ttl",
            Self::TriG => "trig",
            Self::NTriples => "nt",
            Self::NQuads => "nq",
            Self::Nng => "nng",
            Self::RdfXml => "rdf",
            Self::JsonLd => "jsonld",
            Self::TriX => "trix",
            Self::Rif => "rif",
            Self::Fhir => "fhir",
        }
    }

    fn title(self) -> &'static str {
        match self {
            Self::N3 => "N3",
            Self::Turtle => "Turtle",
            Self::TriG => "TriG",
            Self::NTriples => "N-Triples",
            Self::NQuads => "N-Quads",
            Self::Nng => "NNG",
            Self::RdfXml => "RDF/XML",
            Self::JsonLd => "JSON-LD",
            Self::TriX => "TriX",
            Self::Rif => "RIF",
            Self::Fhir => "FHIR",
        }
    }

    /// Read and written as XML or JSON, outside the grammar.
    pub(crate) fn is_markup(self) -> bool {
        matches!(self, Self::RdfXml | Self::JsonLd | Self::TriX | Self::Rif | Self::Fhir)
    }

    /// One statement a line, with nothing abbreviated.
    pub(crate) fn is_line_based(self) -> bool {
        matches!(self, Self::NTriples | Self::NQuads)
    }
}

impl fmt::Display for Syntax {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.title())
    }
}

/// A name that no [`Syntax`] has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown syntax `{0}`: expected n3, ttl, trig, nt, nq, nng, rdf, jsonld, trix, rif or fhir")]
pub struct UnknownSyntax(String);

impl FromStr for Syntax {
    type Err = UnknownSyntax;

    fn from_str(name: &str) -> Result<Self, UnknownSyntax> {
        Self::from_extension(name)
            .or_else(|| Self::ALL.into_iter().find(|syntax| syntax.title().eq_ignore_ascii_case(name)))
            .ok_or_else(|| UnknownSyntax(name.to_owned()))
    }
}
