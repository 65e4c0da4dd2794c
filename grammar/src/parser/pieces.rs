//! Parses a text that arrives a piece at a time, so that it need not be held whole.

use super::context::Context;
use super::quantifiers::WrittenNames;
use super::{Parser, Stretch};
use crate::{Prefixes, Sink, Syntax, SyntaxError};

/// A parse that goes on from one piece of a text to the next.
pub struct PieceParser<'a> {
    parser: Parser<'a>,
    context: Context,
}

/// The whole lines at the start of a text that have been parsed.
pub struct Piece {
    /// Their length in bytes.
    pub length: usize,
    /// Whether they declare anything that later pieces depend on.
    pub has_directives: bool,
}

impl<'a> PieceParser<'a> {
    /// `None` for a syntax in which a statement can't be read without what follows it.
    pub fn new(parser: Parser<'a>) -> Option<Self> {
        matches!(parser.syntax, Syntax::N3 | Syntax::Turtle | Syntax::TriG | Syntax::NTriples | Syntax::NQuads)
            .then(|| Self { parser, context: Context::default() })
    }

    /// Parses statements from the start of `text`, which consists of whole lines. The last piece is parsed to its end.
    ///
    /// `None` means that more text is needed. What the sink has been given must then be discarded.
    ///
    /// # Errors
    ///
    /// The first fault of the text, with offsets in this piece.
    pub fn parse(&mut self, text: &str, is_last: bool, sink: &mut dyn Sink) -> Result<Option<Piece>, SyntaxError> {
        let (cuts, mut context) = (if is_last { Vec::new() } else { cuts(text) }, self.context.clone());
        let stretch = Stretch { text, start: 0, cuts: &cuts, written: &WrittenNames::of(text) };
        let cut = match self.parser.run(stretch, &mut context, sink) {
            Err(failure) if !is_last && failure.is_cut_short(text) => return Ok(None),
            outcome => outcome.map_err(|failure| failure.explain(&self.parser, text))?,
        };
        // A quantifier is known by its offset, which means nothing in another piece.
        if !is_last && context.quantifiers.len() > 0 {
            return Ok(None);
        }
        let length = cut.and_then(|cut| Some(cut + text[cut..].find(['\n', '\r'])?));
        let length = length.map_or(text.len(), |end| end + if text[end..].starts_with("\r\n") { 2 } else { 1 });
        let has_directives = context != self.context;
        self.context = context;
        Ok(Some(Piece { length, has_directives }))
    }

    /// The prefixes that the text has declared.
    pub fn into_prefixes(self) -> Prefixes {
        self.context.prefixes
    }
}

/// The offsets in the second half of `text` that follow a `.` or a `}`, where only a comment may be left of the line.
fn cuts(text: &str) -> Vec<usize> {
    let (bytes, half) = (text.as_bytes(), text.len() / 2);
    let next_mark = |cut: usize| bytes[cut..].iter().find(|byte| !matches!(byte, b' ' | b'\t'));
    let cuts = memchr::memchr2_iter(b'.', b'}', &bytes[half..]).map(|at| half + at + 1);
    cuts.filter(|&cut| matches!(next_mark(cut), Some(b'\n' | b'\r' | b'#'))).collect()
}
