//! Runs the pure half of a long loop on a second thread, ahead of the half that changes the program.

use std::sync::mpsc::sync_channel;
use std::thread;

/// The number of items from which a second thread pays.
const MANY_ITEMS: usize = 2048;
/// How many results are handed over at once.
const CHUNK: usize = 128;

/// Gives `take` the number of each item and what `map` makes of it, in order.
///
/// `second_thread` is the size of the stack for a thread that may run `map`.
pub(super) fn map_in_order<T: Sync, U: Send>(
    items: &[T],
    second_thread: Option<usize>,
    map: impl Fn(&T) -> U + Sync,
    mut take: impl FnMut(usize, U),
) {
    let mut taken = 0;
    if let Some(stack_bytes) = second_thread.filter(|_| items.len() >= MANY_ITEMS) {
        let ((sender, results), map) = (sync_channel::<Vec<U>>(8), &map);
        thread::scope(|scope| {
            let run = move || items.chunks(CHUNK).all(|chunk| sender.send(chunk.iter().map(map).collect()).is_ok());
            // If the system has no thread to give, the channel is closed, and all the items are left.
            _ = thread::Builder::new().stack_size(stack_bytes).spawn_scoped(scope, run);
            for result in results.into_iter().flatten() {
                take(taken, result);
                taken += 1;
            }
        });
    }
    (taken..items.len()).for_each(|number| take(number, map(&items[number])));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_result_comes_once_and_in_order() {
        let items: Vec<usize> = (0..3 * MANY_ITEMS + 1).collect();
        for second_thread in [None, Some(1 << 20)] {
            let mut results = Vec::new();
            map_in_order(&items, second_thread, |item| 2 * item, |number, result| results.push((number, result)));
            assert!(results.into_iter().eq(items.iter().map(|item| (*item, 2 * item))));
        }
    }
}
