//! Simulates episodes, and finds where each constraint comes closest to its bound.

mod coordinates;
mod past;
mod peaks;

use rayon::prelude::*;

pub(crate) use coordinates::tidy;
use past::Pasts;
pub(crate) use peaks::{FoundPeaks, Peak, PeakQuery, SamplingDensity, SliceQuery};

use super::evaluator::{Evaluator, Seed};
use super::request::Request;
use super::slice_result::SliceResult;
use super::timeline::MaterialCoordinate;
use crate::thermal::EngineError;

/// How often the gaps beside a peak are halved.
const HALVINGS: u32 = 3;

/// One reading of one slice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ReadingSource {
    query: usize,
    slice: usize,
    point: usize,
}

/// Runs the given slices of each query, all together.
pub(crate) fn sample(
    evaluator: &Evaluator,
    queries: &[PeakQuery],
    coordinates: &[Vec<MaterialCoordinate>],
) -> Result<Vec<Vec<SliceResult>>, EngineError> {
    sample_from(
        &Pasts::new(evaluator, queries, coordinates)?,
        evaluator,
        queries,
        coordinates,
    )
}

fn sample_from(
    pasts: &Pasts,
    evaluator: &Evaluator,
    queries: &[PeakQuery],
    coordinates: &[Vec<MaterialCoordinate>],
) -> Result<Vec<Vec<SliceResult>>, EngineError> {
    let mut requests = Vec::new();
    for (query, coordinates) in queries.iter().zip(coordinates) {
        let origin = pasts.origin(query);
        requests.extend(coordinates.iter().map(|&coordinate| Request {
            origin,
            ..Request::new(&query.episode.timeline, coordinate)
        }));
    }
    let mut slices = evaluator.read(&requests)?.into_iter();
    Ok(coordinates
        .iter()
        .map(|of_query| slices.by_ref().take(of_query.len()).collect())
        .collect())
}

/// The worst slice of an upset lies between any fixed samples, so the gaps beside each peak that
/// matters are halved.
pub(crate) fn search_peaks(
    evaluator: &Evaluator,
    queries: &[PeakQuery],
) -> Result<Vec<FoundPeaks>, EngineError> {
    let first = queries
        .iter()
        .map(|query| coordinates::first(evaluator, query));
    search_peaks_from(evaluator, queries, first.collect())
}

/// The same, from these first slices of each query.
pub(super) fn search_peaks_from(
    evaluator: &Evaluator,
    queries: &[PeakQuery],
    mut coordinates: Vec<Vec<MaterialCoordinate>>,
) -> Result<Vec<FoundPeaks>, EngineError> {
    let mut found_peaks: Vec<_> = queries.iter().map(|_| FoundPeaks::default()).collect();
    let pasts = Pasts::new(evaluator, queries, &coordinates)?;
    for round in 0..=HALVINGS {
        let fresh = sample_from(&pasts, evaluator, queries, &coordinates)?;
        let absorb =
            |((found, fresh), query): ((&mut FoundPeaks, Vec<SliceResult>), &PeakQuery)| {
                if fresh.is_empty() {
                    return Vec::new();
                }
                found.slices.extend(fresh);
                found
                    .slices
                    .sort_by(|a, b| a.coordinate.cast_m.total_cmp(&b.coordinate.cast_m));
                found.peaks = peaks::find(evaluator, query, &found.slices);
                let halvings = match query.density {
                    // A GPU has lanes to spare, and each round is a trip there and back.
                    SamplingDensity::Usual if evaluator.engine.is_on_gpu() => {
                        round * HALVINGS..HALVINGS
                    }
                    _ => round..HALVINGS.min(round + 1),
                };
                if halvings.is_empty() {
                    return Vec::new();
                }
                coordinates::beside_peaks(evaluator, query, found, halvings)
            };
        coordinates = found_peaks
            .par_iter_mut()
            .zip(fresh)
            .zip(queries)
            .map(absorb)
            .collect();
    }
    Ok(found_peaks)
}

/// Per query, the highest peak on its slices of each constraint that matters, with its gradient.
pub(crate) fn linearize_slices(
    evaluator: &Evaluator,
    queries: Vec<SliceQuery>,
) -> Result<Vec<Vec<Peak>>, EngineError> {
    let (queries, coordinates) = SliceQuery::unzip(queries);
    let highest = |(query, slices): (&PeakQuery, Vec<SliceResult>)| {
        let mut peaks = peaks::find(evaluator, query, &slices);
        peaks.dedup_by_key(|peak| peak.constraint);
        FoundPeaks { slices, peaks }
    };
    let slices = sample(evaluator, &queries, &coordinates)?;
    let mut found = Vec::from_iter(queries.iter().zip(slices).map(highest));
    differentiate(evaluator, &queries, &mut found)?;
    Ok(found.into_iter().map(|found| found.peaks).collect())
}

/// Gives each peak that matters its gradient.
pub(crate) fn differentiate(
    evaluator: &Evaluator,
    queries: &[PeakQuery],
    found_peaks: &mut [FoundPeaks],
) -> Result<(), EngineError> {
    let source = |query: usize, peak: &Peak| ReadingSource {
        query,
        slice: peak.slice,
        point: peak.point,
    };
    // Constraints overlap at corners, and a window's two bounds read the same point.
    let mut wanted = Vec::new();
    for (query, found) in found_peaks.iter().enumerate() {
        wanted.extend(
            found
                .peaks
                .iter()
                .filter(|peak| peak.matters)
                .map(|peak| source(query, peak)),
        );
    }
    wanted.sort_unstable();
    wanted.dedup();

    let episode = |seed: usize| &queries[wanted[seed].query].episode;
    let seed = |(index, source): (usize, &ReadingSource)| {
        let slice = &found_peaks[source.query].slices[source.slice];
        Seed {
            request: Request::new(&episode(index).timeline, slice.coordinate),
            slice,
            point: source.point,
        }
    };
    let gradients = evaluator.gradients(
        &wanted.iter().enumerate().map(seed).collect::<Vec<_>>(),
        |seed| episode(seed).controls,
        |seed, knot, slope, gradient| episode(seed).chain(knot, slope, gradient),
    )?;

    for (query, found) in found_peaks.iter_mut().enumerate() {
        for peak in found.peaks.iter_mut().filter(|peak| peak.matters) {
            let constraint = &evaluator.constraints[peak.constraint];
            let of_reading =
                &gradients[wanted.partition_point(|known| *known < source(query, peak))];
            let factor = constraint.side.sign() / constraint.scale;
            peak.gradient = of_reading.iter().map(|slope| factor * slope).collect();
        }
    }
    Ok(())
}
