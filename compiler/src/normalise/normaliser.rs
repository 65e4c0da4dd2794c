//! The state for normalising one rule, and the settings that normalisation depends on.
//!
//! The methods that descend into a premise are in `premise.rs`, `scopes.rs` and `graphs.rs`.

use std::cell::RefCell;

use foldhash::{HashMap, HashSet};
use n3flow_terms::{Term, TermId, Terms, Triple};

use super::names::{BlankScope, Names};
use super::{BackwardRules, Dependencies, Need, Patience, Pattern, Rule};
use crate::diagnostic::{Diagnostic, Problem};
use crate::ir::{Atom, Level, Library, NO_GRAPH, Operand, Role, Var};

/// What the meaning of a premise depends on, beside its own text.
#[derive(Clone, Copy)]
pub(crate) struct Environment<'a> {
    pub(crate) terms: &'a Terms,
    pub(crate) library: &'a Library,
    pub(crate) backward: &'a BackwardRules,
    pub(crate) patience: &'a Patience,
    /// Whether `sem:` predicates have their meaning.
    pub(crate) sem: bool,
    pub(crate) features: Features,
}

/// The optional features that change how rules are lowered.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Features {
    /// Whether [`Need::Transparency`] is met.
    pub(crate) transparency: bool,
    /// Whether [`Need::NamedCells`] is met.
    pub(crate) named_cells: bool,
}

impl Environment<'_> {
    /// Whether a backward rule could answer the pattern.
    pub(super) fn is_answered(&self, pattern: &Pattern) -> bool {
        self.backward.heads_for(pattern).any(|(head, _)| pattern[1].is_some() || !self.is_private(head[1]))
    }

    /// Whether a predicate is a helper of a built-in regime.
    pub(crate) fn is_private(&self, predicate: Option<TermId>) -> bool {
        predicate.is_some_and(|id| matches!(self.terms.get(id), Term::Iri(iri) if iri.starts_with("urn:n3flow:")))
    }
}

/// Where a rule runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Placement {
    /// In isolated graphs, rather than in the default graph.
    pub(crate) local: bool,
    /// Whether it sees only the given facts, and no conclusions.
    pub(crate) once: bool,
    /// The stratum that its open scopes wait for.
    pub(crate) stratum: u32,
    /// Whether it feeds its own scopes, whose instances are decided in order during the next stratum.
    pub(crate) ordered: bool,
}

/// What a pattern is matched against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MatchSource {
    /// The closure of the rule's own context.
    Closure,
    /// That closure as it was before the rule's stratum began.
    Snapshot,
    /// What is given in the rule's own context.
    Given,
    /// A formula.
    Formula(Operand),
    /// A named graph's rows in a relation, below a level.
    Graph(Role, Operand, Level),
    /// All that a named graph contained before the rule's stratum. Only whole formulas are matched against this.
    Contents(Operand),
}

impl MatchSource {
    /// Whether it is the closure of the rule's context, where builtins are computed and backward rules are asked.
    pub(super) fn is_own_context(self) -> bool {
        matches!(self, Self::Closure | Self::Snapshot)
    }

    /// Whether a scope that searches it has to wait for the rule's stratum.
    pub(super) fn is_stratified(self) -> bool {
        matches!(self, Self::Snapshot | Self::Contents(_))
    }
}

/// What normalisation finds out about a rule, besides its goals.
#[derive(Default)]
pub(crate) struct Analysis {
    pub(crate) dependencies: Dependencies,
    pub(crate) needs: Vec<Need>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// For each pattern, whether backward rules answer it. Together with the rule and its placement, this determines
    /// the clauses.
    pub(crate) answered: Vec<bool>,
    /// Whether a builtin of the rule takes a list that may be a chain of stored cells.
    pub(crate) takes_lists: bool,
}

/// A premise `list list:iterate pair`, and the operand for the index in that pair.
pub(super) struct Iteration {
    pub(super) list: TermId,
    pub(super) pair: TermId,
    pub(super) position: Operand,
    /// The operand for the list, unless the rule writes its items out.
    pub(super) whole: Option<Operand>,
}

/// Normalises one rule.
pub(crate) struct Normaliser<'a> {
    pub(crate) environment: Environment<'a>,
    pub(crate) statement: Triple,
    pub(crate) rule: Rule,
    pub(crate) place: Placement,
    /// The column of the context, in a rule that runs in isolated graphs.
    pub(crate) graph: Option<Operand>,
    pub(crate) names: Names<'a>,
    pub(crate) analysis: Analysis,
    /// Variables that have a value from outside the formula being read.
    pub(super) outer: HashSet<TermId>,
    pub(super) head_frame: BlankScope,
    /// Inside a collection: the lists that it iterates over, by whose positions the result is sorted.
    pub(super) positions: Option<Vec<Iteration>>,
    /// Inside a scope: each pattern so far that is in a variable, with the values of its match.
    pub(super) solved: Vec<[Operand; 2]>,
    /// Whether the goals of the premise say which of its triples they come from.
    pub(crate) traced: bool,
    pub(super) premise_frame: BlankScope,
    /// The triple of the premise that is marked with [`SUBSTITUTED`].
    substituted: Option<Triple>,
}

/// `(s p o) n3flow:substituted true` in a premise keeps the pattern `s p o` from matching triples whose only source is
/// a record. The built-in rules for `owl:sameAs` use it.
const SUBSTITUTED: Term<'_> = Term::Iri("urn:n3flow:substituted");

