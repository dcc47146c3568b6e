//! Whether casting could go on for good at the present speed, and else at which.

use std::iter::zip;

use serde::{Deserialize, Serialize};

use super::memory::Memory;
use super::severity::Severity;
use super::speed_limit::SpeedLimit;
use crate::case::{Case, ResponseRules};
use crate::options::Error;
use crate::strand::{
    Episode, Evaluator, MaterialCoordinate, PlanCurves, Request, Setting, worst_readings,
};

/// The mean follows the lines with this lag.
const LAG_S: f64 = 60.0;
/// Two lines in a row that are this share from the mean, and on the same side, are no noise. A flow counts
/// against its loop's maximum.
const JUMP: f64 = 0.08;
/// Until an alarm has risen, the speed may pass its limit by this share.
const SPEED_BAND: f64 = 0.015;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Outlook {
    /// It could, or else only a higher speed would help.
    Holds,
    /// In m/min.
    SlowTo(f64),
    NoSpeed,
}

/// For the safety limits, and for all.
#[derive(Debug, Clone, Copy)]
pub(super) struct Outlooks {
    pub safety: Outlook,
    pub all: Outlook,
}

/// The speed and the flows without their noise.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct MeanCasting {
    pub mean: Setting,
    last: Setting,
}

impl MeanCasting {
    /// After a line.
    pub fn following(before: Option<Self>, case: &Case, memory: &Memory) -> Self {
        let last = Setting::new(memory.speed_m_per_min, memory.delivered());
        let mean = before.map_or(
            last.clone(),
            |Self {
                 mut mean,
                 last: earlier,
             }| {
                let sizes = [mean.speed_m_per_min]
                    .into_iter()
                    .chain(case.loops().iter().map(|of| of.max));
                let has_jumped = sizes.enumerate().any(|(control, size)| {
                    let [first, second] =
                        [&earlier, &last].map(|line| line.control(control) - mean.control(control));
                    first.min(second) > JUMP * size || first.max(second) < -JUMP * size
                });
                let kept = f64::from(!has_jumped) * (-memory.span_s / LAG_S).exp();
                for control in 0..=last.cooling.len() {
                    let now = last.control(control);
                    mean.set_control(control, now + kept * (mean.control(control) - now));
                }
                mean
            },
        );
        Self { mean, last }
    }
}

impl Outlooks {
    pub const HOLD: Self = Self {
        safety: Outlook::Holds,
        all: Outlook::Holds,
    };

    /// With the best water: from the limits on the speed, unless one that is needed is still being sought.
    /// `safe` is needed only where `all` does not hold.
    pub fn by_limits(
        case: &Case,
        all: &SpeedLimit,
        safe: Option<&SpeedLimit>,
        speed_m_per_min: f64,
        raised: Severity,
    ) -> Option<Self> {
        let outlook = |limit: &SpeedLimit, severity: Severity| {
            Some(match limit.found()? {
                None => Outlook::NoSpeed,
                Some(most) if discounted(speed_m_per_min, raised >= severity) <= most => {
                    Outlook::Holds
                }
                Some(most) => {
                    let mut steps = steps_below(case, most.next_up());
                    Outlook::SlowTo(steps.next().unwrap_or(most))
                }
            })
        };
        let all = outlook(all, Severity::Quality)?;
        let safety = match all {
            Outlook::Holds => all,
            _ => outlook(safe?, Severity::Danger)?,
        };
        Some(Self { safety, all })
    }

    /// With the water as it is, following its curves to any other speed.
    pub fn by_simulation(
        fine: &Evaluator,
        memory: &Memory,
        mean: &Setting,
        raised: Severity,
    ) -> Result<Self, Error> {
        let case = fine.discretization.case;
        let (poured, failure) = (
            case.poured_at(memory.condition.pour_c),
            memory.condition.as_trim(case),
        );
        let curves = PlanCurves::new(case, mean);
        // Per speed, the gravest kind of limit that breaks.
        let severities = |speeds: &[f64]| {
            let episodes = Vec::from_iter(speeds.iter().map(|&speed| {
                let cooling = (0..mean.cooling.len()).map(|of_loop| curves.at(of_loop, speed));
                Episode::steady(
                    &poured,
                    &Setting::new(speed, Vec::from_iter(cooling)),
                    Some(&failure),
                )
            }));
            let requests = episodes
                .iter()
                .map(|episode| Request::new(&episode.timeline, MaterialCoordinate::default()));
            let slices = fine.read(&Vec::from_iter(requests))?;
            let severity = |(episode, slice)| {
                let broken = zip(&fine.constraints, worst_readings(fine, episode, &[slice]))
                    .filter(|(constraint, worst)| {
                        constraint.applies(false)
                            && worst.is_some_and(|worst| worst.violation > 0.0)
                    });
                let severities = broken.map(|(constraint, _)| Severity::of(constraint.kind));
                severities.max().unwrap_or(Severity::Ok)
            };
            Ok::<_, Error>(Vec::from_iter(zip(&episodes, slices).map(severity)))
        };
        let present = severities(&[
            mean.speed_m_per_min,
            discounted(mean.speed_m_per_min, false),
        ])?;
        let breaks = |severity: Severity| {
            present[0] >= severity && (raised >= severity || present[1] >= severity)
        };
        if !breaks(Severity::Quality) {
            return Ok(Self::HOLD);
        }
        let speeds = Vec::from_iter(steps_below(case, case.speeds().max_m_per_min.next_up()));
        let at_steps = severities(&speeds)?;
        let outlook = |severity: Severity| {
            let kept = zip(&speeds, &at_steps).filter(|&(_, &broken)| broken < severity);
            match kept
                .clone()
                .find(|&(&speed, _)| speed < mean.speed_m_per_min)
            {
                _ if !breaks(severity) => Outlook::Holds,
                Some((&speed, _)) => Outlook::SlowTo(speed),
                None if kept.count() == 0 => Outlook::NoSpeed,
                None => Outlook::Holds,
            }
        };
        Ok(Self {
            safety: outlook(Severity::Danger),
            all: outlook(Severity::Quality),
        })
    }
}

/// A speed as it is held against its limit.
fn discounted(speed_m_per_min: f64, is_raised: bool) -> f64 {
    speed_m_per_min / (1.0 + f64::from(!is_raised) * SPEED_BAND)
}

/// The fastest first.
fn steps_below(case: &Case, speed_m_per_min: f64) -> impl Iterator<Item = f64> {
    let usual = ResponseRules::usual(case.zones());
    case.response_rules()
        .unwrap_or(&usual)
        .speeds_below(case.speeds(), speed_m_per_min)
}
