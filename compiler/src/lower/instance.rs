//! Rule instances: a rule together with everything about its use that affects its clauses.

use n3flow_terms::{TermId, Triple};

use crate::ir::SkolemKind;
use crate::normalise::{Environment, Placement};

/// A rule as it runs in one place and stratum. The same statement can have several instances at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RuleInstance {
    pub(crate) statement: Triple,
    pub(crate) place: Placement,
    pub(crate) guard: Guard,
    /// Its stratum before any gaps are left, which says how many other scopes its own may have to outwait.
    pub(crate) depth: u32,
    /// Whether its conclusions are the answers of a query.
    pub(crate) query: bool,
    /// Whether its scopes may depend on its own conclusions, if only through variable predicates.
    pub(crate) cyclic: bool,
    /// Whether they do by the predicates that the rules name.
    pub(crate) recursive: bool,
}

/// The implicit premise that turns a rule on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Guard {
    /// None, because the rule is given.
    None,
    /// The triple that states the rule. Retracting that triple then retracts the conclusions, and a derived rule can't
    /// keep itself alive.
    Statement,
    /// That triple, and a row which says that the rule has this stratum in the context.
    Stratum,
}

impl RuleInstance {
    /// What the tags of its tables are made from. What only decides how long its scopes wait is left out.
    pub(crate) fn identity(&self) -> impl Iterator<Item = TermId> {
        let flags = [
            self.place.local,
            self.place.once,
            self.place.ordered,
            self.query,
            self.recursive,
            self.guard != Guard::None,
        ];
        let flags = flags.into_iter().fold(self.place.stratum as u16, |bits, flag| bits << 1 | u16::from(flag));
        self.statement.into_iter().chain([TermId::number(flags)])
    }

    /// The tag of the table of contexts in which the rule has this instance's stratum.
    pub(crate) fn stratum_tag(&self, environment: Environment<'_>) -> TermId {
        environment.terms.made(&[SkolemKind::Stratum.term()].into_iter().chain(self.identity()).collect::<Vec<_>>())
    }
}
