//! Recognises the *scoped* builtins, which match a pattern against a scope: a formula, or the closure itself.

use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

use super::RequestKind;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scoped {
    Includes,
    NotIncludes,
    /// Inclusion in a formula that the engine gets from the subject, as for `log:says` and `log:supports`.
    IncludesIn(RequestKind),
    /// `e:call`: inclusion in an open scope, or else in the closure of a formula.
    Call,
    /// `e:fail`: the negation of that.
    Fail,
    /// The pattern has a match, which binds nothing.
    Exists,
    Collect,
    ForAll,
    Optional,
    IfThenElse,
}

pub(crate) const OPTIONAL: &str = "http://eulersharp.sourceforge.net/2003/03swap/log-rules#optional";

impl Scoped {
    /// The message for a rule that does not write its arguments in the required form.
    pub(crate) fn form(self) -> &'static str {
        match self {
            Self::Collect => "it takes a list `(item { pattern } list)`, written out in the rule",
            Self::ForAll => "it takes `({ pattern } { pattern })`, written out in the rule",
            Self::IfThenElse => "it takes `({ condition } { then } { else })`, written out in the rule",
            _ => "its pattern must be a formula, or a variable that is bound to one",
        }
    }
}

/// The scoped builtin that a predicate names, and the position of its scope in the triple: 0 or 2.
pub(crate) fn scoped_builtin(terms: &Terms, predicate: TermId) -> Option<(Scoped, usize)> {
    Some(match predicate {
        vocab::LOG_INCLUDES => (Scoped::Includes, 0),
        vocab::LOG_NOT_INCLUDES => (Scoped::NotIncludes, 0),
        vocab::LOG_SAYS => (Scoped::IncludesIn(RequestKind::Semantics), 0),
        vocab::LOG_SUPPORTS => (Scoped::IncludesIn(RequestKind::Conclusion), 0),
        vocab::LOG_COLLECT_ALL_IN => (Scoped::Collect, 2),
        vocab::LOG_FOR_ALL_IN => (Scoped::ForAll, 2),
        _ => match terms.get(predicate) {
            Term::Iri("http://www.w3.org/2000/10/swap/log#ifThenElseIn") => (Scoped::IfThenElse, 2),
            Term::Iri("http://eulersharp.sourceforge.net/2003/03swap/log-rules#findall") => (Scoped::Collect, 0),
            Term::Iri("http://eulersharp.sourceforge.net/2003/03swap/log-rules#call") => (Scoped::Call, 0),
            Term::Iri("http://eulersharp.sourceforge.net/2003/03swap/log-rules#fail") => (Scoped::Fail, 0),
            Term::Iri(
                "http://eulersharp.sourceforge.net/2003/03swap/log-rules#match"
                | "http://www.w3.org/2000/10/swap/log#includesNotBind",
            ) => (Scoped::Exists, 0),
            Term::Iri(OPTIONAL) => (Scoped::Optional, 0),
            _ => return None,
        },
    })
}

pub(crate) fn is_scoped(terms: &Terms, predicate: TermId) -> bool {
    scoped_builtin(terms, predicate).is_some()
}

/// The variables and blank nodes that a triple mentions other than as a scope, at any depth.
pub(crate) fn names_in(terms: &Terms, triple: Triple) -> Vec<TermId> {
    let unscoped = |triple: Triple, own: bool| {
        let scope = scoped_builtin(terms, triple[1]).map(|(_, place)| place);
        (0..3).filter(move |place| Some(*place) != scope).map(move |place| (triple[place], own))
    };
    let (mut stack, mut names): (Vec<_>, _) = (unscoped(triple, true).collect(), Vec::new());
    while let Some((term, own)) = stack.pop() {
        match terms.get(term) {
            _ if !terms.has_variables(term) && !terms.has_locals(term) => {}
            Term::List { first, rest, .. } => stack.extend([(first, own), (rest, own)]),
            Term::Triple(parts) => stack.extend(parts.map(|part| (part, own))),
            Term::Formula(triples) => stack.extend(triples.iter().flat_map(|triple| unscoped(*triple, false))),
            Term::Local(_) if !own => {}
            _ => names.push(term),
        }
    }
    names.sort_unstable();
    names.dedup();
    names
}

/// The variables that stand in the scope position of a formula's triples.
pub(crate) fn scopes_in(terms: &Terms, formula: TermId) -> impl Iterator<Item = TermId> + use<> {
    let triples = terms.triples(formula).into_iter().flatten();
    let scopes = triples.filter_map(|triple| Some(triple[scoped_builtin(terms, triple[1])?.1]));
    scopes.filter(|scope| matches!(terms.get(*scope), Term::Variable(_))).collect::<Vec<_>>().into_iter()
}

/// The numbers of the variables in some terms, sorted.
pub(crate) fn variable_numbers(terms: &Terms, within: &[TermId]) -> Vec<u32> {
    let mut numbers = Vec::new();
    for term in within {
        walk(terms, *term, &mut |name| {
            if let Term::Variable(number) = terms.get(name) {
                numbers.push(number);
            }
        });
    }
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

/// Visits the variables of a term at any depth, and the blank nodes that are not under a formula of their own.
pub(crate) fn walk(terms: &Terms, term: TermId, visit: &mut dyn FnMut(TermId)) {
    let mut stack = vec![(term, true)];
    while let Some((term, own)) = stack.pop() {
        if !(terms.has_variables(term) || own && terms.has_locals(term)) {
            continue;
        }
        match terms.get(term) {
            Term::List { first, rest, .. } => stack.extend([(first, own), (rest, own)]),
            Term::Triple(parts) => stack.extend(parts.map(|part| (part, own))),
            Term::Formula(triples) => stack.extend(triples.iter().flatten().map(|term| (*term, false))),
            _ => visit(term),
        }
    }
}
