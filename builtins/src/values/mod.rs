//! Terms as the values that builtins compute with.

pub(crate) mod arithmetic;
pub(crate) mod calendar;
pub(crate) mod elapsed;
pub(crate) mod lexical;
pub(crate) mod list;
pub(crate) mod number;
pub(crate) mod order;
pub(crate) mod pattern;
mod pattern_cache;
pub(crate) mod position;
pub(crate) mod printf;
pub(crate) mod quantity;
pub(crate) mod seconds;
pub(crate) mod summand;
pub(crate) mod temporal;
pub(crate) mod text;
pub(crate) mod threshold;
pub(crate) mod unit;
pub(crate) mod zone;
