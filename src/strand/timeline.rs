//! All that the machine does over time. Steady casting, an upset and a log are each one timeline.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::axial_grid::Region;
use super::track::Track;
use crate::case::Case;

/// A segment ends when a level, an efficiency or the mould's heat has drifted this far.
const DRIFT: f64 = 0.01;
const SHORTEST_DRIFT_S: f64 = 1.0;
/// A sudden change of a whole level counts as if it had come this long ago, and one of a
/// hundredth a hundred times as long ago.
const STEP_CHANGE_S: f64 = 0.2;
/// Below this speed stations are passed too seldom to time a slice's freezing, so it is also
/// looked at by the clock.
const CRAWL_M_PER_MIN: f64 = 0.1;
const CRAWL_SEGMENT_S: f64 = 20.0;
const MOST_CRAWL_SEGMENTS: f64 = 500.0;

/// A cast's first slice is this far behind its head, so that it is poured when the strand starts to move.
const HEAD_M: f64 = 1e-6;

/// Casting is steady before each track's first knot.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Tracks {
    pub speed_m_per_min: Track,
    /// Per loop, what it delivers, in the unit of its setting.
    pub cooling: Vec<Track>,
    /// Per loop, a factor on its spray's coefficient.
    pub efficiency: Vec<Track>,
    pub pour_c: Track,
    /// A factor on the mould's flux.
    pub mould_heat: Track,
    /// 1 while steel enters the mould and 0 while none does. It changes only in steps.
    pub pouring: Track,
}

/// One number of a timeline that a reading can be differentiated by, with its index on its track.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Knot {
    Speed(usize),
    /// When the speed's knot is, as a ramp ends sooner or later.
    SpeedTime(usize),
    /// By its level, since the slope by flow can be infinite.
    Cooling {
        of_loop: usize,
        index: usize,
    },
    Efficiency {
        of_loop: usize,
        index: usize,
    },
    Pour(usize),
    MouldHeat(usize),
}

