//! Asks Cargo for the crates that the workspace's manifests declare.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

/// A library or a binary.
pub(crate) struct Target {
    pub(crate) package: String,
    /// Its `lib.rs` or `main.rs`.
    pub(crate) root: PathBuf,
}

pub(crate) fn targets() -> Vec<Target> {
    let arguments = ["metadata", "--no-deps", "--offline", "--format-version=1"];
    let output = Command::new(env!("CARGO")).args(arguments).output().expect("Cargo runs");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: Value = serde_json::from_slice(&output.stdout).expect("Cargo prints JSON");

    let mut targets = Vec::new();
    for package in metadata["packages"].as_array().expect("a list of packages") {
        for target in package["targets"].as_array().expect("a list of targets") {
            if !matches!(target["kind"][0].as_str(), Some("test" | "bench" | "example" | "custom-build")) {
                let text = |value: &Value| value.as_str().expect("a string").to_owned();
                targets.push(Target { package: text(&package["name"]), root: text(&target["src_path"]).into() });
            }
        }
    }
    assert!(!targets.is_empty(), "the workspace has no crates");
    targets
}
