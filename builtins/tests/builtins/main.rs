//! The builtins through their public interface. To test one, add a line to a file in `cases/`.

mod cases;
mod eye_table;
mod limits;
mod registry;
mod statement;
mod time_zones;
