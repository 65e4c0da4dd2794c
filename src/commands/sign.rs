//! `n3flow sign`: adds a signed warrant to a dataset.

use std::io::Write;
use std::path::PathBuf;

use n3flow::{Signer, Stance};

use crate::failure::Failure;
use crate::inputs::Inputs;
use crate::{console, values};

const EXAMPLES: &str = "\
Examples:
  n3flow sign results.trig --key laboratory.key --authority https://lab.example/ > signed.trig
  n3flow sign feed.trig --key relay.key --authority https://relay.example/ --quote";

/// Print a dataset with a signed warrant for its graphs
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Sign {
    /// The dataset; `-` is standard input. Without named graphs, it becomes one that is named by its base
    #[arg(value_name = "FILE")]
    file: PathBuf,

    /// The private key, as `keygen` writes it
    #[arg(long, value_name = "FILE")]
    key: PathBuf,

    /// Who gives the warrant
    #[arg(long, value_name = "IRI", value_parser = values::absolute_iri)]
    authority: String,

    /// Pass the graphs on without asserting them
    #[arg(long)]
    quote: bool,

    /// An X.509 certificate for the key, which the warrant is to carry
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,

    #[command(flatten)]
    inputs: Inputs,
}

impl Sign {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let mut signer = Signer::open(&self.key)?;
        if let Some(certificate) = &self.certificate {
            signer = signer.certificate(certificate)?;
        }
        let stance = if self.quote { Stance::Quote } else { Stance::Assert };
        let mut out = console::output();
        let unsigned = signer.sign(self.inputs.source(&self.file)?, &self.authority, stance, &mut out)?;
        out.flush()?;
        if unsigned > 0 {
            console::warning(&"the default graph is not signed\nhelp: move its statements into a named graph");
        }
        Ok(())
    }
}
