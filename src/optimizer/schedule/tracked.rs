//! The readings that a schedule is judged by.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::term::CostTerm;
use crate::case::{Case, LimitKind, Place};
use crate::strand::{Aims, Discretization, Role, Side};

/// The penalty on a breach builds up over a back-off inside the bound, since readings are watched
/// only now and then. In the limit's scale, it is at least the first of these, and up to the second
/// where the upset tolerance has room for it.
const BACK_OFFS: [f64; 2] = [0.004, 0.02];
/// In a case that has both kinds of limit, a breach of one for safety costs this many times as much.
const SAFETY_PRIORITY: f64 = 20.0;

/// One limit at one place, on one side. A stretch has one at each corner and about one a metre.
#[derive(Debug, Clone)]
pub(crate) struct Tracked {
    pub limit: usize,
    /// On the search's grid. Only a pool has more than one, across the core.
    pub points: Range<usize>,
    pub station: usize,
    /// `None` for a pool, which is read wherever it ends.
    pub position_m: Option<f64>,
    pub aim: Option<f64>,
    /// A factor on the price of a breach.
    pub priority: f64,
    /// On the fine grid: from the limit's tracked place before this one, up to this one.
    fine_points: Range<usize>,
    /// Of its limit.
    share: f64,
    scale: f64,
}

/// What the fine mesh adds to a tracked reading.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Offsets {
    value: f64,
    /// These count a dip or a hump between it and the place before.
    lowest: f64,
    highest: f64,
}

/// One tracked reading of one slice.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sample {
    pub slice: usize,
    pub tracked: usize,
    /// The time that it stands for, times how much that counts.
    pub weight_s: f64,
    /// The share of that which its aim has.
    pub aim_share: f64,
    pub is_settled: bool,
    /// The share of the usual back-off that its bounds need.
    pub back_off_share: f64,
    pub offsets: Offsets,
}

impl Offsets {
    /// This share of the way to `other`.
    pub fn toward(self, other: Self, share: f64) -> Self {
        let blend = |from: f64, other: f64| from + share * (other - from);
        Self {
            value: blend(self.value, other.value),
            lowest: blend(self.lowest, other.lowest),
            highest: blend(self.highest, other.highest),
        }
    }
}

impl Tracked {
    /// Those that the loops can change.
    pub(super) fn all(coarse: &Discretization, fine: &Discretization, aims: &Aims) -> Vec<Self> {
        let (case, mut all) = (coarse.case, Vec::new());
        let has_quality = case
            .limits()
            .iter()
            .any(|limit| limit.kind == LimitKind::Quality);
        let profiles = (0..case.limits().len()).flat_map(|index| {
            let both = coarse.grid.profiles(index).zip(fine.grid.profiles(index));
            both.map(move |(points, fine_points)| (index, points, fine_points))
        });
        for (index, points, fine_points) in profiles {
            let limit = &case.limits()[index];
            let of_profile = 1.0 / coarse.grid.profiles(index).count() as f64;
            let tracked = |point: usize| Self {
                limit: index,
                points: point..point + 1,
                station: coarse.grid.points[point].station,
                position_m: Some(coarse.grid.points[point].position_m),
                aim: aims.of(&coarse.grid.points[point]),
                priority: match limit.kind {
                    LimitKind::Safety if has_quality => SAFETY_PRIORITY,
                    _ => 1.0,
                },
                fine_points: fine_points.clone(),
                share: 1.0,
                scale: limit.scale(case.strand()),
            };
            if limit.place == Place::Pool {
                all.push(Self {
                    points: points.clone(),
                    position_m: None,
                    ..tracked(points.start)
                });
                continue;
            }
            let is_key = |&point: &usize| coarse.grid.points[point].role >= Role::Divider;
            let keys = Vec::from_iter(points.filter(is_key));
            let at_m = |key: usize| coarse.grid.points[keys[key.min(keys.len() - 1)]].position_m;
            let on_fine = |position_m: f64| {
                let points = &fine.grid.points[fine_points.clone()];
                fine_points.start
                    + points.partition_point(|point| point.position_m < position_m - 1e-6)
            };
            for key in (0..keys.len()).filter(|&key| at_m(key) > case.mould_end_m()) {
                let before_m = at_m(key.saturating_sub(1));
                all.push(Self {
                    fine_points: on_fine(before_m)..on_fine(at_m(key)) + 1,
                    share: of_profile
                        * match keys.len() {
                            1 => 1.0,
                            count => 0.5 * (at_m(key + 1) - before_m) / (at_m(count) - at_m(0)),
                        },
                    ..tracked(keys[key])
                });
            }
        }
        all
    }

