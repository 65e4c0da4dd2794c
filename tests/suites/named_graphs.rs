//! The examples that come with the paper on named graphs in N3, against the answers that its authors recorded.
//!
//! Each runs twice: with the built-in meaning of `sem:`, and with the authors' companion rules under `--no-sem`.

use std::collections::BTreeSet;
use std::fs;

use crate::graph::{Statement, Term, statements};
use crate::process::{Folder, run};
use crate::{labels, suite};

const SEM: &str = "https://example.org/ns/semantics#";
const IMPLIES: &str = "<http://www.w3.org/2000/10/swap/log#implies>";
const REMOTE_RULES: &str = "http://eulersharp.sourceforge.net/2003/03swap/";
const REMOTE_SUITE: &str = "https://raw.githubusercontent.com/IDLabResearch/TriGRules/master/";

/// A scratch copy of one folder of the suite, with local stand-ins for the documents on the web.
struct Example {
    folder: Folder,
    maps: [String; 2],
}

impl Example {
    fn open(name: &str) -> Option<Self> {
        let suite = suite("named-graph-semantics")?;
        let folder = Folder::new();
        for file in fs::read_dir(suite.join(name)).unwrap().map(Result::unwrap) {
            fs::write(folder.path().join(file.file_name()), fs::read(file.path()).unwrap()).unwrap();
        }
        folder.write("rdfs-subClassOf.n3", "{ ?x a ?c . ?c rdfs:subClassOf ?d } => { ?x a ?d } .");
        folder.write("rdfs-domain.n3", "{ ?x ?p ?y . ?p rdfs:domain ?c } => { ?x a ?c } .");
        let maps = [(REMOTE_RULES, folder.path()), (REMOTE_SUITE, suite.as_path())]
            .map(|(prefix, path)| format!("--map={prefix}={}/", path.display()));
        Some(Self { folder, maps })
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.folder.path().join(file)).unwrap()
    }

    fn edit(&self, file: &str, from: &str, to: &str) {
        fs::write(self.folder.path().join(file), self.read(file).replace(from, to)).unwrap();
    }

    fn reason(&self, args: &str) -> String {
        let args: Vec<_> = ["reason", &self.maps[0], &self.maps[1]].into_iter().chain(args.split(' ')).collect();
        let outcome = run(self.folder.path(), &args, b"");
        // The authors also put names of their own in the `sem:` namespace.
        let mut messages = outcome.stderr.lines().filter(|line| !line.starts_with(' '));
        let is_quiet = messages.all(|message| message.ends_with("has no meaning of its own"));
        assert!(outcome.status == Some(0) && is_quiet, "{args:?}: {outcome:?}");
        outcome.stdout
    }

    fn gives(&self, args: &str, recorded: &str) {
        assert_eq!(facts(&self.reason(args)), facts(&self.read(recorded)), "{args}");
    }

    /// The recorded answers hold the graphs themselves, which only a pattern that names their kind matches.
    fn ask_for_triples_and_graphs(&self, kind: &str) {
        let graphs = format!("{{ ?g sem:{kind} ?f }}");
        self.folder.write("all.n3", &format!("{{ ?s ?p ?o }} => {{ ?s ?p ?o }} . {graphs} => {graphs} ."));
    }
}

/// The statements up to labels, with those of a context as quads, however it is written.
///
/// Rules are left out, since the recorded answers write their variables as blank nodes, and so is the choice of regime.
fn facts(text: &str) -> BTreeSet<String> {
    let says = |statement: &Statement, verb: &str| statement[1] == Term::Constant(verb.into());
    let sem = |statement: &Statement, name: &str| says(statement, &format!("<{SEM}{name}>"));
    let mut facts = BTreeSet::<Statement>::new();
    for statement in statements(text).unwrap() {
        match &statement[2] {
            Term::Formula(inside) if sem(&statement, "isolatedGraph") || sem(&statement, "contains") => {
                facts.extend(inside.iter().map(|triple| [&triple[..], &statement[..1]].concat()));
            }
            _ => facts.extend([statement.clone()]),
        }
    }
    facts.retain(|fact| !says(fact, IMPLIES) && !sem(fact, "entailment"));
    assert!(!facts.is_empty(), "no facts in {text:?}");
    labels::canonical(&facts)
}

