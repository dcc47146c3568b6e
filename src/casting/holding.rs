//! What sampled ordinary days say of a setting.

use serde::Serialize;

/// On how many ordinary days every limit holds in steady casting.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Holding {
    /// Of the days sampled.
    #[serde(rename = "holding_share")]
    pub share: f64,
    /// Wilson's 95 % interval for the share of all days.
    #[serde(rename = "holding_interval")]
    pub interval: [f64; 2],
    /// Whether some bounds came from the practice, and so from its reading on each of those days.
    #[serde(
        rename = "holding_is_relative",
        skip_serializing_if = "std::ops::Not::not"
    )]
    pub is_relative: bool,
}

/// Normal casting on sampled days.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct OrdinaryDays {
    /// The plan's.
    #[serde(flatten)]
    pub holding: Holding,
    /// How many were sampled.
    #[serde(rename = "days")]
    pub count: usize,
    /// What picked them.
    pub seed: u64,
    /// How many were impossible as drawn, such as a pour below the liquidus, and were moved to the nearest that is possible.
    #[serde(rename = "clipped_days")]
    pub clipped: usize,
    /// For each limit that broke, in the case's order, and then the largest first.
    pub causes: Vec<Cause>,
    /// Per limit and day, the reading with the least margin. If its bound came from the practice, it is
    /// less the day's shift of that bound.
    #[serde(skip)]
    pub readings: Vec<Vec<f64>>,
}

/// One random parameter's part in breaking one limit.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Cause {
    /// The limit's name.
    pub limit: String,
    /// What varies.
    #[serde(flatten)]
    pub varying: Varying,
    /// Of the variance of the reading, where it breaks most often.
    pub share: f64,
}

/// One thing that varies from day to day.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "spread", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Varying {
    /// The pour temperature.
    PourTemperature,
    /// The mould's heat.
    MouldHeat,
    /// One loop's efficiency.
    Efficiency {
        /// The loop's name.
        #[serde(rename = "loop")]
        of_loop: String,
    },
}
