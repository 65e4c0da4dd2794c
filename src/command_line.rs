//! Reads the arguments of the `n3flow` command, runs its subcommand, and ends the process.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::{process, thread};

use clap::{CommandFactory, Parser, Subcommand};
use n3flow_model::system::stack_bytes;

use crate::commands::{
    bench, check, completions, convert, dump, explain, eye, keygen, load, man, plan, purge, reason, restore, serve,
    sign, stream, test, worker,
};
use crate::failure::Failure;
use crate::progress::Until;
use crate::{console, exit, progress, values};

const AFTER_HELP: &str = "\
Example:
  n3flow reason data.ttl rules.n3

Exit status:
  0 done, 1 bad input, 2 bad usage, 3 an inference fuse fired, 4 a limit was reached

Environment:
  NO_COLOR    Print no colours
  N3FLOW_LOG  Log to standard error at this level, such as `debug`";

/// An incremental Notation3 reasoner
#[derive(Parser)]
#[command(name = "n3flow", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,

    /// Worker threads for reasoning [default: the cores available, or fewer for small input]
    #[arg(long, global = true, value_name = "N", value_parser = values::workers)]
    workers: Option<usize>,
}

#[derive(Subcommand)]
enum Command {
    Reason(reason::Reason),
    Stream(stream::Stream),
    Serve(serve::Serve),
    Check(check::Check),
    Test(test::Test),
    Bench(bench::Bench),
    Convert(convert::Convert),
    Plan(plan::Plan),
    Explain(explain::Explain),
    Eye(eye::Eye),
    Load(load::Load),
    Dump(dump::Dump),
    Restore(restore::Restore),
    Purge(purge::Purge),
    Worker(worker::Worker),
    Sign(sign::Sign),
    Keygen(keygen::Keygen),
    Completions(completions::Completions),
    Man(man::Man),
}

impl Command {
    /// When the command's progress line ends, or `None` if it shows none.
    fn progress(&self) -> Option<Until> {
        match self {
            Self::Stream(_) | Self::Serve(_) => Some(Until::Live),
            Self::Reason(_) | Self::Plan(_) | Self::Explain(_) | Self::Eye(_) => Some(Until::Output),
            Self::Check(_) | Self::Convert(_) | Self::Load(_) | Self::Sign(_) => Some(Until::Output),
            Self::Dump(_) | Self::Restore(_) | Self::Purge(_) | Self::Worker(_) | Self::Keygen(_) => None,
            Self::Test(_) | Self::Bench(_) | Self::Completions(_) | Self::Man(_) => None,
        }
    }
}

impl Arguments {
    fn run(self) -> Result<(), Failure> {
        let _span = tracing::info_span!("command", version = env!("CARGO_PKG_VERSION")).entered();
        match self.command {
            Command::Reason(reason) => reason.run(self.workers),
            Command::Stream(stream) => stream.run(self.workers),
            Command::Serve(serve) => serve.run(self.workers),
            Command::Check(check) => check.run(),
            Command::Test(test) => test.run(self.workers),
            Command::Bench(bench) => bench.run(self.workers),
            Command::Convert(convert) => convert.run(),
            Command::Plan(plan) => plan.run(self.workers),
            Command::Explain(explain) => explain.run(self.workers),
            Command::Eye(eye) => eye.run(self.workers),
            Command::Completions(completions) => completions.run(Self::command()),
            Command::Man(man) => man.run(Self::command()),
            Command::Keygen(keygen) => keygen.run(),
            Command::Sign(sign) => sign.run(),
            Command::Worker(worker) => worker.run(self.workers),
            Command::Load(load) => load.run(self.workers),
            Command::Dump(dump) => dump.run(),
            Command::Restore(restore) => restore.run(),
            Command::Purge(purge) => purge.run(),
        }
    }
}

/// A link named `eye`, or `eye.pvm` as on Debian, stands for `n3flow eye`.
fn expand_link(mut words: Vec<OsString>) -> Vec<OsString> {
    if words.first().is_some_and(|program| Path::new(program).file_stem().is_some_and(|name| name == "eye")) {
        words.splice(..1, ["n3flow".into(), "eye".into()]);
    }
    words
}

fn refuse(words: &[OsString], error: &clap::Error) -> ! {
    let command = words.iter().skip(1).find(|word| Arguments::command().find_subcommand(word).is_some());
    if error.use_stderr() && command.is_some_and(|name| name == "eye") {
        eye::report_usage(error);
        process::exit(eye::OTHER_ERROR);
    }
    error.exit()
}

/// Runs the `n3flow` command, and ends the process with its status. The first word is the name of the program.
pub fn run_command_line(words: Vec<OsString>) -> ! {
    let words = expand_link(words);
    let arguments = Arguments::try_parse_from(&words).unwrap_or_else(|error| refuse(&words, &error));
    let status = if matches!(arguments.command, Command::Eye(_)) { eye::status } else { Failure::status };
    // The progress line would overwrite what the user is typing.
    let is_typed = words.iter().any(|word| word == "-") && io::stdin().is_terminal();
    console::start(
        matches!(arguments.command, Command::Serve(_)).then_some("n3flow=warn,n3flow_server=info"),
        arguments.command.progress().filter(|_| !is_typed),
    );
    let command = thread::Builder::new().name("n3flow".into()).stack_size(stack_bytes()).spawn(|| arguments.run());
    let outcome = match command {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => Err(Failure::Thread(error)),
    };
    progress::end();
    let failure = outcome.err().inspect(|failure| console::error(failure));
    exit::exit(failure.as_ref().map_or(0, status))
}
