//! A controller's answer to one line.

use serde::Serialize;

use super::alarm::SpeedAction;
use super::severity::Severity;
use super::speed_limit::Condition;
use super::state::State;
use crate::case::Case;
use crate::casting::cautions;

/// Where an answer's settings come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AdviceStatus {
    /// The optimizer.
    Ok,
    /// The spray table at the effective speed, since the optimizer ran out of time or failed.
    Fallback,
    /// The last answer, since the line could not be used.
    BadLine,
}

/// The result of [`Controller::answer`](super::Controller::answer).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Advice {
    /// The line's or, if it has none, the last good line's.
    pub time_s: Option<f64>,
    /// Where the settings come from.
    pub status: AdviceStatus,
    /// What is at stake.
    pub severity: Severity,
    /// What to do about the speed. A bad line keeps the last.
    pub action: SpeedAction,
    /// All that the crew should know. It is empty if all is well.
    pub message: String,
    /// Per loop, the setting to hold until the next line.
    pub cooling: Vec<f64>,
    /// Per limit and then per sensor, the model's reading now, as in a replay.
    pub readings: Vec<f64>,
    /// To where the core is solid, likewise.
    pub pool_length_m: f64,
    /// The fastest steady speed that keeps every limit with the loops as they now deliver, unless
    /// there is none or it is still being sought.
    pub speed_limit_m_per_min: Option<f64>,
    /// The loops that deliver less than they are asked for.
    pub failed: Vec<String>,
    /// Per loop, as the pyrometers have trimmed it.
    pub efficiency: Vec<f64>,
}

/// What became of a line.
pub(super) struct LineOutcome {
    pub status: AdviceStatus,
    pub notes: Vec<String>,
}

impl Advice {
    /// `time_s` is the line's own.
    pub(super) fn new(
        case: &Case,
        state: &State,
        time_s: Option<f64>,
        outcome: LineOutcome,
    ) -> Self {
        let (memory, limit) = (state.memory.as_ref(), state.speed_limit.m_per_min());
        let condition =
            memory.map_or_else(|| Condition::sound(case), |memory| memory.condition.clone());
        let (mut notes, mut failed) = (outcome.notes, Vec::new());
        notes.extend(state.vigil.alarm.notes(case));
        for (spray_loop, delivery) in case.loops().iter().zip(condition.deliveries) {
            if let Some(fault) = delivery.fault(spray_loop) {
                notes.push(format!(
                    "{} {:?} {fault}",
                    spray_loop.kind(),
                    spray_loop.name
                ));
                failed.push(spray_loop.name.clone());
            }
        }
        for (spray_loop, metered) in case
            .loops()
            .iter()
            .zip(memory.into_iter().flat_map(|memory| &memory.metered))
        {
            if metered.is_far_over(spray_loop) {
                notes.push(format!(
                    "{} {:?} delivers {:.0}, far over the {:.0} that it was asked for",
                    spray_loop.kind(),
                    spray_loop.name,
                    metered.delivered,
                    metered.asked
                ));
            }
        }
        let readings = case
            .limits()
            .iter()
            .zip(memory.into_iter().flat_map(|memory| &memory.readings));
        for (limit, &reading) in readings {
            if limit
                .upset_tolerance
                .is_some_and(|most| limit.margin(reading) < -most)
            {
                notes.push(format!(
                    "limit {:?} is beyond its upset tolerance",
                    limit.name
                ));
            }
        }
        notes.extend(
            memory.and_then(|memory| cautions::unsupported_core(case, memory.pool_length_m)),
        );
        match (limit, memory) {
            (Err(why), _) => notes.push(why.into()),
            (Ok(most), Some(memory)) if memory.speed_m_per_min > most => {
                notes.push(format!("the speed is above its limit of {most} m/min"));
            }
            _ => {}
        }
        // With nothing known, the water for the fastest casting is the safest.
        let unknown = state
            .usual
            .cooling
            .as_ref()
            .unwrap_or(&state.speed_limit.cooling);
        Self {
            time_s: time_s.or(memory.map(|memory| memory.fine.time_s)),
            status: outcome.status,
            severity: match memory {
                Some(_) if outcome.status != AdviceStatus::BadLine => state.vigil.alarm.severity,
                _ => Severity::Unknown,
            },
            action: state.vigil.alarm.action,
            message: notes.join("; "),
            cooling: memory.map_or(unknown, |memory| &memory.asked).clone(),
            readings: memory.map_or(vec![f64::NAN; case.channel_names().count()], |memory| {
                memory.readings.clone()
            }),
            pool_length_m: memory.map_or(f64::NAN, |memory| memory.pool_length_m),
            speed_limit_m_per_min: limit.ok(),
            failed,
            efficiency: condition.efficiency,
        }
    }
}
