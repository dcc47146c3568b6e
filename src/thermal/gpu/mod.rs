//! The GPU engine: uploads a batch, dispatches the shaders, and reads the results back once.

mod batch;
mod buffers;
mod device;
mod layout;
mod plan;
mod shader;
mod tiling;

use std::collections::HashMap;

use batch::Batch;
use buffers::{Buffers, WINDOW_STRIDE, binding_layout};
pub use device::Adapter;
use device::{Connection, guarded};
pub(super) use device::{adapters, may_have_hardware};
use plan::{DispatchPlan, EntryPoint};
pub(crate) use tiling::Grain;
use tiling::Tiling;

use super::{EngineError, Mesh, Section, Sensitivities, Slice};

/// wgpu's default limits allow 128 MiB a binding and 65,535 workgroups a dispatch.
const MAX_BINDING_BYTES: usize = 120 << 20;
const MAX_SLICES: usize = 32_768;

pub(super) struct Gpu {
    link: Connection,
    pub grain: Grain,
    bindings: wgpu::BindGroupLayout,
    /// By shader source, which differs with the sizes of the mesh and the table.
    programs: HashMap<String, Program>,
}

struct Program {
    module: wgpu::ShaderModule,
    pipelines: HashMap<EntryPoint, wgpu::ComputePipeline>,
}

impl Gpu {
    pub fn open(seat: usize, allow_software: bool) -> Result<Self, EngineError> {
        guarded(|| {
            let link = Connection::open(seat, allow_software)?;
            Ok(Self {
                grain: if link.adapter.software {
                    Grain::Rows
                } else {
                    Grain::Cells
                },
                bindings: binding_layout(&link.device),
                link,
                programs: HashMap::new(),
            })
        })
    }

    pub fn adapter(&self) -> &Adapter {
        &self.link.adapter
    }

    #[cfg(test)]
    pub fn destroy(&self) {
        self.link.device.destroy();
    }

    /// The cells that one invocation takes in turn, if the shaders take this mesh at all.
    pub fn tile(&self, mesh: &Mesh) -> Option<usize> {
        self.tiling(mesh).ok().map(|tiling| tiling.tile)
    }

    fn tiling(&self, mesh: &Mesh) -> Result<Tiling, EngineError> {
        let invocations = self.link.device.limits().max_compute_workgroup_size_x;
        Tiling::new(mesh, self.grain, invocations as usize)
    }

    pub fn forward(
        &mut self,
        section: &Section,
        slices: &[&Slice],
    ) -> Result<Vec<Vec<f64>>, EngineError> {
        let readings = |numbers: &[f32]| numbers.iter().copied().map(f64::from).collect();
        guarded(|| self.run(section, slices, false, &readings))
    }

    pub fn adjoint(
        &mut self,
        section: &Section,
        slices: &[&Slice],
    ) -> Result<Vec<Sensitivities>, EngineError> {
        guarded(|| {
            self.run(section, slices, true, &|numbers| {
                batch::sensitivities(&section.mesh, numbers)
            })
        })
    }

    /// Runs the slices as one batch, or in halves if that would pass a limit. `read` takes one
    /// slice's results.
    fn run<T>(
        &mut self,
        section: &Section,
        slices: &[&Slice],
        adjoint: bool,
        read: &dyn Fn(&[f32]) -> T,
    ) -> Result<Vec<T>, EngineError> {
        if slices.is_empty() {
            return Ok(Vec::new());
        }
        let batch = Batch::new(section, self.tiling(&section.mesh)?, slices, adjoint);
        let plan = DispatchPlan::new(&batch, adjoint);
        if buffers::largest_bytes(&batch, &plan) > MAX_BINDING_BYTES || slices.len() > MAX_SLICES {
            if slices.len() == 1 {
                return Err(EngineError::Gpu(
                    "one slice needs more than a 128 MiB buffer".into(),
                ));
            }
            drop(batch);
            let (first, second) = slices.split_at(slices.len() / 2);
            let mut all = self.run(section, first, adjoint, read)?;
            all.extend(self.run(section, second, adjoint, read)?);
            return Ok(all);
        }

        let words = self.dispatch(section, &batch, &plan)?;
        let (finished, results) = words.split_at(batch.slices.len());
        let due = batch.slices.iter().map(|slice| slice.steps * plan.passes);
        if let Some((done, due)) = finished.iter().zip(due).find(|(done, due)| **done != *due) {
            return Err(EngineError::Gpu(format!(
                "it finished {done} of {due} steps"
            )));
        }
        let mut results: &[f32] = bytemuck::cast_slice(results);
        if !results.iter().all(|number| number.is_finite()) {
            return Err(EngineError::Gpu(
                "it returned a number that is not finite".into(),
            ));
        }
        let of_slice = |slice: &&Slice| {
            let of_slice;
            (of_slice, results) =
                results.split_at(batch::results_len(&section.mesh, slice, adjoint));
            read(of_slice)
        };
        Ok(slices.iter().map(of_slice).collect())
    }

    /// Returns the results. The last submission also copies them out, so most batches take only one.
    fn dispatch(
        &mut self,
        section: &Section,
        batch: &Batch,
        plan: &DispatchPlan,
    ) -> Result<Vec<u32>, EngineError> {
        let device = &self.link.device;
        let program = self
            .programs
            .entry(shader::source(section, batch.tiling))
            .or_insert_with_key(|source| Program {
                module: device.create_shader_module(wgpu::ShaderModuleDescriptor {
                    label: Some("slices"),
                    source: wgpu::ShaderSource::Wgsl(source.into()),
                }),
                pipelines: HashMap::new(),
            });
        let buffers = Buffers::new(&self.link, batch, plan);
        let bound = buffers.bind(device, &self.bindings);
        let mut done = 0;
        for submission in plan.dispatches.chunks(plan.dispatches_per_submission) {
            let mut encoder = device.create_command_encoder(&Default::default());
            let mut pass = encoder.begin_compute_pass(&Default::default());
            for dispatch in submission {
                let compile = || pipeline(device, &self.bindings, &program.module, dispatch.entry);
                pass.set_pipeline(
                    program
                        .pipelines
                        .entry(dispatch.entry)
                        .or_insert_with(compile),
                );
                pass.set_bind_group(0, &bound, &[(done * WINDOW_STRIDE) as u32]);
                pass.dispatch_workgroups((batch.slices.len() / batch.tiling.seats) as u32, 1, 1);
                done += 1;
            }
            drop(pass);
            if done == plan.dispatches.len() {
                buffers.copy_out(&mut encoder);
            }
            self.link.queue.submit([encoder.finish()]);
            self.link.wait()?;
        }
        self.link.read(&buffers.staging)
    }
}

fn pipeline(
    device: &wgpu::Device,
    bindings: &wgpu::BindGroupLayout,
    module: &wgpu::ShaderModule,
    entry: EntryPoint,
) -> wgpu::ComputePipeline {
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(bindings)],
        ..Default::default()
    });
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: Some(entry.name()),
        layout: Some(&layout),
        module,
        entry_point: Some(entry.name()),
        compilation_options: Default::default(),
        cache: None,
    })
}
