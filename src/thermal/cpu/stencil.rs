//! The mesh's Laplacian, which the forward step and its adjoint both sweep.

use fearless_simd::Simd;

use super::lanes::{Lanes, Real};
use crate::thermal::{Axis, Mesh};

#[derive(Clone, Copy)]
struct Couplings<E> {
    outward: E,
    inward: E,
}

pub(super) struct Stencil<E> {
    through: Vec<Couplings<E>>,
    across: Vec<Couplings<E>>,
}

impl<E: Real> Stencil<E> {
    pub fn new(mesh: &Mesh) -> Self {
        let links = |axis: &Axis| {
            let nodes = axis.nodes.iter();
            nodes
                .map(|node| Couplings {
                    outward: E::narrow(node.outward),
                    inward: E::narrow(node.inward),
                })
                .collect()
        };
        Self {
            through: links(&mesh.thickness),
            across: links(&mesh.width),
        }
    }

    /// Sets each cell of `to` to `update(its index, its item, its value in from, the Laplacian)`.
    /// `from` has one spare value at the end, which spares the last cell a branch.
    #[inline(always)]
    pub fn sweep<S: Simd, V: Lanes<S, Element = E>, T>(
        &self,
        simd: S,
        from: &[V],
        to: &mut [V],
        items: &mut [T],
        mut update: impl FnMut(usize, &mut T, V, V) -> V,
    ) {
        if self.across.len() == 1 {
            return self.sweep_row::<S, V, T, false>(simd, 0, from, to, items, &mut update);
        }
        for row in 0..self.across.len() {
            self.sweep_row::<S, V, T, true>(simd, row, from, to, items, &mut update);
        }
    }

    #[inline(always)]
    fn sweep_row<S: Simd, V: Lanes<S, Element = E>, T, const ACROSS: bool>(
        &self,
        simd: S,
        row: usize,
        from: &[V],
        to: &mut [V],
        items: &mut [T],
        update: &mut impl FnMut(usize, &mut T, V, V) -> V,
    ) {
        let columns = self.through.len();
        let start = row * columns;
        let deeper = &from[start + 1..][..columns];
        let outer_row = &from[row.saturating_sub(1) * columns..][..columns];
        let inner_row = &from[(row + 1).min(self.across.len() - 1) * columns..][..columns];
        let (to, items) = (&mut to[start..][..columns], &mut items[start..][..columns]);
        let across = self.across[row];
        let (to_outer, to_inner) = (
            V::splat(simd, across.outward),
            V::splat(simd, across.inward),
        );

        let mut here = from[start];
        let mut behind = V::all(simd, 0.0);
        for (column, link) in self.through.iter().enumerate() {
            let next = deeper[column];
            let ahead = next - here;
            let mut sum = ahead.mul_sub(
                V::splat(simd, link.inward),
                behind * V::splat(simd, link.outward),
            );
            if ACROSS {
                sum = (outer_row[column] - here).mul_add(to_outer, sum);
                sum = (inner_row[column] - here).mul_add(to_inner, sum);
            }
            to[column] = update(start + column, &mut items[column], here, sum);
            (here, behind) = (next, ahead);
        }
    }
}
