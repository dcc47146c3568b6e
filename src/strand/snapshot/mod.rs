//! The slices in the machine, followed from one moment to the next with no memory of the way.
//!
//! A [`StrandState`](super::StrandState) keeps the past, so that any slice can start from its pour.
//! That past grows for as long as the strand stands, which live control cannot afford. Here a
//! slice between the saved ones is blended from them.

mod stored;

use serde::{Deserialize, Serialize};

use super::axial_grid::Region;
use super::discretization::Discretization;
use super::evaluator::Evaluator;
use super::request::{End, Origin, Request};
use super::slice_result::{Keep, SliceResult};
use super::timeline::{MaterialCoordinate, Timeline, Tracks};
use crate::case::Case;
use crate::thermal::EngineError;
use stored::StoredSlice;

/// Of a rectangle, whose slices are large, and of the other shapes.
const SLICES_PER_LENGTH: [f64; 2] = [200.0, 400.0];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub time_s: f64,
    /// The strand cast since the first snapshot.
    pub cast_m: f64,
    spacing_m: f64,
    /// The oldest first.
    slices: Vec<StoredSlice>,
}

/// The saved slices that stand for the steel at one place. `share` is how far that is ahead of
/// the first, in spacings.
enum Neighbours<'a> {
    Nearest(&'a StoredSlice),
    /// The one behind, and the one ahead.
    Around([&'a StoredSlice; 2], f64),
    /// Where the one ahead has met other cooling, three from behind.
    Behind([&'a StoredSlice; 3], f64),
}

impl Neighbours<'_> {
    fn blend(&self, value: impl Fn(&StoredSlice) -> f64) -> f64 {
        match *self {
            Self::Nearest(slice) => value(slice),
            Self::Around(slices, share) => {
                let [behind, ahead] = slices.map(value);
                behind + share * (ahead - behind)
            }
            // The gentler slope of two, so that the mark of a stop is not carried forward.
            Self::Behind(slices, share) => {
                let [near, middle, far] = slices.map(value);
                let other = middle - far;
                near + share * (near - middle).clamp(other.min(0.0), other.max(0.0))
            }
        }
    }

    fn first(&self) -> &StoredSlice {
        let (Self::Nearest(slice) | Self::Around([slice, _], _) | Self::Behind([slice, ..], _)) =
            self;
        slice
    }
}

impl Snapshot {
    pub fn empty(case: &Case, time_s: f64) -> Self {
        Self {
            time_s,
            cast_m: 0.0,
            spacing_m: case.strand().length_m
                / SLICES_PER_LENGTH[usize::from(!case.strand().shape.has_corners())],
            slices: Vec::new(),
        }
    }

    /// A machine that has always done what `tracks` start with.
    pub fn steady(evaluator: &Evaluator, tracks: Tracks) -> Result<Self, EngineError> {
        let empty = Self::empty(
            evaluator.discretization.case,
            tracks.speed_m_per_min.end_s(),
        );
        empty.followed(evaluator, tracks, f64::NEG_INFINITY)
    }

    /// The same steel at the end of `tracks`, which start now. Whether steel enters is as they start.
    pub fn after(&self, evaluator: &Evaluator, tracks: Tracks) -> Result<Self, EngineError> {
        let newest_m = match tracks.pouring.value[0] > 0.0 {
            true => self.cast_m,
            false => f64::INFINITY,
        };
        self.followed(evaluator, tracks, newest_m)
    }

    /// Slices are poured behind the coordinate `newest_m`.
    fn followed(
        &self,
        evaluator: &Evaluator,
        tracks: Tracks,
        newest_m: f64,
    ) -> Result<Self, EngineError> {
        let timeline = self.timeline(evaluator.discretization.case, tracks);
        let time_s = timeline.end_s();
        let cast_m = timeline.cast_m(time_s);
        let gone_m = cast_m - evaluator.discretization.grid.end_m();
        let count = |coordinate_m: f64| (coordinate_m / self.spacing_m).floor() as i64;
        let poured = (count(gone_m.max(newest_m))..count(cast_m))
            .map(|before| ((before + 1) as f64 * self.spacing_m, Origin::Pour));
        let staying = self
            .slices
            .iter()
            .filter(|slice| slice.coordinate_m > gone_m);
        let staying = Vec::from_iter(
            staying.map(|slice| slice.slice(&evaluator.discretization, self.time_s)),
        );
        let saved = staying
            .iter()
            .map(|slice| (slice.coordinate.cast_m, Origin::Saved(slice)));
        let request = |(cast_m, origin)| Request {
            origin,
            end: End::Time(time_s),
            keep: Keep::End,
            ..Request::new(
                &timeline,
                MaterialCoordinate {
                    cast_m,
                    anchor_s: time_s,
                },
            )
        };
        let slices = evaluator.run(&Vec::from_iter(saved.chain(poured).map(request)))?;
        // A slice stands in for steel up to a spacing behind it.
        let keep = |slice: &SliceResult| {
            StoredSlice::new(
                &evaluator.discretization,
                slice,
                cast_m - slice.coordinate.cast_m - 1.5 * self.spacing_m,
            )
        };
        Ok(Self {
            time_s,
            cast_m,
            spacing_m: self.spacing_m,
            slices: slices.iter().map(keep).collect(),
        })
    }

    /// `tracks`, which start now, with coordinates that go on from these.
    pub fn timeline(&self, case: &Case, tracks: Tracks) -> Timeline {
        Timeline::starting_at(case, tracks, self.cast_m)
    }

    fn position_m(&self, slice: &StoredSlice) -> f64 {
        self.cast_m - slice.coordinate_m
    }

    /// `None` where there is no steel.
    fn neighbours(&self, case: &Case, position_m: f64) -> Option<Neighbours<'_>> {
        let index = self
            .slices
            .partition_point(|slice| self.position_m(slice) > position_m);
        // The slice this many behind the one that is just ahead, if the steel reaches so far.
        let behind = |count: usize| {
            let slice = self.slices.get((index + count).checked_sub(1)?)?;
            let spacings = (position_m - self.position_m(slice)) / self.spacing_m;
            (spacings.abs() < count.max(1) as f64 + 0.01).then_some(slice)
        };
        let Some(near) = behind(1) else {
            return behind(0).map(Neighbours::Nearest);
        };
        let share = (position_m - self.position_m(near)) / self.spacing_m;
        let is_alike = |slice: &&StoredSlice| {
            Region::at(case, self.position_m(slice)) == Region::at(case, position_m)
        };
        Some(
            match [0, 2, 3].map(|count| behind(count).filter(is_alike)) {
                [Some(ahead), ..] => Neighbours::Around([near, ahead], share),
                [None, Some(middle), Some(far)] => Neighbours::Behind([near, middle, far], share),
                _ => Neighbours::Nearest(near),
            },
        )
    }

    /// The slice that is at `position_m` now, to go on from. Its past is that of the one behind it.
    pub fn slice_at(
        &self,
        discretization: &Discretization,
        position_m: f64,
    ) -> Option<SliceResult> {
        let neighbours = self.neighbours(discretization.case, position_m)?;
        let mut slice = neighbours.first().slice(discretization, self.time_s);
        slice.coordinate.cast_m = self.cast_m - position_m;
        for (cell, enthalpy) in slice.section_j_m3.iter_mut().enumerate() {
            *enthalpy = neighbours.blend(|slice| slice.section_j_m3[cell].into());
        }
        Some(slice)
    }

    /// How long ago the steel at `position_m` was poured.
    pub fn age_s(&self, case: &Case, position_m: f64) -> Option<f64> {
        let neighbours = self.neighbours(case, position_m)?;
        Some(self.time_s - neighbours.blend(|slice| slice.poured_s))
    }

    /// What a point reads now, or NaN where there is no steel. A pool's point gives the length
    /// that the oldest slice had.
    pub fn read(&self, discretization: &Discretization, point: usize, speed_m_per_min: f64) -> f64 {
        let known = &discretization.grid.points[point];
        let neighbours = match known.measure.is_pool() {
            true => self.slices.first().map(Neighbours::Nearest),
            false => self.neighbours(discretization.case, known.position_m),
        };
        neighbours.map_or(f64::NAN, |neighbours| {
            neighbours.blend(|slice| slice.read(discretization, point, speed_m_per_min))
        })
    }

    /// To the oldest steel whose core is above `ends_j_m3`. It is infinite if that is at the exit,
    /// and NaN if there is no pool.
    pub fn pool_m(&self, case: &Case, ends_j_m3: f64) -> f64 {
        let heat = |slice: &StoredSlice| slice.core_j_m3 - ends_j_m3;
        let Some(index) = self.slices.iter().position(|slice| heat(slice) > 0.0) else {
            return self.neighbours(case, 0.0).map_or(f64::NAN, |_| 0.0);
        };
        let (liquid, at_m) = (&self.slices[index], self.position_m(&self.slices[index]));
        let ahead = self.slices[..index].last();
        match ahead.filter(|slice| self.position_m(slice) < at_m + 1.5 * self.spacing_m) {
            Some(solid) => at_m + self.spacing_m * heat(liquid) / (heat(liquid) - heat(solid)),
            None if at_m + self.spacing_m >= case.strand().length_m => f64::INFINITY,
            None => at_m,
        }
    }
}
