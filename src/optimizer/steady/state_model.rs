//! What a task knows of one state: its last linearization on the coarse mesh, and that
//! mesh's errors.

use std::iter::zip;

use crate::stochastic::solvers::polytope::dot;
use crate::strand::Peak;

/// The two meshes' readings are taken to differ in slope by this factor at most.
const MOST_SLOPE_RATIO: f64 = 4.0;

#[derive(Debug, Clone)]
pub struct StateModel {
    /// Per constraint.
    pub offsets: Vec<Offset>,
    pub simulated: Option<Simulated>,
}

/// The peaks of a state's constraints. Those near their bounds have gradients.
#[derive(Debug, Clone)]
pub struct Simulated {
    pub peaks: Vec<Peak>,
    /// Where they were found, as an episode lists its controls.
    pub controls: Vec<f64>,
}

/// What to add to one constraint's coarse violation, for its fine one.
#[derive(Debug, Clone, Copy, Default)]
pub struct Offset {
    /// The one in use. It also covers the error of the linearization that it was learnt with.
    pub value: f64,
    /// The difference of the two meshes alone, which is what another task takes over.
    pub of_meshes: f64,
    /// The violation that the solver expects of its answer, with this offset.
    pub predicted: f64,
    last_check: Option<Pair>,
}

/// One violation on both meshes.
#[derive(Debug, Clone, Copy)]
pub struct Pair {
    pub coarse: f64,
    pub fine: f64,
}

impl StateModel {
    pub fn new(constraints: usize) -> Self {
        Self {
            offsets: vec![Offset::default(); constraints],
            simulated: None,
        }
    }

    /// Takes over what `other` knows of the meshes.
    pub fn inherit(&mut self, other: &Self) {
        self.offsets = other
            .offsets
            .iter()
            .map(|offset| offset.inherited())
            .collect();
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

impl Offset {
    pub fn inherited(self) -> Self {
        Self {
            value: self.of_meshes,
            last_check: None,
            ..self
        }
    }

    /// Makes the coarse mesh agree with the fine one here.
    pub fn shift(&mut self, now: Pair) {
        (self.value, self.last_check) = (now.fine - now.coarse, Some(now));
    }

    /// Makes them agree where the violation is `aim`. The meshes ripple differently, so a plain shift
    /// can overshoot for ever. This follows the secant through two checks that are far enough apart.
    pub fn steer(&mut self, now: Pair, aim: f64) {
        let before = self
            .last_check
            .filter(|before| (now.coarse - before.coarse).abs() > MOST_SLOPE_RATIO * aim.abs());
        let slope = before.map_or(1.0, |before| {
            (now.fine - before.fine) / (now.coarse - before.coarse)
        });
        let slope = slope.clamp(1.0 / MOST_SLOPE_RATIO, MOST_SLOPE_RATIO);
        (self.value, self.last_check) = (aim + (now.fine - aim) / slope - now.coarse, Some(now));
    }

    /// Never loosens the constraint, and tightens it by `extra` more than the error.
    pub fn tighten(&mut self, now: Pair, extra: f64) {
        self.value = self.value.max(now.fine - now.coarse + extra);
    }
}
