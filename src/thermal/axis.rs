//! Finite volumes around nodes that run from the surface to the centre, finest at the surface.

use std::ops::Range;

/// One direction of a mesh. Node 0 is on the surface. The last is on the centre line or, if the axis
/// is mirrored, on the opposite surface.
#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub depth_m: Vec<f64>,
    pub nodes: Vec<Node>,
    /// Surface area over the volume of node 0, in 1/m.
    pub exposure: f64,
}

/// A node's share of the axis, and its conductance to each neighbour over that share, in 1/m².
#[derive(Debug, Clone, Copy)]
pub(crate) struct Node {
    pub volume: f64,
    pub outward: f64,
    pub inward: f64,
}

impl Axis {
    /// Half of a plate. Cells at the centre are `grading` times as wide as at the surface.
    pub fn flat(half_m: f64, cells: usize, grading: f64) -> Self {
        Self::new(graded(half_m, cells, grading), |_| 1.0)
    }

    /// The radius of a cylinder.
    pub fn radial(radius_m: f64, cells: usize, grading: f64) -> Self {
        Self::new(graded(radius_m, cells, grading), |depth| {
            1.0 - depth / radius_m
        })
    }

    /// Half of a plate or a radius, with even cells of about `cell_m` down to `even_m` and ever wider
    /// ones below, but no more than `most` in all.
    pub fn fine_near_surface(
        length_m: f64,
        cell_m: f64,
        even_m: f64,
        most: usize,
        is_radial: bool,
    ) -> Self {
        // Below the even part, cells grow by a factor e over this many of its lengths.
        const GROWTH: f64 = 0.25;
        let even_m = even_m.min(length_m);
        let stretched = 1.0 + GROWTH * ((length_m / even_m - 1.0) / GROWTH).ln_1p();
        let cells = ((stretched * even_m / cell_m).round() as usize).clamp(3, most);
        let depth = |node: usize| {
            let along = stretched * node as f64 / cells as f64;
            even_m * (along.min(1.0) + GROWTH * ((along - 1.0).max(0.0) / GROWTH).exp_m1())
        };
        Self::new((0..=cells).map(depth).collect(), |depth| {
            1.0 - f64::from(is_radial) * depth / length_m
        })
    }

    /// A direction in which nothing varies.
    pub fn uniform() -> Self {
        Self {
            depth_m: vec![0.0],
            nodes: vec![Node {
                volume: 1.0,
                outward: 0.0,
                inward: 0.0,
            }],
            exposure: 0.0,
        }
    }

    /// A whole plate, of which this is one half.
    pub(super) fn mirrored(&self) -> Self {
        let beyond = self.depth_m.iter().rev().skip(1);
        let beyond = beyond.map(|depth_m| 2.0 * self.length_m() - depth_m);
        Self::new(self.depth_m.iter().copied().chain(beyond).collect(), |_| {
            1.0
        })
    }

    /// `area` is the cross-section at a depth, relative to the surface's, and is linear in depth.
    fn new(depth_m: Vec<f64>, area: impl Fn(f64) -> f64) -> Self {
        let last = depth_m.len() - 1;
        let node = |index: usize| {
            let here = depth_m[index];
            let (outer, inner) = (
                depth_m[index.saturating_sub(1)],
                depth_m[last.min(index + 1)],
            );
            let (from, to) = (0.5 * (outer + here), 0.5 * (here + inner));
            let volume = (to - from) * area(0.5 * (from + to));
            let conductance = |face: f64, gap: f64| {
                if gap > 0.0 {
                    area(face) / (gap * volume)
                } else {
                    0.0
                }
            };
            Node {
                volume,
                outward: conductance(from, here - outer),
                inward: conductance(to, inner - here),
            }
        };
        let nodes: Vec<Node> = (0..=last).map(node).collect();
        Self {
            exposure: 1.0 / nodes[0].volume,
            nodes,
            depth_m,
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn length_m(&self) -> f64 {
        self.depth_m[self.len() - 1]
    }

    /// The depths between which the cells of these nodes lie.
    pub fn span_m(&self, nodes: Range<usize>) -> [f64; 2] {
        [nodes.start, nodes.end].map(|node| {
            self.depth_m[node.saturating_sub(1)].midpoint(self.depth_m[node.min(self.len() - 1)])
        })
    }

    /// The node at or before a depth, short of the last, and the share of the way on to the next.
    pub fn locate(&self, depth_m: f64) -> (usize, f64) {
        let node = self.depth_m[1..self.len() - 1].partition_point(|&known| known <= depth_m);
        (
            node,
            (depth_m - self.depth_m[node]) / (self.depth_m[node + 1] - self.depth_m[node]),
        )
    }
}

/// Widths grow geometrically. The map is the same for any count, so refining converges cleanly.
fn graded(length_m: f64, cells: usize, grading: f64) -> Vec<f64> {
    let rate = grading.ln().max(1e-9);
    let depth =
        |node: usize| length_m * (rate * node as f64 / cells as f64).exp_m1() / rate.exp_m1();
    (0..=cells).map(depth).collect()
}
