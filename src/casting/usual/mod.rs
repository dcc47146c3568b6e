//! The steady casting that water through a slowdown sets out to imitate.

mod table;

pub(super) use table::CoolingTable;

use serde::{Deserialize, Serialize};

use super::spray_table::spray_table;
use crate::case::Case;
use crate::input::InputError;
use crate::optimizer::{Scheduler, Valves};
use crate::options::{Error, Options};
use crate::strand::{
    Aims, Episode, Evaluator, GivenCooling, MaterialCoordinate, PlanCurves, Request, Setting,
};

/// What is known of usual casting. A temperature limit with no target aims at its reading there.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UsualCasting {
    /// By default, the practice's or else the first row's.
    pub speed_m_per_min: Option<f64>,
    /// Per loop. By default it is on the practice's curves. Without those it is on the targets or, in a
    /// case with none, the spray table's hedged cooling.
    pub cooling: Option<Vec<f64>>,
}

/// Usual casting, and all that follows from it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct OperatingPoint {
    pub speed_m_per_min: f64,
    pub cooling: Vec<f64>,
    pub aims: Aims,
    pub table: CoolingTable,
    pub warning: Option<String>,
}

impl UsualCasting {
    /// As a user gives it. The case's practice stands in for any loops that the cooling leaves out.
    pub fn given(
        case: &Case,
        speed_m_per_min: Option<f64>,
        cooling: Option<GivenCooling>,
    ) -> Result<Self, InputError> {
        Ok(Self {
            speed_m_per_min,
            cooling: cooling
                .map(|cooling| cooling.at(case, speed_m_per_min))
                .transpose()?,
        })
    }

    /// Unlike a what-if, it must be something that the machine can do.
    pub(super) fn check(&self, case: &Case) -> Result<(), InputError> {
        let speeds = case.speeds();
        let (slowest, fastest) = (speeds.min_m_per_min, speeds.max_m_per_min);
        if let Some(speed) = self
            .speed_m_per_min
            .filter(|speed| !(slowest..=fastest).contains(speed))
        {
            let message =
                format!("{speed} m/min is outside the case's range, {slowest} to {fastest}");
            return Err(InputError::new("usual speed", message));
        }
        let Some(cooling) = &self.cooling else {
            return Ok(());
        };
        let setting = Setting::new(slowest, cooling.clone());
        setting.check(case)?;
        let mut loops = case.loops().iter().zip(cooling);
        if let Some((spray_loop, value)) =
            loops.find(|(spray_loop, value)| !(spray_loop.min..=spray_loop.max).contains(*value))
        {
            let message = format!(
                "{} {:?} has {value} {}, outside its range of {} to {}",
                spray_loop.kind(),
                spray_loop.name,
                spray_loop.unit.symbol(),
                spray_loop.min,
                spray_loop.max
            );
            return Err(InputError::new("cooling", message));
        }
        for (spray_loop, &value) in case.loops().iter().zip(cooling) {
            if let Some(fault) = spray_loop.below_turn_down(value) {
                let (kind, name, unit) = (
                    spray_loop.kind(),
                    &spray_loop.name,
                    spray_loop.unit.symbol(),
                );
                return Err(InputError::new(
                    "cooling",
                    format!("{kind} {name:?} has {value} {unit}, {fault}"),
                ));
            }
        }
        match setting
            .total_water_l_min(case)
            .zip(case.total_water_max_l_min())
        {
            Some((total, most)) if total > most => Err(InputError::new(
                "cooling",
                format!("it adds up to {total} L/min, and the case allows {most}"),
            )),
            _ => Ok(()),
        }
    }
}

