//! Words errors and warnings about rules, and delivers warnings without repeating them.

mod describer;

use std::sync::Arc;

use foldhash::HashSet;
use n3flow_compiler::Diagnostic;
use n3flow_model::internal::*;

pub(super) use describer::Describer;

use crate::api::{Settings, Warning};

/// Passes warnings to the user's handler, and remembers which have been given.
pub(super) struct Warnings {
    handler: Arc<dyn Fn(&Warning) + Send + Sync>,
    compiler_warnings: HashSet<Diagnostic>,
    /// The IRIs, prefixes and other names that a warning has been about.
    pub(super) subjects: HashSet<String>,
}

impl Warnings {
    pub(super) fn new(settings: &Settings) -> Self {
        let (compiler_warnings, subjects) = Default::default();
        Self { handler: settings.on_warning.clone(), compiler_warnings, subjects }
    }

    pub(super) fn emit(&self, warning: &Warning) {
        (self.handler)(warning);
    }

    /// Emits a warning of the compiler, unless it has been given before.
    pub(super) fn emit_once(&mut self, diagnostic: Diagnostic, describer: Describer<'_>) {
        if !self.compiler_warnings.contains(&diagnostic) {
            self.emit(&describer.diagnostic(&diagnostic).into_warning());
            self.compiler_warnings.insert(diagnostic);
        }
    }

    /// Forgets which warnings have been given.
    pub(super) fn clear(&mut self) {
        self.compiler_warnings.clear();
        self.subjects.clear();
    }
}