/// No kind is built in for this, so the companion rule serves in both modes.
#[test]
fn graphs_without_meaning() {
    let Some(example) = Example::open("3_1_graphsHaveNoMeaning") else { return };
    example.gives("example.n3 graphRule.n3 --query goal.n3", "out.n3");
    example.gives("example.n3 graphRule.n3 --query goal.n3 --no-sem", "out.n3");
}

#[test]
fn merged_graphs() {
    let Some(example) = Example::open("3_2_defaultgraphsAsUnionOrMerge/3_2_A_DefaultgraphAsMerge") else { return };
    example.ask_for_triples_and_graphs("combinedWithDefault");
    example.gives("example.n3 --query all.n3", "out.n3");
    example.gives("example.n3 interpretation.n3 --show all --no-sem", "out.n3");
}

/// The authors use the predicate of the merge, and get a union by turning labels into IRIs (`out.n3`) and back again.
#[test]
fn united_graphs() {
    let Some(example) = Example::open("3_2_defaultgraphsAsUnionOrMerge/3_2_B_DefaultgraphAsUnion") else { return };
    example.edit("example.n3", "sem:combinedWithDefault", "sem:unionWithDefault");
    example.folder.write("inside.n3", "{ ?g sem:contains { ?s ?p ?o } . ?s ?p ?o } => { ?s ?p ?o } .");
    example.gives("example.n3 --query inside.n3", "out2.n3");

    let grounded = example.reason("out.n3 --query interpretation.n3 --no-sem");
    assert_eq!(facts(&grounded.replace("var:x", "_:x")), facts(&example.read("out2.n3")));
}

#[test]
fn quoted_graphs() {
    let Some(example) = Example::open("3_3_quote") else { return };
    // The recorded answer names a term by the place of the authors' own file.
    let recorded = example.read("out.n3");
    let base = &recorded[recorded.find("file:").unwrap()..recorded.find("#example10").unwrap()];
    example.ask_for_triples_and_graphs("quotedGraph");
    example.gives(&format!("example.n3 --base {base} --query all.n3"), "out.n3");

    // Without its own meaning, `sem:quotedGraph` is an ordinary predicate. A blank node in its formula then matches any
    // term, so example 11 holds as well. EYE agrees today; the version that the authors recorded did not.
    example.folder.write("plain.n3", &format!("{recorded}\n<{base}#example11> sem:triggered true ."));
    example.gives(&format!("example.n3 --base {base} --show all --no-sem"), "plain.n3");
}

#[test]
fn contexts_under_one_regime() {
    let Some(example) = Example::open("3_4_named_graph_defines_own_context/one_entailment_regime") else { return };
    let regime = format!(
        "{{ ?g sem:semantics sem:isolatedGraph }} => {{ ?g sem:entailment <{REMOTE_RULES}rdfs-subClassOf.n3> }} ."
    );
    example.folder.write("regime.n3", &regime);
    example.gives("example.n3 regime.n3 --show all", "out.n3");
    example.gives("example.n3 --query interpretation.n3 --no-sem", "out.n3");
}

#[test]
fn contexts_under_their_own_regimes() {
    let Some(example) = Example::open("3_4_named_graph_defines_own_context/different_entailment_regimes") else {
        return;
    };
    example.gives("example.n3 --show all", "out.n3");
    example.gives("example.n3 --query interpretation.n3 --no-sem", "out.n3");

    // The second example's regime is not N3 as it was published.
    let malformed = run(example.folder.path(), &["reason", "example2.n3"], b"");
    assert!(malformed.stderr.contains("rule2.n3:20:6"), "{malformed:?}");
    example.edit("rule2.n3", "= >", "=>");
    example.gives("example2.n3 --show all", "out2.n3");
    example.gives("example2.n3 --query interpretation.n3 --no-sem", "out2.n3");
}

#[test]
fn online_graphs() {
    let Some(example) = Example::open("3_5_named_graph_relates_to_what_the_graph_name_dereferences_to") else { return };
    example.gives("example.n3 --query check_interpretation.n3 --no-sem", "out.n3");

    // The companion rule misspells the paper's predicate.
    example.edit("out.n3", "confiremedEqual", "confirmedEqual");
    example.folder.write("equal.n3", "{ ?g sem:confirmedEqual ?f } => { ?g sem:confirmedEqual ?f } .");
    example.gives("example.n3 --query equal.n3", "out.n3");
}
