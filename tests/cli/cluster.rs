//! Processes that are missing, differ or stop. What a cluster concludes is checked by the cases.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use crate::process::{Folder, Outcome, Process, n3flow};
use crate::stream::Stream;
use crate::workers::Workers;

const RULES: &str = ":a :p :b . { ?x :p ?y } => { ?y :q ?x } .";

fn lead(workers: &Workers, rules: &str, args: &[&str]) -> (Process, Folder) {
    let folder = Folder::new();
    folder.write("rules.n3", rules);
    let args = [args, &["rules.n3", "--cluster", &workers.list, "--workers", "1"]].concat();
    (Process::start(&mut n3flow(folder.path(), &args)), folder)
}

fn reason(workers: &Workers, args: &[&str]) -> Outcome {
    let (process, _folder) = lead(workers, RULES, &[&["reason"], args].concat());
    process.finish().unwrap()
}

fn address(workers: &Workers, index: usize) -> &str {
    workers.list.split(',').nth(index).unwrap()
}

#[track_caller]
fn assert_fails(outcome: &Outcome, words: &str) {
    assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(1), ""));
    assert!(outcome.stderr.contains(words) && !outcome.stderr.contains("panic"), "{}", outcome.stderr);
}

#[test]
fn a_missing_process_is_named() {
    let workers = Workers::planned(3).with(1, &["--workers", "1"]);
    let outcome = reason(&workers, &["--cluster-wait", "3"]);
    assert_fails(&outcome, &format!("process 2 at {} is missing", address(&workers, 2)));

    let mut alone = Workers::planned(2).with(1, &["--cluster-wait", "0.2"]);
    let (status, said) = alone.endings().remove(0);
    assert!(status == Some(1) && said.contains(&format!("process 0 at {} is missing", address(&alone, 0))), "{said}");
}

#[test]
fn different_worker_counts_refuse_each_other() {
    let mut workers = Workers::start(2, "2");
    assert_fails(&reason(&workers, &[]), "has 2 workers, and this one 1");
    let (status, said) = workers.endings().remove(0);
    assert!(status == Some(1) && said.contains("has 1 workers, and this one 2"), "{said}");
}

#[test]
fn another_version_is_refused() {
    let planned = Workers::planned(2);
    let first = TcpListener::bind(address(&planned, 0)).unwrap();
    let mut workers = planned.with(1, &["--workers", "1"]);
    let (mut socket, _) = first.accept().unwrap();
    BufReader::new(&socket).read_line(&mut String::new()).unwrap();
    socket.write_all(b"n3flow 9.9.9+1 2 1 0 0\n").unwrap();
    let (status, said) = workers.endings().remove(0);
    assert!(status == Some(1) && said.contains("is version 9.9.9+1, and this one"), "{said}");
}

#[test]
fn a_caller_that_is_no_process_is_ignored() {
    let planned = Workers::planned(2);
    let (process, _folder) = lead(&planned, RULES, &["reason", "--count"]);
    let call = |_| TcpStream::connect(address(&planned, 0)).inspect_err(|_| pause()).ok();
    (0..6_000).find_map(call).unwrap().write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    let _workers = planned.with(1, &["--workers", "1"]);
    assert_eq!(process.finish().unwrap().stdout, "1\n");
}

fn pause() {
    std::thread::sleep(std::time::Duration::from_millis(10));
}

#[test]
fn a_process_that_falls_silent_ends_an_idle_stream() {
    let workers = Workers::start(3, "1");
    let (mut process, _folder) = lead(&workers, RULES, &["stream"]);
    process.read_line().unwrap();
    Command::new("sh").args(["-c", &format!("kill -STOP {}", workers.children[0].id())]).status().unwrap();
    let said = process.read_line().unwrap_err();
    assert!(said.contains(&format!("has lost process 1 at {}", address(&workers, 1))), "{said}");
}

