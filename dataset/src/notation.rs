//! Parses the graph names and the data of changes, with the prefixes and the base of the start-up sources.

use std::collections::BTreeSet;

use n3flow_fhir::Base;
use n3flow_grammar::{Contexts, DEFAULT_BASE, Document, Parser, Prefixes, Syntax, write_term};
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind, Place, TypedData, quote};
use n3flow_terms::{Loaded, Reading, StopAt, TermId, Terms};
use oxiri::Iri;

use crate::unfold::unfold_repeats;

/// The file name that errors give for the data of a change.
pub(crate) const DATA: &str = "data";

/// The settings that give the text of a change its meaning. They are fixed once the start-up sources are loaded.
#[derive(Clone)]
pub(crate) struct Notation {
    pub(crate) prefixes: Prefixes,
    /// The prefixes that the start-up sources declare with different IRIs.
    pub(crate) contested: BTreeSet<String>,
    pub(crate) base: Option<String>,
    /// Whether the `sem:` vocabulary has its meaning.
    pub(crate) sem: bool,
    /// Whether the scope of the blank nodes of a source is a hash of its text.
    pub(crate) scopes_by_content: bool,
    /// Where the remote contexts of JSON-LD are read from.
    pub(crate) contexts: Option<Contexts>,
    pub(crate) stop_at: StopAt,
    pub(crate) fhir_base: Base,
}

/// The data of one change, and how to read it.
#[derive(Clone, Copy)]
pub(crate) struct Data<'a> {
    pub(crate) text: &'a str,
    /// The scope of its anonymous blank nodes.
    pub(crate) anonymous: TermId,
    /// Whether it is for the default graph. Only then are `name sem:KIND { ... }` and the quads of N3 named graphs.
    pub(crate) is_default: bool,
    /// Whether it may hold named graphs even if it is a document.
    pub(crate) is_dataset: bool,
}

impl Notation {
    pub(crate) fn new(sem: bool) -> Self {
        let (prefixes, contested) = Default::default();
        Self {
            prefixes,
            contested,
            base: None,
            sem,
            scopes_by_content: false,
            contexts: None,
            stop_at: StopAt::Interrupt,
            fhir_base: Base::default(),
        }
    }

    /// Takes over the prefixes and the base of a start-up source, except those that an earlier one has set.
    pub(crate) fn inherit(&mut self, prefixes: &Prefixes, base: Option<&str>) {
        for (name, iri) in prefixes.iter() {
            match self.prefixes.get(name) {
                None => self.prefixes.insert(name, iri),
                Some(known) if known != iri => _ = self.contested.insert(name.to_owned()),
                Some(_) => {}
            }
        }
        self.base = self.base.take().or_else(|| base.map(str::to_owned));
    }

    /// Adds those of some usual prefixes that no source has declared.
    pub(crate) fn add_prefixes(&mut self, prefixes: &Prefixes) {
        for (name, iri) in prefixes.iter() {
            if self.prefixes.get(name).is_none() {
                self.prefixes.insert(name, iri);
            }
        }
    }

    /// Spells a term for a message.
    pub(crate) fn show(&self, terms: &Terms, term: TermId) -> String {
        let mut text = String::new();
        write_term(&mut text, terms, term.into(), Some(&self.prefixes));
        text
    }

