//! Optimizes a schedule until no baseline keeps graver limits than it does.

use super::problem::{Schedule, TransitionProblem};
use super::trade_off::Record;
use crate::optimizer::{Horizon, Scheduler, Valves};
use crate::options::Error;
use crate::strand::Track;

/// A limit that was broken needlessly then costs this many times more, and one that nothing keeps so many times less.
const REPRICING: f64 = 10.0;
const MOST_REPRICINGS: usize = 2;
/// After that, the schedule is moved these shares of the way to the best baseline.
const RETREATS: [f64; 3] = [0.25, 0.5, 0.75];

impl TransitionProblem<'_> {
    pub fn record(&self, schedule: &Schedule) -> Record {
        Record::new(self.case, &schedule.breaches)
    }

    pub fn records(&self, schedules: &[&Schedule]) -> Vec<Record> {
        schedules
            .iter()
            .map(|schedule| self.record(schedule))
            .collect()
    }

    /// The optimum of `horizon`. If that stays worse than a baseline, the best baseline has its say, with a warning.
    pub fn no_worse_than(
        &self,
        baselines: &[&Schedule],
        scheduler: &mut Scheduler,
        mut horizon: Horizon,
        warnings: &mut Vec<String>,
    ) -> Result<Schedule, Error> {
        let (case, records) = (self.case, self.records(baselines));
        let needless = |schedule: &Schedule| self.record(schedule).needless(case, &records);
        let mut schedule = self.optimum(scheduler, &mut horizon)?;
        for _ in 0..MOST_REPRICINGS {
            let (dearer, cheaper) = (
                needless(&schedule),
                self.record(&schedule).lost(case, &records),
            );
            if dearer.is_empty() {
                break;
            }
            for tracked in &mut scheduler.tracked {
                let power = i32::from(dearer.contains(&tracked.limit))
                    - i32::from(cheaper.contains(&tracked.limit));
                tracked.priority *= REPRICING.powi(power);
            }
            schedule = self.optimum(scheduler, &mut horizon)?;
        }
        let best = baselines
            .iter()
            .min_by_key(|baseline| self.record(baseline));
        let Some((limit, &best)) = needless(&schedule).first().copied().zip(best) else {
            return Ok(schedule);
        };
        let warning = |how: &str| {
            format!(
                "the optimized schedule breaks {:?}, which a baseline keeps, so this one is {how}",
                case.limits()[limit].name
            )
        };
        for share in RETREATS {
            let between = self.between([&schedule, best], share)?;
            if needless(&between).is_empty() {
                warnings.push(warning(&format!(
                    "{} % of the way to the best baseline",
                    100.0 * share
                )));
                return Ok(between);
            }
        }
        warnings.push(warning("the best baseline"));
        Ok(best.clone())
    }

    fn optimum(&self, scheduler: &Scheduler, horizon: &mut Horizon) -> Result<Schedule, Error> {
        let progress = |done: f64| {
            self.options
                .progress(0.3 + 0.6 * done, "scheduling the water")
        };
        scheduler.solve(self.fine, std::slice::from_mut(horizon), progress)?;
        // The schedule so far says when each loop is on, and is then improved with the loops so switched.
        let valves = Valves::of(self.case);
        if horizon
            .cooling
            .iter()
            .any(|knot| valves.has_any_in_gap(knot))
        {
            horizon.valves = valves;
            horizon.cooling = horizon.feasible(&horizon.cooling);
            scheduler.solve(self.fine, std::slice::from_mut(horizon), |_| {})?;
        }
        self.options.progress(0.9, "replaying");
        let loops = 0..self.case.loops().len();
        let tracks =
            Vec::from_iter(loops.map(|of_loop| horizon.knots.track(&horizon.cooling, of_loop)));
        self.propose(|time_s| tracks.iter().map(|track| track.at(time_s)).collect())
    }

    /// This share of the way from the first to the second.
    fn between(&self, [from, to]: [&Schedule; 2], share: f64) -> Result<Schedule, Error> {
        let blend = |(from, to): (&Vec<f64>, &Vec<f64>)| {
            let rows = from
                .iter()
                .zip(to)
                .map(|(from, to)| from + share * (to - from));
            Track::new(self.rows_s, Vec::from_iter(rows))
        };
        let tracks = Vec::from_iter(from.cooling.iter().zip(&to.cooling).map(blend));
        self.propose(|time_s| tracks.iter().map(|track| track.at(time_s)).collect())
    }
}
