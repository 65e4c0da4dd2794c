//! Translates one N3 statement to a sentence of RIF Core, or says why RIF can't state it.

use std::collections::{BTreeMap, BTreeSet};

use super::counterparts::{Counterpart, counterpart};
use super::{FUNC, PLAIN_LITERAL, PRED, RIF_IRI, RIF_LOCAL, n3_builtin};
use crate::markup::xml::{self, Escaped};
use crate::vocabulary::{LOG_IMPLIES, LOG_IS_IMPLIED_BY, RDF_TYPE, SEM, XSD_BOOLEAN};
use crate::{MAX_NESTING, Node, Owner, Statement, Store, View};

/// The most lists that nest, and the most operands of a sum or a product. Each takes up to four levels of XML, which
/// must stay within [`MAX_NESTING`] to be read again.
const MAX_DEPTH: usize = MAX_NESTING / 8;

pub(super) enum Xml {
    /// A whole element, as it is written.
    Leaf(String),
    Branch(&'static str, Vec<Xml>),
}

impl Xml {
    pub(super) fn around(name: &'static str, child: Self) -> Self {
        Self::Branch(name, vec![child])
    }

    /// An element with one element in each of its roles.
    fn with_roles<const N: usize>(name: &'static str, roles: [(&'static str, Self); N]) -> Self {
        Self::Branch(name, roles.map(|(role, filler)| Self::around(role, filler)).into())
    }

    fn constant(text: &str, datatype: &str) -> Self {
        Self::Leaf(format!("<Const type=\"{}\">{}</Const>", Escaped(datatype), Escaped(text)))
    }

    fn variable(name: &str) -> Self {
        Self::Leaf(format!("<Var>{}</Var>", Escaped(name)))
    }

    fn apply(kind: &'static str, operator: Self, arguments: Vec<Self>) -> Self {
        let arguments = (!arguments.is_empty()).then_some(Self::Branch("args", arguments));
        Self::Branch(kind, [Self::around("op", operator)].into_iter().chain(arguments).collect())
    }

    fn external(kind: &'static str, iri: &str, arguments: Vec<Self>) -> Self {
        Self::with_roles("External", [("content", Self::apply(kind, Self::constant(iri, RIF_IRI), arguments))])
    }

    fn quantified<'a>(self, quantifier: &'static str, names: impl Iterator<Item = &'a String>) -> Self {
        let mut roles: Vec<_> = names.map(|name| Self::around("declare", Self::variable(name))).collect();
        if roles.is_empty() {
            return self;
        }
        roles.push(Self::around("formula", self));
        Self::Branch(quantifier, roles)
    }
}

pub(super) struct Refusal {
    /// Completes "RIF can't state ...".
    pub(super) what: String,
    /// The formula and the position of the triple in it, if the fault is not the statement's own.
    pub(super) place: Option<(Node, usize)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Fact,
    Premise,
    Conclusion,
}

struct Rule<'a> {
    store: &'a dyn Store,
    part: Part,
    variables: BTreeSet<String>,
    /// The blank nodes of the premise, and the names of their variables.
    existentials: BTreeMap<Node, String>,
}

pub(super) fn sentence(store: &dyn Store, statement: &Statement) -> Result<Xml, Refusal> {
    let refuse = |what| Refusal { what, place: None };
    if statement.graph.is_some() {
        return Err(refuse("a named graph".into()));
    }
    let mut rule = Rule { store, part: Part::Fact, variables: BTreeSet::new(), existentials: BTreeMap::new() };
    let [subject, predicate, object] = statement.triple;
    let (premise, conclusion) = match store.view(predicate) {
        View::Iri(LOG_IMPLIES) => (subject, object),
        View::Iri(LOG_IS_IMPLIED_BY) => (object, subject),
        _ => return rule.triple(statement.triple).map_err(refuse),
    };
    let premise = rule.formula(premise, Part::Premise)?.quantified("Exists", rule.existentials.values());
    let implication =
        Xml::with_roles("Implies", [("if", premise), ("then", rule.formula(conclusion, Part::Conclusion)?)]);
    Ok(implication.quantified("Forall", rule.variables.iter()))
}

