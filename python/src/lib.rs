//! `n3flow._native`: the part of the Python package that calls the `n3flow` crate. `_native.pyi` describes it.
//!
//! Work runs on the calling thread with the GIL released, because handing it to another thread would cost more than a
//! small transaction. No lock is ever waited for with the GIL held, so a builtin can always take it.

mod builtins;
mod call;
mod ctrl_c;
mod errors;
mod options;
mod reasoner;
mod results;
mod shared;
mod sources;
mod subscription;
mod terms;

use std::ffi::OsString;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Context;
use crate::results::Table;

/// The status with which a Rust program ends when it panics.
const PANICKED: i32 = 101;

#[pyfunction]
fn reason(py: Python<'_>, sources: Vec<Bound<'_, PyAny>>, options: &Bound<'_, PyDict>) -> PyResult<Table> {
    let context = Context::default();
    context.run(py, || options::builder(&sources, options, &context), |builder| builder.reason()).map(Table)
}

#[pyfunction]
fn run_command_line(py: Python<'_>, words: Vec<OsString>) {
    py.detach(|| std::panic::catch_unwind(|| n3flow::run_command_line(words)).is_ok());
    std::process::exit(PANICKED)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<reasoner::Reasoner>()?;
    module.add_class::<results::Answer>()?;
    module.add_class::<results::Table>()?;
    module.add_class::<subscription::Inbox>()?;
    module.add_function(wrap_pyfunction!(reason, module)?)?;
    module.add_function(wrap_pyfunction!(run_command_line, module)?)?;
    module.add_function(wrap_pyfunction!(sources::to_n3, module)?)?;
    module.add_function(wrap_pyfunction!(sources::from_n3, module)?)?;
    module.add_function(wrap_pyfunction!(ctrl_c::signalled, module)?)?;
    module.add_function(wrap_pyfunction!(ctrl_c::forked, module)?)
}
