//! Arguments, progress and exit codes.

mod args;
mod bench;
mod case_args;
mod caster;
mod context;
mod control;
mod folder;
mod job;
mod log_args;
mod machine;
mod output;
mod plant;
mod serve;
mod solve;
mod steel;
mod swap;
mod transition;
mod watch;

use std::process::ExitCode;

use caster_opt::Case;
use caster_opt::report::{OutputFile, Report};
use caster_opt::stochastic::Ranks;
use caster_opt::thermal::Devices;
use clap::CommandFactory;
use serde_json::json;

use args::{Arguments, Command};
use context::Context;
use folder::Folder;
use output::{CommandError, CommandOutput, complain, print};

const EXIT_NO_ANSWER: u8 = 3;

pub fn main() -> ExitCode {
    let arguments = Arguments::from_command_line();
    let ranks = match Ranks::world() {
        Ok(ranks) => ranks,
        Err(error) => return ExitCode::from(complain(CommandError::Other(error.to_string()))),
    };
    match run(&arguments, &ranks) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(EXIT_NO_ANSWER),
        Err(failure) if ranks.count() > 1 => {
            // Most errors strike every rank, and the first then ends the others before they speak.
            if !ranks.is_first() {
                watch::end_at_sigterm();
                std::thread::sleep(std::time::Duration::from_secs(1));
            }
            ranks.abort(complain(failure))
        }
        Err(failure) => ExitCode::from(complain(failure)),
    }
}

fn run(arguments: &Arguments, ranks: &Ranks) -> Result<bool, CommandError> {
    // The workbench has no end, so its time limit is each job's.
    let serves = matches!(arguments.command, Some(Command::Serve(_)));
    let time_limit = arguments.common.time_limit()?.filter(|_| !serves);
    let context = Context::new(&arguments.common, time_limit, ranks)?;
    let keeps_results =
        ranks.is_first() && arguments.command.as_ref().is_none_or(Command::writes_files);
    let folder = keeps_results
        .then(|| Folder::open(&arguments.common.out))
        .transpose()?;

    // Inside the pool, the work need not sleep while each small batch runs. MPI stays on this thread.
    let output = match ranks.count() {
        1 if !serves => rayon::scope(|_| execute(arguments, &context)),
        _ => execute(arguments, &context),
    };
    context.clear_progress();
    let CommandOutput {
        mut report,
        succeeded,
    } = output?;
    if !ranks.is_first() || report.json.is_null() {
        return Ok(succeeded);
    }

    let json = report.json_text();
    // A long log makes this large, and it is not needed again.
    report.json.take();
    // The answer is printed even if it cannot be saved.
    let saved = folder.map_or(Ok(()), |folder| {
        report
            .files
            .push(OutputFile::new("result.json", json.clone()));
        folder.replace_results(&report.files, &context)?;
        report.text += &format!(
            "\nWrote {} files to {}\n",
            report.files.len(),
            arguments.common.out.display()
        );
        Ok(())
    });
    print(if arguments.common.json {
        &json
    } else {
        &report.text
    })?;
    saved.map(|()| succeeded)
}

fn execute(arguments: &Arguments, context: &Context) -> Result<CommandOutput, CommandError> {
    match &arguments.command {
        None => caster::optimize(&arguments.optimize, context),
        Some(Command::Optimize(args)) => caster::optimize(args, context),
        Some(Command::Check(args)) => context.all_or_nothing(|| caster::check(args, context)),
        Some(Command::Simulate(args)) => context.all_or_nothing(|| caster::simulate(args, context)),
        Some(Command::SprayTable(args)) => {
            context.all_or_nothing(|| caster::spray_table(args, context))
        }
        Some(Command::Replay(args)) => context.all_or_nothing(|| plant::replay(args, context)),
        Some(Command::Calibrate(args)) => {
            context.all_or_nothing(|| plant::calibrate(args, context))
        }
        Some(Command::Transition(args)) => {
            context.all_or_nothing(|| transition::run(args, context))
        }
        Some(Command::Control(args)) => {
            control::run(args, context).map(|()| CommandOutput::printed())
        }
        Some(Command::Serve(args)) => {
            serve::run(args, &arguments.common, context).map(|()| CommandOutput::printed())
        }
        Some(Command::Solve(args)) => solve::run(args, context),
        Some(Command::Steel(args)) => steel::run(args, context),
        Some(Command::Bench(args)) => context.all_or_nothing(|| bench::run(args, context)),
        Some(Command::Init { preset }) => {
            let text = Case::preset(preset)?;
            Ok(Report::new(text, json!({ "case": text })).into())
        }
        Some(Command::Devices) => {
            let speeds = Devices::speeds().map_err(caster_opt::Error::from)?;
            Ok(machine::devices(&Devices::find(), speeds).into())
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(
                *shell,
                &mut Arguments::command(),
                env!("CARGO_BIN_NAME"),
                &mut script,
            );
            let script = String::from_utf8_lossy(&script);
            Ok(Report::new(&*script, json!({ "script": script })).into())
        }
    }
}
