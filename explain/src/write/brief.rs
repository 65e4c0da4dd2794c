//! An explanation for nested data: a tree of what is derived, and then the given facts as records, by their source.
//!
//! Each premise is written once, where it is nearest to the conclusion. The calls that only pick a node out of a given
//! list are left out, since the record shows the node in its list.

use std::io::{self, Write};

use foldhash::{HashMap, HashSet};
use n3flow_model::Row;
use n3flow_terms::{Term, TermId, Triple};

use super::records::write_records;
use super::{Printer, Reason, Step, text};
use crate::steps::triple_of;

const LIST: &str = "http://www.w3.org/2000/10/swap/list#";
/// The most sources that a step names.
const SHOWN_SOURCES: usize = 3;

/// The graphs that state a fact, and whether the default graph does.
type Source<'a> = (&'a [TermId], bool);

#[derive(Default)]
struct Outline<'a> {
    /// For each step, the premises that are written below it, and the remark about its other premises.
    below: HashMap<usize, (Vec<usize>, String)>,
    /// The facts of each source, in the order in which they are met.
    sources: Vec<(Source<'a>, Vec<Triple>)>,
    numbers: HashMap<Source<'a>, usize>,
}

fn source(step: &Step) -> Option<Source<'_>> {
    let Reason::Given { graphs, default } = &step.reason else { return None };
    Some((graphs, *default || graphs.is_empty()))
}

fn picks_node(printer: &Printer<'_>, step: &Step, given_objects: &HashSet<TermId>) -> bool {
    let (terms, [subject, predicate, object, _]) = (printer.terms, step.fact);
    let Term::Iri(builtin) = terms.get(predicate) else { return false };
    let (list, item) = match builtin.strip_prefix(LIST) {
        Some("member") => (subject, object),
        Some("in") => (object, subject),
        _ => return false,
    };
    matches!(step.reason, Reason::Builtin) && given_objects.contains(&list) && terms.get(item) == Term::Blank
}

impl<'a> Outline<'a> {
    fn of(printer: &Printer<'a>) -> Self {
        let (steps, mut outline) = (&printer.steps.all, Self::default());
        let objects = steps.iter().filter(|step| source(step).is_some()).map(|step| step.fact[2]).collect();
        let (mut order, mut next, mut seen) = (vec![0], 0, HashSet::<(_, Row)>::default());
        while let Some(&number) = order.get(next) {
            let (mut premises, mut sources, mut elsewhere) = (Vec::new(), Vec::new(), 0);
            for &premise in &steps[number].premises {
                let step = &steps[premise];
                let is_new = seen.insert((std::mem::discriminant(&step.reason), step.fact));
                if let Some(source) = source(step) {
                    let own = outline.number_of(source);
                    outline.sources[own].1.push(triple_of(step.fact));
                    sources.push(own);
                } else if !is_new && !is_about_one_rule(step) {
                    elsewhere += usize::from(!picks_node(printer, step, &objects));
                } else if !picks_node(printer, step, &objects) {
                    premises.push(premise);
                }
            }
            order.extend(&premises);
            let remark = outline.remark(printer, sources, elsewhere);
            outline.below.insert(number, (premises, remark));
            next += 1;
        }
        outline
    }

    fn number_of(&mut self, source: Source<'a>) -> usize {
        *self.numbers.entry(source).or_insert_with(|| {
            self.sources.push((source, Vec::new()));
            self.sources.len() - 1
        })
    }

    fn remark(&self, printer: &Printer<'_>, mut sources: Vec<usize>, elsewhere: usize) -> String {
        sources.sort_unstable();
        sources.dedup();
        let name = |own: &usize| printer.graphs(self.sources[*own].0.0, self.sources[*own].0.1);
        let mut parts: Vec<_> = sources.iter().take(SHOWN_SOURCES).map(name).collect();
        parts
            .extend((sources.len() > SHOWN_SOURCES).then(|| format!("{} more sources", sources.len() - SHOWN_SOURCES)));
        parts.extend((elsewhere > 0).then(|| format!("{elsewhere} shown elsewhere")));
        if parts.is_empty() { String::new() } else { format!(", from {}", parts.join(" and ")) }
    }
}

/// The parts of a why-not say how one rule fares, so each rule keeps its own.
fn is_about_one_rule(step: &Step) -> bool {
    use Reason::*;
    matches!(step.reason, Attempt(_) | Unasked(_) | Matched | Failed | Unreached)
}

pub(super) fn write(out: &mut dyn Write, printer: &Printer<'_>) -> io::Result<()> {
    let outline = Outline::of(printer);
    let below = |step: usize| outline.below.get(&step).map_or((&[][..], ""), |(premises, remark)| (premises, remark));
    text::write_tree(out, printer, &below)?;
    for ((graphs, default), triples) in &outline.sources {
        writeln!(out, "\n# given in {}", printer.graphs(graphs, *default))?;
        write_records(out, printer, triples)?;
    }
    Ok(())
}
