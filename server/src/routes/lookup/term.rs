//! Reads a term in the form that `terms=json` gives it.

use n3flow_engine::{Direction, Term};
use oxrdf::{BlankNode, Literal, NamedNode, Variable};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Object {
    Uri {
        value: String,
    },
    Bnode {
        value: String,
    },
    Variable {
        value: String,
    },
    Literal {
        value: String,
        datatype: Option<String>,
        #[serde(rename = "xml:lang")]
        language: Option<String>,
        #[serde(rename = "its:dir")]
        direction: Option<BaseDirection>,
    },
    List {
        value: Vec<Object>,
    },
    Formula {
        value: Vec<Triple>,
    },
    Triple {
        value: Box<Triple>,
    },
}

#[derive(Deserialize)]
struct Triple {
    subject: Object,
    predicate: Object,
    object: Object,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum BaseDirection {
    Ltr,
    Rtl,
}

/// Names are not checked, since the term is only looked up.
pub(super) fn read(text: &str) -> Result<Term, serde_json::Error> {
    serde_json::from_str(text).map(term)
}

fn term(object: Object) -> Term {
    match object {
        Object::Uri { value } => NamedNode::new_unchecked(value).into(),
        Object::Bnode { value } => BlankNode::new_unchecked(value).into(),
        Object::Variable { value } => Term::Variable(Variable::new_unchecked(value)),
        Object::Literal { value, language: Some(language), direction, .. } => {
            let literal = Literal::new_language_tagged_literal_unchecked(value, language);
            match direction {
                None => literal.into(),
                Some(BaseDirection::Ltr) => Term::DirectionalString { literal, direction: Direction::Ltr },
                Some(BaseDirection::Rtl) => Term::DirectionalString { literal, direction: Direction::Rtl },
            }
        }
        Object::Literal { value, datatype: Some(datatype), .. } => {
            Literal::new_typed_literal(value, NamedNode::new_unchecked(datatype)).into()
        }
        Object::Literal { value, .. } => Literal::new_simple_literal(value).into(),
        Object::List { value } => Term::List(value.into_iter().map(term).collect()),
        Object::Formula { value } => Term::Formula(value.into_iter().map(triple).collect()),
        Object::Triple { value } => Term::Triple(Box::new(triple(*value))),
    }
}

fn triple(Triple { subject, predicate, object }: Triple) -> [Term; 3] {
    [subject, predicate, object].map(term)
}
