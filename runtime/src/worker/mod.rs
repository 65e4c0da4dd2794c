//! The timely workers: the dataflow that each runs, the threads that they run on, and the messages between processes.

mod control_channel;
mod dataflow;
mod messages;
mod pool;

pub(crate) use control_channel::ControlChannel;
pub(crate) use dataflow::{Dataflow, run_on_this_thread};
pub(crate) use messages::{Command, ControlMessage, RemoteLimits, Report, SliceOrder, Task};
pub(crate) use pool::{Pool, spawn};
