//! Builds formulas, and converts between their own blank nodes (*locals*) and ordinary blank nodes.
//!
//! A formula is stored as a sorted set of triples with its locals numbered canonically, so equal formulas get the same
//! id. *Closing* triples turns blank nodes into locals, and *opening* a formula does the reverse.

use foldhash::{HashMap, HashSet};

use crate::dictionary::Key;
use crate::term::Leaf;
use crate::walk::{Rewriter, each_leaf, each_leaf_with_nesting};
use crate::{TermId, Terms, Triple, canonical, vocab};

/// Puts triples in the order that formulas keep them in, each once.
pub(crate) fn sort_set(triples: &mut Vec<Triple>) {
    triples.sort_unstable_by_key(|&[subject, predicate, object]| [predicate, subject, object]);
    triples.dedup();
}

/// Implements [`Terms::formula`].
pub(crate) fn formula(terms: &Terms, mut triples: Vec<Triple>) -> TermId {
    if triples.is_empty() {
        return vocab::TRUE;
    }
    sort_set(&mut triples);
    let mut locals = 0;
    if triples.as_flattened().iter().any(|&id| terms.has_locals(id)) {
        let numbering = canonical::number_locals(terms, &triples);
        Rewriter::new(terms, Leaf::Local, &|local| terms.local(numbering.of(local))).triples(&mut triples);
        sort_set(&mut triples);
        locals = numbering.len();
    }
    terms.intern(Key::Formula { triples: &triples, locals })
}

/// Implements [`Terms::close`].
pub(crate) fn close(terms: &Terms, mut triples: Vec<Triple>, own: impl Fn(TermId) -> bool) -> TermId {
    let (mut outer, mut inner, mut next) = (Vec::new(), HashSet::default(), 0);
    for &id in triples.as_flattened() {
        each_leaf_with_nesting(terms, id, Leaf::Blank, |blank, nested| {
            if nested {
                inner.insert(blank);
            } else {
                outer.push(blank);
            }
        });
        each_leaf(terms, id, Leaf::Local, |local| next = next.max(terms.number_of(local) + 1));
    }
    outer.sort_unstable();
    outer.dedup();
    outer.retain(|blank| !inner.contains(blank) && own(*blank));
    let locals: HashMap<_, _> = outer.into_iter().zip((next..).map(|number| terms.local(number))).collect();
    Rewriter::new(terms, Leaf::Blank, &|blank| locals.get(&blank).copied().unwrap_or(blank)).triples(&mut triples);
    formula(terms, triples)
}

/// Implements [`Terms::open`].
pub(crate) fn open(terms: &Terms, id: TermId) -> Option<&[Triple]> {
    match terms.entry(id)?.formula() {
        Some(formula) if formula.locals > 0 => {
            Some(formula.opened.get_or_init(|| name_locals(terms, &formula.triples, id).into()))
        }
        _ => terms.triples(id),
    }
}

/// Implements [`Terms::open_as`].
pub(crate) fn open_as(terms: &Terms, id: TermId, scope: TermId) -> Option<Vec<Triple>> {
    Some(name_locals(terms, terms.triples(id)?, scope))
}

/// Implements [`Terms::conjoin`].
pub(crate) fn conjoin(terms: &Terms, formulas: &[TermId]) -> Option<TermId> {
    let (mut all, mut taken) = (Vec::new(), 0);
    for &formula in formulas {
        let start = all.len();
        all.extend_from_slice(terms.triples(formula)?);
        Rewriter::new(terms, Leaf::Local, &|local| terms.local(taken + terms.number_of(local)))
            .triples(&mut all[start..]);
        taken += terms.count_locals(formula);
    }
    Some(formula(terms, all))
}

fn name_locals(terms: &Terms, triples: &[Triple], scope: TermId) -> Vec<Triple> {
    let mut triples = triples.to_vec();
    Rewriter::new(terms, Leaf::Local, &|local| terms.made(&[scope, local])).triples(&mut triples);
    sort_set(&mut triples);
    triples
}
