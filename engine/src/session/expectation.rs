//! Checks the expectations of a test, and explains those that fail.
//!
//! An expectation is a pattern. Its triples fall into *parts* that share no variable, and each part is asked as a
//! standing query. So builtins and backward rules work in it as they do in a premise.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use n3flow_explain::{Explanation, ExplanationFormat, Goal, rules_matching};
use n3flow_model::internal::*;
use n3flow_model::{DEFAULT_GRAPH, Row};
use n3flow_terms::{RuleSource, TermId, Terms, Triple, vocab};

use super::Session;
use super::standing::{self, Excerpt, QueryRules};
use crate::api::{Error, ErrorKind, Place};

/// The most facts of one part whose proofs are shown.
const MOST_PROOFS: usize = 5;
/// What the IRIs of the built-in regimes begin with.
const REGIMES: &str = "http://www.w3.org/ns/";

/// For the place of each rule that has been in force, whether it has matched.
#[derive(Default)]
pub struct Coverage(pub BTreeMap<Place, bool>);

/// Notes the rules of files and documents that match now. The built-in ones are left out.
pub(crate) fn note_coverage(session: &Session, coverage: &mut Coverage, only_backward: bool) {
    let (terms, origins) = (session.env.setup.terms.read_recursive(), session.env.dataset.origins());
    let is_own = |file: &str| {
        file.contains(':') && !file.starts_with(REGIMES) || session.env.setup.files.iter().any(|own| own == file)
    };
    let place = |rule| origins.place(rule).filter(|place| is_own(place.file()) && n3flow_terms::is_rule(rule));
    let is_wanted = |rule| place(rule).is_some_and(|place| coverage.0.get(&place) != Some(&true));
    for (rule, matches) in rules_matching(session.state(&terms), only_backward, is_wanted) {
        place(rule).into_iter().for_each(|place| *coverage.0.entry(place).or_default() |= matches);
    }
}

/// Checks that the formula in `excerpt` has a match, or else that no part of it has. Returns why that is not so.
pub(crate) fn check_expectation(
    session: &mut Session,
    excerpt: &Excerpt<'_>,
    must_hold: bool,
    coverage: &mut Coverage,
) -> Result<Vec<String>, Error> {
    let shared = session.terms();
    let terms = shared.read_recursive();
    let mut source = QueryRules::read(&terms, &session.env.dataset, excerpt, " => {}")?.0.remove(0);
    let triples = flatten(&terms, &mut source);
    if triples.is_empty() {
        let place = Place::new(excerpt.file, excerpt.text, excerpt.range.start);
        return Err(Error::new(ErrorKind::Request, "this expectation is empty").at(Some(place)));
    }
    let mut failures = Vec::new();
    for part in parts(&terms, triples) {
        let is_fact =
            |triple: &&Triple| triple[1] == vocab::SEM_CONTAINS || !session.env.setup.library.is_computed(triple[1]);
        let facts: Vec<Row> = part.iter().filter(is_fact).filter_map(|triple| as_row(&terms, *triple)).collect();
        // Each match concludes its facts, and the empty row in case it has none.
        let lists = facts.iter().map(|fact| terms.list(&fact[..if fact[3] == DEFAULT_GRAPH { 3 } else { 4 }]));
        let conclusion = lists.chain([vocab::RDF_NIL]).map(|list| [list, vocab::RDF_TYPE, vocab::TRUE]).collect();
        let rule = [terms.formula(part), vocab::LOG_IMPLIES, terms.formula(conclusion)];
        let mut rules = QueryRules(vec![RuleSource { rule, ..source.clone() }]);
        rules.conclude_rows(&terms, |[list, ..]| list);
        let (subscription, _, rows) = standing::start(session, rules, excerpt, true)?;
        note_coverage(session, coverage, true);
        if must_hold && rows.is_empty() {
            failures.push(why_not(session, &terms, &facts, &source));
        } else if !must_hold && !rows.is_empty() {
            failures.push(why(session, &terms, rows));
        }
        drop(subscription);
        standing::end_unwanted(session);
    }
    Ok(failures)
}

