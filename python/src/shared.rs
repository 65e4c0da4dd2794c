//! The lock through which Python's threads share one reasoner.

use n3flow::{Changes, Error};
use parking_lot::{MappedMutexGuard, Mutex, MutexGuard};
use pyo3::prelude::*;

use crate::call::Context;
use crate::errors::refusal;
use crate::results::Answer;
use crate::subscription::{SIGNAL_INTERVAL, Subscribers};
use crate::{builtins, ctrl_c};

pub(crate) struct Live {
    pub(crate) reasoner: n3flow::Reasoner,
    pub(crate) subscribers: Subscribers,
}

pub(crate) struct SharedReasoner {
    /// `None` once it is closed.
    live: Mutex<Option<Live>>,
    context: Context,
    has_builtins: bool,
    /// Tells the process that has made it. A forked child has none of its threads.
    forks: u64,
}

impl SharedReasoner {
    pub(crate) fn new(reasoner: n3flow::Reasoner, context: Context, has_builtins: bool) -> Self {
        let live = Mutex::new(Some(Live { reasoner, subscribers: Subscribers::default() }));
        Self { live, context, has_builtins, forks: ctrl_c::forks() }
    }

    /// Runs `work` alone, without the GIL.
    pub(crate) fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl Fn(&mut Live) -> Result<T, Error> + Sync,
    ) -> PyResult<T> {
        self.context.run_holding(
            py,
            || self.open(py),
            |live| {
                live.subscribers.prune();
                work(live)
            },
        )
    }

    /// Commits, and tells the subscribers.
    pub(crate) fn write(
        &self,
        py: Python<'_>,
        commit: impl Fn(&mut n3flow::Reasoner) -> Result<Option<Changes>, Error> + Sync,
    ) -> PyResult<Option<Answer>> {
        self.run(py, |live| {
            let outcome = commit(&mut live.reasoner);
            live.subscribers.publish(outcome.as_ref().ok().and_then(Option::as_ref));
            Ok(outcome?.as_ref().map(Answer::from))
        })
    }

    pub(crate) fn close(&self, py: Python<'_>) -> PyResult<()> {
        if self.forks == ctrl_c::forks() {
            let live = self.lock(py)?.take();
            py.detach(|| drop(live));
        }
        Ok(())
    }

    fn open(&self, py: Python<'_>) -> PyResult<MappedMutexGuard<'_, Live>> {
        if self.forks != ctrl_c::forks() {
            return Err(refusal(py, "a reasoner cannot be used after a fork: make one in each process"));
        }
        let opened = MutexGuard::try_map(self.lock(py)?, Option::as_mut).map_err(drop);
        opened.map_err(|()| refusal(py, "the reasoner is closed"))
    }

    fn lock(&self, py: Python<'_>) -> PyResult<MutexGuard<'_, Option<Live>>> {
        loop {
            if let Some(guard) = self.live.try_lock() {
                return Ok(guard);
            } else if self.has_builtins && builtins::is_running() {
                // Whoever has the lock may be waiting for this very builtin.
                return Err(refusal(py, "a builtin cannot call a reasoner that is running builtins, such as its own"));
            }
            py.detach(|| drop(self.live.try_lock_for(SIGNAL_INTERVAL)));
            py.check_signals()?;
        }
    }
}

impl Drop for SharedReasoner {
    fn drop(&mut self) {
        if self.forks != ctrl_c::forks() {
            // Dropping it would wait for threads that only the parent has, and would write to the parent's store.
            std::mem::forget(self.live.get_mut().take());
        }
    }
}
