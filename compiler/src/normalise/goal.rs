//! Goals: the conjuncts of a normalised premise.

use n3flow_terms::TermId;

use super::bounded::Bounded;
use crate::ir::{Atom, Call, Operand, Operands, Reducer, RequestKind, Role, Var, VarSet, variables};

/// One conjunct of a premise.
#[derive(Clone, Debug)]
pub(crate) enum Goal {
    /// A pattern over stored rows.
    Stored(Atom),
    /// A call, with the predicate to name in the warning if its inputs are never bound.
    Call(Call, Option<TermId>),
    /// Builds a formula that is an argument of a builtin. Variables that nothing binds stay in it as variables.
    Quoted(Call),
    /// Something that the engine has to fetch or compute, such as a document.
    Request {
        question: RequestKind,
        input: Operand,
        output: Operand,
        predicate: TermId,
    },
    /// `rdf:first` or `rdf:rest`, of a list or of a stored cell.
    Cell([Operand; 3]),
    Subquery(Subquery),
    Solve(Solve),
    Scope(Scope),
    Bounded(Box<Bounded>),
    /// A call that makes a collection's item or its sort key from a match. It binds nothing for the pattern.
    Item(Call),
    /// A variable of a collection's item. If nothing binds it, it gets a blank node for each binding of the others.
    Placeholder(Var, VarSet),
    /// `log:bound`: whether these variables are all bound.
    Bound(VarSet, Operand),
    /// A disjunction of conjunctions. An empty one is false.
    Either(Vec<Vec<Goal>>),
    /// A marker, used only for explanations: the goals that follow come from the premise's triple with this number.
    Origin(usize),
    /// What a rewriting leaves in the place of a goal that it has taken out.
    Removed,
}

/// A call of backward rules.
#[derive(Clone, Debug)]
pub(crate) struct Subquery {
    pub(crate) role: Role,
    /// The context whose rules are asked, unless it is the default graph.
    pub(crate) graph: Option<Operand>,
    pub(crate) subject: Argument,
    pub(crate) predicate: Operand,
    pub(crate) object: Argument,
    /// Whether only the answers count whose predicate occurs in some fact.
    pub(crate) is_within_facts: bool,
}

/// Matches a pattern that is in a variable, by a backward rule that is made for it.
#[derive(Clone, Debug)]
pub(crate) struct Solve {
    /// The conclusion and the premise of that rule.
    pub(crate) rule: [Operand; 2],
    pub(crate) call: Subquery,
}

/// A subject or an object, and its items if the rule writes it as a list or a triple term.
#[derive(Clone, Debug)]
pub(crate) struct Argument {
    pub(crate) whole: Operand,
    pub(crate) items: Option<Operands>,
}

/// A negation or a collection. Its goals are solved once for each binding of the variables that they share with the
/// rest of the premise, and their matches are reduced to one result.
#[derive(Clone, Debug)]
pub(crate) struct Scope {
    pub(crate) reducer: Reducer,
    pub(crate) goals: Vec<Goal>,
    /// For a collection: the item that each match contributes, and the list of all the items.
    pub(crate) collection: Option<(Operand, Operand)>,
    /// The variables that the item is written with.
    pub(crate) item_variables: VarSet,
    /// What the items are sorted by, if not by themselves.
    pub(crate) order: Option<Operand>,
    /// Whether it reads the closure, and so waits for the rule's stratum.
    pub(crate) stratified: bool,
    pub(crate) predicate: Option<TermId>,
}

impl Goal {
    pub(crate) fn absent(goals: Vec<Self>, stratified: bool, predicate: Option<TermId>) -> Self {
        let (reducer, item_variables) = (Reducer::Absent, VarSet::new());
        Self::Scope(Scope { reducer, goals, collection: None, item_variables, order: None, stratified, predicate })
    }

    /// Adds its variables to `found`. With `deep` those are all that it mentions, inside scopes too. Otherwise they are
    /// only those that it can bind.
    pub(crate) fn mentions(&self, deep: bool, found: &mut VarSet) {
        match self {
            Self::Stored(Atom { args, .. }) | Self::Call(Call { args, .. }, _) => found.extend(variables(args)),
            Self::Quoted(call) => found.extend(variables(&call.args[if deep { 0 } else { call.args.len() - 1 }..])),
            Self::Request { input, output, .. } => found.extend(variables(&[*input, *output])),
            Self::Cell(triple) => found.extend(variables(triple)),
            Self::Subquery(subquery) | Self::Solve(Solve { call: subquery, .. }) => {
                found.extend(variables(&[subquery.subject.whole, subquery.predicate, subquery.object.whole]))
            }
            Self::Scope(scope) => {
                found.extend(scope.collection.and_then(|(_, list)| list.var()));
                if deep {
                    scope.inner_variables(found);
                }
            }
            Self::Either(choices) => choices.iter().flatten().for_each(|goal| goal.mentions(deep, found)),
            Self::Bound(names, result) => found.extend(names.iter().copied().filter(|_| deep).chain(result.var())),
            Self::Item(call) => found.extend(variables(&call.args).filter(|_| deep)),
            Self::Bounded(bounded) => found.extend(bounded.inputs.iter().copied().chain(bounded.output)),
            Self::Origin(_) | Self::Placeholder(..) | Self::Removed => {}
        }
    }
}

impl Scope {
    pub(crate) fn inner_variables(&self, found: &mut VarSet) {
        found.extend(self.collection.and_then(|(item, _)| item.var()));
        self.goals.iter().for_each(|goal| goal.mentions(true, found));
    }
}
