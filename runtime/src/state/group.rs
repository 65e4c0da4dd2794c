//! One instance of a negation or a collection: whether it is asked for, its matches, and what was decided.
//!
//! A group is decided at one level, from the matches below that level. So a decision is a derivation like any other,
//! and a fact that rests on a negation never has to be taken back later in the same iteration.
//!
//! The versions of a window are cut into *stretches* within which nothing about the group changes, and each stretch
//! is decided on its own. Outside a window there is one stretch.

use std::ops::Bound::Unbounded;

use n3flow_compiler::{Level, Reducer, SUMMAND_COLUMNS, collect, total_items};
use n3flow_terms::{TermId, Terms};
use smallvec::{SmallVec, smallvec};

use super::ordered_rows::OrderedRows;
use super::top::top;
use super::visibility::NEVER;
use crate::block::Diff;
use crate::round::Round;
use crate::version::{Span, Version};

/// A group's key.
pub(super) type Words = SmallVec<[u32; 4]>;

/// The sums of the first columns of some matches.
type Totals = [i64; SUMMAND_COLUMNS];

fn add_up(totals: &mut Totals, columns: &[u32], sign: i64) {
    for (total, column) in totals.iter_mut().zip(columns) {
        *total += sign * TermId::from_bits(*column).as_small().unwrap_or_default();
    }
}

#[derive(Clone, PartialEq)]
pub(super) enum Decision {
    Absent,
    /// The list, or the number of its items.
    Term(TermId),
    /// What a list is made from, in a process without the dictionary.
    Items(Box<[[u32; 2]]>),
}

impl Decision {
    fn list(terms: Option<&Terms>, items: impl Iterator<Item = [u32; 2]>) -> Self {
        match terms {
            Some(terms) => Self::Term(collect(terms, items)),
            None => Self::Items(items.collect()),
        }
    }
}

/// How and when a group is to be decided.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Request {
    pub(super) reducer: Reducer,
    pub(super) level: Level,
    /// Whether a match that comes too late for the decision has to be reported.
    pub(super) is_strict: bool,
}

/// The state of a group from one version up to the start of the next stretch.
#[derive(Clone, Default)]
struct Stretch {
    start: u16,
    request: Option<Request>,
    /// Further requests, for the same level or later ones. There are some only while one timing replaces another.
    later_requests: Box<[Request]>,
    decision: Option<Decision>,
    is_due: bool,
}

/// Where a group reports what has to happen outside it.
pub(super) trait Effects {
    /// A decision is to be counted in or out.
    fn output(&mut self, level: Level, span: Span, decision: &Decision, diff: Diff);
    /// The group is to be reduced in the round at this level.
    fn schedule(&mut self, level: Level);
    /// A match has come too late for a decision that had to see it.
    fn late_match(&mut self);
}

pub(super) struct Group {
    stretches: SmallVec<[Stretch; 1]>,
    /// Most negations never have a match, so they have no room for one.
    matches: Option<Box<Matches>>,
}

#[derive(Default)]
struct Matches {
    /// The columns that each match has beside the key.
    rows: OrderedRows<[u32; 4]>,
    /// No match has ever had a higher level.
    highest_level: u32,
    /// For a sum, once it has been decided: the totals of all that is in `rows`.
    totals: Option<Box<Totals>>,
}

impl Default for Group {
    fn default() -> Self {
        Self { stretches: smallvec![Stretch::default()], matches: None }
    }
}

impl Group {
    /// Whether the window has touched it.
    pub(super) fn is_open(&self) -> bool {
        self.stretches.len() > 1
    }

    pub(super) fn is_unused(&self) -> bool {
        !self.is_open()
            && self.stretches[0].request.is_none()
            && self.matches.as_ref().is_none_or(|it| it.rows.len() == 0)
    }

    /// An estimate of the bytes that it takes beyond its own size.
    pub(super) fn heap_bytes(&self) -> usize {
        let stretches = if self.is_open() { size_of_val(&*self.stretches) } else { 0 };
        stretches + self.matches.as_ref().map_or(0, |it| size_of::<Matches>() + it.rows.bytes_at(128))
    }

    /// Cuts stretches so that some of them make up exactly this span, and returns their places.
    fn cut(&mut self, span: Span) -> std::ops::Range<usize> {
        let [first, end] = [span.start(), span.end()].map(|start| {
            let place = self.stretches.partition_point(|stretch| stretch.start < start);
            if start != Span::FOREVER && self.stretches.get(place).is_none_or(|stretch| stretch.start != start) {
                self.stretches.insert(place, Stretch { start, ..self.stretches[place - 1].clone() });
            }
            place
        });
        first..end
    }

    fn span_of(&self, place: usize) -> Span {
        Span::new(self.stretches[place].start, self.stretches.get(place + 1).map_or(Span::FOREVER, |next| next.start))
    }

