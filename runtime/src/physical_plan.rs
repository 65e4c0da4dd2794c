//! The plan as the operators see it: for each table, the indexes to keep and the pipelines to run.
//!
//! The plan is data, and not a graph of operators. So a rule can join a recursion that is already running, and a join
//! order can change between two rounds.

use foldhash::HashMap;
use n3flow_compiler::{
    ClauseId, ContextRole, IndexSpec, Pipeline, Relation, Role, lists_true_formulas, states_semantics,
};
use n3flow_terms::{TermId, vocab};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use slab::Slab;

/// One table of a relation, or all of them.
pub(crate) type TableKey = (Relation, Option<TermId>);

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PlannedPipeline {
    pub(crate) pipeline: Pipeline,
    pub(crate) clause: ClauseId,
    /// Whether its clause can make new terms.
    pub(crate) invents: bool,
}

/// What has to follow a change to a table.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Dependents {
    pub(crate) indexes: Vec<usize>,
    pub(crate) pipelines: Vec<usize>,
    /// Whether a clause still lacks its pipeline for this table, so that the planner has to run first.
    pub(crate) unplanned: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct PhysicalPlan {
    #[serde(serialize_with = "write_slab", deserialize_with = "read_slab")]
    pub(crate) pipelines: Slab<PlannedPipeline>,
    pub(crate) indexes: HashMap<usize, IndexSpec>,
    dependents: HashMap<TableKey, Dependents>,
    /// The relations whose changes leave the dataflow.
    pub(crate) reported: Vec<Relation>,
    /// Whether `sem:` triples have their meaning.
    pub(crate) sem: bool,
}

fn write_slab<S: Serializer>(slab: &Slab<PlannedPipeline>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(slab)
}

fn read_slab<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Slab<PlannedPipeline>, D::Error> {
    Vec::<(usize, PlannedPipeline)>::deserialize(deserializer).map(Slab::from_iter)
}

impl PhysicalPlan {
    pub(crate) fn dependents(
        &self,
        relation: Relation,
        predicate: TermId,
    ) -> impl Iterator<Item = &Dependents> + Clone {
        let [own, any] = [Some(predicate), None].map(|predicate| self.dependents.get(&(relation, predicate)));
        own.into_iter().chain(any)
    }

    pub(crate) fn is_unplanned(&self, (relation, predicate): (Relation, TermId)) -> bool {
        self.dependents(relation, predicate).any(|dependents| dependents.unplanned)
    }

    pub(crate) fn edit_dependents(&mut self, table: TableKey, edit: impl FnOnce(&mut Dependents)) {
        let dependents = self.dependents.entry(table).or_default();
        edit(dependents);
        if *dependents == Dependents::default() {
            self.dependents.remove(&table);
        }
    }

    /// Whether this is a *control table*, whose changes have to be acted on outside the dataflow: rules to compile,
    /// requests for documents, dependencies between rules or between instances of scopes, true formulas, and fuses.
    pub(crate) fn is_control(&self, relation: Relation, predicate: TermId) -> bool {
        let is_rule = || matches!(predicate, vocab::LOG_IMPLIES | vocab::LOG_IS_IMPLIED_BY);
        match relation.role {
            Role::Triple => is_rule() || self.sem && states_semantics(predicate),
            Role::Local | Role::Shared(ContextRole::Local) | Role::Base => is_rule(),
            Role::Helper => lists_true_formulas(relation, predicate),
            Role::Reading => {
                !matches!(predicate, vocab::SEM_MERGE | vocab::SEM_UNION | vocab::SEM_QUOTED | vocab::SEM_ISOLATED)
            }
            Role::Request
            | Role::Fuse
            | Role::Flow
            | Role::Feeds
            | Role::Instance
            | Role::Pattern
            | Role::Unanswered => true,
            _ => false,
        }
    }
}
