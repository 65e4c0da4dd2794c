//! Rule families: merges clauses that differ only in their constants into one parameterised clause and a table.
//!
//! An ontology translated to rules has thousands of clauses that look alike. Planning and running each would be slow.
//!
//! ```text
//! ?x a :Animal  :- ?x a :Cat.                  ?x a ?d :- ?x a ?c, family(?c, ?d).
//! ?x a :Animal  :- ?x a :Dog.      become      family(:Cat, :Animal).  family(:Dog, :Animal).
//! ?x a :Vehicle :- ?x a :Car.  …               family(:Car, :Vehicle).  …
//! ```
//!
//! Each clause is split into its *shape*, which is the clause with its constants blanked out, and a vector of
//! constants. A few clauses of one shape run as they are, since constants make for the best plans. More than
//! [`MAX_ALIKE`] with the same predicates, or [`MAX_OF_A_SHAPE`] in all, form a *family*. Its clause keeps the
//! constants on which they agree (`rdf:type` above), and reads the others from a table with a row for each member. This
//! is the anti-unification, or least general generalisation, of the clauses.
//!
//! Adding or removing a member is then only a change of data. Clauses that already run on their own keep doing so.

use std::sync::Arc;

use foldhash::HashMap;
use n3flow_terms::{TermId, Terms, Triple};
use slab::Slab;
use smallvec::SmallVec;

use super::{ClauseId, Edit, InstalledClause, TripleUses};
use crate::ir::{Atom, Clause, Operand, Relation, Role, Row, SkolemKind, Var};

/// The most clauses with one shape and the same predicates that run on their own.
const MAX_ALIKE: usize = 16;
/// The most clauses with one shape that run on their own.
const MAX_OF_A_SHAPE: usize = 256;

type Constants = Arc<[TermId]>;

/// One counted reference to a clause in the [`Catalog`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Handle(usize);

/// One distinct clause: a shape and its constants.
struct ClauseInstance {
    shape: usize,
    constants: Constants,
    users: usize,
    rule: Option<Triple>,
    /// The clause that runs it: its own, or its family's.
    runs_as: Option<ClauseId>,
}

struct Family {
    id: ClauseId,
    tag: TermId,
    /// For each constant of the shape: its value if all members share it, or `None` if it is a column of the table.
    fixed: Vec<Option<TermId>>,
    members: usize,
}

impl Family {
    fn admits(&self, constants: &[TermId]) -> bool {
        self.fixed.iter().zip(constants).all(|(fixed, own)| fixed.is_none_or(|fixed| fixed == *own))
    }

    fn row(&self, constants: &[TermId]) -> Row {
        let own = self.fixed.iter().zip(constants).filter(|(fixed, _)| fixed.is_none()).map(|(_, own)| *own);
        let columns: SmallVec<_> = [self.tag].into_iter().chain(own).collect();
        Row { relation: Relation::new(Role::Helper, columns.len()), columns }
    }
}

struct Shape {
    skeleton: Arc<Clause>,
    /// Which constants are tags.
    tags: Vec<bool>,
    instances: HashMap<Constants, usize>,
    alone: Vec<usize>,
    families: Vec<Family>,
}

impl Shape {
    /// The clause of this shape with these constants. Each `None` becomes a variable, which is read from the table
    /// `tag`.
    fn clause(&self, constants: impl Iterator<Item = Option<TermId>>, tag: Option<TermId>) -> Arc<Clause> {
        let mut clause = Clause::clone(&self.skeleton);
        let first = clause.variable_count() as u32;
        let mut parameters = Vec::new();
        let places = clause.operands_mut().map(|(_, operand)| operand).filter(|operand| operand.var().is_none());
        for (operand, constant) in places.zip(constants) {
            *operand = constant.map_or(Operand::Var(Var(first + parameters.len() as u32)), Operand::Const);
            parameters.extend(constant.is_none().then_some(*operand));
        }
        clause.atoms.extend(tag.map(|tag| Atom::new(Role::Helper, [tag.into()].into_iter().chain(parameters))));
        Arc::new(clause)
    }
}

