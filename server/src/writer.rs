//! Starts the database, runs the handle's writer on it, and passes what that reports on to the feed and the metrics.

use std::time::{Duration, Instant};

use n3flow_engine::Builder;
use n3flow_engine::database::{Answer, Database};
use n3flow_engine::serving::{Monitor, Writer};

use crate::error::Error;
use crate::state::{Daemon, Phase};
use crate::warnings::log_rule_changes;

/// The time that a transaction may take, unless the builder says otherwise.
const TRANSACTION_TIMEOUT: Duration = Duration::from_secs(60);

pub(crate) fn run(daemon: &Daemon, builder: Builder, writer: Writer) -> Result<(), Error> {
    let (builder, began) = (daemon.warnings.collect_from(builder), Instant::now());
    let mut database = Database::start(builder, daemon.settings.store.as_deref(), TRANSACTION_TIMEOUT)?;
    daemon.warnings.log_start(database.tx() == 0);
    log_rule_changes(&database);
    writer.attach(&mut database);
    daemon.prefixes.get_or_init(|| database.prefixes());
    daemon.feed.open(&mut database, daemon.settings.keep_changes);
    daemon.metrics.update_from(&database);
    tracing::debug!(tx = database.tx(), graphs = database.sizes().0, seconds = began.elapsed().as_secs_f64(), "ready");
    daemon.phase.send_replace(Phase::Ready);
    writer.run(&mut database, daemon);
    database.close();
    Ok(())
}

impl Monitor for Daemon {
    fn saved(&self, answers: Vec<Answer>, took: Duration) {
        self.metrics.saving.observe(took.as_secs_f64());
        self.feed.publish(answers);
    }

    fn inspect(&self, database: &Database) {
        self.metrics.update_from(database);
    }

    fn preempted(&self) {
        self.metrics.preemptions.inc();
    }
}
