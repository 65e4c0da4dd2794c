//! Translates the formulas and terms of one rule. A disjunction is multiplied out, since an N3 premise has none.

use foldhash::HashMap;

use super::builtins::Call;
use super::names::Names;
use super::term::{N3Term, Pattern, terms_of};
use super::{PRED, XSD, n3_builtin};
use crate::error::{Fault, quote};
use crate::markup::fault;
use crate::markup::xml::Element;
use crate::vocabulary::{RDF_TYPE, XSD_STRING};

/// The most premises that one condition may be multiplied out to.
const MAX_BRANCHES: usize = 1024;

/// A conjunction.
#[derive(Clone, Default)]
pub(super) struct Branch {
    /// The patterns that match data.
    pub(super) atoms: Vec<Pattern>,
    /// The calls of builtins.
    pub(super) calls: Vec<Pattern>,
}

pub(super) struct Translator<'a> {
    names: Names,
    /// What each name stands for, innermost last.
    scope: HashMap<String, Vec<N3Term>>,
    /// Whether `Exists` declares variables, whose values can be shown, in the place of blank nodes.
    is_query: bool,
    /// How many more terms the disjunctions of the document may copy.
    budget: &'a mut usize,
}

impl<'a> Translator<'a> {
    pub(super) fn new(is_query: bool, budget: &'a mut usize) -> Self {
        Self { names: Names::default(), scope: HashMap::default(), is_query, budget }
    }

    /// Brings the variables of `Forall` or `Exists` into scope, and returns their names.
    pub(super) fn declare(&mut self, quantifier: &Element) -> Result<Vec<String>, Fault> {
        quantifier.allow(&["declare", "formula"])?;
        let mut declared = Vec::new();
        for role in quantifier.roles("declare") {
            let variable = role.filler()?;
            if variable.kind() != "Var" {
                return Err(variable.refuse("`<Var>`"));
            }
            let written = variable.content()?.trim_ascii();
            let (name, is_blank) = (self.names.take(written), quantifier.kind() == "Exists" && !self.is_query);
            let term = if is_blank { N3Term::Existential(name) } else { N3Term::Variable(name) };
            self.scope.entry(written.to_owned()).or_default().push(term);
            declared.push(written.to_owned());
        }
        Ok(declared)
    }

    /// The conjunctions of which at least one holds when the formula does.
    pub(super) fn condition(&mut self, formula: &Element) -> Result<Vec<Branch>, Fault> {
        let mut branch = Branch::default();
        match formula.kind() {
            "And" | "Or" => return self.connective(formula),
            "Exists" => {
                let declared = self.declare(formula)?;
                let branches = self.condition(formula.part("formula")?);
                declared.iter().for_each(|name| drop(self.scope.get_mut(name).and_then(Vec::pop)));
                return branches;
            }
            "Equal" => self.equality(formula, &mut branch.calls)?,
            "External" => self.call(formula, None, &mut branch.calls)?,
            _ => self.atomic(formula, &mut branch)?,
        }
        Ok(vec![branch])
    }

    fn connective(&mut self, formula: &Element) -> Result<Vec<Branch>, Fault> {
        formula.allow(&["formula"])?;
        let is_conjunction = formula.kind() == "And";
        let mut branches = vec![Branch::default(); usize::from(is_conjunction)];
        for role in formula.roles("formula") {
            let more = self.condition(role.filler()?)?;
            let count = if is_conjunction { branches.len() * more.len() } else { branches.len() + more.len() };
            if count > MAX_BRANCHES {
                let message = format!("the disjunctions have more than the limit of {MAX_BRANCHES} combinations");
                return Err(fault(formula.tag.span, message).with_help("give a disjunction a predicate of its own"));
            }
            if !is_conjunction {
                branches.extend(more);
                continue;
            }
            let mut product = Vec::new();
            for (number, branch) in branches.into_iter().enumerate() {
                self.spend(&branch, more.len().saturating_sub(1), formula)?;
                for (mut branch, addition) in std::iter::repeat_n(branch, more.len()).zip(&more) {
                    self.spend(addition, number.min(1), formula)?;
                    branch.atoms.extend_from_slice(&addition.atoms);
                    branch.calls.extend_from_slice(&addition.calls);
                    product.push(branch);
                }
            }
            branches = product;
        }
        Ok(branches)
    }

    /// Accounts for `copies` further copies of a branch.
    pub(super) fn spend(&mut self, branch: &Branch, copies: usize, cause: &Element) -> Result<(), Fault> {
        let mut size = 0;
        if copies > 0 {
            terms_of(&branch.atoms).chain(terms_of(&branch.calls)).for_each(|term| term.walk(&mut |_| size += 1));
        }
        let refuse = || fault(cause.tag.span, "multiplying out the disjunctions makes the rules larger than the limit");
        *self.budget = self.budget.checked_sub(size * copies).ok_or_else(refuse)?;
        Ok(())
    }

