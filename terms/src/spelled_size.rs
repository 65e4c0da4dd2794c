//! Estimates how long terms are when they are written out.
//!
//! Terms share their parts, so a few bytes of dictionary can stand for a text of any length: a list that holds another
//! twice, sixty levels deep, has 2^60 items. Remembering the size of each large part makes the estimate linear.

use foldhash::HashMap;

use crate::{Term, TermId, Terms};

/// The bytes of a number, a variable or a blank node, and of the punctuation around any term.
const SMALL_TERM: u64 = 8;
/// The sizes of terms below this are not worth remembering.
const REMEMBERED_FROM: u64 = 256;

/// Measures the terms of one dictionary.
pub struct SpelledSize<'a> {
    terms: &'a Terms,
    known: HashMap<TermId, u64>,
}

impl<'a> SpelledSize<'a> {
    /// It must not be kept across a sweep.
    pub fn new(terms: &'a Terms) -> Self {
        Self { terms, known: HashMap::default() }
    }

    /// About how many bytes these terms take, with their IRIs in full.
    #[inline]
    pub fn of_all(&mut self, terms: &[TermId]) -> u64 {
        terms.iter().fold(0, |sum, term| sum.saturating_add(self.of(*term)))
    }

    /// The same for one term.
    #[inline]
    pub fn of(&mut self, term: TermId) -> u64 {
        match self.terms.get(term) {
            Term::Iri(text) | Term::Tagged { lexical: text, .. } => SMALL_TERM + text.len() as u64,
            Term::Literal { lexical, datatype } => lexical.len() as u64 + self.of_datatype(datatype),
            Term::List { .. } | Term::Formula(_) | Term::Triple(_) => self.of_compound(term),
            _ => SMALL_TERM,
        }
    }

    fn of_datatype(&self, datatype: TermId) -> u64 {
        SMALL_TERM + if let Term::Iri(iri) = self.terms.get(datatype) { iri.len() as u64 } else { 0 }
    }

    fn of_compound(&mut self, mut term: TermId) -> u64 {
        // A list may be too long for recursion.
        let mut cells = smallvec::SmallVec::<[(TermId, TermId); 8]>::new();
        let mut size = loop {
            match (self.known.get(&term), self.terms.get(term)) {
                (Some(size), _) => break *size,
                (_, Term::List { first, rest, .. }) => cells.push((std::mem::replace(&mut term, rest), first)),
                (_, Term::Formula(triples)) => break self.of_parts(term, 0, triples.as_flattened()),
                (_, Term::Triple(parts)) => break self.of_parts(term, 0, &parts),
                _ => break SMALL_TERM,
            }
        };
        while let Some((cell, item)) = cells.pop() {
            size = self.of_parts(cell, size, &[item]);
        }
        size
    }

    fn of_parts(&mut self, whole: TermId, rest: u64, parts: &[TermId]) -> u64 {
        let size = self.of_all(parts).saturating_add(rest);
        if size >= REMEMBERED_FROM {
            self.known.insert(whole, size);
        }
        size
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_parts_count_each_time_and_are_walked_once() {
        let terms = Terms::new();
        let doubled = |times| (0..times).fold(terms.iri("x:a"), |list, _| terms.list(&[list, list]));
        assert!((10 << 20..30 << 20).contains(&SpelledSize::new(&terms).of(doubled(20))));
        assert_eq!(SpelledSize::new(&terms).of(doubled(100)), u64::MAX);
    }
}
