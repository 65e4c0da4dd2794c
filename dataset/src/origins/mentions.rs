//! Finds a place for something that has none, such as a derived rule or a document, in the statements that mention it.

use foldhash::HashMap;
use n3flow_model::Place;
use n3flow_terms::{Term, TermId, Terms, Triple, is_rule, vocab};

use super::Origins;

/// The builtins whose subject names a document.
const READERS: [TermId; 4] = [vocab::LOG_SEMANTICS, vocab::LOG_SEMANTICS_OR_ERROR, vocab::LOG_CONTENT, vocab::LOG_SAYS];

/// Whether a statement that uses this predicate in a formula may mention a rule or a document.
pub(super) fn may_mention(predicate: TermId) -> bool {
    READERS.contains(&predicate)
        || [vocab::LOG_IMPLIES, vocab::LOG_IS_IMPLIED_BY, vocab::SEM_ENTAILMENT].contains(&predicate)
}

impl Origins {
    /// The place of a derived rule: that of the one statement that contains a rule with which it unifies.
    pub fn place_within(&self, terms: &Terms, rule: Triple) -> Option<Place> {
        let is_shape = |written: Triple| {
            let mut fits = false;
            if is_rule(written) && written[1] == rule[1] && written.iter().any(|&side| terms.triples(side).is_some()) {
                terms.unify(terms.list(&written), terms.list(&rule), &mut Vec::new(), &mut |_| fits = true).ok();
            }
            fits
        };
        let statement = only(self.mentioning().filter(|statement| inner(terms, *statement).into_iter().any(is_shape)))?;
        self.sole_use(statement, rule[1])
    }

    /// Finds a variable name that two statements about one subject both use, as in `:r :if { ?x … }; :then { ?x … }`.
    ///
    /// Each statement has its own variables, so a rule that is assembled from the two formulas doesn't join them. This
    /// looks only if some rule assembles rules, and returns the later place and the name.
    pub fn unshared_variable(&self, terms: &Terms) -> Option<(Place, &str)> {
        let is_variable = |term| matches!(terms.get(term), Term::Variable(_));
        let is_assembled = |triple: Triple| is_rule(triple) && is_variable(triple[0]) && is_variable(triple[2]);
        let assembles = |rule: Triple| terms.triples(rule[2]).into_iter().flatten().copied().any(is_assembled);
        if !self.has_facts || !self.mentioning().any(assembles) {
            return None;
        }
        let mut uses: HashMap<(TermId, &str), Vec<Triple>> = HashMap::default();
        for &fact in self.rules.keys().filter(|fact| !is_rule(**fact) && terms.triples(fact[2]).is_some()) {
            self.variables(fact).iter().for_each(|name| uses.entry((fact[0], name)).or_default().push(fact));
        }
        let unshared = uses.into_iter().filter(|(_, facts)| facts.iter().any(|fact| fact[1] != facts[0][1]));
        unshared
            .filter_map(|((_, name), facts)| Some((facts.iter().filter_map(|it| self.place(*it)).max()?, name)))
            .min()
    }

    /// The first rule that names `name` as a document or a regime. If none names the document, then the only rule that
    /// reads a document through a variable.
    pub fn place_of_reader(&self, terms: &Terms, name: TermId, as_regime: bool) -> Option<Place> {
        let uses = self.mentioning().flat_map(|rule| inner(terms, rule).into_iter().map(move |triple| (rule, triple)));
        let names = uses.filter_map(|(rule, [subject, predicate, object])| match predicate {
            vocab::SEM_ENTAILMENT => as_regime.then_some((rule, predicate, object)),
            _ => (!as_regime && READERS.contains(&predicate)).then_some((rule, predicate, subject)),
        });
        let names: Vec<_> = names.collect();
        let place = |&(rule, predicate, _): &(Triple, TermId, TermId)| self.sole_use(rule, predicate);
        let open = names.iter().filter(|(.., named)| !as_regime && !matches!(terms.get(*named), Term::Iri(_)));
        names.iter().filter(|(.., named)| *named == name).filter_map(place).min().or_else(|| place(only(open)?))
    }
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}

/// The triples of the formulas in a statement, at any depth.
fn inner(terms: &Terms, statement: Triple) -> Vec<Triple> {
    let (mut waiting, mut found, mut seen) = (statement.to_vec(), Vec::new(), foldhash::HashSet::default());
    while let Some(term) = waiting.pop() {
        match terms.get(term) {
            Term::List { first, rest, .. } if seen.insert(term) => waiting.extend([first, rest]),
            Term::Triple(parts) if seen.insert(term) => waiting.extend(parts),
            Term::Formula(triples) if seen.insert(term) => {
                found.extend(triples);
                waiting.extend(triples.as_flattened());
            }
            _ => {}
        }
    }
    found
}
