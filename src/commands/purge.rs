//! `n3flow purge`: erases dropped and replaced data from a store.

use std::path::PathBuf;

use crate::failure::Failure;

/// Erase dropped and replaced data from a store, and empty its feed
#[derive(clap::Args)]
#[command(after_help = "A running daemon does the same at POST /purge.\n\nExample:\n  n3flow purge --store records")]
pub(crate) struct Purge {
    /// The folder of the store
    #[arg(long, value_name = "FOLDER")]
    store: PathBuf,
}

impl Purge {
    pub(crate) fn run(self) -> Result<(), Failure> {
        Ok(n3flow_engine::database::purge(&self.store)?)
    }
}
