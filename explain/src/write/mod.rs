//! Chooses the writer for a format, and has the wording that the formats share.

mod brief;
mod dot;
mod json;
mod n3;
mod records;
mod text;

use std::io::{self, BufWriter, Write};

use n3flow_compiler::ANONYMOUS;
use n3flow_grammar::{Node, Prefixes, Store, View, write_term};
use n3flow_model::{DEFAULT_GRAPH, Lexicon};
use n3flow_terms::{Term, TermId, Terms, variable_index, vocab};

use super::ExplanationFormat;
use super::steps::{Reason, RuleId, Step, Steps};

/// The most characters of a term, and the most graphs of a fact, that people are shown.
const SHOWN_CHARACTERS: usize = 400;
const SHOWN_GRAPHS: usize = 5;

/// The prefixes that built-in steps use, even if the sources don't declare them.
const USUAL_PREFIXES: [(&str, &str); 4] = [
    ("sem", "https://example.org/ns/semantics#"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("log", "http://www.w3.org/2000/10/swap/log#"),
];

/// Adds `sem:`, `rdf:`, `rdfs:` and `log:` to the prefixes, unless they are declared.
pub fn with_usual_prefixes(own: &Prefixes) -> Prefixes {
    own.iter().chain(USUAL_PREFIXES.into_iter().filter(|(name, _)| own.get(name).is_none())).collect()
}

pub(super) fn write(
    out: &mut dyn Write,
    format: ExplanationFormat,
    steps: &Steps,
    lexicon: &Lexicon,
) -> io::Result<()> {
    let terms = lexicon.terms.read_recursive();
    let printer = Printer::new(&terms, lexicon, steps);
    let mut out = BufWriter::new(out);
    match format {
        ExplanationFormat::Text => text::write(&mut out, &printer),
        ExplanationFormat::Brief => brief::write(&mut out, &printer),
        ExplanationFormat::Json => json::write(&mut out, &printer),
        ExplanationFormat::Dot => dot::write(&mut out, &printer),
        ExplanationFormat::N3 => n3::write(&mut out, &printer),
    }?;
    out.flush()
}

/// An explanation, with what is needed to spell its terms.
pub(super) struct Printer<'a> {
    terms: &'a Terms,
    prefixes: Prefixes,
    steps: &'a Steps,
}

/// Shows variables under the names that their rule gives them. The upper 32 bits of a node say which rule that is.
impl Store for Printer<'_> {
    fn view(&self, node: Node) -> View<'_> {
        let (term, names) = (TermId::from(node), ((node.0 >> 32) as usize).checked_sub(1).map(RuleId));
        let part = |part: Node| self.node(part.into(), names);
        match (self.terms.get(term), self.terms.view(term.into())) {
            (Term::Variable(number), _) => View::Variable(self.variable(variable_index(number), names).into()),
            (_, View::List(items)) => View::List(items.into_iter().map(part).collect()),
            (_, View::Formula(triples)) => View::Formula(triples.into_iter().map(|triple| triple.map(part)).collect()),
            (_, View::Triple(parts)) => View::Triple(parts.map(part)),
            (_, view) => view,
        }
    }

    fn universals(&self, formula: Node) -> Vec<Node> {
        let in_same_rule = |variable: Node| Node(formula.0 >> 32 << 32 | variable.0);
        self.terms.universals(TermId::from(formula).into()).into_iter().map(in_same_rule).collect()
    }
}

impl<'a> Printer<'a> {
    pub(super) fn new(terms: &'a Terms, lexicon: &Lexicon, steps: &'a Steps) -> Self {
        Self { terms, prefixes: with_usual_prefixes(&lexicon.prefixes), steps }
    }

    pub(super) fn node(&self, term: TermId, names: Option<RuleId>) -> Node {
        let rule = names.filter(|_| self.terms.has_variables(term)).map_or(0, |rule| rule.0 as u64 + 1);
        Node(rule << 32 | u64::from(term.bits()))
    }

    pub(super) fn variable(&self, number: u32, names: Option<RuleId>) -> String {
        match names.and_then(|rule| self.steps.rules[rule.0].variables.get(number as usize)) {
            Some(name) => name.to_string(),
            None if number >= ANONYMOUS => format!("_{}", number - ANONYMOUS),
            None => format!("v{number}"),
        }
    }

    /// A term for people.
    fn term(&self, term: TermId, names: Option<RuleId>) -> String {
        let mut text = String::new();
        write_term(&mut text, self, self.node(term, names), Some(&self.prefixes));
        if let Some((end, _)) = text.char_indices().nth(SHOWN_CHARACTERS) {
            text.replace_range(end.., "...");
        }
        escape_invisible(&text)
    }

