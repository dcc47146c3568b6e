//! Where a history's knots go, and which slices are read for them.

use std::collections::BTreeMap;

use crate::case::{Case, Zone};
use crate::optimizer::{Form, Knots, Offsets, Sample, Scheduler, TrackedSlice};
use crate::strand::{End, MaterialCoordinate, Timeline, Track};

/// Knots in the time that the steel takes through the machine at the history's top speed, and
/// the range of their spacing.
const KNOTS_PER_TRANSIT: f64 = 40.0;
const SPACING_S: [f64; 2] = [8.0, 30.0];
/// A spacing is split in two if the age of the steel changes by the first of these shares at the
/// end of some zone, and in four by the second, as when the mark of a stop goes by.
const BRISK: [f64; 2] = [0.08, 0.3];
/// Slices poured in one spacing at that speed. Between them, the one that is needed is poured too.
const SLICES_PER_KNOT: f64 = 4.0;
/// A reading counts by the strand that passes it, but never less than at this share of the top
/// speed, since steel that stands can break a limit too. Its aim matters only once it moves on.
const LEAST_PACE: f64 = 0.3;
const LEAST_PACE_OF_AIMS: f64 = 0.01;

/// A row this near to another adds nothing.
const CLEAR_S: f64 = 0.1;

pub(super) struct HorizonLayout {
    /// The history, and then its last speed, or the machine's slowest, until its steel has left.
    pub timeline: Timeline,
    pub knots: Knots,
    /// Of the history itself.
    end_s: f64,
    spacing_s: f64,
    top_m_per_min: f64,
}

impl HorizonLayout {
    pub fn new(case: &Case, history: &Timeline) -> Self {
        let mut tracks = history.tracks().clone();
        let speed = &mut tracks.speed_m_per_min;
        let (start_s, end_s, slowest) =
            (speed.time_s[0], speed.end_s(), case.speeds().min_m_per_min);
        let top_m_per_min = speed.value.iter().copied().fold(slowest, f64::max);
        let transit_s = |speed_m_per_min: f64| 60.0 * case.strand().length_m / speed_m_per_min;
        let spacing_s =
            (transit_s(top_m_per_min) / KNOTS_PER_TRANSIT).clamp(SPACING_S[0], SPACING_S[1]);
        let spans = ((end_s - start_s) / spacing_s).ceil();
        // In quarters of a second, which print well.
        let even_s = |span: f64| start_s + (4.0 * (end_s - start_s) * span / spans).floor() / 4.0;

        let mut time_s = Vec::new();
        for span in (0..spans as u32).map(f64::from) {
            let change = age_change(case, history, [even_s(span), even_s(span + 1.0)]);
            let parts = 1u32 << BRISK.iter().filter(|&&least| change > least).count();
            time_s.extend((0..parts).map(|part| even_s(span + f64::from(part) / f64::from(parts))));
        }
        time_s.push(end_s);
        time_s.dedup();
        // The steel that is still liquid at the end must go on, to show where it freezes.
        let last_m_per_min = speed.at(end_s).max(slowest);
        let after_s = std::iter::successors(Some(spacing_s), |after_s| Some(2.0 * after_s));
        time_s.extend(
            after_s
                .take_while(|&later_s| later_s < transit_s(last_m_per_min))
                .map(|later_s| end_s + later_s),
        );
        speed.time_s.push(end_s);
        speed.value.push(last_m_per_min);

        let mut layout = Self {
            timeline: Timeline::new(case, tracks),
            knots: Knots {
                weights_s: Vec::new(),
                time_s,
                form: Form::Ramps,
            },
            end_s,
            spacing_s,
            top_m_per_min,
        };
        let time_s = &layout.knots.time_s;
        layout.knots.weights_s = (0..time_s.len())
            .map(|knot| layout.weight_s(time_s, knot))
            .collect();
        layout
    }

    /// The history's own rows, and the watched times that are clear of them.
    pub fn rows_s(&self, history_s: &[f64]) -> Vec<f64> {
        let is_clear = |time_s: &f64| {
            let next = history_s.partition_point(|&row_s| row_s < time_s - CLEAR_S);
            history_s
                .get(next)
                .is_some_and(|&row_s| row_s > time_s + CLEAR_S)
        };
        let mut rows_s = Vec::from_iter(self.watched_s().into_iter().filter(is_clear));
        rows_s.extend(history_s);
        rows_s.sort_by(f64::total_cmp);
        rows_s
    }

    /// The history's knots, and the times halfway between them.
    fn watched_s(&self) -> Vec<f64> {
        let spans = self.knots.time_s.windows(2);
        spans
            .flat_map(|ends| [ends[0].midpoint(ends[1]), ends[1]])
            .take_while(|&time_s| time_s <= self.end_s)
            .collect()
    }

    fn speed(&self) -> &Track {
        &self.timeline.tracks().speed_m_per_min
    }

    /// The time that one of these stands for.
    fn span_s(&self, time_s: &[f64], index: usize) -> f64 {
        let [before, after] = [index.saturating_sub(1), (index + 1).min(time_s.len() - 1)];
        ((time_s[after] - time_s[before]) / (after - before) as f64).min(self.spacing_s)
    }

    fn weight_s(&self, time_s: &[f64], index: usize) -> f64 {
        let pace = self.speed().at(time_s[index]) / self.top_m_per_min;
        self.span_s(time_s, index) * pace.max(LEAST_PACE)
    }

