//! What a report of a plan is about.

use super::instruction::Instruction;
use crate::Case;
use crate::casting::{Bottleneck, Miss, OrdinaryDays, Plan, Response};

pub struct PlanReport<'a> {
    pub case: &'a Case,
    pub plan: &'a Plan,
    pub responses: &'a [Response],
    pub misses: &'a [Miss],
    pub bottlenecks: &'a [Bottleneck],
    pub days: Option<&'a OrdinaryDays>,
    /// Whether the plan keeps every limit, and each failure has an answer.
    pub is_safe: bool,
    /// Whether the page has the plan's settings and readings already, beside today's.
    pub has_been_shown: bool,
    /// Whether the plan is the plant's own, and not a proposal.
    pub is_given: bool,
}

impl<'a> PlanReport<'a> {
    /// In the case's order.
    pub fn instructions(&self) -> Vec<Instruction<'a>> {
        let instruction = |(failure, response)| Instruction {
            case: self.case,
            plan: &self.plan.setting,
            failure,
            response,
        };
        self.case
            .scenarios()
            .iter()
            .zip(self.responses)
            .map(instruction)
            .collect()
    }
}
