//! Slices of timelines in; their readings, and the gradients of those, out. No job but the
//! kernels' benchmark calls an engine any other way.

use rayon::prelude::*;

use super::caster::Caster;
use super::constraint::{Constraint, constraints};
use super::journey::Journey;
use super::passage::Passage;
use super::request::{End, Origin, Request};
use super::timeline::Knot;
use crate::thermal::{Engine, EngineError, Sensitivities, Slice};

/// Bounds the memory that the schedules of a GPU's batch take.
const SEGMENTS_PER_BATCH: usize = 400_000;
/// The slices that are worth a thread's while to prepare or to read.
const PER_TASK: usize = 16;

/// One reading to differentiate.
pub(crate) struct Seed<'a> {
    pub request: Request<'a>,
    /// What that request gave.
    pub passage: &'a Passage,
    pub gauge: usize,
}

pub(crate) struct Evaluator<'a> {
    pub caster: Caster<'a>,
    pub constraints: Vec<Constraint>,
    pub(super) engine: &'a Engine,
}

impl<'a> Evaluator<'a> {
    pub fn new(caster: Caster<'a>, engine: &'a Engine) -> Self {
        Self {
            constraints: constraints(&caster),
            caster,
            engine,
        }
    }

    /// Simulates the slices, in as few batches as memory allows.
    pub fn run(&self, requests: &[Request]) -> Result<Vec<Passage>, EngineError> {
        let mut passages = self.run_on(&self.caster, requests)?;
        for (index, skin) in self.caster.skins.iter().enumerate() {
            let needs_it = |&own: &usize| match requests[own].end {
                End::Visit { station, .. } if requests[own].reads_end_alone => {
                    station < skin.caster.route.stations.len()
                }
                _ => true,
            };
            let owners: Vec<usize> = (0..requests.len()).filter(needs_it).collect();
            let on_skin = |&own: &usize| requests[own].on_skin(index);
            let done = self.run_on(&skin.caster, &Vec::from_iter(owners.iter().map(on_skin)))?;
            for (own, passage) in owners.into_iter().zip(done) {
                passages[own]
                    .skins
                    .resize_with(self.caster.skins.len(), Passage::default);
                passages[own].skins[index] = passage;
            }
        }
        Ok(passages)
    }

    fn run_on(&self, caster: &Caster, requests: &[Request]) -> Result<Vec<Passage>, EngineError> {
        let duration_s = |index: usize| requests[index].duration_s(caster.route.end_m());
        self.in_batches(caster, requests.len(), duration_s, |batch| {
            let (journeys, slices) = prepare(batch, |index| {
                let journey = Journey::new(caster, requests[index]);
                let slice = journey.slice();
                (journey, slice)
            });
            let read = self.engine.forward(&caster.section, &slices)?;
            // NaN is beyond no bound, so it would pass for a limit that holds.
            if !read.iter().flatten().all(|enthalpy| enthalpy.is_finite()) {
                return Err(EngineError::NotFinite);
            }
            let done = journeys.into_par_iter().zip(read).with_min_len(PER_TASK);
            Ok(done.map(|(journey, read)| journey.passage(&read)).collect())
        })
    }

    /// Does `work` on the indices below `count`. A GPU gets them all together. On the CPU each thread
    /// takes one pack of like durations from start to finish, while it is in the cache.
    fn in_batches<T: Default + Send>(
        &self,
        caster: &Caster,
        count: usize,
        duration_s: impl Fn(usize) -> f64,
        work: impl Fn(&[usize]) -> Result<Vec<T>, EngineError> + Sync,
    ) -> Result<Vec<T>, EngineError> {
        let durations_s = Vec::from_iter((0..count).map(duration_s));
        let mut order = Vec::from_iter(0..count);
        order.sort_by(|&a, &b| durations_s[b].total_cmp(&durations_s[a]));
        let mut results = Vec::from_iter((0..count).map(|_| T::default()));
        for batch in order.chunks(slices_per_batch(caster)) {
            let size = self.engine.pack_size()?.unwrap_or(batch.len());
            let done: Result<Vec<_>, _> =
                batch.par_chunks(size).with_max_len(1).map(&work).collect();
            for (&index, result) in batch.iter().zip(done?.into_iter().flatten()) {
                results[index] = result;
            }
        }
        Ok(results)
    }

    /// Like [`run`](Self::run) for slices that reach the exit, with every gauge read.
    pub fn read(&self, requests: &[Request]) -> Result<Vec<Passage>, EngineError> {
        let mut passages = self.run(requests)?;
        passages
            .par_iter_mut()
            .zip(requests)
            .with_min_len(8)
            .for_each(|(passage, request)| match request.origin {
                Origin::Steady(steady) => passage.read_all(&self.caster, Some(steady)),
                _ => passage.read_all(&self.caster, None),
            });
        Ok(passages)
    }

    /// Each seed's gradient, by one backward sweep of its slice. `add` takes the seed's index and
    /// a part of its slope by one knot, and adds that to the seed's `size` sums.
    pub fn gradients(
        &self,
        seeds: &[Seed],
        size: impl Fn(usize) -> usize + Sync,
        add: impl Fn(usize, Knot, f64, &mut [f64]) + Sync,
    ) -> Result<Vec<Vec<f64>>, EngineError> {
        let caster = &self.caster;
        let duration_s = |index: usize| {
            let gauge = &caster.route.gauges[seeds[index].gauge];
            let to_m = if gauge.measure.is_pool() {
                caster.route.end_m()
            } else {
                gauge.position_m
            };
            seeds[index].request.duration_s(to_m)
        };
        self.in_batches(caster, seeds.len(), duration_s, |batch| {
            let (journeys, slices) = prepare(batch, |index| {
                let (seed, journey) = (&seeds[index], Journey::new(caster, seeds[index].request));
                let slice = journey.seeded_slice(seed.gauge, &seed.passage.enthalpy_j_m3);
                (journey, slice)
            });
            let sensitivities = self.engine.adjoint(&caster.section, &slices)?;
            let chain = |((&index, journey), sensitivities): ((&usize, Journey), Sensitivities)| {
                let mut sums = vec![0.0; size(index)];
                journey.reverse(&sensitivities, |knot, slope| {
                    if slope != 0.0 {
                        add(index, knot, slope, &mut sums);
                    }
                });
                sums
            };
            Ok(batch
                .par_iter()
                .zip(journeys)
                .zip(sensitivities)
                .with_min_len(PER_TASK)
                .map(chain)
                .collect())
        })
    }
}

fn prepare<'a>(
    batch: &[usize],
    make: impl Fn(usize) -> (Journey<'a>, Slice) + Send + Sync,
) -> (Vec<Journey<'a>>, Vec<Slice>) {
    batch
        .par_iter()
        .copied()
        .with_min_len(PER_TASK)
        .map(make)
        .unzip()
}

fn slices_per_batch(caster: &Caster) -> usize {
    // A probe takes about a quarter of the memory that a segment does. Whole packs of lanes
    // waste none.
    let route = &caster.route;
    SEGMENTS_PER_BATCH
        .div_ceil(route.stations.len() + route.cells.len() / 4)
        .min(4096)
        .next_multiple_of(32)
}
