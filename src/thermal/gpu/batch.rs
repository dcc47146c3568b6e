//! A batch of slices as the shaders take it, and its results as they leave them.

use super::layout::{Face, Node, Piece, Probe, Run, Slice};
use super::tiling::Tiling;
use crate::thermal::{self, Axis, Cooling, Mesh, Section, Sensitivities};

pub(super) struct Batch {
    pub tiling: Tiling,
    pub nodes: Vec<Node>,
    pub pieces: Vec<Piece>,
    /// Filled up to whole workgroups with slices that have no steps.
    pub slices: Vec<Slice>,
    pub runs: Vec<Run>,
    pub faces: Vec<Face>,
    pub probes: Vec<Probe>,
    pub first_probes: Vec<u32>,
    /// Per slice and cell.
    pub start_j_m3: Vec<f32>,
    /// How many numbers the shaders leave: one per slice, then the readings or the sensitivities.
    pub results: usize,
    pub most_probes_per_step: usize,
}

impl Batch {
    pub fn new(
        section: &Section,
        tiling: Tiling,
        slices: &[&thermal::Slice],
        adjoint: bool,
    ) -> Self {
        let seated = slices.len().next_multiple_of(tiling.seats);
        let piece = |piece: &thermal::material::Piece| Piece {
            low: piece.start.enthalpy_j_m3 as f32,
            span: (piece.end.enthalpy_j_m3 - piece.start.enthalpy_j_m3) as f32,
            potential: piece.start.potential_w_m as f32,
            diffusivity: piece.diffusivity_m2_s as f32,
            temperature: piece.start.temperature_c as f32,
            warming: piece.warming_k_m3_j as f32,
        };
        let mut batch = Self {
            tiling,
            nodes: nodes(&section.mesh, tiling),
            pieces: section.material.pieces.iter().map(piece).collect(),
            slices: Vec::new(),
            runs: Vec::new(),
            faces: Vec::new(),
            probes: Vec::new(),
            first_probes: vec![0],
            start_j_m3: Vec::new(),
            results: seated,
            most_probes_per_step: 0,
        };
        let idle = thermal::Slice {
            start: thermal::Start::Poured(0.0),
            segments: Vec::new(),
            faces: Vec::new(),
            probes: Vec::new(),
        };
        for index in 0..seated {
            batch.push(
                section,
                slices.get(index).copied().unwrap_or(&idle),
                adjoint,
            );
        }
        for group in batch.slices.chunks_mut(tiling.seats) {
            let steps = group.iter().map(|slice| slice.steps).max().unwrap_or(0);
            group.iter_mut().for_each(|slice| slice.steps = steps);
        }
        batch
    }

