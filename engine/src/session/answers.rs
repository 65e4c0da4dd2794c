//! Answering the dataflow's questions about documents, named graphs, closures and signatures.
//!
//! An answer is input like any other, so operators stay pure. It is worked out again, and its difference fed, when a
//! graph or a document that it was read from changes.

use differential_dataflow::consolidation::consolidate;
use foldhash::{HashMap, HashSet};
use n3flow_compiler::{Question, Relation, Row};
use n3flow_model::internal::*;
use n3flow_runtime::Diff;
use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

use super::reading::Purpose;
use super::shelf::Builtin;
use super::{Allowance, Session};
use crate::api::{Error, ErrorKind};

/// A question and its input.
type Asked = (Question, TermId);

/// What an answer was read from.
#[derive(Default)]
pub(super) struct Reads {
    pub(super) documents: Vec<String>,
    graphs: Vec<TermId>,
}

#[derive(Default)]
struct Answer {
    requests: Diff,
    /// `None` until it has been worked out.
    rows: Option<Vec<Row>>,
    reads: Reads,
}

#[derive(Default)]
pub(super) struct Answers {
    answers: HashMap<Asked, Answer>,
    by_graph: HashMap<TermId, HashSet<Asked>>,
    unrequested: Vec<Asked>,
}

impl Answers {
    /// Counts a request in or out, and says whether it needs answering.
    pub(super) fn count(&mut self, asked: Asked, diff: Diff) -> bool {
        let answer = self.answers.entry(asked).or_default();
        answer.requests += diff;
        self.unrequested.extend((answer.requests == 0).then_some(asked));
        diff > 0 && answer.rows.is_none()
    }

    pub(super) fn affected_by(&self, graphs: impl Iterator<Item = TermId>, documents: &[String]) -> Vec<Asked> {
        let mut affected = Vec::new();
        if !self.by_graph.is_empty() {
            let graphs: HashSet<TermId> = graphs.collect();
            affected.extend(graphs.iter().filter_map(|graph| self.by_graph.get(graph)).flatten());
        }
        if !documents.is_empty() {
            let reads = |answer: &Answer| answer.reads.documents.iter().any(|document| documents.contains(document));
            affected.extend(self.answers.iter().filter(|(_, answer)| reads(answer)).map(|(asked, _)| *asked));
        }
        affected.sort_unstable();
        affected.dedup();
        affected
    }

    /// Forgets the answers that are not requested, and returns their rows.
    pub(super) fn release(&mut self) -> Vec<Row> {
        let mut rows = Vec::new();
        while let Some(asked) = self.unrequested.pop() {
            if self.answers.get(&asked).is_some_and(|answer| answer.requests == 0) {
                rows.extend(self.replace(asked, Vec::new(), Reads::default()));
                self.answers.remove(&asked);
            }
        }
        rows
    }

    /// Sets an answer, and returns the rows that it had.
    fn replace(&mut self, asked: Asked, rows: Vec<Row>, reads: Reads) -> Vec<Row> {
        let answer = self.answers.entry(asked).or_default();
        for graph in std::mem::replace(&mut answer.reads, reads).graphs {
            if self.by_graph.get_mut(&graph).is_some_and(|readers| readers.remove(&asked) && readers.is_empty()) {
                self.by_graph.remove(&graph);
            }
        }
        answer.reads.graphs.iter().for_each(|graph| self.by_graph.entry(*graph).or_default().extend([asked]));
        answer.rows.replace(rows).unwrap_or_default()
    }

    pub(super) fn documents(&self) -> impl Iterator<Item = &String> {
        self.answers.values().flat_map(|answer| &answer.reads.documents)
    }
}

impl Session {
    /// Works out an answer, and feeds how it differs from the one before.
    pub(super) fn answer(
        &mut self,
        terms: &Terms,
        asked @ (question, input): Asked,
        allowance: Allowance,
    ) -> Result<(), Error> {
        let mut reads = Reads::default();
        let rows: Vec<Row> = if question == Question::Regime {
            let triples = self.regime(terms, input, &mut reads).unwrap_or_default();
            triples.into_iter().map(|[s, p, o]| Row::new(Relation::REGIME, [p, s, o, input])).collect()
        } else {
            let replies = if question == Question::Warrant {
                reads.graphs.push(input);
                self.claims(terms, input)
            } else {
                self.reply(terms, asked, &mut reads, allowance)?.into_iter().collect()
            };
            replies.into_iter().map(|reply| Row::new(Relation::REPLY, [question.tag(), input, reply])).collect()
        };
        let old = self.run.answers.replace(asked, rows.clone(), reads);
        let mut changes: Vec<_> =
            old.into_iter().map(|row| (row, -1)).chain(rows.into_iter().map(|row| (row, 1))).collect();
        consolidate(&mut changes);
        changes.iter().for_each(|(row, diff)| self.run.evaluator.feed(row.relation, &row.columns, *diff));
        Ok(())
    }

