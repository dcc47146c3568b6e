//! One step of all rows at once, and of their responses: a sparse quadratic programme.

use std::collections::BTreeMap;
use std::iter::zip;

use super::samples::Sample;
use super::shape::{SecondDifference, bends, most_second_difference, second_differences};
use crate::case::{Case, Loop};
use crate::optimizer::quadratic::{QuadraticCost, QuadraticProgramme, SparseRow};
use crate::optimizer::solver::{Link, Point, Problem};
use crate::optimizer::steady::Rule;

/// A second difference of 5 % costs as much as 1 K from a target. That keeps curves plain where nothing else cares.
const SMOOTHING: f64 = 0.02;
/// Keeps a response, or a row, where it is unless something is gained.
const DAMPING: f64 = 1e-5;
const RESPONSE_DAMPING: f64 = 1e-3;
/// The price of leaving the trust region, which only the rules of the shape outweigh.
const BEYOND_RADIUS: f64 = 1e5;
/// Nozaki's level has no finite slope at no flow, so the slope is taken at this level or above.
const LEAST_LEVEL: f64 = 0.05;

pub(super) struct StepProblem<'a> {
    pub case: &'a Case,
    pub speeds_m_per_min: &'a [f64],
    /// Both per row and loop: the setting, and the lowest and highest that it may have.
    pub cooling: &'a [Vec<f64>],
    pub ranges: &'a [Vec<[f64; 2]>],
    pub samples: &'a [Sample<'a>],
    /// How far a level may move.
    pub radius: f64,
}

pub(super) struct CurveStep {
    /// The new setting, per row and loop.
    pub cooling: Vec<Vec<f64>>,
    /// Per sample, its controls with the responses' moved.
    pub points: Vec<Point>,
}

/// Per response and control, its unknown. A loop that is tied to the plan has none.
type Recourse = Vec<Vec<Option<usize>>>;

