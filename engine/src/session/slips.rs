//! Warns of input that is valid, but is unlikely to do what its writer thinks.

use n3flow_dataset::{Change, Dataset, TransactionExt};
use n3flow_explain::is_fingerprint;
use n3flow_model::internal::*;
use n3flow_terms::Terms;

use super::Session;
use crate::api::{Error, ErrorKind, Semantics, Transaction, Warning};

pub(super) fn in_sources(terms: &Terms, dataset: &Dataset) -> Option<Warning> {
    let (place, name) = dataset.origins().torn_variable(terms)?;
    let message = format!("each triple has its own variables, so this ?{name} is not that of the other formula");
    let warning = Error::new(ErrorKind::Rule, message).at(Some(place)).into_warning();
    Some(warning.help("to make a rule of the two, put them in one triple, as in `:r :rule ({ ... } { ... })`"))
}

impl Session {
    /// `is_idle` says that the transaction has changed nothing.
    pub(super) fn check_for_slips(&mut self, transaction: &Transaction, is_idle: bool) {
        for change in transaction.changes() {
            let (name, data) = match change {
                Change::Put { name, data, .. } => (Some(name), data.as_str()),
                Change::Add { graph, data } | Change::Remove { graph, data } => (graph.as_ref(), data.as_str()),
                Change::Drop { name } => (Some(name), ""),
                _ => continue,
            };
            self.check_prefixes(name.map_or("", String::as_str), data);
            match change {
                Change::Remove { .. } if is_idle && has_printed_label(data) => self.warn(
                    &Warning::new("nothing is removed: a label from an answer does not name its node in a change")
                        .help("write `[]` in its place, or the label that the data gave it"),
                ),
                Change::Put { semantics: None, entailment, .. }
                    if !entailment.is_empty()
                        && matches!(self.setup.settings.graphs, None | Some(Semantics::Merge | Semantics::Union))
                        && self.mentioned.insert("entailment".to_owned()) =>
                {
                    self.warn(
                        &Warning::new("a put gives regimes but no semantics, and a merged graph has no use for them")
                            .help("add the semantics `isolated`, unless a `sem:semantics` statement gives it"),
                    );
                }
                _ => {}
            }
        }
    }

    fn check_prefixes(&mut self, name: &str, data: &str) {
        for prefix in self.dataset.contested_prefixes() {
            let lead = format!("{prefix}:");
            if !self.mentioned.contains(&lead) && (name.starts_with(&lead) || inherits(data, &lead)) {
                let iri = self.dataset.prefixes().get(prefix).unwrap_or_default();
                let message = format!("the start-up files differ on the prefix `{lead}`; it is read as <{iri}>");
                self.warn(&Warning::new(message).help("the first file decides; declare it in the data for another"));
                self.mentioned.insert(lead);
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

fn has_printed_label(text: &str) -> bool {
    text.split("_:b").skip(1).filter_map(|rest| rest.split(|c: char| !c.is_ascii_hexdigit()).next()).any(is_fingerprint)
}
