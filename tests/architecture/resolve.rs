//! Follows a path through imports and re-exports to the module that defines what it names.

use std::fmt;

use crate::source::{Crate, Segments};

/// An item of the crate, or a module itself.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Definition {
    pub(crate) module: Segments,
    pub(crate) item: Option<String>,
}

impl Definition {
    fn of_module(module: &[String]) -> Self {
        Self { module: module.to_vec(), item: None }
    }
}

impl fmt::Display for Definition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&[&self.module[..], self.item.as_slice()].concat().join("::"))
    }
}

/// What `path` names when it is written in `module`. `None` for local variables and the items of other crates.
pub(crate) fn definition(krate: &Crate, module: &[String], path: &[String]) -> Option<Definition> {
    Resolver { krate, open: Vec::new() }.path(module, path)
}

struct Resolver<'a> {
    krate: &'a Crate,
    /// The lookups in progress. An import can lead back to its own name, as `use smallvec::smallvec` does.
    open: Vec<(Segments, String)>,
}

impl Resolver<'_> {
    fn path(&mut self, module: &[String], path: &[String]) -> Option<Definition> {
        let mut found = Definition::of_module(module);
        for (position, segment) in path.iter().enumerate() {
            found = match segment.as_str() {
                _ if found.item.is_some() => break,
                "crate" => Definition::of_module(&[]),
                "self" => found,
                "super" => Definition::of_module(found.module.split_last()?.1),
                name => match self.name(&found.module, name, position + 1 == path.len()) {
                    Some(definition) => definition,
                    // An item that a macro defines is not seen, but the path says which module has it.
                    None if position > 0 => Definition { item: Some(name.to_owned()), ..found },
                    None => return None,
                },
            };
        }
        Some(found)
    }

    /// A module and a function can share a name. Only the last segment of a path can mean the function.
    fn name(&mut self, module: &[String], name: &str, is_last: bool) -> Option<Definition> {
        let child = [module, &[name.to_owned()]].concat();
        let child = self.krate.modules.contains_key(&child).then(|| Definition::of_module(&child));
        let lookup = (module.to_vec(), name.to_owned());
        if child.is_some() && !is_last || self.open.contains(&lookup) {
            return child;
        }
        self.open.push(lookup);
        let found = self.declared(module, name).or(child).or_else(|| self.through_globs(module, name, is_last));
        self.open.pop();
        found
    }

    fn declared(&mut self, module: &[String], name: &str) -> Option<Definition> {
        let scope = &self.krate.modules[module];
        if scope.defined.contains(name) {
            return Some(Definition { module: module.to_vec(), item: Some(name.to_owned()) });
        }
        self.path(module, scope.imports.get(name)?)
    }

    fn through_globs(&mut self, module: &[String], name: &str, is_last: bool) -> Option<Definition> {
        self.krate.modules[module].globs.iter().find_map(|glob| {
            let source = self.path(module, glob).filter(|source| source.item.is_none())?;
            self.name(&source.module, name, is_last)
        })
    }
}
