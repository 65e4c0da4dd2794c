//! Quantifies variables in formulas, finds those that a formula quantifies, and replaces them by constants.
//! `variable.rs` says how they are numbered.

mod instances;

use foldhash::{HashMap, HashSet};

pub(crate) use self::instances::{instances, seeds};
use crate::variable::{self, distance, is_quantified};
use crate::{Term, TermId, Terms, Triple, vocab};

/// For each variable in these terms, the fewest formulas that an occurrence of it is under.
fn depths(terms: &Terms, within: &[TermId]) -> HashMap<u32, u32> {
    let (mut depths, mut seen) = (HashMap::default(), HashSet::default());
    let (mut level, mut deeper, mut depth) = (within.to_vec(), Vec::new(), 0);
    while !level.is_empty() {
        while let Some(id) = level.pop() {
            match terms.get(id) {
                _ if !terms.has_variables(id) || !seen.insert(id) => {}
                Term::Variable(number) => _ = depths.insert(number, depth),
                Term::List { first, rest, .. } => level.extend([first, rest]),
                Term::Triple(parts) => level.extend(parts),
                Term::Formula(triples) => deeper.extend(triples.as_flattened()),
                _ => {}
            }
        }
        (level, depth) = (std::mem::take(&mut deeper), depth + 1);
    }
    depths
}

/// Makes the variables with these numbers quantified by the formula that the triples are to form.
pub(crate) fn quantify(terms: &Terms, triples: &mut [Triple], numbers: &[u32]) {
    for triple in triples {
        let depths = depths(terms, triple);
        let quantified = |number| {
            let distance = depths.get(&number).filter(|_| numbers.contains(&number))?;
            Some(terms.variable(variable::quantified(*distance, number)?))
        };
        *triple = triple.map(|part| terms.substitute(part, &quantified));
    }
}

/// The numbers of the variables in these triples that no formula inside them quantifies, in ascending order.
pub(crate) fn free(terms: &Terms, triples: &[Triple]) -> Vec<u32> {
    let is_free = |&(number, depth): &(u32, u32)| distance(number).is_none_or(|distance| depth <= distance);
    let mut numbers: Vec<_> =
        depths(terms, triples.as_flattened()).into_iter().filter(is_free).map(|it| it.0).collect();
    numbers.sort_unstable();
    numbers
}

/// The numbers of the variables that a formula quantifies.
pub(crate) fn own(terms: &Terms, formula: TermId) -> Vec<u32> {
    let triples = terms.triples(formula).filter(|_| terms.has_variables(formula)).unwrap_or_default();
    free(terms, triples).into_iter().filter(|&number| is_quantified(number)).collect()
}

/// Implements [`Terms::skolemise`].
pub(crate) fn skolemise(terms: &Terms, formula: TermId, nested: bool) -> TermId {
    let mut own = own(terms, formula);
    own.retain(|&number| nested || distance(number) == Some(0));
    if own.is_empty() {
        return formula;
    }
    let constant = |number| terms.made(&[vocab::LOG_FOR_ALL_IN, formula, terms.variable(number)]);
    terms.substitute(formula, &|number| own.contains(&number).then(|| constant(number)))
}
