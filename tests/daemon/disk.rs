//! Fills the disk of a running daemon, in effect, by limiting the size of the files that it may write.

use std::process::Command;

use crate::process::{Daemon, N3FLOW, Site};

/// Starts a daemon that gets an error for a write beyond the limit, and not a signal.
pub(crate) fn command(site: &Site) -> Command {
    let mut command = site.command("sh");
    command.args(["-c", "trap '' XFSZ; exec \"$0\" \"$@\"", N3FLOW]);
    command
}

pub(crate) fn limit(daemon: &Daemon, bytes: Option<u64>) {
    let bytes = bytes.map_or("unlimited".into(), |bytes| bytes.to_string());
    let options = [format!("--pid={}", daemon.id()), format!("--fsize={bytes}:")];
    assert!(Command::new("prlimit").args(options).status().unwrap().success());
}
