//! One interface to the three engines: WGSL, f32 SIMD, and f64 SIMD for verification.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::error::{EngineError, MAX_STEPS};
use super::gpu::{self, Adapter, Gpu};
use super::{Section, Sensitivities, Slice, cpu};

/// Under `auto`, smaller batches stay on the CPU, which ends them before a GPU is set up.
const GPU_WORTHY_UPDATES: f64 = 4e9;

/// Where to run the simulations.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU for large batches if there is one, and the CPU otherwise.
    #[default]
    Auto,
    /// The WGSL shaders, on a software adapter if there is no other.
    Gpu,
    /// SIMD on rayon's thread pool.
    Cpu,
}

/// What this machine offers.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Devices {
    /// The CPU's SIMD instruction set.
    pub simd: &'static str,
    /// The size of the thread pool.
    pub threads: usize,
    /// GPU adapters, the preferred first.
    pub adapters: Vec<Adapter>,
}

impl Devices {
    /// Asks the system.
    pub fn find() -> Self {
        Self {
            simd: cpu::simd_name(),
            threads: rayon::current_num_threads(),
            adapters: gpu::adapters(),
        }
    }
}

enum Device {
    Unsought,
    Open(Box<Gpu>),
    Absent,
    Failed(EngineError),
}

/// Runs batches of slices on a back end. Keep one for many runs: it holds compiled shaders.
pub struct Engine {
    backend: Backend,
    double_precision: bool,
    /// Which adapter to take, so that ranks on one machine can spread over its GPUs.
    seat: usize,
    device: Mutex<Device>,
    used_gpu: AtomicBool,
    updates: AtomicU64,
    warnings: Mutex<Vec<String>>,
}

impl Default for Engine {
    fn default() -> Self {
        Self::with(Backend::Auto, Device::Unsought)
    }
}

impl Engine {
    /// Opens a back end.
    pub fn new(backend: Backend) -> Result<Self, EngineError> {
        Self::for_rank(backend, 0)
    }

    /// Opens a back end for one of several processes, which take the hardware adapters in turn.
    pub fn for_rank(backend: Backend, rank: usize) -> Result<Self, EngineError> {
        let device = match backend {
            Backend::Auto => Device::Unsought,
            Backend::Cpu => Device::Absent,
            Backend::Gpu => Device::Open(Box::new(Gpu::open(rank, true)?)),
        };
        Ok(Self {
            seat: rank,
            ..Self::with(backend, device)
        })
    }

    /// The f64 engine that verifies answers.
    pub(crate) fn double_precision() -> Self {
        Self {
            double_precision: true,
            ..Self::cpu()
        }
    }

    /// f32 on the CPU, for work too small for a GPU.
    pub(crate) fn cpu() -> Self {
        Self::with(Backend::Cpu, Device::Absent)
    }

    fn with(backend: Backend, device: Device) -> Self {
        Self {
            backend,
            double_precision: false,
            seat: 0,
            device: Mutex::new(device),
            used_gpu: AtomicBool::new(false),
            updates: AtomicU64::new(0),
            warnings: Mutex::default(),
        }
    }

    /// [`Backend::Gpu`] if the large batches have been running there, else [`Backend::Cpu`].
    pub fn backend_used(&self) -> Backend {
        if self.backend == Backend::Gpu || self.used_gpu.load(Ordering::Relaxed) {
            Backend::Gpu
        } else {
            Backend::Cpu
        }
    }

    /// The adapter that is open, if any.
    pub fn adapter(&self) -> Option<Adapter> {
        match &*lock(&self.device) {
            Device::Open(gpu) => Some(gpu.adapter().clone()),
            _ => None,
        }
    }

    /// The device that did the work, for people to read.
    pub fn describe(&self) -> String {
        match self.adapter() {
            Some(adapter) => format!("WGSL on {adapter}"),
            None => match rayon::current_num_threads() {
                1 => format!("CPU, {}, 1 thread", cpu::simd_name()),
                threads => format!("CPU, {}, {threads} threads", cpu::simd_name()),
            },
        }
    }

