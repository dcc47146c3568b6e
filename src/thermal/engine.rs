//! One interface to the three engines: WGSL, f32 SIMD, and f64 SIMD for verification.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use rayon::prelude::*;

use super::device::{self, Device};
use super::error::{EngineError, MAX_STEPS};
use super::gpu::{self, Adapter, Gpu};
use super::speeds::{Load, Speeds};
use super::{Mesh, Section, Sensitivities, Slice, cpu};

/// Where to run the simulations.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU for the batches that end sooner on it, as measured, and the CPU otherwise.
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

    /// What [`Backend::Auto`] decides by, or `None` without a hardware GPU. It is measured the
    /// first time, in about a second, and then kept in the user's cache folder.
    pub fn speeds() -> Result<Option<Speeds>, EngineError> {
        match device::speeds() {
            Err(EngineError::NoAdapter) => Ok(None),
            measured => measured.map(Some),
        }
    }
}

/// Cell updates so far, counting an adjoint's slices once.
#[derive(Default)]
struct UpdateCount {
    all: AtomicU64,
    on_gpu: AtomicU64,
}

/// Runs batches of slices on a back end. Keep one for many runs: it holds compiled shaders.
pub struct Engine {
    backend: Backend,
    double_precision: bool,
    device: Mutex<Device>,
    /// Shared with the engines that were made from it.
    tally: Arc<UpdateCount>,
    /// Likewise.
    halt: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    warnings: Mutex<Vec<String>>,
}

