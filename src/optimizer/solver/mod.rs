//! Sequential linear programming in a trust region, for two-stage problems. It knows no steel.
//!
//! Each iteration linearizes the [`Problem`] at one point, and solves a linear programme for the next step.
//! A step is *short* if no variable changes by more than the step tolerance.
//!
//! * **A step is accepted** if it is short, or if the merit function falls by a tenth of what the
//!   linearization predicted, less its noise. Otherwise the solver goes back, and halves the trust region.
//!   An accepted step that gains only noise halves the longest radius, so no cycle lasts.
//! * **The solver stops** when no long step would mend a violation or gain in the objective. It then takes
//!   one short step, which needs no new linearization. `stopping.rs` has the exact rule.
//!
//! The caller drives the iterations, so it can evaluate many problems in one batch between them.

mod hedging;
mod merit;
mod problem;
mod programme;
mod settings;
mod step;
mod stopping;
mod subproblem;
#[cfg(test)]
mod tests;
mod trust_region;

pub(crate) use hedging::HedgingIteration;
pub(crate) use problem::{
    Block, LinearBlock, LinearConstraint, Linearization, Link, Multiplier, Point, Problem,
    ROUND_OFF, Residual, Slack, Targets, Variable, are_equal,
};
pub(crate) use settings::{Method, Settings};
pub(crate) use step::Sensitivity;

use argmin::core::Error;

use crate::stochastic::Ranks;
use hedging::Hedger;
use merit::Merit;
use step::{Step, longest, projected};
use stopping::{Prospect, prospect};
use trust_region::TrustRegion;

/// Why the solver stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Termination {
    /// At a local optimum.
    Converged,
    /// At a local minimum of the violation.
    Infeasible,
    IterationLimit,
}

#[derive(Debug, Clone)]
pub(crate) struct Solver {
    pub settings: Settings,
    /// Where the problem is linearized next, or the solution.
    point: Point,
    /// The step that led to `point`, while it awaits its verdict.
    trial: Option<Trial>,
    region: TrustRegion,
    /// One for the objective, and one for the targets.
    hedgers: [Hedger; 2],
    /// Of the last step.
    pub sensitivity: Sensitivity,
    /// Since it was made.
    pub iterations: usize,
    last_iteration: usize,
}

/// A step with what is needed to judge it, and to take it back.
#[derive(Debug, Clone)]
struct Trial {
    origin: Point,
    model: Linearization,
    step: Step,
}

impl Solver {
    /// `start` need not keep the ranges, the links or the constraints.
    pub fn new(problem: &impl Problem, start: Point, settings: Settings) -> Self {
        let mut solver = Self {
            region: TrustRegion::new(&start, &settings),
            point: projected(start, problem),
            trial: None,
            hedgers: Default::default(),
            sensitivity: Sensitivity::default(),
            iterations: 0,
            last_iteration: settings.max_iterations,
            settings,
        };
        solver.restart(settings);
        solver
    }

    /// One iteration. The problem must be ready to be linearized at [`point`](Self::point).
    pub fn iterate(
        &mut self,
        problem: &impl Problem,
        ranks: &Ranks,
    ) -> Result<Option<Termination>, Error> {
        self.iterations += 1;
        let reached = problem.linearize(&self.point, &self.sensitivity.multipliers);
        let model = self.accept_or_reject(problem, reached);
        let blocks = problem.blocks(&self.point[0]);

        let mut step = self.find_step(&blocks, &model, ranks)?;
        self.sensitivity = step.sensitivity.clone();

        match prospect(&step, &blocks, &model.blocks, &self.region, &self.settings) {
            Prospect::Ongoing if self.iterations >= self.last_iteration => {
                return Ok(Some(Termination::IterationLimit));
            }
            Prospect::Ongoing => {
                self.try_step(problem, model, step);
                return Ok(None);
            }
            Prospect::Flat => {
                self.region.clamp(0.0, self.settings.step_tolerance);
                step = self.find_step(&blocks, &model, ranks)?;
            }
            Prospect::Last => {}
        }
        self.point = step.taken_from(&self.point, problem);
        Ok(Some(match step.needs_slack() {
            true => Termination::Infeasible,
            false => Termination::Converged,
        }))
    }

    /// Goes on from `point`, after the problem has changed a little.
    pub fn resume(&mut self, problem: &impl Problem, point: Point) {
        (self.point, self.trial) = (projected(point, problem), None);
        self.last_iteration = self.iterations + self.settings.max_iterations;
        self.region.reopen(&self.settings);
    }

    /// After the problem has changed much, the solver also forgets what has restrained it.
    pub fn restart(&mut self, settings: Settings) {
        self.settings = settings;
        // The more scenarios there are, the likelier it is that one still wanders where its objective is flat.
        self.region.damping = settings.damping_per_scenario * (self.point.len() - 1) as f64;
    }

    pub fn point(&self) -> &Point {
        &self.point
    }

    pub fn hedging_history(&self) -> &[HedgingIteration] {
        &self.hedgers[0].history
    }

    /// About how far a block will move in the next step.
    pub fn likely_step(&self, block: usize) -> f64 {
        match &self.trial {
            Some(trial) => longest(&trial.step.blocks[block].changes),
            None => longest(&self.region.radii[block]).min(self.settings.first_radius),
        }
    }

    /// Judges the step that led to the point, whose linearization is `reached`. Returns the
    /// linearization to go on with.
    fn accept_or_reject(
        &mut self,
        problem: &impl Problem,
        reached: Linearization,
    ) -> Linearization {
        let Some(trial) = self.trial.take() else {
            return reached;
        };
        let (settings, length) = (&self.settings, trial.step.length());
        let blocks = problem.blocks(&trial.origin[0]);
        let merit = Merit::new(&blocks, &trial.model, &trial.step);
        let before = merit.at(&trial.origin, &trial.model);
        let gain = before - merit.at(&self.point, &reached);
        let predicted_gain = before - merit.predicted(&trial.origin, &self.point);
        // A step toward the targets may be predicted to lose a little.
        let least_gain = predicted_gain.min(settings.least_gain_ratio * predicted_gain);
        let noise = merit.noise(settings.feasibility_tolerance);

        if gain < least_gain - noise && length > settings.step_tolerance {
            self.region.clamp(0.0, length * settings.shrinkage);
            self.point = trial.origin;
            return trial.model;
        }
        self.region.adapt(&trial.step, settings);
        if gain < noise {
            self.region.restrain(settings);
        }
        reached
    }

    /// Solves the linear programme. If there are targets, a second programme then seeks them.
    fn find_step(
        &mut self,
        blocks: &[Block],
        model: &Linearization,
        ranks: &Ranks,
    ) -> Result<Step, Error> {
        let (settings, [for_objective, for_targets]) = (&self.settings, &mut self.hedgers);
        let mut parts = programme::parts(&self.point, blocks, &model.blocks, &self.region);
        let at = (self.iterations, self.point[0][0]);
        let best = for_objective.solve(&parts, at, settings, ranks)?;
        let Some(targets) = &model.targets else {
            return Ok(best);
        };
        programme::add_targets(&mut parts, targets, &best, settings.feasibility_tolerance);
        Ok(Step {
            sensitivity: best.sensitivity,
            ..for_targets.solve(&parts, at, settings, ranks)?
        })
    }

    fn try_step(&mut self, problem: &impl Problem, model: Linearization, step: Step) {
        let next = step.taken_from(&self.point, problem);
        let origin = std::mem::replace(&mut self.point, next);
        self.trial = Some(Trial {
            origin,
            model,
            step,
        });
    }
}
