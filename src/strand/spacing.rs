//! How far apart stations and measurement points are along the strand.

use crate::case::Case;

/// Positions closer than this are one station.
pub(super) const SAME_PLACE_M: f64 = 1e-9;

/// How finely the strand is resolved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// For the optimizer's many simulations. Its errors are measured and corrected.
    Search,
    /// For every reading that is reported.
    Report,
}

/// The mould's end and each zone's.
pub(super) fn boundaries(case: &Case) -> impl Iterator<Item = f64> {
    [case.mould_end_m()]
        .into_iter()
        .chain(case.zones().iter().map(|zone| zone.end_m))
}

/// A power of two, so that a reheating's span starts on a station that is there anyway.
pub(super) fn divider_spacing_m(case: &Case) -> f64 {
    (case.strand().length_m / 20.0).log2().round().exp2()
}

pub(super) fn point_spacing_m(case: &Case, detail: Detail) -> f64 {
    divider_spacing_m(case) / if detail == Detail::Search { 4.0 } else { 16.0 }
}

pub(super) fn evenly_spaced(case: &Case, spacing_m: f64) -> impl Iterator<Item = f64> {
    (0..=(case.strand().length_m / spacing_m) as usize).map(move |index| index as f64 * spacing_m)
}

pub(super) fn sort_and_merge(positions: &mut Vec<f64>) {
    positions.sort_by(f64::total_cmp);
    positions.dedup_by(|next, kept| *next - *kept <= SAME_PLACE_M);
}
