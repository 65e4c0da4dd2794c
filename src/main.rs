//! The `n3flow` command. Its code is in the library, so that the Python package can offer it too.

fn main() {
    n3flow::run_command_line(std::env::args_os().collect())
}
