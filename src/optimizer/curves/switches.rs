//! Takes each curve out of the gap between off and the least that its nozzles can give.

use super::fit::Fit;
use crate::optimizer::decimals;
use crate::options::Error;

/// The first move limit after a loop has been switched.
const RADIUS: f64 = 0.1;
/// A penalty that is higher by less than this breaks nothing new.
const PENALTY_NOISE: f64 = 0.02;

/// Loop by loop, it tries each row from which the loop could be on, the likeliest first, and keeps the first
/// that breaks nothing new. If all do, a loop with a turn-down takes the one that leaves the best curves, and
/// any other stays in its gap.
pub(super) fn leave_gaps(fit: &mut Fit) -> Result<(), Error> {
    let loops = fit.runner.case.loops().iter().enumerate();
    for (of_loop, of) in loops.filter(|(_, of)| of.min == 0.0 && !of.is_dry()) {
        let rows = fit.cooling.len();
        let least = decimals::ceil(1 + of_loop, of.least_on()).min(fit.ranges[0][of_loop][1]);
        // A curve rises, so the rows below any level come first.
        let rows_below = |share: f64| {
            let level = |row: &[f64]| of.level(decimals::nearest(1 + of_loop, row[of_loop]));
            fit.cooling
                .partition_point(|row| level(row) < share * of.level(least))
        };
        let likeliest = rows_below(0.5);
        let mut firsts_on = match of.turn_down {
            Some(_) if likeliest == rows => vec![rows, 0],
            Some(_) => vec![0, rows],
            None => Vec::from_iter(rows_below(1e-6)..=rows_below(1.0)),
        };
        if of.turn_down.is_none() {
            firsts_on.sort_by_key(|row| row.abs_diff(likeliest));
            firsts_on.extend((!firsts_on.contains(&0)).then_some(0));
        }

        let (before, mut failed) = (fit.penalty(), Vec::new());
        for &first_on in &firsts_on {
            let trial = switched(fit, of_loop, first_on, least)?;
            if trial.penalty() < before + PENALTY_NOISE {
                *fit = trial;
                failed.clear();
                break;
            }
            failed.extend(of.turn_down.map(|_| trial));
        }
        failed.iter_mut().try_for_each(Fit::shorten)?;
        if let Some(best) = failed.into_iter().reduce(|best, next| {
            if next.coverage() > best.coverage() {
                next
            } else {
                best
            }
        }) {
            *fit = best;
        }
    }
    Ok(())
}

/// The same curves, with a loop off below the row `first_on`, and at `least` or more from there on.
fn switched<'a>(
    fit: &Fit<'a>,
    of_loop: usize,
    first_on: usize,
    least: f64,
) -> Result<Fit<'a>, Error> {
    let (mut trial, mut has_moved) = (fit.clone(), false);
    for (row, (ranges, settings)) in trial.ranges.iter_mut().zip(&trial.cooling).enumerate() {
        let [lowest, highest] = if row < first_on {
            [0.0; 2]
        } else {
            [least, ranges[of_loop][1]]
        };
        ranges[of_loop] = [lowest, highest];
        has_moved |=
            !(lowest..=highest).contains(&decimals::nearest(1 + of_loop, settings[of_loop]));
    }
    if has_moved {
        trial.descend(RADIUS)?;
    }
    Ok(trial)
}
