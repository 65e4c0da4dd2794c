//! Universal elimination: adds to a formula those instances of its statements that a pattern could match.
//!
//! A statement with variables has infinitely many instances, so the pattern chooses. A variable of the statement takes
//! the constant that the pattern has in its place, or a value that another part of the pattern can give to the unknown
//! in its place. That is repeated until nothing is new. It may add instances that no match uses, which is sound.
//!
//! ```text
//! formula   { ?z :took :pill . :kim a :Child }
//! pattern   { ?p :took :pill . ?p a :Child }
//! adds      :kim :took :pill
//! ```
//!
//! A blank node is quantified inside the variables. So statements that share one are instantiated together, as a
//! *group*, and each instance has a node of its own.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::free;
use crate::term::Leaf;
use crate::walk::each_leaf;
use crate::{Term, TermId, Terms, TooHard, Triple};

/// What it costs to build one triple, in the steps of a match.
const TRIPLE_STEPS: usize = 100;

/// The values of a group's variables, by their positions in it.
type Values = Vec<Option<TermId>>;

/// A place in the pattern: the position of a triple, and that of a term among its [`pairs`].
type Place = (usize, usize);

/// Implements [`Terms::instances`].
pub(crate) fn instances(terms: &Terms, formula: TermId, pattern: TermId) -> Result<Option<TermId>, TooHard> {
    let (Some(given), Some(pattern)) = (terms.open(formula), terms.triples(pattern)) else { return Ok(None) };
    let seeds: Vec<_> = seeds(terms, formula, pattern).collect();
    if seeds.is_empty() {
        return Ok(None);
    }
    let mut search = Search { terms, formula, pattern, domains: HashMap::default(), steps_left: TooHard::STEPS };
    let mut groups = search.groups(given, &seeds);
    let (mut known, mut new): (HashSet<Triple>, _) = (given.iter().copied().collect(), given.to_vec());
    let before = known.len();
    while !new.is_empty() {
        search.learn_values(&std::mem::take(&mut new))?;
        for group in groups.clone() {
            for instance in search.instances_of(&group)? {
                new.extend(instance.iter().filter(|&&triple| known.insert(triple)));
                groups.extend(instance.as_flattened().iter().any(|&id| terms.has_variables(id)).then_some(instance));
            }
        }
    }
    Ok((known.len() > before).then(|| terms.formula(known.into_iter().collect())))
}

/// The statements of the opened formula to which a triple of the pattern could give values.
pub(crate) fn seeds(terms: &Terms, formula: TermId, pattern: &[Triple]) -> impl Iterator<Item = Triple> {
    let given = terms.open(formula).unwrap_or_default();
    let general = terms.statements_with_variables(formula).iter().map(|&position| given[position as usize]);
    general.filter(|&triple| pattern.iter().any(|&wanted| may_specialise(terms, triple, wanted)))
}

fn is_ground(terms: &Terms, id: TermId) -> bool {
    !terms.has_variables(id) && !terms.has_locals(id)
}

/// The terms of a statement, each with the term of the pattern in its place, inside lists and triple terms too.
/// `None` if two constants differ.
fn pairs(terms: &Terms, statement: Triple, wanted: Triple) -> Option<Vec<(TermId, TermId)>> {
    let (mut waiting, mut pairs): (Vec<_>, _) = (statement.into_iter().zip(wanted).collect(), Vec::new());
    while let Some((given, wanted)) = waiting.pop() {
        match (terms.get(given), terms.get(wanted)) {
            _ if is_ground(terms, wanted) && is_ground(terms, given) && given != wanted => return None,
            _ if is_ground(terms, wanted) => pairs.push((given, wanted)),
            (Term::List { first, rest, .. }, Term::List { first: other, rest: others, .. }) => {
                waiting.extend([(first, other), (rest, others)]);
            }
            (Term::Triple(given), Term::Triple(wanted)) => waiting.extend(given.into_iter().zip(wanted)),
            _ => pairs.push((given, wanted)),
        }
    }
    Some(pairs)
}

/// Whether a triple of the pattern could give a value to a variable of the statement.
fn may_specialise(terms: &Terms, statement: Triple, wanted: Triple) -> bool {
    let gives = |(given, wanted)| {
        matches!(terms.get(given), Term::Variable(_)) || terms.has_variables(given) && is_ground(terms, wanted)
    };
    pairs(terms, statement, wanted).is_some_and(|pairs| pairs.into_iter().any(gives))
}

struct Search<'a> {
    terms: &'a Terms,
    formula: TermId,
    pattern: &'a [Triple],
    /// For each variable and local of the pattern, the values that it can take, and where.
    domains: HashMap<TermId, BTreeSet<(TermId, Place)>>,
    steps_left: usize,
}

