//! Runs work without the GIL, and brings back what happened meanwhile: Ctrl-C, a builtin's exception, and warnings.

use std::sync::Arc;

use n3flow::{Builder, Error, ErrorKind, Interrupter};
use parking_lot::Mutex;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::builtins::Raised;
use crate::ctrl_c::Listener;
use crate::errors;

/// What one reasoner's work reports beside its result.
#[derive(Default)]
pub(crate) struct Context {
    pub(crate) interrupter: Interrupter,
    pub(crate) raised: Raised,
    warnings: Arc<Mutex<Vec<String>>>,
}

/// What one attempt has left in a context.
struct Report {
    raised: Option<PyErr>,
    warnings: Vec<String>,
}

impl Context {
    pub(crate) fn attach(&self, builder: Builder) -> Builder {
        let warnings = self.warnings.clone();
        builder.interrupter(&self.interrupter).on_warning(move |warning| warnings.lock().push(warning.to_string()))
    }

    /// Runs `work` on what `prepare` makes. Like a system call, it begins again if a signal's handler doesn't raise.
    pub(crate) fn run<P: Send, T: Send>(
        &self,
        py: Python<'_>,
        mut prepare: impl FnMut() -> PyResult<P>,
        work: impl Fn(P) -> Result<T, Error> + Sync,
    ) -> PyResult<T> {
        self.run_holding(py, || prepare().map(Some), |input| input.take().map(&work).transpose())
            .map(|output| output.expect("each attempt has its own input"))
    }

    /// As [`run`](Self::run), for a lock's guard. No handler of a signal or a warning runs while that is held.
    pub(crate) fn run_holding<H: Held, T: Send>(
        &self,
        py: Python<'_>,
        mut acquire: impl FnMut() -> PyResult<H>,
        work: impl Fn(&mut H::Value) -> Result<T, Error> + Sync,
    ) -> PyResult<T> {
        loop {
            let listener = Listener::start(py)?;
            py.check_signals()?;
            let mut held = acquire()?;
            let value = held.value();
            listener.aim_at(Some(&self.interrupter));
            let outcome = py.detach(|| work(value));
            listener.aim_at(None);
            let Report { raised, warnings } = self.reset();
            drop(held);
            listener.stop()?;
            // A batch has each exception among its refusals, but `KeyboardInterrupt` is no refusal.
            if let Some(raised) = raised.filter(|it| outcome.is_err() || !it.is_instance_of::<PyException>(py)) {
                return Err(raised);
            } else if !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Interrupted) {
                errors::warn(py, warnings)?;
                return outcome.map_err(|error| errors::exception(py, &error));
            }
        }
    }

    fn reset(&self) -> Report {
        self.interrupter.reset();
        Report { raised: self.raised.lock().take(), warnings: std::mem::take(&mut self.warnings.lock()) }
    }
}

/// What is held for the length of some work. It stays on its thread, and only its value goes without the GIL.
pub(crate) trait Held {
    type Value: Send;

    fn value(&mut self) -> &mut Self::Value;
}

impl<T: Send> Held for Option<T> {
    type Value = Self;

    fn value(&mut self) -> &mut Self {
        self
    }
}

impl<T: Send> Held for parking_lot::MappedMutexGuard<'_, T> {
    type Value = T;

    fn value(&mut self) -> &mut T {
        self
    }
}