    fn reply(
        &mut self,
        terms: &Terms,
        (question, input): Asked,
        reads: &mut Reads,
        allowance: Allowance,
    ) -> Result<Option<TermId>, Error> {
        let is_iri = matches!(terms.get(input), Term::Iri(_));
        // The name of an online graph is that of a document, which the graph only makes a claim about.
        if matches!(question, Question::Semantics | Question::SemanticsOrError) && self.setup.settings.sem {
            reads.graphs.push(input);
            if self.dataset.kind_of(input).is_some_and(|kind| !kind.is_online()) {
                return Ok(self.dataset.formula(terms, input));
            }
        }
        Ok(match question {
            Question::Content if is_iri => self.text(terms, input, reads).map(|text| terms.string(&text)),
            Question::Semantics if is_iri => {
                self.document(terms, input, Purpose::Builtin, reads).ok().map(|document| document.formula(terms))
            }
            Question::SemanticsOrError if is_iri => Some(match self.document(terms, input, Purpose::Builtin, reads) {
                Ok(document) => document.formula(terms),
                Err(reason) => terms.string(&reason),
            }),
            Question::Conclusion => {
                terms.open(input).map(|given| self.closure(terms, input, given, reads, allowance)).transpose()?
            }
            Question::Graph => {
                reads.graphs.push(input);
                self.dataset.formula(terms, input)
            }
            Question::Digest => {
                reads.graphs.push(input);
                self.digest(terms, input)
            }
            Question::Online => self.online(terms, input, reads, allowance)?,
            _ => None,
        })
    }

    /// The triples of a regime: a named graph, a formula, a built-in regime or a document.
    fn regime(&mut self, terms: &Terms, name: TermId, reads: &mut Reads) -> Result<Vec<Triple>, String> {
        reads.graphs.push(name);
        if let Some(triples) = self.dataset.contents(terms, name) {
            return Ok(triples);
        } else if let Some(triples) = terms.open(name) {
            return Ok(triples.iter().map(|triple| terms.normalise(*triple)).collect());
        }
        let document = match name {
            vocab::ENT_RDFS => self.documents.builtin(terms, Builtin::Rdfs, self.dataset.origins_mut()),
            vocab::OWL_RL => self.documents.builtin(terms, Builtin::Owl2Rl, self.dataset.origins_mut()),
            _ => self.document(terms, name, Purpose::Regime, reads)?,
        };
        Ok(document.triples.clone())
    }

    /// For `(graph kind formula regimes)`: whether the document at the graph's name stands in that relation to it.
    fn online(
        &mut self,
        terms: &Terms,
        input: TermId,
        reads: &mut Reads,
        allowance: Allowance,
    ) -> Result<Option<TermId>, Error> {
        let items = |list| terms.items(list).into_iter().flatten().collect::<Vec<_>>();
        let [graph, kind, local, regimes] = items(input)[..] else { return Ok(None) };
        let is_closed = matches!(kind, vocab::SEM_ONLINE_ENTAILS | vocab::SEM_ONLINE_ENTAILED_BY);
        if !is_closed && !matches!(kind, vocab::SEM_ONLINE_EQUALS | vocab::SEM_ONLINE_INCLUDES)
            || terms.triples(local).is_none()
        {
            return Ok(None);
        }
        let read = self.document(terms, graph, Purpose::Online, reads).and_then(|document| {
            let regimes =
                items(regimes).into_iter().filter(|_| is_closed).map(|regime| self.regime(terms, regime, reads));
            Ok((document.formula(terms), regimes.collect::<Result<Vec<_>, _>>()?.concat()))
        });
        let (online, mut given) = match read {
            Ok(read) => read,
            Err(reason) => return Ok(Some(terms.string(&reason))),
        };
        let (mut premise, claim) =
            if kind == vocab::SEM_ONLINE_ENTAILED_BY { (local, online) } else { (online, local) };
        if is_closed {
            given.extend(terms.open(premise).unwrap_or_default());
            premise = self.closure(terms, premise, &given, reads, allowance)?;
        }
        let holds = match kind {
            vocab::SEM_ONLINE_EQUALS => premise == claim,
            // A contradiction entails anything.
            _ if premise == vocab::FALSE => true,
            _ => terms.includes(premise, claim).map_err(|reason| {
                Error::new(
                    ErrorKind::Limit,
                    format!("cannot compare {} with its document: {reason}", self.show(terms, graph)),
                )
            })?,
        };
        Ok(Some(if holds { vocab::TRUE } else { vocab::FALSE }))
    }
}
