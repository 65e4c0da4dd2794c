//! Parses the names and the data of changes.

use n3flow_grammar::{DEFAULT_BASE, Document, Parser, Prefixes, Store, Syntax};
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind, Place, quote};
use n3flow_terms::{Loaded, Reading, TermId, Terms};
use oxiri::Iri;

use super::Dataset;

/// What places call the text of a change.
pub(super) const DATA: &str = "data";

/// The settings that give the text of a change its meaning. They come from the start-up sources, and never change.
#[derive(Clone, Copy)]
pub(super) struct Notation<'a> {
    pub(super) prefixes: &'a Prefixes,
    pub(super) base: Option<&'a str>,
    pub(super) sem: bool,
}

/// The data of one change, and how to read it.
#[derive(Clone, Copy)]
pub(super) struct Data<'a> {
    pub(super) text: &'a str,
    /// The scope of its anonymous blank nodes.
    pub(super) anonymous: TermId,
    /// Whether `name sem:KIND { ... }` is a named graph.
    pub(super) sem: bool,
}

impl Dataset {
    pub(super) fn notation(&self) -> Notation<'_> {
        Notation { prefixes: &self.prefixes, base: self.base.as_deref(), sem: self.sem }
    }

    /// The IRI that a name in a change stands for.
    pub fn resolve(&self, name: &str) -> Result<String, Error> {
        self.notation().resolve(name)
    }
}

impl Notation<'_> {
    /// As [`resolve`](Self::resolve), but a relative reference needs no angle brackets.
    pub(super) fn resolve_document(self, name: &str) -> Result<String, Error> {
        let has_scheme = name.split(['/', '?', '#']).next().is_some_and(|start| start.contains(':'));
        if has_scheme || name.is_empty() || name.starts_with('<') {
            self.resolve(name)
        } else {
            self.resolve(&format!("<{name}>"))
        }
    }

    /// The IRI for `name`, which is an `<IRI>`, a name with a declared prefix or an absolute IRI.
    pub(super) fn resolve(self, name: &str) -> Result<String, Error> {
        let refuse = |why: &dyn std::fmt::Display| {
            Error::new(ErrorKind::Request, format!("{} is not a name: {why}", quote(name)))
                .help("use an absolute IRI, or a prefix that a start-up file declares")
        };
        let parsed = if let Some(reference) = name.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')) {
            // Resolved as in data, so that one spelling is one graph.
            let resolve = |_| Iri::parse(self.base.unwrap_or(DEFAULT_BASE))?.resolve(reference);
            Iri::parse(reference.to_owned()).or_else(resolve)
        } else {
            // No local name starts with a slash, so `http://...` is an IRI even beside a prefix called `http`.
            let split = name.split_once(':').filter(|(_, local)| !local.starts_with("//"));
            match split.map(|(prefix, local)| (prefix, self.prefixes.get(prefix), local)) {
                Some((_, Some(namespace), local)) => Iri::parse(format!("{namespace}{}", local.replace('\\', ""))),
                Some(("", None, _)) => return Err(refuse(&"the prefix `:` is not declared")),
                Some(("_", None, _)) => return Err(refuse(&"a blank node label means nothing outside data")),
                _ => Iri::parse(name.to_owned()),
            }
        };
        parsed.map(Iri::into_inner).map_err(|error| refuse(&error))
    }

    /// Parses data whose blank node labels have this `scope`. It is N3, unless `documents` gives a syntax and a base.
    pub(super) fn read(
        self,
        terms: &Terms,
        data: Data<'_>,
        scope: TermId,
        documents: Option<(Syntax, &str)>,
    ) -> Result<Loaded, Error> {
        documents.map_or(Ok(()), |(syntax, base)| require_one_graph(data.text, syntax, base))?;
        let syntax = documents.map_or(Syntax::N3, |(syntax, _)| syntax);
        let reading = Reading {
            syntax,
            base: documents.map(|(_, base)| base).or(self.base),
            prefixes: Some(self.prefixes),
            scope,
            anonymous_scope: data.anonymous,
            sem: self.sem,
            lenient_end: syntax == Syntax::N3,
            threads: 1,
        };
        let read = if data.sem { n3flow_terms::read } else { n3flow_terms::read_triples };
        let loaded = read(terms, data.text, &reading);
        let loaded = loaded.map_err(|mut error| {
            // The parser's remedy for another syntax is one for files.
            if error.help.as_ref().is_some_and(|help| !help.syntaxes.is_empty()) {
                let remedy = match documents {
                    Some(_) => "give its Content-Type, such as text/n3 for rules, and send each graph by itself",
                    None => "the data of a change is N3; send a named graph as a `put`",
                };
                error.help = Some(remedy.into());
            }
            Error::syntax(DATA, data.text, error)
        })?;
        if let Some(graph) = loaded.graphs.iter().find(|graph| graph.kind.is_none()) {
            let error = Error::new(ErrorKind::Request, "the data for one graph cannot hold named graphs");
            return Err(error
                .at(Some(Place::new(DATA, data.text, graph.span.start)))
                .help("send each graph by itself"));
        }
        Ok(loaded)
    }
}

/// JSON-LD and TriX are sent for single graphs, but can name further ones, which would be lost.
fn require_one_graph(data: &str, syntax: Syntax, base: &str) -> Result<(), Error> {
    let mut document = Document::default();
    // A fault of syntax is reported when the data is read in earnest.
    if matches!(syntax, Syntax::JsonLd | Syntax::TriX)
        && Parser::new(syntax).base(base).parse(data, &mut document).is_ok()
        && (!document.graphs().is_empty() || document.statements().iter().any(|statement| statement.graph.is_some()))
    {
        let message = format!("this {syntax} holds named graphs, and not one graph");
        return Err(Error::new(ErrorKind::Request, message).help("send each graph on its own, without its name"));
    }
    Ok(())
}
