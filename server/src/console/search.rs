//! A case-insensitive search for words, each of which has to occur in a name or a label.

use foldhash::HashMap;
use n3flow_explain::with_usual_prefixes;
use n3flow_grammar::{Prefixes, write_term};
use n3flow_model::{DEFAULT_GRAPH, Lexicon};
use n3flow_terms::{Term, TermId, Terms};

use super::lists::for_each_item;

/// Some of the words of a search, as a bit for each.
pub(crate) type Found = u32;

#[derive(Clone)]
pub(crate) struct Words(Vec<String>);

impl Words {
    pub(crate) fn of(text: &str) -> Self {
        Self(text.split_whitespace().take(Found::BITS as usize).map(str::to_lowercase).collect())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn passing(&self, test: impl Fn(&str) -> bool) -> Found {
        self.0.iter().fold(0, |found, word| found << 1 | Found::from(test(word)))
    }

    pub(super) fn found_in(&self, text: &str) -> Found {
        let text = text.to_lowercase();
        self.passing(|word| text.contains(word))
    }

    pub(super) fn are_all(&self, found: Found) -> bool {
        found.count_ones() as usize == self.0.len()
    }
}

/// The words, and those of them that each term's label has.
pub(crate) struct Search {
    pub(crate) words: Words,
    pub(crate) in_labels: HashMap<TermId, Found>,
}

impl Search {
    /// A function from a term to the words in its label or its prefixed form. A word with a slash may also match the
    /// full IRI.
    pub(super) fn in_terms(&self, terms: &Terms, lexicon: &Lexicon) -> impl FnMut(TermId) -> Found {
        let (prefixes, mut text): (Prefixes, _) = (with_usual_prefixes(&lexicon.prefixes), String::new());
        move |term| {
            if term == DEFAULT_GRAPH {
                return 0;
            }
            text.clear();
            write_term(&mut text, terms, term.into(), Some(&prefixes));
            let iri = if let Term::Iri(iri) = terms.get(term) { iri } else { "" };
            let mut in_labels = 0;
            for_each_item(terms, term, |item| in_labels |= self.in_labels.get(&item).unwrap_or(&0));
            self.words.found_in(&text)
                | self.words.passing(|word| word.contains('/') && iri.to_lowercase().contains(word))
                | in_labels
        }
    }
}
