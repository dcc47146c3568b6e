//! Improving horizons on the search mesh: linearise, step, and accept what lowers the cost.

use rayon::prelude::*;

use super::horizon::Horizon;
use super::step::{self, LinearisedSample};
use super::term::CostTerm;
use super::tracked::Sample;
use super::{Scheduler, effort, slopes};
use crate::options::Error;
use crate::strand::{Seed, SliceResult, Timeline};

/// The trust radius, which is how far a level may move in one step, is at most this.
const MAX_TRUST_RADIUS: f64 = 0.4;
/// A step that does not lower the cost is tried again at this share of its length, so many times in all.
const BACKTRACKING: f64 = 0.4;
const TRIES: i32 = 4;
/// A step that reduces the cost by less than this share is the last. So is one that gains less than
/// a departure of 0.02 K costs.
const LEAST_REDUCTION: f64 = 3e-4;
const LEAST_REDUCTION_PER_S: f64 = 4e-8;
/// Bounds the time until a stop is heard.
const SEED_BATCH: usize = 4096;

/// One cooling of a horizon, simulated on the search mesh.
pub(super) struct Evaluation {
    cooling: Vec<Vec<f64>>,
    timeline: Timeline,
    /// Per slice.
    pub slices: Vec<SliceResult>,
    cost: f64,
}

/// A horizon that is still being improved.
struct Descent<'a> {
    horizon: &'a mut Horizon,
    best: Evaluation,
    trust_radius: f64,
    /// The step that is being tried.
    step: Option<Vec<f64>>,
    is_done: bool,
}