    /// A request for the group comes or goes. The earliest of its requests is the one that counts.
    pub(super) fn ask(&mut self, request: Request, span: Span, diff: Diff, effects: &mut impl Effects) {
        for place in self.cut(span) {
            let (span, stretch) = (self.span_of(place), &mut self.stretches[place]);
            let mut all: SmallVec<[Request; 2]> =
                stretch.request.iter().chain(&stretch.later_requests).copied().collect();
            if diff > 0 {
                all.insert(all.partition_point(|other| other.level <= request.level), request);
            } else if let Some(place) = all.iter().position(|other| *other == request) {
                all.remove(place);
            }
            let earliest = all.first().copied();
            stretch.later_requests = all.get(1..).unwrap_or_default().into();
            if earliest != stretch.request {
                if let Some((old, decision)) = stretch.request.zip(stretch.decision.take()) {
                    effects.output(old.level, span, &decision, -1);
                }
                (stretch.request, stretch.is_due) = (earliest, earliest.is_some());
                earliest.into_iter().for_each(|request| effects.schedule(Level(request.level.0 - 1)));
            }
        }
    }

    /// A match comes or goes.
    pub(super) fn change_match(
        &mut self,
        columns: &[u32],
        (level, span, diff): (Level, Span, Diff),
        round: Round,
        effects: &mut impl Effects,
    ) {
        let Matches { rows, highest_level, totals } = &mut **self.matches.get_or_insert_default();
        *highest_level = level.0.max(*highest_level);
        let before = rows.len() as i64;
        rows.change(columns, (level, span, diff), round);
        totals.iter_mut().for_each(|totals| add_up(totals, columns, rows.len() as i64 - before));
        let places = self.cut(span);
        for stretch in &mut self.stretches[places] {
            match stretch.request {
                Some(request) if level >= request.level && request.is_strict && diff > 0 => effects.late_match(),
                Some(request) if level < request.level && !std::mem::replace(&mut stretch.is_due, true) => {
                    effects.schedule(Level(request.level.0 - 1));
                }
                _ => {}
            }
        }
    }

    /// Decides the stretches whose decisions lie one level above `now`.
    pub(super) fn reduce(&mut self, now: Level, terms: Option<&Terms>, effects: &mut impl Effects) {
        for place in 0..self.stretches.len() {
            let Stretch { start, request: Some(request), is_due: true, .. } = self.stretches[place] else { continue };
            if request.level != now.next() {
                continue;
            }
            let (span, mut none) = (self.span_of(place), Matches::default());
            let Matches { rows, highest_level, totals } = self.matches.as_deref_mut().unwrap_or(&mut none);
            let mut matches = rows.visible(Unbounded, Version(start), now);
            // Unless a match has come after the decision, only those that the window has touched can be missing.
            let missing = (*highest_level <= now.0).then(|| rows.hidden(Version(start), now));
            let decision = match request.reducer {
                Reducer::Absent => matches.next().is_none().then_some(Decision::Absent),
                Reducer::Collect => Some(Decision::list(terms, matches.map(|rest| [rest[0], rest[1]]))),
                Reducer::Count => {
                    let count = missing.map_or_else(|| matches.count(), |missing| rows.len() - missing.count());
                    TermId::small(count as i64).map(Decision::Term)
                }
                Reducer::Sum => {
                    let sum = |matches: &mut dyn Iterator<Item = &[u32]>, mut totals, sign| {
                        matches.for_each(|columns| add_up(&mut totals, columns, sign));
                        totals
                    };
                    let all = **totals.get_or_insert_with(|| sum(&mut rows.all(), Totals::default(), 1).into());
                    let totals = match missing {
                        Some(mut missing) => sum(&mut missing, all, -1),
                        None => sum(&mut matches.clone(), Totals::default(), 1),
                    };
                    let whole = || matches.map(|rest| [rest[SUMMAND_COLUMNS], rest[SUMMAND_COLUMNS + 1]]).collect();
                    Some(Decision::list(terms, total_items(totals).unwrap_or_else(whole).into_iter()))
                }
                Reducer::Top(most) => {
                    let items = top(most.into(), |end| rows.visible(end, Version(start), now));
                    Some(Decision::list(terms, items.into_iter().map(|item| [item; 2])))
                }
            };
            let stretch = &mut self.stretches[place];
            stretch.is_due = false;
            if decision != stretch.decision {
                stretch.decision.iter().for_each(|old| effects.output(request.level, span, old, -1));
                decision.iter().for_each(|new| effects.output(request.level, span, new, 1));
                stretch.decision = decision;
            }
        }
    }

    /// Makes one version the committed one, and forgets the window.
    pub(super) fn commit(&mut self, version: Version) {
        let place = self.stretches.partition_point(|stretch| stretch.start <= version.0) - 1;
        self.stretches = smallvec![Stretch { start: 0, ..self.stretches.swap_remove(place) }];
        let Some(Matches { rows, totals, .. }) = self.matches.as_deref_mut() else { return };
        if let Some(totals) = totals {
            rows.hidden(version, Level(NEVER - 1)).for_each(|columns| add_up(totals, columns, -1));
        }
        rows.commit(version);
    }
}
