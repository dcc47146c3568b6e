//! How long a batch takes on each device: measured once, and kept per adapter and driver.

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::gpu::{Adapter, Gpu};
use super::{
    Axis, Cooling, EngineError, Face, Material, Mesh, Probe, Section, Segment, Slice, Start, cpu,
};
use crate::steel::Steel;

const SMALL_STEPS: f64 = 2000.0;
/// The large batch grows until it takes this long, or has this many slices.
const LARGE_S: f64 = 0.03;
const MOST_SLICES: usize = 4096;

/// What a small and a large batch took on one device.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Speed {
    /// A batch of next to no work, there and back.
    pub trip_s: f64,
    /// One step of one slice, for each cell that is taken in turn.
    pub step_s: f64,
    /// Cell updates a second in a large batch.
    pub updates_per_s: f64,
}

/// What `auto` decides by.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Speeds {
    /// On all threads.
    pub cpu: Speed,
    /// Of the preferred hardware adapter.
    pub gpu: Speed,
    /// What the GPU's first batch on a new mesh takes besides.
    pub compile_s: f64,
}

/// The size of a batch.
#[derive(Debug, Clone, Copy)]
pub(super) struct Load {
    pub updates: f64,
    /// Of its longest slice.
    pub steps: f64,
    pub is_adjoint: bool,
}

impl Speed {
    /// `passes` is what an adjoint costs on this device, in forward runs.
    fn time_s(self, load: Load, cells_in_turn: usize, passes: f64) -> f64 {
        let forward_s = (load.steps * cells_in_turn as f64 * self.step_s)
            .max(load.updates / self.updates_per_s);
        self.trip_s + forward_s * if load.is_adjoint { passes } else { 1.0 }
    }

    fn measure(
        cells_in_turn: usize,
        mut run: impl FnMut(&[&Slice]) -> Result<(), EngineError>,
        section: &Section,
    ) -> Result<Self, EngineError> {
        let mut time_s = |steps: f64, slices: usize| {
            let slice = test_slice(section, steps);
            (0..2).try_fold(f64::INFINITY, |best_s, _| {
                let start = Instant::now();
                run(&vec![&slice; slices])
                    .map(|()| start.elapsed().as_secs_f64().clamp(1e-9, best_s))
            })
        };
        let (trip_s, small_s) = (time_s(1.0, 1)?, time_s(SMALL_STEPS, 1)?);
        let (mut slices, mut large_s) = (1, small_s);
        while slices == 1 || (large_s < LARGE_S && slices < MOST_SLICES) {
            slices = (4 * slices).max(16);
            large_s = time_s(SMALL_STEPS, slices)?;
        }
        let beyond_trip_s = |time_s: f64| (time_s - trip_s).max(0.1 * time_s);
        Ok(Self {
            trip_s,
            step_s: beyond_trip_s(small_s) / (SMALL_STEPS * cells_in_turn as f64),
            updates_per_s: SMALL_STEPS * (slices * section.mesh.cells()) as f64
                / beyond_trip_s(large_s),
        })
    }

    fn is_plausible(self) -> bool {
        [self.trip_s, self.step_s, self.updates_per_s]
            .iter()
            .all(|number| number.is_normal() && *number > 0.0)
    }
}

impl Speeds {
    /// How much sooner a batch ends on the GPU, once its shader is compiled. It is negative if later.
    pub(super) fn saving_s(&self, load: Load, cells: usize, tile: usize) -> f64 {
        self.cpu.time_s(load, cells, 2.0) - self.gpu.time_s(load, tile, 3.5)
    }

    /// What was measured before with this adapter, driver, CPU and version.
    pub(super) fn kept(adapter: &Adapter) -> Option<Self> {
        let speeds: Self = serde_json::from_slice(&std::fs::read(path(adapter)?).ok()?).ok()?;
        (speeds.cpu.is_plausible() && speeds.gpu.is_plausible() && speeds.compile_s >= 0.0)
            .then_some(speeds)
    }

    /// Times the GPU, with what its first batch takes. It needs little of the CPU, so it may run beside a job.
    pub(super) fn of_gpu(gpu: &mut Gpu) -> Result<(Speed, f64), EngineError> {
        let (section, start) = (test_section()?, Instant::now());
        gpu.forward(&section, &[&test_slice(&section, 1.0)])?;
        let (compile_s, tile) = (
            start.elapsed().as_secs_f64(),
            gpu.tile(&section.mesh).unwrap_or(1),
        );
        Ok((
            Speed::measure(
                tile,
                |slices| gpu.forward(&section, slices).map(drop),
                &section,
            )?,
            compile_s,
        ))
    }

    /// Times the CPU too, and keeps both. If they cannot be kept, the next run measures again.
    pub(super) fn complete(
        adapter: &Adapter,
        (gpu, compile_s): (Speed, f64),
    ) -> Result<Self, EngineError> {
        let section = test_section()?;
        let run = |slices: &[&Slice]| {
            cpu::forward(&section, slices, false, &|| false);
            Ok(())
        };
        let speeds = Self {
            cpu: Speed::measure(section.mesh.cells(), run, &section)?,
            gpu,
            compile_s,
        };
        speeds.keep(adapter);
        Ok(speeds)
    }

    fn keep(&self, adapter: &Adapter) -> Option<()> {
        let path = path(adapter)?;
        std::fs::create_dir_all(path.parent()?).ok()?;
        let mut file = tempfile::NamedTempFile::new_in(path.parent()?).ok()?;
        file.write_all(&serde_json::to_vec(self).ok()?).ok()?;
        file.persist(&path).ok().map(drop)
    }
}

fn path(adapter: &Adapter) -> Option<PathBuf> {
    let machine = format!(
        "{adapter} {} {} {} {}",
        adapter.driver,
        cpu::simd_name(),
        rayon::current_num_threads(),
        env!("CARGO_PKG_VERSION")
    );
    let name = format!("speeds-{:08x}.json", crc32fast::hash(machine.as_bytes()));
    Some(dirs::cache_dir()?.join(env!("CARGO_PKG_NAME")).join(name))
}

/// A billet on the search's mesh.
fn test_section() -> Result<Section, EngineError> {
    let steel = Steel::from_toml(include_str!("../../data/steels/11325.toml"), "11325");
    let steel = steel.map_err(|error| EngineError::Gpu(error.to_string()))?;
    let axis = Axis::flat(0.075, 12, 2.5);
    Ok(Section::new(
        Mesh::rectangle(axis.clone(), axis),
        Material::new(&steel),
        30.0,
    ))
}

fn test_slice(section: &Section, steps: f64) -> Slice {
    let faces = vec![
        Face {
            cooling: Cooling::htc(500.0),
            water_c: 30.0,
            emissivity: 0.8
        };
        2
    ];
    Slice {
        start: Start::Poured(section.material.liquidus_j_m3),
        segments: vec![Segment {
            duration_s: (steps - 0.5) * section.step_s(&faces),
            faces: 0..2,
            stages: 1,
        }],
        faces,
        probes: vec![Probe {
            segment: 0,
            cell: 0,
            weight: 0.0,
        }],
    }
}
