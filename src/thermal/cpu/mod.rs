//! The CPU engine: one slice in each SIMD lane, and packs of lanes spread over threads.
//!
//! Lanes never affect each other, so results do not depend on the grouping or the thread count.
//! Whatever touches vectors is inlined into `dispatch!`, which picks the instruction set.

mod adjoint;
mod drive;
mod face;
mod forward;
mod lanes;
mod stencil;
pub(crate) mod yardsticks;

use fearless_simd::{Level, Simd, SimdBase, dispatch};
use rayon::prelude::*;

use super::{Section, Sensitivities, Slice};
pub(super) use lanes::Halt;
use lanes::PackKernel;

pub(super) fn forward(
    section: &Section,
    slices: &[&Slice],
    double: bool,
    halt: Halt,
) -> Vec<Vec<f64>> {
    in_packs::<forward::Forward>(section, slices, double, halt)
}

pub(super) fn adjoint(
    section: &Section,
    slices: &[&Slice],
    double: bool,
    halt: Halt,
) -> Vec<Sensitivities> {
    in_packs::<adjoint::Adjoint>(section, slices, double, halt)
}

/// The slices in one pack.
pub(super) fn lanes(double: bool) -> usize {
    fn single<S: Simd>(_: S) -> usize {
        S::f32s::LEN
    }
    dispatch!(Level::new(), simd => single(simd)) / if double { 2 } else { 1 }
}

fn in_packs<K: PackKernel>(
    section: &Section,
    slices: &[&Slice],
    double: bool,
    halt: Halt,
) -> Vec<K::Output> {
    #[inline(always)]
    fn in_single<K: PackKernel, S: Simd>(
        simd: S,
        section: &Section,
        pack: &[&Slice],
        halt: Halt,
    ) -> Vec<K::Output> {
        K::run::<S, S::f32s>(simd, section, pack, halt)
    }
    #[inline(always)]
    fn in_double<K: PackKernel, S: Simd>(
        simd: S,
        section: &Section,
        pack: &[&Slice],
        halt: Halt,
    ) -> Vec<K::Output> {
        K::run::<S, S::f64s>(simd, section, pack, halt)
    }

    let (level, lanes) = (Level::new(), lanes(double));
    let run = |pack: &[&Slice]| {
        if double {
            dispatch!(level, simd => in_double::<K, _>(simd, section, pack, halt))
        } else {
            dispatch!(level, simd => in_single::<K, _>(simd, section, pack, halt))
        }
    };
    if slices.len() <= lanes {
        return run(slices);
    }
    slices
        .par_chunks(lanes)
        .with_max_len(1)
        .flat_map_iter(run)
        .collect()
}

pub(super) fn simd_name() -> &'static str {
    let level = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let found = [
        (level.as_avx512().is_some(), "AVX-512"),
        (level.as_avx2().is_some(), "AVX2"),
        (level.as_sse4_2().is_some(), "SSE4.2"),
        (level.as_sse2().is_some(), "SSE2"),
    ];
    #[cfg(target_arch = "aarch64")]
    let found = [(level.as_neon().is_some(), "NEON")];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    let found = [(!level.is_fallback(), "SIMD")];
    found
        .iter()
        .find(|(present, _)| *present)
        .map_or("no SIMD", |(_, name)| name)
}
