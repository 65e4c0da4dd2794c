//! Describes the plan as text or as a graph: strata, join orders and indexes.

use std::collections::{BTreeMap, BTreeSet};

use n3flow_compiler::{IndexSpec, InstalledClause};
use n3flow_dataset::Origins;
use n3flow_terms::Triple;

use super::diagnostics::{Describer, scan_notes};
use super::materialisation::Dataflow;

/// How [`Builder::plan`](crate::Builder::plan) writes a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanFormat {
    /// Text for people.
    Text,
    /// A Graphviz graph of the clauses and the tables between them.
    Dot,
}

/// The description of one clause.
struct ClausePlan {
    label: String,
    heads: String,
    /// The tables that it reads, and those that it writes.
    tables: [Vec<String>; 2],
    /// The pipeline from all facts, and then one from each atom.
    pipelines: Vec<Vec<String>>,
}

/// Plans `clauses` against the facts in the dataflow, and describes the result.
pub(super) fn describe(
    mut clauses: Vec<InstalledClause>,
    dataflow: &Dataflow,
    origins: &Origins,
    describer: Describer<'_>,
    format: PlanFormat,
) -> String {
    let place = |clause: &InstalledClause| clause.rule.and_then(|rule| origins.place(rule));
    clauses
        .sort_by_cached_key(|clause| (place(clause).map(|place| (place.file().to_owned(), place.line())), clause.id));
    let stratum_of: BTreeMap<Triple, u32> = dataflow.program.strata().collect();
    let (mut strata, mut indexes) = (BTreeMap::<u32, Vec<ClausePlan>>::new(), Vec::<IndexSpec>::new());
    for installed in &clauses {
        let pipelines = dataflow.evaluator.read().preview(&installed.clause, &mut indexes);
        let plan = describer.with_naming(installed.rule, |naming| ClausePlan {
            label: describer.clause_label(installed),
            heads: naming.heads(&installed.clause),
            tables: naming.tables(&installed.clause),
            pipelines: pipelines.iter().map(|pipeline| pipeline.describe(&installed.clause, naming)).collect(),
        });
        let stratum = installed.rule.and_then(|rule| stratum_of.get(&rule).copied());
        strata.entry(stratum.unwrap_or(0)).or_default().push(plan);
    }
    let indexes: Vec<String> =
        indexes.iter().map(|spec| describer.with_naming(None, |naming| spec.describe(naming))).collect();
    match format {
        PlanFormat::Text => {
            let notes = scan_notes(&clauses, describer);
            notes
                .iter()
                .fold(text(&strata, &indexes), |text, note| format!("{text}\nnote: {}\n", note.to_string().trim_end()))
        }
        PlanFormat::Dot => dot(&strata),
    }
}

fn title(stratum: u32) -> String {
    match stratum {
        0 => "stratum 0: rules without a scope, which fire whenever they can".to_owned(),
        n3flow_compiler::Level::LAST_STRATUM => "last stratum: queries with a scope".to_owned(),
        _ => format!("stratum {stratum}"),
    }
}

fn text(strata: &BTreeMap<u32, Vec<ClausePlan>>, indexes: &[String]) -> String {
    let mut lines = Vec::new();
    for (stratum, plans) in strata {
        lines.push(title(*stratum));
        for plan in plans {
            lines.push(format!("\n  {} concludes {}", plan.label, plan.heads));
            for (number, pipeline) in plan.pipelines.iter().enumerate() {
                lines.push(format!("    {} {}", if number == 0 { "at first:" } else { "on change:" }, pipeline[0]));
                lines.extend(pipeline[1..].iter().map(|stage| format!("      {stage}")));
            }
        }
        lines.push(String::new());
    }
    lines.push(if indexes.is_empty() { "no indexes" } else { "indexes" }.to_owned());
    lines.extend(indexes.iter().enumerate().map(|(number, index)| format!("  index {number}: {index}")));
    lines.join("\n") + "\n"
}

fn dot(strata: &BTreeMap<u32, Vec<ClausePlan>>) -> String {
    let escape = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', " ");
    let (mut lines, mut edges) = (vec!["digraph plan {".to_owned(), "  rankdir=LR;".to_owned()], BTreeSet::new());
    for (stratum, plans) in strata {
        lines.push(format!("  subgraph cluster_{stratum} {{\n    label=\"{}\";", title(*stratum)));
        for (number, plan) in plans.iter().enumerate() {
            let node = format!("clause_{stratum}_{number}");
            let label: String =
                [&plan.label].into_iter().chain(&plan.pipelines[0]).map(|line| escape(line) + "\\l").collect();
            lines.push(format!("    {node} [shape=box, label=\"{label}\"];"));
            edges.extend(plan.tables[0].iter().map(|table| format!("  \"{}\" -> {node};", escape(table))));
            edges.extend(plan.tables[1].iter().map(|table| format!("  {node} -> \"{}\";", escape(table))));
        }
        lines.push("  }".to_owned());
    }
    lines.extend(edges);
    lines.join("\n") + "\n}\n"
}
