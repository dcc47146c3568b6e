//! A batch's buffers on the device.

use bytemuck::cast_slice;
use wgpu::BufferUsages;

use super::batch::Batch;
use super::device::Connection;
use super::layout::Window;
use super::plan::{DispatchPlan, FIRST_CHECKPOINT_SLOT};

/// The default alignment of a dynamic uniform offset.
pub(super) const WINDOW_STRIDE: usize = 256;
const RESULTS: usize = 8;

pub(super) struct Buffers {
    /// In the order of the bindings in `shaders/`.
    bound: Vec<wgpu::Buffer>,
    pub staging: wgpu::Buffer,
}

/// The storage that the shaders only read.
fn inputs(batch: &Batch) -> [&[u8]; 6] {
    [
        cast_slice(&batch.pieces),
        cast_slice(&batch.slices),
        cast_slice(&batch.runs),
        cast_slice(&batch.faces),
        cast_slice(&batch.probes),
        cast_slice(&batch.first_probes),
    ]
}

fn field_bytes(batch: &Batch, plan: &DispatchPlan) -> usize {
    plan.slots * size_of_val(&batch.start_j_m3[..])
}

pub(super) fn largest_bytes(batch: &Batch, plan: &DispatchPlan) -> usize {
    let others = [
        field_bytes(batch, plan),
        plan.dispatches.len() * WINDOW_STRIDE,
        batch.results * size_of::<u32>(),
    ];
    inputs(batch)
        .map(<[u8]>::len)
        .into_iter()
        .chain(others)
        .fold(0, usize::max)
}

impl Buffers {
    pub fn new(link: &Connection, batch: &Batch, plan: &DispatchPlan) -> Self {
        let zeroed = |bytes: usize, usage: BufferUsages| {
            link.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: bytes as u64,
                usage,
                mapped_at_creation: false,
            })
        };
        let filled = |bytes: &[u8], usage: BufferUsages| {
            // A binding may not be empty.
            let buffer = zeroed(bytes.len().max(16), usage | BufferUsages::COPY_DST);
            link.queue.write_buffer(&buffer, 0, bytes);
            buffer
        };
        let mut windows = vec![0; plan.dispatches.len() * WINDOW_STRIDE];
        for (bytes, dispatch) in windows
            .chunks_exact_mut(WINDOW_STRIDE)
            .zip(&plan.dispatches)
        {
            bytes[..size_of::<Window>()].copy_from_slice(bytemuck::bytes_of(&dispatch.window));
        }
        let fields = zeroed(
            field_bytes(batch, plan),
            BufferUsages::STORAGE | BufferUsages::COPY_DST,
        );
        let start: &[u8] = cast_slice(&batch.start_j_m3);
        link.queue.write_buffer(
            &fields,
            u64::from(FIRST_CHECKPOINT_SLOT) * start.len() as u64,
            start,
        );

        let result_bytes = batch.results * size_of::<u32>();
        let mut bound = Vec::from(
            [&windows[..], cast_slice(&batch.nodes)]
                .map(|bytes| filled(bytes, BufferUsages::UNIFORM)),
        );
        bound.extend(inputs(batch).map(|bytes| filled(bytes, BufferUsages::STORAGE)));
        bound.extend([
            zeroed(result_bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC),
            fields,
        ]);
        Self {
            bound,
            staging: zeroed(
                result_bytes,
                BufferUsages::MAP_READ | BufferUsages::COPY_DST,
            ),
        }
    }

    pub fn bind(&self, device: &wgpu::Device, layout: &wgpu::BindGroupLayout) -> wgpu::BindGroup {
        let entries = (0..)
            .zip(&self.bound)
            .map(|(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                    buffer,
                    offset: 0,
                    size: wgpu::BufferSize::new(if binding == 0 {
                        WINDOW_STRIDE as u64
                    } else {
                        0
                    }),
                }),
            });
        device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries.collect::<Vec<_>>(),
        })
    }

    pub fn copy_out(&self, encoder: &mut wgpu::CommandEncoder) {
        encoder.copy_buffer_to_buffer(
            &self.bound[RESULTS],
            0,
            &self.staging,
            0,
            self.staging.size(),
        );
    }
}

pub(super) fn binding_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let entries = (0..10).map(|binding| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer {
            ty: match binding {
                0 | 1 => wgpu::BufferBindingType::Uniform,
                _ => wgpu::BufferBindingType::Storage {
                    read_only: binding < RESULTS as u32,
                },
            },
            has_dynamic_offset: binding == 0,
            min_binding_size: None,
        },
        count: None,
    });
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries.collect::<Vec<_>>(),
    })
}
