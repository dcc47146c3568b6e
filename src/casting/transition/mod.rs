//! Water for a known history of speeds, beside what a plant's spray table would do.

mod history;
mod layout;

pub use history::SpeedHistory;

use super::reading::LimitReading;
use super::replay::summaries;
use super::usual::{OperatingPoint, UsualCasting};
use crate::case::{Case, Practice};
use crate::optimizer::{Before, Horizon, Scheduler, Valves};
use crate::options::{Error, Options};
use crate::strand::{
    Breach, Departure, Detail, Discretization, Evaluator, Sampling, Setting, Sweep, Timeline, Track,
};
use layout::HorizonLayout;

/// Plants take a zone's age at its middle. Where limits sit at the zones' ends a later place can
/// do better, so the baseline is the best of these shares of the way.
const AGE_SHARES: [f64; 3] = [0.5, 0.75, 1.0];

/// The result of [`transition`](crate::casting::transition()).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Transition {
    /// The history's rows, and the schedule's own between them.
    pub time_s: Vec<f64>,
    /// At each row.
    pub speed_m_per_min: Vec<f64>,
    /// Likewise, if the history gave it.
    pub pour_temperature_c: Option<Vec<f64>>,
    /// Likewise, if it is not always on.
    pub pouring: Option<Vec<bool>>,
    /// The steady casting whose readings are aimed at, where a limit has no target.
    pub usual: Setting,
    /// The optimum.
    pub schedule: Schedule,
    /// A spray table, read at the present speed.
    pub spray_table: Schedule,
    /// The same table, read at the speed that the age of each zone's steel implies.
    pub effective_speed: Schedule,
    /// The plant's own curves, read at the present speed, if the case has a practice.
    pub practice: Option<Schedule>,
    /// Doubts that the user should see.
    pub warnings: Vec<String>,
}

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

/// Finds each loop's setting over time that keeps the strand nearest its aims, and inside its
/// limits as their upset tolerances widen them.
pub fn transition(
    case: &Case,
    history: &SpeedHistory,
    usual: &UsualCasting,
    options: &Options,
) -> Result<Transition, Error> {
    options.check(case)?;
    usual.check(case)?;
    let log = &history.0;
    let timeline = Timeline::new(case, log.opening_tracks(case)?);
    let fine = Evaluator::new(
        Discretization::new(case, Detail::Report, options.refinement),
        &options.engine,
    );
    let speeds = log.speed_m_per_min();
    let first_m_per_min = match log.starts_empty() {
        true => speeds
            .iter()
            .copied()
            .fold(case.speeds().min_m_per_min, f64::max),
        false => speeds[0],
    };
    let operating_point = OperatingPoint::new(&fine, usual, first_m_per_min, options)?;
    let layout = HorizonLayout::new(case, &timeline);
    let rows_s = layout.rows_s(log.time_s());
    let at_rows = |track: &Track| Vec::from_iter(rows_s.iter().map(|&row_s| track.at(row_s)));
    // With a knot at every row, as a replay of the schedule will have it.
    let mut tracks = timeline.tracks().clone();
    tracks.speed_m_per_min = Track::new(rows_s.clone(), at_rows(&tracks.speed_m_per_min));
    let timeline = Timeline::new(case, tracks);

    let job = TransitionProblem {
        case,
        opening: operating_point.opening(case, speeds[0]),
        operating_point: &operating_point,
        timeline: &timeline,
        rows_s: &rows_s,
        fine: &fine,
        options,
    };
    let scheduler = Scheduler::new(&fine.discretization, &operating_point.aims, options);
    let (horizon, share) = job.best_table(&scheduler, &layout)?;
    let mut horizons = [horizon];
    scheduler.solve(&fine, &mut horizons, |done| {
        options.progress(0.2 + 0.6 * done, "scheduling the water");
    })?;
    // The schedule so far says when each loop is on, and is then improved with the loops so switched.
    let ([horizon], valves) = (&mut horizons, Valves::of(case));
    if horizon
        .cooling
        .iter()
        .any(|knot| valves.has_any_in_gap(knot))
    {
        horizon.valves = valves;
        horizon.cooling = horizon.feasible(&horizon.cooling);
        scheduler.solve(&fine, &mut horizons, |_| {})?;
    }
    options.progress(0.8, "replaying");

    let tracks = timeline.tracks();
    let present = |time_s: f64| {
        operating_point
            .table
            .at(case, |_| tracks.speed_m_per_min.at(time_s))
    };
    let optimum = Vec::from_iter(
        (0..case.loops().len()).map(|of_loop| layout.knots.track(&horizons[0].cooling, of_loop)),
    );
    Ok(Transition {
        schedule: job.propose(|time_s| optimum.iter().map(|track| track.at(time_s)).collect())?,
        spray_table: job.propose(present)?,
        effective_speed: job.propose(|time_s| job.effective(&timeline, share, time_s))?,
        practice: case
            .practice()
            .map(|practice| job.on_curves(practice))
            .transpose()?,
        speed_m_per_min: tracks.speed_m_per_min.value.clone(),
        pour_temperature_c: log.has_pour().then(|| at_rows(&tracks.pour_c)),
        pouring: (tracks.pouring.value.contains(&0.0)).then(|| {
            at_rows(&tracks.pouring)
                .iter()
                .map(|&flag| flag > 0.0)
                .collect()
        }),
        usual: Setting::new(
            operating_point.speed_m_per_min,
            operating_point.cooling.clone(),
        ),
        warnings: Vec::from_iter(operating_point.warning.clone()),
        time_s: rows_s.clone(),
    })
}

struct TransitionProblem<'a> {
    case: &'a Case,
    operating_point: &'a OperatingPoint,
    /// The cooling at the first row.
    opening: Vec<f64>,
    timeline: &'a Timeline,
    rows_s: &'a [f64],
    fine: &'a Evaluator<'a>,
    options: &'a Options,
}

impl TransitionProblem<'_> {
    fn effective(&self, timeline: &Timeline, share: f64, time_s: f64) -> Vec<f64> {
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
    fn best_table(
        &self,
        scheduler: &Scheduler,
        layout: &HorizonLayout,
    ) -> Result<(Horizon, f64), Error> {
        let (slices, samples) = layout.samples(scheduler);
        let mut blank = Horizon {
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

    fn propose(&self, wanted: impl Fn(f64) -> Vec<f64>) -> Result<Schedule, Error> {
        self.replay(Valves::of(self.case), self.opening.clone(), wanted)
    }

    /// What the plant does today, even where that is a trickle.
    fn on_curves(&self, practice: &Practice) -> Result<Schedule, Error> {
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
            rows.push(valves.follow_rounded(before, &wanted(ends_s[1]), ends_s[1] - ends_s[0]));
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
