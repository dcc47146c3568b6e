//! One scenario's optimization problem.

use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

/// A policy is feasible when no bound or row is broken by more than this, relative to the
/// largest term in it or to 1, whichever is greater.
pub const FEASIBILITY_TOLERANCE: f64 = 1e-6;

/// Coefficients by column.
pub(crate) type Terms = Vec<(usize, f64)>;

/// One scenario's problem: a cost to minimize, over bounds and linear rows.
///
/// Columns are numbered from 0, in the order that the [`Programme`](super::Programme) names them.
/// Mistakes, such as a column that does not exist, are reported when the programme is built.
///
/// ```
/// use caster_opt::stochastic::Model;
///
/// // x + y + y², with x + y ≥ 2, x ≥ 0 and 0 ≤ y ≤ 1
/// let model = Model::new([1.0, 1.0])
///     .product(1, 1, 1.0)
///     .row([(0, 1.0), (1, 1.0)], 2.0..)
///     .bounds(1, 0.0..=1.0);
/// ```
#[derive(Debug, Clone, Default)]
pub struct Model {
    pub(crate) columns: Vec<Column>,
    /// Shared, because every solve starts from a copy with other costs or bounds.
    pub(crate) rows: Arc<Vec<Row>>,
    pub(crate) products: Vec<Product>,
    pub(crate) smooth: Vec<Smooth>,
    /// In each cone, the first expression is at least the Euclidean length of the others.
    pub(crate) cones: Vec<Vec<Affine>>,
    pub(crate) constant: f64,
    /// A column that was given bounds but does not exist.
    pub(crate) stray_column: Option<usize>,
}

/// A decision, which costs `cost · x + penalty / 2 · (x − centre)²`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Column {
    pub cost: f64,
    pub lower: f64,
    pub upper: f64,
    pub penalty: f64,
    pub centre: f64,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Row {
    pub terms: Terms,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Affine {
    pub terms: Terms,
    pub constant: f64,
}

/// The cost `weight · x[first] · x[second]`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Product {
    pub first: usize,
    pub second: usize,
    pub weight: f64,
}

type SmoothFn = dyn Fn(&[f64], &mut [f64]) -> f64 + Send + Sync;

/// The cost `weight · function(x[columns])`.
#[derive(Clone)]
pub(crate) struct Smooth {
    pub function: Arc<SmoothFn>,
    pub columns: Vec<usize>,
    pub weight: f64,
}

impl Model {
    /// A model with these costs per unit, and every column at least 0.
    pub fn new(costs: impl IntoIterator<Item = f64>) -> Self {
        let columns = costs.into_iter().map(|cost| Column::new(cost, 0.0..));
        Self {
            columns: columns.collect(),
            ..Self::default()
        }
    }

    /// Replaces a column's bounds. `..` makes it free.
    #[must_use]
    pub fn bounds(mut self, column: usize, range: impl RangeBounds<f64>) -> Self {
        match self.columns.get_mut(column) {
            Some(column) => *column = Column::new(column.cost, range),
            None => self.stray_column = Some(column),
        }
        self
    }

    /// Keeps the sum of `(column, coefficient)` terms within `range`, ends included.
    #[must_use]
    pub fn row(
        mut self,
        terms: impl IntoIterator<Item = (usize, f64)>,
        range: impl RangeBounds<f64>,
    ) -> Self {
        let (lower, upper) = ends(range);
        Arc::make_mut(&mut self.rows).push(Row {
            terms: terms.into_iter().collect(),
            lower,
            upper,
        });
        self
    }

    /// Adds `weight · x[first] · x[second]` to the cost. The products together must be convex.
    #[must_use]
    pub fn product(mut self, first: usize, second: usize, weight: f64) -> Self {
        self.products.push(Product {
            first,
            second,
            weight,
        });
        self
    }

    /// Adds a constant to the cost.
    #[must_use]
    pub fn constant(mut self, constant: f64) -> Self {
        self.constant += constant;
        self
    }

