//! Progressive hedging on a step's programme: the scenarios come to agree on the first stage.

use std::iter::zip;

use super::problem::ROUND_OFF;
use super::programme::Part;
use super::settings::{Method, Settings};
use super::step::Step;
use super::subproblem::ScenarioProblem;
use crate::stochastic::Ranks;
use crate::stochastic::hedging::{Hedging, Member, balancing_factor};
use crate::stochastic::solvers::polytope::dot;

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
    /// The consensus's change of the first variable, added to that variable.
    pub first_variable: f64,
}

/// What hedging keeps from one programme to the next, as its warm start.
#[derive(Debug, Clone, Default)]
pub(super) struct Hedger {
    /// Per member, its multipliers times its weight. They add up to zero.
    forces: Vec<Vec<f64>>,
    penalty: Option<f64>,
    /// Of the last programme. `iteration` is left at 0, and `first_variable` is a change.
    pub history: Vec<HedgingIteration>,
}

impl Hedger {
    /// The step that solves `parts`.
    pub fn solve(
        &mut self,
        parts: &[Part],
        settings: &Settings,
        ranks: &Ranks,
    ) -> Result<Step, argmin::core::Error> {
        let Method::ProgressiveHedging { penalty: fixed } = settings.method else {
            return ScenarioProblem::new(&parts[0], true, &parts[1..], 1.0).solve_alone();
        };
        let mut consensus = vec![0.0; parts[0].columns.len()];
        self.forces.resize(parts.len(), consensus.clone());
        self.history.clear();
        let mut rounds = 0;
        loop {
            let penalty = fixed.or(self.penalty).unwrap_or(settings.first_penalty);
            let members = self.members(parts, settings, ranks);
            let penalty = vec![penalty; consensus.len()];
            let mut hedging = Hedging::new(members, consensus, penalty, ranks);
            hedging.members_per_task = MEMBERS_PER_TASK;
            let has_converged = self.iterate(&mut hedging, fixed.is_none(), settings)?;
            let forces = hedging.members.iter().map(|member| {
                let prices = member.pull.price.iter();
                Vec::from_iter(prices.map(|price| price * member.probability))
            });
            self.forces = ranks.gather(forces.collect());
            rounds += 1;
            if has_converged || rounds == settings.max_rounds {
                let steps = hedging.members.iter().map(|member| member.problem.step());
                return Ok(join(ranks.gather(steps.collect()), hedging.consensus));
            }
            consensus = hedging.consensus;
        }
    }

    /// Any weights give the same optimum, since the probabilities are in the costs. If they were the
    /// weights, a rare scenario that binds the first stage would hardly move it in one iteration. So
    /// members are weighed by how hard they pull.
    fn members<'a>(
        &self,
        parts: &'a [Part],
        settings: &Settings,
        ranks: &Ranks,
    ) -> Vec<Member<ScenarioProblem<'a>>> {
        let pull = |force: &Vec<f64>| dot(force, force).sqrt() + ROUND_OFF.powi(2);
        let total: f64 = self.forces.iter().map(pull).sum();
        let member = |block: usize| {
            let (force, even) = (&self.forces[block], settings.even_weight);
            let weight = (1.0 - even) * pull(force) / total + even / parts.len() as f64;
            let problem =
                ScenarioProblem::new(&parts[0], block == 0, &parts[block.max(1)..=block], weight);
            let mut member = Member::new(problem, weight, (0..force.len()).collect());
            member.pull.price = force.iter().map(|force| force / weight).collect();
            member
        };
        ranks.share(parts.len()).map(member).collect()
    }

    /// One round at fixed weights. Returns whether the members agree, and their consensus is at rest.
    fn iterate(
        &mut self,
        hedging: &mut Hedging<ScenarioProblem>,
        adapts_penalty: bool,
        settings: &Settings,
    ) -> Result<bool, argmin::core::Error> {
        for _ in 0..settings.review_interval {
            let (mut disagreements, mut movements) = (f64::MIN_POSITIVE, f64::MIN_POSITIVE);
            let penalty = hedging.penalty[0];
            for _ in 0..settings.review_interval {
                hedging.step()?;
                let (disagreement, movement) = (hedging.disagreement(), hedging.movement());
                self.history.push(HedgingIteration {
                    iteration: 0,
                    disagreement,
                    movement,
                    first_variable: hedging.consensus[0],
                });
                // The penalty times the movement is the gradient that is left unbalanced.
                let length = longest(&hedging.consensus).max(settings.step_tolerance);
                if disagreement <= settings.agreement * length
                    && penalty * movement * settings.first_radius <= settings.objective_tolerance
                {
                    return Ok(true);
                }
                (disagreements, movements) = (disagreements + disagreement, movements + movement);
            }
            let (ratio, most) = (disagreements / movements, settings.residual_ratio);
            if adapts_penalty && !(1.0 / most..=most).contains(&ratio) {
                let penalty = penalty * balancing_factor(ratio, most);
                let penalty = penalty.clamp(ROUND_OFF.sqrt(), 1.0 / ROUND_OFF);
                hedging.penalty.fill(penalty);
                self.penalty = Some(penalty);
            }
        }
        Ok(false)
    }
}

fn longest(changes: &[f64]) -> f64 {
    changes
        .iter()
        .fold(0.0, |longest, change| change.abs().max(longest))
}

/// The whole programme's step from its members', which come in the order of the blocks.
fn join(members: Vec<Step>, consensus: Vec<f64>) -> Step {
    let mut members = members.into_iter();
    let mut whole = members.next().unwrap_or_default();
    whole.blocks[0].changes = consensus;
    for Step {
        blocks,
        sensitivity,
    } in members
    {
        let slacks = zip(&mut whole.blocks[0].slacks, &blocks[0].slacks);
        slacks.for_each(|(most, slack)| *most = slack.max(*most));
        let slopes = zip(
            &mut whole.sensitivity.reduced_gradient,
            sensitivity.reduced_gradient,
        );
        slopes.for_each(|(sum, slope)| *sum += slope);
        whole
            .sensitivity
            .multipliers
            .extend(sensitivity.multipliers);
        whole.blocks.extend(blocks.into_iter().skip(1));
    }
    whole
}