impl Rule<'_> {
    fn is_true(&self, node: Node) -> bool {
        matches!(self.store.view(node), View::Literal { lexical, datatype: XSD_BOOLEAN } if lexical == "true")
    }

    fn formula(&mut self, formula: Node, part: Part) -> Result<Xml, Refusal> {
        self.part = part;
        let refuse = |what: &str| Err(Refusal { what: what.into(), place: None });
        let triples = match self.store.view(formula) {
            View::Formula(triples) => triples,
            _ if self.is_true(formula) => Vec::new(),
            View::Literal { datatype: XSD_BOOLEAN, .. } => return refuse("negation, which `false` in a rule is"),
            _ => return refuse("a rule whose premise or conclusion is not written out"),
        };
        let mut conjuncts = Vec::new();
        for (position, triple) in triples.into_iter().enumerate() {
            conjuncts.push(self.triple(triple).map_err(|what| Refusal { what, place: Some((formula, position)) })?);
        }
        Ok(match <[Xml; 1]>::try_from(conjuncts) {
            Ok([only]) => only,
            Err(all) => Xml::Branch("And", all.into_iter().map(|it| Xml::around("formula", it)).collect()),
        })
    }

    fn triple(&mut self, [subject, predicate, object]: [Node; 3]) -> Result<Xml, String> {
        let verb = self.store.view(predicate);
        if let View::Iri(iri) = verb {
            if let Some(name) = n3_builtin(iri) {
                return self.builtin(subject, &name, object);
            }
            if let Some(name) = iri.strip_prefix(SEM) {
                return Err(format!("sem:{name}, which is about named graphs"));
            }
        }
        let is_constant = matches!(verb, View::Iri(_)) || matches!(verb, View::Blank(_)) && !self.is_scoped(predicate);
        if let View::List(arguments) = self.store.view(subject)
            && is_constant
            && self.is_true(object)
        {
            return Ok(Xml::apply("Atom", self.term(predicate, 0)?, self.terms(&arguments, 0)?));
        }
        let (subject, object) = (self.term(subject, 0)?, self.term(object, 0)?);
        if verb == View::Iri(RDF_TYPE) {
            return Ok(Xml::with_roles("Member", [("instance", subject), ("class", object)]));
        }
        let slot = Xml::Branch("slot", vec![self.term(predicate, 0)?, object]);
        Ok(Xml::Branch("Frame", vec![Xml::around("object", subject), slot]))
    }

    fn builtin(&mut self, subject: Node, name: &str, object: Node) -> Result<Xml, String> {
        let counterpart = counterpart(name)?;
        if self.part != Part::Premise {
            return Err(format!("{name} outside a premise"));
        }
        let call = |function: &str, arguments| Xml::external("Expr", &format!("{FUNC}{function}"), arguments);
        let value = match (counterpart, self.store.view(subject)) {
            (Counterpart::Predicate(predicate), _) => {
                return Ok(Xml::external("Atom", &format!("{PRED}{predicate}"), self.terms(&[subject, object], 0)?));
            }
            (Counterpart::Equality, _) => self.term(subject, 0)?,
            (Counterpart::OfSubject(function), _) => call(function, self.terms(&[subject], 0)?),
            (Counterpart::OfItems(function, counts), View::List(items)) if counts.contains(&items.len()) => {
                call(function, self.terms(&items, 0)?)
            }
            (Counterpart::Fold(function), View::List(items)) if (2..=MAX_DEPTH).contains(&items.len()) => {
                let first = self.term(items[0], 0)?;
                self.terms(&items[1..], 0)?.into_iter().fold(first, |left, right| call(function, vec![left, right]))
            }
            _ => return Err(format!("{name} of this subject: it needs a list that is written out, of a usual length")),
        };
        Ok(Xml::with_roles("Equal", [("left", value), ("right", self.term(object, 0)?)]))
    }

    /// Whether this is a blank node of a formula, and not of the document.
    fn is_scoped(&self, node: Node) -> bool {
        matches!(self.store.view(node), View::Local(_)) || matches!(self.store.owner(node), Some(Owner::Formula(_)))
    }

    fn terms(&mut self, nodes: &[Node], depth: usize) -> Result<Vec<Xml>, String> {
        nodes.iter().map(|&node| self.term(node, depth)).collect()
    }

    /// `depth` counts the lists that the term is in.
    fn term(&mut self, node: Node, depth: usize) -> Result<Xml, String> {
        let constant = |text: &str, datatype: &str| {
            let fits = xml::can_hold(text) && xml::can_hold(datatype);
            fits.then(|| Xml::constant(text, datatype)).ok_or_else(|| "a control character, which XML lacks".to_owned())
        };
        let refuse = |what: &str| Err(what.to_owned());
        match self.store.view(node) {
            View::Iri(iri) => constant(iri, RIF_IRI),
            View::Literal { datatype: datatype @ (RIF_IRI | RIF_LOCAL | PLAIN_LITERAL), .. } => {
                Err(format!("a literal of the type <{datatype}>, which it would take for another kind of term"))
            }
            View::Literal { lexical, datatype } => constant(&lexical, datatype),
            View::Tagged { language, .. } if language.contains("--") => refuse("the direction of a string"),
            View::Triple(_) => refuse("a triple term"),
            View::Tagged { lexical, language } => constant(&format!("{lexical}@{language}"), PLAIN_LITERAL),
            View::Blank(number) if !self.is_scoped(node) => constant(&format!("b{number}"), RIF_LOCAL),
            View::Formula(_) => refuse("a formula as a term"),
            View::List(_) if depth == MAX_DEPTH / 2 => Err(format!("lists that nest more than {depth} deep")),
            View::List(items) if items.is_empty() => Ok(Xml::Leaf("<List/>".into())),
            View::List(items) => Ok(Xml::around("List", Xml::Branch("items", self.terms(&items, depth + 1)?))),
            _ if depth > 0 => refuse("a list that holds a variable or a formula's blank node"),
            View::Variable(name) if self.part == Part::Premise || self.variables.contains(&*name) => {
                self.variables.insert(name.to_string());
                Ok(Xml::variable(&name))
            }
            View::Variable(name) => Err(format!("the variable ?{name}, which no premise binds")),
            _ if self.part != Part::Premise => refuse("a blank node in a conclusion"),
            _ => {
                // No variable of N3 has a dot in its name.
                let name = format!("blank.{}", self.existentials.len() + 1);
                Ok(Xml::variable(self.existentials.entry(node).or_insert(name)))
            }
        }
    }
}
