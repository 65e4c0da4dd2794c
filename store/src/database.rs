//! The one table of the redb database, and what every module needs to use it.

use std::fmt;

use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind};
use redb::{ReadableTable, TableDefinition};

/// The version of all that is stored: the folder, the records, encoded graphs and packed terms.
pub(crate) const FORMAT: u32 = 1;
pub(crate) const RECORDS: TableDefinition<&[u8], &[u8]> = TableDefinition::new("records");
/// Records are read once, at the start, so the cache need hold little more than the upper levels of the tree.
pub(crate) const CACHE_BYTES: usize = 16 << 20;

pub(crate) type Table<'a> = redb::Table<'a, &'static [u8], &'static [u8]>;

/// The error "cannot `doing`: `error`".
pub(crate) fn failed(doing: impl fmt::Display, error: redb::Error) -> Error {
    match error {
        redb::Error::Io(cause) => Error::io(doing, &cause),
        other => Error::new(ErrorKind::Io, format!("cannot {doing}: {other}")),
    }
}

/// Visits every record, in the order of the keys.
pub(crate) fn scan(
    table: &impl ReadableTable<&'static [u8], &'static [u8]>,
    mut visit: impl FnMut(&[u8], &[u8]) -> Result<(), redb::Error>,
) -> Result<(), redb::Error> {
    for record in table.iter()? {
        let (key, value) = record?;
        visit(key.value(), value.value())?;
    }
    Ok(())
}
