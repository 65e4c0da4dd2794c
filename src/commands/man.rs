//! `n3flow man`: generates the manual pages.

use std::fs;
use std::io::Write;
use std::path::PathBuf;

use crate::console;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  n3flow man reason | man -l -
  n3flow man --into ~/.local/share/man/man1";

/// Print a manual page, or install them all
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Man {
    /// The command to describe [default: the program as a whole]
    command: Option<String>,

    /// Write a page for the program and for each command into this folder
    #[arg(long, value_name = "FOLDER", conflicts_with = "command")]
    into: Option<PathBuf>,
}

impl Man {
    pub(crate) fn run(self, program: clap::Command) -> Result<(), Failure> {
        let mut program = program.disable_help_subcommand(true);
        if let Some(path) = self.into {
            let written = fs::create_dir_all(&path).and_then(|()| clap_mangen::generate_to(program, &path));
            return written.map_err(|error| Failure::Unwritable { path, error });
        }
        program.build();
        let described = match &self.command {
            Some(name) => program
                .find_subcommand(name)
                .ok_or_else(|| Failure::Unsupported(format!("there is no command `{name}`")))?,
            None => &program,
        };
        let mut out = console::output();
        clap_mangen::Man::new(described.clone()).render(&mut out)?;
        Ok(out.flush()?)
    }
}
