//! One evaluation of a builtin. The builtin offers candidate solutions, and this module checks them against the bound
//! arguments, so that no builtin has to.

use n3flow_grammar::Prefixes;
use n3flow_terms::TermId;

use crate::Arg;
use crate::values::zone::ZonedTerms;

/// What builtins need of the sources, to read and write N3 as they do.
#[derive(Debug, Default)]
pub(crate) struct Notation {
    /// What relative IRIs resolve against.
    pub(crate) base: Option<Box<str>>,
    pub(crate) prefixes: Prefixes,
}

/// A candidate for the subject or the object.
#[derive(Clone, Copy)]
pub(crate) enum Answer<'a> {
    /// The argument is bound, and is accepted unchanged.
    Given,
    Term(TermId),
    /// A list, which is only interned if one variable is bound to the whole of it.
    List(&'a [TermId]),
}

pub(crate) struct Call<'a> {
    pub(crate) terms: &'a ZonedTerms<'a>,
    pub(crate) subject: Arg<'a>,
    pub(crate) object: Arg<'a>,
    /// It is empty for the entries that don't ask for it.
    pub(crate) notation: &'a Notation,
    pub(crate) out: &'a mut Vec<TermId>,
    pub(crate) solutions: usize,
}

impl Call<'_> {
    /// Records a solution if both candidates agree with what is bound. No pair may be offered twice.
    pub(crate) fn offer(&mut self, subject: Answer, object: Answer) {
        let start = self.out.len();
        if self.bind(self.subject, subject) && self.bind(self.object, object) {
            self.solutions += 1;
        } else {
            self.out.truncate(start);
        }
    }

    pub(crate) fn offer_subject(&mut self, subject: TermId) {
        self.offer(Answer::Term(subject), Answer::Given);
    }

    pub(crate) fn offer_object(&mut self, object: TermId) {
        self.offer(Answer::Given, Answer::Term(object));
    }

    /// Records the one solution of a call in which everything is bound.
    pub(crate) fn holds_if(&mut self, condition: bool) {
        self.solutions += usize::from(condition);
    }

    fn bind(&mut self, argument: Arg, answer: Answer) -> bool {
        let terms = self.terms;
        match (argument, answer) {
            (_, Answer::Given) => true,
            (Arg::Free, Answer::Term(term)) => self.bind_item(None, term),
            (Arg::Free, Answer::List(items)) => self.bind_item(None, terms.list(items)),
            (Arg::Term(bound), Answer::Term(term)) => bound == term,
            (Arg::Term(bound), Answer::List(items)) => {
                terms.items(bound).is_some_and(|bound| bound.eq(items.iter().copied()))
            }
            (Arg::List(places), Answer::Term(list)) => {
                terms.items(list).is_some_and(|items| self.bind_items(places, items))
            }
            (Arg::List(places), Answer::List(items)) => self.bind_items(places, items.iter().copied()),
        }
    }

    fn bind_items(&mut self, places: &[Option<TermId>], items: impl ExactSizeIterator<Item = TermId>) -> bool {
        places.len() == items.len() && places.iter().zip(items).all(|(&place, item)| self.bind_item(place, item))
    }

    fn bind_item(&mut self, place: Option<TermId>, item: TermId) -> bool {
        if place.is_none() {
            self.out.push(item);
        }
        place.is_none_or(|bound| bound == item)
    }
}
