//! Each line of `cases/*.txt` is a statement, `==>`, and then `yes`, `no`, `overflow`, the values of its variables
//! in every solution, or `one` for a single solution that has no fixed spelling.

use std::collections::BTreeSet;
use std::fs;

use n3flow_builtins::{Arg, Builtin, Builtins, Shape};
use n3flow_grammar::{Node, Prefixes, write_term};
use n3flow_terms::{TermId, Terms};

use crate::statement::{Side, find, items, parse};

fn cases() -> Vec<(String, String)> {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/builtins/cases")).unwrap();
    let text: String = files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap()).collect();
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| line.split_once(" ==> ").expect(line)).map(|(a, b)| (a.to_owned(), b.to_owned())).collect()
}

fn show(terms: &Terms, values: &[TermId]) -> String {
    let mut text = String::new();
    write_term(&mut text, terms, Node(terms.list(values).bits().into()), None);
    text
}

fn accepts(builtin: &Builtin, sides: &[Side; 2]) -> bool {
    let bound = sides.each_ref().map(|side| side.places.iter().map(Option::is_some).collect::<Vec<_>>());
    let shape = |at: usize| match sides[at].arg() {
        Arg::Free => Shape::Free,
        Arg::Term(_) => Shape::Bound,
        Arg::List(_) => Shape::List(&bound[at]),
    };
    builtin.accepts(shape(0), shape(1))
}

fn check(terms: &Terms, statement: &str, expected: &str, written: bool) -> Result<(), String> {
    let (mut builtins, mut prefixes) = (Builtins::standard(), Prefixes::default());
    prefixes.insert("ex", "http://example.org/");
    builtins.set_notation(None, &prefixes);
    let [subject, predicate, object] = parse(terms, statement);
    let (builtin, sides) =
        (find(&builtins, terms, predicate), [subject, object].map(|id| Side::new(terms, id, written)));
    let mut out = vec![predicate];
    let outcome = builtin.run(terms, sides[0].arg(), sides[1].arg(), &mut out);
    assert_eq!(out.remove(0), predicate, "earlier output stays");
    let width = sides.iter().flat_map(|side| &side.places).filter(|place| place.is_none()).count();
    let is_right = match expected {
        "yes" => outcome == Ok(1) && out.is_empty(),
        "one" => outcome == Ok(1) && out.len() == width,
        "no" => outcome == Ok(0) && out.is_empty(),
        "overflow" => outcome.is_err() && out.is_empty(),
        values => out == items(terms, values) && outcome.is_ok_and(|count| count * width == out.len()),
    };
    if !is_right {
        return Err(format!("gave {outcome:?} {}", show(terms, &out)));
    }
    if outcome != Ok(0) && !accepts(builtin, &sides) {
        return Err("ran in a shape that it does not accept".into());
    }
    if builtin.is_function() && expected == "yes" {
        let mut result = Vec::new();
        builtin.run(terms, Arg::Term(subject), Arg::Free, &mut result).unwrap();
        if builtin.value_key(terms, result[0]) != builtin.value_key(terms, object) {
            return Err("the object has another key than the result".into());
        }
    }
    // An inverse in floating point need not lead back to the very same number.
    let is_approximate = builtin.compares_by_value() && sides[0].places.contains(&None);
    for solution in out.chunks(width.max(1)).filter(|_| !is_approximate) {
        let mut values = solution.iter().copied();
        let filled = sides.each_ref().map(|side| Side {
            places: side.places.iter().map(|place| place.or_else(|| values.next())).collect(),
            is_list: side.is_list,
        });
        if builtin.run(terms, filled[0].arg(), filled[1].arg(), &mut Vec::new()) != Ok(1) {
            return Err(format!("rejects its own solution {}", show(terms, solution)));
        }
    }
    Ok(())
}

#[test]
fn every_case_holds_with_written_and_with_interned_lists() {
    let (terms, mut failures) = (Terms::new(), Vec::new());
    for (statement, expected) in cases() {
        if let Err(why) =
            [true, false].into_iter().try_for_each(|written| check(&terms, &statement, &expected, written))
        {
            failures.push(format!("{statement} ==> {expected}\n    {why}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_builtin_has_a_case_in_each_direction_that_it_runs() {
    let (terms, builtins) = (Terms::new(), Builtins::standard());
    let solved = cases().into_iter().filter(|(_, expected)| expected != "no" && expected != "overflow");
    let tried: BTreeSet<_> = solved
        .map(|(statement, _)| parse(&terms, &statement))
        .map(|[subject, predicate, _]| (predicate, terms.has_variables(subject)))
        .collect();
    let mut missing = Vec::new();
    for builtin in builtins.iter().filter(|builtin| !builtin.iri().starts_with("https://www.w3.org/ns/n3#")) {
        for (subject, is_backward) in [(Shape::Bound, false), (Shape::List(&[true, false]), true)] {
            // No statement can spell the node that `e:tuple` makes. `check` runs it forwards on each solution.
            let is_tried =
                tried.contains(&(terms.iri(builtin.iri()), is_backward || builtin.iri().ends_with("#tuple")));
            if builtin.accepts(subject, Shape::Bound) && !is_tried {
                missing.push((builtin.iri(), subject));
            }
        }
    }
    assert_eq!(missing, []);
}

#[test]
fn any_arguments_give_whole_solutions_and_no_panic() {
    let (terms, builtins) = (Terms::new(), Builtins::standard());
    let odd = items(
        &terms,
        r#"0 -1 2.5 -0e0 1e308 "NaN"^^xsd:double "-INF"^^xsd:float 9223372036854775807 -9223372036854775808 "" "é(%"
        "x"^^xsd:int "a"@en :a [] () (1 1) {:a :b []} true "-999999999-01-01"^^xsd:date "P999999999Y"^^xsd:duration
        "-PT0.5S"^^xsd:dayTimeDuration "5000000000000-01-01T00:00:00Z"^^xsd:dateTime "P700000000000000000Y"^^xsd:duration"#,
    );
    let places: Vec<_> = odd.iter().copied().map(Some).chain([None]).collect();
    let pairs: Vec<_> = places.iter().flat_map(|&a| places.iter().map(move |&b| [a, b])).collect();
    let single = |place: Option<TermId>| place.map_or(Arg::Free, Arg::Term);
    let free = |places: &[Option<TermId>]| places.iter().filter(|place| place.is_none()).count();
    for (builtin, pair) in builtins.iter().flat_map(|builtin| pairs.iter().map(move |pair| (builtin, pair))) {
        for (subject, object, width) in [
            (single(pair[0]), single(pair[1]), free(pair)),
            (Arg::List(pair), Arg::Free, free(pair) + 1),
            (Arg::Free, Arg::List(pair), free(pair) + 1),
            (Arg::List(pair), Arg::Term(odd[16]), free(pair)),
        ] {
            let mut out = Vec::new();
            let count = builtin.run(&terms, subject, object, &mut out).unwrap_or(0);
            assert_eq!(out.len(), count * width, "{subject:?} {builtin:?} {object:?}");
        }
    }
}
