//! What the model says that the sensors read, and how that depends on the efficiencies.

use crate::options::{Error, Options};
use crate::strand::{Evaluator, Knot, Request, Sampling, Seed, Sweep, Timeline};

/// Each sensor of the evaluator's case at each of the log's rows.
pub(super) fn predict(
    evaluator: &Evaluator,
    timeline: &Timeline,
    options: &Options,
) -> Result<Vec<Vec<f64>>, Error> {
    let rows_s = &timeline.tracks().speed_m_per_min.time_s;
    let sweep = Sweep {
        evaluator,
        timeline,
        rows_s,
        sampling: Sampling::LOG,
        from: None,
        aims: None,
    };
    Ok(sweep.run(|_| options.go_on())?.channels)
}

/// At each time, the derivative of a measurement point's temperature with respect to each loop's
/// efficiency, and then the mould's heat.
pub(super) fn gradients(
    evaluator: &Evaluator,
    timeline: &Timeline,
    point: usize,
    times_s: &[f64],
) -> Result<Vec<Vec<f64>>, Error> {
    let discretization = &evaluator.discretization;
    let visit = |&time_s: &f64| {
        Request::visit(
            discretization,
            timeline,
            discretization.grid.points[point].station,
            time_s,
        )
    };
    let requests: Vec<Request> = times_s.iter().map(visit).collect();
    let slices = evaluator.run(&requests)?;
    let seeds: Vec<Seed> = requests
        .into_iter()
        .zip(&slices)
        .map(|(request, slice)| Seed {
            request,
            slice,
            point,
        })
        .collect();
    let loops = discretization.case.loops().len();
    let add = |_, knot, slope, sums: &mut [f64]| match knot {
        Knot::Efficiency { of_loop, .. } => sums[of_loop] += slope,
        Knot::MouldHeat(_) => sums[loops] += slope,
        _ => {}
    };
    Ok(evaluator.gradients(&seeds, |_| loops + 1, add)?)
}