    /// Takes the messages about failures that [`Backend::Auto`] worked around.
    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.warnings))
    }

    /// Cell updates so far, counting an adjoint's slices once.
    pub(crate) fn updates(&self) -> u64 {
        self.updates.load(Ordering::Relaxed)
    }

    /// The enthalpy at each probe of each slice.
    pub(crate) fn forward(
        &self,
        section: &Section,
        slices: &[Slice],
    ) -> Result<Vec<Vec<f64>>, EngineError> {
        self.run(section, slices, Gpu::forward, cpu::forward)
    }

    /// The sensitivity of each slice's weighted probes to its start and its segments.
    pub(crate) fn adjoint(
        &self,
        section: &Section,
        slices: &[Slice],
    ) -> Result<Vec<Sensitivities>, EngineError> {
        self.run(section, slices, Gpu::adjoint, cpu::adjoint)
    }

    /// Both engines get the slices longest first, so that neighbours finish together.
    fn run<T: Default>(
        &self,
        section: &Section,
        slices: &[Slice],
        on_gpu: impl Fn(&mut Gpu, &Section, &[&Slice]) -> Result<Vec<T>, EngineError>,
        on_cpu: impl Fn(&Section, &[&Slice], bool) -> Vec<T>,
    ) -> Result<Vec<T>, EngineError> {
        let steps = slices
            .par_iter()
            .with_min_len(32)
            .map(|slice| checked_steps(section, slice));
        let steps: Vec<f64> = steps.collect::<Result<_, _>>()?;
        let updates = steps.iter().sum::<f64>() * section.mesh.cells() as f64;
        self.updates.fetch_add(updates as u64, Ordering::Relaxed);

        let mut order: Vec<usize> = (0..slices.len())
            .filter(|&index| steps[index] > 0.0)
            .collect();
        order.sort_by(|&a, &b| steps[b].total_cmp(&steps[a]));
        let sorted: Vec<&Slice> = order.iter().map(|&index| &slices[index]).collect();
        let done = match self.try_gpu(updates, |gpu| on_gpu(gpu, section, &sorted))? {
            Some(done) => done,
            None => on_cpu(section, &sorted, self.double_precision),
        };

        let mut results: Vec<T> = slices.iter().map(|_| T::default()).collect();
        for (index, result) in order.into_iter().zip(done) {
            results[index] = result;
        }
        Ok(results)
    }

    /// Returns `None` when the CPU should do the work.
    fn try_gpu<T>(
        &self,
        updates: f64,
        work: impl FnOnce(&mut Gpu) -> Result<T, EngineError>,
    ) -> Result<Option<T>, EngineError> {
        if self.backend == Backend::Auto && updates < GPU_WORTHY_UPDATES {
            return Ok(None);
        }
        let mut device = lock(&self.device);
        let attempt = || {
            if let Device::Unsought = *device {
                *device = Device::Open(Box::new(Gpu::open(self.seat, false)?));
            }
            match &mut *device {
                Device::Open(gpu) => work(gpu).map(Some),
                Device::Failed(error) if self.backend == Backend::Gpu => Err(error.clone()),
                _ => Ok(None),
            }
        };
        let outcome = attempt();
        if let Err(error @ (EngineError::Gpu(_) | EngineError::NoAdapter)) = &outcome {
            // Dropping a hung device would wait for it without end.
            std::mem::forget(std::mem::replace(
                &mut *device,
                Device::Failed(error.clone()),
            ));
        }
        self.used_gpu
            .store(matches!(outcome, Ok(Some(_))), Ordering::Relaxed);
        match outcome {
            Err(error) if self.backend == Backend::Auto => {
                // No GPU, or a mesh beyond it, is what `auto` is there to decide.
                if let EngineError::Gpu(_) = error {
                    lock(&self.warnings).push(format!("{error}; the run continues on the CPU"));
                }
                Ok(None)
            }
            outcome => outcome,
        }
    }
}

/// The steps that `slice` takes, if an engine would accept it.
pub(crate) fn checked_steps(section: &Section, slice: &Slice) -> Result<f64, EngineError> {
    let steps = section.steps(slice);
    if (0.0..=MAX_STEPS).contains(&steps) {
        Ok(steps)
    } else {
        Err(EngineError::TooManySteps(steps))
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::thermal::tests::{cooled_slab, gpu_or_skip};

    fn with_lost_device(backend: Backend) -> Option<Engine> {
        let mut engine = gpu_or_skip("losing the device")?;
        engine.backend = backend;
        if let Device::Open(gpu) = &*lock(&engine.device) {
            gpu.destroy();
        }
        Some(engine)
    }

    #[test]
    fn a_lost_device_is_an_error_on_gpu_and_a_warning_on_auto() {
        let (section, slice) = cooled_slab(8);
        let work = |gpu: &mut Gpu| gpu.forward(&section, &[&slice]);
        let Some(engine) = with_lost_device(Backend::Gpu) else {
            return;
        };
        assert!(matches!(
            engine.try_gpu(1.0, work),
            Err(EngineError::Gpu(_))
        ));

        let Some(engine) = with_lost_device(Backend::Auto) else {
            return;
        };
        assert_eq!(engine.try_gpu(GPU_WORTHY_UPDATES, work), Ok(None));
        assert_eq!(engine.take_warnings().len(), 1);
        assert_eq!(engine.backend_used(), Backend::Cpu);
    }

    #[test]
    fn an_absurd_schedule_is_refused_before_any_work() {
        let (section, mut slice) = cooled_slab(8);
        slice.segments[0].duration_s = 1e15;
        let refusal = Engine::double_precision().forward(&section, &[slice]);
        assert!(matches!(refusal, Err(EngineError::TooManySteps(_))));
    }
}
