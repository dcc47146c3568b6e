//! A chance constraint: the room that each limit needs, for a plan to hold on a share of days.
//!
//! Each reading is taken as linear in the random parameters: as fitted to simulated days. It keeps
//! some standard deviations from its bound: the fewer, the more speed that room costs.

use std::collections::BTreeMap;
use std::iter::zip;
use std::sync::Arc;

use ndarray::{Array1, ArrayView1};

use super::controls::{LEAST_LEVEL, controls};
use super::response_room::ResponseRoom;
use crate::case::{Case, Variation};
use crate::stochastic::solvers::polytope::dot;
use crate::strand::{Constraint, Days, RandomParameter, Setting, Side, Violations};

/// These cost no simulations, so there are enough to leave little noise.
const LINEAR_DAYS: usize = 32_768;
/// Far from any seed that a user would pick.
const SEED: u64 = u64::MAX / 3;
/// A quantile is a mean over this share of the tail, to each side of it, which has less noise.
const WINDOW: f64 = 0.4;
/// Fewer days in the tail than this say nothing of it.
const LEAST_TAIL_DAYS: f64 = 8.0;
/// A reading with a smaller standard deviation, in units of its scale, is the same every day.
pub(super) const LEAST_SD: f64 = 1e-4;
/// One this many standard deviations from its bound never breaks it.
pub(super) const OUT_OF_PLAY: f64 = 5.0;
/// Even a bound whose room costs nothing is taken to cost this share of the dearest.
const LEAST_COST: f64 = 0.02;
/// Newton's steps to the number of standard deviations that gives the share.
const SCALINGS: usize = 3;
/// What a loop's efficiency does to a reading grows about as this power of its level, since colder steel
/// gives up less. Simulated days mend what that gets wrong.
const LEVEL_POWER: f64 = 0.6;
/// The model is trusted this far in any control.
const FAR: f64 = 0.1;

#[derive(Debug, Clone)]
pub(crate) struct ChanceConstraint<'a> {
    case: &'a Case,
    /// The share to aim at.
    share: f64,
    days: Arc<Days>,
    /// Per constraint, if it must hold and varies.
    scatters: Vec<Option<Scatter>>,
    /// The controls that they were found at.
    at: Vec<f64>,
    /// What simulated days add to the quantile of a day's worst, in standard deviations.
    bias: f64,
    /// What one more standard deviation of room costs, against the dearest.
    costs: BTreeMap<Bound, f64>,
    /// The standard deviations that the dearest bound keeps.
    sds: f64,
    /// Per response by a crew, once its days have been sampled.
    pub response_rooms: Vec<ResponseRoom>,
}

/// One side of one limit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Bound {
    limit: usize,
    is_max: bool,
}

/// How one constraint's violation differs from the mean day's.
#[derive(Debug, Clone)]
struct Scatter {
    bound: Bound,
    /// On average.
    shift: f64,
    /// By each parameter, per standard deviation.
    slopes: Vec<f64>,
}

/// Where a task has left a plan.
pub(crate) struct Standing {
    pub(super) controls: Vec<f64>,
    /// Per constraint, on the mean day.
    pub(super) violations: Vec<f64>,
    /// Likewise, what relaxing it would save.
    pub(super) multipliers: Vec<f64>,
}

impl Standing {
    /// The share of its speed that a plan would gain if every limit of normal casting were wider by its scale.
    pub fn total_multiplier(&self) -> f64 {
        self.multipliers.iter().sum()
    }
}

impl Scatter {
    fn new(constraint: &Constraint, shift: f64, slopes: Vec<f64>) -> Option<Self> {
        let bound = Bound {
            limit: constraint.limit,
            is_max: constraint.side == Side::Max,
        };
        Some(Self {
            bound,
            shift,
            slopes,
        })
        .filter(|scatter| constraint.applies(false) && scatter.sd() > LEAST_SD)
    }

    fn sd(&self) -> f64 {
        dot(&self.slopes, &self.slopes).sqrt()
    }

    fn on(&self, days: &Days) -> Array1<f64> {
        days.draws.dot(&ArrayView1::from(&self.slopes)) + self.shift
    }
}

