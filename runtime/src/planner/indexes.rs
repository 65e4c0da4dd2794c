//! The indexes that pipelines share: each is built when the first needs it, and dropped after the last.

use foldhash::{HashMap, HashSet};
use n3flow_compiler::{Access, Action, IndexSpec, Lookup, Pipeline};
use slab::Slab;

use crate::shards::Shards;
use crate::state::{ShardCommand, is_served_by_table};

#[derive(Default)]
pub(super) struct Indexes {
    numbers: HashMap<IndexSpec, usize>,
    /// Each index, and how many lookups use it.
    users: Slab<(IndexSpec, usize)>,
    /// Those that the shards don't have yet.
    new: Vec<usize>,
    /// Those that the shards have been told to fill, and may not have filled.
    unfinished: Vec<usize>,
    /// Those that have lost their last user, each with the number of calls of `drop_unused` since then.
    unused: Vec<(usize, u32)>,
    /// Those that have one more user for good, since each rule that comes or goes may need them again.
    kept: HashSet<usize>,
}

/// Gives indexes their numbers.
pub(super) trait Numbering {
    fn has(&self, spec: &IndexSpec) -> bool;
    fn number(&mut self, spec: IndexSpec) -> usize;
}

impl Numbering for Vec<IndexSpec> {
    fn has(&self, spec: &IndexSpec) -> bool {
        self.contains(spec)
    }

    fn number(&mut self, spec: IndexSpec) -> usize {
        self.iter().position(|other| *other == spec).unwrap_or_else(|| {
            self.push(spec);
            self.len() - 1
        })
    }
}

impl Numbering for Indexes {
    fn has(&self, spec: &IndexSpec) -> bool {
        self.numbers.contains_key(spec)
    }

    fn number(&mut self, spec: IndexSpec) -> usize {
        let number = *self.numbers.entry(spec).or_insert_with_key(|spec| {
            self.new.push(self.users.vacant_key());
            self.users.insert((spec.clone(), 0))
        });
        self.users[number].1 += 1;
        self.unused.retain(|(other, _)| *other != number);
        number
    }
}

impl Indexes {
    /// Keeps the index of a pipeline's first lookup, if that uses one.
    pub(super) fn keep_first(&mut self, pipeline: &Pipeline) {
        if let Some(&Action::Lookup(Lookup { access: Access::Index(index), .. })) =
            pipeline.stages.first().map(|it| &it.action)
        {
            self.users[index].1 += usize::from(self.kept.insert(index));
        }
    }

    pub(super) fn release(&mut self, pipeline: &Pipeline) {
        for index in pipeline.indexes() {
            self.users[index].1 -= 1;
            self.unused.extend((self.users[index].1 == 0).then_some((index, 0)));
        }
    }

    /// Gives the shards the new indexes, empty, and returns their numbers.
    pub(super) fn create(&mut self, shards: &mut Shards) -> Vec<usize> {
        // The rule that asked for one may have been refused since.
        let is_needed = |number: &mut usize| self.users[*number].1 > 0 || shards.context().profile;
        let needed: Vec<usize> = self.new.extract_if(.., is_needed).collect();
        for number in &needed {
            let (spec, plan) = (&self.users[*number].0, shards.plan_mut());
            plan.indexes.insert(*number, spec.clone());
            plan.edit_dependents((spec.relation, spec.tag), |next| next.indexes.push(*number));
            shards.execute(ShardCommand::SetIndex(*number, Some(spec.clone())));
        }
        self.unfinished.extend(needed.iter().filter(|number| !is_served_by_table(&self.users[**number].0)));
        needed
    }

    pub(super) fn note_built(&mut self) {
        self.unfinished.clear();
    }

    pub(super) fn discard_unfinished(&mut self, shards: &mut Shards) {
        for number in self.unfinished.drain(..) {
            uninstall(shards, number, &self.users[number].0);
            self.new.push(number);
        }
    }

    /// Drops the indexes that have been unused for more than `patience` calls.
    ///
    /// During a load, plans are made for single rounds, and the next round often needs the same index again.
    pub(super) fn drop_unused(&mut self, shards: &mut Shards, patience: u32) {
        self.unused.iter_mut().for_each(|(_, calls)| *calls += 1);
        // A profile reports every index that was built.
        if !shards.context().profile {
            for (number, _) in self.unused.extract_if(.., |(_, calls)| *calls > patience) {
                let spec = self.users.remove(number).0;
                self.numbers.remove(&spec);
                self.new.retain(|other| *other != number);
                self.unfinished.retain(|other| *other != number);
                uninstall(shards, number, &spec);
            }
        }
    }
}

fn uninstall(shards: &mut Shards, number: usize, spec: &IndexSpec) {
    let plan = shards.plan_mut();
    plan.indexes.remove(&number);
    plan.edit_dependents((spec.relation, spec.tag), |next| next.indexes.retain(|other| *other != number));
    shards.execute(ShardCommand::SetIndex(number, None));
}
