//! Gives one runaway to one command, and watches the process.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use crate::client::Client;
use crate::runaways::PREFIXES;

/// A process is killed when it has overrun a limit by this factor.
const HOPELESS: f64 = 4.0;
const SMALL_WRITE: &str = ":kim :has :fever .";

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub(crate) seconds: u32,
    pub(crate) mebibytes: u32,
}

/// The time and the peak memory of a runaway, as multiples of their limits.
pub(crate) struct Outcome {
    pub(crate) time: f64,
    pub(crate) memory: f64,
    pub(crate) fault: Option<&'static str>,
}

pub(crate) struct Program {
    pub(crate) binary: PathBuf,
    pub(crate) folder: PathBuf,
}

/// The time that the runaway took, or else what went wrong.
type Timed = Result<Duration, &'static str>;

impl Program {
    fn start(&self, limits: Limits, args: &[&str]) -> Child {
        let mut command = Command::new(&self.binary);
        command.current_dir(&self.folder).args(args);
        command.args([format!("--timeout={}", limits.seconds), format!("--max-memory={}M", limits.mebibytes)]);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    pub(crate) fn serve(&self, limits: Limits, text: &str) -> Outcome {
        let mut child = self.start(limits, &["serve", "prefixes.n3", "--listen=127.0.0.1:0"]);
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let address = log.find_map(|line| Some(line.split_once("listening on http://")?.1.to_owned())).unwrap();
        let mut client = Client::connect(&address).unwrap();
        let mut post = |text: &str| client.send("POST /store?default", &["Content-Type: text/n3"], text.as_bytes());
        watch(child, limits, || {
            let began = Instant::now();
            post(text).ok().filter(|reply| reply.status == 422).ok_or("not refused")?;
            let took = began.elapsed();
            post(SMALL_WRITE).ok().filter(|reply| reply.status == 200).map(|_| took).ok_or("next write refused")
        })
    }

    pub(crate) fn stream(&self, limits: Limits, text: &str) -> Outcome {
        let mut child = self.start(limits, &["stream", "prefixes.n3"]);
        let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
        // Rust quotes ASCII text as JSON does.
        let lines = [text, SMALL_WRITE].map(|data| format!("{{\"add\": {data:?}}}\n"));
        _ = output.skip_until(b'\n');
        let mut answers_with = |line: &str, start: &str| {
            _ = input.write_all(line.as_bytes());
            let matches = output.fill_buf().is_ok_and(|answer| answer.starts_with(start.as_bytes()));
            output.skip_until(b'\n').is_ok() && matches
        };
        watch(child, limits, || {
            let began = Instant::now();
            answers_with(&lines[0], r#"{"error": {"code": "limit""#).then_some(()).ok_or("not refused")?;
            let took = began.elapsed();
            answers_with(&lines[1], r#"{"tx""#).then_some(took).ok_or("next write refused")
        })
    }

    pub(crate) fn reason(&self, limits: Limits, text: &str) -> Outcome {
        fs::write(self.folder.join("runaway.n3"), format!("{PREFIXES}{text}")).unwrap();
        let (began, mut child) = (Instant::now(), self.start(limits, &["reason", "runaway.n3"]));
        let (mut output, errors) = (child.stdout.take().unwrap(), child.stderr.take().unwrap());
        watch(child, limits, || {
            _ = std::io::copy(&mut output, &mut std::io::sink());
            let (took, errors) = (began.elapsed(), std::io::read_to_string(errors).unwrap_or_default());
            errors.contains("error").then_some(took).ok_or("not refused")
        })
    }
}

/// Runs `talk` while following the memory of the process, and then ends the process.
fn watch(mut child: Child, limits: Limits, talk: impl FnOnce() -> Timed + Send) -> Outcome {
    let (began, mut memory) = (Instant::now(), 0.0);
    let share = |time: Duration| time.as_secs_f64() / f64::from(limits.seconds);
    thread::scope(|scope| {
        let talking = scope.spawn(talk);
        let is_killed = loop {
            let is_finished = talking.is_finished();
            memory = peak_mebibytes(&child).map_or(memory, |peak| peak / f64::from(limits.mebibytes));
            if is_finished || memory.max(share(began.elapsed())) > HOPELESS {
                break !is_finished;
            }
            thread::sleep(Duration::from_millis(2));
        };
        let elapsed = began.elapsed();
        _ = child.kill();
        _ = child.wait();
        let timed = talking.join().unwrap();
        Outcome {
            time: share(timed.unwrap_or(elapsed)),
            memory,
            fault: if is_killed { Some("killed") } else { timed.err() },
        }
    })
}

fn peak_mebibytes(child: &Child) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?;
    Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}
