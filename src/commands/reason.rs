//! `n3flow reason`: reasons once and prints the conclusions.

use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::PathBuf;

use n3flow::Syntax;
use n3flow_engine::single_run::{self, Mode, SingleRun};
use n3flow_model::internal::*;

use crate::failure::Failure;
use crate::options::Options;
use crate::{console, values};

const EXAMPLES: &str = "\
Examples:
  n3flow reason data.ttl rules.n3
  n3flow reason building.ttl --regime owl2rl --query sensors.n3 --format nt";

/// Print the conclusions, once
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Reason {
    /// Facts and rules; `-` is standard input
    #[arg(required_unless_present = "named", value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Output syntax
    #[arg(long, default_value = "n3", value_parser = values::syntax())]
    format: Syntax,

    /// Print the number of conclusions alone
    #[arg(long, conflicts_with_all = ["format", "strings"])]
    count: bool,

    /// Print the log:outputString values, in the order of their keys
    #[arg(long, conflicts_with_all = ["format", "show"])]
    strings: bool,

    /// Print time, derivations and index sizes for each rule to standard error
    #[arg(long)]
    profile: bool,

    #[command(flatten)]
    options: Options,
}

impl Reason {
    pub(crate) fn run(self, workers: Option<usize>) -> Result<(), Failure> {
        let (builder, _backstop) = self.options.watched_builder(&self.files, workers)?;
        let mut builder = builder.profile(self.profile);
        if self.strings && self.options.query.is_empty() {
            // Strings that were given are printed as well as those that were derived.
            single_run::show_all_unless_queried(&mut builder);
        }
        if self.count {
            let ((count, profile), mut out) = (SingleRun::load(builder, Mode::Monotone)?.count()?, console::output());
            writeln!(out, "{count}")?;
            out.flush()?;
            profile.iter().for_each(|profile| console::note(profile));
            return Ok(());
        }
        // The process is about to end, which frees memory much faster than dropping would.
        let facts = ManuallyDrop::new(builder.reason()?);

        let mut out = console::output();
        let mut left_out = 0;
        if self.strings {
            out.write_all(facts.strings().as_bytes())?;
        } else if self.options.strict {
            // Nothing is printed of an answer that is refused.
            let mut text = Vec::new();
            let left_out = facts.write(&mut text, self.format)?;
            console::left_out(left_out, self.format).map_or(Ok(()), |warning| Err(warning.into_error()))?;
            out.write_all(&text)?;
        } else {
            left_out = facts.write(&mut out, self.format)?;
        }
        out.flush()?;
        console::warn_of_left_out(left_out, self.format);
        if let Some(profile) = facts.profile() {
            console::note(profile);
        }
        Ok(())
    }
}
