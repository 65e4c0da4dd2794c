//! Threshold joins and range joins give what the plain joins give, also on the values that the oracle doesn't know.
//!
//! Each rule below is a way to write a test against a bound. A seeded stream changes its points and moves its bounds, with
//! numbers of every type, dates beside dateTimes, months, NaN and ill-typed values. Every answer has to equal that of a
//! reasoner with the rewritings off, and every conclusion needs a proof.

use std::collections::BTreeSet;

use fastrand::Rng;
use n3flow::{Builder, Changes, ExplanationFormat, Facts, PlanFormat, Reasoner, Source, Transaction};
use n3flow_compiler::Rewriting;

use crate::chosen_seeds;

const PREFIXES: &str = "
    @prefix : <http://example.org/t#> .
    @prefix list: <http://www.w3.org/2000/10/swap/list#> .
    @prefix log: <http://www.w3.org/2000/10/swap/log#> .
    @prefix math: <http://www.w3.org/2000/10/swap/math#> .
    @prefix time: <http://www.w3.org/2000/10/swap/time#> .
    @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
";

/// `CMP` stands for an inequality, `SPAN` for a distance on the axis, and `COUNT` for a small number.
const ON_ANY_AXIS: &[&str] = &[
    "{ ?o :at ?t . :clock :now ?now . ?t CMP ?now } => { ?o a :Hit } .",
    "{ ?o :at ?t . (?t SPAN) math:sum ?end . :clock :now ?now . ?now CMP ?end } => { ?o a :Hit } .",
    "{ ?o :at ?t . :clock :now ?now . (?now ?t) math:difference ?gap . ?gap CMP SPAN } => { ?o a :Hit } .",
    "{ ?o :at ?t ; :lasts ?d . :clock :now ?now . (?t ?now) math:difference ?gap . ?d CMP ?gap } => { ?o a :Hit } .",
    "{ ?o :at ?t ; :lasts ?d . :clock :now ?now . (?now ?d) math:difference ?since . ?t CMP ?since } => { ?o a :Hit } .",
    "{ ?o :at ?t ; :lasts ?d . :clock :now ?now . (?now ?d) math:sum ?until . ?t CMP ?until } => { ?o a :Hit } .",
    "{ ?o :at ?t ; :until ?u . :clock :now ?now . ?t CMP ?now . ?now CMP ?u } => { ?o a :Hit } .",
    "{ ?o :at ?t . :clock :now ?now . ?t CMP ?now } => { ?o :hitAt ?now } .",
    "{ ?o :at ?t . :clock :now ?now . (?now ?t) math:difference ?gap . ?gap CMP SPAN ; CMP SPAN } => { ?o :hit ?gap } .",
    "{ ?o :at ?t . :clock :now ?now ; :span ?d . (?now ?t) math:difference ?gap . ?gap CMP ?d } => { ?o a :Hit } .",
    "{ ?o :at ?t . :clock :now ?now . ((?now ?t)!math:difference SPAN) math:integerQuotient ?n . ?n CMP COUNT }
     => { ?o a :Hit } .",
    "{ ?o :at ?t . [] :now ?now . (?now SPAN) math:difference ?since . ?since CMP ?t } => { ?o a :Hit } .",
    "{ :clock :now ?now . (?now SPAN) math:difference ?since . [] :of ?p .
       [] log:notIncludes { [] :of ?p ; :at ?t . ?t CMP ?since } } => { ?p a :Hit } .",
    "{ ?c :now ?now . ?o :of ?p ; :lasts ?d . (?now ?d) math:difference ?since .
       [] log:notIncludes { [] :of ?p ; :at ?t . ?t CMP ?since } } => { ?o a :Hit } .",
    "{ [] :of ?p . [] log:notIncludes { :clock :now ?now . [] :of ?p ; :at ?t . (?now ?t)!math:difference CMP SPAN } }
     => { ?p a :Hit } .",
    "{ :clock :now ?now . [] :of ?p . (?now SPAN) math:difference ?since .
       (?o { ?o :of ?p ; :at ?t . ?t CMP ?since ; CMP ?now } ?all) log:collectAllIn [] . ?all list:length ?n }
     => { ?p :hits ?n } .",
    "{ [] :of ?p . (?o { ?o :of ?p ; :at ?t . :clock :now ?now . ?t CMP ?now } ?all) log:collectAllIn [] } => { ?p :hits ?all } .",
    "{ :clock :now ?now . [] :of ?p . ({ [] :of ?p ; :at ?t } { ?t CMP ?now }) log:forAllIn [] } => { ?p a :Hit } .",
    "{ :clock :now ?now . [] :of ?p . (?t { [] :of ?p ; :at ?t } ?all) log:collectAllIn [] . ?all list:member ?one .
       ?one CMP ?now } => { ?p a :Hit } .",
    "{ ?o :of ?p ; :at ?t . [] log:notIncludes { [] :of ?p ; :at ?u . ?u CMP ?t } } => { ?o a :Hit } .",
    "{ ?o :of ?p ; :at ?t . [] :of ?p ; :until ?u . (?u ?t) math:difference ?gap . ?gap CMP SPAN } => { ?o a :Hit } .",
    "{ ?o :of ?p ; :at ?t . ?x :of ?p ; :at ?u . ?u CMP ?t } => { ?o a :Hit } .
     { ?o :at [] . [] log:notIncludes { ?o a :Hit } } => { ?o a :Spared } .",
    "{ ?o :of ?p ; :at ?t . ?p :now ?limit . ?t CMP ?limit } => { ?o a :Hit } .",
    "{ ?o :at ?s ; :until ?e . ?x :at ?t ; :until ?f . ?s math:lessThan ?f . ?t math:notGreaterThan ?e } => { ?o :hit ?x } .",
    "{ ?o :of ?p ; :at ?s . ?x :of ?p ; :until ?t . (?t ?s) math:difference ?gap . ?gap math:notLessThan SPAN ; math:lessThan SPAN }
     => { ?o :hit ?x } . { ?o :at ?s . ?x :until ?t . ?o log:notEqualTo ?x . ?s math:equalTo ?t } => { ?o :meets ?x } .",
    // The bound and the points are derived, at levels that change.
    "{ ?o :at ?t ; :until ?u . :clock :now ?now . ?t CMP ?now } => { :clock :now ?u . ?o a :Hit } .",
    "{ ?o :at ?t ; :until ?u ; :of ?p . :clock :now ?now . ?t CMP ?now . ?u CMP ?now } => { :clock :now ?u . ?p :at ?t } .",
    "{ ?o :hit true } <= { ?o :at ?t . :clock :now ?now . ?t CMP ?now } .
     { ?o :of ?p . [] log:notIncludes { ?o :hit true } } => { ?p a :Hit } .",
];

