//! Looks up the triples that the dataflow has not been fed.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use n3flow_terms::{TermId, Terms, Triple};

use crate::records::{Parent, Path, owner};
use crate::{Dataset, blanks};

/// After this many searches for objects of one predicate, all its triples are sorted by their objects.
const SORT_AFTER: usize = 8;

/// A subject, a predicate and an object, where they are known.
type Pattern = [Option<TermId>; 3];
/// Names of records, in groups.
type Groups<'a> = Rc<[&'a BTreeSet<TermId>]>;

/// The triples of records that have one of some paths. With the dataflow's, they are the closure of the default graph.
pub struct Withheld<'a> {
    terms: &'a Terms,
    dataset: &'a Dataset,
    paths: &'a HashSet<Path>,
    /// The record that was read last, since a search goes from node to node in one.
    latest: RefCell<Option<(TermId, Rc<[Triple]>)>>,
    /// The records to read, by the predicate and by whether the subject is known.
    candidates: RefCell<HashMap<(Option<TermId>, bool), Groups<'a>>>,
    /// The matches of the patterns that have taken a pass over those. They are sorted by their objects.
    found: RefCell<HashMap<Pattern, Rc<[Triple]>>>,
}

impl<'a> Withheld<'a> {
    /// A view of the triples that have these paths.
    pub fn new(terms: &'a Terms, dataset: &'a Dataset, paths: &'a HashSet<Path>) -> Self {
        Self {
            terms,
            dataset,
            paths,
            latest: RefCell::default(),
            candidates: RefCell::default(),
            found: RefCell::default(),
        }
    }

    /// Visits them all, with their paths.
    pub fn for_each(&self, mut visit: impl FnMut(Triple, Path)) {
        let mut names: Vec<TermId> = self.candidates([None; 3]).iter().copied().flatten().copied().collect();
        // Graphs lie in memory about in the order of their names.
        names.sort_unstable();
        let all = names.into_iter().flat_map(|name| self.dataset.view(self.terms).triples_with_paths(name));
        all.filter(|(_, path)| self.paths.contains(path)).for_each(|(triple, path)| visit(triple, path));
    }

    /// How many triples fit a pattern. If it has neither a subject nor an object, how many records have to be read.
    pub fn breadth(&self, pattern: Pattern) -> usize {
        match self.owner(pattern) {
            Some(name) => self.in_record(name, pattern).len(),
            None if is_narrow(pattern) => self.selected(pattern).len(),
            None => self.candidates(pattern).iter().map(|names| names.len()).sum(),
        }
    }

    /// The triples that fit a pattern.
    pub fn matching(&self, pattern: Pattern) -> Vec<Triple> {
        let mut all = Vec::new();
        _ = self.each(pattern, |triples| {
            all.extend_from_slice(triples);
            ControlFlow::Continue(())
        });
        all
    }

    /// Visits the triples that fit a pattern, a few at a time.
    pub fn each(&self, pattern: Pattern, mut visit: impl FnMut(&[Triple]) -> ControlFlow<()>) -> ControlFlow<()> {
        if let Some(name) = self.owner(pattern) {
            return visit(&self.in_record(name, pattern));
        } else if is_narrow(pattern) {
            return visit(&self.selected(pattern));
        }
        self.candidates(pattern).iter().copied().flatten().try_for_each(|name| visit(&self.in_record(*name, pattern)))
    }

