//! Measures how far runaways overrun the limits on time and memory, in `serve`, `stream` and `reason`.
//!
//! `cargo bench --bench runaways [-- WORD...]` runs those whose names contain a word. `N3FLOW` names another binary to
//! measure. It needs Linux, for the peak memory of a process.

#[expect(dead_code, reason = "the client is shared with the tests, which use more of it")]
#[path = "../../tests/daemon/client.rs"]
mod client;
mod commands;
#[path = "../../tests/common/runaways.rs"]
mod runaways;

use std::path::PathBuf;
use std::{env, fs};

use commands::{Limits, Outcome, Program};
use runaways::{PREFIXES, RUNAWAYS};

/// One setting in which most runaways meet the time limit, and one in which most meet the memory limit.
const SETTINGS: [Limits; 2] = [Limits { seconds: 1, mebibytes: 256 }, Limits { seconds: 4, mebibytes: 96 }];

fn main() {
    let words: Vec<_> = env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let binary = env::var_os("N3FLOW").map_or(env!("CARGO_BIN_EXE_n3flow").into(), PathBuf::from);
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("runaways");
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("prefixes.n3"), PREFIXES).unwrap();
    let program = Program { binary, folder };
    println!("Each cell is the highest time and the highest peak memory, as multiples of their limits.\n");
    println!("| Runaway | `serve` | `stream` | `reason` |\n|---|---|---|---|");
    for (name, write) in
        RUNAWAYS.iter().filter(|(name, _)| words.is_empty() || words.iter().any(|it| name.contains(it)))
    {
        let text = write();
        let cells = [Program::serve, Program::stream, Program::reason]
            .map(|run| cell(&SETTINGS.map(|limits| run(&program, limits, &text))));
        println!("| {name} | {} |", cells.join(" | "));
    }
}

fn cell(outcomes: &[Outcome]) -> String {
    let most = |measure: fn(&Outcome) -> f64| outcomes.iter().map(measure).fold(0.0, f64::max);
    let fault = outcomes.iter().find_map(|outcome| outcome.fault).map(|fault| format!(" **{fault}**"));
    format!("{:.2}, {:.2}{}", most(|it| it.time), most(|it| it.memory), fault.unwrap_or_default())
}
