//! Reads a text into terms.

mod chains;
mod drafts;
mod graphs;
mod sink;

use n3flow_grammar::{Contexts, Parser, Prefixes, Sink, Span, Syntax, SyntaxError};

use self::graphs::Graphs;
use self::sink::Reader;
use crate::{TermId, Terms, Triple, vocab};

/// How to read a text.
#[derive(Clone, Copy, Debug)]
pub struct Reading<'a> {
    /// The syntax of the text.
    pub syntax: Syntax,
    /// What relative IRIs are resolved against.
    pub base: Option<&'a str>,
    /// Prefixes that hold without being declared.
    pub prefixes: Option<&'a Prefixes>,
    /// Where the remote contexts of JSON-LD come from.
    pub contexts: Option<&'a Contexts>,
    /// The scope of blank node labels: texts that are read in the same one share their labelled nodes.
    pub scope: TermId,
    /// The scope of `[]`. Such nodes are numbered in order, so the same text in the same scope gives the same nodes.
    pub anonymous_scope: TermId,
    /// Whether a top-level `name sem:KIND { ... }` is a named graph rather than a triple, and cited graph literals are read.
    pub sem: bool,
    /// Whether the last `.` may be missing.
    pub lenient_end: bool,
    /// The most threads to use. The result doesn't depend on it.
    pub threads: usize,
    /// When to give up with an error.
    pub stop_at: StopAt,
}

/// When reading gives up. Long prefixes let a short text stand for gigabytes of IRIs.
#[derive(Clone, Copy, Debug)]
pub enum StopAt {
    /// Never.
    End,
    /// When the dictionary's [`Interrupt`](crate::Interrupt) is raised. A text with few IRIs is always read to its end.
    Interrupt,
    /// When the IRIs that have been expanded have this many bytes.
    Bytes(usize),
}

impl Reading<'_> {
    /// A strict reading on one thread, with `sem` on and one scope for all blank nodes.
    pub fn new(syntax: Syntax, scope: TermId) -> Self {
        Self {
            syntax,
            base: None,
            prefixes: None,
            contexts: None,
            scope,
            anonymous_scope: scope,
            sem: true,
            lenient_end: false,
            threads: 1,
            stop_at: StopAt::End,
        }
    }
}

/// What a text states. A triple may occur more than once.
#[derive(Clone, Debug, Default)]
pub struct Loaded {
    /// The statements of the default graph, rules included.
    pub default: Vec<Triple>,
    /// One for each name and kind, in the order of first mention.
    pub graphs: Vec<LoadedGraph>,
    /// Where the rules and the other statements with variables stand, of the default graph and the named ones.
    pub rules: Vec<RuleSource>,
    /// The prefixes that the text declared.
    pub prefixes: Prefixes,
}

impl Loaded {
    /// As [`read_unfolded`], for the statements that `state` gives to a sink. Each `part` has anonymous nodes of its own.
    ///
    /// # Errors
    ///
    /// That of `state`.
    pub fn read_part<T, E>(
        terms: &Terms,
        reading: &Reading,
        graphs: bool,
        part: u32,
        state: impl FnOnce(&mut dyn Sink) -> Result<T, E>,
    ) -> Result<(Self, T), E> {
        let mut reader = Reader::new(terms, &Reading { sem: reading.sem && graphs, ..*reading }, part);
        let outcome = state(&mut reader)?;
        Ok((reader.finish().loaded, outcome))
    }

    /// What the parts of one text state together.
    pub fn join(parts: Vec<Self>, prefixes: Prefixes) -> Self {
        Self { prefixes, ..Graphs::join(parts.into_iter().map(Graphs::of).collect()) }
    }

    /// Folds chains of cells into lists, as [`read`] does.
    pub fn fold_lists(&mut self, terms: &Terms) {
        let has_cells = |triples: &[Triple]| triples.iter().any(|triple| triple[1] == vocab::RDF_FIRST);
        if has_cells(&self.default) || self.graphs.iter().any(|graph| has_cells(&graph.triples)) {
            chains::fold_document(terms, self);
        }
    }
}

