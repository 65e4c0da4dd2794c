//! Functions that turn the order of values into columns, which hash tables and groups can use.

use n3flow_builtins::{Axis, Builtin, Position};
use n3flow_terms::{Term, TermId, Terms};
use smallvec::{SmallVec, smallvec};

/// The class of the items that have no rank. A [`Reducer::Top`](super::Reducer::Top) keeps them all.
pub const UNRANKED: TermId = TermId::number(0);
/// The number of columns that hold a rounded value.
pub const VALUE_COLUMNS: usize = 3;
/// The number of columns in the rank of an item: a class and a value.
pub const RANK_COLUMNS: usize = 1 + VALUE_COLUMNS;

/// A cell that every interval covers, for the values that are too wide or too odd to have cells of their own.
const EVERYWHERE: i64 = -1;
/// The most cells that one value is put in.
const MOST_CELLS: i64 = 32;
/// The scale of an interval that is not finite. It has a single cell.
const WHOLE_AXIS: i64 = 1000;
/// The scales of all other intervals are at least this.
const FINEST: i64 = -10;
const DAY: f64 = 86_400.0;

/// A class, and three numbers that grow with the value within that class, or fall with it if `is_reversed`. A list has
/// the rank of its first item.
pub(super) fn rank(terms: &Terms, builtin: &Builtin, item: TermId, is_reversed: bool) -> [TermId; RANK_COLUMNS] {
    let (value, classes) = match terms.get(item) {
        Term::List { first, .. } => (first, 16),
        _ => (item, 1),
    };
    let position = builtin.position(terms, value).filter(|it| it.axis != Axis::Spelled && !it.start.is_nan());
    let Some(Position { axis, start, .. }) = position else { return [UNRANKED; RANK_COLUMNS] };
    let [high, middle, low] = value_columns(terms, if is_reversed { -start } else { start });
    [TermId::number(classes + axis as u16), high, middle, low]
}

/// Small integers that sort as the value does.
pub(super) fn value_columns(terms: &Terms, value: f64) -> [TermId; VALUE_COLUMNS] {
    // Adding zero turns -0 into 0, and the rest makes the bits sort as the numbers do.
    let bits = (value + 0.0).to_bits();
    let bits = if bits >> 63 == 1 { !bits } else { bits | 1 << 63 };
    let part = |shift: u32| terms.integer((bits >> shift & ((1 << 22) - 1)) as i64);
    [part(44), part(22), part(0)]
}

/// The width of the cells at a scale.
fn width(scale: i64) -> f64 {
    4f64.powi(scale as i32)
}

/// The numbers of the cells from one value to another, if there are few. Far apart cells may share a number.
fn cells(scale: i64, from: f64, to: f64) -> Option<impl Iterator<Item = i64>> {
    let [first, last] =
        [from, to].map(|value| if scale == WHOLE_AXIS { 0 } else { (value / width(scale)).floor() as i64 });
    let is_few = !from.is_nan() && last.checked_sub(first).is_some_and(|more| more < MOST_CELLS);
    is_few.then(|| (first..=last).map(|cell| cell.rem_euclid(1 << 29)))
}

/// The scale of the interval between two values, each moved by an offset, and the cells that cover it at that scale.
pub(super) fn cover(
    terms: &Terms,
    builtin: &Builtin,
    [low, high]: [TermId; 2],
    offsets: Option<[f64; 2]>,
) -> Option<(i64, SmallVec<[i64; 4]>)> {
    let [low, high] = [builtin.position(terms, low)?, builtin.position(terms, high)?];
    // A difference is rounded, and that of two days ignores a change of the clocks.
    let slack = |it: Position| match it.axis {
        _ if offsets.is_none() => 0.0,
        Axis::Moment | Axis::TimeOfDay | Axis::Duration => {
            if it.end > it.start {
                DAY
            } else {
                1e-3
            }
        }
        _ => 1e-6 * offsets.into_iter().flatten().fold(it.start.abs(), |most, offset| most.max(offset.abs())),
    };
    let [below, above] = offsets.unwrap_or_default();
    let (from, to) = (low.start + below - slack(low), high.end + above + slack(high));
    // A month or a year can overlap both ends of an interval that is the wrong way round.
    let (is_finite, from, to) = ((to - from).is_finite(), from.min(to), from.max(to));
    let scale = if is_finite { (((to - from).log2() / 2.0).ceil() as i64).max(FINEST) } else { WHOLE_AXIS };
    let (scale, mut covering) = cells(scale, from, to).map_or((WHOLE_AXIS, smallvec![0]), |it| (scale, it.collect()));
    covering.push(EVERYWHERE);
    Some((scale, covering))
}

/// The cells that an interval covers at a scale. There are none at a scale that is finer than its own.
pub(super) fn span(terms: &Terms, builtin: &Builtin, ends: [TermId; 2], scale: i64) -> SmallVec<[i64; 4]> {
    let covered = || {
        cover(terms, builtin, ends, None).filter(|(own, _)| *own <= scale)?;
        let (from, to) = (builtin.position(terms, ends[0])?.start, builtin.position(terms, ends[1])?.end);
        let cells = cells(scale, from.min(to), from.max(to));
        Some(cells.map_or(smallvec![EVERYWHERE], Iterator::collect))
    };
    covered().unwrap_or_default()
}

/// The cells that a value lies in at a scale.
pub(super) fn locate(terms: &Terms, builtin: &Builtin, value: TermId, scale: i64) -> SmallVec<[i64; 4]> {
    let Some(Position { start, end, .. }) = builtin.position(terms, value) else { return SmallVec::new() };
    cells(scale, start, end).filter(|_| start.is_finite()).map_or(smallvec![EVERYWHERE], Iterator::collect)
}
