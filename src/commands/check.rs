//! `n3flow check`: parses files and reports problems, without reasoning.

use std::path::{Path, PathBuf};

use n3flow_model::WithFlags;
use n3flow_model::internal::*;

use crate::console;
use crate::failure::Failure;
use crate::inputs::{self, Inputs};

const EXAMPLES: &str = "\
Examples:
  n3flow check rules/*.n3
  n3flow check - --input-format trig < visits.trig";

/// Parse files, and report syntax errors, doubtful rules and rules that scan on a change
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Check {
    /// Files to check, each on its own; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Treat every warning as an error
    #[arg(long)]
    strict: bool,

    #[command(flatten)]
    inputs: Inputs,
}

impl Check {
    pub(crate) fn run(self) -> Result<(), Failure> {
        inputs::standard_input_at_most_once(&self.files)?;
        if let [file] = self.files.as_slice() {
            return self.check(file);
        }
        let mut bad = 0;
        for failure in self.files.iter().filter_map(|file| self.check(file).err()) {
            console::error(&failure);
            bad += 1;
        }
        if bad == 0 { Ok(()) } else { Err(Failure::Unchecked { bad, all: self.files.len() }) }
    }

    fn check(&self, file: &Path) -> Result<(), Failure> {
        let (mut warnings, notes) = self.inputs.source(file)?.check_with_notes()?;
        notes.iter().for_each(|note| console::note(&format_args!("note: {note}")));
        let refusal = warnings.pop_if(|_| self.strict);
        for warning in warnings {
            if self.strict { console::error(&warning.with_flags()) } else { console::warning(&warning.with_flags()) }
        }
        refusal.map_or(Ok(()), |warning| Err(warning.into_error().into()))
    }
}