const ON_MOMENTS: &[&str] = &[
    "{ ?o :at ?t . :clock :now ?now . (?t ?now) UNIT ?n } => { ?o :hit ?n } .",
    "{ ?o :at ?t . :clock :now ?now . (?now ?t) UNIT ?n . ?n CMP COUNT } => { ?o :hit ?n } .",
    "{ ?o :at ?t . :clock :now ?now . (?t ?now) UNIT ?n . ?n CMP COUNT } => { ?o a :Hit } .",
    "{ ?o :at ?t . :clock :now ?now . (?now ?t) UNIT ?n . COUNT CMP ?n } => { ?o a :Hit } .",
    "{ ?o :at ?t . :clock :now ?now . (?now ?t)!math:difference time:inSeconds ?s . (?s 86400) math:quotient ?days .
       (2 ?days) math:product ?halves . ?halves!math:floor CMP COUNT } => { ?o a :Hit } .",
    "{ ?o :at ?t . :clock :now ?now . ?now time:year ?y . ?t time:year ?then . (?y ?then) math:difference ?n }
     => { ?o :hit ?n } .",
];

/// The values of one axis: its points, and the distances on it.
struct Axis {
    points: &'static [&'static str],
    spans: &'static [&'static str],
}

const NUMBERS: Axis = Axis {
    points: &[
        "-1",
        "0",
        "1",
        "2",
        "3",
        "4",
        "5",
        "2.0",
        "2.5",
        "0.1",
        "2.00000000000000000001",
        "1e-1",
        "2e0",
        "3.5e0",
        "'0.1'^^xsd:float",
        "'3'",
        "'NaN'^^xsd:double",
        "'INF'^^xsd:double",
        "9007199254740993",
        "9007199254740992",
    ],
    spans: &["0", "1", "2", "-1", "0.5", "1e0"],
};

