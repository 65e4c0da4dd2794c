//! Values without a time zone, and literals without a value.

use n3flow_builtins::{Builtins, TimeZone, is_ill_formed};
use n3flow_terms::{Term, Terms};

use crate::statement::{SWAP, items, solve};

fn in_zone(name: &str) -> Builtins {
    let mut builtins = Builtins::standard();
    builtins.set_time_zone(&TimeZone::parse(name).unwrap());
    builtins
}

#[test]
fn a_value_without_a_zone_takes_the_offset_of_its_own_day() {
    let terms = Terms::new();
    for (zone, local, utc) in [
        ("UTC", "2025-01-15T12:00:00", "2025-01-15T12:00:00Z"),
        ("+05:30", "2025-01-15T12:00:00", "2025-01-15T06:30:00Z"),
        ("-05:00", "2025-01-15T12:00:00+01:00", "2025-01-15T11:00:00Z"),
        ("America/New_York", "2025-01-15T12:00:00", "2025-01-15T17:00:00Z"),
        ("America/New_York", "2025-07-15T12:00:00", "2025-07-15T16:00:00Z"),
        ("America/New_York", "2025-11-02T01:30:00", "2025-11-02T05:30:00Z"),
        ("America/New_York", "2025-03-09T02:30:00", "2025-03-09T07:30:00Z"),
        ("Asia/Tokyo", "20250-01-15T12:00:00", "20250-01-15T03:00:00Z"),
    ] {
        let (builtins, both) = (in_zone(zone), format!("'{local}'^^xsd:dateTime '{utc}'^^xsd:dateTime"));
        let apart = solve(&builtins, &terms, &format!("({both}) math:difference ?x"));
        assert_eq!(apart, Ok(items(&terms, "'PT0S'^^xsd:dayTimeDuration")), "{local} in {zone}");
        let sum = builtins.get(&format!("{SWAP}math#sum")).unwrap();
        let elsewhere = Builtins::portable(sum.iri(), &sum.portable_zone().unwrap()).unwrap();
        let both = items(&terms, &both);
        assert_eq!(sum.value_key(&terms, both[0]), elsewhere.value_key(&terms, both[1]));
    }
}

#[test]
fn days_stay_whole_when_the_clocks_change() {
    let (terms, builtins) = (Terms::new(), in_zone("Europe/Brussels"));
    let apart = solve(&builtins, &terms, "('2025-04-01'^^xsd:date '2025-03-01'^^xsd:date) math:difference ?x");
    assert_eq!(apart, Ok(items(&terms, "'P31D'^^xsd:dayTimeDuration")));
    assert_eq!(solve(&builtins, &terms, "'2025-04-01'^^xsd:date time:dayOfWeek ?x"), Ok(items(&terms, "2")));
}

#[test]
fn other_text_is_no_zone() {
    for text in ["", "+15:00", "+5", "Mars/Olympus", "Etc/Unknown", "../etc/passwd"] {
        assert_eq!(TimeZone::parse(text), None, "{text}");
    }
}

#[test]
fn ill_formed_literals_are_told_from_the_others() {
    let terms = Terms::new();
    let good = "'+01'^^xsd:byte '.5'^^xsd:decimal '1e3'^^xsd:float '-INF'^^xsd:double '1'^^xsd:boolean \
        '2024-02-29'^^xsd:date '--02-29'^^xsd:gMonthDay '24:00:00'^^xsd:time 'x'^^:other 'x'";
    let bad = "'6,8'^^xsd:decimal '1.0'^^xsd:integer '300'^^xsd:byte ' 1'^^xsd:int 'inf'^^xsd:double ''^^xsd:float \
        'yes'^^xsd:boolean '2023-02-29'^^xsd:date '2024-01-01'^^xsd:dateTime '2024-01-01T10:00:00'^^xsd:dateTimeStamp \
        '24'^^xsd:gYear 'P1D'^^xsd:yearMonthDuration '1 day'^^xsd:duration";
    for (literals, expected) in [(good, false), (bad, true)] {
        for id in items(&terms, literals) {
            let Term::Literal { lexical, datatype } = terms.get(id) else { panic!("no literal") };
            assert_eq!(is_ill_formed(lexical, datatype), expected, "{lexical}");
        }
    }
}
