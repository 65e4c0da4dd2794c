//! Gathers rows into few, large blocks.

use crate::block::{Block, Diff, Port};

#[derive(Default)]
pub(crate) struct Batcher {
    /// For each port and difference, the rows that each shard has so far.
    open: Vec<(Port, Diff, Vec<Vec<u32>>)>,
    full: Vec<(Block, Diff)>,
    full_words: usize,
}

const BLOCK_WORDS: usize = 1 << 15;
const MAX_OPEN: usize = 32;

impl Batcher {
    /// The buffers to append rows to, one for each shard.
    pub(crate) fn buffers(&mut self, port: Port, diff: Diff, shards: usize) -> &mut [Vec<u32>] {
        let place = self.open.iter().position(|open| (open.0, open.1) == (port, diff)).unwrap_or_else(|| {
            if self.open.len() == MAX_OPEN {
                self.close();
            }
            self.open.push((port, diff, Vec::new()));
            self.open.len() - 1
        });
        let buffers = &mut self.open[place].2;
        buffers.resize_with(shards, Vec::new);
        for (shard, words) in buffers.iter_mut().enumerate().filter(|(_, words)| words.len() >= BLOCK_WORDS) {
            self.full_words += words.len();
            let words = std::mem::replace(words, Vec::with_capacity(BLOCK_WORDS + BLOCK_WORDS / 4));
            self.full.push((Block { shard, port, words }, diff));
        }
        buffers
    }

    pub(crate) fn push(&mut self, block: Block, diff: Diff) {
        self.full_words += block.words.len();
        self.full.push((block, diff));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.full.is_empty() && self.open.iter().flat_map(|open| &open.2).all(Vec::is_empty)
    }

    /// Adds a block without rows for every shard.
    pub(crate) fn broadcast(&mut self, port: Port, diff: Diff, shards: usize) {
        (0..shards).for_each(|shard| self.push(Block::signal(shard, port), diff));
    }

    /// About how many words it holds.
    pub(crate) fn words(&self) -> usize {
        self.full_words + self.open.iter().flat_map(|open| &open.2).map(Vec::len).sum::<usize>()
    }

    fn close(&mut self) {
        for (port, diff, buffers) in self.open.drain(..) {
            for (shard, words) in buffers.into_iter().enumerate().filter(|(_, words)| !words.is_empty()) {
                self.full_words += words.len();
                self.full.push((Block { shard, port, words }, diff));
            }
        }
    }

    /// Hands over all rows, and keeps the buffers for the next ones.
    pub(crate) fn drain_rows(&mut self, mut take: impl FnMut(usize, Port, &[u32], Diff)) {
        self.full_words = 0;
        self.full.drain(..).for_each(|(block, diff)| take(block.shard, block.port, &block.words, diff));
        for (port, diff, buffers) in &mut self.open {
            for (shard, words) in buffers.iter_mut().enumerate().filter(|(_, words)| !words.is_empty()) {
                take(shard, *port, words, *diff);
                words.clear();
                words.shrink_to(1024);
            }
        }
    }

    pub(crate) fn drain(&mut self) -> impl Iterator<Item = (Block, Diff)> + '_ {
        self.close();
        self.full_words = 0;
        self.full.drain(..)
    }
}
