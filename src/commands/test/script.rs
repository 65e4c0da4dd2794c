//! Reads a test file. `docs/testing.md` describes its statements.

use std::ops::Range;

use n3flow::{Error, Transaction};
use n3flow_model::internal::*;
use serde_json::{Map, Value};

use super::words::{Word, Words};

const KEYWORDS: &str = "a statement begins with load, given, options, @prefix, test, put, drop, add, remove, refresh, time, \
                        fhir, and, refused or expect";
const CODES: [&str; 5] = ["fuse", "rule", "limit", "request", "syntax"];
/// Each change, and how it is written.
const CHANGES: [(&str, &str); 6] = [
    ("put", "put NAME [semantics KIND] [entailment NAME] [expires TIME] [version N] { ... }"),
    ("drop", "drop NAME [version N]"),
    ("add", "add [to NAME] { ... }"),
    ("remove", "remove [from NAME] { ... }"),
    ("refresh", "refresh IRI"),
    ("time", "time DATETIME"),
];

/// One test, with all that its file states before the first.
#[derive(Clone, Default)]
pub(super) struct Script<'a> {
    pub(super) name: &'a str,
    /// Where it begins.
    pub(super) offset: usize,
    pub(super) files: Vec<Word<'a>>,
    pub(super) options: Vec<Word<'a>>,
    /// The parts of the file that are N3 to start from, in order.
    pub(super) given: Vec<Range<usize>>,
    /// The first time that a step moves the clock to. The clock starts there, so that no test depends on the date.
    pub(super) now: Option<Word<'a>>,
    pub(super) steps: Vec<Step<'a>>,
}

#[derive(Clone)]
pub(super) enum Step<'a> {
    /// One transaction, and the code that it has to be refused with.
    Commit {
        changes: Vec<Change>,
        refused: Option<&'a str>,
    },
    Expect {
        offset: usize,
        formula: Range<usize>,
        must_hold: bool,
    },
}

#[derive(Clone)]
pub(super) struct Change {
    pub(super) offset: usize,
    /// As the stream protocol has it.
    pub(super) json: String,
    /// The part of the file that is its data.
    pub(super) data: Option<Range<usize>>,
}

/// The tests of a file. One without a `test` line is a single test.
pub(super) fn read<'a>(file: &'a str, text: &'a str) -> Result<Vec<Script<'a>>, Error> {
    let (mut words, mut scripts) = (Words::new(file, text), vec![Script { name: file, ..Script::default() }]);
    while let Some(keyword) = words.keyword()? {
        if keyword.text == "test" {
            let name = text[words.rest_of_line()].trim();
            if name.is_empty() || scripts[1..].iter().any(|earlier| earlier.name == name) {
                return Err(words.error(keyword.range.start, "each test needs a name of its own"));
            }
            scripts.push(Script { name, offset: keyword.range.start, ..scripts[0].clone() });
        } else if let Some(script) = scripts.last_mut() {
            script.read_statement(&mut words, &keyword)?;
        }
    }
    if scripts.len() > 1 {
        scripts.remove(0);
    }
    let checks = |step: &Step| !matches!(step, Step::Commit { refused: None, .. });
    match scripts.iter().find(|script| !script.steps.iter().any(checks)) {
        Some(script) => Err(words.error(script.offset, "this test expects nothing").help("add `expect { ... }`")),
        None => Ok(scripts),
    }
}

