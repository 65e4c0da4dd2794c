//! Reads an RDF Patch as one transaction of `add`s and `remove`s.

use std::str::FromStr;

use n3flow_engine::Transaction;
use oxrdf::Term;

use crate::refusal::Refusal;

const TERMS: &str = "expected three terms, or four with a graph";
const POSITIONS: &str = "a subject is no literal, and a predicate or a graph is an IRI";

/// Consecutive rows with the same operation and graph. They form one change, so that the `D` rows of a whole list
/// can stand for a list that was written `( ... )`.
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
            ("A" | "D", ..) => {
                let (line, graph) = statement(&words).map_err(|why| fault(&why))?;
                let adds = code == "A";
                match runs[closed..].last_mut().filter(|run| run.adds == adds && run.graph == graph) {
                    Some(run) => run.data.push_str(&line),
                    None => runs.push(Run { adds, graph, data: line }),
                }
            }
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
fn statement(mut words: &[&str]) -> Result<(String, Option<String>), String> {
    let (mut line, mut depth) = (String::new(), 0);
    // Only an object can be a triple term, which then begins with a subject and a predicate of its own.
    loop {
        let [subject, predicate, object, rest @ ..] = words else { return Err(TERMS.to_owned()) };
        let (subject, predicate) = (term(subject)?, term(predicate)?);
        if subject.starts_with('"') || !predicate.starts_with('<') {
            return Err(POSITIONS.to_owned());
        }
        line.extend([&subject, " ", &predicate, " "]);
        words = rest;
        if *object != "<<(" {
            line.push_str(&term(object)?);
            break;
        }
        line.push_str("<<( ");
        depth += 1;
    }
    for _ in 0..depth {
        words = words.strip_prefix(&[")>>"]).ok_or("a triple term has three terms, and ends with `)>>`")?;
        line.push_str(" )>>");
    }
    let graph = match words {
        [] => None,
        [graph] => Some(term(graph)?).filter(|graph| graph.starts_with('<')).map(Some).ok_or(POSITIONS)?,
        _ => return Err(TERMS.to_owned()),
    };
    Ok((line + " .\n", graph))
}

/// An IRI, a blank node or a literal, as N-Triples spells it.
fn term(word: &str) -> Result<String, String> {
    let has_direction = word.starts_with('"') && (word.ends_with("--ltr") || word.ends_with("--rtl"));
    let (word, direction) = word.split_at(word.len() - if has_direction { "--ltr".len() } else { 0 });
    let label = word.strip_prefix("<_:").and_then(|label| label.strip_suffix('>'));
    match label.map_or_else(|| Term::from_str(word), |label| Term::from_str(&format!("_:{label}"))) {
        Ok(term) => Ok(format!("{term}{direction}")),
        Err(_) if word.starts_with("<<") => Err("a triple term is an object, and is written `<<( ... )>>`".to_owned()),
        Err(error) if word.starts_with(['<', '"', '_']) => Err(error.to_string()),
        Err(_) => Err(format!("`{word}` is not a term of N-Quads; write an IRI in full, between `<` and `>`")),
    }
}

/// Takes the next code, term or dot off `rest`.
fn token<'a>(rest: &mut &'a str) -> Option<&'a str> {
    *rest = rest.trim_start();
    while rest.starts_with('#') {
        *rest = rest.split_once('\n').unwrap_or_default().1.trim_start();
    }
    if let Some(mark) = ["<<(", ")>>"].into_iter().find(|mark| rest.starts_with(mark)) {
        *rest = &rest[mark.len()..];
        return Some(mark);
    }
    let (mut closer, mut escaped) = (None, false);
    let ends = |character: char| {
        match (closer, character) {
            _ if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some(awaited), _) => closer = (awaited != character).then_some(awaited),
            (None, '"') => closer = Some('"'),
            (None, '<') => closer = Some('>'),
            (None, _) => return character.is_whitespace() || matches!(character, '#' | ')'),
        }
        false
    };
    let word = &rest[..rest.find(ends).map_or(rest.len(), |end| end.max(1))];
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
    fn reads_triple_terms_and_directions() {
        let patch = "A <x:r> <x:p> <<(_:a <x:p> <<( <x:a> <x:p> \"a)\"@ar--rtl)>>)>> <x:g> .";
        let data = "<x:r> <x:p> <<( _:a <x:p> <<( <x:a> <x:p> \"a)\"@ar--rtl )>> )>> .\n";
        assert_eq!(read(patch).unwrap(), Transaction::default().add_to("<x:g>", data));
        for patch in ["A <x:r> <x:p> <<( <x:a> <x:p> 1 .", "A <<( <x:a> <x:p> 1 )>> <x:p> 1 .", "A <x:a> <x:p> 1 ) ."] {
            assert!(read(patch).is_err(), "{patch}");
        }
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
