//! The speeds at which curves are judged: their rows, and points on the straight lines between.

use std::iter::zip;

use crate::case::LimitKind;
use crate::optimizer::solver::{Linearization, Problem, Settings};
use crate::optimizer::steady::{Accuracy, Bounds, Decisions, Rule, Runner, State, Task};
use crate::options::Error;
use crate::strand::Setting;

/// Samples are about this far apart in the speed's logarithm, but at least halfway between two rows.
const SAMPLE_SPACING: f64 = 0.03;
const MOST_SAMPLES_PER_ROW: f64 = 8.0;

/// Where the search for one row of the curves starts.
#[derive(Debug, Clone)]
pub(crate) struct CurveRow {
    /// It keeps the safety limits, and survives the failures.
    pub plan: Setting,
    /// One for each of the failures that are hedged.
    pub responses: Vec<Setting>,
    /// Whether it keeps the quality limits too.
    pub keeps_quality: bool,
}

/// Steady casting at one speed. At a row it has a response to each failure too.
#[derive(Clone)]
pub(super) struct Sample<'a> {
    pub task: Task<'a>,
    /// It is this share of the way from this row to the next.
    pub row: usize,
    pub share: f64,
    can_keep_quality: bool,
}

/// What is at stake in a constraint. Earlier ones give way first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stake {
    /// A quality limit, at a speed where no cooling keeps them all.
    LostQuality,
    Quality,
    /// A safety limit, after a failure.
    Survival,
    Safety,
    /// The change from the practice.
    Change,
}

impl Stake {
    /// Of a violation of 1.
    pub fn price(self) -> f64 {
        match self {
            Self::LostQuality => 0.3,
            Self::Quality => 10.0,
            Self::Survival => 50.0,
            Self::Safety => 500.0,
            Self::Change => 3000.0,
        }
    }
}

/// The constraints of one sample that share a slack.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Group {
    pub stake: Stake,
    block: usize,
    /// The limit, or the loop whose change it is. The cap on water has neither.
    subject: Option<usize>,
}

/// In order of speed.
pub(super) fn samples<'a>(
    runner: &'a Runner<'a>,
    rows: &[CurveRow],
    like: &Task,
) -> Vec<Sample<'a>> {
    let (case, mut all) = (runner.case, Vec::new());
    for (row, here) in rows.iter().enumerate() {
        let decisions = Decisions::survivable(case, &here.plan, &here.responses).holding_moves();
        all.push(Sample {
            task: runner.task(decisions, Some(like)),
            row,
            share: 0.0,
            can_keep_quality: here.keeps_quality,
        });
        let Some(next) = rows.get(row + 1) else { break };
        let [from, to] = [here, next].map(|end| end.plan.speed_m_per_min);
        let parts =
            (2.0 * ((to / from).ln() / (2.0 * SAMPLE_SPACING)).ceil()).min(MOST_SAMPLES_PER_ROW);
        for share in (1..parts as u32).map(|part| f64::from(part) / parts) {
            let speed = ((from + share * (to - from)) * 1e9).round() / 1e9;
            let decisions = Decisions::steady(case, Bounds::at_speed(case, speed), &here.plan);
            all.push(Sample {
                task: runner.task(decisions.to(Accuracy::Verified), Some(like)),
                row,
                share,
                can_keep_quality: here.keeps_quality && next.keeps_quality,
            });
        }
    }
    all
}

impl Sample<'_> {
    pub fn is_row(&self) -> bool {
        self.share == 0.0
    }

    /// The rows that it lies between, each with its weight.
    pub fn weights(&self) -> impl Iterator<Item = (usize, f64)> + use<> {
        let both = [(self.row, 1.0 - self.share), (self.row + 1, self.share)];
        both.into_iter().filter(|&(_, weight)| weight > 0.0)
    }

    /// Takes its cooling from these rows.
    pub fn follow(&mut self, cooling: &[Vec<f64>]) {
        let mut blend = vec![0.0; cooling[self.row].len()];
        for (row, weight) in self.weights() {
            zip(&mut blend, &cooling[row]).for_each(|(sum, setting)| *sum += weight * setting);
        }
        self.task.settings[0].cooling = blend;
    }

    /// A response answers for safety alone, and the change from the practice counts only at rows. The rest are in no group.
    pub fn group(&self, rule: Rule, state: State) -> Option<Group> {
        let problem = &self.task.problem;
        let (kind, subject) = match rule {
            Rule::TotalWater => (Some(LimitKind::Safety), None),
            Rule::Change { of_loop, .. } => (None, Some(of_loop)),
            Rule::Limit(index) => {
                let limit = problem.constraints[index].limit;
                (
                    Some(problem.decisions.case.limits()[limit].kind),
                    Some(limit),
                )
            }
        };
        let stake = match (kind, state) {
            (None, _) => self.is_row().then_some(Stake::Change)?,
            (Some(LimitKind::Safety), State::Plan) => Stake::Safety,
            (Some(LimitKind::Safety), _) => Stake::Survival,
            (Some(LimitKind::Quality), State::Plan) if self.can_keep_quality => Stake::Quality,
            (Some(LimitKind::Quality), State::Plan) => Stake::LostQuality,
            (Some(LimitKind::Quality), _) => return None,
        };
        Some(Group {
            stake,
            block: state.block(),
            subject,
        })
    }

    /// At its settings, once those are [simulated](refresh).
    pub fn linearization(&self) -> Linearization {
        self.task.problem.linearize(self.task.solver.point(), &[])
    }

    /// Each group that the coarse mesh takes to be broken by more than `noise`, with its violation.
    pub fn predicted_breaks(&self, noise: f64) -> Vec<(Group, f64)> {
        let mut all = Vec::new();
        for (block, linear) in self.linearization().blocks.iter().enumerate() {
            for constraint in linear
                .constraints
                .iter()
                .filter(|constraint| constraint.value > noise)
            {
                let (rule, state) = Rule::of(block, constraint.id);
                all.extend(
                    self.group(rule, state)
                        .map(|group| (group, constraint.value)),
                );
            }
        }
        all.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        all.dedup_by_key(|(group, _)| *group);
        all
    }

    /// Each group that the fine mesh last found less than `margin` inside its bounds.
    pub fn found_breaks(&self, margin: f64) -> impl Iterator<Item = Group> {
        self.task.decisions().states().flat_map(move |state| {
            let found = self.task.fine_violations(state).into_iter();
            found
                .filter(move |&(_, violation)| violation > -margin)
                .filter_map(move |(rule, _)| self.group(rule, state))
        })
    }
}

/// Simulates each on the coarse mesh. A constraint gets a gradient if a step of this length could reach it.
pub(super) fn refresh(runner: &Runner, all: &mut [Sample], step: f64) -> Result<(), Error> {
    for Sample { task, .. } in all.iter_mut() {
        task.problem.expect_rounding_near(&task.settings);
        task.solver.restart(Settings {
            first_radius: step.max(task.solver.settings.step_tolerance),
            ..task.solver.settings
        });
    }
    runner.refresh(&mut Vec::from_iter(
        all.iter_mut().map(|sample| &mut sample.task),
    ))?;
    for Sample { task, .. } in all {
        // A stuck loop has followed its plan.
        let settings = task.decisions().settings(task.solver.point());
        task.settings[1..].clone_from_slice(&settings[1..]);
    }
    match runner.was_stopped() {
        true => Err(Error::Stopped),
        false => Ok(()),
    }
}
