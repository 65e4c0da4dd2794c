//! Reads an RDF Patch as one transaction of `add`s and `remove`s.

use std::str::FromStr;

use n3flow_engine::Transaction;
use oxrdf::Term;

use crate::refusal::Refusal;

/// Consecutive rows with the same operation and graph. They form one change, so that the `rdf:first` and `rdf:rest`
/// triples of a list are parsed together.
struct Run {
    adds: bool,
    graph: Option<String>,
    data: String,
}

pub(crate) fn read(text: &str) -> Result<Transaction, Refusal> {
    let mut runs: Vec<Run> = Vec::new();
    // `open` is the number of runs at the open `TX`, if any. A row never joins a run before index `closed`.
    let (mut open, mut closed) = (None, 0);
    let mut rest = text.trim_start_matches('\u{feff}');
    while let Some(code) = token(&mut rest) {
        let offset = text.len() - rest.len();
        let fault = |why: &str| Refusal::syntax(format!("line {}: {why}", text[..offset].lines().count()));
        let mut words = Vec::new();
        loop {
            match token(&mut rest).ok_or_else(|| fault("the row has no final dot"))? {
                "." => break,
                word => words.push(word),
            }
        }
        match (code, open, words.len()) {
            ("H" | "PA" | "PD", ..) => {}
            ("TX" | "TB", None, 0) => (open, closed) = (Some(runs.len()), runs.len()),
            ("TC", Some(_), 0) => open = None,
            ("TA", Some(start), 0) => {
                runs.truncate(start);
                open = None;
            }
            ("A" | "D", _, 3 | 4) => {
                let (line, graph) = statement(&words).map_err(|why| fault(&why))?;
                let adds = code == "A";
                match runs[closed..].last_mut().filter(|run| run.adds == adds && run.graph == graph) {
                    Some(run) => run.data.push_str(&line),
                    None => runs.push(Run { adds, graph, data: line }),
                }
            }
            ("A" | "D", ..) => return Err(fault("expected three terms, or four with a graph")),
            ("TX" | "TB" | "TC" | "TA", ..) => return Err(fault("a TX stands alone, and is ended by one TC or TA")),
            _ => return Err(fault("a row starts with A, D, TX, TC, TA, PA, PD or H")),
        }
    }
    if open.is_some() {
        return Err(Refusal::syntax("the patch ends before its TC"));
    }
    Ok(runs.into_iter().fold(Transaction::default(), |transaction, Run { adds, graph, data }| match (adds, graph) {
        (true, None) => transaction.add(data),
        (true, Some(graph)) => transaction.add_to(graph, data),
        (false, None) => transaction.remove(data),
        (false, Some(graph)) => transaction.remove_from(graph, data),
    }))
}

/// A line of N-Triples, and the name of its graph.
fn statement(words: &[&str]) -> Result<(String, Option<String>), String> {
    let term = |word: &&str| {
        let label = word.strip_prefix("<_:").and_then(|label| label.strip_suffix('>'));
        let parsed = label.map_or_else(|| Term::from_str(word), |label| Term::from_str(&format!("_:{label}")));
        parsed.map_err(|error| match word.starts_with(['<', '"', '_']) {
            true => error.to_string(),
            false => format!("`{word}` is not a term of N-Quads; write an IRI in full, between `<` and `>`"),
        })
    };
    let terms = words.iter().map(term).collect::<Result<Vec<_>, _>>()?;
    if terms[0].is_literal() || !terms[1].is_named_node() || terms.get(3).is_some_and(|graph| !graph.is_named_node()) {
        return Err("a subject is no literal, and a predicate or a graph is an IRI".to_owned());
    }
    Ok((format!("{} {} {} .\n", terms[0], terms[1], terms[2]), terms.get(3).map(Term::to_string)))
}

/// Takes the next code, term or dot off `rest`.
fn token<'a>(rest: &mut &'a str) -> Option<&'a str> {
    *rest = rest.trim_start();
    while rest.starts_with('#') {
        *rest = rest.split_once('\n').unwrap_or_default().1.trim_start();
    }
    let (mut closer, mut escaped) = (None, false);
    let ends = |character: char| {
        match (closer, character) {
            _ if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some(awaited), _) => closer = (awaited != character).then_some(awaited),
            (None, '"') => closer = Some('"'),
            (None, '<') => closer = Some('>'),
            (None, _) => return character.is_whitespace() || character == '#',
        }
        false
    };
    let word = &rest[..rest.find(ends).unwrap_or(rest.len())];
    let word = word.strip_suffix('.').filter(|term| !term.is_empty()).unwrap_or(word);
    *rest = &rest[word.len()..];
    (!word.is_empty()).then_some(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_rows_and_leaves_out_what_is_aborted() {
        let patch = "H id <uuid:1> .\nTX .\nPA \"a\" \"x:\" .\nA <x:a#b> <x:p> \"a \\\" .\"@en . # note\nA <_:b> <x:p> _:c.\n\
                     TC .\nTX . A <x:a> <x:p> <x:lost> . TA .\nD <x:a> <x:p>\n <x:o> <x:g> .";
        let expected = Transaction::default().add("<x:a#b> <x:p> \"a \\\" .\"@en .\n_:b <x:p> _:c .\n");
        assert_eq!(read(patch).unwrap(), expected.remove_from("<x:g>", "<x:a> <x:p> <x:o> .\n"));
    }

    #[test]
    fn refuses_what_is_malformed_or_cut_short() {
        for patch in
            ["TX . A <x:a> <x:p> <x:o> .", "A <x:a> <x:p> <x:o>", "A <x:a> <x:p> .", "TC .", "A ?a <x:p> 1 .", "é ."]
        {
            assert!(read(patch).is_err(), "{patch}");
        }
    }
}
