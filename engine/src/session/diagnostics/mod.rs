//! Words errors and warnings about rules, and delivers warnings without repeating them.

mod describer;
mod log;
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
use log::WarningLog;

use crate::api::{Error, Settings, Warning};

type Handler = Arc<dyn Fn(&Warning) + Send + Sync>;

/// Passes warnings to the user's handler, and remembers which have been given.
pub(super) struct Warnings {
    handler: Handler,
    strict: Option<Strict>,
    compiler_warnings: HashSet<Diagnostic>,
    /// The IRIs, prefixes and other names that a warning has been about.
    pub(super) subjects: HashSet<String>,
    /// While it is `Some`, warnings go here and not to the user's handler.
    diverted: Arc<Mutex<Option<Vec<Warning>>>>,
    /// Of those that the user's handler has had.
    pub(super) log: Arc<Mutex<WarningLog>>,
}

/// Which warnings had been given when they were [diverted](Warnings::divert).
pub(super) struct GivenWarnings(HashSet<Diagnostic>, HashSet<String>);

/// The most warnings that are kept while they are diverted.
const MOST_DIVERTED: usize = 100;

/// In strict mode, warnings are held back until a run or a transaction is checked.
struct Strict {
    held: Arc<Mutex<Vec<Warning>>>,
    /// The user's handler, which gets those after the first.
    handler: Handler,
}

impl Warnings {
    /// This replaces the handler of `settings`, so that no part of the engine can bypass a diversion or the strict check.
    pub(super) fn new(settings: &mut Settings) -> Self {
        let diverted: Arc<Mutex<Option<Vec<Warning>>>> = Arc::default();
        let log: Arc<Mutex<WarningLog>> = Arc::default();
        let (sink, logged, handler) = (diverted.clone(), log.clone(), settings.on_warning.clone());
        settings.on_warning = Arc::new(move |warning| {
            let keep = |kept: &mut Vec<Warning>| kept.extend((kept.len() < MOST_DIVERTED).then(|| warning.clone()));
            if sink.lock().as_mut().map(keep).is_none() {
                logged.lock().push(warning);
                handler(warning);
            }
        });
        let strict = settings.strict.then(|| {
            let held = Arc::new(Mutex::new(Vec::new()));
            let sink = held.clone();
            let hold: Handler = Arc::new(move |warning| sink.lock().push(warning.clone()));
            Strict { held, handler: std::mem::replace(&mut settings.on_warning, hold) }
        });
        Self { strict, diverted, log, ..Self::to(settings.on_warning.clone()) }
    }

    pub(super) fn to(handler: Handler) -> Self {
        let (compiler_warnings, subjects, diverted, log) = Default::default();
        Self { handler, strict: None, compiler_warnings, subjects, diverted, log }
    }

    /// Keeps all warnings from the user's handler, and from counting as given, until [`restore`](Self::restore).
    pub(super) fn divert(&mut self) -> GivenWarnings {
        *self.diverted.lock() = Some(Vec::new());
        GivenWarnings(std::mem::take(&mut self.compiler_warnings), std::mem::take(&mut self.subjects))
    }

    pub(super) fn take_diverted(&mut self) -> Vec<Warning> {
        self.diverted.lock().as_mut().map(std::mem::take).unwrap_or_default()
    }

    pub(super) fn restore(&mut self, GivenWarnings(compiler_warnings, subjects): GivenWarnings) {
        self.discard();
        *self.diverted.lock() = None;
        (self.compiler_warnings, self.subjects) = (compiler_warnings, subjects);
    }

    pub(super) fn emit(&self, warning: &Warning) {
        (self.handler)(warning);
    }

    /// Emits the warnings whose subjects have not had one.
    pub(super) fn emit_new(&mut self, warnings: &[(String, Warning)]) {
        for (subject, warning) in warnings {
            if self.subjects.insert(subject.clone()) {
                self.emit(warning);
            }
        }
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
