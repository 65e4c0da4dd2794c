//! Hands errors and warnings to `_errors.py`, which has their classes.

use n3flow::Error;
use pyo3::prelude::*;

pub(crate) fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let mut json = Vec::new();
    // Writing to memory does not fail.
    _ = error.write_json(&mut json);
    let arguments = (String::from_utf8_lossy(&json), error.to_string());
    let made = py.import("n3flow._errors").and_then(|module| module.call_method1("from_native", arguments));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

/// An error that the extension finds by itself.
pub(crate) fn refusal(py: Python<'_>, message: &str) -> PyErr {
    let made = py.import("n3flow._errors").and_then(|module| module.call_method1("RequestError", (message,)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

pub(crate) fn warn(py: Python<'_>, warnings: Vec<String>) -> PyResult<()> {
    if !warnings.is_empty() {
        py.import("n3flow._errors")?.call_method1("warn", (warnings,))?;
    }
    Ok(())
}
