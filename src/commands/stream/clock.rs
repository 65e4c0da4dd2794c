//! Has the reasoner's clock follow the system's, between the lines of the input.

use std::time::{Duration, Instant};

use n3flow::{Changes, Reasoner};
use n3flow_engine::ticker::{Event, Ticker};
use n3flow_model::WithFlags;

use crate::console;

/// The system's clock may be set, or the machine suspended, so it is read at least this often.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

pub(super) struct Clock(Ticker);

impl Clock {
    pub(super) fn new(step: Duration, reasoner: &Reasoner) -> Self {
        Self(Ticker::new(step, reasoner.now()))
    }

    /// How long the reasoner may wait for input.
    pub(super) fn patience(&self) -> Duration {
        self.0.next().err().unwrap_or_default().min(LONGEST_WAIT)
    }

    /// Ticks if that is due, and returns the answer if there is one.
    pub(super) fn tick(&mut self, reasoner: &mut Reasoner) -> Option<Changes> {
        let (time, began) = (self.0.next().ok()?, Instant::now());
        match reasoner.tick(time) {
            Ok(changes) => {
                self.0.note_accepted(time).iter().for_each(|_| console::note(&"the clock moves again"));
                changes
            }
            Err(error) => {
                if let Some(Event::Stopped(at)) = self.0.note_refused(time, began.elapsed()) {
                    let error = error.with_flags();
                    console::warning(&format_args!("the clock has stopped at {at}, since a tick is refused: {error}"));
                }
                None
            }
        }
    }
}
