//! One slice's boundary history under a timeline: its segments, and the reverse pass from them to
//! the knots.

use super::axial_grid::Region;
use super::discretization::Discretization;
use super::request::{End, Origin, Request};
use super::slice_result::{Keep, Leg, SliceResult};
use super::surface::Exposure;
use super::timeline::Knot;
use super::track::Blend;
use crate::quantity::Input;
use crate::thermal::{Cooling, Probe, Segment, Sensitivities, Slice, Start, stages_after};

pub(crate) struct BoundaryHistory<'a> {
    discretization: &'a Discretization<'a>,
    request: Request<'a>,
    poured_s: f64,
    so_far: Option<SliceResult>,
    /// Segments end at stations and at the timeline's cuts, so readings are continuous in its knots.
    legs: Vec<Leg>,
    /// Of the reading that an adjoint was seeded with.
    by_speed: Option<SpeedSlope>,
}

/// A reading's slope by the speed at the moment that it is taken.
#[derive(Clone, Copy)]
struct SpeedSlope {
    station: usize,
    slope: f64,
}

impl<'a> BoundaryHistory<'a> {
    pub fn new(discretization: &'a Discretization<'a>, request: Request<'a>) -> Self {
        let Request {
            timeline,
            coordinate,
            end,
            ..
        } = request;
        let (end_s, last) = match end {
            End::Exit => (f64::INFINITY, None),
            End::Time(time_s) | End::Pause(time_s) => (time_s, None),
            End::Visit { station, time_s } => (time_s, Some(station)),
        };
        // A saved slice may have been poured before all that the timeline knows.
        let poured_s = match request.origin {
            Origin::Saved(saved) if !saved.arrivals_s.is_empty() => saved.arrivals_s[0],
            _ => timeline.time_s(coordinate.cast_m).min(end_s),
        };
        let so_far = request.so_far(discretization);
        let (mut from_s, first) = so_far.as_ref().map_or((poured_s, 0), |saved| {
            (saved.now.time_s, saved.arrivals_s.len())
        });
        let mut legs = Vec::with_capacity(discretization.grid.stations.len() + 2 - first);
        for (station, place) in discretization.grid.stations.iter().enumerate().skip(first) {
            let is_last = last == Some(station);
            let due_s = if is_last {
                end_s
            } else {
                timeline.time_s(coordinate.cast_m + place.position_m)
            };
            let (arrives, to_s) = (
                due_s <= end_s || last.is_some(),
                due_s.min(end_s).max(from_s),
            );
            let cuts = timeline
                .cuts_s(place.region, from_s, to_s)
                .iter()
                .map(|&cut_s| (cut_s, false));
            let close = (arrives || !matches!(end, End::Pause(_))).then_some((to_s, arrives));
            for (to_s, arrives) in cuts.chain(close) {
                legs.push(Leg {
                    from_s,
                    to_s,
                    station,
                    arrives,
                });
                from_s = to_s;
            }
            if !arrives || is_last {
                break;
            }
        }
        Self {
            discretization,
            request,
            poured_s,
            so_far,
            legs,
            by_speed: None,
        }
    }

    /// What the slice has read at its end, given what an engine read of [`slice`](Self::slice).
    pub(super) fn into_result(self, read: &[f64]) -> SliceResult {
        let (discretization, request) = (self.discretization, self.request);
        let mut slice = self.so_far.unwrap_or_default();
        slice.coordinate = request.coordinate;
        slice.extend(
            discretization,
            &self.legs,
            request.core(discretization).len(),
            request.keep,
            read,
        );
        if discretization.grid.reads_speed {
            let speed = &request.timeline.tracks().speed_m_per_min;
            slice.speeds_m_per_min = slice
                .arrivals_s
                .iter()
                .map(|&at_s| speed.at(at_s))
                .collect();
        }
        slice
    }

