//! The Rust twins of the structs in `shaders/`.

use bytemuck::{Pod, Zeroable};

#[repr(C)]
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Window {
    pub slices: u32,
    pub first_step: u32,
    pub end_step: u32,
    pub from_slot: u32,
    pub to_slot: u32,
    pub tape_slot: u32,
}

#[repr(C)]
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Node {
    pub outward: f32,
    pub inward: f32,
    pub volume: f32,
    pub exposure: f32,
    pub face: u32,
    pub face_end: u32,
    pub padding: [u32; 2],
}

#[repr(C)]
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Piece {
    pub low: f32,
    pub span: f32,
    pub potential: f32,
    pub diffusivity: f32,
    pub temperature: f32,
    pub warming: f32,
}

#[repr(C)]
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Slice {
    pub first_run: u32,
    pub last_run: u32,
    pub steps: u32,
    pub start_sensitivity: u32,
}

#[repr(C)]
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Run {
    pub first_step: u32,
    pub end_step: u32,
    pub step_s: f32,
    pub stages: u32,
    pub opens: u32,
    pub sensitivity: u32,
    pub first_face: u32,
}

#[repr(C)]
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Face {
    pub cooling: [f32; 4],
    pub water_c: f32,
    pub emissivity: f32,
    pub padding: [u32; 2],
}

#[repr(C)]
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Probe {
    pub step: u32,
    pub in_tile: u32,
    pub result: u32,
    pub weight: f32,
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use super::super::shader::source;
    use super::super::tiling::{Grain, Tiling};
    use super::*;
    use crate::thermal::tests::cooled_slab;
    use crate::thermal::{Axis, Mesh};

    /// Parses and validates without a GPU.
    fn module(tiling: Tiling) -> naga::Module {
        let text = source(&cooled_slab(8).0, tiling);
        let module = naga::front::wgsl::parse_str(&text)
            .unwrap_or_else(|e| panic!("{}", e.emit_to_string(&text)));
        let mut validator = naga::valid::Validator::new(
            naga::valid::ValidationFlags::all(),
            naga::valid::Capabilities::MEMORY_DECORATION_COHERENT,
        );
        validator
            .validate(&module)
            .unwrap_or_else(|e| panic!("{}", e.emit_to_string(&text)));
        module
    }

    #[test]
    fn every_shape_is_valid_wgsl_with_the_offsets_of_its_rust_twins() {
        macro_rules! twin {
            ($module:expr, $name:ident: $($field:ident),*) => {
                let mut types = $module.types.iter().map(|(_, found)| found);
                let found = types.find(|found| found.name.as_deref() == Some(stringify!($name))).unwrap();
                let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("not a struct") };
                let offsets: Vec<_> = members.iter().map(|m| (m.name.as_deref().unwrap(), m.offset as usize)).collect();
                assert_eq!(offsets, [$((stringify!($field), offset_of!($name, $field))),*]);
                assert_eq!(*span as usize, size_of::<$name>());
            };
        }
        let axis = |cells| Axis::flat(0.1, cells, 2.0);
        let meshes = [
            Mesh::line(axis(8)),
            Mesh::line(axis(8)).with_both_sides(),
            Mesh::rectangle(axis(20), axis(30)),
            Mesh::rectangle(axis(20), axis(30)).with_both_sides(),
            Mesh::rectangle(axis(20), axis(200)),
        ];
        let tilings = meshes.iter().flat_map(|mesh| {
            [Grain::Cells, Grain::Rows].map(|grain| Tiling::new(mesh, grain, 256).unwrap())
        });
        assert!(tilings.clone().any(|tiling| tiling.is_spilled));
        for module in tilings.map(module) {
            twin!(module, Window: slices, first_step, end_step, from_slot, to_slot, tape_slot);
            twin!(module, Node: outward, inward, volume, exposure, face, face_end);
            twin!(module, Piece: low, span, potential, diffusivity, temperature, warming);
            twin!(module, Slice: first_run, last_run, steps, start_sensitivity);
            twin!(module, Face: cooling, water_c, emissivity);
            twin!(module, Run: first_step, end_step, step_s, stages, opens, sensitivity, first_face);
            twin!(module, Probe: step, in_tile, result, weight);
        }
    }
}
