//! Warns about input that is valid, but probably doesn't do what its author intends.

mod check;
mod spelling;

use n3flow_dataset::{Change, Dataset, TransactionExt};
use n3flow_explain::is_fingerprint;
use n3flow_grammar::{Parser, Syntax};
use n3flow_model::Source;
use n3flow_model::internal::*;
use n3flow_terms::Terms;

pub(crate) use check::check;

use super::diagnostics::Warnings;
use crate::api::{Error, ErrorKind, Semantics, Settings, Transaction, Warning};

/// Runs the lints on sources and transactions.
pub(super) struct Linter<'a> {
    terms: &'a Terms,
    settings: &'a Settings,
    dataset: &'a Dataset,
    warnings: &'a mut Warnings,
}

impl<'a> Linter<'a> {
    pub(super) fn new(
        terms: &'a Terms,
        settings: &'a Settings,
        dataset: &'a Dataset,
        warnings: &'a mut Warnings,
    ) -> Self {
        Self { terms, settings, dataset, warnings }
    }

    /// Lints the text of a source, before it is loaded.
    pub(super) fn check_source(&mut self, source: &Source) {
        if self.settings.sem {
            let found = spelling::in_source(self.terms, source, &mut self.warnings.subjects);
            found.iter().for_each(|warning| self.warnings.emit(warning));
        }
    }

    /// Lints the loaded sources: finds a variable that seems meant to be shared by the formulas of two triples.
    pub(super) fn check_dataset(&self) {
        let Some((place, name)) = self.dataset.origins().unshared_variable(self.terms) else { return };
        let message = format!("each triple has its own variables, so this ?{name} is not that of the other formula");
        let warning = Error::new(ErrorKind::Rule, message).at(Some(place)).into_warning();
        let help = "to make a rule of the two, put them in one triple, as in `:r :rule ({ ... } { ... })`";
        self.warnings.emit(&warning.help(help));
    }

    /// Lints a transaction that the dataset has applied. `is_no_op` says that it changed no given fact.
    pub(super) fn check_transaction(&mut self, transaction: &Transaction, is_no_op: bool) {
        if self.settings.sem {
            self.check_spelling(transaction);
        }
        self.check_changes(transaction, is_no_op);
    }

    fn check_spelling(&mut self, transaction: &Transaction) {
        let (prefixes, mut syntax, mut base) = (self.dataset.prefixes(), Syntax::N3, self.dataset.base_iri());
        for change in transaction.changes() {
            match change {
                Change::Documents { syntax: their_syntax, base: their_base } => {
                    (syntax, base) = (*their_syntax, Some(their_base.as_str()));
                }
                Change::Put { data, .. } | Change::Add { data, .. } | Change::Remove { data, .. } => {
                    let parser = Parser::new(syntax).prefixes(prefixes).lenient_end(true);
                    let parser = base.map_or(parser, |base| parser.base(base));
                    let found = spelling::in_data(self.terms, data, prefixes, parser, &mut self.warnings.subjects);
                    found.iter().for_each(|warning| self.warnings.emit(warning));
                }
                _ => {}
            }
        }
    }

    fn check_changes(&mut self, transaction: &Transaction, is_no_op: bool) {
        for change in transaction.changes() {
            let (name, data) = match change {
                Change::Put { name, data, .. } => (Some(name), data.as_str()),
                Change::Add { graph, data } | Change::Remove { graph, data } => (graph.as_ref(), data.as_str()),
                Change::Drop { name } => (Some(name), ""),
                _ => continue,
            };
            self.check_prefixes(name.map_or("", String::as_str), data);
            match change {
                Change::Remove { .. } if is_no_op && has_printed_label(data) => self.warnings.emit(
                    &Warning::new("nothing is removed: a label from an answer does not name its node in a change")
                        .help("write `[]` in its place, or the label that the data gave it"),
                ),
                Change::Put { semantics: None, entailment, .. }
                    if !entailment.is_empty()
                        && matches!(self.settings.graphs, None | Some(Semantics::Merge | Semantics::Union))
                        && self.warnings.subjects.insert("entailment".to_owned()) =>
                {
                    self.warnings.emit(
                        &Warning::new("a put gives regimes but no semantics, and a merged graph has no use for them")
                            .help("add the semantics `isolated`, unless a `sem:semantics` statement gives it"),
                    );
                }
                _ => {}
            }
        }
    }

    /// Warns when a change relies on a prefix that the start-up files declare in different ways.
    fn check_prefixes(&mut self, name: &str, data: &str) {
        for prefix in self.dataset.contested_prefixes() {
            let lead = format!("{prefix}:");
            if !self.warnings.subjects.contains(&lead) && (name.starts_with(&lead) || inherits(data, &lead)) {
                let iri = self.dataset.prefixes().get(prefix).unwrap_or_default();
                let message = format!("the start-up files differ on the prefix `{lead}`; it is read as <{iri}>");
                self.warnings
                    .emit(&Warning::new(message).help("the first file decides; declare it in the data for another"));
                self.warnings.subjects.insert(lead);
            }
        }
    }
}

/// Whether the text seems to use a prefix before it declares it.
fn inherits(text: &str, lead: &str) -> bool {
    let mut befores = text.match_indices(lead).map(|(at, _)| &text[..at]);
    let first = befores.find(|before| !before.ends_with(|c: char| c.is_alphanumeric() || "_-<".contains(c)));
    first.is_some_and(|before| !before.trim_end().to_ascii_lowercase().ends_with("prefix"))
}

/// Whether the text has a blank node label of the form that answers print.
fn has_printed_label(text: &str) -> bool {
    text.split("_:b").skip(1).filter_map(|rest| rest.split(|c: char| !c.is_ascii_hexdigit()).next()).any(is_fingerprint)
}
