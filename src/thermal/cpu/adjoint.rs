//! The exact transpose of the forward steps of one pack.
//!
//! The state is each cell's influence: the reading's derivative with respect to the cell's
//! enthalpy, over the cell's volume. In those terms the transposed Laplacian is the Laplacian.

use fearless_simd::Simd;

use super::drive::Drive;
use super::forward::{Pack, PackLayout, Tape};
use super::lanes::{Halt, Lanes, PackKernel};
use crate::thermal::{Cooling, Section, Sensitivities, Slice};

/// A longer run is taped in windows, each recomputed from a checkpoint. Tests use a small tape
/// so that they cross windows.
const TAPE_BYTES: usize = if cfg!(test) { 1 << 18 } else { 32 << 20 };

pub(super) struct Adjoint;

impl PackKernel for Adjoint {
    type Output = Sensitivities;

    #[inline(always)]
    fn run<S: Simd, V: Lanes<S>>(
        simd: S,
        section: &Section,
        slices: &[&Slice],
        halt: Halt,
    ) -> Vec<Sensitivities> {
        let layout = PackLayout::new(section, slices);
        let window = (TAPE_BYTES / (size_of::<V>() * layout.exposed.len())).max(1) as u32;
        let mut checkpoints = vec![Pack::<S, V>::new(simd, &layout)];
        for start in (window..layout.steps)
            .step_by(window as usize)
            .take_while(|_| !halt())
        {
            let mut pack = checkpoints[checkpoints.len() - 1].clone();
            pack.advance::<false>(start, None);
            checkpoints.push(pack);
        }

        let mut tape = Tape {
            surface_c: Vec::with_capacity(window.min(layout.steps) as usize * layout.exposed.len()),
            rates: Vec::new(),
            crossings: Vec::new(),
        };
        let mut reverse = None;
        while let Some(mut pack) = checkpoints.pop() {
            if halt() {
                return Vec::new();
            }
            let start = pack.step;
            pack.advance::<false>(layout.steps.min(start + window), Some(&mut tape));
            let mut sweep = match reverse.take() {
                Some(sweep) => sweep,
                None => Reverse::new(simd, &layout, pack),
            };
            sweep.retreat(start, &mut tape);
            reverse = Some(sweep);
        }
        match reverse {
            Some(sweep) => sweep.finish(),
            None => Vec::new(),
        }
    }
}

struct Reverse<'a, S: Simd, V: Lanes<S>> {
    simd: S,
    layout: &'a PackLayout<'a, V::Element>,
    drive: Drive<'a, V>,
    step: u32,
    volumes: Vec<f64>,
    influence: Vec<V>,
    next_influence: Vec<V>,
    /// The slopes of each cell's piece of the table.
    diffusivity: Vec<V>,
    warming: Vec<V>,
    /// Sensitivities to each patch, summed over each lane's current segment.
    sums: Vec<[V; 4]>,
    results: Vec<Sensitivities>,
}

impl<'a, S: Simd, V: Lanes<S>> Reverse<'a, S, V> {
    /// Starts from where `pack` has ended.
    #[inline(always)]
    fn new(simd: S, layout: &'a PackLayout<'a, V::Element>, pack: Pack<'a, S, V>) -> Self {
        let mesh = &layout.section.mesh;
        let zero = V::all(simd, 0.0);
        let segments = layout.lanes.iter().map(|lane| lane.slice.segments.len());
        let mut reverse = Self {
            simd,
            layout,
            step: pack.step,
            drive: pack.drive,
            volumes: (0..mesh.cells()).map(|cell| mesh.volume(cell)).collect(),
            influence: vec![zero; mesh.cells() + 1],
            next_influence: vec![zero; mesh.cells() + 1],
            diffusivity: vec![zero; mesh.cells()],
            warming: vec![zero; mesh.cells()],
            sums: vec![[zero; 4]; mesh.patches.len()],
            results: segments
                .map(|count| Sensitivities {
                    start: 0.0,
                    durations: vec![0.0; count],
                    faces: vec![Cooling::default(); count * mesh.patches.len()],
                })
                .collect(),
        };
        for (index, &piece) in pack.pieces.iter().enumerate() {
            reverse.set_piece(index / V::LEN, index % V::LEN, piece);
        }
        reverse
    }

