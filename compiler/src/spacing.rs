//! Numbers the strata of a live reasoner so that a change of rules moves as little as it can.
//!
//! A scope that moves to another stratum is evaluated again for all its keys. Stratification gives the lowest numbers
//! that it can, so one new rule in front of the others would move them all. But only the order of the strata matters.
//! So they are numbered with gaps, and each keeps its number for as long as the order allows:
//!
//! ```text
//!                          lowest numbers        with gaps
//! A feeds B                A 1, B 2              A 4, B 8
//! a new C feeds A          C 1, A 2, B 3         C 2, A 4, B 8
//! ```
//!
//! If two strata are in the wrong order, the one with fewer keys moves, and stays where it has gone.
//!
//! Between the scopes of one component of the dependency graph, weak edges make any difference of order matter. So
//! those keep the order that their lowest numbers have, and scopes with the same number stay together.

use std::cell::OnceCell;
use std::ops::RangeInclusive;

use crate::ir::Level;

const HIGHEST: u32 = Level::LAST_STRATUM - 1;

/// The strata that a rule takes.
pub(crate) struct Occupant {
    pub(crate) component: usize,
    /// Their lowest numbers.
    pub(crate) strata: RangeInclusive<u32>,
    /// The number that the first of them has had so far.
    pub(crate) previous: Option<u32>,
}

/// The occupants of one component whose strata overlap. They move together.
struct Block {
    component: usize,
    strata: RangeInclusive<u32>,
    members: Vec<usize>,
    /// The number that its first stratum keeps.
    pinned: Option<u32>,
}

impl Block {
    fn width(&self) -> u32 {
        self.strata.end() - self.strata.start() + 1
    }
}

/// The number of each occupant's first stratum, or `None` if there are too many strata.
///
/// `sources` has the components that feed each one, which come before it. `cost` tells what it takes to move an occupant.
pub(crate) fn space(occupants: &[Occupant], sources: &[Vec<usize>], cost: &dyn Fn(usize) -> usize) -> Option<Vec<u32>> {
    let costs = vec![OnceCell::new(); occupants.len()];
    let cost = |occupant: usize| *costs[occupant].get_or_init(|| cost(occupant));
    let mut blocks = blocks(occupants, &cost);
    let cost = |block: &Block| block.members.iter().map(|member| cost(*member)).sum();
    while unpin_conflicts(&mut blocks, sources, &cost)? {}

    // The state keeps the levels of the first fifteen strata most compactly.
    let height = occupants.iter().map(|occupant| *occupant.strata.end()).max().unwrap_or(1);
    let gap = (15 / height).clamp(2, 4) - 1;
    let mut blocks_left = blocks.iter().zip(latest_starts(&blocks, sources)).peekable();
    let (mut ends, mut numbers) = (Vec::new(), vec![0; occupants.len()]);
    for (component, sources) in sources.iter().enumerate() {
        let mut end = sources.iter().map(|source| ends[*source]).max().unwrap_or(0);
        while let Some((block, latest)) = blocks_left.next_if(|(block, _)| block.component == component) {
            let start = block.pinned.unwrap_or_else(|| end + 1 + gap.min((latest - end - 1) / 2));
            for member in &block.members {
                numbers[*member] = start + occupants[*member].strata.start() - block.strata.start();
            }
            end = start + block.width() - 1;
        }
        ends.push(end);
    }
    Some(numbers)
}

/// The blocks in order, each pinned where its costliest member has been.
fn blocks(occupants: &[Occupant], cost: &dyn Fn(usize) -> usize) -> Vec<Block> {
    let mut order: Vec<usize> = (0..occupants.len()).collect();
    order.sort_by_key(|place| (occupants[*place].component, *occupants[*place].strata.start()));
    let mut blocks: Vec<Block> = Vec::new();
    for place in order {
        let Occupant { component, ref strata, .. } = occupants[place];
        match blocks.last_mut().filter(|last| last.component == component && last.strata.contains(strata.start())) {
            Some(last) => {
                last.strata = *last.strata.start()..=*last.strata.end().max(strata.end());
                last.members.push(place);
            }
            None => blocks.push(Block { component, strata: strata.clone(), members: vec![place], pinned: None }),
        }
    }
    for block in &mut blocks {
        let wish = |member: &usize| {
            let Occupant { strata, previous, .. } = &occupants[*member];
            Some(((*previous)?.checked_sub(strata.start() - block.strata.start())?, *member))
        };
        let wishes = block.members.iter().filter_map(wish);
        block.pinned = wishes.reduce(|a, b| if cost(a.1) >= cost(b.1) { a } else { b }).map(|(start, _)| start);
    }
    blocks
}

