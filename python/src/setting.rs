//! Settings, whose cooling may be given by the loops' names.

use std::collections::BTreeMap;

use caster_opt::casting::UsualCasting;
use caster_opt::{Case, Setting};
use serde::Deserialize;

use crate::error::CallError;

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "expected a list of numbers, or numbers by the loops' names"
)]
enum Cooling {
    InOrder(Vec<f64>),
    Named(BTreeMap<String, f64>),
}

#[derive(Deserialize)]
pub struct SettingArguments {
    speed: f64,
    cooling: Cooling,
}

#[derive(Deserialize)]
pub struct UsualArguments {
    usual_speed: Option<f64>,
    cooling: Option<Cooling>,
}

impl Cooling {
    fn of(self, case: &Case) -> Result<Vec<f64>, CallError> {
        let named = match self {
            Self::InOrder(cooling) => return Ok(cooling),
            Self::Named(named) => named,
        };
        let loops = Vec::from_iter(case.loops().iter().map(|spray_loop| &spray_loop.name));
        let cooling: Option<Vec<f64>> =
            loops.iter().map(|&name| named.get(name).copied()).collect();
        cooling
            .filter(|cooling| cooling.len() == named.len())
            .ok_or_else(|| {
                CallError::Input(format!(
                    "cooling: it names {:?}, but the loops are {loops:?}",
                    named.keys()
                ))
            })
    }
}

impl SettingArguments {
    pub fn of(self, case: &Case) -> Result<Setting, CallError> {
        Ok(Setting::new(self.speed, self.cooling.of(case)?))
    }
}

impl UsualArguments {
    pub fn of(self, case: &Case) -> Result<UsualCasting, CallError> {
        let mut usual = UsualCasting::default();
        usual.speed_m_per_min = self.usual_speed;
        usual.cooling = self.cooling.map(|cooling| cooling.of(case)).transpose()?;
        Ok(usual)
    }
}
