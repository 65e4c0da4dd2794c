//! Inputs that would take far more time or memory than any limit allows, one for each stage of a transaction.

pub(crate) const PREFIXES: &str = "@prefix : <x:> . @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
    @prefix log: <http://www.w3.org/2000/10/swap/log#> . @prefix math: <http://www.w3.org/2000/10/swap/math#> .
    @prefix list: <http://www.w3.org/2000/10/swap/list#> . @prefix string: <http://www.w3.org/2000/10/swap/string#> .\n";

/// A name, and a function that writes the N3.
pub(crate) type Runaway = (&'static str, fn() -> String);

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

fn numbers(count: usize) -> String {
    each(count, |n| format!(":n{n} :value {n} . "))
}

fn list(count: usize) -> String {
    format!("({})", each(count, |n| format!("{n} ")))
}

fn chain(patterns: usize) -> String {
    format!(
        ":a :next :a, :b . :b :next :a, :b . {{ {} }} => {{ ({}) a :Path }} .",
        each(patterns, |n| format!("?x{n} :next ?x{} . ", n + 1)),
        each(patterns, |n| format!("?x{n} "))
    )
}

fn long_name() -> String {
    format!("x:{}/", "long".repeat(50_000))
}

pub(crate) const RUNAWAYS: &[Runaway] = &[
    ("counting", || ":c :at 0 . { :c :at ?n . (?n 1) math:sum ?m } => { :c :at ?m } .".into()),
    ("a mother for everyone", || {
        each(20_000, |n| format!(":p{n} a :Person . ")) + "{ ?p a :Person } => { ?p :mother [ a :Person ] } ."
    }),
    ("a tree of new nodes", || ":r a :Node . { ?n a :Node } => { ?n :left [ a :Node ]; :right [ a :Node ] } .".into()),
    ("a cross product", || numbers(20_000) + "{ ?a :value ?x . ?b :value ?y } => { ?a :meets ?b } ."),
    ("a cross product without results", || {
        numbers(5_000)
            + "{ ?a :value ?x . ?b :value ?y . ?c :value ?z . (?x ?y ?z) math:sum ?s . ?s math:lessThan 0 }
               => { ?a a :Negative } ."
    }),
    ("a cross product with many indexes", || {
        numbers(1_500)
            + "{ ?a :value ?x . ?b :value ?y } => { ?a :meets ?b } .
               { ?a :meets ?b . ?c :meets ?b . ?c :meets ?d . ?e ?p ?d } => { ?a ?e ?d } ."
    }),
    ("a transitive closure", || {
        each(30_000, |n| format!(":n{n} :before :n{} . ", n + 1))
            + "{ ?a :before ?b . ?b :before ?c } => { ?a :before ?c } ."
    }),
    ("a walk along a list", || {
        format!(":s :tail {} . {{ :s :tail ?l . ?l rdf:rest ?r }} => {{ :s :tail ?r }} .", list(20_000))
    }),
    ("all splits of a list", || {
        format!(":s :all {} . {{ :s :all ?l . (?a ?b) list:append ?l }} => {{ ?a :then ?b }} .", list(20_000))
    }),
    ("lists from lists", || {
        format!(":s :all {} . ", list(50_000))
            + "{ :s :all ?l . ?l list:member ?n . (?l (?n)) list:append ?m } => { ?m a :Longer } ."
    }),
    ("a list that doubles", || {
        "0 :pair () . { ?n :pair ?l . ?n math:lessThan 60 . (?n 1) math:sum ?m } => { ?m :pair (?l ?l) } .".into()
    }),
    ("long strings", || {
        format!(":s :text \"{}\" . {}", "text".repeat(1 << 20), numbers(20_000))
            + "{ :s :text ?t . ?a :value ?n . (?t ?n) string:concatenation ?u } => { ?a :label ?u } ."
    }),
    ("slow calls", || {
        numbers(100_000)
            + "{ ?a :value ?n . (?n 100000) math:sum ?b . (?b 15000) math:exponentiation ?p . ?p math:lessThan 0 }
               => { ?a a :Negative } ."
    }),
    ("one long string in every row", || {
        format!(":s :text \"{}\" . {}", "text".repeat(1 << 20), numbers(20_000))
            + "{ :s :text ?t . ?a :value ?n } => { ?a :label ?t } ."
    }),
    ("a long prefix", || format!("@prefix p: <{}> . {}", long_name(), each(100_000, |n| format!("p:{n} a :T . ")))),
    ("a long prefix and few names", || {
        let names = each(450_000, |n| format!("@prefix q: <x:> . p:{} a :T . ", n % 2));
        format!("@prefix p: <{}> . {names}", long_name())
    }),
    ("prefixes from a long base", || {
        format!("@base <{}> . {}", long_name(), each(100_000, |n| format!("@prefix p{n}: <{n}> . ")))
    }),
    ("a rule of 300 patterns", || chain(300)),
    ("a rule of 3,000 patterns", || chain(3_000)),
    ("a rule of 100,000 patterns", || chain(100_000)),
    ("rules that make rules", || {
        numbers(3_000) + "{ ?a :value ?x . ?b :value ?y } => { { ?a ?b ?z . ?z :value ?x } => { ?z ?a ?y } } ."
    }),
    ("a backward rule", || {
        "{ ?n :goal true } <= { (?n 2) math:product ?a . (?a 1) math:sum ?b . ?a :goal true . ?b :goal true } .
         { ?n :goal true } <= { (?n 3) math:product ?a . ?a :goal true } . { 1 :goal true } => { :it a :Goal } ."
            .into()
    }),
    ("a huge collection", || {
        numbers(20_000)
            + "{ ((?a ?b) { ?a :value ?x . ?b :value ?y } ?all) log:collectAllIn ?s } => { :all :are ?all } ."
    }),
    ("a runaway inside log:conclusion", || {
        format!(
            "{{ {{ {} {{ ?a :value ?x . ?b :value ?y }} => {{ ?a :meets ?b }} }} log:conclusion ?c }}",
            numbers(5_000)
        ) + " => { :it :is ?c } ."
    }),
];
