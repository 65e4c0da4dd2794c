//! Answers each line of standard input.
//!
//! Lines that arrive together go through three threads, in batches:
//!
//! ```text
//! reader: decode, parse, intern  ──▶  reasoner: commit in windows  ──▶  writer: spell, write
//! ```
//!
//! A line that arrives alone is read, committed and answered by the reasoner's thread, because a hand-over between
//! threads costs about as much as a small transaction.

mod answers;
mod budget;
mod clock;
mod lines;
mod queries;
mod reader;
mod requests;
mod writer;

use std::collections::VecDeque;
use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use n3flow::{Builder, Reasoner, Transaction};
use n3flow_engine::pipeline::{self, Request as Asked};

use self::answers::{Answer, Answers, Reply, Spelling, Style};
use self::clock::Clock;
pub(super) use self::lines::Lines;
use self::queries::Queries;
use self::reader::Reader;
use self::requests::{Request, Requests};
use self::writer::Writer;
use crate::failure::Failure;
use crate::options::Options;
use crate::{console, inputs, values};

const EXAMPLES: &str = r#"Each line of standard input is one change, or an array of changes, in JSON:
  {"put": ":visit1", "data": ":kim :has :fever ."}
  {"drop": ":visit1"}
  {"add": ":kim :age 11 ."}
  {"remove": ":kim :age 11 ."}
  {"refresh": "https://example.org/guideline"}
  {"put": ":pulse7", "data": ":kim :pulse 130 .", "expires": "PT1H", "version": 2}
  {"time": "2026-03-01T08:00:00Z"}

These lines change nothing:
  {"try": {"add": ":kim :takes :aspirin ."}, "explain": true}
  {"subscribe": "ill", "query": "SELECT ?who { ?who a :Ill }"}
  {"unsubscribe": "ill"}

Example:
  n3flow stream rules.n3 < changes.jsonl"#;

/// Load the files, then read changes on standard input and print what each one changes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Stream {
    /// Facts and rules to start from; their prefixes apply in the changes
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// How to answer [default: text on a terminal, or else json]
    #[arg(long, value_name = "STYLE")]
    output: Option<Style>,

    /// How to spell terms in JSON answers: as strings of N3, or as objects [default: n3]
    #[arg(long, value_name = "SPELLING")]
    terms: Option<Spelling>,

    /// Follow the system's clock in steps of this size [default: only a "time" change moves the clock]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    tick: Option<Duration>,

    /// Remember the version of a dropped graph for this long, such as 12h or 90d [default: 30d]
    #[arg(long, value_name = "DURATION", value_parser = values::lifetime)]
    keep_versions: Option<Duration>,

    /// At the end, print time, derivations and index sizes for each rule to standard error
    #[arg(long)]
    profile: bool,

    #[command(flatten)]
    options: Options,
}

impl Stream {
    pub(crate) fn run(self, workers: Option<usize>) -> Result<(), Failure> {
        if self.files.iter().chain(self.options.files()).any(|path| inputs::is_standard_input(path)) {
            return Err(Failure::Usage("`stream` reads changes from standard input, so `-` cannot be a file"));
        }
        let is_for_people = self.terms.is_none() && io::stdout().is_terminal();
        let style = self.output.unwrap_or(if is_for_people { Style::Text } else { Style::Json });
        if self.terms.is_some() && matches!(style, Style::Text) {
            return Err(Failure::Usage("--terms applies to answers in JSON, and not to --output text"));
        }
        let mut answers = Answers::new(style, self.terms.unwrap_or(Spelling::N3));
        let (builder, backstop) = self.options.watched_builder(&self.files, workers)?;
        let builder = self.keep_versions.into_iter().fold(builder, Builder::keep_versions);
        let reasoner = pipeline::start(builder.profile(self.profile))?;
        // The process ends with the stream, which frees memory much faster than dropping would.
        let mut reasoner = ManuallyDrop::new(reasoner);
        answers.conclusions(&reasoner)?;
        drop(backstop);

        let clock = self.tick.map(|step| Clock::new(step, &reasoner));
        let outcome = answer_every_line(&mut reasoner, answers, clock);
        if let Some(profile) = reasoner.profile() {
            console::note(&profile);
        }
        outcome
    }
}

