//! `eye-names.txt` has the name of every builtin of EYE 11.24. None of them may silently match nothing.

use n3flow_builtins::Builtins;

use crate::statement::{EYE, RIF, SWAP};

/// The predicates of rules and queries, which EYE also lists.
const STATEMENTS: [&str; 3] = ["log:implies", "log:isImpliedBy", "log:impliesAnswer"];

#[test]
fn every_builtin_of_eye_is_implemented_or_named_in_a_message() {
    let (mut builtins, mut faults) = (Builtins::standard(), Vec::new());
    builtins.read_clock("2026-01-01T00:00:00Z".to_owned());
    for (prefix, names) in include_str!("eye-names.txt").lines().map(|line| line.split_once(": ").unwrap()) {
        let namespace = match prefix {
            "e" => EYE.to_owned(),
            "func" => format!("{RIF}function#"),
            "pred" => format!("{RIF}predicate#"),
            _ => format!("{SWAP}{prefix}#"),
        };
        for name in names.split(' ') {
            let (iri, short) = (format!("{namespace}{name}"), format!("{prefix}:{name}"));
            let is_named = builtins.refusal(&iri).or(builtins.foreign_meaning(&iri)).is_some();
            if builtins.get(&iri).is_none() && !is_named && !STATEMENTS.contains(&short.as_str()) {
                faults.push(short);
            }
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn the_reference_lists_no_name_twice() {
    let page = Builtins::reference();
    let rows = page[page.find("## math:").unwrap()..].lines().filter_map(|line| line.strip_prefix("| `"));
    let mut names: Vec<_> = rows.flat_map(|row| row.split("` |").next().unwrap().split("`, `")).collect();
    names.sort_unstable();
    assert_eq!(names.windows(2).find(|pair| pair[0] == pair[1]), None);
}
