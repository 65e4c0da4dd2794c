//! Counts the matches of bindings, to send each down the branch of its pipeline in which it has the fewest.
//!
//! The indexes of the branches may lie in different shards. So between two counts a binding has two more words: the
//! fewest matches so far, and the stage at which that branch starts.

use n3flow_compiler::Count;
use smallvec::{SmallVec, smallvec};

use super::bindings::keys_of;
use crate::state::{BATCH, Bucket, IndexView};

/// With at most this many matches, joining them costs no more than counting the others would.
const FEW: u32 = 8;

/// The bindings that have chosen a branch, by the stage at which it starts.
pub(super) type Chosen = SmallVec<[(usize, Vec<u32>); 2]>;

/// Counts in one index. The bindings that have to be counted in the next are appended to `undecided`.
pub(super) fn count<const SPAN: usize>(
    count: &Count,
    index: Option<IndexView<'_>>,
    (rows, width): (&[u32], usize),
    undecided: &mut Vec<u32>,
) -> Chosen {
    let (mut chosen, mut keys) = (Chosen::new(), Vec::new());
    let own_words = if count.is_first { width } else { width - Count::WORDS };
    for batch in rows.chunks(BATCH * (width + SPAN)) {
        let mut found: SmallVec<[Bucket<'_>; BATCH]> = smallvec![Bucket::EMPTY; batch.len() / (width + SPAN)];
        if let Some(index) = index {
            index.buckets.get_batch(keys_of(batch, width + SPAN, &count.key, &mut keys), false, &mut found);
        }
        for (row, bucket) in batch.chunks_exact(width + SPAN).zip(found) {
            let matches = index.map_or(0, |index| bucket.len(index.buckets.stride())) as u32;
            let (binding, span) = (&row[..own_words], &row[width..]);
            let best = match row[own_words..width] {
                // The earlier branch has the better join order, so it takes much fewer matches to beat it.
                [fewest, branch] if matches > fewest / 2 => [fewest, branch],
                _ => [matches, count.branch as u32],
            };
            if best[0] > FEW && !count.is_last {
                undecided.extend(binding.iter().chain(&best).chain(span));
            } else if best[0] > 0 {
                let branch = best[1] as usize;
                let place = chosen.iter().position(|(other, _)| *other == branch).unwrap_or(chosen.len());
                chosen.extend((place == chosen.len()).then(|| (branch, Vec::new())));
                chosen[place].1.extend(binding.iter().chain(span));
            }
        }
    }
    chosen
}
