//! The forward steps of one pack.
//!
//! Looking up the steel's table would cost more than all the arithmetic. So each cell keeps the
//! straight piece of the table that it is on, and its state is its place along that piece, from
//! −1 to 1. Only a cell that runs off its piece, a few times in thousands of steps, is looked up.

use fearless_simd::{Select, Simd, SimdMask};

use super::drive::{Drive, Lane};
use super::lanes::{Halt, Lanes, PackKernel, Real};
use super::stencil::Stencil;
use crate::thermal::material::Piece;
use crate::thermal::mesh::Exposed;
use crate::thermal::{Section, Slice};

/// Between two looks at whether to halt.
const STEPS_UNASKED: u32 = 4096;

pub(super) struct Forward;

impl PackKernel for Forward {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run<S: Simd, V: Lanes<S>>(
        simd: S,
        section: &Section,
        slices: &[&Slice],
        halt: Halt,
    ) -> Vec<Vec<f64>> {
        let layout = PackLayout::new(section, slices);
        let mut pack = Pack::<S, V>::new(simd, &layout);
        let may_super_step = slices.iter().any(|slice| slice.may_super_step());
        while pack.step < layout.steps && !halt() {
            let until = layout.steps.min(pack.step + STEPS_UNASKED);
            // Plain steps are a quarter cheaper on their own.
            if may_super_step {
                pack.advance::<true>(until, None);
            } else {
                pack.advance::<false>(until, None);
            }
        }
        pack.readings
    }
}

/// What does not change while a pack runs.
pub(super) struct PackLayout<'a, E> {
    pub section: &'a Section,
    pub stencil: Stencil<E>,
    pub exposed: Vec<Exposed>,
    pub lanes: Vec<Lane<'a>>,
    /// The steps of the longest lane.
    pub steps: u32,
    spans: Vec<Span>,
}

impl<'a, E: Real> PackLayout<'a, E> {
    pub fn new(section: &'a Section, slices: &[&'a Slice]) -> Self {
        let lanes: Vec<_> = slices
            .iter()
            .map(|slice| Lane::new(section, slice))
            .collect();
        Self {
            section,
            stencil: Stencil::new(&section.mesh),
            exposed: section.mesh.exposed(),
            steps: lanes.iter().map(|lane| lane.steps).max().unwrap_or(0),
            lanes,
            spans: section.material.pieces.iter().map(Span::new).collect(),
        }
    }
}

/// `middle + half · place`.
#[derive(Clone, Copy)]
struct StraightLine<T> {
    middle: T,
    half: T,
}

/// A piece of the table, measured from its middle.
struct Span {
    enthalpy: StraightLine<f64>,
    potential: StraightLine<f64>,
    temperature: StraightLine<f64>,
    place_per_enthalpy: f64,
}

impl Span {
    fn new(piece: &Piece) -> Self {
        let line = |start: f64, end: f64| StraightLine {
            middle: 0.5 * (start + end),
            half: 0.5 * (end - start),
        };
        let enthalpy = line(piece.start.enthalpy_j_m3, piece.end.enthalpy_j_m3);
        Self {
            enthalpy,
            potential: line(piece.start.potential_w_m, piece.end.potential_w_m),
            temperature: line(piece.start.temperature_c, piece.end.temperature_c),
            place_per_enthalpy: 1.0 / enthalpy.half,
        }
    }
}

#[derive(Clone, Copy)]
struct Cell<V> {
    place: V,
    place_per_enthalpy: V,
    potential: StraightLine<V>,
}

/// A cell left a piece of the table during a step.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub step: u32,
    pub cell: u32,
    pub lane: u16,
    pub piece: u16,
}

/// All that the adjoint needs of the forward steps. The interior is linear between crossings, so
/// its history need not be kept.
pub(super) struct Tape<V> {
    /// Per step, the temperature of each exposed node.
    pub surface_c: Vec<V>,
    /// Per step that opens a segment in some lane, each cell's rate of change.
    pub rates: Vec<V>,
    pub crossings: Vec<Crossing>,
}

