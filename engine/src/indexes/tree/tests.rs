use std::collections::BTreeSet;

use super::*;

/// Spreads numbers over all four columns, up to the greatest value of each.
fn key(number: u32) -> u128 {
    let columns = [number / 1_000 * 0x0666_6666, number / 10 % 100 * 8, u32::MAX * (number % 2), u32::MAX - number];
    columns.into_iter().fold(0, |key, column| key << 32 | u128::from(column))
}

#[test]
fn agrees_with_a_plain_set_and_leaves_copies_alone() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut model: BTreeSet<u128> = (5_000..11_273).map(key).collect();
    let mut tree = Tree::of(&model.iter().copied().collect::<Vec<_>>());
    let mut copies = Vec::new();
    for share in [0.9, 0.5, 0.0, 0.0, 0.0, 0.0, 0.7] {
        copies.push((tree.clone(), model.clone()));
        for _ in 0..40_000 {
            let (key, present) = (key(rng.u32(..20_000)), rng.f64() < share);
            assert_eq!(tree.set(key, present), if present { model.insert(key) } else { model.remove(&key) });
            assert!(tree.range(key, key + (1 << 64)).eq(model.range(key..=key + (1 << 64)).copied()));
        }
    }
    for (tree, model) in copies {
        assert!(model.iter().enumerate().all(|(rank, &key)| tree.rank(key) == rank && tree.select(rank) == Some(key)));
        assert_eq!((tree.len(), tree.select(model.len())), (model.len(), None));
        assert!(tree.range(0, u128::MAX).eq(model));
    }
}

#[test]
fn a_tree_can_be_emptied_and_filled_again() {
    let mut tree = Tree::default();
    for present in [true, false, true] {
        assert!((0..10_000).all(|number| tree.set(key(number), present)));
        assert_eq!(tree.range(0, u128::MAX).count(), if present { 10_000 } else { 0 });
    }
}

fn bytes(tree: &Tree) -> usize {
    match tree {
        Tree::Leaf(leaf) => leaf.bytes(),
        Tree::Branch(branch) => branch.0.iter().map(|child| size_of::<Child>() + bytes(&child.tree)).sum(),
    }
}

#[test]
fn a_triple_with_any_of_millions_of_objects_takes_under_six_bytes() {
    let mut rng = fastrand::Rng::with_seed(2);
    let triple = |number: u128| (number / 8) << 96 | (number % 8).pow(7) << 64 | rng.u128(..4_000_000) << 32;
    let keys: Vec<_> = (0..50_000).map(triple).collect();
    let mut grown = Tree::default();
    keys.iter().for_each(|&key| _ = grown.set(key, true));
    assert!([Tree::of(&keys), grown].iter().all(|tree| bytes(tree) < 6 * keys.len()));
}
