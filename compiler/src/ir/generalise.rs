//! Turns a pattern that arrives as a value into a backward rule that matches it.
//!
//! A pattern in a variable is known only while the rules run. Its constants become parameters, so that all patterns of
//! one shape share a rule, and each is a call of that rule:
//!
//! ```text
//! pattern   { :kim :takes ?d }
//! rule      { (shape ?who) n3flow:solves (?d) } <= { ?who :takes ?d }
//! call      (shape :kim) n3flow:solves ?values
//! ```
//!
//! Predicates and classes stay in the rule, since stratification goes by them.

use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

use super::SkolemKind;
use super::scoped_builtins::{names_in, scoped_builtin, variable_numbers};

/// The predicate that such rules conclude.
pub(crate) const SOLVES: &str = "urn:n3flow:solves";

/// Whether a rule has been made for a pattern in a variable.
pub fn is_for_pattern(terms: &Terms, rule: Triple) -> bool {
    let solves = |head: &Triple| terms.get(head[1]) == Term::Iri(SOLVES);
    rule[1] == vocab::LOG_IS_IMPLIED_BY && terms.triples(rule[0]).is_some_and(|heads| heads.iter().any(solves))
}

/// The subject of the call, and the conclusion and premise of the rule. `None` if the pattern is not a formula.
pub(super) fn generalise(terms: &Terms, pattern: TermId) -> Option<[TermId; 3]> {
    let pattern = terms.skolemise(pattern, true);
    let numbers = variable_numbers(terms, &[pattern]);
    let renumber = |number| numbers.binary_search(&number).ok().map(|place| terms.variable(place as u32));
    let triples = terms.triples(terms.substitute(pattern, &renumber))?;
    let mut generaliser = Generaliser { terms, variables: numbers.len() as u32, parameters: vec![], blanks: vec![] };
    let premise = terms.formula(triples.iter().map(|triple| generaliser.triple(*triple, true)).collect());

    // A variable that stands for an open scope must stay unbound, so it is not among the values.
    let used: Vec<TermId> = triples.iter().flat_map(|triple| names_in(terms, *triple)).collect();
    let variables = (0..numbers.len() as u32).map(|number| terms.variable(number));
    let variables = variables.map(|variable| if used.contains(&variable) { variable } else { vocab::TRUE });
    let values: Vec<TermId> = variables.chain(generaliser.blanks.iter().map(|(_, variable)| *variable)).collect();
    let shape = terms.made(&[SkolemKind::Shape.term(), premise]);
    let subject = |part: fn(&(TermId, TermId)) -> TermId| {
        terms.list(&[shape].into_iter().chain(generaliser.parameters.iter().map(part)).collect::<Vec<_>>())
    };
    let conclusion = terms.formula(vec![[subject(|it| it.1), terms.iri(SOLVES), terms.list(&values)]]);
    Some([subject(|it| it.0), conclusion, premise])
}

/// A term with the `values` of one match in place of the pattern's variables.
pub(super) fn instantiate(terms: &Terms, pattern: TermId, values: TermId, term: TermId) -> TermId {
    let numbers = variable_numbers(terms, &[terms.skolemise(pattern, true)]);
    terms.substitute(term, &|number| terms.items(values)?.nth(numbers.binary_search(&number).ok()?))
}

struct Generaliser<'a> {
    terms: &'a Terms,
    variables: u32,
    /// The constants, each with the variable that takes its place.
    parameters: Vec<(TermId, TermId)>,
    /// Likewise the pattern's own blank nodes, so that matches which differ only in them all count.
    blanks: Vec<(TermId, TermId)>,
}

impl Generaliser<'_> {
    fn fresh(&mut self) -> TermId {
        self.variables += 1;
        self.terms.variable(self.variables - 1)
    }

    fn triple(&mut self, triple: Triple, is_outermost: bool) -> Triple {
        let scope = scoped_builtin(self.terms, triple[1]).map(|(_, place)| place);
        [0, 1, 2].map(|place| match self.terms.get(triple[place]) {
            Term::Iri(_) if place == 1 || place == 2 && triple[1] == vocab::RDF_TYPE => triple[place],
            Term::Formula(_) if Some(place) == scope && !self.terms.has_variables(triple[place]) => {
                self.parameter(triple[place])
            }
            _ if Some(place) == scope => triple[place],
            _ => self.term(triple[place], is_outermost),
        })
    }

    fn term(&mut self, term: TermId, is_outermost: bool) -> TermId {
        let terms = self.terms;
        let is_ground = !terms.has_variables(term) && !terms.has_locals(term);
        match terms.get(term) {
            _ if matches!(term, vocab::TRUE | vocab::FALSE) => term,
            Term::Local(_) if is_outermost => {
                let known = self.blanks.iter().find(|(blank, _)| *blank == term).map(|(_, variable)| *variable);
                known.unwrap_or_else(|| {
                    let variable = self.fresh();
                    self.blanks.push((term, variable));
                    variable
                })
            }
            Term::Formula(triples) => terms.formula(triples.iter().map(|it| self.triple(*it, false)).collect()),
            Term::List { .. } => {
                let items: Vec<TermId> = terms.items(term).into_iter().flatten().collect();
                if is_ground && !items.iter().any(|item| matches!(terms.get(*item), Term::Formula(_))) {
                    return self.parameter(term);
                }
                terms.list(&items.into_iter().map(|item| self.term(item, is_outermost)).collect::<Vec<_>>())
            }
            _ if is_ground => self.parameter(term),
            Term::Triple(parts) => terms.triple(parts.map(|part| self.term(part, is_outermost))),
            _ => term,
        }
    }

    fn parameter(&mut self, constant: TermId) -> TermId {
        let variable = self.fresh();
        self.parameters.push((constant, variable));
        variable
    }
}
