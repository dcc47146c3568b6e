//! What an operator sets.

use crate::case::{Case, CoolingUnit, CurveTable, Loop, Scenario};
use crate::input::{InputError, quoted, quoted_list};

/// One speed, and one cooling setting per loop.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Setting {
    /// The casting speed.
    pub speed_m_per_min: f64,
    /// What is set, in each loop's own unit. A failed loop may deliver less.
    pub cooling: Vec<f64>,
}

/// Cooling as a user gives it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum GivenCooling {
    /// One setting for each loop, in the case's order.
    InOrder(Vec<f64>),
    /// Settings by their loops' names. The practice stands in for the rest.
    Named(Vec<(String, f64)>),
}

impl GivenCooling {
    /// One setting for each loop. The speed is needed only to read a practice.
    pub(crate) fn at(
        self,
        case: &Case,
        speed_m_per_min: Option<f64>,
    ) -> Result<Vec<f64>, InputError> {
        let named = match self {
            Self::InOrder(cooling) => return Ok(cooling),
            Self::Named(named) => named,
        };
        let loops = case.loops();
        let names = || loops.iter().map(|of| of.name.as_str());
        let refuse = |problem: String| {
            InputError::new(
                "cooling",
                format!("{problem}; the loops are {}", quoted_list(names())),
            )
        };
        let mut given = vec![None; loops.len()];
        for (name, setting) in named {
            let of_loop = loops.iter().position(|of| of.is_named(&name));
            let of_loop =
                of_loop.ok_or_else(|| refuse(format!("there is no loop {}", quoted(&name))))?;
            if given[of_loop].replace(setting).is_some() {
                return Err(refuse(format!("{} is given twice", quoted(&name))));
            }
        }
        let setting = |(of_loop, of): (usize, &Loop)| {
            let on_curve = case.practice().map(|practice| {
                practice.setting(
                    loops,
                    of_loop,
                    speed_m_per_min.unwrap_or(practice.speed_m_per_min),
                )
            });
            given[of_loop]
                .or(on_curve)
                .or(of.is_dry().then_some(0.0))
                .ok_or_else(|| {
                    refuse(format!(
                        "it lacks {}, and the case has no [practice] to take that from",
                        quoted(&of.name)
                    ))
                })
        };
        loops.iter().enumerate().map(setting).collect()
    }
}

impl Setting {
    /// A setting to simulate.
    pub fn new(speed_m_per_min: f64, cooling: impl Into<Vec<f64>>) -> Self {
        Self {
            speed_m_per_min,
            cooling: cooling.into(),
        }
    }

    /// A setting as a user gives it. The case's practice stands in for the speed, and for any loops that are left out.
    pub fn given(
        case: &Case,
        speed_m_per_min: Option<f64>,
        cooling: Option<GivenCooling>,
    ) -> Result<Self, InputError> {
        let speed_m_per_min = speed_m_per_min
            .or(case.practice().map(|practice| practice.speed_m_per_min))
            .ok_or_else(|| {
                InputError::new(
                    "speed",
                    "it must be given, since the case has no [practice]",
                )
            })?;
        let cooling = cooling.unwrap_or(GivenCooling::Named(Vec::new()));
        Ok(Self::new(
            speed_m_per_min,
            cooling.at(case, Some(speed_m_per_min))?,
        ))
    }

    /// The practice at its usual speed, if the case has one.
    pub(crate) fn usual(case: &Case) -> Option<Self> {
        Self::on_curves(case, case.practice()?.speed_m_per_min)
    }

    /// The practice at any speed.
    pub(crate) fn on_curves(case: &Case, speed_m_per_min: f64) -> Option<Self> {
        let cooling = case.practice()?.cooling(case.loops(), speed_m_per_min);
        Some(Self::new(speed_m_per_min, cooling))
    }

    /// One for each row of the curves.
    pub(crate) fn of_rows(curves: &CurveTable) -> Vec<Self> {
        let rows = curves.speeds_m_per_min.iter().zip(&curves.cooling);
        Vec::from_iter(rows.map(|(&speed, cooling)| Self::new(speed, cooling.clone())))
    }

    /// Of one strand, if the case gives its section.
    pub(crate) fn tonnes_per_hour(&self, case: &Case) -> Option<f64> {
        Some(case.strand().shape.kg_per_min(self.speed_m_per_min)? * 60.0 / 1e3)
    }

