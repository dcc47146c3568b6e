//! One history: the ways of setting its water, and what the fine mesh makes of each.

use super::layout::HorizonLayout;
use crate::case::{Case, Practice};
use crate::casting::reading::LimitReading;
use crate::casting::replay::summaries;
use crate::casting::usual::OperatingPoint;
use crate::optimizer::{Before, Horizon, Scheduler, Valves};
use crate::options::{Error, Options};
use crate::strand::{Breach, Departure, Evaluator, Sampling, Sweep, Timeline, Track};

/// Plants take a zone's age at its middle. Where limits sit at the zones' ends a later place can
/// do better, so the baseline is the best of these shares of the way.
const AGE_SHARES: [f64; 3] = [0.5, 0.75, 1.0];

/// One way of setting the water through a history, and what the fine mesh makes of it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Schedule {
    /// Per loop, its setting at each row. It is linear in between.
    pub cooling: Vec<Vec<f64>>,
    /// The temperature limits' departure from their aims, over each metre that passes them.
    pub rms_k: f64,
    /// The largest such departure.
    pub worst_k: f64,
    /// Per limit that is a temperature, its departure at each row: along a stretch the largest.
    pub departures_k: Vec<Option<Vec<f64>>>,
    /// Per limit, its reading at each row, as in a replay.
    pub readings: Vec<Vec<f64>>,
    /// Each limit at the last row, with its extremes over the history as the upset.
    pub limits: Vec<LimitReading>,
    /// The strand to inspect, which went beyond a limit's upset tolerance.
    pub breaches: Vec<Breach>,
    /// The strand that left a limit's steady window, as a replay lists it.
    pub outside_window: Vec<Breach>,
    /// It is infinite if it passed the exit.
    pub(crate) longest_pool_m: f64,
}

pub(super) struct TransitionProblem<'a> {
    pub case: &'a Case,
    pub operating_point: &'a OperatingPoint,
    /// The cooling at the first row.
    pub opening: Vec<f64>,
    pub timeline: &'a Timeline,
    pub rows_s: &'a [f64],
    pub fine: &'a Evaluator<'a>,
    pub options: &'a Options,
}

impl TransitionProblem<'_> {
    pub fn effective(&self, timeline: &Timeline, share: f64, time_s: f64) -> Vec<f64> {
        let (casts, speed) = (
            timeline.casts(),
            timeline.tracks().speed_m_per_min.at(time_s),
        );
        let age_s = |position_m: f64| {
            let coordinate_m = timeline.coordinate(position_m, time_s).cast_m;
            let is_steel = casts.iter().any(|cast| cast.contains(&coordinate_m));
            is_steel.then(|| time_s - timeline.time_s(coordinate_m))
        };
        self.operating_point
            .table
            .at_effective_speed(self.case, share, speed, age_s)
    }

    /// The problem, starting from the best table at the effective speed, and that table's share.
    pub fn best_table(
        &self,
        scheduler: &Scheduler,
        layout: &HorizonLayout,
    ) -> Result<(Horizon, f64), Error> {
        let (slices, samples) = layout.samples(scheduler);
        let speed = &layout.timeline.tracks().speed_m_per_min;
        let floors = |&time_s: &f64| self.operating_point.floors(self.case, speed.at(time_s));
        let mut blank = Horizon {
            floors: layout.knots.time_s.iter().map(floors).collect(),
            timeline: layout.timeline.clone(),
            knots: layout.knots.clone(),
            valves: Valves::of(self.case).without_gaps(),
            before: Before::Given,
            reference: Vec::new(),
            cooling: vec![self.opening.clone()],
            slices,
            samples,
        };
        let mut best = (f64::INFINITY, AGE_SHARES[0], Vec::new());
        for share in AGE_SHARES {
            let at = |&time_s: &f64| self.effective(&layout.timeline, share, time_s);
            blank.cooling = blank.feasible(&Vec::from_iter(layout.knots.time_s.iter().map(at)));
            blank.reference.clone_from(&blank.cooling);
            let cost = scheduler.cost(&blank)?;
            if cost < best.0 || best.2.is_empty() {
                best = (cost, share, blank.cooling.clone());
            }
        }
        (blank.reference, blank.cooling) = (best.2.clone(), best.2);
        Ok((blank, best.1))
    }

    pub fn propose(&self, wanted: impl Fn(f64) -> Vec<f64>) -> Result<Schedule, Error> {
        self.replay(Valves::of(self.case), self.opening.clone(), wanted)
    }

    /// What the plant does today, even where that is a trickle.
    pub fn on_curves(&self, practice: &Practice) -> Result<Schedule, Error> {
        let speed = &self.timeline.tracks().speed_m_per_min;
        let wanted = |time_s: f64| practice.cooling(self.case.loops(), speed.at(time_s));
        let valves = Valves::of(self.case).without_gaps();
        let opening = valves.settle(&wanted(self.rows_s[0]));
        self.replay(valves, opening, wanted)
    }

    /// What the valves make of `wanted` at each row, and what that does to the strand.
    fn replay(
        &self,
        valves: Valves,
        opening: Vec<f64>,
        wanted: impl Fn(f64) -> Vec<f64>,
    ) -> Result<Schedule, Error> {
        let mut rows = vec![opening];
        for ends_s in self.rows_s.windows(2) {
            let before = &rows[rows.len() - 1];
            let (span_s, speed) = (
                ends_s[1] - ends_s[0],
                &self.timeline.tracks().speed_m_per_min,
            );
            let floors = self.operating_point.floors(self.case, speed.at(ends_s[1]));
            let valves = valves.keeping(&floors, before, span_s);
            rows.push(valves.follow_rounded(before, &wanted(ends_s[1]), span_s));
        }
        let of_loop = |index: usize| Vec::from_iter(rows.iter().map(|row| row[index]));
        let cooling = Vec::from_iter((0..self.opening.len()).map(of_loop));
        let tracks = cooling
            .iter()
            .map(|settings| Track::new(self.rows_s, settings.clone()));
        let sweep = Sweep {
            evaluator: self.fine,
            timeline: &self.timeline.with_cooling(self.case, tracks.collect()),
            rows_s: self.rows_s,
            sampling: Sampling::LOG,
            from: None,
            aims: Some(&self.operating_point.aims),
        };
        let mut swept = sweep.run(|_| self.options.go_on())?;
        let all = swept.departures.iter().flatten();
        let (rms_k, worst_k) = (
            Departure::rms_k(all.clone()),
            all.fold(0.0, |worst, departure| departure.worst_k.max(worst)),
        );
        let [.., pool_m] = &swept.pools_m;
        let longest_pool_m = pool_m.iter().copied().fold(0.0, f64::max);
        let limits = summaries(self.case, &swept);
        swept.channels.truncate(limits.len());
        Ok(Schedule {
            cooling,
            rms_k,
            worst_k,
            departures_k: swept
                .departures
                .into_iter()
                .map(|departure| Some(departure?.at_rows_k))
                .collect(),
            readings: swept.channels,
            limits,
            breaches: swept.beyond_tolerance,
            outside_window: swept.breaches,
            longest_pool_m,
        })
    }
}
