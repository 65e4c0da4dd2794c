//! Keeps the clock, the expiries and the versions in the store, as keyed records.

use n3flow_dataset::{Dataset, TimeKey};
use n3flow_model::internal::*;
use n3flow_store::KeyedRecord;
use n3flow_terms::Terms;

use crate::api::{Error, ErrorKind};

/// The records of the clock and of these parts, as they are now.
pub(super) fn encode(terms: &Terms, dataset: &Dataset, keys: impl Iterator<Item = TimeKey>) -> Vec<KeyedRecord> {
    let mut keys: Vec<_> = keys.chain([TimeKey::Clock]).collect();
    keys.sort_unstable();
    keys.dedup();
    let records = keys.into_iter().filter_map(|key| dataset.timeline().record(terms, key));
    records.map(|(kind, key, value)| KeyedRecord { kind, key, value }).collect()
}

/// Restores stored records, and returns the parts that have to be written again: the clock if there was none, and the
/// expiries of graphs that have gone with their start-up files.
pub(super) fn restore(terms: &Terms, dataset: &mut Dataset, records: Vec<KeyedRecord>) -> Result<Vec<TimeKey>, Error> {
    let (mut outdated, mut has_clock) = (Vec::new(), false);
    for KeyedRecord { kind, key, value } in records {
        match dataset.restore_time(terms, (kind, &key, &value.unwrap_or_default())) {
            Some(TimeKey::Clock) => has_clock = true,
            Some(key @ TimeKey::Expiry(name)) if dataset.size(Some(name)).is_none() => outdated.push(key),
            Some(_) => {}
            None => return Err(Error::new(ErrorKind::Io, format!("the store has a malformed `{kind}` record"))),
        }
    }
    outdated.extend((!has_clock).then_some(TimeKey::Clock));
    Ok(outdated)
}