    /// What an engine runs. It reads each station's probes, and if it times its freezing, its core
    /// after every segment.
    pub fn slice(&self) -> Slice {
        let (grid, mesh) = (&self.discretization.grid, &self.discretization.section.mesh);
        let mut probes = Vec::with_capacity(grid.cells.len() + 2);
        let mut read = |segment: usize, cell: usize| {
            probes.push(Probe {
                segment,
                cell,
                weight: 0.0,
            })
        };
        let core = self.request.core(self.discretization);
        for (segment, leg) in self.legs.iter().enumerate() {
            let cells = grid.cells[grid.stations[leg.station].probes.clone()]
                .iter()
                .filter(|_| leg.arrives);
            cells.chain(core).for_each(|&cell| read(segment, cell));
            if self.request.keep == Keep::Checkpoints && leg.ends_at_checkpoint(grid) {
                (0..mesh.cells()).for_each(|cell| read(segment, cell));
            }
        }
        if self.request.keep == Keep::End && !self.legs.is_empty() {
            (0..mesh.cells()).for_each(|cell| read(self.legs.len() - 1, cell));
        }
        let mut slice = self.with_probes(probes, self.legs.len());
        if self.discretization.super_steps {
            self.allow_super_steps(&mut slice.segments);
        }
        slice
    }

    /// The surface answers a change of cooling fast at first, and ever more slowly.
    fn allow_super_steps(&self, segments: &mut [Segment]) {
        let Request {
            timeline,
            coordinate,
            ..
        } = self.request;
        let stations = &self.discretization.grid.stations;
        let mut segments = segments.iter_mut();
        for legs in self.legs.chunk_by(|a, b| self.region(a) == self.region(b)) {
            let region = self.region(&legs[0]);
            let boundary = stations[..legs[0].station]
                .iter()
                .rfind(|station| station.region != region);
            let entered_s = boundary.map_or(self.poured_s, |station| {
                timeline.time_s(coordinate.cast_m + station.position_m)
            });
            for (leg, segment) in legs.iter().zip(&mut segments) {
                let since_s = timeline.calm_since_s(region, leg.middle_s()).max(entered_s);
                segment.stages = stages_after(leg.middle_s() - since_s);
            }
        }
    }

    /// What an adjoint runs: the way to those of the grid's probes that a point has slopes for,
    /// given what the slice read there.
    pub fn seeded_slice(&mut self, point: usize, result: &SliceResult) -> Slice {
        let Discretization { grid, section, .. } = self.discretization;
        let (point, mut probes) = (&grid.points[point], Vec::new());
        let seed = |input: Input, weight: f64| {
            let Input::Probe(probe) = input else {
                self.by_speed = Some(SpeedSlope {
                    station: point.station,
                    slope: weight,
                });
                return;
            };
            let station = grid
                .stations
                .partition_point(|station| station.probes.end <= probe);
            // What a saved slice has read already is past changing.
            let legs = self.legs.partition_point(|leg| leg.station <= station);
            probes.extend(legs.checked_sub(1).map(|segment| Probe {
                segment,
                cell: grid.cells[probe],
                weight,
            }));
        };
        point
            .measure
            .read_with_slopes(section, result.probed(point.station), seed);
        probes.sort_by_key(|probe| probe.segment);
        let legs = probes.last().map_or(0, |probe| probe.segment + 1);
        self.with_probes(probes, legs)
    }

