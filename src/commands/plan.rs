//! `n3flow plan`: prints the compiled plan.

use std::io::Write;
use std::path::PathBuf;

use n3flow::PlanFormat;

use crate::console;
use crate::failure::Failure;
use crate::options::Options;
use crate::values::choice;

const FORMATS: &[(&str, PlanFormat)] = &[("text", PlanFormat::Text), ("dot", PlanFormat::Dot)];

const EXAMPLES: &str = "\
Examples:
  n3flow plan data.ttl rules.n3
  n3flow plan data.ttl rules.n3 --format dot | dot -Tsvg > plan.svg";

/// Show strata, join orders and indexes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Plan {
    /// Rules, and the facts whose statistics order the joins; `-` is standard input
    #[arg(required_unless_present = "named", value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Text for people, or a Graphviz graph
    #[arg(long, default_value = "text", value_parser = choice(FORMATS))]
    format: PlanFormat,

    #[command(flatten)]
    options: Options,
}

impl Plan {
    pub(crate) fn run(self, workers: Option<usize>) -> Result<(), Failure> {
        let plan = self.options.builder(&self.files, workers)?.plan(self.format)?;
        let mut out = console::output();
        writeln!(out, "{}", plan.trim_end())?;
        Ok(out.flush()?)
    }
}
