//! `n3flow explain`: shows why a fact holds, or why it does not.

use std::io::Write;
use std::path::PathBuf;

use n3flow::ExplanationFormat;

use crate::console;
use crate::failure::Failure;
use crate::options::Options;
use crate::values::choice;

const FORMATS: &[(&str, ExplanationFormat)] = &[
    ("text", ExplanationFormat::Text),
    ("brief", ExplanationFormat::Brief),
    ("json", ExplanationFormat::Json),
    ("dot", ExplanationFormat::Dot),
    ("n3", ExplanationFormat::N3),
];

const EXAMPLES: &str = "\
Examples:
  n3flow explain visits.trig rules.n3 --fact ':visit2 :contradicts :visit1'
  n3flow explain cases.n3 --fact ':case7 sem:contains { :kim a :Ill }' --format dot | dot -Tsvg > proof.svg
  n3flow explain visits.trig rules.n3 --why-not ':visit3 :allergyAlert ?drug'";

/// Show why a fact holds, or why it doesn't
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Explain {
    /// Facts and rules; `-` is standard input
    #[arg(required_unless_present = "named", value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Print a proof of this triple, which may use the prefixes of the files
    #[arg(long, value_name = "TRIPLE", required_unless_present = "why_not", allow_hyphen_values = true)]
    fact: Option<String>,

    /// Print the nearest match of each rule that could conclude this triple, and the premise that fails
    #[arg(long, value_name = "TRIPLE", conflicts_with = "fact", allow_hyphen_values = true)]
    why_not: Option<String>,

    /// A tree for people, a brief one with the given facts as records, JSON, a Graphviz graph, or N3 in the reason: vocabulary
    #[arg(long, default_value = "text", value_parser = choice(FORMATS))]
    format: ExplanationFormat,

    #[command(flatten)]
    options: Options,
}

impl Explain {
    pub(crate) fn run(self, workers: Option<usize>) -> Result<(), Failure> {
        let triple = self.fact.as_deref().or(self.why_not.as_deref()).unwrap_or_default();
        let (builder, _backstop) = self.options.watched_builder(&self.files, workers)?;
        let explanation = builder.explain(triple)?;
        match (explanation.holds(), self.fact.is_some()) {
            (false, true) => return Err(Failure::Unproved),
            (true, false) => console::warning(&"the fact holds, so this is its proof"),
            _ => {}
        }
        let mut out = console::output();
        explanation.write(&mut out, self.format)?;
        Ok(out.flush()?)
    }
}