#[test]
fn a_limit_in_another_process_refuses_the_transaction_alone() -> Result<(), String> {
    let workers = Workers::start(2, "1");
    let (process, _folder) = lead(&workers, RULES, &["stream", "--max-memory", "6M"]);
    let mut stream = Stream::open(process)?;
    // Every conclusion has one subject, so they all lie in one shard, and some subject's shard is not the first's.
    let numbers: String = (0..600).map(|number| format!("{number} a :N . ")).collect();
    for subject in 0..3 {
        let rule = format!("{{ ?x a :N . ?y a :N }} => {{ {subject} ?x ?y }}");
        stream.send_refused(&format!(r#"{{"add": "{numbers} {rule}"}}"#), "limit")?;
    }
    stream.send(r#"{"add": ":c :p :d"}"#)?;
    stream.conclusions()?.is(":b :q :a . :d :q :c .")
}

#[test]
fn terms_that_only_other_processes_hold_outlive_a_sweep() -> Result<(), String> {
    let workers = Workers::start(3, "1");
    let rules = "{ ?x :name ?n . (?n '!') string:concatenation ?m } => { ?x :shout ?m } .";
    let (process, _folder) = lead(&workers, rules, &["stream"]);
    let mut stream = Stream::open(process)?;
    let names = |predicate: &str, end: &str| (0..9).map(|n| format!(":p{n} {predicate} 'n{n}{end}' . ")).collect();
    let (given, concluded): (String, String) = (names(":name", ""), names(":shout", "!"));
    stream.send(&format!(r#"{{"put": ":names", "data": "{given}"}}"#))?;
    for round in 0..3 {
        let churn: String = (0..10_000).map(|n| format!(":s{round}-{n} :r :o{round}-{n} . ")).collect();
        stream.send(&format!(r#"{{"put": ":churn", "data": "{churn}"}}"#))?;
    }
    stream.conclusions()?.is(&concluded)?;
    stream.send(r#"{"drop": ":names"}"#)?;
    stream.conclusions()?.is("")
}

/// Passes on what one socket receives to another, or drops it while `is_silent` is set.
fn relay(mut from: TcpStream, mut to: TcpStream, is_silent: Arc<AtomicBool>) {
    let mut bytes = [0; 4096];
    while let Ok(count @ 1..) = from.read(&mut bytes) {
        if !is_silent.load(Relaxed) && to.write_all(&bytes[..count]).is_err() {
            break;
        }
    }
}

#[test]
fn a_data_connection_that_falls_silent_ends_a_write() {
    let (planned, proxy) = (Workers::planned(2), TcpListener::bind("127.0.0.1:0").unwrap());
    let (mut process, _folder) = lead(&planned, RULES, &["stream"]);
    let list = format!("{},{}", proxy.local_addr().unwrap(), address(&planned, 1));
    let _workers = Workers { list, children: Vec::new() }.with(1, &["--workers", "1"]);
    // The first connection is for data, and the second for heartbeats.
    let is_silent = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
    for is_silent in &is_silent {
        let call = |_| TcpStream::connect(address(&planned, 0)).inspect_err(|_| pause()).ok();
        let ends = [proxy.accept().unwrap().0, (0..6_000).find_map(call).unwrap()];
        for (from, to) in [(0, 1), (1, 0)] {
            let (from, to, is_silent) =
                (ends[from].try_clone().unwrap(), ends[to].try_clone().unwrap(), is_silent.clone());
            thread::spawn(move || relay(from, to, is_silent));
        }
    }
    process.read_line().unwrap();
    is_silent[0].store(true, Relaxed);
    process.write(b"{\"add\": \":c :p :d\"}\n");
    let said = process.read_line().unwrap_err();
    assert!(said.contains("the cluster has lost process"), "{said}");
}

#[test]
fn dates_and_decimals_are_compared_where_they_are() {
    let readings: String = (10..28)
        .map(|day| format!(":r{day} :on '2026-01-{day}'^^xsd:date ; :value 3{}.{day} ; :note 'n{day}' . ", day % 10))
        .collect();
    let count_and_forwards = |premise: &str| {
        let (workers, folder) = (Workers::start(3, "1"), Folder::new());
        folder.write("rules.n3", &format!("{readings} {{ {premise} }} => {{ ?r a :Found }} ."));
        let args = ["reason", "rules.n3", "--count", "--cluster", &workers.list, "--workers", "1"];
        let outcome =
            Process::start(n3flow(folder.path(), &args).env("N3FLOW_LOG", "n3flow_runtime=debug")).finish().unwrap();
        (outcome.stdout.trim().parse::<usize>().unwrap(), outcome.stderr.contains("calls were forwarded"))
    };
    assert_eq!(count_and_forwards("?r :on ?d . ?d math:greaterThan '2026-01-20'^^xsd:date"), (7, false));
    assert_eq!(count_and_forwards("?r :value ?v . (?v 1.5) math:product ?w . ?w math:greaterThan 55.5"), (4, false));
    let gap = "?r :on ?d . (?d '2026-01-01'^^xsd:date) math:difference ?gap . ?gap math:lessThan 'P12D'^^xsd:duration";
    assert_eq!(count_and_forwards(gap), (3, false));
    assert_eq!(count_and_forwards("?r :note ?n . ?n string:endsWith '7'"), (2, true));
}
