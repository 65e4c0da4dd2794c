//! The commands in the tutorial and in "Writing rules" print what those pages show.

use std::fs;

use crate::process::{Folder, run};

#[test]
fn the_tutorial_can_be_followed() {
    follow_page(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/tutorial.md"));
}

#[test]
fn the_guide_to_writing_rules_can_be_followed() {
    follow_page(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/writing-rules.md"));
}

fn follow_page(path: &str) {
    let tutorial = fs::read_to_string(path).unwrap();
    let folder = Folder::new();
    let mut commands = 0;
    for pair in tutorial.split("```").collect::<Vec<_>>().chunks_exact(2) {
        let (prose, (language, block)) = (pair[0], pair[1].split_once('\n').unwrap());
        if language == "console" {
            follow(&folder, block);
            commands += 1;
        } else if language != "sparql" {
            let name = prose.strip_suffix("`:\n\n").and_then(|prose| prose.rsplit('`').next());
            fs::write(folder.path().join(name.expect("a file's name stands before its text")), block).unwrap();
        }
    }
    assert_eq!(commands, tutorial.matches("\n$ ").count());
}

fn follow(folder: &Folder, block: &str) {
    let (line, shown) = block.strip_prefix("$ n3flow ").and_then(|block| block.split_once('\n')).expect(block);
    let (command, stdin) = match line.split_once(" < ") {
        Some((command, file)) => (command, fs::read(folder.path().join(file)).unwrap()),
        None => (line, Vec::new()),
    };
    let words = shlex::split(command).unwrap();
    let outcome = run(folder.path(), &words.iter().map(String::as_str).collect::<Vec<_>>(), &stdin);
    assert_eq!(outcome.status == Some(0), !shown.starts_with("error:"), "{line}: {outcome:?}");
    assert_eq!(outcome.stdout + &outcome.stderr, shown, "{line}");
}
