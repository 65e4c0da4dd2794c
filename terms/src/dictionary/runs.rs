//! Runs: one entry for up to 16 blank nodes, each of which is that entry and an offset, packed into its id.
//!
//! Nested data has a blank node for every other triple, and a merged graph makes a private copy of each. An entry for
//! each node would take more memory than the triples. But such nodes come in series: the `[]` of a text are numbered
//! in turn, and the nodes that a graph makes private have neighbouring ids. A list of one such node, which is how
//! most arrays of a record look, is one more bit of the id.
//!
//! A node has the same fingerprint and the same parts in a run as it would have in an entry of its own.

use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::entry::Entry;
use super::{Key, Terms};
use crate::fingerprint::Domain;
use crate::id::{RUN_LENGTH, RUN_SLOTS, Unpacked};
use crate::{TermId, vocab};

/// An anonymous node with a higher number is named by a hash, and has no neighbours.
const MOST_COUNTED: u64 = u32::MAX as u64;

/// An id has room only for the lower slots. The nodes of a run in a higher one get entries of their own.
pub(super) struct RunLimit {
    pub(super) slots: u32,
    /// Whether any node has got one. From then on a node may have an entry, whichever slot its run is in now.
    is_passed: AtomicBool,
}

impl Default for RunLimit {
    fn default() -> Self {
        Self { slots: RUN_SLOTS, is_passed: AtomicBool::new(false) }
    }
}

/// The parts of a [made](Terms::made) node. It is used as a slice.
#[derive(Clone, Copy, Debug)]
pub enum Parts<'a> {
    /// Those of an entry.
    Stored(&'a [TermId]),
    /// Those of a node in a run.
    Pair([TermId; 2]),
}

impl Deref for Parts<'_> {
    type Target = [TermId];

    #[inline]
    fn deref(&self) -> &[TermId] {
        match self {
            Self::Stored(parts) => parts,
            Self::Pair(parts) => parts,
        }
    }
}

/// If the run is one of made nodes, the parts of the node at an offset.
#[inline]
pub(super) fn pair(run: &Entry, offset: u32) -> Option<[TermId; 2]> {
    let Key::MadeRun { owner, first } = run.key() else { return None };
    Some([owner, TermId::from_bits(first + offset)])
}

/// If the run is one of anonymous nodes, the node at an offset.
#[inline]
pub(super) fn anonymous(run: &Entry, offset: u32) -> Option<Key<'static>> {
    let Key::AnonymousRun { scope, part, first } = run.key() else { return None };
    Some(Key::Anonymous { scope, part, order: first + u64::from(offset) })
}

/// The fingerprint of the node at an offset of a run.
#[inline]
pub(super) fn fingerprint(terms: &Terms, run: &Entry, offset: u32) -> u64 {
    match (run.owner_hash(), pair(run, offset)) {
        (Some(before), Some([_, node])) => Domain::Made.hash([before, terms.fingerprint(node)]),
        _ => anonymous(run, offset).expect("the id is of another dictionary, or was swept").fingerprint(terms),
    }
}

/// The id of a term that needs no entry of its own. Its run is added if need be.
#[inline]
pub(super) fn intern(terms: &Terms, key: Key<'_>) -> Option<TermId> {
    let (run, offset) = match key {
        Key::List { first, rest: vocab::RDF_NIL, .. } => return first.singleton(),
        Key::Anonymous { scope, part, order: order @ ..=MOST_COUNTED } => {
            let offset = order as u32 % RUN_LENGTH;
            (Key::AnonymousRun { scope, part, first: order - u64::from(offset) }, offset)
        }
        Key::Made(&[owner, node]) if is_of_document(terms, node) => {
            let offset = node.bits() % RUN_LENGTH;
            (Key::MadeRun { owner, first: node.bits() - offset }, offset)
        }
        _ => return None,
    };
    let limit = &terms.run_limit;
    if limit.is_passed.load(Relaxed)
        && let Some(own) = terms.find(key)
    {
        return Some(own);
    }
    let slot = terms.intern_hashed(run, run.fingerprint(terms)).bits();
    if slot >= limit.slots {
        limit.is_passed.store(true, Relaxed);
        return None;
    }
    Some(TermId::node(slot, offset))
}

/// Whether some bits name a blank node that a text has, with a label or without.
#[inline]
fn is_of_document(terms: &Terms, id: TermId) -> bool {
    let key = |slot| terms.slots.get(slot).map(Entry::key);
    match id.unpack() {
        Unpacked::Entry(slot) => matches!(key(slot), Some(Key::Anonymous { .. } | Key::Labelled { .. })),
        Unpacked::Node { run, .. } => matches!(key(run), Some(Key::AnonymousRun { .. })),
        _ => false,
    }
}

