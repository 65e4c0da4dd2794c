//! Turns each triple of a premise into goals, according to its predicate.

use foldhash::HashMap;
use n3flow_terms::{Term, TermId, Triple, vocab};

use super::conjunction::Conjunction;
use super::names::BlankScope;
use super::wildcards::{is_free_predicate, with_open_formulas};
use super::{Argument, Goal, MatchSource, Need, Normaliser, Subquery, pattern_of, universals};
use crate::diagnostic::Problem;
use crate::ir::{Atom, Call, Form, Kind, Operand, Operands, RequestKind, Role, Shared, is_scoped, names_in, walk};

const LOG: &str = "http://www.w3.org/2000/10/swap/log#";
const LOCAL_TIME: Term<'_> = Term::Iri("http://www.w3.org/2000/10/swap/time#localTime");
const NNG: &str = "http://nng.io/";

/// The proposal for nested graphs has two names for each of its properties that address a part of a triple.
const SYNONYMS: [[&str; 2]; 3] = [["domain", "subject"], ["relation", "predicate"], ["range", "object"]];

impl Normaliser<'_> {
    /// The goals of the rule's premise.
    pub(crate) fn premise(&mut self) -> Vec<Goal> {
        if self.rule.backward {
            walk(self.environment.terms, self.rule.conclusion, &mut |variable| self.outer.extend([variable]));
        }
        self.conjunction(self.rule.premise, self.premise_frame, MatchSource::Closure).unwrap_or_else(|| {
            self.report(Some(self.statement[1]), Problem::Unsupported("a premise must be a formula, not a variable"));
            Vec::new()
        })
    }

    /// The goals of a formula, or `None` if the term isn't one.
    pub(super) fn formula(&mut self, formula: TermId, source: MatchSource) -> Option<Vec<Goal>> {
        if let MatchSource::Contents(graph) = source {
            self.environment.terms.triples(formula)?;
            return Some(vec![Goal::Either(self.contains(graph, formula, MatchSource::Snapshot))]);
        }
        let (formula, frame) = (self.environment.terms.skolemise(formula, false), self.names.frame());
        self.conjunction(formula, frame, source)
    }

    fn conjunction(&mut self, formula: TermId, frame: BlankScope, source: MatchSource) -> Option<Vec<Goal>> {
        let triples = self.ordered(formula)?;
        let mut within = Conjunction { formula, frame, source, uses: HashMap::default() };
        for triple in &triples {
            names_in(self.environment.terms, *triple)
                .into_iter()
                .for_each(|name| *within.uses.entry(name).or_default() += 1);
        }
        let mut goals = Vec::new();
        for (number, triple) in triples.into_iter().enumerate() {
            goals.extend((self.traced && frame == self.premise_frame).then_some(Goal::Origin(number)));
            let Some(synonyms) = self.synonyms(triple[1]) else {
                self.triple(triple, &within, &mut goals);
                continue;
            };
            let mut choices = vec![Vec::new(); synonyms.len()];
            for (predicate, choice) in synonyms.into_iter().zip(&mut choices) {
                self.triple([triple[0], predicate, triple[2]], &within, choice);
            }
            goals.push(Goal::Either(choices));
        }
        Some(goals)
    }

    /// Both names of a predicate that has two.
    fn synonyms(&self, predicate: TermId) -> Option<[TermId; 2]> {
        let terms = self.environment.terms;
        let Term::Iri(iri) = terms.get(predicate) else { return None };
        let name = iri.strip_prefix(NNG).filter(|_| self.environment.sem)?;
        Some(SYNONYMS.iter().find(|names| names.contains(&name))?.map(|name| terms.iri(&format!("{NNG}{name}"))))
    }

    fn triple(&mut self, triple: Triple, within: &Conjunction, goals: &mut Vec<Goal>) {
        let Term::Iri(iri) = self.environment.terms.get(triple[1]) else {
            return self.variable_predicate(triple, within, goals);
        };
        if matches!(triple[1], vocab::RDF_FIRST | vocab::RDF_REST) {
            self.cell(triple, within, goals);
        } else if let Some(quad) = super::quads::quad(self, triple, within) {
            goals.extend(quad);
        } else if !within.source.is_own_context() {
            // In another graph or a formula, a builtin's triple may match as data or be computed. The exception is
            // `log:` in a formula, which only matches as data.
            let mut choices = vec![self.data(triple, within)];
            choices.extend(match within.source {
                MatchSource::Graph(_, graph, _) if is_scoped(self.environment.terms, triple[1]) => {
                    self.scoped_in(graph, triple, within)
                }
                MatchSource::Formula(_) if iri.starts_with(LOG) => None,
                _ => self.builtin(triple, within),
            });
            if let MatchSource::Graph(Role::Local, graph, _) = within.source
                && self.is_answered(triple)
            {
                let isolated = Goal::Stored(Atom::new(Role::Reading, [vocab::SEM_ISOLATED.into(), graph]));
                choices.push([isolated].into_iter().chain(self.subquery(triple, within)).collect());
            }
            goals.push(Goal::Either(choices));
        } else if let Some(iteration) = self.iteration(triple, iri, within) {
            goals.extend(iteration);
        } else if let Some(special) = self.scoped(triple, within).or_else(|| self.graph_pattern(triple, within)) {
            goals.extend(special);
        } else if let Some(called) = super::calls::call(self, triple, iri, within) {
            goals.extend(called);
        } else if let Some(question) = question(triple[1], iri) {
            let output = self.operand(triple[2], within, goals);
            self.request(question, triple, output, within, goals);
        } else if let Some(call) = self.builtin(triple, within) {
            goals.extend(call);
        } else if self.is_answered(triple) {
            goals.extend(self.subquery(triple, within));
        } else {
            let table = self.environment.library.table();
            if let Some(reason) = table.refusal(iri) {
                self.report(Some(triple[1]), Problem::Unsupported(reason));
            } else if let Some(unknown) = table.suggest(iri) {
                self.report(Some(triple[1]), Problem::UnknownBuiltin { nearest: unknown.nearest });
            }
            let about_rule = universals::about_rule_part(self, triple, within);
            goals.extend(about_rule.unwrap_or_else(|| self.data(triple, within)));
        }
    }

    pub(super) fn operand(&mut self, term: TermId, within: &Conjunction, goals: &mut Vec<Goal>) -> Operand {
        let mut calls = Vec::new();
        let operand = self.names.operand(term, within.frame, &mut calls);
        goals.extend(calls.into_iter().map(|call| Goal::Call(call, None)));
        operand
    }

    /// As [`Self::operand`], for a term that a builtin takes as it is written.
    pub(super) fn quoted(&mut self, term: TermId, within: &Conjunction, goals: &mut Vec<Goal>) -> Operand {
        let start = goals.len();
        let operand = self.operand(term, within, goals);
        quote(&mut goals[start..]);
        operand
    }

    /// The goals that match a triple as data.
    pub(super) fn data(&mut self, triple: Triple, within: &Conjunction) -> Vec<Goal> {
        let is_opened = within.source != MatchSource::Given;
        let pattern = triple.map(|term| if is_opened { with_open_formulas(self, term) } else { term });
        self.reads(pattern_of(self.environment.terms, pattern), within.source);
        let mut goals = Vec::new();
        let operands = pattern.map(|term| self.operand(term, within, &mut goals));
        goals.push(match within.source {
            MatchSource::Formula(formula) => {
                Goal::Call(Call::new(Kind::Unpack, [formula].into_iter().chain(operands)), None)
            }
            source => Goal::Stored(self.stored(operands, source)),
        });
        goals.extend(self.unrecorded(triple, operands).map(Goal::Stored));
        goals.extend(universals::stay_general(self, triple, within));
        goals
    }

    pub(super) fn request(
        &mut self,
        question: RequestKind,
        [subject, predicate, _]: Triple,
        output: Operand,
        within: &Conjunction,
        goals: &mut Vec<Goal>,
    ) {
        let input = self.quoted(subject, within, goals);
        goals.push(Goal::Request { question, input, output, predicate });
    }

    /// The subject and object of a builtin, with a list that the rule writes spread over the arguments.
    fn arguments(&mut self, triple: Triple, within: &Conjunction, goals: &mut Vec<Goal>) -> (Form, Form, Operands) {
        let (mut args, mut calls) = (Operands::new(), Vec::new());
        let [subject, object] =
            [triple[0], triple[2]].map(|term| match self.names.items(term, within.frame, &mut calls) {
                Some(items) => {
                    args.extend_from_slice(&items);
                    Form::List(items.len())
                }
                None => {
                    args.push(self.names.operand(term, within.frame, &mut calls));
                    Form::Term
                }
            });
        goals.extend(calls.into_iter().map(|call| Goal::Call(call, None)));
        (subject, object, args)
    }

    pub(super) fn builtin(&mut self, mut triple: Triple, within: &Conjunction) -> Option<Vec<Goal>> {
        let (terms, mut goals) = (self.environment.terms, Vec::new());
        // The subject of the clock means nothing, so it needn't be bound.
        if terms.get(triple[1]) == LOCAL_TIME && !self.is_known_elsewhere(triple[0], within) {
            triple[0] = terms.string("");
        }
        let Some(builtin) = self.environment.library.get(triple[1]).cloned().map(Shared) else {
            // A single run has a builtin for the clock. In a live reasoner the time changes, so it is a table.
            let now = (terms.get(triple[1]) == LOCAL_TIME).then(|| self.operand(triple[2], within, &mut goals))?;
            goals.push(Goal::Stored(Atom::new(Role::Clock, [Operand::PADDING, Operand::PADDING, now])));
            return Some(goals);
        };
        // Two lists are equated item by item, so that each can bind variables of the other.
        if let (vocab::LOG_EQUAL_TO, Some(left), Some(right)) =
            (triple[1], terms.items(triple[0]), terms.items(triple[2]))
            && left.len() == right.len()
        {
            return Some(
                left.zip(right).filter_map(|(a, b)| self.builtin([a, triple[1], b], within)).flatten().collect(),
            );
        }
        let call = if triple[1] == vocab::LOG_EQUAL_TO {
            Call::new(Kind::Same, [triple[0], triple[2]].map(|term| self.operand(term, within, &mut goals)))
        } else {
            let (subject, object, args) = self.arguments(triple, within, &mut goals);
            Call::new(Kind::Builtin(builtin, subject, object), args)
        };
        // `log:notEqualTo` has to wait until its formulas are fully bound: before that, it can't know that they differ.
        if triple[1] != vocab::LOG_NOT_EQUAL_TO {
            quote(&mut goals);
        }
        if !call.list_arguments(terms).is_empty() {
            self.analysis.takes_lists = true;
            for link in [vocab::RDF_FIRST, vocab::RDF_REST] {
                self.reads([None, Some(link), None], within.source);
            }
        }
        goals.push(Goal::Call(call, Some(triple[1])));
        Some(goals)
    }

    fn is_answered(&mut self, triple: Triple) -> bool {
        let answered = self.environment.is_answered(&pattern_of(self.environment.terms, triple));
        self.analysis.answered.push(answered);
        answered
    }

    fn subquery(&mut self, triple: Triple, within: &Conjunction) -> Vec<Goal> {
        let triple = triple.map(|term| with_open_formulas(self, term));
        let pattern = pattern_of(self.environment.terms, triple);
        self.reads(pattern, within.source);
        let mut goals = Vec::new();
        let [subject, predicate, object] = triple.map(|term| self.argument(term, within.frame, &mut goals));
        let graph = if let MatchSource::Graph(_, graph, _) = within.source { Some(graph) } else { self.graph };
        let role = if self.environment.is_private(pattern[1]) { Role::Private } else { Role::Proved };
        // A free predicate ranges over the data, and not over the helpers that only backward rules define.
        let is_within_facts =
            is_free_predicate(self, triple[1], within) && !self.environment.backward.has_variable_head();
        self.analysis.needs.extend(is_within_facts.then_some(Need::Predicates));
        goals.push(Goal::Subquery(Subquery {
            role,
            graph,
            subject,
            predicate: predicate.whole,
            object,
            is_within_facts,
        }));
        goals
    }

    pub(super) fn argument(&mut self, term: TermId, frame: BlankScope, goals: &mut Vec<Goal>) -> Argument {
        let mut calls = Vec::new();
        let whole = self.names.operand(term, frame, &mut calls);
        let list = calls.last().filter(|call| matches!(call.function.0, Kind::List | Kind::TripleTerm));
        let items = list.map(|call| Operands::from_slice(&call.args[..call.args.len() - 1]));
        goals.extend(calls.into_iter().map(|call| Goal::Call(call, None)));
        Argument { whole, items }
    }

    /// Whether every variable of the term also occurs outside its own triple, and so may be bound by something else.
    pub(super) fn is_known_elsewhere(&self, term: TermId, within: &Conjunction) -> bool {
        let mut known = true;
        walk(self.environment.terms, term, &mut |name| {
            known &= self.outer.contains(&name) || within.uses.get(&name).is_some_and(|uses| *uses > 1);
        });
        known
    }

    /// A variable predicate matches data, calls the builtin that it is bound to, and asks backward rules.
    fn variable_predicate(&mut self, triple: Triple, within: &Conjunction, goals: &mut Vec<Goal>) {
        let mut choices = vec![self.data(triple, within)];
        let [subject, predicate, object] = triple.map(|term| self.is_known_elsewhere(term, within));
        if predicate && (subject || object) && !self.names.is_ground(triple[1]) {
            let mut dispatch = Vec::new();
            let predicate = self.operand(triple[1], within, &mut dispatch);
            let (subject, object, mut args) = self.arguments(triple, within, &mut dispatch);
            args.insert(0, predicate);
            dispatch.push(Goal::Call(Call::new(Kind::Dispatch(subject, object), args), None));
            choices.push(dispatch);
        }
        if within.source.is_own_context() && (subject || predicate || object) && self.is_answered(triple) {
            choices.push(self.subquery(triple, within));
        }
        goals.push(Goal::Either(choices));
        if !matches!(within.source, MatchSource::Formula(_)) && is_free_predicate(self, triple[1], within) {
            let predicate = self.operand(triple[1], within, goals);
            goals.push(Goal::Call(Call::new(Kind::NotRule, [predicate]), None));
        }
    }

    /// `rdf:first` and `rdf:rest` hold of lists as well as of stored cells.
    fn cell(&mut self, triple: Triple, within: &Conjunction, goals: &mut Vec<Goal>) {
        let terms = self.environment.terms;
        let operands @ [subject, _, object] = triple.map(|term| self.operand(term, within, goals));
        let other = self.names.fresh().into();
        let parts = if triple[1] == vocab::RDF_FIRST { [subject, object, other] } else { [subject, other, object] };
        let of_list = Goal::Call(Call::new(Kind::Cons, parts), Some(triple[1]));
        if terms.items(triple[0]).is_some() {
            goals.push(of_list);
        } else if !within.source.is_own_context() {
            goals.push(Goal::Either(vec![self.data(triple, within), vec![of_list]]));
        } else if self.is_answered(triple) {
            goals.push(Goal::Either(vec![self.subquery(triple, within), vec![of_list]]));
        } else {
            // If nothing else binds the list, this reads every list in the closure, and so depends on every rule.
            let known = self.is_known_elsewhere(triple[0], within);
            self.reads(if known { pattern_of(terms, triple) } else { [None; 3] }, within.source);
            goals.push(Goal::Cell(operands));
        }
    }
}

fn quote(goals: &mut [Goal]) {
    for goal in goals {
        match goal {
            Goal::Call(call, _) if call.function.0 == Kind::Template => *goal = Goal::Quoted(call.clone()),
            _ => {}
        }
    }
}

fn question(predicate: TermId, iri: &str) -> Option<RequestKind> {
    match predicate {
        vocab::LOG_SEMANTICS => Some(RequestKind::Semantics),
        vocab::LOG_SEMANTICS_OR_ERROR => Some(RequestKind::SemanticsOrError),
        vocab::LOG_CONTENT => Some(RequestKind::Content),
        vocab::LOG_CONCLUSION => Some(RequestKind::Conclusion),
        _ if iri.strip_prefix(LOG) == Some("inferences") => Some(RequestKind::Conclusion),
        _ => (iri == "urn:n3flow:online").then_some(RequestKind::Online),
    }
}
