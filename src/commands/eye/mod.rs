//! `n3flow eye`: the flags and exit codes of the EYE reasoner.

mod answer;
mod provenance;
mod quantify;
mod query;
mod raw_type;
mod request;
mod skolem;

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Read, Write};
use std::mem::ManuallyDrop;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::error::{ContextKind, ErrorKind as UsageKind};
use clap::value_parser;
use n3flow::{Builder, DateTime, Error, ErrorKind, Reasoner, Semantics, Syntax, TimeZone};
use n3flow_documents::fetch;
use n3flow_engine::single_run;
use n3flow_model::internal::*;
use n3flow_model::{Message, Source, WithFlags};

use crate::backstop::{self, Backstop};
use crate::failure::Failure;
use crate::{console, inputs, values};
use answer::Answer;
use request::{Pass, Request};

/// EYE's status for all that is neither a syntax error nor a fuse.
pub(crate) const OTHER_ERROR: i32 = 3;

const EXAMPLES: &str = "\
Examples:
  n3flow eye --nope --quiet data.n3 rules.n3 --pass-only-new
  n3flow eye --turtle data.ttl rules.n3 --query query.n3 --output proof.n3

A link to n3flow that is named `eye` runs this command.

Exit status:
  0 done, 1 a syntax error, 2 an inference fuse fired, 3 any other error";

/// Reason with the flags and exit codes of the EYE reasoner
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true, version, display_name = "n3flow-eye")]
pub(crate) struct Eye {
    /// N3 facts and rules: a file, an IRI, or `-` for standard input
    #[arg(value_name = "DATA")]
    data: Vec<PathBuf>,

    /// The same as DATA
    #[arg(long, value_name = "DATA", help_heading = "Data")]
    n3: Vec<PathBuf>,

    /// Turtle facts
    #[arg(long, value_name = "DATA", help_heading = "Data")]
    turtle: Vec<PathBuf>,

    /// TriG facts; named graphs are quoted
    #[arg(long, value_name = "DATA", help_heading = "Data")]
    trig: Vec<PathBuf>,

    /// Read the documents whose IRIs start with URI from FILE, which may be a folder
    #[arg(long, num_args = 2, value_names = ["URI", "FILE"], help_heading = "Data")]
    wcache: Vec<String>,

    /// Print the closure without its rules
    #[arg(long, help_heading = "Questions")]
    pass: bool,

    /// Print the closure with its rules
    #[arg(long, help_heading = "Questions")]
    pass_all: bool,

    /// Print what holds and was not given
    #[arg(long, help_heading = "Questions")]
    pass_only_new: bool,

    /// Print what the rules of this document conclude, whether written with => or <=
    #[arg(long, value_name = "DATA", help_heading = "Questions")]
    query: Vec<PathBuf>,

    /// Print `true.` if this graph is entailed
    #[arg(long, value_name = "DATA", help_heading = "Questions")]
    entail: Vec<PathBuf>,

    /// Print `true.` if this graph is not entailed
    #[arg(long, value_name = "DATA", help_heading = "Questions")]
    not_entail: Vec<PathBuf>,

    /// Print the answers, and no proof
    #[arg(long)]
    nope: bool,

    /// Print no comments before and after the answers
    #[arg(long)]
    quiet: bool,

    /// Print the log:outputString values alone, in the order of their keys
    #[arg(long)]
    strings: bool,

    /// Write to this file, in place of standard output
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Print IRIs in place of blank nodes and variables
    #[arg(long)]
    no_qvars: bool,

    /// With --nope, print the IRIs that start with PREFIX as variables and blank nodes
    #[arg(long, value_name = "PREFIX")]
    quantify: Option<String>,

    /// Use this in Skolem IRIs [default: a random one]
    #[arg(long, value_name = "GENID", value_parser = genid)]
    skolem_genid: Option<String>,

    /// Warn of an inference fuse, and go on
    #[arg(long)]
    ignore_inference_fuse: bool,

