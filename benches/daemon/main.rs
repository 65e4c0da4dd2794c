//! The daemon on loopback: `cargo bench --bench daemon -- [writes] [feed] [compare] [restart] [queries] [records] [soak] [queried-soak]`.
//!
//! `compare` runs this build beside the binary at `N3FLOW_BASELINE`, and beside a cluster of `N3FLOW_PROCESSES`
//! processes on loopback. It needs at least one of the two variables.

#[path = "../../tests/daemon/client.rs"]
mod client;
#[path = "../../tests/daemon/process.rs"]
#[expect(dead_code, reason = "the tests ask more of a daemon")]
mod process;
mod queries;
mod records;
mod visits;
#[path = "../../tests/cluster/workers.rs"]
#[expect(dead_code, reason = "the tests ask more of a cluster")]
mod workers;

use std::fs::{self, File};
use std::ops::Range;
use std::process::Stdio;
use std::time::{Duration, Instant};
use std::{env, thread};

use crate::process::{Daemon, JSON, N3FLOW, STORE, Site};
use crate::workers::Workers;

const CLIENTS: usize = 16;

fn main() {
    let args: Vec<String> = env::args().skip(1).collect();
    // `cargo test --benches` comes here too, unoptimised and without `--bench`.
    let shrink = if args.iter().any(|arg| arg == "--bench") { 1 } else { 25 };
    let wants = |name: &str| args.iter().all(|arg| arg.starts_with('-')) || args.iter().any(|arg| arg == name);
    let window = 20_000 / shrink;
    if wants("writes") {
        writes(window);
    }
    if wants("feed") {
        feed(window);
    }
    if wants("compare") {
        compare(window);
    }
    if wants("restart") {
        restart(10 * window);
    }
    if wants("queries") {
        queries::queries(&fill(site().serve(&[]), 10 * window));
    }
    if wants("records") {
        records::records(10 * window);
    }
    for (name, queried) in [("soak", false), ("queried-soak", true)] {
        if wants(name) {
            soak(window, 50 * window, queried);
        }
    }
}

fn site() -> Site {
    let site = Site::new("");
    fs::write(site.path("rules.n3"), visits::rules()).unwrap();
    site
}

fn store_megabytes(site: &Site) -> u64 {
    let files = fs::read_dir(site.path("store")).unwrap().flatten();
    files.filter_map(|file| file.metadata().ok()).map(|file| file.len()).sum::<u64>() >> 20
}

/// A daemon with a store that holds the first `graphs` visits.
fn filled(site: &Site, graphs: usize) -> Daemon {
    fill(site.serve(STORE), graphs)
}

fn fill(daemon: Daemon, graphs: usize) -> Daemon {
    for start in (0..graphs).step_by(500) {
        daemon.commit((start..graphs.min(start + 500)).map(visits::put).collect());
    }
    daemon
}

/// Puts these visits, each followed by the drop of the one a window before. Returns the sorted latencies.
fn slide(daemon: &Daemon, clients: usize, numbers: Range<usize>, window: usize) -> Vec<Duration> {
    let run = |first: usize| {
        let mut client = daemon.client();
        let time = |change: String| {
            let began = Instant::now();
            assert_eq!(client.send("POST /changes", &[JSON], change.as_bytes()).unwrap().status, 200);
            began.elapsed()
        };
        (first..numbers.end).step_by(clients).flat_map(|number| visits::slide(number, window)).map(time).collect()
    };
    let mut latencies: Vec<Duration> = thread::scope(|scope| {
        let threads: Vec<_> = numbers.clone().take(clients).map(|first| scope.spawn(move || run(first))).collect();
        threads.into_iter().flat_map(|thread| -> Vec<_> { thread.join().unwrap() }).collect()
    });
    latencies.sort_unstable();
    latencies
}

/// The seconds that `stream` takes over these lines, with no store.
fn stream(site: &Site, files: &[&str], lines: impl Iterator<Item = String>) -> f64 {
    fs::write(site.path("lines"), lines.map(|line| line + "\n").collect::<String>()).unwrap();
    let (mut command, began) = (site.command(N3FLOW), Instant::now());
    command.args(["stream", "rules.n3"]).args(files).stdin(File::open(site.path("lines")).unwrap());
    assert!(command.stdout(Stdio::null()).status().unwrap().success());
    began.elapsed().as_secs_f64()
}