    /// Steps back to step `until`, using up the tape.
    #[inline(always)]
    fn retreat(&mut self, until: u32, tape: &mut Tape<V>) {
        while self.step > until {
            for lane in 0..self.results.len() {
                if self.drive.runs[lane].steps.start == self.step {
                    self.enter_previous_run(lane);
                }
            }
            if self.drive.runs.iter().any(|run| run.opens) {
                self.weigh_rates(&mut tape.rates);
            }
            let start = self
                .drive
                .runs
                .iter()
                .fold(until, |start, run| start.max(run.steps.start));
            while self.step > start {
                self.undo_step(tape);
            }
        }
    }

    #[inline(always)]
    fn enter_previous_run(&mut self, lane: usize) {
        let segment = self.drive.runs[lane].segment;
        self.drive.shift(lane, -1);
        let run = self.drive.runs[lane];
        if run.segment != segment {
            self.bank_sums(lane, segment);
        }
        for probe in &self.layout.lanes[lane].slice.probes[run.probes.clone()] {
            let influence = &mut self.influence[probe.cell];
            influence.set_lane(
                lane,
                influence.lane(lane) + probe.weight / self.volumes[probe.cell],
            );
        }
    }

    #[inline(always)]
    fn bank_sums(&mut self, lane: usize, segment: usize) {
        let faces = &mut self.results[lane].faces[segment * self.sums.len()..];
        for (sums, face) in self.sums.iter_mut().zip(faces) {
            let mut terms = [0.0; 4];
            for (term, sum) in terms.iter_mut().zip(sums) {
                *term = sum.lane(lane);
                sum.set_lane(lane, 0.0);
            }
            *face = Cooling::from_array(terms);
        }
    }

    /// A segment's duration acts through its opening step alone.
    #[inline(always)]
    fn weigh_rates(&mut self, tape: &mut Vec<V>) {
        let start = tape.len() - self.volumes.len();
        let mut sum = V::all(self.simd, 0.0);
        for ((&rate, &influence), &volume) in
            tape[start..].iter().zip(&self.influence).zip(&self.volumes)
        {
            sum += rate * influence * V::all(self.simd, volume);
        }
        tape.truncate(start);
        for (lane, run) in self.drive.runs.iter().enumerate() {
            if run.opens {
                self.results[lane].durations[run.segment] = sum.lane(lane);
            }
        }
    }

    #[inline(always)]
    fn undo_step(&mut self, tape: &mut Tape<V>) {
        self.step -= 1;
        while let Some(crossing) = tape.crossings.pop_if(|crossing| crossing.step == self.step) {
            self.set_piece(crossing.cell as usize, crossing.lane.into(), crossing.piece);
        }

        let (simd, step_s) = (self.simd, self.drive.step_s);
        self.layout.stencil.sweep(
            simd,
            &self.influence,
            &mut self.next_influence,
            &mut self.diffusivity,
            #[inline(always)]
            |_, diffusivity, influence, spread| spread.mul_add(step_s * *diffusivity, influence),
        );

        let start = tape.surface_c.len() - self.layout.exposed.len();
        for (node, &surface_c) in self.layout.exposed.iter().zip(&tape.surface_c[start..]) {
            let slopes = self.drive.faces[node.patch].slopes(simd, surface_c);
            let per_loss = step_s * V::all(simd, -node.exposure) * self.influence[node.cell];
            let next = &mut self.next_influence[node.cell];
            *next = per_loss.mul_add(slopes.surface * self.warming[node.cell], *next);
            let weight = per_loss * V::all(simd, self.volumes[node.cell]);
            for (sum, slope) in self.sums[node.patch].iter_mut().zip(slopes.cooling) {
                *sum = weight.mul_add(slope, *sum);
            }
        }
        tape.surface_c.truncate(start);
        std::mem::swap(&mut self.influence, &mut self.next_influence);
    }

    #[inline(always)]
    fn set_piece(&mut self, cell: usize, lane: usize, piece: u16) {
        let piece = &self.layout.section.material.pieces[usize::from(piece)];
        self.diffusivity[cell].set_lane(lane, piece.diffusivity_m2_s);
        self.warming[cell].set_lane(lane, piece.warming_k_m3_j);
    }

    #[inline(always)]
    fn finish(mut self) -> Vec<Sensitivities> {
        for lane in 0..self.results.len() {
            self.bank_sums(lane, 0);
            let cells = self.influence.iter().zip(&self.volumes);
            self.results[lane].start = cells
                .map(|(influence, volume)| influence.lane(lane) * volume)
                .sum();
        }
        self.results
    }
}