    fn with_probes(&self, probes: Vec<Probe>, legs: usize) -> Slice {
        let (discretization, timeline) = (self.discretization, self.request.timeline);
        let tracks = timeline.tracks();
        let mut segments: Vec<Segment> = Vec::with_capacity(legs);
        // Spray laws take longer than a short segment's steps, so faces are kept while they hold.
        let (mut faces, mut kept) = (Vec::new(), (Region::Mould, f64::NEG_INFINITY));
        for leg in &self.legs[..legs] {
            let (region, time_s) = (self.region(leg), leg.middle_s());
            if region != kept.0 || time_s >= kept.1 {
                let until_s = match region {
                    Region::Zone(zone) => {
                        let loops = discretization.case.zones()[zone].loops.clone();
                        let of_zone = tracks.cooling[loops.clone()]
                            .iter()
                            .chain(&tracks.efficiency[loops]);
                        of_zone.fold(f64::INFINITY, |until_s, track| {
                            until_s.min(track.steady_until_s(time_s))
                        })
                    }
                    Region::Mould => time_s,
                    Region::Air => f64::INFINITY,
                };
                kept = (region, until_s);
                discretization.surface.push_faces(
                    discretization.case,
                    timeline,
                    self.exposure(leg),
                    &mut faces,
                );
            }
            segments.push(Segment {
                duration_s: leg.to_s - leg.from_s,
                faces: faces.len() - discretization.section.mesh.patches.len()..faces.len(),
                stages: 1,
            });
        }
        let start = match &self.so_far {
            Some(saved) => Start::Saved(saved.section_j_m3.clone()),
            None => Start::Poured(
                discretization
                    .section
                    .material
                    .enthalpy_j_m3(tracks.pour_c.at(self.poured_s)),
            ),
        };
        Slice {
            start,
            segments,
            faces,
            probes,
        }
    }

    fn region(&self, leg: &Leg) -> Region {
        self.discretization.grid.stations[leg.station].region
    }

    fn exposure(&self, leg: &Leg) -> Exposure {
        let at_m = |station: usize| self.discretization.grid.stations[station].position_m;
        Exposure {
            region: self.region(leg),
            time_s: leg.middle_s(),
            position_m: at_m(leg.station.saturating_sub(1)).midpoint(at_m(leg.station)),
            ages_s: [leg.from_s - self.poured_s, leg.to_s - self.poured_s],
        }
    }

    /// Chains a slice's sensitivities back to the timeline's knots. They may stop short of the
    /// history's end. A knot can be reported many times. Unless the slice starts from the pour,
    /// only the slopes by cooling and efficiency mean anything.
    pub fn reverse(&self, sensitivities: &Sensitivities, mut slope: impl FnMut(Knot, f64)) {
        let Request {
            timeline,
            coordinate,
            end,
            ..
        } = self.request;
        let tracks = timeline.tracks();
        // An arrival comes sooner by whatever more has been cast since the coordinate's anchor.
        let per_cast = |time_s: f64| -60.0 / tracks.speed_m_per_min.at(time_s);
        let (mut by_cast, mut by_next_start, mut by_poured) = (0.0, 0.0, 0.0);
        let by_patch = sensitivities
            .faces
            .chunks_exact(self.discretization.section.mesh.patches.len());
        for ((leg, by_duration), by_patch) in self
            .legs
            .iter()
            .zip(&sensitivities.durations)
            .zip(by_patch)
            .rev()
        {
            let (by_middle, by_ages) = match self.region(leg) {
                Region::Mould => self.reverse_mould(leg, by_patch, &mut slope),
                Region::Zone(zone) => {
                    (self.reverse_zone(zone, leg, by_patch, &mut slope), [0.0; 2])
                }
                Region::Air => (0.0, [0.0; 2]),
            };
            let by_arrival = self.reverse_speed(leg, &mut slope);
            let is_timed = matches!(end, End::Visit { station, .. } if station == leg.station);
            if leg.arrives && !is_timed {
                by_cast +=
                    (by_next_start + by_duration + 0.5 * by_middle + by_ages[1] + by_arrival)
                        * per_cast(leg.to_s);
            }
            timeline.cast_slopes([leg.from_s, leg.to_s], by_cast, &mut slope);
            by_next_start = 0.5 * by_middle + by_ages[0] - by_duration;
            by_poured -= by_ages[0] + by_ages[1];
        }

        let (pour, material) = (
            tracks.pour_c.blend(self.poured_s),
            &self.discretization.section.material,
        );
        let by_pour = sensitivities.start
            / material
                .piece(material.enthalpy_j_m3(pour.value))
                .warming_k_m3_j;
        by_poured += by_next_start + share_out(pour, by_pour, Knot::Pour, &mut slope);
        by_cast += by_poured * per_cast(self.poured_s);
        timeline.cast_slopes([coordinate.anchor_s, self.poured_s], by_cast, &mut slope);
    }

