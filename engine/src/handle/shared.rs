//! The state that the handles share with the writer thread.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::thread;

use n3flow_dataset::Preparser;
use n3flow_model::internal::*;
use n3flow_model::{Message, Setting};

use super::command::{Command, Read};
use super::publication::Waiter;
use super::readers::Readers;
use super::receiver::Receivers;
use crate::api::{Error, ErrorKind};
use crate::database::Database;
use crate::reading::ReadingContext;

pub(super) struct Shared {
    commands: Sender<Command>,
    /// How many commands are in the channel.
    pub(super) sent: AtomicUsize,
    /// How many the writer thread has taken from it but not yet started.
    pub(super) taken: AtomicUsize,
    /// Whether the writer thread is to stop without carrying out those.
    pub(super) must_stop: AtomicBool,
    pub(super) readers: Arc<Readers>,
    pub(super) receivers: Receivers,
    /// Set once the writer has its database.
    pub(super) context: OnceLock<(Preparser, ReadingContext)>,
}

impl Shared {
    pub(super) fn new() -> (Arc<Self>, Receiver<Command>) {
        let ((commands, receiver), (sent, taken, must_stop, readers, receivers, context)) =
            (channel(), Default::default());
        (Arc::new(Self { commands, sent, taken, must_stop, readers, receivers, context }), receiver)
    }

    /// If the writer thread has stopped, the command is dropped, which tells whoever waits for it.
    pub(super) fn send(&self, command: Command) {
        self.sent.fetch_add(1, Relaxed);
        if self.commands.send(command).is_err() {
            self.sent.fetch_sub(1, Relaxed);
        }
    }

    pub(super) fn send_read(&self, read: Read) {
        self.readers.queue(|| self.send(Command::Read(read)));
    }

    /// Has `waiter` called with the latest snapshot. The first has the indexes built, on a thread of their own.
    pub(super) fn request_snapshot(self: &Arc<Self>, waiter: Waiter) {
        if self.readers.publication.request(waiter) {
            let shared = self.clone();
            self.send_read(Box::new(move |database| {
                shared.begin_indexing(database).unwrap_or_else(|error| shared.readers.publication.fail(&error));
            }));
        }
        self.readers.frozen().into_iter().for_each(|frozen| self.readers.publication.serve_from_copy(frozen));
    }

    fn begin_indexing(self: &Arc<Self>, database: &mut Database) -> Result<(), Error> {
        let [used, limit] = database.memory();
        if used + database.scheduler().index_bytes() > limit.saturating_add(limit / 8) {
            let message = Message::from("the indexes for SPARQL would take memory past the limit (");
            return Err(Error::new(ErrorKind::Limit, message.then(Setting::MaxMemory).then(")")));
        }
        // The rows are copied only when there is a thread for them, since from then on every change is logged.
        let (shared, (sender, copied)) = (self.clone(), channel::<crate::database::IndexBuilder>());
        let build = move || {
            let Ok(indexes) = copied.recv().map(|builder| builder.build()) else { return };
            let readers = shared.readers.clone();
            shared.send_read(Box::new(move |database| {
                database.install_indexes(indexes);
                readers.publication.publish(database);
            }));
        };
        thread::Builder::new().name("indexer".into()).spawn(build).map_err(|it| Error::io("start a thread", &it))?;
        _ = sender.send(database.index_builder());
        Ok(())
    }
}
