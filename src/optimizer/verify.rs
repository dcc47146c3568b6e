//! Verification: a denser survey finds each limit's worst slices, and the fine mesh reads them.

use crate::case::Case;
use crate::strand::{
    Detail, Discretization, Evaluator, FoundPeaks, MaterialCoordinate, PeakQuery, Worsts,
    estimate_errors, follow_long_pools, mesh, sample, search_peaks, tidy, worst_readings,
};
use crate::thermal::{Engine, EngineError};

/// The engines for the last check, on the CPU.
pub(crate) struct Judges {
    single: Engine,
    double: Engine,
}

impl Judges {
    pub fn new(engine: &Engine) -> Self {
        Self {
            single: engine.helper(false),
            double: engine.helper(true),
        }
    }
}

pub(super) struct Verifier<'a> {
    scout: Evaluator<'a>,
    reviewer: Evaluator<'a>,
    pub judge: Evaluator<'a>,
    refinement: f64,
    single: &'a Engine,
}

impl<'a> Verifier<'a> {
    pub fn new(case: &'a Case, refinement: f64, engine: &'a Engine, judges: &'a Judges) -> Self {
        let coarse =
            Discretization::on_mesh(case, mesh(case, Detail::Search, refinement), Detail::Report);
        let fine = Discretization::new(case, Detail::Report, refinement);
        Self {
            scout: Evaluator::new(coarse.steering_by_solid(), engine),
            reviewer: Evaluator::new(fine.clone(), engine),
            judge: Evaluator::new(fine, &judges.double),
            refinement,
            single: &judges.single,
        }
    }

    /// In f32, to correct a search.
    pub fn review(&self, trials: &[PeakQuery]) -> Result<Vec<Worsts>, EngineError> {
        self.read(trials, false)
    }

    /// In f64, to vouch for an answer.
    pub fn prove(&self, trials: &[PeakQuery]) -> Result<Vec<Worsts>, EngineError> {
        self.read(trials, true)
    }

    fn read(&self, trials: &[PeakQuery], is_proof: bool) -> Result<Vec<Worsts>, EngineError> {
        let findings = search_peaks(&self.scout, trials)?;
        let coordinates = |(trial, found): (&PeakQuery, &FoundPeaks)| {
            let peaks = found.peaks.iter().filter(|peak| peak.matters);
            let mut coordinates: Vec<MaterialCoordinate> = peaks
                .map(|peak| found.slices[peak.slice].coordinate)
                .collect();
            coordinates.extend((!trial.episode.is_upset()).then(MaterialCoordinate::default));
            tidy(&mut coordinates);
            coordinates
        };
        let judge = if is_proof {
            &self.judge
        } else {
            &self.reviewer
        };
        let fine = sample(
            judge,
            trials,
            &trials
                .iter()
                .zip(&findings)
                .map(coordinates)
                .collect::<Vec<_>>(),
        )?;

        let mut all = Vec::new();
        for ((PeakQuery { episode, .. }, found), slices) in trials.iter().zip(&findings).zip(&fine)
        {
            let mut worsts = worst_readings(judge, episode, slices);
            for (index, worst) in worsts.iter_mut().enumerate().filter(|_| episode.is_upset()) {
                let coarse = found.peaks.iter().find(|peak| peak.constraint == index);
                worst.take_if(|_| !coarse.is_some_and(|peak| peak.matters));
            }
            if is_proof {
                follow_long_pools(judge, episode, slices, &mut worsts)?;
            }
            all.push(worsts);
        }
        if is_proof {
            let episodes = trials.iter().map(|trial| &trial.episode).zip(&mut all);
            let mut steady = Vec::from_iter(episodes.filter(|(episode, _)| !episode.is_upset()));
            estimate_errors(
                judge.discretization.case,
                self.refinement,
                self.single,
                &mut steady,
            )?;
        }
        Ok(all)
    }
}