    /// Returns the slope by the time of arrival, if a reading of the speed is taken at the leg's end.
    fn reverse_speed(&self, leg: &Leg, slope: &mut impl FnMut(Knot, f64)) -> f64 {
        let Some(by_speed) = self
            .by_speed
            .filter(|read| leg.arrives && read.station == leg.station)
        else {
            return 0.0;
        };
        let speed = self
            .request
            .timeline
            .tracks()
            .speed_m_per_min
            .blend(leg.to_s);
        let by_time = share_out(speed, by_speed.slope, Knot::Speed, slope);
        share_out(speed, -by_time, Knot::SpeedTime, slope);
        by_time
    }

    /// Returns the slopes by the leg's middle time, and by the ages at its two ends.
    fn reverse_mould(
        &self,
        leg: &Leg,
        by_patch: &[Cooling],
        slope: &mut impl FnMut(Knot, f64),
    ) -> (f64, [f64; 2]) {
        let (mould, exposure) = (self.discretization.case.mould(), self.exposure(leg));
        let heat = self
            .request
            .timeline
            .tracks()
            .mould_heat
            .blend(exposure.time_s);
        let by_heat = self
            .discretization
            .surface
            .by_mould(by_patch)
            .dot(mould.unit);
        let course = mould.course(exposure.ages_s, exposure.position_m);
        (
            share_out(heat, by_heat * course, Knot::MouldHeat, slope),
            mould
                .course_slopes(exposure.ages_s)
                .map(|by_age| by_heat * heat.value * by_age),
        )
    }

    /// Returns the slope by the leg's middle time.
    fn reverse_zone(
        &self,
        zone: usize,
        leg: &Leg,
        by_patch: &[Cooling],
        slope: &mut impl FnMut(Knot, f64),
    ) -> f64 {
        let (case, tracks) = (self.discretization.case, self.request.timeline.tracks());
        let mut by_middle = 0.0;
        for of_loop in case.zones()[zone].loops.clone() {
            let (spray_loop, track) = (&case.loops()[of_loop], &tracks.cooling[of_loop]);
            let (flow, efficiency) = (
                track.blend(leg.middle_s()),
                tracks.efficiency[of_loop].blend(leg.middle_s()),
            );
            let level = spray_loop.level(flow.value);
            let [wide, narrow] = self.discretization.surface.by_loop(of_loop, by_patch);
            let sprays = spray_loop.sprays(level);
            let by_efficiency = wide.dot(sprays[0].cooling) + narrow.dot(sprays[1].cooling);
            by_middle += share_out(
                efficiency,
                by_efficiency,
                |index| Knot::Efficiency { of_loop, index },
                slope,
            );

            let by_level =
                efficiency.value * (wide.dot(sprays[0].slope) + narrow.dot(sprays[1].slope));
            let ramps = flow.per_s != 0.0 && level > 0.0;
            let by_flow = if ramps {
                by_level / spray_loop.setting_per_level(level)
            } else {
                0.0
            };
            by_middle += by_flow * flow.per_s;
            for (index, weight) in flow.knots.into_iter().zip(flow.weights) {
                let by_knot = if ramps {
                    by_flow * spray_loop.setting_per_level(spray_loop.level(track.value[index]))
                } else {
                    by_level
                };
                slope(Knot::Cooling { of_loop, index }, weight * by_knot);
            }
        }
        by_middle
    }
}

/// Passes the slope by a blended value on to its knots, and returns the slope by its time.
fn share_out(
    blend: Blend,
    by_value: f64,
    knot: impl Fn(usize) -> Knot,
    slope: &mut impl FnMut(Knot, f64),
) -> f64 {
    for (index, weight) in blend.knots.into_iter().zip(blend.weights) {
        slope(knot(index), weight * by_value);
    }
    by_value * blend.per_s
}