impl OperatingPoint {
    /// `fine` is on the reporting grid. `first_m_per_min` stands in for a usual speed.
    pub fn new(
        fine: &Evaluator,
        usual: &UsualCasting,
        first_m_per_min: f64,
        options: &Options,
    ) -> Result<Self, Error> {
        let case = fine.discretization.case;
        let of_practice = case.practice().map(|practice| practice.speed_m_per_min);
        let speed_m_per_min = usual
            .speed_m_per_min
            .or(of_practice)
            .unwrap_or(first_m_per_min);
        let on_curves = || Some(Setting::on_curves(case, speed_m_per_min)?.cooling);
        let (cooling, warning) = match usual.cooling.clone().or_else(on_curves) {
            Some(cooling) => (cooling, None),
            None => tabled_cooling(case, speed_m_per_min, options)?,
        };
        let setting = Setting::new(speed_m_per_min, cooling);
        let steady = Episode::steady(case, &setting, None);
        let slices = fine.run(&[Request::new(
            &steady.timeline,
            MaterialCoordinate::default(),
        )])?;
        let aims = Aims::new(&fine.discretization, &slices[0]);
        let scheduler = Scheduler::new(&fine.discretization, &aims, options);
        Ok(Self {
            table: CoolingTable::new(&scheduler, fine, &setting)?,
            speed_m_per_min,
            cooling: setting.cooling,
            aims,
            warning,
        })
    }

    /// Per loop, the least that it may get at a speed: its curve if it is never to be cut, and otherwise 0. Usual
    /// casting that is below the practice lowers that curve with it. Without a practice, the table stands for it.
    pub fn floors(&self, case: &Case, speed_m_per_min: f64) -> Vec<f64> {
        let usual = Setting::new(self.speed_m_per_min, self.cooling.clone());
        let curves = match Setting::on_curves(case, speed_m_per_min) {
            Some(today) => Vec::from_iter(today.cooling.into_iter().enumerate().map(
                |(of_loop, today)| {
                    today.min(PlanCurves::new(case, &usual).at(of_loop, speed_m_per_min))
                },
            )),
            None => self.table.at(case, |_| speed_m_per_min),
        };
        let is_kept = |of_loop: usize| {
            case.response_rules()
                .is_some_and(|rules| rules.never_cut[of_loop])
        };
        Vec::from_iter(
            curves
                .into_iter()
                .enumerate()
                .map(|(of_loop, curve)| f64::from(is_kept(of_loop)) * curve),
        )
    }

    /// The cooling of steady casting before a first row at this speed.
    pub fn opening(&self, case: &Case, speed_m_per_min: f64) -> Vec<f64> {
        let valves = Valves::of(case);
        let cooling = match Setting::on_curves(case, speed_m_per_min) {
            _ if speed_m_per_min == self.speed_m_per_min => self.cooling.clone(),
            Some(practice) => practice.cooling,
            None => return valves.settle(&self.table.at(case, |_| speed_m_per_min)),
        };
        valves.follow(&cooling, &cooling, f64::MAX)
    }
}

/// With a warning, if that is not what was asked for.
fn tabled_cooling(
    case: &Case,
    speed_m_per_min: f64,
    options: &Options,
) -> Result<(Vec<f64>, Option<String>), Error> {
    let speeds = case.speeds();
    let speed = speed_m_per_min.clamp(speeds.min_m_per_min, speeds.max_m_per_min);
    let row = match case.limits().iter().any(|limit| limit.target.is_some()) {
        true => spray_table(&case.clone().without_failures(), &[speed], options)?,
        false => spray_table(case, &[speed], options)?,
    }
    .remove(0);
    let (cooling, doubt) = match (row.hedged_cooling, row.cooling) {
        (Some(hedged), _) if speed == speed_m_per_min => return Ok((hedged, None)),
        (Some(hedged), _) => (
            hedged,
            format!("that is outside the case's range, so it has the cooling for {speed}"),
        ),
        (None, Some(least)) => (
            least,
            "no cooling there survives every failure, so it has the least that keeps the limits"
                .into(),
        ),
        (None, None) => (
            row.nearest_cooling.unwrap_or_default(),
            "no cooling there keeps every limit, so it has the nearest".into(),
        ),
    };
    let warning = format!("usual casting is at {speed_m_per_min} m/min; {doubt}");
    Ok((cooling, Some(warning)))
}
