//! Lines that `stream` gets without waiting go through other threads, and must be answered as if they had waited.

use serde_json::Value;

use crate::mixed;
use crate::process::{Folder, Outcome, Process, n3flow};

fn start(folder: &Folder) -> Process {
    folder.write("a.n3", mixed::RULES);
    let rounds = mixed::MAX_ROUNDS.to_string();
    let words = ["stream", "a.n3", "--workers", "2", "--max-rounds", &rounds];
    let mut process = Process::start(&mut n3flow(folder.path(), &words));
    process.read_line().unwrap();
    process
}

/// Sends the lines in bursts of these lengths, and waits for the answers to each burst.
fn converse(lines: &[Vec<u8>], mut burst: impl FnMut() -> usize) -> (Vec<Value>, Outcome) {
    let folder = Folder::new();
    let (mut process, mut answers) = (start(&folder), Vec::new());
    while answers.len() < lines.len() {
        let sent = &lines[answers.len()..lines.len().min(answers.len() + burst())];
        process.write(&sent.concat());
        answers.extend(sent.iter().map(|_| mixed::sorted(&process.read_line().unwrap())));
    }
    (answers, process.finish().unwrap())
}

#[test]
fn bursts_of_any_length_get_the_answers_and_warnings_of_single_lines() {
    let mut lines: Vec<_> = mixed::lines(1, 1500, "").into_iter().map(|line| (line + "\n").into_bytes()).collect();
    lines[700] = b"{\"add\": \"caf\xE9\"}\n".to_vec();
    lines[900] = b"not JSON\r\n\r\n".to_vec();
    let (expected, alone) = converse(&lines, || 1);
    assert!(alone.stderr.contains("sem:misspelt") && alone.stderr.contains("nothing is removed"), "{alone:?}");
    let mut rng = fastrand::Rng::with_seed(1);
    for (answers, outcome) in [converse(&lines, || lines.len()), converse(&lines, || [1, 1, 2, 5, 90][rng.usize(..5)])]
    {
        mixed::assert_same(&answers, &expected);
        assert_eq!((outcome.status, &outcome.stdout, &outcome.stderr), (Some(1), &alone.stdout, &alone.stderr));
    }
}

#[test]
fn answers_to_a_burst_do_not_wait_for_what_follows_its_last_line() {
    let line = r#"{"drop": ":g"}"#;
    for tail in ["\r", "\r\n", "\n\n", "\n\u{feff}\n", "\r\n{\"drop\""] {
        let text = format!("{line}\n{line}\n{line}{tail}");
        let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        for input in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            let folder = Folder::new();
            let mut process = start(&folder);
            process.write(&input);
            (1..=3).for_each(|tx| assert_eq!(mixed::sorted(&process.read_line().unwrap())["tx"], tx, "{tail:?}"));
        }
    }
}
