//! The formula whose triples are being turned into goals.

use foldhash::HashMap;
use n3flow_terms::TermId;

use super::MatchSource;
use super::names::BlankScope;

/// A formula that is being read as a conjunction of patterns.
pub(super) struct Conjunction {
    pub(super) formula: TermId,
    pub(super) frame: BlankScope,
    pub(super) source: MatchSource,
    /// For each variable and blank node, the number of triples that mention it other than as a scope.
    pub(super) uses: HashMap<TermId, usize>,
}
