//! Parses a large text on several threads.
//!
//! A part begins at a cut, and ends at the first later cut where a top-level statement truly ends. That defines the
//! parts by the text alone, but only one after another. So threads run ahead on guesses: each assumes that a cut is a
//! true one and that some context holds there. A result is kept only if the part before it did end at that cut, with
//! that context. Any other part is parsed when its turn comes, and so is one that failed, which makes the first error
//! that of a sequential parse.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::{panic, thread};

use foldhash::HashMap;

use super::context::Context;
use super::cuts::{likely_contexts, likely_cuts};
use super::quantifiers::WrittenNames;
use super::{Parser, Stretch};
use crate::{Prefixes, Sink, SyntaxError};

/// A text of less than two parts is not cut.
const PART_BYTES: usize = 512 << 10;

/// A part that was parsed ahead of its turn.
struct Guess<S> {
    assumed: Context,
    sink: S,
    reached: Context,
    cut: Option<usize>,
}

struct Job<'a, F> {
    parser: &'a Parser<'a>,
    text: &'a str,
    cuts: Vec<usize>,
    written: WrittenNames<'a>,
    new_sink: F,
}

impl Parser<'_> {
    /// [`Parser::parse_in_parts`] for a syntax that is not XML or JSON.
    pub(crate) fn parse_text_in_parts<S: Sink + Send>(
        &self,
        text: &str,
        threads: usize,
        new_sink: impl Fn(usize) -> S + Sync,
    ) -> Result<(Vec<S>, Prefixes), SyntaxError> {
        self.parse_in_parts_of(PART_BYTES, text, threads, new_sink)
    }

    fn parse_in_parts_of<S: Sink + Send>(
        &self,
        part_bytes: usize,
        text: &str,
        threads: usize,
        new_sink: impl Fn(usize) -> S + Sync,
    ) -> Result<(Vec<S>, Prefixes), SyntaxError> {
        let cuts = likely_cuts(text, self.syntax, part_bytes);
        let job = Job { parser: self, text, cuts, written: WrittenNames::of(text), new_sink };
        let guesses = if threads > 1 && !job.cuts.is_empty() { job.guess_all(threads) } else { HashMap::default() };
        job.confirm(guesses)
    }
}

impl<S: Sink + Send, F: Fn(usize) -> S + Sync> Job<'_, F> {
    fn stretch(&self, part: usize, end: usize) -> Stretch<'_> {
        let start = part.checked_sub(1).map_or(0, |before| self.cuts[before]);
        Stretch { text: &self.text[..end], start, cuts: &self.cuts[part..], written: &self.written }
    }

    /// Sees no text past the next cut, so that a wrong guess wastes no more than one part's time.
    fn guess(&self, part: usize, assumed: &Context) -> Option<Guess<S>> {
        let end = self.cuts.get(part).copied();
        let (mut sink, mut reached) = ((self.new_sink)(part), assumed.clone());
        let cut = self.parser.run(self.stretch(part, end.unwrap_or(self.text.len())), &mut reached, &mut sink).ok()?;
        (cut == end).then(|| Guess { assumed: assumed.clone(), sink, reached, cut })
    }

    fn guess_all(&self, threads: usize) -> HashMap<usize, Guess<S>> {
        let contexts = likely_contexts(self.parser, self.text, &self.cuts, &self.written);
        let next = AtomicUsize::new(0);
        let work = || -> Vec<_> {
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&part| part < contexts.len())
                .filter_map(|part| Some((part, self.guess(part, &contexts[part])?)))
                .collect()
        };
        thread::scope(|scope| {
            // If the system has no more threads to give, those that run do all the work.
            let others: Vec<_> = (1..threads.min(contexts.len()))
                .map_while(|_| thread::Builder::new().spawn_scoped(scope, work).ok())
                .collect();
            let own = work();
            let theirs = others.into_iter().flat_map(|other| other.join().unwrap_or_else(|e| panic::resume_unwind(e)));
            own.into_iter().chain(theirs).collect()
        })
    }

    fn confirm(&self, mut guesses: HashMap<usize, Guess<S>>) -> Result<(Vec<S>, Prefixes), SyntaxError> {
        let (mut sinks, mut context, mut part) = (Vec::new(), Context::default(), 0);
        loop {
            let (sink, cut) = match guesses.remove(&part) {
                Some(guess) if guess.assumed == context => {
                    context = guess.reached;
                    (guess.sink, guess.cut)
                }
                _ => {
                    let mut sink = (self.new_sink)(part);
                    let outcome = self.parser.run(self.stretch(part, self.text.len()), &mut context, &mut sink);
                    (sink, outcome.map_err(|failure| failure.explain(self.parser, self.text))?)
                }
            };
            sinks.push(sink);
            let Some(cut) = cut else { return Ok((sinks, context.prefixes)) };
            part = self.cuts.partition_point(|&earlier| earlier <= cut);
        }
    }
}

#[cfg(test)]
mod tests;
