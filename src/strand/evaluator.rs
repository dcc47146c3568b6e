//! Slices of timelines in; their readings, and the gradients of those, out. No job but the
//! kernels' benchmark calls an engine any other way.

use rayon::prelude::*;

use super::boundary_history::BoundaryHistory;
use super::constraint::{Constraint, constraints};
use super::discretization::Discretization;
use super::request::{End, Origin, Request};
use super::slice_result::SliceResult;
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
    pub slice: &'a SliceResult,
    pub point: usize,
}

pub(crate) struct Evaluator<'a> {
    pub discretization: Discretization<'a>,
    pub constraints: Vec<Constraint>,
    pub(super) engine: &'a Engine,
}

impl<'a> Evaluator<'a> {
    pub fn new(discretization: Discretization<'a>, engine: &'a Engine) -> Self {
        Self {
            constraints: constraints(&discretization),
            discretization,
            engine,
        }
    }

    /// Simulates the slices, in as few batches as memory allows.
    pub fn run(&self, requests: &[Request]) -> Result<Vec<SliceResult>, EngineError> {
        let mut slices = self.run_on(&self.discretization, requests)?;
        for (index, shell_mesh) in self.discretization.shell_meshes.iter().enumerate() {
            let needs_it = |&request: &usize| match requests[request].end {
                End::Visit { station, .. } if requests[request].reads_end_alone => {
                    station < shell_mesh.discretization.grid.stations.len()
                }
                _ => true,
            };
            let owners: Vec<usize> = (0..requests.len()).filter(needs_it).collect();
            let on_shell_mesh = |&request: &usize| requests[request].on_shell_mesh(index);
            let done = self.run_on(
                &shell_mesh.discretization,
                &Vec::from_iter(owners.iter().map(on_shell_mesh)),
            )?;
            for (request, slice) in owners.into_iter().zip(done) {
                slices[request]
                    .shell_meshes
                    .resize_with(self.discretization.shell_meshes.len(), SliceResult::default);
                slices[request].shell_meshes[index] = slice;
            }
        }
        Ok(slices)
    }

    fn run_on(
        &self,
        discretization: &Discretization,
        requests: &[Request],
    ) -> Result<Vec<SliceResult>, EngineError> {
        let duration_s = |index: usize| requests[index].duration_s(discretization.grid.end_m());
        self.in_batches(discretization, requests.len(), duration_s, |batch| {
            let (histories, slices) = prepare(batch, |index| {
                let history = BoundaryHistory::new(discretization, requests[index]);
                let slice = history.slice();
                (history, slice)
            });
            let read = self.engine.forward(&discretization.section, &slices)?;
            // NaN is beyond no bound, so it would pass for a limit that holds.
            if !read.iter().flatten().all(|enthalpy| enthalpy.is_finite()) {
                return Err(EngineError::NotFinite);
            }
            let done = histories.into_par_iter().zip(read).with_min_len(PER_TASK);
            Ok(done
                .map(|(history, read)| history.into_result(&read))
                .collect())
        })
    }

    /// Does `work` on the indices below `count`. A GPU gets them all together. On the CPU each thread
    /// takes one pack of like durations from start to finish, while it is in the cache.
    fn in_batches<T: Default + Send>(
        &self,
        discretization: &Discretization,
        count: usize,
        duration_s: impl Fn(usize) -> f64,
        work: impl Fn(&[usize]) -> Result<Vec<T>, EngineError> + Sync,
    ) -> Result<Vec<T>, EngineError> {
        let durations_s = Vec::from_iter((0..count).map(duration_s));
        let mut order = Vec::from_iter(0..count);
        order.sort_by(|&a, &b| durations_s[b].total_cmp(&durations_s[a]));
        let mut results = Vec::from_iter((0..count).map(|_| T::default()));
        for batch in order.chunks(slices_per_batch(discretization)) {
            let size = self.engine.pack_size()?.unwrap_or(batch.len());
            let done: Result<Vec<_>, _> =
                batch.par_chunks(size).with_max_len(1).map(&work).collect();
            for (&index, result) in batch.iter().zip(done?.into_iter().flatten()) {
                results[index] = result;
            }
        }
        Ok(results)
    }

    /// Like [`run`](Self::run) for slices that reach the exit, with every point read.
    pub fn read(&self, requests: &[Request]) -> Result<Vec<SliceResult>, EngineError> {
        let mut slices = self.run(requests)?;
        slices
            .par_iter_mut()
            .zip(requests)
            .with_min_len(8)
            .for_each(|(slice, request)| match request.origin {
                Origin::Steady(steady) => slice.read_all(&self.discretization, Some(steady)),
                _ => slice.read_all(&self.discretization, None),
            });
        Ok(slices)
    }

    /// Each seed's gradient, by one backward sweep of its slice. `add` takes the seed's index and
    /// a part of its slope by one knot, and adds that to the seed's `size` sums.
    pub fn gradients(
        &self,
        seeds: &[Seed],
        size: impl Fn(usize) -> usize + Sync,
        add: impl Fn(usize, Knot, f64, &mut [f64]) + Sync,
    ) -> Result<Vec<Vec<f64>>, EngineError> {
        let discretization = &self.discretization;
        let duration_s = |index: usize| {
            let point = &discretization.grid.points[seeds[index].point];
            let to_m = if point.measure.is_pool() {
                discretization.grid.end_m()
            } else {
                point.position_m
            };
            seeds[index].request.duration_s(to_m)
        };
        self.in_batches(discretization, seeds.len(), duration_s, |batch| {
            let (histories, slices) = prepare(batch, |index| {
                let (seed, mut history) = (
                    &seeds[index],
                    BoundaryHistory::new(discretization, seeds[index].request),
                );
                let slice = history.seeded_slice(seed.point, seed.slice);
                (history, slice)
            });
            let sensitivities = self.engine.adjoint(&discretization.section, &slices)?;
            let chain =
                |((&index, history), sensitivities): ((&usize, BoundaryHistory), Sensitivities)| {
                    let mut sums = vec![0.0; size(index)];
                    history.reverse(&sensitivities, |knot, slope| {
                        if slope != 0.0 {
                            add(index, knot, slope, &mut sums);
                        }
                    });
                    sums
                };
            Ok(batch
                .par_iter()
                .zip(histories)
                .zip(sensitivities)
                .with_min_len(PER_TASK)
                .map(chain)
                .collect())
        })
    }
}

fn prepare<'a>(
    batch: &[usize],
    make: impl Fn(usize) -> (BoundaryHistory<'a>, Slice) + Send + Sync,
) -> (Vec<BoundaryHistory<'a>>, Vec<Slice>) {
    batch
        .par_iter()
        .copied()
        .with_min_len(PER_TASK)
        .map(make)
        .unzip()
}

fn slices_per_batch(discretization: &Discretization) -> usize {
    // A probe takes about a quarter of the memory that a segment does. Whole packs of lanes
    // waste none.
    let grid = &discretization.grid;
    SEGMENTS_PER_BATCH
        .div_ceil(grid.stations.len() + grid.cells.len() / 4)
        .min(4096)
        .next_multiple_of(32)
}
