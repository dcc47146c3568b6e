//! Where each limit and sensor is to be read, before the stations are known.

use std::ops::Range;

use super::spacing::{
    Detail, SAME_PLACE_M, boundaries, divider_spacing_m, evenly_spaced, point_spacing_m,
    sort_and_merge,
};
use crate::case::{BowSide, Case, Limit, Place, Spot, StrandFace};
use crate::quantity::{Along, Quantity, RollGap};
use crate::thermal::{Mesh, Section};

/// A stretch has extra points this far after each corner, in spacings of the finest points.
const AFTER_CORNER: [f64; 4] = [0.25, 1.0, 2.0, 3.0];
/// A gap that is longer or more bent than its neighbour by this factor may have a peak of its own.
const GAP_STEP: f64 = 1.05;

/// Why a point is there. Each role also serves those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(crate) enum Role {
    /// Only on the reporting grid, or a pool beside the centre.
    FineFiller,
    Filler,
    /// Divides a stretch into short spans.
    Divider,
    /// Where readings can have a corner: at a point, at either end of a stretch, or where the
    /// cooling changes along it.
    Corner,
}

/// What is read, short of the station.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Subject {
    pub quantity: Quantity,
    pub spot: Spot,
    /// `None` if both sides read alike.
    pub side: Option<BowSide>,
    pub ends_j_m3: f64,
    pub core_row: usize,
    pub gap: Option<RollGap>,
}

pub(super) struct PlannedPoint {
    pub channel: usize,
    pub profile: usize,
    pub subject: Subject,
    /// Where its span starts, and the point's position. Without a span both are that.
    pub span_m: [f64; 2],
    pub role: Role,
}

impl Subject {
    pub(super) fn pool(ends_j_m3: f64, core_row: usize) -> Self {
        Self {
            quantity: Quantity::MetallurgicalLength,
            spot: Spot::default(),
            side: None,
            ends_j_m3,
            core_row,
            gap: None,
        }
    }
}

pub(super) fn planned_points(case: &Case, section: &Section, detail: Detail) -> Vec<PlannedPoint> {
    let (mut planned, channels) = (Vec::new(), case.channel_names().count());
    let first_point = |channel: usize, quantity: Quantity, spot: Spot, solid_fraction: f64| {
        let ends_j_m3 = enthalpy_at_solid_j_m3(case, section, solid_fraction);
        PlannedPoint {
            channel,
            profile: channel,
            subject: Subject {
                quantity,
                spot,
                ..Subject::pool(ends_j_m3, section.mesh.middle_row())
            },
            span_m: [0.0; 2],
            role: Role::Corner,
        }
    };
    for (channel, limit) in case.limits().iter().enumerate() {
        for (profile, side) in (channel..).step_by(channels).zip(sides(case, limit)) {
            let mut first = first_point(channel, limit.quantity, limit.spot, limit.solid_fraction);
            (first.profile, first.subject.side) = (profile, side);
            planned.extend(match limit.place {
                Place::Pool => across_core(case, &section.mesh, &first),
                _ if limit.quantity.is_in_gaps() => in_gaps(case, limit, &first),
                _ => along_strand(case, limit, detail, &first),
            });
        }
    }
    for (channel, sensor) in (case.limits().len()..).zip(case.sensors()) {
        let mut point = first_point(channel, sensor.quantity, sensor.spot, 1.0);
        (point.span_m, point.subject.side) = ([sensor.at_m; 2], Some(sensor.side));
        planned.push(point);
    }
    planned
}

/// The side of each of a limit's profiles.
fn sides(case: &Case, limit: &Limit) -> Vec<Option<BowSide>> {
    let last_m = match limit.place {
        _ if limit.quantity.is_in_gaps() => limit
            .place
            .gaps(case.rolls())
            .last()
            .map_or(0.0, |gap| gap.middle_m()),
        Place::Point { at_m } | Place::Stretch { to_m: at_m, .. } => at_m,
        Place::Pool => 0.0,
    };
    let is_between_sides = limit.spot.face == StrandFace::Narrow && limit.spot.across_m == 0.0;
    match limit.side {
        None if case.sides_differ_by(last_m) && !is_between_sides => BowSide::BOTH.map(Some).into(),
        side => vec![side],
    }
}

/// A pool in each row of the core, ending with the middle one.
fn across_core(case: &Case, mesh: &Mesh, like: &PlannedPoint) -> Vec<PlannedPoint> {
    let in_row = |core_row: usize| PlannedPoint {
        subject: Subject {
            core_row,
            ..like.subject
        },
        role: if core_row == mesh.middle_row() {
            Role::Corner
        } else {
            Role::FineFiller
        },
        ..*like
    };
    core_rows(case, mesh).map(in_row).collect()
}

