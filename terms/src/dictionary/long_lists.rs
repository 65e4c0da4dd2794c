//! Finding an item of a list by position or by value, without walking a long list again and again.
//!
//! A list is indexed only once walking it has cost several times its length, so one that is asked once pays nothing.

use std::sync::{PoisonError, RwLock};

use foldhash::HashMap;

use crate::TermId;

/// Walks of up to this many steps are neither counted nor saved.
const SHORT: usize = 64;
/// How many times over a list is walked before it is indexed.
const WALKS: usize = 4;
/// The most items that are indexed at once, unless one list has more. A list that is being counted weighs [`SHORT`].
const ROOM: usize = 1 << 22;

/// It holds ids, so a sweep empties it.
#[derive(Default)]
pub(crate) struct LongLists(RwLock<Known>);

#[derive(Default)]
struct Known {
    steps: HashMap<TermId, usize>,
    indexes: HashMap<TermId, ListIndex>,
    indexed_items: usize,
}

struct ListIndex {
    in_order: Box<[TermId]>,
    sorted: Box<[TermId]>,
}

impl LongLists {
    /// The item at `position` among the `items` of `list`.
    pub(crate) fn item_at(
        &self,
        list: TermId,
        mut items: impl ExactSizeIterator<Item = TermId> + Clone,
        position: usize,
    ) -> Option<TermId> {
        if position >= items.len() {
            return None;
        }
        if position >= SHORT
            && let Some(item) = self.ask(list, |index| index.in_order[position])
        {
            return Some(item);
        }
        self.count(list, items.clone(), position);
        items.nth(position)
    }

    /// Whether `item` is among the `items` of `list`.
    pub(crate) fn has_item(
        &self,
        list: TermId,
        items: impl ExactSizeIterator<Item = TermId> + Clone,
        item: TermId,
    ) -> bool {
        if items.len() > SHORT
            && let Some(answer) = self.ask(list, |index| index.sorted.binary_search(&item).is_ok())
        {
            return answer;
        }
        let position = items.clone().position(|other| other == item);
        let steps = position.unwrap_or(items.len());
        self.count(list, items, steps);
        position.is_some()
    }

    fn ask<T>(&self, list: TermId, question: impl FnOnce(&ListIndex) -> T) -> Option<T> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).indexes.get(&list).map(question)
    }

    fn count(&self, list: TermId, items: impl ExactSizeIterator<Item = TermId>, steps: usize) {
        if steps <= SHORT {
            return;
        }
        let mut known = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if known.steps.len() * SHORT >= ROOM {
            known.steps.clear();
        }
        let total = known.steps.entry(list).or_default();
        *total += steps;
        if *total < WALKS * items.len() {
            return;
        }
        known.steps.remove(&list);
        if known.indexed_items + items.len() > ROOM {
            known.indexes.clear();
            known.indexed_items = 0;
        }
        known.indexed_items += items.len();
        let in_order: Box<[TermId]> = items.collect();
        let mut sorted = in_order.clone();
        sorted.sort_unstable();
        known.indexes.insert(list, ListIndex { in_order, sorted });
    }
}
