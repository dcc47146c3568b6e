//! One Gauss-Newton step of a horizon's levels, within a trust region.

use super::effort;
use super::horizon::{Before, Horizon};
use super::term::CostTerm;
use crate::case::Case;
use crate::optimizer::quadratic::{QuadraticCost, QuadraticProgramme, SparseRow, TOLERANCE};

/// Nozaki's water is flat at level 0, where a ramp or the pump would seem to allow any step.
const LEAST_LEVEL: f64 = 0.1;

/// A sample's weighted terms, and its reading's slopes by the levels.
pub(super) struct LinearisedSample {
    pub terms: Vec<CostTerm>,
    pub slopes: SparseRow,
}

/// Per level, knot by knot and loop by loop. `None` if the solver failed.
pub(super) fn step(
    case: &Case,
    horizon: &Horizon,
    samples: &[LinearisedSample],
    trust_radius: f64,
) -> Option<Vec<f64>> {
    let ranges = ranges(case, horizon, trust_radius);
    let mut free = 0..;
    let unknowns = Vec::from_iter(
        ranges
            .iter()
            .map(|[lower, upper]| (upper - lower > TOLERANCE).then(|| free.next()).flatten()),
    );
    if free.start == 0 {
        return Some(vec![0.0; ranges.len()]);
    }
    let row = |parts: &[(usize, f64)], factor: f64| -> SparseRow {
        let part = |&(level, slope): &(usize, f64)| Some((unknowns[level]?, factor * slope));
        parts.iter().filter_map(part).collect()
    };

    let mut problem = QuadraticProgramme::new(free.start);
    for (level, [lower, upper]) in ranges
        .iter()
        .enumerate()
        .filter(|(level, _)| unknowns[*level].is_some())
    {
        problem.add_limit(row(&[(level, 1.0)], 1.0), *upper);
        problem.add_limit(row(&[(level, 1.0)], -1.0), -lower);
    }
    for square in effort::squares(case, horizon, &horizon.cooling) {
        problem.add_cost(
            row(&square.parts, 1.0),
            QuadraticCost::square(square.weight).about(square.value).1,
        );
    }
    for sample in samples {
        for term in &sample.terms {
            let slopes = row(&sample.slopes, term.per_reading);
            if !slopes.is_empty() {
                term.add_to(&mut problem, slopes);
            }
        }
    }
    for (parts, margin) in coupling_constraints(case, horizon) {
        let most = |&(level, slope): &(usize, f64)| ranges[level][usize::from(slope > 0.0)] * slope;
        if parts.iter().map(most).sum::<f64>() > margin.max(0.0) {
            problem.add_limit(row(&parts, 1.0), margin.max(0.0));
        }
    }
    let found = problem.solve()?;
    Some(Vec::from_iter(unknowns.iter().map(|unknown| {
        unknown.map_or(0.0, |unknown| found[unknown])
    })))
}

/// The lowest and the highest step of each level.
fn ranges(case: &Case, horizon: &Horizon, trust_radius: f64) -> Vec<[f64; 2]> {
    let mut ranges = Vec::new();
    for (knot, settings) in horizon.cooling.iter().enumerate() {
        for (index, (spray_loop, &setting)) in case.loops().iter().zip(settings).enumerate() {
            // A step switches no loop on or off.
            let valve = horizon.valves.each[index];
            let valve = valve.switched(setting >= valve.least_on);
            let mut ends = match (knot, &horizon.before) {
                (0, Before::Given) => [setting; 2],
                (
                    0,
                    Before::Held {
                        cooling, span_s, ..
                    },
                ) => valve.reachable(cooling[index], *span_s),
                _ => [valve.lowest, valve.highest],
            };
            if let Some(floors) = horizon.floors.get(knot) {
                ends[0] = ends[0].max(floors[index].min(setting)).min(ends[1]);
            }
            ranges.push(ends.map(|end| {
                (spray_loop.level(end) - spray_loop.level(setting))
                    .clamp(-trust_radius, trust_radius)
            }));
        }
    }
    ranges
}

/// The ramps and the cap on water, each as slopes by the levels and the margin that is left.
fn coupling_constraints(case: &Case, horizon: &Horizon) -> Vec<(SparseRow, f64)> {
    let (loops, valves, cooling) = (case.loops(), &horizon.valves, &horizon.cooling);
    let part = |knot: usize, index: usize, factor: f64| {
        let spray_loop = &loops[index];
        let level = spray_loop.level(cooling[knot][index]).max(LEAST_LEVEL);
        (
            knot * loops.len() + index,
            factor * spray_loop.setting_per_level(level),
        )
    };
    let mut coupling_constraints = Vec::new();
    for (knot, settings) in cooling.iter().enumerate() {
        if let Some(total) = valves.total_l_min {
            let flows = (0..loops.len()).filter(|&index| valves.each[index].takes_water);
            let parts = flows.map(|index| part(knot, index, 1.0 / total));
            coupling_constraints
                .push((parts.collect(), 1.0 - valves.water_l_min(settings) / total));
        }

        for index in (0..loops.len()).filter(|&index| knot > 0 && !loops[index].is_dry()) {
            let span_s = horizon.knots.time_s[knot] - horizon.knots.time_s[knot - 1];
            let (rise, max) = (settings[index] - cooling[knot - 1][index], loops[index].max);
            coupling_constraints.extend([1.0, -1.0].map(|sign| {
                let parts = vec![
                    part(knot - 1, index, -sign / max),
                    part(knot, index, sign / max),
                ];
                (
                    parts,
                    (valves.each[index].ramp_per_s * span_s - sign * rise) / max,
                )
            }));
        }
    }
    coupling_constraints
}
