fn main() -> std::process::ExitCode {
    acrwl::cli::main()
}
