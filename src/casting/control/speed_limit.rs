//! The fastest steady speed that keeps every limit, with the loops as they now are.

use serde::{Deserialize, Serialize};

use super::delivery::Delivery;
use crate::case::{Case, Loop, Scenario};
use crate::optimizer::{Accuracy, Bounds, Decisions, PlanTest, Runner, conclude, nominal};
use crate::options::{Error, Options};
use crate::strand::{CpuEngines, Setting};

/// It is found anew when a loop's most cooling has changed by this share of its range, or the pour by so much.
const STALE_LEVEL: f64 = 0.01;
const STALE_POUR_K: f64 = 2.0;

/// All that the limit depends on.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Condition {
    /// Both per loop.
    pub deliveries: Vec<Delivery>,
    pub efficiency: Vec<f64>,
    pub pour_c: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct SpeedLimit {
    /// Where the last search ended, and the next starts.
    speed_m_per_min: f64,
    pub cooling: Vec<f64>,
    holds: bool,
    /// `None` if that search was cut short.
    found_for: Option<Condition>,
}

impl Condition {
    pub fn sound(case: &Case) -> Self {
        Self {
            deliveries: vec![Delivery::SOUND; case.loops().len()],
            efficiency: case
                .loops()
                .iter()
                .map(|spray_loop| spray_loop.efficiency)
                .collect(),
            pour_c: case.strand().pour_temperature_c,
        }
    }

    fn is_near(&self, other: &Self, case: &Case) -> bool {
        let is_alike = |(index, spray_loop): (usize, &Loop)| {
            let most = |of: &Self| {
                of.efficiency[index] * spray_loop.level(of.deliveries[index].of(spray_loop.max))
            };
            (most(self) - most(other)).abs() < STALE_LEVEL
        };
        case.loops().iter().enumerate().all(is_alike)
            && (self.pour_c - other.pour_c).abs() < STALE_POUR_K
    }

    fn as_failure(&self, case: &Case) -> Scenario {
        let loops = self.deliveries.iter().zip(case.loops());
        Scenario {
            supply: loops.map(|(delivery, of)| delivery.supply(of)).collect(),
            ..self.as_trim(case)
        }
    }

    /// Its efficiencies alone.
    pub fn as_trim(&self, case: &Case) -> Scenario {
        let mut failure = Scenario::harmless(case.loops().len());
        for (index, spray_loop) in case.loops().iter().enumerate() {
            if spray_loop.efficiency > 0.0 {
                failure.efficiency[index] = self.efficiency[index] / spray_loop.efficiency;
            }
        }
        failure
    }
}

impl SpeedLimit {
    /// Of the machine as the case has it.
    pub fn new(case: &Case, options: &Options) -> Result<Self, Error> {
        let cpu_engines = CpuEngines::new(&options.engine);
        let runner = Runner::new(case, options, &cpu_engines)?;
        let start = nominal(&runner)?.plan().clone();
        let limit = Self::sought(case, &start, &Condition::sound(case), options)?;
        options.go_on().map(|()| limit)
    }

    /// A search that runs out of time goes on at the next line.
    pub fn renew(&mut self, case: &Case, now: &Condition, options: &Options) -> Result<(), Error> {
        self.found_for.take_if(|known| !known.is_near(now, case));
        if self.found_for.is_none() {
            let start = Setting::new(self.speed_m_per_min, self.cooling.clone());
            *self = Self::sought(&case.poured_at(now.pour_c), &start, now, options)?;
        }
        Ok(())
    }

    fn sought(
        case: &Case,
        start: &Setting,
        condition: &Condition,
        options: &Options,
    ) -> Result<Self, Error> {
        let (cpu_engines, failure) = (CpuEngines::new(&options.engine), condition.as_failure(case));
        let runner = Runner::new(case, options, &cpu_engines)?;
        let bounds = Bounds::under(case, &failure);
        let decisions = Decisions::steady(case, bounds, start)
            .ignoring_practice()
            .testing(PlanTest::Under(failure))
            .to(Accuracy::Verified);
        let mut sought = [runner.task(decisions, None)];
        runner.begin("the speed limit", 0.0..1.0);
        conclude(&runner, &mut sought)?;
        let plan = sought[0].plan();
        Ok(Self {
            speed_m_per_min: plan.speed_m_per_min,
            cooling: plan.cooling.clone(),
            holds: sought[0].keeps_limits(),
            found_for: (!runner.was_stopped()).then(|| condition.clone()),
        })
    }

    /// The limit, or why there is none.
    pub fn m_per_min(&self) -> Result<f64, &'static str> {
        let found = self
            .found()
            .ok_or("the speed limit is still being sought")?;
        found.ok_or("no steady speed was found that keeps every limit")
    }

    /// `None` while it is being sought, and then the limit if there is one.
    pub fn found(&self) -> Option<Option<f64>> {
        self.found_for
            .as_ref()
            .map(|_| self.holds.then_some(self.speed_m_per_min))
    }

    /// Another that has yet to be sought, from where this one ended.
    pub fn as_start(&self) -> Self {
        Self {
            found_for: None,
            ..self.clone()
        }
    }

    /// Even if it does not hold, it is the nearest to doing so.
    pub fn nearest_m_per_min(&self) -> f64 {
        self.speed_m_per_min
    }
}
