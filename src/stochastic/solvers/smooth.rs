//! Models with a smooth cost, solved by projected gradient.

use argmin::core::{CostFunction, Error, Gradient};

use super::polytope::{HalfSpace, Polytope, ProjectionError};
use super::projected_gradient::{ProjectedGradient, StepRule};
use super::{Minimum, Trouble};
use crate::stochastic::programme::model::{Column, Model};

/// The projection keeps dense factors, whose memory goes with the square of this.
pub(crate) const MAX_COLUMNS: usize = 2000;
const TOLERANCE: f64 = 1e-11;
const MAX_STEPS: u64 = 5000;

struct Cost<'a>(&'a Model);

impl CostFunction for Cost<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.0.cost(point))
    }
}

impl Gradient for Cost<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let mut gradient = vec![0.0; point.len()];
        self.0.evaluate(point, &mut gradient);
        Ok(gradient)
    }
}

pub(super) fn minimize(model: &Model) -> Result<Minimum, Trouble> {
    if model.columns.len() > MAX_COLUMNS {
        return Err(Trouble::Failed);
    }
    let start = model.columns.iter().map(start).collect();
    let descent = ProjectedGradient::new(&mut polytope(model), StepRule::Spectral, TOLERANCE)
        .minimize(Cost(model), start, MAX_STEPS)
        .map_err(|error| match error.downcast_ref() {
            Some(ProjectionError::Empty) => Trouble::Infeasible,
            _ => Trouble::Failed,
        })?;
    let cost = model.cost(&descent.point);
    if !cost.is_finite() {
        return Err(Trouble::Failed);
    }
    Ok(Minimum {
        bound: if descent.converged {
            cost
        } else {
            f64::NEG_INFINITY
        },
        point: descent.point,
    })
}

/// Keeps off the bounds, where a logarithm or a root has no gradient.
fn start(column: &Column) -> f64 {
    let margin = (0.5 * (column.upper - column.lower)).min(1.0);
    if column.centre <= column.lower {
        column.lower + margin
    } else if column.centre >= column.upper {
        column.upper - margin
    } else {
        column.centre
    }
}

fn polytope(model: &Model) -> Polytope {
    let mut faces = Vec::new();
    for row in model.rows.iter() {
        for (sign, limit) in [(1.0, row.upper), (-1.0, -row.lower)] {
            if limit.is_finite() {
                let mut normal = vec![0.0; model.columns.len()];
                row.terms.iter().for_each(|&(c, a)| normal[c] += sign * a);
                faces.push(HalfSpace { normal, limit });
            }
        }
    }
    let (lower, upper) = model.columns.iter().map(|c| (c.lower, c.upper)).unzip();
    Polytope::new(lower, upper, faces)
}
