//! The array of entries. It grows by small pages that never move, so a read takes no lock and growth is no pause.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::entry::Entry;

/// The number of slots in a page.
const PAGE: usize = 1 << 10;
/// The number of pages in a directory.
const DIRECTORY: usize = 1 << 11;
/// Enough directories for every id that can name an entry.
const DIRECTORIES: usize = crate::id::NODES as usize / (PAGE * DIRECTORY);

type Slot = OnceLock<Entry>;
type Page = OnceLock<Box<[Slot; PAGE]>>;
type Directory = OnceLock<Box<[Page; DIRECTORY]>>;

pub(super) struct Slots {
    directories: Box<[Directory; DIRECTORIES]>,
    capacity: usize,
    /// The empty slots below `end`, as of the last removal. The last is used first.
    free: Vec<u32>,
    /// No slot from here on had been used at the last removal.
    end: usize,
    /// Slots handed out since then: first those of `free`, then those from `end` on.
    claimed: Counter,
}

/// Has a cache line to itself, so that writing it doesn't slow the readers of its neighbours.
#[derive(Default)]
#[repr(align(64))]
pub(super) struct Counter(pub(super) AtomicUsize);

/// The directory, the page in it, and the slot in that.
#[inline]
fn address(index: u32) -> (usize, usize, usize) {
    let index = index as usize;
    (index / (PAGE * DIRECTORY), index / PAGE % DIRECTORY, index % PAGE)
}

/// Builds the array on the heap, since it may not fit on a stack that is nearly used up.
fn empty_cells<T, const N: usize>() -> Box<[OnceLock<T>; N]> {
    let cells: Box<[_]> = (0..N).map(|_| OnceLock::new()).collect();
    cells.try_into().unwrap_or_else(|_| unreachable!("there are {N} cells"))
}

impl Slots {
    pub(super) const SLOT_BYTES: usize = size_of::<Slot>();

    pub(super) fn new(capacity: usize) -> Self {
        Self { directories: empty_cells(), capacity, free: Vec::new(), end: 0, claimed: Counter::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.end - self.free.len() + self.claimed.0.load(Relaxed)
    }

    /// One more than the highest index that has been used.
    pub(super) fn extent(&self) -> usize {
        self.len().max(self.end)
    }

    #[inline]
    pub(super) fn get(&self, index: u32) -> Option<&Entry> {
        let (directory, page, slot) = address(index);
        self.directories.get(directory)?.get()?[page].get()?[slot].get()
    }

    /// Stores an entry and gives its index; when every slot is taken, changes nothing.
    pub(super) fn push(&self, entry: Entry) -> Option<u32> {
        let room = self.capacity - self.end + self.free.len();
        let turn = self.claimed.0.fetch_update(Relaxed, Relaxed, |turn| (turn < room).then_some(turn + 1)).ok()?;
        let reused = self.free.iter().nth_back(turn).copied();
        let index = reused.unwrap_or_else(|| (self.end + turn - self.free.len()) as u32);
        let (directory, page, slot) = address(index);
        let page = self.directories[directory].get_or_init(empty_cells)[page].get_or_init(empty_cells);
        page[slot].set(entry).ok().map(|()| index)
    }

    /// Empties a slot, for a later entry to use.
    pub(super) fn remove(&mut self, index: u32) -> Option<Entry> {
        let (directory, page, slot) = address(index);
        let entry = self.directories[directory].get_mut()?[page].get_mut()?[slot].take()?;
        self.end = self.extent();
        let claimed = std::mem::take(self.claimed.0.get_mut());
        self.free.truncate(self.free.len().saturating_sub(claimed));
        self.free.push(index);
        Some(entry)
    }

    /// Gives back the memory of the page that starts at `index`, if one does and it is empty.
    pub(super) fn release_page_at(&mut self, index: u32) {
        if let (directory, page, 0) = address(index)
            && let Some(pages) = self.directories[directory].get_mut()
            && pages[page].get().is_some_and(|slots| slots.iter().all(|slot| slot.get().is_none()))
        {
            pages[page].take();
        }
    }
}
