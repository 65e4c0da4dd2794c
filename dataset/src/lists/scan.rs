//! Marks the terms of the cells' rows and lists for a sweep of the dictionary.
//!
//! A row that is deleted meanwhile needs no barrier here: reporting its deletion has marked its terms.

use n3flow_model::roots::Marker;

use super::Lists;
use super::links::{Entry, Key, LEAST_ROW};
use crate::Given;

/// How far a scan has come: the first entry of each index that may not have been marked, while any is left.
pub(crate) struct ListScan {
    link: Option<Entry>,
    shared: Option<(Key, Given)>,
}

impl Default for ListScan {
    fn default() -> Self {
        Self { link: Some(Entry::LEAST), shared: Some((Key::LEAST, LEAST_ROW)) }
    }
}

impl ListScan {
    /// Marks more terms while the budget lasts, and tells whether all are marked.
    pub(crate) fn advance(&mut self, Lists { cells, mentions }: &Lists, marker: &mut Marker) -> bool {
        for &entry in self.link.take().into_iter().flat_map(|first| cells.links.0.range(first..)) {
            if marker.is_spent() {
                self.link = Some(entry);
                return false;
            }
            entry.row.terms().chain(cells.value(entry.key)).for_each(|term| marker.mark(&[term]));
        }
        let shared = self.shared.take().zip(mentions.shared.as_ref());
        for &entry in shared.into_iter().flat_map(|(first, shared)| shared.range(first..)) {
            if marker.is_spent() {
                self.shared = Some(entry);
                return false;
            }
            entry.1.terms().for_each(|term| marker.mark(&[term]));
        }
        true
    }
}
