//! The distribution of a stoch file, as scenarios: all of them, or a sample.

use std::collections::HashSet;

use fastrand::Rng;

use super::core::Change;
use super::time::Periods;
use crate::stochastic::programme::Outline;

pub(super) enum Distribution {
    /// Independent of each other, in the order in which they become known.
    Factors(Vec<Factor>),
    Branches(Vec<Branch>),
}

/// An INDEP entry or a block.
pub(super) struct Factor {
    pub name: String,
    pub line: usize,
    /// When it becomes known. It is `None` only while reading, if the file does not say.
    pub stage: Option<usize>,
    /// Each takes what it does not list from the first.
    pub outcomes: Vec<Realization>,
}

pub(super) struct Realization {
    pub probability: f64,
    pub changes: Vec<Change>,
}

/// A scenario of a SCENARIOS section.
pub(super) struct Branch {
    pub name: String,
    pub line: usize,
    pub parent: Option<usize>,
    /// The nearest ancestor with a change that this one does not override.
    pub inherits_from: Option<usize>,
    /// The first stage at which it differs from its parent.
    pub stage: usize,
    pub outcome: Realization,
}

/// A scenario: an outcome of each factor, or a single branch.
pub(super) type Picks = Vec<usize>;

impl Factor {
    pub fn mass(&self) -> f64 {
        self.outcomes
            .iter()
            .map(|outcome| outcome.probability)
            .sum()
    }
}

impl Distribution {
    pub fn of_factors(mut factors: Vec<Factor>, periods: &Periods) -> Self {
        for factor in &mut factors {
            let changes = factor.outcomes.iter().flat_map(|outcome| &outcome.changes);
            let needed = || changes.map(|change| periods.of_entry(change.0)).min();
            // Nothing is known before the first decision, which must suit every outcome.
            factor.stage = factor.stage.or_else(needed).max(Some(1));
        }
        factors.sort_by_key(|factor| factor.stage);
        Self::Factors(factors)
    }

    /// Some files make each scenario the parent of the next. Skipping ancestors that contribute
    /// nothing keeps the work per scenario constant.
    pub fn of_branches(mut branches: Vec<Branch>) -> Self {
        for index in 0..branches.len() {
            let changed: HashSet<_> = branches[index]
                .outcome
                .changes
                .iter()
                .map(|c| c.0)
                .collect();
            while let Some(ancestor) = branches[index].inherits_from
                && (branches[ancestor].outcome.changes.iter()).all(|c| changed.contains(&c.0))
            {
                branches[index].inherits_from = branches[ancestor].inherits_from;
            }
        }
        Self::Branches(branches)
    }

    pub fn scenario_count(&self) -> f64 {
        match self {
            Self::Factors(factors) => factors.iter().map(|f| f.outcomes.len() as f64).product(),
            Self::Branches(branches) => branches.len() as f64,
        }
    }

    /// How many numbers [`Picks`] holds.
    pub fn pick_count(&self) -> usize {
        match self {
            Self::Factors(factors) => factors.len(),
            Self::Branches(_) => 1,
        }
    }

    /// What turns the core into the scenario. Later changes override earlier ones.
    pub fn changes(&self, picks: &[usize]) -> impl Iterator<Item = Change> {
        let mut outcomes = Vec::new();
        match self {
            Self::Factors(factors) => {
                for (factor, &pick) in factors.iter().zip(picks) {
                    outcomes.extend([&factor.outcomes[0], &factor.outcomes[pick]]);
                }
            }
            Self::Branches(branches) => {
                let line = std::iter::successors(Some(picks[0]), |&b| branches[b].inherits_from);
                outcomes.extend(line.map(|branch| &branches[branch].outcome));
                outcomes.reverse();
            }
        }
        outcomes
            .into_iter()
            .flat_map(|outcome| outcome.changes.iter().copied())
    }

    /// Every scenario.
    pub fn enumerate(&self, stages: usize) -> Vec<(Outline, Picks)> {
        match self {
            Self::Factors(factors) => {
                let scenario = |index| grid_point(factors, index, stages);
                (0..self.scenario_count() as usize).map(scenario).collect()
            }
            Self::Branches(branches) => {
                let mut all: Vec<(Outline, Picks)> = Vec::new();
                for (index, branch) in branches.iter().enumerate() {
                    // A node is labelled by the scenario that first reached it, the core being 0.
                    let label = |stage: usize| match branch.parent {
                        _ if stage >= branch.stage => index + 1,
                        Some(parent) => all[parent].0.branches[stage - 1],
                        None => 0,
                    };
                    let outline = Outline {
                        name: branch.name.clone(),
                        probability: branch.outcome.probability,
                        branches: (1..stages - 1).map(label).collect(),
                    };
                    all.push((outline, vec![index]));
                }
                all
            }
        }
    }

