//! The numbers, dates and durations that the further processes of a cluster know by value.
//!
//! Those processes know terms only by their ids, which is all that a join needs. To compare and to calculate they
//! need values. So the driver sends them each such literal once, when it is first given or a plan names it.

use foldhash::{HashMap, HashSet};
use n3flow_terms::{Term, TermId, Terms, vocab};
use serde::{Deserialize, Serialize};

/// Whether an id means the same term in every dictionary, as those of small integers and of the vocabulary do.
pub(crate) fn is_universal(term: TermId) -> bool {
    term.as_small().is_some() || term <= vocab::FALSE
}

/// Whether literals of this type are numbers, moments or durations.
fn has_value(datatype: TermId) -> bool {
    (vocab::XSD_DOUBLE..=vocab::XSD_YEAR_MONTH_DURATION).contains(&datatype)
}

/// Changes to a [`ValueTable`].
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct ValueUpdates {
    /// Ids that the dictionary has freed. They are forgotten first.
    freed: Vec<TermId>,
    /// Each new literal's id, text and datatype.
    new: Vec<(TermId, Box<str>, TermId)>,
}

/// The driver's record of the literals that it has sent.
#[derive(Default)]
pub(crate) struct ValueSender {
    sent: HashSet<TermId>,
    updates: ValueUpdates,
}

impl ValueSender {
    /// Queues a term to be sent, if it has a value and has not been sent.
    pub(crate) fn offer(&mut self, terms: &Terms, term: TermId) {
        if let Term::Literal { lexical, datatype } = terms.get(term)
            && has_value(datatype)
            && self.sent.insert(term)
        {
            self.updates.new.push((term, lexical.into(), datatype));
        }
    }

    /// Withdraws the literals whose ids are about to be used for other terms.
    pub(crate) fn retain(&mut self, is_live: impl Fn(TermId) -> bool) {
        self.updates.new.retain(|(term, ..)| is_live(*term));
        self.updates.freed.extend(self.sent.extract_if(|term| !is_live(*term)));
    }

    pub(crate) fn take_updates(&mut self) -> ValueUpdates {
        std::mem::take(&mut self.updates)
    }
}

/// The literals that one process has been sent. Its workers share them.
#[derive(Default)]
pub(crate) struct ValueTable(HashMap<TermId, (Box<str>, TermId)>);

impl ValueTable {
    pub(crate) fn apply(&mut self, updates: ValueUpdates) {
        updates.freed.iter().for_each(|term| drop(self.0.remove(term)));
        self.0.extend(updates.new.into_iter().map(|(term, lexical, datatype)| (term, (lexical, datatype))));
    }

    /// The same term in a scratch dictionary, if this process knows what the id stands for.
    pub(crate) fn copy_to(&self, scratch: &Terms, term: TermId) -> Option<TermId> {
        if is_universal(term) {
            return Some(term);
        }
        self.0.get(&term).map(|(lexical, datatype)| scratch.literal(lexical, *datatype))
    }
}
