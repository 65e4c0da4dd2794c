//! The results of a run of tests, and how they are printed.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use n3flow::Place;
use n3flow_engine::testing::Coverage;
use n3flow_model::internal::*;

#[derive(Default)]
pub(super) struct Outcome {
    pub(super) name: String,
    /// The expectations that have failed, each with its place and its proof or why-not.
    pub(super) failures: Vec<String>,
    /// What has kept the test from running to its end.
    pub(super) error: Option<String>,
    pub(super) time: Duration,
}

impl Outcome {
    pub(super) fn problems(&self) -> impl Iterator<Item = &String> {
        self.failures.iter().chain(&self.error)
    }

    fn has_failed(&self) -> bool {
        self.problems().next().is_some()
    }
}

#[derive(Default)]
pub(super) struct Report {
    /// Each file's name, and the outcomes of its tests.
    pub(super) files: Vec<(String, Vec<Outcome>)>,
    pub(super) coverage: Coverage,
}

impl Report {
    /// Adds a test of the latest file.
    pub(super) fn add(&mut self, outcome: Outcome) {
        if let Some((_, outcomes)) = self.files.last_mut() {
            outcomes.push(outcome);
        }
    }

    /// How many tests there are, and how many of them have failed.
    pub(super) fn counts(&self) -> [usize; 2] {
        let outcomes = self.files.iter().flat_map(|(_, outcomes)| outcomes);
        [outcomes.clone().count(), outcomes.filter(|outcome| outcome.has_failed()).count()]
    }

    /// The rules that no test has made fire, and the number of all rules. Tests may reach one file by several paths.
    pub(super) fn unfired(&self) -> (Vec<&Place>, usize) {
        let names: BTreeSet<&str> = self.coverage.0.keys().map(Place::file).collect();
        let real = |name| Path::new(name).canonicalize().unwrap_or_else(|_| PathBuf::from(name));
        let paths: BTreeMap<_, _> = names.into_iter().map(|name| (name, real(name))).collect();
        let mut rules = BTreeMap::new();
        for (place, has_fired) in &self.coverage.0 {
            rules.entry((&paths[place.file()], place.line(), place.column())).or_insert((place, false)).1 |= has_fired;
        }
        (rules.values().filter(|(_, has_fired)| !has_fired).map(|(place, _)| *place).collect(), rules.len())
    }

    pub(super) fn write_latest_file(&self, out: &mut impl Write) -> io::Result<()> {
        let Some((file, outcomes)) = self.files.last() else { return Ok(()) };
        writeln!(out, "{file}")?;
        for outcome in outcomes {
            writeln!(out, "  {} {}", if outcome.has_failed() { "FAIL" } else { "ok  " }, outcome.name)?;
            outcome
                .problems()
                .flat_map(|problem| problem.lines())
                .try_for_each(|line| writeln!(out, "       {line}"))?;
        }
        Ok(())
    }

    pub(super) fn write_summary(&self, out: &mut impl Write) -> io::Result<()> {
        let ([all, failed], (unfired, rules)) = (self.counts(), self.unfired());
        unfired.iter().try_for_each(|place| writeln!(out, "never fired: {}", describe(place)))?;
        writeln!(out, "{} passed, {failed} failed; {} of {rules} rules fired", all - failed, rules - unfired.len())
    }
}

/// A rule's place, and how it begins.
pub(super) fn describe(place: &Place) -> String {
    format!("{place}: {}", place.excerpt().trim())
}
