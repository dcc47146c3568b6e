//! Curves in the making, and the descent that improves them on the coarse mesh.

use std::iter::zip;

use super::samples::{CurveRow, Group, Sample, Stake, refresh, samples};
use super::step::StepProblem;
use crate::optimizer::decimals;
use crate::optimizer::steady::{Bounds, NOISE, Runner, Task};
use crate::options::Error;
use crate::strand::Side;

/// Each step may be this share as long as the one before, so the descent always ends.
const SHRINKAGE: f64 = 0.7;
/// In levels. The linearization is exact enough over a step as short as this, so it is the last.
const SHORT_STEP: f64 = 0.01;
/// The first move limit after a row has been dropped.
const RADIUS_AFTER_DROP: f64 = 0.15;

/// How much curves are worth to a plant. More is better, in the order of the fields.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Coverage {
    fastest_m_per_min: f64,
    /// One that keeps every limit counts twice.
    rows: usize,
}

#[derive(Clone)]
pub(super) struct Fit<'a> {
    pub runner: &'a Runner<'a>,
    pub speeds_m_per_min: Vec<f64>,
    /// Both per row and loop: the setting, and the lowest and highest that it may have.
    pub cooling: Vec<Vec<f64>>,
    pub ranges: Vec<Vec<[f64; 2]>>,
    pub samples: Vec<Sample<'a>>,
}

impl<'a> Fit<'a> {
    pub fn new(runner: &'a Runner<'a>, rows: &[CurveRow], like: &Task) -> Self {
        let mut fit = Self {
            runner,
            speeds_m_per_min: rows.iter().map(|row| row.plan.speed_m_per_min).collect(),
            cooling: rows.iter().map(|row| row.plan.cooling.clone()).collect(),
            ranges: Vec::new(),
            samples: samples(runner, rows, like),
        };
        fit.free_switches();
        fit
    }

    /// Gives every row the whole range of every loop.
    pub fn free_switches(&mut self) {
        let bounds = Bounds::of(self.runner.case);
        let ranges = zip(bounds.lowest.cooling, bounds.highest.cooling).map(<[f64; 2]>::from);
        self.ranges = vec![ranges.collect(); self.cooling.len()];
    }

    /// Makes each curve the nearest that never falls and is nowhere above its rows, or nowhere below.
    pub fn take_envelope(&mut self, side: Side) {
        let rows = self.cooling.clone();
        for (row, settings) in self.cooling.iter_mut().enumerate() {
            for (of_loop, setting) in settings.iter_mut().enumerate() {
                *setting = match side {
                    Side::Min => rows[row..]
                        .iter()
                        .fold(*setting, |least, other| least.min(other[of_loop])),
                    Side::Max => rows[..row]
                        .iter()
                        .fold(*setting, |most, other| most.max(other[of_loop])),
                };
            }
        }
    }

    /// Sequential quadratic programming with move limits, of which the first is `radius`.
    pub fn descend(&mut self, mut radius: f64) -> Result<(), Error> {
        let case = self.runner.case;
        loop {
            self.simulate(radius)?;
            let problem = StepProblem {
                case,
                speeds_m_per_min: &self.speeds_m_per_min,
                cooling: &self.cooling,
                ranges: &self.ranges,
                samples: &self.samples,
                radius,
            };
            let step = problem
                .solve()
                .ok_or_else(|| Error::Numerical("no step was found for the curves".into()))?;
            let changes = zip(&self.cooling, &step.cooling).flat_map(|(old, new)| {
                zip(case.loops(), zip(old, new))
                    .map(|(of, (&old, &new))| of.level(new) - of.level(old))
            });
            let mut length = changes.fold(0.0, |most, change| change.abs().max(most));
            for (Sample { task, .. }, point) in zip(&mut self.samples, step.points) {
                let moves = zip(task.solver.point().concat(), point.concat());
                length = moves.fold(length, |most, (old, new)| (new - old).abs().max(most));
                task.settings = task.decisions().settings(&point);
            }
            self.cooling = step.cooling;
            if length.min(radius) <= SHORT_STEP {
                return self.simulate(SHORT_STEP);
            }
            radius = length.min(SHRINKAGE * radius);
        }
    }

    /// Rounding never turns a rise into a fall, and the ranges are round already.
    pub fn round(&mut self) -> Result<(), Error> {
        for (settings, ranges) in zip(&mut self.cooling, &self.ranges) {
            for (control, (setting, &[lowest, highest])) in (1..).zip(zip(settings, ranges)) {
                *setting = decimals::nearest(control, *setting).clamp(lowest, highest);
            }
        }
        self.simulate(SHORT_STEP)
    }

    fn simulate(&mut self, step: f64) -> Result<(), Error> {
        self.samples
            .iter_mut()
            .for_each(|sample| sample.follow(&self.cooling));
        refresh(self.runner, &mut self.samples, step)
    }

    /// What the coarse mesh takes to be broken: each sample's index, the group, and the violation.
    fn breaks(&self) -> impl Iterator<Item = (usize, Group, f64)> {
        self.samples.iter().enumerate().flat_map(|(index, sample)| {
            let breaks = sample.predicted_breaks(NOISE).into_iter();
            breaks.map(move |(group, violation)| (index, group, violation))
        })
    }

    /// The one that breaks a safety limit by the most, if any does.
    pub fn least_safe_sample(&self) -> Option<usize> {
        let unsafe_samples = self
            .breaks()
            .filter(|(_, group, _)| group.stake == Stake::Safety);
        Some(unsafe_samples.max_by(|a, b| a.2.total_cmp(&b.2))?.0)
    }

    /// The price of all limits that are broken and need not be.
    pub fn penalty(&self) -> f64 {
        let avoidable = self
            .breaks()
            .filter(|(_, group, _)| (Stake::Quality..=Stake::Safety).contains(&group.stake));
        avoidable
            .map(|(_, group, violation)| group.stake.price() * violation)
            .sum()
    }

    pub fn coverage(&self) -> Coverage {
        let rows = self.samples.iter().filter(|sample| sample.is_row());
        let is_sound = |sample: &&Sample| {
            sample
                .predicted_breaks(NOISE)
                .iter()
                .all(|(group, _)| group.stake == Stake::Change)
        };
        Coverage {
            fastest_m_per_min: self.speeds_m_per_min[self.cooling.len() - 1],
            rows: self.cooling.len() + rows.filter(is_sound).count(),
        }
    }

    /// Drops rows from the ends, until the rest keep the safety limits.
    pub fn shorten(&mut self) -> Result<(), Error> {
        while let Some(sample) = self.least_safe_sample().filter(|_| self.cooling.len() > 1) {
            self.drop_end_near(sample);
            self.descend(RADIUS_AFTER_DROP)?;
        }
        Ok(())
    }

    /// Drops the first or the last row, whichever is nearer to this sample.
    fn drop_end_near(&mut self, sample: usize) {
        let last = self.cooling.len() - 1;
        let position = self.samples[sample].row as f64 + self.samples[sample].share;
        let row = if 2.0 * position < last as f64 {
            0
        } else {
            last
        };
        self.samples
            .retain(|sample| sample.weights().all(|(read, _)| read != row));
        self.samples
            .iter_mut()
            .for_each(|sample| sample.row -= usize::from(row == 0));
        self.speeds_m_per_min.remove(row);
        self.cooling.remove(row);
        self.ranges.remove(row);
    }
}