    /// The value of a control. Control 0 is the speed, and the loops follow.
    pub(crate) fn control(&self, control: usize) -> f64 {
        match control.checked_sub(1) {
            None => self.speed_m_per_min,
            Some(of_loop) => self.cooling[of_loop],
        }
    }

    pub(crate) fn set_control(&mut self, control: usize, value: f64) {
        match control.checked_sub(1) {
            None => self.speed_m_per_min = value,
            Some(of_loop) => self.cooling[of_loop] = value,
        }
    }

    /// The sum of the flows, if any loop of `case` is set by flow.
    pub fn total_water_l_min(&self, case: &Case) -> Option<f64> {
        let loops = case.loops().iter().zip(&self.cooling);
        let flows = loops.filter(|(spray_loop, _)| spray_loop.unit == CoolingUnit::Water);
        // Decimal flows that add up to a cap must not pass it by a binary rounding error.
        flows
            .map(|(_, &flow)| flow)
            .reduce(|a, b| a + b)
            .map(|sum| (sum * 1e9).round() / 1e9)
    }

    /// That water for each kilogram of steel, if the case gives the section.
    pub(crate) fn specific_water_l_per_kg(&self, case: &Case) -> Option<f64> {
        Some(self.total_water_l_min(case)? / case.strand().shape.kg_per_min(self.speed_m_per_min)?)
    }

    /// Where it asks for more than the machine can do, under a `failure` if one is given.
    pub fn warnings(&self, case: &Case, failure: Option<&Scenario>) -> Vec<String> {
        let (speed, mut warnings) = (self.speed_m_per_min, Vec::new());
        let forced = failure.and_then(|failure| failure.max_speed_m_per_min);
        let (slowest, fastest) = (
            case.speeds().min_m_per_min,
            forced.unwrap_or(case.speeds().max_m_per_min),
        );
        if !(slowest..=fastest).contains(&speed) {
            warnings.push(format!(
                "{speed} m/min is outside the machine's range, {slowest} to {fastest}"
            ));
        }
        for (spray_loop, cooling) in case.loops().iter().zip(&self.cooling) {
            if !(spray_loop.min..=spray_loop.max).contains(cooling) {
                warnings.push(format!(
                    "{cooling} {} is outside the range of {:?}, {} to {}",
                    spray_loop.unit.symbol(),
                    spray_loop.name,
                    spray_loop.min,
                    spray_loop.max
                ));
            }
            let unit = spray_loop.unit.symbol();
            warnings.extend(
                spray_loop
                    .below_turn_down(*cooling)
                    .map(|fault| format!("{cooling} {unit} in {:?} is {fault}", spray_loop.name)),
            );
        }
        let total = self.total_water_l_min(case).unwrap_or(0.0);
        if let Some(cap) = case.total_water_max_l_min().filter(|&cap| total > cap) {
            warnings.push(format!(
                "{total} L/min in all is above the machine's cap of {cap}"
            ));
        }
        warnings
    }

    /// A setting may lie outside the machine's range, since asking "what if" is a fair use.
    pub(crate) fn check(&self, case: &Case) -> Result<(), InputError> {
        let (speed, loops) = (self.speed_m_per_min, case.loops());
        if !(0.01..=20.0).contains(&speed) {
            return Err(InputError::new(
                "speed",
                format!("{speed} m/min is not a number from 0.01 to 20"),
            ));
        }
        if self.cooling.len() != loops.len() {
            let kind = if loops.len() == case.zones().len() {
                "zone"
            } else {
                "loop"
            };
            let counts = format!(
                "{} settings for {} {kind}s",
                self.cooling.len(),
                loops.len()
            );
            return Err(InputError::new(
                "cooling",
                format!(
                    "{counts}; give one per {kind}, in order, with 0 for a dry one: {}",
                    quoted_list(loops.iter().map(|spray_loop| spray_loop.name.as_str()))
                ),
            ));
        }
        let mut checks = loops.iter().zip(&self.cooling);
        checks
            .try_for_each(|(spray_loop, &setting)| spray_loop.check(setting))
            .map_err(|message| InputError::new("cooling", message))
    }
}
