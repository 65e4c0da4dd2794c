//! `n3flow restore`: creates a store from a backup.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::PathBuf;

use n3flow_engine::database::restore;

use crate::failure::Failure;
use crate::inputs;

/// Make a store from a backup
#[derive(clap::Args)]
#[command(after_help = "Example:\n  n3flow restore records.dump --store records")]
pub(crate) struct Restore {
    /// What `n3flow dump` wrote, or `-` for standard input
    #[arg(value_name = "FILE", default_value = "-")]
    file: PathBuf,

    /// The folder of the store, which must be new or empty
    #[arg(long, value_name = "FOLDER")]
    store: PathBuf,
}

impl Restore {
    pub(crate) fn run(self) -> Result<(), Failure> {
        if inputs::is_standard_input(&self.file) {
            return Ok(restore(&self.store, &mut io::stdin().lock())?);
        }
        let unreadable =
            |error| Failure::Daemon { message: format!("cannot read {}: {error}", self.file.display()), status: 1 };
        Ok(restore(&self.store, &mut BufReader::new(File::open(&self.file).map_err(unreadable)?))?)
    }
}
