//! Each reading's slopes by the few knots that acted on its slice.

use std::ops::Range;

use super::horizon::Horizon;
use crate::optimizer::quadratic::SparseRow;
use crate::strand::{Evaluator, Knot, Seed};
use crate::thermal::EngineError;

/// Beside a reading's largest slope, one this small only makes the step's problem denser.
const NEGLIGIBLE: f64 = 2e-4;

/// Per loop, the knots that a slice met under it, and where their slopes start in a packed list.
struct KnotWindow(Vec<(Range<usize>, usize)>);

impl KnotWindow {
    fn new(evaluator: &Evaluator, horizon: &Horizon, seed: &Seed) -> Self {
        let case = evaluator.discretization.case;
        let grid = &evaluator.discretization.grid;
        let arrivals_s = &seed.slice.arrivals_s;
        let (mut loops, mut start) = (Vec::new(), 0);
        for zone in case.zones() {
            let [entry, exit] = [zone.start_m, zone.end_m].map(|at_m| grid.station_at(at_m));
            let knots = arrivals_s.get(entry).map_or(0..0, |&from_s| {
                let to_s = arrivals_s[exit.min(arrivals_s.len() - 1)];
                horizon.knots.during([from_s, to_s])
            });
            for _ in zone.loops.clone() {
                loops.push((knots.clone(), start));
                start += knots.len();
            }
        }
        Self(loops)
    }

    fn size(&self) -> usize {
        self.0
            .last()
            .map_or(0, |(knots, start)| start + knots.len())
    }

    fn place(&self, of_loop: usize, knot: usize) -> Option<usize> {
        let (knots, start) = &self.0[of_loop];
        knots.contains(&knot).then(|| start + knot - knots.start)
    }

    fn unpack(&self, slopes: &[f64]) -> SparseRow {
        let least = NEGLIGIBLE * slopes.iter().fold(0.0, |most, slope| slope.abs().max(most));
        let levels = self.0.iter().enumerate().flat_map(|(of_loop, (knots, _))| {
            knots.clone().map(move |knot| knot * self.0.len() + of_loop)
        });
        let all = levels.zip(slopes.iter().copied());
        all.filter(|(_, slope)| slope.abs() > least).collect()
    }
}

/// Per seed, by the levels of its horizon.
pub(super) fn slopes(
    evaluator: &Evaluator,
    horizons: &[&Horizon],
    seeds: &[Seed],
) -> Result<Vec<SparseRow>, EngineError> {
    let window = |(horizon, seed): (&&Horizon, &Seed)| KnotWindow::new(evaluator, horizon, seed);
    let windows = Vec::from_iter(horizons.iter().zip(seeds).map(window));
    let add = |seed: usize, knot: Knot, slope: f64, sums: &mut [f64]| {
        if let Knot::Cooling { of_loop, index } = knot
            && let Some(place) = windows[seed].place(of_loop, horizons[seed].knots.of_track(index))
        {
            sums[place] += slope;
        }
    };
    let packed = evaluator.gradients(seeds, |seed| windows[seed].size(), add)?;
    Ok(Vec::from_iter(
        windows
            .iter()
            .zip(packed)
            .map(|(window, slopes)| window.unpack(&slopes)),
    ))
}
