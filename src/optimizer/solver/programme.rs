//! The linear programme of one step, block by block: the linearization within the trust region.

use nalgebra::DMatrix;

use super::problem::{Block, LinearBlock, Link, Point, Residual, Targets, Variable};
use super::step::Step;
use super::trust_region::TrustRegion;

/// An unknown that changes one variable.
#[derive(Debug, Clone, Copy)]
pub(super) struct Column {
    pub variable: usize,
    pub lower: f64,
    pub upper: f64,
    pub cost: f64,
    pub curvature: f64,
}

/// A row with no slack, on one recourse variable and its anchor:
/// `by_anchor × the anchor's change + by_variable × its own change ≤ room`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Coupling {
    pub variable: usize,
    pub by_anchor: f64,
    pub by_variable: f64,
    pub room: f64,
}

/// One block's part of the programme.
#[derive(Debug, Clone)]
pub(super) struct Part<'a> {
    pub block: usize,
    pub weight: f64,
    pub linear: &'a LinearBlock,
    /// One for each variable, in order. A variable with [`Link::Near`] may have a second, for the
    /// other side of its anchor.
    pub columns: Vec<Column>,
    pub couplings: Vec<Coupling>,
    /// Per variable, whether its anchor's change adds to its own.
    pub follows: Vec<bool>,
    /// Each costs half its square.
    pub residuals: Vec<Residual>,
}

pub(super) fn parts<'a>(
    point: &Point,
    blocks: &[Block],
    linear: &'a [LinearBlock],
    region: &TrustRegion,
) -> Vec<Part<'a>> {
    let radii = &region.radii;
    let part = |block: usize| {
        let damping = if block > 0 {
            region.damping * blocks[block].weight
        } else {
            0.0
        };
        let variables = blocks[block].variables.iter().enumerate();
        let column = |(index, variable): (usize, &Variable)| {
            let (value, radius) = (point[block][index], radii[block][index]);
            Column {
                variable: index,
                lower: (variable.lower - value).clamp(-radius, 0.0),
                upper: (variable.upper - value).clamp(0.0, radius),
                cost: linear[block].gradient[index],
                curvature: linear[block].curvature[index] + damping,
            }
        };
        Part {
            block,
            weight: blocks[block].weight,
            linear: &linear[block],
            columns: variables.map(column).collect(),
            couplings: Vec::new(),
            follows: vec![false; point[block].len()],
            residuals: Vec::new(),
        }
    };
    let mut parts = Vec::from_iter((0..blocks.len()).map(part));
    let (first_stage, recourse) = parts.split_at_mut(1);
    for part in recourse {
        let (values, radii) = (&point[part.block], &radii[part.block]);
        let linked = blocks[part.block]
            .variables
            .iter()
            .zip(&mut first_stage[0].columns);
        for (index, (variable, anchor)) in linked.enumerate() {
            if variable.follows(values[index], Some(point[0][index])) {
                anchor.cost += part.columns[index].cost;
                part.follow(anchor, variable, values[index], radii[index]);
            }
            part.link(index, variable.link, point[0][index] - values[index]);
        }
    }
    parts
}

impl Part<'_> {
    /// Its own change may make up for its anchor's, so only their sum is held to its range.
    fn follow(&mut self, anchor: &Column, variable: &Variable, value: f64, radius: f64) {
        self.follows[anchor.variable] = true;
        let column = &mut self.columns[anchor.variable];
        if variable.link == Link::Equal {
            (column.lower, column.upper) = (0.0, 0.0);
            return;
        }
        let [below, above] =
            [value - variable.lower, variable.upper - value].map(|room| room.max(0.0));
        column.lower = -radius.min(below + anchor.upper);
        column.upper = radius.min(above - anchor.lower);
        for (sign, room, furthest) in [
            (-1.0, below, -column.lower - anchor.lower),
            (1.0, above, column.upper + anchor.upper),
        ] {
            self.couplings.extend((furthest > room).then_some(Coupling {
                variable: anchor.variable,
                by_anchor: sign,
                by_variable: sign,
                room,
            }));
        }
    }

    fn link(&mut self, variable: usize, link: Link, to_anchor: f64) {
        match link {
            Link::None | Link::Equal => {}
            Link::AtMost => self.couplings.push(Coupling {
                variable,
                by_anchor: -1.0,
                by_variable: 1.0,
                room: to_anchor.max(0.0),
            }),
            // One column goes as far as the anchor, and a second goes on beyond it.
            Link::Near { cost } => {
                let near = &mut self.columns[variable];
                let sign = if to_anchor > 0.0 { 1.0 } else { -1.0 };
                let mut beyond = *near;
                if to_anchor > 0.0 {
                    (beyond.lower, beyond.upper) = (0.0, near.upper - to_anchor);
                    near.upper = near.upper.min(to_anchor);
                } else {
                    (beyond.lower, beyond.upper) = (near.lower - to_anchor, 0.0);
                    near.lower = near.lower.max(to_anchor);
                }
                (near.cost, beyond.cost) = (near.cost - sign * cost, beyond.cost + sign * cost);
                self.columns
                    .extend((beyond.upper > beyond.lower).then_some(beyond));
            }
        }
    }
}

/// Turns `parts` into the programme that comes nearest the targets. Each ranked variable may end at
/// most `allowance` below where `best` takes it.
pub(super) fn add_targets(parts: &mut [Part], targets: &Targets, best: &Step, allowance: f64) {
    for (part, ranked) in parts.iter_mut().zip(&targets.ranked) {
        if let Some(variable) = *ranked {
            let column = &mut part.columns[variable];
            let least = best.blocks[part.block].changes[variable];
            column.lower = (least - allowance).clamp(column.lower, column.upper);
        }
    }
    parts[0]
        .columns
        .iter_mut()
        .for_each(|column| column.curvature = 0.0);
    // However many residuals there are, as many as there are variables have the same sum of squares.
    let (residuals, size) = (&targets.residuals, parts[0].columns.len());
    let table = DMatrix::from_fn(residuals.len(), size + 1, |row, column| {
        *residuals[row]
            .gradient
            .get(column)
            .unwrap_or(&residuals[row].value)
    });
    let triangle = table.qr().r();
    let residual = |row: usize| Residual {
        value: triangle[(row, size)],
        gradient: (0..size).map(|column| triangle[(row, column)]).collect(),
    };
    parts[0].residuals = (0..triangle.nrows().min(size)).map(residual).collect();
}
