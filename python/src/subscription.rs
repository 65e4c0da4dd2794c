//! The queues between a reasoner and its subscribers. They are filled under the reasoner's lock, and so in order.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use n3flow::{Changes, Error, QueryChanges, Subscription};
use parking_lot::{Condvar, Mutex};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::errors;
use crate::results::{Answer, query_event};

/// A thread that waits lets Python handle signals this often.
pub(crate) const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

pub(crate) enum Event {
    Answer(Answer),
    Rows(Result<QueryChanges, Error>),
}

#[derive(Default)]
struct Queue {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    unread: VecDeque<Event>,
    has_ended: bool,
}

impl Queue {
    fn change(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.state.lock());
        self.changed.notify_all();
    }
}

/// The reasoner's end. Dropping it ends the subscription, once its events have been read.
struct Subscriber {
    queue: Arc<Queue>,
    /// `None` if it follows the answers.
    query: Option<Subscription>,
}

impl Drop for Subscriber {
    fn drop(&mut self) {
        self.queue.change(|state| state.has_ended = true);
    }
}

#[derive(Default)]
pub(crate) struct Subscribers(Vec<Subscriber>);

impl Subscribers {
    pub(crate) fn add(&mut self, query: Option<Subscription>, first: Option<Event>) -> Inbox {
        let queue = Arc::new(Queue::default());
        queue.change(|state| state.unread.extend(first));
        self.0.push(Subscriber { queue: queue.clone(), query });
        Inbox(queue)
    }

    /// Drops those that have been closed, so that the next transaction doesn't maintain their queries.
    pub(crate) fn prune(&mut self) {
        self.0.retain(|subscriber| !subscriber.queue.state.lock().has_ended);
    }

    pub(crate) fn publish<'a>(&self, committed: impl IntoIterator<Item = &'a Changes> + Clone) {
        for Subscriber { queue, query } in &self.0 {
            queue.change(|state| match query {
                _ if state.has_ended => {}
                None => state.unread.extend(committed.clone().into_iter().map(|it| Event::Answer(it.into()))),
                Some(query) => {
                    while let Some(message) = query.poll() {
                        state.has_ended = message.is_err();
                        state.unread.push_back(Event::Rows(message));
                    }
                }
            });
        }
    }
}

/// The subscriber's end.
#[pyclass(frozen, module = "n3flow._native")]
pub(crate) struct Inbox(Arc<Queue>);

#[pymethods]
impl Inbox {
    fn take(&self, py: Python<'_>, timeout: Option<f64>) -> PyResult<Option<Py<PyAny>>> {
        let timeout = timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok());
        let began = Instant::now();
        loop {
            let left = timeout.map_or(Duration::MAX, |timeout| timeout.saturating_sub(began.elapsed()));
            let (event, has_ended) = py.detach(|| {
                let (mut state, is_idle) =
                    (self.0.state.lock(), |it: &mut State| it.unread.is_empty() && !it.has_ended);
                self.0.changed.wait_while_for(&mut state, is_idle, left.min(SIGNAL_INTERVAL));
                (state.unread.pop_front(), state.has_ended)
            });
            match event {
                Some(Event::Answer(answer)) => return answer.into_py_any(py).map(Some),
                Some(Event::Rows(Ok(changes))) => return query_event(py, &changes)?.into_py_any(py).map(Some),
                Some(Event::Rows(Err(error))) => return Err(errors::exception(py, &error)),
                None if has_ended || left.is_zero() => return Ok(None),
                None => py.check_signals()?,
            }
        }
    }

    fn close(&self, py: Python<'_>) {
        py.detach(|| self.0.change(|state| *state = State { unread: VecDeque::new(), has_ended: true }));
    }
}