/// All the clauses in force, each stored once with a count of its users.
#[derive(Default)]
pub(super) struct Catalog {
    by_skeleton: HashMap<Arc<Clause>, usize>,
    shapes: Slab<Shape>,
    instances: Slab<ClauseInstance>,
    /// Instances that have gained their first user or lost their last since the flush.
    touched: Vec<usize>,
    next_id: u64,
    /// Those of the instances that run. The clause of a family would hide their predicates.
    pub(super) uses: TripleUses,
}

impl Catalog {
    pub(super) fn acquire(&mut self, mut clause: Clause, rule: Option<Triple>) -> Handle {
        let (mut tags, mut constants) = (SmallVec::<[bool; 16]>::new(), SmallVec::<[TermId; 16]>::new());
        for (is_tag, operand) in clause.operands_mut() {
            if let Operand::Const(term) = *operand {
                tags.push(is_tag);
                constants.push(term);
                *operand = Operand::PADDING;
            }
        }
        let shape = self.by_skeleton.get(&clause).copied().unwrap_or_else(|| {
            let (skeleton, instances) = (Arc::new(clause), HashMap::default());
            let shape =
                Shape { skeleton: skeleton.clone(), tags: tags.to_vec(), instances, alone: vec![], families: vec![] };
            *self.by_skeleton.entry(skeleton).or_insert(self.shapes.insert(shape))
        });
        let index = *self.shapes[shape].instances.entry(constants[..].into()).or_insert_with_key(|constants| {
            self.instances.insert(ClauseInstance { shape, constants: constants.clone(), users: 0, rule, runs_as: None })
        });
        self.count(index, true);
        Handle(index)
    }

    pub(super) fn release(&mut self, handle: Handle) {
        self.count(handle.0, false);
    }

    pub(super) fn all(&self) -> Vec<Handle> {
        self.instances.iter().map(|(index, _)| Handle(index)).collect()
    }

    /// The clauses that may have come or gone since the flush.
    pub(super) fn touched(&self) -> Vec<Handle> {
        self.touched.iter().copied().map(Handle).collect()
    }

    pub(super) fn is_used(&self, handle: Handle) -> bool {
        self.instances[handle.0].users > 0
    }

    /// A clause as it was acquired, and its rule.
    pub(super) fn clause(&self, handle: Handle) -> (Arc<Clause>, Option<Triple>) {
        let ClauseInstance { shape, constants, rule, .. } = &self.instances[handle.0];
        (self.shapes[*shape].clause(constants.iter().copied().map(Some), None), *rule)
    }

    fn count(&mut self, index: usize, add: bool) {
        let users = &mut self.instances[index].users;
        *users = if add { *users + 1 } else { *users - 1 };
        if *users == usize::from(add) {
            self.touched.push(index);
        }
    }

    pub(super) fn track_uses(&mut self) {
        if !std::mem::replace(&mut self.uses.is_tracked, true) {
            for handle in self.all().into_iter().filter(|handle| self.instances[handle.0].runs_as.is_some()) {
                self.uses.count(&self.clause(handle).0, 1);
            }
        }
    }

    pub(super) fn flush(&mut self, terms: &Terms, edit: &mut Edit) {
        let mut touched = std::mem::take(&mut self.touched);
        touched.sort_unstable_by_key(|index| (self.instances[*index].shape, *index));
        touched.dedup();
        if self.uses.is_tracked {
            for &index in &touched {
                let ClauseInstance { users, runs_as, .. } = self.instances[index];
                if (users > 0) != runs_as.is_some() {
                    self.uses.count(&self.clause(Handle(index)).0, if users > 0 { 1 } else { -1 });
                }
            }
        }
        let groups: Vec<&[usize]> =
            touched.chunk_by(|a, b| self.instances[*a].shape == self.instances[*b].shape).collect();
        for group in groups {
            let shape = self.instances[group[0]].shape;
            let (gone, mut new): (Vec<usize>, Vec<usize>) =
                group.iter().partition(|index| self.instances[**index].users == 0);
            gone.into_iter().for_each(|index| self.retire(index, edit));
            new.retain(|index| self.instances[*index].runs_as.is_none() && !self.join_family(*index, edit));
            self.place(terms, shape, new, edit);
            edit.removed.extend(
                self.shapes[shape].families.extract_if(.., |family| family.members == 0).map(|family| family.id),
            );
            if self.shapes[shape].instances.is_empty() {
                self.by_skeleton.remove(&self.shapes.remove(shape).skeleton);
            }
        }
    }

