//! The notes of `check` and `plan` about rules whose changes cost in proportion to the data.

use n3flow_compiler::{InstalledClause, scans};
use n3flow_model::internal::*;

use super::Describer;
use crate::api::{ErrorKind, Warning};

/// A note for each scan in some clauses, in the order of their places. A note is no warning, so `--strict` ignores it.
pub(in crate::session) fn scan_notes(clauses: &[InstalledClause], describer: Describer<'_>) -> Vec<Warning> {
    let mut notes: Vec<Warning> = Vec::new();
    for scan in scans(clauses) {
        let (message, help) = describer.with_naming(Some(scan.rule), |naming| scan.describe(naming));
        let builtin = scan.builtin().map(|iri| describer.terms().iri(iri));
        notes.push(describer.rule_error(ErrorKind::Rule, scan.rule, builtin, &message).help(help).into_warning());
    }
    notes.sort_by_cached_key(|note| note.place().map(|place| (place.file().to_owned(), place.line(), place.column())));
    notes
}
