//! Which arguments of a builtin are lists.

use n3flow_terms::{Term, Terms, vocab};

use super::{Call, Form, Kind, Operand};

/// The builtins outside `list:` whose subject is a list of operands.
const TAKE_OPERANDS: [&str; 14] = [
    "sum",
    "difference",
    "product",
    "quotient",
    "integerQuotient",
    "remainder",
    "exponentiation",
    "max",
    "min",
    "memberCount",
    "concatenation",
    "format",
    "join",
    "conjunction",
];

impl Call {
    /// The places of the arguments that the builtin takes as lists, and that may be cells instead.
    pub(crate) fn list_arguments(&self, terms: &Terms) -> Vec<usize> {
        let Kind::Builtin(builtin, subject, object) = &self.function.0 else { return Vec::new() };
        let (namespace, name) = builtin.0.iri().rsplit_once('#').unwrap_or_default();
        let is_of_lists = namespace.ends_with("/list");
        let mut places = match (subject, name) {
            (_, "in") if is_of_lists => Vec::new(),
            (Form::Term, _) if is_of_lists || TAKE_OPERANDS.contains(&name) => vec![0],
            (Form::List(len), "append" | "intersection") if is_of_lists => (0..*len).collect(),
            (Form::List(1..), "memberAt" | "remove" | "removeAt") if is_of_lists => vec![0],
            _ => Vec::new(),
        };
        if is_of_lists && *object == Form::Term && (name == "in" || name.ends_with("EqualTo")) {
            places.push(subject.len());
        }
        places.retain(|place| match self.args[*place] {
            Operand::Var(_) => true,
            Operand::Const(term) => term != vocab::RDF_NIL && matches!(terms.get(term), Term::Iri(_)),
        });
        places
    }
}
