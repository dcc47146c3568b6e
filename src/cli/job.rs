//! Runs a job of the library, and makes its report.

use std::time::Duration;

use caster_opt::Options;
use caster_opt::job::{Job, JobResult};
use caster_opt::report::{Report, Run};

use super::context::Context;
use super::folder::unused_name;
use super::output::{CommandError, CommandOutput};

/// With less of the time limit left, a large section's responses could not be drawn in time.
const TIME_TO_DRAW: Duration = Duration::from_secs(1);

pub fn run(job: Job, options: &Options, context: &Context) -> Result<CommandOutput, CommandError> {
    let result = job.run(options, &context.watch.clock)?;
    context.warn_on_this_rank(result.warnings());
    Ok(CommandOutput {
        succeeded: result.succeeded(),
        report: match context.ranks.is_first() {
            true => report(&result, options, context)?,
            false => Report::new("", serde_json::Value::Null),
        },
    })
}

pub fn report(
    result: &JobResult,
    options: &Options,
    context: &Context,
) -> Result<Report, CommandError> {
    let mut run = Run::new(options, context.elapsed_s());
    if !result.succeeded() && context.watch.clock.has_less_than(TIME_TO_DRAW) {
        context.note("the time is up, so no response is drawn");
        run = run.in_haste();
    }
    if context.no_pictures {
        run = run.without_pictures();
    }
    let mut report = result.report(&run)?;
    spare_practices(&mut report, result.succeeded(), context);
    Ok(report)
}

/// A practice that this run has read must still be today's in the next. One that an earlier run has left must
/// not pass for this run's.
fn spare_practices(report: &mut Report, succeeded: bool, context: &Context) {
    for name in ["practice.toml", "practice.csv"] {
        let path = context.out.join(name);
        match report.files.iter_mut().find(|file| file.name == name) {
            Some(file) if context.is_protected(&path) => {
                file.name = unused_name(&context.out, name);
                context.warn_all(&[format!(
                    "{} is an input, so the new one is {}",
                    path.display(),
                    file.name
                )]);
            }
            None if !succeeded && path.exists() && !context.is_protected(&path) => {
                context.warn_all(&[format!(
                    "{} is from an earlier run; this one proposes no curves",
                    path.display()
                )]);
            }
            _ => {}
        }
    }
}
