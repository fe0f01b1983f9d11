//! Plans, reads and checks flights from the command line.

fn main() -> std::process::ExitCode {
    tethered_pursuer::cli::main()
}