fn along_strand(
    case: &Case,
    limit: &Limit,
    detail: Detail,
    like: &PlannedPoint,
) -> Vec<PlannedPoint> {
    let span_m = span_m(limit);
    let corners = match limit.place {
        Place::Pool => return Vec::new(),
        Place::Point { at_m } => vec![at_m],
        Place::Stretch { from_m, to_m } => {
            let ends = boundaries(case).flat_map(|end_m| [end_m, end_m + span_m]);
            let inside = ends.filter(|at| (from_m + span_m..to_m).contains(at));
            [(from_m + span_m).min(to_m)]
                .into_iter()
                .chain(inside)
                .chain([to_m])
                .collect()
        }
    };
    let mut positions = corners.clone();
    // The surface answers a change of cooling as the square root of the distance.
    let finest_m = point_spacing_m(case, Detail::Report);
    let after_corners = corners
        .iter()
        .flat_map(|at_m| AFTER_CORNER.map(|spacings| at_m + spacings * finest_m));
    positions.extend(
        evenly_spaced(case, point_spacing_m(case, detail))
            .chain(after_corners.clone())
            .filter(|at| (corners[0]..corners[corners.len() - 1]).contains(at)),
    );
    sort_and_merge(&mut positions);
    let role = |at_m: f64| {
        let on = |known: f64| (known - at_m).abs() <= SAME_PLACE_M;
        let on_grid = |spacing_m: f64| on((at_m / spacing_m).round() * spacing_m);
        match at_m {
            _ if corners.iter().copied().any(on) => Role::Corner,
            _ if on_grid(divider_spacing_m(case)) => Role::Divider,
            _ if on_grid(point_spacing_m(case, Detail::Search))
                || after_corners.clone().any(on) =>
            {
                Role::Filler
            }
            _ => Role::FineFiller,
        }
    };
    let point = |at_m: f64| PlannedPoint {
        span_m: [at_m - span_m, at_m],
        role: role(at_m),
        ..*like
    };
    positions.into_iter().map(point).collect()
}

/// Every grid has a point in every gap. Where the two sides are still alike, only the first
/// profile has one, and it reads the side that bending strains more.
fn in_gaps(case: &Case, limit: &Limit, like: &PlannedPoint) -> Vec<PlannedPoint> {
    let is_alike = |gap: &RollGap| limit.side.is_none() && !case.sides_differ_by(gap.middle_m());
    let mut gaps = limit.place.gaps(case.rolls());
    if like.profile != like.channel {
        gaps = &gaps[gaps.partition_point(is_alike)..];
    }
    let (mut points, mut divided_m) = (Vec::new(), 0.0);
    for (index, &gap) in gaps.iter().enumerate() {
        let at_m = gap.middle_m();
        let role = match (
            index.checked_sub(1).map(|before| gaps[before]),
            gaps.get(index + 1),
        ) {
            (None, None) => Role::Corner,
            (Some(before), Some(&after))
                if !may_peak(case, [before, gap, after])
                    && at_m - divided_m < divider_spacing_m(case) =>
            {
                Role::Filler
            }
            _ => Role::Divider,
        };
        if role == Role::Divider {
            divided_m = at_m;
        }
        let side = match is_alike(&gap) {
            true => gap
                .stretched_side()
                .filter(|_| limit.quantity.facts().feels_bending),
            false => like.subject.side,
        };
        points.push(PlannedPoint {
            subject: Subject {
                side,
                gap: Some(gap),
                ..like.subject
            },
            span_m: [at_m; 2],
            role,
            ..*like
        });
    }
    points
}

/// Whether the middle one of three gaps is the first in a zone, or is longer or more bent than a neighbour.
fn may_peak(case: &Case, [before, gap, after]: [RollGap; 3]) -> bool {
    let bending = |gap: RollGap| gap.curvature_change_per_m.abs();
    gap.length_m() > GAP_STEP * before.length_m()
        || bending(gap) > GAP_STEP * bending(before).min(bending(after))
        || boundaries(case).any(|end_m| (before.middle_m()..gap.middle_m()).contains(&end_m))
}

pub(crate) fn enthalpy_at_solid_j_m3(case: &Case, section: &Section, solid_fraction: f64) -> f64 {
    section
        .material
        .enthalpy_j_m3(case.steel().temperature_at_solid_fraction_c(solid_fraction))
}

/// The rows in which the pool may end. Under a band that gets less water than the middle, it
/// outlasts the centre's. It cannot close to the narrow face, which cools it too.
pub(super) fn core_rows(case: &Case, mesh: &Mesh) -> Range<usize> {
    let half_m = mesh.width.length_m();
    let mut bands = case.loops().iter().filter_map(|spray_loop| spray_loop.band);
    let is_uneven = bands.any(|band| {
        band.face == StrandFace::Wide && band.to_m - band.from_m < half_m - SAME_PLACE_M
    });
    let nearest_m = if is_uneven {
        0.5 * mesh.half_thickness.length_m()
    } else {
        half_m
    };
    mesh.width
        .depth_m
        .partition_point(|&inset_m| inset_m < nearest_m)..mesh.width.len()
}

fn span_m(limit: &Limit) -> f64 {
    match (limit.quantity.facts().along, limit.place) {
        (Along::Span { length_m }, Place::Point { at_m }) => length_m.min(at_m),
        (Along::Span { length_m }, Place::Stretch { from_m, to_m }) => length_m.min(to_m - from_m),
        _ => 0.0,
    }
}
