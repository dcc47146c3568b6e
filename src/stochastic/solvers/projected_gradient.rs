//! Projected gradient descent over a polytope, as an `argmin` solver.

use argmin::core::{
    CostFunction, Error, Executor, Gradient, IterState, KV, Problem, Solver, State,
    TerminationReason,
};

use super::polytope::{Polytope, dot};

/// Share of the predicted decrease that a step must deliver (Armijo's rule).
const SUFFICIENT_DECREASE: f64 = 1e-4;
const MAX_HALVINGS: usize = 60;

type Iterate = IterState<Vec<f64>, (), (), (), (), f64>;

/// How far to step along the gradient, in the polytope's metric.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum StepRule {
    /// Always 1. Right when the metric is at least the cost's curvature.
    Unit,
    /// Barzilai and Borwein's estimate of the curvature, with backtracking.
    Spectral,
}

/// Where a descent ended.
#[derive(Debug, Clone)]
pub(crate) struct Descent {
    pub point: Vec<f64>,
    pub converged: bool,
}

/// Steps along the gradient and projects back, until no coordinate moves by more than `tolerance`.
pub(crate) struct ProjectedGradient<'a> {
    polytope: &'a mut Polytope,
    rule: StepRule,
    tolerance: f64,
    step: f64,
}

impl<'a> ProjectedGradient<'a> {
    pub fn new(polytope: &'a mut Polytope, rule: StepRule, tolerance: f64) -> Self {
        Self {
            polytope,
            rule,
            tolerance,
            step: 1.0,
        }
    }

    /// Runs the solver from `start`, which need not be feasible.
    pub fn minimize<C>(self, cost: C, start: Vec<f64>, max_steps: u64) -> Result<Descent, Error>
    where
        C: CostFunction<Param = Vec<f64>, Output = f64>
            + Gradient<Param = Vec<f64>, Gradient = Vec<f64>>,
    {
        let mut state = Executor::new(cost, self)
            .configure(|state: Iterate| state.param(start).max_iters(max_steps))
            .ctrlc(false)
            .timer(false)
            .run()?
            .state;
        Ok(Descent {
            converged: state.get_termination_reason() == Some(&TerminationReason::SolverConverged),
            point: take_point(&mut state)?,
        })
    }

    fn is_settled(&self, from: &[f64], to: &[f64]) -> bool {
        let reach = self.tolerance * self.step.min(1.0);
        from.iter()
            .zip(to)
            .all(|(a, b)| (a - b).abs() <= reach * (1.0 + a.abs()))
    }

    /// Shortens the move from `point` to `target` until the cost falls enough, and sets the next
    /// step from the curvature met on the way.
    fn search_line<C>(
        &mut self,
        problem: &mut Problem<C>,
        point: &[f64],
        gradient: &[f64],
        target: &mut Vec<f64>,
    ) -> Result<(), Error>
    where
        C: CostFunction<Param = Vec<f64>, Output = f64>
            + Gradient<Param = Vec<f64>, Gradient = Vec<f64>>,
    {
        let cost = problem.cost(&point.to_vec())?;
        let rounding = 8.0 * f64::EPSILON * cost.abs();
        let mut change: Vec<f64> = target.iter().zip(point).map(|(t, p)| t - p).collect();
        for _ in 0..MAX_HALVINGS {
            let wanted = cost + SUFFICIENT_DECREASE * dot(gradient, &change) + rounding;
            if problem.cost(target)? <= wanted {
                break;
            }
            for (index, value) in target.iter_mut().enumerate() {
                change[index] *= 0.5;
                *value = point[index] + change[index];
            }
        }
        let next_gradient = problem.gradient(target)?;
        let turn = next_gradient.iter().zip(gradient).map(|(a, b)| a - b);
        let curvature: f64 = turn.zip(&change).map(|(turn, change)| turn * change).sum();
        let squares = change
            .iter()
            .enumerate()
            .map(|(i, d)| self.polytope.metric(i) * d * d);
        let estimate = if curvature > 0.0 {
            squares.sum::<f64>() / curvature
        } else {
            4.0 * self.step
        };
        self.step = estimate.clamp(1e-12, 1e12);
        Ok(())
    }
}

