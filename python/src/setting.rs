//! Settings, whose cooling may be given by the loops' names.

use std::collections::BTreeMap;

use caster_opt::casting::{GivenCooling, UsualCasting};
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
    speed: Option<f64>,
    cooling: Option<Cooling>,
}

#[derive(Deserialize)]
pub struct UsualArguments {
    usual_speed: Option<f64>,
    cooling: Option<Cooling>,
}

impl From<Cooling> for GivenCooling {
    fn from(cooling: Cooling) -> Self {
        match cooling {
            Cooling::InOrder(list) => Self::InOrder(list),
            Cooling::Named(named) => Self::Named(named.into_iter().collect()),
        }
    }
}

impl SettingArguments {
    pub fn of(self, case: &Case) -> Result<Setting, CallError> {
        Ok(Setting::given(
            case,
            self.speed,
            self.cooling.map(Into::into),
        )?)
    }
}

impl UsualArguments {
    pub fn of(self, case: &Case) -> Result<UsualCasting, CallError> {
        Ok(UsualCasting::given(
            case,
            self.usual_speed,
            self.cooling.map(Into::into),
        )?)
    }
}
