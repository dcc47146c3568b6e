//! What a task reports besides its settings.

use std::cmp::Ordering;

use serde::Serialize;

use crate::case::LimitKind;
use crate::strand::Side;

/// What a failure asks of the crew. From best to worst, and so in their order, they are `NoAction`, `Respond`,
/// `Downgrade`, `Stop`, `Unknown` and `NoSafeResponse`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// The plan keeps every limit through it.
    NoAction,
    /// The response keeps every limit.
    Respond,
    /// No safe response was found, but the search was stopped, did not converge, or missed by a hair.
    Unknown,
    /// No response keeps the safety limits.
    NoSafeResponse,
    /// The response keeps the safety limits, and none keeps the quality limits too.
    Downgrade,
    /// No response keeps the safety limits, and the case allows casting to stop. A stop is not claimed to be safe.
    Stop,
}

impl Verdict {
    /// Whether it is an answer that the case accepts.
    pub(crate) fn is_answer(self) -> bool {
        self <= Self::Stop
    }

    fn rank(self) -> u8 {
        match self {
            Self::NoAction => 0,
            Self::Respond => 1,
            Self::Downgrade => 2,
            Self::Stop => 3,
            Self::Unknown => 4,
            Self::NoSafeResponse => 5,
        }
    }
}

impl Ord for Verdict {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl PartialOrd for Verdict {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// When a limit is tested.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "when", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Occasion {
    /// In normal casting.
    Normal,
    /// Between a failure and the settling of its response.
    Upset {
        /// The failure.
        scenario: String,
    },
    /// Once the response has settled.
    Settled {
        /// The failure.
        scenario: String,
    },
}

/// A broken limit.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Miss {
    /// The limit's name.
    pub limit: String,
    /// Its kind. The cap on water counts as safety.
    pub kind: LimitKind,
    /// Which of its bounds.
    pub side: Side,
    /// When.
    #[serde(flatten)]
    pub occasion: Occasion,
    /// How far beyond the bound, and beyond any tolerance that applies.
    pub by: f64,
    /// The unit of `by`.
    pub unit: &'static str,
    /// `by` on the optimizer's common scale.
    #[serde(skip)]
    pub(super) severity: f64,
}

/// A limit, or the range of one of the plan's controls, that holds the speed back.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Bottleneck {
    /// The name of a limit or a zone, or `speed`, `total water` or `max_change`.
    pub name: String,
    /// Its kind, if it is one of the case's limits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<LimitKind>,
    /// Whether it is a control's range, and not a limit.
    pub is_control: bool,
    /// Which of its bounds.
    pub side: Side,
    /// When it binds the most.
    #[serde(flatten)]
    pub occasion: Occasion,
    /// The expected speed gained per `unit` that the bound is relaxed, to first order.
    pub gain_m_per_min: f64,
    /// The unit of the relaxation.
    pub unit: &'static str,
    /// The gain for a relaxation of comparable size.
    #[serde(skip)]
    pub(super) importance: f64,
}

/// One iteration of hedging, for the convergence plot.
#[derive(Debug, Clone, Copy, serde::Serialize)]
#[non_exhaustive]
pub struct HedgingStep {
    /// Which linearisation it belongs to, from 1.
    pub linearisation: usize,
    /// Root mean square distance of the scenarios' plans from their consensus. Controls are scaled
    /// so that 1 is a loop's whole range, or a factor e in speed.
    pub disagreement: f64,
    /// How far the consensus moved.
    pub movement: f64,
    /// The consensus's speed.
    pub plan_speed_m_per_min: f64,
}
