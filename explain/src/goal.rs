//! Parses the fact that is to be explained, and finds the rows that match it.

use std::ops::ControlFlow;

use n3flow_compiler::{ANONYMOUS, Level, Relation, Role, Row, Rows};
use n3flow_grammar::{Prefixes, Syntax};
use n3flow_model::internal::*;
use n3flow_model::{DEFAULT_GRAPH, Error, ErrorKind};
use n3flow_terms::{Loaded, Reading, Term, TermId, Terms, vocab};

use super::Tables;
use super::steps::{compare, fact_of};
use super::write::with_usual_prefixes;

/// The file name that errors give for the text.
const NAME: &str = "fact";
/// A label with this many digits names a node by its fingerprint. Shorter ones were numbered for one output.
const LABEL_DIGITS: usize = 9;

/// A fact in which a variable stands for any term.
pub struct Goal {
    pub(super) fact: n3flow_model::Row,
    /// The names of its variables, by number.
    pub(super) variables: Vec<Box<str>>,
}

impl Goal {
    /// A fact that is already in the dictionary. `variables` has the names of its variables, by number.
    pub fn new(fact: n3flow_model::Row, variables: Vec<Box<str>>) -> Self {
        Self { fact, variables }
    }

    /// Parses a triple, a `graph sem:contains { triple }`, or a triple with its graph as a fourth term.
    pub fn read(terms: &Terms, text: &str, prefixes: &Prefixes, base: Option<&str>) -> Result<Self, Error> {
        let (scope, prefixes) = (terms.string(NAME), with_usual_prefixes(prefixes));
        let usual = Reading::new(Syntax::N3, scope);
        let reading = Reading { base, prefixes: Some(&prefixes), sem: false, lenient_end: true, ..usual };
        let read = |text: &str| n3flow_terms::read(terms, text, &reading);
        let marked = labels_as_variables(text);
        let (loaded, is_row) = match read(&marked) {
            Ok(loaded) if loaded.graphs.is_empty() => (loaded, false),
            // A quad is read again as a list, in which any term may name the graph and variables keep their names.
            outcome => {
                let has_four = |list| terms.items(list).is_some_and(|items| items.len() == 4);
                let row = read(&format!("({}\n) a 0", marked.trim_end().trim_end_matches('.'))).ok();
                let row = row.filter(|row| matches!(row.default[..], [[list, ..]] if has_four(list)));
                match (row, outcome) {
                    (Some(row), _) => (row, true),
                    (None, Ok(_)) => (Loaded::default(), false),
                    (None, Err(error)) => return Err(Error::syntax(NAME, text, error)),
                }
            }
        };
        let variables = loaded.rules.into_iter().next().map(|source| source.variables).unwrap_or_default();
        let node = |number: u32| {
            let label = variables.get(number as usize)?.strip_prefix("_b").filter(|label| is_fingerprint(label))?;
            let known = u64::from_str_radix(label, 16).ok().and_then(|fingerprint| terms.find_blank(fingerprint));
            Some(known.unwrap_or_else(|| terms.made(&[scope, terms.string(label)])))
        };
        let fact: Option<n3flow_model::Row> = match loaded.default[..] {
            [[list, ..]] if is_row => terms.items(list).and_then(|items| items.collect::<Vec<_>>().try_into().ok()),
            [[graph, vocab::SEM_CONTAINS, formula]] if terms.triples(formula).is_some() => match terms.triples(formula)
            {
                Some(&[[s, p, o]]) => Some([s, p, o, graph]),
                _ => None,
            },
            [[s, p, o]] => Some([s, p, o, DEFAULT_GRAPH]),
            _ => None,
        };
        let mut fact = fact.ok_or_else(|| {
            Error::new(ErrorKind::Request, "the fact to explain must be one triple")
                .help("write it as `:kim a :Ill`, or inside a graph as `:case7 sem:contains { :kim a :Ill }`")
        })?;
        let written = fact;
        for (column, term) in fact.iter_mut().enumerate().filter(|(_, term)| **term != DEFAULT_GRAPH) {
            let first = written.iter().position(|other| other == term).unwrap_or(column);
            *term = match terms.get(*term) {
                Term::Blank | Term::Local(_) => terms.variable(ANONYMOUS + first as u32),
                _ => terms.substitute(*term, &node),
            };
        }
        // A rule is stored with canonically numbered variables, which differ if it was written in a row or a formula.
        if !fact[..3].iter().any(|term| matches!(terms.get(*term), Term::Variable(_))) {
            let normal = terms.normalise([fact[0], fact[1], fact[2]]);
            if normal != fact[..3] {
                return Ok(Self { fact: [normal[0], normal[1], normal[2], fact[3]], variables: Vec::new() });
            }
        }
        Ok(Self { fact, variables })
    }

