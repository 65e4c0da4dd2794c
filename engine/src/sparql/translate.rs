//! Translates a SPARQL `SELECT` or `CONSTRUCT` of basic patterns, filters and `NOT EXISTS` into one N3 rule.
//!
//! ```text
//! SELECT ?p { ?p :age ?n FILTER(?n < 16) FILTER NOT EXISTS { ?p :guardian ?g } }
//!
//! { ?v0 :age ?v1 . ("key" ?v1) <filter> true . [] log:notIncludes { ?v0 :guardian ?v2 } } => { (?v0) a true }
//! ```

use std::sync::Arc;

use foldhash::HashMap;
use n3flow_grammar::Prefixes;
use n3flow_model::internal::*;
use oxrdf::Variable;
use oxrdf::vocab::xsd;
use spargebra::algebra::{Expression, Function, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};
use spargebra::{Query, SparqlParser, SparqlSyntaxError};

use super::filter::{FILTER, Filter, Filters};
use super::size::check_size;
use crate::api::{Error, ErrorKind, Place};

const NOT_INCLUDES: &str = "http://www.w3.org/2000/10/swap/log#notIncludes";

/// What the rows of a query are.
#[derive(Clone, PartialEq)]
pub(crate) enum Columns {
    /// The triples that it concludes.
    Triple,
    /// Those of them that RDF allows.
    RdfTriple,
    /// The values of these variables. The rule concludes them as a list, in the subject's place.
    Variables(Arc<[String]>),
}

/// A query as N3.
pub(crate) struct Translation {
    pub(crate) rule: String,
    pub(crate) columns: Columns,
    pub(crate) filters: Vec<Arc<Filter>>,
}

/// Errors call the text `file`. The filters of the query are added to `known`.
pub(crate) fn translate(
    file: &str,
    text: &str,
    prefixes: &Prefixes,
    base: Option<&str>,
    known: &Filters,
) -> Result<Translation, Error> {
    check_size(text)?;
    let parser = base.and_then(|base| SparqlParser::new().with_base_iri(base).ok()).unwrap_or_default();
    let parser =
        prefixes.iter().fold(parser, |parser, (name, iri)| parser.clone().with_prefix(name, iri).unwrap_or(parser));
    let query = parser.clone().parse_query(text).map_err(|error| match parser.parse_update(text) {
        Ok(_) => unsupported("an update"),
        Err(_) => syntax_error(file, text, &error),
    })?;
    let (mut pattern, template) = match &query {
        Query::Ask { .. } => return Err(unsupported("ASK")),
        Query::Describe { .. } => return Err(unsupported("DESCRIBE")),
        _ if query.dataset().is_some() => return Err(unsupported("FROM")),
        Query::Select { pattern, .. } => (pattern, None),
        Query::Construct { pattern, template, .. } => (pattern, Some(template)),
    };
    if let GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } = pattern {
        pattern = inner;
    }
    let (pattern, selected) = match pattern {
        GraphPattern::Project { inner, variables } => (&**inner, &variables[..]),
        other => (other, &[][..]),
    };
    let (mut translator, mut names) = (Translator { known, filters: Vec::new(), variables: 0 }, Names::default());
    let premise = translator.pattern(pattern, &Names::default(), &mut names)?;
    let bound = |variable: &Variable| {
        let unbound = || Error::new(ErrorKind::Request, format!("no pattern of the query binds {variable}"));
        names.get(&variable.to_string()).cloned().ok_or_else(unbound)
    };
    let (conclusion, columns) = if let Some(template) = template {
        let mut term = |term: &TermPattern| match term {
            TermPattern::Variable(variable) => bound(variable),
            other => Ok(other.to_string()),
        };
        (template.iter().map(|it| triple(it, &mut term)).collect::<Result<_, _>>()?, Columns::RdfTriple)
    } else {
        let values = selected.iter().map(bound).collect::<Result<Vec<_>, _>>()?.join(" ");
        (format!("({values}) a true"), Columns::Variables(selected.iter().map(|it| it.as_str().to_owned()).collect()))
    };
    Ok(Translation { rule: format!("{{ {premise}}} => {{ {conclusion} }} ."), columns, filters: translator.filters })
}

/// The N3 variable for each variable or blank node of the query.
type Names = HashMap<String, String>;

struct Translator<'a> {
    known: &'a Filters,
    filters: Vec<Arc<Filter>>,
    variables: usize,
}

impl Translator<'_> {
    /// `outer` is what the patterns around an `EXISTS` have bound, and `own` gets the variables that are new inside it.
    fn pattern(&mut self, pattern: &GraphPattern, outer: &Names, own: &mut Names) -> Result<String, Error> {
        match pattern {
            GraphPattern::Bgp { patterns } => {
                let mut term = |term: &TermPattern| {
                    let written = term.to_string();
                    if !matches!(term, TermPattern::Variable(_) | TermPattern::BlankNode(_)) {
                        return Ok(written);
                    }
                    self.variables += 1;
                    let known = outer.get(&written).cloned();
                    Ok(known.unwrap_or_else(|| own.entry(written).or_insert(format!("?v{}", self.variables)).clone()))
                };
                patterns.iter().map(|it| triple(it, &mut term)).collect()
            }
            GraphPattern::Join { left, right } => {
                Ok(self.pattern(left, outer, own)? + &self.pattern(right, outer, own)?)
            }
            GraphPattern::Filter { expr, inner } => {
                let (patterns, mut visible) = (self.pattern(inner, outer, own)?, outer.clone());
                // A filter sees only the variables of its own group.
                inner.on_in_scope_variable(|variable| {
                    visible.extend(own.get_key_value(&variable.to_string()).map(|(a, b)| (a.clone(), b.clone())));
                });
                Ok(patterns + &self.condition(expr, &visible)?)
            }
            other => Err(unsupported(name_of(other))),
        }
    }

    fn condition(&mut self, expression: &Expression, visible: &Names) -> Result<String, Error> {
        match expression {
            Expression::And(left, right) => Ok(self.condition(left, visible)? + &self.condition(right, visible)?),
            // Rows are a set, so it makes no difference how often the pattern matches.
            Expression::Exists(pattern) => self.pattern(pattern, visible, &mut Names::default()),
            Expression::Not(negated) if matches!(**negated, Expression::Exists(_)) => {
                Ok(format!("[] <{NOT_INCLUDES}> {{ {}}} . ", self.condition(negated, visible)?))
            }
            _ => {
                let mut variables = Vec::new();
                find_variables(expression, &mut variables)?;
                variables.retain(|variable| visible.contains_key(&variable.to_string()));
                let values: String = variables.iter().flat_map(|it| [" ", &visible[&it.to_string()]]).collect();
                let filter = self.known.add(expression, variables);
                let call = format!("(\"{}\"{values}) <{FILTER}> true . ", filter.key);
                self.filters.push(filter);
                Ok(call)
            }
        }
    }
}

