//! Reads what holds of some nodes, and of the nodes that they lead to, at a cost that follows the size of the answer.

use foldhash::HashSet;
use n3flow_compiler::Relation;
use n3flow_model::DEFAULT_GRAPH;
use n3flow_runtime::Selection;
use n3flow_terms::TermId;

use super::Session;
use crate::api::Facts;

/// A part of the closure of the default graph. All its strings are IRIs.
#[derive(Clone, Debug, Default)]
pub struct Description {
    /// Nodes to describe.
    pub subjects: Vec<String>,
    /// Predicates whose subjects are all described.
    pub subjects_of: Vec<String>,
    /// The predicates that are read of each node.
    pub properties: Vec<String>,
    /// Further such predicates, whose objects are described in turn.
    pub links: Vec<String>,
}

pub(crate) fn describe(session: &Session, description: &Description) -> Facts {
    let terms = session.env.setup.terms.read_recursive();
    let reader = session.materialisation.dataflow.evaluator.read();
    let withheld = session.withheld(&terms);
    let ids = |iris: &[String]| Vec::from_iter(iris.iter().filter_map(|iri| terms.find_iri(iri)));
    let (properties, links, mut waiting) =
        (ids(&description.properties), ids(&description.links), ids(&description.subjects));
    for predicate in ids(&description.subjects_of) {
        let selection = Selection::all(Relation::TRIPLE, Some(predicate));
        reader.select(selection, |_, _, columns| waiting.push(TermId::from_bits(columns[0])));
        waiting.extend(withheld.matching([None, Some(predicate), None]).into_iter().map(|[subject, ..]| subject));
    }
    let (mut seen, mut rows) = (HashSet::default(), Vec::new());
    while let Some(subject) = waiting.pop() {
        if !seen.insert(subject) {
            continue;
        }
        for &predicate in properties.iter().chain(&links) {
            let mut objects = reader.objects(subject, predicate);
            objects.extend(
                withheld.matching([Some(subject), Some(predicate), None]).into_iter().map(|[.., object]| object),
            );
            rows.extend(objects.iter().map(|&object| [subject, predicate, object, DEFAULT_GRAPH]));
            waiting.extend(objects.into_iter().filter(|_| links.contains(&predicate)));
        }
    }
    Facts::new(session.lexicon(), rows)
}
