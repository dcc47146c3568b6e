//! Where a history's knots go, and which slices are read for them.

use std::collections::BTreeMap;

use crate::case::Case;
use crate::optimizer::{Form, Knots, Offsets, Sample, Scheduler, Traveller};
use crate::strand::{End, Label, Timeline, Track, Tracks};

/// Knots in the time that the steel takes through the machine at the history's top speed, and
/// the range of their spacing.
const KNOTS_PER_TRANSIT: f64 = 40.0;
const SPACING_S: [f64; 2] = [8.0, 30.0];
/// While the speed changes by this share of its top in one spacing, knots are twice as dense.
const BRISK: f64 = 0.04;
/// Slices poured in one spacing at that speed. Between them, the one that is needed is poured too.
const SLICES_PER_KNOT: f64 = 4.0;
/// A reading counts by the strand that passes it, but never less than at this share of the top
/// speed, since steel that stands is cooled too.
const LEAST_PACE: f64 = 0.3;

pub(super) struct Layout {
    /// The history, and then its last speed, or the machine's slowest, until its steel has left.
    pub timeline: Timeline,
    pub knots: Knots,
    /// Of the history itself.
    end_s: f64,
    spacing_s: f64,
    top_m_per_min: f64,
}

impl Layout {
    pub fn new(case: &Case, mut tracks: Tracks) -> Self {
        let speed = &mut tracks.speed_m_per_min;
        let (start_s, end_s, slowest) =
            (speed.time_s[0], speed.end_s(), case.speeds().min_m_per_min);
        let top_m_per_min = speed.value.iter().copied().fold(slowest, f64::max);
        let transit_s = |speed_m_per_min: f64| 60.0 * case.strand().length_m / speed_m_per_min;
        let spacing_s =
            (transit_s(top_m_per_min) / KNOTS_PER_TRANSIT).clamp(SPACING_S[0], SPACING_S[1]);
        let spans = ((end_s - start_s) / spacing_s).ceil();
        let even_s = |span: f64| start_s + (end_s - start_s) * span / spans;

        let mut time_s = Vec::new();
        for span in (0..spans as u32).map(f64::from) {
            let change = (speed.at(even_s(span + 1.5)) - speed.at(even_s(span - 0.5))).abs();
            time_s.push(even_s(span));
            time_s.extend((change > 2.0 * BRISK * top_m_per_min).then(|| even_s(span + 0.5)));
        }
        time_s.push(end_s);
        // Without what follows, the last knots would spend the steel that is still in the machine.
        let last_m_per_min = speed.at(end_s).max(slowest);
        let after_s = std::iter::successors(Some(spacing_s), |after_s| Some(2.0 * after_s));
        time_s.extend(
            after_s
                .take_while(|&own| own < transit_s(last_m_per_min))
                .map(|own| end_s + own),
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

    /// The knots, and the times halfway between them.
    pub fn watched_s(&self) -> Vec<f64> {
        let spans = self.knots.time_s.windows(2);
        spans
            .flat_map(|ends| [ends[0].midpoint(ends[1]), ends[1]])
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
    /// slices one knot apart. Places share a slice that passes each of them at such a time.
    pub fn samples(&self, scheduler: &Scheduler) -> (Vec<Traveller>, Vec<Sample>) {
        let (case, timeline, watched_s) = (scheduler.case, &self.timeline, self.watched_s());
        let spacing_m = self.top_m_per_min * self.spacing_s / (60.0 * SLICES_PER_KNOT);
        let mut fleet = Fleet {
            timeline,
            casts: timeline.casts(),
            spacing_m,
            shared: BTreeMap::new(),
            travellers: Vec::new(),
        };
        let mut samples = Vec::new();
        for (index, tracked) in scheduler.tracked.iter().enumerate() {
            if !tracked.counts(case, false) {
                continue;
            }
            let mut add = |traveller: Option<usize>, weight_s: f64| {
                samples.extend(traveller.map(|traveller| Sample {
                    traveller,
                    tracked: index,
                    weight_s,
                    is_settled: false,
                    offsets: Offsets::default(),
                }));
            };
            let Some(position_m) = tracked.position_m else {
                let ends_m = [-case.strand().length_m, timeline.cast_m(self.end_s)];
                let [first, last] = ends_m.map(|label_m| (label_m / spacing_m) as i64);
                for count in (first..=last).step_by(SLICES_PER_KNOT as usize) {
                    add(fleet.shared(count, End::Exit), self.spacing_s);
                }
                continue;
            };
            for (watch, &time_s) in watched_s.iter().enumerate() {
                let station = tracked.station;
                let label = timeline.label(position_m, time_s);
                let count = (label.cast_m / spacing_m).round();
                let there_s = timeline.time_s(count * spacing_m + position_m);
                let traveller =
                    match (there_s - time_s).abs() < 0.5 * self.span_s(&watched_s, watch) {
                        true => fleet.shared(
                            count as i64,
                            End::Visit {
                                station,
                                time_s: there_s,
                            },
                        ),
                        false => fleet.lone(label, End::Visit { station, time_s }),
                    };
                add(traveller, self.weight_s(&watched_s, watch));
            }
        }
        (fleet.travellers, samples)
    }
}

/// The slices that have been asked for. Each method gives one's index, unless it is no steel.
struct Fleet<'a> {
    timeline: &'a Timeline,
    casts: Vec<std::ops::RangeInclusive<f64>>,
    spacing_m: f64,
    /// By their labels, in spacings.
    shared: BTreeMap<i64, usize>,
    travellers: Vec<Traveller>,
}

impl Fleet<'_> {
    fn lone(&mut self, label: Label, end: End) -> Option<usize> {
        self.casts
            .iter()
            .find(|cast| cast.contains(&label.cast_m))?;
        self.travellers.push(Traveller {
            label,
            saved: None,
            end,
        });
        Some(self.travellers.len() - 1)
    }

    /// It goes as far as anyone needs it to.
    fn shared(&mut self, count: i64, end: End) -> Option<usize> {
        let Some(&index) = self.shared.get(&count) else {
            let label = Label {
                cast_m: count as f64 * self.spacing_m,
                anchor_s: self.timeline.end_s(),
            };
            let index = self.lone(label, end)?;
            self.shared.insert(count, index);
            return Some(index);
        };
        let reach = |end: End| match end {
            End::Visit { station, .. } => station,
            _ => usize::MAX,
        };
        let known = &mut self.travellers[index].end;
        *known = std::cmp::max_by_key(*known, end, |&own| reach(own));
        Some(index)
    }
}
