//! Sets aside limits such as 1e9 that stand for no limit at all.
//!
//! They rarely bind, yet an interior-point method starts halfway to them and loses its digits
//! on the way back.

use clarabel::solver::{NonnegativeConeT, ZeroConeT};

use super::interior_point::{Conic, PrimalDual};
use super::{SolverOptions, Trouble};

/// A limit is far if it is at least this large, and past a gap of [`GAP`] from the smaller ones.
const FAR: f64 = 1e5;
const GAP: f64 = 100.0;
const MAX_ROUNDS: usize = 3;

/// Solves without the far limits, and brings back those that the answer breaks.
pub(super) fn solve(
    conic: &Conic,
    is_feasible: impl Fn(&[f64]) -> bool,
    options: SolverOptions,
) -> Result<PrimalDual, Trouble> {
    let mut kept = near_rows(conic);
    for _ in 0..MAX_ROUNDS {
        if !kept.contains(&false) {
            break;
        }
        let broken = |point: &[f64]| -> Vec<usize> {
            let slacks = conic.slacks(point);
            (0..kept.len())
                .filter(|&row| !kept[row] && slacks[row] < 0.0)
                .collect()
        };
        let is_final = |point: &[f64]| is_feasible(point) || !broken(point).is_empty();
        let mut answer = match with_rows(conic, &kept).solve(is_final, options) {
            Ok(answer) => answer,
            Err(Trouble::Infeasible) => return Err(Trouble::Infeasible),
            Err(Trouble::Unbounded | Trouble::Failed) => break,
        };
        let broken = broken(&answer.point);
        if broken.is_empty() {
            let mut known = answer.multipliers.into_iter();
            let multiplier = |&kept: &bool| kept.then(|| known.next()).flatten().unwrap_or(0.0);
            answer.multipliers = kept.iter().map(multiplier).collect();
            return Ok(answer);
        }
        broken.into_iter().for_each(|row| kept[row] = true);
    }
    conic.solve(is_feasible, options)
}

/// Whether each row is anything but an inequality with a far limit.
fn near_rows(conic: &Conic) -> Vec<bool> {
    let mut kept = vec![true; conic.limits.len()];
    if let [ZeroConeT(first), NonnegativeConeT(count), ..] = conic.cones[..] {
        let large = conic
            .limits
            .iter()
            .map(|limit| limit.abs())
            .filter(|&size| size > FAR / GAP);
        let mut sizes: Vec<f64> = large.chain([FAR / GAP]).collect();
        sizes.sort_by(f64::total_cmp);
        if let Some(gap) = sizes.windows(2).find(|pair| pair[1] >= GAP * pair[0]) {
            for (kept, &limit) in kept.iter_mut().zip(&conic.limits).skip(first).take(count) {
                *kept = limit < gap[1];
            }
        }
    }
    kept
}

fn with_rows(conic: &Conic, kept: &[bool]) -> Conic {
    let limits = conic.limits.iter().zip(kept).filter(|pair| *pair.1);
    let limits: Vec<f64> = limits.map(|pair| *pair.0).collect();
    let mut cones = conic.cones.clone();
    if let NonnegativeConeT(count) = &mut cones[1] {
        *count -= kept.len() - limits.len();
    }
    Conic {
        curvature: conic.curvature.clone(),
        slope: conic.slope.clone(),
        matrix: conic.matrix.select_rows(&kept.to_vec()),
        limits,
        cones,
    }
}
