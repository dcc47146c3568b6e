//! Which readings of a survey are the peaks of their constraints.

use serde::{Deserialize, Serialize};

use crate::strand::episode::Episode;
use crate::strand::evaluator::Evaluator;
use crate::strand::passage::Passage;
use crate::strand::worst::{is_after_failure, worst_gauge};

/// Local maxima kept per constraint. Two humps often tie at an optimum.
const PEAKS_PER_CONSTRAINT: usize = 3;
/// A constraint this far below the worst of its limit could be the worst on another mesh.
const CONTENDER: f64 = 0.02;

/// How closely to look at an upset.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(crate) enum Scrutiny {
    /// At the first slices only.
    Rough,
    /// Also beside each peak that is near its bound.
    Usual,
    /// With twice as many first slices.
    Close,
    /// Also at every limit's extremes, however far from a bound.
    Extremes,
}

impl Scrutiny {
    /// First slices per divider of the route.
    pub(super) fn density(self) -> f64 {
        if self >= Self::Close { 2.0 } else { 1.0 }
    }
}

/// An episode to survey.
pub(crate) struct Trial {
    pub episode: Episode,
    /// Per constraint, how far inside its bound it still matters, if it does at all.
    pub near: Vec<Option<f64>>,
    pub scrutiny: Scrutiny,
}

/// A local maximum of a constraint's excess, over its gauges and the slices.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Peak {
    pub constraint: usize,
    pub gauge: usize,
    /// Among the findings' passages.
    pub passage: usize,
    pub reading: f64,
    pub excess: f64,
    /// Whether it is near its bound, or an extreme that was asked for.
    pub matters: bool,
    /// Of the excess, by the episode's controls. Empty unless asked for.
    pub gradient: Vec<f64>,
}

/// What a survey found of one episode.
#[derive(Default)]
pub(crate) struct Findings {
    /// In order of label.
    pub passages: Vec<Passage>,
    /// By constraint, the highest first.
    pub peaks: Vec<Peak>,
}

pub(super) fn find(evaluator: &Evaluator, trial: &Trial, passages: &[Passage]) -> Vec<Peak> {
    let (caster, upset) = (&evaluator.caster, trial.episode.is_upset());
    let (mut peaks, extremes) = (Vec::new(), trial.scrutiny == Scrutiny::Extremes);
    for (index, (constraint, near)) in evaluator.constraints.iter().zip(&trial.near).enumerate() {
        if near.is_none() && (!extremes || constraint.is_aim()) {
            continue;
        }
        let peak = |passage: usize, gauge: usize| {
            let reading = passages[passage].readings[gauge];
            let excess = constraint.excess(reading, upset);
            let matters = near.is_some_and(|near| excess > -near);
            Peak {
                constraint: index,
                gauge,
                passage,
                reading,
                excess,
                matters,
                gradient: Vec::new(),
            }
        };
        let crests = crests(if upset {
            let worst = |own| Some(peak(own, worst_gauge(caster, constraint, &passages[own])?));
            (0..passages.len()).filter_map(worst).collect()
        } else {
            constraint
                .gauges
                .clone()
                .map(|gauge| peak(0, gauge))
                .collect()
        });
        // The worst gauge of a span can change with a small step, and its neighbours can answer
        // the controls quite differently.
        let top = crests.first().filter(|top| top.matters && !extremes);
        let beside = top
            .map(|top| [top.gauge.wrapping_sub(1), top.gauge + 1])
            .into_iter()
            .flatten();
        let highest = |gauge| {
            let passed =
                (0..passages.len()).filter(|&own| is_after_failure(caster, gauge, &passages[own]));
            passed
                .map(|own| peak(own, gauge))
                .max_by(|a, b| a.excess.total_cmp(&b.excess))
        };
        peaks.extend(crests);
        peaks.extend(
            beside
                .filter(|gauge| constraint.gauges.contains(gauge))
                .filter_map(highest),
        );
    }
    if extremes {
        mark_extremes(evaluator, &mut peaks);
    }
    peaks
}

fn mark_extremes(evaluator: &Evaluator, peaks: &mut [Peak]) {
    let of = |peak: &Peak| &evaluator.constraints[peak.constraint];
    for limit in peaks.chunk_by_mut(|a, b| of(a).limit == of(b).limit) {
        for index in 0..limit.len() {
            let own = &limit[index];
            let mut rivals = limit.iter().filter(|rival| of(rival).side == of(own).side);
            let contends = rivals.all(|rival| rival.excess < own.excess + CONTENDER);
            limit[index].matters |= contends;
        }
    }
}

/// The highest local maxima, the highest first.
fn crests(series: Vec<Peak>) -> Vec<Peak> {
    let height = |index: usize| {
        series
            .get(index)
            .map_or(f64::NEG_INFINITY, |peak| peak.excess)
    };
    let is_crest = |&index: &usize| {
        height(index) > height(index.wrapping_sub(1)) && height(index) >= height(index + 1)
    };
    let mut crests: Vec<Peak> = (0..series.len())
        .filter(is_crest)
        .map(|index| series[index].clone())
        .collect();
    crests.sort_by(|a, b| b.excess.total_cmp(&a.excess));
    crests.truncate(PEAKS_PER_CONSTRAINT);
    crests
}