const MOMENTS: Axis = Axis {
    points: &[
        "'2024-02-29'^^xsd:date",
        "'2025-02-28'^^xsd:date",
        "'2025-03-01'^^xsd:date",
        "'2025-03-30'^^xsd:date",
        "'2025-03-31'^^xsd:date",
        "'2025-03-31+02:00'^^xsd:date",
        "'2025-03'^^xsd:gYearMonth",
        "'2025'^^xsd:gYear",
        "'2024-12-31T23:30:00Z'^^xsd:dateTime",
        "'2025-01-01T00:00:00Z'^^xsd:dateTime",
        "'2025-01-31T01:00:00Z'^^xsd:dateTime",
        "'2025-02-28T12:00:00Z'^^xsd:dateTime",
        "'2025-03-01T00:00:00Z'^^xsd:dateTime",
        "'2025-03-01T00:00:00.000000001Z'^^xsd:dateTime",
        "'2025-03-01T01:00:00+01:00'^^xsd:dateTime",
        "'2025-03-30T00:00:00Z'^^xsd:dateTime",
        "'2025-03-30T02:30:00'^^xsd:dateTime",
        "'2025-03-31T00:00:00'^^xsd:dateTime",
        "'2026-03-01T00:00:00Z'^^xsd:dateTime",
    ],
    spans: &[
        "'PT0S'^^xsd:duration",
        "'PT12H'^^xsd:duration",
        "'P1D'^^xsd:duration",
        "'-P1D'^^xsd:duration",
        "'P30D'^^xsd:duration",
        "'P1M'^^xsd:duration",
        "'P1Y'^^xsd:duration",
    ],
};

const MISFITS: &[&str] =
    &["'soon'", ":never", "7", "'2025-03-02'^^xsd:date", "'10:00:00'^^xsd:time", "'P2D'^^xsd:duration"];

struct Generator {
    random: Rng,
    axis: &'static Axis,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn value(&mut self, usual: &[&'static str]) -> &'static str {
        if self.random.u8(..20) == 0 { self.pick(MISFITS) } else { self.pick(usual) }
    }

    fn rule(&mut self, template: &str) -> String {
        let placeholders: [(&str, &[&str]); 4] = [
            ("CMP", &["math:lessThan", "math:notLessThan", "math:greaterThan", "math:notGreaterThan"]),
            ("SPAN", self.axis.spans),
            ("COUNT", &["-1", "0", "0", "1", "1", "2", "0.5", "30"]),
            ("UNIT", &["time:yearsBetween", "time:monthsBetween", "time:daysBetween"]),
        ];
        let mut rule = template.to_owned();
        for (name, choices) in placeholders {
            while rule.contains(name) {
                rule = rule.replacen(name, self.pick(choices), 1);
            }
        }
        rule
    }

    /// A graph and its new content.
    fn graph(&mut self) -> (String, String) {
        let Axis { points, spans } = self.axis;
        let (number, patient, point) = (self.random.u8(..8), self.random.u8(..2), self.value(points));
        match self.random.u8(..20) {
            0..7 => (":clock".into(), format!(":clock :now {point} .")),
            7 => (":spare".into(), format!(":clock :now {point} .")),
            8..10 => (":spare".into(), String::new()),
            10 => (":span".into(), format!(":clock :span {} .", self.value(spans))),
            11 => (format!(":p{patient}"), format!(":p{patient} :now {point} .")),
            12 => (format!(":o{number}"), String::new()),
            _ => {
                let (until, lasts) = (self.value(points), self.value(spans));
                (
                    format!(":o{number}"),
                    format!(":o{number} :of :p{patient} ; :at {point} ; :until {until} ; :lasts {lasts} ."),
                )
            }
        }
    }
}

