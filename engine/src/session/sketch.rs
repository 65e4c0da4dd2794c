//! The plan for people: strata, join orders and indexes, from the statistics of the given facts and without running a rule.

use std::collections::{BTreeMap, BTreeSet};

use n3flow_compiler::{IndexSpec, Installed, Naming};
use n3flow_terms::{Terms, Triple};

use super::Session;
use crate::api::Error;

/// How [`Builder::plan`](crate::Builder::plan) writes a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanFormat {
    /// Text for people.
    Text,
    /// A Graphviz graph of the clauses and the tables between them.
    Dot,
}

struct Sketch {
    label: String,
    heads: String,
    /// The tables that it reads, and those that it writes.
    tables: [Vec<String>; 2],
    /// The pipeline from all facts, and then one from each atom.
    pipelines: Vec<Vec<String>>,
}

impl Session {
    pub(super) fn with_naming<T>(
        &self,
        terms: &Terms,
        rule: Option<Triple>,
        write: impl FnOnce(&Naming<'_>) -> T,
    ) -> T {
        let variables = rule.map_or(&[][..], |rule| self.dataset.origins().variables(rule));
        write(&Naming { term: &|term| self.show(terms, term), iri: &|iri| self.show(terms, terms.iri(iri)), variables })
    }

    pub(crate) fn sketch(mut self, format: PlanFormat) -> Result<String, Error> {
        self.run.held_back = Some(Vec::new());
        self.start()?;
        let terms = self.setup.terms.read_recursive();
        let mut clauses = self.run.held_back.take().unwrap_or_default();
        let place = |clause: &Installed| clause.rule.and_then(|rule| self.dataset.origins().place(rule));
        clauses.sort_by_cached_key(|clause| {
            (place(clause).map(|place| (place.file().to_owned(), place.line())), clause.id)
        });
        let stratum_of: BTreeMap<Triple, u32> = self.run.program.strata().collect();
        let (mut strata, mut indexes) = (BTreeMap::<u32, Vec<Sketch>>::new(), Vec::<IndexSpec>::new());
        for installed in &clauses {
            let pipelines = self.run.evaluator.read().preview(&installed.clause, &mut indexes);
            let sketch = self.with_naming(&terms, installed.rule, |naming| Sketch {
                label: self.clause_label(&terms, installed),
                heads: naming.heads(&installed.clause),
                tables: naming.tables(&installed.clause),
                pipelines: pipelines.iter().map(|pipeline| pipeline.describe(&installed.clause, naming)).collect(),
            });
            let stratum = installed.rule.and_then(|rule| stratum_of.get(&rule).copied());
            strata.entry(stratum.unwrap_or(0)).or_default().push(sketch);
        }
        let indexes: Vec<String> =
            indexes.iter().map(|spec| self.with_naming(&terms, None, |naming| spec.describe(naming))).collect();
        Ok(match format {
            PlanFormat::Text => text(&strata, &indexes),
            PlanFormat::Dot => dot(&strata),
        })
    }
}

fn title(stratum: u32) -> String {
    match stratum {
        0 => "stratum 0: rules without a scope, which fire whenever they can".to_owned(),
        n3flow_compiler::Level::LAST_STRATUM => "last stratum: queries with a scope".to_owned(),
        _ => format!("stratum {stratum}"),
    }
}

fn text(strata: &BTreeMap<u32, Vec<Sketch>>, indexes: &[String]) -> String {
    let mut lines = Vec::new();
    for (stratum, sketches) in strata {
        lines.push(title(*stratum));
        for sketch in sketches {
            lines.push(format!("\n  {} concludes {}", sketch.label, sketch.heads));
            for (number, pipeline) in sketch.pipelines.iter().enumerate() {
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

fn dot(strata: &BTreeMap<u32, Vec<Sketch>>) -> String {
    let escape = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', " ");
    let (mut lines, mut edges) = (vec!["digraph plan {".to_owned(), "  rankdir=LR;".to_owned()], BTreeSet::new());
    for (stratum, sketches) in strata {
        lines.push(format!("  subgraph cluster_{stratum} {{\n    label=\"{}\";", title(*stratum)));
        for (number, sketch) in sketches.iter().enumerate() {
            let node = format!("clause_{stratum}_{number}");
            let label: String =
                [&sketch.label].into_iter().chain(&sketch.pipelines[0]).map(|line| escape(line) + "\\l").collect();
            lines.push(format!("    {node} [shape=box, label=\"{label}\"];"));
            edges.extend(sketch.tables[0].iter().map(|table| format!("  \"{}\" -> {node};", escape(table))));
            edges.extend(sketch.tables[1].iter().map(|table| format!("  {node} -> \"{}\";", escape(table))));
        }
        lines.push("  }".to_owned());
    }
    lines.extend(edges);
    lines.join("\n") + "\n}\n"
}