/// Wherever a block can't be where it is pinned, frees it or the one that is in its way, whichever costs less to move.
/// Returns whether it has freed any, or `None` if the strata don't fit even with no block in the way.
fn unpin_conflicts(blocks: &mut [Block], sources: &[Vec<usize>], cost: &dyn Fn(&Block) -> usize) -> Option<bool> {
    // For each component, the lowest number that its last stratum can have, and the pinned block that decides that.
    let mut ends: Vec<(u32, Option<usize>)> = Vec::new();
    let (mut next, mut has_freed) = (0, false);
    for (component, sources) in sources.iter().enumerate() {
        let (mut end, mut cause) = sources.iter().map(|source| ends[*source]).max().unwrap_or((0, None));
        while blocks.get(next).is_some_and(|block| block.component == component) {
            if blocks[next].pinned.is_some_and(|start| start <= end) {
                let freed = cause.filter(|cause| cost(&blocks[*cause]) < cost(&blocks[next])).unwrap_or(next);
                (blocks[freed].pinned, has_freed) = (None, true);
            }
            if let Some(start) = blocks[next].pinned {
                (end, cause) = (start.saturating_sub(1), Some(next));
            }
            end += blocks[next].width();
            if end > HIGHEST {
                blocks[cause?].pinned = None;
                return Some(true);
            }
            next += 1;
        }
        ends.push((end, cause));
    }
    Some(has_freed)
}

/// For each block, the highest number at which it leaves room for all that come after it.
fn latest_starts(blocks: &[Block], sources: &[Vec<usize>]) -> Vec<u32> {
    let (mut limits, mut latest) = (vec![HIGHEST + 1; sources.len()], vec![0; blocks.len()]);
    let mut blocks_left = blocks.iter().enumerate().rev().peekable();
    for (component, sources) in sources.iter().enumerate().rev() {
        let mut limit = limits[component];
        while let Some((place, block)) = blocks_left.next_if(|(_, block)| block.component == component) {
            limit = block.pinned.unwrap_or_else(|| limit - block.width());
            latest[place] = limit;
        }
        sources.iter().for_each(|source| limits[*source] = limits[*source].min(limit));
    }
    latest
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The numbers of a chain of components with one scope each, given their previous numbers and their costs.
    fn chain(scopes: &[(Option<u32>, usize)]) -> Option<Vec<u32>> {
        let occupant = |(component, (previous, _)): (usize, &(Option<u32>, usize))| Occupant {
            component,
            strata: component as u32 + 1..=component as u32 + 1,
            previous: *previous,
        };
        let sources: Vec<_> = (0..scopes.len()).map(|component| Vec::from_iter(component.checked_sub(1))).collect();
        space(&scopes.iter().enumerate().map(occupant).collect::<Vec<_>>(), &sources, &|place| scopes[place].1)
    }

    #[test]
    fn a_new_scope_goes_into_a_gap() {
        assert_eq!(chain(&[(None, 0), (None, 0)]), Some(vec![4, 8]));
        assert_eq!(chain(&[(None, 0), (Some(4), 9), (None, 0), (Some(8), 9)]), Some(vec![2, 4, 6, 8]));
    }

    #[test]
    fn of_two_scopes_in_the_wrong_order_the_cheaper_moves() {
        assert_eq!(chain(&[(Some(4), 1), (Some(4), 9)]), Some(vec![2, 4]));
        assert_eq!(chain(&[(Some(4), 9), (Some(4), 1)]), Some(vec![4, 8]));
        assert_eq!(chain(&[(Some(1), 1), (Some(1), 9)]), Some(vec![4, 8]));
    }

    #[test]
    fn gaps_give_way_when_the_strata_run_out() {
        let mut scopes = vec![(None, 0); HIGHEST as usize];
        scopes[3].0 = Some(200);
        assert_eq!(chain(&scopes), Some((1..=HIGHEST).collect()));
        scopes.push((None, 0));
        assert_eq!(chain(&scopes), None);
    }
}
