//! Linear, quadratic and second-order cone models, put in the form that clarabel takes.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{NonnegativeConeT, SecondOrderConeT, ZeroConeT};

use super::interior_point::Conic;
use super::polish::polish;
use super::{Minimum, SolverOptions, Trouble, far_limits};
use crate::stochastic::programme::model::{Column, Model, Product, sum};
use crate::stochastic::programme::quadratic::hessian;

/// A value this small beside the largest may be the solver's error.
const DUST: f64 = 1e-9;

/// Clarabel's unknowns are steps from an origin. That removes fixed columns, and keeps a large
/// penalty from drowning the cost in a constant.
struct Frame {
    origin: Vec<f64>,
    /// Per column, its place among the unknowns unless it is fixed.
    unknown: Vec<Option<usize>>,
    size: usize,
}

/// Constraint rows as they are collected.
#[derive(Default)]
struct Triplets {
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
    limits: Vec<f64>,
}

pub(super) fn minimize(model: &Model, options: SolverOptions) -> Result<Minimum, Trouble> {
    let frame = Frame::new(model);
    let mut gradient = vec![0.0; model.columns.len()];
    let base_cost = model.evaluate(&frame.origin, &mut gradient);
    let conic = frame.translate(model, &gradient)?;
    if frame.size == 0 {
        return Ok(Minimum {
            point: frame.origin,
            bound: base_cost,
        });
    }

    let is_feasible = |steps: &[f64]| model.admits(&frame.point(model, steps));
    let mut solution = far_limits::solve(&conic, is_feasible, options)?;
    if options.polish && model.cones.is_empty() {
        polish(&conic, &mut solution);
    }
    Ok(Minimum {
        point: frame.point(model, &solution.point),
        bound: base_cost + solution.bound,
    })
}

impl Frame {
    fn new(model: &Model) -> Self {
        let (mut origin, mut unknown, mut size) = (Vec::new(), Vec::new(), 0);
        for column in &model.columns {
            let fixed = column.is_fixed();
            origin.push(if fixed { column.lower } else { column.centre });
            unknown.push((!fixed).then_some(size));
            size += usize::from(!fixed);
        }
        Self {
            origin,
            unknown,
            size,
        }
    }

    /// Where `steps` lead. An interior point is never quite on a bound, and what it leaves in
    /// place of zeros can break a row of nothing but zeros, so that is cleared if it can be.
    fn point(&self, model: &Model, steps: &[f64]) -> Vec<f64> {
        let largest = steps.iter().fold(0.0, |most, step| step.abs().max(most));
        let clearing = |dust: f64| {
            let value = |(index, column): (usize, &Column)| {
                let value = self.origin[index] + self.unknown[index].map_or(0.0, |u| steps[u]);
                let value = if value.abs() < dust { 0.0 } else { value };
                value.clamp(column.lower, column.upper)
            };
            Vec::from_iter(model.columns.iter().enumerate().map(value))
        };
        let cleared = clearing(DUST * largest);
        if model.admits(&cleared) {
            cleared
        } else {
            clearing(0.0)
        }
    }

    fn translate(&self, model: &Model, gradient: &[f64]) -> Result<Conic, Trouble> {
        let mut open = Vec::new();
        for row in model.rows.iter() {
            let is_open = |&(column, a): &(usize, f64)| a != 0.0 && self.unknown[column].is_some();
            if row.terms.iter().any(is_open) {
                open.push(row);
            } else if !row.admits(&self.origin) {
                return Err(Trouble::Infeasible);
            }
        }
        let free_columns = || (0..gradient.len()).filter(|&column| self.unknown[column].is_some());

        let mut triplets = Triplets::default();
        for row in open.iter().filter(|row| row.lower == row.upper) {
            self.push(&mut triplets, &row.terms, 1.0, row.upper);
        }
        let equalities = triplets.limits.len();
        for row in open.iter().filter(|row| row.lower != row.upper) {
            self.push(&mut triplets, &row.terms, 1.0, row.upper);
            self.push(&mut triplets, &row.terms, -1.0, -row.lower);
        }
        for index in free_columns() {
            let column = &model.columns[index];
            self.push(&mut triplets, &[(index, 1.0)], 1.0, column.upper);
            self.push(&mut triplets, &[(index, 1.0)], -1.0, -column.lower);
        }
        let inequalities = triplets.limits.len() - equalities;
        let mut cones = vec![ZeroConeT(equalities), NonnegativeConeT(inequalities)];
        for cone in &model.cones {
            cones.push(SecondOrderConeT(cone.len()));
            for side in cone {
                self.push(&mut triplets, &side.terms, -1.0, side.constant);
            }
        }

        let Triplets {
            rows,
            columns,
            values,
            limits,
        } = triplets;
        Ok(Conic {
            curvature: self.curvature(model),
            slope: free_columns().map(|column| gradient[column]).collect(),
            matrix: CscMatrix::new_from_triplets(limits.len(), self.size, rows, columns, values),
            limits,
            cones,
        })
    }

    /// Adds the row `sign · terms ≤ limit`, unless the limit is infinite.
    fn push(&self, triplets: &mut Triplets, terms: &[(usize, f64)], sign: f64, limit: f64) {
        if limit.is_infinite() {
            return;
        }
        for &(column, coefficient) in terms.iter().filter(|term| term.1 != 0.0) {
            if let Some(unknown) = self.unknown[column] {
                triplets.rows.push(triplets.limits.len());
                triplets.columns.push(unknown);
                triplets.values.push(sign * coefficient);
            }
        }
        triplets
            .limits
            .push(limit - sign * sum(terms, &self.origin));
    }

    fn curvature(&self, model: &Model) -> CscMatrix {
        let penalties = model
            .columns
            .iter()
            .enumerate()
            .map(|(index, column)| Product {
                first: index,
                second: index,
                weight: 0.5 * column.penalty,
            });
        let products = model.products.iter().copied().chain(penalties);
        let among_unknowns = products.filter(|p| p.weight != 0.0).filter_map(|product| {
            Some(Product {
                first: self.unknown[product.first]?,
                second: self.unknown[product.second]?,
                ..product
            })
        });
        hessian(self.size, among_unknowns)
    }
}
