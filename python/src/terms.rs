//! Converts between the library's terms and the classes of `_terms.py`.

use std::collections::HashMap;

use n3flow::oxrdf::{self, BlankNode, Literal, NamedNode, Variable};
use n3flow::{Direction, Fact, Term};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyTuple;

pub(crate) type Object = Py<PyAny>;

struct Classes {
    /// The function that makes an IRI, or the empty list for `rdf:nil`.
    named: Object,
    iri: Object,
    blank_node: Object,
    literal: Object,
    variable: Object,
    list: Object,
    formula: Object,
    triple: Object,
}

fn classes(py: Python<'_>) -> PyResult<&'static Classes> {
    static CLASSES: PyOnceLock<Classes> = PyOnceLock::new();
    CLASSES.get_or_try_init(py, || {
        let module = py.import("n3flow._terms")?;
        let class = |name: &str| module.getattr(name).map(Bound::unbind);
        Ok(Classes {
            named: class("named")?,
            iri: class("IRI")?,
            blank_node: class("BlankNode")?,
            literal: class("Literal")?,
            variable: class("Variable")?,
            list: class("List")?,
            formula: class("Formula")?,
            triple: class("TripleTerm")?,
        })
    })
}

/// Makes Python's terms.
pub(crate) struct Exporter<'py> {
    py: Python<'py>,
    classes: &'static Classes,
    known: HashMap<Term, Object>,
}

impl<'py> Exporter<'py> {
    pub(crate) fn new(py: Python<'py>) -> PyResult<Self> {
        Ok(Self { py, classes: classes(py)?, known: HashMap::new() })
    }

    /// As [`term`](Self::term), with one object for all that are equal. Rows repeat their terms a lot.
    pub(crate) fn shared(&mut self, term: &Term) -> PyResult<Object> {
        if let Some(object) = self.known.get(term) {
            return Ok(object.clone_ref(self.py));
        }
        let object = self.term(term)?;
        self.known.insert(term.clone(), object.clone_ref(self.py));
        Ok(object)
    }

    pub(crate) fn row<'a>(&mut self, terms: impl IntoIterator<Item = &'a Term>) -> PyResult<Vec<Object>> {
        terms.into_iter().map(|term| self.shared(term)).collect()
    }

    /// Three terms, or four with a graph.
    pub(crate) fn fact(&mut self, fact: &Fact) -> PyResult<Vec<Object>> {
        self.row([&fact.subject, &fact.predicate, &fact.object].into_iter().chain(&fact.graph))
    }

    pub(crate) fn term(&self, term: &Term) -> PyResult<Object> {
        let (py, classes) = (self.py, self.classes);
        match term {
            Term::Rdf(oxrdf::Term::NamedNode(iri)) => classes.named.call1(py, (iri.as_str(),)),
            Term::Rdf(oxrdf::Term::BlankNode(node)) => classes.blank_node.call1(py, (node.as_str(),)),
            Term::Rdf(oxrdf::Term::Literal(literal)) => self.literal(literal, None),
            Term::DirectionalString { literal, direction } => self.literal(literal, Some(*direction)),
            Term::Variable(variable) => classes.variable.call1(py, (variable.as_str(),)),
            Term::List(items) => classes.list.call1(py, (self.tuple(items)?,)),
            Term::Triple(parts) => classes.triple.call1(py, self.tuple(&parts[..])?),
            Term::Formula(triples) => {
                let triples = triples.iter().map(|triple| self.tuple(triple)).collect::<PyResult<Vec<_>>>()?;
                classes.formula.call1(py, (triples,))
            }
            other => Err(PyTypeError::new_err(format!("Python has no class for the term {other}"))),
        }
    }

    fn literal(&self, literal: &Literal, direction: Option<Direction>) -> PyResult<Object> {
        let datatype = literal.language().is_none().then(|| literal.datatype().as_str());
        let direction = direction.map(|direction| direction.to_string());
        self.classes.literal.call1(self.py, (literal.value(), datatype, literal.language(), direction))
    }

    fn tuple(&self, terms: &[Term]) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(self.py, terms.iter().map(|term| self.term(term)).collect::<PyResult<Vec<_>>>()?)
    }
}

/// The library's term for one of Python's.
pub(crate) fn import(term: &Bound<'_, PyAny>) -> PyResult<Term> {
    let (py, classes) = (term.py(), classes(term.py())?);
    let is = |class: &Object| term.is_instance(class.bind(py));
    let text = |name: &str| -> PyResult<String> { term.getattr(name)?.extract() };
    Ok(if is(&classes.iri)? {
        NamedNode::new_unchecked(text("value")?).into()
    } else if is(&classes.literal)? {
        import_literal(term)?
    } else if is(&classes.blank_node)? {
        BlankNode::new_unchecked(text("label")?).into()
    } else if is(&classes.variable)? {
        Term::Variable(Variable::new_unchecked(text("name")?))
    } else if is(&classes.list)? {
        Term::List(term.try_iter()?.map(|item| import(&item?)).collect::<PyResult<_>>()?)
    } else if is(&classes.formula)? {
        let triple = |triple: Bound<'_, PyAny>| import_three(|column| triple.get_item(column));
        Term::Formula(term.try_iter()?.map(|it| triple(it?)).collect::<PyResult<_>>()?)
    } else if is(&classes.triple)? {
        Term::Triple(Box::new(import_three(|column| term.getattr(["subject", "predicate", "object"][column]))?))
    } else {
        return Err(PyTypeError::new_err(format!("{term:?} is not a term")));
    })
}

fn import_three<'py>(part: impl Fn(usize) -> PyResult<Bound<'py, PyAny>>) -> PyResult<[Term; 3]> {
    Ok([import(&part(0)?)?, import(&part(1)?)?, import(&part(2)?)?])
}

fn import_literal(term: &Bound<'_, PyAny>) -> PyResult<Term> {
    let optional = |name: &str| -> PyResult<Option<String>> { term.getattr(name)?.extract() };
    let lexical: String = term.getattr("lexical")?.extract()?;
    let Some(language) = optional("language")? else {
        let datatype: String = term.getattr("datatype")?.getattr("value")?.extract()?;
        return Ok(Literal::new_typed_literal(lexical, NamedNode::new_unchecked(datatype)).into());
    };
    let literal = Literal::new_language_tagged_literal_unchecked(lexical, language);
    Ok(match optional("direction")?.as_deref() {
        None => literal.into(),
        Some("rtl") => Term::DirectionalString { literal, direction: Direction::Rtl },
        Some(_) => Term::DirectionalString { literal, direction: Direction::Ltr },
    })
}
