//! Stores files as they are parsed at start-up, in bulk, without passing them through transactions.

use std::path::Path;

use n3flow_compiler::is_rule;
use n3flow_dataset::Given;
use n3flow_runtime::{Mode, default_workers};

use crate::api::{Builder, Error};
use crate::session::Session;

/// What [`load`] has stored.
pub struct Loaded {
    /// The number of the transaction.
    pub tx: u64,
    /// How many named graphs the sources have.
    pub graphs: usize,
    /// How many triples they have in all.
    pub triples: usize,
}

/// Adds the builder's sources to the store in `folder`, as one transaction. Nothing else may have the store open.
///
/// If the sources have rules, those are first run over the sources alone. Otherwise a rule that can't be evaluated would
/// keep the store from being started.
pub fn load(mut builder: Builder, folder: &Path) -> Result<Loaded, Error> {
    builder.settings.is_for_store = true;
    let (sem, threads) = (builder.settings.sem, builder.settings.workers.unwrap_or_else(default_workers));
    // Whether a fuse fires may depend on the start-up files.
    let mut session = Session::load(builder.fuses_as_warnings(true), Mode::Counted)?;
    let shared = session.terms();
    let (terms, mut triples, mut has_rules) = (shared.read_recursive(), 0, false);
    session.dataset().for_each_written(&terms, &mut |given| {
        if let Given::Default(triple) | Given::Member { triple, .. } = given {
            (triples, has_rules) = (triples + 1, has_rules || is_rule(triple));
        }
    });
    if has_rules { session.materialise() } else { session.check_warnings() }?;
    let tx = n3flow_store::load(folder, &terms, session.dataset(), sem, threads)?;
    let loaded = Loaded { tx, graphs: session.dataset().graph_count(), triples };
    // This is for a process that ends next, which frees the memory much faster.
    std::mem::forget(session);
    Ok(loaded)
}
