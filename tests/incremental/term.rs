//! The terms that the generator writes and the oracle reads. A rule is a triple of two formulas, as in N3.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Term {
    /// Spelled as in N3: a prefixed name, or `false`.
    Name(&'static str),
    Int(i64),
    /// A blank node of the data.
    Blank(&'static str),
    /// A node that a rule made up, from nodes that are at most `depth - 1` deep.
    Made {
        id: u64,
        depth: usize,
    },
    List(Rc<[Term]>),
    /// Sorted and without repeats, so that `==` is the equality of formulas.
    Formula(Rc<[Triple]>),
    /// A collected list of this length, whose order the specification leaves open.
    Unordered(usize),
    Var(u32),
    /// A blank node written in a rule. It never has the number of a `Var` of that rule.
    Local(u32),
    /// The variable that stands for an open scope.
    Open(u32),
}

pub(crate) type Triple = [Term; 3];

/// A conclusion, and the isolated graph that it holds in.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Row {
    pub(crate) graph: Option<Term>,
    pub(crate) triple: Triple,
}

pub(crate) type Rows = BTreeSet<Row>;

pub(crate) const IMPLIES: Term = Term::Name("log:implies");
pub(crate) const IMPLIED_BY: Term = Term::Name("log:isImpliedBy");
pub(crate) const FALSE: Term = Term::Name("false");
pub(crate) const SEMANTICS: Term = Term::Name("sem:semantics");
pub(crate) const ENTAILMENT: Term = Term::Name("sem:entailment");
pub(crate) const CONTAINS: Term = Term::Name("sem:contains");

pub(crate) const COMPARISONS: [&str; 6] =
    ["math:lessThan", "math:greaterThan", "math:notLessThan", "math:notGreaterThan", "math:equalTo", "math:notEqualTo"];
pub(crate) const OPERATIONS: [&str; 3] = ["math:sum", "math:difference", "math:product"];

impl Term {
    pub(crate) fn list(items: impl IntoIterator<Item = Term>) -> Term {
        Term::List(items.into_iter().collect())
    }

    pub(crate) fn formula(triples: impl IntoIterator<Item = Triple>) -> Term {
        Term::Formula(triples.into_iter().collect::<BTreeSet<_>>().into_iter().collect())
    }

    /// The triples of a formula; none for any other term.
    pub(crate) fn triples(&self) -> &[Triple] {
        if let Term::Formula(triples) = self { triples } else { &[] }
    }

    /// The items of a list; none for any other term.
    pub(crate) fn items(&self) -> &[Term] {
        if let Term::List(items) = self { items } else { &[] }
    }

    fn parts(&self) -> &[Term] {
        if let Term::Formula(triples) = self { triples.as_flattened() } else { self.items() }
    }

    /// The number under which a match binds this term.
    pub(crate) fn variable(&self) -> Option<u32> {
        if let Term::Var(id) | Term::Local(id) = self { Some(*id) } else { None }
    }

    pub(crate) fn is_blank(&self) -> bool {
        matches!(self, Term::Blank(_) | Term::Made { .. })
    }

    pub(crate) fn is_one_of(&self, names: &[&str]) -> bool {
        matches!(self, Term::Name(name) if names.contains(name))
    }

    pub(crate) fn depth(&self) -> usize {
        match self {
            Term::Made { depth, .. } => *depth,
            _ => self.parts().iter().map(|part| part.depth() + 1).max().unwrap_or(0),
        }
    }

    /// Whether this term, or one inside it, passes the test.
    pub(crate) fn any(&self, test: &impl Fn(&Term) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.any(test))
    }

    /// This term with the outermost parts that `replace` answers for replaced.
    pub(crate) fn replace(&self, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Term {
        replace(self).unwrap_or_else(|| match self {
            Term::List(items) => Term::list(items.iter().map(|item| item.replace(replace))),
            Term::Formula(triples) => Term::formula(triples.iter().map(|triple| replace_in(triple, replace))),
            _ => self.clone(),
        })
    }
}

pub(crate) fn any_in(triple: &Triple, test: impl Fn(&Term) -> bool) -> bool {
    triple.iter().any(|term| term.any(&test))
}

pub(crate) fn replace_in(triple: &Triple, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Triple {
    triple.each_ref().map(|term| term.replace(replace))
}

/// The given terms and all those inside them.
pub(crate) fn within(terms: &[Term]) -> BTreeSet<&Term> {
    terms.iter().flat_map(|term| within(term.parts()).into_iter().chain([term])).collect()
}

pub(crate) fn variables(terms: &[Term]) -> BTreeSet<u32> {
    within(terms).into_iter().filter_map(Term::variable).collect()
}

pub(crate) fn is_rule(triple: &Triple) -> bool {
    triple[1] == IMPLIES || triple[1] == IMPLIED_BY
}

/// The premise and the conclusion of a rule, whichever way it points.
pub(crate) fn sides([left, arrow, right]: &Triple) -> (&Term, &Term) {
    if *arrow == IMPLIED_BY { (right, left) } else { (left, right) }
}

/// Whether a rule's premise has a pattern with a predicate that the rule concludes.
pub(crate) fn is_recursive(rule: &Triple) -> bool {
    let (premise, conclusion) = sides(rule);
    conclusion.triples().iter().any(|head| premise.triples().iter().any(|pattern| pattern[1] == head[1]))
}

pub(crate) fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Static text lets names be constants and patterns.
pub(crate) fn intern(text: &str) -> &'static str {
    thread_local!(static TEXTS: RefCell<BTreeSet<&'static str>> = RefCell::default());
    TEXTS.with_borrow_mut(|texts| {
        let kept = texts.get(text).copied().unwrap_or_else(|| text.to_owned().leak());
        texts.insert(kept);
        kept
    })
}
