//! The `caster-opt` command.

mod cli;

fn main() -> std::process::ExitCode {
    // Without a desktop, Mesa's device selector prints a harmless complaint about this variable.
    if std::env::var_os("XDG_RUNTIME_DIR").is_none()
        && std::env::var_os("NODEVICE_SELECT").is_none()
    {
        // SAFETY: no other thread exists yet, so none can be reading the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    cli::main()
}
