//! How a command ends: with a report, or with a failure.

use std::io::Write;

use caster_opt::Error;
use caster_opt::input::InputError;
use caster_opt::report::{DrawError, Report};

const EXIT_OTHER: u8 = 1;
const EXIT_BAD_INPUT: u8 = 2;

/// What a command has to show.
pub struct CommandOutput {
    pub report: Report,
    /// False for a result that is infeasible or did not converge.
    pub succeeded: bool,
}

impl CommandOutput {
    /// Of a command that has printed all that it had as it went.
    pub fn printed() -> Self {
        Report::new("", serde_json::Value::Null).into()
    }
}

impl From<Report> for CommandOutput {
    fn from(report: Report) -> Self {
        Self {
            report,
            succeeded: true,
        }
    }
}

pub enum CommandError {
    Input(String),
    Other(String),
}

impl From<InputError> for CommandError {
    fn from(error: InputError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<Error> for CommandError {
    fn from(error: Error) -> Self {
        match error.is_bad_input() {
            true => Self::Input(error.to_string()),
            false => Self::Other(error.to_string()),
        }
    }
}

impl From<DrawError> for CommandError {
    fn from(error: DrawError) -> Self {
        match error {
            DrawError::Simulation(error) => error.into(),
            _ => Self::Other(error.to_string()),
        }
    }
}

/// Prints the failure, and returns its exit code.
pub fn complain(failure: CommandError) -> u8 {
    let (code, message) = match failure {
        CommandError::Input(message) => (EXIT_BAD_INPUT, message),
        CommandError::Other(message) => (EXIT_OTHER, message),
    };
    // With standard error closed there is nowhere left to say so.
    let _ = writeln!(std::io::stderr(), "error: {message}");
    code
}

/// A reader that has had enough, such as `head`, is no failure. Returns whether it still reads.
pub fn print(text: &str) -> Result<bool, CommandError> {
    let mut stdout = std::io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(CommandError::Other(
            format!("cannot write to standard output: {error}"),
        )),
        written => Ok(written.is_ok()),
    }
}