#[derive(Clone)]
pub(super) struct Pack<'a, S: Simd, V: Lanes<S>> {
    simd: S,
    layout: &'a PackLayout<'a, V::Element>,
    pub drive: Drive<'a, V>,
    pub step: u32,
    cells: Vec<Cell<V>>,
    temperatures: Vec<StraightLine<V>>,
    /// Per cell and lane, the index of its piece.
    pub pieces: Vec<u16>,
    potential: Vec<V>,
    next_potential: Vec<V>,
    surface_c: Vec<V>,
    /// Of each lane's super-step, from 1.
    stage: V,
    /// Per cell, the part of its last change that this stage repeats.
    momentum: Vec<V>,
    strays: Vec<u32>,
    readings: Vec<Vec<f64>>,
}

impl<'a, S: Simd, V: Lanes<S>> Pack<'a, S, V> {
    #[inline(always)]
    pub fn new(simd: S, layout: &'a PackLayout<'a, V::Element>) -> Self {
        let count = layout.section.mesh.cells();
        let zero = V::all(simd, 0.0);
        let line = StraightLine {
            middle: zero,
            half: zero,
        };
        let mut pack = Self {
            simd,
            layout,
            drive: Drive::new(simd, layout.section, &layout.lanes),
            step: 0,
            cells: vec![
                Cell {
                    place: zero,
                    place_per_enthalpy: zero,
                    potential: line
                };
                count
            ],
            temperatures: vec![line; count],
            pieces: vec![0; count * V::LEN],
            potential: vec![zero; count + 1],
            next_potential: vec![zero; count + 1],
            surface_c: vec![zero; layout.exposed.len()],
            stage: V::all(simd, 1.0),
            momentum: vec![zero; count],
            strays: vec![0; count],
            readings: vec![Vec::new(); layout.lanes.len()],
        };
        for (lane, seated) in layout.lanes.iter().enumerate() {
            for cell in 0..count {
                let enthalpy = seated.slice.start.enthalpy_j_m3(cell);
                let piece = layout.section.material.piece_index(enthalpy);
                pack.place(cell, lane, piece, enthalpy);
            }
        }
        pack
    }

    /// Steps every lane until step `until`, reading the probes on the way.
    #[inline(always)]
    pub fn advance<const SUPER_STEPS: bool>(&mut self, until: u32, mut tape: Option<&mut Tape<V>>) {
        while self.step < until {
            let end = self
                .drive
                .runs
                .iter()
                .fold(until, |end, run| end.min(run.steps.end));
            if let Some(tape) = &mut tape
                && self.drive.runs.iter().any(|run| run.opens)
            {
                self.record_rates(&mut tape.rates);
            }
            while self.step < end {
                self.take_step::<SUPER_STEPS>(tape.as_deref_mut());
            }
            for lane in 0..self.drive.runs.len() {
                let run = self.drive.runs[lane];
                if run.steps.end == end {
                    for probe in &self.layout.lanes[lane].slice.probes[run.probes.clone()] {
                        let enthalpy = self.enthalpy(probe.cell, lane);
                        self.readings[lane].push(enthalpy);
                    }
                    self.drive.shift(lane, 1);
                }
            }
        }
    }

    #[inline(always)]
    fn take_step<const SUPER_STEPS: bool>(&mut self, mut tape: Option<&mut Tape<V>>) {
        let (simd, mut step_s) = (self.simd, self.drive.step_s);
        let one = V::all(simd, 1.0);
        let mut repeated = one;
        if SUPER_STEPS {
            step_s *= one + one - one / self.stage;
            self.stage = self
                .stage
                .simd_lt(self.drive.stages)
                .select(self.stage + one, one);
            repeated -= one / self.stage;
        }
        self.read_surface();
        for (node, &surface_c) in self.layout.exposed.iter().zip(&self.surface_c) {
            let loss = self.drive.faces[node.patch].loss_w_m2(simd, surface_c);
            let gain = step_s * V::all(simd, -node.exposure);
            if SUPER_STEPS {
                self.momentum[node.cell] = loss.mul_add(gain, self.momentum[node.cell]);
            } else {
                let cell = &mut self.cells[node.cell];
                cell.place = loss.mul_add(gain * cell.place_per_enthalpy, cell.place);
            }
            if let Some(tape) = &mut tape {
                tape.surface_c.push(surface_c);
            }
        }

        let (strays, momentum, mut count) = (&mut self.strays[..], &mut self.momentum[..], 0);
        self.layout.stencil.sweep(
            simd,
            &self.potential,
            &mut self.next_potential,
            &mut self.cells,
            #[inline(always)]
            |index, cell, _, rate| {
                let place = if SUPER_STEPS {
                    let change = rate.mul_add(step_s, momentum[index]);
                    momentum[index] = repeated * change;
                    change.mul_add(cell.place_per_enthalpy, cell.place)
                } else {
                    rate.mul_add(step_s * cell.place_per_enthalpy, cell.place)
                };
                cell.place = place;
                if place.abs().simd_gt(one).any_true() {
                    strays[count] = index as u32;
                    count += 1;
                }
                place.mul_add(cell.potential.half, cell.potential.middle)
            },
        );
        std::mem::swap(&mut self.potential, &mut self.next_potential);

        for stray in 0..count {
            self.relocate(self.strays[stray] as usize, tape.as_deref_mut());
        }
        self.step += 1;
    }

