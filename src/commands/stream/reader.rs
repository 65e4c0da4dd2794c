//! The first stage: reading and parsing.
//!
//! The input belongs to one thread at a time. The reasoner's thread reads it while lines come one by one, and passes it
//! to the reader's thread when several have arrived. That passes it back when a lone line finds the reasoner idle.
//! A reasoner that follows the system's clock can't block in a read, so there the reader's thread keeps the input.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use n3flow::Transaction;
use n3flow_engine::pipeline::Preparser;

use super::budget::Budget;
use super::requests::{Request, Requests};
use crate::failure::Failure;

/// How much memory the requests that are not committed yet may take. It is enough for two large windows.
const AHEAD_BYTES: usize = 2 << 20;

/// What the reader's thread sends.
enum Message {
    Batch(Vec<Request>),
    /// A lone request, and the input itself.
    HandBack(Vec<Request>, Requests),
    End(io::Result<()>),
}

enum Input {
    /// The reasoner's thread reads it.
    Here(Requests),
    /// The reader's thread reads it.
    Away,
    Ended(io::Result<()>),
}

/// The reasoner's end of the stage.
pub(super) struct Reader {
    input: Input,
    hand_over: Sender<Requests>,
    messages: Receiver<Message>,
    spent: Sender<Vec<Transaction>>,
    budget: Arc<Budget>,
}

impl Reader {
    /// With `stays_away`, only the reader's thread opens and reads the input.
    pub(super) fn start(
        open: fn() -> io::Result<Requests>,
        preparser: Preparser,
        stays_away: bool,
    ) -> Result<Self, Failure> {
        let input = if stays_away { Input::Away } else { Input::Here(open().map_err(Failure::Input)?) };
        let ((hand_over, inputs), (out, messages), (spent, to_free)) = (channel(), channel(), channel());
        let budget = Budget::new(AHEAD_BYTES);
        let ahead = ReadAhead { preparser, budget: Arc::clone(&budget), out, to_free, stays_away };
        super::spawn("reader", move || {
            if stays_away {
                let _ = ahead.out.send(open().map_or_else(|error| Message::End(Err(error)), |it| ahead.run(it)));
            }
            for requests in inputs {
                // If the reasoner has gone, the process is about to end.
                let _ = ahead.out.send(ahead.run(requests));
            }
        })?;
        Ok(Self { input, hand_over, messages, spent, budget })
    }

    /// Has the thread that allocated transactions free them. Any other would contend with it for the allocator's lock.
    pub(super) fn free(&self, spent: Vec<Transaction>) {
        if matches!(self.input, Input::Away) {
            let _ = self.spent.send(spent);
        }
    }

    /// Whether lines are coming one by one.
    pub(super) fn is_idle(&self) -> bool {
        matches!(self.input, Input::Here(_))
    }

    /// Adds at least one request to `waiting`, unless the input ends or the `patience` runs out first.
    pub(super) fn wait(&mut self, waiting: &mut VecDeque<Request>, patience: Option<Duration>) {
        self.input = match std::mem::replace(&mut self.input, Input::Away) {
            Input::Here(requests) => self.read(requests).deliver(waiting),
            Input::Away => match self.messages.recv_timeout(patience.unwrap_or(Duration::MAX)) {
                Ok(message) => message.deliver(waiting),
                Err(RecvTimeoutError::Timeout) => Input::Away,
                Err(_) => Input::Ended(Err(io::Error::other("the reader's thread has failed"))),
            },
            ended @ Input::Ended(_) => ended,
        };
        self.poll(waiting);
    }

    /// Adds the requests that are ready to `waiting`.
    pub(super) fn poll(&mut self, waiting: &mut VecDeque<Request>) {
        while matches!(self.input, Input::Away)
            && let Ok(message) = self.messages.try_recv()
        {
            self.input = message.deliver(waiting);
        }
    }

    pub(super) fn has_ended(&self) -> bool {
        matches!(self.input, Input::Ended(_))
    }

    /// How the input has ended.
    pub(super) fn finish(self) -> Result<(), Failure> {
        match self.input {
            Input::Ended(Err(error)) => Err(Failure::Input(error)),
            _ => Ok(()),
        }
    }

    fn read(&self, mut requests: Requests) -> Message {
        match requests.next_batch() {
            Ok(batch) if requests.is_lone(&batch) => Message::HandBack(batch, requests),
            Ok(batch) if !batch.is_empty() => {
                let batch = with_permit(batch, &self.budget);
                // If the thread has failed, the next wait for a message finds that out.
                let _ = self.hand_over.send(requests);
                Message::Batch(batch)
            }
            end => Message::End(end.map(drop)),
        }
    }
}

impl Message {
    /// Adds its requests to `waiting`, and says where the input is now.
    fn deliver(self, waiting: &mut VecDeque<Request>) -> Input {
        let (batch, input) = match self {
            Self::Batch(batch) => (batch, Input::Away),
            Self::HandBack(batch, requests) => (batch, Input::Here(requests)),
            Self::End(outcome) => (Vec::new(), Input::Ended(outcome)),
        };
        waiting.extend(batch);
        input
    }
}

/// The reader's thread.
struct ReadAhead {
    preparser: Preparser,
    budget: Arc<Budget>,
    out: Sender<Message>,
    to_free: Receiver<Vec<Transaction>>,
    stays_away: bool,
}

impl ReadAhead {
    /// Sends batches until the input ends or is to be handed back, and returns the message that says so.
    fn run(&self, mut requests: Requests) -> Message {
        loop {
            let batch = requests.next_batch();
            self.to_free.try_iter().for_each(drop);
            let mut batch = match batch {
                Ok(batch) if !self.stays_away && requests.is_lone(&batch) && self.budget.is_unused() => {
                    return Message::HandBack(batch, requests);
                }
                Ok(batch) if !batch.is_empty() => with_permit(batch, &self.budget),
                end => return Message::End(end.map(drop)),
            };
            for transaction in batch.iter_mut().filter_map(Request::transaction_mut) {
                self.preparser.parse(transaction);
            }
            if self.out.send(Message::Batch(batch)).is_err() {
                return Message::End(Ok(()));
            }
        }
    }
}

fn with_permit(mut batch: Vec<Request>, budget: &Arc<Budget>) -> Vec<Request> {
    let bytes = batch.iter().map(|request| request.bytes).sum();
    if let Some(last) = batch.last_mut() {
        last.permit = Some(budget.reserve(bytes));
    }
    batch
}
