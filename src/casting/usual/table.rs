//! The spray table that plants follow through a slowdown, made for the schedule's own aims.

use serde::{Deserialize, Serialize};

use crate::case::{Case, Zone};
use crate::optimizer::{
    Before, Form, Horizon, Knots, Offsets, Sample, Scheduler, TrackedSlice, Valves,
};
use crate::options::Error;
use crate::strand::{End, Episode, Evaluator, MaterialCoordinate, Setting};

/// Across the machine's range.
const STEPS: u32 = 13;
/// A stop ages the steel beyond what the slowest casting does. These are shares of that speed.
const BELOW_RANGE: [f64; 2] = [0.4, 0.7];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(in crate::casting) struct CoolingTable {
    /// Rising from 0, where every loop is at its least.
    speeds_m_per_min: Vec<f64>,
    /// Per speed and loop.
    cooling: Vec<Vec<f64>>,
}

impl CoolingTable {
    /// Each row is a schedule of one knot. A loop that no reading cares for goes with the speed.
    pub(super) fn new(
        scheduler: &Scheduler,
        fine: &Evaluator,
        usual: &Setting,
    ) -> Result<Self, Error> {
        let case = scheduler.case;
        let (slowest, fastest) = (case.speeds().min_m_per_min, case.speeds().max_m_per_min);
        let even = (0..=STEPS)
            .map(|step| slowest + (fastest - slowest) * f64::from(step) / f64::from(STEPS));
        let mut speeds = Vec::from_iter(
            BELOW_RANGE
                .map(|share| share * slowest)
                .into_iter()
                .chain(even),
        );
        speeds.retain(|speed| (speed / usual.speed_m_per_min - 1.0).abs() > 0.01);
        speeds.push(usual.speed_m_per_min);
        speeds.sort_by(f64::total_cmp);
        speeds.dedup();

        let mut rows = Vec::from_iter(speeds.iter().map(|&speed| steady(scheduler, usual, speed)));
        scheduler.solve(fine, &mut rows, |_| {})?;
        let least = Vec::from_iter(case.loops().iter().map(|spray_loop| spray_loop.min));
        let found = rows.into_iter().flat_map(|row| row.cooling);
        Ok(Self {
            speeds_m_per_min: [0.0].into_iter().chain(speeds).collect(),
            cooling: [least].into_iter().chain(found).collect(),
        })
    }

    /// Reads each zone's loops at a speed of its own.
    pub fn at(&self, case: &Case, speed_m_per_min: impl Fn(&Zone) -> f64) -> Vec<f64> {
        let speeds = &self.speeds_m_per_min;
        let of_zone = |zone: &Zone| {
            let speed = speed_m_per_min(zone);
            let row = speeds[1..speeds.len() - 1].partition_point(|&known| known <= speed);
            let share = ((speed - speeds[row]) / (speeds[row + 1] - speeds[row])).min(1.0);
            zone.loops.clone().map(move |index| {
                let spray_loop = &case.loops()[index];
                let [slower, faster] =
                    [row, row + 1].map(|row| spray_loop.level(self.cooling[row][index]));
                spray_loop.setting(slower + share * (faster - slower))
            })
        };
        case.zones().iter().flat_map(of_zone).collect()
    }

    /// Reads it at the speed that would have given the steel its age, this share of the way
    /// through each zone. Where `age_s` finds no steel, the present speed stands in.
    pub fn at_effective_speed(
        &self,
        case: &Case,
        share: f64,
        present_m_per_min: f64,
        age_s: impl Fn(f64) -> Option<f64>,
    ) -> Vec<f64> {
        self.at(case, |zone| {
            let position_m = zone.start_m + share * (zone.end_m - zone.start_m);
            let age_s = age_s(position_m).filter(|&age_s| age_s > 0.0);
            age_s.map_or(present_m_per_min, |age_s| 60.0 * position_m / age_s)
        })
    }
}

fn steady(scheduler: &Scheduler, usual: &Setting, speed_m_per_min: f64) -> Horizon {
    let (case, valves) = (scheduler.case, Valves::of(scheduler.case).without_gaps());
    let share = speed_m_per_min / usual.speed_m_per_min;
    let scaled = Vec::from_iter(usual.cooling.iter().map(|setting| share * setting));
    let setting = Setting::new(speed_m_per_min, valves.settle(&scaled));
    let counting = (0..scheduler.tracked.len())
        .filter(|&tracked| scheduler.tracked[tracked].counts(case, false));
    let sample = |tracked| Sample {
        slice: 0,
        tracked,
        weight_s: 1.0,
        aim_share: 1.0,
        is_settled: false,
        back_off_share: 1.0,
        offsets: Offsets::default(),
    };
    Horizon {
        timeline: Episode::steady(case, &setting, None).timeline,
        knots: Knots {
            time_s: vec![0.0],
            weights_s: vec![1.0],
            form: Form::Ramps,
        },
        valves,
        before: Before::Free,
        reference: vec![setting.cooling.clone()],
        floors: Vec::new(),
        cooling: vec![setting.cooling],
        slices: vec![TrackedSlice {
            coordinate: MaterialCoordinate::default(),
            saved: None,
            end: End::Exit,
        }],
        samples: counting.map(sample).collect(),
    }
}
