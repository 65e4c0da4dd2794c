//! Reads a source from a reader, a piece at a time.
//!
//! Places are offsets into a text, and lints read that text again. So the pieces that have rules, directives or names
//! that give graphs their meaning are kept, and each line of the others is kept as an empty line. That is a valid
//! document, with its statements on the lines that they had.

use std::io::{self, BufRead, Read};
use std::sync::{Mutex, OnceLock, PoisonError};

use n3flow_grammar::{Discard, Location, Parser, PieceParser, Span, Syntax};
use n3flow_terms::{Loaded, Reading, Term, TermId, Terms, vocab};

use crate::error::ErrorExt;
use crate::place::PlaceExt;
use crate::{Error, ErrorKind, SEM, with_line_feeds};

/// How much text is parsed at once, unless one statement is longer.
const PIECE_BYTES: usize = 64 << 10;

pub(super) type Input = Box<dyn BufRead + Send>;

/// Reads about `bytes` bytes, and then on to the end of the line. Fewer mean that the input has ended.
pub(super) fn read_lines(input: &mut Input, bytes: usize) -> io::Result<(Vec<u8>, bool)> {
    let mut lines = Vec::with_capacity(bytes + bytes / 8);
    let is_last = input.by_ref().take(bytes as u64).read_to_end(&mut lines)? < bytes;
    let is_last = is_last || input.read_until(b'\n', &mut lines)? == 0 || !lines.ends_with(b"\n");
    Ok((lines, is_last))
}

/// The first lines of an input, and whether they are all of it.
pub(super) fn read_head(input: &mut Input) -> io::Result<(Vec<u8>, bool)> {
    read_lines(input, PIECE_BYTES)
}

/// The syntax that a text with these first lines is most likely in.
pub(super) fn sniff(head: &str) -> Syntax {
    let reads = |syntax: &Syntax| {
        PieceParser::new(Parser::new(*syntax)).is_some_and(|mut it| it.parse(head, false, &mut Discard).is_ok())
    };
    // NNG lets a text end without a dot, so it reads the cut-off head of the others too.
    match Syntax::sniff(head) {
        Syntax::Nng => [Syntax::N3, Syntax::TriG].into_iter().find(reads).unwrap_or(Syntax::Nng),
        other => other,
    }
}

/// An input that can be read once, and what has been kept of its text.
pub(super) struct Stream {
    input: Mutex<Option<(String, Input)>>,
    pub(super) kept: OnceLock<String>,
}

impl Stream {
    /// `head` is the lines that have been taken from `input` already.
    pub(super) fn new(head: String, input: Input) -> Self {
        Self { input: Mutex::new(Some((head, input))), kept: OnceLock::new() }
    }

    pub(super) fn take(&self, name: &str) -> Result<(String, Input), Error> {
        self.input.lock().unwrap_or_else(PoisonError::into_inner).take().ok_or_else(|| {
            Error::new(ErrorKind::Request, format!("{name} comes from a reader, and has been read already"))
                .help("make a new source for each use")
        })
    }

    /// As [`n3flow_terms::read_unfolded`]. `pieces` is made from `parser`.
    pub(super) fn read(
        &self,
        terms: &Terms,
        name: &str,
        reading: &Reading,
        (parser, mut pieces): (Parser<'_>, PieceParser<'_>),
    ) -> Result<Loaded, Error> {
        let (head, input) = self.take(name)?;
        let mut text = Text::new(name, head, input);
        let mut parts = Vec::new();
        loop {
            let parse = |sink: &mut dyn n3flow_grammar::Sink| pieces.parse(&text.unparsed, text.is_last, sink);
            let (mut loaded, piece) =
                Loaded::read_part(terms, reading, true, parts.len() as u32, parse).map_err(|error| {
                    // Parsed after all that is kept, the piece gives a message with the right line numbers.
                    let whole = [&*text.kept, &text.unparsed].concat();
                    let shifted = n3flow_grammar::SyntaxError { span: shifted(error.span, text.kept.len()), ..error };
                    Error::syntax(name, &whole, parser.parse(&whole, &mut Discard).err().unwrap_or(shifted))
                })?;
            if let Some(piece) = &piece {
                text.advance(piece.length, piece.has_directives || is_notable(terms, &loaded), &mut loaded);
                loaded.default.shrink_to_fit();
                parts.push(loaded);
            }
            if text.is_last {
                self.kept.get_or_init(|| text.kept);
                return Ok(Loaded::join(parts, pieces.into_prefixes()));
            } else if terms.interrupt().is_raised() {
                return Err(Error::new(ErrorKind::Limit, format!("reading {name} was stopped")));
            }
            // Doubling keeps the work on one long statement linear.
            text.fill(if piece.is_some() { PIECE_BYTES } else { text.unparsed.len() })?;
        }
    }
}

