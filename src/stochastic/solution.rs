//! What a solve returns.

use rayon::prelude::*;

use super::programme::risk::ScenarioCost;
use super::solvers::{SolverOptions, Trouble};
use super::{Criterion, Method, Programme, Settings, Watcher};

/// A scenario this unlikely hardly counts in the objective, so a solver leaves its last stage
/// feasible but arbitrary.
const NEGLIGIBLE: f64 = 1e-5;

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The objective is within the requested gap of the bound.
    Optimal,
    /// No policy is feasible in every scenario.
    Infeasible,
    /// There are feasible policies with as good an objective as one likes.
    Unbounded,
    /// The run ended first. Any objective and bound that it reports still hold.
    NotConverged,
}

/// A policy with a certificate: the optimum lies between `objective` and `bound`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution {
    /// How the solve ended.
    pub status: Status,
    /// The algorithm that was used.
    pub method: Method,
    /// What the policy really achieves, if a feasible one was found.
    pub objective: Option<f64>,
    /// No policy does better than this.
    pub bound: Option<f64>,
    /// Hedging iterations. The extensive form takes none.
    pub iterations: usize,
    /// The policy, scenario by scenario. It is empty if none was found.
    pub scenarios: Vec<ScenarioResult>,
    policy: Vec<f64>,
    programme: Programme,
}

/// How a policy fares in one scenario.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ScenarioResult {
    /// The scenario's name.
    pub name: String,
    /// Its probability, as given.
    pub probability: f64,
    /// Its objective over all stages.
    pub objective: f64,
}

/// The value that a policy gives to one column.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Decision<'a> {
    /// The column's name.
    pub name: &'a str,
    /// Its stage, counted from 0.
    pub stage: usize,
    /// The node of the tree. Scenarios that pass through one node decide alike there.
    pub node: usize,
    /// The value chosen.
    pub value: f64,
}

/// What an algorithm found, as costs to minimize.
#[derive(Debug, Clone)]
pub(super) struct AlgorithmResult {
    pub policy: Result<Vec<f64>, Trouble>,
    pub bound: f64,
    pub iterations: usize,
}

impl Solution {
    /// Checks and prices the policy against each scenario's own model.
    pub(super) fn new(
        programme: &Programme,
        settings: &Settings,
        method: Method,
        finding: AlgorithmResult,
        watcher: &dyn Watcher,
    ) -> Self {
        let finite = |cost: f64| cost.is_finite().then(|| programme.objective(cost));
        let mut solution = Self {
            status: Status::NotConverged,
            method,
            objective: None,
            bound: finite(finding.bound),
            iterations: finding.iterations,
            scenarios: Vec::new(),
            policy: Vec::new(),
            programme: programme.clone(),
        };
        let mut policy = match finding.policy {
            Ok(policy) => policy,
            Err(Trouble::Failed) => return solution,
            Err(Trouble::Infeasible) => return solution.without_optimum(Status::Infeasible),
            Err(Trouble::Unbounded) => return solution.without_optimum(Status::Unbounded),
        };
        improve_neglected(programme, settings.criterion, &mut policy, watcher);
        let Some(costs) = price(programme, &policy) else {
            return solution;
        };

        let cost = settings.criterion.combine(programme, &costs);
        // The policy may use its tolerance to get just under the bound. Far under, one is wrong.
        let gap = relative_gap(cost, finding.bound);
        if gap.abs() <= settings.gap {
            solution.status = Status::Optimal;
        }
        solution.objective = finite(cost);
        solution.bound = finite(finding.bound.min(cost)).filter(|_| gap >= -settings.gap);
        solution.policy = policy;
        for (outline, cost) in programme.outlines.iter().zip(costs) {
            solution.scenarios.push(ScenarioResult {
                name: outline.name.clone(),
                probability: outline.probability,
                objective: programme.objective(cost.unweighted),
            });
        }
        solution
    }

    fn without_optimum(self, status: Status) -> Self {
        Self {
            status,
            bound: None,
            ..self
        }
    }

    /// The distance from objective to bound, relative to the objective or to 0.001 if that is
    /// greater.
    pub fn gap(&self) -> Option<f64> {
        Some(relative_gap(self.objective?, self.bound?).abs())
    }

    /// The decisions to take now. There are none if no policy was found.
    pub fn first_stage(&self) -> impl Iterator<Item = Decision<'_>> {
        self.decisions(0).filter(|decision| decision.stage == 0)
    }

    /// Every stage's decisions in one of [`scenarios`](Self::scenarios), in column order.
    pub fn decisions(&self, scenario: usize) -> impl Iterator<Item = Decision<'_>> {
        let Programme { layout, tree, .. } = &self.programme;
        let places = (scenario < self.scenarios.len()).then(|| self.programme.places(scenario));
        let columns = places.into_iter().flatten().enumerate();
        columns.map(move |(column, place)| Decision {
            name: &layout.names[column],
            stage: layout.stage_of[column],
            node: tree.path(scenario)[layout.stage_of[column]],
            value: self.policy[place],
        })
    }
}

pub(super) fn relative_gap(cost: f64, bound: f64) -> f64 {
    (cost - bound) / cost.abs().max(1e-3)
}

/// The cost in each scenario, unless the policy is infeasible in one.
fn price(programme: &Programme, policy: &[f64]) -> Option<Vec<ScenarioCost>> {
    let cost = |scenario| {
        let point: Vec<f64> = programme.places(scenario).map(|p| policy[p]).collect();
        let model = programme.model(scenario);
        model.admits(&point).then(|| ScenarioCost {
            unweighted: model.cost(&point),
            weighted: programme.weighted(model).cost(&point),
        })
    };
    (0..programme.scenario_count())
        .into_par_iter()
        .map(cost)
        .collect()
}

/// Gives the best last stage to scenarios that the objective does not care about.
fn improve_neglected(
    programme: &Programme,
    criterion: Criterion,
    policy: &mut [f64],
    watcher: &dyn Watcher,
) {
    let last = programme.stage_count() - 1;
    let is_neglected = |&scenario: &usize| match criterion {
        Criterion::Expected => programme.weight(scenario) < NEGLIGIBLE,
        Criterion::WorstCase | Criterion::Cvar { .. } => true,
        // A cheaper scenario can widen the spread by more than it lowers the mean.
        Criterion::MeanDeviation { .. } => false,
    };
    let improve = |scenario| {
        let mut model = programme.model(scenario);
        let old: Vec<f64> = programme.places(scenario).map(|p| policy[p]).collect();
        for column in (0..old.len()).filter(|&c| programme.layout.stage_of[c] < last) {
            model.columns[column].fix(old[column]);
        }
        let new = model
            .minimize_checked(SolverOptions::watched_by(watcher))
            .ok()?
            .point;
        (model.cost(&new) < model.cost(&old)).then_some((scenario, new))
    };
    if last > 0 {
        let neglected = (0..programme.scenario_count())
            .into_par_iter()
            .filter(is_neglected);
        for (scenario, point) in neglected.filter_map(improve).collect::<Vec<_>>() {
            for (place, value) in programme.places(scenario).zip(point) {
                policy[place] = value;
            }
        }
    }
}
