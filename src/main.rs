//! The `eyot` command.

fn main() -> std::process::ExitCode {
    eyot::cli::main()
}
