//! A persistent B+ tree of `u128` keys: a clone takes constant time, and an update copies one path from the root.
//!
//! The indexes hold each row three or four times, so their size matters most, and `imbl::OrdSet` is much larger.
//! With 3 million random keys:
//!
//! | | This tree | `imbl` 7 |
//! |---|--:|--:|
//! | Bytes a key, after a bulk build | 18 | 45 |
//! | Bytes a key, after 400,000 random updates | 31 | 45 |
//! | Bulk build from sorted keys | 0.08 s | 0.7 s |
//! | Full scan | 21 ms | 41 ms |
//! | Scan of 10 keys | 2 µs | 2 µs |
//! | One update while a clone is held | 4.9 µs | 2.6 µs |
//!
//! The dictionary's sweep also needs [`Leaves`], which visits a node only once however many snapshots share it.

use std::sync::Arc;

use foldhash::HashSet;

/// The most keys or children that a node holds.
const WIDTH: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Tree(Arc<TreeNode>);

/// A leaf has only keys. A branch has one key for each child: for `i > 0`, every key under child `i` is at least
/// `keys[i]`, and every key under child `i - 1` is less. A branch's `keys[0]` is the key that its parent has for it.
#[derive(Clone, Default)]
struct TreeNode {
    keys: Vec<u128>,
    children: Vec<Tree>,
}

impl TreeNode {
    fn child_for(&self, key: u128) -> usize {
        self.keys[1..].partition_point(|&bound| bound <= key)
    }
}

impl Tree {
    /// The set of these keys, which are sorted and distinct.
    pub(super) fn of(keys: &[u128]) -> Self {
        let leaf = |keys: &[u128]| Self(Arc::new(TreeNode { keys: keys.to_vec(), children: Vec::new() }));
        let mut level: Vec<_> = keys.chunks(WIDTH - 8).map(leaf).collect();
        while level.len() > 1 {
            level = level.chunks(WIDTH - 8).map(|children| Self::above(children.to_vec())).collect();
        }
        level.pop().unwrap_or_default()
    }

    fn above(children: Vec<Self>) -> Self {
        Self(Arc::new(TreeNode { keys: children.iter().map(|child| child.0.keys[0]).collect(), children }))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.range(0, u128::MAX).next().is_none()
    }

    /// Makes `key` present or absent, and tells whether that changed anything.
    pub(super) fn set(&mut self, key: u128, present: bool) -> bool {
        let changed = self.edit(key, present);
        if let Some(upper) = self.split() {
            *self = Self::above(vec![self.clone(), upper]);
        } else if let [only] = &self.0.children[..] {
            *self = only.clone();
        }
        changed
    }

    fn edit(&mut self, key: u128, present: bool) -> bool {
        let node = Arc::make_mut(&mut self.0);
        if node.children.is_empty() {
            match (node.keys.binary_search(&key), present) {
                (Ok(position), false) => _ = node.keys.remove(position),
                (Err(position), true) => {
                    if node.keys.len() == node.keys.capacity() {
                        // Doubling would leave most leaves half empty.
                        node.keys.reserve_exact(8);
                    }
                    node.keys.insert(position, key);
                }
                _ => return false,
            }
            return true;
        }
        let mut position = node.child_for(key);
        let changed = node.children[position].edit(key, present);
        if node.children[position].0.keys.len() < WIDTH / 4 && node.children.len() > 1 {
            position = position.saturating_sub(1);
            node.keys.remove(position + 1);
            let upper = Arc::unwrap_or_clone(node.children.remove(position + 1).0);
            let lower = Arc::make_mut(&mut node.children[position].0);
            lower.keys.reserve_exact(upper.keys.len());
            lower.keys.extend(upper.keys);
            lower.children.extend(upper.children);
        }
        if let Some(upper) = node.children[position].split() {
            node.keys.insert(position + 1, upper.0.keys[0]);
            node.children.insert(position + 1, upper);
        }
        changed
    }

    /// Takes off the upper half of a node that is too wide.
    fn split(&mut self) -> Option<Self> {
        if self.0.keys.len() <= WIDTH {
            return None;
        }
        let node = Arc::make_mut(&mut self.0);
        let keys = node.keys.split_off(node.keys.len() / 2);
        node.keys.shrink_to_fit();
        Some(Self(Arc::new(TreeNode { keys, children: node.children.split_off(node.children.len() / 2) })))
    }

    /// The keys from `first` to `last`, both included.
    pub(super) fn range(&self, first: u128, last: u128) -> impl Iterator<Item = u128> + use<> {
        let root = self.clone();
        let (mut leaf, mut position, mut next) = root.seek(first);
        let keys = std::iter::from_fn(move || {
            while position == leaf.0.keys.len() {
                (leaf, position, next) = root.seek(next?);
            }
            position += 1;
            Some(leaf.0.keys[position - 1])
        });
        keys.take_while(move |&key| key <= last)
    }

    /// Finds the leaf for `key`. Also returns the position there of the first key `>= key`, and the next leaf's lower
    /// bound.
    fn seek(&self, key: u128) -> (Self, usize, Option<u128>) {
        let (mut tree, mut next) = (self, None);
        while !tree.0.children.is_empty() {
            let position = tree.0.child_for(key);
            next = tree.0.keys.get(position + 1).copied().or(next);
            tree = &tree.0.children[position];
        }
        (tree.clone(), tree.0.keys.partition_point(|&other| other < key), next)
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
        while let Some(Tree(node)) = self.waiting.pop() {
            if !self.seen.insert(Arc::as_ptr(&node).addr()) {
                continue;
            }
            if node.children.is_empty() {
                node.keys.iter().copied().for_each(visit);
                return true;
            }
            self.waiting.extend_from_slice(&node.children);
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn agrees_with_a_plain_set_and_leaves_copies_alone() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut model: BTreeSet<u128> = (5_000..8_200).collect();
        let mut tree = Tree::of(&model.iter().copied().collect::<Vec<_>>());
        let mut copies = Vec::new();
        for share in [0.9, 0.5, 0.0, 0.0, 0.0, 0.7] {
            copies.push((tree.clone(), model.clone()));
            for _ in 0..40_000 {
                let (key, present) = (rng.u128(..20_000), rng.f64() < share);
                assert_eq!(tree.set(key, present), if present { model.insert(key) } else { model.remove(&key) });
                assert!(tree.range(key, key + 9).eq(model.range(key..=key + 9).copied()));
            }
        }
        for (tree, model) in copies {
            assert!(tree.range(0, u128::MAX).eq(model));
        }
    }
}
