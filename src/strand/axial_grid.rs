//! The stations along the strand where segments end, and the measurement points that are read there.

use std::f64::consts::PI;
use std::ops::Range;

use crate::case::{Case, Limit, Place, Spot, StrandFace};
use crate::quantity::{Along, LIQUID_SOLID_FRACTION, Measure, ProbeIndex, Quantity, Site};
use crate::thermal::Section;

/// Positions closer than this are one station.
const SAME_PLACE_M: f64 = 1e-9;
/// Stations this far to each side of a pool's bound, as shares of the strand, make the length smooth
/// around it. They reach as far as the search's mesh can be off.
const NEAR_POOL_BOUND: [f64; 7] = [0.0, 0.002, 0.0045, 0.0075, 0.011, 0.015, 0.021];
/// A stretch has extra points this far after each corner, in spacings of the finest points.
const AFTER_CORNER: [f64; 4] = [0.25, 1.0, 2.0, 3.0];

/// The pools that every report gives: the liquid length, the two ends of soft reduction, and the
/// metallurgical length.
pub(crate) const POOL_SOLID_FRACTIONS: [f64; 4] = [LIQUID_SOLID_FRACTION, 0.3, 0.7, 1.0];

/// How finely the strand is resolved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// For the optimizer's many simulations. Its errors are measured and corrected.
    Search,
    /// For every reading that is reported.
    Report,
}

/// What cools the strand on its way to a station.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Region {
    Mould,
    Zone(usize),
    Air,
}

