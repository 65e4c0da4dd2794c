//! Remembers where rules were written, for messages and proofs.
//!
//! Only the source lines that have rules are kept, and columns are computed on demand.

mod mentions;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use n3flow_grammar::Location;
use n3flow_model::Place;
use n3flow_model::internal::*;
use n3flow_terms::{RuleSource, TermId, Terms, Triple, is_rule, vocab};

/// The places of rules, and of other statements that have variables.
#[derive(Default)]
pub struct Origins {
    rules: HashMap<Triple, Origin>,
    /// The statements that may mention a rule or a document. Searches for a mention look only at these.
    mentioning: HashSet<Triple>,
    has_facts: bool,
}

struct Origin {
    excerpts: Arc<Excerpts>,
    source: RuleSource,
    from_edit: bool,
}

/// The lines of one text that hold rules.
struct Excerpts {
    file: String,
    text: String,
    runs: Vec<Run>,
}

/// Whole lines that are copied as one piece.
struct Run {
    /// Where it starts in the original text.
    offset: usize,
    lines_before: usize,
    /// Where it is in the kept text.
    kept: std::ops::Range<usize>,
}

impl Origins {
    /// Notes the rules that were read from `text`. A rule that is known already takes its new place.
    pub fn record(&mut self, file: &str, text: &str, rules: Vec<RuleSource>) {
        self.insert(file, text, rules, false);
    }

    /// As [`record`](Self::record), for the data of a change. A rule that is also in a file keeps its place there.
    pub(crate) fn record_edit(&mut self, file: &str, text: &str, mut rules: Vec<RuleSource>) {
        rules.retain(|source| self.rules.get(&source.rule).is_none_or(|known| known.from_edit));
        self.insert(file, text, rules, true);
    }

    fn insert(&mut self, file: &str, text: &str, mut rules: Vec<RuleSource>, from_edit: bool) {
        self.has_facts |= rules.iter().any(|source| !is_rule(source.rule));
        rules.sort_by_key(|source| source.span.start);
        let excerpts = Arc::new(Excerpts::new(file, text, &rules));
        self.rules.reserve(rules.len());
        for source in rules.into_iter().rev() {
            if source.predicates.iter().any(|(predicate, _)| mentions::may_mention(*predicate)) {
                self.mentioning.insert(source.rule);
            }
            self.rules.insert(source.rule, Origin { excerpts: Arc::clone(&excerpts), source, from_edit });
        }
    }

    /// Updates [`has_facts`](Self::has_facts) for statements that were not read from a text.
    pub(crate) fn look_for_facts(&mut self, terms: &Terms, mut triples: impl Iterator<Item = Triple>) {
        self.has_facts |=
            triples.any(|triple| !is_rule(triple) && triple.iter().any(|&term| terms.has_variables(term)));
    }

    /// Whether any statement that is not written as a rule has had variables.
    pub fn has_facts(&self) -> bool {
        self.has_facts
    }

    /// Whether the place of a statement is known.
    pub fn knows(&self, rule: Triple) -> bool {
        (self.has_facts || is_rule(rule)) && self.rules.contains_key(&rule)
    }

    /// Whether a statement was written in a file or a document, and not only in the data of a change.
    pub fn is_from_file(&self, rule: Triple) -> bool {
        self.rules.get(&rule).is_some_and(|origin| !origin.from_edit)
    }

    /// Where a rule begins.
    pub fn place(&self, rule: Triple) -> Option<Place> {
        let origin = self.rules.get(&rule)?;
        origin.excerpts.place(origin.source.span.start)
    }

    /// The source text from where a rule begins. It may go on past the rule's end.
    pub fn text(&self, rule: Triple) -> Option<&str> {
        let Origin { excerpts, source, .. } = self.rules.get(&rule)?;
        let run = excerpts.run_at(source.span.start)?;
        excerpts.text[run.kept.clone()].get(source.span.start - run.offset..)
    }