/// A named graph. Its blank nodes are the document's: the same label is the same node in every graph.
#[derive(Clone, Debug)]
pub struct LoadedGraph {
    /// An IRI or a blank node.
    pub name: TermId,
    /// The `sem:KIND` predicate as written, or `None` for a graph of TriG or N-Quads.
    pub kind: Option<TermId>,
    /// Its statements, rules included.
    pub triples: Vec<Triple>,
    /// Where it is first mentioned.
    pub span: Span,
}

/// How a statement was written, for messages about it.
#[derive(Clone, Debug)]
pub struct RuleSource {
    /// The statement, normalised.
    pub rule: Triple,
    /// Where it stands.
    pub span: Span,
    /// The names of its variables, by number.
    pub variables: Vec<Box<str>>,
    /// The constant predicates in its formulas at any depth, each with the span of its triple, in the text's order.
    pub predicates: Vec<(TermId, Span)>,
}

/// Parses a text and interns its terms.
///
/// Every statement is [normalised](Terms::normalise), and the blank nodes of a formula become its locals. Each
/// well-formed chain of blank `rdf:first` and `rdf:rest` cells becomes its list, unless that would lose something: if
/// nothing else mentions it, or a rule or another graph that shares its labels does.
///
/// # Errors
///
/// The first fault of the text. The terms before it stay in the dictionary until a [sweep](Terms::sweep).
pub fn read(terms: &Terms, text: &str, reading: &Reading) -> Result<Loaded, SyntaxError> {
    read_document(terms, text, reading, reading.sem)
}

/// As [`read`], for the inside of a named graph, where `name sem:KIND { ... }` is a triple like any other.
///
/// # Errors
///
/// The first fault of the text.
pub fn read_triples(terms: &Terms, text: &str, reading: &Reading) -> Result<Loaded, SyntaxError> {
    read_document(terms, text, &Reading { sem: false, ..*reading }, reading.sem)
}

/// As [`read`] if `graphs` is set and as [`read_triples`] if not, but chains of cells outside formulas stay triples.
///
/// # Errors
///
/// The first fault of the text.
pub fn read_unfolded(terms: &Terms, text: &str, reading: &Reading, graphs: bool) -> Result<Loaded, SyntaxError> {
    let (parts, prefixes) = read_parts(terms, text, &Reading { sem: reading.sem && graphs, ..*reading }, reading.sem)?;
    Ok(Loaded { prefixes, ..Graphs::join(parts.into_iter().map(Reader::finish).collect()) })
}

/// Reads the text of a graph literal as the graph `name`, which comes first, and the graphs that are nested in it.
///
/// # Errors
///
/// The first fault of the text.
pub fn read_cited(terms: &Terms, text: &str, name: TermId, scope: TermId) -> Result<Vec<LoadedGraph>, SyntaxError> {
    let mut reader = Reader::new(terms, &Reading { sem: false, ..Reading::new(Syntax::Nng, scope) }, 0);
    reader.graph(name.into(), Span::default());
    Parser::new(Syntax::Nng).parse_graph(text, name.into(), &mut reader)?;
    Ok(join(terms, vec![reader]).graphs)
}

fn read_document(terms: &Terms, text: &str, reading: &Reading, citations: bool) -> Result<Loaded, SyntaxError> {
    let (parts, prefixes) = read_parts(terms, text, reading, citations)?;
    Ok(Loaded { prefixes, ..join(terms, parts) })
}

fn read_parts<'a>(
    terms: &'a Terms,
    text: &str,
    reading: &Reading,
    citations: bool,
) -> Result<(Vec<Reader<'a>>, Prefixes), SyntaxError> {
    let mut parser =
        Parser::new(reading.syntax).lenient_end(reading.lenient_end).citations(citations).contexts(reading.contexts);
    if let Some(base) = reading.base {
        parser = parser.base(base);
    }
    if let Some(prefixes) = reading.prefixes {
        parser = parser.prefixes(prefixes);
    }
    parser.parse_in_parts(text, reading.threads, |part| Reader::new(terms, reading, part as u32))
}

fn join(terms: &Terms, parts: Vec<Reader>) -> Loaded {
    let has_chains = parts.iter().any(Reader::mentions_first);
    let mut loaded = Graphs::join(parts.into_iter().map(Reader::finish).collect());
    if has_chains {
        chains::fold_document(terms, &mut loaded);
    }
    loaded
}
