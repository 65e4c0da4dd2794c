//! Lets the store compact itself and check the disk between commands, and logs when it stops or starts taking writes.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};
use n3flow_engine::database::Database;

use crate::command::WriterCommand;
use crate::state::Daemon;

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

    /// Waits for a command. `None` if there will be no more.
    pub(super) fn receive(
        &mut self,
        commands: &Receiver<WriterCommand>,
        daemon: &Daemon,
        database: &mut Database,
    ) -> Option<WriterCommand> {
        loop {
            if Instant::now() >= self.due {
                self.run(daemon, database);
            }
            match commands.recv_deadline(self.due) {
                Err(RecvTimeoutError::Timeout) => {}
                received => return received.ok(),
            }
        }
    }

    fn run(&mut self, daemon: &Daemon, database: &mut Database) {
        let was_failing = database.store_is_failing();
        let delay = if database.maintain_store() { PAUSE } else { PERIOD };
        self.due = Instant::now() + delay;
        daemon.metrics.update_from(database);
        if was_failing && !database.store_is_failing() {
            tracing::info!("the store takes writes again");
        }
        if let Some(damage) = database.store_damage().filter(|_| !self.has_logged_damage) {
            tracing::error!(error = damage.message(), "writes are refused");
            self.has_logged_damage = true;
        }
    }
}
