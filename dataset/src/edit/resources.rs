//! Applies FHIR input as `put`s and `drop`s, and keeps the links by identifier up to date.

use n3flow_fhir::{Action, Base, Entry, Link, Reader};
use n3flow_model::Error;
use n3flow_model::internal::*;
use n3flow_terms::TermId;

use super::journal::{Journal, Touch};
use crate::notation::DATA;
use crate::resources::{self, FhirWarning, fhir_warnings, is_resource, resource_graph};
use crate::transaction::FhirInput;

/// What FHIR input has to report besides its changes.
#[derive(Default)]
pub(super) struct Report {
    /// The resources that it has written.
    pub(super) written: Vec<TermId>,
    pub(super) stale: Vec<TermId>,
    pub(super) warnings: Vec<FhirWarning>,
}

pub(super) fn apply(journal: &mut Journal<'_>, input: &FhirInput, base: &Base) -> Result<Report, Error> {
    let (terms, mut report, mut positions) = (journal.terms, Report::default(), 0..);
    let reader = Reader { mode: input.mode, ..Reader::new(Some(terms), base) };
    let summary = reader.read(&input.text, &mut |entry: Entry| {
        let (version, is_skipped) =
            (entry.version(), positions.next().is_some_and(|at| input.skipped.binary_search(&at).is_ok()));
        let graph = match entry.action {
            Action::Put(triples) if !is_skipped => Some(resource_graph(triples, false)),
            Action::Delete if !is_skipped => None,
            _ => return,
        };
        let name = terms.iri(&base.name(&entry.path));
        let (timeline, log) = (&mut journal.graphs.timeline, &mut journal.undo.time);
        if version.is_some_and(|version| !timeline.raise_version(terms, name, version, log)) {
            return report.stale.push(name);
        }
        timeline.set_expiry(name, None, log);
        journal.set_graph(name, graph);
        report.written.push(name);
    });
    let summary = summary.map_err(|error| Error::syntax(DATA, &input.text, error))?;
    report.warnings.extend(fhir_warnings(DATA, &input.text, summary.doubts));
    Ok(report)
}

/// Ends a transaction: it makes and takes away the links that the changed resources bear on.
pub(super) fn relink(journal: &mut Journal<'_>) {
    let (terms, graphs) = (journal.terms, &*journal.graphs);
    let is_concerned = |name: &TermId| graphs.links.has(*name) || graphs.named.get(name).is_some_and(is_resource);
    let (mut replaced, mut stored, mut edited) = (std::mem::take(&mut journal.undo.resources), Vec::new(), Vec::new());
    for touch in journal.undo.touches() {
        match touch {
            Touch::Graph(name) => stored.extend(Some(name).filter(is_concerned)),
            Touch::Triple { graph, .. } => edited.extend(graph.filter(is_concerned).map(|name| (name, true))),
            Touch::Reloaded { graph, .. } => edited.extend(graph.filter(is_concerned).map(|name| (name, false))),
            _ => {}
        }
    }
    for name in stored {
        // A graph that is emptied keeps its header. The undo log has the old graph.
        journal.graphs.named.get_mut(&name).into_iter().for_each(|graph| graph.header.follows_file = false);
        replaced.push(name);
    }
    if replaced.is_empty() && edited.is_empty() {
        return;
    }
    replaced.sort_unstable();
    edited.sort_unstable();
    edited.dedup();
    for &(name, _) in edited.iter().filter(|(_, is_by_change)| *is_by_change) {
        // A reload replaces a resource whole. So one that is edited leaves its file, and is stored whole.
        if let Some(mut graph) = journal.graphs.named.get(&name).filter(|graph| graph.header.follows_file).cloned() {
            graph.header.follows_file = false;
            journal.set_graph(name, Some(graph));
        }
    }
    let mark = journal.log_length();
    // An edit may have taken a reference away from under its link.
    for &(graph, _) in edited.iter().filter(|(name, _)| replaced.binary_search(name).is_err()) {
        for node in journal.graphs.links.nodes_of(graph) {
            set_link(journal, Link { graph, node, target: None });
        }
    }
    let mut names = replaced;
    names.extend(edited.into_iter().map(|(name, _)| name));
    names.sort_unstable();
    names.dedup();
    resources::index(terms, journal.graphs, &names).into_iter().for_each(|link| set_link(journal, link));
    journal.undo.resources = names;
    journal.replace_touches(mark, Vec::new());
}

fn set_link(journal: &mut Journal<'_>, link: Link) {
    for (triple, present) in resources::link_edits(journal.terms, journal.graphs, link) {
        journal.set_triple(Some(link.graph), triple, present);
    }
}
