//! An explanation as an indented tree. A step that is used again, or lies too deep, is referred to by a number.

use std::collections::VecDeque;
use std::io::{self, Write};

use foldhash::HashMap;

use super::{Printer, repeats_fact};

/// A deeper step starts a tree of its own, which keeps the output linear in the depth.
const MOST_INDENTS: usize = 20;

pub(super) fn write(out: &mut dyn Write, printer: &Printer<'_>) -> io::Result<()> {
    write_tree(out, printer, &|step| (&printer.steps.all[step].premises, ""))
}

/// `below` gives the premises to write below a step, and what to add to its caption.
pub(super) fn write_tree<'a>(
    out: &mut dyn Write,
    printer: &Printer<'_>,
    below: &dyn Fn(usize) -> (&'a [usize], &'a str),
) -> io::Result<()> {
    let steps = &printer.steps.all;
    let mut uses = vec![0_usize; steps.len()];
    (0..steps.len()).flat_map(|step| below(step).0).for_each(|premise| uses[*premise] += 1);
    let (mut numbers, mut trees) = (HashMap::default(), VecDeque::from([0]));
    while let Some(top) = trees.pop_front() {
        // Each entry has what stands before its own line, what stands before those below it, and its depth.
        let mut stack = vec![(top, String::from(if top == 0 { "" } else { "\n" }), String::new(), 0)];
        while let Some((number, lead, indent, depth)) = stack.pop() {
            let (step, (premises, remark)) = (&steps[number], below(number));
            let fact = if repeats_fact(step) { String::new() } else { printer.fact(step) + " .  # " };
            if let Some(known) = numbers.get(&number).filter(|_| depth > 0) {
                writeln!(out, "{lead}{fact}see [{known}]")?;
                continue;
            }
            let is_deferred = depth == MOST_INDENTS && !premises.is_empty();
            if is_deferred || uses[number] > 1 && !premises.is_empty() {
                let next = numbers.len() + 1;
                numbers.entry(number).or_insert(next);
            }
            let label = numbers.get(&number).map(|own| format!("[{own}] ")).unwrap_or_default();
            if is_deferred {
                writeln!(out, "{lead}{fact}see {}", label.trim_end())?;
                trees.push_back(number);
                continue;
            }
            writeln!(out, "{lead}{fact}{label}{}{remark}", printer.caption(step))?;
            for (from_last, premise) in premises.iter().rev().enumerate() {
                let [branch, trunk] = if from_last == 0 { ["└─ ", "   "] } else { ["├─ ", "│  "] };
                stack.push((*premise, indent.clone() + branch, indent.clone() + trunk, depth + 1));
            }
        }
    }
    printer.caveat().iter().try_for_each(|caveat| writeln!(out, "# {caveat}"))
}
