//! Matches the lists of a `remove` against those of a graph, when one has `( ... )` where the other has cells.
//!
//! Both sides are unfolded into cells, and then matched as any other blank nodes are. A list term of the graph stays
//! unfolded only if the match takes a part of it:
//!
//! | The graph has | Removing | Leaves |
//! |---|---|---|
//! | `:s :p _:a . _:a rdf:first 1 ; rdf:rest ()` | `:s :p (1)` | Nothing |
//! | `:s :p _:a ; :q _:a . _:a rdf:first 1 ; rdf:rest ()` | `:s :p (1)` | `:s :q _:a`, and the cell |
//! | `:s :p (1 2)` | `[] rdf:first 2` | `:s :p [ rdf:first 1 ; rdf:rest [ rdf:rest () ] ]` |

use foldhash::{HashMap, HashSet};
use n3flow_model::Error;
use n3flow_terms::{TermId, Terms, Triple, vocab};

use crate::blanks::{self, WILDCARDS};
use crate::graphs::TripleSet;
use crate::lists::is_link;
use crate::unfold::{can_unfold, numbered_cells, unfold_all};

pub(crate) fn has_list(terms: &Terms, [subject, _, object]: Triple) -> bool {
    can_unfold(terms, subject) || can_unfold(terms, object)
}

/// Whether a pattern has a link of a wildcard.
pub(super) fn has_cells(terms: &Terms, pattern: &[Triple]) -> bool {
    pattern.iter().any(|triple| is_link(triple[1]) && blanks::is_wildcard(terms, triple[0]))
}

pub(crate) struct ListMatcher<'a> {
    pub(crate) terms: &'a Terms,
    pub(crate) triples: &'a mut TripleSet,
    /// A scope that has no nodes yet, for the cells of the lists that stay unfolded.
    pub(crate) scope: TermId,
    /// Whether another graph needs a cell.
    pub(crate) is_used_outside: &'a dyn Fn(TermId) -> bool,
}

impl ListMatcher<'_> {
    /// The triples to make present or absent in order to remove one match of `pattern`, or none if it has no match.
    pub(crate) fn removal(&mut self, pattern: &[Triple]) -> Result<Vec<(Triple, bool)>, Error> {
        let terms = self.terms;
        let is_by_cell = has_cells(terms, pattern);
        let pattern = unfold_all(terms, pattern, &mut numbered_cells(terms, WILDCARDS));
        let mut found = self.find(&pattern, is_by_cell)?;
        let mut groups = Vec::new();
        if found.is_empty() {
            let mut cell = numbered_cells(terms, self.scope);
            let candidates = self.candidates(&pattern, is_by_cell);
            // The triples about one list have to get the same cells.
            for group in candidates.chunk_by(|a, b| a[0] == b[0] && can_unfold(terms, a[0])) {
                groups.push([group.to_vec(), unfold_all(terms, group, &mut cell)]);
            }
            self.swap(&groups, true);
            let outcome = if groups.is_empty() { Ok(Vec::new()) } else { self.find(&pattern, is_by_cell) };
            self.swap(&groups, false);
            found = outcome?;
        }
        let matched: HashSet<Triple> = found.iter().copied().collect();
        let mut edits = Vec::new();
        for [folded, unfolded] in groups.into_iter().filter(|group| group[1].iter().any(|it| matched.contains(it))) {
            edits.extend(folded.into_iter().map(|triple| (triple, false)));
            edits.extend(unfolded.into_iter().filter(|triple| !matched.contains(triple)).map(|triple| (triple, true)));
        }
        edits.extend(found.into_iter().map(|triple| (triple, false)));
        Ok(edits)
    }

    fn swap(&mut self, groups: &[[Vec<Triple>; 2]], is_unfolded: bool) {
        for [folded, unfolded] in groups {
            folded.iter().for_each(|&triple| _ = self.triples.set(self.terms, triple, !is_unfolded));
            unfolded.iter().for_each(|&triple| _ = self.triples.set(self.terms, triple, is_unfolded));
        }
    }

    /// The triples of a match. Unless the pattern was written with cells, those that are still needed are left out.
    fn find(&mut self, pattern: &[Triple], is_by_cell: bool) -> Result<Vec<Triple>, Error> {
        let Self { terms, is_used_outside, .. } = *self;
        self.triples.with_index(terms, |index| {
            let mut found = index.find(terms, pattern)?;
            if is_by_cell {
                return Ok(found);
            }
            let matched: HashSet<Triple> = found.iter().copied().collect();
            let mut parts: HashMap<TermId, Vec<TermId>> = HashMap::default();
            for triple in found.iter().filter(|triple| is_link(triple[1]) && blanks::is_blank(terms, triple[0])) {
                parts.entry(triple[0]).or_default().push(triple[2]);
            }
            let is_needed = |&cell: &TermId| {
                is_used_outside(cell) || index.with(cell, None).any(|triple| !matched.contains(&triple))
            };
            let (mut pending, mut kept) =
                (parts.keys().copied().filter(is_needed).collect::<Vec<_>>(), HashSet::default());
            while let Some(cell) = pending.pop() {
                if let Some(inner) = parts.remove(&cell) {
                    kept.insert(cell);
                    pending.extend(inner);
                }
            }
            found.retain(|triple| !is_link(triple[1]) || !kept.contains(&triple[0]));
            Ok(found)
        })
    }

    /// The triples whose list terms the pattern may match a part of, sorted.
    ///
    /// They are reached from the subjects that the pattern names. If it names none, the graph has to be scanned.
    fn candidates(&self, pattern: &[Triple], is_by_cell: bool) -> Vec<Triple> {
        let terms = self.terms;
        let predicates: HashSet<TermId> = pattern.iter().map(|triple| triple[1]).collect();
        let mut pending: Vec<_> =
            pattern.iter().map(|it| it[0]).filter(|&it| !blanks::is_wildcard(terms, it)).collect();
        let mut found = Vec::new();
        if pending.is_empty() && is_by_cell {
            let is_one_chain = predicates.iter().all(|&predicate| is_link(predicate));
            let item = pattern.iter().find(|it| it[1] == vocab::RDF_FIRST && !terms.has_blanks(it[2])).map(|it| it[2]);
            let may_have =
                |list| item.is_none_or(|item| terms.depth(list) > 1 || terms.has_item(list, item) == Some(true));
            let may_match = |&[subject, predicate, object]: &Triple| match is_one_chain {
                true => may_have(subject) || may_have(object),
                false => predicates.contains(&predicate),
            };
            found.extend(self.triples.iter().filter(|triple| has_list(terms, *triple) && may_match(triple)));
            let subjects: HashSet<_> = found.iter().map(|it| it[0]).filter(|&it| can_unfold(terms, it)).collect();
            found.extend(subjects.into_iter().flat_map(|list| self.triples.about(list, None)));
        }
        let mut seen = HashSet::default();
        while let Some(subject) = pending.pop() {
            if !seen.insert(subject) {
                continue;
            }
            for triple in predicates.iter().flat_map(|&predicate| self.triples.about(subject, Some(predicate))) {
                // A term without cells in or before it would have matched the pattern as it was written.
                let may_match = is_by_cell || blanks::occur_in(terms, triple);
                found.extend((may_match && has_list(terms, triple)).then_some(triple));
                pending.extend(blanks::of(terms, triple));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
