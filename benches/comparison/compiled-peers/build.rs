//! Compiles the FlowLog programs. One with `INPUT` after its declarations is compiled twice: for a single run, which FlowLog
//! does faster, and for changes.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=rules");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("set by cargo"));
    for name in ["emr", "closure", "same_generation", "points_to", "lubm"] {
        let program = fs::read_to_string(format!("rules/{name}.dl"))?;
        for (mode, mutability) in [("once", ""), ("live", "mutable")] {
            let path = out.join(format!("{name}_{mode}.dl"));
            fs::write(&path, program.replace("INPUT", mutability))?;
            flowlog_build::compile(path)?;
        }
    }
    flowlog_build::compile("rules/galen.dl")
}
