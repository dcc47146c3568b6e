//! Times the kernels on a case's own mesh and schedules.

use std::hint::black_box;
use std::time::Instant;

use crate::case::Case;
use crate::options::Error;
use crate::strand::{
    BoundaryHistory, Detail, Discretization, Episode, MaterialCoordinate, Request, Setting,
};
use crate::thermal::{Engine, Probe, Slice, plain, yardsticks};

/// The best of several runs is taken, for at least this long in all.
const MEASURE_S: f64 = 0.25;

/// The code to time.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Kernel<'a> {
    /// Scalar f64 that looks up the steel's table at every cell, on one thread.
    Plain,
    /// An engine's forward steps.
    Forward(&'a Engine),
    /// An engine's forward steps and their adjoint, for the centre at the exit.
    Adjoint(&'a Engine),
    /// Scalar f32 that keeps each cell's piece of the table and that the compiler vectorises, on one thread.
    Scalar,
}

/// The result of [`throughput`].
#[derive(Debug, Clone, Copy, serde::Serialize)]
#[non_exhaustive]
pub struct Throughput {
    /// Nodes in the mesh.
    pub cells: usize,
    /// The floating-point operations of one update, away from the faces.
    pub flops_per_update: u32,
    /// Cells times steps, over the time taken.
    pub updates_per_s: f64,
}

/// Measures the f32 operations a second of one thread that does nothing but multiply and add.
pub fn peak_flops() -> f64 {
    yardsticks::peak_flops()
}

/// Measures a kernel on `slices` slices of steady casting, at speeds within 1 % of the setting's,
/// on the mesh that the optimizer searches on. Compiling shaders is not timed.
pub fn throughput(
    case: &Case,
    setting: &Setting,
    slices: usize,
    kernel: Kernel,
) -> Result<Throughput, Error> {
    setting.check(case)?;
    let discretization = Discretization::new(case, Detail::Search, 1.0);
    let slice = |index: usize| {
        let speed = setting.speed_m_per_min * (1.0 + 0.01 * index as f64 / slices as f64);
        let steady = Episode::steady(case, &Setting::new(speed, setting.cooling.clone()), None);
        let mut slice = BoundaryHistory::new(
            &discretization,
            Request::new(&steady.timeline, MaterialCoordinate::default()),
        )
        .slice();
        if let (Kernel::Adjoint(_), Some(&centre)) = (kernel, slice.probes.last()) {
            slice.probes = vec![Probe {
                weight: 1e-7,
                ..centre
            }];
        }
        slice
    };
    let batch: Vec<Slice> = (0..slices.max(1)).map(slice).collect();
    let section = &discretization.section;
    let run = |batch: &[Slice]| -> Result<f64, Error> {
        let start = Instant::now();
        match kernel {
            Kernel::Plain => batch
                .iter()
                .for_each(|slice| drop(black_box(plain::forward(section, slice)))),
            Kernel::Scalar => batch
                .iter()
                .for_each(|slice| drop(black_box(yardsticks::scalar_forward(section, slice)))),
            Kernel::Forward(engine) => drop(black_box(engine.forward(section, batch)?)),
            Kernel::Adjoint(engine) => drop(black_box(engine.adjoint(section, batch)?)),
        }
        Ok(start.elapsed().as_secs_f64())
    };

    run(&batch[..1])?;
    let (mut best_s, mut spent_s) = (f64::INFINITY, 0.0);
    while spent_s < MEASURE_S {
        let took_s = run(&batch)?;
        (best_s, spent_s) = (best_s.min(took_s), spent_s + took_s);
    }
    let steps: f64 = batch.iter().map(|slice| section.steps(slice)).sum();
    Ok(Throughput {
        cells: section.mesh.cells(),
        flops_per_update: if section.mesh.width.len() > 1 { 15 } else { 9 },
        updates_per_s: steps * section.mesh.cells() as f64 / best_s,
    })
}