/// `@forSome` names that reach into nested formulas are read as variables, numbered from here.
const EXISTENTIAL: u32 = 1 << 19;

impl<'a> Normaliser<'a> {
    pub(crate) fn new(environment: Environment<'a>, statement: Triple, rule: Rule, place: Placement) -> Self {
        let terms = environment.terms;
        let seen = RefCell::new(Vec::new());
        let as_variable = |blank: TermId| {
            if !terms.is_existential(blank) {
                return blank;
            }
            let mut seen = seen.borrow_mut();
            let number = seen.iter().position(|other| *other == blank).unwrap_or_else(|| {
                seen.push(blank);
                seen.len() - 1
            });
            terms.variable(EXISTENTIAL + number as u32)
        };
        let [premise, conclusion] = [rule.premise, rule.conclusion].map(|part| terms.map_blanks(part, &as_variable));
        let premise = terms.skolemise(premise, false);
        let mut names = Names::new(terms, statement);
        let mark = terms.triples(premise).into_iter().flatten().find(|triple| terms.get(triple[1]) == SUBSTITUTED);
        let substituted = mark.and_then(|mark| Triple::try_from(terms.items(mark[0])?.collect::<Vec<_>>()).ok());
        Self {
            substituted,
            environment,
            statement,
            rule: Rule { premise, conclusion, ..rule },
            place,
            graph: place.local.then(|| names.fresh().into()),
            head_frame: names.frame(),
            traced: false,
            positions: None,
            solved: Vec::new(),
            premise_frame: names.frame(),
            names,
            analysis: Analysis::default(),
            outer: HashSet::default(),
        }
    }

    pub(crate) fn report(&mut self, predicate: Option<TermId>, problem: Problem) {
        self.analysis.diagnostics.push(Diagnostic { rule: self.statement, predicate, problem });
    }

    /// Whether a variable stands for a blank node of the conclusion.
    pub(crate) fn is_made_up(&self, var: Var) -> bool {
        self.names.number(var).is_none() && self.names.seen_from(self.head_frame).values().any(|own| *own == var)
    }

    /// The number of a variable that the rule's author wrote as `?name`.
    pub(crate) fn universal(&self, var: Var) -> Option<u32> {
        self.names.number(var).filter(|number| *number < EXISTENTIAL)
    }

    /// The relation that holds the closure of the rule's context.
    pub(crate) fn closure(&self) -> Role {
        if self.place.local { Role::Local } else { Role::Triple }
    }

    /// The level that a pattern's matches stay below.
    pub(super) fn ceiling(&self, source: MatchSource) -> Level {
        match source {
            MatchSource::Snapshot if !self.place.once => {
                Level::start_of(self.place.stratum + 2 * u32::from(self.place.ordered))
            }
            MatchSource::Graph(_, _, below) => below,
            _ => Level::NEVER,
        }
    }

    /// The atom that finds a stored triple of the rule's context, or of a named graph.
    pub(crate) fn stored(&self, triple: [Operand; 3], source: MatchSource) -> Atom {
        let given = source == MatchSource::Given || self.place.once;
        match source {
            MatchSource::Graph(role, graph, below) => Atom::triple(role, triple, Some(graph)).seeing_below(below),
            _ if given && self.place.local => Atom::triple(Role::Stated, triple, self.graph),
            _ if given => Atom::triple(Role::Triple, triple, None).seeing_below(Level::GIVEN.next()),
            _ => Atom::triple(self.closure(), triple, self.graph).seeing_below(self.ceiling(source)),
        }
    }

    /// If the pattern is marked with [`SUBSTITUTED`], the atom that excludes triples whose only source is a record.
    pub(super) fn unrecorded(&mut self, pattern: Triple, operands: [Operand; 3]) -> Option<Atom> {
        self.substituted.filter(|substituted| *substituted == pattern)?;
        self.analysis.needs.push(Need::Substitution);
        let graph = self.graph.unwrap_or(NO_GRAPH.into());
        self.environment.features.transparency.then(|| Atom::triple(Role::Transparent, operands, Some(graph)))
    }

    /// Notes for stratification that the rule reads a pattern of its context.
    pub(super) fn reads(&mut self, pattern: Pattern, source: MatchSource) {
        match source {
            MatchSource::Closure => self.analysis.dependencies.reads.push(pattern),
            MatchSource::Snapshot => self.analysis.dependencies.scope.get_or_insert_default().push(pattern),
            _ => {}
        }
    }

    /// The triples of the premise, in the order that [`Goal::Origin`](super::Goal::Origin) refers to, and the clause
    /// variable for each of their variables and blank nodes.
    pub(crate) fn as_written(&self) -> (Vec<Triple>, HashMap<TermId, Var>) {
        (self.ordered(self.rule.premise).unwrap_or_default(), self.names.seen_from(self.premise_frame))
    }

    /// The triples of a formula, sorted by structure. Their order breaks ties between builtins, so it must not depend
    /// on term ids, which differ between runs.
    pub(super) fn ordered(&self, formula: TermId) -> Option<Vec<Triple>> {
        let terms = self.environment.terms;
        let mut triples = terms.triples(formula)?.to_vec();
        triples.retain(|triple| self.substituted.is_none() || terms.get(triple[1]) != SUBSTITUTED);
        triples.sort_by(|a, b| {
            let order = |place: usize| terms.compare(a[place], b[place]);
            order(1).then_with(|| order(0)).then_with(|| order(2))
        });
        Some(triples)
    }
}
