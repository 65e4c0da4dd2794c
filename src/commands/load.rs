//! `n3flow load`: adds files to a store.

use std::path::PathBuf;

use n3flow::{Reasoner, Semantics};
use n3flow_engine::database::{Loaded, load};
use n3flow_model::WithFlags;

use crate::failure::Failure;
use crate::inputs::{self, Inputs};
use crate::options::KINDS;
use crate::{console, values};

const AFTER_HELP: &str = "\
The files are one transaction, and are merged with the graphs that the store has.
A running daemon takes a dataset at POST /store.

Example:
  n3flow load visits.trig --store records";

/// Add the graphs of files to a store, while no daemon runs
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Load {
    /// TriG, N-Quads or any other syntax, or `-` for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// The folder of the store, which is made if need be
    #[arg(long, value_name = "FOLDER")]
    store: PathBuf,

    /// Semantics of the named graphs that state none [default: union]
    #[arg(long, value_name = "KIND", value_parser = values::choice(KINDS))]
    graphs: Option<Semantics>,

    /// Treat sem: predicates as ordinary ones
    #[arg(long)]
    no_sem: bool,

    /// Treat every warning as an error, and store nothing
    #[arg(long)]
    strict: bool,

    #[command(flatten)]
    inputs: Inputs,
}

impl Load {
    pub(crate) fn run(self, workers: Option<usize>) -> Result<(), Failure> {
        inputs::standard_input_at_most_once(&self.files)?;
        let mut builder = self.inputs.allow(Reasoner::builder()).sem(!self.no_sem).strict(self.strict);
        builder = builder.on_warning(|warning| console::warning(&warning.with_flags()));
        builder = workers.into_iter().fold(builder, n3flow::Builder::workers);
        builder = self.graphs.into_iter().fold(builder, n3flow::Builder::graphs);
        for file in &self.files {
            builder = builder.source(self.inputs.source(file)?);
        }
        let Loaded { tx, graphs, triples } = load(builder, &self.store)?;
        console::note(&format_args!("stored as transaction {tx}: named graphs {graphs}, triples {triples}"));
        Ok(())
    }
}
