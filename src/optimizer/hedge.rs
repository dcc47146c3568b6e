//! Progressive hedging on the linearised problem: normal casting and each failure agree on a plan.

use super::linear::{LinearProblem, Part, Step};
use crate::stochastic::Ranks;
use crate::stochastic::hedging::{Hedging, Member, balancing_factor};
use crate::stochastic::solvers::polytope::dot;
use crate::strand::SPEED;

/// Costs are near 1 and steps near 0.1.
const FIRST_PENALTY: f64 = 10.0;
const PENALTY_RANGE: [f64; 2] = [1e-4, 1e7];
const ITERATIONS_PER_ADJUSTMENT: usize = 10;
/// The penalty changes when one residual, against its tolerance, is this many times the other.
const IMBALANCE: f64 = 4.0;
/// After a round the members are weighed anew.
const ITERATIONS_PER_ROUND: usize = 100;
/// The share of the weight that is spread evenly.
const EVEN_WEIGHT: f64 = 0.2;
const MEMBERS_PER_TASK: usize = 4;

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

/// When hedging may stop.
#[derive(Debug, Clone, Copy)]
pub(super) struct Precision {
    pub disagreement: f64,
    /// Of the penalty times the movement, which is the gradient left unbalanced.
    pub imbalance: f64,
    pub rounds: usize,
}

/// What hedging keeps from one linearisation to the next.
#[derive(Debug, Clone)]
pub(super) struct Hedger {
    /// Per member, its multipliers times its weight. They add up to zero.
    forces: Vec<Vec<f64>>,
    penalty: f64,
    adapts: bool,
    linearisations: usize,
    pub history: Vec<HedgingStep>,
}

impl Hedger {
    pub fn new(responses: usize, controls: usize, fixed_penalty: Option<f64>) -> Self {
        Self {
            forces: vec![vec![0.0; controls]; 1 + responses],
            penalty: fixed_penalty.unwrap_or(FIRST_PENALTY),
            adapts: fixed_penalty.is_none(),
            linearisations: 0,
            history: Vec::new(),
        }
    }

    /// `parts` is the plan, then the responses. Returns the step and whether it converged.
    pub fn solve(
        &mut self,
        parts: &[Part],
        speed_control: f64,
        precision: Precision,
        ranks: &Ranks,
    ) -> Result<(Step, bool), argmin::core::Error> {
        self.linearisations += 1;
        let mut consensus = vec![0.0; parts[0].columns.len()];
        let mut round = 0;
        loop {
            round += 1;
            let mut hedging = self.start_round(parts, consensus, ranks);
            let converged = self.iterate(&mut hedging, speed_control, precision)?;
            let forces = hedging.members.iter().map(|member| {
                member
                    .pull
                    .price
                    .iter()
                    .map(|price| price * member.probability)
                    .collect()
            });
            self.forces = ranks.gather(forces.collect());
            if converged || round == precision.rounds {
                let steps = hedging.members.iter().map(|member| member.problem.step());
                return Ok((
                    join(ranks.gather(steps.collect()), hedging.consensus),
                    converged,
                ));
            }
            consensus = hedging.consensus;
        }
    }

    /// Any weights give the same optimum, since the probabilities are in the costs. Weighing by
    /// probability would leave a rare failure that binds the plan to shift it by a hair per
    /// iteration, so members are weighed by how hard they pull.
    fn start_round<'a>(
        &self,
        parts: &'a [Part],
        consensus: Vec<f64>,
        ranks: &Ranks,
    ) -> Hedging<LinearProblem<'a>> {
        let pulls: Vec<f64> = self
            .forces
            .iter()
            .map(|force| dot(force, force).sqrt() + 1e-12)
            .collect();
        let total: f64 = pulls.iter().sum();
        let member = |index: usize| {
            let weight =
                (1.0 - EVEN_WEIGHT) * pulls[index] / total + EVEN_WEIGHT / parts.len() as f64;
            let problem =
                LinearProblem::new(&parts[0], index == 0, &parts[index.max(1)..=index], weight);
            let mut member = Member::new(problem, weight, (0..consensus.len()).collect());
            member.pull.price = self.forces[index]
                .iter()
                .map(|force| force / weight)
                .collect();
            member
        };
        let members = ranks.share(parts.len()).map(member).collect();
        let penalty = vec![self.penalty; consensus.len()];
        let mut hedging = Hedging::new(members, consensus, penalty, ranks);
        hedging.members_per_task = MEMBERS_PER_TASK;
        hedging
    }

    fn iterate(
        &mut self,
        hedging: &mut Hedging<LinearProblem>,
        speed_control: f64,
        precision: Precision,
    ) -> Result<bool, argmin::core::Error> {
        let (mut disagreements, mut movements) = (0.0, 0.0);
        for iteration in 1..=ITERATIONS_PER_ROUND {
            hedging.step()?;
            let (disagreement, movement) = (hedging.disagreement(), hedging.movement());
            self.history.push(HedgingStep {
                linearisation: self.linearisations,
                disagreement,
                movement,
                plan_speed_m_per_min: (speed_control + hedging.consensus[SPEED]).exp(),
            });
            if disagreement <= precision.disagreement
                && self.penalty * movement <= precision.imbalance
            {
                return Ok(true);
            }

            disagreements += disagreement;
            movements += movement;
            if self.adapts && iteration % ITERATIONS_PER_ADJUSTMENT == 0 {
                let ratio = (disagreements + 1e-300) / (movements + 1e-300);
                if !(1.0 / IMBALANCE..=IMBALANCE).contains(&ratio) {
                    self.penalty = (self.penalty * balancing_factor(ratio, 5.0))
                        .clamp(PENALTY_RANGE[0], PENALTY_RANGE[1]);
                    hedging.penalty.fill(self.penalty);
                }
                (disagreements, movements) = (0.0, 0.0);
            }
        }
        Ok(false)
    }
}

/// The whole problem's step from its members', which come in the order of the parts.
fn join(members: Vec<Step>, consensus: Vec<f64>) -> Step {
    let mut members = members.into_iter();
    let mut whole = members.next().unwrap_or_default();
    whole.moves[0].step = consensus;
    for member in members {
        whole.moves[0].slack = whole.moves[0].slack.max(member.moves[0].slack);
        let costs = whole.reduced_cost.iter_mut().zip(member.reduced_cost);
        costs.for_each(|(sum, part)| *sum += part);
        whole.moves.extend(member.moves.into_iter().skip(1));
        whole.prices.extend(member.prices);
    }
    whole
}
