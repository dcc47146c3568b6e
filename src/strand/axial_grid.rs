//! The stations along the strand where segments end, and the measurement points that are read there.

use std::f64::consts::PI;
use std::ops::Range;

use super::packing::Packing;
use super::points::{
    PlannedPoint, Role, Subject, core_rows, enthalpy_at_solid_j_m3, planned_points,
};
use super::spacing::{
    Detail, SAME_PLACE_M, boundaries, divider_spacing_m, evenly_spaced, point_spacing_m,
    sort_and_merge,
};
use crate::case::{Case, Place};
use crate::quantity::{LIQUID_SOLID_FRACTION, Measure, ProbeIndex, Site};
use crate::thermal::Section;

/// Stations this far to each side of a pool's bound, as shares of the strand, make the length smooth
/// around it. They reach as far as the search's mesh can be off.
const NEAR_POOL_BOUND: [f64; 7] = [0.0, 0.002, 0.0045, 0.0075, 0.011, 0.015, 0.021];

/// The pools that every report gives: the liquid length, the two ends of soft reduction, and the
/// metallurgical length.
pub(crate) const POOL_SOLID_FRACTIONS: [f64; 4] = [LIQUID_SOLID_FRACTION, 0.3, 0.7, 1.0];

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
    /// The run of points along the strand that it is in. A channel's first run has the channel's
    /// number. One that is read on both sides has a second, which comes after all the first ones.
    pub profile: usize,
    pub subject: Subject,
    pub position_m: f64,
    pub station: usize,
    /// How far upstream of it a reading starts.
    pub span_m: f64,
    pub measure: Measure,
    pub role: Role,
}

impl MeasurementPoint {
    pub fn reads_speed(&self) -> bool {
        self.subject.gap.is_some()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct AxialGrid {
    pub stations: Vec<Station>,
    /// Per probe, the cell that it reads.
    pub cells: Vec<usize>,
    /// By channel, then by profile, then along the strand.
    pub points: Vec<MeasurementPoint>,
    /// The cells that may be the last to freeze, ending with the centre.
    pub core: Vec<usize>,
    /// The enthalpy at each of [`POOL_SOLID_FRACTIONS`], then at the end of each limit on a pool.
    pub pool_ends_j_m3: Vec<f64>,
    /// For each of those fractions, the pool's length in each row of the core. Only a grid that
    /// probes whole rows has them.
    pub pools: Vec<Vec<Measure>>,
    /// Between the points along a stretch.
    pub point_spacing_m: f64,
    /// Whether any point's reading depends on the speed at that moment.
    pub reads_speed: bool,
    pub packing: Packing,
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
        let mut positions = positions(case, detail, lengths, &planned_points);
        // A field shows the bulging in every gap, whatever the limits.
        let gaps = case.rolls().gaps.iter().filter(|_| !always.is_empty());
        positions.extend(gaps.map(|gap| gap.middle_m()));
        sort_and_merge(&mut positions);
        Self::through(case, section, detail, &positions, &planned_points, always)
    }

    /// The same grid on another section, with only these points, and as far as the last of them.
    pub(super) fn shortened(&self, case: &Case, section: &Section, points: Range<usize>) -> Self {
        let stations = &self.stations[..=self.points[points.end - 1].station];
        let positions = Vec::from_iter(stations.iter().map(|station| station.position_m));
        let planned = |point: &MeasurementPoint| PlannedPoint {
            channel: point.channel,
            profile: point.profile,
            subject: point.subject,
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
        let (core_rows, usual_j_m3) = (
            core_rows(case, &section.mesh),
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
                    side: subject.side.unwrap_or_default(),
                    core_row: subject.core_row,
                    gap: subject.gap.unwrap_or_default(),
                };
                (subject.quantity.facts().measure)(&site, probe)
            };
            let point = |planned: &PlannedPoint| {
                let [first, last] = planned.span_m.map(station);
                MeasurementPoint {
                    channel: planned.channel,
                    profile: planned.profile,
                    subject: planned.subject,
                    position_m: planned.span_m[1],
                    station: last,
                    span_m: positions[last] - positions[first],
                    measure: measure(planned.subject, [first, last]),
                    role: planned.role,
                }
            };
            let points: Vec<MeasurementPoint> = planned_points.iter().map(point).collect();
            let pool = |ends_j_m3| {
                let in_row = |row: usize| measure(Subject::pool(ends_j_m3, row), [0; 2]);
                Vec::from_iter(core_rows.clone().map(in_row))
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
        let mut grid = Self {
            packing: Packing::default(),
            stations: positions.iter().enumerate().map(station).collect(),
            cells: probes.iter().map(|(_, cell)| *cell).collect(),
            reads_speed: points.iter().any(MeasurementPoint::reads_speed),
            points,
            core: core_rows.flat_map(|row| section.mesh.core(row)).collect(),
            pool_ends_j_m3: usual_j_m3.into_iter().chain(limited).collect(),
            pools,
            point_spacing_m: point_spacing_m(case, detail),
        };
        if grid.reads_speed || section.mesh.sides() > 1 {
            let stations = grid.stations.iter().map(|station| station.probes.clone());
            let measures = grid.points.iter().map(|point| &point.measure);
            grid.packing = Packing::new(&grid.cells, stations, &grid.core, measures);
        }
        grid
    }

    /// The points of each of a channel's profiles.
    pub fn profiles(&self, channel: usize) -> impl Iterator<Item = Range<usize>> + Clone {
        let mut end = self.points.partition_point(|point| point.channel < channel);
        let profiles = self.points[end..].chunk_by(|a, b| a.profile == b.profile);
        let of_channel = profiles.take_while(move |points| points[0].channel == channel);
        of_channel.map(move |points| {
            end += points.len();
            end - points.len()..end
        })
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
    positions
}
