//! The operations of [`Terms`] on lists, formulas and statements.
//!
//! Constructors and accessors are implemented here. Each longer algorithm has a module of its own, to which its method
//! delegates.

use std::cmp::Ordering;

use crate::canonical::{Numbering, Part};
use crate::dictionary::Key;
use crate::{Term, TermId, Terms, TooHard, Triple, formula, matching, order, pack, statement, universals, vocab, walk};

impl Terms {
    /// The blank node without a label that has this number in this scope.
    pub fn anonymous(&self, scope: TermId, order: u64) -> TermId {
        self.intern(Key::Anonymous { scope, part: 0, order })
    }

    /// The list of these items, or `rdf:nil` if there are none. Lists are cons cells, so equal tails are shared.
    pub fn list(&self, items: &[TermId]) -> TermId {
        self.prepend(items, vocab::RDF_NIL)
    }

    /// The list of `first` and then the items of `rest`.
    ///
    /// # Panics
    ///
    /// If `rest` is not a list.
    pub fn cons(&self, first: TermId, rest: TermId) -> TermId {
        let len = self.list_len(rest).expect("the rest of a list is a list") + 1;
        self.intern(Key::List { first, rest, len })
    }

    /// The items of a list, or `None` for any other term.
    pub fn items(&self, id: TermId) -> Option<impl ExactSizeIterator<Item = TermId> + Clone + '_> {
        Some(Items { terms: self, list: id, len: self.list_len(id)? as usize })
    }

    /// The item at a position from 0, or `None` if there is none or this is no list. Quick if a list is asked often.
    pub fn item_at(&self, list: TermId, position: usize) -> Option<TermId> {
        self.long_lists.item_at(list, self.items(list)?, position)
    }

    /// Whether a list has an item, or `None` for any other term. Quick if a list is asked often.
    pub fn has_item(&self, list: TermId, item: TermId) -> Option<bool> {
        Some(self.long_lists.has_item(list, self.items(list)?, item))
    }

    pub(crate) fn prepend(&self, items: &[TermId], rest: TermId) -> TermId {
        items.iter().rfold(rest, |rest, &first| self.cons(first, rest))
    }

    pub(crate) fn list_len(&self, id: TermId) -> Option<u32> {
        match self.get(id) {
            Term::List { len, .. } => Some(len),
            _ => (id == vocab::RDF_NIL).then_some(0),
        }
    }

    /// The triples of a formula, sorted by the ids of predicate, subject and object. `true` has none.
    #[inline]
    pub fn triples(&self, id: TermId) -> Option<&[Triple]> {
        match self.get(id) {
            Term::Formula(triples) => Some(triples),
            _ => (id == vocab::TRUE).then_some(&[]),
        }
    }

    pub(crate) fn count_locals(&self, formula: TermId) -> u32 {
        self.entry(formula).and_then(|entry| entry.formula()).map_or(0, |formula| formula.locals)
    }

    /// The number of a local or a variable.
    pub(crate) fn number_of(&self, id: TermId) -> u32 {
        match self.get(id) {
            Term::Local(number) | Term::Variable(number) => number,
            other => unreachable!("{other:?} has no number"),
        }
    }

    /// The formula of these triples, or `true` if there are none. The order of the triples and the numbering of their
    /// locals make no difference.
    pub fn formula(&self, triples: Vec<Triple>) -> TermId {
        formula::formula(self, triples)
    }

    /// The formula of these triples in which the blank nodes that `own` picks are locals.
    ///
    /// A node that also stands in a nested formula stays as it is, since a local can't be named from there.
    pub fn close(&self, triples: Vec<Triple>, own: impl Fn(TermId) -> bool) -> TermId {
        formula::close(self, triples, own)
    }

    /// As [`open_as`](Self::open_as), with the formula itself as the scope. The result is cached.
    pub fn open(&self, id: TermId) -> Option<&[Triple]> {
        formula::open(self, id)
    }

    /// Like [`triples`](Self::triples), and sorted alike, with each local replaced by `made([scope, local])`.
    pub fn open_as(&self, id: TermId, scope: TermId) -> Option<Vec<Triple>> {
        formula::open_as(self, id, scope)
    }

    /// The union of these formulas, with their locals renamed apart. `None` if one of them is not a formula.
    pub fn conjoin(&self, formulas: &[TermId]) -> Option<TermId> {
        formula::conjoin(self, formulas)
    }

    /// The canonical form of a statement: its variables are numbered from 0 by its structure alone, so statements that
    /// differ only in the names of variables give the same triple.
    pub fn normalise(&self, triple: Triple) -> Triple {
        statement::normalise(self, triple)
    }

    /// As [`normalise`](Self::normalise), for a statement that is not interned yet. Also returns the new number of each
    /// variable.
    pub(crate) fn normalise_parts(&self, parts: [Part; 3]) -> (Triple, Numbering) {
        statement::normalise_parts(self, parts)
    }

    /// The term with each variable, at any depth, replaced by its value if it has one.
    pub fn substitute(&self, id: TermId, value: &dyn Fn(u32) -> Option<TermId>) -> TermId {
        walk::substitute(self, id, value)
    }

    /// The term with each [`Term::Blank`] in it, at any depth, replaced by its image.
    ///
    /// A statement with variables has to be [normalised](Self::normalise) again afterwards.
    pub fn map_blanks(&self, id: TermId, image: &dyn Fn(TermId) -> TermId) -> TermId {
        walk::map_blanks(self, id, image)
    }

    /// Calls `found` for each distinct substitution of the pattern's variables that makes it equal to `term`.
    ///
    /// A variable's number is its index in `bound`. That holds the values known beforehand, and grows if it is too
    /// short; on return it has no new values. Formulas match as a whole, with their triples in any order, and locals
    /// match locals one to one. A variable that matches a local of the formula `f` gets `made([f, local])`. Variables
    /// in `term` are treated as constants. A [quantified](crate::is_quantified) variable matches only a variable.
    ///
    /// # Errors
    ///
    /// If the search passes its limit. `found` has then not been called.
    pub fn unify(
        &self,
        pattern: TermId,
        term: TermId,
        bound: &mut Vec<Option<TermId>>,
        found: &mut dyn FnMut(&[Option<TermId>]),
    ) -> Result<(), TooHard> {
        matching::unify(self, pattern, term, bound, found)
    }

    /// Whether `formula` entails `pattern`, whose locals and variables stand for anything. Formulas nested in the
    /// pattern match whole. False unless both are formulas.
    ///
    /// The variables of `formula` are instantiated as needed. What the pattern quantifies with `@forAll` has to hold
    /// of everything.
    ///
    /// # Errors
    ///
    /// If the search passes its limit.
    pub fn includes(&self, formula: TermId, pattern: TermId) -> Result<bool, TooHard> {
        matching::includes(self, formula, pattern)
    }

    /// The formula as a goal: each variable that it quantifies with `@forAll` becomes a constant that occurs nowhere
    /// else, so it matches only what holds of everything.
    ///
    /// Unless `nested` is set, this spares the variables that occur only in formulas inside it.
    pub fn skolemise(&self, formula: TermId, nested: bool) -> TermId {
        universals::skolemise(self, formula, nested)
    }

    /// The [opened](Self::open) formula, with those instances of its statements added that `pattern` could match.
    /// `None` if there are none, or if either is not a formula.
    ///
    /// # Errors
    ///
    /// If there are too many.
    pub fn instances(&self, formula: TermId, pattern: TermId) -> Result<Option<TermId>, TooHard> {
        if self.has_variables(formula) { universals::instances(self, formula, pattern) } else { Ok(None) }
    }

    /// Whether [`instances`](Self::instances) may find any, for some values of the pattern's variables.
    pub fn may_instantiate(&self, formula: TermId, pattern: TermId) -> bool {
        self.has_variables(formula)
            && universals::seeds(self, formula, self.triples(pattern).unwrap_or_default()).next().is_some()
    }

    /// The positions in the [opened](Self::open) formula of the triples that have variables. The result is cached.
    pub(crate) fn statements_with_variables(&self, id: TermId) -> &[u32] {
        let Some(formula) = self.entry(id).and_then(|entry| entry.formula()) else { return &[] };
        formula.general.get_or_init(|| {
            let triples = (0..).zip(self.open(id).unwrap_or_default());
            triples.filter(|(_, triple)| triple.iter().any(|&id| self.has_variables(id))).map(|it| it.0).collect()
        })
    }

    /// A total order that goes by structure: numbers by value, then other literals, IRIs, blank nodes, locals,
    /// variables, lists by their items, formulas, and triple terms by their parts.
    ///
    /// Blank nodes and formulas go by depth and then [fingerprint](Self::fingerprint). Ids decide only between two
    /// whose 64-bit fingerprints collide.
    pub fn compare(&self, a: TermId, b: TermId) -> Ordering {
        order::compare(self, a, b)
    }

    /// Appends the bytes for these terms.
    pub fn pack(&self, ids: &[TermId], out: &mut Vec<u8>) {
        pack::pack(self, ids, out);
    }

    /// The inverse of [`pack`](Self::pack), or `None` for bytes that it can't have written.
    pub fn unpack(&self, bytes: &[u8]) -> Option<Vec<TermId>> {
        pack::unpack(self, bytes)
    }
}

#[derive(Clone)]
struct Items<'a> {
    terms: &'a Terms,
    list: TermId,
    len: usize,
}

impl Iterator for Items<'_> {
    type Item = TermId;

    #[inline]
    fn next(&mut self) -> Option<TermId> {
        let Term::List { first, rest, .. } = self.terms.get(self.list) else { return None };
        (self.list, self.len) = (rest, self.len - 1);
        Some(first)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl ExactSizeIterator for Items<'_> {}
