//! An explanation as a Graphviz graph, with an arrow from each premise to what it supports.

use std::io::{self, Write};

use super::{Printer, Reason, repeats_fact};

/// Text that Graphviz shows as it is. It would read a backslash as an escape, and an ampersand as an entity.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

pub(super) fn write(out: &mut dyn Write, printer: &Printer<'_>) -> io::Result<()> {
    writeln!(
        out,
        "digraph explanation {{\n  rankdir=RL;\n  node [shape=box, style=\"rounded,filled\", fontname=sans];"
    )?;
    writeln!(out, "  edge [tailport=w, headport=e];")?;
    printer.caveat().iter().try_for_each(|caveat| writeln!(out, "  label=\"{caveat}\";"))?;
    for (number, step) in printer.steps.all.iter().enumerate() {
        let colour = match step.reason {
            Reason::Given { .. } | Reason::Matched => "#e3f4e8",
            Reason::Unproved(_) | Reason::Failed => "#fde6e4",
            Reason::Rule(..) | Reason::Attempt(_) => "#e4edfb",
            _ => "#f1f1f1",
        };
        let fact = if repeats_fact(step) { String::new() } else { escape(&printer.fact(step)) + "\\n" };
        writeln!(out, "  step{number} [fillcolor=\"{colour}\", label=\"{fact}{}\"];", escape(&printer.caption(step)))?;
        step.premises.iter().try_for_each(|premise| writeln!(out, "  step{premise} -> step{number};"))?;
    }
    writeln!(out, "}}")
}
