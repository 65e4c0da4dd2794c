//! Published suites on the meaning of graphs, run against the built binary. They are read from `../shared/suites`.

mod entailment;
mod named_graphs;
mod rdf_syntaxes;
mod rif;

#[expect(dead_code, reason = "shared with the cli tests, which use the rest")]
#[path = "../cli"]
mod cli {
    pub(crate) mod case_file;
    pub(crate) mod graph;
    pub(crate) mod labels;
    pub(crate) mod process;
}

use std::io::{Write, stderr};
use std::path::{Path, PathBuf};

use cli::{case_file, graph, labels, process};

/// The folder of a suite, or nothing in a checkout that has no suites beside it.
fn suite(name: &str) -> Option<PathBuf> {
    let suites = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/suites");
    if !suites.is_dir() {
        // Unlike `eprintln!`, this is not hidden when the test passes.
        let warning = format!("\nWARNING: ../shared/suites is absent. The {name} suite did NOT RUN.\n");
        stderr().write_all(warning.as_bytes()).unwrap();
        return None;
    }
    Some(suites.join(name).canonicalize().unwrap())
}

/// What a command prints, which must succeed without a warning.
fn output(folder: &Path, args: &[&str]) -> String {
    let outcome = process::run(folder, args, b"");
    assert!(outcome.status == Some(0) && outcome.stderr.is_empty(), "{args:?}: {outcome:?}");
    outcome.stdout
}
