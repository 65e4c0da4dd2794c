//! A seeded series of transactions of every kind, with refusals and warnings of every kind among them.

use serde_json::{Value, json};

/// Joins, negation, a made-up node, a fuse, and a rule that runs away once it is asked to.
pub(crate) const RULES: &str = "
    @prefix : <http://example.org/> .
    @prefix log: <http://www.w3.org/2000/10/swap/log#> .
    @prefix math: <http://www.w3.org/2000/10/swap/math#> .
    @prefix sem: <https://example.org/ns/semantics#> .
    { ?p :has :fever } => { ?p a :Ill } .
    { ?p a :Ill ; :met ?q } => { ?q :warnedBy [ :about ?p ] } .
    { ?p a :Ill . [] log:notIncludes { ?p :takes :rest } } => { ?p :needs :rest } .
    { ?p a :Ill, :Discharged } => false .
    { :counter :at ?n . (?n 1) math:sum ?next } => { :counter :at ?next } .
";

/// The limit on rounds under which the counter is refused, and nothing else is.
pub(crate) const MAX_ROUNDS: u64 = 40;

/// The `code` of each kind of refusal that the lines meet.
pub(crate) const REFUSALS: [&str; 5] = ["fuse", "limit", "request", "rule", "syntax"];

/// Lines of the stream protocol. `tag` is part of every name of a graph or a person.
pub(crate) fn lines(seed: u64, count: usize, tag: &str) -> Vec<String> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(|number| line(&mut rng, number, tag).to_string()).collect()
}

fn line(rng: &mut fastrand::Rng, number: usize, tag: &str) -> Value {
    let [graph, p, q] = ["g", "p", "p"].map(|letter| format!(":{letter}{tag}{}", rng.usize(..8)));
    let put = |data: String| json!({"put": graph, "data": data});
    match rng.usize(..100) {
        0..20 => put(format!("{p} :has :fever ; :met {q} .")),
        20..30 => put(format!("[] :has :fever ; :met {q} . _:x :met {p} .")),
        30..45 => json!({"drop": graph}),
        45..53 => json!({"add": format!("{p} :takes :rest")}),
        53..61 => json!({"remove": format!("{p} :takes :rest")}),
        61..64 => json!({"add": format!("[] :has :fever ; :met {p}"), "graph": graph}),
        64..67 => json!({"add": format!("{p}!:kin :has :fever"), "graph": graph}),
        67..70 => json!({"remove": format!("[] :has :fever ; :met {p}"), "graph": graph}),
        70..73 => json!({"add": format!("{graph} sem:isolatedGraph {{ {p} :has :fever }}")}),
        73..78 => json!([put(format!("{p} :has :fever")), {"add": format!("{p} :met {q}")}]),
        78..80 => put(format!("{{ {p} :met ?q }} => {{ ?q :knows {p} }} .")),
        80..83 => put(format!("{p} sem:misspelt{tag}{number} {q}")),
        83..84 => json!({"remove": "_:b1d36cb2f81d0c0ca :has :fever"}),
        // Whether these are refused depends on the lines before them.
        84..88 => put(format!("{p} a :Discharged")),
        88..91 => json!({"add": format!("{graph} sem:quotedGraph {{ {p} :has :fever }}")}),
        // These are always refused.
        91..92 => put(":counter :at 0".into()),
        92..94 => json!([{"add": format!("{q} :has :fever")}, put(format!("{p} :has"))]),
        94..96 => json!({"drop": "not a name"}),
        96..98 => json!({"insert": p}),
        _ => put(format!("{p} :has :fever ; a :Discharged ; sem:unheard{tag}{number} {q}")),
    }
}

/// An answer with its rows sorted, since they come in no particular order.
pub(crate) fn sorted(answer: &str) -> Value {
    let mut answer: Value = serde_json::from_str(answer).unwrap_or_else(|why| panic!("{why}: {answer}"));
    for key in ["added", "removed"] {
        if let Some(Value::Array(rows)) = answer.get_mut(key) {
            rows.sort_by_key(Value::to_string);
        }
    }
    answer
}

/// Checks that the answers are the same, and that they hold every kind of refusal.
pub(crate) fn assert_same(together: &[Value], one_by_one: &[Value]) {
    for (index, (found, expected)) in together.iter().zip(one_by_one).enumerate() {
        assert_eq!(found, expected, "answer {index}");
    }
    assert_eq!(together.len(), one_by_one.len());
    for code in REFUSALS {
        assert!(together.iter().any(|answer| answer["error"]["code"] == code), "nothing is refused as `{code}`");
    }
}