    fn push(&mut self, section: &Section, slice: &thermal::Slice, adjoint: bool) {
        let (tiling, columns) = (self.tiling, section.mesh.thickness.len());
        let sensitivity =
            |segment: usize| (self.results + segment * sensitivity_len(&section.mesh)) as u32;
        let (first_run, start_sensitivity) =
            (self.runs.len() as u32, sensitivity(slice.segments.len()));
        let (mut steps, mut probes) = (0, Vec::with_capacity(slice.probes.len()));
        for run in section.runs(slice) {
            steps = run.steps.end;
            self.runs.push(Run {
                first_step: run.steps.start,
                end_step: steps,
                step_s: run.step_s as f32,
                stages: run.stages,
                opens: run.opens.into(),
                sensitivity: sensitivity(run.segment),
                first_face: (self.faces.len() + slice.segments[run.segment].faces.start) as u32,
            });
            for index in run.probes {
                let thermal::Probe { cell, weight, .. } = slice.probes[index];
                let padded = cell / columns * tiling.columns() + cell % columns;
                let probe = Probe {
                    step: steps - 1,
                    in_tile: (padded % tiling.tile) as u32,
                    result: (self.results + index) as u32,
                    weight: weight as f32,
                };
                probes.push((padded / tiling.tile, probe));
            }
        }
        self.slices.push(Slice {
            first_run,
            last_run: self.runs.len() as u32,
            steps,
            start_sensitivity,
        });
        self.runs.push(Run {
            first_step: steps,
            end_step: u32::MAX,
            stages: 1,
            sensitivity: start_sensitivity,
            ..Run::default()
        });

        probes.sort_by_key(|(member, _)| *member);
        let ends =
            (0..tiling.team()).map(|member| probes.partition_point(|(owner, _)| *owner <= member));
        self.first_probes
            .extend(ends.map(|end| (self.probes.len() + end) as u32));
        let together = probes
            .chunk_by(|a, b| (a.0, a.1.step) == (b.0, b.1.step))
            .map(<[_]>::len);
        self.most_probes_per_step = together.fold(self.most_probes_per_step, usize::max);
        self.probes
            .extend(probes.into_iter().map(|(_, probe)| probe));

        self.faces.extend(slice.faces.iter().map(|face| Face {
            cooling: face.cooling.to_array().map(|term| term as f32),
            water_c: face.water_c as f32,
            emissivity: face.emissivity as f32,
            padding: [0; 2],
        }));
        let unpadded = |cell: usize| {
            cell / tiling.columns() * columns + (cell % tiling.columns()).min(columns - 1)
        };
        self.start_j_m3.extend(
            (0..tiling.cells()).map(|cell| slice.start.enthalpy_j_m3(unpadded(cell)) as f32),
        );
        self.results += results_len(&section.mesh, slice, adjoint);
    }
}

/// Across the width, once for each side, then through the thickness and its padding.
fn nodes(mesh: &Mesh, tiling: Tiling) -> Vec<Node> {
    let of_axis = |axis: &Axis| {
        Vec::from_iter(axis.nodes.iter().map(|node| Node {
            outward: node.outward as f32,
            inward: node.inward as f32,
            volume: node.volume as f32,
            exposure: axis.exposure as f32,
            ..Node::default()
        }))
    };
    let mut nodes = of_axis(&mesh.width).repeat(tiling.sides);
    nodes.extend(of_axis(&mesh.thickness));
    nodes.resize(
        tiling.sides * tiling.rows + tiling.columns(),
        Node::default(),
    );
    let mut first = 0;
    for (face, patch) in mesh.patches.iter().enumerate() {
        let end = first + patch.nodes.len();
        nodes[first..end]
            .iter_mut()
            .for_each(|node| node.face = face as u32);
        nodes[first].face_end = end as u32;
        first = end;
    }
    nodes
}

/// Per segment: the duration's in one part for each row, then four for each patch.
fn sensitivity_len(mesh: &Mesh) -> usize {
    mesh.width.len() + 4 * mesh.patches.len()
}

/// How many numbers the shaders leave for one slice.
pub(super) fn results_len(mesh: &Mesh, slice: &thermal::Slice, adjoint: bool) -> usize {
    if adjoint {
        (slice.segments.len() + 1) * sensitivity_len(mesh)
    } else {
        slice.probes.len()
    }
}

/// One slice's, from the numbers of its segments and then of its start.
pub(super) fn sensitivities(mesh: &Mesh, numbers: &[f32]) -> Sensitivities {
    let mut found = Sensitivities::default();
    for segment in numbers.chunks_exact(sensitivity_len(mesh)) {
        let (rows, patches) = segment.split_at(mesh.width.len());
        found
            .durations
            .push(rows.iter().copied().map(f64::from).sum());
        found.faces.extend(
            patches
                .as_chunks()
                .0
                .iter()
                .map(|terms| Cooling::from_array(terms.map(f64::from))),
        );
    }
    found.start = found.durations.pop().unwrap_or_default();
    found
        .faces
        .truncate(found.durations.len() * mesh.patches.len());
    found
}
