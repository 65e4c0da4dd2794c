//! `n3flow bench`: measures the user's own rules.
//!
//! This process loads the files once, to report their errors and to choose the changes. Each measurement then has a fresh
//! process, so none inherits the memory of another:
//!
//! ```text
//! client: sends the changes, times the answers  ◀── pipes ──▶  subject: `stream` with so many workers
//! ```

mod client;
mod own_changes;
mod report;
mod script;
mod subject;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use clap::Arg;
use n3flow_engine::pipeline;
use n3flow_model::system;

use self::client::{Pace, Run};
use self::report::{Format, Report, Row};
use self::script::{Origin, Script};
use crate::failure::Failure;
use crate::options::Options;
use crate::{console, values};

const EXAMPLES: &str = "\
Without a file of changes, the data's named graphs are dropped and put back. If it has none, its triples are.
Every number of workers up to --workers is measured.

Examples:
  n3flow bench rules.n3 visits.trig
  n3flow bench rules.n3 terms.ttl visits.trig changes.jsonl --workers 4 --format json";

/// Up to here every number of workers is measured. After it the number doubles.
const SINGLE_STEPS: usize = 8;

/// Measure the load rate, changes a second, latency and memory of your own rules
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "n3flow bench [OPTIONS] <RULES> <DATA>... [CHANGES]")]
#[command(mut_arg("cluster", refuse_cluster), mut_arg("cluster_wait", |option| option.hide(true)))]
pub(crate) struct Bench {
    /// Rules and data. The last file may hold changes, as `stream` reads them
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// How to report
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    format: Format,

    /// Without a file of changes, make as many as one worker answers in this time
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = values::seconds)]
    duration: Duration,

    #[command(flatten)]
    options: Options,
}

fn refuse_cluster(option: Arg) -> Arg {
    option.hide(true).value_parser(|_: &str| Err::<String, _>("`bench` measures a single process"))
}

impl Bench {
    pub(crate) fn run(mut self, workers: Option<usize>) -> Result<(), Failure> {
        let has_others = self.files.len() > 1;
        let changes = self.files.pop_if(|last| has_others && script::holds_changes(last));
        if let Some(workers) = subject::requested_workers() {
            return subject::serve(&self.options, &self.files, workers);
        }
        if self.files.iter().chain(self.options.files()).any(|path| script::is_read_once(path)) {
            return Err(Failure::Usage(
                "`bench` reads the rules and the data several times, so they can't come from a pipe",
            ));
        }
        let given = changes.map(|path| Script::read(&path)).transpose()?;
        let (mut report, mut script) = self.survey(given, workers)?;

        let mut budget = (script.origin != Origin::File).then_some(self.duration);
        for workers in worker_counts(workers.unwrap_or_else(usable_cores)) {
            if io::stderr().is_terminal() {
                console::note(&format_args!("measuring with --workers {workers}"));
            }
            let waiting = client::run(workers, &script.lines, Pace::Waiting(budget.take()))?;
            // Every later run gets the same changes as the first.
            script.lines.truncate(waiting.answered);
            let pipelined = client::run(workers, &script.lines, Pace::Pipelined)?;
            if report.rows.is_empty() {
                warn_of_doubts(&script, &waiting, report.conclusions);
                (report.changes, report.refused) = (waiting.answered, waiting.refused);
            }
            report.rows.push(Row::new(workers, waiting, &pipelined));
        }

        let mut out = console::output();
        report.write(&mut out, self.format)?;
        out.flush()?;
        if script.origin == Origin::File && report.refused > 0 {
            return Err(Failure::Refused { refused: report.refused as u64, all: report.changes as u64 });
        }
        Ok(())
    }

    /// Loads the files. Returns a report that has only their sizes, and the changes to send.
    fn survey(&self, given: Option<Script>, workers: Option<usize>) -> Result<(Report, Script), Failure> {
        let (builder, backstop) = self.options.watched_builder(&self.files, workers)?;
        let reasoner = pipeline::start(builder)?;
        drop(backstop);
        let (default_graph, graphs) = pipeline::given_graphs(&reasoner);
        let script = given.unwrap_or_else(|| own_changes::script(&graphs, &default_graph));
        let report = Report {
            triples: default_graph.len() + graphs.iter().map(|graph| graph.triples.len()).sum::<usize>(),
            graphs: graphs.len(),
            conclusions: reasoner.conclusions().len(),
            origin: script.origin,
            changes: 0,
            refused: 0,
            rows: Vec::new(),
        };
        Ok((report, script))
    }
}

fn usable_cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from).min(system::most_workers())
}

fn worker_counts(most: usize) -> impl Iterator<Item = usize> {
    (1..=most).filter(move |count| *count <= SINGLE_STEPS || count.is_power_of_two() || *count == most)
}

/// Says what makes the figures mean less than they seem to.
fn warn_of_doubts(script: &Script, run: &Run, conclusions: usize) {
    if script.lines.is_empty() {
        console::warning(&match script.origin {
            Origin::File => "the file of changes is empty, so only the load is measured",
            _ => {
                "no graph or triple can be taken out and put back, so only the load is measured\nhelp: give a file of changes"
            }
        });
    }
    if let Some((index, message)) = &run.first_refusal {
        let (refused, place) = (run.refused, script.place(*index));
        console::warning(&format_args!(
            "refused changes are not counted: {refused} in all\nthe first is {place}: {message}"
        ));
    }
    if script.origin != Origin::File && run.conclusions != conclusions {
        let left = run.conclusions;
        console::warning(&format_args!(
            "putting the data back leaves {left} conclusions in place of {conclusions}\nhelp: give a file of changes"
        ));
    }
}