    /// The matches in all records. A search asks again and again, so they are remembered.
    fn selected(&self, pattern @ [_, predicate, object]: Pattern) -> Rc<[Triple]> {
        let (candidates, mut found) = (self.candidates(pattern), self.found.borrow_mut());
        if candidates.is_empty() {
            return Rc::default();
        }
        let search = |pattern| {
            let records = self.candidates(pattern);
            let mut all = Vec::from_iter(records.iter().copied().flatten().flat_map(|it| self.in_record(*it, pattern)));
            all.sort_unstable_by_key(|[s, p, o]| [*o, *s, *p]);
            Rc::<[Triple]>::from(all)
        };
        let is_frequent = || found.keys().filter(|other| other[1] == predicate).nth(SORT_AFTER).is_some();
        let Some(object) = object.filter(|_| !found.contains_key(&pattern) && is_frequent()) else {
            return found.entry(pattern).or_insert_with(|| search(pattern)).clone();
        };
        let all = found.entry([None, predicate, None]).or_insert_with(|| search([None, predicate, None]));
        let run = all[all.partition_point(|triple| triple[2] < object)..].iter().take_while(|it| it[2] == object);
        run.copied().filter(|triple| fits(pattern, *triple)).collect()
    }

    fn in_record(&self, name: TermId, pattern: Pattern) -> Vec<Triple> {
        let has_paths = || self.dataset.records().is_some_and(|records| records.has_paths(name));
        if self.paths.is_empty() || !has_paths() || !self.may_match(name, pattern) {
            return Vec::new();
        }
        self.of_record(name).iter().copied().filter(|triple| fits(pattern, *triple)).collect()
    }

    /// False only if a record withholds no match. It reads the stored triples, which is far quicker than making their
    /// nodes private. Those differ from what rules see in nothing else, unless cells are folded into lists.
    fn may_match(&self, name: TermId, pattern: Pattern) -> bool {
        let (terms, triples) = (self.terms, &self.dataset.graphs.named[&name].triples);
        let as_stored = |term| terms.map_blanks(term, &|node| blanks::source_of(terms, name, node).unwrap_or(node));
        let stored = pattern.map(|term| term.filter(|term| !terms.has_variables(*term)).map(as_stored));
        let may_be_withheld = |[subject, predicate, _]: Triple| {
            let mut parents = triples.iter().filter(|[_, p, o]| *o == subject && !terms.has_blanks(*p));
            let parent = parents.next().map_or(Parent::None, |[_, parent, _]| Parent::One(parent));
            [parent, Parent::Unknown].into_iter().any(|parent| self.paths.contains(&Path { parent, predicate }))
        };
        !self.dataset.lists.is_empty() || triples.iter().any(|triple| fits(stored, triple) && may_be_withheld(triple))
    }

    /// The only record that can have a match. A node that another one mentions is foreign there, and not withheld.
    fn owner(&self, [subject, _, object]: Pattern) -> Option<TermId> {
        [subject, object].into_iter().flatten().find_map(|term| owner(self.terms, term))
    }

    fn candidates(&self, [subject, predicate, _]: Pattern) -> Groups<'a> {
        let may_fit = |path: Path| {
            predicate.is_none_or(|predicate| predicate == path.predicate)
                && (subject.is_none() || path.parent == Parent::Unknown)
                && self.paths.contains(&path)
        };
        let records = || self.dataset.records().filter(|_| self.paths.iter().copied().any(may_fit));
        let find = || records().map(|records| records.having(may_fit)).unwrap_or_default().into();
        self.candidates.borrow_mut().entry((predicate, subject.is_some())).or_insert_with(find).clone()
    }

    fn of_record(&self, name: TermId) -> Rc<[Triple]> {
        let mut latest = self.latest.borrow_mut();
        latest.take_if(|(other, _)| *other != name);
        let read = || {
            let all = self.dataset.view(self.terms).triples_with_paths(name).into_iter();
            (name, all.filter(|(_, path)| self.paths.contains(path)).map(|(triple, _)| triple).collect())
        };
        latest.get_or_insert_with(read).1.clone()
    }
}

fn is_narrow([subject, _, object]: Pattern) -> bool {
    subject.is_some() || object.is_some()
}

fn fits(pattern: Pattern, triple: Triple) -> bool {
    pattern.iter().zip(triple).all(|(known, term)| known.is_none_or(|known| known == term))
}
