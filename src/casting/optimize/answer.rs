//! What an optimization reports.

use serde::Serialize;

use super::change::PracticeChange;
use crate::casting::holding::OrdinaryDays;
use crate::casting::plan::{Plan, Response};
use crate::optimizer::{Bottleneck, HedgingStep, Miss, Verdict};
use crate::strand::Setting;

/// How an optimization ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// No nearby plan is faster, and every limit held in verification.
    Optimal,
    /// The limits could not all be kept from any starting point, or not on the share of days that was
    /// asked. The plan is the nearest miss.
    Infeasible,
    /// The search was stopped or did not settle. See [`Answer::verified`].
    NotConverged,
}

/// The result of [`optimize`](crate::optimize).
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// How it ended.
    pub status: Status,
    /// Whether the plan kept every limit in f64 on the fine mesh, and each response those that its verdict claims.
    pub verified: bool,
    /// For normal casting.
    pub plan: Plan,
    /// One per scenario, or none if the run ended without a plan worth responding from.
    pub responses: Vec<Response>,
    /// The speeds weighted by probability, with a stop as 0. `None` unless verified.
    pub expected_speed_m_per_min: Option<f64>,
    /// What the uncertainty costs.
    #[serde(flatten)]
    pub uncertainty: Uncertainty,
    /// The names of the limits that cannot all hold.
    pub conflicts: Vec<String>,
    /// The limits that the plan or its responses break, other than in a downgrade.
    pub misses: Vec<Miss>,
    /// What holds the speed back, the most telling first.
    pub bottlenecks: Vec<Bottleneck>,
    /// How the plan fares on ordinary days, if the case has a variation and the plan is verified.
    #[serde(flatten)]
    pub days: Option<OrdinaryDays>,
    /// What was asked of those days, and what it cost.
    #[serde(flatten)]
    pub confidence: Option<Confidence>,
    /// The work that it took.
    pub effort: Effort,
    /// Every iteration of hedging.
    #[serde(skip)]
    pub hedging: Vec<HedgingStep>,
    /// The plan against today's practice, if the case has one. Its report has it.
    #[serde(skip)]
    pub(crate) change: Option<PracticeChange>,
}

impl Answer {
    /// After a stop, nothing that it has is known to be the best.
    pub(super) fn cut_short(&mut self) {
        (self.status, self.uncertainty, self.conflicts) =
            (Status::NotConverged, Uncertainty::default(), Vec::new());
    }
}

/// The hedged plan against plans that know more, or heed less. All `None` unless it is
/// optimal and no confidence was asked for.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Uncertainty {
    /// The expected speed if each scenario were known in advance.
    pub wait_and_see_m_per_min: Option<f64>,
    /// The expected value of perfect information: wait-and-see less the expected speed.
    pub evpi_m_per_min: Option<f64>,
    /// The value of the stochastic solution: the expected speed less the expected-value plan's.
    /// `None` when that plan cannot be rescued, which makes it unbounded.
    pub vss_m_per_min: Option<f64>,
    /// The best steady plan with each efficiency, flow share and the mould's heat at its mean.
    /// Its expected speed is the EEV.
    pub expected_value_plan: Option<Alternative>,
    /// The best steady plan with no failure in mind.
    pub nominal_plan: Option<Alternative>,
}

/// A plan made without hedging, and how it fares under the failures.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Alternative {
    /// The plan.
    #[serde(flatten)]
    pub setting: Setting,
    /// The worst of its failures'.
    pub verdict: Verdict,
    /// With the best response to each failure. `None` if there are misses.
    pub expected_speed_m_per_min: Option<f64>,
    /// The worst broken limit of each scenario that no response rescues, the worst first.
    pub misses: Vec<Miss>,
}

/// A share of ordinary days that a plan was asked to hold on.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Confidence {
    /// The share. If the answer is infeasible but verified, its plan holds on about the most that any can.
    #[serde(rename = "confidence")]
    pub share: f64,
    /// The speed of the plan that sits on its limits.
    pub speed_on_limits_m_per_min: f64,
    /// The speeds at shares from 50 to 99 %, as far as they can be had, if those were asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub price_of_safety: Vec<SafeSpeed>,
}

/// The fastest plan for one share of days.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct SafeSpeed {
    /// The share.
    pub confidence: f64,
    /// The plan's.
    pub speed_m_per_min: f64,
}

/// Counts that do not depend on the machine's speed.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Effort {
    /// How often the main problem's limits were linearised.
    pub linearisations: usize,
    /// Iterations of hedging, over all of those.
    pub hedging_iterations: usize,
    /// Cells times steps over every simulation on this rank, verification included.
    pub cell_updates: u64,
}