impl Search<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), TooHard> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(TooHard)?;
        Ok(())
    }

    /// Whether a blank node is one of the formula's own, or of an instance's.
    fn is_own(&self, node: TermId) -> bool {
        self.terms.made_from(node).is_some_and(|parts| parts.first() == Some(&self.formula))
    }

    fn own_nodes(&self, triple: Triple) -> Vec<TermId> {
        let mut nodes = Vec::new();
        for part in triple {
            each_leaf(self.terms, part, Leaf::Blank, |node| nodes.extend(self.is_own(node).then_some(node)));
        }
        nodes
    }

    /// Each seed, with the statements that blank nodes connect it to.
    fn groups(&self, given: &[Triple], seeds: &[Triple]) -> BTreeSet<Vec<Triple>> {
        let mut users: HashMap<TermId, Vec<Triple>> = HashMap::default();
        for &triple in given {
            self.own_nodes(triple).into_iter().for_each(|node| users.entry(node).or_default().push(triple));
        }
        let (mut groups, mut grouped) = (BTreeSet::new(), HashSet::default());
        for &seed in seeds {
            let (mut group, mut waiting) = (Vec::new(), vec![seed]);
            while let Some(triple) = waiting.pop() {
                if grouped.insert(triple) {
                    group.push(triple);
                    waiting.extend(self.own_nodes(triple).iter().filter_map(|node| users.remove(node)).flatten());
                }
            }
            groups.insert(group);
        }
        groups
    }

    fn learn_values(&mut self, statements: &[Triple]) -> Result<(), TooHard> {
        self.spend(statements.len() * self.pattern.len())?;
        let terms = self.terms;
        for (row, &wanted) in self.pattern.iter().enumerate() {
            for pairs in statements.iter().filter_map(|&statement| pairs(terms, statement, wanted)) {
                for (column, (value, unknown)) in pairs.into_iter().enumerate() {
                    // A node of an instance is no value, or instances would breed without end.
                    let is_new_node = self.is_own(value) && terms.made_from(value).is_some_and(|it| it.len() > 2);
                    if !is_ground(terms, unknown) && is_ground(terms, value) && !is_new_node {
                        self.domains.entry(unknown).or_default().insert((value, (row, column)));
                    }
                }
            }
        }
        Ok(())
    }

    fn instances_of(&mut self, group: &[Triple]) -> Result<Vec<Vec<Triple>>, TooHard> {
        let (terms, numbers) = (self.terms, free(self.terms, group));
        let position = |number| numbers.binary_search(&number).ok();
        let mut substitutions = BTreeSet::new();
        for statement in group {
            let dense = statement.map(|id| terms.substitute(id, &|it| Some(terms.variable(position(it)? as u32))));
            for (row, &wanted) in self.pattern.iter().enumerate() {
                let Some(pairs) = pairs(terms, dense, wanted) else { continue };
                let mut ways = vec![vec![None; numbers.len()]];
                for (column, pair) in pairs.into_iter().enumerate() {
                    ways = self.extend(ways, pair, (row, column))?;
                }
                substitutions.extend(ways.into_iter().filter(|values| values.iter().any(Option::is_some)));
            }
        }
        self.spend(substitutions.len() * group.len() * TRIPLE_STEPS)?;
        let instance = |values: Values| {
            let all = numbers.iter().zip(&values).map(|(&number, value)| value.unwrap_or(terms.variable(number)));
            let all = terms.list(&all.collect::<Vec<_>>());
            let renew = |node| if self.is_own(node) { terms.made(&[self.formula, node, all]) } else { node };
            let part = |id| terms.substitute(terms.map_blanks(id, &renew), &|number| values[position(number)?]);
            group.iter().map(|triple| triple.map(part)).collect()
        };
        Ok(substitutions.into_iter().map(instance).collect())
    }

    /// The ways to go on, when a term of a statement has to match the term of the pattern at `place`.
    fn extend(
        &mut self,
        ways: Vec<Values>,
        (given, wanted): (TermId, TermId),
        place: Place,
    ) -> Result<Vec<Values>, TooHard> {
        let (terms, mut more) = (self.terms, Vec::new());
        for mut values in ways {
            let before = more.len();
            if is_ground(terms, wanted) {
                terms.unify(given, wanted, &mut values, &mut |all| more.push(all.to_vec()))?;
            } else {
                if let Term::Variable(number) = terms.get(given)
                    && values.get(number as usize) == Some(&None)
                {
                    for &(value, _) in self.domains.get(&wanted).into_iter().flatten().filter(|it| it.1 != place) {
                        let mut bound = values.clone();
                        bound[number as usize] = Some(value);
                        more.push(bound);
                    }
                }
                more.push(values);
            }
            self.spend(1 + (more.len() - before) * TRIPLE_STEPS)?;
        }
        Ok(more)
    }
}
