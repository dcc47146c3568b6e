//! Water for a known history of speeds, beside what a plant's spray table would do.

mod history;
mod layout;
mod problem;
mod ranking;
mod trade_off;

pub use history::SpeedHistory;
pub use problem::Schedule;
pub use trade_off::TradeOff;

use super::usual::{OperatingPoint, UsualCasting};
use crate::case::Case;
use crate::optimizer::Scheduler;
use crate::options::{Error, Options};
use crate::strand::{Detail, Discretization, Evaluator, Setting, Timeline, Track};
use layout::HorizonLayout;
use problem::TransitionProblem;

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
    /// The limits that the schedule breaks and one of those ways keeps, the gravest first.
    pub trade_offs: Vec<TradeOff>,
    /// Doubts that the user should see.
    pub warnings: Vec<String>,
}

/// Finds each loop's setting over time that keeps the strand nearest its aims, and inside its
/// limits as their upset tolerances widen them. Where they cannot all hold, safety comes before quality.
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
    let mut scheduler = Scheduler::new(&fine.discretization, &operating_point.aims, options);
    let (horizon, share) = job.best_table(&scheduler, &layout)?;

    let tracks = timeline.tracks();
    let present = |time_s: f64| {
        operating_point
            .table
            .at(case, |_| tracks.speed_m_per_min.at(time_s))
    };
    options.progress(0.1, "replaying the spray tables");
    let spray_table = job.propose(present)?;
    let effective_speed = job.propose(|time_s| job.effective(&timeline, share, time_s))?;
    let practice = case
        .practice()
        .map(|practice| job.on_curves(practice))
        .transpose()?;
    let baselines = Vec::from_iter(
        [&effective_speed, &spray_table]
            .into_iter()
            .chain(&practice),
    );
    let mut warnings = Vec::from_iter(operating_point.warning.clone());
    let schedule = job.no_worse_than(&baselines, &mut scheduler, horizon, &mut warnings)?;
    Ok(Transition {
        trade_offs: job
            .record(&schedule)
            .trade_offs(case, &job.records(&baselines)),
        schedule,
        spray_table,
        effective_speed,
        practice,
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
        warnings,
        time_s: rows_s.clone(),
    })
}
