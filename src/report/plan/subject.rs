//! What a report of a plan is about.

use crate::Case;
use crate::casting::{Bottleneck, Miss, OrdinaryDays, Plan, Response};

pub struct PlanReport<'a> {
    pub case: &'a Case,
    pub plan: &'a Plan,
    pub responses: &'a [Response],
    pub misses: &'a [Miss],
    pub bottlenecks: &'a [Bottleneck],
    pub days: Option<&'a OrdinaryDays>,
    /// Whether the plan and all its responses keep every limit.
    pub is_safe: bool,
    /// Whether the page has the plan's settings and readings already, beside today's.
    pub has_been_shown: bool,
}
