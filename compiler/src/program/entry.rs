//! What a program records about each of its rules, and the settings that they are compiled with.

use n3flow_terms::{TermId, Triple};

use super::families::Handle;
use crate::ir::{Clause, Relation};
use crate::lower::{Guard, RuleInstance};
use crate::normalise::{Dependencies, Placement, Rule};
use crate::stratify::Stratum;

/// Where a rule is stated, which decides where it applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RuleLocation {
    /// Given in the default graph.
    Given,
    /// Concluded in the default graph.
    Derived,
    /// In a query.
    Query,
    /// In the closure of this isolated graph.
    Context(TermId),
}

/// What a program is compiled for.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Whether `sem:` predicates have their meaning.
    pub sem: bool,
    /// Whether rules see the given facts only.
    pub once: bool,
    /// If a second thread may lower rules, the bytes of its stack.
    pub second_thread: Option<usize>,
}

/// The number of rows in the table of a relation that has a tag.
pub type TableSizes<'a> = &'a dyn Fn(Relation, TermId) -> usize;

/// A rule's statement and its home. The home is `None` for isolated graphs, so that all which state the rule share one
/// entry.
pub(super) type RuleKey = (Triple, Option<RuleLocation>);

pub(super) struct RuleEntry {
    pub(super) rule: Rule,
    /// How many times it is stated.
    pub(super) holds: i64,
    pub(super) scoped: bool,
    /// Its one instance. `None` for a scoped rule of isolated graphs, which may have a different stratum in each.
    pub(super) instance: Option<RuleInstance>,
    pub(super) stratification: Option<Box<StratificationInput>>,
}

/// What stratification keeps of a rule.
pub(super) struct StratificationInput {
    pub(super) dependencies: Dependencies,
    /// The clauses that compute its schema edges, until they are installed. After that, `handles` refers to them.
    pub(super) edge_clauses: Vec<Clause>,
    pub(super) handles: Vec<Handle>,
}

pub(super) fn instance(settings: Settings, (statement, home): RuleKey, stratum: Stratum) -> RuleInstance {
    let query = home == Some(RuleLocation::Query);
    let guard = match home {
        Some(RuleLocation::Given | RuleLocation::Query) => Guard::None,
        None if stratum.number > 0 => Guard::Stratum,
        _ => Guard::Statement,
    };
    let (once, ordered) = (settings.once && !query, stratum.ordered && stratum.recursive);
    let place = Placement { local: home.is_none(), once, stratum: stratum.number, ordered };
    RuleInstance {
        statement,
        place,
        guard,
        depth: stratum.depth,
        query,
        cyclic: stratum.cyclic,
        recursive: stratum.recursive,
    }
}