    /// How many scenarios a sample of at least `wanted` has.
    pub fn sample_size(&self, wanted: usize) -> f64 {
        match self {
            Self::Factors(factors) => {
                let levels = by_stage(factors).count();
                (branching(wanted, levels) as f64).powi(levels as i32)
            }
            Self::Branches(_) => wanted as f64,
        }
    }

    /// A Latin hypercube sample. The weights add up to what the file's probabilities do.
    pub fn sample(&self, wanted: usize, stages: usize, rng: &mut Rng) -> Vec<(Outline, Picks)> {
        match self {
            Self::Factors(factors) => sample_tree(factors, wanted, stages, rng),
            Self::Branches(branches) => {
                let mut hits = vec![0.0; branches.len()];
                let outcomes = || branches.iter().map(|branch| &branch.outcome);
                draw(outcomes(), wanted, rng)
                    .into_iter()
                    .for_each(|pick| hits[pick] += 1.0);
                let mass: f64 = outcomes().map(|outcome| outcome.probability).sum();
                let mut all = self.enumerate(stages);
                for ((outline, _), hits) in all.iter_mut().zip(hits) {
                    outline.probability = mass * hits / wanted as f64;
                }
                all.retain(|(outline, _)| outline.probability > 0.0);
                all
            }
        }
    }
}

/// The scenario numbered `index`, when the last factor varies fastest.
fn grid_point(factors: &[Factor], index: usize, stages: usize) -> (Outline, Picks) {
    let mut outline = Outline {
        name: (index + 1).to_string(),
        probability: 1.0,
        branches: vec![0; stages.saturating_sub(2)],
    };
    let (mut picks, mut rest) = (vec![0; factors.len()], index);
    for (pick, factor) in picks.iter_mut().zip(factors).rev() {
        let count = factor.outcomes.len();
        (*pick, rest) = (rest % count, rest / count);
        outline.probability *= factor.outcomes[*pick].probability;
        if let Some(label) = label_at(&mut outline, factor) {
            *label = *label * count + *pick;
        }
    }
    (outline, picks)
}

/// Draws each node's children afresh, so that no stage can foresee the next.
fn sample_tree(
    factors: &[Factor],
    wanted: usize,
    stages: usize,
    rng: &mut Rng,
) -> Vec<(Outline, Picks)> {
    let children = branching(wanted, by_stage(factors).count());
    let root = Outline {
        name: String::new(),
        probability: factors.iter().map(Factor::mass).product(),
        branches: vec![0; stages.saturating_sub(2)],
    };
    let mut paths = vec![(root, Picks::new())];
    for level in by_stage(factors) {
        for parent in std::mem::take(&mut paths) {
            let draws: Vec<_> = level
                .iter()
                .map(|f| draw(f.outcomes.iter(), children, rng))
                .collect();
            for child in 0..children {
                let (mut outline, mut picks) = parent.clone();
                outline.name = (paths.len() + 1).to_string();
                outline.probability /= children as f64;
                if let Some(label) = label_at(&mut outline, &level[0]) {
                    *label = child;
                }
                picks.extend(draws.iter().map(|draw| draw[child]));
                paths.push((outline, picks));
            }
        }
    }
    paths
}

/// The label of the branch on which `factor` becomes known, unless that is the last.
fn label_at<'a>(outline: &'a mut Outline, factor: &Factor) -> Option<&'a mut usize> {
    outline.branches.get_mut(factor.stage? - 1)
}

fn by_stage(factors: &[Factor]) -> impl Iterator<Item = &[Factor]> {
    factors.chunk_by(|a, b| a.stage == b.stage)
}

/// The fewest children per node that give `wanted` leaves after `levels` branchings.
fn branching(wanted: usize, levels: usize) -> usize {
    ((wanted as f64).powf(1.0 / levels as f64) - 1e-9).ceil() as usize
}

/// One outcome from each of `count` equal slices of the probability, in random order.
fn draw<'a>(
    outcomes: impl Iterator<Item = &'a Realization>,
    count: usize,
    rng: &mut Rng,
) -> Vec<usize> {
    let mut mass = 0.0;
    let mut accumulate = |outcome: &Realization| {
        mass += outcome.probability;
        mass
    };
    let cumulative: Vec<f64> = outcomes.map(&mut accumulate).collect();
    let pick = |slice: usize| {
        let level = mass * (slice as f64 + rng.f64()) / count as f64;
        cumulative
            .partition_point(|&sum| sum <= level)
            .min(cumulative.len() - 1)
    };
    let mut picks: Vec<usize> = (0..count).map(pick).collect();
    rng.shuffle(&mut picks);
    picks
}
