//! Reading, extending and routing bindings.
//!
//! A binding is a level, the values of the variables that are still needed, and in versioned mode a span. Code that
//! handles bindings takes the number of words for that span, 0 or 1, as the constant `SPAN`.

use n3flow_compiler::{Extension, Head, Level, Pace, Source};
use n3flow_terms::{TermId, Terms};

use crate::block::owner;
use crate::state::{BATCH, Keys, Timeline, Visibility};
use crate::version::Span;

#[inline(always)]
pub(super) fn value(source: Source, binding: &[u32], found: &[u32]) -> u32 {
    match source {
        Source::Binding(place) => binding[place],
        Source::Found(place) => found[place],
        Source::Const(term) => term.bits(),
    }
}

/// The span of a binding or a row.
#[inline(always)]
pub(super) fn span_of<const SPAN: usize>(words: &[u32]) -> Span {
    if SPAN == 0 { Span::ALWAYS } else { Span(words[words.len() - 1]) }
}

/// Appends the binding that some found values make of another, if they pass the checks.
#[inline(always)]
pub(super) fn extend<const SPAN: usize>(
    extension: &Extension,
    (level, span): (u32, Span),
    binding: &[u32],
    found: &[u32],
    out: &mut Vec<u32>,
) {
    if extension.checks.iter().all(|(place, source)| found[*place] == value(*source, binding, found)) {
        out.push(level);
        extension.keep.iter().for_each(|place| out.push(binding[*place]));
        extension.take.iter().for_each(|place| out.push(found[*place]));
        if SPAN == 1 {
            out.push(span.0);
        }
    }
}

/// Joins a binding with a stored row: the result has the higher of their levels, in the versions that they share.
#[inline(always)]
pub(super) fn join<'a, const SPAN: usize>(
    (extension, visibility): (&Extension, Visibility),
    binding: &[u32],
    (found, word): (&[u32], u32),
    timeline: impl FnOnce(u32) -> Option<&'a Timeline>,
    out: &mut Vec<u32>,
) {
    let span = span_of::<SPAN>(binding);
    if SPAN == 0 || visibility.is_plain(word) {
        if let Some(level) = visibility.level(word).filter(|level| visibility.admits(*level)) {
            extend::<SPAN>(extension, (level.max(binding[0]), span), binding, found, out);
        }
    } else if let Some(timeline) = timeline(word) {
        timeline.for_each(visibility, span, |level, span| {
            if visibility.admits(level) {
                extend::<SPAN>(extension, (level.max(binding[0]), span), binding, found, out);
            }
        });
    }
}

/// Appends each binding to the part for the shard that owns its value of `source`.
pub(super) fn scatter(rows: &[u32], width: usize, source: Source, parts: &mut [Vec<u32>]) {
    // With a constant width, a binding is copied in one or two moves.
    #[inline(always)]
    fn run(rows: &[u32], width: usize, source: Source, parts: &mut [Vec<u32>]) {
        for binding in rows.chunks_exact(width) {
            parts[owner(value(source, binding, &[]), parts.len())].extend_from_slice(binding);
        }
    }
    match width {
        2 => run(rows, 2, source, parts),
        3 => run(rows, 3, source, parts),
        4 => run(rows, 4, source, parts),
        5 => run(rows, 5, source, parts),
        6 => run(rows, 6, source, parts),
        7 => run(rows, 7, source, parts),
        8 => run(rows, 8, source, parts),
        _ => run(rows, width, source, parts),
    }
}

/// Derives the most common kind of head from bindings without spans: a triple that is an edge. False for any other.
#[inline(never)]
pub(super) fn derive_triples(head: &Head, (rows, width): (&[u32], usize), buffers: &mut [Vec<u32>]) -> bool {
    let (&[predicate, subject, object], Pace::Edge) = (&head.columns[..], head.pace) else { return false };
    // Each column is a word of the binding under a mask, or else a constant, so the loop has no branch for that.
    let columns = [predicate, subject, object].map(|source| match source {
        Source::Binding(place) => (place, u32::MAX, 0),
        _ => (0, 0, value(source, &[], &[])),
    });
    for binding in rows.chunks_exact(width) {
        let [predicate, subject, object] = columns.map(|(place, mask, constant)| binding[place] & mask | constant);
        let level = Pace::Edge.after(Level(binding[0]), Default::default);
        buffers[owner(subject, buffers.len())].extend_from_slice(&[level.0, predicate, subject, object]);
    }
    true
}

/// Starts fetching the dictionary's entries for the arguments of a batch of calls.
pub(super) fn prefetch_arguments(terms: &Terms, args: &[Option<Source>], rows: &[u32], width: usize) {
    for source in args.iter().flatten() {
        let values = rows.chunks_exact(width).take(BATCH).map(|binding| value(*source, binding, &[]));
        std::hint::black_box(values.fold(0, |seen, bits| seen ^ terms.fingerprint(TermId::from_bits(bits))));
    }
}

/// The keys that a batch of bindings look for. `buffer` is only used if they have to be copied.
#[inline(always)]
pub(super) fn keys_of<'a>(batch: &'a [u32], width: usize, key: &[Source], buffer: &'a mut Vec<u32>) -> Keys<'a> {
    match *key {
        [Source::Binding(place)] => Keys::new(&batch[place..], width),
        [Source::Binding(place), Source::Binding(next)] if next == place + 1 => Keys::new(&batch[place..], width),
        _ => {
            buffer.resize(batch.len() / width * key.len(), 0);
            for (column, source) in key.iter().enumerate() {
                for (words, binding) in buffer.chunks_exact_mut(key.len()).zip(batch.chunks_exact(width)) {
                    words[column] = value(*source, binding, &[]);
                }
            }
            Keys::new(buffer, key.len())
        }
    }
}
