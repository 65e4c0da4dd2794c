//! Words errors and warnings about rules, and delivers warnings without repeating them.

mod describer;
mod scans;
mod written_order;

pub(super) use scans::scan_notes;
pub(super) use written_order::late_key;

use std::sync::Arc;

use foldhash::HashSet;
use n3flow_compiler::Diagnostic;
use n3flow_model::internal::*;
use parking_lot::Mutex;

pub(super) use describer::Describer;

use crate::api::{Error, Settings, Warning};

type Handler = Arc<dyn Fn(&Warning) + Send + Sync>;

/// Passes warnings to the user's handler, and remembers which have been given.
pub(super) struct Warnings {
    handler: Handler,
    strict: Option<Strict>,
    compiler_warnings: HashSet<Diagnostic>,
    /// The IRIs, prefixes and other names that a warning has been about.
    pub(super) subjects: HashSet<String>,
}

/// In strict mode, warnings are held back until a run or a transaction is checked.
struct Strict {
    held: Arc<Mutex<Vec<Warning>>>,
    /// The user's handler, which gets those after the first.
    handler: Handler,
}

impl Warnings {
    /// In strict mode this replaces the handler of `settings`, so that no part of the engine can bypass the check.
    pub(super) fn new(settings: &mut Settings) -> Self {
        let strict = settings.strict.then(|| {
            let held = Arc::new(Mutex::new(Vec::new()));
            let sink = held.clone();
            let hold: Handler = Arc::new(move |warning| sink.lock().push(warning.clone()));
            Strict { held, handler: std::mem::replace(&mut settings.on_warning, hold) }
        });
        Self { strict, ..Self::to(settings.on_warning.clone()) }
    }

    pub(super) fn to(handler: Handler) -> Self {
        Self { handler, strict: None, compiler_warnings: HashSet::default(), subjects: HashSet::default() }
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

    /// In strict mode, fails with the first warning since the last check.
    pub(super) fn check(&mut self) -> Result<(), Error> {
        let mut held = self.take_held().into_iter();
        let (Some(first), Some(strict)) = (held.next(), &self.strict) else { return Ok(()) };
        held.for_each(|warning| (strict.handler)(&warning));
        Err(first.into_error())
    }

    /// In strict mode, drops the warnings of work that has been taken back.
    pub(super) fn discard(&mut self) {
        self.take_held();
    }

    /// Their causes are refused, so they have to be given again if the causes come back.
    fn take_held(&mut self) -> Vec<Warning> {
        let held = self.strict.as_ref().map(|strict| std::mem::take(&mut *strict.held.lock())).unwrap_or_default();
        if !held.is_empty() {
            self.clear();
        }
        held
    }

    /// Forgets which warnings have been given.
    pub(super) fn clear(&mut self) {
        self.compiler_warnings.clear();
        self.subjects.clear();
    }
}
