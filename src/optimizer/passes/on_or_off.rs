//! Takes each setting out of the gap between off and the least that its nozzles can give.
//!
//! The solver's ranges have no gaps. So a loop that it leaves in one is tried off and on, and stays as
//! the better of the two has it. This is a dive of branch and bound, with no backtracking.

use crate::case::Case;
use crate::optimizer::decimals;
use crate::optimizer::solver::Problem;
use crate::optimizer::steady::{NOISE, Runner, Task, scaled};
use crate::options::Error;

/// Between two ends that are as fast, the nearer wins. Its whole range costs a loop this share of the speed.
const PER_LEVEL: f64 = 1e-4;

/// One loop of one block.
#[derive(Clone, Copy, PartialEq)]
struct Dial {
    block: usize,
    of_loop: usize,
}

/// Whether a setting, once it is rounded, is neither off nor one that the nozzles can give.
pub(in crate::optimizer) fn is_in_gap(case: &Case, of_loop: usize, setting: f64) -> bool {
    let rounded = decimals::nearest(1 + of_loop, setting);
    rounded > 0.0 && rounded < case.gap_below(&case.loops()[of_loop])
}

/// Solves each answer that is given in round numbers again, until it has no setting in a gap.
pub(super) fn leave_gaps(runner: &Runner, all: &mut [&mut Task]) -> Result<(), Error> {
    let mut tried = vec![Vec::new(); all.len()];
    while !runner.was_stopped() {
        let mut open = Vec::new();
        for (task, tried) in all.iter_mut().zip(&mut tried) {
            let dials = next_dials(task, tried);
            tried.extend(&dials);
            open.extend((!dials.is_empty()).then_some((&mut **task, dials)));
        }
        if open.is_empty() {
            break;
        }
        let mut branches = Vec::from_iter(open.iter().map(|(task, dials)| {
            [false, true].map(|is_on| {
                let mut branch = (*task).clone();
                dials
                    .iter()
                    .for_each(|&dial| switch(&mut branch, dial, is_on));
                branch
            })
        }));
        runner.solve(&mut Vec::from_iter(branches.iter_mut().flatten()))?;
        for ((task, dials), branches) in open.iter_mut().zip(&branches) {
            choose(task, dials, branches);
        }
        runner.solve(&mut Vec::from_iter(open.into_iter().map(|(task, _)| task)))?;
    }
    Ok(())
}

/// The plan's first loop in a gap or, if it has none, each response's. Responses do not bear on each other.
fn next_dials(task: &Task, tried: &[Dial]) -> Vec<Dial> {
    let case = task.decisions().case;
    let first = |block: usize| {
        let (bounds, cooling) = (
            task.decisions().blocks[block].bounds(),
            &task.settings[block].cooling,
        );
        (0..cooling.len())
            .map(|of_loop| Dial { block, of_loop })
            .find(|dial @ &Dial { of_loop, .. }| {
                let is_free = bounds.lowest.cooling[of_loop] < bounds.highest.cooling[of_loop];
                let is_proposed = block == 0 || cooling[of_loop] != task.plan().cooling[of_loop];
                is_in_gap(case, of_loop, cooling[of_loop])
                    && is_free
                    && is_proposed
                    && !tried.contains(dial)
            })
    };
    match first(0) {
        _ if !task.problem.is_rounded() => Vec::new(),
        Some(of_plan) => vec![of_plan],
        None if task.decisions().is_by_crew() => Vec::new(),
        None => (1..task.settings.len()).filter_map(first).collect(),
    }
}

/// A loop whose range ends below the least that works can only be off.
fn switch(task: &mut Task, Dial { block, of_loop }: Dial, is_on: bool) {
    let decisions = &mut task.problem.decisions;
    let (case, block) = (decisions.case, &mut decisions.blocks[block]);
    let highest = block.bounds().highest.cooling[of_loop];
    let least = decimals::ceil(1 + of_loop, case.gap_below(&case.loops()[of_loop]));
    let ends = if is_on && least <= highest {
        [least, highest]
    } else {
        [0.0; 2]
    };
    block.narrow(case, of_loop, ends);
}

/// Switches each dial as its better branch has it. A loop without a turn-down may stay in its gap, if
/// nothing else keeps the limits.
fn choose(task: &mut Task, dials: &[Dial], branches: &[Task; 2]) {
    let relaxed = task.clone();
    let costs = [&relaxed, &branches[0], &branches[1]].map(costs);
    for &dial @ Dial { block, of_loop } in dials {
        let case = relaxed.decisions().case;
        let level = |of: &Task| scaled(case, 1 + of_loop, of.settings[block].cooling[of_loop]);
        let [before, off, on] = [0, 1, 2].map(|end| costs[end][block]);
        let total = |cost: Cost, branch: &Task| {
            cost.penalty + cost.objective + PER_LEVEL * (level(branch) - level(&relaxed)).abs()
        };
        let is_on = total(on, &branches[1]) < total(off, &branches[0]);
        let is_needed = before.penalty == 0.0 && on.penalty.min(off.penalty) > 0.0;
        if is_needed && case.loops()[of_loop].turn_down.is_none() {
            continue;
        }
        switch(task, dial, is_on);
        let (chosen, blocks) = (&branches[usize::from(is_on)], task.settings.len());
        for changed in block..if block == 0 { blocks } else { block + 1 } {
            task.settings[changed].clone_from(&chosen.settings[changed]);
        }
    }
}

#[derive(Clone, Copy)]
struct Cost {
    /// Of the violations, at their slacks' prices.
    penalty: f64,
    objective: f64,
}

/// Per block. The plan bears those of its responses too.
fn costs(task: &Task) -> Vec<Cost> {
    let linear = task.problem.linearize(&task.point(), &[]);
    let mut costs = Vec::from_iter(linear.blocks.iter().zip(&task.settings).map(
        |(block, setting)| {
            let priced = block.slacks.iter().zip(block.violations());
            Cost {
                penalty: priced
                    .map(|(slack, violation)| slack.price * (violation - NOISE / 2.0).max(0.0))
                    .sum(),
                objective: -setting.speed_m_per_min.ln(),
            }
        },
    ));
    let residuals = linear.targets.iter().flat_map(|targets| &targets.residuals);
    costs[0] = Cost {
        penalty: costs.iter().map(|cost| cost.penalty).sum(),
        objective: linear.objective
            + PER_LEVEL
                * residuals
                    .map(|residual| residual.value.powi(2))
                    .sum::<f64>()
                    .sqrt(),
    };
    costs
}
