//! Reads the `Source` objects of `_sources.py`, and converts between syntaxes.

use std::path::PathBuf;

use n3flow::{Source, Syntax};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::{self, exception, refusal};

pub(crate) fn read(given: &Bound<'_, PyAny>) -> PyResult<Source> {
    let py = given.py();
    let optional = |name: &str| -> PyResult<Option<String>> { given.getattr(name)?.extract() };
    let (path, text): (Option<PathBuf>, _) = (given.getattr("path")?.extract()?, given.getattr("text")?);
    let name = optional("name")?.unwrap_or_default();
    let source = match (path, text.cast::<PyBytes>()) {
        (Some(path), _) => py.detach(|| Source::file(path)),
        (None, Ok(bytes)) => Source::bytes(name, bytes.as_bytes().to_vec()),
        (None, Err(_)) => Ok(Source::text(name, text.extract::<String>()?)),
    };
    let mut source = source.map_err(|error| exception(py, &error))?;
    source = optional("syntax")?.map(|name| syntax(py, &name)).transpose()?.into_iter().fold(source, Source::syntax);
    source = optional("base")?.into_iter().fold(source, Source::base);
    Ok(optional("graph")?.into_iter().fold(source, Source::graph))
}

/// Also takes the names that rdflib has for syntaxes.
fn syntax(py: Python<'_>, name: &str) -> PyResult<Syntax> {
    let name = match name {
        "json-ld" => "jsonld",
        "xml" => "rdf",
        other => other,
    };
    name.parse::<Syntax>().map_err(|error| refusal(py, &error.to_string()))
}

#[pyfunction]
pub(crate) fn to_n3(source: &Bound<'_, PyAny>) -> PyResult<String> {
    convert(source.py(), &read(source)?, Syntax::N3)
}

#[pyfunction]
pub(crate) fn from_n3(py: Python<'_>, text: &str, to: &str) -> PyResult<String> {
    convert(py, &Source::text("facts", text), syntax(py, to)?)
}

fn convert(py: Python<'_>, source: &Source, to: Syntax) -> PyResult<String> {
    let mut text = Vec::new();
    let left_out = py.detach(|| source.convert(&mut text, to)).map_err(|error| exception(py, &error))?;
    let warning = (left_out > 0).then(|| format!("left out {left_out} of the statements, which {to} cannot hold"));
    errors::warn(py, Vec::from_iter(warning))?;
    Ok(String::from_utf8(text)?)
}
