//! Shares the packing and unpacking of terms among threads.

use std::panic::resume_unwind;
use std::thread;

use n3flow_model::system::stack_bytes;

/// With fewer items than this for each, starting threads costs more than it saves.
const LEAST_SHARE: usize = 256;

/// What `work` makes of consecutive shares of `items`, in their order.
pub(crate) fn map_shares<T: Sync, R: Send>(items: &[T], threads: usize, work: impl Fn(&[T]) -> R + Sync) -> Vec<R> {
    let (mut shares, work) = (items.chunks(items.len().div_ceil(threads.max(1)).max(LEAST_SHARE)), &work);
    let first = shares.next();
    thread::scope(|scope| {
        let spawn = |share| thread::Builder::new().stack_size(stack_bytes()).spawn_scoped(scope, move || work(share));
        let others: Vec<_> = shares.map(|share| (share, spawn(share))).collect();
        let finish = |(share, spawned): (&[T], std::io::Result<thread::ScopedJoinHandle<R>>)| match spawned {
            Ok(thread) => thread.join().unwrap_or_else(|panic| resume_unwind(panic)),
            Err(_) => work(share),
        };
        first.map(work).into_iter().chain(others.into_iter().map(finish)).collect()
    })
}
