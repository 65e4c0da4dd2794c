//! Marks the terms of links and of cited graphs for a sweep of the dictionary.
//!
//! Scanning links and parts is enough: the node of each part is the end of a link, and what a host states is among its
//! triples.

use n3flow_model::roots::Marker;
use n3flow_terms::{TermId, Terms};

use super::links::Link;
use super::{Delta, Nesting};

/// How far a scan has come: the first link and the first part that may not have been marked, while any is left.
pub(crate) struct NestingScan {
    link: Option<Link>,
    part: Option<TermId>,
}

impl Default for NestingScan {
    fn default() -> Self {
        let least = TermId::from_bits(0);
        Self { link: Some(Link { from: least, to: least, recorded: false }), part: Some(least) }
    }
}

impl NestingScan {
    /// Marks more terms while the budget lasts, and tells whether all are marked.
    pub(crate) fn advance(&mut self, nesting: &Nesting, marker: &mut Marker) -> bool {
        for link in self.link.take().into_iter().flat_map(|first| nesting.links.stated_from(first)) {
            if marker.is_spent() {
                self.link = Some(link);
                return false;
            }
            marker.mark(&[link.from, link.to]);
        }
        for (node, part) in self.part.take().into_iter().flat_map(|first| nesting.citations.parts_from(first)) {
            if marker.is_spent() {
                self.part = Some(node);
                return false;
            }
            marker.mark(part.triples.as_flattened());
        }
        true
    }
}

impl Delta {
    /// The deletion barrier: marks the links and the parts that are about to be removed.
    pub(super) fn mark_removed(&self, terms: &Terms) {
        if terms.is_marking() {
            let ends = self.links.keys().flat_map(|link| [link.from, link.to]);
            let retired = self.retired.values().flat_map(|part| part.triples.as_flattened()).copied();
            ends.chain(retired).for_each(|term| terms.mark(term));
        }
    }
}