fn puts(graphs: usize) -> impl Iterator<Item = String> {
    (0..graphs).map(|number| visits::put(number).to_string())
}

/// The three take turns, so that a busy spell of the machine or the disk doesn't fall on one of them.
fn writes(window: usize) {
    println!("Durable puts and drops a second, over a window of {window} graphs");
    println!("  1 client  {CLIENTS} clients  in a write to disk  stream, no store");
    let (site, mut next) = (site(), window);
    let daemon = filled(&site, window);
    let round = |_| {
        let [(one, _), (many, group)] = [(1, window / 8), (CLIENTS, window / 2)].map(|(clients, count)| {
            let (began, saves) = (Instant::now(), daemon.metric("save_seconds_count"));
            let changes = slide(&daemon, clients, next..next + count, window).len() as f64;
            let rate = changes / began.elapsed().as_secs_f64();
            next += count;
            (rate, changes / (daemon.metric("save_seconds_count") - saves) as f64)
        });
        let changes = (window..3 * window).flat_map(|number| visits::slide(number, window));
        let seconds = stream(&site, &[], puts(window).chain(changes)) - stream(&site, &[], puts(window));
        let piped = (4 * window) as f64 / seconds;
        println!("  {one:>8.0} {many:>11.0} {group:>19.1} {piped:>17.0}");
        [many / one, many / piped]
    };
    let mut rounds: [_; 5] = std::array::from_fn(round);
    let [times, share] = [0, 1].map(|place| {
        rounds.sort_by(|one, other| one[place].total_cmp(&other[place]));
        rounds[rounds.len() / 2][place]
    });
    println!("  medians: {CLIENTS} clients do {times:.1} times what one does, and {share:.2} of what stream does");
}

fn feed(window: usize) {
    let without = [STORE, &["--keep-changes", "0"]].concat();
    race(window, &[("this build", N3FLOW, STORE.to_vec()), ("feedless", N3FLOW, without)]);
}

fn compare(window: usize) {
    let baseline = env::var("N3FLOW_BASELINE").ok();
    let cluster = env::var("N3FLOW_PROCESSES").ok().map(|count| Workers::start(count.parse().expect("a number"), "1"));
    let mut setups = vec![("this build", N3FLOW, STORE.to_vec())];
    setups.extend(baseline.as_deref().map(|program| ("baseline", program, STORE.to_vec())));
    setups.extend(
        cluster.iter().map(|it| ("cluster", N3FLOW, [STORE, &["--cluster", &it.list, "--workers", "1"]].concat())),
    );
    if setups.len() == 1 {
        return println!("Nothing to compare with: set N3FLOW_BASELINE or N3FLOW_PROCESSES");
    }
    race(window, &setups);
}

/// The daemons take turns at the same changes, and each ratio is the median over the rounds.
fn race(window: usize, setups: &[(&str, &str, Vec<&str>)]) {
    let sites: Vec<_> = setups.iter().map(|_| site()).collect();
    let start = |((_, program, args), site): (&(_, &str, Vec<_>), &Site)| {
        fill(Daemon::start(site.command(program), args).unwrap(), window)
    };
    let daemons: Vec<_> = setups.iter().zip(&sites).map(start).collect();
    let mut next = window;
    for (clients, count) in [(CLIENTS, window / 5), (1, window / 80)] {
        println!("Durable puts and drops a second by {clients} at a time, over a window of {window} graphs");
        println!("{}", setups.iter().map(|(name, ..)| format!("{name:>12}")).collect::<String>());
        let mut rounds: [Vec<f64>; 5] = std::array::from_fn(|_| {
            let rate = |daemon| {
                let began = Instant::now();
                slide(daemon, clients, next..next + count, window).len() as f64 / began.elapsed().as_secs_f64()
            };
            let rates: Vec<_> = daemons.iter().map(rate).collect();
            println!("{}", rates.iter().map(|rate| format!("{rate:>12.0}")).collect::<String>());
            next += count;
            rates
        });
        for (place, (name, ..)) in setups.iter().enumerate().skip(1) {
            let ratio = |rates: &[f64]| rates[0] / rates[place];
            rounds.sort_by(|one, other| ratio(one).total_cmp(&ratio(other)));
            println!("  median: this build does {:.2} times what the {name} does", ratio(&rounds[rounds.len() / 2]));
        }
    }
}

