//! Runs every case in `tests/cases`, or with `N3FLOW_CASE=text` those whose `file/name` contains that text.

use std::path::Path;
use std::sync::Mutex;
use std::{env, fs, thread};

use fancy_regex::Regex;

use crate::case_file::{self, Case, preamble};
use crate::graph::Graph;
use crate::process::{Folder, Outcome, Process, n3flow};
use crate::stream::Stream;
use crate::workers::Workers;

#[test]
fn every_case_passes() {
    let on_threads = |case: &Case, workers| {
        run(case, &["--workers", workers]).err().map(|why| format!("(--workers {workers}): {why}"))
    };
    check(&chosen_cases(), |case| ["1", "3"].into_iter().find_map(|workers| on_threads(case, workers)));
}

/// By default, the acceptance cases but for runaways and long chains, whose every round crosses the network.
#[test]
fn cases_pass_on_three_processes() {
    let mut cases = chosen_cases();
    let is_usual = |case: &Case| {
        ["core/", "n3/", "graphs/", "nested/", "explain/", "wild/", "shapes/", "time/", "trials/"]
            .iter()
            .any(|file| case.name.starts_with(file))
    };
    let reasons = |case: &Case| ["reason ", "stream ", "explain "].iter().any(|word| args_of(case).starts_with(word));
    let is_deep = |case: &Case| {
        case.all("exit").chain(case.all("refused")).any(|end| ["4", "limit"].contains(&&*end.value))
            || case.name.contains("long-chain")
    };
    cases.retain(|case| reasons(case) && (is_usual(case) && !is_deep(case) || env::var_os("N3FLOW_CASE").is_some()));
    let on_processes = |case: &Case| {
        let threads = if case.name.len().is_multiple_of(2) { "1" } else { "2" };
        let mut workers = Workers::start(3, threads);
        run(case, &["--cluster", &workers.list, "--workers", threads])?;
        let endings = if case.all("exit").next().is_none() { workers.endings() } else { Vec::new() };
        let failed = endings.into_iter().find(|ending| *ending != (Some(0), String::new()));
        failed.map_or(Ok(()), |ending| Err(format!("a worker ended with {ending:?}")))
    };
    if !cases.is_empty() {
        check(&cases, |case| on_processes(case).err());
    }
}

fn check(cases: &[Case], problem_of: impl Fn(&Case) -> Option<String> + Sync) {
    assert!(!cases.is_empty(), "no case was chosen");
    let queue = Mutex::new(cases.iter());
    let next = || queue.lock().unwrap().next();
    let failures = Mutex::new(Vec::new());
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(case) = next() {
                    if let Some(problem) = problem_of(case) {
                        failures.lock().unwrap().push(format!("FAIL {} {problem}", case.name));
                    }
                }
            });
        }
    });
    let mut failures = failures.into_inner().unwrap();
    failures.sort();
    assert!(failures.is_empty(), "{} of {} cases failed:\n{}", failures.len(), cases.len(), failures.join("\n"));
}

fn chosen_cases() -> Vec<Case> {
    let wanted = env::var("N3FLOW_CASE").unwrap_or_default();
    fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "cases"))
        .flat_map(|path| {
            case_file::parse(&path.file_stem().unwrap().to_string_lossy(), &fs::read_to_string(&path).unwrap())
        })
        .filter(|case| case.name.contains(&wanted))
        .collect()
}

fn args_of(case: &Case) -> &str {
    case.all("args").next().map_or("", |args| &args.value)
}

fn run(case: &Case, options: &[&str]) -> Result<(), String> {
    let folder = Folder::new();
    for file in case.all("file") {
        folder.write(&file.value, &file.body);
    }
    let words = shlex::split(args_of(case)).filter(|words| !words.is_empty()).ok_or("missing or bad `args`")?;
    let args: Vec<&str> = words.iter().map(String::as_str).chain(options.iter().copied()).collect();
    let mut process = Process::start(&mut n3flow(folder.path(), &args));

    // A `stream` case with nothing to send or expect is about its start-up, which may fail before any answer.
    if args[0] == "stream" && case.all("send").chain(case.all("expect")).next().is_some() {
        return check_ending(case, &talk(case, process, &folder)?);
    }
    for stdin in case.all("stdin") {
        process.write((preamble() + &stdin.body).as_bytes());
    }
    let outcome = process.finish()?;
    check_ending(case, &outcome)?;
    case.all("expect").try_for_each(|expect| Graph::parse(&outcome.stdout)?.is(&expected(&folder, &expect.body)))
}

/// Relative IRIs in an expectation mean what they do in the case's files.
fn expected(folder: &Folder, body: &str) -> String {
    format!("@base <file://{}/> .\n{body}", folder.path().display().to_string().replace(' ', "%20"))
}

fn talk(case: &Case, process: Process, folder: &Folder) -> Result<Outcome, String> {
    let mut stream = Stream::open(process)?;
    let mut sections = case.sections.iter().peekable();
    while let Some(section) = sections.next() {
        match section.keyword.as_str() {
            "write" => folder.write(&section.value, &section.body),
            "expect" => stream.conclusions()?.is(&expected(folder, &section.body))?,
            "send" => match sections.next_if(|next| next.keyword == "refused") {
                Some(refused) => stream.send_refused(&section.value, &refused.value)?,
                None => stream.send(&section.value)?,
            },
            "try" => match sections.next_if(|next| next.keyword == "refused") {
                Some(refused) => stream.send_refused(&format!(r#"{{"try": {}}}"#, section.value), &refused.value)?,
                None => stream.try_out(&section.value)?,
            },
            "refused" => return Err("`refused` must follow a `send` or a `try`".into()),
            _ => {}
        }
    }
    stream.finish()
}

fn check_ending(case: &Case, outcome: &Outcome) -> Result<(), String> {
    let status = case.all("exit").next().map_or("0", |exit| &exit.value);
    if outcome.status != Some(status.parse().map_err(|_| "bad `exit`")?) {
        return Err(format!("exit {:?}, expected {status}: {}", outcome.status, outcome.stderr));
    }
    for (keyword, text) in [("stdout", &outcome.stdout), ("stderr", &outcome.stderr)] {
        for pattern in case.all(keyword).map(|section| &section.value) {
            if !Regex::new(pattern).and_then(|regex| regex.is_match(text)).map_err(|why| why.to_string())? {
                return Err(format!("{keyword} does not match {pattern}: {text:?}"));
            }
        }
    }
    Ok(())
}