impl<'a> ChanceConstraint<'a> {
    /// Its room means nothing until it has learnt from a sample, and the risk is allocated.
    pub fn new(case: &'a Case, variation: Variation, share: f64) -> Self {
        Self {
            case,
            share,
            days: Arc::new(Days::draw(case, variation, LINEAR_DAYS, SEED)),
            scatters: Vec::new(),
            at: Vec::new(),
            bias: 0.0,
            costs: BTreeMap::new(),
            sds: 0.0,
            response_rooms: Vec::new(),
        }
    }

    pub fn for_share(&self, share: f64) -> Self {
        Self {
            share,
            ..self.clone()
        }
    }

    /// For a plan that sits on its limits.
    pub fn without_room(&self) -> Self {
        Self {
            scatters: Vec::new(),
            response_rooms: Vec::new(),
            ..self.clone()
        }
    }

    /// Whether simulated days would tell it much that is new about a plan.
    pub fn is_stale(&self, standing: &Standing) -> bool {
        zip(&standing.controls, &self.at).any(|(now, then)| (now - then).abs() > FAR)
    }

    /// Takes its model from the days that were simulated at `plan`. The model is then tried on those
    /// very days, so that the luck of their draw cancels.
    pub fn learn(
        &mut self,
        constraints: &[Constraint],
        plan: &Setting,
        days: &Days,
        simulated: &Violations,
    ) {
        let departures =
            |index: usize| &simulated.by_day.column(index) - simulated.on_mean_day[index];
        let fit = |(index, constraint): (usize, &Constraint)| {
            let plane = days.fit(departures(index).view());
            Scatter::new(constraint, plane.on_mean_day, plane.slopes)
        };
        (self.scatters, self.at) = (
            constraints.iter().enumerate().map(fit).collect(),
            controls(self.case, plan),
        );
        if (1.0 - self.share) * days.count() as f64 >= LEAST_TAIL_DAYS {
            let worsts = |departures: &dyn Fn(usize, &Scatter) -> Array1<f64>| {
                self.worsts(&self.at, &simulated.on_mean_day, days.count(), departures)
            };
            let [truly, linearly] = [
                worsts(&|index, _| departures(index)),
                worsts(&|_, scatter| scatter.on(days)),
            ];
            self.bias = quantile(truly, self.share) - quantile(linearly, self.share);
        }
    }

    /// Moves the costs of room by `say` of the way to the plan's prices, and then scales all room to
    /// the share. Returns the largest change in the standard deviations of a bound with a price.
    pub fn allocate(&mut self, standing: &Standing, say: f64) -> f64 {
        let scatters = Vec::from_iter(
            (0..self.scatters.len())
                .filter_map(|index| Some((index, self.scatter(index, &standing.controls)?))),
        );
        let mut costs = BTreeMap::new();
        for (index, scatter) in &scatters {
            *costs.entry(scatter.bound).or_insert(0.0) +=
                standing.multipliers[*index] * scatter.sd();
        }
        let priced = costs.iter().filter(|(_, cost)| **cost > 0.0);
        let before = Vec::from_iter(priced.map(|(&bound, _)| (bound, self.sds_from(bound))));
        let dearest = |costs: &BTreeMap<Bound, f64>| {
            costs.values().copied().fold(f64::MIN_POSITIVE, f64::max)
        };
        let most = dearest(&costs);
        for (bound, cost) in costs {
            let known = self.costs.entry(bound).or_insert(1.0);
            *known += say * (cost / most - *known);
        }
        let most = dearest(&self.costs);
        self.costs.values_mut().for_each(|cost| *cost /= most);

        // The last parameter is an efficiency or the mould's heat, whose high draws are never clipped.
        let if_alone = quantile(
            self.days.draws.column(self.days.draws.ncols() - 1).to_vec(),
            self.share,
        ) + self.bias;
        for _ in 0..SCALINGS {
            self.sds = self.sds.max(if_alone);
            // The next solve will leave each reading that has a price just its room.
            let mut violations = standing.violations.clone();
            for (index, scatter) in &scatters {
                let most = -scatter.shift - self.sds_from(scatter.bound) * scatter.sd();
                violations[*index] = if standing.multipliers[*index] > 0.0 {
                    most
                } else {
                    most.min(violations[*index])
                };
            }
            let shortfall = quantile(
                self.linear_worsts(&standing.controls, &violations),
                self.share,
            ) + self.bias;
            self.sds = if_alone.max(self.sds + shortfall);
        }
        before
            .into_iter()
            .map(|(bound, sds)| (self.sds_from(bound) - sds).abs())
            .fold(0.0, f64::max)
    }

