//! Writes triples as records, in which a blank node that is mentioned once stands where it is mentioned.

use std::io::{self, Write};

use foldhash::{HashMap, HashSet};
use n3flow_terms::{Term, TermId, Triple};

use super::Printer;

/// A deeper node starts a record of its own.
const MOST_DEPTH: usize = 16;

struct Records<'a> {
    printer: &'a Printer<'a>,
    /// The triples that are not written yet, by subject.
    left: HashMap<TermId, Vec<Triple>>,
    /// How often each blank node is an object, or an item of one.
    mentions: HashMap<TermId, usize>,
}

pub(super) fn write_records(out: &mut dyn Write, printer: &Printer<'_>, triples: &[Triple]) -> io::Result<()> {
    let mut records = Records { printer, left: HashMap::default(), mentions: HashMap::default() };
    let mut seen = HashSet::default();
    for &triple @ [subject, _, object] in triples.iter().filter(|triple| seen.insert(**triple)) {
        records.left.entry(subject).or_default().push(triple);
        for node in printer.terms.items(object).into_iter().flatten().chain([object]) {
            *records.mentions.entry(node).or_default() += 1;
        }
    }
    let (nested, roots): (Vec<_>, Vec<_>) = triples.iter().map(|it| it[0]).partition(|it| records.is_nested(*it));
    for subject in roots.into_iter().chain(nested) {
        if let Some(own) = records.left.remove(&subject) {
            let name = records.term(subject, &own[0]);
            writeln!(out, "{name} {} .", records.fields(&own, 0).join(" ;\n    "))?;
        }
    }
    Ok(())
}

impl Records<'_> {
    fn is_nested(&self, node: TermId) -> bool {
        self.printer.terms.get(node) == Term::Blank && self.mentions.get(&node) == Some(&1)
    }

    /// A given rule keeps the names of its variables.
    fn term(&self, term: TermId, triple: &Triple) -> String {
        self.printer.term(term, self.printer.steps.cited(*triple))
    }

    fn fields(&mut self, triples: &[Triple], depth: usize) -> Vec<String> {
        let field = |triple: &Triple| {
            let verb = self.printer.verb(triple[1], self.printer.steps.cited(*triple));
            format!("{verb} {}", self.value(triple[2], triple, depth + 1))
        };
        triples.iter().map(field).collect()
    }

    fn value(&mut self, term: TermId, triple: &Triple, depth: usize) -> String {
        let terms = self.printer.terms;
        let items = terms.items(term).filter(|items| items.clone().any(|item| self.left.contains_key(&item)));
        if let Some(items) = items.filter(|_| depth < MOST_DEPTH && terms.has_blanks(term)) {
            let is_unused = |item: &TermId| self.is_nested(*item) && !self.left.contains_key(item);
            let items: Vec<_> = items.map(|item| Some(item).filter(|item| !is_unused(item))).collect();
            let spell = |item: Option<TermId>| item.map_or_else(|| "[]".into(), |it| self.value(it, triple, depth + 1));
            return format!("({})", Vec::from_iter(items.into_iter().map(spell)).join(" "));
        }
        match (depth < MOST_DEPTH && self.is_nested(term)).then(|| self.left.remove(&term)).flatten() {
            Some(own) => format!("[ {} ]", self.fields(&own, depth).join(" ; ")),
            None => self.term(term, triple),
        }
    }
}
