//! Limits as the optimizer sees them: one bound or target at a time, on one common scale.

use std::ops::Range;

use super::axial_grid::MeasurementPoint;
use super::discretization::Discretization;
use super::points::Role;
use crate::case::{LimitKind, Place, Scenario};

/// Which bound of a limit or a control.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    /// The lower.
    Min,
    /// The upper.
    Max,
}

impl Side {
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Max { 1.0 } else { -1.0 }
    }
}

/// What is asked of a reading.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Demand {
    /// To stay within the bound.
    Keep,
    /// Nothing, but its extremes are reported. A limit with only a target has such bounds there.
    Watch,
    /// To come near the bound, which is a target. A limit's weights add up to 1.
    Aim { weight: f64 },
}

/// One bound of one limit, at a corner or over a span short enough to have one hump. Every grid
/// of a case has the same constraints, whatever its fillers.
#[derive(Debug, Clone)]
pub(crate) struct Constraint {
    pub limit: usize,
    pub kind: LimitKind,
    pub side: Side,
    pub bound: f64,
    demand: Demand,
    pub upset_tolerance: Option<f64>,
    /// The miss that counts as 1.
    pub scale: f64,
    pub points: Range<usize>,
    /// How far from it what the search reads can be, besides the mesh's error, in units of the scale.
    pub stand_in_error: f64,
    /// Whether it is a shell in the mould, which no loop reaches and a slowdown only thickens.
    pub is_mould_shell: bool,
}

impl Constraint {
    /// How far a reading is beyond the bound, in units of the scale. It is negative inside.
    pub fn violation(&self, reading: f64, upset: bool) -> f64 {
        let tolerance = self.upset_tolerance.filter(|_| upset).unwrap_or(0.0);
        (self.side.sign() * (reading - self.bound) - tolerance) / self.scale
    }

    /// The reading of steady casting that has this violation.
    pub fn reading(&self, violation: f64) -> f64 {
        self.bound + self.side.sign() * violation * self.scale
    }

    /// Whether it must hold, in an upset or else in steady casting.
    pub fn applies(&self, upset: bool) -> bool {
        self.demand == Demand::Keep && (!upset || self.upset_tolerance.is_some())
    }

    /// Whether it holds through this failure's upset just because it holds for the plan.
    pub fn holds_with_plan(&self, failure: &Scenario) -> bool {
        self.is_mould_shell && failure.mould_heat >= 1.0
    }

    pub fn target_weight(&self) -> Option<f64> {
        if let Demand::Aim { weight } = self.demand {
            Some(weight)
        } else {
            None
        }
    }

    pub fn is_aim(&self) -> bool {
        self.target_weight().is_some()
    }
}

/// By limit, with the aims last.
pub(super) fn constraints(discretization: &Discretization) -> Vec<Constraint> {
    let (case, all) = (discretization.case, &discretization.grid.points);
    let (mut constraints, mut aims) = (Vec::new(), Vec::new());
    let profiles = |index: usize| discretization.grid.profiles(index);
    let every_profile = (0..case.limits().len())
        .flat_map(|index| profiles(index).map(move |points| (index, points)));
    for (index, profile) in every_profile {
        let limit = &case.limits()[index];
        let points_from =
            |least: Role| Vec::from_iter(profile.clone().filter(|&point| all[point].role >= least));
        let facts = limit.quantity.facts();
        let new = |side, bound, demand, points: Range<usize>| Constraint {
            limit: index,
            kind: limit.kind,
            side,
            bound,
            demand,
            upset_tolerance: limit.upset_tolerance,
            scale: limit.scale(case.strand()),
            stand_in_error: facts.stand_in_error,
            is_mould_shell: facts.is_shell
                && side == Side::Min
                && all[points.end - 1].position_m <= case.mould_end_m(),
            points,
        };
        let mut parts: Vec<Range<usize>> = points_from(Role::Corner)
            .into_iter()
            .map(|at| at..at + 1)
            .collect();
        parts.extend(
            points_from(Role::Divider)
                .windows(2)
                .map(|pair| pair[0]..pair[1] + 1),
        );
        parts.sort_by_key(|part| part.start);
        let (min, max, demand) = match limit.min.or(limit.max) {
            Some(_) => (limit.min, limit.max, Demand::Keep),
            None => (limit.target, limit.target, Demand::Watch),
        };
        for points in parts {
            for (side, bound) in [(Side::Min, min), (Side::Max, max)] {
                constraints.extend(bound.map(|bound| new(side, bound, demand, points.clone())));
            }
        }
        // A pool must have ended beside the centre too.
        let across = points_from(Role::FineFiller);
        if let (Place::Pool, Some(max), [first, .., last]) = (limit.place, max, &across[..]) {
            constraints.push(new(Side::Max, max, demand, *first..last + 1));
        }
        if let Some(target) = limit.target {
            let aimed = points_from(Role::Filler);
            let weighted = aimed.iter().zip(length_shares(all, &aimed));
            aims.extend(weighted.map(|(&at, share)| {
                let weight = share / profiles(index).count() as f64;
                new(Side::Max, target, Demand::Aim { weight }, at..at + 1)
            }));
        }
    }
    constraints.extend(aims);
    constraints
}

/// The share of a stretch that lies nearest to each of these points.
fn length_shares(all: &[MeasurementPoint], points: &[usize]) -> impl Iterator<Item = f64> {
    let last = points.len() - 1;
    let at_m = move |point: usize| all[points[point.min(last)]].position_m;
    (0..=last).map(move |point| match last {
        0 => 1.0,
        _ => 0.5 * (at_m(point + 1) - at_m(point.saturating_sub(1))) / (at_m(last) - at_m(0)),
    })
}
