//! `n3flow keygen`: generates a signing key.

use std::io::Write;
use std::path::PathBuf;

use n3flow::Signer;

use crate::console;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  n3flow keygen laboratory.key";

/// Write a new signing key, and print its name
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Keygen {
    /// Where to write the Ed25519 private key. The file must not exist
    #[arg(value_name = "FILE")]
    file: PathBuf,
}

impl Keygen {
    pub(crate) fn run(self) -> Result<(), Failure> {
        if crate::inputs::is_standard_input(&self.file) {
            return Err(Failure::Usage("a private key is written only to a file, and not to `-`"));
        }
        let mut out = console::output();
        writeln!(out, "{}", Signer::create(&self.file)?.key())?;
        Ok(out.flush()?)
    }
}
