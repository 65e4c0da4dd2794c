//! Keys, warrants and the ready policies, as a publisher and a consumer use them.

use std::fs;

use serde_json::json;

use crate::graph::Graph;
use crate::process::{Folder, Outcome, Process, n3flow, run};
use crate::stream::Stream;

const TRUST: &str = "@prefix trust: <https://example.org/ns/trust#> .";
const REPORT: &str =
    ":report { :kim :has :fever ; :took [ :dose 5 ; :of _:drug ], (1 (2 _:drug)) . _:drug :name 'x'@en }";

/// A folder with a query for whatever anyone `:has`.
struct Desk(Folder);

impl Desk {
    fn new() -> Self {
        let folder = Folder::new();
        folder.write("q.n3", "{ ?s :has ?o } => { ?s :has ?o } .");
        Self(folder)
    }

    fn run(&self, line: &str) -> Outcome {
        run(self.0.path(), &line.split(' ').collect::<Vec<_>>(), b"")
    }

    fn output(&self, line: &str) -> String {
        let outcome = self.run(line);
        assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(0), ""), "{line}");
        outcome.stdout
    }

    fn refuses(&self, line: &str, status: i32, words: &str) {
        let outcome = self.run(line);
        assert!(outcome.stderr.contains(words) && outcome.stdout.is_empty(), "{outcome:?}");
        assert_eq!(outcome.status, Some(status));
    }

    fn key(&self, who: &str) -> String {
        format!("<{}>", self.output(&format!("keygen {who}.key")).trim_end())
    }

    /// `who` may be followed by further options.
    fn sign(&self, who: &str, nng: &str) -> String {
        self.0.write("in.nng", nng);
        let name = who.split(' ').next().unwrap();
        self.output(&format!("sign in.nng --key {name}.key --authority http://example.org/t#{who}"))
    }

    fn args(&self, command: &str, policies: &str, facts: &str, trig: &[&str]) -> Vec<String> {
        self.0.write("facts.n3", &format!("{TRUST} {facts}"));
        let mut args = [command, "facts.n3", "--graphs", "quoted", "--query", "q.n3"].map(String::from).to_vec();
        args.extend(
            policies.split_whitespace().map(|name| format!("{}/policies/{name}.n3", env!("CARGO_MANIFEST_DIR"))),
        );
        for (number, text) in trig.iter().enumerate() {
            args.push(format!("{number}.trig"));
            self.0.write(&format!("{number}.trig"), text);
        }
        args
    }

    #[track_caller]
    fn believes(&self, policies: &str, facts: &str, trig: &[&str], expected: &str) -> String {
        let args = self.args("reason", policies, facts, trig);
        let outcome = run(self.0.path(), &args.iter().map(String::as_str).collect::<Vec<_>>(), b"");
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        Graph::parse(&outcome.stdout).unwrap().is(expected).unwrap_or_else(|fault| panic!("{fault}\n{trig:#?}"));
        outcome.stderr
    }

    fn stream(&self, policies: &str, facts: &str, trig: &[&str]) -> Live {
        let args = self.args("stream", policies, facts, trig);
        let mut command = n3flow(self.0.path(), &args.iter().map(String::as_str).collect::<Vec<_>>());
        Live(Stream::open(Process::start(command.env("N3FLOW_LOG", "n3flow_signatures=debug"))).unwrap())
    }
}

struct Live(Stream);

impl Live {
    #[track_caller]
    fn after(&mut self, change: serde_json::Value, expected: &str) {
        self.0.send(&change.to_string()).unwrap();
        self.0.conclusions().unwrap().is(expected).unwrap();
    }
}

fn trusting(who: &str, key: &str) -> String {
    format!(":{who} a trust:Authority ; trust:key {key} . ")
}

#[track_caller]
fn changed(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "{from} is not in {text}");
    text.replace(from, to)
}

#[test]
fn a_key_is_private_and_never_overwritten() {
    let desk = Desk::new();
    assert!(desk.key("lab").starts_with("<did:key:z6Mk"));
    let path = desk.0.path().join("lab.key");
    let before = fs::read(&path).unwrap();
    desk.refuses("keygen lab.key", 1, "never overwritten");
    assert_eq!(fs::read(&path).unwrap(), before);
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&fs::metadata(&path).unwrap()) & 0o777, 0o600);
    desk.refuses("sign q.n3 --key q.n3 --authority a:b", 1, "q.n3 is not an Ed25519 private key");
    desk.refuses("sign q.n3 --key lab.key --authority a:b", 1, "RDF cannot hold");
}

