//! Finds and opens an adapter, and turns every way that it can fail into an error.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::thermal::EngineError;

/// Long enough for a software adapter to compile a shader on a busy machine.
const TIMEOUT: Duration = Duration::from_secs(180);
/// A larger workgroup would leave each invocation too few registers on most GPUs.
const MOST_INVOCATIONS: u32 = 512;

/// A device that can run the shaders.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Adapter {
    /// As the driver gives it.
    pub name: String,
    /// Vulkan, Metal or DX12.
    pub api: String,
    /// Whether it runs on the CPU. Its speed says nothing about a GPU's.
    pub software: bool,
    /// The driver's name and version.
    pub driver: String,
}

impl std::fmt::Display for Adapter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = if self.software {
            "software adapter"
        } else {
            "GPU"
        };
        write!(formatter, "{} ({}, {kind})", self.name, self.api)
    }
}

fn describe(adapter: &wgpu::Adapter) -> Adapter {
    let info = adapter.get_info();
    Adapter {
        driver: format!("{} {}", info.driver, info.driver_info)
            .trim()
            .into(),
        name: info.name,
        api: format!("{:?}", info.backend),
        software: info.device_type == wgpu::DeviceType::Cpu,
    }
}

fn enumerate() -> Vec<wgpu::Adapter> {
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
    adapters.retain(|adapter| wgpu::Limits::default().check_limits(&adapter.limits()));
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    });
    adapters
}

/// False if there is surely no GPU. Asking the drivers would load the software one, which takes more
/// memory than most runs do.
pub(in crate::thermal) fn may_have_hardware() -> bool {
    let has_node = ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/mali0"]
        .iter()
        .any(|node| std::path::Path::new(node).exists());
    let names_driver = ["VK_ICD_FILENAMES", "VK_DRIVER_FILES"]
        .iter()
        .any(|name| std::env::var_os(name).is_some());
    !cfg!(target_os = "linux") || has_node || names_driver
}

/// The adapters that meet wgpu's default limits, the preferred first.
pub(in crate::thermal) fn adapters() -> Vec<Adapter> {
    enumerate().iter().map(describe).collect()
}

pub(super) struct Connection {
    pub adapter: Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// The first error or loss that wgpu reported.
    failure: Arc<OnceLock<String>>,
}

impl Connection {
    /// Takes adapter `seat`, counting round those of the best kind and the same API.
    pub fn open(seat: usize, allow_software: bool) -> Result<Self, EngineError> {
        let mut adapters = enumerate();
        adapters.retain(|adapter| allow_software || !describe(adapter).software);
        let best = adapters.first().ok_or(EngineError::NoAdapter)?.get_info();
        adapters.retain(|adapter| {
            let info = adapter.get_info();
            info.device_type == best.device_type && info.backend == best.backend
        });
        let adapter = &adapters[seat % adapters.len()];
        let offered = adapter.limits();
        let invocations = MOST_INVOCATIONS
            .min(offered.max_compute_invocations_per_workgroup)
            .min(offered.max_compute_workgroup_size_x);
        let (device, queue) = pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor {
            required_features: adapter.features() & wgpu::Features::MEMORY_DECORATION_COHERENT,
            required_limits: wgpu::Limits {
                max_compute_invocations_per_workgroup: invocations,
                max_compute_workgroup_size_x: invocations,
                ..Default::default()
            },
            ..Default::default()
        }))
        .map_err(|error| EngineError::Gpu(error.to_string()))?;

        let failure = Arc::new(OnceLock::new());
        let on_error = Arc::clone(&failure);
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            on_error.get_or_init(|| error.to_string());
        }));
        let on_loss = Arc::clone(&failure);
        device.set_device_lost_callback(move |reason, message| {
            on_loss.get_or_init(|| format!("the device was lost ({reason:?}) {message}"));
        });
        Ok(Self {
            adapter: describe(adapter),
            device,
            queue,
            failure,
        })
    }

    /// Waits for all submitted work.
    pub fn wait(&self) -> Result<(), EngineError> {
        let polled = self.device.poll(wgpu::PollType::Wait {
            submission_index: None,
            timeout: Some(TIMEOUT),
        });
        match self.failure.get() {
            Some(failure) => Err(EngineError::Gpu(failure.clone())),
            None => polled
                .map(drop)
                .map_err(|error| EngineError::Gpu(error.to_string())),
        }
    }

    /// Copies a mappable buffer that the submitted work has filled.
    pub fn read(&self, buffer: &wgpu::Buffer) -> Result<Vec<u32>, EngineError> {
        // A failure to map shows when the range is asked for.
        buffer.map_async(wgpu::MapMode::Read, .., |_| {});
        self.wait()?;
        let view = buffer
            .get_mapped_range(..)
            .map_err(|error| EngineError::Gpu(error.to_string()))?;
        Ok(bytemuck::cast_slice(&view).to_vec())
    }
}

/// wgpu panics on some device errors, among them one met inside `poll`.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T, EngineError>) -> Result<T, EngineError> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(EngineError::Gpu(
            text.unwrap_or("the driver gave no reason").to_owned(),
        ))
    })
}
