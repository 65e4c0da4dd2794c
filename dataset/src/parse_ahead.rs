//! Parses several start-up sources at once.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{panic, thread};

use n3flow_model::{Source, system};

/// Less text than this is parsed sooner than a thread is started.
const LEAST_BYTES: usize = 128 << 10;

/// How many sources to take at once. Their statements are all held until they are loaded.
pub(crate) fn batch_len(threads: usize) -> usize {
    if threads > 1 { 16 * threads } else { 1 }
}

/// What `parse` makes of each source, in order. It is told how many threads it may use, which follows the source's size.
pub(crate) fn parse_all<S: Sync, T: Send>(
    sources: &[(Source, S)],
    threads: usize,
    parse: impl Fn(&(Source, S), usize) -> T + Sync,
) -> Vec<T> {
    let sizes = || sources.iter().map(|(source, _)| source.content().len());
    let (total, largest) = (sizes().sum::<usize>(), sizes().max().unwrap_or(0));
    if threads == 1 || total - largest < LEAST_BYTES {
        return sources.iter().map(|source| parse(source, threads)).collect();
    }
    let next = AtomicUsize::new(0);
    let work = || -> Vec<(usize, T)> {
        let claimed =
            std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).map_while(|at| Some((at, sources.get(at)?)));
        let share = |source: &Source| (threads * source.content().len()).div_ceil(total).max(1);
        claimed.map(|(at, source)| (at, parse(source, share(&source.0)))).collect()
    };
    let mut parsed = thread::scope(|scope| {
        // If the system has no more threads to give, those that run do all the work.
        let spawn = |_| thread::Builder::new().stack_size(system::stack_bytes()).spawn_scoped(scope, work).ok();
        let others: Vec<_> = (1..threads.min(sources.len())).map_while(spawn).collect();
        let mut parsed = work();
        parsed.extend(others.into_iter().flat_map(|other| other.join().unwrap_or_else(|e| panic::resume_unwind(e))));
        parsed
    });
    parsed.sort_unstable_by_key(|(at, _)| *at);
    parsed.into_iter().map(|(_, outcome)| outcome).collect()
}