    /// Adds a smooth function of all the columns to the cost. It returns its value at the first
    /// argument and writes its gradient to the second.
    ///
    /// Such a model is solved by projected gradient, which is dense and suits up to a few
    /// hundred columns. The function must be convex for a solution's bound to hold.
    #[must_use]
    pub fn smooth(
        mut self,
        function: impl Fn(&[f64], &mut [f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.smooth.push(Smooth {
            function: Arc::new(function),
            columns: (0..self.columns.len()).collect(),
            weight: 1.0,
        });
        self
    }

    /// The cost at `point`. Its gradient goes to `gradient`.
    pub(crate) fn evaluate(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let mut cost = self.constant;
        for ((column, &x), slope) in self.columns.iter().zip(point).zip(&mut *gradient) {
            let pull = column.penalty * (x - column.centre);
            cost += column.cost * x + 0.5 * pull * (x - column.centre);
            *slope = column.cost + pull;
        }
        for product in &self.products {
            let (a, b) = (product.first, product.second);
            cost += product.weight * point[a] * point[b];
            gradient[a] += product.weight * point[b];
            gradient[b] += product.weight * point[a];
        }
        for smooth in &self.smooth {
            let arguments: Vec<f64> = smooth.columns.iter().map(|&c| point[c]).collect();
            let mut slopes = vec![0.0; arguments.len()];
            cost += smooth.weight * (smooth.function)(&arguments, &mut slopes);
            for (&column, slope) in smooth.columns.iter().zip(slopes) {
                gradient[column] += smooth.weight * slope;
            }
        }
        cost
    }

    pub(crate) fn cost(&self, point: &[f64]) -> f64 {
        self.evaluate(point, &mut vec![0.0; point.len()])
    }

    /// Whether `point` meets every bound and row. This owes nothing to any solver.
    pub(crate) fn admits(&self, point: &[f64]) -> bool {
        let mut bounded = self.columns.iter().zip(point);
        bounded.all(|(column, &x)| column.admits(x)) && self.rows.iter().all(|r| r.admits(point))
    }

    /// Multiplies the cost of each column by `factor(column)`. A product takes the factor of
    /// whichever column `later` prefers, and the rest of the cost takes `rest`.
    pub(crate) fn scale_cost(
        &mut self,
        factor: impl Fn(usize) -> f64,
        later: impl Fn(usize, usize) -> usize,
        rest: f64,
    ) {
        for (index, column) in self.columns.iter_mut().enumerate() {
            column.cost *= factor(index);
        }
        for product in &mut self.products {
            product.weight *= factor(later(product.first, product.second));
        }
        self.smooth.iter_mut().for_each(|term| term.weight *= rest);
        self.constant *= rest;
    }

    pub(crate) fn negate_cost(&mut self) {
        self.scale_cost(|_| -1.0, usize::max, -1.0);
    }

    /// The same constraints, with nothing to prefer one feasible point to another.
    pub(crate) fn without_cost(&self) -> Self {
        Self {
            columns: (self.columns.iter())
                .map(|column| Column::new(0.0, column.lower..column.upper))
                .collect(),
            rows: self.rows.clone(),
            cones: self.cones.clone(),
            ..Self::default()
        }
    }

    /// Adds a column and returns its number.
    pub(crate) fn add_column(&mut self, cost: f64, range: impl RangeBounds<f64>) -> usize {
        self.columns.push(Column::new(cost, range));
        self.columns.len() - 1
    }

    /// Columns, rows and coefficients, counted together as a measure of memory.
    pub(crate) fn entries(&self) -> usize {
        let in_rows: usize = self.rows.iter().map(|row| 1 + row.terms.len()).sum();
        self.columns.len() + self.products.len() + in_rows
    }
}

impl Column {
    pub fn new(cost: f64, range: impl RangeBounds<f64>) -> Self {
        let (lower, upper) = ends(range);
        Self {
            cost,
            lower,
            upper,
            penalty: 0.0,
            centre: 0.0,
        }
    }

    /// Allows only `value`, or nothing if the bounds exclude it.
    pub fn fix(&mut self, value: f64) {
        (self.lower, self.upper) = if self.admits(value) {
            (value, value)
        } else {
            (1.0, 0.0)
        };
    }

    pub fn is_fixed(&self) -> bool {
        self.lower == self.upper
    }

    fn admits(&self, value: f64) -> bool {
        within(value, self.lower, self.upper, value.abs())
    }
}

impl Row {
    /// The size that this row's tolerance is relative to.
    pub fn largest_term(&self, point: &[f64]) -> f64 {
        let sizes = self.terms.iter().map(|&(c, a)| (a * point[c]).abs());
        sizes.fold(1.0, f64::max)
    }

    pub fn admits(&self, point: &[f64]) -> bool {
        let value = sum(&self.terms, point);
        within(value, self.lower, self.upper, self.largest_term(point))
    }
}

impl std::fmt::Debug for Smooth {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a smooth function of {} columns", self.columns.len())
    }
}

pub(crate) fn sum(terms: &[(usize, f64)], point: &[f64]) -> f64 {
    terms.iter().map(|&(column, a)| a * point[column]).sum()
}

fn within(value: f64, lower: f64, upper: f64, size: f64) -> bool {
    let slack = FEASIBILITY_TOLERANCE * size.max(1.0);
    value.is_finite() && lower - slack <= value && value <= upper + slack
}

fn ends(range: impl RangeBounds<f64>) -> (f64, f64) {
    let end = |bound: Bound<&f64>, open| match bound {
        Bound::Included(&value) | Bound::Excluded(&value) => value,
        Bound::Unbounded => open,
    };
    (
        end(range.start_bound(), f64::NEG_INFINITY),
        end(range.end_bound(), f64::INFINITY),
    )
}
