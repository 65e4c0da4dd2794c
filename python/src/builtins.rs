//! Calls Python functions as builtins, on whichever thread the reasoner needs them.

use std::cell::Cell;
use std::sync::Arc;

use n3flow::Term;
use parking_lot::Mutex;
use pyo3::prelude::*;

use crate::terms::{Exporter, import};

/// The first exception that a builtin has raised in the present call.
pub(crate) type Raised = Arc<Mutex<Option<PyErr>>>;

thread_local! {
    static IS_RUNNING: Cell<bool> = const { Cell::new(false) };
}

/// Whether this thread is inside a builtin.
pub(crate) fn is_running() -> bool {
    IS_RUNNING.get()
}

/// The builtin for a function from a term to a list of terms. An exception refuses the transaction.
pub(crate) fn wrap(function: Py<PyAny>, raised: Raised) -> impl Fn(&Term) -> Result<Vec<Term>, String> + Send + Sync {
    move |subject| {
        let outcome = Python::try_attach(|py| {
            let was_running = IS_RUNNING.replace(true);
            let objects = call(function.bind(py), subject);
            IS_RUNNING.set(was_running);
            objects.map_err(|error| {
                let text = error.to_string();
                // Dropping an exception can run Python, and so release the GIL. That must not happen under the lock.
                let mut error = Some(error);
                let mut first = raised.lock();
                if first.is_none() {
                    *first = error.take();
                }
                drop(first);
                text
            })
        });
        outcome.unwrap_or_else(|| Err("Python is shutting down".into()))
    }
}

fn call(function: &Bound<'_, PyAny>, subject: &Term) -> PyResult<Vec<Term>> {
    let objects = function.call1((Exporter::new(function.py())?.term(subject)?,))?;
    objects.try_iter()?.map(|object| import(&object?)).collect()
}
