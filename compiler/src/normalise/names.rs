//! Turns the terms of a rule into operands: variables get numbers, and lists and formulas with variables become calls.

use foldhash::HashMap;
use n3flow_terms::{Term, TermId, Terms, Triple};

use crate::ir::{Call, Kind, Operand, Operands, Var, variable_numbers};

/// Which formula a blank node is local to. Each formula that is read as a pattern gets its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct BlankScope(u32);

/// The variables of one rule.
pub(crate) struct Names<'a> {
    terms: &'a Terms,
    vars: HashMap<(BlankScope, TermId), Var>,
    count: u32,
    frames: u32,
}

/// Variables that normalisation introduces are numbered from here.
pub(super) const UNNAMED: u32 = 1 << 21;

/// Variables that stay unbound in a built formula are numbered from here, so that they can't clash with variables
/// inside the values that are substituted.
const KEPT: u32 = 1 << 20;

impl<'a> Names<'a> {
    /// The statement's variables come first and in their own order, so that a plan can show their names.
    pub(crate) fn new(terms: &'a Terms, statement: Triple) -> Self {
        let mut names = Self { terms, vars: HashMap::default(), count: 0, frames: 0 };
        for number in variable_numbers(terms, &statement) {
            names.named(BlankScope::default(), terms.variable(number));
        }
        names
    }

    pub(crate) fn fresh(&mut self) -> Var {
        self.count += 1;
        Var(self.count - 1)
    }

    pub(crate) fn frame(&mut self) -> BlankScope {
        self.frames += 1;
        BlankScope(self.frames)
    }

    fn named(&mut self, frame: BlankScope, term: TermId) -> Var {
        if let Some(var) = self.vars.get(&(frame, term)) {
            return *var;
        }
        let var = self.fresh();
        self.vars.insert((frame, term), var);
        var
    }

    /// The number that the rule's statement gives a variable; `None` for a blank node or a helper.
    pub(crate) fn number(&self, var: Var) -> Option<u32> {
        self.vars.iter().find_map(|((_, term), named)| match self.terms.get(*term) {
            Term::Variable(number) if *named == var => Some(number),
            _ => None,
        })
    }

    /// The rule's variables, and the blank nodes of one formula.
    pub(super) fn seen_from(&self, frame: BlankScope) -> HashMap<TermId, Var> {
        let seen = self.vars.iter().filter(|((own, _), _)| *own == frame || *own == BlankScope::default());
        seen.map(|((_, term), var)| (*term, *var)).collect()
    }

    pub(crate) fn is_ground(&self, term: TermId) -> bool {
        !self.terms.has_variables(term) && !self.terms.has_locals(term)
    }

    /// The operand for a term. For a list or formula with variables, it adds the calls that relate it to its parts,
    /// inner parts first.
    pub(crate) fn operand(&mut self, term: TermId, frame: BlankScope, calls: &mut Vec<Call>) -> Operand {
        if self.is_ground(term) {
            return term.into();
        }
        let (kind, mut args) = match self.terms.get(term) {
            Term::Variable(_) => return self.named(BlankScope::default(), term).into(),
            Term::Local(_) => return self.named(frame, term).into(),
            Term::Formula(_) => (Kind::Template, self.template(term)),
            Term::Triple(parts) => (Kind::TripleTerm, parts.map(|part| self.operand(part, frame, calls))[..].into()),
            _ => (Kind::List, self.items(term, frame, calls).unwrap_or_default()),
        };
        let whole = self.fresh().into();
        args.push(whole);
        calls.push(Call::new(kind, args));
        whole
    }

    /// The operands of a list's items, if the term is a list with variables.
    pub(crate) fn items(&mut self, term: TermId, frame: BlankScope, calls: &mut Vec<Call>) -> Option<Operands> {
        let items = self.terms.items(term).filter(|_| !self.is_ground(term))?;
        Some(items.map(|item| self.operand(item, frame, calls)).collect())
    }

    /// The formula with its variables numbered from 0, followed by those variables.
    fn template(&mut self, formula: TermId) -> Operands {
        let terms = self.terms;
        let numbers = variable_numbers(terms, &[formula]);
        let renumber = |number| numbers.binary_search(&number).ok().map(|place| terms.variable(place as u32));
        let template = Operand::Const(terms.substitute(formula, &renumber));
        let values = numbers.iter().map(|number| self.named(BlankScope::default(), terms.variable(*number)).into());
        [template].into_iter().chain(values).collect()
    }
}

/// A template call that builds its formula from the values that are `bound`, and keeps the other variables in it.
pub(crate) fn keeping_unbound(terms: &Terms, call: &Call, bound: impl Fn(Var) -> bool) -> Call {
    let [Operand::Const(template), values @ .., whole] = &call.args[..] else { return call.clone() };
    let mut args = Operands::new();
    let mut renamed = Vec::new();
    for value in values {
        renamed.push(terms.variable(match value.var().filter(|var| !bound(*var)) {
            Some(var) => kept_number(var),
            None => {
                args.push(*value);
                args.len() as u32 - 1
            }
        }));
    }
    args.insert(0, terms.substitute(*template, &|number| renamed.get(number as usize).copied()).into());
    args.push(*whole);
    Call::giving(1, Kind::Template, args)
}

/// The number that an unbound variable has in a term that is built.
pub(crate) fn kept_number(var: Var) -> u32 {
    KEPT + var.0
}
