//! Puts writes on disk in three parts, so that another thread can wait for the disk while the reasoner goes on.

use n3flow_store::{StagedWrite, WriteOutcome};

use super::Live;
use crate::api::Error;
use crate::reasoner::Unsaved;

/// The writes that are on their way to the disk.
#[derive(Default)]
pub(super) struct InFlight {
    pub(super) unsaved: Unsaved,
    /// The follower's mark after the last of them.
    mark: usize,
}

/// A save that has begun.
pub struct Save(Result<Option<StagedWrite>, Error>);

/// A save that the disk has accepted or refused.
pub struct Saved(Result<Option<WriteOutcome>, Error>);

impl Save {
    /// Whether [`commit`](Self::commit) has to wait for the disk.
    pub fn needs_disk(&self) -> bool {
        matches!(self.0, Ok(Some(_)))
    }

    /// Waits until the writes are on disk.
    pub fn commit(self) -> Saved {
        Saved(self.0.map(|staged| staged.map(StagedWrite::commit)))
    }
}

impl Saved {
    /// Whether the writes are on disk.
    pub fn is_durable(&self) -> bool {
        matches!(self.0, Ok(None | Some(Ok(_))))
    }
}

impl Live {
    /// Waits until the writes since the last save are on disk. After an error there is no trace of any of them.
    pub fn save(&mut self) -> Result<(), Error> {
        let saved = self.begin_save().commit();
        self.end_save(saved)
    }

    /// Begins to save the writes since the last save, which must have ended. Further writes may follow at once.
    pub fn begin_save(&mut self) -> Save {
        self.in_flight = InFlight { unsaved: std::mem::take(&mut self.unsaved), mark: self.follower.mark() };
        Save(self.reasoner.begin_save(&self.in_flight.unsaved))
    }

    /// Ends a save. After an error there is no trace of its writes, nor of those that have followed them.
    pub fn end_save(&mut self, Saved(outcome): Saved) -> Result<(), Error> {
        let InFlight { mut unsaved, mark } = std::mem::take(&mut self.in_flight);
        let saved = outcome.and_then(|outcome| self.reasoner.end_save(outcome));
        if saved.is_ok() {
            self.follower.settle(mark);
        } else {
            unsaved.append(std::mem::take(&mut self.unsaved));
            self.follower.rewind(&self.reasoner.session.terms().read_recursive(), 0);
            self.reasoner.roll_back(unsaved)?;
        }
        saved
    }
}
