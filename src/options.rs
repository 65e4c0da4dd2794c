//! The options of every command that compiles rules.

use std::path::PathBuf;
use std::time::Duration;

use clap::value_parser;
use n3flow::{Builder, DateTime, Reasoner, Regime, Semantics, Show, TimeZone};
use n3flow_compiler::Rewriting;
use n3flow_engine::pipeline;
use n3flow_model::WithFlags;

use crate::backstop::Backstop;
use crate::cluster::ClusterOptions;
use crate::console;
use crate::failure::Failure;
use crate::inputs::{self, Inputs};
use crate::values::{self, choice};

const SHOWS: &[(&str, Show)] = &[("new", Show::New), ("all", Show::All)];
const REGIMES: &[(&str, Regime)] = &[("rdfs", Regime::Rdfs), ("owl2rl", Regime::Owl2Rl)];
pub(crate) const KINDS: &[(&str, Semantics)] = &[
    ("merge", Semantics::Merge),
    ("union", Semantics::Union),
    ("quoted", Semantics::Quoted),
    ("isolated", Semantics::Isolated),
];

#[derive(clap::Args)]
#[command(next_help_heading = "Reasoning")]
pub(crate) struct Options {
    /// What holds and was not given (new), or the whole closure (all) [default: new]
    #[arg(long, value_name = "WHICH", value_parser = choice(SHOWS), conflicts_with = "query")]
    show: Option<Show>,

    /// Print only what this file's rules conclude from the closure
    #[arg(long, value_name = "FILE")]
    pub(crate) query: Vec<PathBuf>,

    /// Apply each rule to the given facts only
    #[arg(long)]
    once: bool,

    /// Semantics of the named graphs that state none
    #[arg(long, value_name = "KIND", value_parser = choice(KINDS))]
    graphs: Option<Semantics>,

    /// Built-in rules for the default graph
    #[arg(long, value_name = "REGIME", value_parser = choice(REGIMES))]
    regime: Option<Regime>,

    /// Built-in rules that give short names to the patient, code, status, time and value of FHIR resources
    #[arg(long)]
    fhir_rules: bool,

    /// Treat sem: predicates as ordinary ones
    #[arg(long)]
    no_sem: bool,

    /// Warn of an inference fuse (`=> false`), and go on
    #[arg(long)]
    ignore_inference_fuse: bool,

    /// Time zone of the dates and times that have none, such as -05:00 or Europe/Brussels [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    time_zone: Option<TimeZone>,

    /// The time that rules read with time:localTime, such as 2026-03-01T08:00:00Z [default: the system's]
    #[arg(long, value_name = "DATETIME")]
    pub(crate) now: Option<DateTime>,

    /// Treat every warning as an error: stop, or refuse the transaction
    #[arg(long, conflicts_with = "ignore_inference_fuse")]
    pub(crate) strict: bool,

    /// Compile without these optimisations, to find out whether one of them is at fault
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', hide = true)]
    no_rewrite: Vec<Rewriting>,

    /// Load FILE as the named graph IRI, whose kind is that of --graphs or of a sem:semantics triple
    #[arg(long, value_name = "IRI=FILE", value_parser = values::named_file, help_heading = "Input")]
    named: Vec<(String, PathBuf)>,

    /// Stop after this many rounds of recursion
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..), help_heading = "Limits")]
    max_rounds: Option<u64>,

    /// Stop when a made-up term is nested deeper than this
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..), help_heading = "Limits")]
    max_depth: Option<u32>,

    /// Stop at this much memory, such as 512M or 4G
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = "Limits")]
    max_memory: Option<u64>,

    /// Stop a run, or one transaction, after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, help_heading = "Limits")]
    timeout: Option<Duration>,

    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    cluster: ClusterOptions,
}

impl Options {
    /// The files that the options name.
    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.query.iter().chain(self.named.iter().map(|(_, file)| file))
    }

    /// As [`builder`](Self::builder), with a backstop for all that follows. Waiting for the input doesn't count.
    pub(crate) fn watched_builder(
        &self,
        files: &[PathBuf],
        workers: Option<usize>,
    ) -> Result<(Builder, Backstop), Failure> {
        Ok((self.builder(files, workers)?, Backstop::start(self.timeout, self.max_memory)))
    }

    /// A builder with these options that has read `files` and the queries.
    pub(crate) fn builder(&self, files: &[PathBuf], workers: Option<usize>) -> Result<Builder, Failure> {
        inputs::standard_input_at_most_once(files.iter().chain(self.files()))?;
        let mut builder = pipeline::own_process(Reasoner::builder())
            .once(self.once)
            .fhir_rules(self.fhir_rules)
            .sem(!self.no_sem)
            .fuses_as_warnings(self.ignore_inference_fuse)
            .strict(self.strict)
            .allow_files(true)
            .on_warning(|warning| console::warning(&warning.with_flags()));
        builder = workers.into_iter().fold(builder, Builder::workers);
        builder = self.cluster.lead(workers)?.into_iter().fold(builder, Builder::cluster);
        builder = self.show.into_iter().fold(builder, Builder::show);
        builder = self.graphs.into_iter().fold(builder, Builder::graphs);
        builder = self.regime.into_iter().fold(builder, Builder::regime);
        builder = self.max_rounds.into_iter().fold(builder, Builder::max_rounds);
        builder = self.max_depth.into_iter().fold(builder, Builder::max_depth);
        builder = self.max_memory.into_iter().fold(builder, Builder::max_memory);
        builder = self.timeout.into_iter().fold(builder, Builder::timeout);
        builder = self.now.into_iter().fold(builder, Builder::now);
        builder = self.time_zone.clone().into_iter().fold(builder, Builder::time_zone);
        builder = self.no_rewrite.iter().copied().fold(builder, Builder::without_rewriting);
        builder = self.inputs.allow(builder);
        for file in files {
            builder = builder.source(self.inputs.source(file)?);
        }
        for (iri, file) in &self.named {
            builder = builder.source(self.inputs.source(file)?.graph(iri));
        }
        for file in &self.query {
            builder = builder.query(self.inputs.query(file)?);
        }
        Ok(builder)
    }
}