impl Region {
    /// A boundary belongs to the region that it ends.
    pub fn at(case: &Case, position_m: f64) -> Self {
        if position_m <= case.mould_end_m() + SAME_PLACE_M {
            return Self::Mould;
        }
        let zone = case
            .zones()
            .iter()
            .position(|zone| position_m <= zone.end_m + SAME_PLACE_M);
        zone.map_or(Self::Air, Self::Zone)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Station {
    pub position_m: f64,
    pub region: Region,
    /// Among the grid's.
    pub probes: Range<usize>,
}

/// Where one channel is read. The channels are the limits, then the sensors.
#[derive(Debug, Clone)]
pub(crate) struct MeasurementPoint {
    pub channel: usize,
    pub position_m: f64,
    pub station: usize,
    /// How far upstream of it a reading starts.
    pub span_m: f64,
    pub measure: Measure,
    pub role: Role,
}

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

#[derive(Debug, Clone)]
pub(crate) struct AxialGrid {
    pub stations: Vec<Station>,
    /// Per probe, the cell that it reads.
    pub cells: Vec<usize>,
    /// By channel, then along the strand.
    pub points: Vec<MeasurementPoint>,
    /// The cells that may be the last to freeze, ending with the centre.
    pub core: Vec<usize>,
    /// The enthalpy at each of [`POOL_SOLID_FRACTIONS`], then at the end of each limit on a pool.
    pub pool_ends_j_m3: Vec<f64>,
    /// For each of those fractions, the pool's length at each cell of the core. Only a grid that
    /// probes every cell has them.
    pub pools: Vec<Vec<Measure>>,
    /// Between the points along a stretch.
    pub point_spacing_m: f64,
}

/// What is read, short of where along the strand.
#[derive(Debug, Clone, Copy)]
struct Subject {
    quantity: Quantity,
    spot: Spot,
    ends_j_m3: f64,
    core_cell: usize,
}

/// Where a point goes, before the stations are known.
struct PlannedPoint {
    channel: usize,
    subject: Subject,
    /// Where its span starts, and the point's position. Without a span both are that.
    span_m: [f64; 2],
    role: Role,
}

impl AxialGrid {
    /// The grid runs to `lengths` times the strand's length, or just past a pool's bound if that
    /// is further. It probes `always` at every station, besides what its points need.
    pub(super) fn new(
        case: &Case,
        section: &Section,
        detail: Detail,
        lengths: f64,
        always: Range<usize>,
    ) -> Self {
        let planned_points = planned_points(case, section, detail);
        Self::through(
            case,
            section,
            detail,
            &positions(case, detail, lengths, &planned_points),
            &planned_points,
            always,
        )
    }

    /// The same grid on another section, with only these points, and as far as the last of them.
    pub(super) fn shortened(&self, case: &Case, section: &Section, points: Range<usize>) -> Self {
        let stations = &self.stations[..=self.points[points.end - 1].station];
        let positions = Vec::from_iter(stations.iter().map(|station| station.position_m));
        let planned = |point: &MeasurementPoint| PlannedPoint {
            channel: point.channel,
            subject: Subject::of(case, section, &case.limits()[point.channel]),
            span_m: [point.position_m; 2],
            role: point.role,
        };
        let planned_points = Vec::from_iter(self.points[points].iter().map(planned));
        Self::through(
            case,
            section,
            Detail::Report,
            &positions,
            &planned_points,
            0..0,
        )
    }

    fn through(
        case: &Case,
        section: &Section,
        detail: Detail,
        positions: &[f64],
        planned_points: &[PlannedPoint],
        always: Range<usize>,
    ) -> Self {
        let station = |at_m: f64| positions.partition_point(|&known| known < at_m - SAME_PLACE_M);
        let (core, usual_j_m3) = (
            core(case, section),
            POOL_SOLID_FRACTIONS.map(|fraction| enthalpy_at_solid_j_m3(case, section, fraction)),
        );
        let install = |probe: &mut ProbeIndex| {
            let mut measure = |subject: Subject, [first_station, station]: [usize; 2]| {
                let site = Site {
                    section,
                    positions_m: positions,
                    station,
                    first_station,
                    face: subject.spot.face,
                    across_m: subject.spot.across_m,
                    ends_j_m3: subject.ends_j_m3,
                    core_cell: subject.core_cell,
                };
                (subject.quantity.facts().measure)(&site, probe)
            };
            let point = |planned: &PlannedPoint| {
                let [first, last] = planned.span_m.map(station);
                MeasurementPoint {
                    channel: planned.channel,
                    position_m: planned.span_m[1],
                    station: last,
                    span_m: positions[last] - positions[first],
                    measure: measure(planned.subject, [first, last]),
                    role: planned.role,
                }
            };
            let points: Vec<MeasurementPoint> = planned_points.iter().map(point).collect();
            let pool = |ends_j_m3| {
                let subject = |&core_cell: &usize| Subject {
                    quantity: Quantity::MetallurgicalLength,
                    spot: Spot::default(),
                    ends_j_m3,
                    core_cell,
                };
                Vec::from_iter(core.iter().map(|cell| measure(subject(cell), [0; 2])))
            };
            (
                points,
                Vec::from_iter(
                    usual_j_m3
                        .into_iter()
                        .filter(|_| !always.is_empty())
                        .map(pool),
                ),
            )
        };

        // The measures say once what they need, and once more to learn where it is.
        let everywhere =
            (0..positions.len()).flat_map(|at| always.clone().map(move |cell| (at, cell)));
        let mut probes: Vec<(usize, usize)> = everywhere.collect();
        install(&mut |station, cell| {
            probes.push((station, cell));
            0
        });
        probes.sort_unstable();
        probes.dedup();
        let mut probe = |station, cell| probes.partition_point(|known| *known < (station, cell));
        let (points, pools) = install(&mut probe);
        let station = |(index, &position_m): (usize, &f64)| Station {
            position_m,
            region: Region::at(case, position_m),
            probes: probe(index, 0)..probe(index + 1, 0),
        };
        let pools_limited = case
            .limits()
            .iter()
            .filter(|limit| limit.place == Place::Pool);
        let limited =
            pools_limited.map(|limit| enthalpy_at_solid_j_m3(case, section, limit.solid_fraction));
        Self {
            stations: positions.iter().enumerate().map(station).collect(),
            cells: probes.iter().map(|(_, cell)| *cell).collect(),
            points,
            core,
            pool_ends_j_m3: usual_j_m3.into_iter().chain(limited).collect(),
            pools,
            point_spacing_m: point_spacing_m(case, detail),
        }
    }

    /// The first station at or after a position.
    pub fn station_at(&self, position_m: f64) -> usize {
        self.stations
            .partition_point(|station| station.position_m < position_m - SAME_PLACE_M)
    }

    pub fn end_m(&self) -> f64 {
        self.stations[self.stations.len() - 1].position_m
    }
}

/// The mould's end and each zone's.
pub(super) fn boundaries(case: &Case) -> impl Iterator<Item = f64> {
    [case.mould_end_m()]
        .into_iter()
        .chain(case.zones().iter().map(|zone| zone.end_m))
}

/// A power of two, so that a reheating's span starts on a station that is there anyway.
pub(super) fn divider_spacing_m(case: &Case) -> f64 {
    (case.strand().length_m / 20.0).log2().round().exp2()
}

fn point_spacing_m(case: &Case, detail: Detail) -> f64 {
    divider_spacing_m(case) / if detail == Detail::Search { 4.0 } else { 16.0 }
}

fn evenly_spaced(case: &Case, spacing_m: f64) -> impl Iterator<Item = f64> {
    (0..=(case.strand().length_m / spacing_m) as usize).map(move |index| index as f64 * spacing_m)
}

fn planned_points(case: &Case, section: &Section, detail: Detail) -> Vec<PlannedPoint> {
    let mut planned_points = Vec::new();
    for (channel, limit) in case.limits().iter().enumerate() {
        let (span_m, subject) = (span_m(limit), Subject::of(case, section, limit));
        if limit.place == Place::Pool {
            let beside = core(case, section)
                .into_iter()
                .filter(|&cell| cell != subject.core_cell);
            planned_points.extend(beside.map(|core_cell| PlannedPoint {
                channel,
                subject: Subject {
                    core_cell,
                    ..subject
                },
                span_m: [0.0; 2],
                role: Role::FineFiller,
            }));
        }
        let corners = match limit.place {
            Place::Pool => vec![0.0],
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
        planned_points.extend(positions.into_iter().map(|at_m| PlannedPoint {
            channel,
            subject,
            span_m: [at_m - span_m, at_m],
            role: role(at_m),
        }));
    }
    let sensors = (case.limits().len()..).zip(case.sensors());
    planned_points.extend(sensors.map(|(channel, sensor)| PlannedPoint {
        channel,
        subject: Subject::new(case, section, sensor.quantity, sensor.spot, 1.0),
        span_m: [sensor.at_m; 2],
        role: Role::Corner,
    }));
    planned_points
}

impl Subject {
    fn new(
        case: &Case,
        section: &Section,
        quantity: Quantity,
        spot: Spot,
        solid_fraction: f64,
    ) -> Self {
        Self {
            quantity,
            spot,
            ends_j_m3: enthalpy_at_solid_j_m3(case, section, solid_fraction),
            core_cell: section.mesh.cells() - 1,
        }
    }

    fn of(case: &Case, section: &Section, limit: &Limit) -> Self {
        Self::new(
            case,
            section,
            limit.quantity,
            limit.spot,
            limit.solid_fraction,
        )
    }
}

pub(crate) fn enthalpy_at_solid_j_m3(case: &Case, section: &Section, solid_fraction: f64) -> f64 {
    section
        .material
        .enthalpy_j_m3(case.steel().temperature_at_solid_fraction_c(solid_fraction))
}

/// Under a band that gets less water than the middle, the pool outlasts the centre's. It cannot
/// close to the narrow face, which cools it too.
fn core(case: &Case, section: &Section) -> Vec<usize> {
    let mesh = &section.mesh;
    let half_m = mesh.width.length_m();
    let mut bands = case.loops().iter().filter_map(|spray_loop| spray_loop.band);
    let is_uneven = bands.any(|band| {
        band.face == StrandFace::Wide && band.to_m - band.from_m < half_m - SAME_PLACE_M
    });
    let nearest_m = if is_uneven {
        0.5 * mesh.thickness.length_m()
    } else {
        half_m
    };
    let rows = (0..mesh.width.len()).filter(|&row| mesh.width.depth_m[row] >= nearest_m);
    rows.map(|row| (row + 1) * mesh.thickness.len() - 1)
        .collect()
}

fn span_m(limit: &Limit) -> f64 {
    match (limit.quantity.facts().along, limit.place) {
        (Along::Span { length_m }, Place::Point { at_m }) => length_m.min(at_m),
        (Along::Span { length_m }, Place::Stretch { from_m, to_m }) => length_m.min(to_m - from_m),
        _ => 0.0,
    }
}

fn positions(
    case: &Case,
    detail: Detail,
    lengths: f64,
    planned_points: &[PlannedPoint],
) -> Vec<f64> {
    let length_m = case.strand().length_m;
    let spacing_m = if detail == Detail::Search {
        divider_spacing_m(case)
    } else {
        point_spacing_m(case, detail)
    };
    let mut positions: Vec<f64> = evenly_spaced(case, spacing_m).collect();
    positions.extend(boundaries(case).chain([length_m]));
    positions.extend(planned_points.iter().flat_map(|planned| planned.span_m));

    positions.extend(case.mould().bends_m());
    if case.mould().varies() {
        // The flux changes fastest at the meniscus, and matters most to readings at the exit.
        let parts = if detail == Detail::Search { 8 } else { 32 };
        let share = |part: u32| 0.5 - 0.5 * (PI * f64::from(part) / f64::from(parts)).cos();
        positions.extend((1..parts).map(|part| share(part) * case.mould_end_m()));
    }
    for limit in case
        .limits()
        .iter()
        .filter(|limit| limit.place == Place::Pool)
    {
        let tolerance = limit.upset_tolerance.unwrap_or(0.0);
        let bounds = [
            limit.min,
            limit.max,
            limit.min.map(|min| min - tolerance),
            limit.max.map(|max| max + tolerance),
        ];
        let around = bounds
            .into_iter()
            .flatten()
            .flat_map(|bound| {
                [-length_m, length_m]
                    .map(|way_m| NEAR_POOL_BOUND.map(|share| bound + share * way_m))
            })
            .flatten();
        positions.extend(around.filter(|&at| at > 0.0 && at < 3.0 * length_m));
    }
    let beyond = std::iter::successors(Some(length_m), |at| Some(at * 1.005));
    positions.extend(beyond.take_while(|&at| at < lengths * length_m));
    sort_and_merge(&mut positions);
    positions
}

fn sort_and_merge(positions: &mut Vec<f64>) {
    positions.sort_by(f64::total_cmp);
    positions.dedup_by(|next, kept| *next - *kept <= SAME_PLACE_M);
}
