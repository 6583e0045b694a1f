//! The `multistab` program.

fn main() -> std::process::ExitCode {
    multistab::cli::run(std::env::args_os()).into()
}