/// The node of a run that has this fingerprint. No index has them, so this looks at every run.
pub(super) fn find(terms: &Terms, wanted: u64) -> Option<TermId> {
    let slots = 0..(terms.slots.extent() as u32).min(terms.run_limit.slots);
    let entries = slots.filter_map(|slot| Some((slot, terms.slots.get(slot)?)));
    let mut runs = entries.filter(|(_, it)| matches!(it.key(), Key::AnonymousRun { .. } | Key::MadeRun { .. }));
    runs.find_map(|(slot, run)| {
        let is_it = |offset: &u32| {
            !terms.is_condemned(TermId::node(slot, *offset))
                && pair(run, *offset).is_none_or(|[_, node]| is_of_document(terms, node))
                && fingerprint(terms, run, *offset) == wanted
        };
        (0..RUN_LENGTH).find(is_it).map(|offset| TermId::node(slot, offset))
    })
}

/// The slots that have to stay for an id to stay valid, besides their parts. Bits that are no id may name any.
#[inline]
pub(super) fn slots_of(terms: &Terms, id: TermId) -> impl Iterator<Item = u32> + use<> {
    let slot = |id: TermId| match id.unpack() {
        Unpacked::Entry(slot) | Unpacked::Node { run: slot, .. } => Some(slot),
        _ => None,
    };
    let id = if let Unpacked::Singleton(node) = id.unpack() { node } else { id };
    let source = match id.unpack() {
        Unpacked::Node { run, offset } => terms.slots.get(run).and_then(|run| pair(run, offset)),
        _ => None,
    };
    slot(id).into_iter().chain(source.and_then(|[_, node]| slot(node)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Anonymous nodes, their private copies, and lists of those.
    fn series(terms: &Terms, graph: &str) -> Vec<TermId> {
        let (graph, scope) = (terms.iri(graph), terms.string("scope"));
        let nodes = (1..100).map(|order| terms.intern(Key::Anonymous { scope, part: 0, order }));
        let nodes = nodes.chain([terms.blank(scope, "label")]).flat_map(|node| [node, terms.made(&[graph, node])]);
        nodes.flat_map(|node| [node, terms.list(&[node]), terms.list(&[node, node])]).collect()
    }

    fn without_runs() -> Terms {
        let mut terms = Terms::new();
        terms.run_limit.slots = 0;
        terms
    }

    #[test]
    fn a_node_in_a_run_looks_like_one_with_an_entry() {
        let describe = |terms: &Terms| {
            let of = |id| terms.fingerprint(id);
            let one = |id| {
                let parts = terms.made_from(id).map(|parts| Vec::from_iter(parts.iter().copied().map(of)));
                let items = terms.items(id).map(|items| Vec::from_iter(items.map(of)));
                let is_found = terms.find_blank(of(id)) == Some(id);
                (of(id), terms.depth(id), terms.has_blanks(id), terms.blank_scope(id).map(of), parts, items, is_found)
            };
            series(terms, "urn:g").into_iter().map(one).collect::<Vec<_>>()
        };
        let (compact, plain) = (Terms::new(), without_runs());
        assert_eq!(describe(&compact), describe(&plain));
        assert!(compact.len() + 350 < plain.len());
    }

    #[test]
    fn a_sweep_keeps_what_a_node_is_made_from_and_frees_other_runs() {
        let mut terms = Terms::new();
        let (empty, all) = (terms.len(), series(&terms, "urn:g"));
        let kept = [all[4], all[all.len() - 2]];
        let fingerprints = kept.map(|id| terms.fingerprint(id));
        terms.sweep(|root| kept.into_iter().for_each(root));
        // The graph, the scope, the labelled node, one run of anonymous nodes and two of private ones.
        assert_eq!(terms.len(), empty + 6);
        series(&terms, "urn:h");
        assert_eq!(kept.map(|id| terms.fingerprint(id)), fingerprints);
        let again = series(&terms, "urn:g");
        assert_eq!([again[4], again[again.len() - 2]], kept);
        terms.sweep(|_| ());
        assert_eq!(terms.len(), empty);
    }

    #[test]
    fn a_node_keeps_its_entry_when_its_run_moves_to_a_lower_slot() {
        let mut terms = without_runs();
        let before = series(&terms, "urn:g");
        terms.sweep(|root| before.iter().copied().for_each(root));
        terms.run_limit.slots = RUN_SLOTS;
        assert_eq!(series(&terms, "urn:g"), before);
    }
}
