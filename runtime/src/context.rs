//! What all the workers of one evaluator share.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use n3flow_compiler::Library;
use n3flow_terms::{Interrupt, Terms};
use parking_lot::RwLock;

use crate::values::ValueTable;

/// The dictionary. Only its sweep takes the write lock. Readers use `read_recursive`, since their guards nest.
pub type SharedTerms = Arc<RwLock<Terms>>;

pub(crate) struct Context {
    /// The dictionary. In a further process of a cluster, it is only a scratch dictionary for calls.
    pub(crate) terms: SharedTerms,
    /// The dictionary's own, to be polled without its lock.
    pub(crate) interrupt: Arc<Interrupt>,
    pub(crate) library: Arc<Library>,
    pub(crate) remote: Option<RemoteContext>,
    pub(crate) max_depth: u32,
    /// Whether pipelines are timed.
    pub(crate) profile: bool,
    /// The bytes of each shard, as last published.
    pub(crate) shard_bytes: Vec<AtomicUsize>,
    /// Set when a limit has stopped a round half done. The window can then only be abandoned.
    pub(crate) halted: AtomicBool,
}

/// What a worker needs in a process that doesn't have the dictionary.
pub(crate) struct RemoteContext {
    /// The shards below this number are in the first process, which has it.
    pub(crate) first_shards: usize,
    pub(crate) values: Arc<RwLock<ValueTable>>,
}

impl Context {
    pub(crate) fn is_halted(&self) -> bool {
        self.halted.load(Relaxed)
    }

    /// The bytes of the terms, and of the shards in this process.
    pub(crate) fn bytes(&self, terms: &Terms) -> usize {
        terms.bytes() + self.shard_bytes.iter().map(|bytes| bytes.load(Relaxed)).sum::<usize>()
    }
}