    /// The source text of a rule, if it was written in N3.
    pub fn source_text(&self, rule: Triple) -> Option<&str> {
        let span = self.rules.get(&rule)?.source.span;
        self.text(rule)?.get(..span.end.checked_sub(span.start)?).filter(|text| text.starts_with('{'))
    }

    /// Where `predicate` is first used in `rule`.
    pub fn predicate_place(&self, rule: Triple, predicate: TermId) -> Option<Place> {
        let origin = self.rules.get(&rule)?;
        let uses = origin.source.predicates.iter().filter(|(used, _)| *used == predicate);
        origin.excerpts.place(uses.map(|(_, span)| span.start).min()?)
    }

    /// Where `predicate` is used in `rule` if that is once, or else where the rule is.
    fn sole_use(&self, rule: Triple, predicate: TermId) -> Option<Place> {
        let uses = self.rules.get(&rule)?.source.predicates.iter().filter(|(used, _)| *used == predicate);
        if uses.count() == 1 { self.predicate_place(rule, predicate) } else { self.place(rule) }
    }

    fn mentioning(&self) -> impl Iterator<Item = Triple> {
        self.mentioning.iter().copied()
    }

    /// The position of a predicate in `rule`. In a backward rule the premise comes last, so the last use counts.
    pub fn predicate_rank(&self, rule: Triple, predicate: TermId) -> Option<usize> {
        let mut is_it = self.rules.get(&rule)?.source.predicates.iter().map(|(used, _)| *used == predicate);
        if rule[1] == vocab::LOG_IS_IMPLIED_BY { is_it.rposition(|is_it| is_it) } else { is_it.position(|is_it| is_it) }
    }

    /// The names of the variables of `rule` by number, or none if it was not read from a text.
    pub fn variables(&self, rule: Triple) -> &[Box<str>] {
        self.rules.get(&rule).map_or(&[], |origin| &origin.source.variables)
    }

    /// Forgets the other rules. A sweep must do this before it frees their terms, whose ids are then reused.
    pub fn retain(&mut self, keep: impl Fn(Triple) -> bool) {
        self.rules.retain(|&rule, _| keep(rule));
        self.mentioning.retain(|rule| self.rules.contains_key(rule));
        self.rules.shrink_to(2 * self.rules.len());
    }
}

impl Excerpts {
    /// `rules` must be in the order of the text, so that one pass over it is enough.
    fn new(file: &str, text: &str, rules: &[RuleSource]) -> Self {
        let mut excerpts = Self { file: file.to_owned(), text: String::new(), runs: Vec::new() };
        let line_breaks = |part: &str| Location::of(part, part.len()).line - 1;
        let (mut copied, mut lines) = (0, 0);
        for rule in rules {
            let last = rule.predicates.iter().map(|(_, span)| span.start).fold(rule.span.start, usize::max);
            let last = if text.is_char_boundary(rule.span.end) { last.max(rule.span.end) } else { last };
            if last < copied {
                continue;
            }
            if rule.span.start >= copied {
                let offset = text[copied..rule.span.start].rfind('\n').map_or(copied, |at| copied + at + 1);
                lines += line_breaks(&text[copied..offset]);
                copied = offset;
                excerpts.runs.push(Run { offset, lines_before: lines, kept: excerpts.text.len()..0 });
            }
            let end = text[last..].find('\n').map_or(text.len(), |at| last + at + 1);
            lines += line_breaks(&text[copied..end]);
            excerpts.text.push_str(&text[copied..end]);
            copied = end;
            if let Some(run) = excerpts.runs.last_mut() {
                run.kept.end = excerpts.text.len();
            }
        }
        excerpts.text.shrink_to_fit();
        excerpts
    }

    fn run_at(&self, offset: usize) -> Option<&Run> {
        self.runs[..self.runs.partition_point(|run| run.offset <= offset)].last()
    }

    fn place(&self, offset: usize) -> Option<Place> {
        let run = self.run_at(offset)?;
        Some(Place::new(&self.file, &self.text[run.kept.clone()], offset - run.offset).below(run.lines_before))
    }
}
