//! Turns an interior-point solution into an exact one.
//!
//! An interior-point method stops just inside the faces that bind. Once those are known, the
//! exact answer is one linear solve away. The textbook's stopping rule of 1e-9 needs it.

use clarabel::solver::ZeroConeT;

use super::interior_point::{Attempt, Conic, PrimalDual};

const MAX_GUESSES: usize = 5;
const ROUNDING: f64 = 1e-11;

/// Improves `solution.point` if the binding faces can be told from the others.
pub(super) fn polish(conic: &Conic, solution: &mut PrimalDual) {
    let ZeroConeT(equalities) = conic.cones[0] else {
        return;
    };
    let slacks = conic.slacks(&solution.point);
    let binds = |row: usize| row < equalities || solution.multipliers[row] > slacks[row];
    let mut binding: Vec<bool> = (0..conic.limits.len()).map(binds).collect();

    for _ in 0..MAX_GUESSES {
        let Ok(step) =
            on_faces(conic, &solution.point, &slacks, &binding).attempt(Attempt::PLAIN, None)
        else {
            return;
        };
        let point: Vec<f64> = solution
            .point
            .iter()
            .zip(&step.point)
            .map(|(x, d)| x + d)
            .collect();
        let slacks = conic.slacks(&point);
        let mut multipliers = step.multipliers.iter();
        let mut settled = true;
        for (row, binds) in binding.iter_mut().enumerate() {
            let multiplier = if *binds { multipliers.next() } else { None };
            let margin = *multiplier.unwrap_or(&slacks[row]);
            if row >= equalities && margin < -ROUNDING * (1.0 + conic.limits[row].abs()) {
                (*binds, settled) = (!*binds, false);
            }
        }
        if settled {
            solution.point = point;
            return;
        }
    }
}

/// The problem of the best step from `start` onto the `binding` faces, with no others.
fn on_faces(conic: &Conic, start: &[f64], slacks: &[f64], binding: &[bool]) -> Conic {
    let kept = slacks.iter().zip(binding).filter(|(_, binds)| **binds);
    let limits: Vec<f64> = kept.map(|(slack, _)| *slack).collect();
    Conic {
        curvature: conic.curvature.clone(),
        slope: conic.gradient(start),
        matrix: conic.matrix.select_rows(&binding.to_vec()),
        cones: vec![ZeroConeT(limits.len())],
        limits,
    }
}
