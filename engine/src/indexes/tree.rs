//! A persistent B+ tree of `u128` keys: a clone takes constant time, and an update copies one path from the root.
//!
//! The indexes hold each row three or four times, so their size matters most. A compressed [`Leaf`] takes about 5 bytes
//! a key, where `imbl::OrdSet` takes 45. Each node knows how many keys are under it, so the query planner can count and
//! sample a range without reading it.
//!
//! The dictionary's sweep needs [`Leaves`], which visits a node only once however many snapshots share it.

mod frame;
mod leaf;

use std::sync::Arc;

use foldhash::HashSet;

use leaf::Leaf;

const MAX_KEYS: usize = 256;
const MAX_CHILDREN: usize = 32;

#[derive(Clone)]
pub(super) enum Tree {
    Leaf(Arc<Leaf>),
    Branch(Arc<Branch>),
}

/// For `i > 0`, every key under child `i` is at least its `bound`, and every key under child `i - 1` is less. The first
/// child's bound is the one that the branch has in its parent.
#[derive(Clone)]
pub(super) struct Branch(Vec<Child>);

#[derive(Clone)]
struct Child {
    bound: u128,
    /// The number of keys in `tree`.
    len: usize,
    tree: Tree,
}

impl Child {
    fn of(tree: Tree) -> Self {
        let bound = match &tree {
            Tree::Leaf(leaf) => leaf.keys().next().unwrap_or(0),
            Tree::Branch(branch) => branch.0[0].bound,
        };
        Self { bound, len: tree.len(), tree }
    }
}

impl Branch {
    fn child_for(&self, key: u128) -> usize {
        self.0[1..].partition_point(|child| child.bound <= key)
    }

    /// Merges a child that is too narrow with its neighbour, and splits one that is too wide.
    fn rebalance(&mut self, mut position: usize) {
        let (width, most) = self.0[position].tree.width();
        if width < most / 4 && self.0.len() > 1 {
            position = position.saturating_sub(1);
            let upper = self.0.remove(position + 1);
            let lower = &mut self.0[position];
            lower.len += upper.len;
            lower.tree = match (&lower.tree, &upper.tree) {
                (Tree::Leaf(lower), Tree::Leaf(upper)) => Tree::leaf(&Vec::from_iter(lower.keys().chain(upper.keys()))),
                (lower, upper) => Tree::branch([lower.children(), upper.children()].concat()),
            };
        }
        if let Some([lower, upper]) = self.0[position].tree.halves() {
            self.0[position] = Child { bound: self.0[position].bound, ..lower };
            self.0.insert(position + 1, upper);
        }
    }
}

impl Default for Tree {
    fn default() -> Self {
        Self::Leaf(Arc::default())
    }
}

impl Tree {
    /// The set of these keys, which are sorted and distinct.
    pub(super) fn of(keys: &[u128]) -> Self {
        let mut level: Vec<_> = keys.chunks(MAX_KEYS * 7 / 8).map(Self::leaf).map(Child::of).collect();
        while level.len() > 1 {
            level =
                level.chunks(MAX_CHILDREN * 7 / 8).map(|children| Child::of(Self::branch(children.into()))).collect();
        }
        level.pop().map(|root| root.tree).unwrap_or_default()
    }

    fn leaf(keys: &[u128]) -> Self {
        Self::Leaf(Arc::new(Leaf::of(keys)))
    }

    fn branch(children: Vec<Child>) -> Self {
        Self::Branch(Arc::new(Branch(children)))
    }

    fn children(&self) -> &[Child] {
        if let Self::Branch(branch) = self { &branch.0 } else { &[] }
    }

    /// How many keys or children the top node has, and how many it may have.
    fn width(&self) -> (usize, usize) {
        match self {
            Self::Leaf(leaf) => (leaf.len(), MAX_KEYS),
            Self::Branch(branch) => (branch.0.len(), MAX_CHILDREN),
        }
    }

    pub(super) fn len(&self) -> usize {
        if let Self::Leaf(leaf) = self { leaf.len() } else { self.children().iter().map(|child| child.len).sum() }
    }

    /// Makes `key` present or absent, and tells whether that changed anything.
    pub(super) fn set(&mut self, key: u128, present: bool) -> bool {
        let changed = self.edit(key, present);
        if let Some(halves) = self.halves() {
            *self = Self::branch(halves.into());
        } else if let [only] = self.children() {
            *self = only.tree.clone();
        }
        changed
    }

