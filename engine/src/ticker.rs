//! Decides when the reasoner's clock follows the system's, and how far.
//!
//! A tick is a transaction, so a fuse or a limit can refuse it. A refused tick of several steps is halved, which gets
//! a long gap past a limit, and brings the clock up to the last step before a fuse. If a single step is refused, the
//! clock is *stopped*. It keeps trying, with pauses that leave most of the time to other transactions.
//!
//! The `n3flow` crate doesn't re-export this module, so it may change in any version.

use std::time::{Duration, Instant, SystemTime};

use crate::api::DateTime;

const SHORTEST_STEP: Duration = Duration::from_millis(1);
/// After a refusal the next try waits this many times as long as the refusal took.
const PAUSE_FACTOR: u32 = 4;

/// A change of state that the user has to be told of.
#[derive(Debug, PartialEq, Eq)]
pub enum Event {
    /// The clock can't move on from this time.
    Stopped(DateTime),
    /// It moves again.
    Resumed,
}

/// The schedule of ticks. Times are durations since 1970 began, and ticks go to multiples of the step.
pub struct Ticker {
    step: Duration,
    /// A time that the reasoner's clock has reached.
    reached: Duration,
    /// How far the next tick may go, if not all the way.
    stride: Option<Duration>,
    is_stopped: bool,
    paused_until: Instant,
}

impl Ticker {
    /// A schedule for a reasoner whose clock is at `now`.
    pub fn new(step: Duration, now: DateTime) -> Self {
        let (step, paused_until) = (step.max(SHORTEST_STEP), Instant::now());
        Self { step, reached: since_epoch(now), stride: None, is_stopped: false, paused_until }
    }

    /// The time to tick to, or else how long to wait before asking again.
    pub fn next(&self) -> Result<DateTime, Duration> {
        let pause = self.paused_until.saturating_duration_since(Instant::now());
        if pause.is_zero() { self.next_at(since_epoch(SystemTime::now().into())) } else { Err(pause) }
    }

    fn next_at(&self, system: Duration) -> Result<DateTime, Duration> {
        let target = self.floor(self.stride.map_or(system, |stride| system.min(self.reached.saturating_add(stride))));
        if target > self.reached { Ok(date_time(target)) } else { Err(self.floor(system) + self.step - system) }
    }

    /// Notes that a tick to `time` has been committed.
    pub fn note_accepted(&mut self, time: DateTime) -> Option<Event> {
        self.reached = since_epoch(time);
        self.stride = self.stride.and_then(|stride| stride.checked_mul(2));
        std::mem::take(&mut self.is_stopped).then_some(Event::Resumed)
    }

    /// Notes that a tick to `time` has been refused, after so long.
    pub fn note_refused(&mut self, time: DateTime, took: Duration) -> Option<Event> {
        let gap = since_epoch(time).saturating_sub(self.reached);
        if gap > self.step {
            self.stride = Some(if self.is_stopped { self.step } else { self.step.max(gap / 2) });
            self.paused_until = Instant::now() + took;
            return None;
        }
        // The next try goes all the way, since the cause may be over by then.
        self.stride = None;
        self.paused_until = Instant::now() + self.step.max(took * PAUSE_FACTOR);
        (!std::mem::replace(&mut self.is_stopped, true)).then(|| Event::Stopped(date_time(self.reached)))
    }

    fn floor(&self, time: Duration) -> Duration {
        let rest = time.as_nanos() % self.step.as_nanos();
        time - Duration::new((rest / 1_000_000_000) as u64, (rest % 1_000_000_000) as u32)
    }
}

fn since_epoch(time: DateTime) -> Duration {
    time.to_system_time().and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok()).unwrap_or_default()
}

fn date_time(since_epoch: Duration) -> DateTime {
    (SystemTime::UNIX_EPOCH + since_epoch).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(count: u64) -> Duration {
        Duration::from_secs(count)
    }

    /// Ticks until the clock has caught up or has had to pause. `accepts` sees the seconds from and to.
    fn run(ticker: &mut Ticker, system: u64, accepts: impl Fn(u64, u64) -> bool) -> Vec<Event> {
        let mut events = Vec::new();
        while let Ok(time) = ticker.next_at(seconds(system)) {
            if accepts(ticker.reached.as_secs(), since_epoch(time).as_secs()) {
                events.extend(ticker.note_accepted(time));
            } else {
                events.extend(ticker.note_refused(time, Duration::ZERO));
                if ticker.stride.is_none() {
                    break;
                }
            }
        }
        events
    }

    #[test]
    fn ticks_go_to_multiples_of_the_step_and_never_back() {
        let ticker = Ticker::new(seconds(60), date_time(seconds(130)));
        assert_eq!(ticker.next_at(seconds(170)), Err(seconds(10)));
        assert_eq!(ticker.next_at(seconds(10)), Err(seconds(50)));
        assert_eq!(ticker.next_at(seconds(250)), Ok(date_time(seconds(240))));
    }

    #[test]
    fn a_gap_that_passes_a_limit_is_crossed_in_parts() {
        let mut ticker = Ticker::new(seconds(1), date_time(seconds(0)));
        assert_eq!(run(&mut ticker, 1000, |from, to| to - from < 100), []);
        assert_eq!(ticker.reached, seconds(1000));
    }

    #[test]
    fn the_clock_stops_just_before_a_fuse_and_says_so_once() {
        let mut ticker = Ticker::new(seconds(1), date_time(seconds(0)));
        assert_eq!(run(&mut ticker, 1000, |_, to| to < 700), [Event::Stopped(date_time(seconds(699)))]);
        assert_eq!(run(&mut ticker, 1001, |_, to| to < 700), []);
        assert_eq!(run(&mut ticker, 1002, |_, _| true), [Event::Resumed]);
        assert_eq!(ticker.reached, seconds(1002));
    }
}
