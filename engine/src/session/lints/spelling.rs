//! Warns about unknown names in `sem:`, since a misspelt kind silently changes what a graph means.
//!
//! Texts are searched as bytes. Only one that seems to hold such a name is parsed again, to rule out comments and strings.

use std::sync::LazyLock;

use foldhash::HashSet;
use memchr::memmem;
use n3flow_grammar::{FormulaId, Node, Parser, Prefixes, Sink, Span};
use n3flow_model::internal::*;
use n3flow_model::{SEM, Source};
use n3flow_terms::{Term, TermId, Terms, vocab};

use super::mention::{is_in_comment, is_name_char};
use crate::api::{Error, ErrorKind, Place, Warning};

/// The most warnings about one text.
const MAX_WARNINGS: usize = 20;

/// The parent of the online kinds. A premise can match it, but to state it checks nothing.
const UNCHECKED: &str = "onlineRelationTo";

static NAMESPACE: LazyLock<memmem::Finder> = LazyLock::new(|| memmem::Finder::new(SEM));

/// Warns about the unknown names in `source`. It skips the IRIs in `mentioned`, and adds those that it reports.
pub(super) fn in_source(terms: &Terms, source: &Source, mentioned: &mut HashSet<String>) -> Vec<Warning> {
    Text::new(source.name(), source.content(), None).warnings(terms, source.parser(), mentioned)
}

/// The same for the data of a change, which inherits `prefixes`.
pub(super) fn in_data(
    terms: &Terms,
    data: &str,
    prefixes: &Prefixes,
    parser: Parser,
    mentioned: &mut HashSet<String>,
) -> Vec<Warning> {
    Text::new("data", data, Some(prefixes)).warnings(terms, parser, mentioned)
}

/// A text to search for names in `sem:`.
struct Text<'a> {
    file: &'a str,
    text: &'a str,
    /// The ways to write the namespace in this text: its IRI, and each prefix that is bound to it.
    leads: Vec<String>,
}

impl<'a> Text<'a> {
    fn new(file: &'a str, text: &'a str, inherited: Option<&Prefixes>) -> Self {
        let inherited = inherited.into_iter().flatten().filter(|(_, iri)| *iri == SEM);
        let mut leads: Vec<String> = inherited.map(|(name, _)| format!("{name}:")).collect();
        let mut uses = NAMESPACE.find_iter(text.as_bytes()).peekable();
        leads.extend(uses.peek().map(|_| SEM.to_owned()));
        for at in uses.filter(|at| text[at + SEM.len()..].starts_with('>')) {
            let before = text[..at].trim_end_matches('<').trim_end();
            let Some(name) = before.strip_suffix(':') else { continue };
            let lead = &before[name.trim_end_matches(|c| is_name_char(c) || c == '.').len()..];
            if leads.len() < MAX_WARNINGS && !leads.iter().any(|known| known == lead) {
                leads.push(lead.to_owned());
            }
        }
        Self { file, text, leads }
    }

    /// The offset and the local part of everything that looks like a name in the namespace.
    fn names(&self) -> impl Iterator<Item = (usize, &'a str)> {
        let text = self.text;
        self.leads.iter().flat_map(move |lead| {
            let starts = memmem::find_iter(text.as_bytes(), lead).filter(|&at| !text[..at].ends_with(is_name_char));
            starts.map(|at| (at, text[at + lead.len()..].split(|c| !is_name_char(c)).next().unwrap_or_default()))
        })
    }

