//! Pipelines: the physical plans that the engine runs.
//!
//! What flows between stages is a *binding*: a level, followed by the values of the variables that are still needed.

use n3flow_terms::TermId;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::ir::{Function, Level, Pace, Relation};

/// Turns rows of one relation into derivations of a clause's heads.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pipeline {
    /// The rows that it starts from.
    pub trigger: Trigger,
    /// What it then joins and computes. If it branches, the stages of each branch follow those of the one before.
    pub stages: Vec<Stage>,
    /// The number of words in a binding that has passed all stages.
    pub width: usize,
    /// What such a binding derives.
    pub heads: Vec<Head>,
    /// The step that the trigger and each stage come from: the index of an atom or, counting on from the atoms, of a
    /// call.
    #[serde(skip)]
    pub(crate) order: Vec<usize>,
}

impl Pipeline {
    /// The index of each lookup that uses one.
    pub fn indexes(&self) -> impl Iterator<Item = usize> + '_ {
        self.stages.iter().filter_map(|stage| match stage.action {
            Action::Lookup(Lookup { access: Access::Index(index), .. }) => Some(index),
            Action::Count(Count { index, .. }) => Some(index),
            _ => None,
        })
    }
}

/// The start of a pipeline.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trigger {
    /// The relation.
    pub relation: Relation,
    /// The table, or `None` for all.
    pub tag: Option<TermId>,
    /// Only rows below this level count.
    pub below: Level,
    /// Whether rows at the levels of [shortcuts](Level::is_shortcut) are passed over.
    pub skips_shortcuts: bool,
    /// From a row, tag first, to a binding.
    pub extension: Extension,
}

/// One lookup or call.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stage {
    /// The number of words in a binding that arrives.
    pub width: usize,
    /// Which shard has to see the binding.
    pub route: Route,
    /// What finds values for it.
    pub action: Action,
    /// How those make new bindings.
    pub extension: Extension,
}

/// Where a value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Source {
    /// This word of the binding.
    Binding(usize),
    /// This one of the values found.
    Found(usize),
    /// It is this term.
    Const(TermId),
}

/// Where a binding has to be for a stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Route {
    /// Where it is.
    Stay,
    /// At the shard that owns this value.
    Owner(Source),
    /// At every shard.
    Everywhere,
}

/// What a stage does with a binding.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Action {
    /// Finds stored rows.
    Lookup(Lookup),
    /// Evaluates a function, and finds the values of the arguments that it is not given.
    Call(Function, Vec<Option<Source>>),
    /// Helps to choose a branch.
    Count(Count),
    /// Ends a branch other than the last.
    Derive(Vec<Head>),
}

/// Counts the rows that the first lookup of one branch would find.
///
/// The counts of all the branches come in a row, and the binding then goes on with the branch that has the fewest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Count {
    /// The number of the index.
    pub index: usize,
    /// The values to look for.
    pub key: Vec<Source>,
    /// The stage at which the branch starts.
    pub branch: usize,
    /// Whether it is the first of its row.
    pub is_first: bool,
    /// Whether it is the last.
    pub is_last: bool,
}

impl Count {
    /// The words that a binding has more when it arrives at a count other than the first.
    pub const WORDS: usize = 2;
}

/// A search of stored rows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lookup {
    /// The relation.
    pub relation: Relation,
    /// How the rows are found.
    pub access: Access,
    /// The values to look for.
    pub key: Vec<Source>,
    /// Whether this round's changes are seen.
    pub view: View,
    /// Only rows below this level count.
    pub below: Level,
    /// Whether rows at the levels of [shortcuts](Level::is_shortcut) are passed over.
    pub skips_shortcuts: bool,
}

/// How a lookup finds rows, which fixes its key and the values found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Access {
    /// The key is a whole row, and nothing more is found.
    Row,
    /// The key is that of this index, and its other columns are found.
    Index(usize),
    /// The key is a tag, or empty for all tables, and whole rows are found.
    Scan,
}

/// Which side of the current round's changes a lookup sees.
///
/// The pipeline of an atom sees earlier atoms after the changes and later ones before, so that a derivation from
/// several changed rows is counted once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum View {
    /// Without them.
    Before,
    /// With them.
    After,
}

/// How a stage filters the values that it finds, and combines them with the incoming binding.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Extension {
    /// The position of a found value, and what it has to be equal to.
    pub checks: Vec<(usize, Source)>,
    /// The words of the old binding that the new one has after its level.
    pub keep: Vec<usize>,
    /// The found values that follow those.
    pub take: Vec<usize>,
}

/// A row to derive.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Head {
    /// The relation.
    pub relation: Relation,
    /// The columns, tag first.
    pub columns: Vec<Source>,
    /// When a derivation counts.
    pub pace: Pace,
}

/// A map from some columns of a table, or of all tables of a relation, to the others. All pipelines share it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct IndexSpec {
    /// The relation.
    pub relation: Relation,
    /// The table, or `None` for all.
    pub tag: Option<TermId>,
    /// The columns of the key, ascending. At least one is not the tag.
    pub key: SmallVec<[usize; 4]>,
    /// Whether every shard has all of its entries. A lookup in it is then a broadcast join, which sends no binding away.
    pub is_replicated: bool,
}

impl IndexSpec {
    /// The columns that a lookup finds, ascending.
    pub fn values(&self) -> impl Iterator<Item = usize> + '_ {
        (usize::from(self.tag.is_some())..self.relation.width as usize).filter(|column| !self.key.contains(column))
    }

    /// The position in the key of the value that chooses the shard. If that is column 1, each entry is on the same
    /// shard as its row.
    pub fn routed_by(&self) -> usize {
        usize::from(self.key[0] == 0)
    }
}