impl Scheduler<'_> {
    /// Of a horizon's cooling as it stands.
    pub fn cost(&self, horizon: &Horizon) -> Result<f64, Error> {
        Ok(self.try_as_they_are(std::slice::from_ref(horizon))?[0].cost)
    }

    /// Per limit, the furthest that this cooling of a horizon takes it beyond a bound that applies then, in its scale.
    pub fn violations(&self, horizon: &Horizon, cooling: Vec<Vec<f64>>) -> Result<Vec<f64>, Error> {
        let trial = self.try_each([(horizon, cooling)].into_iter())?.remove(0);
        let mut violations = vec![f64::NEG_INFINITY; self.case.limits().len()];
        for sample in &horizon.samples {
            let worst = &mut violations[self.tracked[sample.tracked].limit];
            for term in self.terms(sample, &trial).1 {
                let beyond = term
                    .back_off
                    .map(|back_off| term.violation - sample.back_off_share * back_off);
                *worst = beyond.map_or(*worst, |beyond| beyond.max(*worst));
            }
        }
        Ok(violations)
    }

    /// Takes at most this many steps of each horizon's cooling, which its valves must allow.
    pub fn improve(&self, horizons: &mut [Horizon], steps: usize) -> Result<(), Error> {
        let trials = self.try_as_they_are(horizons)?;
        let descent = |(horizon, best)| Descent {
            horizon,
            best,
            trust_radius: MAX_TRUST_RADIUS,
            step: None,
            is_done: false,
        };
        let mut descents = Vec::from_iter(horizons.iter_mut().zip(trials).map(descent));
        for _ in 0..steps {
            let linearised = self.linearise(&descents)?;
            let case = self.case;
            descents
                .par_iter_mut()
                .zip(linearised)
                .for_each(|(descent, samples)| {
                    descent.step =
                        step::step(case, descent.horizon, &samples, descent.trust_radius);
                    descent.is_done = true;
                });
            for failures in 0..TRIES {
                self.try_steps(&mut descents, BACKTRACKING.powi(failures))?;
            }
            descents.retain(|descent| !descent.is_done);
        }
        Ok(())
    }

    /// Tries this share of each step that has not been accepted yet.
    fn try_steps(&self, descents: &mut [Descent], share: f64) -> Result<(), Error> {
        let loops = self.case.loops();
        let wanted = descents.iter().filter_map(|descent| {
            let (mut cooling, step) = (descent.horizon.cooling.clone(), descent.step.as_ref()?);
            for (index, (setting, change)) in cooling.iter_mut().flatten().zip(step).enumerate() {
                let of_loop = &loops[index % loops.len()];
                *setting = of_loop.setting((of_loop.level(*setting) + share * change).max(0.0));
            }
            Some((&*descent.horizon, descent.horizon.feasible(&cooling)))
        });
        let trials = self.try_each(wanted)?;
        let trying = descents.iter_mut().filter(|descent| descent.step.is_some());
        for (descent, trial) in trying.zip(trials) {
            let reduction = descent.best.cost - trial.cost;
            let span_s: f64 = descent.horizon.knots.weights_s.iter().sum();
            let least = LEAST_REDUCTION * trial.cost + LEAST_REDUCTION_PER_S * span_s;
            if reduction > 0.0 {
                let step = descent.step.take().unwrap_or_default();
                let longest = step.iter().fold(0.0, |most, change| change.abs().max(most));
                descent.trust_radius = match share < 1.0 {
                    true => share * longest,
                    false => (descent.trust_radius / BACKTRACKING).min(MAX_TRUST_RADIUS),
                };
                descent.is_done = reduction < share * least;
                descent.horizon.cooling.clone_from(&trial.cooling);
                descent.best = trial;
            } else if -reduction < share * least {
                descent.step = None;
            }
        }
        Ok(())
    }

    pub(super) fn try_as_they_are(&self, horizons: &[Horizon]) -> Result<Vec<Evaluation>, Error> {
        self.try_each(
            horizons
                .iter()
                .map(|horizon| (horizon, horizon.cooling.clone())),
        )
    }

    fn try_each<'b>(
        &self,
        wanted: impl Iterator<Item = (&'b Horizon, Vec<Vec<f64>>)>,
    ) -> Result<Vec<Evaluation>, Error> {
        self.options.go_on()?;
        let unread = |(horizon, cooling): (&'b Horizon, Vec<Vec<f64>>)| {
            let efforts = effort::squares(self.case, horizon, &cooling);
            let trial = Evaluation {
                timeline: horizon.smooth_timeline(self.case, &cooling),
                cost: efforts
                    .iter()
                    .map(|square| square.weight * square.value.powi(2))
                    .sum(),
                slices: Vec::new(),
                cooling,
            };
            (horizon, trial)
        };
        let (horizons, mut trials): (Vec<&Horizon>, Vec<Evaluation>) = wanted.map(unread).unzip();
        let requests = horizons.iter().zip(&trials).flat_map(|(horizon, trial)| {
            (0..horizon.slices.len()).map(|slice| horizon.request(&trial.timeline, slice))
        });
        let mut slices = self.coarse.run(&Vec::from_iter(requests))?.into_iter();
        for (horizon, trial) in horizons.iter().zip(&mut trials) {
            trial.slices = slices.by_ref().take(horizon.slices.len()).collect();
            let terms = horizon
                .samples
                .iter()
                .flat_map(|sample| self.terms(sample, trial).1);
            trial.cost += terms.map(|term| term.cost()).sum::<f64>();
        }
        Ok(trials)
    }

    /// The point that gives a sample's reading, and the parts of its cost that are active or nearly so.
    fn terms(&self, sample: &Sample, trial: &Evaluation) -> (usize, Vec<CostTerm>) {
        let (tracked, slice) = (&self.tracked[sample.tracked], &trial.slices[sample.slice]);
        let (point, reading) = tracked.read(|point| slice.read(&self.coarse.discretization, point));
        let terms = tracked
            .terms(self.case, reading, sample)
            .filter(CostTerm::is_nearly_active);
        (point, terms.collect())
    }

    /// Per descent, the samples that are active or nearly so.
    fn linearise(&self, descents: &[Descent]) -> Result<Vec<Vec<LinearisedSample>>, Error> {
        let (mut seeds, mut horizons, mut owners) = (Vec::new(), Vec::new(), Vec::new());
        for (index, Descent { horizon, best, .. }) in descents.iter().enumerate() {
            for sample in &horizon.samples {
                let (point, terms) = self.terms(sample, best);
                if !terms.is_empty() {
                    seeds.push(Seed {
                        request: horizon.request(&best.timeline, sample.slice),
                        slice: &best.slices[sample.slice],
                        point,
                    });
                    horizons.push(&**horizon);
                    owners.push((index, terms));
                }
            }
        }
        let mut all = Vec::from_iter(descents.iter().map(|_| Vec::new()));
        let mut owners = owners.into_iter();
        for (horizons, seeds) in horizons.chunks(SEED_BATCH).zip(seeds.chunks(SEED_BATCH)) {
            self.options.go_on()?;
            let rows = slopes::slopes(&self.coarse, horizons, seeds)?;
            for (slopes, (index, terms)) in rows.into_iter().zip(owners.by_ref()) {
                all[index].push(LinearisedSample { terms, slopes });
            }
        }
        Ok(all)
    }
}
