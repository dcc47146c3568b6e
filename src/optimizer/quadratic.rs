//! A sparse quadratic programme made of squares, bounds and priced slacks, solved by clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus};

/// A loop that nothing pulls off its bound is left about the root of this away from it.
pub(super) const TOLERANCE: f64 = 1e-9;

/// Unknowns, each with its coefficient.
pub(super) type SparseRow = Vec<(usize, f64)>;

/// Of some sum: `linear × sum + quadratic × sum²`.
#[derive(Debug, Clone, Copy)]
pub(super) struct QuadraticCost {
    pub linear: f64,
    pub quadratic: f64,
}

impl QuadraticCost {
    pub fn square(quadratic: f64) -> Self {
        Self {
            linear: 0.0,
            quadratic,
        }
    }

    /// What this sum costs, and the price of a change from it.
    pub fn about(self, sum: f64) -> (f64, Self) {
        let linear = self.linear + 2.0 * self.quadratic * sum;
        (
            (self.linear + self.quadratic * sum) * sum,
            Self { linear, ..self },
        )
    }
}

pub(super) struct QuadraticProgramme {
    slope: Vec<f64>,
    /// Each costs its weight times the square of its sum.
    squares: Vec<(f64, SparseRow)>,
    /// Each sum is at most its limit.
    limits: Vec<(SparseRow, f64)>,
}

impl QuadraticProgramme {
    pub fn new(unknowns: usize) -> Self {
        Self {
            slope: vec![0.0; unknowns],
            squares: Vec::new(),
            limits: Vec::new(),
        }
    }

    /// Prices the row's sum.
    pub fn add_cost(&mut self, row: SparseRow, price: QuadraticCost) {
        for &(unknown, coefficient) in &row {
            self.slope[unknown] += price.linear * coefficient;
        }
        self.squares.push((price.quadratic, row));
    }

    pub fn add_unknown(&mut self) -> usize {
        self.slope.push(0.0);
        self.slope.len() - 1
    }

    /// An unknown that is never negative, and has this price.
    pub fn add_slack(&mut self, price: f64) -> usize {
        let slack = self.add_unknown();
        self.slope[slack] = price;
        self.add_limit(vec![(slack, -1.0)], 0.0);
        slack
    }

    /// A limit that may be passed, by slacks with these prices.
    pub fn add_soft_limit(&mut self, mut row: SparseRow, most: f64, slacks: [QuadraticCost; 2]) {
        for price in slacks {
            let slack = self.add_unknown();
            self.add_cost(vec![(slack, 1.0)], price);
            row.push((slack, -1.0));
            // A pure square has nothing to gain below 0.
            if price.linear > 0.0 {
                self.add_limit(vec![(slack, -1.0)], 0.0);
            }
        }
        self.add_limit(row, most);
    }

    pub fn add_limit(&mut self, row: SparseRow, most: f64) {
        self.limits.push((row, most));
    }

    /// The unknowns, then the slacks. `None` if the solver came to no point.
    pub fn solve(&self) -> Option<Vec<f64>> {
        let entries = self
            .limits
            .iter()
            .enumerate()
            .flat_map(|(index, (row, _))| {
                row.iter()
                    .map(move |&(column, value)| (index, column, value))
            });
        let (rows, columns, values) = entries.collect();
        let count = self.limits.len();
        let settings = DefaultSettings {
            verbose: false,
            tol_feas: TOLERANCE,
            tol_gap_abs: TOLERANCE,
            tol_gap_rel: TOLERANCE,
            iterative_refinement_enable: false,
            ..DefaultSettings::default()
        };
        let mut solver = DefaultSolver::new(
            &self.hessian(),
            &self.slope,
            &CscMatrix::new_from_triplets(count, self.slope.len(), rows, columns, values),
            &Vec::from_iter(self.limits.iter().map(|(_, most)| *most)),
            &[NonnegativeConeT(count)],
            settings,
        )
        .ok()?;
        solver.solve();
        let found = solver.solution;
        let is_a_point = matches!(
            found.status,
            SolverStatus::Solved
                | SolverStatus::AlmostSolved
                | SolverStatus::MaxIterations
                | SolverStatus::InsufficientProgress
        );
        (is_a_point && found.x.iter().all(|unknown| unknown.is_finite())).then_some(found.x)
    }

    /// Its upper triangle, gathered column by column.
    fn hessian(&self) -> CscMatrix {
        let size = self.slope.len();
        let mut users = vec![Vec::new(); size];
        for (weight, row) in &self.squares {
            for &(unknown, coefficient) in row {
                users[unknown].push((2.0 * weight * coefficient, row));
            }
        }
        let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
        let mut sums: Vec<Option<f64>> = vec![None; size];
        for (column, users) in users.iter().enumerate() {
            for (factor, row) in users {
                for &(unknown, coefficient) in row.iter().filter(|(unknown, _)| *unknown <= column)
                {
                    let sum = sums[unknown].get_or_insert_with(|| {
                        rows.push(unknown);
                        0.0
                    });
                    *sum += factor * coefficient;
                }
            }
            let of_column = &mut rows[starts[column]..];
            of_column.sort_unstable();
            values.extend(of_column.iter().filter_map(|&row| sums[row].take()));
            starts.push(rows.len());
        }
        CscMatrix::new(size, size, starts, rows, values)
    }
}