    fn retire(&mut self, index: usize, edit: &mut Edit) {
        let instance = self.instances.remove(index);
        let shape = &mut self.shapes[instance.shape];
        shape.instances.remove(&instance.constants);
        if let Some(family) = shape.families.iter_mut().find(|family| Some(family.id) == instance.runs_as) {
            family.members -= 1;
            edit.rows.push((family.row(&instance.constants), -1));
        } else {
            shape.alone.retain(|other| *other != index);
            edit.removed.extend(instance.runs_as);
        }
    }

    fn join_family(&mut self, index: usize, edit: &mut Edit) -> bool {
        let instance = &mut self.instances[index];
        let families = &mut self.shapes[instance.shape].families;
        let Some(family) = families.iter_mut().find(|family| family.admits(&instance.constants)) else { return false };
        family.members += 1;
        instance.runs_as = Some(family.id);
        edit.rows.push((family.row(&instance.constants), 1));
        true
    }

    /// Decides how new clauses run: in a new family if there are enough like them, and otherwise alone.
    fn place(&mut self, terms: &Terms, shape: usize, mut new: Vec<usize>, edit: &mut Edit) {
        let mut alike: HashMap<SmallVec<[TermId; 8]>, Vec<usize>> = HashMap::default();
        for index in self.shapes[shape].alone.iter().chain(&new) {
            let constants = self.instances[*index].constants.iter().zip(&self.shapes[shape].tags);
            alike
                .entry(constants.filter(|(_, is_tag)| **is_tag).map(|(term, _)| *term).collect())
                .or_default()
                .push(*index);
        }
        let mut groups: Vec<_> = alike.into_values().filter(|group| group.len() > MAX_ALIKE).collect();
        groups.sort_unstable();
        groups.iter().take(MAX_OF_A_SHAPE).for_each(|group| self.start_family(terms, shape, group, edit));
        new.retain(|index| self.instances[*index].runs_as.is_none());
        if self.shapes[shape].alone.len() + new.len() > MAX_OF_A_SHAPE {
            return self.start_family(terms, shape, &[&self.shapes[shape].alone[..], &new].concat(), edit);
        }
        for index in new {
            let id = self.fresh_id();
            let (instance, shape) = (&mut self.instances[index], &mut self.shapes[shape]);
            instance.runs_as = Some(id);
            shape.alone.push(index);
            let clause = shape.clause(instance.constants.iter().copied().map(Some), None);
            edit.added.push(InstalledClause { id, clause, rule: instance.rule, family: false });
        }
    }

    /// Starts a family that is general enough for the whole group. Only the clauses that are not yet running join it.
    fn start_family(&mut self, terms: &Terms, shape: usize, group: &[usize], edit: &mut Edit) {
        let waiting: Vec<usize> =
            group.iter().copied().filter(|index| self.instances[*index].runs_as.is_none()).collect();
        let Some(first) = waiting.first().map(|index| &self.instances[*index]) else { return };
        let shared =
            |place: usize| group.iter().all(|index| self.instances[*index].constants[place] == first.constants[place]);
        let fixed: Vec<_> =
            first.constants.iter().enumerate().map(|(place, term)| shared(place).then_some(*term)).collect();
        let (rule, id) = (first.rule, self.fresh_id());
        let tag = terms.made(&[SkolemKind::Family.term(), terms.integer(id.0 as i64)]);
        let shape = &mut self.shapes[shape];
        edit.added.push(InstalledClause {
            id,
            clause: shape.clause(fixed.iter().copied(), Some(tag)),
            rule,
            family: true,
        });
        shape.families.push(Family { id, tag, fixed, members: 0 });
        for index in waiting {
            self.join_family(index, edit);
        }
    }

    fn fresh_id(&mut self) -> ClauseId {
        self.next_id += 1;
        ClauseId(self.next_id)
    }

    pub(super) fn roots(&self, visit: &mut dyn FnMut(TermId)) {
        for (_, instance) in &self.instances {
            instance.constants.iter().chain(instance.rule.iter().flatten()).for_each(|term| visit(*term));
        }
        self.shapes.iter().flat_map(|(_, shape)| &shape.families).for_each(|family| visit(family.tag));
    }
}
