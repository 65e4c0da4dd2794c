//! Reads a document for a request. If it can't be read, warns at the statement that asked for it.

use std::sync::Arc;

use n3flow_model::internal::*;
use n3flow_model::{Message, without_fragment};
use n3flow_terms::{Term, TermId, Terms};

use crate::api::{Error, ErrorKind, Warning};
use crate::session::document_cache::{Document, reason_as_data};
use crate::session::environment::Environment;

/// What a document is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Builtin,
    Regime,
    Online,
}

/// Reads documents through the cache.
pub(super) struct DocumentReader<'a> {
    pub(super) terms: &'a Terms,
    pub(super) env: &'a mut Environment,
    /// Receives the IRI of each document that is asked for, whether or not it can be read.
    pub(super) read: &'a mut Vec<String>,
}

impl<'a> DocumentReader<'a> {
    pub(super) fn text(&mut self, name: TermId) -> Option<String> {
        let iri = self.fetch(name, Purpose::Builtin).ok()?;
        self.env.documents.text(iri, &self.env.setup.settings).ok().map(str::to_owned)
    }

    pub(super) fn document(&mut self, name: TermId, purpose: Purpose) -> Result<Arc<Document>, String> {
        let iri = self.fetch(name, purpose)?;
        let parsed =
            self.env.documents.parsed(self.terms, iri, &self.env.setup.settings, self.env.dataset.origins_mut());
        self.read.extend_from_slice(self.env.documents.contexts_of(iri));
        parsed
    }

    /// Fetches a document into the cache and returns its IRI, or warns that it can't be read.
    fn fetch(&mut self, name: TermId, purpose: Purpose) -> Result<&'a str, String> {
        let Term::Iri(whole) = self.terms.get(name) else {
            let reason = format!("{} is not the IRI of a document", self.show(name));
            self.env.warnings.emit(&if purpose == Purpose::Regime {
                self.no_regime(name)
            } else {
                Warning::new(&*reason)
            });
            return Err(reason);
        };
        let iri = without_fragment(whole);
        self.read.push(iri.to_owned());
        let Some((reason, is_new)) = self.env.documents.fetch_error(iri, &self.env.setup.settings) else {
            return Ok(iri);
        };
        // Mistyped names of graphs often differ in their fragments alone.
        let subject = if purpose == Purpose::Regime { whole } else { iri };
        if self.env.warnings.subjects.insert(subject.to_owned()) || is_new {
            self.env.warnings.emit(&self.unreadable(name, purpose, iri, &reason));
        }
        Err(reason_as_data(&reason))
    }

    fn show(&self, term: TermId) -> String {
        self.env.describer(self.terms).term(term)
    }

    fn unreadable(&self, name: TermId, purpose: Purpose, iri: &str, reason: &Message) -> Warning {
        let fault = Message::from(format!("cannot read <{iri}>: ")).then(reason.clone());
        match purpose {
            Purpose::Online => Warning::new(fault),
            Purpose::Builtin => {
                let place = self.env.dataset.origins().place_of_reader(self.terms, name, false);
                Error::new(ErrorKind::Io, fault).at(place).into_warning()
            }
            // A short name without an extension was probably meant to name a graph.
            Purpose::Regime if !self.show(name).contains(['<', '.']) => self.no_regime(name),
            Purpose::Regime => self.no_regime(name).help(fault),
        }
    }

    fn no_regime(&self, name: TermId) -> Warning {
        let message = format!("sem:entailment {} names neither a graph nor a readable document", self.show(name));
        let place = self.env.dataset.origins().place_of_reader(self.terms, name, true);
        Error::new(ErrorKind::Rule, message).at(place).into_warning()
    }
}
