//! A write transaction of several steps, which can read its own changes.

use n3flow_grammar::Syntax;
use n3flow_terms::Term;

use super::Database;
use crate::api::{Error, Transaction};
use crate::query::QueryLimits;
use crate::reasoner::{Editor, OpenWrite, Update, with_documents};

/// An open transaction. Each step sees the conclusions of the steps before it. Fuses are checked only at the end.
pub struct WriteTransaction<'a> {
    pub(super) database: &'a mut Database,
    pub(super) open: OpenWrite,
}

impl WriteTransaction<'_> {
    /// The database, including this transaction's changes so far.
    pub fn database(&self) -> &Database {
        self.database
    }

    /// Applies changes as one step. After an error the caller must abort the transaction, unless the error's kind is
    /// `Request` or `Syntax`.
    pub fn apply(&mut self, transaction: &Transaction) -> Result<(), Error> {
        self.editor().apply(transaction)
    }

    /// Applies changes whose data are documents in `syntax`. Each added document has its own blank nodes.
    pub fn apply_documents(&mut self, transaction: Transaction, syntax: Syntax, base: &str) -> Result<(), Error> {
        self.apply(&with_documents(transaction, syntax, base))
    }

    /// Applies a SPARQL update. One that [matches patterns](Update::matches_patterns) needs the indexes to be installed.
    pub fn update(&mut self, update: Update, limits: &QueryLimits) -> Result<(), Error> {
        update.apply(&mut self.editor(), limits)
    }

    /// The highest version that the graph with this IRI has had, and the `meta.versionId` of its FHIR resource.
    pub fn versions(&self, iri: &str) -> (Option<i64>, Option<String>) {
        let session = &self.database.reasoner.session;
        let (shared, dataset) = (session.terms(), session.dataset());
        let terms = shared.read_recursive();
        let name = terms.iri(iri);
        let step = |node, element| {
            let predicate = terms.find_iri(&[n3flow_fhir::FHIR, element].concat())?;
            Some(dataset.written_about(&terms, Some(name), node).iter().find(|triple| triple[1] == predicate)?[2])
        };
        let version_id = match ["meta", "versionId", "v"].into_iter().try_fold(name, step).map(|it| terms.get(it)) {
            Some(Term::Literal { lexical, .. }) => Some(lexical.to_owned()),
            _ => None,
        };
        (dataset.timeline().version(&terms, name), version_id)
    }

    /// Whether a given or cited graph has this IRI.
    pub fn has_graph(&self, iri: &str) -> bool {
        self.database.reasoner.has_graph(iri)
    }

    fn editor(&mut self) -> Editor<'_> {
        Editor { reasoner: &mut self.database.reasoner, open: &mut self.open }
    }
}
