//! The inner loop of a join: from one binding and the entries of its key to the bindings that they make.

use n3flow_compiler::Extension;

use super::bindings::{join, span_of};
use crate::state::{IndexView, Visibility};

/// The widest binding that the fast loop can make.
const MOST_WORDS: usize = 8;

/// One stage's way of joining bindings with the entries of an index.
pub(super) struct Matcher<'a, const SPAN: usize> {
    index: IndexView<'a>,
    extension: &'a Extension,
    visibility: Visibility,
    /// The words in a binding that it makes.
    width: usize,
    is_simple: bool,
}

impl<'a, const SPAN: usize> Matcher<'a, SPAN> {
    pub(super) fn new(index: IndexView<'a>, extension: &'a Extension, visibility: Visibility) -> Self {
        let width = 1 + extension.keep.len() + extension.take.len() + SPAN;
        let is_simple = extension.checks.is_empty() && width <= MOST_WORDS && !visibility.skips_shortcuts;
        Self { index, extension, visibility, width, is_simple }
    }

    /// Appends the bindings that a binding makes with some entries.
    #[inline(always)]
    pub(super) fn extend(&self, binding: &[u32], entries: &[u32], out: &mut Vec<u32>) {
        match self.extension.take[..] {
            [] if self.is_simple => self.extend_simply(binding, entries, [], out),
            [a] if self.is_simple => self.extend_simply(binding, entries, [a], out),
            [a, b] if self.is_simple => self.extend_simply(binding, entries, [a, b], out),
            _ => entries.chunks_exact(self.index.buckets.stride()).for_each(|entry| self.join(binding, entry, out)),
        }
    }

    /// Writes a whole binding for every entry, and then takes it back if the entry is not seen. So the loop has no
    /// branch that depends on the levels of the entries, or on where a hash table has its free slots.
    #[inline(always)]
    fn extend_simply<const TAKE: usize>(
        &self,
        binding: &[u32],
        mut entries: &[u32],
        take: [usize; TAKE],
        out: &mut Vec<u32>,
    ) {
        let (level, kept, stride) = (binding[0], self.extension.keep.len(), self.index.buckets.stride());
        let mut template = [span_of::<SPAN>(binding).0; MOST_WORDS];
        template[1..].iter_mut().zip(&self.extension.keep).for_each(|(word, place)| *word = binding[*place]);
        while let Some(entry) = entries.split_off(..stride) {
            let word = entry[stride - 1];
            if Visibility::is_changing(word) {
                self.join(binding, entry, out);
                continue;
            }
            let start = out.len();
            out.extend_from_slice(&template);
            let made = &mut out[start..][..MOST_WORDS];
            made[0] = word.max(level);
            for (number, place) in take.into_iter().enumerate() {
                made[(1 + kept + number) % MOST_WORDS] = entry[place];
            }
            out.truncate(start + self.width * usize::from(self.visibility.is_plain(word)));
        }
    }

    #[inline(never)]
    fn join(&self, binding: &[u32], entry: &[u32], out: &mut Vec<u32>) {
        let (how, word) = ((self.extension, self.visibility), entry[entry.len() - 1]);
        join::<SPAN>(how, binding, (entry, word), |word| self.index.timeline(word), out);
    }
}
