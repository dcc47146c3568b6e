//! Readings on the fine mesh. A dense peak search on the coarse mesh finds each limit's worst slices, and
//! only those are simulated on the fine one.

use std::iter::zip;

use super::discretization::{Discretization, mesh};
use super::evaluator::Evaluator;
use super::mesh_error::estimate_errors;
use super::peak_search::{
    FoundPeaks, PeakQuery, SamplingDensity, SliceQuery, sample, search_peaks, search_peaks_from,
    tidy,
};
use super::slice_result::SliceResult;
use super::spacing::Detail;
use super::timeline::MaterialCoordinate;
use super::worst::{
    SAME_COORDINATE_M, Worsts, follow_long_pools, is_after_failure, worst_readings,
};
use crate::case::Case;
use crate::thermal::{Engine, EngineError};

/// Of the coarse mesh's stand-in at a peak, in units of the constraint's scale.
const LARGE_ERROR: f64 = 0.05;
/// The most by which a misplaced peak is taken to hide a higher one, in the same units.
const MAX_DOUBT: f64 = 0.2;

/// The engines for the last check, which is on the CPU whatever the back end.
pub(crate) struct CpuEngines {
    single: Engine,
    double: Engine,
}

impl CpuEngines {
    pub fn new(engine: &Engine) -> Self {
        Self {
            single: engine.helper(false),
            double: engine.helper(true),
        }
    }
}

/// How thoroughly a state is read. Each will do for those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Standard {
    /// In f32, and an upset with no more slices than the solver uses.
    Quick,
    /// In f32.
    Single,
    /// In f64, with error estimates.
    Double,
}

pub(crate) struct FineMesh<'a> {
    /// The coarse mesh, read at the fine one's measurement points.
    peak_finder: Evaluator<'a>,
    single: Evaluator<'a>,
    pub double: Evaluator<'a>,
    refinement: f64,
    cpu: &'a Engine,
}

impl<'a> FineMesh<'a> {
    pub fn new(case: &'a Case, refinement: f64, engine: &'a Engine, cpu: &'a CpuEngines) -> Self {
        let coarse =
            Discretization::on_mesh(case, mesh(case, Detail::Search, refinement), Detail::Report);
        let fine = Discretization::new(case, Detail::Report, refinement);
        Self {
            peak_finder: Evaluator::new(coarse.finding_peaks(), engine),
            single: Evaluator::new(fine.clone(), engine),
            double: Evaluator::new(fine, &cpu.double),
            refinement,
            cpu: &cpu.single,
        }
    }

    pub fn read(
        &self,
        queries: &[PeakQuery],
        standard: Standard,
    ) -> Result<Vec<Worsts>, EngineError> {
        let is_double = standard == Standard::Double;
        let fine = if is_double {
            &self.double
        } else {
            &self.single
        };
        let found = search_peaks(&self.peak_finder, queries)?;
        let coordinates =
            Vec::from_iter(zip(queries, &found).map(|(query, found)| worst_slices(query, found)));
        let mut slices = sample(fine, queries, &coordinates)?;
        for ((query, found), slices) in zip(queries, &found).zip(&mut slices) {
            slices.extend(self.search_again(fine, query, found, slices)?);
        }

        let mut readings = Vec::new();
        for ((PeakQuery { episode, .. }, found), slices) in zip(queries, &found).zip(&slices) {
            let mut worsts = worst_readings(fine, episode, slices);
            let mut highest = vec![None; worsts.len()];
            found
                .peaks
                .iter()
                .rev()
                .for_each(|peak| highest[peak.constraint] = Some(peak));
            // Any other constraint of an upset may be worst on a slice that was not simulated.
            for (worst, peak) in zip(&mut worsts, &highest).filter(|_| episode.is_upset()) {
                worst.take_if(|_| !peak.is_some_and(|peak| peak.matters));
            }
            if is_double {
                follow_long_pools(fine, episode, slices, &mut worsts)?;
            }
            readings.push(worsts);
        }
        if is_double {
            let states =
                zip(queries, &mut readings).map(|(query, worsts)| (&query.episode, worsts));
            let mut steady = Vec::from_iter(states.filter(|(episode, _)| !episode.is_upset()));
            estimate_errors(
                fine.discretization.case,
                self.refinement,
                self.cpu,
                &mut steady,
            )?;
        }
        Ok(readings)
    }

    /// The worst readings on the given slices alone, in f32.
    pub fn read_slices(&self, queries: Vec<SliceQuery>) -> Result<Vec<Worsts>, EngineError> {
        let (queries, coordinates) = SliceQuery::unzip(queries);
        let slices = sample(&self.single, &queries, &coordinates)?;
        let worsts = |(query, slices): (&PeakQuery, Vec<SliceResult>)| {
            worst_readings(&self.single, &query.episode, &slices)
        };
        Ok(zip(&queries, slices).map(worsts).collect())
    }

    /// More slices of an upset, from a search on the fine mesh. It is made only around a peak that is near its
    /// bound and that the coarse mesh read badly, since that mesh has then misplaced it too.
    fn search_again(
        &self,
        fine: &Evaluator,
        query: &PeakQuery,
        found: &FoundPeaks,
        slices: &[SliceResult],
    ) -> Result<Vec<SliceResult>, EngineError> {
        let (mut near, mut first) = (vec![None; query.near.len()], Vec::new());
        for peak in found
            .peaks
            .iter()
            .filter(|peak| peak.matters && query.episode.is_upset())
        {
            let (constraint, cast_m) = (
                &fine.constraints[peak.constraint],
                found.slices[peak.slice].coordinate.cast_m,
            );
            let has_stand_in = constraint.stand_in_error > 0.0;
            let is_watched = constraint.applies(true) && query.near[peak.constraint].is_some();
            let same =
                |slice: &&SliceResult| (slice.coordinate.cast_m - cast_m).abs() < SAME_COORDINATE_M;
            let Some(exact) = slices
                .iter()
                .find(same)
                .filter(|_| has_stand_in && is_watched)
            else {
                continue;
            };
            let violation =
                |slice: &SliceResult| constraint.violation(slice.readings[peak.point], true);
            let error = (peak.violation - violation(exact)).abs();
            let doubt = error.min(MAX_DOUBT);
            if error > LARGE_ERROR && violation(exact) > -doubt {
                near[peak.constraint] = Some(doubt);
                let rivals = found.slices.iter().filter(|slice| {
                    is_after_failure(&self.peak_finder.discretization, peak.point, slice)
                        && violation(slice) > peak.violation - doubt
                });
                first.extend(rivals.map(|slice| slice.coordinate));
            }
        }
        if first.is_empty() {
            return Ok(Vec::new());
        }
        tidy(&mut first);
        let again = PeakQuery {
            episode: query.episode.clone(),
            near,
            density: SamplingDensity::Close,
        };
        Ok(search_peaks_from(fine, &[again], vec![first])?
            .remove(0)
            .slices)
    }
}

fn worst_slices(query: &PeakQuery, found: &FoundPeaks) -> Vec<MaterialCoordinate> {
    let peaks = found.peaks.iter().filter(|peak| peak.matters);
    let mut coordinates = Vec::from_iter(peaks.map(|peak| found.slices[peak.slice].coordinate));
    coordinates.extend((!query.episode.is_upset()).then(MaterialCoordinate::default));
    tidy(&mut coordinates);
    coordinates
}
