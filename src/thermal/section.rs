//! A meshed cross-section of a given steel, and the time steps that are stable on it.

use std::ops::Range;

use super::face::FLUX_CAP_W_M2K;
use super::{Axis, Face, Material, Mesh, Segment, Slice};

/// Share of the stability limit that a step takes. At 1 a checkerboard would never die away.
const COURANT: f64 = 0.95;
/// A super-step grows by one stable step for each time this long that the cooling has been calm. Its
/// error then stays in proportion to the stable step, and so to the mesh's own.
const CALM_S_PER_STEP: f64 = 3.0;
const MOST_STAGES: u32 = 10;

#[derive(Debug, Clone)]
pub(crate) struct Section {
    pub mesh: Mesh,
    pub material: Material,
    pub ambient_c: f64,
    hottest_c: f64,
    paces: [ResponseRates; 2],
}

/// The fastest that a node along one axis can respond, in 1/s.
#[derive(Debug, Clone, Copy)]
struct ResponseRates {
    anywhere: f64,
    surface: f64,
    surface_per_htc: f64,
}

/// Consecutive steps of one length within one segment.
///
/// A segment opens with one short step and goes on in full ones. Readings are therefore
/// continuous in its duration, on which only that step depends. Were the short step last, its
/// derivative would be taken right at a probe, where f32 rounding has not yet diffused away.
///
/// A segment that may take super-steps is one run of equal super-steps. A super-step is a
/// Runge-Kutta-Legendre step of first order: its `stages` steps go as far as `stages (stages + 1) /
/// 2` plain ones. Stage j changes a cell by (2 − 1/j) times a plain step, plus (1 − 1/j) times its
/// last change.
#[derive(Debug, Clone)]
pub(crate) struct Run {
    pub steps: Range<u32>,
    pub step_s: f64,
    pub stages: u32,
    pub segment: usize,
    pub opens: bool,
    /// The slice's probes that are read when the run ends.
    pub probes: Range<usize>,
}

/// How many plain steps a super-step stands for.
fn reach(stages: u32) -> f64 {
    f64::from(stages * (stages + 1) / 2)
}

/// The most stages that a super-step may have, this long after the cooling last changed abruptly.
pub(crate) fn stages_after(calm_s: f64) -> u32 {
    let reach = 1.0 + calm_s / CALM_S_PER_STEP;
    (((2.0 * reach + 0.25).sqrt() - 0.5) as u32).clamp(1, MOST_STAGES)
}

/// How many super-steps a segment takes, and the fewest stages that will do for each.
fn super_steps(segment: &Segment, step_s: f64) -> (f64, u32) {
    let steps = segment.duration_s / step_s;
    let count = (steps / reach(segment.stages)).ceil().max(1.0);
    let enough = (1..segment.stages)
        .rev()
        .take_while(|&stages| count * reach(stages) >= steps);
    (count, enough.last().unwrap_or(segment.stages))
}

impl Section {
    pub fn new(mesh: Mesh, material: Material, ambient_c: f64) -> Self {
        let diffusivity = material.largest(|piece| piece.diffusivity_m2_s);
        let warming = material.largest(|piece| piece.warming_k_m3_j);
        let pace = |axis: &Axis| ResponseRates {
            anywhere: diffusivity
                * axis
                    .nodes
                    .iter()
                    .map(|n| n.outward + n.inward)
                    .fold(0.0, f64::max),
            surface: diffusivity * axis.nodes[0].inward,
            surface_per_htc: warming * axis.exposure,
        };
        Self {
            paces: [pace(&mesh.thickness), pace(&mesh.width)],
            hottest_c: material.hottest_c(),
            mesh,
            material,
            ambient_c,
        }
    }

    /// A step at which every new value is a weighted mean of old ones, so nothing can overshoot.
    pub fn step_s(&self, faces: &[Face]) -> f64 {
        // Rounding up keeps the step constant as controls vary, as the adjoint assumes.
        let mut htc = [FLUX_CAP_W_M2K; 2];
        for (patch, face) in self.mesh.patches.iter().zip(faces) {
            let needed = face.stiffness_w_m2k(self.hottest_c);
            while htc[patch.face as usize] < needed {
                htc[patch.face as usize] *= 2.0;
            }
        }
        let rate = |(pace, htc): (&ResponseRates, f64)| {
            pace.anywhere.max(pace.surface + pace.surface_per_htc * htc)
        };
        COURANT / self.paces.iter().zip(htc).map(rate).sum::<f64>()
    }

    /// The steps that `slice` takes, as a float so that an absurd count cannot overflow.
    pub fn steps(&self, slice: &Slice) -> f64 {
        let steps = |(segment, step_s): (&Segment, f64)| match segment.stages {
            1 => (segment.duration_s / step_s).floor() + 1.0,
            _ => {
                let (count, stages) = super_steps(segment, step_s);
                count * f64::from(stages)
            }
        };
        self.with_steps_s(slice).map(steps).sum()
    }

    /// Most segments have the faces of the one before, and so its step.
    fn with_steps_s<'a>(&self, slice: &'a Slice) -> impl Iterator<Item = (&'a Segment, f64)> {
        slice
            .segments
            .chunk_by(|a, b| a.faces == b.faces)
            .flat_map(|alike| {
                let step_s = self.step_s(&slice.faces[alike[0].faces.clone()]);
                alike.iter().map(move |segment| (segment, step_s))
            })
    }

    pub fn runs(&self, slice: &Slice) -> Vec<Run> {
        let mut runs = Vec::with_capacity(2 * slice.segments.len() + 1);
        let (mut step, mut probe) = (0, 0);
        for (index, (segment, step_s)) in self.with_steps_s(slice).enumerate() {
            let read = slice.probes[probe..]
                .iter()
                .take_while(|p| p.segment == index)
                .count();
            let probes = probe..probe + read;
            probe += read;
            if segment.stages > 1 {
                let (count, stages) = super_steps(segment, step_s);
                let steps = step..step + count as u32 * stages;
                step = steps.end;
                runs.push(Run {
                    steps,
                    step_s: segment.duration_s / (count * reach(stages)),
                    stages,
                    segment: index,
                    opens: false,
                    probes,
                });
                continue;
            }
            let full = (segment.duration_s / step_s) as u32;
            runs.push(Run {
                steps: step..step + 1,
                stages: 1,
                step_s: segment.duration_s - f64::from(full) * step_s,
                segment: index,
                opens: true,
                probes: if full == 0 {
                    probes.clone()
                } else {
                    probe - read..probe - read
                },
            });
            if full > 0 {
                runs.push(Run {
                    steps: step + 1..step + 1 + full,
                    step_s,
                    stages: 1,
                    segment: index,
                    opens: false,
                    probes,
                });
            }
            step += full + 1;
        }
        runs
    }
}
