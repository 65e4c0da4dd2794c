//! A thread that raises the [`Interrupt`] when a run has used up its time, or the process its memory, or when the
//! caller interrupts it.
//!
//! The stages only poll the interrupt, so they needn't read the clock, and memory counts whichever stage allocates it.
//! The thread looks every few milliseconds. Most transactions are over by then, and pay only for two uncontended locks.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use n3flow_model::system;
use n3flow_terms::{Cause, Interrupt};
use parking_lot::{Condvar, Mutex};

use crate::api::Interrupter;

const TICK: Duration = Duration::from_millis(3);
/// After this many ticks with nothing to watch, the thread sleeps until it is needed.
const IDLE_TICKS: u32 = 100;
/// Stacks and buffers take much of this, so a lower limit applies to the estimate of the state only.
const LEAST_PROCESS_LIMIT: usize = 32 << 20;

/// Tells from the time that a run has taken whether it has to make way.
pub(crate) type Preemption = Box<dyn Fn(Duration) -> bool + Send>;

/// The limits of one run.
#[derive(Clone, Copy)]
pub(super) struct Watch {
    pub(super) began: Instant,
    pub(super) deadline: Option<Instant>,
    /// The limit on the resident memory of the process.
    pub(super) process_bytes: Option<usize>,
}

pub(in crate::session) struct Watchdog(Arc<Shared>);

struct Shared {
    interrupt: Arc<Interrupt>,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    watch: Option<Watch>,
    /// The resident memory at which the run is stopped. The first look at a run sets it.
    ceiling: Option<usize>,
    preemption: Option<Preemption>,
    interrupter: Option<Interrupter>,
    has_thread: bool,
    idle_ticks: u32,
    is_dropped: bool,
}

impl Watchdog {
    pub(in crate::session) fn new(interrupt: Arc<Interrupt>, interrupter: Option<Interrupter>) -> Self {
        let state = Mutex::new(State { interrupter, ..State::default() });
        Self(Arc::new(Shared { interrupt, state, changed: Condvar::new() }))
    }

    pub(in crate::session) fn set_preemption(&self, preemption: Preemption) {
        self.0.state.lock().preemption = Some(preemption);
    }

    /// Watches a new run. The thread is started for the first that needs it.
    pub(super) fn arm(&self, watch: Watch) {
        let mut state = self.0.state.lock();
        self.0.interrupt.reset();
        (state.watch, state.ceiling) = (Some(watch), None);
        if !state.has_thread
            && (watch.deadline.is_some() || watch.process_bytes.is_some() || state.interrupter.is_some())
        {
            let shared = self.0.clone();
            // Without the thread, the limits are still checked between rounds.
            state.has_thread = thread::Builder::new().name("watchdog".into()).spawn(move || shared.run()).is_ok();
        }
        if std::mem::take(&mut state.idle_ticks) >= IDLE_TICKS {
            self.0.changed.notify_one();
        }
    }

    /// Lowers the interrupt, which then stays down.
    pub(super) fn disarm(&self) {
        self.0.state.lock().watch = None;
        self.0.interrupt.reset();
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.0.state.lock().is_dropped = true;
        self.0.changed.notify_one();
    }
}

impl Shared {
    fn run(&self) {
        let mut state = self.state.lock();
        while !state.is_dropped {
            match state.watch {
                Some(watch) => state.passed_limits(watch).for_each(|cause| self.interrupt.raise(cause)),
                None => state.idle_ticks += 1,
            }
            if state.idle_ticks < IDLE_TICKS {
                self.changed.wait_for(&mut state, TICK);
            } else {
                self.changed.wait(&mut state);
            }
        }
    }
}

impl State {
    fn passed_limits(&mut self, watch: Watch) -> impl Iterator<Item = Cause> + use<> {
        let (now, elapsed) = (Instant::now(), watch.began.elapsed());
        let sample =
            watch.process_bytes.filter(|_| elapsed >= TICK).and_then(|limit| Some((limit, system::resident_bytes()?)));
        let is_full = sample.is_some_and(|(limit, bytes)| bytes > *self.ceiling.get_or_insert(ceiling(limit, bytes)));
        let is_late = watch.deadline.is_some_and(|deadline| now > deadline);
        let must_make_way = self.interrupter.as_ref().is_some_and(Interrupter::is_interrupted)
            || self.preemption.as_ref().is_some_and(|preemption| preemption(elapsed));
        let causes = [(is_full, Cause::Memory), (is_late, Cause::Time), (must_make_way, Cause::Preempted)];
        causes.into_iter().filter_map(|(applies, cause)| applies.then_some(cause))
    }
}

/// The resident memory at which a run is stopped, if it has begun with this much.
///
/// The allocator keeps most of what a refused run has freed, so the next may begin at the limit with plenty to spare. It
/// is therefore allowed to grow a little, since it can't always reuse what another thread has freed.
fn ceiling(limit: usize, resident: usize) -> usize {
    let limit = limit.max(LEAST_PROCESS_LIMIT);
    let generous = (resident + limit / 8).min(limit.saturating_add(limit / 8));
    limit.max(generous).max(resident + limit / 64)
}