impl Default for Engine {
    fn default() -> Self {
        Self::with(
            Backend::Auto,
            Device::Unsought {
                seat: 0,
                cpu_s: 0.0,
            },
        )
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
            Backend::Auto => Device::Unsought {
                seat: rank,
                cpu_s: 0.0,
            },
            Backend::Cpu => Device::Absent,
            Backend::Gpu => Device::Open(Box::new(Gpu::open(rank, true)?), None),
        };
        Ok(Self::with(backend, device))
    }

    /// An engine on the CPU whose work counts as this one's: in f64, to verify answers, or else in
    /// f32, for work too small for a GPU.
    pub(crate) fn helper(&self, double_precision: bool) -> Self {
        Self {
            double_precision,
            tally: self.tally.clone(),
            halt: self.halt.clone(),
            ..Self::with(Backend::Cpu, Device::Absent)
        }
    }

    #[cfg(test)]
    pub(crate) fn double_precision() -> Self {
        Self::default().helper(true)
    }

    #[cfg(test)]
    pub(crate) fn cpu() -> Self {
        Self::default().helper(false)
    }

    /// The same GPU, sharing out meshes in another way.
    #[cfg(test)]
    pub(crate) fn with_grain(self, grain: gpu::Grain) -> Self {
        if let Device::Open(gpu, _) = &mut *lock(&self.device) {
            gpu.grain = grain;
        }
        self
    }

    fn with(backend: Backend, device: Device) -> Self {
        Self {
            backend,
            double_precision: false,
            device: Mutex::new(device),
            tally: Arc::default(),
            halt: None,
            warnings: Mutex::default(),
        }
    }

    /// Gives up on its work, on the CPU even within a batch, once `halt` is true. It must stay so.
    pub(crate) fn halt_when(&mut self, halt: impl Fn() -> bool + Send + Sync + 'static) {
        self.halt = Some(Arc::new(halt));
    }

    /// Whether every batch that can run on the GPU must.
    pub(crate) fn is_on_gpu(&self) -> bool {
        self.backend == Backend::Gpu
    }

    /// How many slices the CPU runs in one pack of lanes, or `None` if a GPU may want whole batches.
    /// It is asked between batches, which is when `auto` takes up a GPU.
    pub(crate) fn pack_size(&self) -> Result<Option<usize>, EngineError> {
        let open = self.on_device(|device| {
            device.seek(false)?;
            Ok(matches!(device, Device::Open(..)).then_some(()))
        })?;
        Ok(open.is_none().then(|| cpu::lanes(self.double_precision)))
    }

    /// [`Backend::Gpu`] if that was asked for or has made most cell updates, else [`Backend::Cpu`].
    pub fn backend_used(&self) -> Backend {
        if self.is_on_gpu() || self.gpu_share() > 0.5 {
            Backend::Gpu
        } else {
            Backend::Cpu
        }
    }

    /// The share of all cell updates so far that the GPU has made.
    pub fn gpu_share(&self) -> f64 {
        self.tally.on_gpu.load(Ordering::Relaxed) as f64 / self.updates().max(1) as f64
    }

    /// The adapter that is open, if any.
    pub fn adapter(&self) -> Option<Adapter> {
        match &*lock(&self.device) {
            Device::Open(gpu, _) => Some(gpu.adapter().clone()),
            _ => None,
        }
    }

    /// The devices that did the work, for people to read.
    pub fn describe(&self) -> String {
        let cpu = match rayon::current_num_threads() {
            1 => format!("CPU, {}, 1 thread", cpu::simd_name()),
            threads => format!("CPU, {}, {threads} threads", cpu::simd_name()),
        };
        match (self.adapter(), self.gpu_share()) {
            (Some(adapter), 1.0) => format!("WGSL on {adapter}"),
            (Some(adapter), share) if share > 0.0 || self.is_on_gpu() => {
                format!(
                    "WGSL on {adapter} for {:.0} % of the cell updates, and the rest on the {cpu}",
                    (100.0 * share).floor()
                )
            }
            _ => cpu,
        }
    }

    /// Takes the messages about failures that [`Backend::Auto`] worked around.
    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.warnings))
    }

    /// Cell updates so far, counting an adjoint's slices once.
    pub(crate) fn updates(&self) -> u64 {
        self.tally.all.load(Ordering::Relaxed)
    }

    /// The enthalpy at each probe of each slice.
    pub(crate) fn forward(
        &self,
        section: &Section,
        slices: &[Slice],
    ) -> Result<Vec<Vec<f64>>, EngineError> {
        self.run(section, slices, false, Gpu::forward, cpu::forward)
    }

    /// The sensitivity of each slice's weighted probes to its start and its segments.
    pub(crate) fn adjoint(
        &self,
        section: &Section,
        slices: &[Slice],
    ) -> Result<Vec<Sensitivities>, EngineError> {
        debug_assert!(!slices.iter().any(Slice::may_super_step));
        self.run(section, slices, true, Gpu::adjoint, cpu::adjoint)
    }

    /// Both engines get the slices longest first, so that neighbours finish together.
    fn run<T: Default>(
        &self,
        section: &Section,
        slices: &[Slice],
        is_adjoint: bool,
        on_gpu: impl Fn(&mut Gpu, &Section, &[&Slice]) -> Result<Vec<T>, EngineError>,
        on_cpu: impl Fn(&Section, &[&Slice], bool, cpu::Halt) -> Vec<T>,
    ) -> Result<Vec<T>, EngineError> {
        let steps = slices
            .par_iter()
            .with_min_len(32)
            .map(|slice| checked_steps(section, slice));
        let steps: Vec<f64> = steps.collect::<Result<_, _>>()?;
        let updates = steps.iter().sum::<f64>() * section.mesh.cells() as f64;
        self.tally.all.fetch_add(updates as u64, Ordering::Relaxed);
        let load = Load {
            updates,
            steps: steps.iter().copied().fold(0.0, f64::max),
            is_adjoint,
        };

        let mut order: Vec<usize> = (0..slices.len())
            .filter(|&index| steps[index] > 0.0)
            .collect();
        order.sort_by(|&a, &b| steps[b].total_cmp(&steps[a]));
        let sorted: Vec<&Slice> = order.iter().map(|&index| &slices[index]).collect();
        let is_halted = || self.halt.as_ref().is_some_and(|halt| halt());
        let done = match self.try_gpu(load, &section.mesh, |gpu| on_gpu(gpu, section, &sorted))? {
            Some(done) => done,
            None => {
                let start = Instant::now();
                let done = on_cpu(section, &sorted, self.double_precision, &is_halted);
                // Whoever holds the device is using it, so it needs no urging.
                if let Ok(mut device) = self.device.try_lock() {
                    device.count_cpu_time(start.elapsed().as_secs_f64());
                }
                done
            }
        };

        if is_halted() {
            return Err(EngineError::Halted);
        }
        let mut results: Vec<T> = slices.iter().map(|_| T::default()).collect();
        for (index, result) in order.into_iter().zip(done) {
            results[index] = result;
        }
        Ok(results)
    }

    /// Returns `None` when the CPU should do the work.
    fn try_gpu<T>(
        &self,
        load: Load,
        mesh: &Mesh,
        work: impl FnOnce(&mut Gpu) -> Result<T, EngineError>,
    ) -> Result<Option<T>, EngineError> {
        let done = self.on_device(|device| device.gpu_for(load, mesh)?.map(work).transpose())?;
        if done.is_some() {
            self.tally
                .on_gpu
                .fetch_add(load.updates as u64, Ordering::Relaxed);
        }
        Ok(done)
    }

    /// Gives `None` without a device to work on, and under `auto` if it fails.
    fn on_device<T>(
        &self,
        work: impl FnOnce(&mut Device) -> Result<Option<T>, EngineError>,
    ) -> Result<Option<T>, EngineError> {
        let mut device = match self.backend {
            Backend::Cpu => return Ok(None),
            Backend::Gpu => lock(&self.device),
            // Timing the CPU runs other jobs on this thread, which must not wait for it.
            Backend::Auto => match self.device.try_lock() {
                Ok(device) => device,
                Err(_) => return Ok(None),
            },
        };
        let outcome = match &mut *device {
            Device::Failed(error) if self.is_on_gpu() => return Err(error.clone()),
            device => work(device),
        };
        if let Err(error @ (EngineError::Gpu(_) | EngineError::NoAdapter)) = &outcome {
            // Dropping a hung device would wait for it without end.
            std::mem::forget(std::mem::replace(
                &mut *device,
                Device::Failed(error.clone()),
            ));
        }
        match outcome {
            Err(error) if self.backend == Backend::Auto => {
                // Having no GPU is what `auto` is there to find out.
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
        if let Device::Open(gpu, _) = &*lock(&engine.device) {
            gpu.destroy();
        }
        Some(engine)
    }

    #[test]
    fn a_lost_device_is_an_error_on_gpu_and_a_warning_on_auto() {
        let (section, slice) = cooled_slab(8);
        let load = Load {
            updates: 1.0,
            steps: 1.0,
            is_adjoint: false,
        };
        let work = |gpu: &mut Gpu| gpu.forward(&section, &[&slice]);
        let Some(engine) = with_lost_device(Backend::Gpu) else {
            return;
        };
        assert!(matches!(
            engine.try_gpu(load, &section.mesh, work),
            Err(EngineError::Gpu(_))
        ));

        let Some(engine) = with_lost_device(Backend::Auto) else {
            return;
        };
        assert_eq!(engine.try_gpu(load, &section.mesh, work), Ok(None));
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
