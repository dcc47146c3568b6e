//! Projection onto a small polytope, by Goldfarb and Idnani's dual active-set method.
//!
//! Hedging projects onto the same polytope thousands of times from nearly the same point, so the
//! active set and its factorization are kept between calls.

/// A row is violated when the point lies this far outside it, relative to the point's size.
const FEASIBLE: f64 = 1e-12;
/// A unit normal this close to the span of the active ones counts as dependent on them.
const DEPENDENT: f64 = 1e-9;

/// Why a projection failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum ProjectionError {
    #[error("the constraints have no point in common")]
    Empty,
    #[error("the projection did not settle")]
    Cycling,
}

/// The constraint `normal · x ≤ limit`.
#[derive(Debug, Clone)]
pub(crate) struct HalfSpace {
    pub normal: Vec<f64>,
    pub limit: f64,
}

/// A box cut by half-spaces, with a diagonal metric.
///
/// Constraints are numbered: the half-spaces, then the lower bounds, then the upper bounds.
/// Inside, coordinates are stretched so that the metric is Euclidean.
#[derive(Debug, Clone)]
pub(crate) struct Polytope {
    lower: Vec<f64>,
    upper: Vec<f64>,
    rows: Vec<HalfSpace>,
    /// Square root of the metric.
    stretch: Vec<f64>,
    /// Each row's normal's length in stretched coordinates.
    lengths: Vec<f64>,
    active: Vec<usize>,
    multipliers: Vec<f64>,
    /// QR factors of the active unit normals: a row of each for each active constraint.
    basis: Vec<f64>,
    triangle: Vec<f64>,
}

impl Polytope {
    /// Bounds may be infinite. The metric starts Euclidean.
    pub fn new(lower: Vec<f64>, upper: Vec<f64>, rows: Vec<HalfSpace>) -> Self {
        let size = lower.len();
        let mut polytope = Self {
            lower,
            upper,
            rows,
            stretch: Vec::new(),
            lengths: Vec::new(),
            active: Vec::new(),
            multipliers: Vec::new(),
            basis: vec![0.0; (size + 1) * size],
            triangle: vec![0.0; (size + 1) * (size + 1)],
        };
        polytope.set_metric(&vec![1.0; size]);
        polytope
    }

    /// Makes the squared distance `Σ metric · dx²`.
    pub fn set_metric(&mut self, metric: &[f64]) {
        self.stretch = metric.iter().map(|weight| weight.sqrt()).collect();
        let length = |row: &HalfSpace| {
            let parts = row.normal.iter().zip(metric).map(|(a, m)| a * a / m);
            parts.sum::<f64>().sqrt().max(f64::MIN_POSITIVE.sqrt())
        };
        self.lengths = self.rows.iter().map(length).collect();
        self.refactor(0);
    }

    /// The metric's weight for one coordinate.
    pub fn metric(&self, index: usize) -> f64 {
        self.stretch[index].powi(2)
    }

    /// The half-spaces that held the last projection back, each with its Lagrange multiplier.
    pub fn row_multipliers(&self) -> impl Iterator<Item = (usize, f64)> {
        let pairs = self.active.iter().zip(&self.multipliers);
        pairs
            .filter(|(row, _)| **row < self.rows.len())
            .map(|(&row, multiplier)| (row, multiplier / self.lengths[row]))
    }

    /// Moves `point` to the nearest point of the polytope.
    pub fn project(&mut self, point: &mut [f64]) -> Result<(), ProjectionError> {
        self.resume(point);
        let constraints = self.rows.len() + 2 * point.len();
        let (mut implied, mut along) = (Vec::new(), Vec::new());
        for _ in 0..20 * constraints + 20 {
            let Some(worst) = self.most_violated(point, &implied) else {
                for (index, value) in point.iter_mut().enumerate() {
                    *value = value.max(self.lower[index]).min(self.upper[index]);
                }
                return Ok(());
            };
            if self.activate(worst, point)? {
                implied.clear();
                self.snap(point, &mut along);
            } else {
                implied.push(worst);
            }
        }
        Err(ProjectionError::Cycling)
    }

    /// Projects onto the faces that were active last time, less any that would now pull inward.
    fn resume(&mut self, point: &mut [f64]) {
        let mut along = Vec::new();
        loop {
            self.distances_along_basis(point, &mut along);
            self.multipliers.clone_from(&along);
            back_substitute(&self.triangle, point.len() + 1, &mut self.multipliers);
            let inward = (0..self.active.len()).filter(|&k| self.multipliers[k] < 0.0);
            match inward.min_by(|&a, &b| self.multipliers[a].total_cmp(&self.multipliers[b])) {
                Some(position) => self.deactivate(position),
                None => break,
            }
        }
        self.retreat(point, &along);
        self.snap(point, &mut along);
    }

    /// Puts `point` back on the active faces: a distant point loses digits on the way in.
    fn snap(&self, point: &mut [f64], along: &mut Vec<f64>) {
        self.distances_along_basis(point, along);
        self.retreat(point, along);
    }

    fn distances_along_basis(&self, point: &[f64], along: &mut Vec<f64>) {
        along.clear();
        for (k, &constraint) in self.active.iter().enumerate() {
            let factors = &self.triangle[k * (point.len() + 1)..];
            let rest = self.excess(constraint, point) - dot(&factors[..k], along);
            along.push(rest / factors[k]);
        }
    }

    fn retreat(&self, point: &mut [f64], along: &[f64]) {
        let size = point.len();
        for (index, value) in point.iter_mut().enumerate() {
            let parts = along.iter().enumerate();
            let distance: f64 = parts.map(|(k, a)| a * self.basis[k * size + index]).sum();
            *value -= distance / self.stretch[index];
        }
    }

