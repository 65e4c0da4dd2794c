//! Finds an entry by its fingerprint.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use hashbrown::HashTable;

/// A shard grows by rehashing, so there are enough of them to keep that brief.
const SHARD_BITS: u32 = 8;
const HINT_BITS: u32 = 13;

pub(super) struct Index {
    shards: Box<[Shard]>,
    /// Slots that were found lately, by hash. Common terms are found here, without threads passing a lock to and fro.
    /// Each has its hash above its slot, so that a wrong hint costs no visit to an entry.
    hints: Box<[AtomicU64]>,
    /// Fingerprints are predictable, so they are scrambled to keep input from crowding one bucket. Odd.
    scrambler: u64,
}

#[derive(Default)]
#[repr(align(64))]
struct Shard(Mutex<HashTable<Row>>);

/// Carries its hash, so that a table grows without visiting the entries.
struct Row {
    hash: u32,
    slot: u32,
}

/// The table reads both ends of a 64-bit hash.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// The shard of a scrambled fingerprint, and its hash there.
fn locate(scrambled: u64) -> (usize, u32) {
    ((scrambled >> (64 - SHARD_BITS)) as usize, (scrambled >> (32 - SHARD_BITS)) as u32)
}

impl Index {
    /// A row, its control byte and the usual slack.
    pub(super) const ROW_BYTES: usize = 14;

    pub(super) fn new() -> Self {
        let shards = (0..1 << SHARD_BITS).map(|_| Shard::default()).collect();
        let hints = (0..1 << HINT_BITS).map(|_| AtomicU64::new(0)).collect();
        Self { shards, hints, scrambler: RandomState::new().hash_one(()) | 1 }
    }

    /// The slot that `is_it` recognises, or else the one that `add` fills. Of threads that race, only one adds.
    #[inline]
    pub(super) fn find_or_add(
        &self,
        fingerprint: u64,
        is_it: impl Fn(u32) -> bool,
        add: impl FnOnce() -> Option<u32>,
    ) -> Option<u32> {
        let scrambled = fingerprint.wrapping_mul(self.scrambler);
        let hint = &self.hints[(scrambled >> (64 - HINT_BITS)) as usize];
        let ((shard, hash), hinted) = (locate(scrambled), hint.load(Relaxed));
        if (hinted >> 32) as u32 == hash && is_it(hinted as u32) {
            return Some(hinted as u32);
        }
        // The table changes last and in one step, so a panic under the lock leaves it sound.
        let mut table = self.shards[shard].0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(row) = table.find(widen(hash), |row| row.hash == hash && is_it(row.slot)) {
            hint.store(u64::from(hash) << 32 | u64::from(row.slot), Relaxed);
            return Some(row.slot);
        }
        let slot = add()?;
        table.insert_unique(widen(hash), Row { hash, slot }, |row| widen(row.hash));
        Some(slot)
    }

    pub(super) fn remove(&mut self, fingerprint: u64, slot: u32) {
        let (shard, hash) = locate(fingerprint.wrapping_mul(self.scrambler));
        let table = self.shards[shard].0.get_mut().unwrap_or_else(PoisonError::into_inner);
        if let Ok(row) = table.find_entry(widen(hash), |row| row.slot == slot) {
            row.remove();
        }
        if table.len() < table.capacity() / 8 {
            table.shrink_to(2 * table.len(), |row| widen(row.hash));
        }
    }
}