    /// A reading of each tracked place at about every watched time, and of the pool's end on
    /// every other slice. Places share a slice that passes each of them at such a time.
    pub fn samples(&self, scheduler: &Scheduler) -> (Vec<TrackedSlice>, Vec<Sample>) {
        let (case, timeline, watched_s) = (scheduler.case, &self.timeline, self.watched_s());
        let spacing_m = self.top_m_per_min * self.spacing_s / (60.0 * SLICES_PER_KNOT);
        let mut slice_set = SliceSet {
            timeline,
            casts: timeline.casts(),
            spacing_m,
            shared: BTreeMap::new(),
            slices: Vec::new(),
        };
        // What a slice met before the first row is known, and usual casting may sit on its limits.
        let back_off_share =
            |coordinate_m: f64, to_m: f64| (1.0 + 2.0 * coordinate_m / to_m).clamp(0.0, 1.0);
        let mut samples = Vec::new();
        for (index, tracked) in scheduler.tracked.iter().enumerate() {
            if !tracked.counts(case, false) {
                continue;
            }
            let mut add =
                |slice: Option<usize>, weight_s: f64, aim_share: f64, back_off_share: f64| {
                    samples.extend(slice.map(|slice| Sample {
                        slice,
                        tracked: index,
                        weight_s,
                        aim_share,
                        is_settled: false,
                        back_off_share,
                        offsets: Offsets::default(),
                    }));
                };
            let Some(position_m) = tracked.position_m else {
                let ends_m = [-case.strand().length_m, timeline.cast_m(self.end_s)];
                let [first, last] = ends_m.map(|coordinate_m| (coordinate_m / spacing_m) as i64);
                for count in first..=last {
                    let coordinate_m = count as f64 * spacing_m;
                    // The steel behind a stop freezes last, so each of those slices is followed.
                    let is_slow = self
                        .speed()
                        .at(timeline.time_s(coordinate_m - 2.0 * spacing_m))
                        < 0.5 * self.top_m_per_min;
                    let every = if is_slow { 1 } else { 2 };
                    if count % i64::from(every) == 0 {
                        let weight_s = f64::from(every) * self.spacing_s / SLICES_PER_KNOT;
                        add(
                            slice_set.shared(count, End::Exit),
                            weight_s,
                            1.0,
                            back_off_share(coordinate_m, -ends_m[0]),
                        );
                    }
                }
                continue;
            };
            for (watch, &time_s) in watched_s.iter().enumerate() {
                let station = tracked.station;
                let coordinate = timeline.coordinate(position_m, time_s);
                let count = (coordinate.cast_m / spacing_m).round();
                let there_s = timeline.time_s(count * spacing_m + position_m);
                let slice = match (there_s - time_s).abs() < 0.5 * self.span_s(&watched_s, watch) {
                    true => slice_set.shared(
                        count as i64,
                        End::Visit {
                            station,
                            time_s: there_s,
                        },
                    ),
                    false => slice_set.lone(coordinate, End::Visit { station, time_s }),
                };
                let pace = self.speed().at(time_s) / self.top_m_per_min;
                add(
                    slice,
                    self.weight_s(&watched_s, watch),
                    (pace.max(LEAST_PACE_OF_AIMS) / LEAST_PACE).min(1.0),
                    back_off_share(coordinate.cast_m, position_m),
                );
            }
        }
        (slice_set.slices, samples)
    }
}

/// The most that the steel's age at a zone's end changes between two times, as a share of it.
fn age_change(case: &Case, history: &Timeline, ends_s: [f64; 2]) -> f64 {
    let change = |zone: &Zone| {
        let age_s =
            |time_s: f64| time_s - history.time_s(history.coordinate(zone.end_m, time_s).cast_m);
        (age_s(ends_s[1]) / age_s(ends_s[0])).ln().abs()
    };
    // There is no age where an empty machine has no steel yet.
    case.zones()
        .iter()
        .map(change)
        .filter(|change| change.is_finite())
        .fold(0.0, f64::max)
}

/// The slices that have been asked for. Each method gives one's index, unless it is no steel.
struct SliceSet<'a> {
    timeline: &'a Timeline,
    casts: Vec<std::ops::RangeInclusive<f64>>,
    spacing_m: f64,
    /// By their coordinates, in spacings.
    shared: BTreeMap<i64, usize>,
    slices: Vec<TrackedSlice>,
}

impl SliceSet<'_> {
    fn lone(&mut self, coordinate: MaterialCoordinate, end: End) -> Option<usize> {
        self.casts
            .iter()
            .find(|cast| cast.contains(&coordinate.cast_m))?;
        self.slices.push(TrackedSlice {
            coordinate,
            saved: None,
            end,
        });
        Some(self.slices.len() - 1)
    }

    /// It goes as far as anyone needs it to.
    fn shared(&mut self, count: i64, end: End) -> Option<usize> {
        let Some(&index) = self.shared.get(&count) else {
            let coordinate = MaterialCoordinate {
                cast_m: count as f64 * self.spacing_m,
                anchor_s: self.timeline.end_s(),
            };
            let index = self.lone(coordinate, end)?;
            self.shared.insert(count, index);
            return Some(index);
        };
        let reach = |end: End| match end {
            End::Visit { station, .. } => station,
            _ => usize::MAX,
        };
        let known = &mut self.slices[index].end;
        *known = std::cmp::max_by_key(*known, end, |&end| reach(end));
        Some(index)
    }
}
