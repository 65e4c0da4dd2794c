//! Turns sources and the keywords of `_options.py` into a builder.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use n3flow::oxrdf::NamedNode;
use n3flow::{Builder, Error, Reasoner};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Context;
use crate::{builtins, errors, sources};

pub(crate) fn builder(given: &[Bound<'_, PyAny>], options: &Bound<'_, PyDict>, context: &Context) -> PyResult<Builder> {
    let mut builder = context.attach(Reasoner::builder());
    for source in given {
        builder = builder.source(sources::read(source)?);
    }
    for (name, value) in options {
        let name: String = name.extract()?;
        builder = set(builder, &name, &value, context).map_err(|error| match value.py() {
            py if error.is_instance_of::<PyTypeError>(py) => {
                PyTypeError::new_err(format!("{name}: {}", error.value(py)))
            }
            _ => error,
        })?;
    }
    Ok(builder)
}

fn set(builder: Builder, name: &str, value: &Bound<'_, PyAny>, context: &Context) -> PyResult<Builder> {
    Ok(match name {
        "regime" => builder.regime(parse(value)?),
        "show" => builder.show(parse(value)?),
        "query" => builder.query(sources::read(value)?),
        "now" => builder.now(parse(value)?),
        "time_zone" => builder.time_zone(parse(value)?),
        "keep_versions" => builder.keep_versions(seconds(value)?),
        "graphs" => builder.graphs(parse(value)?),
        "fhir_base" => builder.fhir_base(value.extract::<String>()?),
        "fhir_rules" => builder.fhir_rules(value.is_truthy()?),
        "strict" => builder.strict(value.is_truthy()?),
        "fuses_as_warnings" => builder.fuses_as_warnings(value.is_truthy()?),
        "once" => builder.once(value.is_truthy()?),
        "sem" => builder.sem(value.is_truthy()?),
        "workers" => builder.workers(value.extract()?),
        "timeout" => builder.timeout(seconds(value)?),
        "max_rounds" => builder.max_rounds(value.extract()?),
        "max_depth" => builder.max_depth(value.extract()?),
        "max_memory" => builder.max_memory(value.extract()?),
        "allow_files" => builder.allow_files(value.is_truthy()?),
        "allow_net" => value.extract::<Vec<String>>()?.into_iter().fold(builder, Builder::allow_net),
        "map" => {
            let folders: Vec<(String, PathBuf)> = value.extract()?;
            folders.into_iter().fold(builder, |builder, (prefix, path)| builder.map(prefix, path))
        }
        "builtins" => {
            let functions: Vec<(String, Bound<'_, PyAny>)> = value.extract()?;
            functions.into_iter().try_fold(builder, |builder, (name, function)| {
                let wrong =
                    |_| PyValueError::new_err(format!("a builtin is named by an absolute IRI, and not {name:?}"));
                let iri = NamedNode::new(&name).map_err(wrong)?;
                PyResult::Ok(builder.try_builtin(iri, builtins::wrap(function.unbind(), context.raised.clone())))
            })?
        }
        _ => return Err(PyTypeError::new_err("there is no such option")),
    })
}

pub(crate) fn parse<T: FromStr<Err = Error>>(value: &Bound<'_, PyAny>) -> PyResult<T> {
    value.extract::<String>()?.parse().map_err(|error| errors::exception(value.py(), &error))
}

fn seconds(value: &Bound<'_, PyAny>) -> PyResult<Duration> {
    Duration::try_from_secs_f64(value.extract()?).map_err(|error| PyValueError::new_err(error.to_string()))
}