    /// `limited-answer N`: print at most N answers
    #[arg(long, num_args = 1..=2, value_names = ["TACTIC", "N"])]
    tactic: Vec<String>,

    /// Let documents be fetched from this host
    #[arg(long, value_name = "HOST", value_parser = values::host, help_heading = "Not in EYE")]
    allow_net: Vec<String>,

    /// Time zone of the dates and times that have none [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, help_heading = "Not in EYE")]
    time_zone: Option<TimeZone>,

    /// The time that rules read with time:localTime [default: the system's]
    #[arg(long, value_name = "DATETIME", help_heading = "Not in EYE")]
    now: Option<DateTime>,

    /// Treat every warning as an error
    #[arg(long, conflicts_with = "ignore_inference_fuse", help_heading = "Not in EYE")]
    strict: bool,

    /// Stop after this many rounds of recursion
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..), help_heading = "Not in EYE")]
    max_rounds: Option<u64>,

    /// Stop when a made-up term is nested deeper than this
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..), help_heading = "Not in EYE")]
    max_depth: Option<u32>,

    /// Stop at this much memory, such as 512M or 4G
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = "Not in EYE")]
    max_memory: Option<u64>,

    /// Stop after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, help_heading = "Not in EYE")]
    timeout: Option<Duration>,
}

impl Eye {
    pub(crate) fn run(self, workers: Option<usize>) -> Result<(), Failure> {
        let limit = self.limit()?;
        let named = [&self.data, &self.n3, &self.turtle, &self.trig, &self.query, &self.entail, &self.not_entail];
        inputs::standard_input_at_most_once(named.into_iter().flatten())?;

        let mut builder = self.builder(workers);
        let data = [
            (&self.data, Syntax::N3),
            (&self.n3, Syntax::N3),
            (&self.turtle, Syntax::Turtle),
            (&self.trig, Syntax::TriG),
        ];
        for (names, syntax) in data {
            let sources = read_all(&builder, names, syntax)?;
            single_run::sources_mut(&mut builder).extend(sources);
        }
        let queries = read_all(&builder, &self.query, Syntax::N3)?;
        let mut claims = Vec::new();
        for (names, expected) in [(&self.entail, true), (&self.not_entail, false)] {
            claims.extend(read_all(&builder, names, Syntax::N3)?.into_iter().map(|claim| (claim, expected)));
        }
        let passes = [(self.pass, Pass::Facts), (self.pass_all, Pass::All), (self.pass_only_new, Pass::OnlyNew)];
        let request = Request {
            queries,
            passes: passes.into_iter().filter_map(|(is_asked, pass)| is_asked.then_some(pass)).collect(),
            claims,
            strings: self.strings,
            proof: !self.nope,
            no_qvars: self.no_qvars,
            quantify: self.quantify.clone(),
            limit,
            genid: self.skolem_genid.clone().unwrap_or_else(|| format!("{:016x}", RandomState::new().hash_one(()))),
        };
        // The process is about to end, which frees memory much faster than dropping would.
        backstop::STATUS.get_or_init(|| OTHER_ERROR);
        let _backstop = Backstop::start(self.timeout, self.max_memory);
        let answer = ManuallyDrop::new(Answer::derive(&request, builder)?);
        match &self.output {
            Some(path) => File::create(path)
                .and_then(|file| self.write(&answer, &mut BufWriter::new(file)))
                .map_err(|error| Failure::Unwritable { path: path.clone(), error }),
            None => Ok(self.write(&answer, &mut console::output())?),
        }
    }

    fn limit(&self) -> Result<Option<usize>, Failure> {
        let mut limit = None;
        for tactic in self.tactic.chunks(2) {
            if tactic[0] != "limited-answer" {
                let message = format!("EYE's --tactic {} is not supported; only limited-answer is", tactic[0]);
                return Err(Failure::Unsupported(message));
            }
            let number = tactic.get(1).and_then(|number| number.parse::<NonZeroUsize>().ok());
            limit = Some(number.ok_or(Failure::Usage("--tactic limited-answer takes a number from 1"))?.get());
        }
        Ok(limit)
    }