fn restart(graphs: usize) {
    println!("Starting with {graphs} graphs");
    let site = site();
    drop(filled(&site, graphs));
    for after in ["a kill", "SIGTERM"] {
        let began = Instant::now();
        let daemon = site.serve(STORE);
        let load = began.elapsed().as_secs_f64();
        println!("  serve, after {after}: {load:.2} s");
        assert_eq!(daemon.metric("graphs"), graphs as u64);
        let slowest = explain_alerts(&daemon);
        println!("    the slowest proof of an alert: {:.1} ms, 1/{:.0} of that", slowest * 1e3, load / slowest);
        daemon.commit(visits::put(0));
        daemon.stop();
    }
    println!("  the store takes {} MB", store_megabytes(&site));
    fs::write(site.path("visits.trig"), visits::trig(graphs)).unwrap();
    println!("  stream, from a TriG file: {:.2} s", stream(&site, &["visits.trig"], puts(0)));
    let began = Instant::now();
    assert!(site.run(&["load", "visits.trig", "--store", "loaded"]).status.success());
    println!("  load, of that file: {:.2} s", began.elapsed().as_secs_f64());
    println!("  stream, from puts: {:.2} s", stream(&site, &[], puts(graphs)));
}

/// The most seconds that one of twenty allergy alerts takes to explain.
fn explain_alerts(daemon: &Daemon) -> f64 {
    let conclusions = daemon.send("GET /conclusions", &["Accept: application/n-quads"], "").text();
    let time = |alert: &str| {
        let fact: String = alert.bytes().map(|byte| format!("%{byte:02X}")).collect();
        let began = Instant::now();
        let proof = daemon.send(&format!("GET /explain?fact={fact}"), &[], "");
        assert!(proof.status == 200 && proof.text().contains("allergyTo"), "{}", proof.text());
        began.elapsed().as_secs_f64()
    };
    conclusions.lines().filter(|line| line.contains("#allergyAlert>")).take(20).map(time).reduce(f64::max).unwrap()
}

/// With `queried`, the daemon also keeps the indexes for SPARQL, and is asked a query after each tenth.
fn soak(window: usize, changes: usize, queried: bool) {
    println!("{changes} puts and drops by {CLIENTS} clients over a window of {window} graphs, queried: {queried}");
    println!("  tenth  changes/s  p50 ms  p99 ms  resident MB  store MB");
    let (site, share) = (site(), changes / 20);
    let daemon = filled(&site, window);
    let tenths = (0..10).map(|tenth| {
        if queried {
            assert_eq!(daemon.select("SELECT (COUNT(*) AS ?n) { ?visit a :Consultation }"), [window.to_string()]);
        }
        let (began, first) = (Instant::now(), window + tenth * share);
        let latencies = slide(&daemon, CLIENTS, first..first + share, window);
        let rate = latencies.len() as f64 / began.elapsed().as_secs_f64();
        let [p50, p99] = [50, 99].map(|rank| latencies[latencies.len() * rank / 100].as_secs_f64() * 1e3);
        let memory = daemon.metric("resident_memory_bytes") as f64 / f64::from(1 << 20);
        let disk = store_megabytes(&site);
        println!("  {:>5} {rate:>10.0} {p50:>7.2} {p99:>7.2} {memory:>12.0} {disk:>9}", tenth + 1);
        (memory, p99)
    });
    let tenths: Vec<_> = tenths.collect();
    let (memory, p99) = (tenths[9].0 / tenths[0].0, tenths[9].1 / tenths[0].1);
    println!("  last tenth against first: memory {memory:.2} times, p99 {p99:.2} times");
}