    fn verb(&self, predicate: TermId, names: Option<RuleId>) -> String {
        match predicate {
            vocab::RDF_TYPE => "a".to_owned(),
            vocab::LOG_IMPLIES => "=>".to_owned(),
            vocab::LOG_IS_IMPLIED_BY => "<=".to_owned(),
            _ => self.term(predicate, names),
        }
    }

    /// A step's fact for people, as it could be asked for.
    pub(super) fn fact(&self, step: &Step) -> String {
        let [subject, predicate, object, graph] = step.fact;
        let term = |term| self.term(term, step.names);
        let triple = format!("{} {} {}", term(subject), self.verb(predicate, step.names), term(object));
        match graph {
            DEFAULT_GRAPH => triple,
            _ => format!("{} {} {{ {triple} }}", term(graph), term(vocab::SEM_CONTAINS)),
        }
    }

    /// A rule's `file:line`, or the word for why it has none.
    fn place(&self, rule: RuleId) -> String {
        self.steps.rules[rule.0].place.as_ref().map_or("derived".to_owned(), |(file, line)| format!("{file}:{line}"))
    }

    fn graphs(&self, graphs: &[TermId], default: bool) -> String {
        let named = graphs.iter().take(SHOWN_GRAPHS).map(|graph| self.term(*graph, None));
        let more = graphs.len().checked_sub(SHOWN_GRAPHS).filter(|more| *more > 0).map(|more| format!("{more} more"));
        default
            .then(|| "the default graph".to_owned())
            .into_iter()
            .chain(named)
            .chain(more)
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// Why a step's fact holds, in a few words.
    pub(super) fn caption(&self, step: &Step) -> String {
        let rule = |rule: &RuleId| match self.steps.rules[rule.0].place {
            Some(_) => escape_invisible(&self.place(*rule)),
            None => "a derived rule".to_owned(),
        };
        let count = |wanted: fn(&Reason) -> bool| {
            step.premises.iter().filter(|it| wanted(&self.steps.all[**it].reason)).count()
        };
        match &step.reason {
            Reason::Given { graphs, .. } if graphs.is_empty() => "given".to_owned(),
            Reason::Given { graphs, default } => format!("given in {}", self.graphs(graphs, *default)),
            Reason::Rule(own, _) => format!("by {}", rule(own)),
            Reason::Builtin => "builtin".to_owned(),
            Reason::Absent => "nothing matches".to_owned(),
            Reason::Collected => "collected".to_owned(),
            Reason::Document => "read from a document".to_owned(),
            Reason::Accepted => "its graph is accepted".to_owned(),
            Reason::Reported => "reported of an equal".to_owned(),
            Reason::Entailed => "from an entailment regime".to_owned(),
            Reason::Unpacked => "from a formula".to_owned(),
            Reason::Unproved(graphs) => {
                let rules = if step.premises.is_empty() { ", and no rule could conclude it" } else { "" };
                let stated =
                    (!graphs.is_empty()).then(|| format!("; it is stated only in {}", self.graphs(graphs, false)));
                format!("does not hold{rules}{}", stated.unwrap_or_default())
            }
            Reason::Attempt(own) => {
                let matched = count(|reason| matches!(reason, Reason::Matched));
                format!("{} matches {matched} of {} premises", rule(own), step.premises.len())
            }
            Reason::Matched => "holds".to_owned(),
            Reason::Failed if step.premises.is_empty() => "FAILS".to_owned(),
            Reason::Failed => "FAILS, because of".to_owned(),
            Reason::Unreached => "not reached".to_owned(),
            Reason::Unasked(own) => format!("{} is a backward rule, and nothing asks it for this", rule(own)),
        }
    }

    /// A note for the reader if the search stopped at its limit.
    fn caveat(&self) -> Option<&'static str> {
        self.steps.cut_short.then_some(match self.steps.all[0].reason {
            Reason::Unproved(_) => "The search stopped at its limit, so there may be nearer matches.",
            _ => "The search stopped at its limit, so there may be a shallower proof.",
        })
    }
}

/// Escapes the characters with which data could drive a terminal, or hide or reorder what a reader sees.
fn escape_invisible(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        let code = u32::from(character);
        let is_direction_mark = matches!(code, 0x061C | 0x200E | 0x200F | 0x202A..=0x202E | 0x2066..=0x206F);
        let is_blank = matches!(code, 0x200B | 0x2028 | 0x2029 | 0x2060..=0x2064 | 0xFEFF | 0xFFF9..=0xFFFB);
        match code {
            0xE0000..=0xE007F => escaped += &format!("\\U{code:08X}"),
            _ if character.is_control() || is_direction_mark || is_blank => escaped += &format!("\\u{code:04X}"),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// Whether a step is about a rule, and only repeats the fact of the step above it.
fn repeats_fact(step: &Step) -> bool {
    matches!(step.reason, Reason::Attempt(_) | Reason::Unasked(_))
}
