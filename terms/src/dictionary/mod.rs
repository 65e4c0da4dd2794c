//! The hash-consing dictionary: one entry, and so one id, for each distinct term.

mod atoms;
mod entry;
mod index;
mod long_lists;
mod marks;
mod runs;
mod slots;
mod sweep;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use self::entry::Entry;
pub(crate) use self::entry::Key;
use self::index::Index;
use self::long_lists::LongLists;
pub use self::runs::Parts;
use self::runs::RunLimit;
use self::slots::{Counter, Slots};
use self::sweep::Phase;
use crate::id::{self, Unpacked};
use crate::term::{Leaf, Summary};
use crate::{Interrupt, Term, TermId, fingerprint::Domain, vocab};

/// The dictionary of terms. Threads share it: adding a term locks one shard, and reading one locks nothing.
///
/// # Panics
///
/// Methods panic on an id that is not of this dictionary or that a [`sweep`](Self::sweep) has freed, and on adding a
/// term to a dictionary that holds [`CAPACITY`](Self::CAPACITY) of them. Either way the dictionary stays sound.
pub struct Terms {
    slots: Slots,
    index: Index,
    run_limit: RunLimit,
    heap_bytes: Counter,
    pub(crate) long_lists: LongLists,
    phase: Phase,
    sweep_epoch: u64,
    interrupt: Arc<Interrupt>,
}

impl Terms {
    /// The most entries that a dictionary holds at once. That many take over 50 GB.
    pub const CAPACITY: usize = id::NODES as usize;

    /// A dictionary of the [`vocab`] alone.
    pub fn new() -> Self {
        Self::with_limit(Self::CAPACITY)
    }

    fn with_limit(capacity: usize) -> Self {
        let terms = Self {
            slots: Slots::new(capacity),
            index: Index::new(),
            run_limit: RunLimit::default(),
            heap_bytes: Counter::default(),
            long_lists: LongLists::default(),
            phase: Phase::Idle,
            sweep_epoch: 0,
            interrupt: Arc::default(),
        };
        for iri in vocab::IRIS {
            terms.iri(iri);
        }
        terms.literal("true", vocab::XSD_BOOLEAN);
        terms.literal("false", vocab::XSD_BOOLEAN);
        terms
    }

    /// The number of entries. Small integers, variables and locals live in their ids, and blank nodes may share one.
    #[expect(clippy::len_without_is_empty, reason = "the vocabulary is always there")]
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// An estimate of the memory that the terms take, in constant time.
    pub fn bytes(&self) -> usize {
        self.len() * (Slots::SLOT_BYTES + Index::ROW_BYTES) + self.heap_bytes.0.load(Relaxed)
    }

    /// The part of [`bytes`](Self::bytes) that is text and formulas.
    pub fn text_bytes(&self) -> usize {
        self.heap_bytes.0.load(Relaxed)
    }

    /// The flag that stops the work on these terms.
    #[inline]
    pub fn interrupt(&self) -> &Arc<Interrupt> {
        &self.interrupt
    }