/// The triples of a premise, with variables for its blank nodes, and a `sem:contains` of its own for each triple in one.
fn flatten(terms: &Terms, source: &mut RuleSource) -> Vec<Triple> {
    let (names, nodes) = (RefCell::new(&mut source.variables), RefCell::new(BTreeMap::new()));
    let variable = |node: TermId| {
        *nodes.borrow_mut().entry(node).or_insert_with(|| {
            let mut names = names.borrow_mut();
            let number = names.len();
            names.push(format!("_{number}").into());
            terms.variable(number as u32)
        })
    };
    let open = |formula, scope| {
        let triples = terms.open_as(formula, scope)?.into_iter();
        Some(Vec::from_iter(triples.map(|triple| triple.map(|term| terms.map_blanks(term, &variable)))))
    };
    let mut triples = Vec::new();
    for (number, triple @ [graph, predicate, object]) in
        (0..).zip(open(source.rule[0], vocab::TRUE).unwrap_or_default())
    {
        match (predicate == vocab::SEM_CONTAINS).then(|| open(object, terms.integer(number))).flatten() {
            Some(members) => triples.extend(members.into_iter().map(|it| [graph, predicate, terms.formula(vec![it])])),
            None => triples.push(triple),
        }
    }
    triples
}

/// Groups the triples that are linked by variables.
fn parts(terms: &Terms, mut triples: Vec<Triple>) -> Vec<Vec<Triple>> {
    triples
        .sort_by(|a, b| (0..3).map(|at| terms.compare(a[at], b[at])).fold(std::cmp::Ordering::Equal, |a, b| a.then(b)));
    let mut parts: Vec<(BTreeSet<u32>, Vec<Triple>)> = Vec::new();
    for triple in triples {
        let variables = RefCell::new(BTreeSet::new());
        for term in triple {
            terms.substitute(term, &|number| {
                variables.borrow_mut().insert(number);
                None
            });
        }
        let (mut variables, mut part) = (variables.into_inner(), Vec::new());
        let linked: Vec<_> = parts.extract_if(.., |(theirs, _)| !theirs.is_disjoint(&variables)).collect();
        for (theirs, triples) in linked {
            variables.extend(theirs);
            part.extend(triples);
        }
        part.push(triple);
        parts.push((variables, part));
    }
    parts.into_iter().map(|(_, part)| part).collect()
}

fn as_row(terms: &Terms, [subject, predicate, object]: Triple) -> Option<Row> {
    match (predicate, terms.triples(object)) {
        (vocab::SEM_CONTAINS, Some(&[[s, p, o]])) => Some([s, p, o, subject]),
        (vocab::SEM_CONTAINS, _) => None,
        _ => Some([subject, predicate, object, DEFAULT_GRAPH]),
    }
}

fn why_not(session: &Session, terms: &Terms, facts: &[Row], source: &RuleSource) -> String {
    let goals = facts.iter().map(|fact| Goal::new(*fact, source.variables.clone()));
    let explanations: Vec<_> = goals.filter_map(|goal| session.explain_goal(terms, &goal).ok()).collect();
    if explanations.iter().all(Explanation::holds) {
        let heading = "no values satisfy all its triples and builtins together";
        return format!("{heading}\n{}", String::from_iter(explanations.iter().map(as_text)));
    }
    explanations.iter().filter(|explanation| !explanation.holds()).map(as_text).collect()
}

fn why(session: &Session, terms: &Terms, mut rows: Vec<Row>) -> String {
    rows.sort_by(|a, b| terms.compare(a[0], b[0]));
    let fact = |[list, ..]: &Row| {
        let columns: Vec<_> = terms.items(*list)?.chain([DEFAULT_GRAPH]).collect();
        columns.first_chunk().copied()
    };
    let facts: Vec<Row> = rows.iter().filter_map(fact).collect();
    let proof = |fact: &Row| match session.explain_goal(terms, &Goal::new(*fact, Vec::new())) {
        Ok(explanation) if explanation.holds() => as_text(&explanation),
        _ => session.env.describer(terms).triple([fact[0], fact[1], fact[2]]) + "  # holds\n",
    };
    let proofs: String = facts.iter().take(MOST_PROOFS).map(proof).collect();
    match facts.len() {
        0 => "its builtins hold\n".to_owned(),
        1..=MOST_PROOFS => proofs,
        all => format!("{proofs}and {} more\n", all - MOST_PROOFS),
    }
}

fn as_text(explanation: &Explanation) -> String {
    let mut text = Vec::new();
    // Writing to memory does not fail.
    _ = explanation.write(&mut text, ExplanationFormat::Text);
    String::from_utf8_lossy(&text).into_owned()
}