fn triple(
    triple: &TriplePattern,
    term: &mut dyn FnMut(&TermPattern) -> Result<String, Error>,
) -> Result<String, Error> {
    let predicate = match triple.predicate.clone() {
        NamedNodePattern::NamedNode(iri) => iri.into(),
        NamedNodePattern::Variable(variable) => variable.into(),
    };
    let mut part = |part: &TermPattern| match part {
        #[cfg(feature = "rdf-12")]
        TermPattern::Triple(inner) => Ok(format!("<<( {})>>", self::triple(inner, term)?.trim_end_matches(". "))),
        other => term(other),
    };
    Ok(format!("{} {} {} . ", part(&triple.subject)?, part(&predicate)?, part(&triple.object)?))
}

/// Also refuses what is not a function of those variables, since a retraction has to get the same result again.
fn find_variables(expression: &Expression, found: &mut Vec<Variable>) -> Result<(), Error> {
    use Expression::*;
    let operands: Vec<&Expression> = match expression {
        NamedNode(_) | Literal(_) => Vec::new(),
        Variable(variable) | Bound(variable) => {
            found.extend((!found.contains(variable)).then(|| variable.clone()));
            Vec::new()
        }
        Or(a, b) | And(a, b) | Equal(a, b) | SameTerm(a, b) | Greater(a, b) | GreaterOrEqual(a, b) => vec![a, b],
        Less(a, b) | LessOrEqual(a, b) | Add(a, b) | Subtract(a, b) | Multiply(a, b) | Divide(a, b) => vec![a, b],
        UnaryPlus(a) | UnaryMinus(a) | Not(a) => vec![a],
        If(a, b, c) => vec![a, b, c],
        In(a, items) => items.iter().chain([&**a]).collect(),
        Exists(_) => return Err(unsupported("EXISTS inside an expression other than &&")),
        FunctionCall(
            name @ (Function::Now | Function::Rand | Function::Uuid | Function::StrUuid | Function::BNode),
            _,
        ) => {
            return Err(unsupported(&format!("{name}()")));
        }
        FunctionCall(Function::Custom(iri), _)
            if !iri.as_str().starts_with(xsd::STRING.as_str().trim_end_matches("string")) =>
        {
            return Err(unsupported(&format!("the function {iri}")));
        }
        Coalesce(operands) | FunctionCall(_, operands) => operands.iter().collect(),
    };
    operands.into_iter().try_for_each(|operand| find_variables(operand, found))
}

fn name_of(pattern: &GraphPattern) -> &'static str {
    match pattern {
        GraphPattern::Path { .. } => "a property path with `*`, `+`, `?`, `|` or `!`",
        GraphPattern::LeftJoin { .. } => "OPTIONAL",
        GraphPattern::Union { .. } => "UNION",
        GraphPattern::Graph { .. } => "GRAPH",
        GraphPattern::Minus { .. } => "MINUS",
        GraphPattern::Values { .. } => "VALUES",
        GraphPattern::OrderBy { .. } => "ORDER BY",
        GraphPattern::Slice { .. } => "LIMIT or OFFSET",
        GraphPattern::Service { .. } => "SERVICE",
        _ if is_grouped(pattern) => "GROUP BY or an aggregate",
        GraphPattern::Extend { .. } => "BIND or AS",
        GraphPattern::Project { .. } | GraphPattern::Distinct { .. } | GraphPattern::Reduced { .. } => "a subquery",
        _ => "LATERAL",
    }
}

fn is_grouped(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Extend { inner, .. } | GraphPattern::Filter { inner, .. } => is_grouped(inner),
        other => matches!(other, GraphPattern::Group { .. }),
    }
}

fn unsupported(name: &str) -> Error {
    Error::new(ErrorKind::Request, format!("{name} is not supported in a standing query"))
        .help("use SELECT or CONSTRUCT with triple patterns, FILTER and NOT EXISTS, or write the query in N3")
}

/// The parser gives the place only in its message.
fn syntax_error(file: &str, text: &str, error: &SparqlSyntaxError) -> Error {
    let message = error.to_string();
    let place = message.strip_prefix("error at ").and_then(|rest| {
        let mut numbers = rest.split(':').map(|number| number.parse::<usize>().ok()?.checked_sub(1));
        let (line, column) = (numbers.next()??, numbers.next()??);
        let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
        Some(Place::new(file, text, text[start..].char_indices().nth(column).map_or(text.len(), |(at, _)| start + at)))
    });
    let message =
        if place.is_some() { "this is not valid SPARQL, or has a prefix that is not declared" } else { &message };
    Error::new(ErrorKind::Syntax, message).at(place)
}
