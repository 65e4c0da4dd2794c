//! Queries: the rules of a query file, and the statements `premise log:query conclusion` of the start-up sources.

use n3flow_dataset::{Change, Dataset, Given, Origins, TransactionExt};
use n3flow_model::Source;
use n3flow_model::internal::*;
use n3flow_runtime::Diff;
use n3flow_terms::{RuleSource, Term, TermId, Terms, Triple, vocab};

use crate::api::{Error, ErrorKind, Transaction};

/// Another name for `log:query`.
const IMPLIES_ANSWER: &str = "http://www.w3.org/2000/10/swap/log#impliesAnswer";

/// The graph of the rows that standing queries conclude. It is a local node of a formula, which can name no graph.
pub(super) const STANDING_GRAPH: TermId = TermId::from_bits(u32::MAX - 1);

/// Whether a row of an answer is no conclusion, but belongs to a standing query that has been started at run time.
pub(super) fn is_standing(row: &n3flow_model::Row) -> bool {
    row[3] == STANDING_GRAPH
}

pub(super) fn is_predicate(terms: &Terms, predicate: TermId) -> bool {
    predicate == vocab::LOG_QUERY || terms.get(predicate) == Term::Iri(IMPLIES_ANSWER)
}

/// The forward rule that a statement asks as a query, if it is one.
pub fn as_rule(terms: &Terms, [premise, predicate, conclusion]: Triple) -> Option<Triple> {
    let is_query = is_predicate(terms, predicate) && terms.triples(premise).and(terms.triples(conclusion)).is_some();
    is_query.then_some([premise, vocab::LOG_IMPLIES, conclusion])
}

/// The places of the queries among some statements, as the places of their rules.
pub(super) fn places(terms: &Terms, statements: &[RuleSource]) -> Vec<RuleSource> {
    statements.iter().filter_map(|own| Some(RuleSource { rule: as_rule(terms, own.rule)?, ..own.clone() })).collect()
}

/// The rules of the queries in a dataset that has just been loaded from `sources`. Their places are recorded.
pub(super) fn of_dataset(terms: &Terms, dataset: &mut Dataset, sources: &[Source]) -> Result<Vec<Triple>, Error> {
    let predicates = [Some(vocab::LOG_QUERY), terms.find_iri(IMPLIES_ANSWER)];
    let stated = dataset.default_triples().filter(|triple| predicates.contains(&Some(triple[1])));
    let rules: Vec<Triple> = stated.filter_map(|triple| as_rule(terms, triple)).collect();
    if !rules.is_empty() {
        sources.iter().try_for_each(|source| record_places(terms, source, dataset.origins_mut()))?;
    }
    Ok(rules)
}

/// Records the places of a source's queries. It is parsed again only if it seems to have one.
pub(super) fn record_places(terms: &Terms, source: &Source, origins: &mut Origins) -> Result<(), Error> {
    if ["query", "impliesAnswer", "=^"].iter().any(|word| source.content().contains(word)) {
        let scope = terms.string(source.name());
        let loaded = source.kept().read(terms, scope, terms.made(&[scope]), false, 1)?;
        origins.record(source.name(), source.content(), places(terms, &loaded.rules));
    }
    Ok(())
}

/// Refuses to reload a query file, for the same reason as [`check_unchanged`].
pub(super) fn check_not_refreshed(transaction: &Transaction, files: &[String]) -> Result<(), Error> {
    if transaction.changes().iter().any(|change| matches!(change, Change::Refresh { iri } if files.contains(iri))) {
        return Err(
            Error::new(ErrorKind::Request, "a query file can't be reloaded").help("start again with the new file")
        );
    }
    Ok(())
}

/// Refuses changes to the queries of the default graph. They decide what every answer means, so they are fixed.
pub(super) fn check_unchanged(terms: &Terms, changes: &[(Given, Diff)]) -> Result<(), Error> {
    if changes.iter().any(|(given, _)| matches!(given, Given::Default(triple) if as_rule(terms, *triple).is_some())) {
        let error = Error::new(ErrorKind::Rule, "a transaction can't add or remove a log:query");
        return Err(error.help("state the query in a start-up file, or add it as a rule with `=>`"));
    }
    Ok(())
}
