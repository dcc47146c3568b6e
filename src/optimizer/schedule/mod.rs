//! Cooling that changes freely in time: least squares on its knots, by Gauss-Newton steps.
//!
//! A plan has a few controls and is hedged. A schedule has hundreds, each of which touches few
//! readings, so its steps are sparse. Horizons are solved side by side, and share batches.

mod effort;
mod horizon;
mod quadratic;
mod slopes;
mod step;
mod tracked;
mod valves;

pub(crate) use horizon::{Before, Form, Horizon, Knots, Sample, Traveller};
pub(crate) use tracked::{Offsets, Tracked};
pub(crate) use valves::{Valve, Valves};

use rayon::prelude::*;

use crate::case::Case;
use crate::options::{Error, Options};
use crate::strand::{Aims, Caster, Evaluator, Passage, Seed, Timeline};
use step::Linearised;
use tracked::Term;

/// How far a level may move in one step.
const LONGEST_REACH: f64 = 0.4;
/// A step that does not pay is tried at these shares of its length.
const SHARES: [f64; 4] = [1.0, 0.4, 0.15, 0.05];
/// A step that saves less than this share of the cost is the last. So is one that saves less than
/// a departure of 0.02 K costs.
const LEAST_SAVING: f64 = 2e-3;
const LEAST_SAVING_PER_S: f64 = 4e-8;
/// The most steps after each correction by the fine mesh.
const STEPS: [usize; 4] = [8, 6, 4, 3];
/// A correction that moves no reading further than this, in its scale, is the last.
const LEAST_DRIFT: f64 = 1.5e-3;
/// Bounds the memory of the fine mesh's passages, and the time until a stop is heard.
const FINE_BATCH: usize = 512;
const SEED_BATCH: usize = 4096;

pub(crate) struct Scheduler<'a> {
    pub case: &'a Case,
    pub coarse: Evaluator<'a>,
    pub tracked: Vec<Tracked>,
    options: &'a Options,
}

/// One cooling of a horizon, simulated on the search mesh.
struct Trial {
    cooling: Vec<Vec<f64>>,
    timeline: Timeline,
    /// Per traveller.
    passages: Vec<Passage>,
    cost: f64,
}

/// A horizon that is still being improved.
struct Descent<'a> {
    horizon: &'a mut Horizon,
    best: Trial,
    reach: f64,
    /// The step that is being tried.
    step: Option<Vec<f64>>,
    is_done: bool,
}

impl<'a> Scheduler<'a> {
    /// `fine` is the caster that corrections will come from.
    pub fn new(fine: &Caster<'a>, aims: &Aims, options: &'a Options) -> Self {
        let coarse = Caster::searching(fine.case, options.refinement);
        Self {
            case: fine.case,
            tracked: Tracked::all(&coarse, fine, aims),
            coarse: Evaluator::new(coarse, &options.engine),
            options,
        }
    }

    /// Corrects and improves in turn. `report` hears the share that is done.
    pub fn solve(
        &self,
        fine: &Evaluator,
        horizons: &mut [Horizon],
        report: impl Fn(f64),
    ) -> Result<(), Error> {
        for (round, steps) in STEPS.into_iter().enumerate() {
            report(1.0 - 0.5f64.powi(round as i32));
            if self.correct(fine, horizons)? < LEAST_DRIFT && round > 0 {
                break;
            }
            self.improve(horizons, steps)?;
        }
        Ok(())
    }

    /// Of a horizon's cooling as it stands.
    pub fn cost(&self, horizon: &Horizon) -> Result<f64, Error> {
        Ok(self.try_each([(horizon, horizon.cooling.clone())].into_iter())?[0].cost)
    }

    /// Sets every sample's offsets, and returns the most that any moved.
    fn correct(&self, fine: &Evaluator, horizons: &mut [Horizon]) -> Result<f64, Error> {
        let trials = self.try_each(horizons.iter().map(|own| (own, own.cooling.clone())))?;
        let exact = |own: &Horizon| own.exact_timeline(self.case, &own.cooling);
        let timelines = Vec::from_iter(horizons.iter().map(exact));
        let mut samples = Vec::new();
        for (index, own) in horizons.iter().enumerate() {
            let all = own.samples.iter().enumerate();
            samples.extend(all.map(|(sample, own)| ([index, own.traveller], sample)));
        }
        samples.sort_unstable();
        let travellers = Vec::from_iter(samples.chunk_by(|a, b| a.0 == b.0));
        let mut drift: f64 = 0.0;
        for batch in travellers.chunks(FINE_BATCH) {
            self.options.go_on()?;
            let requests = batch.iter().map(|own| {
                let [index, traveller] = own[0].0;
                let request = horizons[index].request(&timelines[index], traveller);
                request.rerouted(&self.coarse.caster, &fine.caster)
            });
            let passages = fine.run(&Vec::from_iter(requests))?;
            for (samples, passage) in batch.iter().zip(passages) {
                for &([index, traveller], sample) in *samples {
                    let sample = &mut horizons[index].samples[sample];
                    let tracked = &self.tracked[sample.tracked];
                    let offsets = tracked.offsets(
                        |gauge| trials[index].passages[traveller].read(&self.coarse.caster, gauge),
                        |gauge| passage.read(&fine.caster, gauge),
                    );
                    drift = drift.max(tracked.drift(sample.offsets, offsets));
                    sample.offsets = offsets;
                }
            }
        }
        Ok(drift)
    }

