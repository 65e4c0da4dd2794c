//! An explanation as nested JSON.
//!
//! A small part that is used again is written again, so that most proofs are plain trees. A large one is referred to,
//! since unfolding a proof can take exponential space.

use std::io::{self, Write};

use n3flow_grammar::write_term;
use n3flow_model::{DEFAULT_GRAPH, JsonWriter};
use n3flow_terms::TermId;

use super::{Printer, Reason, RuleId, Step};

/// The most steps that a part may unfold to and still be repeated.
const REPEATED: usize = 64;

enum Task {
    Write(usize),
    /// Close the premises of a step, and the step.
    Close,
}

pub(super) fn write(out: &mut dyn Write, printer: &Printer<'_>) -> io::Result<()> {
    let (steps, mut json) = (&printer.steps.all, JsonWriter::new(&mut *out));
    let (mut stack, mut written) = (vec![Task::Write(0)], vec![false; steps.len()]);
    while let Some(task) = stack.pop() {
        let Task::Write(number) = task else {
            json.end_array()?;
            json.end_object()?;
            continue;
        };
        let step = &steps[number];
        json.begin_object()?;
        write_members(&mut json, printer, step)?;
        if number == 0 && printer.steps.cut_short {
            json.entry("limited", true)?;
        }
        if matches!(step.reason, Reason::Given { .. }) {
            json.end_object()?;
            continue;
        }
        let is_large = !step.premises.is_empty() && is_large(steps, number);
        let is_reference = is_large && std::mem::replace(&mut written[number], true);
        if is_large {
            json.entry(if is_reference { "see" } else { "id" }, number)?;
        }
        json.key("premises")?;
        json.begin_array()?;
        stack.push(Task::Close);
        if !is_reference {
            stack.extend(step.premises.iter().rev().copied().map(Task::Write));
        }
    }
    writeln!(out)
}

fn is_large(steps: &[Step], top: usize) -> bool {
    let (mut stack, mut size) = (vec![top], 1);
    while let Some(step) = stack.pop() {
        size += steps[step].premises.len();
        if size > REPEATED {
            return true;
        }
        stack.extend(&steps[step].premises);
    }
    false
}

/// Writes all of a step but its premises.
fn write_members(json: &mut JsonWriter<impl Write>, printer: &Printer<'_>, step: &Step) -> io::Result<()> {
    let spell_all = |terms: &[TermId], names| -> Vec<String> {
        terms.iter().filter(|term| **term != DEFAULT_GRAPH).map(|term| spell(printer, *term, names)).collect()
    };
    json.entry("fact", spell_all(&step.fact, step.names))?;
    json.entry("kind", step.reason.kind().word())?;
    if let Reason::Given { graphs, .. } | Reason::Unproved(graphs) = &step.reason {
        json.entry("graphs", spell_all(graphs, None))?;
    }
    if let Reason::Given { default, .. } = step.reason {
        return if default { json.entry("default", true) } else { Ok(()) };
    }
    let Some(rule) = step.reason.rule() else { return json.entry("rule", step.reason.kind().word()) };
    json.entry("rule", printer.place(rule))?;
    json.entry("statement", spell_all(&printer.steps.rules[rule.0].statement, Some(rule)))?;
    if let Reason::Rule(_, bindings) = &step.reason {
        json.key("bindings")?;
        json.begin_object()?;
        for &(variable, value) in bindings {
            json.entry(&printer.variable(variable, Some(rule)), spell(printer, value, None))?;
        }
        json.end_object()?;
    }
    Ok(())
}

fn spell(printer: &Printer<'_>, term: TermId, names: Option<RuleId>) -> String {
    let mut text = String::new();
    write_term(&mut text, printer, printer.node(term, names), None);
    text
}
