//! What each limit reads, as results give it.

use serde::Serialize;

use crate::case::{BowSide, Case, Limit, LimitKind, Place};
use crate::strand::{Constraint, Side, Worst};

/// One limit in steady or settled casting.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct LimitReading {
    /// The limit's name.
    pub name: String,
    /// Its kind.
    pub kind: LimitKind,
    /// Its lower bound, as a number.
    pub min: Option<f64>,
    /// Its upper bound, likewise.
    pub max: Option<f64>,
    /// The words of its lower bound, if that is stated from the practice.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_stated: Option<String>,
    /// Likewise for its upper bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_stated: Option<String>,
    /// In the limit's unit; over a stretch, the reading with the least margin or, with no bounds,
    /// the furthest from the target. A pool that outlasts the strand has the length it would reach
    /// in air, or infinity if it never ends. In a replay it is NaN where there is no steel.
    pub value: f64,
    /// Whether the value is within the bounds.
    pub holds: bool,
    /// The unit of `value`.
    pub unit: &'static str,
    /// The distance to the nearer bound, negative outside. It is infinite with only a target.
    pub margin: f64,
    /// In steady casting, the distance from the target. Over a stretch it is a root mean square.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub off_target: Option<f64>,
    /// Where on a stretch the value is read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at_m: Option<f64>,
    /// The side of the bow that the value is read on, unless both read alike. In a replay it is
    /// that of the worst moment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bow_side: Option<BowSide>,
    /// A cautious estimate of the mesh's error in the value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error_estimate: Option<f64>,
    /// The share of ordinary days on which it breaks, if the case has a variation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub breach_share: Option<f64>,
    /// Present if that share is relative: each day's bound came from the practice on that same day.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub absolute: Option<AbsoluteSpread>,
    /// The worst moments between the failure and settling.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upset: Option<UpsetReading>,
}

/// How a reading itself varies over ordinary days, where its bounds vary with it.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct AbsoluteSpread {
    /// Its standard deviation, in the limit's unit.
    pub sd: f64,
    /// The share of days on which it would break bounds that stayed as they are on the mean day.
    pub breach_share: f64,
}

/// One limit during an upset.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct UpsetReading {
    /// The lowest reading, if the limit has a minimum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lowest: Option<f64>,
    /// The highest reading, if the limit has a maximum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub highest: Option<f64>,
    /// The one of those with the least margin.
    pub worst: f64,
    /// When that occurs, after the failure or on a log's clock.
    pub time_s: f64,
    /// Its distance to the bound as widened by the tolerance. `None` without a tolerance.
    pub margin: Option<f64>,
    /// Whether that margin, if any, is kept.
    pub holds: bool,
}

impl LimitReading {
    pub(super) fn new(limit: &Limit, value: f64, at_m: Option<f64>) -> Self {
        let margin = if value.is_nan() {
            value
        } else {
            limit.margin(value)
        };
        let [min_stated, max_stated] = limit
            .from_practice
            .clone()
            .map(|bound| Some(bound?.stated.words));
        Self {
            name: limit.name.clone(),
            kind: limit.kind,
            min: limit.min,
            max: limit.max,
            min_stated,
            max_stated,
            absolute: None,
            value,
            holds: margin >= 0.0 || value.is_nan(),
            unit: limit.quantity.unit(),
            margin,
            off_target: None,
            at_m: at_m.filter(|_| matches!(limit.place, Place::Stretch { .. })),
            bow_side: None,
            error_estimate: None,
            breach_share: None,
            upset: None,
        }
    }
}

impl UpsetReading {
    pub(super) fn new(limit: &Limit, worst: f64, time_s: f64) -> Self {
        let margin = limit
            .upset_tolerance
            .map(|tolerance| limit.margin(worst) + tolerance);
        Self {
            lowest: None,
            highest: None,
            worst,
            time_s,
            margin,
            holds: margin.is_none_or(|margin| margin >= 0.0),
        }
    }
}

/// One reading per limit, from the worst in a steady state and in the upset that leads to it.
pub(super) fn readings(
    case: &Case,
    constraints: &[Constraint],
    steady: &[Option<Worst>],
    upset: Option<&[Option<Worst>]>,
) -> Vec<LimitReading> {
    let read = |(index, limit): (usize, &Limit)| {
        let worst = |worsts: &[Option<Worst>], side: Option<Side>| {
            let is_of_limit = |constraint: &Constraint| {
                constraint.limit == index
                    && !constraint.is_aim()
                    && side.is_none_or(|side| side == constraint.side)
            };
            let of_limit = constraints
                .iter()
                .zip(worsts)
                .filter(|(constraint, _)| is_of_limit(constraint));
            of_limit
                .filter_map(|(_, worst)| *worst)
                .max_by(|a: &Worst, b| a.violation.total_cmp(&b.violation))
        };
        let during = |worsts: &[Option<Worst>]| {
            let moment = worst(worsts, None)?;
            let [lowest, highest] = [Side::Min, Side::Max]
                .map(|side| worst(worsts, Some(side)).map(|worst| worst.reading));
            Some(UpsetReading {
                lowest,
                highest,
                ..UpsetReading::new(limit, moment.reading, moment.time_s.max(0.0))
            })
        };
        let settled = worst(steady, None)?;
        let aims = constraints
            .iter()
            .zip(steady)
            .filter(|(constraint, _)| constraint.limit == index);
        let squares = aims.filter_map(|(constraint, worst)| {
            Some(constraint.target_weight()? * (worst.as_ref()?.reading - constraint.bound).powi(2))
        });
        Some(LimitReading {
            off_target: squares.reduce(|a, b| a + b).map(f64::sqrt),
            bow_side: settled.side,
            error_estimate: (settled.error > 0.0).then_some(settled.error),
            upset: upset.and_then(during),
            ..LimitReading::new(limit, settled.reading, Some(settled.position_m))
        })
    };
    case.limits().iter().enumerate().filter_map(read).collect()
}
