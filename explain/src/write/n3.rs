//! An explanation in the `reason:` vocabulary of cwm and EYE, with one lemma for each step.
//!
//! That vocabulary has no word for a fact that doesn't hold, so the steps of a why-not have classes of n3flow's own.

use std::io::{self, Write};

use n3flow_grammar::{Node, Statement, Store, Syntax, View};
use n3flow_model::{DEFAULT_GRAPH, Row};
use n3flow_terms::{Term, TermId, vocab};

use super::{Printer, Reason, RuleId, Step};

const REASON: &str = "http://www.w3.org/2000/10/swap/reason#";
const REIFY: &str = "http://www.w3.org/2004/06/rei#";
const VARIABLES: &str = "http://www.w3.org/2000/10/swap/var#";
const OWN: &str = "urn:n3flow:proof:";
const COMMENT: &str = "http://www.w3.org/2000/01/rdf-schema#comment";
const STRING: &str = "http://www.w3.org/2001/XMLSchema#string";

/// Marks a node that is not in the dictionary. Writing a proof interns nothing.
const EXTRA: u64 = 1 << 63;

enum Extra {
    Iri(String),
    Text(String),
    List(Vec<Node>),
    Formula(Vec<[Node; 3]>),
}

struct Lemmas<'a> {
    printer: &'a Printer<'a>,
    extras: Vec<Extra>,
    iris: foldhash::HashMap<String, Node>,
    statements: Vec<Statement>,
}

impl Store for Lemmas<'_> {
    fn view(&self, node: Node) -> View<'_> {
        match node.0.checked_sub(EXTRA).map(|place| &self.extras[place as usize]) {
            None => self.printer.view(node),
            Some(Extra::Iri(iri)) => View::Iri(iri),
            Some(Extra::Text(text)) => View::Literal { lexical: text.into(), datatype: STRING },
            Some(Extra::List(items)) => View::List(items.clone()),
            Some(Extra::Formula(triples)) => View::Formula(triples.clone()),
        }
    }
}

pub(super) fn write(out: &mut dyn Write, printer: &Printer<'_>) -> io::Result<()> {
    let (extras, iris, statements) = Default::default();
    let mut lemmas = Lemmas { printer, extras, iris, statements };
    let proved = &printer.steps.all[..printer.steps.proved];
    let proof = lemmas.own("proof");
    if !proved.is_empty() {
        lemmas.is(proof, REASON, "Proof");
        lemmas.is(proof, REASON, "Conjunction");
        for number in 0..proved.len() {
            let component = lemmas.own(&format!("lemma{number}"));
            lemmas.say(proof, REASON, "component", component);
        }
        let triples = proved.iter().map(|step| lemmas.triple(step.fact, step.names)).collect();
        let conjunction = lemmas.extra(Extra::Formula(triples));
        lemmas.say(proof, REASON, "gives", conjunction);
    }
    printer.caveat().into_iter().for_each(|caveat| lemmas.comment(proof, caveat.to_owned()));
    printer.steps.all.iter().enumerate().for_each(|(number, step)| lemmas.lemma(number, step));
    let mut cited: Vec<usize> = printer.steps.all.iter().filter_map(|step| Some(step.reason.rule()?.0)).collect();
    cited.sort_unstable();
    cited.dedup();
    cited.into_iter().for_each(|rule| lemmas.rule(RuleId(rule)));
    let mut prefixes = printer.prefixes.clone();
    prefixes.extend([("r", REASON), ("n3", REIFY), ("proof", OWN)]);
    n3flow_grammar::write(out, Syntax::N3, &lemmas, &lemmas.statements, &prefixes).map(drop)
}

