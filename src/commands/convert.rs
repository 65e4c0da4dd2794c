//! `n3flow convert`: translates between syntaxes.

use std::io::Write;
use std::path::PathBuf;

use n3flow::{Source, Syntax};

use crate::failure::Failure;
use crate::inputs::Inputs;
use crate::{console, values};

const EXAMPLES: &str = "\
Examples:
  n3flow convert visits.trig --format nq
  n3flow convert - --input-format nt --format ttl < dump.nt";

/// Translate between syntaxes, without reasoning
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Convert {
    /// The file to translate; `-` is standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,

    /// Output syntax
    #[arg(long, default_value = "n3", value_parser = values::syntax())]
    format: Syntax,

    /// Put the default graph in the named graph with this IRI
    #[arg(long, value_name = "IRI", value_parser = values::absolute_iri)]
    graph: Option<String>,

    #[command(flatten)]
    inputs: Inputs,
}

impl Convert {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let mut out = console::output();
        let source = self.graph.iter().fold(self.inputs.source(&self.file)?, Source::graph);
        if self.format == Syntax::Rif {
            // Omitting a rule would change what the others mean, so nothing may be left out.
            source.check_for_rif()?;
        }
        let left_out = source.convert(&mut out, self.format)?;
        out.flush()?;
        source.fhir_warnings().iter().for_each(|warning| console::warning(warning));
        console::warn_of_left_out(left_out, self.format);
        Ok(())
    }
}
