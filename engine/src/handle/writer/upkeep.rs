//! Lets the store compact itself and check the disk between commands, and logs when it stops or starts taking writes.

use std::time::{Duration, Instant};

use crate::database::Database;
use crate::handle::command::Monitor;

const PERIOD: Duration = Duration::from_secs(1);
/// The time that commands get between two steps of a long compaction.
const PAUSE: Duration = Duration::from_millis(20);

pub(super) struct Upkeep {
    due: Instant,
    has_logged_damage: bool,
}

impl Upkeep {
    pub(super) fn new() -> Self {
        Self { due: Instant::now(), has_logged_damage: false }
    }

    /// Returns how long it is until the next step.
    pub(super) fn run_if_due(&mut self, database: &mut Database, monitor: &dyn Monitor) -> Duration {
        if Instant::now() >= self.due {
            self.run(database, monitor);
        }
        self.due.saturating_duration_since(Instant::now())
    }

    fn run(&mut self, database: &mut Database, monitor: &dyn Monitor) {
        let was_failing = database.store_is_failing();
        let delay = if database.maintain_store() { PAUSE } else { PERIOD };
        self.due = Instant::now() + delay;
        monitor.inspect(database);
        if was_failing && !database.store_is_failing() {
            tracing::info!("the store takes writes again");
        }
        if let Some(damage) = database.store_damage().filter(|_| !self.has_logged_damage) {
            tracing::error!(error = damage.message(), "writes are refused");
            self.has_logged_damage = true;
        }
    }
}