    fn warnings(&self, terms: &Terms, parser: Parser, mentioned: &mut HashSet<String>) -> Vec<Warning> {
        let mut seen = HashSet::default();
        let is_unreported =
            |name| (name == UNCHECKED || is_unknown(terms, name)) && !mentioned.contains(&format!("{SEM}{name}"));
        if !self.names().map(|(_, name)| name).filter(|name| seen.insert(*name)).any(is_unreported) {
            return Vec::new();
        }
        let mut finder = Finder { terms, mentioned, found: Vec::new(), done: 0 };
        // Syntax errors are reported when the text is loaded.
        parser.parse(self.text, &mut finder).ok();
        let warn = |(name, from): (String, usize)| {
            let uses = self.names().filter(|(at, used)| *at >= from && *used == name).map(|(at, _)| at);
            let is_comment = |at: &usize| is_in_comment(&self.text[..*at]);
            let at = uses.take(MAX_WARNINGS).min_by_key(|at| (is_comment(at), *at)).unwrap_or(from);
            let warning = |message: &str| {
                Error::new(ErrorKind::Rule, message).at(Some(Place::new(self.file, self.text, at))).into_warning()
            };
            if name == UNCHECKED {
                return warning("sem:onlineRelationTo names no relation, so nothing is checked against the document")
                    .help("state sem:onlineEquals, sem:onlineIncludes, sem:onlineEntails or sem:onlineEntailedBy");
            }
            let warning = warning(&format!("sem:{name} has no meaning of its own"));
            match nearest(terms, &name) {
                Some(nearest) => warning.help(format!("did you mean sem:{nearest}?")),
                None => warning,
            }
        };
        finder.found.into_iter().map(warn).collect()
    }
}

fn known_names(terms: &Terms) -> impl Iterator<Item = &str> {
    (0..vocab::TRUE.bits()).filter_map(|bits| match terms.get(TermId::from_bits(bits)) {
        Term::Iri(iri) => iri.strip_prefix(SEM),
        _ => None,
    })
}

fn is_unknown(terms: &Terms, name: &str) -> bool {
    !name.is_empty() && !known_names(terms).any(|known| known == name)
}

/// The known name that `name` abbreviates, or else the closest that is at all like it.
fn nearest<'a>(terms: &'a Terms, name: &str) -> Option<&'a str> {
    let name = name.to_lowercase();
    let rank = |known: &'a str| {
        let lower = known.to_lowercase();
        let (is_short, distance) = (name.len() >= 3 && lower.starts_with(&name), strsim::osa_distance(&name, &lower));
        (is_short || distance <= known.len() / 2).then_some((!is_short, distance, known))
    };
    known_names(terms).filter_map(rank).min().map(|(.., known)| known)
}

/// A parser sink that collects the unknown names and builds no terms. Only [`UNCHECKED`] gets a node other than 0.
struct Finder<'a> {
    terms: &'a Terms,
    mentioned: &'a mut HashSet<String>,
    /// Each name, with an offset shortly before its first use.
    found: Vec<(String, usize)>,
    /// Where the last statement ended.
    done: usize,
}

impl Sink for Finder<'_> {
    fn has_room(&mut self, _: usize) -> bool {
        !self.terms.interrupt().is_raised()
    }

    fn iri(&mut self, iri: &str) -> Node {
        if let Some(name) = iri.strip_prefix(SEM)
            && self.found.len() < MAX_WARNINGS
            && is_unknown(self.terms, name)
            && self.mentioned.insert(iri.to_owned())
        {
            self.found.push((name.to_owned(), self.done));
        }
        Node(u64::from(iri.strip_prefix(SEM) == Some(UNCHECKED)))
    }

    fn literal(&mut self, _: &str, _: &str) -> Node {
        Node(0)
    }

    fn tagged(&mut self, _: &str, _: &str) -> Node {
        Node(0)
    }

    fn blank(&mut self, _: &str, _: FormulaId) -> Node {
        Node(0)
    }

    fn anonymous(&mut self, _: FormulaId) -> Node {
        Node(0)
    }

    fn variable(&mut self, _: &str) -> Node {
        Node(0)
    }

    fn list(&mut self, _: &[Node]) -> Node {
        Node(0)
    }

    fn formula(&mut self, _: FormulaId, _: &[[Node; 3]], _: &[Span]) -> Node {
        Node(0)
    }

    fn statement(&mut self, [_, predicate, object]: [Node; 3], _: Option<Node>, span: Span) {
        // The second form is `g sem:semantics sem:onlineRelationTo`.
        if [predicate, object].contains(&Node(1)) && self.mentioned.insert(format!("{SEM}{UNCHECKED}")) {
            self.found.push((UNCHECKED.to_owned(), self.done));
        }
        self.done = span.end;
    }
}