/// A text as far as it has been read.
struct Text<'a> {
    name: &'a str,
    input: Input,
    kept: String,
    /// Whole lines.
    unparsed: String,
    is_last: bool,
    has_carriage_returns: bool,
}

impl<'a> Text<'a> {
    fn new(name: &'a str, head: String, input: Input) -> Self {
        let unparsed = with_line_feeds(head.clone());
        Self { name, input, kept: String::new(), has_carriage_returns: unparsed != head, unparsed, is_last: false }
    }

    fn fill(&mut self, bytes: usize) -> Result<(), Error> {
        let unreadable = |error| Error::io(format_args!("read {}", self.name), &error);
        let lines;
        (lines, self.is_last) = read_lines(&mut self.input, bytes.max(PIECE_BYTES)).map_err(unreadable)?;
        match String::from_utf8(lines) {
            Ok(lines) if self.has_carriage_returns => self.unparsed += &lines.replace("\r\n", "\n"),
            Ok(lines) => self.unparsed += &lines,
            Err(error) => {
                let error = Error::encoding(self.name, n3flow_grammar::not_utf8(&error));
                let before = [&self.kept, &self.unparsed].map(|it| Location::of(it, it.len()).line - 1).iter().sum();
                let place = error.place().map(|place| place.clone().below(before));
                return Err(error.at(place));
            }
        }
        Ok(())
    }

    /// Passes over a piece that has been parsed into `loaded`, and moves its spans to where they are in the kept text.
    fn advance(&mut self, length: usize, is_kept: bool, loaded: &mut Loaded) {
        let (piece, offset) = (&self.unparsed[..length], self.kept.len());
        if is_kept {
            let rules = loaded.rules.iter_mut();
            let spans = rules.flat_map(|rule| rule.predicates.iter_mut().map(|it| &mut it.1).chain([&mut rule.span]));
            spans.chain(loaded.graphs.iter_mut().map(|it| &mut it.span)).for_each(|it| *it = shifted(*it, offset));
            self.kept += piece;
        } else {
            let line_ends: Vec<usize> = piece.match_indices('\n').map(|(at, _)| at).collect();
            for graph in &mut loaded.graphs {
                let line = line_ends.partition_point(|&end| end < graph.span.start);
                graph.span = shifted(Span::default(), offset + line);
            }
            self.kept.extend(line_ends.iter().map(|_| '\n'));
        }
        self.unparsed.drain(..length);
    }
}

fn shifted(span: Span, by: usize) -> Span {
    Span { start: span.start + by, end: span.end + by }
}

/// Whether a message or a lint may need the text of these statements.
fn is_notable(terms: &Terms, loaded: &Loaded) -> bool {
    let gives_meaning = |predicate: TermId| {
        (vocab::NNG_TRANSCLUDES..=vocab::NNG_SEMANTICS).contains(&predicate)
            || matches!(terms.get(predicate), Term::Iri(iri) if iri.starts_with(SEM))
    };
    let mut triples = loaded.default.iter().chain(loaded.graphs.iter().flat_map(|graph| &graph.triples));
    !loaded.rules.is_empty() || triples.any(|triple| gives_meaning(triple[1]))
}