    fn builder(&self, workers: Option<usize>) -> Builder {
        let mut builder = n3flow_engine::pipeline::own_process(Reasoner::builder())
            .sem(false)
            .strict(self.strict)
            .graphs(Semantics::Quoted)
            .fuses_as_warnings(self.ignore_inference_fuse)
            .on_warning(|warning| console::warning(&warning.with_flags()));
        builder = self.wcache.chunks(2).fold(builder, |builder, pair| builder.map(&pair[0], &pair[1]));
        builder = self.allow_net.iter().fold(builder, Builder::allow_net);
        builder = self.now.into_iter().fold(builder, Builder::now);
        builder = self.time_zone.clone().into_iter().fold(builder, Builder::time_zone);
        builder = workers.into_iter().fold(builder, Builder::workers);
        builder = self.max_rounds.into_iter().fold(builder, Builder::max_rounds);
        builder = self.max_depth.into_iter().fold(builder, Builder::max_depth);
        builder = self.max_memory.into_iter().fold(builder, Builder::max_memory);
        self.timeout.into_iter().fold(builder, Builder::timeout)
    }

    /// Programs that call EYE take its last comment for the sign of a complete answer.
    fn write(&self, answer: &Answer, out: &mut dyn Write) -> io::Result<()> {
        let has_comments = !self.quiet && !self.strings;
        if has_comments {
            writeln!(out, "# Processed by n3flow {}\n", env!("CARGO_PKG_VERSION"))?;
        }
        answer.write(out)?;
        if has_comments {
            writeln!(out, "\n# ENDS")?;
        }
        out.flush()
    }
}

fn read_all(builder: &Builder, names: &[PathBuf], syntax: Syntax) -> Result<Vec<Source>, Failure> {
    names.iter().map(|name| Ok(read(builder, name)?.syntax(syntax))).collect()
}

fn read(builder: &Builder, name: &Path) -> Result<Source, Failure> {
    if inputs::is_standard_input(name) {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).map_err(Failure::Input)?;
        return Ok(Source::bytes("<stdin>", bytes)?);
    }
    // A drive letter is not a scheme.
    let is_iri = |name: &&str| name.find(':').is_some_and(|colon| colon > 1) && values::absolute_iri(name).is_ok();
    Ok(match name.to_str().filter(is_iri) {
        Some(iri) if !name.exists() => document(builder, iri)?,
        _ => Source::file(name)?,
    })
}

/// The document at an IRI, if the builder's rules would be allowed to read it.
fn document(builder: &Builder, iri: &str) -> Result<Source, Error> {
    let fetched = fetch(single_run::access(builder), iri).map_err(|reason| {
        Error::new(ErrorKind::Io, Message::from(format!("cannot read <{iri}>: ")).then(reason))
            .help("`--wcache URI FILE` names a local copy of a document, or of a folder of them")
    })?;
    Ok(Source::text(iri, fetched.text).base(fetched.base))
}

fn genid(text: &str) -> Result<String, &'static str> {
    let is_legal = values::absolute_iri(&format!("urn:genid:{text}#")).is_ok();
    if is_legal { Ok(text.to_owned()) } else { Err("expected text that can stand in the path of an IRI") }
}

pub(crate) fn status(failure: &Failure) -> i32 {
    match failure {
        Failure::Reasoner(error) if error.kind() == ErrorKind::Syntax => 1,
        Failure::Reasoner(error) if error.kind() == ErrorKind::Fuse => 2,
        _ => OTHER_ERROR,
    }
}

/// An unknown flag is more likely one of EYE's than a typing error, so no similar flag is suggested.
pub(crate) fn report_usage(error: &clap::Error) {
    match error.get(ContextKind::InvalidArg).filter(|_| error.kind() == UsageKind::UnknownArgument) {
        Some(flag) => {
            console::error(&format_args!("{flag} is not supported\nhelp: `n3flow eye --help` lists the flags that are"))
        }
        None => drop(error.print()),
    }
}