/// Which slice of steel is meant: its place in the strand, which moves with the steel.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct MaterialCoordinate {
    /// The strand cast when it was poured. It is negative if that was before the first knot.
    pub cast_m: f64,
    /// When speeds change, the coordinate follows the slice that is then at the same place at this
    /// time.
    pub anchor_s: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Timeline {
    tracks: Tracks,
    /// Per knot of the speed.
    cast_m: Vec<f64>,
    /// The times at which segments must end: in the mould, in each zone, and in the air.
    cuts_s: Vec<Vec<f64>>,
    /// Likewise, the changes of cooling that leave it less calm than it was.
    step_changes: Vec<Vec<StepChange>>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct StepChange {
    time_s: f64,
    /// Earlier, the smaller it is.
    as_if_s: f64,
}

impl Tracks {
    /// The case's own efficiencies, pour and mould, under these controls.
    pub fn new(case: &Case, speed_m_per_min: Track, cooling: Vec<Track>) -> Self {
        let constant = |value: f64| Track::new([speed_m_per_min.time_s[0]], [value]);
        Self {
            efficiency: case
                .loops()
                .iter()
                .map(|spray_loop| constant(spray_loop.efficiency))
                .collect(),
            pour_c: constant(case.strand().pour_temperature_c),
            mould_heat: constant(case.mould().heat_factor),
            pouring: constant(1.0),
            speed_m_per_min,
            cooling,
        }
    }

    /// Applies `join` to each track and its twin in `other`.
    fn zip(&self, other: &Self, join: impl Fn(&Track, &Track) -> Track) -> Self {
        let each = |tracks: &[Track], other: &[Track]| {
            tracks.iter().zip(other).map(|(a, b)| join(a, b)).collect()
        };
        Self {
            speed_m_per_min: join(&self.speed_m_per_min, &other.speed_m_per_min),
            cooling: each(&self.cooling, &other.cooling),
            efficiency: each(&self.efficiency, &other.efficiency),
            pour_c: join(&self.pour_c, &other.pour_c),
            mould_heat: join(&self.mould_heat, &other.mould_heat),
            pouring: join(&self.pouring, &other.pouring),
        }
    }
}

impl Timeline {
    pub fn new(case: &Case, tracks: Tracks) -> Self {
        Self::starting_at(case, tracks, 0.0)
    }

    pub(super) fn starting_at(case: &Case, tracks: Tracks, first_m: f64) -> Self {
        let speed = &tracks.speed_m_per_min;
        let mut cast_m = vec![first_m];
        for (times, speeds) in speed.time_s.windows(2).zip(speed.value.windows(2)) {
            cast_m.push(
                cast_m[cast_m.len() - 1] + (times[1] - times[0]) * (speeds[0] + speeds[1]) / 120.0,
            );
        }

        let mut cuts_s = vec![crawl_cuts_s(speed); case.zones().len() + 2];
        let mut step_changes = vec![Vec::new(); cuts_s.len()];
        let mut add = |region: usize, track: &Track, scaled: &dyn Fn(f64) -> f64| {
            let levels = Vec::from_iter(track.value.iter().copied().map(scaled));
            add_drift_cuts(&track.time_s, &levels, &mut cuts_s[region]);
            add_step_changes(&track.time_s, &levels, &mut step_changes[region]);
        };
        add(0, &tracks.mould_heat, &|heat| heat);
        for (region, zone) in (1..).zip(case.zones()) {
            for index in zone.loops.clone() {
                add(region, &tracks.cooling[index], &|flow| {
                    case.loops()[index].level(flow)
                });
                add(region, &tracks.efficiency[index], &|factor| factor);
            }
        }
        for (cuts_s, step_changes) in cuts_s.iter_mut().zip(&mut step_changes) {
            cuts_s.sort_by(f64::total_cmp);
            cuts_s.dedup();
            step_changes.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
            step_changes.dedup_by(|next, kept| next.as_if_s <= kept.as_if_s);
        }
        Self {
            tracks,
            cast_m,
            cuts_s,
            step_changes,
        }
    }

    /// The same machine under other cooling.
    pub fn with_cooling(&self, case: &Case, cooling: Vec<Track>) -> Self {
        let tracks = Tracks {
            cooling,
            ..self.tracks.clone()
        };
        Self::starting_at(case, tracks, self.cast_m[0])
    }

    /// The same, with the zones' segments ending at these rising times. Cuts that follow the
    /// cooling come and go as it is optimized, which would make readings jump.
    pub fn cut_at(mut self, times_s: &[f64]) -> Self {
        let zones = 1..self.cuts_s.len() - 1;
        self.cuts_s[zones].fill(times_s.to_vec());
        self
    }

    /// What the machine does before the first knot.
    pub(super) fn opening(&self) -> Vec<f64> {
        let tracks = &self.tracks;
        let single = [
            &tracks.speed_m_per_min,
            &tracks.pour_c,
            &tracks.mould_heat,
            &tracks.pouring,
        ];
        single
            .into_iter()
            .chain(&tracks.cooling)
            .chain(&tracks.efficiency)
            .map(|track| track.value[0])
            .collect()
    }

    pub fn tracks(&self) -> &Tracks {
        &self.tracks
    }

    /// When the speed last changes.
    pub fn end_s(&self) -> f64 {
        self.tracks.speed_m_per_min.end_s()
    }

    /// The part that the slice with this coordinate, and every younger one, has lived through.
    pub(super) fn since(&self, case: &Case, cast_m: f64) -> Self {
        let poured_s = self.time_s(cast_m);
        let tracks = self
            .tracks
            .zip(&self.tracks, |track, _| track.since(poured_s));
        let first = self.cast_m.len() - tracks.speed_m_per_min.time_s.len();
        Self::starting_at(case, tracks, self.cast_m[first])
    }

    /// This timeline, followed by tracks that start no earlier than it ends.
    pub fn then(&self, case: &Case, later: &Tracks) -> Self {
        let tracks = self
            .tracks
            .zip(later, |earlier, later| earlier.then(self.end_s(), later));
        Self::starting_at(case, tracks, self.cast_m[0])
    }

    /// The coordinates that are steel, from the head of each cast to its tail. A cast that was going
    /// before the first knot, or goes on after the last, has no end on that side.
    pub fn casts(&self) -> Vec<RangeInclusive<f64>> {
        let Track { time_s, value } = &self.tracks.pouring;
        let (mut casts, mut head_m) = (
            Vec::<RangeInclusive<f64>>::new(),
            (value[0] > 0.0).then_some(f64::NEG_INFINITY),
        );
        for (&time_s, &pouring) in time_s.iter().zip(value) {
            let now_m = self.cast_m(time_s);
            match head_m {
                // A pause while the strand stands, as for a change of tundish, leaves it whole.
                None if pouring > 0.0 => {
                    let paused = casts.pop_if(|last| now_m - last.end() < HEAD_M);
                    head_m = Some(paused.map_or(now_m + HEAD_M, |last| *last.start()));
                }
                Some(from_m) if pouring == 0.0 => {
                    casts.extend((now_m > from_m).then_some(from_m..=now_m));
                    head_m = None;
                }
                _ => {}
            }
        }
        casts.extend(head_m.map(|from_m| from_m..=f64::INFINITY));
        casts
    }

    /// The slice that is at `position_m` at `time_s`.
    pub fn coordinate(&self, position_m: f64, time_s: f64) -> MaterialCoordinate {
        MaterialCoordinate {
            cast_m: self.cast_m(time_s) - position_m,
            anchor_s: time_s,
        }
    }

    /// The strand cast by `time_s`.
    pub fn cast_m(&self, time_s: f64) -> f64 {
        let speed = &self.tracks.speed_m_per_min;
        let now = speed.blend(time_s);
        let knot = now.knots[0];
        self.cast_m[knot] + (time_s - speed.time_s[knot]) * (speed.value[knot] + now.value) / 120.0
    }

    /// When that much strand has first been cast. It is infinite if the strand stops short of it.
    #[inline]
    pub fn time_s(&self, cast_m: f64) -> f64 {
        let Track {
            time_s,
            value: speed,
        } = &self.tracks.speed_m_per_min;
        let after = self.cast_m.partition_point(|&known| known < cast_m);
        let knot = after.saturating_sub(1);
        let (into_m, speed_m_s) = (cast_m - self.cast_m[knot], speed[knot] / 60.0);
        if after == 0 || after == time_s.len() {
            return time_s[knot] + into_m / speed_m_s;
        }
        let ramp_m_s2 = (speed[after] / 60.0 - speed_m_s) / (time_s[after] - time_s[knot]);
        let final_m_s = (speed_m_s * speed_m_s + 2.0 * ramp_m_s2 * into_m)
            .max(0.0)
            .sqrt();
        time_s[knot] + 2.0 * into_m / (speed_m_s + final_m_s)
    }

    /// Reports `weight` times the slopes of the strand that is cast between two times.
    pub(super) fn cast_slopes(
        &self,
        [from_s, to_s]: [f64; 2],
        weight: f64,
        slope: &mut impl FnMut(Knot, f64),
    ) {
        if to_s < from_s {
            return self.cast_slopes([to_s, from_s], -weight, slope);
        }
        let speed = &self.tracks.speed_m_per_min;
        let mut start_s = from_s;
        for end_s in between(&speed.time_s, from_s, to_s)
            .iter()
            .copied()
            .chain([to_s])
        {
            let middle = speed.blend(0.5 * (start_s + end_s));
            for (knot, share) in middle.knots.into_iter().zip(middle.weights) {
                let by_speed = weight * share * (end_s - start_s) / 60.0;
                slope(Knot::Speed(knot), by_speed);
                slope(Knot::SpeedTime(knot), -middle.per_s * by_speed);
            }
            start_s = end_s;
        }
    }

    /// The times between two others at which a segment in `region` must end.
    #[inline]
    pub(super) fn cuts_s(&self, region: Region, from_s: f64, to_s: f64) -> &[f64] {
        between(&self.cuts_s[self.index(region)], from_s, to_s)
    }

    /// Since when the cooling in `region` has been as good as calm, at `time_s`.
    #[inline]
    pub(super) fn calm_since_s(&self, region: Region, time_s: f64) -> f64 {
        let step_changes = &self.step_changes[self.index(region)];
        let so_far = &step_changes[..step_changes.partition_point(|change| change.time_s < time_s)];
        so_far
            .last()
            .map_or(f64::NEG_INFINITY, |change| change.as_if_s)
    }

    fn index(&self, region: Region) -> usize {
        match region {
            Region::Mould => 0,
            Region::Zone(zone) => 1 + zone,
            Region::Air => self.cuts_s.len() - 1,
        }
    }
}

fn between(times_s: &[f64], from_s: f64, to_s: f64) -> &[f64] {
    let later = &times_s[times_s.partition_point(|&known| known <= from_s)..];
    &later[..later.iter().take_while(|&&known| known < to_s).count()]
}

/// A steady track has no cuts, and a noisy one at most about one a second. Each depends on two
/// knots alone, so a timeline is cut alike wherever it starts. A step of no height is cut too,
/// since its two sides have slopes of their own.
fn add_drift_cuts(time_s: &[f64], levels: &[f64], cuts_s: &mut Vec<f64>) {
    for (times, levels) in time_s.windows(2).zip(levels.windows(2)) {
        let (before, after, span_s) = (levels[0] / DRIFT, levels[1] / DRIFT, times[1] - times[0]);
        if span_s == 0.0 || after.floor() != before.floor() {
            let parts = (after - before).abs().min(span_s / SHORTEST_DRIFT_S).ceil();
            cuts_s
                .extend((0..parts as u32).map(|part| times[0] + span_s * f64::from(part) / parts));
            cuts_s.push(times[1]);
        }
    }
}

/// A ramp counts by what it does in a second.
fn add_step_changes(time_s: &[f64], levels: &[f64], step_changes: &mut Vec<StepChange>) {
    let mut latest_s = f64::NEG_INFINITY;
    for (times, levels) in time_s.windows(2).zip(levels.windows(2)) {
        let size = (levels[1] - levels[0]).abs() / (times[1] - times[0]).max(SHORTEST_DRIFT_S);
        let as_if_s = times[0] - STEP_CHANGE_S / size;
        if as_if_s > latest_s {
            step_changes.push(StepChange {
                time_s: times[0],
                as_if_s,
            });
            latest_s = as_if_s;
        }
    }
}

fn crawl_cuts_s(speed: &Track) -> Vec<f64> {
    let spans = speed.time_s.windows(2).zip(speed.value.windows(2));
    let cuts = |(times, _): (&[f64], _)| {
        let longest_s = MOST_CRAWL_SEGMENTS * CRAWL_SEGMENT_S;
        let step_s = CRAWL_SEGMENT_S * ((times[1] - times[0]) / longest_s).ceil().max(1.0);
        let [first, last] = [times[0], times[1]].map(|time_s| (time_s / step_s).floor() as i64);
        (first..last).map(move |count| (count + 1) as f64 * step_s)
    };
    spans
        .filter(|(_, speeds)| speeds[0].min(speeds[1]) < CRAWL_M_PER_MIN)
        .flat_map(cuts)
        .collect()
}
