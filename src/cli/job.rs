//! Runs a job of the library, and makes its report.

use std::time::Duration;

use caster_opt::Options;
use caster_opt::job::{Job, JobResult};
use caster_opt::report::{Report, Run};

use super::context::Context;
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
    Ok(result.report(&run)?)
}
