//! `n3flow dump`: writes a backup of a store.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use crate::console;
use crate::failure::Failure;

/// Write a backup of a store to standard output
#[derive(clap::Args)]
#[command(
    after_help = "A running daemon gives the same at GET /dump.\n\nExample:\n  n3flow dump --store records > records.dump"
)]
pub(crate) struct Dump {
    /// The folder of the store
    #[arg(long, value_name = "FOLDER")]
    store: PathBuf,
}

impl Dump {
    pub(crate) fn run(self) -> Result<(), Failure> {
        if io::stdout().is_terminal() {
            return Err(Failure::Usage("a dump is not text; send it to a file or a pipe"));
        }
        Ok(n3flow_engine::database::dump(&self.store, &mut console::output())?)
    }
}
