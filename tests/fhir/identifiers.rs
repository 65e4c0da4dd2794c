//! Links by identifier, against a model that searches all resources after every change.

use std::collections::BTreeMap;

use n3flow::{Builder, Transaction};
use serde_json::{Value, json};

use crate::{rules, source, spelled};

const RULES: &str = "{ ?o fhir:subject [ fhir:link ?target ] } => { ?o :about ?target } . { :fuse a :Lit } => false .";
/// An Observation can't be about a Person.
const TYPES: [&str; 3] = ["Patient", "Group", "Person"];
const SYSTEMS: [&str; 3] = ["", "x:a", "x:b"];

#[derive(Clone)]
enum Resource {
    /// The system and the value of each identifier.
    Target(Vec<(&'static str, u8)>),
    Referrer {
        of_type: Option<&'static str>,
        system: Option<&'static str>,
        value: u8,
        is_conditional: bool,
    },
}

fn identifier(system: &str, value: u8) -> Value {
    if system.is_empty() {
        json!({"value": value.to_string()})
    } else {
        json!({"system": system, "value": value.to_string()})
    }
}

fn to_json(path: &str, resource: &Resource) -> String {
    let (name, id) = path.split_once('/').unwrap();
    let (key, content) = match *resource {
        Resource::Target(ref all) => {
            ("identifier", all.iter().map(|&(system, value)| identifier(system, value)).collect())
        }
        Resource::Referrer { of_type, system, value, is_conditional: true } => {
            let system = system.map(|system| system.replace(':', "%3A") + "|").unwrap_or_default();
            ("subject", json!({"reference": format!("{}?identifier={system}{value}", of_type.unwrap())}))
        }
        Resource::Referrer { of_type, system, value, .. } => {
            let mut reference = json!({"identifier": identifier(system.unwrap(), value)});
            of_type.into_iter().for_each(|name| reference["type"] = name.into());
            ("subject", reference)
        }
    };
    json!({"resourceType": name, "id": id, key: content}).to_string()
}

fn random_resource(rng: &mut fastrand::Rng) -> (String, Resource) {
    let (name, system, value) = (TYPES[rng.usize(..3)], SYSTEMS[rng.usize(..3)], rng.u8(..2));
    if rng.bool() {
        let identifiers = (0..rng.u8(..3)).map(|_| (SYSTEMS[rng.usize(..3)], rng.u8(..2))).collect();
        return (format!("{name}/{}", rng.u8(..2)), Resource::Target(identifiers));
    }
    let is_conditional = rng.bool();
    let (of_type, system) =
        ((is_conditional || rng.bool()).then_some(name), (!is_conditional || rng.bool()).then_some(system));
    (format!("Observation/{}", rng.u8(..6)), Resource::Referrer { of_type, system, value, is_conditional })
}

fn expected(resources: &BTreeMap<String, Resource>) -> Vec<String> {
    let link = |(path, resource): (&String, &Resource)| {
        let Resource::Referrer { of_type, system, value, .. } = *resource else { return None };
        let fits =
            |(own_system, own_value): &(&str, u8)| *own_value == value && system.is_none_or(|it| it == *own_system);
        let matches = resources.iter().filter(|(path, target)| {
            of_type.map_or(!path.starts_with("Person"), |name| path.starts_with(name))
                && matches!(target, Resource::Target(all) if all.iter().any(fits))
        });
        let [(target, _)] = matches.collect::<Vec<_>>()[..] else { return None };
        Some(format!("<{path}> <x:about> <{target}>"))
    };
    resources.iter().filter_map(link).collect()
}

fn builder() -> Builder {
    rules(RULES).sweep_from(0)
}

#[test]
fn a_link_holds_while_exactly_one_resource_matches() {
    let mut links = 0;
    for seed in 0..8 {
        let (mut rng, folder) = (fastrand::Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let mut resources: BTreeMap<_, _> = (0..6).map(|_| random_resource(&mut rng)).collect();
        let file = Vec::from_iter(resources.iter().map(|(path, resource)| to_json(path, resource))).join("\n");
        let open = || builder().source(source("a.ndjson", &file)).open(folder.path()).unwrap().0;
        let mut reasoner = open();
        for _ in 0..60 {
            let (mut transaction, mut next) = (Transaction::default(), resources.clone());
            for _ in 0..rng.u8(1..4) {
                let (path, resource) = random_resource(&mut rng);
                if rng.u8(..4) == 0 {
                    transaction = transaction.drop(format!("http://fhir.invalid/{path}"));
                    next.remove(&path);
                } else {
                    transaction = transaction.fhir(to_json(&path, &resource));
                    next.insert(path, resource);
                }
            }
            match rng.u8(..8) {
                0 => _ = reasoner.try_out(&transaction).unwrap(),
                1 => _ = reasoner.commit(&transaction.add(":fuse a :Lit")).unwrap_err(),
                2 => {
                    drop(reasoner);
                    reasoner = open();
                }
                _ => {
                    reasoner.commit(&transaction).unwrap();
                    resources = next;
                }
            }
            assert_eq!(spelled(&reasoner.conclusions()), expected(&resources), "seed {seed}");
            links += reasoner.conclusions().len();
        }
    }
    assert!(links > 100, "only {links} links were tried");
}

#[test]
fn a_link_follows_an_edit_of_either_resource() {
    let reference = Resource::Referrer { of_type: None, system: Some(""), value: 1, is_conditional: false };
    let both = to_json("Observation/o", &reference) + &to_json("Patient/p", &Resource::Target(Vec::new()));
    let (mut reasoner, _) = builder().source(source("a.ndjson", &both)).start().unwrap();
    let edit = Transaction::default().add_to(
        "<http://fhir.invalid/Patient/p>",
        r#"<http://fhir.invalid/Patient/p> fhir:identifier ([ fhir:value [ fhir:v "1" ] ])"#,
    );
    assert_eq!(spelled(reasoner.commit(&edit).unwrap().added()), ["<Observation/o> <x:about> <Patient/p>"]);
    let edit = Transaction::default().remove_from("<http://fhir.invalid/Observation/o>", r#"[] fhir:v "1""#);
    assert_eq!(reasoner.commit(&edit).unwrap().removed().len(), 1);
}