impl<'a> Script<'a> {
    fn read_statement(&mut self, words: &mut Words<'a>, keyword: &Word<'a>) -> Result<(), Error> {
        let offset = keyword.range.start;
        if ["@prefix", "@base", "prefix", "base"].contains(&&*keyword.text.to_ascii_lowercase()) {
            self.given.push(offset..words.rest_of_line().end);
            return Ok(());
        }
        let arguments = words.arguments()?;
        let misread = |form: &str| words.error(offset, format!("expected `{form}`"));
        let are_words = !arguments.is_empty() && arguments.iter().all(|word| !word.is_formula);
        let latest = match self.steps.last_mut() {
            Some(Step::Commit { changes, refused: refused @ None }) if changes[0].offset >= self.offset => {
                Some((changes, refused))
            }
            _ => None,
        };
        match (keyword.text, &arguments[..], latest) {
            ("load", ..) if are_words => self.files.extend(arguments),
            ("load", ..) => return Err(misread("load FILE...")),
            ("options", ..) if are_words => self.options.extend(arguments),
            ("options", ..) => return Err(misread("options --OPTION...")),
            ("given", [formula], _) if formula.is_formula => self.given.push(inside(formula)),
            ("given", ..) => return Err(misread("given { ... }")),
            ("expect", [not @ .., formula], _)
                if formula.is_formula && matches!(not, [] | [Word { text: "not", .. }]) =>
            {
                self.steps.push(Step::Expect { offset, formula: formula.range.clone(), must_hold: not.is_empty() });
            }
            ("expect", ..) => return Err(misread("expect [not] { ... }")),
            ("and" | "refused", _, None) => {
                return Err(words.error(offset, format!("`{}` has to follow a change", keyword.text)));
            }
            ("and", [verb, rest @ ..], Some((changes, _))) => changes.push(change(words, verb, rest)?),
            ("and", ..) => return Err(misread("and CHANGE")),
            ("refused", [code], Some((_, refused))) if CODES.contains(&code.text) => *refused = Some(code.text),
            ("refused", ..) => return Err(misread(&format!("refused {}", CODES.join("|")))),
            _ => {
                self.steps.push(Step::Commit { changes: vec![change(words, keyword, &arguments)?], refused: None });
                if keyword.text == "time" && self.now.is_none() {
                    self.now = arguments.first().cloned();
                }
            }
        }
        Ok(())
    }
}

fn inside(formula: &Word<'_>) -> Range<usize> {
    formula.range.start + 1..formula.range.end - 1
}

fn change(words: &Words<'_>, verb: &Word<'_>, mut arguments: &[Word<'_>]) -> Result<Change, Error> {
    let offset = verb.range.start;
    if verb.text == "fhir" {
        let [resource @ Word { is_formula: true, .. }] = arguments else {
            return Err(words.error(offset, r#"expected `fhir { "resourceType": ... }`"#));
        };
        return Ok(Change { offset, json: resource.text.to_owned(), data: Some(resource.range.clone()) });
    }
    let Some((verb, form)) = CHANGES.into_iter().find(|(name, _)| *name == verb.text) else {
        return Err(words.error(offset, "this is no statement of a test file").help(KEYWORDS));
    };
    let misread = |offset| words.error(offset, format!("expected `{form}`"));
    let (mut json, mut data) = (Map::new(), None);
    if form.ends_with('}') {
        let formula = arguments.split_off_last().filter(|last| last.is_formula).ok_or_else(|| misread(offset))?;
        json.insert((if verb == "put" { "data" } else { verb }).into(), words.text[inside(formula)].into());
        data = Some(inside(formula));
    }
    if !json.contains_key(verb) {
        let value = arguments.split_off_first().filter(|first| !first.is_formula).ok_or_else(|| misread(offset))?;
        json.insert(verb.into(), value.text.into());
    }
    for pair in arguments.chunks(2) {
        let wrong = || misread(pair[0].range.start);
        let [key, value] = pair else { return Err(wrong()) };
        let (key, value) = match key.text {
            _ if value.is_formula || !form.contains(&format!("[{} ", key.text)) => return Err(wrong()),
            "to" | "from" => ("graph", value.text.into()),
            "version" => ("version", value.text.parse::<i64>().map_err(|_| wrong())?.into()),
            "entailment" => {
                let earlier = json.remove("entailment").and_then(|names| names.as_array().cloned());
                ("entailment", earlier.into_iter().flatten().chain([value.text.into()]).collect())
            }
            other => (other, value.text.into()),
        };
        json.insert(key.into(), value).map_or(Ok(()), |_| Err(wrong()))?;
    }
    let json = Value::Object(json).to_string();
    Transaction::from_json(&json).map_err(|error| words.error(offset, error.message())).map(drop)?;
    Ok(Change { offset, json, data })
}
