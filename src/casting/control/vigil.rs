//! Judges each line for the alarm, and keeps what that needs from one line to the next.

use serde::{Deserialize, Serialize};

use super::alarm::Alarm;
use super::memory::{Memory, Meshes};
use super::outlook::{MeanCasting, Outlooks};
use super::speed_limit::SpeedLimit;
use crate::case::{Case, LimitKind};
use crate::options::{Error, Options};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Vigil {
    pub alarm: Alarm,
    /// Per loop, whether any line has given its flow.
    pub has_meter: Vec<bool>,
    casting: Option<MeanCasting>,
    /// For the safety limits alone, once the limit for all has been passed.
    safe_limit: Option<SpeedLimit>,
}

impl Vigil {
    /// After a line. The `limit` on the speed counts if the plant follows the advice. `forecast` has each limit's
    /// violation on the horizon, if that is known. The alarm is updated even if there is an error.
    pub fn update(
        &mut self,
        case: &Case,
        memory: &Memory,
        limit: Option<&SpeedLimit>,
        forecast: &[f64],
        options: &Options,
    ) -> Result<(), Error> {
        let casting = MeanCasting::following(self.casting.take(), case, memory);
        let outlooks = self.outlooks(case, memory, &casting, limit, options);
        let mean_m_per_min = self.casting.insert(casting).mean.speed_m_per_min;
        self.alarm.update(
            case,
            memory,
            mean_m_per_min,
            forecast,
            *outlooks.as_ref().unwrap_or(&Outlooks::HOLD),
        );
        outlooks.map(drop)
    }

    fn outlooks(
        &mut self,
        case: &Case,
        memory: &Memory,
        MeanCasting { mean, .. }: &MeanCasting,
        limit: Option<&SpeedLimit>,
        options: &Options,
    ) -> Result<Outlooks, Error> {
        let (speed, raised) = (mean.speed_m_per_min, self.alarm.severity);
        // Below the machine's speeds a cast is starting or ending, and nothing goes on for good.
        if speed < case.speeds().min_m_per_min || !memory.is_pouring {
            return Ok(Outlooks::HOLD);
        }
        if let Some(all) = limit {
            let has_quality = case
                .limits()
                .iter()
                .any(|limit| limit.kind == LimitKind::Quality);
            let by_limits = |safe| Outlooks::by_limits(case, all, safe, speed, raised);
            if let Some(outlooks) = by_limits((!has_quality).then_some(all)) {
                return Ok(outlooks);
            }
            if all.found().is_some() {
                let safe = self.safe_limit.get_or_insert_with(|| all.as_start());
                safe.renew(&case.with_only_safety(), &memory.condition, options)?;
                if let Some(outlooks) = by_limits(Some(safe)) {
                    return Ok(outlooks);
                }
            }
        }
        Outlooks::by_simulation(
            &Meshes::new(case, options, f64::INFINITY).fine,
            memory,
            mean,
            raised,
        )
    }
}
