//! Writes statements as a RIF document.

use std::io::{self, Write};

use super::rule::{Xml, sentence};
use super::{LOG_SEMANTICS, NAMESPACE, PROFILES};
use crate::markup::xml::{self, Escaped};
use crate::vocabulary::LOG_IMPLIES;
use crate::{Statement, Store, View};

pub(crate) fn write(out: &mut dyn Write, store: &dyn Store, statements: &[Statement]) -> io::Result<usize> {
    writeln!(out, "{}\n<Document xmlns=\"{NAMESPACE}\">", xml::DECLARATION)?;
    let (regimes, documents): (Vec<_>, Vec<_>) =
        statements.iter().filter_map(|statement| import(store, statement)).partition(|iri| is_regime(iri));
    // RDFS sorts after RDF, which it includes.
    let profile = regimes.iter().max().map_or(format!("{PROFILES}Simple"), |&regime| regime.to_owned());
    // RIF can only name a profile in an import. If there is no graph to import, the regime's own document is used,
    // which adds nothing that the regime doesn't entail.
    let has_graph = documents.iter().any(|iri| !is_rif(iri));
    for location in documents.iter().chain(regimes.iter().filter(|_| !has_graph)) {
        let mut roles = vec![Xml::Leaf(format!("<location>{}</location>", Escaped(location)))];
        roles.extend((!is_rif(location)).then(|| Xml::Leaf(format!("<profile>{profile}</profile>"))));
        print(out, &Xml::around("directive", Xml::Branch("Import", roles)), 1)?;
    }

    writeln!(out, "  <payload>\n    <Group>")?;
    let mut left_out = 0;
    for statement in statements.iter().filter(|statement| import(store, statement).is_none()) {
        match sentence(store, statement) {
            Ok(sentence) => print(out, &Xml::around("sentence", sentence), 3)?,
            Err(_) => left_out += 1,
        }
    }
    writeln!(out, "    </Group>\n  </payload>\n</Document>").map(|()| left_out)
}

fn is_regime(iri: &str) -> bool {
    matches!(iri.strip_prefix(PROFILES), Some("RDF" | "RDFS"))
}

fn is_rif(iri: &str) -> bool {
    iri.ends_with(".rif")
}

/// The document of `{ <document> log:semantics ?graph } => ?graph`.
pub(super) fn import<'a>(store: &'a dyn Store, statement: &Statement) -> Option<&'a str> {
    let [View::Formula(premise), View::Iri(LOG_IMPLIES), View::Variable(concluded)] =
        statement.triple.map(|node| store.view(node))
    else {
        return None;
    };
    let (&[triple], None) = (&premise[..], statement.graph) else { return None };
    match triple.map(|node| store.view(node)) {
        [View::Iri(iri), View::Iri(LOG_SEMANTICS), View::Variable(read)] if read == concluded => {
            xml::can_hold(iri).then_some(iri)
        }
        _ => None,
    }
}

fn print(out: &mut dyn Write, element: &Xml, depth: usize) -> io::Result<()> {
    let indent = "  ".repeat(depth);
    match element {
        Xml::Leaf(text) => writeln!(out, "{indent}{text}"),
        Xml::Branch(name, children) => {
            let order = if matches!(*name, "args" | "slot" | "items") { " ordered=\"yes\"" } else { "" };
            if let [Xml::Leaf(only)] = &children[..] {
                return writeln!(out, "{indent}<{name}{order}>{only}</{name}>");
            }
            writeln!(out, "{indent}<{name}{order}>")?;
            children.iter().try_for_each(|child| print(out, child, depth + 1))?;
            writeln!(out, "{indent}</{name}>")
        }
    }
}
