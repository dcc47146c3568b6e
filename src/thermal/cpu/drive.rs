//! Where each lane stands in its own schedule, and the step and faces that this gives it.

use fearless_simd::Simd;

use super::face::FaceLanes;
use super::lanes::Lanes;
use crate::thermal::section::Run;
use crate::thermal::{Section, Slice};

/// A slice's runs, ending in an endless one of empty steps while it waits for its neighbours.
pub(super) struct Lane<'a> {
    pub slice: &'a Slice,
    pub runs: Vec<Run>,
    pub steps: u32,
}

impl<'a> Lane<'a> {
    pub fn new(section: &Section, slice: &'a Slice) -> Self {
        let mut runs = section.runs(slice);
        let steps = runs.last().map_or(0, |run| run.steps.end);
        runs.push(Run {
            steps: steps..u32::MAX,
            step_s: 0.0,
            stages: 1,
            segment: slice.segments.len() - 1,
            opens: false,
            probes: 0..0,
        });
        Self { slice, runs, steps }
    }
}

#[derive(Clone)]
pub(super) struct Drive<'a, V> {
    pub lanes: &'a [Lane<'a>],
    /// Each lane's current run, and its index.
    pub runs: Vec<&'a Run>,
    indices: Vec<usize>,
    pub step_s: V,
    pub stages: V,
    /// Per patch.
    pub faces: Vec<FaceLanes<V>>,
    section: &'a Section,
}

impl<'a, V> Drive<'a, V> {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, section: &'a Section, lanes: &'a [Lane<'a>]) -> Self
    where
        V: Lanes<S>,
    {
        let mut drive = Self {
            lanes,
            runs: lanes.iter().map(|lane| &lane.runs[0]).collect(),
            indices: vec![0; lanes.len()],
            step_s: V::all(simd, 0.0),
            stages: V::all(simd, 1.0),
            faces: vec![FaceLanes::new(simd); section.mesh.patches.len()],
            section,
        };
        for lane in 0..lanes.len() {
            drive.step_s.set_lane(lane, drive.runs[lane].step_s);
            drive.stages.set_lane(lane, drive.runs[lane].stages.into());
            drive.load_faces(lane);
        }
        drive
    }

    /// Moves one lane to its next run (`by` 1) or its previous one (`by` −1).
    #[inline(always)]
    pub fn shift<S: Simd>(&mut self, lane: usize, by: isize)
    where
        V: Lanes<S>,
    {
        let segments = &self.lanes[lane].slice.segments;
        let before = &segments[self.runs[lane].segment].faces;
        self.indices[lane] = self.indices[lane].wrapping_add_signed(by);
        self.runs[lane] = &self.lanes[lane].runs[self.indices[lane]];
        self.step_s.set_lane(lane, self.runs[lane].step_s);
        self.stages.set_lane(lane, self.runs[lane].stages.into());
        if segments[self.runs[lane].segment].faces != *before {
            self.load_faces(lane);
        }
    }

    #[inline(always)]
    fn load_faces<S: Simd>(&mut self, lane: usize)
    where
        V: Lanes<S>,
    {
        let faces = self.lanes[lane].slice.faces_of(self.runs[lane].segment);
        for (lanes, face) in self.faces.iter_mut().zip(faces) {
            lanes.set_lane(lane, face, self.section.ambient_c);
        }
    }
}