fn lines(facts: &Facts) -> BTreeSet<String> {
    facts.iter().map(|fact| fact.to_string()).collect()
}

fn answer(changes: &Changes) -> [BTreeSet<String>; 2] {
    [lines(changes.added()), lines(changes.removed())]
}

/// Runs one rule with and without the rewritings, and returns how many conclusions were retracted.
fn compare(template: &str, axis: &'static Axis, seed: u64) -> usize {
    let mut generator = Generator { random: Rng::with_seed(seed), axis };
    let (rule, zone) = (generator.rule(template), generator.pick(&["UTC", "Europe/Brussels", "-05:00"]));
    let given: Vec<String> = (0..generator.random.u8(..2) * 6).map(|_| generator.graph().1).collect();
    let text =
        format!("{PREFIXES}{rule}\n{}", given.iter().filter(|it| it.starts_with(":o")).cloned().collect::<String>());
    let builder =
        || Reasoner::builder().source(Source::text("rules.n3", text.as_str())).time_zone(zone.parse().unwrap());
    let rewritings = [Rewriting::Thresholds, Rewriting::MovingBounds, Rewriting::RangeJoins, Rewriting::ValueJoins];
    let plain = |builder| rewritings.into_iter().fold(builder, Builder::without_rewriting);
    let plan = builder().plan(PlanFormat::Text).unwrap();
    assert!(
        ["point[", "slot[", "Cover", "ValueKey"].iter().any(|table| plan.contains(table)),
        "{rule} is not rewritten"
    );

    let rewritten = match seed % 4 {
        0 => builder().workers(1),
        1 => builder().workers(3).parallel_from(0),
        2 => builder().workers(1).sweep_from(0),
        _ if chosen_seeds().is_some() || template.len().is_multiple_of(4) => {
            builder().cluster(crate::cluster::shared())
        }
        _ => builder().workers(2),
    };
    let [(mut rewritten, first), (mut expected, right)] =
        [rewritten, plain(builder()).workers(1)].map(|it| it.start().unwrap());
    let mut story = format!("seed {seed} in {zone}: {text}\n");
    assert_eq!(answer(&first), answer(&right), "{story}");
    let mut retracted = 0;
    for _ in 0..8 {
        let graphs: Vec<_> = (0..generator.random.usize(1..12)).map(|_| generator.graph()).collect();
        let transactions = graphs.iter().map(|(name, data)| Transaction::default().put(name.as_str(), data.as_str()));
        for ((found, transaction), graph) in
            rewritten.commit_all(transactions.clone()).into_iter().zip(transactions).zip(&graphs)
        {
            story += &format!("put {graph:?}\n");
            let right = answer(&expected.commit(&transaction).unwrap());
            assert_eq!(answer(&found.unwrap()), right, "{story}");
            retracted += right[1].len();
        }
    }
    for fact in lines(&rewritten.conclusions()).iter().take(3) {
        let [found, right] = [&rewritten, &expected].map(|it| it.explain(fact).unwrap());
        let mut text = Vec::new();
        found.write(&mut text, ExplanationFormat::Text).unwrap();
        let text = String::from_utf8(text).unwrap();
        assert!(found.holds() && right.holds() && text.contains("rules.n3"), "{story}{text}");
    }
    retracted
}

fn check(templates: &[&str], axis: &'static Axis) {
    for (number, template) in (0..).zip(templates) {
        let retracted: usize =
            chosen_seeds().unwrap_or(0..4).map(|seed| compare(template, axis, 1001 * seed + 4 * number)).sum();
        assert!(retracted > 0, "{template} never retracts");
    }
}

#[test]
fn on_numbers() {
    check(ON_ANY_AXIS, &NUMBERS);
}

#[test]
fn on_moments() {
    check(ON_ANY_AXIS, &MOMENTS);
}

#[test]
fn on_the_calendar() {
    check(ON_MOMENTS, &MOMENTS);
}
