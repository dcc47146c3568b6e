//! How grave things are, and what to do about the speed. An alarm rises at once and falls late, so it does not flicker.

use serde::{Deserialize, Serialize};

use super::memory::Memory;
use super::outlook::{Outlook, Outlooks};
use super::severity::Severity;
use crate::case::{Case, LimitKind};
use crate::input::quoted_list;

/// A violation counts from this size on, in its limit's scale, so from 1 K. Once the alarm has risen, any does.
const LEAST_VIOLATION: f64 = 0.01;
/// It must last this long, unless it is present and has this size.
const PERSISTENCE_S: f64 = 15.0;
const CLEAR_VIOLATION: f64 = 0.05;
/// An alarm falls once it has had no cause for this long.
const HOLD_S: f64 = 60.0;

/// What to do about the casting speed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SpeedAction {
    /// Nothing, or nothing that would help.
    #[default]
    None,
    /// Slow down.
    Slow {
        /// The speed at which steady casting keeps the limits.
        to_m_per_min: f64,
    },
    /// No speed keeps the safety limits. Follow the plant's emergency procedure.
    Stop,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Alarm {
    pub severity: Severity,
    pub action: SpeedAction,
    /// How long each has been higher than its causes.
    severity_held_s: f64,
    action_held_s: f64,
    /// Per limit, how long it has been broken or forecast to.
    broken_s: Vec<Option<f64>>,
    /// The limits among its causes.
    causes: Vec<usize>,
}

impl SpeedAction {
    /// The speed that it asks for. The lower, the graver.
    fn most_m_per_min(self) -> f64 {
        match self {
            Self::None => f64::INFINITY,
            Self::Slow { to_m_per_min } => to_m_per_min,
            Self::Stop => 0.0,
        }
    }
}

impl Alarm {
    /// After a line. `forecast` has each limit's violation on the horizon, if that is known.
    pub fn update(
        &mut self,
        case: &Case,
        memory: &Memory,
        mean_m_per_min: f64,
        forecast: &[f64],
        outlooks: Outlooks,
    ) {
        self.renew_causes(case, memory, forecast);
        let (of_outlooks, action) = match (outlooks.safety, outlooks.all) {
            (Outlook::NoSpeed, _) => (Severity::Danger, SpeedAction::Stop),
            (Outlook::SlowTo(_), Outlook::SlowTo(to_m_per_min))
            | (Outlook::SlowTo(to_m_per_min), _) => {
                (Severity::Danger, SpeedAction::Slow { to_m_per_min })
            }
            (_, Outlook::SlowTo(to_m_per_min)) => {
                (Severity::Quality, SpeedAction::Slow { to_m_per_min })
            }
            (_, Outlook::NoSpeed) => (Severity::Quality, SpeedAction::None),
            _ => (Severity::Ok, SpeedAction::None),
        };
        let of_limits = self
            .causes
            .iter()
            .map(|&index| Severity::of(case.limits()[index].kind));
        let of_limits = of_limits.fold(Severity::Ok, Severity::max);
        // An action that has not been taken stands for as long as its limits break.
        let is_due = of_limits >= self.severity && mean_m_per_min > self.action.most_m_per_min();
        let action = match action {
            SpeedAction::None if is_due => self.action,
            found => found,
        };
        let severity = of_limits.max(of_outlooks);
        if takes_over(
            severity >= self.severity,
            &mut self.severity_held_s,
            memory.span_s,
        ) {
            self.severity = severity;
        }
        let is_as_grave = action.most_m_per_min() <= self.action.most_m_per_min();
        if takes_over(is_as_grave, &mut self.action_held_s, memory.span_s) {
            self.action = action;
        }
        // An action that is still held keeps its reason.
        self.severity = self.severity.max(match self.action {
            SpeedAction::None => Severity::Ok,
            SpeedAction::Slow { .. } => Severity::Quality,
            SpeedAction::Stop => Severity::Danger,
        });
    }

    fn renew_causes(&mut self, case: &Case, memory: &Memory, forecast: &[f64]) {
        self.broken_s.resize(case.limits().len(), None);
        self.causes.clear();
        for (index, (limit, &reading)) in case.limits().iter().zip(&memory.readings).enumerate() {
            let tolerance = match (limit.upset_tolerance, limit.kind) {
                _ if memory.is_settled_after(case, 0.0) => 0.0,
                (Some(tolerance), _) => tolerance,
                (None, LimitKind::Safety) => 0.0,
                (None, LimitKind::Quality) => f64::INFINITY,
            };
            let now = match reading.is_nan() {
                true => f64::NEG_INFINITY,
                false => -(limit.margin(reading) + tolerance) / limit.scale(case.strand()),
            };
            let is_raised = self.severity >= Severity::of(limit.kind);
            let worst = forecast.get(index).map_or(now, |ahead| ahead.max(now));
            let is_broken = worst > f64::from(!is_raised) * LEAST_VIOLATION;
            let broken_s = &mut self.broken_s[index];
            *broken_s =
                is_broken.then(|| broken_s.map_or(0.0, |so_far_s| so_far_s + memory.span_s));
            if broken_s.is_some_and(|lasted_s| {
                is_raised || lasted_s >= PERSISTENCE_S || now > CLEAR_VIOLATION
            }) {
                self.causes.push(index);
            }
        }
    }

    /// For the crew.
    pub fn notes(&self, case: &Case) -> Vec<String> {
        let names = self
            .causes
            .iter()
            .map(|&index| case.limits()[index].name.as_str());
        let causes = (!self.causes.is_empty())
            .then(|| format!("broken, or forecast to break: {}", quoted_list(names)));
        let action = match self.action {
            SpeedAction::None => None,
            SpeedAction::Slow { to_m_per_min } => Some(format!("slow to {to_m_per_min} m/min")),
            SpeedAction::Stop => {
                Some("stop casting, since no speed keeps the safety limits".into())
            }
        };
        let mut notes = Vec::from_iter(action.into_iter().chain(causes));
        if notes.is_empty() && self.severity != Severity::Ok {
            notes.push("a limit has just been broken, or would break if this went on".into());
        }
        notes
    }
}

/// Whether a new level replaces the one that has been held for `held_s`.
fn takes_over(is_as_grave: bool, held_s: &mut f64, span_s: f64) -> bool {
    *held_s += span_s;
    let takes_over = is_as_grave || *held_s > HOLD_S;
    if takes_over {
        *held_s = 0.0;
    }
    takes_over
}
