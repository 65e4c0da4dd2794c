//! FlowLog: Datalog compiled to differential dataflow's own operators. The modes are `once` and `changes`.

mod changes;
mod programs;

use n3flow_compiled_peers::Job;

use crate::programs::{closure, emr, lubm, points_to, same_generation};

fn main() {
    let job = Job::from_arguments();
    if job.mode == "changes" {
        let changes = match job.rules.as_str() {
            "closure" => closure::changes,
            "emr" => emr::changes,
            "lubm" => lubm::changes,
            "points-to" => points_to::changes,
            "same-generation" => same_generation::changes,
            other => panic!("there are no rules called {other}"),
        };
        changes(&job.input, job.workers, job.grouping);
    }
    let once = match job.rules.as_str() {
        "closure" => closure::once,
        "emr" => emr::once,
        "galen" => programs::galen,
        "lubm" => lubm::once,
        "points-to" => points_to::once,
        "same-generation" => same_generation::once,
        other => panic!("there are no rules called {other}"),
    };
    job.run_once(|tables| once(tables, job.workers))
}
