//! Warnings, and refusals in strict mode, are the same whether transactions run alone or share windows.

use std::sync::{Arc, Mutex};

use n3flow::{Changes, Error, Reasoner, Source, Transaction};

const RULES: &str =
    "@prefix : <urn:> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> . { ?x a :Cat } => { ?x a :Pet } .";

/// Edits of a few triples, so that a window often removes one and then changes whether it holds.
fn transactions(seed: u64) -> Vec<Transaction> {
    let mut state = seed;
    let mut next = |below: u64| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) % below
    };
    let edit = |_| {
        let (animal, empty) = (format!(":a{}", next(3)), Transaction::default());
        let triple = format!("{animal} a {}", [":Cat", ":Pet"][next(2) as usize]);
        match next(12) {
            0..4 => empty.add(triple),
            4..9 => empty.remove(triple),
            9 => empty.put(":g", triple),
            10 => empty.drop(":g"),
            _ => empty.put(":h", format!("{animal} :age 'old'^^xsd:integer")),
        }
    };
    (0..400).map(edit).collect()
}

/// The answers and the warnings, as text.
fn run(seed: u64, strict: bool, query: bool, in_windows: bool) -> [Vec<String>; 2] {
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let sink = warnings.clone();
    let text = format!("{RULES} {}", if query { "{ ?x a :Pet } =^ { ?x a :Answer } ." } else { "" });
    let builder = Reasoner::builder().workers(2).strict(strict).source(Source::text("rules.n3", text));
    let mut reasoner = builder.on_warning(move |it| sink.lock().unwrap().push(it.to_string())).start().unwrap().0;
    let outcomes = match in_windows {
        true => reasoner.commit_all(transactions(seed)),
        false => transactions(seed).iter().map(|transaction| reasoner.commit(transaction)).collect(),
    };
    let spell = |outcome: &Result<Changes, Error>| {
        let mut line = Vec::new();
        outcome.as_ref().map_or_else(
            |error| error.to_string(),
            |changes| {
                changes.write_json(&mut line).unwrap();
                String::from_utf8(line).unwrap()
            },
        )
    };
    [outcomes.iter().map(spell).collect(), warnings.lock().unwrap().clone()]
}

#[test]
fn windows_change_no_warning_and_no_refusal() {
    for seed in 0..8 {
        let (strict, query) = (seed % 2 == 1, seed % 4 >= 2);
        let [answers, warnings] = run(seed, strict, query, false);
        let (reported, silent) = if strict { (&answers, &warnings) } else { (&warnings, &answers) };
        for doubt in ["still holds", "ill-formed"] {
            assert!(reported.iter().any(|text| text.contains(doubt)), "{doubt}");
            assert!(!silent.iter().any(|text| text.contains(doubt)), "{doubt}");
        }
        assert_eq!(run(seed, strict, query, true), [answers, warnings], "seed {seed}");
    }
}
