//! Today's practice as a candidate for the optimum.

use crate::optimizer::{Decisions, Outcome, Runner, Task, Valves, conclude_from_one_start};
use crate::options::Error;
use crate::strand::Setting;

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
    let starts = match found.responses() {
        [] => vec![today.clone(); case.scenarios().len()],
        responses => responses.to_vec(),
    };
    let mut task = runner.task(Decisions::around(case, &today, &starts), Some(found));
    runner.begin("trying today's practice", 0.9..1.0);
    conclude_from_one_start(runner, &mut task)?;
    let is_better = !found.keeps_limits()
        || task.expected_speed_m_per_min() >= found.expected_speed_m_per_min();
    // A plan that is given has no multipliers of its own, and what holds the other back holds it back too.
    task.sensitivity = match found.outcome {
        Outcome::Feasible => found.sensitivity.clone(),
        _ => Default::default(),
    };
    task.sensitivity.reduced_gradient.clear();
    Ok((task.outcome == Outcome::Feasible && task.keeps_limits() && is_better).then_some(task))
}
