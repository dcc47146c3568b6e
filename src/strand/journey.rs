//! One slice's way through a timeline: its segments, and the reverse pass from them to the knots.

use super::caster::Caster;
use super::passage::{Leg, Passage};
use super::route::Region;
use super::timeline::{Knot, Label, Timeline};
use super::track::Blend;
use crate::case::Case;
use crate::thermal::{Cooling, Face, Probe, Segment, Sensitivities, Slice, Start};

/// The mould's water, which matters only to the cap on its flux.
const MOULD_WATER_C: f64 = 30.0;

/// A slice to simulate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Request<'a> {
    pub timeline: &'a Timeline,
    pub label: Label,
    /// Where it has come to already. Without it, the slice starts from the pour.
    pub saved: Option<&'a Passage>,
    pub end: End,
    /// Whether the passage keeps every cell at its end.
    pub keeps_section: bool,
}

/// How far a slice is followed, if the route does not end first.
#[derive(Debug, Clone, Copy)]
pub(crate) enum End {
    Exit,
    Time(f64),
    /// Through the last segment that is whole by this time, so that going on changes nothing.
    Pause(f64),
    /// To this station, where it is at this time. A strand that stands still is there for long.
    Visit {
        station: usize,
        time_s: f64,
    },
}

impl<'a> Request<'a> {
    /// From the pour to the exit.
    pub fn new(timeline: &'a Timeline, label: Label) -> Self {
        Self {
            timeline,
            label,
            saved: None,
            end: End::Exit,
            keeps_section: false,
        }
    }

    /// The slice that is at a station at `time_s`, followed to there.
    pub fn visit(caster: &Caster, timeline: &'a Timeline, station: usize, time_s: f64) -> Self {
        let label = timeline.label(caster.route.stations[station].position_m, time_s);
        Self {
            end: End::Visit { station, time_s },
            ..Self::new(timeline, label)
        }
    }
}

pub(crate) struct Journey<'a> {
    caster: &'a Caster<'a>,
    request: Request<'a>,
    poured_s: f64,
    /// Segments end at stations and at the timeline's cuts, so readings are continuous in its knots.
    pub(super) legs: Vec<Leg>,
}

