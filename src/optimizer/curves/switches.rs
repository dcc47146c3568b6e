//! Takes each curve out of the gap between off and the least that its nozzles can give.

use super::fit::Fit;
use crate::optimizer::decimals;
use crate::options::Error;

/// The first move limit after a loop has been switched.
const RADIUS: f64 = 0.1;
/// A penalty that is higher by less than this breaks nothing new.
const PENALTY_NOISE: f64 = 0.02;

/// Loop by loop, it tries each row from which the loop could be on, the likeliest first, and keeps the
/// first that breaks nothing new. A loop with a turn-down is on in all rows or in none. One without
/// may stay in its gap, if nothing else keeps the limits.
pub(super) fn leave_gaps(fit: &mut Fit) -> Result<(), Error> {
    let loops = fit.runner.case.loops().iter().enumerate();
    for (of_loop, of) in loops.filter(|(_, of)| of.min == 0.0 && !of.is_dry()) {
        let (rows, highest) = (fit.cooling.len(), fit.ranges[0][of_loop][1]);
        let least = decimals::ceil(1 + of_loop, of.least_on()).min(highest);
        // A curve rises, so the rows below any level come first.
        let rows_below = |share: f64| {
            let is_below = |row: &Vec<f64>| {
                of.level(decimals::nearest(1 + of_loop, row[of_loop])) < share * of.level(least)
            };
            fit.cooling.partition_point(is_below)
        };
        let mut firsts_on = match of.turn_down {
            Some(_) if rows_below(0.5) == rows => vec![rows, 0],
            Some(_) => vec![0, rows],
            None => vec![rows_below(0.5), rows_below(1e-6), rows_below(1.0), 0],
        };
        firsts_on.dedup();

        let before = fit.penalty();
        let mut best = of
            .turn_down
            .is_none()
            .then(|| (before + PENALTY_NOISE, fit.clone()));
        for first_on in firsts_on {
            let mut trial = fit.clone();
            let mut has_moved = false;
            for (row, (ranges, settings)) in trial.ranges.iter_mut().zip(&trial.cooling).enumerate()
            {
                let [lowest, highest] = if row < first_on {
                    [0.0; 2]
                } else {
                    [least, highest]
                };
                ranges[of_loop] = [lowest, highest];
                has_moved |= !(lowest..=highest)
                    .contains(&decimals::nearest(1 + of_loop, settings[of_loop]));
            }
            if has_moved {
                trial.descend(RADIUS)?;
            }
            let penalty = trial.penalty();
            if best
                .as_ref()
                .is_none_or(|(least_penalty, _)| penalty < *least_penalty)
            {
                best = Some((penalty, trial));
            }
            if penalty < before + PENALTY_NOISE {
                break;
            }
        }
        if let Some((_, chosen)) = best {
            *fit = chosen;
        }
    }
    Ok(())
}