#[test]
fn a_signed_graph_is_accepted_in_any_order_and_under_any_labels() {
    let desk = Desk::new();
    let (trust, signed) = (trusting("lab", &desk.key("lab")), desk.sign("lab", REPORT));
    assert_eq!(desk.believes("keys signed", &trust, &[&signed], ":kim :has :fever ."), "");

    let quads = desk.output("convert 0.trig --format nq").replace("_:b", "_:other");
    let reversed = quads.lines().rev().map(|quad| {
        let (triple, graph) = quad.trim_end_matches(" .").rsplit_once(' ').unwrap();
        format!("{graph} {{ {triple} }}\n")
    });
    desk.believes("keys signed", &trust, &[&reversed.collect::<String>()], ":kim :has :fever .");
}

#[test]
fn no_change_to_a_triple_the_name_or_the_key_goes_unnoticed() {
    let desk = Desk::new();
    let (key, other, signed) = (desk.key("lab"), desk.key("other"), desk.sign("lab", REPORT));
    let trust = trusting("lab", &key) + &trusting("other", &other);
    for forged in [
        changed(&signed, ":fever", ":rash"),
        changed(&signed, ":dose 5", ":dose 05"),
        changed(&signed, "@en", "@de"),
        changed(&signed, ":report {", ":report { :bo :has :rash ."),
        changed(&signed, ":report {", ":another {"),
        changed(&signed, ":report", ":another"),
        changed(&signed, &key, &other),
        changed(&signed, "swp:authority :lab", "swp:authority :other"),
        changed(&signed, "warrant:", "warrant:2"),
        changed(&signed, "swp:signature \"", "swp:signature \"AAAA\"^^xsd:base64Binary, \""),
    ] {
        desk.believes("keys signed", &trust, &[&forged], "");
    }
    desk.believes("keys signed", &trusting("lab", &other), &[&signed], "");
    let said = desk.believes("keys signed", &trust, &[&changed(&signed, "rdfc-1.0", "md5")], "");
    assert!(said.contains("does not verify: the only swp:signatureMethod"), "{said}");
}

#[test]
fn signed_by_holds_of_a_graph_and_its_warrant_and_of_no_mere_claim() {
    let desk = Desk::new();
    let (key, signed) = (desk.key("lab"), desk.sign("lab --quote", REPORT));
    let facts = format!(
        ":fake sem:signedBy {key} . {{ ?g sem:signedBy {key} ; sem:contains {{ ?any ?p :fever }} }} => {{ ?g :has :key }} .
        {{ ?w sem:signedBy ?k ; sem:contains {{ ?g swp:quotedBy ?w }} }} => {{ ?g :has :warrant }} .
        {{ :fake sem:signedBy ?k }} => {{ :fake :has :key }} ."
    );
    desk.believes("", &facts, &[&signed], ":report :has :key, :warrant .");
    desk.believes("", &facts, &[&changed(&signed, ":dose 5", ":dose 6")], "");
}

#[test]
fn a_quoting_warrant_cannot_be_made_to_assert() {
    let desk = Desk::new();
    let (trust, quoted) = (trusting("lab", &desk.key("lab")), desk.sign("lab --quote", REPORT));
    desk.believes("keys signed", &trust, &[&quoted], "");
    desk.believes("keys signed", &trust, &[&changed(&quoted, "quotedBy", "assertedBy")], "");

    let warrant = quoted.lines().find(|line| line.starts_with("<urn:")).unwrap().trim_end_matches('{');
    for graph in [warrant, ":aside", ""] {
        desk.believes(
            "keys signed",
            &trust,
            &[&quoted, &format!("{graph} {{ :report swp:assertedBy {warrant} }}")],
            "",
        );
    }
    let smuggled = desk.sign("lab --quote", ":report { :kim :has :fever . :report swp:assertedBy :report }");
    desk.believes("keys signed", &trust, &[&smuggled], "");
    // A warrant that asserted another version of the graph lends nothing to the one that quotes this version.
    let older = desk.sign("lab", ":report { :kim :has :rash }");
    desk.believes("keys signed", &trust, &[&quoted, &changed(&older, ":kim :has :rash .", "")], "");
}

