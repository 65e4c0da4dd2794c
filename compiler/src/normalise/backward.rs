//! An index of the backward rules in force, by the patterns that they can answer.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::{HashMap, HashSet};
use n3flow_builtins::{Builtin, Shape};
use n3flow_terms::{TermId, Terms, Triple};

use super::{Pattern, Rule, pattern_of, unifiable};
use crate::ir::{Demand, Library};

#[derive(Default)]
pub(crate) struct BackwardRules {
    /// The patterns that are answered and the rule of each, by predicate.
    heads: HashMap<Option<TermId>, Vec<(Pattern, Triple)>>,
    /// A hash of the rules.
    version: u64,
    /// Memoises whether a rule's body can run for a demand.
    probes: Mutex<HashMap<(Triple, Demand), bool>>,
}

impl BackwardRules {
    pub(crate) fn new(terms: &Terms, mut rules: Vec<(Triple, Rule)>) -> Self {
        let hash = |statement: &Triple| {
            terms.fingerprint(statement[0]).rotate_left(21)
                ^ terms.fingerprint(statement[2])
                ^ terms.fingerprint(statement[1]).rotate_left(42)
        };
        rules.sort_by_cached_key(|(statement, _)| hash(statement));
        rules.dedup_by_key(|(statement, _)| *statement);
        let mut backward = Self::default();
        for (statement, rule) in rules {
            backward.version = backward.version.wrapping_add(hash(&statement));
            rule.answers(terms).for_each(|head| backward.heads.entry(head[1]).or_default().push((head, statement)));
        }
        backward
    }

    /// A hash that changes when the set of rules does.
    pub(crate) fn version(&self) -> u64 {
        self.version
    }

    /// Whether some rule concludes a variable predicate.
    pub(super) fn has_variable_head(&self) -> bool {
        self.heads.contains_key(&None)
    }

    /// The rules that could answer a pattern, with the predicate that each answers.
    pub(super) fn heads_for<'a>(&'a self, pattern: &'a Pattern) -> impl Iterator<Item = &'a (Pattern, Triple)> {
        let named =
            pattern[1].into_iter().flat_map(|predicate| [Some(predicate), None]).filter_map(|key| self.heads.get(&key));
        let all = pattern[1].is_none().then(|| self.heads.values()).into_iter().flatten();
        named.chain(all).flatten().filter(|(head, _)| unifiable(head, pattern))
    }

    pub(crate) fn answering<'a>(&'a self, pattern: &'a Pattern) -> impl Iterator<Item = Triple> + 'a {
        self.heads_for(pattern).map(|(_, statement)| *statement)
    }

    /// Whether the rules for a predicate, or those that they call, use a builtin that is more than a test. Such rules may
    /// accept an argument that they wouldn't give, as `(1 1) math:sum` accepts `2.0`, or give endless answers.
    pub(crate) fn may_compute(&self, terms: &Terms, library: &Library, predicate: Option<TermId>) -> bool {
        let is_test =
            |it: &Arc<Builtin>| it.accepts(Shape::Bound, Shape::Bound) && !it.accepts(Shape::Bound, Shape::Free);
        self.uses(terms, predicate, |used| {
            terms.has_variables(used) || library.get(used).is_some_and(|it| !is_test(it))
        })
    }

    /// Whether the answers of the rules for a predicate may depend on which arguments the caller binds. A variable of a
    /// scope is local unless it is bound, and `log:bound` can tell.
    pub(crate) fn depends_on_mode(&self, terms: &Terms, library: &Library, predicate: Option<TermId>) -> bool {
        // These are the builtins that the compiler implements itself.
        self.uses(terms, predicate, |used| {
            library.get(used).is_some_and(|builtin| !builtin.accepts(Shape::Bound, Shape::Bound))
        })
    }

    /// Whether the rules for a predicate, or those that they call, have a premise whose predicate passes a test.
    fn uses(&self, terms: &Terms, predicate: Option<TermId>, test: impl Fn(TermId) -> bool) -> bool {
        let (mut seen, mut waiting) = (HashSet::default(), vec![predicate]);
        while let Some(predicate) = waiting.pop() {
            let pattern = [None, predicate, None];
            let rules = self.answering(&pattern).filter(|statement| seen.insert(*statement));
            for triple in rules.filter_map(|statement| terms.triples(Rule::of(terms, statement)?.premise)).flatten() {
                if test(triple[1]) {
                    return true;
                }
                waiting.push(pattern_of(terms, *triple)[1]);
            }
        }
        false
    }

    /// The memoised outcome of a probe. If there is none, this returns `None` and records a provisional success, which
    /// ends the recursion when a rule calls itself. The caller then probes, and calls [`Self::remember`].
    pub(crate) fn recall(&self, probe: &(Triple, Demand)) -> Option<bool> {
        let mut probes = self.probes.lock().unwrap_or_else(PoisonError::into_inner);
        probes.get(probe).copied().or_else(|| probes.insert(probe.clone(), true))
    }

    pub(crate) fn remember(&self, probe: (Triple, Demand), able: bool) {
        self.probes.lock().unwrap_or_else(PoisonError::into_inner).insert(probe, able);
    }
}
