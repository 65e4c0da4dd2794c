//! Writes a commit to disk: one redb transaction, for one or more transactions of the reasoner.

use n3flow_dataset::{Dataset, Touch};
use n3flow_model::Error;
use n3flow_terms::Terms;

use crate::database::RECORDS;
use crate::records::{self, Position};
use crate::store::Store;

impl Store {
    /// Writes the current state of all that was touched since the last write, and waits for the disk.
    pub fn write(
        &mut self,
        terms: &Terms,
        dataset: &Dataset,
        touches: &[Touch],
        position: Position,
    ) -> Result<(), Error> {
        let database = self.take_database()?;
        let write = || -> Result<(), redb::Error> {
            let transaction = database.begin_write()?;
            let mut table = transaction.open_table(RECORDS)?;
            for (key, value) in &self.corrections {
                table.insert(&key[..], &value[..])?;
            }
            records::save(&mut table, terms, dataset, touches, &self.from_sources)?;
            position.save(&mut table)?;
            drop(table);
            Ok(transaction.commit()?)
        };
        write().map_err(|error| self.fail(error))?;
        (self.database, self.position, self.corrections, self.failure) = (Some(database), position, Vec::new(), None);
        Ok(())
    }
}