/// Answers each line of standard input in JSON, with no answer for the start-up files before them.
pub(super) fn answer_in_json(reasoner: &mut Reasoner) -> Result<(), Failure> {
    answer_every_line(reasoner, Answers::new(Style::Json, Spelling::N3), None)
}

fn answer_every_line(reasoner: &mut Reasoner, mut answers: Answers, mut clock: Option<Clock>) -> Result<(), Failure> {
    answers.flush()?;
    let writer = Writer::start(answers)?;
    let open = || Lines::open(io::stdin()).map(Requests::new);
    let mut reader = Reader::start(open, pipeline::preparser(reasoner), clock.is_some())?;
    let (mut waiting, mut queries, mut refused, mut all) = (VecDeque::new(), Queries::default(), 0, 0);
    loop {
        reader.poll(&mut waiting);
        if waiting.is_empty() {
            // Report a write error now. The client may send no further line until it has these answers.
            writer.drain()?;
            reader.wait(&mut waiting, clock.as_ref().map(Clock::patience));
        }
        if waiting.is_empty() && reader.has_ended() {
            break;
        }
        pipeline::sweep_if_due(reasoner, waiting.iter_mut().filter_map(Request::transaction_mut));
        if let Some(changes) = clock.as_mut().and_then(|clock| clock.tick(reasoner)) {
            let mut answers = vec![Answer { line: 0, outcome: Ok(Reply::Committed(changes, Vec::new())) }];
            queries.report(&mut answers);
            writer.send(answers)?;
        }
        if waiting.is_empty() {
            continue;
        }
        let (answers, spent) = answer_next(reasoner, &mut queries, &mut waiting);
        all += answers.len() as u64;
        refused += answers.iter().filter(|answer| answer.outcome.is_err()).count() as u64;
        if reader.is_idle() { writer.write(&answers) } else { writer.send(answers) }?;
        reader.free(spent);
    }
    reader.finish()?;
    if refused == 0 { Ok(()) } else { Err(Failure::Refused { refused, all }) }
}

/// Takes at least one request off the front of `waiting`, and returns their answers and the committed transactions.
fn answer_next(
    reasoner: &mut Reasoner,
    queries: &mut Queries,
    waiting: &mut VecDeque<Request>,
) -> (Vec<Answer>, Vec<Transaction>) {
    // Lines that could not be decoded have their answers already, and don't wait for the transactions after them.
    let outcomes = match waiting.front() {
        Some(Request { asked: Ok(Asked::Commit(_)), .. }) => pipeline::commit_next(
            reasoner,
            waiting.iter().flat_map(|request| &request.asked).map_while(Asked::to_commit),
        ),
        _ => Vec::new(),
    };
    let (mut answers, mut spent) = (Vec::with_capacity(outcomes.len()), Vec::with_capacity(outcomes.len()));
    let mut outcomes = outcomes.into_iter();
    while let Some(Request { line, asked, .. }) = waiting.pop_front_if(|next| match next.asked {
        Err(_) => true,
        Ok(Asked::Commit(_)) => outcomes.len() > 0,
        Ok(_) => answers.is_empty(),
    }) {
        let outcome = asked.and_then(|asked| {
            Ok(match asked {
                Asked::Commit(transaction) => {
                    spent.push(transaction);
                    Reply::Committed(outcomes.next().expect("an outcome is left")?, Vec::new())
                }
                Asked::Try { transaction, explain: false } => Reply::Tried(reasoner.try_out(&transaction)?),
                Asked::Try { transaction, explain: true } => Reply::Tried(reasoner.try_with_proofs(&transaction)?),
                Asked::Subscribe { name, query } => queries.subscribe(reasoner, name, &query)?,
                Asked::Unsubscribe(name) => queries.unsubscribe(name),
            })
        });
        answers.push(Answer { line, outcome });
    }
    queries.report(&mut answers);
    (answers, spent)
}

/// Starts the thread of a stage, with as large a stack as the reasoner's thread has.
fn spawn(name: &str, stage: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Failure> {
    thread::Builder::new()
        .name(name.into())
        .stack_size(n3flow_model::system::stack_bytes())
        .spawn(stage)
        .map_err(Failure::Thread)
}
