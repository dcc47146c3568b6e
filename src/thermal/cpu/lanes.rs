//! Vectors with one slice in each lane, and the work that is done on them.

use fearless_simd::{Simd, SimdFloat};

use crate::thermal::{Section, Slice};

/// Once it is true, a kernel ends soon, and what it gives means nothing.
pub(in crate::thermal) type Halt<'a> = &'a (dyn Fn() -> bool + Sync);

/// f32 or f64.
pub(super) trait Real: Copy + Send + Sync {
    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;
}

impl Real for f32 {
    fn narrow(value: f64) -> Self {
        value as f32
    }
    fn widen(self) -> f64 {
        self.into()
    }
}

impl Real for f64 {
    fn narrow(value: f64) -> Self {
        value
    }
    fn widen(self) -> f64 {
        self
    }
}

/// A vector with one slice's number in each lane.
pub(super) trait Lanes<S: Simd>: SimdFloat<S, Element: Real> {
    #[inline(always)]
    fn all(simd: S, value: f64) -> Self {
        Self::splat(simd, Real::narrow(value))
    }
    #[inline(always)]
    fn lane(&self, lane: usize) -> f64 {
        self.as_slice()[lane].widen()
    }
    #[inline(always)]
    fn set_lane(&mut self, lane: usize, value: f64) {
        self.as_mut_slice()[lane] = Real::narrow(value);
    }
}

impl<S: Simd, V: SimdFloat<S, Element: Real>> Lanes<S> for V {}

/// Work on one pack of slices.
pub(super) trait PackKernel {
    type Output: Send;
    fn run<S: Simd, V: Lanes<S>>(
        simd: S,
        section: &Section,
        slices: &[&Slice],
        halt: Halt,
    ) -> Vec<Self::Output>;
}