    fn edit(&mut self, key: u128, present: bool) -> bool {
        match self {
            Self::Leaf(leaf) => {
                let Some(edited) = leaf.with(key, present) else { return false };
                match Arc::get_mut(leaf) {
                    Some(unshared) => *unshared = edited,
                    None => *leaf = Arc::new(edited),
                }
            }
            Self::Branch(branch) => {
                let (position, branch) = (branch.child_for(key), Arc::make_mut(branch));
                let child = &mut branch.0[position];
                if !child.tree.edit(key, present) {
                    return false;
                }
                child.len = if present { child.len + 1 } else { child.len - 1 };
                branch.rebalance(position);
            }
        }
        true
    }

    /// The two halves of a node that is too wide.
    fn halves(&self) -> Option<[Child; 2]> {
        let (width, most) = self.width();
        (width > most).then(|| {
            [0..width / 2, width / 2..width].map(|half| match self {
                Self::Leaf(leaf) => Child::of(Self::leaf(&Vec::from_iter(half.map(|position| leaf.key(position))))),
                Self::Branch(branch) => Child::of(Self::branch(branch.0[half].into())),
            })
        })
    }

    /// The keys from `first` to `last`, both included.
    pub(super) fn range(&self, first: u128, last: u128) -> impl Iterator<Item = u128> + use<> {
        let root = self.clone();
        let (mut leaf, mut position, mut next) = root.seek(first);
        let keys = std::iter::from_fn(move || {
            while position == leaf.len() {
                (leaf, position, next) = root.seek(next?);
            }
            position += 1;
            Some(leaf.key(position - 1))
        });
        keys.take_while(move |&key| key <= last)
    }

    /// Finds the leaf for `key`. Also returns the position there of the first key `>= key`, and the next leaf's lower
    /// bound.
    fn seek(&self, key: u128) -> (Arc<Leaf>, usize, Option<u128>) {
        let (mut tree, mut next) = (self, None);
        loop {
            match tree {
                Self::Leaf(leaf) => return (leaf.clone(), leaf.rank(key), next),
                Self::Branch(branch) => {
                    let position = branch.child_for(key);
                    next = branch.0.get(position + 1).map(|child| child.bound).or(next);
                    tree = &branch.0[position].tree;
                }
            }
        }
    }

    /// How many keys are less than `key`.
    pub(super) fn rank(&self, key: u128) -> usize {
        match self {
            Self::Leaf(leaf) => leaf.rank(key),
            Self::Branch(branch) => {
                let (before, rest) = branch.0.split_at(branch.child_for(key));
                before.iter().map(|child| child.len).sum::<usize>() + rest[0].tree.rank(key)
            }
        }
    }

    /// The key with this [`rank`](Self::rank).
    pub(super) fn select(&self, mut rank: usize) -> Option<u128> {
        if let Self::Leaf(leaf) = self {
            return (rank < leaf.len()).then(|| leaf.key(rank));
        }
        for child in self.children() {
            match rank.checked_sub(child.len) {
                Some(rest) => rank = rest,
                None => return child.tree.select(rank),
            }
        }
        None
    }
}

/// A walk through the leaves of several trees, which visits a leaf once however many of them share it.
///
/// It holds the nodes that it has yet to visit, so it sees the trees as they were when it began.
pub(super) struct Leaves {
    waiting: Vec<Tree>,
    /// The addresses of the visited nodes. They are unique, because all the nodes were alive when the walk began.
    seen: HashSet<usize>,
}

impl Leaves {
    pub(super) fn of(trees: impl Iterator<Item = Tree>) -> Self {
        Self { waiting: trees.collect(), seen: HashSet::default() }
    }

    /// Visits the keys of the next leaf, and tells whether there was one.
    pub(super) fn visit_next(&mut self, visit: impl FnMut(u128)) -> bool {
        while let Some(tree) = self.waiting.pop() {
            match tree {
                Tree::Leaf(leaf) if self.seen.insert(Arc::as_ptr(&leaf).addr()) => {
                    leaf.keys().for_each(visit);
                    return true;
                }
                Tree::Branch(branch) if self.seen.insert(Arc::as_ptr(&branch).addr()) => {
                    self.waiting.extend(branch.0.iter().map(|child| child.tree.clone()));
                }
                _ => {}
            }
        }
        false
    }
}

#[cfg(test)]
mod tests;