    /// The fact, which may have variables.
    pub fn fact(&self) -> n3flow_model::Row {
        self.fact
    }

    /// A formula that asks for the fact, unless it is in an isolated graph, whose rules a query can't reach.
    pub fn as_premise(&self, terms: &Terms) -> Option<TermId> {
        let [s, p, o, graph] = self.fact;
        (graph == DEFAULT_GRAPH).then(|| terms.formula(vec![[s, p, o]]))
    }

    /// The relations that rules conclude such a fact in.
    pub(super) fn relations(&self) -> Vec<Relation> {
        match self.fact[3] {
            DEFAULT_GRAPH => vec![Relation::TRIPLE, Relation::new(Role::Proved, 3), Relation::ANSWER],
            _ => vec![Relation::LOCAL, Relation::new(Role::Proved, 4)],
        }
    }

    /// The columns that are known, with the predicate first.
    pub(super) fn pattern(&self, terms: &Terms) -> Vec<Option<TermId>> {
        let [s, p, o, graph] = self.fact;
        let columns = [p, s, o, graph].into_iter().filter(|term| *term != DEFAULT_GRAPH);
        columns.map(|term| (!matches!(terms.get(term), Term::Variable(_))).then_some(term)).collect()
    }

    /// Whether a fact is the one that is asked for, with some values for the variables.
    pub(super) fn fits(&self, terms: &Terms, fact: n3flow_model::Row) -> bool {
        let is_variable = |term| term != DEFAULT_GRAPH && matches!(terms.get(term), Term::Variable(_));
        let repeats_agree = |a: usize| (0..a).all(|b| self.fact[a] != self.fact[b] || fact[a] == fact[b]);
        (0..4).all(|column| {
            (self.fact[column] == fact[column] || is_variable(self.fact[column])) && repeats_agree(column)
        })
    }

    /// Of the facts that fit, takes the least, and returns its row in each relation that has it.
    pub(super) fn matching_rows(&self, tables: &Tables<'_>) -> Vec<Row> {
        let terms = tables.runtime().terms;
        let mut matching_rows: Vec<Row> = Vec::new();
        for relation in self.relations().into_iter().chain((self.fact[3] != DEFAULT_GRAPH).then_some(Relation::MEMBER))
        {
            let _ = tables.each(relation, &self.pattern(terms), Level::NEVER, &mut |columns| {
                let row = Row::new(relation, columns.iter().copied());
                let fact = fact_of(&row);
                match matching_rows.first().map(|best| compare(terms, fact, fact_of(best))) {
                    _ if !self.fits(terms, fact) => {}
                    Some(order) if order.is_gt() => {}
                    Some(order) if order.is_eq() => matching_rows.push(row),
                    _ => matching_rows = vec![row],
                }
                ControlFlow::Continue(())
            });
        }
        matching_rows
    }
}

/// Whether a word is a blank node label such as `_:b1`, which names a node only within one output.
pub fn is_numbered_label(word: &str) -> bool {
    let digits = word.trim_end_matches('.').strip_prefix("_:b");
    digits.is_some_and(|digits| digits.len() < LABEL_DIGITS && digits.parse::<u32>().is_ok())
}

/// Whether the digits of a label `_:b…` are a node's fingerprint, which names it in every output.
pub fn is_fingerprint(digits: &str) -> bool {
    (LABEL_DIGITS..=16).contains(&digits.len()) && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
}

/// Writes `_:b…` as `?_b…` outside strings. Parsed as a label, it would be a new node, and a different one in each
/// formula.
fn labels_as_variables(text: &str) -> String {
    let (mut marked, mut rest, mut quote) = (String::new(), text, None);
    while let Some(next) = rest.chars().next() {
        let starts_term = marked.chars().next_back().is_none_or(|last| last.is_whitespace() || "({,".contains(last));
        let label = rest.strip_prefix("_:b").and_then(|label| label.split(|c: char| !c.is_alphanumeric()).next());
        let mut taken = next.len_utf8();
        match (quote, next) {
            (None, '_') if starts_term && label.is_some_and(is_fingerprint) => {
                marked.push_str("?_");
                rest = &rest[2..];
                continue;
            }
            (None, '"') => quote = Some(next),
            (None, '\'') if starts_term => quote = Some(next),
            (Some(_), '\\') => taken += rest[1..].chars().next().map_or(0, char::len_utf8),
            (Some(open), _) if open == next => quote = None,
            _ => {}
        }
        marked.push_str(&rest[..taken]);
        rest = &rest[taken..];
    }
    marked
}