impl<C> Solver<C, Iterate> for ProjectedGradient<'_>
where
    C: CostFunction<Param = Vec<f64>, Output = f64>
        + Gradient<Param = Vec<f64>, Gradient = Vec<f64>>,
{
    fn name(&self) -> &str {
        "Projected gradient"
    }

    fn init(
        &mut self,
        _: &mut Problem<C>,
        mut state: Iterate,
    ) -> Result<(Iterate, Option<KV>), Error> {
        // A line search compares costs, which means something only between feasible points.
        if self.rule == StepRule::Spectral {
            let mut point = take_point(&mut state)?;
            self.polytope.project(&mut point)?;
            state = state.param(point);
        }
        Ok((state, None))
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<C>,
        mut state: Iterate,
    ) -> Result<(Iterate, Option<KV>), Error> {
        let point = take_point(&mut state)?;
        let gradient = problem.gradient(&point)?;
        if !gradient.iter().all(|slope| slope.is_finite()) {
            return Err(Error::msg("the gradient is not finite"));
        }
        let mut target: Vec<f64> = (0..point.len())
            .map(|index| point[index] - self.step * gradient[index] / self.polytope.metric(index))
            .collect();
        self.polytope.project(&mut target)?;

        if self.is_settled(&point, &target) {
            state = state.terminate_with(TerminationReason::SolverConverged);
        } else if self.rule == StepRule::Spectral {
            self.search_line(problem, &point, &gradient, &mut target)?;
        }
        Ok((state.param(target), None))
    }
}

fn take_point(state: &mut Iterate) -> Result<Vec<f64>, Error> {
    state
        .take_param()
        .ok_or_else(|| Error::msg("projected gradient needs a starting point"))
}

#[cfg(test)]
mod tests {
    use super::super::polytope::HalfSpace;
    use super::*;

    /// `Σ exp(x) − 3x`, with curvature `exp(x)`.
    struct Exponentials;

    impl CostFunction for Exponentials {
        type Param = Vec<f64>;
        type Output = f64;

        fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
            Ok(point.iter().map(|x| x.exp() - 3.0 * x).sum())
        }
    }

    impl Gradient for Exponentials {
        type Param = Vec<f64>;
        type Gradient = Vec<f64>;

        fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Error> {
            Ok(point.iter().map(|x| x.exp() - 3.0).collect())
        }
    }

    fn descend(rule: StepRule, max_steps: u64) -> Descent {
        let row = HalfSpace {
            normal: vec![1.0, 1.0, 0.0],
            limit: 1.0,
        };
        let mut polytope = Polytope::new(vec![-2.0; 3], vec![2.0; 3], vec![row]);
        polytope.set_metric(&[8.0; 3]);
        let solver = ProjectedGradient::new(&mut polytope, rule, 1e-11);
        let start = vec![5.0, -5.0, 0.0];
        solver.minimize(Exponentials, start, max_steps).unwrap()
    }

    #[test]
    fn both_step_rules_find_the_constrained_minimum() {
        for (rule, max_steps) in [(StepRule::Unit, 200), (StepRule::Spectral, 25)] {
            let descent = descend(rule, max_steps);
            assert!(descent.converged, "{rule:?}");
            for (found, exact) in descent.point.iter().zip([0.5, 0.5, 3.0_f64.ln()]) {
                assert!((found - exact).abs() < 1e-9, "{rule:?}: {found}");
            }
        }
    }

    #[test]
    fn running_out_of_steps_is_not_convergence() {
        assert!(!descend(StepRule::Unit, 3).converged);
    }
}
