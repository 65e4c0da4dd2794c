//! Warns about input that is valid, but probably doesn't do what its author intends.

mod check;
mod doubts;
mod mention;
mod record_names;
mod removals;
mod spelling;
mod start_up_rules;

use n3flow_compiler::Row;
use n3flow_dataset::{Change, Dataset, Given, TransactionExt, is_fhir};
use n3flow_explain::is_fingerprint;
use n3flow_grammar::{Parser, Syntax};
use n3flow_model::Source;
use n3flow_model::internal::*;
use n3flow_runtime::Diff;
use n3flow_terms::{Terms, Triple};

pub(crate) use check::check;
pub(super) use doubts::{Home, Interpreted, doubts_in};
pub(super) use removals::Removals;
pub(super) use start_up_rules::describe as describe_rule_changes;

use super::diagnostics::{Describer, Warnings};
use crate::api::{Error, ErrorKind, Semantics, Settings, Transaction, Warning, fhir};
use doubts::Doubts;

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
        // Loading finds those of resources that are graphs of their own.
        if !source.has_resources() {
            self.warnings.emit_new(&fhir::source_warnings(source));
        }
        if self.settings.sem {
            let found = spelling::in_source(self.terms, source, &mut self.warnings.subjects);
            found.iter().for_each(|warning| self.warnings.emit(warning));
        }
    }

    fn describer(&self) -> Describer<'a> {
        Describer::new(self.terms, self.dataset.prefixes(), self.dataset.origins())
    }

    /// Lints the dataset and the query rules that have been loaded from `sources`.
    pub(super) fn check_dataset(&self, query: &[Triple], sources: &[Source]) -> Interpreted {
        let mut doubts = Doubts::new(self.terms, &self.settings.builtins, Interpreted::default());
        doubts.lacks_fhir_rules = !self.settings.fhir_rules && !self.settings.is_for_store;
        doubts.dataset(self.dataset);
        query.iter().for_each(|rule| doubts.statement(*rule, Home::Default));
        let (interpreted, texts) =
            (doubts.interpreted, Vec::from_iter(sources.iter().map(|it| (it.name(), it.content()))));
        doubts.warnings(self.describer(), &texts).iter().for_each(|warning| self.warnings.emit(warning));
        self.check_variables();
        interpreted
    }

    /// Finds a variable that seems meant to be shared by the formulas of two triples.
    fn check_variables(&self) {
        let Some((place, name)) = self.dataset.origins().unshared_variable(self.terms) else { return };
        let message = format!("each triple has its own variables, so this ?{name} is not that of the other formula");
        let warning = Error::new(ErrorKind::Rule, message).at(Some(place)).into_warning();
        let help = "to make a rule of the two, put them in one triple, as in `:r :rule ({ ... } { ... })`";
        self.warnings.emit(&warning.help(help));
    }

    /// Lints a transaction, from which the dataset has made these changes.
    pub(super) fn check_transaction(
        &mut self,
        transaction: &Transaction,
        changes: &[(Given, Diff)],
        interpreted: Interpreted,
    ) {
        if self.settings.sem {
            self.check_spelling(transaction);
        }
        self.check_fhir_data(transaction);
        self.check_changes(transaction, changes.is_empty());
        start_up_rules::cleared(self.dataset, transaction, changes).inspect(|warning| self.warnings.emit(warning));
        let mut doubts = Doubts::new(self.terms, &self.settings.builtins, interpreted);
        changes.iter().filter(|(_, diff)| *diff > 0).for_each(|(given, _)| doubts.given(*given));
        if !doubts.is_empty() {
            let texts = transaction.changes().iter().filter_map(|change| match change {
                Change::Put { data, .. } | Change::Add { data, .. } => Some(("data", data.as_str())),
                Change::Fhir(input) => Some(("data", input.text.as_str())),
                _ => None,
            });
            doubts
                .warnings(self.describer(), &Vec::from_iter(texts))
                .iter()
                .for_each(|warning| self.warnings.emit(warning));
        }
    }

    /// Says in what a reload falls short of the files. That is no fault of theirs, so in strict mode it is only logged.
    pub(super) fn check_reload(&self, changes: &[(Given, Diff)], other_prefixes: &[String]) {
        let prefixes = other_prefixes.iter().map(|name| {
            Warning::new(format!(
                "the new declaration of `{name}:` applies to changes and answers only after a restart"
            ))
        });
        for warning in start_up_rules::outliving(self.dataset, self.describer(), changes).into_iter().chain(prefixes) {
            if self.settings.strict { tracing::warn!("{warning}") } else { self.warnings.emit(&warning) }
        }
    }

    /// Warns of the facts that a transaction has [removed in vain](Removals::in_vain).
    pub(super) fn check_removals(&self, transaction: &Transaction, rows: &[Row]) {
        removals::warning(self.terms, (self.dataset, self.describer()), rows, transaction)
            .inspect(|warning| self.warnings.emit(warning));
    }

    /// Lints the FHIR that is given as the data of one graph.
    fn check_fhir_data(&mut self, transaction: &Transaction) {
        for change in transaction.changes() {
            if let Change::Put { data, .. } | Change::Add { data, .. } = change
                && is_fhir(data)
            {
                self.warnings.emit_new(&fhir::warnings("data", data, self.dataset.fhir_base()));
            }
        }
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
