//! Runs the grammar over the lexer's tokens, and sends what it finds to a [`Sink`].

mod builder;
mod cache;
mod context;
mod cuts;
mod escapes;
mod messages;
mod parts;
mod pieces;
mod quantifiers;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub, unused)]
    grammar,
    "/parser/grammar.rs"
);

pub use pieces::{Piece, PieceParser};

use builder::Builder;
use context::Context;
use messages::Failure;
use quantifiers::WrittenNames;

use crate::lexer::Lexer;
use crate::{Contexts, Node, Prefixes, Sink, Syntax, SyntaxError};

/// What relative IRIs are resolved against when neither the caller nor the text gives a base. No host has this name.
pub const DEFAULT_BASE: &str = "https://n3flow.invalid/";

/// How to read texts. It borrows its settings, so making one for each small text costs nothing.
#[derive(Clone, Copy, Debug)]
pub struct Parser<'a> {
    pub(crate) syntax: Syntax,
    pub(crate) base: &'a str,
    inherited: Option<&'a Prefixes>,
    pub(crate) contexts: Option<&'a Contexts>,
    lenient_end: bool,
    citations: bool,
    /// The graph that the text is the inside of.
    graph: Option<Node>,
}

/// A stretch of a text that begins between two statements.
#[derive(Clone, Copy)]
struct Stretch<'a> {
    /// From the very start, so that offsets are those of the whole text.
    text: &'a str,
    start: usize,
    /// The stretch ends at the first of these offsets that ends a statement, or else with `text`.
    cuts: &'a [usize],
    written: &'a WrittenNames<'a>,
}

impl<'a> Parser<'a> {
    /// A strict parser with no prefixes, and [`DEFAULT_BASE`] for its base.
    pub fn new(syntax: Syntax) -> Self {
        Self {
            syntax,
            base: DEFAULT_BASE,
            inherited: None,
            contexts: None,
            lenient_end: false,
            citations: false,
            graph: None,
        }
    }

    /// Sets the IRI that relative IRIs are resolved against, until the text declares another.
    #[must_use]
    pub fn base(self, base: &'a str) -> Self {
        Self { base, ..self }
    }

    /// Sets the prefixes that hold unless the text declares them otherwise.
    #[must_use]
    pub fn prefixes(self, inherited: &'a Prefixes) -> Self {
        Self { inherited: Some(inherited), ..self }
    }

    /// Sets where the remote contexts of JSON-LD come from. Without that they are refused.
    #[must_use]
    pub fn contexts(self, contexts: Option<&'a Contexts>) -> Self {
        Self { contexts, ..self }
    }

    /// Sets whether the last `.` of the text may be missing.
    #[must_use]
    pub fn lenient_end(self, lenient_end: bool) -> Self {
        Self { lenient_end, ..self }
    }

    /// Sets whether a `"..."^^nng:ttl` that is the object of `nng:quotes`, `records`, `reports` or `includes` is checked
    /// and given to the sink with absolute IRIs. The sink must give equal handles for equal IRIs, and for no others.
    #[must_use]
    pub fn citations(self, citations: bool) -> Self {
        Self { citations, ..self }
    }

    /// Reads the text of a graph literal, which is NNG, into the graph `name`.
    ///
    /// # Errors
    ///
    /// As for [`Self::parse`].
    pub fn parse_graph(&self, text: &str, name: Node, sink: &mut dyn Sink) -> Result<(), SyntaxError> {
        let parser = Self { syntax: Syntax::Nng, lenient_end: true, graph: Some(name), ..*self };
        parser.run_whole(text, sink).map(drop).map_err(|failure| failure.describe(Syntax::Nng, text))
    }

    /// Whether literals have to be well-formed RDF 1.2. N3 and NNG don't ask for that.
    fn is_strict(&self) -> bool {
        !matches!(self.syntax, Syntax::N3 | Syntax::Nng)
    }

    /// [`Self::parse`] for a syntax that is not XML or JSON.
    pub(crate) fn parse_text(&self, text: &str, sink: &mut dyn Sink) -> Result<Prefixes, SyntaxError> {
        self.run_whole(text, sink).map_err(|failure| failure.explain(self, text))
    }

    fn run_whole(&self, text: &str, sink: &mut dyn Sink) -> Result<Prefixes, Failure> {
        let mut context = Context::default();
        self.run(Stretch { text, start: 0, cuts: &[], written: &WrittenNames::of(text) }, &mut context, sink)?;
        Ok(context.prefixes)
    }

    /// Returns the cut at which the stretch ended, if it did, and leaves in `context` what holds there.
    fn run(&self, stretch: Stretch, context: &mut Context, sink: &mut dyn Sink) -> Result<Option<usize>, Failure> {
        let mut lexer = Lexer::new(stretch.text, stretch.start, self.syntax, context.keywords, self.lenient_end)
            .with_cuts(stretch.cuts);
        let mut builder = Builder::new(*self, stretch, context, sink);
        let outcome = grammar::TextParser::new().parse(&mut builder, &mut lexer);
        if let Some(fault) = builder.fault.take() {
            return Err(Failure::Explained(fault));
        }
        context.keywords = lexer.keywords();
        outcome.map(|()| lexer.cut()).map_err(|error| Failure::new(error, lexer.unclosed()))
    }
}
