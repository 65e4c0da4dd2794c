//! The commands that the writer thread has received, and how it applies the writes among them.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use super::fetching::Fetcher;
use super::group::Group;
use crate::database::{Database, Postponed, WriteOutcome};
use crate::handle::command::{Command, Read, Submitter, Write};
use crate::handle::shared::Shared;

pub(super) struct Queue<'a> {
    shared: &'a Arc<Shared>,
    commands: &'a Receiver<Command>,
    writes: VecDeque<Write>,
    /// One for each write.
    submitters: VecDeque<Submitter>,
    reads: Vec<Read>,
    /// `None` if writes wait for their documents in place.
    fetcher: Option<Fetcher>,
    is_stopping: bool,
}

impl<'a> Queue<'a> {
    pub(super) fn new(shared: &'a Arc<Shared>, commands: &'a Receiver<Command>, makes_way: bool) -> Self {
        let ((writes, submitters, reads), fetcher) = (Default::default(), makes_way.then(Fetcher::default));
        Self { shared, commands, writes, submitters, reads, fetcher, is_stopping: false }
    }

    fn len(&self) -> usize {
        self.writes.len() + self.reads.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(super) fn is_finished(&self) -> bool {
        self.is_stopping && self.is_empty()
    }

    /// Waits for a command, for at most this long.
    pub(super) fn wait(&mut self, timeout: Duration) {
        self.commands.recv_timeout(timeout).into_iter().for_each(|command| self.push(command));
    }

    fn receive(&mut self) {
        self.commands.try_iter().for_each(|command| self.push(command));
    }

    fn push(&mut self, command: Command) {
        match command {
            _ if self.is_stopping => {}
            Command::Write(write, submitter) => {
                self.writes.push_back(write);
                self.submitters.push_back(submitter);
            }
            Command::Read(read) => self.reads.push(read),
            Command::Stop => self.is_stopping = true,
        }
        self.shared.sent.fetch_sub(1, Relaxed);
        self.publish_length(0);
    }

    fn publish_length(&self, started: usize) {
        self.shared.taken.store(self.len() - started, Relaxed);
    }

    pub(super) fn has_writes(&mut self) -> bool {
        self.receive();
        !self.writes.is_empty()
    }

    /// Runs the reads that have been sent so far. Every write must be saved.
    pub(super) fn serve_reads(&mut self, database: &mut Database) {
        self.shared.readers.note_served();
        self.receive();
        for read in self.reads.drain(..) {
            database.sweep_if_due();
            read(database);
        }
        self.publish_length(0);
    }

    /// Applies the next window of writes, or a single write that must run alone, and adds the outcomes to `group`.
    ///
    /// If the write has had to make way for readers, it stays first in the queue, and the time that it has lost is returned.
    pub(super) fn apply_next(&mut self, database: &mut Database, group: &mut Group) -> Option<Duration> {
        let (began, prefetch) = (Instant::now(), std::mem::take(&mut self.submitters.front_mut()?.prefetch));
        self.publish_length(1);
        let attempt = match self.fetcher {
            Some(_) => database.scheduler().attempt(prefetch, |database| self.attempt(database)),
            None => Ok(database.scheduler().insist(|database| self.attempt(database))),
        };
        match attempt {
            Ok(outcomes) => {
                let share = began.elapsed() / outcomes.len().max(1) as u32;
                self.writes.drain(..outcomes.len());
                for (submitter, outcome) in self.submitters.drain(..outcomes.len()).zip(outcomes) {
                    group.push(outcome, submitter.reply, share);
                }
            }
            Err(Postponed::Preempted(prefetch)) => {
                self.submitters[0].prefetch = prefetch;
                self.publish_length(0);
                return Some(began.elapsed());
            }
            Err(Postponed::LacksDocuments(prefetch)) => {
                let waiting = (self.writes.pop_front()?, Submitter { prefetch, ..self.submitters.pop_front()? });
                self.fetcher.as_ref()?.start(self.shared, database, waiting, began.elapsed());
            }
        }
        self.publish_length(0);
        self.shared.readers.thaw();
        None
    }

    /// The outcomes of the first writes.
    fn attempt(&mut self, database: &mut Database) -> Vec<WriteOutcome> {
        let (mut outcomes, mut submitters) = (Vec::new(), self.submitters.iter_mut());
        let mut answer = |outcome| {
            submitters.next().into_iter().for_each(|submitter| submitter.reply.attempted());
            outcomes.push(outcome);
        };
        if let Some(Write::Edit(edit)) = self.writes.front() {
            answer(database.write(edit).map_or_else(WriteOutcome::Refused, WriteOutcome::Changed));
        } else {
            // On a full disk each write is saved alone, so that a drop doesn't fail with the put beside it.
            let most = if database.store_is_failing() { 1 } else { usize::MAX };
            database.write_next(self.writes.iter().take(most).map_while(Write::as_prepared), answer);
        }
        outcomes
    }
}
