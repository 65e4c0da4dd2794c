//! The triples of a resource.

use n3flow::{Syntax, Transaction};

use crate::{holds, rules, source, spelled, warnings};

fn assert_reads(of_type: &str, members: &str, properties: &str) {
    let json = format!(r#"{{"id": "a", {members}, "resourceType": "{of_type}"}}"#);
    assert!(holds(&json, &format!("<{of_type}/a> {properties}")), "{members} is not {properties}");
}

#[test]
fn a_resource_is_a_merged_graph_of_its_own_name() {
    let pattern = r#"<Patient/kim> <https://example.org/ns/semantics#mergeWithDefault> ?graph ;
        a fhir:Patient ; fhir:nodeRole fhir:treeRoot ; fhir:id [ fhir:v "kim" ]"#;
    assert!(holds(r#"{"resourceType": "Patient", "id": "kim"}"#, pattern));
}

#[test]
fn values_have_the_types_of_the_definitions_and_the_digits_of_the_text() {
    for (members, properties) in [
        (
            r#""valueQuantity": {"value": 5.10}"#,
            r#"fhir:value [ a fhir:Quantity ; fhir:value [ fhir:v "5.10"^^xsd:decimal ] ]"#,
        ),
        (r#""valueQuantity": {"value": 5}"#, r#"fhir:value [ fhir:value [ fhir:v "5"^^xsd:decimal ] ]"#),
        (r#""valueQuantity": {"value": 1E-400}"#, r#"fhir:value [ fhir:value [ fhir:v "1E-400"^^xsd:double ] ]"#),
        (r#""valueInteger": -7"#, "fhir:value [ fhir:v -7 ]"),
        (r#""valueString": "2026-03-01\n\u00e9""#, r#"fhir:value [ fhir:v "2026-03-01\né" ]"#),
        (r#""valueTime": "08:00:00""#, r#"fhir:value [ fhir:v "08:00:00"^^xsd:time ]"#),
        (r#""effectiveDateTime": "2026""#, r#"fhir:effective [ fhir:v "2026"^^xsd:gYear ]"#),
        (r#""effectiveDateTime": "2026-03""#, r#"fhir:effective [ fhir:v "2026-03"^^xsd:gYearMonth ]"#),
        (r#""effectiveDateTime": "2024-02-29""#, r#"fhir:effective [ fhir:v "2024-02-29"^^xsd:date ]"#),
        (
            r#""issued": "2026-03-01T08:00:00.5-05:00""#,
            r#"fhir:issued [ fhir:v "2026-03-01T08:00:00.5-05:00"^^xsd:dateTime ]"#,
        ),
        (r#""text": {"div": "<div/>"}"#, r#"fhir:text [ fhir:div "<div/>" ]"#),
        (
            r#""code": {"coding": [{"system": "http://snomed.info/sct", "code": "12"}]}"#,
            r#"fhir:code [ fhir:coding (?c) ] . ?c a sct:12 ; fhir:system [ fhir:v "http://snomed.info/sct"^^xsd:anyURI ]"#,
        ),
    ] {
        assert_reads("Observation", members, properties);
    }
}

#[test]
fn a_sibling_joins_its_value_even_in_an_array() {
    let extension = r#"{"extension": [{"url": "x:why", "valueCode": "masked"}]}"#;
    let why = r#"fhir:extension (?e) . ?e fhir:value [ fhir:v "masked" ]"#;
    assert_reads("Patient", &format!(r#""_gender": {extension}"#), &format!("fhir:gender ?n . ?n {why}"));
    let members = format!(r#""_active": {extension}, "active": true"#);
    assert_reads("Patient", &members, &format!("fhir:active ?n . ?n fhir:v true ; {why}"));
    let members = format!(r#""name": [{{"given": ["Kim", null, "Kim"], "_given": [null, {extension}]}}]"#);
    let properties =
        format!(r#"fhir:name (?name) . ?name fhir:given (?a ?n ?b) . ?a fhir:v "Kim" . ?b fhir:v "Kim" . ?n {why}"#);
    assert_reads("Patient", &members, &properties);
}

#[test]
fn each_element_is_read_in_the_release_that_it_is_written_in() {
    for (of_type, members, properties) in [
        ("Encounter", r#""class": {"code": "AMB"}"#, r#"fhir:class [ fhir:code [ fhir:v "AMB" ] ]"#),
        ("Encounter", r#""class": [{"text": "AMB"}]"#, r#"fhir:class (?c) . ?c fhir:text [ fhir:v "AMB" ]"#),
        ("AllergyIntolerance", r#""type": "allergy""#, r#"fhir:type [ fhir:v "allergy" ]"#),
        ("AllergyIntolerance", r#""type": {"text": "allergy"}"#, r#"fhir:type [ fhir:text [ fhir:v "allergy" ] ]"#),
        (
            "Immunization",
            r#""manufacturer": {"reference": "Organization/o"}"#,
            "fhir:manufacturer [ fhir:link <Organization/o> ]",
        ),
        (
            "Immunization",
            r#""manufacturer": {"reference": {"reference": "Organization/o"}}"#,
            "fhir:manufacturer [ fhir:reference [ fhir:link <Organization/o> ] ]",
        ),
        (
            "MedicationRequest",
            r#""medicationCodeableConcept": {"text": "x"}"#,
            "fhir:medication [ a fhir:CodeableConcept ]",
        ),
        ("MedicationRequest", r#""medication": {"concept": {"text": "x"}}"#, "fhir:medication [ fhir:concept [] ]"),
        (
            "Patient",
            r#""photo": [{"size": 9}]"#,
            r#"fhir:photo (?p) . ?p fhir:size [ fhir:v "9"^^xsd:nonNegativeInteger ]"#,
        ),
        ("Patient", r#""photo": [{"size": "9"}]"#, r#"fhir:photo (?p) . ?p fhir:size [ fhir:v "9"^^xsd:long ]"#),
    ] {
        assert_reads(of_type, members, properties);
        assert_eq!(warnings(&[&format!(r#"{{"resourceType": "{of_type}", {members}}}"#)]), [""; 0]);
    }
}

#[test]
fn a_literal_reference_links_to_its_resource() {
    for (reference, link) in [
        ("Patient/kim", "Patient/kim"),
        ("Patient/kim/_history/3", "Patient/kim"),
        ("http://fhir.invalid/Patient/kim/_history/3", "Patient/kim"),
        ("https://elsewhere.example/fhir/Patient/kim", "https://elsewhere.example/fhir/Patient/kim"),
        ("#", "Observation/a"),
    ] {
        let members = format!(r#""subject": {{"reference": "{reference}"}}"#);
        assert_reads("Observation", &members, &format!("fhir:subject [ fhir:link <{link}> ]"));
    }
    let members = r##""subject": {"reference": "#p"}, "contained": [{"resourceType": "Patient", "id": "p"}]"##;
    assert_reads(
        "Observation",
        members,
        "fhir:subject [ fhir:link <Observation/a#p> ] ; fhir:contained (?p) . ?p a fhir:Patient",
    );
}

#[test]
fn an_unknown_element_is_kept_with_one_warning() {
    let members = r#""shoe size": {"left": [41, 41.5], "_left": [{"id": "l"}]}"#;
    let properties =
        r#"<http://hl7.org/fhir/shoe%20size> [ fhir:left (?a ?b) ] . ?a fhir:v 41 ; fhir:id [] . ?b fhir:v 41.5"#;
    assert_reads("Patient", members, properties);
    let lines = ["a", "b"].map(|id| format!(r#"{{"resourceType": "Patient", "id": "{id}", {members}}}"#)).join("\n");
    assert_eq!(warnings(&[&lines, &lines]), ["Patient.shoe size is no element of FHIR R4, R4B or R5"]);
}

#[test]
fn a_modifier_extension_renames_its_owner() {
    let modifier = r#""modifierExtension": [{"url": "x:not", "valueBoolean": true}]"#;
    assert_reads("Patient", modifier, "a fhir:_Patient");
    assert_reads("Patient", &format!(r#""contact": [{{{modifier}}}]"#), "fhir:_contact []");
    let json = format!(r#"{{"resourceType": "Patient", {modifier}}}"#);
    assert!(!holds(&json, "[] a fhir:Patient"));
    assert_eq!(warnings(&[&json]), ["a modifierExtension turns fhir:Patient into fhir:_Patient"]);
}

const TWO: &str = r#"{"resourceType": "Patient", "id": "a", "gender": "male"}
    {"resourceType": "Patient", "id": "b", "gender": "female"}"#;
const GENDER: &str = "{ ?p fhir:gender [ fhir:v ?g ] } => { ?p :is ?g } .";
const GENDERS: [&str; 2] = [r#"<Patient/a> <x:is> "male""#, r#"<Patient/b> <x:is> "female""#];

#[test]
fn resources_share_no_nodes_however_they_are_read() {
    assert_eq!(spelled(&rules(GENDER).source(source("a", TWO)).reason().unwrap()), GENDERS);
    assert_eq!(spelled(&rules(GENDER).source(source("a", TWO).graph("x:all")).reason().unwrap()), GENDERS);
    let (mut reasoner, _) = rules(GENDER).start().unwrap();
    assert_eq!(spelled(reasoner.commit(&Transaction::default().put(":all", TWO)).unwrap().added()), GENDERS);
    for syntax in [Syntax::N3, Syntax::Turtle, Syntax::TriG, Syntax::NQuads, Syntax::RdfXml, Syntax::JsonLd] {
        let mut text = Vec::new();
        assert_eq!(source("a", TWO).convert(&mut text, syntax).unwrap(), 0);
        let converted = source("b", str::from_utf8(&text).unwrap()).syntax(syntax);
        assert_eq!(spelled(&rules(GENDER).source(converted).reason().unwrap()), GENDERS, "{syntax}");
    }
}

#[test]
fn the_base_names_resources_in_sources_and_in_changes() {
    let (mut reasoner, start) =
        rules(GENDER).fhir_base("https://ward.example/r4").source(source("a", TWO)).start().unwrap();
    assert_eq!(spelled(start.added())[0], r#"<https://ward.example/r4/Patient/a> <x:is> "male""#);
    let changes = reasoner.commit(&Transaction::default().fhir(r#"{"resourceType": "Patient", "id": "a"}"#)).unwrap();
    assert_eq!(spelled(changes.removed()), spelled(start.added())[..1]);
    assert!(rules("").fhir_base("ward").reason().is_err());
}

#[test]
fn json_ld_with_a_resource_type_stays_json_ld() {
    let json = r#"{"resourceType": "Patient", "@id": "x:kim", "@context": {"@vocab": "x:"}}"#;
    assert!(holds(json, r#":kim :resourceType "Patient""#));
}

#[test]
fn n3_that_begins_like_a_resource_stays_n3() {
    let (mut reasoner, _) = rules(r#""resourceType" :means :type ."#).start().unwrap();
    let rule = r#"{ "resourceType" :means ?it } => { ?it a :Known }"#;
    assert_eq!(reasoner.commit(&Transaction::default().add(rule)).unwrap().added().len(), 1);
}
