//! Counts and times, in the text format of Prometheus. No label comes from a request.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use axum::http::StatusCode;
use n3flow_engine::database::Database;
use parking_lot::Mutex;

/// The figures that are read from the daemon at each scrape.
pub(crate) struct Status {
    pub(crate) ready: bool,
    pub(crate) tx: u64,
    pub(crate) queue_length: usize,
    pub(crate) subscribers: usize,
}

/// The upper bounds of the buckets, in seconds.
const BOUNDS: [f64; 12] = [0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0];

#[derive(Default)]
pub(crate) struct Histogram {
    /// The last is for all that is beyond the bounds.
    buckets: [AtomicU64; BOUNDS.len() + 1],
    nanoseconds: AtomicU64,
}

impl Histogram {
    pub(crate) fn observe(&self, time: Duration) {
        self.buckets[BOUNDS.partition_point(|&bound| bound < time.as_secs_f64())].fetch_add(1, Relaxed);
        self.nanoseconds.fetch_add(time.as_nanos() as u64, Relaxed);
    }

    fn write(&self, out: &mut String, name: &str, help: &str) -> fmt::Result {
        heading(out, name, "histogram", help)?;
        let mut count = 0;
        for (bucket, bound) in self.buckets.iter().zip(BOUNDS.iter().map(f64::to_string).chain(["+Inf".to_owned()])) {
            count += bucket.load(Relaxed);
            writeln!(out, "n3flow_{name}_bucket{{le=\"{bound}\"}} {count}")?;
        }
        writeln!(out, "n3flow_{name}_sum {}\nn3flow_{name}_count {count}", self.nanoseconds.load(Relaxed) as f64 / 1e9)
    }
}

#[derive(Default)]
pub(crate) struct Metrics {
    pub(crate) reasoning: Histogram,
    pub(crate) saving: Histogram,
    pub(crate) querying: Histogram,
    pub(crate) warnings: AtomicU64,
    pub(crate) cut_off: AtomicU64,
    pub(crate) store_failing: AtomicBool,
    committed: AtomicU64,
    refused: AtomicU64,
    graphs: AtomicU64,
    terms: AtomicU64,
    requests: Mutex<BTreeMap<(String, u16), u64>>,
}

impl Metrics {
    pub(crate) fn count_request(&self, route: &str, status: StatusCode) {
        *self.requests.lock().entry((route.to_owned(), status.as_u16())).or_default() += 1;
    }

    pub(crate) fn count_transaction(&self, committed: bool) {
        if committed { &self.committed } else { &self.refused }.fetch_add(1, Relaxed);
    }

    /// Copies figures from the reasoner, so that a scrape never waits for it.
    pub(crate) fn describe(&self, database: &Database) {
        let (graphs, terms) = database.sizes();
        self.graphs.store(graphs as u64, Relaxed);
        self.terms.store(terms as u64, Relaxed);
        self.store_failing.store(database.store_is_failing(), Relaxed);
    }
}

fn heading(out: &mut String, name: &str, kind: &str, help: &str) -> fmt::Result {
    writeln!(out, "# HELP n3flow_{name} {help}\n# TYPE n3flow_{name} {kind}")
}

fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

pub(crate) fn write(metrics: &Metrics, status: &Status, out: &mut String) -> fmt::Result {
    let figures = [
        ("ready", "Whether requests are answered.", status.ready.into()),
        ("tx", "The number of the latest transaction.", status.tx),
        ("graphs", "Named graphs.", metrics.graphs.load(Relaxed)),
        ("terms", "Terms in the dictionary.", metrics.terms.load(Relaxed)),
        ("queue_length", "Requests that wait for the reasoner.", status.queue_length as u64),
        ("subscribers", "Open change feeds.", status.subscribers as u64),
        ("store_failing", "Whether the latest write to disk failed.", metrics.store_failing.load(Relaxed).into()),
        ("transactions_total", "Transactions committed.", metrics.committed.load(Relaxed)),
        ("refused_transactions_total", "Transactions refused.", metrics.refused.load(Relaxed)),
        ("warnings_total", "Warnings that transactions gave.", metrics.warnings.load(Relaxed)),
        ("subscribers_cut_off_total", "Subscribers that fell too far behind.", metrics.cut_off.load(Relaxed)),
    ];
    let memory = resident_bytes().map(|bytes| ("resident_memory_bytes", "Resident memory.", bytes));
    for (name, help, value) in figures.into_iter().chain(memory) {
        heading(out, name, if name.ends_with("_total") { "counter" } else { "gauge" }, help)?;
        writeln!(out, "n3flow_{name} {value}")?;
    }
    heading(out, "requests_total", "counter", "Requests answered.")?;
    for ((route, status), count) in metrics.requests.lock().iter() {
        writeln!(out, "n3flow_requests_total{{route=\"{route}\",status=\"{status}\"}} {count}")?;
    }
    metrics.reasoning.write(
        out,
        "reasoning_seconds",
        "Time to apply one transaction in memory, or its share of a window.",
    )?;
    metrics.saving.write(out, "save_seconds", "Time to put one group of transactions on disk.")?;
    metrics.querying.write(out, "query_seconds", "Time to answer one SPARQL query.")
}
