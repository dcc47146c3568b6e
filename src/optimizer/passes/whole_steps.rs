//! Narrows each response by a crew to whole steps, and lets the plan adapt after each narrowing.
//!
//! The solver first moves any number of loops by any amount. The loops that matter most are then kept, their
//! moves are rounded, and then the speeds. This is a dive of branch and bound.

use std::iter::zip;

use super::on_or_off::is_in_gap;
use crate::case::ResponseRules;
use crate::optimizer::solver::LinearBlock;
use crate::optimizer::steady::{Freedom, NOISE, Runner, SpeedChoice, Task, subset};
use crate::options::Error;
use crate::strand::{Action, PlanCurves};

/// Hedging is not exact. A speed or a move this many steps short of a whole one counts as that.
const ALMOST: f64 = 0.02;

/// One response of a task that has just been solved.
struct Solved<'a, 'b> {
    task: &'b Task<'a>,
    rules: &'a ResponseRules,
    block: usize,
    action: Action,
    variables: &'b [f64],
    linear: &'b LinearBlock,
}

/// Takes each answer that is given in round numbers to whole steps. One that is in whole steps and misses its
/// limits first gets its speeds back, and then its moves.
pub(super) fn take_whole_steps(runner: &Runner, all: &mut [&mut Task]) -> Result<(), Error> {
    let mut all = subset(all, |task| {
        task.problem.is_rounded() && task.decisions().is_by_crew()
    });
    let has_missed = |response: &Solved| !response.task.keeps_limits();
    narrow(runner, &mut all, |response, freedom| {
        has_missed(response) && replace(&mut freedom.speed, SpeedChoice::Any)
    })?;
    narrow(runner, &mut all, |response, freedom| {
        let relaxed = response.relaxed();
        has_missed(response) && replace(&mut freedom.factors, relaxed.factors)
    })?;
    narrow(runner, &mut all, |response, freedom| {
        response.choose_loops(freedom)
    })?;
    narrow(runner, &mut all, |response, freedom| {
        response.round_moves(freedom.open_loops(), freedom)
    })?;
    narrow(runner, &mut all, |response, freedom| {
        freedom.speed == SpeedChoice::Any && replace(&mut freedom.speed, response.step_below())
    })?;
    // A slower response may be too cold.
    narrow(runner, &mut all, |response, freedom| {
        response.misses() && replace(&mut freedom.speed, response.step_above())
    })?;
    // The water has fallen with the speed, and may have taken a move into its loop's gap.
    narrow(runner, &mut all, |response, freedom| {
        response.round_moves(moves_in_gaps(response.task, response.block), freedom)
    })
}

/// The loops that a crew's response moves to a flow which their nozzles cannot give.
pub(crate) fn moves_in_gaps(task: &Task, block: usize) -> Vec<usize> {
    let (case, action) = (task.decisions().case, task.action(block));
    let moved = action
        .iter()
        .flat_map(Action::moves)
        .map(|(of_loop, _)| of_loop);
    moved
        .filter(|&of_loop| is_in_gap(case, of_loop, task.settings[block].cooling[of_loop]))
        .collect()
}

/// Frees the speed of each response that the fine mesh has overturned. Otherwise the plan alone would give way.
pub(super) fn free_speeds_that_miss(task: &mut Task) {
    for block in 1..task.settings.len() {
        let misses = task.worst_fine_violation(block) > NOISE;
        if let Some(freedom) = task.problem.decisions.blocks[block]
            .freedom
            .as_mut()
            .filter(|_| misses)
        {
            freedom.speed = SpeedChoice::Any;
        }
    }
}

/// Whether that changed it.
fn replace<T: PartialEq>(old: &mut T, new: T) -> bool {
    let differs = *old != new;
    *old = new;
    differs
}

/// Applies `change` to each response, and solves each task again in which it changed one.
fn narrow(
    runner: &Runner,
    all: &mut [&mut Task],
    change: impl Fn(&Solved, &mut Freedom) -> bool,
) -> Result<(), Error> {
    let mut changed = Vec::new();
    for task in all.iter_mut().filter(|_| !runner.was_stopped()) {
        let (point, mut blocks) = (task.point(), task.decisions().blocks.clone());
        let linear = task.problem.linear_blocks(&point, &task.settings);
        let mut has_changed = false;
        for (block, (setting_block, linear)) in zip(&mut blocks, &linear).enumerate() {
            let known = task.action(block).zip(runner.case.response_rules());
            if let Some((freedom, (action, rules))) = setting_block.freedom.as_mut().zip(known) {
                let response = Solved {
                    variables: &point[block],
                    task,
                    rules,
                    block,
                    action,
                    linear,
                };
                has_changed |= change(&response, freedom);
            }
        }
        if has_changed {
            task.problem.decisions.blocks = blocks;
            changed.push(&mut **task);
        }
    }
    runner.solve(&mut changed)
}

impl Solved<'_, '_> {
    fn relaxed(&self) -> Freedom {
        let decisions = self.task.decisions();
        Freedom::relaxed(
            decisions.case,
            self.rules,
            decisions.failures[self.block - 1],
        )
    }

