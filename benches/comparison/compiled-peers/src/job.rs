//! The command line of a peer, and its report.

use std::path::PathBuf;
use std::time::Instant;

use serde_json::json;

use crate::Tables;

pub struct Job {
    pub mode: String,
    pub rules: String,
    /// A file of triples, or for changes the folder of a workload.
    pub input: PathBuf,
    pub workers: usize,
    /// The threads that parse, or for changes the lines in a commit.
    pub grouping: usize,
}

impl Job {
    pub fn from_arguments() -> Self {
        let words: Vec<String> = std::env::args().skip(1).collect();
        let Ok([mode, rules, input, workers, grouping]) = <[String; 5]>::try_from(words) else {
            eprintln!("usage: MODE RULES FILE WORKERS READERS, or: changes RULES FOLDER WORKERS LINES_IN_A_COMMIT");
            std::process::exit(2);
        };
        let [workers, grouping] = [workers, grouping].map(|word| word.parse().expect("a number"));
        Self { mode, rules, input: input.into(), workers, grouping }
    }

    /// Reads the file, and prints the number of facts that `derive` finds. No time is spent on freeing memory.
    pub fn run_once(&self, derive: impl FnOnce(&mut Tables) -> usize) -> ! {
        let start = Instant::now();
        let mut tables = Tables::read(&self.input, self.grouping);
        let parse_seconds = start.elapsed().as_secs_f64();
        println!("{}", json!({ "count": derive(&mut tables), "parse_seconds": parse_seconds }));
        std::process::exit(0);
    }
}
