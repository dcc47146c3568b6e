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
    speed: Option<f64>,
    cooling: Option<Cooling>,
}

#[derive(Deserialize)]
pub struct UsualArguments {
    usual_speed: Option<f64>,
    cooling: Option<Cooling>,
}

/// The practice stands in for all that is not given.
fn setting(
    case: &Case,
    speed: Option<f64>,
    cooling: Option<Cooling>,
) -> Result<Setting, CallError> {
    let (named, in_order) = match cooling {
        None => (Vec::new(), None),
        Some(Cooling::Named(named)) => (Vec::from_iter(named), None),
        Some(Cooling::InOrder(list)) => (
            case.loops()
                .iter()
                .map(|of| (of.name.clone(), 0.0))
                .collect(),
            Some(list),
        ),
    };
    let mut setting = Setting::from_practice(case, speed, &named)?;
    setting.cooling = in_order.unwrap_or(setting.cooling);
    Ok(setting)
}

impl SettingArguments {
    pub fn of(self, case: &Case) -> Result<Setting, CallError> {
        setting(case, self.speed, self.cooling)
    }
}

impl UsualArguments {
    pub fn of(self, case: &Case) -> Result<UsualCasting, CallError> {
        let mut usual = UsualCasting::default();
        usual.speed_m_per_min = self.usual_speed;
        if self.cooling.is_some() {
            // Without a practice, the cooling does not depend on the speed.
            let any = (!case.has_practice()).then_some(case.speeds().min_m_per_min);
            usual.cooling = Some(setting(case, self.usual_speed.or(any), self.cooling)?.cooling);
        }
        Ok(usual)
    }
}