impl<'a> Journey<'a> {
    pub fn new(caster: &'a Caster<'a>, request: Request<'a>) -> Self {
        let Request {
            timeline,
            label,
            saved,
            end,
            ..
        } = request;
        let (end_s, last) = match end {
            End::Exit => (f64::INFINITY, None),
            End::Time(time_s) | End::Pause(time_s) => (time_s, None),
            End::Visit { station, time_s } => (time_s, Some(station)),
        };
        let poured_s = timeline.time_s(label.cast_m).min(end_s);
        let (mut from_s, first) = saved.map_or((poured_s, 0), |saved| {
            (saved.now.time_s, saved.arrivals_s.len())
        });
        let mut legs = Vec::with_capacity(caster.route.stations.len() + 2);
        for (station, place) in caster.route.stations.iter().enumerate().skip(first) {
            let is_last = last == Some(station);
            let due_s = if is_last {
                end_s
            } else {
                timeline.time_s(label.cast_m + place.position_m)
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
            caster,
            request,
            poured_s,
            legs,
        }
    }

    /// What an engine runs. At a station it reads that station's probes, and elsewhere its centre.
    pub fn slice(&self) -> Slice {
        let (route, mesh) = (&self.caster.route, &self.caster.section.mesh);
        let mut probes = Vec::with_capacity(route.cells.len() + 2);
        let mut read = |segment: usize, cell: usize| {
            probes.push(Probe {
                segment,
                cell,
                weight: 0.0,
            })
        };
        for (segment, leg) in self.legs.iter().enumerate() {
            let cells = &route.cells[route.stations[leg.station].probes.clone()];
            let first = if leg.arrives { 0 } else { cells.len() - 1 };
            cells[first..].iter().for_each(|&cell| read(segment, cell));
        }
        if self.request.keeps_section && !self.legs.is_empty() {
            (0..mesh.cells()).for_each(|cell| read(self.legs.len() - 1, cell));
        }
        self.with_probes(probes, self.legs.len())
    }

    /// What an adjoint runs: the way to those of the route's probes that a gauge has slopes for,
    /// given the enthalpies there.
    pub fn seeded_slice(&self, gauge: usize, enthalpy: &[f64]) -> Slice {
        let Caster { route, section, .. } = self.caster;
        let mut probes = Vec::new();
        route.gauges[gauge]
            .measure
            .read_with_slopes(section, enthalpy, |probe, weight| {
                let station = route
                    .stations
                    .partition_point(|station| station.probes.end <= probe);
                let segment = self.legs.partition_point(|leg| leg.station <= station) - 1;
                probes.push(Probe {
                    segment,
                    cell: route.cells[probe],
                    weight,
                });
            });
        probes.sort_by_key(|probe| probe.segment);
        let legs = probes.last().map_or(0, |probe| probe.segment + 1);
        self.with_probes(probes, legs)
    }

    fn with_probes(&self, probes: Vec<Probe>, legs: usize) -> Slice {
        let (caster, timeline) = (self.caster, self.request.timeline);
        let tracks = timeline.tracks();
        let mut segments: Vec<Segment> = Vec::with_capacity(legs);
        // Spray laws take longer than a short segment's steps, so faces are kept while they hold.
        let mut kept = (Region::Mould, f64::NEG_INFINITY, [Face::default(); 2]);
        for leg in &self.legs[..legs] {
            let (region, time_s) = (self.region(leg), leg.middle_s());
            if region != kept.0 || time_s >= kept.1 {
                let until_s = match region {
                    Region::Zone(zone) => {
                        let loops = caster.case.zones()[zone].loops.clone();
                        let own = tracks.cooling[loops.clone()]
                            .iter()
                            .chain(&tracks.efficiency[loops]);
                        own.fold(f64::INFINITY, |until_s, track| {
                            until_s.min(track.steady_until_s(time_s))
                        })
                    }
                    Region::Mould => time_s,
                    Region::Air => f64::INFINITY,
                };
                kept = (
                    region,
                    until_s,
                    faces(caster.case, timeline, region, time_s, self.ages_s(leg)),
                );
            }
            segments.push(Segment {
                duration_s: leg.to_s - leg.from_s,
                faces: kept.2,
            });
        }
        let start = match self.request.saved {
            Some(saved) => Start::Saved(saved.section_j_m3.clone()),
            None => Start::Poured(
                caster
                    .section
                    .material
                    .enthalpy_j_m3(tracks.pour_c.at(self.poured_s)),
            ),
        };
        Slice {
            start,
            segments,
            probes,
        }
    }

    fn region(&self, leg: &Leg) -> Region {
        self.caster.route.stations[leg.station].region
    }

    fn ages_s(&self, leg: &Leg) -> [f64; 2] {
        [leg.from_s - self.poured_s, leg.to_s - self.poured_s]
    }

    /// Chains the sensitivities of a slice that starts from the pour back to the timeline's knots.
    /// They may stop short of the journey's end. A knot can be reported many times.
    pub fn reverse(&self, sensitivities: &Sensitivities, mut slope: impl FnMut(Knot, f64)) {
        let Request {
            timeline,
            label,
            end,
            ..
        } = self.request;
        let tracks = timeline.tracks();
        // An arrival comes sooner by whatever more has been cast since the label's anchor.
        let per_cast = |time_s: f64| -60.0 / tracks.speed_m_per_min.at(time_s);
        let (mut by_cast, mut by_next_start, mut by_poured) = (0.0, 0.0, 0.0);
        for (leg, sensitivity) in self.legs.iter().zip(&sensitivities.segments).rev() {
            let (by_middle, by_ages) = match self.region(leg) {
                Region::Mould => self.reverse_mould(leg, sensitivity.faces, &mut slope),
                Region::Zone(zone) => (
                    self.reverse_zone(zone, leg, sensitivity.faces, &mut slope),
                    [0.0; 2],
                ),
                Region::Air => (0.0, [0.0; 2]),
            };
            let is_timed = matches!(end, End::Visit { station, .. } if station == leg.station);
            if leg.arrives && !is_timed {
                by_cast += (by_next_start + sensitivity.duration + 0.5 * by_middle + by_ages[1])
                    * per_cast(leg.to_s);
            }
            timeline.cast_slopes([leg.from_s, leg.to_s], by_cast, &mut slope);
            by_next_start = 0.5 * by_middle + by_ages[0] - sensitivity.duration;
            by_poured -= by_ages[0] + by_ages[1];
        }

        let (pour, material) = (
            tracks.pour_c.blend(self.poured_s),
            &self.caster.section.material,
        );
        let by_pour = sensitivities.start
            / material
                .piece(material.enthalpy_j_m3(pour.value))
                .warming_k_m3_j;
        by_poured += by_next_start + share_out(pour, by_pour, Knot::Pour, &mut slope);
        by_cast += by_poured * per_cast(self.poured_s);
        timeline.cast_slopes([label.anchor_s, self.poured_s], by_cast, &mut slope);
    }

    /// Returns the slopes by the leg's middle time, and by the ages at its two ends.
    fn reverse_mould(
        &self,
        leg: &Leg,
        [wide, narrow]: [Cooling; 2],
        slope: &mut impl FnMut(Knot, f64),
    ) -> (f64, [f64; 2]) {
        let (mould, [from_s, to_s]) = (self.caster.case.mould(), self.ages_s(leg));
        let heat = self
            .request
            .timeline
            .tracks()
            .mould_heat
            .blend(leg.middle_s());
        let by_flux = wide.flux_w_m2 + mould.narrow_ratio * narrow.flux_w_m2;
        let mean = mould.mean_flux_w_m2(from_s, to_s);
        let by_middle = share_out(heat, by_flux * mean, Knot::MouldHeat, slope);
        if !mould.follows_dwell_time() || to_s - from_s < 1e-6 {
            return (by_middle, [0.0; 2]);
        }
        // The first age stays 0 whatever the speed, and there the flux can be infinite.
        let edge =
            |age_s: f64| by_flux * heat.value * (mould.flux_w_m2(age_s) - mean) / (to_s - from_s);
        (
            by_middle,
            [if from_s > 0.0 { -edge(from_s) } else { 0.0 }, edge(to_s)],
        )
    }

    /// Returns the slope by the leg's middle time.
    fn reverse_zone(
        &self,
        zone: usize,
        leg: &Leg,
        [wide, narrow]: [Cooling; 2],
        slope: &mut impl FnMut(Knot, f64),
    ) -> f64 {
        let (case, tracks) = (self.caster.case, self.request.timeline.tracks());
        let mut by_middle = 0.0;
        for of_loop in case.zones()[zone].loops.clone() {
            let (own, track) = (&case.loops()[of_loop], &tracks.cooling[of_loop]);
            let (flow, efficiency) = (
                track.blend(leg.middle_s()),
                tracks.efficiency[of_loop].blend(leg.middle_s()),
            );
            let level = own.level(flow.value);
            let sprays = own.sprays(level);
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
                by_level / own.setting_per_level(level)
            } else {
                0.0
            };
            by_middle += by_flow * flow.per_s;
            for (index, weight) in flow.knots.into_iter().zip(flow.weights) {
                let by_knot = if ramps {
                    by_flow * own.setting_per_level(own.level(track.value[index]))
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

/// The wide and narrow faces in a region at `time_s`, for steel between two ages.
pub(crate) fn faces(
    case: &Case,
    timeline: &Timeline,
    region: Region,
    time_s: f64,
    ages_s: [f64; 2],
) -> [Face; 2] {
    let (tracks, strand) = (timeline.tracks(), case.strand());
    match region {
        Region::Zone(zone) => {
            let mut faces = case.zones()[zone].dry;
            for index in case.zones()[zone].loops.clone() {
                let own = &case.loops()[index];
                let sprays = own.sprays(own.level(tracks.cooling[index].at(time_s)));
                for (face, spray) in faces.iter_mut().zip(sprays) {
                    face.cooling = face
                        .cooling
                        .plus(spray.cooling.times(tracks.efficiency[index].at(time_s)));
                }
            }
            faces
        }
        Region::Air => {
            [Face {
                cooling: Cooling::default(),
                water_c: strand.ambient_c,
                emissivity: strand.emissivity,
            }; 2]
        }
        Region::Mould => {
            let flux_w_m2 =
                tracks.mould_heat.at(time_s) * case.mould().mean_flux_w_m2(ages_s[0], ages_s[1]);
            [1.0, case.mould().narrow_ratio].map(|ratio| Face {
                cooling: Cooling {
                    flux_w_m2: ratio * flux_w_m2,
                    ..Cooling::default()
                },
                water_c: MOULD_WATER_C,
                emissivity: 0.0,
            })
        }
    }
}
