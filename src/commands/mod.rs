//! The subcommands, one in each module.

pub(crate) mod bench;
pub(crate) mod check;
pub(crate) mod completions;
pub(crate) mod convert;
pub(crate) mod dump;
pub(crate) mod explain;
pub(crate) mod eye;
pub(crate) mod keygen;
pub(crate) mod load;
pub(crate) mod man;
pub(crate) mod plan;
pub(crate) mod purge;
pub(crate) mod reason;
pub(crate) mod restore;
pub(crate) mod serve;
pub(crate) mod sign;
pub(crate) mod stream;
pub(crate) mod test;
pub(crate) mod worker;