    /// What an id stands for.
    #[inline]
    pub fn get(&self, id: TermId) -> Term<'_> {
        match id.unpack() {
            Unpacked::Integer(value) => Term::Integer(value),
            Unpacked::Variable(number) => Term::Variable(number),
            Unpacked::Local(number) => Term::Local(number),
            Unpacked::Node { .. } => Term::Blank,
            Unpacked::Singleton(first) => Term::List { first, rest: vocab::RDF_NIL, len: 1 },
            Unpacked::Entry(slot) => match self.at(slot).key() {
                Key::Iri(iri) => Term::Iri(iri),
                Key::Literal { lexical, datatype } => Term::Literal { lexical, datatype },
                Key::Tagged { lexical, language } => Term::Tagged { lexical, language },
                Key::Labelled { .. }
                | Key::Existential { .. }
                | Key::Anonymous { .. }
                | Key::Made(_)
                | Key::AnonymousRun { .. }
                | Key::MadeRun { .. } => Term::Blank,
                Key::Local(number) => Term::Local(number),
                Key::Variable(number) => Term::Variable(number),
                Key::List { first, rest, len } => Term::List { first, rest, len },
                Key::Formula { triples, .. } => Term::Formula(triples),
                Key::Triple(parts) => Term::Triple(parts),
            },
        }
    }

    /// A hash of the term's structure that is the same in every run.
    #[inline]
    pub fn fingerprint(&self, id: TermId) -> u64 {
        match id.unpack() {
            Unpacked::Entry(slot) => self.at(slot).fingerprint,
            Unpacked::Node { run, offset } => runs::fingerprint(self, self.at(run), offset),
            Unpacked::Singleton(first) => Key::List { first, rest: vocab::RDF_NIL, len: 1 }.fingerprint(self),
            Unpacked::Integer(value) => Domain::Integer.hash([value as u64]),
            Unpacked::Variable(number) => Domain::Variable.hash([number.into()]),
            Unpacked::Local(number) => Domain::Local.hash([number.into()]),
        }
    }

    /// How deeply lists, formulas, triple terms and made nodes nest in the term, in constant time. A list's length is no depth.
    #[inline]
    pub fn depth(&self, id: TermId) -> u32 {
        self.summary(id).depth()
    }

    /// Whether the term is a variable or holds one at any depth, in constant time.
    #[inline]
    pub fn has_variables(&self, id: TermId) -> bool {
        self.summary(id).holds(Leaf::Variable)
    }

    /// Whether the term is a local or holds one, in constant time. Those under a formula don't count.
    #[inline]
    pub fn has_locals(&self, id: TermId) -> bool {
        self.summary(id).holds(Leaf::Local)
    }

    /// Whether the term is a [`Term::Blank`] or holds one at any depth, in constant time.
    #[inline]
    pub fn has_blanks(&self, id: TermId) -> bool {
        self.summary(id).holds(Leaf::Blank)
    }

    #[inline]
    pub(crate) fn summary(&self, id: TermId) -> Summary {
        match id.unpack() {
            Unpacked::Entry(slot) | Unpacked::Node { run: slot, .. } => self.at(slot).summary(),
            Unpacked::Singleton(node) => self.summary(node).nested(),
            Unpacked::Integer(_) => Summary::default(),
            Unpacked::Variable(_) => Summary::of(Leaf::Variable),
            Unpacked::Local(_) => Summary::of(Leaf::Local),
        }
    }

    /// `None` for the terms that live in their ids.
    #[inline]
    pub(crate) fn entry(&self, id: TermId) -> Option<&Entry> {
        if let Unpacked::Entry(slot) = id.unpack() { Some(self.at(slot)) } else { None }
    }

    /// The key of an entry, or of an anonymous node in a run.
    #[inline]
    pub(crate) fn key(&self, id: TermId) -> Option<Key<'_>> {
        match id.unpack() {
            Unpacked::Node { run, offset } => runs::anonymous(self.at(run), offset),
            _ => self.entry(id).map(Entry::key),
        }
    }

    #[inline]
    fn at(&self, slot: u32) -> &Entry {
        self.slots.get(slot).expect("the id is of another dictionary, or was swept")
    }

    #[inline]
    pub(crate) fn intern(&self, key: Key<'_>) -> TermId {
        runs::intern(self, key).unwrap_or_else(|| self.intern_hashed(key, key.fingerprint(self)))
    }

    fn intern_hashed(&self, key: Key<'_>, fingerprint: u64) -> TermId {
        let add = || {
            let entry = Entry::new(key, fingerprint, self);
            let bytes = entry.heap_bytes();
            let slot = self.slots.push(entry)?;
            self.phase.keep_new(slot);
            if bytes > 0 {
                self.interrupt.check_text(self.heap_bytes.0.fetch_add(bytes, Relaxed) + bytes);
            }
            Some(slot)
        };
        self.look_up(fingerprint, |entry| entry.key() == key, add).expect("the term dictionary is full")
    }

    /// The blank node that has this fingerprint, which is what its label shows; adds nothing. It may look at every entry.
    pub fn find_blank(&self, fingerprint: u64) -> Option<TermId> {
        let is_blank = |entry: &Entry| {
            matches!(entry.key(), Key::Labelled { .. } | Key::Existential { .. } | Key::Anonymous { .. } | Key::Made(_))
        };
        self.look_up(fingerprint, is_blank, || None)
            .or_else(|| runs::find(self, fingerprint).inspect(|id| self.mark(*id)))
    }

    fn find(&self, key: Key<'_>) -> Option<TermId> {
        self.look_up(key.fingerprint(self), |entry| entry.key() == key, || None)
    }

    /// The entry that `is_it` recognises, or else the one that `add` stores. A sweep in progress keeps it.
    #[inline]
    fn look_up(
        &self,
        fingerprint: u64,
        is_it: impl Fn(&Entry) -> bool,
        add: impl FnOnce() -> Option<u32>,
    ) -> Option<TermId> {
        // The index may suggest any slot that was once in use.
        let holds_it = |slot| {
            self.slots.get(slot).is_some_and(|entry| entry.fingerprint == fingerprint && is_it(entry))
                && !self.is_condemned(TermId::from_bits(slot))
        };
        let id = TermId::from_bits(self.index.find_or_add(fingerprint, holds_it, add)?);
        self.mark(id);
        Some(id)
    }
}

impl Default for Terms {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Terms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Terms").field("len", &self.len()).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    #[test]
    fn a_full_dictionary_stays_sound_and_recovers() {
        let capacity = Terms::new().len() + 2;
        let mut terms = Terms::with_limit(capacity);
        let kept = terms.string("kept");
        terms.string("dropped");
        assert!(catch_unwind(AssertUnwindSafe(|| terms.string("too many"))).is_err());
        assert_eq!((terms.len(), terms.string("kept")), (capacity, kept));
        assert_eq!(terms.sweep(|root| root(kept)), 1);
        let added = terms.string("too many");
        assert_eq!(terms.get(added), Term::Literal { lexical: "too many", datatype: vocab::XSD_STRING });
    }

    #[test]
    fn an_entry_takes_four_words() {
        assert!(size_of::<Entry>() <= 32);
    }
}
