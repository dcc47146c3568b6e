//! Today's practice as a candidate for the optimum.

use crate::casting::plan::read_each;
use crate::casting::survival::by_crew;
use crate::optimizer::{Decisions, Outcome, Runner, Task, Valves};
use crate::options::Error;
use crate::strand::{Setting, Standard};

/// Today's practice with its responses, if that keeps every limit and beats what was `found`.
///
/// The solver keeps a little inside each bound, and to round numbers. So it cannot reach a practice that
/// lies on its bounds, as one does with `max = "practice"`.
pub(super) fn if_better<'a>(
    runner: &'a Runner<'a>,
    found: &Task,
) -> Result<Option<Task<'a>>, Error> {
    let case = runner.case;
    let could_win = |today: &Setting| {
        let is_outrun =
            found.keeps_limits() && found.plan().speed_m_per_min >= today.speed_m_per_min;
        !is_outrun && !Valves::of(case).has_any_in_gap(&today.cooling) && !runner.was_stopped()
    };
    let Some(today) = Setting::usual(case).filter(could_win) else {
        return Ok(None);
    };
    runner.begin("trying today's practice", 0.9..1.0);
    let Some(mut task) = with_responses(runner, &today)? else {
        return Ok(None);
    };
    let is_better = !found.keeps_limits()
        || task.expected_speed_m_per_min() >= found.expected_speed_m_per_min();
    // A plan that is given has no multipliers of its own, and what holds the other back holds it back too.
    task.sensitivity = match found.outcome {
        Outcome::Feasible => found.sensitivity.clone(),
        _ => Default::default(),
    };
    task.sensitivity.reduced_gradient.clear();
    Ok(is_better.then_some(task))
}

/// Verified, unless it breaks a limit or some failure has no safe response from it.
fn with_responses<'a>(runner: &'a Runner<'a>, today: &Setting) -> Result<Option<Task<'a>>, Error> {
    let alone = read_each(runner, std::slice::from_ref(today))?.remove(0);
    if !alone.misses().is_empty() {
        return Ok(None);
    }
    let Some(responses) = by_crew(runner, &[&alone])?.remove(0).into_safe() else {
        return Ok(None);
    };
    let mut task = runner.task(
        Decisions::around(runner.case, today, &responses).holding_responses(),
        None,
    );
    runner.check(&mut [&mut task], Standard::Double, true)?;
    task.outcome = Outcome::Feasible;
    Ok(task.keeps_limits().then_some(task))
}