    /// A parser for the data of a change, with which to find the place of an error.
    pub(crate) fn parser(&self) -> Parser<'_> {
        let parser = Parser::new(Syntax::N3).prefixes(&self.prefixes).lenient_end(true);
        self.base.as_deref().map_or(parser, |base| parser.base(base))
    }

    /// As [`resolve`](Self::resolve), but a relative reference needs no angle brackets.
    pub(crate) fn resolve_document(&self, name: &str) -> Result<String, Error> {
        let has_scheme = name.split(['/', '?', '#']).next().is_some_and(|start| start.contains(':'));
        if has_scheme || name.is_empty() || name.starts_with('<') {
            self.resolve(name)
        } else {
            self.resolve(&format!("<{name}>"))
        }
    }

    /// The IRI for `name`, which is an `<IRI>`, a name with a declared prefix or an absolute IRI.
    pub(crate) fn resolve(&self, name: &str) -> Result<String, Error> {
        let refuse = |why: &dyn std::fmt::Display| {
            Error::new(ErrorKind::Request, format!("{} is not a name: {why}", quote(name)))
                .help("use an absolute IRI, or a prefix that a start-up file declares")
        };
        let parsed = if let Some(reference) = name.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')) {
            // Resolved as in data, so that one spelling is one graph.
            let resolve = |_| Iri::parse(self.base.as_deref().unwrap_or(DEFAULT_BASE))?.resolve(reference);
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

    /// Parses data whose blank node labels have this `scope`. It is N3 or FHIR, unless `documents` gives a syntax and a base.
    pub(crate) fn read(
        &self,
        terms: &Terms,
        (data, typed): (Data<'_>, Option<&TypedData>),
        scope: TermId,
        documents: Option<(Syntax, &str)>,
    ) -> Result<Loaded, Error> {
        let syntax = documents.map_or(Syntax::N3, |(syntax, _)| syntax);
        if syntax == Syntax::Fhir || documents.is_none() && is_fhir(data.text) {
            let loaded = n3flow_fhir::read_as_graph(terms, data.text, &self.fhir_base, data.anonymous);
            return loaded.map_err(|error| Error::syntax(DATA, data.text, error));
        }
        let reading = Reading {
            base: documents.map(|(_, base)| base).or(self.base.as_deref()),
            prefixes: Some(&self.prefixes),
            anonymous_scope: data.anonymous,
            sem: self.sem,
            contexts: self.contexts.as_ref(),
            lenient_end: syntax == Syntax::N3,
            stop_at: self.stop_at,
            ..Reading::new(syntax, scope)
        };
        let loaded = match typed {
            Some(typed) => Ok(typed.read(terms, (DATA, data.text), &reading, data.is_default)?),
            None => n3flow_terms::read_unfolded(terms, data.text, &reading, data.is_default),
        };
        let mut loaded = loaded.map_err(|mut error| {
            // The parser suggests choosing another syntax, but that setting applies only to files.
            if error.help.as_ref().is_some_and(|help| !help.syntaxes.is_empty()) {
                let remedy = match documents {
                    Some(_) => "give its Content-Type, such as text/n3 for rules, and send each graph by itself",
                    None => "the data of a change is N3; send a named graph as a `put`",
                };
                error.help = Some(remedy.into());
            }
            Error::syntax(DATA, data.text, error)
        })?;
        // These are sent for single graphs, but can name further ones, and give no place for them.
        if !data.is_dataset
            && matches!(syntax, Syntax::JsonLd | Syntax::TriX)
            && loaded.graphs.iter().any(|graph| graph.kind.is_none())
        {
            let message = format!("this {syntax} holds named graphs, and not one graph");
            return Err(Error::new(ErrorKind::Request, message).help("send each graph on its own, without its name"));
        }
        let takes_quads = data.is_dataset || data.is_default && documents.is_none();
        if let Some(graph) = loaded.graphs.iter().find(|graph| graph.kind.is_none() && !takes_quads) {
            let error = Error::new(ErrorKind::Request, "the data for one graph cannot hold named graphs");
            return Err(error
                .at(Some(Place::new(DATA, data.text, graph.span.start)))
                .help("send each graph by itself"));
        }
        if let Some((Syntax::Turtle | Syntax::TriG, base)) = documents {
            unfold_repeats(terms, &mut loaded.default, data.anonymous, || {
                let mut document = Document::default();
                // The text has been parsed once, so it has no error.
                Parser::new(syntax).base(base).prefixes(&self.prefixes).parse(data.text, &mut document).ok();
                document.statements().iter().map(|statement| statement.triple[0].0).collect()
            });
        }
        Ok(loaded)
    }
}

/// Whether the data of a change is FHIR JSON, and not N3.
pub fn is_fhir(text: &str) -> bool {
    Syntax::JsonLd.for_text(text) == Syntax::Fhir
}
