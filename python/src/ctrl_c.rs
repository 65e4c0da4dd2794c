//! Lets Ctrl-C reach work that runs on the main thread without the GIL.
//!
//! Python's handler only sets a flag, which no other thread can read. But it also writes the signal's number to the
//! *wakeup descriptor*. So for the length of a call that is a socket, which a thread of `_ctrl_c.py` reads. This works
//! whatever handler is installed, and however often that changes, as it does around each cell of a notebook.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use n3flow::Interrupter;
use parking_lot::Mutex;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

const SIGINT: u8 = 2;
const NO_DESCRIPTOR: i64 = -1;

/// A call that is under way on the main thread.
#[derive(Default)]
struct Call {
    interrupter: Option<Interrupter>,
    signals: Vec<u8>,
}

/// A builtin may make a further call, so there can be several.
static CALLS: Mutex<Vec<Call>> = Mutex::new(Vec::new());
static FORKS: AtomicU64 = AtomicU64::new(0);

thread_local! {
    /// The socket if this is the main thread, and after how many forks that was found out.
    static SOCKET: Cell<Option<(u64, Option<i64>)>> = const { Cell::new(None) };
}

/// How many forks lie between the first process and this one.
pub(crate) fn forks() -> u64 {
    FORKS.load(Relaxed)
}

#[pyfunction]
pub(crate) fn forked() {
    FORKS.fetch_add(1, Relaxed);
}

#[pyfunction]
pub(crate) fn signalled(numbers: &[u8]) {
    for call in CALLS.lock().iter_mut() {
        call.signals.extend(numbers);
        call.interrupter.iter().filter(|_| numbers.contains(&SIGINT)).for_each(Interrupter::interrupt);
    }
}

/// Listens for signals until it is dropped. On any thread but the main one it does nothing, since they get none.
pub(crate) struct Listener<'py> {
    py: Python<'py>,
    /// Our descriptor, and the one that it replaces.
    descriptors: Option<(i64, i64)>,
}

impl<'py> Listener<'py> {
    pub(crate) fn start(py: Python<'py>) -> PyResult<Self> {
        let descriptors = socket(py)?.map(|own| set_wakeup_fd(py, own).map(|other| (own, other))).transpose()?;
        if descriptors.is_some() {
            CALLS.lock().push(Call::default());
        }
        Ok(Self { py, descriptors })
    }

    /// Sets what Ctrl-C raises. It must be unset before another thread may work under the same interrupter.
    pub(crate) fn aim_at(&self, interrupter: Option<&Interrupter>) {
        if self.descriptors.is_some()
            && let Some(call) = CALLS.lock().last_mut()
        {
            call.interrupter = interrupter.cloned();
            interrupter.into_iter().filter(|_| call.signals.contains(&SIGINT)).for_each(Interrupter::interrupt);
        }
    }

    /// Stops listening. An event loop that had the descriptor gets the signals that it has missed.
    pub(crate) fn stop(self) -> PyResult<()> {
        let Some((_, other)) = self.descriptors.filter(|&(own, other)| other != NO_DESCRIPTOR && other != own) else {
            return Ok(());
        };
        set_wakeup_fd(self.py, other)?;
        let helper = self.py.import("n3flow._ctrl_c")?;
        helper.call_method0("drain")?;
        let missed = CALLS.lock().last_mut().map(|call| std::mem::take(&mut call.signals)).unwrap_or_default();
        helper.call_method1("pass_on", (other, missed)).map(drop)
    }
}

impl Drop for Listener<'_> {
    fn drop(&mut self) {
        if let Some((_, other)) = self.descriptors {
            CALLS.lock().pop();
            // It fails only if the other descriptor has been closed meanwhile.
            _ = set_wakeup_fd(self.py, other).or_else(|_| set_wakeup_fd(self.py, NO_DESCRIPTOR));
        }
    }
}

fn socket(py: Python<'_>) -> PyResult<Option<i64>> {
    if let Some((_, socket)) = SOCKET.get().filter(|(after, _)| *after == forks()) {
        return Ok(socket);
    }
    let socket = py.import("n3flow._ctrl_c")?.call_method0("listen")?.extract()?;
    SOCKET.set(Some((forks(), socket)));
    Ok(socket)
}

fn set_wakeup_fd(py: Python<'_>, descriptor: i64) -> PyResult<i64> {
    static FUNCTION: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    FUNCTION.import(py, "signal", "set_wakeup_fd")?.call1((descriptor,))?.extract()
}
