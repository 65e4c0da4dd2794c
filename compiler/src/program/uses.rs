//! Which triples of the default graph the running clauses depend on, so that the engine need not feed the others.
//!
//! An atom reads the triples with its predicate. If its subject is the object of another atom of the clause, it reads
//! only those whose subject has that *parent*: in `?r :status [ :v ?s ]`, only the values of statuses.
//!
//! The engine knows the parents of a node from the one graph that has the node. So a parent narrows nothing down if it
//! is *open*, which means that its triples can also come from elsewhere. The triples of an open predicate are needed
//! too, even if nothing reads them: a conclusion that is also given is not new.

use foldhash::{HashMap, HashSet};
use n3flow_terms::{TermId, vocab};

use crate::ir::{Atom, Clause, Relation, Role, SkolemKind};

/// A predicate, or `None` for any.
type Tag = Option<TermId>;

/// Whether this is the table of the formulas that are said to be a `log:Truth` in the default graph.
///
/// The clause that asserts their triples always runs, and can conclude anything. So its conclusions don't count as
/// uses. Instead the engine watches this table, and [opens](TripleUses::open) all predicates when it gets a row.
#[inline]
pub fn lists_true_formulas(relation: Relation, tag: TermId) -> bool {
    relation == Relation::new(Role::Helper, 2) && tag == SkolemKind::Truth.term()
}

/// What the clauses read from the default graph, and what they conclude there.
#[derive(Default)]
pub struct TripleUses {
    /// Most programs never meet a record, so clauses are only counted once that is asked for.
    pub(super) is_tracked: bool,
    /// How many atoms read each predicate, by their parents.
    reads: HashMap<Tag, HashMap<Tag, i32>>,
    concluded: HashMap<Tag, i32>,
    opened: HashSet<Tag>,
    version: u64,
}

/// Tells whether the key has come or gone.
fn count(counts: &mut HashMap<Tag, i32>, key: Tag, diff: i32) -> bool {
    let before = counts.remove(&key).unwrap_or(0);
    counts.extend((before + diff != 0).then_some((key, before + diff)));
    before == 0 || before + diff == 0
}

impl TripleUses {
    /// A number that changes whenever the answers of [`needs`](Self::needs) may have.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Whether a given triple may matter. `may_follow` tells whether its graph has a predicate lead to its subject.
    pub fn needs(&self, predicate: TermId, may_follow: impl Fn(TermId) -> bool) -> bool {
        let mut parents =
            [Some(predicate), None].into_iter().filter_map(|tag| self.reads.get(&tag)).flat_map(|it| it.keys());
        self.is_open(predicate) || parents.any(|parent| parent.is_none_or(|it| may_follow(it) || self.is_open(it)))
    }

    /// The engine itself reads and states triples with the built-in vocabulary.
    fn is_open(&self, predicate: TermId) -> bool {
        predicate <= vocab::FALSE
            || [Some(predicate), None].iter().any(|tag| self.concluded.contains_key(tag) || self.opened.contains(tag))
    }

    /// Makes a predicate open for good, or with `None`, all of them.
    pub fn open(&mut self, predicate: Option<TermId>) {
        self.version += u64::from(self.opened.insert(predicate));
    }

    /// Whether [`open`](Self::open) has been called with this.
    pub fn has_opened(&self, predicate: Option<TermId>) -> bool {
        self.opened.contains(&predicate)
    }

    /// Counts a clause in or out.
    pub(super) fn count(&mut self, clause: &Clause, diff: i32) {
        let is_triple = |atom: &&Atom| atom.relation == Relation::TRIPLE;
        let atoms = || clause.atoms.iter().filter(is_triple);
        let parents: HashMap<_, _> = atoms().filter_map(|atom| Some((atom.args[2].var()?, atom.tag()?))).collect();
        for atom in atoms() {
            let parent = atom.args[1].var().and_then(|subject| parents.get(&subject).copied());
            let readers = self.reads.entry(atom.tag()).or_default();
            self.version += u64::from(count(readers, parent, diff));
            if readers.is_empty() {
                self.reads.remove(&atom.tag());
            }
        }
        if !clause.heads.iter().any(|head| head.tag().is_some_and(|tag| lists_true_formulas(head.relation, tag))) {
            for head in clause.heads.iter().filter(is_triple) {
                self.version += u64::from(count(&mut self.concluded, head.tag(), diff));
            }
        }
    }
}
