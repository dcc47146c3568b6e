//! What a task knows of one state: its last linearization on the coarse mesh, and that
//! mesh's errors.

use std::iter::zip;

use crate::stochastic::solvers::polytope::dot;
use crate::strand::Peak;

/// A secant's slope changes by this factor at most from check to check, since both meshes ripple.
const MOST_SLOPE_CHANGE: f64 = 3.0;

#[derive(Debug, Clone)]
pub struct StateModel {
    /// Per constraint, what to add to its coarse violation for its fine one.
    pub offsets: Vec<f64>,
    /// Per constraint, the room that a response leaves for ordinary days.
    pub room: Vec<f64>,
    /// Per constraint, through its last two checks.
    secants: Vec<Option<Secant>>,
    pub simulated: Option<Simulated>,
}

/// The peaks of a state's constraints. Those near their bounds have gradients.
#[derive(Debug, Clone)]
pub struct Simulated {
    pub peaks: Vec<Peak>,
    /// Where they were found, as an episode lists its controls.
    pub controls: Vec<f64>,
}

/// The fine violation as a straight line in the coarse one.
#[derive(Debug, Clone, Copy)]
struct Secant {
    coarse: f64,
    fine: f64,
    slope: f64,
}

impl StateModel {
    pub fn new(constraints: usize) -> Self {
        Self {
            offsets: vec![0.0; constraints],
            room: vec![0.0; constraints],
            secants: vec![None; constraints],
            simulated: None,
        }
    }

    /// Notes a check, and returns the slope of the secant. Checks that are closer than `noise` leave it as it was.
    pub fn secant_slope(&mut self, constraint: usize, coarse: f64, fine: f64, noise: f64) -> f64 {
        let slope = match self.secants[constraint] {
            Some(last) if (coarse - last.coarse).abs() > noise => {
                ((fine - last.fine) / (coarse - last.coarse)).clamp(
                    last.slope / MOST_SLOPE_CHANGE,
                    last.slope * MOST_SLOPE_CHANGE,
                )
            }
            last => last.map_or(1.0, |last| last.slope),
        };
        self.secants[constraint] = Some(Secant {
            coarse,
            fine,
            slope,
        });
        slope
    }

    /// How far `controls` are from where it was simulated.
    pub fn distance(&self, controls: &[f64]) -> f64 {
        self.simulated.as_ref().map_or(f64::INFINITY, |simulated| {
            zip(controls, &simulated.controls)
                .fold(0.0, |most, (now, then)| most.max((now - then).abs()))
        })
    }

    /// Each peak, with the coarse violation that its gradient predicts at `controls`.
    pub fn peaks_at(&self, controls: &[f64]) -> impl Iterator<Item = (&Peak, f64)> + use<'_> {
        let (peaks, shift) = self
            .simulated
            .as_ref()
            .map_or((&[][..], Vec::new()), |simulated| {
                let shift = zip(controls, &simulated.controls).map(|(now, then)| now - then);
                (&simulated.peaks, shift.collect())
            });
        peaks
            .iter()
            .map(move |peak| (peak, peak.violation + dot(&peak.gradient, &shift)))
    }

    /// Per constraint, the highest of those.
    pub fn violations_at(&self, controls: &[f64]) -> Vec<Option<f64>> {
        let mut highest = vec![None; self.offsets.len()];
        for (peak, violation) in self.peaks_at(controls) {
            highest[peak.constraint] =
                Some(violation.max(highest[peak.constraint].unwrap_or(violation)));
        }
        highest
    }
}
