//! The figures, as a table or as JSON.

use std::io::{self, Write};
use std::time::Duration;

use serde_json::{Value, json};

use super::client::Run;
use super::script::Origin;

/// The percentiles of latency, with their names in JSON and in the table.
const PERCENTILES: [(usize, &str); 4] = [(50, "p50"), (90, "p90"), (99, "p99"), (100, "max")];

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
}

/// The figures for one number of workers. A rate is `None` if no change was accepted.
pub(super) struct Row {
    workers: usize,
    load_seconds: f64,
    waiting_rate: Option<f64>,
    pipelined_rate: Option<f64>,
    /// In rising order.
    latencies: Vec<Duration>,
    peak_bytes: Option<u64>,
}

impl Row {
    pub(super) fn new(workers: usize, mut waiting: Run, pipelined: &Run) -> Self {
        let rate = |run: &Run| {
            (run.answered > run.refused).then(|| (run.answered - run.refused) as f64 / run.elapsed.as_secs_f64())
        };
        waiting.latencies.sort_unstable();
        Self {
            workers,
            load_seconds: waiting.load_seconds.min(pipelined.load_seconds),
            waiting_rate: rate(&waiting),
            pipelined_rate: rate(pipelined),
            peak_bytes: waiting.peak_bytes.max(pipelined.peak_bytes),
            latencies: waiting.latencies,
        }
    }

    /// The nearest-rank percentile.
    fn latency_ms(&self, percent: usize) -> Option<f64> {
        let rank = (self.latencies.len() * percent).div_ceil(100);
        Some(self.latencies[rank.checked_sub(1)?].as_secs_f64() * 1e3)
    }

    /// How many times as fast as `other` it loads, and takes changes without waiting.
    fn gains_over(&self, other: Option<&Self>) -> [Option<f64>; 2] {
        let changes = self.pipelined_rate.zip(other.and_then(|other| other.pipelined_rate));
        [other.map(|other| other.load_seconds / self.load_seconds), changes.map(|(ours, theirs)| ours / theirs)]
    }
}

pub(super) struct Report {
    pub(super) triples: usize,
    pub(super) graphs: usize,
    pub(super) conclusions: usize,
    pub(super) origin: Origin,
    pub(super) changes: usize,
    pub(super) refused: usize,
    pub(super) rows: Vec<Row>,
}

impl Report {
    pub(super) fn write(&self, out: &mut impl Write, format: Format) -> io::Result<()> {
        match format {
            Format::Text => self.write_text(out),
            Format::Json => writeln!(out, "{:#}", self.to_json()),
        }
    }

    /// Each row, with its gains over the one before.
    fn rows_with_gains(&self) -> impl Iterator<Item = (&Row, [Option<f64>; 2])> {
        let before = [None].into_iter().chain(self.rows.iter().map(Some));
        self.rows.iter().zip(before).map(|(row, before)| (row, row.gains_over(before)))
    }

    fn to_json(&self) -> Value {
        let runs = self.rows_with_gains().map(|(row, [load_gain, change_gain])| {
            let latencies = PERCENTILES.iter().map(|(percent, name)| (*name, row.latency_ms(*percent)));
            json!({
                "workers": row.workers,
                "load_seconds": row.load_seconds,
                "triples_per_second": self.triples as f64 / row.load_seconds,
                "changes_per_second": row.pipelined_rate,
                "waiting_changes_per_second": row.waiting_rate,
                "latency_ms": latencies.collect::<Value>(),
                "peak_bytes": row.peak_bytes,
                "load_gain": load_gain,
                "change_gain": change_gain,
            })
        });
        json!({
            "triples": self.triples,
            "graphs": self.graphs,
            "conclusions": self.conclusions,
            "changes": self.changes,
            "changes_from": match self.origin {
                Origin::File => "file",
                Origin::Graphs => "graphs",
                Origin::Triples => "triples",
            },
            "refused": self.refused,
            "runs": runs.collect::<Value>(),
        })
    }

    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let Self { triples, graphs, conclusions, changes, refused, .. } = self;
        writeln!(out, "given triples: {triples}, named graphs: {graphs}, conclusions: {conclusions}")?;
        let origin = match self.origin {
            Origin::File => "from the file",
            Origin::Graphs => "graphs dropped and put back",
            Origin::Triples => "triples removed and added again",
        };
        writeln!(out, "changes: {changes} ({origin}), refused: {refused}\n")?;

        let cell =
            |value: Option<f64>, decimals: usize| value.map_or("-".into(), |value| format!("{value:.decimals$}"));
        let rate = |value: Option<f64>| cell(value, if value.is_some_and(|value| value < 100.0) { 2 } else { 0 });
        let columns = self.rows_with_gains().map(|(row, [load_gain, change_gain])| {
            let mut cells = vec![
                ("workers".to_owned(), row.workers.to_string()),
                ("load, seconds".into(), cell(Some(row.load_seconds), 3)),
                ("  triples a second".into(), rate(Some(*triples as f64 / row.load_seconds))),
                ("  gain over the column before".into(), cell(load_gain, 2)),
                ("changes a second".into(), rate(row.pipelined_rate)),
                ("  gain over the column before".into(), cell(change_gain, 2)),
                ("  waiting for each answer".into(), rate(row.waiting_rate)),
            ];
            cells.extend(
                PERCENTILES.map(|(percent, name)| (format!("latency {name}, ms"), cell(row.latency_ms(percent), 3))),
            );
            cells.push(("peak memory, MiB".into(), cell(row.peak_bytes.map(|bytes| (bytes >> 20) as f64), 0)));
            cells
        });
        let columns: Vec<_> = columns.collect();
        for (index, (label, _)) in columns.first().into_iter().flatten().enumerate() {
            write!(out, "{label:29}")?;
            columns.iter().try_for_each(|cells| write!(out, " {:>9}", cells[index].1))?;
            writeln!(out)?;
        }
        Ok(())
    }
}
