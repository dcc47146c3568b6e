//! A controller's answer as one line of JSON.

use serde_json::{Map, Value, json};

use super::words;
use crate::Case;
use crate::casting::{Advice, SpeedAction};

/// Reports [`Controller::answer`](crate::casting::Controller::answer).
pub fn advice(case: &Case, advice: &Advice) -> Value {
    let rounded = |value: &f64, per_unit: f64| json!((value * per_unit).round() / per_unit);
    let reading = |(channel, (name, value)): (usize, (&str, &f64))| {
        (
            name.into(),
            rounded(
                value,
                10f64.powi(words::file_decimals(case, channel) as i32),
            ),
        )
    };
    let readings = case.channel_names().zip(&advice.readings).enumerate();
    let efficiency = case.loops().iter().zip(&advice.efficiency);
    let (action, slow_to_m_per_min) = match advice.action {
        SpeedAction::None => ("none", None),
        SpeedAction::Slow { to_m_per_min } => ("slow", Some(to_m_per_min)),
        SpeedAction::Stop => ("stop", None),
    };
    json!({
        "time_s": advice.time_s,
        "status": advice.status,
        "severity": advice.severity,
        "action": action,
        "slow_to_m_per_min": slow_to_m_per_min,
        "message": advice.message,
        "cooling": advice.cooling,
        "speed_limit_m_per_min": advice.speed_limit_m_per_min,
        "readings": Map::from_iter(readings.map(reading)),
        "pool_length_m": rounded(&advice.pool_length_m, 1e2),
        "failed": advice.failed,
        "efficiency": Map::from_iter(efficiency.map(|(spray_loop, value)| (spray_loop.name.clone(), rounded(value, 1e4)))),
    })
}
