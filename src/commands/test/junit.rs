//! The results of a run of tests as JUnit XML: a suite for each file, and a case for each test.

use super::report::{Outcome, Report, describe};

pub(super) fn document(report: &Report) -> String {
    let all = report.files.iter().flat_map(|(_, outcomes)| outcomes);
    let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {}>\n", totals(all));
    for (number, (file, outcomes)) in (1..).zip(&report.files) {
        xml += &format!("  <testsuite name=\"{}\" {}>\n", escape(file), totals(outcomes.iter()));
        xml.extend(outcomes.iter().map(|outcome| case(file, outcome)));
        // Coverage is that of the whole run, and the format has room for text only in a suite.
        let unfired = if number == report.files.len() { report.unfired().0 } else { Vec::new() };
        if !unfired.is_empty() {
            let lines: String = unfired.iter().map(|place| format!("never fired: {}\n", describe(place))).collect();
            xml += &format!("    <system-out>{}</system-out>\n", escape(&lines));
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

/// The element that a test has failed with, if any.
fn verdict(outcome: &Outcome) -> Option<&'static str> {
    if outcome.failures.is_empty() { outcome.error.as_ref().map(|_| "error") } else { Some("failure") }
}

fn totals<'a>(outcomes: impl Iterator<Item = &'a Outcome> + Clone) -> String {
    let count = |element| outcomes.clone().filter(|outcome| verdict(outcome) == Some(element)).count();
    let seconds: f64 = outcomes.clone().map(|outcome| outcome.time.as_secs_f64()).sum();
    let (tests, failures, errors) = (outcomes.clone().count(), count("failure"), count("error"));
    format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" time="{seconds:.3}""#)
}

fn case(file: &str, outcome: &Outcome) -> String {
    let (name, file, seconds) = (escape(&outcome.name), escape(file), outcome.time.as_secs_f64());
    let start = format!(r#"    <testcase name="{name}" classname="{file}" time="{seconds:.3}""#);
    let Some(element) = verdict(outcome) else { return start + "/>\n" };
    let text = escape(&Vec::from_iter(outcome.problems().map(String::as_str)).join("\n\n"));
    let message = text.lines().next().unwrap_or_default();
    format!("{start}>\n      <{element} message=\"{message}\">{text}</{element}>\n    </testcase>\n")
}

/// XML can't hold most control characters, even escaped.
fn escape(text: &str) -> String {
    let is_illegal = |c: char| c < ' ' && c != '\n' && c != '\t' || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace(is_illegal, "\u{fffd}")
}
