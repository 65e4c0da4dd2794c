//! Checks the structure of every library and binary in the workspace.
//!
//! **No import cycles.** Among the child modules of any one module, none may depend on itself, directly or through
//! its siblings. `a` depends on its sibling `b` if code anywhere in `a` names an item that is defined anywhere in `b`.
//! Names are taken from `use` declarations, inline paths and the arguments of macros, and are followed through
//! re-exports to the module that defines the item.
//!
//! **No sprawling types.** The inherent `impl` blocks of a type may be in at most [`MAX_FILES_PER_TYPE`] files.
//!
//! Not checked: references between a module and its own ancestors or descendants, method calls (which name no module),
//! generated code, and `#[cfg(test)]` items. Cargo itself refuses cycles between crates.

mod cycles;
mod resolve;
mod source;
mod workspace;

use std::collections::{BTreeMap, BTreeSet};

use source::Crate;

const MAX_FILES_PER_TYPE: usize = 4;

#[test]
fn modules_have_no_import_cycles() {
    check(import_cycles);
}

#[test]
fn no_type_is_spread_over_many_files() {
    check(sprawling_types);
}

/// `rule` returns one message for each violation in a crate.
fn check(rule: fn(&Crate) -> Vec<String>) {
    let mut failures = Vec::new();
    for target in workspace::targets() {
        let violations = rule(&Crate::read(&target.root));
        failures.extend(violations.iter().map(|message| format!("{}: {message}", target.package)));
    }
    assert!(failures.is_empty(), "\n{}\n", failures.join("\n"));
}

fn import_cycles(krate: &Crate) -> Vec<String> {
    let violation = |cycle: Vec<cycles::Dependency>| {
        let names: Vec<&str> = cycle.iter().chain(&cycle[..1]).map(|edge| edge.from.as_str()).collect();
        let evidence: String = cycle.iter().map(|edge| format!("\n    {}", edge.evidence)).collect();
        format!("import cycle {}{evidence}", names.join(" -> "))
    };
    cycles::find(krate).into_iter().map(violation).collect()
}

fn sprawling_types(krate: &Crate) -> Vec<String> {
    let mut files: BTreeMap<_, BTreeSet<String>> = BTreeMap::new();
    for (path, module) in &krate.modules {
        for definition in module.implemented.iter().filter_map(|name| resolve::definition(krate, path, name)) {
            files.entry(definition).or_default().insert(format!("\n    {}", module.file.display()));
        }
    }
    let violation = |(definition, files): (resolve::Definition, BTreeSet<String>)| {
        format!("`impl {definition}` is in {} files:{}", files.len(), String::from_iter(files))
    };
    files.into_iter().filter(|(_, files)| files.len() > MAX_FILES_PER_TYPE).map(violation).collect()
}

/// What a rule says about a crate of these files, of which the first is the root.
fn messages(rule: fn(&Crate) -> Vec<String>, files: &[(&str, &str)]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let violations = rule(&Crate::read(&folder.path().join(files[0].0)));
    violations.iter().map(|violation| violation.lines().next().unwrap().to_owned()).collect()
}

#[test]
fn a_cycle_is_found_through_re_exports_inline_paths_and_macros() {
    let text = "pub use a::A;
        mod a { pub struct A; mod inner { use crate::b::{self as other}; } }
        mod b { pub fn f() { println!(\"{}\", super::c::g()) } }
        mod c { pub fn g(_: crate::A) {} }";
    assert_eq!(messages(import_cycles, &[("lib.rs", text)]), ["import cycle a -> b -> c -> a"]);
}

#[test]
fn a_cycle_is_found_below_the_root_and_through_a_glob() {
    let text = "mod p { use y::*; mod x { use super::Y; pub struct X; } mod y { pub struct Y(super::x::X); } }";
    assert_eq!(messages(import_cycles, &[("lib.rs", text)]), ["import cycle p::x -> p::y -> p::x"]);
}

#[test]
fn tests_and_parents_make_no_cycle() {
    let text = "struct Root(a::A);
        mod a { pub struct A(crate::Root, crate::b::B); }
        mod b { pub struct B; #[cfg(test)] mod tests { use crate::a::A; } }";
    assert!(messages(import_cycles, &[("lib.rs", text)]).is_empty());
}

#[test]
fn a_type_in_five_files_is_found() {
    let part = "use crate::T; impl T {} struct Own; impl Own {} impl Clone for crate::U {}";
    let root = "mod a; mod b; mod c; mod d; struct T; impl T {} struct U; impl U {}";
    let files = [("lib.rs", root), ("a.rs", part), ("b.rs", part), ("c.rs", part), ("d.rs", part)];
    assert_eq!(messages(sprawling_types, &files), ["`impl T` is in 5 files:"]);
}