    /// Moves onto `constraint` while staying on the active ones, releasing those that let go.
    /// Returns false, and stays put, if the active ones imply it but for rounding.
    fn activate(&mut self, constraint: usize, point: &mut [f64]) -> Result<bool, ProjectionError> {
        let size = point.len();
        let mut multiplier = 0.0;
        loop {
            let count = self.active.len();
            let height = self.factor(count, constraint);
            let mut release = self.triangle[count * (size + 1)..][..count].to_vec();
            back_substitute(&self.triangle, size + 1, &mut release);
            if height == 0.0 && multiplier == 0.0 {
                let gain = 1.0 + release.iter().map(|rate| rate.abs()).sum::<f64>();
                if self.excess(constraint, point) <= gain * self.rounding(point) {
                    return Ok(false);
                }
            }

            let blocking = (0..count)
                .filter(|&k| release[k] > DEPENDENT)
                .map(|k| (k, self.multipliers[k].max(0.0) / release[k]))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let full = if height > 0.0 {
                self.excess(constraint, point) / (height * height)
            } else {
                f64::INFINITY
            };
            let step = blocking.map_or(full, |(_, step)| step.min(full));
            if !step.is_finite() {
                return Err(ProjectionError::Empty);
            }

            for (index, value) in point.iter_mut().enumerate() {
                *value -= step * height * self.basis[count * size + index] / self.stretch[index];
            }
            for (held, rate) in self.multipliers.iter_mut().zip(&release) {
                *held -= step * rate;
            }
            multiplier += step;
            match blocking {
                Some((position, _)) if step < full => self.deactivate(position),
                _ => {
                    self.active.push(constraint);
                    self.multipliers.push(multiplier);
                    return Ok(true);
                }
            }
        }
    }

    fn deactivate(&mut self, position: usize) {
        self.active.remove(position);
        self.multipliers.remove(position);
        self.refactor(position);
    }

    fn refactor(&mut self, mut position: usize) {
        while position < self.active.len() {
            if self.factor(position, self.active[position]) > 0.0 {
                position += 1;
            } else {
                self.active.remove(position);
                self.multipliers.remove(position);
            }
        }
    }

    /// Writes row `position` of the factors for `constraint` by Gram-Schmidt, run twice for
    /// accuracy. Returns the normal's height above the earlier rows, or 0 if it depends on them.
    fn factor(&mut self, position: usize, constraint: usize) -> f64 {
        let size = self.lower.len();
        let (earlier, rest) = self.basis.split_at_mut(position * size);
        let normal = &mut rest[..size];
        if let Some(row) = self.rows.get(constraint) {
            for (index, value) in normal.iter_mut().enumerate() {
                *value = row.normal[index] / (self.stretch[index] * self.lengths[constraint]);
            }
        } else {
            let bound = constraint - self.rows.len();
            normal.fill(0.0);
            normal[bound % size] = if bound < size { -1.0 } else { 1.0 };
        }
        let factors = &mut self.triangle[position * (size + 1)..][..=position];
        factors.fill(0.0);
        for _ in 0..2 {
            for (factor, direction) in factors.iter_mut().zip(earlier.chunks_exact(size)) {
                let overlap = dot(direction, normal);
                *factor += overlap;
                normal
                    .iter_mut()
                    .zip(direction)
                    .for_each(|(n, d)| *n -= overlap * d);
            }
        }
        let height = dot(normal, normal).sqrt();
        if height <= DEPENDENT || position == size {
            return 0.0;
        }
        factors[position] = height;
        normal.iter_mut().for_each(|value| *value /= height);
        height
    }

    /// The stretched distance below which a violation means nothing.
    fn rounding(&self, point: &[f64]) -> f64 {
        let stretched = point
            .iter()
            .zip(&self.stretch)
            .map(|(x, s)| (1.0 + x.abs()) * s);
        FEASIBLE * stretched.fold(0.0, f64::max)
    }

    fn most_violated(&self, point: &[f64], implied: &[usize]) -> Option<usize> {
        let mut largest = self.rounding(point);
        let mut worst = None;
        for constraint in 0..self.rows.len() + 2 * point.len() {
            let excess = self.excess(constraint, point);
            if excess > largest
                && !self.active.contains(&constraint)
                && !implied.contains(&constraint)
            {
                (largest, worst) = (excess, Some(constraint));
            }
        }
        worst
    }

    /// Stretched distance of `point` outside `constraint`.
    #[inline]
    fn excess(&self, constraint: usize, point: &[f64]) -> f64 {
        if let Some(row) = self.rows.get(constraint) {
            return (dot(&row.normal, point) - row.limit) / self.lengths[constraint];
        }
        let bound = constraint - self.rows.len();
        match bound.checked_sub(point.len()) {
            None => (self.lower[bound] - point[bound]) * self.stretch[bound],
            Some(index) => (point[index] - self.upper[index]) * self.stretch[index],
        }
    }
}

/// Solves `Lᵀ x = values` in place, for the lower-triangular `L` stored by rows.
fn back_substitute(triangle: &[f64], stride: usize, values: &mut [f64]) {
    for k in (0..values.len()).rev() {
        let factors = &triangle[k * stride..];
        let (earlier, rest) = values.split_at_mut(k);
        rest[0] /= factors[k];
        earlier
            .iter_mut()
            .zip(factors)
            .for_each(|(v, f)| *v -= rest[0] * f);
    }
}

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests;
