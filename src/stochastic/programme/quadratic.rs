//! The quadratic part of a cost, as a matrix and as a sum of squares.

use clarabel::algebra::CscMatrix;
use clarabel::qdldl::{QDLDLFactorisation, QDLDLSettings};

use super::model::{Product, Terms};

/// Added to the diagonal, relative to it, so that a singular but convex cost still factorizes.
const NUDGE: f64 = 1e-9;

/// The upper triangle of the second derivatives of `products`, over `size` columns.
pub(crate) fn hessian(size: usize, products: impl Iterator<Item = Product>) -> CscMatrix {
    let (mut rows, mut columns, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for product in products {
        let (a, b) = (product.first, product.second);
        rows.push(a.min(b));
        columns.push(a.max(b));
        values.push(product.weight * if a == b { 2.0 } else { 1.0 });
    }
    CscMatrix::new_from_triplets(size, size, rows, columns, values)
}

/// Linear forms whose squares add up to twice the `products`, or `None` if those are not convex.
pub(crate) fn square_roots(size: usize, products: &[Product]) -> Option<Vec<Terms>> {
    if products.is_empty() {
        return Some(Vec::new());
    }
    let mut diagonal = vec![0.0; size];
    for product in products.iter().filter(|p| p.first == p.second) {
        diagonal[product.first] += product.weight;
    }
    let nudges = (0..size).map(|column| Product {
        first: column,
        second: column,
        weight: (NUDGE * diagonal[column]).max(f64::MIN_POSITIVE.sqrt()),
    });
    let matrix = hessian(size, products.iter().copied().chain(nudges));
    let settings = QDLDLSettings {
        regularize_enable: false,
        ..QDLDLSettings::default()
    };
    let factors = QDLDLFactorisation::new(&matrix, Some(settings)).ok()?;
    if !factors.D.iter().all(|&pivot| pivot > 0.0) {
        return None;
    }
    let (lower, order) = (&factors.L, &factors.perm);
    let root = |k: usize| {
        let below =
            (lower.colptr[k]..lower.colptr[k + 1]).map(|i| (lower.rowval[i], lower.nzval[i]));
        let scaled = |(row, value): (usize, f64)| (order[row], value * factors.D[k].sqrt());
        below.chain([(k, 1.0)]).map(scaled).collect()
    };
    let curved = (0..size).filter(|&k| diagonal[order[k]] > 0.0);
    Some(curved.map(root).collect())
}
