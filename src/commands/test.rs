//! `n3flow test`: runs files of tests for rules.

mod junit;
mod report;
mod run;
mod script;
mod words;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use n3flow::Error;
use n3flow_model::internal::*;

use self::report::Report;
use crate::console;
use crate::failure::Failure;

const EXTENSION: &str = "n3test";

const EXAMPLES: &str = "\
A test file:
  load rules.n3

  test a fever makes one ill
    put :visit1 { :kim :has :fever }
    expect { :kim a :Ill }
    drop :visit1
    expect not { ?anyone a :Ill }

Examples:
  n3flow test alerts.n3test
  n3flow test rules/ --junit report.xml";

/// Run tests of rules, and list the rules that never fired
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Test {
    /// Test files, or folders to search for *.n3test
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Also write the results to this file, as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

impl Test {
    pub(crate) fn run(self, workers: Option<usize>) -> Result<(), Failure> {
        let mut files = Vec::new();
        for path in &self.paths {
            if path.is_dir() { find_files(path, &mut files)? } else { files.push(path.clone()) }
        }
        if files.is_empty() {
            return Err(Failure::Usage("there is no *.n3test file in these folders"));
        }
        let (mut report, mut out) = (Report::default(), console::output());
        for file in &files {
            run::run_file(file, workers, &mut report);
            report.write_latest_file(&mut out)?;
            out.flush()?;
        }
        report.write_summary(&mut out)?;
        out.flush()?;
        if let Some(path) = self.junit {
            fs::write(&path, junit::document(&report)).map_err(|error| Failure::Unwritable { path, error })?;
        }
        match report.counts() {
            [_, 0] => Ok(()),
            [all, failed] => Err(Failure::Untested { failed, all }),
        }
    }
}

/// Links to folders are not followed, since they may form a cycle.
fn find_files(folder: &Path, found: &mut Vec<PathBuf>) -> Result<(), Error> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> =
        entries.map_err(|error| Error::io(format_args!("read {}", folder.display()), &error))?;
    paths.sort();
    for path in paths {
        if path.is_dir() && !path.is_symlink() {
            find_files(&path, found)?;
        } else if path.extension().is_some_and(|extension| extension == EXTENSION) {
            found.push(path);
        }
    }
    Ok(())
}
