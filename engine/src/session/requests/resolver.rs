//! Computes the reply to one request.

use n3flow_compiler::{Relation, RequestKind, Row};
use n3flow_dataset::with_comparable_lists;
use n3flow_model::internal::*;
use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

use super::documents::{DocumentReader, Purpose};
use super::{Dependencies, Request, warrants};
use crate::api::{Error, ErrorKind};
use crate::session::document_cache::BuiltinRules;
use crate::session::environment::Environment;
use crate::session::limits::Budget;

/// Derives the closure of a formula from its triples. The materialisation supplies this, since it takes a nested one.
type DeriveClosure =
    fn(&Terms, &mut Environment, TermId, &[Triple], &mut Dependencies, Budget) -> Result<TermId, Error>;

/// Resolves one request, and records the graphs and documents that it reads.
pub(in crate::session) struct Resolver<'a> {
    terms: &'a Terms,
    env: &'a mut Environment,
    budget: Budget,
    derive_closure: DeriveClosure,
    dependencies: Dependencies,
}

impl<'a> Resolver<'a> {
    pub(in crate::session) fn new(
        terms: &'a Terms,
        env: &'a mut Environment,
        budget: Budget,
        derive_closure: DeriveClosure,
    ) -> Self {
        Self { terms, env, budget, derive_closure, dependencies: Dependencies::default() }
    }

    /// The rows of the reply, and what they depend on.
    pub(in crate::session) fn resolve(mut self, request: Request) -> Result<(Vec<Row>, Dependencies), Error> {
        let (question, input) = request;
        let reply_row = |reply| Row::new(Relation::REPLY, [question.tag(), input, reply]);
        let rows = match question {
            // The triples of a named graph are fed as they change. The reply only matters if the graph goes.
            RequestKind::Regime if self.env.dataset.kind_of(input).is_some() => {
                self.dependencies.graphs.push(input);
                Vec::new()
            }
            RequestKind::Regime => {
                let triples = self.regime(input).unwrap_or_default();
                triples.into_iter().map(|[s, p, o]| Row::new(Relation::REGIME, [p, s, o, input])).collect()
            }
            RequestKind::Warrant => {
                self.dependencies.graphs.push(input);
                warrants::claims(self.terms, self.env, input).into_iter().map(reply_row).collect()
            }
            _ => self.single_reply(request)?.into_iter().map(reply_row).collect(),
        };
        Ok((rows, self.dependencies))
    }

    fn reader(&mut self) -> DocumentReader<'_> {
        DocumentReader { terms: self.terms, env: self.env, read: &mut self.dependencies.documents }
    }

    fn closure(&mut self, formula: TermId, given: &[Triple]) -> Result<TermId, Error> {
        (self.derive_closure)(self.terms, self.env, formula, given, &mut self.dependencies, self.budget)
    }

    /// The reply to a question that has at most one.
    fn single_reply(&mut self, (question, input): Request) -> Result<Option<TermId>, Error> {
        let terms = self.terms;
        let is_iri = matches!(terms.get(input), Term::Iri(_));
        // A named graph takes the place of the document with its name. An online graph does not, since it is a claim
        // about that document.
        if matches!(question, RequestKind::Semantics | RequestKind::SemanticsOrError) && self.env.settings().sem {
            self.dependencies.graphs.push(input);
            if self.env.dataset.kind_of(input).is_some_and(|kind| !kind.is_online()) {
                return Ok(self.env.dataset.formula(terms, input));
            }
        }
        Ok(match question {
            RequestKind::Content if is_iri => self.reader().text(input).map(|text| terms.string(&text)),
            RequestKind::Semantics if is_iri => {
                self.reader().document(input, Purpose::Builtin).ok().map(|document| document.formula(terms))
            }
            RequestKind::SemanticsOrError if is_iri => Some(match self.reader().document(input, Purpose::Builtin) {
                Ok(document) => document.formula(terms),
                Err(reason) => terms.string(&reason),
            }),
            RequestKind::Conclusion => terms.open(input).map(|given| self.closure(input, given)).transpose()?,
            RequestKind::Graph => {
                self.dependencies.graphs.push(input);
                self.env.dataset.formula(terms, input)
            }
            RequestKind::Digest => {
                self.dependencies.graphs.push(input);
                warrants::digest(terms, self.env, input)
            }
            RequestKind::Online => self.online(input)?,
            _ => None,
        })
    }

    /// The triples of a regime: a named graph, a formula, a built-in regime or a document.
    fn regime(&mut self, name: TermId) -> Result<Vec<Triple>, String> {
        let terms = self.terms;
        self.dependencies.graphs.push(name);
        if let Some(triples) = self.env.dataset.contents(terms, name) {
            return Ok(triples);
        } else if let Some(triples) = terms.open(name) {
            return Ok(triples.iter().map(|triple| terms.normalise(*triple)).collect());
        }
        let document = match name {
            vocab::ENT_RDFS => self.env.builtin_rules(terms, BuiltinRules::Rdfs),
            vocab::OWL_RL => self.env.builtin_rules(terms, BuiltinRules::Owl2Rl),
            _ => self.reader().document(name, Purpose::Regime)?,
        };
        Ok(document.triples.clone())
    }

    /// Checks an online graph, given as the list `(graph kind formula regimes)`, against the document at its name.
    /// The reply is `true`, `false`, or the reason why a document can't be read.
    fn online(&mut self, input: TermId) -> Result<Option<TermId>, Error> {
        let terms = self.terms;
        let items = |list| terms.items(list).into_iter().flatten().collect::<Vec<_>>();
        let [graph, kind, local, regimes] = items(input)[..] else { return Ok(None) };
        let is_closed = matches!(kind, vocab::SEM_ONLINE_ENTAILS | vocab::SEM_ONLINE_ENTAILED_BY);
        if !is_closed && !matches!(kind, vocab::SEM_ONLINE_EQUALS | vocab::SEM_ONLINE_INCLUDES)
            || terms.triples(local).is_none()
        {
            return Ok(None);
        }
        let read = self.reader().document(graph, Purpose::Online).and_then(|document| {
            let regimes = items(regimes).into_iter().filter(|_| is_closed).map(|regime| self.regime(regime));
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
            premise = self.closure(premise, &given)?;
        }
        let is_equal = premise == claim;
        let [premise, claim] = with_comparable_lists(terms, premise, claim);
        let holds = match kind {
            vocab::SEM_ONLINE_EQUALS => is_equal,
            // A contradiction entails anything.
            _ if premise == vocab::FALSE => true,
            _ => terms.includes(premise, claim).map_err(|reason| {
                Error::new(
                    ErrorKind::Limit,
                    format!("cannot compare {} with its document: {reason}", self.env.describer(terms).term(graph)),
                )
            })?,
        };
        Ok(Some(if holds { vocab::TRUE } else { vocab::FALSE }))
    }
}
