//! Keeps the transaction numbers of different histories apart.
//!
//! A store that is restored or copied forks from the original, which may have gone on to give out further numbers. So
//! its first transaction takes the time in microseconds as its number. No history commits a million transactions a
//! second, so that number is new, and an id from the other branch falls into the gap before it.

use crate::answer::now;

/// In place of a folder's identity: the store was made or migrated in the folder in which it is next opened.
pub(crate) const ORIGINAL: u64 = 0;
/// In place of a folder's identity: the store was made from a dump.
pub(crate) const RESTORED: u64 = 1;

/// The number that follows `tx` in a fork.
pub(crate) fn first_of_fork(tx: u64) -> u64 {
    const LEAP: u64 = 1_000_000_000;
    let now = now();
    // If the clock has been set back, a leap of arbitrary length is the best that can be done.
    if now > tx { now } else { tx + LEAP + now % LEAP }
}