impl StepProblem<'_> {
    /// `None` if the solver failed. The first unknowns are the changes of the rows, as shares of each loop's maximum.
    pub fn solve(&self) -> Option<CurveStep> {
        let loops = self.case.loops();
        let mut programme = QuadraticProgramme::new(self.cooling.len() * loops.len());
        for of_loop in 0..loops.len() {
            self.add_shape(&mut programme, of_loop);
        }
        let recourse = Vec::from_iter(
            self.samples
                .iter()
                .map(|sample| self.add_sample(&mut programme, sample)),
        );
        let found = programme.solve()?;

        let mut cooling = self.cooling.to_vec();
        for (of_loop, of) in loops.iter().enumerate() {
            let mut below = 0.0;
            for (row, settings) in cooling.iter_mut().enumerate() {
                let [lowest, highest] = self.ranges[row][of_loop];
                let moved = settings[of_loop] + of.max * found[self.unknown(row, of_loop)];
                // The solver keeps its rows only to its tolerance.
                below = moved.max(below).clamp(lowest, highest);
                settings[of_loop] = below;
            }
        }
        let moved = |(sample, recourse): (&Sample, Recourse)| {
            let mut point = sample.task.solver.point().clone();
            for (control, unknown) in zip(point[1..].iter_mut().flatten(), recourse.concat()) {
                *control += unknown.map_or(0.0, |unknown| found[unknown]);
            }
            point
        };
        Some(CurveStep {
            cooling,
            points: zip(self.samples, recourse).map(moved).collect(),
        })
    }

    fn unknown(&self, row: usize, of_loop: usize) -> usize {
        row * self.case.loops().len() + of_loop
    }

    /// One loop's ranges, its trust region, and the rules of its shape.
    fn add_shape(&self, programme: &mut QuadraticProgramme, of_loop: usize) {
        let of = &self.case.loops()[of_loop];
        let max = if of.is_dry() { 1.0 } else { of.max };
        let share = |row: usize| self.cooling[row][of_loop] / max;
        for row in 0..self.cooling.len() {
            let (unknown, setting) = (self.unknown(row, of_loop), self.cooling[row][of_loop]);
            let [lowest, highest] = self.ranges[row][of_loop];
            // Curves that do not keep the rules yet must be able to come to them, so the region is soft.
            let trusted = [-1.0, 1.0]
                .map(|sign| of.setting((of.level(setting) + sign * self.radius).max(0.0)));
            for (sign, end, trusted) in [(-1.0, lowest, trusted[0]), (1.0, highest, trusted[1])] {
                programme.add_limit(vec![(unknown, sign)], sign * (end - setting) / max);
                if sign * trusted < sign * end {
                    let slack = programme.add_slack(BEYOND_RADIUS);
                    programme.add_limit(
                        vec![(unknown, sign), (slack, -1.0)],
                        sign * (trusted - setting) / max,
                    );
                }
            }
            programme.add_cost(vec![(unknown, 1.0)], QuadraticCost::square(DAMPING));
            if let Some(below) = row.checked_sub(1) {
                let fall = vec![(self.unknown(below, of_loop), 1.0), (unknown, -1.0)];
                programme.add_limit(fall, share(row) - share(below));
            }
        }
        let today = |row: usize| {
            let (loops, speed) = (self.case.loops(), self.speeds_m_per_min[row]);
            let practice = self.case.practice();
            practice.map_or(0.0, |practice| {
                practice.setting(loops, of_loop, speed) / max
            })
        };
        let times = |difference: &SecondDifference, sign: f64| -> SparseRow {
            let weights = difference.weights.iter();
            weights
                .map(|&(row, weight)| (self.unknown(row, of_loop), sign * weight))
                .collect()
        };
        for difference in second_differences(self.speeds_m_per_min)
            .iter()
            .filter(|_| !of.is_dry())
        {
            for sign in [-1.0, 1.0] {
                let room = most_second_difference(of, 1 + of_loop) - sign * difference.of(share);
                programme.add_limit(times(difference, sign), room);
            }
        }
        for bend in bends(self.speeds_m_per_min) {
            let beyond_today = bend.of(share) - bend.of(today);
            programme.add_cost(
                times(&bend, 1.0),
                QuadraticCost::square(SMOOTHING).about(beyond_today).1,
            );
        }
    }

    /// A sample's objective and its constraints, each group of which has a slack.
    fn add_sample(&self, programme: &mut QuadraticProgramme, sample: &Sample) -> Recourse {
        let (linear, point) = (sample.linearization(), sample.task.solver.point());
        let recourse = self.add_recourse(programme, sample);
        let of_rows = |by_control: &[f64]| self.by_rows(sample, by_control);
        let weight = self.cooling.len() as f64 / self.samples.len() as f64;
        let linear_cost = QuadraticCost {
            linear: weight,
            quadratic: 0.0,
        };
        programme.add_cost(of_rows(&linear.blocks[0].gradient), linear_cost);
        for residual in linear.targets.iter().flat_map(|targets| &targets.residuals) {
            let cost = QuadraticCost::square(0.5 * weight).about(residual.value).1;
            programme.add_cost(of_rows(&residual.gradient), cost);
        }
        let mut slacks = BTreeMap::new();
        for (block, linear) in linear.blocks.iter().enumerate() {
            for constraint in &linear.constraints {
                let (rule, state) = Rule::of(block, constraint.id);
                let Some(group) = sample.group(rule, state) else {
                    continue;
                };
                let (mut by_plan, mut row) = (constraint.by_first_stage.clone(), Vec::new());
                by_plan.resize(point[0].len(), 0.0);
                for (control, &slope) in constraint.by_recourse.iter().enumerate() {
                    match recourse[block - 1][control] {
                        Some(unknown) => row.push((unknown, slope)),
                        None => by_plan[control] += slope,
                    }
                }
                let slack = *slacks
                    .entry(group)
                    .or_insert_with(|| programme.add_slack(group.stake.price()));
                row.extend(of_rows(&by_plan).into_iter().chain([(slack, -1.0)]));
                programme.add_limit(row, -constraint.value);
            }
        }
        recourse
    }

    fn add_recourse(&self, programme: &mut QuadraticProgramme, sample: &Sample) -> Recourse {
        let point = sample.task.solver.point();
        let blocks = sample.task.problem.blocks(&point[0]);
        let mut recourse = Vec::new();
        for (block, controls) in zip(blocks, point).skip(1) {
            recourse.push(Vec::from_iter(zip(block.variables, controls).map(
                |(variable, control)| {
                    let unknown =
                        (variable.link != Link::Equal).then(|| programme.add_unknown())?;
                    programme.add_limit(
                        vec![(unknown, 1.0)],
                        (variable.upper - control).clamp(0.0, self.radius),
                    );
                    programme.add_limit(
                        vec![(unknown, -1.0)],
                        (control - variable.lower).clamp(0.0, self.radius),
                    );
                    programme.add_cost(
                        vec![(unknown, 1.0)],
                        QuadraticCost::square(RESPONSE_DAMPING),
                    );
                    Some(unknown)
                },
            )));
        }
        recourse
    }

    /// Slopes by a sample's controls, as slopes by the rows that it lies between. Its speed is fixed.
    fn by_rows(&self, sample: &Sample, by_control: &[f64]) -> SparseRow {
        let (levels, mut slopes) = (&sample.task.solver.point()[0], Vec::new());
        let level_per_share =
            |of: &Loop, level: f64| of.max / of.setting_per_level(level.max(LEAST_LEVEL));
        for (of_loop, of) in self.case.loops().iter().enumerate() {
            let by_level = by_control[1 + of_loop];
            if by_level != 0.0 && !of.is_dry() {
                let slope = by_level * level_per_share(of, levels[1 + of_loop]);
                slopes.extend(
                    sample
                        .weights()
                        .map(|(row, weight)| (self.unknown(row, of_loop), weight * slope)),
                );
            }
        }
        slopes
    }
}
