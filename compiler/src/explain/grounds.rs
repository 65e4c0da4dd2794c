//! Presents a derivation as the rule's author would see it: each triple of the premise, with the reason that it holds.

use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

use super::application::{Justification, RuleApplication};
use super::solve::{Values, is_fact, row, value};
use super::whole_lists::shown_value;
use crate::ir::{Atom, Call, Form, Kind, RequestKind, Role, Row};

/// A premise's blank node that has no value is shown as a variable, numbered from here.
pub const ANONYMOUS: u32 = 1 << 18;

/// The reason that one premise holds. Each `Triple` is that premise, with values in place of its variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ground {
    /// A fact, which has a proof of its own.
    Fact(Row),
    /// A builtin holds.
    Builtin(Triple),
    /// A negation found no match.
    Absent(Triple),
    /// A collection, and the row of its scope.
    Collected(Triple, Row),
    /// The premise reads a document.
    Document(Triple),
    /// The premise reads a named graph as a formula.
    Graph(Triple),
}

impl RuleApplication {
    /// The reasons for a derivation. Each comes with the predicate of its premise as written, or with `None` if it is a
    /// condition that the rule doesn't spell out, such as the statement of a derived rule.
    pub fn grounds(&self, terms: &Terms, values: &Values) -> Vec<(Option<TermId>, Ground)> {
        if !matches!(self.basis, Justification::Rule(_)) {
            return self.premises(values).into_iter().map(|row| (None, Ground::Fact(row))).collect();
        }
        let implicit = &self.clause.atoms[..self.origins.first().map_or(self.clause.atoms.len(), |t| t.atoms.start)];
        let mut grounds: Vec<_> = facts(implicit.iter(), values).map(|guard| (None, guard)).collect();
        for (number, premise) in self.source.premises.iter().enumerate() {
            grounds.extend(self.grounds_of(terms, number, values).into_iter().map(|ground| (Some(premise[1]), ground)));
        }
        grounds
    }

    /// The value of each variable that the rule's statement has, by its number there.
    pub fn bindings(&self, terms: &Terms, values: &Values) -> Vec<(u32, TermId)> {
        let binding = |(name, var): (&TermId, &crate::Var)| match terms.get(*name) {
            Term::Variable(number) if number < ANONYMOUS => Some((number, shown_value(&self.clause, *var, values)?)),
            _ => None,
        };
        self.source.names.iter().filter_map(binding).collect()
    }

    /// The places of the atoms that come from one triple of the premise.
    pub(super) fn atoms_of(&self, premise: usize) -> impl Iterator<Item = usize> + Clone {
        self.origins.iter().filter(move |origin| origin.premise == premise).flat_map(|origin| origin.atoms.clone())
    }

    pub(super) fn calls_of(&self, premise: usize) -> impl Iterator<Item = usize> {
        self.origins.iter().filter(move |origin| origin.premise == premise).flat_map(|origin| origin.calls.clone())
    }

    fn grounds_of(&self, terms: &Terms, premise: usize, values: &Values) -> Vec<Ground> {
        let atoms = self.atoms_of(premise).map(|place| &self.clause.atoms[place]);
        let with_role = |role| atoms.clone().filter(move |atom| atom.relation.role == role);
        let mut grounds: Vec<_> = facts(atoms.clone(), values).collect();
        let (predicate, whole) = (self.source.premises[premise][1], || self.filled(terms, premise, values));
        // `log:includes` on the closure always has one empty scope, which only makes it wait for its stratum.
        let decides = with_role(Role::Decided).count() > usize::from(predicate == vocab::LOG_INCLUDES);
        let collections = atoms.clone().filter(|atom| self.is_collection(atom)).filter_map(|atom| row(atom, values));
        let mut collections: Vec<_> = collections.map(|scope| Ground::Collected(whole(), scope)).collect();
        // A collection that has several aggregates is shown once.
        collections.truncate(if predicate == vocab::LOG_COLLECT_ALL_IN { 1 } else { usize::MAX });
        if !collections.is_empty() {
            grounds.extend(collections);
        } else if predicate == vocab::LOG_NOT_INCLUDES {
            grounds.push(Ground::Absent(whole()));
        } else if let Some(reply) = with_role(Role::Reply).next() {
            grounds.push(match reply.tag().and_then(RequestKind::from_tag) {
                Some(RequestKind::Graph) => Ground::Graph(whole()),
                Some(RequestKind::Conclusion) => Ground::Builtin(whole()),
                _ => Ground::Document(whole()),
            });
        } else if decides || grounds.is_empty() {
            grounds.push(Ground::Builtin(whole()));
        } else {
            let calls = self.calls_of(premise).map(|place| &self.clause.calls[place]);
            grounds.extend(calls.filter_map(|call| builtin(terms, call, values)).map(Ground::Builtin));
        }
        grounds
    }

    /// A triple of the premise, with the values that its variables and blank nodes have.
    pub(super) fn filled(&self, terms: &Terms, premise: usize, values: &Values) -> Triple {
        let value_of = |name: TermId| shown_value(&self.clause, *self.source.names.get(&name)?, values);
        self.source.premises[premise].map(|term| fill(terms, term, &value_of))
    }
}

fn facts<'a>(atoms: impl Iterator<Item = &'a Atom>, values: &Values) -> impl Iterator<Item = Ground> {
    atoms.filter(|atom| is_fact(atom)).filter_map(|atom| row(atom, values)).map(Ground::Fact)
}

fn fill(terms: &Terms, term: TermId, value_of: &dyn Fn(TermId) -> Option<TermId>) -> TermId {
    match (terms.get(term), terms.items(term)) {
        (Term::Local(number), _) => value_of(term).unwrap_or_else(|| terms.variable(ANONYMOUS + number)),
        (Term::Triple(parts), _) => terms.triple(parts.map(|part| fill(terms, part, value_of))),
        (_, Some(items)) if terms.has_locals(term) => {
            terms.list(&items.map(|item| fill(terms, item, value_of)).collect::<Vec<_>>())
        }
        _ => terms.substitute(term, &|number| value_of(terms.variable(number))),
    }
}

/// The statement that a call of a builtin makes.
fn builtin(terms: &Terms, call: &Call, values: &Values) -> Option<Triple> {
    let args: Vec<TermId> = call.args.iter().map(|arg| value(*arg, values)).collect::<Option<_>>()?;
    let (predicate, subject, object, args) = match &call.function.0 {
        Kind::Builtin(builtin, subject, object) => (terms.iri(builtin.0.iri()), subject, object, &args[..]),
        Kind::Dispatch(subject, object) => (args[0], subject, object, &args[1..]),
        _ => return None,
    };
    let side = |form: &Form, args: &[TermId]| if *form == Form::Term { args[0] } else { terms.list(args) };
    let (left, right) = args.split_at(subject.len());
    Some([side(subject, left), predicate, side(object, right)])
}
