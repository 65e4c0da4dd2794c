//! The input options, and the conversion of file arguments to sources.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use n3flow::{Builder, Reasoner, Source, Syntax};
use n3flow_dataset::is_fhir;
use n3flow_engine::pipeline::Request;

use crate::failure::Failure;
use crate::values::{self, Mapping};

const CHANGES: &str = "a file of JSON Lines holds changes, which `stream` reads on standard input: put `<` before it";
const SPARQL: &str = "a query file holds N3 rules; SPARQL is answered by `n3flow serve`, at /sparql";

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub(crate) struct Inputs {
    /// Resolve relative IRIs against this [default: each file's own IRI]
    #[arg(long, value_name = "IRI", value_parser = values::absolute_iri)]
    base: Option<String>,

    /// Syntax of the files [default: by extension, or else by content]
    #[arg(long, value_name = "FORMAT", value_parser = values::input_syntax())]
    input_format: Option<Syntax>,

    /// Name each FHIR resource with this and Type/id [default: http://fhir.invalid/]
    #[arg(long, value_name = "URL", value_parser = values::fhir_base)]
    fhir_base: Option<String>,

    /// Read documents whose IRIs start with PREFIX from PATH
    #[arg(long, value_name = "PREFIX=PATH", value_parser = values::mapping, help_heading = "Documents")]
    map: Vec<Mapping>,

    /// Let documents be fetched from this host
    #[arg(long, value_name = "HOST", value_parser = values::host, help_heading = "Documents")]
    allow_net: Vec<String>,
}

impl Inputs {
    /// Lets a builder read the documents that the options allow, and name FHIR resources as they say.
    pub(crate) fn allow(&self, builder: Builder) -> Builder {
        let builder = self.fhir_base.iter().fold(builder, Builder::fhir_base);
        let builder =
            self.map.iter().fold(builder, |builder, map| builder.map(map.prefix.as_str(), map.path.as_path()));
        self.allow_net.iter().fold(builder, Builder::allow_net)
    }

    pub(crate) fn source(&self, path: &Path) -> Result<Source, Failure> {
        let source = self.query(path)?;
        Ok(match self.input_format {
            Some(syntax) => source.syntax(syntax),
            None => source,
        })
    }

    /// A query file ignores the syntax option, since it always holds rules. It shares the data's base IRI, so that
    /// their relative IRIs match.
    pub(crate) fn query(&self, path: &Path) -> Result<Source, Failure> {
        let extension = path.extension().filter(|_| self.input_format.is_none()).map(|it| it.to_ascii_lowercase());
        match extension.as_ref().and_then(|extension| extension.to_str()) {
            Some("jsonl" | "ndjson") if holds_changes(path) => return Err(Failure::Usage(CHANGES)),
            Some("rq" | "sparql") => return Err(Failure::Usage(SPARQL)),
            _ => {}
        }
        let source = if is_standard_input(path) {
            let mut bytes = Vec::new();
            io::stdin().read_to_end(&mut bytes).map_err(Failure::Input)?;
            Source::bytes("<stdin>", bytes)?
        } else {
            Source::file(path)?
        };
        let source = source.contexts_from(&self.allow(Reasoner::builder()));
        Ok(match &self.base {
            Some(base) => source.base(base.as_str()),
            None => source,
        })
    }
}

/// Whether a file begins with a line of the stream protocol, and not with a FHIR resource.
fn holds_changes(path: &Path) -> bool {
    let first = |file| BufReader::new(file).lines().map_while(Result::ok).find(|line| !line.trim().is_empty());
    let line = File::open(path).ok().filter(|_| path.is_file()).and_then(first);
    line.is_some_and(|line| !is_fhir(&line) && Request::from_json(&line).is_ok())
}

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Refuses a second `-`, which would silently read nothing.
pub(crate) fn standard_input_at_most_once<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Failure> {
    match paths.into_iter().filter(|path| is_standard_input(path)).count() {
        0 | 1 => Ok(()),
        _ => Err(Failure::Usage("`-` is given twice, but standard input can be read only once")),
    }
}
