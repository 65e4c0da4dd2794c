//! Ascent: Datalog as a Rust macro, without retraction. The modes are `serial`, `parallel`, and for a closure `union-find`.

use n3flow_compiled_peers::Job;

/// Compiles a set of rules for one thread, and for several.
macro_rules! programs {
    ($rules:ident) => {
        ascent::ascent! { struct Serial; include_source!($rules); }
        ascent::ascent_par! { struct Parallel; include_source!($rules); }
    };
}

/// Fills the input relations of one of the two programs, runs it, and counts.
macro_rules! run {
    ($parallel:ident, $($rest:tt)*) => {
        if $parallel { run!(@one Parallel, $($rest)*) } else { run!(@one Serial, $($rest)*) }
    };
    (@one $kind:ident, $($relation:ident = $rows:expr;)* => |$program:ident| $count:expr) => {{
        let mut $program = std::mem::ManuallyDrop::new($kind::default());
        $($program.$relation = $rows.into_iter().collect();)*
        $program.run();
        $count
    }};
}

mod brick;
mod closure;
mod emr;
mod galen;
mod lubm;
mod points_to;
mod same_generation;
mod taxonomy;

fn main() {
    let job = Job::from_arguments();
    let parallel = job.mode == "parallel";
    ascent::rayon::ThreadPoolBuilder::new().num_threads(job.workers).build_global().expect("a pool of threads");
    job.run_once(|tables| match job.rules.as_str() {
        "brick" => brick::derive(tables, parallel),
        "closure" if job.mode == "union-find" => closure::derive_by_union_find(tables),
        "closure" => closure::derive(tables, parallel),
        "emr" => emr::derive(tables, parallel),
        "galen" => galen::derive(tables, parallel),
        "lubm" => lubm::derive(tables, parallel),
        "points-to" => points_to::derive(tables, parallel),
        "same-generation" => same_generation::derive(tables, parallel),
        "taxonomy" => taxonomy::derive(tables),
        other => panic!("there are no rules called {other}"),
    })
}
