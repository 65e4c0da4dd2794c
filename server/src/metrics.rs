//! The daemon's metrics, in version 0.0.4 of the Prometheus text format. No label holds text from a request.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use axum::http::StatusCode;
use n3flow_engine::database::{Database, query_count};
use n3flow_engine::pipeline::{calls_outside_domain, documents_version, unreachable_documents};
use prometheus_client::encoding::prometheus_text;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::{Metric, Registry};

use crate::sparql;

/// The upper bounds of the histograms' buckets, in seconds.
const BOUNDS: [f64; 12] = [0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0];

/// The figures that are read from the daemon at each scrape.
pub(crate) struct Status {
    pub(crate) ready: bool,
    pub(crate) tx: u64,
    pub(crate) queue_length: usize,
    pub(crate) subscribers: usize,
}

pub(crate) struct Metrics {
    pub(crate) reasoning: Histogram,
    pub(crate) saving: Histogram,
    pub(crate) querying: Histogram,
    pub(crate) warnings: Counter,
    pub(crate) cut_off: Counter,
    pub(crate) preemptions: Counter,
    committed: Counter,
    refused: Counter,
    graphs: Gauge,
    terms: Gauge,
    standing_queries: Gauge,
    store_failing: Gauge,
    clock: Gauge,
    clock_stopped: Gauge,
    /// The estimate of the memory in use, and its limit.
    memory: [Gauge; 2],
    unreachable: Gauge,
    /// The version of the documents in use at which `unreachable` was counted.
    documents_version: AtomicU64,
    requests: Family<[(&'static str, String); 2], Counter>,
    outside_domain: Family<[(&'static str, String); 1], Counter>,
    registry: Registry,
}

fn register<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
    registry.register(name, help, metric.clone());
    metric
}

impl Metrics {
    pub(crate) fn new() -> Self {
        let mut registry = Registry::with_prefix("n3flow");
        let [clock, clock_stopped, graphs, terms, standing_queries, store_failing, memory, memory_limit, unreachable] =
            [
                ("clock_seconds", "The reasoner's clock, in seconds since 1970 began"),
                ("clock_stopped", "Whether ticks of the clock are being refused"),
                ("graphs", "Named graphs"),
                ("terms", "Terms in the dictionary"),
                ("standing_queries", "Standing queries that subscribers have started"),
                ("store_failing", "Whether the latest write to disk failed"),
                ("state_bytes", "An estimate of the memory that graphs, conclusions and indexes take"),
                ("state_limit_bytes", "The limit on memory"),
                ("unreachable_documents", "Documents that rules depend on and that could not be read"),
            ]
            .map(|(name, help)| register(&mut registry, name, help, Gauge::default()));
        let [committed, refused, warnings, cut_off, preemptions] = [
            ("transactions", "Transactions committed"),
            ("refused_transactions", "Transactions refused"),
            ("warnings", "Warnings that transactions gave"),
            ("subscribers_cut_off", "Subscribers that fell too far behind"),
            ("preemptions", "Times that a long transaction made way for readers and started again"),
        ]
        .map(|(name, help)| register(&mut registry, name, help, Counter::default()));
        let requests = register(&mut registry, "requests", "Requests answered", Family::default());
        let help = "Calls of builtins with arguments outside their domains";
        let outside_domain = register(&mut registry, "calls_outside_domain", help, Family::default());
        let [reasoning, saving, querying] = [
            ("reasoning_seconds", "Time to apply one transaction in memory, or its share of a window"),
            ("save_seconds", "Time to put one group of transactions on disk"),
            ("query_seconds", "Time to answer one SPARQL query"),
        ]
        .map(|(name, help)| register(&mut registry, name, help, Histogram::new(BOUNDS)));
        Self {
            reasoning,
            saving,
            querying,
            warnings,
            cut_off,
            preemptions,
            committed,
            refused,
            graphs,
            terms,
            standing_queries,
            store_failing,
            clock,
            clock_stopped,
            memory: [memory, memory_limit],
            unreachable,
            documents_version: AtomicU64::new(0),
            requests,
            outside_domain,
            registry,
        }
    }

    pub(crate) fn count_request(&self, route: &str, status: StatusCode) {
        self.requests.get_or_create(&[("route", route.to_owned()), ("status", status.as_str().to_owned())]).inc();
    }

    pub(crate) fn count_transaction(&self, committed: bool) {
        if committed { &self.committed } else { &self.refused }.inc();
    }

    /// Copies figures from the database, so that a scrape never waits for the writer thread.
    pub(crate) fn update_from(&self, database: &Database) {
        let (graphs, terms) = database.sizes();
        self.graphs.set(graphs as i64);
        self.terms.set(terms as i64);
        let now = database.reasoner().now().to_system_time().and_then(|now| now.duration_since(UNIX_EPOCH).ok());
        self.clock.set(now.unwrap_or_default().as_secs() as i64);
        self.standing_queries.set(query_count(database) as i64);
        self.store_failing.set(database.store_is_failing().into());
        let [used, limit] = database.memory();
        self.memory
            .iter()
            .zip([used, limit])
            .for_each(|(gauge, bytes)| _ = gauge.set(bytes.try_into().unwrap_or(i64::MAX)));
        // Queries are short-lived, so they may go somewhat beyond the limit. A full daemon has to answer them too.
        sparql::set_room(limit.saturating_sub(used) / 2 + limit / 8);
        let version = documents_version(database.reasoner());
        if self.documents_version.swap(version, Relaxed) != version {
            self.unreachable.set(unreachable_documents(database.reasoner()) as i64);
        }
        for (rule, count) in calls_outside_domain(database.reasoner()) {
            let counter = self.outside_domain.get_or_create(&[("rule", rule.to_owned())]);
            counter.inc_by(count - counter.get());
        }
    }

    /// Whether there is too little memory left for an ordinary write.
    pub(crate) fn memory_is_full(&self) -> bool {
        let [used, limit] = self.memory.each_ref().map(Gauge::get);
        used > limit - (limit / 128).min(1 << 20)
    }

    pub(crate) fn unreachable_documents(&self) -> Option<i64> {
        Some(self.unreachable.get()).filter(|count| *count > 0)
    }

    /// The reasoner's clock, to the second.
    pub(crate) fn clock(&self) -> SystemTime {
        UNIX_EPOCH + Duration::from_secs(self.clock.get() as u64)
    }

    pub(crate) fn set_clock_stopped(&self, is_stopped: bool) {
        self.clock_stopped.set(is_stopped.into());
    }

    pub(crate) fn clock_is_stopped(&self) -> bool {
        self.clock_stopped.get() != 0
    }

    pub(crate) fn store_is_failing(&self) -> bool {
        self.store_failing.get() != 0
    }

    /// The body of a response to `GET /metrics`.
    pub(crate) fn encode(&self, status: &Status) -> Result<String, fmt::Error> {
        let figures = [
            ("ready", "Whether requests are answered", status.ready.into()),
            ("tx", "The number of the latest transaction", status.tx),
            ("queue_length", "Requests that wait for the reasoner", status.queue_length as u64),
            ("subscribers", "Open change feeds", status.subscribers as u64),
        ];
        let memory = resident_bytes().map(|bytes| ("resident_memory_bytes", "Resident memory", bytes));
        let mut current = Registry::with_prefix("n3flow");
        for (name, help, value) in figures.into_iter().chain(memory) {
            register(&mut current, name, help, <Gauge>::default()).set(value as i64);
        }
        let mut out = String::new();
        prometheus_text::encode(&mut out, &current)?;
        prometheus_text::encode(&mut out, &self.registry)?;
        Ok(out)
    }
}

fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_labels_are_those_of_the_prometheus_format() {
        let metrics = Metrics::new();
        metrics.count_transaction(true);
        metrics.count_request("/store/{*path}", StatusCode::OK);
        metrics.saving.observe(2.0);
        let text = metrics.encode(&Status { ready: true, tx: 7, queue_length: 0, subscribers: 0 }).unwrap();
        for expected in [
            "# HELP n3flow_tx The number of the latest transaction.",
            "n3flow_tx 7",
            "# TYPE n3flow_transactions_total counter",
            "n3flow_transactions_total 1",
            r#"n3flow_requests_total{route="/store/{*path}",status="200"} 1"#,
            r#"n3flow_save_seconds_bucket{le="0.0001"} 0"#,
            r#"n3flow_save_seconds_bucket{le="10"} 1"#,
            r#"n3flow_save_seconds_bucket{le="+Inf"} 1"#,
        ] {
            assert!(text.lines().any(|line| line == expected), "{expected} is not in {text}");
        }
    }
}
