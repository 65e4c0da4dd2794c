//! `n3flow completions`: prints a shell completion script.

use std::io::Write;

use clap_complete::Shell;

use crate::console;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  n3flow completions bash > ~/.local/share/bash-completion/completions/n3flow
  n3flow completions fish > ~/.config/fish/completions/n3flow.fish";

/// Print a script that completes commands and options in a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Completions {
    /// The shell to complete in
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(self, mut program: clap::Command) -> Result<(), Failure> {
        // The generator panics on a write error, so it writes to a buffer first.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "n3flow", &mut script);
        let mut out = console::output();
        out.write_all(&script)?;
        Ok(out.flush()?)
    }
}