#[test]
fn a_signature_covers_what_is_nested() {
    let desk = Desk::new();
    let trust = trusting("lab", &desk.key("lab"));
    let signed =
        desk.sign("lab", r#":a { _:x :is 1 . [] { _:x :is 2 . :kim :has :fever } :by :me . [] {" :bo :has :rash "} }"#);
    desk.believes("keys signed", &trust, &[&signed], ":kim :has :fever . :bo :has :rash .");
    desk.believes("keys signed", &trust, &[&changed(&signed, ":fever", ":cough")], "");
    let grafted = ":a nng:transcludes :evil . :evil { :eve :has :access }";
    desk.believes("keys signed", &trust, &[&signed, grafted], ":kim :has :fever .");
}

#[test]
fn a_plain_document_is_signed_under_its_base() {
    let desk = Desk::new();
    let trust = trusting("lab", &desk.key("lab"));
    desk.0.write("plain.ttl", ":kim :has :fever .");
    let signed = desk.output("sign plain.ttl --key lab.key --authority a:lab --base a:document");
    assert!(signed.contains("<a:document> {"), "{signed}");
    desk.believes("keys signed", &trust, &[&signed], ":kim :has :fever .");
    desk.0.write("mixed.trig", ":a :b :c . :g { }");
    assert!(desk.run("sign mixed.trig --key lab.key --authority a:lab").stderr.contains("default graph is not signed"));
}

#[test]
fn altering_a_graph_or_revoking_a_key_withdraws_what_rested_on_it() {
    let desk = Desk::new();
    let key = desk.key("lab");
    let signed = desk.sign("lab", ":a { :kim :has :fever ; :took [ :dose 5 ] } :b { :bo :has :rash }");
    let apart = desk.sign("lab", ":c { :cy :is :well }");
    let facts = trusting("lab", &key) + "{ ?p :has :fever } => { ?p :has :care } .";
    let (all, rest) = (":kim :has :fever, :care . :bo :has :rash .", ":bo :has :rash .");
    let mut live = desk.stream("keys signed", &facts, &[&signed, &apart]);
    live.after(json!({"add": ":unrelated :is :new"}), all);
    live.after(json!({"add": ":kim :has :cough", "graph": ":a"}), rest);
    live.after(json!({"remove": ":kim :has :cough", "graph": ":a"}), all);
    live.after(json!({"add": format!("{key} a trust:Revoked")}), "");
    live.after(json!({"remove": format!("{key} a trust:Revoked")}), all);
    live.after(json!({"drop": ":a"}), rest);
    live.after(json!({"put": ":a", "data": "_:new :dose 5 . :kim :took _:new ; :has :fever"}), all);
    live.after(json!({"remove": format!(":lab trust:key {key}")}), "");
    let log = live.0.finish().unwrap().stderr;
    // Each warrant once, and each graph at the start and after each of the four changes to it.
    assert_eq!([" verify:", " digest:"].map(|span| log.matches(span).count()), [2, 3 + 4], "{log}");
}

#[test]
fn a_warrant_may_come_and_go() {
    let desk = Desk::new();
    let (trust, signed) = (trusting("lab", &desk.key("lab")), desk.sign("lab", REPORT));
    let (graph, warrant) = signed.split_at(signed.find("\n<urn:").unwrap());
    let (name, body) = warrant.trim().trim_end_matches('}').split_once(" {").unwrap();
    let mut live = desk.stream("keys signed", &trust, &[graph]);
    live.after(json!({"put": name, "data": body}), ":kim :has :fever .");
    live.after(json!({"add": ":a :b :c", "graph": name}), "");
    live.after(json!({"put": name, "data": body}), ":kim :has :fever .");
    live.after(json!({"drop": name}), "");
}

#[test]
fn a_warrant_may_carry_a_certificate() {
    let desk = Desk::new();
    let seeded = [&b"\x30\x2e\x02\x01\x00\x30\x05\x06\x03\x2b\x65\x70\x04\x22\x04\x20"[..], &[7; 32]].concat();
    fs::write(desk.0.path().join("lab.key"), seeded).unwrap();
    fs::write(desk.0.path().join("lab.crt"), include_str!("certificates/ed25519.crt")).unwrap();
    fs::write(desk.0.path().join("p256.crt"), include_str!("certificates/p256.crt")).unwrap();
    let plain = desk.sign("lab", REPORT);
    let key = plain.split_whitespace().find(|word| word.starts_with("<did:key:")).unwrap();
    let signed = desk.sign("lab --certificate lab.crt", REPORT);
    assert!(signed.contains("swp:certificate") && !signed.contains("did:key"), "{signed}");
    desk.believes("keys signed", &trusting("lab", key), &[&signed], ":kim :has :fever .");
    desk.believes("keys signed", &trusting("lab", &desk.key("other")), &[&signed], "");
    desk.refuses("sign in.nng --authority a:b --key other.key --certificate lab.crt", 1, "for another key");
    desk.refuses("sign in.nng --authority a:b --key lab.key --certificate p256.crt", 1, "not Ed25519");
}

#[test]
fn canonicalisation_has_a_limit_that_size_alone_does_not_reach() {
    let desk = Desk::new();
    let trust = trusting("lab", &desk.key("lab"));
    let clique: String = (0..144).map(|pair| format!("_:n{} :knows _:n{} . ", pair / 12, pair % 12)).collect();
    for hard in [clique.clone(), format!(":a :b ({})", "0 ".repeat(5000))] {
        desk.0.write("hard.trig", &format!(":g {{ {hard} }}"));
        desk.refuses("sign hard.trig --key lab.key --authority a:b", 4, "work limit");
    }
    let swapped = changed(&desk.sign("lab", REPORT), ":report {", &format!(":report {{ {clique}"));
    assert!(desk.believes("keys signed", &trust, &[&swapped], "").contains("work limit"));

    let small: String = (0..25).map(|pair| format!("_:n{} :knows _:n{} . ", pair / 5, pair % 5)).collect();
    let alike = small + &":a :b [ :c [ :d 1 ], [ :d 1 ] ] . ".repeat(300);
    let signed = desk.sign("lab", &format!(":g {{ :kim :has :fever . {alike} _:a :r _:b . _:b :r _:c . _:c :r _:a }}"));
    desk.believes("keys signed", &trust, &[&signed], ":kim :has :fever .");
}

#[test]
fn the_naive_policy_accepts_what_is_asserted_and_nothing_that_is_quoted() {
    let graphs = ":a { :kim :has :fever . :a swp:assertedBy :a } :b { :bo :has :rash } :w { :b swp:quotedBy :w }";
    Desk::new().believes("asserted", "", &[graphs], ":kim :has :fever .");
    let outside = ":a { :kim :has :fever } :b { :bo :has :rash } :a swp:assertedBy :w . :b swp:quotedBy :w .";
    Desk::new().believes("asserted", "", &[outside], ":kim :has :fever .");
}

#[test]
fn a_web_of_trust_does_not_hold_itself_up() {
    let desk = Desk::new();
    let [ann, ben, cat] = ["ann", "ben", "cat"].map(|who| desk.key(who));
    let vouching = |who: &str, other: &str, key: &str| {
        let said = format!(":{who} :has :voice ; trust:vouchesFor :{other} . :{other} trust:key {key}");
        desk.sign(who, &format!("{TRUST} :{who}Says {{ {said} }}"))
    };
    let graphs = [vouching("ann", "ben", &ben), vouching("ben", "cat", &cat), vouching("cat", "ben", &ben)];
    let all = ":ann :has :voice . :ben :has :voice . :cat :has :voice .";
    let mut live = desk.stream("keys signed web-of-trust", "", &graphs.each_ref().map(String::as_str));
    live.after(json!({"add": trusting("ann", &ann)}), all);
    live.after(json!({"add": format!("{ben} a trust:Revoked")}), ":ann :has :voice .");
    live.after(json!({"remove": format!("{ben} a trust:Revoked")}), all);
    live.after(json!({"add": format!("{ann} a trust:Revoked")}), "");
}

#[test]
fn corroboration_counts_sources_and_not_graphs() {
    let desk = Desk::new();
    let [north, south] = ["north", "south"].map(|who| desk.key(who));
    let first = desk.sign("north", ":n1 { :kim :has :fever, :rash } :n2 { :kim :has :rash }");
    let second = desk.sign("south", ":s1 { :kim :has :fever, :cough }");
    let relayed = desk.sign("south --quote", ":s2 { :kim :has :rash }");
    let facts = format!(":north a trust:Source ; trust:key {north} . :south a trust:Source ; trust:key {south} .");
    let mut live = desk.stream("keys corroborated", &facts, &[&first, &second, &relayed]);
    live.after(json!({"add": "trust:policy trust:quorum 2"}), ":kim :has :fever .");
    live.after(json!({"add": format!("{south} a trust:Revoked")}), "");
}

#[test]
fn a_vendor_is_not_believed_about_its_competitor() {
    let desk = Desk::new();
    let facts = format!(":acme a trust:Vendor ; trust:key {} . :bolt trust:offers :boltPump .", desk.key("acme"));
    let signed = desk.sign("acme", ":ad { :acmePump :has :seal . :boltPump :has :leak . :court :has :bolt . :ad sem:semantics sem:mergeWithDefault }");
    let mut live = desk.stream("keys competitors", &facts, &[&signed]);
    live.after(json!({"add": ":bolt trust:competesWith :acme"}), ":acmePump :has :seal .");
    let all = ":acmePump :has :seal . :boltPump :has :leak . :court :has :bolt .";
    live.after(json!({"remove": ":bolt trust:competesWith :acme"}), all);
}
