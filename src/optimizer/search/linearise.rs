//! From a survey's peaks to the linear problem.

use super::Search;
use crate::optimizer::controls::{cooling_share_gradient, water_gradient};
use crate::optimizer::decisions::State;
use crate::optimizer::lattice::rounding_errors;
use crate::optimizer::linear::{Column, Cut, Part, Rule};
use crate::optimizer::stopping::TOLERANCES;
use crate::strand::{Peak, SPEED};

/// All the cooling there is costs a plan this share of its speed, and moving one loop through its
/// whole range costs a response as much. That is enough to break ties.
pub(super) const TIE_BREAK: f64 = 1e-3;

/// A loop's price above this share of the speed is that of a limit which cannot hold.
const MOST_WORTH: f64 = 0.3;
/// A figure to compare with has no ties to break, so its loops move only for speed. Moving one
/// through a quarter of its range must gain 0.06 %.
const RELUCTANCE: f64 = 0.02;

pub(super) struct Linearised {
    /// Per block.
    pub parts: Vec<Part>,
    /// The plan's distances from its targets.
    pub aims: Vec<Cut>,
}

impl Search<'_> {
    /// `peaks` are per state.
    pub(super) fn linearise(&mut self, peaks: &[Vec<Peak>]) -> Linearised {
        let mut parts: Vec<Part> = (0..self.settings.len())
            .map(|block| self.part(block))
            .collect();
        let errors: Vec<Vec<f64>> = (0..parts.len())
            .map(|block| rounding_errors(&self.decisions, block, &self.settings[block]))
            .collect();
        let (mut aims, controls) = (Vec::new(), errors[0].len());
        // A margin that followed the last small steps could drive them round in a circle.
        let is_closing_in = self.linearisations > self.round_start + 2
            && self.decisions.blocks[0].last_stride() <= TOLERANCES.short_step;
        self.violation = f64::NEG_INFINITY;
        for (state, peaks) in self.decisions.states().zip(peaks) {
            let (block, corrections) = (state.block(), &mut self.corrections[state.index()]);
            for peak in peaks.iter().rev() {
                let own = &mut corrections[peak.constraint];
                (own.coarse, own.margin) =
                    (peak.violation, if is_closing_in { own.margin } else { 0.0 });
            }
            let cut = |rule: Rule, slack: usize, violation: f64, mut by_plan: Vec<f64>| {
                let by_response =
                    by_plan.split_off(by_plan.len() - if block > 0 { controls } else { 0 });
                Cut {
                    state,
                    rule,
                    slack,
                    violation,
                    margin: 0.0,
                    by_plan,
                    by_response,
                }
            };
            let mut cuts = Vec::new();
            for peak in peaks.iter().filter(|peak| peak.matters) {
                let (constraint, violation) = (
                    &self.constraints[peak.constraint],
                    peak.violation + corrections[peak.constraint].offset,
                );
                let list = if constraint.is_aim() {
                    &mut aims
                } else {
                    &mut cuts
                };
                list.push(cut(
                    Rule::Constraint(peak.constraint),
                    constraint.limit,
                    violation,
                    peak.gradient.clone(),
                ));
            }
            let water = self
                .water_excess(block, &self.settings[block])
                .zip(self.decisions.water_cap_l_min(block));
            if let Some((violation, cap)) =
                water.filter(|_| !state.is_upset() && !self.is_pinned(block))
            {
                let case = self.decisions.case;
                let slopes = water_gradient(case, &self.decisions.blocks[block].controls)
                    .into_iter()
                    .map(|slope| slope / cap);
                cuts.push(cut(
                    Rule::TotalWater,
                    case.limits().len(),
                    violation,
                    slopes.collect(),
                ));
            }

            for cut in &mut cuts {
                cut.margin = TOLERANCES.back_off + self.rounding_room(cut, &errors);
                if let Rule::Constraint(index) = cut.rule {
                    let known = &mut self.corrections[state.index()][index].margin;
                    *known = known.max(cut.margin);
                    cut.margin = *known;
                }
                cut.margin += self.cushion;
                self.violation = self.violation.max(cut.violation);
            }
            parts[block].cuts.extend(cuts);
        }
        if self.violation < TOLERANCES.far {
            self.add_diminishing_returns(&mut parts);
        }
        if self.is_figure() && parts.len() > 1 {
            for column in parts.iter_mut().flat_map(|part| &mut part.columns[1..]) {
                (column.cost, column.curvature) = (0.0, column.curvature + RELUCTANCE);
            }
        }
        if let [plan] = &mut parts[..] {
            give_own_slacks(plan);
        }
        Linearised { parts, aims }
    }

    /// More water helps less and less. Blind to that, steps would swing from loop to loop. Over a
    /// whole range, a loop's worth at the last prices is taken to change by about itself.
    fn add_diminishing_returns(&self, parts: &mut [Part]) {
        let mut worths = vec![vec![0.0; parts[0].follows.len()]; parts.len()];
        let speed = self.expected_speed_m_per_min();
        for price in self
            .prices
            .iter()
            .filter(|own| own.rule != Rule::TotalWater)
        {
            let block = price.state.block();
            let mut cuts = parts[block].cuts.iter();
            let Some(cut) = cuts.find(|cut| cut.state == price.state && cut.rule == price.rule)
            else {
                continue;
            };
            for (owner, slopes) in [(0, &cut.by_plan), (block, &cut.by_response)] {
                for (worth, slope) in worths[owner].iter_mut().zip(slopes) {
                    *worth += price.saving / speed * slope;
                }
            }
        }
        for (part, worths) in parts.iter_mut().zip(worths) {
            for column in &mut part.columns[1..] {
                column.curvature += worths[column.control].abs().min(MOST_WORTH * part.weight);
            }
        }
    }

    /// The most that rounding could add to a cut. What is unmoved is rounded with the plan.
    fn rounding_room(&self, cut: &Cut, errors: &[Vec<f64>]) -> f64 {
        let block = cut.state.block();
        let room = |control: usize| {
            let [plan, own] = [&cut.by_plan, &cut.by_response]
                .map(|slopes| slopes.get(control).copied().unwrap_or(0.0));
            match self.decisions.is_unmoved(block, control) {
                true => (plan + own).abs() * errors[0][control],
                false => plan.abs() * errors[0][control] + own.abs() * errors[block][control],
            }
        };
        if self.is_rounded() {
            (0..errors[0].len()).map(room).sum()
        } else {
            0.0
        }
    }

    /// A block's costs and ranges. The plan ranks speed before water, and a response speed before
    /// distance from the plan.
    fn part(&self, block: usize) -> Part {
        let (decisions, own) = (&self.decisions, &self.decisions.blocks[block]);
        let weight = own.weight
            / decisions
                .blocks
                .iter()
                .map(|block| block.weight)
                .sum::<f64>();
        let water = cooling_share_gradient(decisions.case, &own.controls);
        // Water grows faster than the level. Blind to that, steps would zigzag along a cap on it.
        let capped = self
            .prices
            .iter()
            .filter(|price| price.rule == Rule::TotalWater && price.state.block() == block);
        let per_l_min = capped.map(|price| price.saving).sum::<f64>()
            / self.expected_speed_m_per_min()
            / decisions.water_cap_l_min(block).unwrap_or(1.0);
        let flows = water_gradient(decisions.case, &own.controls);
        let curvature = |control: usize| {
            let bend = control.checked_sub(1).map_or(0.0, |index| {
                1.0 / decisions.case.loops()[index].power() - 1.0
            });
            let price = per_l_min * flows[control]
                + if block == 0 {
                    TIE_BREAK * weight * water[control]
                } else {
                    0.0
                };
            price * bend / own.controls[control].max(0.02)
        };
        let column = |control: usize| {
            let [lower, upper] = own.step_range(control);
            Column {
                control,
                lower,
                upper,
                cost: TIE_BREAK * weight * water[control],
                curvature: curvature(control),
            }
        };
        let mut part = Part {
            columns: (0..water.len()).map(column).collect(),
            follows: (0..water.len())
                .map(|control| decisions.follows(block, control))
                .collect(),
            weight,
            ..Part::default()
        };
        part.columns[SPEED].cost =
            -weight * self.settings[block].speed_m_per_min / self.expected_speed_m_per_min();
        if block > 0 {
            self.tie_to_plan(block, &mut part);
        }
        part
    }

    fn tie_to_plan(&self, block: usize, part: &mut Part) {
        let (plan, own) = (&self.decisions.blocks[0], &self.decisions.blocks[block]);
        let fence = |rule: Rule, control: usize, sign: f64, room: f64| {
            let unit = |slope: f64| {
                (0..own.controls.len())
                    .map(|at| if at == control { slope } else { 0.0 })
                    .collect()
            };
            Cut {
                state: State::Settled(block),
                rule,
                slack: 0,
                violation: -room.max(0.0),
                margin: 0.0,
                by_plan: unit(if rule == Rule::PlanSpeed { -1.0 } else { 0.0 }),
                by_response: unit(sign),
            }
        };
        part.cuts.push(fence(
            Rule::PlanSpeed,
            SPEED,
            1.0,
            plan.controls[SPEED] - own.controls[SPEED],
        ));

        for control in 1..own.controls.len() {
            let Column {
                mut lower,
                mut upper,
                curvature,
                ..
            } = part.columns[control];
            if self.decisions.is_tied(block, control) {
                (lower, upper) = (0.0, 0.0);
            } else if part.follows[control] {
                // Its own step may make up for the plan's, so only their sum is held to the range.
                let ([below, above], [plan_lower, plan_upper]) =
                    (own.room(control), plan.step_range(control));
                (lower, upper) = (
                    -own.reach[control].min(below + plan_upper),
                    own.reach[control].min(above - plan_lower),
                );
                let fences = [
                    (-1.0, below, -lower - plan_lower),
                    (1.0, above, upper + plan_upper),
                ];
                let needed = fences
                    .into_iter()
                    .filter(|(_, room, furthest)| furthest > room);
                part.cuts
                    .extend(needed.map(|(sign, room, _)| fence(Rule::Range, control, sign, room)));
            }
            // One column goes as far as the plan's setting, and a second on beyond it.
            let (to_plan, price) = (
                plan.controls[control] - own.controls[control],
                TIE_BREAK * part.weight,
            );
            let column = |lower, upper, cost| Column {
                control,
                lower,
                upper,
                cost,
                curvature,
            };
            let (near, beyond) = match to_plan > 0.0 {
                true => (
                    column(lower, upper.min(to_plan), -price),
                    column(0.0, upper - to_plan, price),
                ),
                false => (
                    column(lower.max(to_plan), upper, price),
                    column(lower - to_plan, 0.0, -price),
                ),
            };
            part.columns[control] = near;
            part.columns
                .extend((beyond.upper > beyond.lower).then_some(beyond));
        }
    }
}

/// Numbers the limits that the cuts are from. It is for a plan alone, since a slack for each limit
/// would slow every iteration of hedging.
fn give_own_slacks(plan: &mut Part) {
    let mut limits: Vec<usize> = plan.cuts.iter().map(|cut| cut.slack).collect();
    limits.dedup();
    plan.cuts
        .iter_mut()
        .for_each(|cut| cut.slack = limits.partition_point(|&known| known < cut.slack));
    plan.own_slacks = limits.len();
}
