//! Progressive hedging on a step's programme: the scenarios come to agree on the first stage.

use std::iter::zip;

use super::problem::ROUND_OFF;
use super::programme::Part;
use super::settings::{Method, Settings};
use super::step::{Step, longest};
use super::subproblem::ScenarioProblem;
use crate::stochastic::Ranks;
use crate::stochastic::hedging::{Hedging, Member, balancing_factor};

/// A scenario's problem takes less time than waking a thread.
const MEMBERS_PER_TASK: usize = 4;

/// One iteration of hedging.
#[derive(Debug, Clone, Copy)]
pub(crate) struct HedgingIteration {
    /// Which of the solver's iterations it belongs to, from 1.
    pub iteration: usize,
    /// The root mean square distance of the scenarios from their consensus.
    pub disagreement: f64,
    /// How far the consensus moved.
    pub movement: f64,
    /// Where the consensus takes the first variable.
    pub first_variable: f64,
}

/// What hedging keeps from one programme to the next, as its warm start.
#[derive(Debug, Clone, Default)]
pub(super) struct Hedger {
    /// Per member, its multipliers. They add up to zero.
    prices: Vec<Vec<f64>>,
    penalty: Option<f64>,
    pub history: Vec<HedgingIteration>,
}

impl Hedger {
    /// The step that solves `parts`. The solver's iteration and its first variable go into the history.
    pub fn solve(
        &mut self,
        parts: &[Part],
        (iteration, first_variable): (usize, f64),
        settings: &Settings,
        ranks: &Ranks,
    ) -> Result<Step, argmin::core::Error> {
        let Method::ProgressiveHedging { penalty: fixed } = settings.method else {
            return ScenarioProblem::new(&parts[0], true, &parts[1..], 1.0).solve_alone();
        };
        let mut penalty = fixed.or(self.penalty).unwrap_or(settings.first_penalty);
        let mut hedging = self.start(parts, penalty, ranks);
        for count in 1..=settings.max_hedging_iterations {
            hedging.step()?;
            let (disagreement, movement) = (hedging.disagreement(), hedging.movement());
            self.history.push(HedgingIteration {
                iteration,
                disagreement,
                movement,
                first_variable: first_variable + hedging.consensus[0],
            });
            // The penalty times the movement is the gradient that is left unbalanced.
            let length = longest(&hedging.consensus).max(settings.step_tolerance);
            if disagreement <= settings.agreement * length
                && penalty * movement * settings.first_radius <= settings.objective_tolerance
            {
                break;
            }
            if fixed.is_none() && count % settings.review_interval == 0 {
                penalty = self.balanced(penalty, settings);
                hedging.penalty.fill(penalty);
            }
        }
        let members = || hedging.members.iter();
        self.prices = ranks.gather(members().map(|member| member.pull.price.clone()).collect());
        self.penalty = Some(penalty);
        let steps = ranks.gather(members().map(|member| member.problem.step()).collect());
        Ok(join(steps, hedging.consensus))
    }

    /// The members count alike, and the probabilities are in their costs. That gives the same optimum. With the
    /// probabilities as weights, a rare scenario that binds the first stage would hardly move it in one iteration.
    fn start<'a>(
        &self,
        parts: &'a [Part],
        penalty: f64,
        ranks: &Ranks,
    ) -> Hedging<ScenarioProblem<'a>> {
        let (size, weight) = (parts[0].columns.len(), 1.0 / parts.len() as f64);
        let member = |block: usize| {
            let problem =
                ScenarioProblem::new(&parts[0], block == 0, &parts[block.max(1)..=block], weight);
            let mut member = Member::new(problem, weight, (0..size).collect());
            member.pull.price = self.prices.get(block).cloned().unwrap_or(vec![0.0; size]);
            member
        };
        let members = ranks.share(parts.len()).map(member).collect();
        let mut hedging = Hedging::new(members, vec![0.0; size], vec![penalty; size], ranks);
        hedging.members_per_task = MEMBERS_PER_TASK;
        hedging
    }

    /// The penalty that brings the disagreement and the movement of the last iterations nearer to each other.
    fn balanced(&self, penalty: f64, settings: &Settings) -> f64 {
        let recent = || self.history.iter().rev().take(settings.review_interval);
        let sum =
            |of: fn(&HedgingIteration) -> f64| recent().map(of).sum::<f64>() + f64::MIN_POSITIVE;
        let (ratio, most) = (
            sum(|at| at.disagreement) / sum(|at| at.movement),
            settings.residual_ratio,
        );
        if (1.0 / most..=most).contains(&ratio) {
            return penalty;
        }
        (penalty * balancing_factor(ratio, most)).clamp(ROUND_OFF.sqrt(), 1.0 / ROUND_OFF)
    }
}

/// The whole programme's step from its members', which come in the order of the blocks.
fn join(members: Vec<Step>, consensus: Vec<f64>) -> Step {
    let mut members = members.into_iter();
    let mut whole = members.next().unwrap_or_default();
    whole.blocks[0].changes = consensus;
    for mut member in members {
        let slacks = zip(&mut whole.blocks[0].slacks, &member.blocks[0].slacks);
        slacks.for_each(|(most, slack)| *most = slack.max(*most));
        let (sum, part) = (&mut whole.sensitivity, member.sensitivity);
        let slopes = zip(&mut sum.reduced_gradient, part.reduced_gradient);
        slopes.for_each(|(sum, slope)| *sum += slope);
        sum.multipliers.extend(part.multipliers);
        whole.blocks.extend(member.blocks.drain(1..));
    }
    whole
}
