//! A map keyed by term id that grows without pauses, and wastes little memory.

use std::collections::BTreeMap;
use std::ops::Index;

use n3flow_terms::TermId;

/// A page covers `1 << PAGE_BITS` consecutive ids.
const PAGE_BITS: u32 = 7;

/// Entries are kept in the order of their ids, in small sorted pages. An insertion moves part of one page, where a hash
/// table would now and then move everything. The order also lets a scan stop and resume while the map changes.
#[derive(Clone)]
pub(crate) struct IdMap<V> {
    /// No page is empty.
    pages: BTreeMap<u32, Vec<(TermId, V)>>,
    len: usize,
}

fn page_of(id: TermId) -> u32 {
    id.bits() >> PAGE_BITS
}

fn search<V>(page: &[(TermId, V)], id: TermId) -> Result<usize, usize> {
    page.binary_search_by_key(&id, |entry| entry.0)
}

impl<V> IdMap<V> {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn contains_key(&self, id: &TermId) -> bool {
        self.get(id).is_some()
    }

    pub(crate) fn get(&self, &id: &TermId) -> Option<&V> {
        let page = self.pages.get(&page_of(id))?;
        Some(&page[search(page, id).ok()?].1)
    }

    pub(crate) fn get_mut(&mut self, &id: &TermId) -> Option<&mut V> {
        let page = self.pages.get_mut(&page_of(id))?;
        search(page, id).ok().map(|place| &mut page[place].1)
    }

    pub(crate) fn get_or_insert_with(&mut self, id: TermId, make: impl FnOnce() -> V) -> &mut V {
        let page = self.pages.entry(page_of(id)).or_default();
        let place = search(page, id).unwrap_or_else(|place| {
            if page.len() == page.capacity() {
                // Doubling would leave a quarter of the memory unused.
                page.reserve_exact(page.len() / 4 + 2);
            }
            page.insert(place, (id, make()));
            self.len += 1;
            place
        });
        &mut page[place].1
    }

    /// Returns the value that is replaced.
    pub(crate) fn insert(&mut self, id: TermId, value: V) -> Option<V> {
        let mut value = Some(value);
        let stored = self.get_or_insert_with(id, || value.take().expect("it is taken only here"));
        value.map(|value| std::mem::replace(stored, value))
    }

    pub(crate) fn remove(&mut self, &id: &TermId) -> Option<V> {
        let page = self.pages.get_mut(&page_of(id))?;
        let (_, value) = page.remove(search(page, id).ok()?);
        self.len -= 1;
        if page.is_empty() {
            self.pages.remove(&page_of(id));
        } else if page.len() < page.capacity() / 2 {
            page.shrink_to_fit();
        }
        Some(value)
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.pages.values_mut().for_each(Vec::shrink_to_fit);
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&TermId, &V)> {
        self.pages.values().flatten().map(|(id, value)| (id, value))
    }

    /// The entries whose ids are no less than `first`, in order.
    pub(crate) fn iter_from(&self, first: TermId) -> impl Iterator<Item = (TermId, &V)> {
        let entries = self.pages.range(page_of(first)..).flat_map(|(_, page)| page);
        entries.map(|(id, value)| (*id, value)).skip_while(move |&(id, _)| id < first)
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &TermId> {
        self.iter().map(|(id, _)| id)
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &V> {
        self.iter().map(|(_, value)| value)
    }

    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.pages.values_mut().flatten().map(|(_, value)| value)
    }
}

impl<V> Default for IdMap<V> {
    fn default() -> Self {
        Self { pages: BTreeMap::new(), len: 0 }
    }
}

impl<V> Index<&TermId> for IdMap<V> {
    type Output = V;

    fn index(&self, id: &TermId) -> &V {
        self.get(id).expect("the id is in the map")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_plain_map() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut map, mut model) = (IdMap::default(), BTreeMap::new());
        for share in [0.9, 0.5, 0.0, 0.0, 0.7] {
            for value in 0..3_000 {
                let id = TermId::from_bits(rng.u32(..1_000));
                if rng.f64() < share {
                    assert_eq!(map.insert(id, value), model.insert(id, value));
                } else {
                    assert_eq!(map.remove(&id), model.remove(&id));
                }
                assert_eq!((map.get(&id), map.len()), (model.get(&id), model.len()));
                assert!(map.iter_from(id).take(3).eq(model.range(id..).take(3).map(|(id, value)| (*id, value))));
            }
            assert!(map.iter().eq(&model));
        }
    }
}
