//! Reading a document for a question, and saying who wanted it when it can't be read.

use std::sync::Arc;

use n3flow_model::internal::*;
use n3flow_model::{Message, without_fragment};
use n3flow_terms::{Term, TermId, Terms};

use super::Session;
use super::answers::Reads;
use super::shelf::{Document, reason_as_data};
use crate::api::{Error, ErrorKind, Warning};

/// What a document is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Builtin,
    Regime,
    Online,
}

impl Session {
    pub(super) fn text(&mut self, terms: &Terms, name: TermId, reads: &mut Reads) -> Option<String> {
        let iri = self.obtain(terms, name, Purpose::Builtin, reads).ok()?;
        self.documents.text(iri, &self.setup.settings).ok().map(str::to_owned)
    }

    pub(super) fn document(
        &mut self,
        terms: &Terms,
        name: TermId,
        purpose: Purpose,
        reads: &mut Reads,
    ) -> Result<Arc<Document>, String> {
        let iri = self.obtain(terms, name, purpose, reads)?;
        self.documents.parsed(terms, iri, &self.setup.settings, self.dataset.origins_mut())
    }

    /// Puts a document on the shelf and returns its IRI, or warns that it can't be had.
    fn obtain<'t>(
        &mut self,
        terms: &'t Terms,
        name: TermId,
        purpose: Purpose,
        reads: &mut Reads,
    ) -> Result<&'t str, String> {
        let Term::Iri(whole) = terms.get(name) else {
            let reason = format!("{} is not the IRI of a document", self.show(terms, name));
            self.warn(&if purpose == Purpose::Regime { self.no_regime(terms, name) } else { Warning::new(&*reason) });
            return Err(reason);
        };
        let iri = without_fragment(whole);
        reads.documents.push(iri.to_owned());
        let Some((reason, is_new)) = self.documents.fault(iri, &self.setup.settings) else { return Ok(iri) };
        // Mistyped names of graphs often differ in their fragments alone.
        let subject = if purpose == Purpose::Regime { whole } else { iri };
        if self.mentioned.insert(subject.to_owned()) || is_new {
            self.warn(&self.unreadable(terms, name, purpose, iri, &reason));
        }
        Err(reason_as_data(&reason))
    }

    fn unreadable(&self, terms: &Terms, name: TermId, purpose: Purpose, iri: &str, reason: &Message) -> Warning {
        let fault = Message::from(format!("cannot read <{iri}>: ")).then(reason.clone());
        match purpose {
            Purpose::Online => Warning::new(fault),
            Purpose::Builtin => {
                let place = self.dataset.origins().place_of_reader(terms, name, false);
                Error::new(ErrorKind::Io, fault).at(place).into_warning()
            }
            // A short name without an extension was hardly meant for a document.
            Purpose::Regime if !self.show(terms, name).contains(['<', '.']) => self.no_regime(terms, name),
            Purpose::Regime => self.no_regime(terms, name).help(fault),
        }
    }

    fn no_regime(&self, terms: &Terms, name: TermId) -> Warning {
        let message =
            format!("sem:entailment {} names neither a graph nor a readable document", self.show(terms, name));
        let place = self.dataset.origins().place_of_reader(terms, name, true);
        Error::new(ErrorKind::Rule, message).at(place).into_warning()
    }
}
