#![doc = include_str!("../README.md")]

mod argument;
mod builtin;
mod call;
mod entry;
mod families;
mod limits;
mod reference;
mod registry;
mod unknown;
mod values;

pub use argument::{Arg, Shape};
pub use builtin::Builtin;
pub use limits::Overflow;
pub use registry::Builtins;
pub use unknown::Unknown;
pub use values::elapsed::CalendarUnit;
pub use values::lexical::is_ill_formed;
pub use values::position::{Axis, Position};
pub use values::summand::{SUMMAND_COLUMNS, summand, total};
pub use values::text::affix;
pub use values::threshold::{Conversion, Gap, HalfLine, Threshold};
pub use values::zone::TimeZone;
