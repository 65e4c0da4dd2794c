//! Checks one source without reasoning over it.

use std::sync::Arc;

use foldhash::HashSet;
use n3flow_builtins::Builtins;
use n3flow_compiler::{Edit, Library, Problem, Program, RuleLocation, is_rule};
use n3flow_dataset::Origins;
use n3flow_model::Source;
use n3flow_model::internal::*;
use n3flow_terms::{Terms, vocab};

use super::doubts::{Home, doubts_in};
use super::spelling;
use crate::api::{Error, Warning};
use crate::session::diagnostics::{Describer, late_key, scan_notes};
use crate::session::queries;

/// What there is to say about a source.
pub(crate) struct Findings {
    /// What may be wrong.
    pub(crate) warnings: Vec<Warning>,
    /// What is right, and still worth knowing, such as where a change costs in proportion to the data.
    pub(crate) notes: Vec<Warning>,
}

/// Parses a source and compiles its rules, in whichever graph they are. A rule that would be refused gives a warning too.
pub(crate) fn check(source: &Source) -> Result<Findings, Error> {
    let terms = Terms::new();
    let scope = terms.string(source.name());
    let loaded = source.read(&terms, scope, terms.made(&[scope]), true, 1)?;
    let library = Arc::new(Library::new(&terms, Builtins::standard()));
    let mut program = Program::new(library, n3flow_compiler::Settings { sem: true, once: false, second_thread: None });
    for rule in loaded.rules.iter().map(|source| source.rule).filter(|rule| is_rule(*rule)) {
        program.hold(&terms, rule, RuleLocation::Given, 1);
    }
    let (mut origins, queries) = (Origins::default(), queries::places(&terms, &loaded.rules));
    queries.iter().for_each(|query| program.hold(&terms, query.rule, RuleLocation::Query, 1));
    origins.record(source.name(), source.content(), queries);
    origins.record(source.name(), source.content(), loaded.rules);
    let describer = Describer::new(&terms, &loaded.prefixes, &origins);
    let Edit { warnings: found, added, .. } = program.update(&terms);
    let describe = |diagnostic| describer.diagnostic(diagnostic).into_warning();
    let (keys, found): (Vec<_>, Vec<_>) = found.iter().partition(|it| matches!(it.problem, Problem::GroupingKey(_)));
    let mut warnings: Vec<Warning> = found.into_iter().chain(program.refusals()).map(describe).collect();
    let mut notes = scan_notes(&added, describer);
    for key in keys {
        let kind = if key.predicate == Some(vocab::LOG_NOT_INCLUDES) { &mut notes } else { &mut warnings };
        kind.extend(late_key(key, &origins, describer));
    }
    notes.dedup();
    warnings.extend(spelling::in_source(&terms, source, &mut HashSet::default()));
    let named = loaded.graphs.iter().flat_map(|graph| &graph.triples).map(|triple| (*triple, Home::Named));
    let statements = loaded.default.iter().map(|triple| (*triple, Home::Default)).chain(named);
    warnings.extend(doubts_in(&terms, &Builtins::standard(), source, statements, describer));
    warnings.sort_by_cached_key(|warning| {
        (warning.place().map(|place| (place.line(), place.column())), warning.to_string())
    });
    warnings.dedup();
    Ok(Findings { warnings, notes })
}
