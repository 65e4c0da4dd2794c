//! Runs the tests of one file, each on a reasoner of its own.

use std::ops::Range;
use std::path::Path;
use std::time::Instant;

use clap::Parser;
use n3flow::{Error, ErrorKind, Place, Reasoner, Source, Transaction};
use n3flow_engine::pipeline;
use n3flow_engine::testing::{self, Coverage, Excerpt};
use n3flow_model::WithFlags;
use n3flow_model::internal::*;

use super::report::{Outcome, Report};
use super::script::{self, Change, Script, Step};
use super::words::last_character;
use crate::options::Options;

/// What a test file's `options` are read as.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct TestOptions {
    #[command(flatten)]
    options: Options,
}

pub(super) fn run_file(path: &Path, workers: Option<usize>, report: &mut Report) {
    let name = path.display().to_string();
    report.files.push((name.clone(), Vec::new()));
    let ran = n3flow_model::Source::file(path).and_then(|source| {
        let file = TestFile { source: &source, folder: path.parent().unwrap_or(Path::new("")), workers };
        for script in script::read(&name, source.content())? {
            let (began, mut failures) = (Instant::now(), Vec::new());
            let error = file.run(&script, &mut report.coverage, &mut failures).err();
            report.add(Outcome { name: script.name.to_owned(), failures, error, time: began.elapsed() });
        }
        Ok(())
    });
    if let Err(error) = ran {
        report.add(Outcome { name, error: Some(error.with_flags().to_string()), ..Outcome::default() });
    }
}

struct TestFile<'a> {
    source: &'a n3flow_model::Source,
    /// The paths in the file are relative to it.
    folder: &'a Path,
    workers: Option<usize>,
}

impl TestFile<'_> {
    /// A failed expectation is added to `failures`, and the test goes on. An error ends it.
    fn run(&self, script: &Script<'_>, coverage: &mut Coverage, failures: &mut Vec<String>) -> Result<(), String> {
        let mut reasoner = self.start(script)?;
        testing::note_coverage(&reasoner, coverage);
        for step in &script.steps {
            match step {
                Step::Commit { changes, refused } => {
                    self.commit(&mut reasoner, changes, *refused)?;
                    testing::note_coverage(&reasoner, coverage);
                }
                Step::Expect { offset, formula, must_hold } => {
                    let formula =
                        Excerpt { file: self.source.name(), text: self.source.content(), range: formula.clone() };
                    let reasons = testing::check(&mut reasoner, &formula, *must_hold, coverage);
                    let reasons = reasons.map_err(|error| error.with_flags().to_string())?;
                    let what =
                        if *must_hold { "this should hold, and does not" } else { "this should not hold, and does" };
                    failures.extend(
                        (!reasons.is_empty()).then(|| self.at(*offset, &format!("{what}\n{}", reasons.concat()))),
                    );
                }
            }
        }
        Ok(())
    }

    fn place(&self, offset: usize) -> Place {
        Place::new(self.source.name(), self.source.content(), offset)
    }

    fn at(&self, offset: usize, message: &str) -> String {
        Error::new(ErrorKind::Request, message.trim_end().to_owned()).at(Some(self.place(offset))).to_string()
    }

    fn start(&self, script: &Script<'_>) -> Result<Reasoner, String> {
        let options = self.options(script)?;
        if let Some(missing) = script.files.iter().find(|file| !self.folder.join(file.text).is_file()) {
            let path = self.folder.join(missing.text);
            return Err(self.at(missing.range.start, &format!("there is no file {}", path.display())));
        }
        let files: Vec<_> = script.files.iter().map(|file| self.folder.join(file.text)).collect();
        let builder = options.builder(&files, self.workers).map_err(|failure| failure.to_string())?;
        let given = Source::text(self.source.name(), only(self.source.content(), &script.given));
        let builder = builder.source(self.source.base_iri().into_iter().fold(given, Source::base));
        pipeline::start(builder).map_err(|error| error.with_flags().to_string())
    }

    fn options(&self, script: &Script<'_>) -> Result<Options, String> {
        let (mut arguments, mut option) = (Vec::new(), "");
        for word in &script.options {
            option = if word.text.starts_with("--") { word.text } else { option };
            if ["--query", "--cluster"].iter().any(|name| option.starts_with(name)) {
                return Err(self.at(word.range.start, "a test does not take this option"));
            }
            let has_path = ["--map", "--named"].iter().any(|name| option.starts_with(name));
            arguments.push(match word.text.rsplit_once('=').filter(|_| has_path) {
                Some((name, path)) => format!("{name}={}", self.folder.join(path).display()),
                None => word.text.to_owned(),
            });
        }
        let has_now = arguments.iter().any(|argument| argument.starts_with("--now"));
        arguments.extend(script.now.iter().filter(|_| !has_now).map(|now| format!("--now={}", now.text)));
        TestOptions::try_parse_from(arguments).map(|parsed| parsed.options).map_err(|error| {
            let message = error.to_string();
            let message = message.lines().next().unwrap_or_default().trim_start_matches("error: ");
            let words = || script.options.iter().chain(&script.now);
            let word = words().find(|word| message.contains(word.text)).or(words().next());
            self.at(word.map_or(script.offset, |word| word.range.start), message)
        })
    }

    fn commit(&self, reasoner: &mut Reasoner, changes: &[Change], refused: Option<&str>) -> Result<(), String> {
        let line = format!("[{}]", Vec::from_iter(changes.iter().map(|change| change.json.as_str())).join(","));
        let outcome = Transaction::from_json(&line).and_then(|transaction| reasoner.commit(&transaction));
        match (outcome, refused) {
            (Ok(_), None) => Ok(()),
            (Ok(_), Some(_)) => Err(self.at(changes[0].offset, "this change should be refused, and is not")),
            (Err(error), Some(code)) if format!("{:?}", error.kind()).eq_ignore_ascii_case(code) => Ok(()),
            (Err(error), _) => Err(match self.offset_of(&error, changes) {
                Some(offset) => error.at(Some(self.place(offset))).with_flags().to_string(),
                None => self.at(changes[0].offset, &format!("this change is refused\n{}", error.with_flags())),
            }),
        }
    }

    /// Where in the file an error lies, if it is in the data of the only change that has any.
    fn offset_of(&self, error: &Error, changes: &[Change]) -> Option<usize> {
        let place = error.place().filter(|place| place.file() == "data" && error.kind() == ErrorKind::Syntax)?;
        let [data] = &Vec::from_iter(changes.iter().filter_map(|change| change.data.clone()))[..] else { return None };
        let text = &self.source.content()[data.clone()];
        let line: usize = text.split_inclusive('\n').take(place.line() - 1).map(str::len).sum();
        let column = text[line..].char_indices().nth(place.column() - 1).map_or(text.len() - line, |(at, _)| at);
        Some(data.start + line + column)
    }
}

/// The N3 that is in some parts of a text, on the lines and in the columns that it has there.
fn only(text: &str, parts: &[Range<usize>]) -> String {
    let (mut kept, mut end) = (String::new(), 0);
    for part in parts {
        kept.extend(text[end..part.start].chars().map(|character| if character == '\n' { '\n' } else { ' ' }));
        let (n3, is_formula) = (&text[part.clone()], text[..part.start].ends_with('{'));
        kept.push_str(n3);
        end = part.end;
        // As in any formula, the last dot may be left out. It then takes the place of the closing brace.
        if is_formula && last_character(n3).is_some_and(|last| last != '.') {
            kept.push('.');
            end += 1;
        }
    }
    kept
}
