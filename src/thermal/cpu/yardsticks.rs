//! What the kernels are measured against: careful scalar code, and the core's peak.

use std::hint::black_box;
use std::time::Instant;

use fearless_simd::{Level, Simd, SimdBase, SimdFloat, dispatch};

use crate::thermal::{Material, Section, Slice};

/// Per cell, the straight stretch of the steel's table that it is on.
struct Pieces {
    low: Vec<f32>,
    high: Vec<f32>,
    potential: Vec<f32>,
    diffusivity: Vec<f32>,
    temperature: Vec<f32>,
    warming: Vec<f32>,
}

impl Pieces {
    fn find(&mut self, material: &Material, cell: usize, enthalpy: f32) {
        let piece = material.piece(enthalpy.into());
        self.low[cell] = piece.start.enthalpy_j_m3 as f32;
        self.high[cell] = piece.end.enthalpy_j_m3 as f32;
        self.potential[cell] = piece.start.potential_w_m as f32;
        self.diffusivity[cell] = piece.diffusivity_m2_s as f32;
        self.temperature[cell] = piece.start.temperature_c as f32;
        self.warming[cell] = piece.warming_k_m3_j as f32;
    }
}

/// The enthalpy at each probe, by plain steps of one slice in f32. Each cell keeps its piece of the table,
/// and the loops have no branches, so the compiler vectorises them with the CPU's best instructions.
pub(crate) fn scalar_forward(section: &Section, slice: &Slice) -> Vec<f64> {
    dispatch!(Level::new(), _ => scalar(section, slice))
}

#[inline(always)]
fn scalar(section: &Section, slice: &Slice) -> Vec<f64> {
    let (mesh, material) = (&section.mesh, &section.material);
    let (cells, columns, exposed) = (mesh.cells(), mesh.thickness.len(), mesh.exposed());
    let per_cell =
        |value: &dyn Fn(usize) -> f64| Vec::from_iter((0..cells).map(|cell| value(cell) as f32));
    let outward = per_cell(&|cell| mesh.thickness.nodes[cell % columns].outward);
    let inward = per_cell(&|cell| mesh.thickness.nodes[cell % columns].inward);
    let sideways = per_cell(&|cell| mesh.width.nodes[cell / columns].outward);
    let midways = per_cell(&|cell| mesh.width.nodes[cell / columns].inward);
    let mut enthalpy = per_cell(&|cell| slice.start.enthalpy_j_m3(cell));
    let unknown = || vec![0.0; cells];
    let mut pieces = Pieces {
        low: unknown(),
        high: unknown(),
        potential: unknown(),
        diffusivity: unknown(),
        temperature: unknown(),
        warming: unknown(),
    };
    (0..cells).for_each(|cell| pieces.find(material, cell, enthalpy[cell]));
    // A row's worth of padding at each end stands for the missing neighbours, which conduct nothing.
    let (mut padded, mut rate) = (vec![0.0; cells + 2 * columns], unknown());
    let mut readings = Vec::with_capacity(slice.probes.len());

    for run in section.runs(slice) {
        let (faces, step_s) = (slice.faces_of(run.segment), run.step_s as f32);
        for _ in run.steps {
            let (enthalpy, rate) = (&mut enthalpy[..cells], &mut rate[..cells]);
            let (low, high) = (&pieces.low[..cells], &pieces.high[..cells]);
            let (base, slope) = (&pieces.potential[..cells], &pieces.diffusivity[..cells]);
            for (i, potential) in padded[columns..][..cells].iter_mut().enumerate() {
                *potential = base[i] + slope[i] * (enthalpy[i] - low[i]);
            }
            let from = |first: usize| &padded[first..][..cells];
            let (here, outer, inner) = (from(columns), from(columns - 1), from(columns + 1));
            let (outward, inward) = (&outward[..cells], &inward[..cells]);
            for i in 0..cells {
                rate[i] = outward[i] * (outer[i] - here[i]) + inward[i] * (inner[i] - here[i]);
            }
            if cells > columns {
                let (side, middle) = (from(0), from(2 * columns));
                let (sideways, midways) = (&sideways[..cells], &midways[..cells]);
                for i in 0..cells {
                    rate[i] +=
                        sideways[i] * (side[i] - here[i]) + midways[i] * (middle[i] - here[i]);
                }
            }
            for node in &exposed {
                let i = node.cell;
                let surface_c = pieces.temperature[i] + pieces.warming[i] * (enthalpy[i] - low[i]);
                rate[i] -= (node.exposure
                    * faces[node.patch].loss_w_m2(surface_c.into(), section.ambient_c))
                    as f32;
            }
            let mut has_strays = false;
            for i in 0..cells {
                enthalpy[i] += step_s * rate[i];
                has_strays |= (enthalpy[i] < low[i]) | (enthalpy[i] > high[i]);
            }
            if has_strays {
                for (i, &enthalpy_j_m3) in enthalpy.iter().enumerate() {
                    if enthalpy_j_m3 < pieces.low[i] || enthalpy_j_m3 > pieces.high[i] {
                        pieces.find(material, i, enthalpy_j_m3);
                    }
                }
            }
        }
        readings.extend(
            slice.probes[run.probes]
                .iter()
                .map(|probe| f64::from(enthalpy[probe.cell])),
        );
    }
    readings
}

/// The f32 operations a second of one thread that does nothing but multiply and add.
pub(crate) fn peak_flops() -> f64 {
    /// Enough independent sums to keep two units busy, and few enough to stay in registers.
    const CHAINS: usize = 12;
    const ROUNDS: usize = 2_000_000;
    #[inline(always)]
    fn timed<S: Simd>(simd: S) -> f64 {
        let splat = |value: f32| S::f32s::splat(simd, value);
        let (factor, term) = (splat(black_box(0.5)), splat(black_box(1.0)));
        let mut sums = black_box([term; CHAINS]);
        let start = Instant::now();
        for _ in 0..ROUNDS {
            for sum in &mut sums {
                *sum = sum.mul_add(factor, term);
            }
        }
        black_box(sums);
        (2 * CHAINS * ROUNDS * S::f32s::LEN) as f64 / start.elapsed().as_secs_f64()
    }
    (0..20)
        .map(|_| dispatch!(Level::new(), simd => timed(simd)))
        .fold(0.0, f64::max)
}
