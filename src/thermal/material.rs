//! A steel's table as the kernels want it: temperature and Kirchhoff potential against enthalpy.

use crate::steel::Steel;

/// The Kirchhoff potential bends where conductivity varies. Chords stay this close to it.
const CHORD_ERROR_K: f64 = 0.3;
/// The end rows are extended to here, so that no reachable state lies outside the table.
const COLDEST_C: f64 = -100.0;
const HEADROOM_K: f64 = 50.0;
const BUCKETS: usize = 2048;

/// A corner of the piecewise-linear table. Enthalpy and potential are zero at the solidus, which
/// keeps the most digits where the pool ends.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Breakpoint {
    pub enthalpy_j_m3: f64,
    pub temperature_c: f64,
    /// The integral of k dT.
    pub potential_w_m: f64,
}

/// The straight stretch between two knots.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Piece {
    pub start: Breakpoint,
    pub end: Breakpoint,
    /// d potential / d enthalpy.
    pub diffusivity_m2_s: f64,
    /// d temperature / d enthalpy.
    pub warming_k_m3_j: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Material {
    pub pieces: Vec<Piece>,
    pub liquidus_j_m3: f64,
    /// For each of [`BUCKETS`] even steps of enthalpy, the piece that it starts in.
    buckets: Vec<u16>,
    buckets_per_j_m3: f64,
}

impl Material {
    pub fn new(steel: &Steel) -> Self {
        let mut knots = knots(steel);
        let last = knots.len() - 1;
        knots[0] = between(knots[0], knots[1], COLDEST_C.min(knots[0].temperature_c));
        knots[last] = between(
            knots[last - 1],
            knots[last],
            knots[last].temperature_c + HEADROOM_K,
        );

        let solidus = at_temperature(&knots, steel.solidus_c());
        for knot in &mut knots {
            knot.enthalpy_j_m3 -= solidus.enthalpy_j_m3;
            knot.potential_w_m -= solidus.potential_w_m;
        }
        let piece = |pair: &[Breakpoint]| {
            let (start, end) = (pair[0], pair[1]);
            let span = end.enthalpy_j_m3 - start.enthalpy_j_m3;
            Piece {
                start,
                end,
                diffusivity_m2_s: (end.potential_w_m - start.potential_w_m) / span,
                warming_k_m3_j: (end.temperature_c - start.temperature_c) / span,
            }
        };
        let buckets_per_j_m3 =
            BUCKETS as f64 / (knots[last].enthalpy_j_m3 - knots[0].enthalpy_j_m3);
        let bucket = |index: usize| {
            // Half a step early, so that rounding cannot put an enthalpy before its bucket's piece.
            let from_j_m3 = knots[0].enthalpy_j_m3 + (index as f64 - 0.5) / buckets_per_j_m3;
            knots[1..last].partition_point(|knot| knot.enthalpy_j_m3 < from_j_m3) as u16
        };
        Self {
            buckets: (0..BUCKETS).map(bucket).collect(),
            buckets_per_j_m3,
            liquidus_j_m3: at_temperature(&knots, steel.liquidus_c()).enthalpy_j_m3,
            pieces: knots.windows(2).map(piece).collect(),
        }
    }

    #[inline]
    pub fn piece_index(&self, enthalpy_j_m3: f64) -> usize {
        let bucket = (enthalpy_j_m3 - self.pieces[0].start.enthalpy_j_m3) * self.buckets_per_j_m3;
        let mut index = usize::from(self.buckets[(bucket as usize).min(BUCKETS - 1)]);
        while index + 1 < self.pieces.len() && self.pieces[index].end.enthalpy_j_m3 < enthalpy_j_m3
        {
            index += 1;
        }
        index
    }

    #[inline]
    pub fn piece(&self, enthalpy_j_m3: f64) -> &Piece {
        &self.pieces[self.piece_index(enthalpy_j_m3)]
    }

    #[inline]
    pub fn temperature_c(&self, enthalpy_j_m3: f64) -> f64 {
        let piece = self.piece(enthalpy_j_m3);
        piece.start.temperature_c
            + piece.warming_k_m3_j * (enthalpy_j_m3 - piece.start.enthalpy_j_m3)
    }

    pub fn potential_w_m(&self, enthalpy_j_m3: f64) -> f64 {
        let piece = self.piece(enthalpy_j_m3);
        piece.start.potential_w_m
            + piece.diffusivity_m2_s * (enthalpy_j_m3 - piece.start.enthalpy_j_m3)
    }

    pub fn enthalpy_j_m3(&self, temperature_c: f64) -> f64 {
        let index =
            self.pieces[1..].partition_point(|piece| piece.start.temperature_c <= temperature_c);
        let piece = &self.pieces[index];
        between(piece.start, piece.end, temperature_c).enthalpy_j_m3
    }

    pub fn hottest_c(&self) -> f64 {
        self.largest(|piece| piece.end.temperature_c)
    }

    pub fn largest(&self, property: impl Fn(&Piece) -> f64) -> f64 {
        self.pieces.iter().map(property).fold(f64::MIN, f64::max)
    }
}

fn knots(steel: &Steel) -> Vec<Breakpoint> {
    let first = steel.points()[0];
    let mut knots = vec![Breakpoint {
        enthalpy_j_m3: first.enthalpy_j_m3,
        temperature_c: first.temperature_c,
        potential_w_m: 0.0,
    }];
    for pair in steel.points().windows(2) {
        let (low, high) = (pair[0], pair[1]);
        let start_w_m = knots[knots.len() - 1].potential_w_m;
        let span_k = high.temperature_c - low.temperature_c;
        let rise_w_mk = high.conductivity_w_mk - low.conductivity_w_mk;
        let sag_k =
            rise_w_mk.abs() * span_k / (4.0 * (low.conductivity_w_mk + high.conductivity_w_mk));
        let parts = (sag_k / CHORD_ERROR_K).sqrt().ceil().max(1.0) as usize;
        knots.extend((1..=parts).map(|part| {
            let share = part as f64 / parts as f64;
            Breakpoint {
                enthalpy_j_m3: low.enthalpy_j_m3 + share * (high.enthalpy_j_m3 - low.enthalpy_j_m3),
                temperature_c: low.temperature_c + share * span_k,
                potential_w_m: start_w_m
                    + share * span_k * (low.conductivity_w_mk + 0.5 * share * rise_w_mk),
            }
        }));
    }
    knots
}

fn at_temperature(knots: &[Breakpoint], temperature_c: f64) -> Breakpoint {
    let index =
        knots[1..knots.len() - 1].partition_point(|knot| knot.temperature_c <= temperature_c);
    between(knots[index], knots[index + 1], temperature_c)
}

fn between(low: Breakpoint, high: Breakpoint, temperature_c: f64) -> Breakpoint {
    let share = (temperature_c - low.temperature_c) / (high.temperature_c - low.temperature_c);
    Breakpoint {
        enthalpy_j_m3: low.enthalpy_j_m3 + share * (high.enthalpy_j_m3 - low.enthalpy_j_m3),
        temperature_c,
        potential_w_m: low.potential_w_m + share * (high.potential_w_m - low.potential_w_m),
    }
}
