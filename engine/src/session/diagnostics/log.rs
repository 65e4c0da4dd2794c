//! Keeps the warnings that have a place, so that each rule can be shown with its own.

use crate::api::Warning;

/// How many of the first warnings are kept, which are mostly those of the start-up, and how many of the latest.
const KEPT: usize = 200;

/// Distinct warnings, oldest first.
#[derive(Default)]
pub(in crate::session) struct WarningLog(pub(in crate::session) Vec<Warning>);

impl WarningLog {
    pub(super) fn push(&mut self, warning: &Warning) {
        let is_same = |known: &Warning| known.place() == warning.place() && known.message() == warning.message();
        if warning.place().is_none() || self.0.iter().any(is_same) {
            return;
        }
        if self.0.len() == 2 * KEPT {
            self.0.remove(KEPT);
        }
        self.0.push(warning.clone());
    }
}
