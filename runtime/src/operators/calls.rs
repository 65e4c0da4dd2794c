//! Calls in a process that doesn't have the dictionary.
//!
//! Such a process can read the literals that the driver has [sent it](crate::values), and make terms in a scratch
//! dictionary. A scratch term must not leave the process, since its id means nothing elsewhere. So consecutive calls
//! are evaluated as one run, in which a difference or a sum can be passed on to a comparison. If a run needs a term
//! that is not known here, or would hand on a scratch term, its binding goes to the first process instead. So does one
//! that passes a limit or is outside a builtin's domain, which that process reports or counts.

use n3flow_compiler::{Action, CallContext, Source, Stage};
use n3flow_terms::TermId;
use smallvec::SmallVec;

use crate::values::{ValueTable, is_universal};

#[derive(Clone, Copy)]
enum Value {
    /// A word that means the same in every process.
    Global(u32),
    Scratch(TermId),
}

type Values = SmallVec<[Value; 8]>;

pub(super) struct RemoteCalls<'a> {
    /// Its dictionary is the scratch one.
    pub(super) runtime: CallContext<'a>,
    pub(super) values: &'a ValueTable,
    /// Consecutive stages that are all calls.
    pub(super) stages: &'a [Stage],
}

impl RemoteCalls<'_> {
    /// Appends the bindings that the run makes of one, each followed by `span`. False if that can't be done here.
    pub(super) fn run(&self, binding: &[u32], span: &[u32], out: &mut Vec<u32>) -> bool {
        let start = out.len();
        let binding: Values = binding.iter().map(|word| Value::Global(*word)).collect();
        let is_done = self.run_from(0, &binding, span, out).is_some();
        out.truncate(if is_done { out.len() } else { start });
        is_done
    }

    fn run_from(&self, number: usize, binding: &[Value], span: &[u32], out: &mut Vec<u32>) -> Option<()> {
        let Some(Stage { action: Action::Call(function, args), extension, .. }) = self.stages.get(number) else {
            for value in binding {
                let Value::Global(word) = value else { return None };
                out.push(*word);
            }
            out.extend_from_slice(span);
            return Some(());
        };
        if !function.is_portable() {
            return None;
        }
        let mut given = SmallVec::<[Option<TermId>; 8]>::new();
        for arg in args {
            given.push(if let Some(source) = arg { Some(self.term(*source, binding, &[])?) } else { None });
        }
        let (unknowns, mut results) = (args.iter().filter(|arg| arg.is_none()).count(), Vec::new());
        for solution in 0..function.eval_partial(self.runtime, &given, &mut results).ok()?? {
            let found = &results[solution * unknowns..][..unknowns];
            let mut agrees = true;
            for (place, source) in &extension.checks {
                agrees &= found[*place] == self.term(*source, binding, found)?;
            }
            let kept = [0].iter().chain(&extension.keep).map(|place| binding[*place]);
            let taken = extension.take.iter().map(|place| match found[*place] {
                term if is_universal(term) => Value::Global(term.bits()),
                term => Value::Scratch(term),
            });
            if agrees {
                self.run_from(number + 1, &kept.chain(taken).collect::<Values>(), span, out)?;
            }
        }
        Some(())
    }

    /// A value as a term of the scratch dictionary.
    fn term(&self, source: Source, binding: &[Value], found: &[TermId]) -> Option<TermId> {
        let value = match source {
            Source::Binding(place) => binding[place],
            Source::Found(place) => Value::Scratch(found[place]),
            Source::Const(term) => Value::Global(term.bits()),
        };
        match value {
            Value::Global(word) => self.values.copy_to(self.runtime.terms, TermId::from_bits(word)),
            Value::Scratch(term) => Some(term),
        }
    }
}