    /// Adds an atom, a frame or a membership.
    pub(super) fn atomic(&mut self, formula: &Element, Branch { atoms, calls }: &mut Branch) -> Result<(), Fault> {
        let mut add = |triple: [N3Term; 3], source: &Element| {
            if let N3Term::Iri(iri) = &triple[1]
                && let Some(name) = n3_builtin(iri)
            {
                let message = format!("{name} is a builtin of N3, which RIF can't use as a name of its own");
                return Err(fault(source.tag.span, message));
            }
            atoms.push(Pattern { triple, span: source.tag.span });
            Ok(())
        };
        match formula.kind() {
            "Atom" => {
                formula.allow(&["op", "args"])?;
                let arguments = N3Term::List(self.terms(formula.parts("args")?, calls)?.into());
                add([arguments, formula.part("op")?.constant()?, N3Term::truth()], formula)
            }
            "Member" => {
                formula.allow(&["instance", "class"])?;
                let instance = self.term(formula.part("instance")?, calls)?;
                add([instance, N3Term::Iri(RDF_TYPE.into()), self.term(formula.part("class")?, calls)?], formula)
            }
            "Frame" => {
                formula.allow(&["object", "slot"])?;
                let object = self.term(formula.part("object")?, calls)?;
                formula.roles("slot").try_for_each(|slot| match slot.elements()? {
                    [key, value] => add([object.clone(), self.term(key, calls)?, self.term(value, calls)?], slot),
                    _ => Err(fault(slot.tag.span, "`<slot>` holds two elements, a key and a value")),
                })
            }
            _ => Err(formula.refuse("a formula")),
        }
    }

    fn equality(&mut self, formula: &Element, calls: &mut Vec<Pattern>) -> Result<(), Fault> {
        formula.allow(&["left", "right"])?;
        let (mut left, mut right) = (formula.part("left")?, formula.part("right")?);
        if left.kind() == "External" {
            std::mem::swap(&mut left, &mut right);
        }
        let left = by_value(self.term(left, calls)?);
        if right.kind() == "External" {
            return self.call(right, Some(left), calls);
        }
        let (right, span) = (by_value(self.term(right, calls)?), formula.tag.span);
        if let (N3Term::Literal(..), N3Term::Literal(..)) = (&left, &right) {
            let (name, mut differ) = (format!("{PRED}literal-not-identical"), Vec::new());
            let call = Call { name: &name, arguments: &[left, right], result: None, span };
            call.expand(&mut self.names, &mut differ).map_err(|message| fault(span, message))?;
            let triple =
                [self.names.fresh("scope"), N3Term::builtin("log#notIncludes"), N3Term::Formula(differ.into())];
            calls.push(Pattern { triple, span });
        } else {
            calls.push(Pattern { triple: [left, N3Term::builtin("log#equalTo"), right], span });
        }
        Ok(())
    }

    /// Adds an external function with this result, or without one an external predicate.
    fn call(&mut self, external: &Element, result: Option<N3Term>, calls: &mut Vec<Pattern>) -> Result<(), Fault> {
        external.allow(&["content"])?;
        let (content, expected) = (external.part("content")?, if result.is_some() { "Expr" } else { "Atom" });
        if content.kind() != expected {
            return Err(content.tag.unexpected(&format!("`<{expected}>`")));
        }
        content.allow(&["op", "args"])?;
        let operator = content.part("op")?;
        let span = operator.tag.span;
        let N3Term::Iri(name) = operator.constant()? else { return Err(fault(span, "a builtin is named by an IRI")) };
        let arguments: Vec<_> = self.terms(content.parts("args")?, calls)?.into_iter().map(by_value).collect();
        let call = Call { name: &name, arguments: &arguments, result, span };
        call.expand(&mut self.names, calls).map_err(|message| fault(span, message))
    }

    fn terms(&mut self, elements: &[Element], calls: &mut Vec<Pattern>) -> Result<Vec<N3Term>, Fault> {
        elements.iter().map(|element| self.term(element, calls)).collect()
    }

    fn term(&mut self, element: &Element, calls: &mut Vec<Pattern>) -> Result<N3Term, Fault> {
        match element.kind() {
            "Const" => element.constant(),
            "Var" => {
                let name = element.content()?.trim_ascii();
                let undeclared = || fault(element.tag.span, format!("the variable {} is not declared", quote(name)));
                self.scope.get(name).and_then(|meanings| meanings.last()).cloned().ok_or_else(undeclared)
            }
            "List" => {
                element.allow(&["items"])?;
                Ok(N3Term::List(self.terms(element.parts("items")?, calls)?.into()))
            }
            "External" => {
                let result = self.names.fresh("result");
                self.call(element, Some(result.clone()), calls).map(|()| result)
            }
            _ => Err(element.refuse("a term")),
        }
    }
}

/// A literal of a type that is derived from `xs:string` is the same value as the plain string.
fn by_value(term: N3Term) -> N3Term {
    let derived = ["normalizedString", "token", "language", "Name", "NCName", "NMTOKEN"];
    match term {
        N3Term::Literal(text, datatype) if datatype.strip_prefix(XSD).is_some_and(|name| derived.contains(&name)) => {
            N3Term::Literal(text, XSD_STRING.into())
        }
        other => other,
    }
}