    /// Whether anything is asked of it.
    pub fn counts(&self, case: &Case, is_settled: bool) -> bool {
        self.aim.is_some() || is_settled || case.limits()[self.limit].upset_tolerance.is_some()
    }

    /// The point that gives its reading on the search mesh, and that reading.
    pub(super) fn read(&self, coarse: impl Fn(usize) -> f64) -> (usize, f64) {
        let first = (self.points.start, coarse(self.points.start));
        let others = self
            .points
            .clone()
            .skip(1)
            .map(|point| (point, coarse(point)));
        others.fold(
            first,
            |most, next| if next.1 > most.1 { next } else { most },
        )
    }

    /// From each mesh's reading of a point. Where there is no steel to tell by, there are none.
    pub fn offsets(&self, coarse: impl Fn(usize) -> f64, fine: impl Fn(usize) -> f64) -> Offsets {
        let reading = self.read(coarse).1;
        let fine = Vec::from_iter(self.fine_points.clone().map(fine));
        let [lowest, highest] =
            [f64::min, f64::max].map(|pick| fine.iter().copied().fold(f64::NAN, pick));
        let (before, here) = (fine[0], fine[fine.len() - 1]);
        // What is worst at the place before is that place's to mend.
        let unless_before = |extreme: f64| if extreme == before { here } else { extreme };
        let [value, lowest, highest] = match self.position_m {
            None => [highest; 3],
            Some(_) => [here, unless_before(lowest), unless_before(highest)],
        }
        .map(|fine| fine - reading);
        match value.is_finite() {
            true => Offsets {
                value,
                lowest,
                highest,
            },
            false => Offsets::default(),
        }
    }

    /// Until casting has settled, a bound is widened by its upset tolerance, or is free without one.
    pub(super) fn terms(
        &self,
        case: &Case,
        reading: f64,
        sample: &Sample,
    ) -> impl Iterator<Item = CostTerm> + use<> {
        let (limit, scale, offsets) = (&case.limits()[self.limit], self.scale, sample.offsets);

        let aim = self.aim.map(|aim| CostTerm {
            violation: (reading + offsets.value - aim) / scale,
            per_reading: 1.0 / scale,
            weight: sample.weight_s * sample.aim_share * self.share,
            back_off: None,
        });
        let tolerance = if sample.is_settled {
            Some(0.0)
        } else {
            limit.upset_tolerance
        };
        let bounds = [
            (Side::Min, limit.min, offsets.lowest),
            (Side::Max, limit.max, offsets.highest),
        ];
        let bounds = bounds.map(|(side, bound, offset)| {
            let scaled_tolerance = tolerance? / scale;
            let back_off = (0.25 * scaled_tolerance).clamp(BACK_OFFS[0], BACK_OFFS[1]);
            Some(CostTerm {
                violation: side.sign() * (reading + offset - bound?) / scale - scaled_tolerance
                    + sample.back_off_share * back_off,
                per_reading: side.sign() / scale,
                // A limit that breaks anywhere is broken, however short that part of it.
                weight: self.priority * sample.weight_s,
                back_off: Some(back_off),
            })
        });
        aim.into_iter().chain(bounds.into_iter().flatten())
    }

    /// A change of its offsets, in its scale.
    pub(super) fn drift(&self, old: Offsets, new: Offsets) -> f64 {
        (old.value - new.value).abs() / self.scale
    }
}
