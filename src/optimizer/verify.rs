//! Verification: a denser survey finds each limit's worst slices, and the fine mesh reads them.

use crate::case::Case;
use crate::strand::{
    Caster, Detail, Evaluator, Findings, Label, Trial, Worsts, follow_long_pools, mesh, sample,
    survey, tidy, worst_readings,
};
use crate::thermal::{Engine, EngineError};

/// The engines for the fine mesh, whose few slices are no work for a GPU.
pub(crate) struct Judges {
    single: Engine,
    double: Engine,
}

impl Judges {
    pub fn new() -> Self {
        Self {
            single: Engine::cpu(),
            double: Engine::double_precision(),
        }
    }

    pub fn updates(&self) -> u64 {
        self.single.updates() + self.double.updates()
    }
}

pub(super) struct Verifier<'a> {
    scout: Evaluator<'a>,
    reviewer: Evaluator<'a>,
    pub judge: Evaluator<'a>,
}

impl<'a> Verifier<'a> {
    pub fn new(case: &'a Case, refinement: f64, engine: &'a Engine, judges: &'a Judges) -> Self {
        let coarse = Caster::on_mesh(case, mesh(case, Detail::Search, refinement), Detail::Report);
        let fine = Caster::new(case, Detail::Report, refinement);
        Self {
            scout: Evaluator::new(coarse.steering_by_solid(), engine),
            reviewer: Evaluator::new(fine.clone(), &judges.single),
            judge: Evaluator::new(fine, &judges.double),
        }
    }

    /// In f32, to correct a search.
    pub fn review(&self, trials: &[Trial]) -> Result<Vec<Worsts>, EngineError> {
        self.read(trials, false)
    }

    /// In f64, to vouch for an answer.
    pub fn prove(&self, trials: &[Trial]) -> Result<Vec<Worsts>, EngineError> {
        self.read(trials, true)
    }

    fn read(&self, trials: &[Trial], is_proof: bool) -> Result<Vec<Worsts>, EngineError> {
        let findings = survey(&self.scout, trials)?;
        let labels = |(trial, found): (&Trial, &Findings)| {
            let peaks = found.peaks.iter().filter(|peak| peak.matters);
            let mut labels: Vec<Label> = peaks
                .map(|peak| found.passages[peak.passage].label)
                .collect();
            labels.extend((!trial.episode.is_upset()).then(Label::default));
            tidy(&mut labels);
            labels
        };
        let judge = if is_proof {
            &self.judge
        } else {
            &self.reviewer
        };
        let fine = sample(
            judge,
            trials,
            &trials.iter().zip(&findings).map(labels).collect::<Vec<_>>(),
        )?;

        let mut all = Vec::new();
        for ((Trial { episode, .. }, found), passages) in trials.iter().zip(&findings).zip(&fine) {
            let mut worsts = worst_readings(judge, episode, passages);
            for (index, worst) in worsts.iter_mut().enumerate() {
                let coarse = found.peaks.iter().find(|peak| peak.constraint == index);
                match (
                    worst.as_mut(),
                    coarse.filter(|peak| peak.matters || !episode.is_upset()),
                ) {
                    (Some(worst), Some(_)) if judge.constraints[index].has_stand_in => {
                        worst.error = self.shell_ripple_mm(worst.reading)
                    }
                    (Some(worst), Some(coarse)) => {
                        worst.error = (worst.reading - coarse.reading).abs() * self.error_share()
                    }
                    (_, None) if episode.is_upset() => *worst = None,
                    _ => {}
                }
            }
            if is_proof {
                follow_long_pools(judge, episode, passages, &mut worsts)?;
            }
            all.push(worsts);
        }
        Ok(all)
    }

    /// The solidus is placed to about a quarter of the cell that it lies in.
    fn shell_ripple_mm(&self, shell_mm: f64) -> f64 {
        let depth_m = &self.judge.caster.section.mesh.thickness.depth_m;
        let node =
            depth_m[1..depth_m.len() - 1].partition_point(|depth_m| 1e3 * depth_m < shell_mm);
        250.0 * (depth_m[node + 1] - depth_m[node])
    }

    /// The scheme is of second order.
    fn error_share(&self) -> f64 {
        let cells = |own: &Evaluator| (own.caster.section.mesh.thickness.len() - 1) as f64;
        1.0 / ((cells(&self.judge) / cells(&self.scout)).powi(2) - 1.0).max(1.0)
    }
}
