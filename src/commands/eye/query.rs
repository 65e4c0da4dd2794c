//! Translates EYE's queries and entailment claims into the rules of one query.
//!
//! A claim becomes a rule that concludes a marker triple, or *mark*. To count answers, a query's rule also concludes a mark that lists its
//! whole conclusion, since the triples alone don't tell which of them belong together.

use foldhash::{HashMap, HashSet};
use n3flow::Error;
use n3flow_compiler::{Level, Relation, Row, is_rule};
use n3flow_dataset::Dataset;
use n3flow_engine::single_run::query_as_rule;
use n3flow_explain::State;
use n3flow_grammar::Prefixes;
use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::request::{Pass, Request, parse};

const MARK: &str = "urn:n3flow:eye";

pub(super) struct Queries {
    pub(super) rules: Vec<Triple>,
    pub(super) prefixes: Prefixes,
    mark: TermId,
    /// For each rule that runs, the rule as it was written, without its mark.
    written: HashMap<Triple, Triple>,
}

impl Queries {
    /// Reads the queries and claims, beside the queries that are `stated` in the data. The statements of a query that
    /// are not rules join the data.
    pub(super) fn read(
        terms: &Terms,
        request: &Request,
        mut stated: Vec<Triple>,
        dataset: &mut Dataset,
    ) -> Result<Self, Error> {
        let (rules, prefixes, written) = Default::default();
        let mut queries = Self { rules, prefixes, mark: terms.iri(MARK), written };
        let mark = queries.mark;
        let running = |rule| if request.limit.is_some() { marked(terms, rule, mark) } else { rule };
        for text in &request.queries {
            let mut loaded = parse(terms, text)?;
            for triple in loaded.default.iter_mut().chain(loaded.rules.iter_mut().map(|source| &mut source.rule)) {
                *triple = query_as_rule(terms, *triple).unwrap_or(*triple);
            }
            let (rules, facts): (Vec<_>, Vec<_>) = loaded.default.into_iter().partition(|triple| is_rule(*triple));
            dataset.load_formula(terms, &facts);
            stated.extend(rules);
            for source in loaded.rules.iter_mut().filter(|source| is_rule(source.rule)) {
                source.rule = running(source.rule);
            }
            dataset.origins_mut().record(text.name(), text.content(), loaded.rules);
            queries.prefixes.extend(loaded.prefixes.iter());
        }
        queries.written.extend(stated.iter().map(|rule| (running(*rule), *rule)));
        queries.rules.extend(stated.into_iter().map(running));
        for (number, (claim, _)) in (0..).zip(&request.claims) {
            let premise = terms.close(parse(terms, claim)?.default, |_| true);
            let conclusion = terms.formula(vec![[terms.integer(number), queries.mark, vocab::TRUE]]);
            queries.rules.push(terms.normalise([premise, vocab::LOG_IMPLIES, conclusion]));
        }
        Ok(queries)
    }

    pub(super) fn as_written(&self, rule: Triple) -> Triple {
        self.written.get(&rule).copied().unwrap_or(rule)
    }

    /// How many of the claims are right.
    pub(super) fn verdicts(&self, state: State<'_>, request: &Request) -> usize {
        let is_entailed = |number| {
            let columns = [state.runtime.terms.integer(number).bits(), vocab::TRUE.bits()];
            state.facts.level(Relation::ANSWER, self.mark, &columns).is_some()
        };
        (0..).zip(&request.claims).filter(|(number, (_, expected))| is_entailed(*number) == *expected).count()
    }

    /// The rows to print, one for each fact.
    pub(super) fn answers(&self, state: State<'_>, request: &Request) -> Vec<Row> {
        let asks = |pass| request.passes.contains(&pass);
        let (mut concluded, mut passed, mut unlimited, mut marks) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        each(state, Relation::ANSWER, |_, triple| match triple {
            [subject, predicate, list] if predicate == self.mark => {
                marks.extend((subject == self.mark).then_some(list))
            }
            _ => concluded.push(triple),
        });
        each(state, Relation::TRIPLE, |level, triple| {
            if asks(Pass::OnlyNew) && level > Level::GIVEN || request.strings && triple[1] == vocab::LOG_OUTPUT_STRING {
                unlimited.push(triple);
            } else if asks(Pass::All)
                || asks(Pass::Facts) && !is_rule(triple) && query_as_rule(state.runtime.terms, triple).is_none()
            {
                passed.push(triple);
            }
        });
        if let Some(limit) = request.limit {
            keep_first(state.runtime.terms, limit, marks, &mut concluded, &mut passed);
        }
        let answered: HashSet<Triple> = concluded.iter().copied().collect();
        let closure = passed.into_iter().chain(unlimited).filter(|triple| !answered.contains(triple));
        let row = |relation, [s, p, o]: Triple| Row::new(relation, [p, s, o]);
        let answers = concluded.into_iter().map(|triple| row(Relation::ANSWER, triple));
        answers.chain(closure.map(|triple| row(Relation::TRIPLE, triple))).collect()
    }
}

fn each(state: State<'_>, relation: Relation, mut visit: impl FnMut(Level, Triple)) {
    state.facts.facts(relation, |level, predicate, columns| {
        visit(level, [TermId::from_bits(columns[0]), predicate, TermId::from_bits(columns[1])]);
    });
}

/// The rule with `mark mark ((s p o) ...)` added to its conclusion. Its variables keep their numbers, and so their names.
fn marked(terms: &Terms, mut rule: Triple, mark: TermId) -> Triple {
    let conclusion = &mut rule[if rule[1] == vocab::LOG_IMPLIES { 2 } else { 0 }];
    if let Some(triples) = terms.triples(*conclusion).filter(|triples| !triples.is_empty()) {
        let mut listed: Vec<TermId> = triples.iter().map(|triple| terms.list(triple)).collect();
        listed.sort_by(|a, b| terms.compare(*a, *b));
        *conclusion = terms.formula([triples, &[[mark, mark, terms.list(&listed)]]].concat());
    }
    rule
}

/// Keeps the triples of the first answers in sorted order. A triple that no mark lists is an answer by itself.
fn keep_first(terms: &Terms, limit: usize, marks: Vec<TermId>, concluded: &mut Vec<Triple>, passed: &mut Vec<Triple>) {
    let triples = |list| {
        let triple = |item| Triple::try_from(terms.items(item)?.collect::<Vec<_>>()).ok();
        terms.items(list).into_iter().flatten().filter_map(triple).map(|triple| terms.normalise(triple))
    };
    let listed: HashSet<Triple> = marks.iter().copied().flat_map(triples).collect();
    let single = concluded.iter().chain(passed.iter()).filter(|triple| !listed.contains(*triple));
    let mut answers: Vec<TermId> = single.map(|triple| terms.list(&[terms.list(triple)])).chain(marks).collect();
    answers.sort_unstable_by(|a, b| terms.compare(*a, *b));
    answers.dedup();
    let kept: HashSet<Triple> = answers.into_iter().take(limit).flat_map(triples).collect();
    concluded.retain(|triple| kept.contains(triple));
    passed.retain(|triple| kept.contains(triple));
}
