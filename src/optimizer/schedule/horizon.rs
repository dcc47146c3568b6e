//! One problem of scheduling: the knots that are free, and the readings that they are judged by.

use std::ops::Range;

use super::tracked::Sample;
use super::valves::Valves;
use crate::case::Case;
use crate::strand::{End, MaterialCoordinate, Origin, Request, SliceResult, Timeline, Track};

/// On the search mesh, a ramp between two knots is this many steps.
const STEPS_PER_RAMP: usize = 3;

/// How a setting goes from one knot to the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Ramps,
    /// Each holds until the next.
    Steps,
}

#[derive(Debug, Clone)]
pub(crate) struct Knots {
    /// Rising.
    pub time_s: Vec<f64>,
    /// How much the time around each counts, as a sample's weight does.
    pub weights_s: Vec<f64>,
    pub form: Form,
}

/// What leads up to the first knot.
#[derive(Debug, Clone)]
pub(crate) enum Before {
    /// Nothing: casting has always been as at that knot, which is free.
    Free,
    /// Likewise, but the knot is given.
    Given,
    /// The loops have had this cooling for so long, when the reference was that.
    Held {
        cooling: Vec<f64>,
        reference: Vec<f64>,
        span_s: f64,
    },
}

/// A slice to follow, whatever the cooling.
#[derive(Debug, Clone)]
pub(crate) struct TrackedSlice {
    pub coordinate: MaterialCoordinate,
    /// Where it has come to, if it has been poured.
    pub saved: Option<SliceResult>,
    pub end: End,
}

#[derive(Debug, Clone)]
pub(crate) struct Horizon {
    /// All that the machine does, but for its cooling.
    pub timeline: Timeline,
    pub knots: Knots,
    pub valves: Valves,
    pub before: Before,
    /// Per knot and loop, what to stay near where the readings do not care.
    pub reference: Vec<Vec<f64>>,
    /// Likewise, what never to go below. It is empty if only the valves' ranges count.
    pub floors: Vec<Vec<f64>>,
    /// Likewise, the best so far.
    pub cooling: Vec<Vec<f64>>,
    pub slices: Vec<TrackedSlice>,
    pub samples: Vec<Sample>,
}

impl Knots {
    /// One loop's, from the cooling at each knot.
    pub fn track(&self, cooling: &[Vec<f64>], of_loop: usize) -> Track {
        let mut track = Track::default();
        for (knot, &time_s) in self.time_s.iter().enumerate() {
            let first = knot.saturating_sub(usize::from(self.form == Form::Steps));
            for settings in &cooling[first..=knot] {
                track.time_s.push(time_s);
                track.value.push(settings[of_loop]);
            }
        }
        track
    }

    /// The knot that gives a track its value at this index.
    pub(super) fn of_track(&self, index: usize) -> usize {
        match self.form {
            Form::Ramps => index,
            Form::Steps => index / 2,
        }
    }

    /// Those that act between two times.
    pub(super) fn during(&self, [from_s, to_s]: [f64; 2]) -> Range<usize> {
        let [first, last] =
            [from_s, to_s].map(|at_s| self.time_s.partition_point(|&knot_s| knot_s <= at_s));
        first.saturating_sub(1)..self.time_s.len().min(last + 1)
    }

    fn cuts_s(&self) -> Vec<f64> {
        let parts = match self.form {
            Form::Ramps => STEPS_PER_RAMP,
            Form::Steps => 1,
        };
        let cuts = self.time_s.windows(2).flat_map(|ends| {
            (1..=parts).map(move |part| ends[0] + (ends[1] - ends[0]) * part as f64 / parts as f64)
        });
        [self.time_s[0]].into_iter().chain(cuts).collect()
    }
}

impl Horizon {
    /// The machine under `cooling`, cut as a replay would be.
    pub fn exact_timeline(&self, case: &Case, cooling: &[Vec<f64>]) -> Timeline {
        let tracks = (0..case.loops().len()).map(|of_loop| self.knots.track(cooling, of_loop));
        self.timeline.with_cooling(case, tracks.collect())
    }

    pub(super) fn smooth_timeline(&self, case: &Case, cooling: &[Vec<f64>]) -> Timeline {
        self.exact_timeline(case, cooling)
            .cut_at(&self.knots.cuts_s())
    }

    pub(super) fn request<'a>(&'a self, timeline: &'a Timeline, slice: usize) -> Request<'a> {
        let tracked = &self.slices[slice];
        Request {
            origin: tracked.saved.as_ref().map_or(Origin::Pour, Origin::Saved),
            end: tracked.end,
            ..Request::new(timeline, tracked.coordinate)
        }
    }

    /// What the valves make of `wanted`, knot after knot.
    pub fn feasible(&self, wanted: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut cooling = vec![match &self.before {
            Before::Free => self.valves.settle(&wanted[0]),
            Before::Given => self.cooling[0].clone(),
            Before::Held {
                cooling, span_s, ..
            } => self.follow(0, cooling, &wanted[0], *span_s),
        }];
        for (knot, ends_s) in (1..wanted.len()).zip(self.knots.time_s.windows(2)) {
            cooling.push(self.follow(
                knot,
                &cooling[knot - 1],
                &wanted[knot],
                ends_s[1] - ends_s[0],
            ));
        }
        cooling
    }

    fn follow(&self, knot: usize, before: &[f64], wanted: &[f64], span_s: f64) -> Vec<f64> {
        let floors = self.floors.get(knot).map_or(&[][..], Vec::as_slice);
        self.valves
            .keeping(floors, before, span_s)
            .follow(before, wanted, span_s)
    }
}
