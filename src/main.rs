//! The `dpm2sql` command.

fn main() -> std::process::ExitCode {
    dpm2sql::cli_main()
}
