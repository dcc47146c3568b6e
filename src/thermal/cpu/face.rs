//! The heat that leaves through a face, and its derivatives, in every lane at once.

use fearless_simd::{Select, Simd};

use super::lanes::Lanes;
use crate::thermal::Face;
use crate::thermal::face::{BOILING_SCALE_K, FLUX_CAP_W_M2K, KELVIN, STEFAN_BOLTZMANN};

/// exp(x) is a Taylor polynomial of x / 2^SQUARINGS, squared this often. That puts the boiling
/// curve within 1e-6 of its peak height everywhere, and needs no scalar call.
const SQUARINGS: i32 = 5;
const TAYLOR_DEGREE: u32 = 6;

#[derive(Clone, Copy)]
pub(super) struct FaceLanes<V> {
    /// In the order of `Cooling::to_array`.
    cooling: [V; 4],
    water_c: V,
    radiance: V,
    /// Radiation received from the surroundings.
    irradiance_w_m2: V,
    /// Whether any lane has needed the boiling curve, which most cases never do.
    boils: bool,
}

/// The derivatives of the loss.
pub(super) struct Slopes<V> {
    pub surface: V,
    pub cooling: [V; 4],
}

/// The boiling curve and its slope.
struct Boiling<V> {
    value: V,
    slope: V,
}

impl<V> FaceLanes<V> {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S) -> Self
    where
        V: Lanes<S>,
    {
        let zero = V::all(simd, 0.0);
        Self {
            cooling: [zero; 4],
            water_c: zero,
            radiance: zero,
            irradiance_w_m2: zero,
            boils: false,
        }
    }

    #[inline(always)]
    pub fn set_lane<S: Simd>(&mut self, lane: usize, face: &Face, ambient_c: f64)
    where
        V: Lanes<S>,
    {
        for (term, value) in self.cooling.iter_mut().zip(face.cooling.to_array()) {
            term.set_lane(lane, value);
        }
        let radiance = face.emissivity * STEFAN_BOLTZMANN;
        self.water_c.set_lane(lane, face.water_c);
        self.radiance.set_lane(lane, radiance);
        self.irradiance_w_m2
            .set_lane(lane, radiance * (ambient_c + KELVIN).powi(4));
        self.boils |= face.cooling.boiling_w_m2k3 != 0.0;
    }

    #[inline(always)]
    pub fn loss_w_m2<S: Simd>(&self, simd: S, surface_c: V) -> V
    where
        V: Lanes<S>,
    {
        let [flux, htc, htc_slope, boiling] = self.cooling;
        let excess = surface_c - self.water_c;
        let mut htc = htc_slope.mul_add(excess, htc);
        if self.boils {
            htc = boiling.mul_add(boiling_curve(simd, excess).value, htc);
        }
        let kelvin = surface_c + V::all(simd, KELVIN);
        let square = kelvin * kelvin;
        let capped = flux.min(excess * V::all(simd, FLUX_CAP_W_M2K)) - self.irradiance_w_m2;
        (self.radiance * square).mul_add(square, htc.mul_add(excess, capped))
    }

    #[inline(always)]
    pub fn slopes<S: Simd>(&self, simd: S, surface_c: V) -> Slopes<V>
    where
        V: Lanes<S>,
    {
        let [flux, htc, htc_slope, boiling] = self.cooling;
        let (zero, one, cap) = (
            V::all(simd, 0.0),
            V::all(simd, 1.0),
            V::all(simd, FLUX_CAP_W_M2K),
        );
        let excess = surface_c - self.water_c;
        let kelvin = surface_c + V::all(simd, KELVIN);
        let free = flux.simd_le(excess * cap);
        let glow = self.radiance * V::all(simd, 4.0) * kelvin * (kelvin * kelvin);
        let mut slopes = Slopes {
            surface: free.select(zero, cap) + (htc_slope + htc_slope).mul_add(excess, htc) + glow,
            cooling: [free.select(one, zero), excess, excess * excess, zero],
        };
        if self.boils {
            let curve = boiling_curve(simd, excess);
            slopes.surface =
                boiling.mul_add(curve.slope.mul_add(excess, curve.value), slopes.surface);
            slopes.cooling[3] = curve.value * excess;
        }
        slopes
    }
}

/// ΔT² (1 − tanh(ΔT / scale)), which is 2 ΔT² / (1 + exp(2 ΔT / scale)).
#[inline(always)]
fn boiling_curve<S: Simd, V: Lanes<S>>(simd: S, excess: V) -> Boiling<V> {
    let one = V::all(simd, 1.0);
    let rate = 2.0 / BOILING_SCALE_K;
    let small = excess * V::all(simd, rate / 2f64.powi(SQUARINGS));
    let (mut series, mut series_slope) = (one, one);
    for order in (1..=TAYLOR_DEGREE).rev() {
        series = (small * V::all(simd, 1.0 / f64::from(order))).mul_add(series, one);
        if order < TAYLOR_DEGREE {
            series_slope =
                (small * V::all(simd, 1.0 / f64::from(order))).mul_add(series_slope, one);
        }
    }
    let mut growth = series;
    for _ in 0..SQUARINGS {
        growth = growth * growth;
    }
    let share = one / (one + growth);
    let decay = (one - share) * V::all(simd, rate) * series_slope / series;
    let half = (excess + excess) * share;
    Boiling {
        value: half * excess,
        slope: half * (V::all(simd, 2.0) - excess * decay),
    }
}
