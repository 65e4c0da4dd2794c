//! Reads a store of format 1: one redb table, whose keys and values format 2 has kept.

mod read_only;

use std::io;
use std::path::Path;

use redb::{ReadableDatabase, ReadableTable, TableDefinition};

use crate::files::damage;
use crate::records::Visit;

pub(crate) const DATA: &str = "graphs.redb";
/// The name that the database has until its creation is complete.
pub(crate) const NEW_DATA: &str = "graphs.new";
const RECORDS: TableDefinition<&[u8], &[u8]> = TableDefinition::new("records");

/// Checks the database in `folder` and visits its records, without changing it.
pub(crate) fn scan(folder: &Path, visit: Visit) -> io::Result<()> {
    let name = [DATA, NEW_DATA].into_iter().find(|name| folder.join(name).exists()).unwrap_or(DATA);
    let mut scan = || -> Result<(), redb::Error> {
        let database = read_only::open(&folder.join(name))?;
        for record in database.begin_read()?.open_table(RECORDS)?.iter()? {
            let (key, value) = record?;
            visit(key.value(), value.value())?;
        }
        Ok(())
    };
    scan().map_err(|error| match error {
        redb::Error::Io(cause) => cause,
        other => damage(other),
    })
}