impl Lemmas<'_> {
    fn extra(&mut self, extra: Extra) -> Node {
        self.extras.push(extra);
        Node(EXTRA + self.extras.len() as u64 - 1)
    }

    fn iri(&mut self, iri: String) -> Node {
        self.iris.get(&iri).copied().unwrap_or_else(|| {
            let node = self.extra(Extra::Iri(iri.clone()));
            *self.iris.entry(iri).or_insert(node)
        })
    }

    fn own(&mut self, name: &str) -> Node {
        self.iri(format!("{}{name}", self.printer.steps.namespace.as_deref().unwrap_or(OWN)))
    }

    fn say(&mut self, subject: Node, namespace: &str, predicate: &str, object: Node) {
        let triple = [subject, self.iri(format!("{namespace}{predicate}")), object];
        self.statements.push(Statement { triple, graph: None });
    }

    fn is(&mut self, subject: Node, namespace: &str, class: &str) {
        let triple = [subject, vocab::RDF_TYPE.into(), self.iri(format!("{namespace}{class}"))];
        self.statements.push(Statement { triple, graph: None });
    }

    fn comment(&mut self, subject: Node, text: String) {
        let text = self.extra(Extra::Text(text));
        self.say(subject, COMMENT, "", text);
    }

    fn triple(&mut self, [s, p, o, graph]: Row, names: Option<RuleId>) -> [Node; 3] {
        let triple = [s, p, o].map(|term| self.printer.node(term, names));
        match graph {
            DEFAULT_GRAPH => triple,
            _ => {
                [self.printer.node(graph, names), vocab::SEM_CONTAINS.into(), self.extra(Extra::Formula(vec![triple]))]
            }
        }
    }

    fn gives(&mut self, subject: Node, namespace: &str, predicate: &str, fact: Row, names: Option<RuleId>) {
        let triple = self.triple(fact, names);
        let formula = self.extra(Extra::Formula(vec![triple]));
        self.say(subject, namespace, predicate, formula);
    }

    fn lemma(&mut self, number: usize, step: &Step) {
        let lemma = self.own(&format!("lemma{number}"));
        let (namespace, class) = match step.reason {
            Reason::Given { .. } => (REASON, "Extraction"),
            Reason::Rule(..) | Reason::Accepted | Reason::Reported | Reason::Entailed | Reason::Unpacked => {
                (REASON, "Inference")
            }
            Reason::Builtin | Reason::Absent | Reason::Collected | Reason::Document => (REASON, "Fact"),
            Reason::Unproved(_) => (OWN, "Unproved"),
            Reason::Attempt(_) => (OWN, "Attempt"),
            Reason::Matched => (OWN, "Matched"),
            Reason::Failed => (OWN, "Failed"),
            Reason::Unreached => (OWN, "Unreached"),
            Reason::Unasked(_) => (OWN, "Unasked"),
        };
        self.is(lemma, namespace, class);
        self.gives(lemma, namespace, if namespace == OWN { "about" } else { "gives" }, step.fact, step.names);
        if class == "Inference" || !step.premises.is_empty() {
            let premises = step.premises.iter().map(|premise| self.own(&format!("lemma{premise}"))).collect();
            let evidence = self.extra(Extra::List(premises));
            self.say(lemma, namespace, "evidence", evidence);
        }
        if let Some(rule) = step.reason.rule() {
            // A rule that is not simply given has a lemma among the premises.
            let statement = self.printer.steps.rules[rule.0].statement;
            let stated = step.premises.first().filter(|first| self.printer.steps.all[**first].fact[..3] == statement);
            let rule = self.own(&stated.map_or(format!("rule{}", rule.0), |first| format!("lemma{first}")));
            self.say(lemma, namespace, "rule", rule);
        }
        match &step.reason {
            Reason::Given { graphs, default } => self.sources(lemma, number, graphs, *default),
            Reason::Rule(rule, bindings) => self.bindings(lemma, number, *rule, bindings),
            _ => self.comment(lemma, self.printer.caption(step)),
        }
    }

    fn sources(&mut self, lemma: Node, number: usize, graphs: &[TermId], default: bool) {
        let default = (default || graphs.is_empty()).then(|| self.own("defaultGraph"));
        let sources: Vec<Node> = default.into_iter().chain(graphs.iter().map(|graph| Node::from(*graph))).collect();
        let parsings: Vec<_> = (0..sources.len()).map(|place| self.own(&format!("parsing{number}_{place}"))).collect();
        parsings.iter().for_each(|parsing| self.say(lemma, REASON, "because", *parsing));
        for (parsing, source) in parsings.into_iter().zip(sources) {
            self.is(parsing, REASON, "Parsing");
            self.say(parsing, REASON, "source", source);
        }
    }

    fn bindings(&mut self, lemma: Node, number: usize, rule: RuleId, bindings: &[(u32, TermId)]) {
        let nodes: Vec<_> = (0..bindings.len()).map(|place| self.own(&format!("binding{number}_{place}"))).collect();
        nodes.iter().for_each(|binding| self.say(lemma, REASON, "binding", *binding));
        for (place, (binding, &(variable, value))) in nodes.into_iter().zip(bindings).enumerate() {
            let [name, term] = ["variable", "value"].map(|part| self.own(&format!("{part}{number}_{place}")));
            let mut reified = vec![(name, format!("{VARIABLES}{}", self.printer.variable(variable, Some(rule))))];
            if let Term::Iri(iri) = self.printer.terms.get(value) {
                reified.push((term, iri.to_owned()));
            }
            self.say(binding, REASON, "variable", name);
            self.say(binding, REASON, "boundTo", reified.get(1).map_or(value.into(), |(term, _)| *term));
            for (node, iri) in reified {
                let iri = self.extra(Extra::Text(iri));
                self.say(node, REIFY, "uri", iri);
            }
        }
    }

    fn rule(&mut self, rule: RuleId) {
        let cited = &self.printer.steps.rules[rule.0];
        let [lemma, parsing] = ["rule", "ruleParsing"].map(|part| self.own(&format!("{part}{}", rule.0)));
        let [s, p, o] = cited.statement;
        if cited.place.is_none() {
            return self.gives(lemma, REASON, "gives", [s, p, o, DEFAULT_GRAPH], Some(rule));
        }
        self.is(lemma, REASON, "Extraction");
        self.gives(lemma, REASON, "gives", [s, p, o, DEFAULT_GRAPH], Some(rule));
        self.say(lemma, REASON, "because", parsing);
        self.is(parsing, REASON, "Parsing");
        cited.sources.iter().for_each(|source| self.say(parsing, REASON, "source", (*source).into()));
        self.comment(parsing, self.printer.place(rule));
    }
}
