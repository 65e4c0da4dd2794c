//! Replaces a call of a RIF builtin by the N3 builtins that compute it, as `builtins.n3` defines them.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::names::Names;
use super::term::{N3Term, Pattern};
use super::{FUNC, PRED, XSD};
use crate::markup::RDF;
use crate::{Document, Node, Parser, Span, Store, Syntax, View};

const HELPERS: &str = "urn:n3flow:helper#";

/// `{ arguments name result } <= body`
struct Definition {
    arguments: Node,
    result: Node,
    body: Node,
}

struct Library {
    document: Document,
    definitions: HashMap<String, Vec<Definition>>,
}

static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
    let mut document = Document::default();
    Parser::new(Syntax::N3).parse_text(include_str!("builtins.n3"), &mut document).expect("the definitions parse");
    let mut definitions = HashMap::<_, Vec<_>>::default();
    for statement in document.statements() {
        let [heads, _, body] = statement.triple;
        for [arguments, name, result] in triples(&document, heads) {
            if let View::Iri(name) = document.view(name) {
                definitions.entry(name.to_owned()).or_default().push(Definition { arguments, result, body });
            }
        }
    }
    Library { document, definitions }
});

fn triples(document: &Document, formula: Node) -> Vec<[Node; 3]> {
    if let View::Formula(triples) = document.view(formula) { triples } else { Vec::new() }
}

/// One use of a builtin. A predicate has no result.
pub(super) struct Call<'a> {
    pub(super) name: &'a str,
    pub(super) arguments: &'a [N3Term],
    pub(super) result: Option<N3Term>,
    pub(super) span: Span,
}

impl Call<'_> {
    /// Appends the triples that hold when the call does, or says why there are none.
    pub(super) fn expand(&self, names: &mut Names, out: &mut Vec<Pattern>) -> Result<(), String> {
        if !self.name.starts_with(HELPERS) && self.try_expand(names, out) {
            return Ok(());
        }
        let prefixes = [("func", FUNC), ("pred", PRED), ("xs", XSD), ("rdf", RDF)];
        let short =
            prefixes.iter().find_map(|(prefix, iri)| Some(format!("{prefix}:{}", self.name.strip_prefix(iri)?)));
        let name = short.unwrap_or_else(|| format!("<{}>", self.name));
        let role = if self.result.is_some() { "function" } else { "predicate" };
        Err(if LIBRARY.definitions.contains_key(self.name) {
            format!("{name} is not supported as a {role} of {} arguments", self.arguments.len())
        } else {
            format!("the external {role} {name} is not supported")
        })
    }

    fn try_expand(&self, names: &mut Names, out: &mut Vec<Pattern>) -> bool {
        if let Some(datatype) = self.name.strip_prefix(PRED).and_then(|name| name.strip_prefix("is-literal-not-")) {
            return self.expand_negative_guard(datatype, names, out);
        }
        let mut definitions = LIBRARY.definitions.get(self.name).into_iter().flatten();
        let Some((bindings, body)) = definitions.find_map(|it| Some((self.bind(it)?, it.body))) else { return false };
        Instance { bindings, names, span: self.span }.append(body, out);
        true
    }

    fn expand_negative_guard(&self, datatype: &str, names: &mut Names, out: &mut Vec<Pattern>) -> bool {
        let ([argument], None) = (self.arguments, &self.result) else { return false };
        // The argument may be a blank node, which would be another one inside the braces.
        let (alias, name, mut guard) = (names.fresh("value"), format!("{PRED}is-literal-{datatype}"), Vec::new());
        let positive = Call { name: &name, arguments: std::slice::from_ref(&alias), result: None, span: self.span };
        let is_known = !datatype.starts_with("not-") && positive.try_expand(names, &mut guard);
        let triples = [
            [argument.clone(), N3Term::builtin("log#equalTo"), alias.clone()],
            [alias, N3Term::builtin("log#rawType"), N3Term::builtin("log#Literal")],
            [names.fresh("scope"), N3Term::builtin("log#notIncludes"), N3Term::Formula(guard.into())],
        ];
        out.extend(triples.map(|triple| Pattern { triple, span: self.span }));
        is_known
    }

    /// What the variables of a definition's head stand for, if it fits this call.
    fn bind(&self, definition: &Definition) -> Option<HashMap<Node, N3Term>> {
        let mut bindings = HashMap::default();
        match LIBRARY.document.view(definition.arguments) {
            View::List(parameters) if parameters.len() != self.arguments.len() => return None,
            View::List(parameters) => bindings.extend(parameters.into_iter().zip(self.arguments.iter().cloned())),
            _ => bindings.extend([(definition.arguments, N3Term::List(self.arguments.into()))]),
        }
        let is_function = matches!(LIBRARY.document.view(definition.result), View::Variable(_));
        bindings.extend(self.result.clone().map(|result| (definition.result, result)));
        (is_function == self.result.is_some()).then_some(bindings)
    }
}

/// The body of a definition, with the terms of one call for its variables.
struct Instance<'a> {
    bindings: HashMap<Node, N3Term>,
    names: &'a mut Names,
    span: Span,
}

impl Instance<'_> {
    fn append(&mut self, formula: Node, out: &mut Vec<Pattern>) {
        for triple in triples(&LIBRARY.document, formula) {
            let triple = triple.map(|node| self.term(node));
            if let [N3Term::List(arguments), N3Term::Iri(name), object] = &triple {
                let call = |result| Call { name, arguments, result, span: self.span };
                if [Some(object.clone()), None].into_iter().any(|result| call(result).try_expand(self.names, out)) {
                    continue;
                }
            }
            out.push(Pattern { triple, span: self.span });
        }
    }

    fn term(&mut self, node: Node) -> N3Term {
        match LIBRARY.document.view(node) {
            View::Iri(iri) => N3Term::Iri(iri.into()),
            View::Literal { lexical, datatype } => N3Term::Literal(lexical.into(), datatype.into()),
            View::Variable(name) => self.bindings.entry(node).or_insert_with(|| self.names.fresh(&name)).clone(),
            View::List(items) => N3Term::List(items.into_iter().map(|item| self.term(item)).collect()),
            _ => {
                let mut patterns = Vec::new();
                self.append(node, &mut patterns);
                N3Term::Formula(patterns.into())
            }
        }
    }
}