    #[inline(always)]
    fn read_surface(&mut self) {
        for (node, surface_c) in self.layout.exposed.iter().zip(&mut self.surface_c) {
            let line = self.temperatures[node.cell];
            *surface_c = self.cells[node.cell].place.mul_add(line.half, line.middle);
        }
    }

    #[inline(always)]
    fn record_rates(&mut self, tape: &mut Vec<V>) {
        let simd = self.simd;
        let start = tape.len();
        tape.resize(start + self.cells.len(), V::all(simd, 0.0));
        let rates = &mut tape[start..];
        self.layout.stencil.sweep(
            simd,
            &self.potential,
            rates,
            &mut self.cells,
            #[inline(always)]
            |_, _, _, rate| rate,
        );
        self.read_surface();
        for (node, &surface_c) in self.layout.exposed.iter().zip(&self.surface_c) {
            let loss = self.drive.faces[node.patch].loss_w_m2(simd, surface_c);
            rates[node.cell] = loss.mul_add(V::all(simd, -node.exposure), rates[node.cell]);
        }
    }

    /// Finds the right piece for each lane of `cell` that has run off its own.
    #[inline(always)]
    fn relocate(&mut self, cell: usize, mut tape: Option<&mut Tape<V>>) {
        let pieces = &self.layout.section.material.pieces;
        let mut lanes = self.cells[cell]
            .place
            .abs()
            .simd_gt(V::all(self.simd, 1.0))
            .to_bitmask();
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize;
            lanes &= lanes - 1;
            let enthalpy = self.enthalpy(cell, lane);
            let old = self.pieces[cell * V::LEN + lane];
            let mut piece = usize::from(old);
            while piece > 0 && enthalpy < pieces[piece].start.enthalpy_j_m3 {
                piece -= 1;
            }
            while piece + 1 < pieces.len() && enthalpy > pieces[piece].end.enthalpy_j_m3 {
                piece += 1;
            }
            self.place(cell, lane, piece, enthalpy);
            if let Some(tape) = &mut tape {
                tape.crossings.push(Crossing {
                    step: self.step,
                    cell: cell as u32,
                    lane: lane as u16,
                    piece: old,
                });
            }
        }
    }

    #[inline(always)]
    fn place(&mut self, index: usize, lane: usize, piece: usize, enthalpy: f64) {
        let span = &self.layout.spans[piece];
        let place = (enthalpy - span.enthalpy.middle) * span.place_per_enthalpy;
        let cell = &mut self.cells[index];
        cell.place.set_lane(lane, place);
        cell.place_per_enthalpy
            .set_lane(lane, span.place_per_enthalpy);
        cell.potential.middle.set_lane(lane, span.potential.middle);
        cell.potential.half.set_lane(lane, span.potential.half);
        self.temperatures[index]
            .middle
            .set_lane(lane, span.temperature.middle);
        self.temperatures[index]
            .half
            .set_lane(lane, span.temperature.half);
        self.potential[index].set_lane(lane, span.potential.middle + span.potential.half * place);
        self.pieces[index * V::LEN + lane] = piece as u16;
    }

    #[inline(always)]
    fn enthalpy(&self, cell: usize, lane: usize) -> f64 {
        let line = self.layout.spans[usize::from(self.pieces[cell * V::LEN + lane])].enthalpy;
        line.middle + line.half * self.cells[cell].place.lane(lane)
    }
}
