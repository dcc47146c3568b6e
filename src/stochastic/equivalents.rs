//! Simpler problems that stand in for a programme, and what is lost by solving them instead.

use std::sync::Arc;

use rayon::prelude::*;

use super::programme::form::ExtensiveForm;
use super::programme::model::{Model, Row};
use super::solvers::{SolverOptions, Trouble};
use super::value::Worth;
use super::{Error, Programme, Watcher};

/// A programme's optimum beside the optima of its deterministic equivalents.
///
/// A value is `None` when the problem behind it is infeasible or unbounded.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The mean of the scenarios' own optima.
    pub wait_and_see: Option<f64>,
    /// The optimum when every uncertain number takes its mean.
    pub expected_value: Option<f64>,
    /// The expected objective of taking that problem's first stage, and then doing one's best.
    pub eev: Option<f64>,
    /// The expected value of perfect information: how much better `wait_and_see` is.
    pub evpi: Option<f64>,
    /// The value of the stochastic solution: how much worse `eev` is.
    pub vss: Option<f64>,
}

impl Programme {
    /// The programme in which every cost, coefficient and limit takes its mean.
    ///
    /// # Errors
    /// If a cost is a smooth function, or the scenarios' rows cannot be paired up.
    pub fn expected_value(&self) -> Result<Self, Error> {
        let unsupported = |why| {
            Err(Error::Unsupported(format!(
                "there is no mean scenario: {why}"
            )))
        };
        if self.is_smooth {
            return unsupported("a smooth cost hides its uncertain numbers");
        }
        let first = self.model(0);
        let mut mean = first.without_cost();
        let rows = Arc::make_mut(&mut mean.rows);
        rows.iter_mut().for_each(|row| row.terms.clear());
        for scenario in 0..self.scenario_count() {
            let (mut model, weight) = (self.model(scenario), self.weight(scenario));
            if model.rows.len() != rows.len() {
                return unsupported("the scenarios have different numbers of rows");
            }
            // Adding differences leaves a limit that never varies exactly as it was.
            let blend = |mean: &mut f64, value: f64, first: f64| {
                if value != first && mean.is_finite() {
                    *mean += weight * (value - first);
                }
            };
            for (sum, (row, first)) in rows.iter_mut().zip(model.rows.iter().zip(&*first.rows)) {
                blend(&mut sum.lower, row.lower, first.lower);
                blend(&mut sum.upper, row.upper, first.upper);
                add_terms(sum, row, weight);
            }
            model.scale_cost(|_| weight, usize::max, weight);
            let columns = model.columns.iter().zip(&first.columns);
            for (sum, (column, first)) in mean.columns.iter_mut().zip(columns) {
                blend(&mut sum.lower, column.lower, first.lower);
                blend(&mut sum.upper, column.upper, first.upper);
                sum.cost += column.cost;
            }
            mean.products.append(&mut model.products);
            mean.constant += model.constant;
        }
        Ok(self.certain("mean", mean))
    }

    /// Sets `optimum`, this programme's expected objective, beside its deterministic equivalents.
    ///
    /// # Errors
    /// If there is no [`expected_value`](Self::expected_value) programme, or if a solve fails or
    /// is stopped.
    pub fn compare(&self, optimum: f64, watcher: &dyn Watcher) -> Result<Comparison, Error> {
        let least_cost = |model: Model| {
            let minimum = model.minimize_checked(SolverOptions::watched_by(watcher))?;
            Ok((model.cost(&minimum.point), minimum.point))
        };
        let mean = if_solvable(least_cost(self.expected_value()?.model(0)))?;
        let eev = match &mean {
            Some((_, point)) => {
                let stages = point.iter().zip(&self.layout.stage_of);
                let first: Vec<f64> = stages.filter(|pair| *pair.1 == 0).map(|p| *p.0).collect();
                if_solvable(self.cost_after(&first, watcher))?
            }
            None => None,
        };
        let alone: Vec<_> = (0..self.scenario_count()).map(|s| vec![s]).collect();
        let wait_and_see =
            if_solvable(self.mean_over(&alone, watcher, |model| Ok(least_cost(model)?.0)))?;

        // Negating twice restores the user's sense, so this also turns an objective into a cost.
        let signed = |cost| self.objective(cost);
        let worth = Worth::new(
            signed(optimum),
            wait_and_see.unwrap_or(f64::NEG_INFINITY),
            eev,
        );
        Ok(Comparison {
            wait_and_see: wait_and_see.map(signed),
            expected_value: mean.map(|(cost, _)| signed(cost)),
            eev: eev.map(signed),
            evpi: wait_and_see.and(Some(worth.evpi)),
            vss: worth.vss,
        })
    }

    /// The least expected cost of a policy that begins with `first_stage`.
    pub(super) fn cost_after(
        &self,
        first_stage: &[f64],
        watcher: &dyn Watcher,
    ) -> Result<f64, Trouble> {
        let subtrees = self.tree.split(&self.all_scenarios(), 1);
        self.mean_over(&subtrees, watcher, |mut model| {
            for (column, &value) in model.columns.iter_mut().zip(first_stage) {
                column.fix(value);
            }
            Ok(model.cost(
                &model
                    .minimize_given_fixed(SolverOptions::watched_by(watcher))?
                    .point,
            ))
        })
    }

    /// The mean `cost` of the extensive forms of `groups`.
    fn mean_over(
        &self,
        groups: &[Vec<usize>],
        watcher: &dyn Watcher,
        cost: impl Fn(Model) -> Result<f64, Trouble> + Sync,
    ) -> Result<f64, Trouble> {
        let share = |group: &Vec<usize>| {
            if watcher.should_stop() {
                return Err(Trouble::Failed);
            }
            Ok(self.total_weight(group) * cost(ExtensiveForm::new(self, group).model)?)
        };
        let shares: Vec<_> = groups.par_iter().map(share).collect();
        shares.into_iter().sum()
    }
}

/// Tells a problem without an optimum from a solve that did not finish.
pub(super) fn if_solvable<T>(outcome: Result<T, Trouble>) -> Result<Option<T>, Error> {
    match outcome {
        Err(Trouble::Failed) => Err(Error::Unfinished),
        outcome => Ok(outcome.ok()),
    }
}

fn add_terms(sum: &mut Row, row: &Row, weight: f64) {
    for (index, &(column, coefficient)) in row.terms.iter().enumerate() {
        // Scenarios nearly always list a row's terms in the same order.
        let holds = |at: &usize| sum.terms.get(*at).is_some_and(|term| term.0 == column);
        match [index].into_iter().chain(0..sum.terms.len()).find(holds) {
            Some(at) => sum.terms[at].1 += weight * coefficient,
            None => sum.terms.push((column, weight * coefficient)),
        }
    }
}