    fn misses(&self) -> bool {
        !self.task.keeps_limits() && self.linear.violations().into_iter().any(|left| left > 0.0)
    }

    /// Keeps the moves that the constraints which bind would miss most.
    fn choose_loops(&self, freedom: &mut Freedom) -> bool {
        let mut open = freedom.open_loops();
        if open.len() <= self.rules.max_moves {
            return false;
        }
        let multipliers = self.task.solver.sensitivity.multipliers.iter();
        let multipliers = multipliers.filter(|multiplier| multiplier.block == self.block);
        let loss = |of_loop: usize| {
            let losses = multipliers.clone().filter_map(|multiplier| {
                let pieces = self
                    .linear
                    .constraints
                    .iter()
                    .filter(|piece| piece.id == multiplier.id);
                let binding = pieces.max_by(|a, b| a.value.total_cmp(&b.value))?;
                let rise = binding.by_recourse[1 + of_loop] * (1.0 - self.variables[1 + of_loop]);
                Some(multiplier.value * rise.max(0.0))
            });
            losses.sum::<f64>()
        };
        open.sort_by(|&a, &b| loss(b).total_cmp(&loss(a)));
        for (rank, of_loop) in open.into_iter().enumerate() {
            if rank >= self.rules.max_moves || loss(of_loop) == 0.0 {
                freedom.factors[of_loop] = [1.0; 2];
            }
        }
        true
    }

    /// The move of each `open` loop goes to the whole step on either side of it that breaks the constraints least, or else to the smaller.
    fn round_moves(&self, open: Vec<usize>, freedom: &mut Freedom) -> bool {
        let case = self.task.decisions().case;
        let (curves, failure) = (
            PlanCurves::new(case, self.task.plan()),
            self.task.decisions().failures[self.block - 1],
        );
        let mut changes = vec![0.0; self.variables.len()];
        for &of_loop in &open {
            let steps = (self.action.factors[of_loop] - 1.0) / self.rules.flow_step;
            let on_curve = curves.under(failure, of_loop, self.action.speed_m_per_min);
            let can_be_set = |&steps: &f64| {
                let setting = curves.moved(of_loop, on_curve, self.rules.factor(steps));
                steps * self.rules.flow_step > -1.0 - 1e-9 && !is_in_gap(case, of_loop, setting)
            };
            let beside = [
                (steps.abs() + ALMOST).floor(),
                (steps.abs() - ALMOST).ceil(),
            ];
            let mut choices = beside.map(|size| size.copysign(steps)).to_vec();
            choices.retain(can_be_set);
            if choices.is_empty() {
                let smaller = (1..beside[0] as u32)
                    .rev()
                    .map(|size| f64::from(size).copysign(steps));
                choices.extend(smaller.filter(can_be_set).take(1).chain([0.0]));
                choices.extend(Some(-1.0 / self.rules.flow_step).filter(|off| {
                    steps < 0.0 && (off - off.round()).abs() < 1e-9 && can_be_set(off)
                }));
            }
            let change = |steps: f64| {
                self.rules.factor(steps).powf(case.loops()[of_loop].power())
                    - self.variables[1 + of_loop]
            };
            let mut violation = |steps: f64| {
                changes[1 + of_loop] = change(steps);
                let pieces = self.linear.constraints.iter();
                pieces
                    .map(|piece| piece.after(&[], &changes).max(0.0))
                    .sum::<f64>()
            };
            let best = choices
                .into_iter()
                .min_by(|&a, &b| violation(a).total_cmp(&violation(b)));
            let steps = best.unwrap_or_default();
            changes[1 + of_loop] = change(steps);
            freedom.factors[of_loop] = [self.rules.factor(steps); 2];
        }
        !open.is_empty()
    }

    /// The speeds that the response may have, the fastest first.
    fn speeds(&self) -> Vec<(f64, SpeedChoice)> {
        let (decisions, plan) = (self.task.decisions(), self.task.plan());
        let idle = Action::none(plan, decisions.failures[self.block - 1]);
        let slower = self
            .rules
            .speeds_below(decisions.case.speeds(), idle.speed_m_per_min);
        let fixed = slower.map(|speed| (speed, SpeedChoice::Fixed(speed)));
        let first = (idle.speed_m_per_min, Freedom::only(&idle, plan).speed);
        [first].into_iter().chain(fixed).collect()
    }

    /// The fastest that is not above its speed, or else the slowest.
    fn step_below(&self) -> SpeedChoice {
        let (speeds, most) = (
            self.speeds(),
            self.action.speed_m_per_min + ALMOST * self.rules.speed_step_m_per_min,
        );
        let above = speeds.partition_point(|&(speed, _)| speed > most);
        speeds[above.min(speeds.len() - 1)].1
    }

    /// The slowest that is above its speed, or else the fastest.
    fn step_above(&self) -> SpeedChoice {
        let speeds = self.speeds();
        let above = speeds.partition_point(|&(speed, _)| speed > self.action.speed_m_per_min);
        speeds[above.saturating_sub(1)].1
    }
}
