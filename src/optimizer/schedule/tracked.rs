//! The readings that a schedule is judged by, and what each costs.

use std::ops::Range;

use crate::case::{Case, Place};
use crate::strand::{Aims, Caster, Role, Side, scale};

/// A breach costs this much for each unit of its limit's scale, and as much again for its square,
/// where a departure costs its square alone. So a limit holds wherever about 100 K off the aims
/// would mend 10 K of it, and a breach that nothing mends does not throw all the valves about.
const BREACH_COST: f64 = 30.0;
/// How far inside a bound to aim, in its scale, since readings are watched only now and then:
/// at least the first, and up to the second where the upset tolerance has room for it.
const MARGINS: [f64; 2] = [0.002, 0.01];

/// One limit at one place. A stretch has one at each corner and about one a metre.
#[derive(Debug, Clone)]
pub(crate) struct Tracked {
    pub limit: usize,
    /// On the search's route. Only a pool has more than one, across the core.
    pub gauges: Range<usize>,
    pub station: usize,
    /// `None` for a pool, which is read wherever it ends.
    pub position_m: Option<f64>,
    pub aim: Option<f64>,
    /// On the fine route: from the limit's tracked place before this one, up to this one.
    fine_gauges: Range<usize>,
    /// Of its limit.
    share: f64,
    scale: f64,
}

/// What the fine mesh adds to a tracked reading.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Offsets {
    value: f64,
    /// These count a dip or a hump between it and the place before.
    lowest: f64,
    highest: f64,
}

/// One part of a reading's cost: `linear × excess + quadratic × excess²`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    /// In units of the scale.
    pub excess: f64,
    pub per_reading: f64,
    pub linear: f64,
    pub quadratic: f64,
    /// A bound costs nothing from inside.
    pub is_bound: bool,
}

impl Term {
    pub fn cost(&self) -> f64 {
        let excess = if self.is_bound {
            self.excess.max(0.0)
        } else {
            self.excess
        };
        (self.linear + self.quadratic * excess) * excess
    }
}

impl Tracked {
    /// Those that the loops can change.
    pub(super) fn all(coarse: &Caster, fine: &Caster, aims: &Aims) -> Vec<Self> {
        let (case, mut all) = (coarse.case, Vec::new());
        let of_limit = |caster: &Caster, limit: usize| {
            let gauges = &caster.route.gauges;
            gauges.partition_point(|own| own.channel < limit)
                ..gauges.partition_point(|own| own.channel <= limit)
        };
        for (index, limit) in case.limits().iter().enumerate() {
            let (gauges, fine_gauges) = (of_limit(coarse, index), of_limit(fine, index));
            let tracked = |gauge: usize| Self {
                limit: index,
                gauges: gauge..gauge + 1,
                station: coarse.route.gauges[gauge].station,
                position_m: Some(coarse.route.gauges[gauge].position_m),
                aim: aims.of(&coarse.route.gauges[gauge]),
                fine_gauges: fine_gauges.clone(),
                share: 1.0,
                scale: scale(limit.quantity, case.strand().length_m),
            };
            if limit.place == Place::Pool {
                all.push(Self {
                    gauges: gauges.clone(),
                    position_m: None,
                    ..tracked(gauges.start)
                });
                continue;
            }
            let is_key = |&gauge: &usize| coarse.route.gauges[gauge].role >= Role::Divider;
            let keys = Vec::from_iter(gauges.filter(is_key));
            let at_m = |key: usize| coarse.route.gauges[keys[key.min(keys.len() - 1)]].position_m;
            let on_fine = |position_m: f64| {
                let own = &fine.route.gauges[fine_gauges.clone()];
                fine_gauges.start + own.partition_point(|own| own.position_m < position_m - 1e-6)
            };
            for key in (0..keys.len()).filter(|&key| at_m(key) > case.mould_end_m()) {
                let before_m = at_m(key.saturating_sub(1));
                all.push(Self {
                    fine_gauges: on_fine(before_m)..on_fine(at_m(key)) + 1,
                    share: match keys.len() {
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

    /// The gauge that gives its reading on the search mesh, and that reading.
    pub(super) fn read(&self, coarse: impl Fn(usize) -> f64) -> (usize, f64) {
        let first = (self.gauges.start, coarse(self.gauges.start));
        let others = self.gauges.clone().skip(1).map(|own| (own, coarse(own)));
        others.fold(first, |most, own| if own.1 > most.1 { own } else { most })
    }

    /// From each mesh's reading of a gauge. Where there is no steel to tell by, there are none.
    pub fn offsets(&self, coarse: impl Fn(usize) -> f64, fine: impl Fn(usize) -> f64) -> Offsets {
        let (reading, fine) = (
            self.read(coarse).1,
            Vec::from_iter(self.fine_gauges.clone().map(fine)),
        );
        let [lowest, highest] =
            [f64::min, f64::max].map(|pick| fine.iter().copied().fold(f64::NAN, pick));
        let (before, own) = (fine[0], fine[fine.len() - 1]);
        // What is worst at the place before is that place's to mend.
        let unless_before = |extreme: f64| if extreme == before { own } else { extreme };
        let [value, lowest, highest] = match self.position_m {
            None => [highest; 3],
            Some(_) => [own, unless_before(lowest), unless_before(highest)],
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
        offsets: Offsets,
        is_settled: bool,
    ) -> impl Iterator<Item = Term> + use<> {
        let (limit, scale, share) = (&case.limits()[self.limit], self.scale, self.share);
        let aim = self.aim.map(|aim| Term {
            excess: (reading + offsets.value - aim) / scale,
            per_reading: 1.0 / scale,
            linear: 0.0,
            quadratic: share,
            is_bound: false,
        });
        let tolerance = if is_settled {
            Some(0.0)
        } else {
            limit.upset_tolerance
        };
        let bounds = [
            (Side::Min, limit.min, offsets.lowest),
            (Side::Max, limit.max, offsets.highest),
        ];
        let bounds = bounds.map(|(side, bound, offset)| {
            let room = tolerance? / scale;
            let margin = (0.25 * room).clamp(MARGINS[0], MARGINS[1]);
            Some(Term {
                excess: side.sign() * (reading + offset - bound?) / scale - room + margin,
                per_reading: side.sign() / scale,
                linear: BREACH_COST * share,
                quadratic: BREACH_COST * share,
                is_bound: true,
            })
        });
        aim.into_iter().chain(bounds.into_iter().flatten())
    }

    /// A change of its offsets, in its scale.
    pub(super) fn drift(&self, old: Offsets, new: Offsets) -> f64 {
        (old.value - new.value).abs() / self.scale
    }
}