    /// The share of days on which a plan holds, by the model.
    pub fn share_held(&self, standing: &Standing) -> f64 {
        let worsts = self.linear_worsts(&standing.controls, &standing.violations);
        worsts
            .iter()
            .filter(|&worst| worst + self.bias <= 0.0)
            .count() as f64
            / worsts.len() as f64
    }

    /// The room that a constraint needs at these controls. The limits hold on the mean day too, however few
    /// days are asked for.
    pub(super) fn room(&self, constraint: usize, controls: &[f64]) -> f64 {
        let needed = |scatter: Scatter| scatter.shift + self.sds_from(scatter.bound) * scatter.sd();
        self.scatter(constraint, controls)
            .map_or(0.0, needed)
            .max(0.0)
    }

    /// Adds the room's slopes by the controls to `gradient`.
    pub(super) fn add_room_slopes(
        &self,
        constraint: usize,
        controls: &[f64],
        gradient: &mut [f64],
    ) {
        let Some(scatter) = self
            .scatter(constraint, controls)
            .filter(|_| self.room(constraint, controls) > 0.0)
        else {
            return;
        };
        let per_variance = LEVEL_POWER * self.sds_from(scatter.bound) / scatter.sd();
        for (parameter, slope) in zip(RandomParameter::all(self.case), &scatter.slopes) {
            if let RandomParameter::Efficiency { of_loop } = parameter {
                gradient[1 + of_loop] +=
                    per_variance * slope * slope / (controls[1 + of_loop] + LEAST_LEVEL);
            }
        }
    }

    fn scatter(&self, constraint: usize, controls: &[f64]) -> Option<Scatter> {
        let mut scatter = self.scatters.get(constraint)?.clone()?;
        for (parameter, slope) in zip(RandomParameter::all(self.case), &mut scatter.slopes) {
            if let RandomParameter::Efficiency { of_loop } = parameter {
                let [now, then] =
                    [controls, &self.at].map(|controls| controls[1 + of_loop] + LEAST_LEVEL);
                *slope *= (now / then).powf(LEVEL_POWER);
            }
        }
        Some(scatter)
    }

    /// At the best allocation, the density of days at each bound is in proportion to the cost of its room.
    fn sds_from(&self, bound: Bound) -> f64 {
        let cost = self
            .costs
            .get(&bound)
            .copied()
            .unwrap_or(1.0)
            .max(LEAST_COST);
        let least = self.sds.max(0.5);
        self.sds - least + (least * least - 2.0 * cost.ln()).sqrt()
    }

    fn linear_worsts(&self, controls: &[f64], on_mean_day: &[f64]) -> Vec<f64> {
        self.worsts(controls, on_mean_day, self.days.count(), |_, scatter| {
            scatter.on(&self.days)
        })
    }

    /// Per day, the worst violation of any constraint, in its standard deviations.
    fn worsts(
        &self,
        controls: &[f64],
        on_mean_day: &[f64],
        days: usize,
        departures: impl Fn(usize, &Scatter) -> Array1<f64>,
    ) -> Vec<f64> {
        let mut worsts = vec![-OUT_OF_PLAY; days];
        for (index, &violation) in on_mean_day.iter().enumerate() {
            if let Some(scatter) = self
                .scatter(index, controls)
                .filter(|scatter| violation > -OUT_OF_PLAY * scatter.sd())
            {
                let sd = scatter.sd();
                zip(&mut worsts, departures(index, &scatter))
                    .for_each(|(worst, more)| *worst = worst.max((violation + more) / sd));
            }
        }
        worsts
    }
}

pub(super) fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    let count = values.len() as f64;
    let half_width = (WINDOW * count * share.min(1.0 - share)).max(1.0);
    let weight =
        |rank: usize| (1.0 - (rank as f64 + 0.5 - share * count).abs() / half_width).max(0.0);
    let weighted = values
        .iter()
        .enumerate()
        .map(|(rank, value)| weight(rank) * value);
    weighted.sum::<f64>() / (0..values.len()).map(weight).sum::<f64>()
}