    /// Takes at most this many steps of each horizon's cooling, which its valves must allow.
    pub fn improve(&self, horizons: &mut [Horizon], steps: usize) -> Result<(), Error> {
        let trials = self.try_each(horizons.iter().map(|own| (own, own.cooling.clone())))?;
        let descent = |(horizon, best)| Descent {
            horizon,
            best,
            reach: LONGEST_REACH,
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
                .for_each(|(own, samples)| {
                    own.step = step::step(case, own.horizon, &samples, own.reach);
                    own.is_done = true;
                });
            for share in SHARES {
                self.try_steps(&mut descents, share)?;
            }
            descents.retain(|own| !own.is_done);
        }
        Ok(())
    }

    /// Tries this share of each step that has not paid yet.
    fn try_steps(&self, descents: &mut [Descent], share: f64) -> Result<(), Error> {
        let loops = self.case.loops();
        let wanted = descents.iter().filter_map(|own| {
            let (mut cooling, step) = (own.horizon.cooling.clone(), own.step.as_ref()?);
            for (index, (setting, change)) in cooling.iter_mut().flatten().zip(step).enumerate() {
                let of_loop = &loops[index % loops.len()];
                *setting = of_loop.setting((of_loop.level(*setting) + share * change).max(0.0));
            }
            Some((&*own.horizon, own.horizon.feasible(&cooling)))
        });
        let trials = self.try_each(wanted)?;
        let trying = descents.iter_mut().filter(|own| own.step.is_some());
        for (own, trial) in trying.zip(trials) {
            let saving = own.best.cost - trial.cost;
            let span_s: f64 = own.horizon.knots.weights_s.iter().sum();
            let least = LEAST_SAVING * trial.cost + LEAST_SAVING_PER_S * span_s;
            if saving > 0.0 {
                let step = own.step.take().unwrap_or_default();
                let longest = step.iter().fold(0.0, |most, own| own.abs().max(most));
                own.reach = match share < 1.0 {
                    true => share * longest,
                    false => (2.0 * own.reach).min(LONGEST_REACH),
                };
                own.is_done = saving < share * least;
                own.horizon.cooling.clone_from(&trial.cooling);
                own.best = trial;
            } else if -saving < share * least {
                own.step = None;
            }
        }
        Ok(())
    }

    fn try_each<'b>(
        &self,
        wanted: impl Iterator<Item = (&'b Horizon, Vec<Vec<f64>>)>,
    ) -> Result<Vec<Trial>, Error> {
        self.options.go_on()?;
        let unread = |(horizon, cooling): (&'b Horizon, Vec<Vec<f64>>)| {
            let efforts = effort::squares(self.case, horizon, &cooling);
            let trial = Trial {
                timeline: horizon.smooth_timeline(self.case, &cooling),
                cost: efforts
                    .iter()
                    .map(|own| own.weight * own.value.powi(2))
                    .sum(),
                passages: Vec::new(),
                cooling,
            };
            (horizon, trial)
        };
        let (horizons, mut trials): (Vec<&Horizon>, Vec<Trial>) = wanted.map(unread).unzip();
        let requests = horizons.iter().zip(&trials).flat_map(|(horizon, trial)| {
            (0..horizon.travellers.len()).map(|own| horizon.request(&trial.timeline, own))
        });
        let mut passages = self.coarse.run(&Vec::from_iter(requests))?.into_iter();
        for (horizon, trial) in horizons.iter().zip(&mut trials) {
            trial.passages = passages.by_ref().take(horizon.travellers.len()).collect();
            let terms = horizon
                .samples
                .iter()
                .flat_map(|own| self.terms(own, trial).1);
            trial.cost += terms.map(|term| term.cost()).sum::<f64>();
        }
        Ok(trials)
    }

    /// The gauge that gives a sample's reading, and the parts of its cost that are at stake.
    fn terms(&self, sample: &Sample, trial: &Trial) -> (usize, Vec<Term>) {
        let (tracked, passage) = (
            &self.tracked[sample.tracked],
            &trial.passages[sample.traveller],
        );
        let (gauge, reading) = tracked.read(|gauge| passage.read(&self.coarse.caster, gauge));
        let terms = tracked
            .terms(self.case, reading, sample.offsets, sample.is_settled)
            .filter(|term| !term.is_bound || term.excess > -step::NEAR)
            .map(|term| Term {
                linear: sample.weight_s * term.linear,
                quadratic: sample.weight_s * term.quadratic,
                ..term
            });
        (gauge, terms.collect())
    }

    /// Per descent, the samples that are at stake.
    fn linearise(&self, descents: &[Descent]) -> Result<Vec<Vec<Linearised>>, Error> {
        let (mut seeds, mut horizons, mut owners) = (Vec::new(), Vec::new(), Vec::new());
        for (index, Descent { horizon, best, .. }) in descents.iter().enumerate() {
            for sample in &horizon.samples {
                let (gauge, terms) = self.terms(sample, best);
                if !terms.is_empty() {
                    seeds.push(Seed {
                        request: horizon.request(&best.timeline, sample.traveller),
                        passage: &best.passages[sample.traveller],
                        gauge,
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
                all[index].push(Linearised { terms, slopes });
            }
        }
        Ok(all)
    }
}
