//! The entry points for parsing. They choose between the text parser and the XML and JSON readers.

use crate::markup::{self, SpannedDocument};
use crate::{Parser, Prefixes, Sink, SyntaxError};

impl Parser<'_> {
    /// Reads `text` into `sink`, and returns the prefixes that the text itself declared.
    ///
    /// # Errors
    ///
    /// The first fault of the text. The sink has by then been given what came before it.
    pub fn parse(&self, text: &str, sink: &mut dyn Sink) -> Result<Prefixes, SyntaxError> {
        if self.syntax.is_markup() {
            return markup::read(self, text, sink);
        }
        self.parse_text(text, sink)
    }

    /// Like [`Parser::parse`], with the same statements, spans and errors, but on up to `threads` threads.
    ///
    /// The sinks come back in the order of the text. The parts, and the number that `new_sink` is given for each,
    /// depend on the text alone. The numbers ascend from 0 but may have gaps, and sinks may be made that are not
    /// returned. Labels outside formulas mean the same in all parts, while each part numbers its own formulas.
    ///
    /// # Errors
    ///
    /// The first fault of the text.
    pub fn parse_in_parts<S: Sink + Send>(
        &self,
        text: &str,
        threads: usize,
        new_sink: impl Fn(usize) -> S + Sync,
    ) -> Result<(Vec<S>, Prefixes), SyntaxError> {
        if self.syntax.is_markup() {
            let mut sink = new_sink(0);
            return self.parse(text, &mut sink).map(|prefixes| (vec![sink], prefixes));
        }
        self.parse_text_in_parts(text, threads, new_sink)
    }

    /// Checks that RIF can state all that `text` does. Writing RIF leaves out what it can't.
    ///
    /// # Errors
    ///
    /// The first fault of the text, or else the first thing in it that RIF can't state.
    pub fn check_for_rif(&self, text: &str) -> Result<(), SyntaxError> {
        let mut spanned = SpannedDocument::default();
        self.parse(text, &mut spanned)?;
        spanned.check_for_rif()
    }
}
