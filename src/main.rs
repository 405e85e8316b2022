//! The `densify` command.

fn main() -> std::process::ExitCode {
    densify::command_line()
}
