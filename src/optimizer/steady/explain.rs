//! Turns a finished task into verdicts, misses and bottlenecks, in the user's names and units.

use std::iter::zip;

use super::decisions::{PlanTest, State, unanswered};
use super::findings::{Bottleneck, HedgingStep, Miss, Occasion, Verdict};
use super::fine_mesh::Standard;
use super::problem::{PRIORITY, Rule, controls_of};
use super::task::{Outcome, Task};
use crate::case::{Place, TOTAL_WATER};
use crate::optimizer::solver::{Multiplier, are_equal};
use crate::strand::{Constraint, SPEED, Side, Worst};

/// A bound whose whole scale is worth less than this share of the speed only shapes the cooling.
const NEGLIGIBLE: f64 = 2e-3;

/// What relaxing one rule in one state would gain.
struct ShadowPrice<'a> {
    rule: Named<'a>,
    state: State,
    /// As a share of the expected speed, per unit of the rule's scale.
    multiplier: f64,
}

/// A rule as the user knows it.
struct Named<'a> {
    name: &'a str,
    side: Side,
    unit: &'static str,
    /// The amount, in that unit, that the optimizer counts as 1.
    scale: f64,
}

impl Task<'_> {
    /// The readings of a block's steady casting and, if it is a response, of its upset.
    pub fn readings(&self, block: usize) -> (&[Option<Worst>], Option<&[Option<Worst>]>) {
        let upset = (block > 0).then(|| self.worsts(State::Upset(block)));
        (self.worsts(State::steady(block)), upset)
    }

    pub fn hedging_steps(&self) -> Vec<HedgingStep> {
        let steps = self.solver.hedging_history.iter().map(|step| HedgingStep {
            linearisation: step.iteration,
            disagreement: step.disagreement,
            movement: step.movement,
            plan_speed_m_per_min: step.first_variable.exp(),
        });
        steps.collect()
    }

    /// On the failure that this block answers.
    pub fn verdict(&self, block: usize) -> Verdict {
        let is_safe =
            |state| self.is_checked(state, Standard::Double) && self.misses_in(state).is_empty();
        let holds =
            self.keeps_limits() || (is_safe(State::Settled(block)) && is_safe(State::Upset(block)));
        let idle = unanswered(self.plan(), self.decisions().failures[block - 1]);
        let is_rescue = matches!(self.decisions().plan_test, PlanTest::Given);
        let is_lost = self.lost.contains(&block) || (is_rescue && self.is_surely_infeasible());
        match holds {
            true if self.settings[block] == idle => Verdict::NoAction,
            true => Verdict::Respond,
            false if is_lost => Verdict::NoSafeResponse,
            false => Verdict::Unknown,
        }
    }

    /// The worst miss of each bound on each occasion. First come those of limits that no loop can
    /// mend, then those in conflict, and within each kind the worst.
    pub fn misses(&self) -> Vec<Miss> {
        let (case, conflicts) = (self.decisions().case, self.conflicts());
        let is_in_mould = |miss: &Miss| {
            let limit = case.limits().iter().find(|limit| limit.name == miss.limit);
            let place = limit.map(|limit| limit.place);
            matches!(place, Some(Place::Point { at_m } | Place::Stretch { to_m: at_m, .. }) if at_m <= case.mould_end_m())
        };
        let mut misses: Vec<Miss> = self
            .decisions()
            .states()
            .flat_map(|state| self.misses_in(state))
            .collect();
        misses.sort_by(|a, b| b.severity.total_cmp(&a.severity));
        misses.sort_by_key(|miss| (!conflicts.contains(&miss.limit), !is_in_mould(miss)));
        misses
    }

    fn misses_in(&self, state: State) -> Vec<Miss> {
        let constraints = self.problem.constraints;
        let violations = match self.is_checked(state, Standard::Quick) {
            // A pool that outlasts the strand has its true reading, but the violation of a stand-in.
            true => Vec::from_iter(zip(constraints, self.worsts(state)).map(
                |(constraint, worst)| {
                    worst.map(|worst| constraint.violation(worst.reading, state.is_upset()))
                },
            )),
            false => {
                let point = self.point();
                let coarse =
                    self.problem.models[state.index()].violations_at(&controls_of(state, &point));
                let shifted = |(index, coarse): (usize, Option<f64>)| {
                    Some(coarse? + self.problem.shift(state, index, &point))
                };
                coarse.into_iter().enumerate().map(shifted).collect()
            }
        };
        let limits = (0..violations.len())
            .filter(|&index| self.problem.must_hold(state, &constraints[index]));
        let limits = limits.map(|index| (Rule::Limit(index), violations[index]));
        let miss = |(rule, violation): (Rule, Option<f64>)| {
            let severity = violation.filter(|&violation| violation > 0.0)?;
            let rule = self.named(rule, state);
            Some(Miss {
                limit: rule.name.into(),
                side: rule.side,
                occasion: self.occasion(state),
                by: severity * rule.scale,
                unit: rule.unit,
                severity,
            })
        };
        let all = limits.chain([(Rule::TotalWater, self.water_violation(state))]);
        let mut misses = Vec::from_iter(all.filter_map(miss));
        misses.sort_by(|a, b| b.severity.total_cmp(&a.severity));
        misses.sort_by_key(|miss| (miss.limit.clone(), miss.side == Side::Max));
        misses.dedup_by(|next, kept| next.limit == kept.limit && next.side == kept.side);
        misses
    }

    /// The limits whose multipliers hold up the nearest miss, in the case's order. Such a multiplier
    /// is part of a slack's price, and so is far above that of a limit which only holds the speed back. Other
    /// limits that the miss breaks merely use the slack that these have forced.
    pub fn conflicts(&self) -> Vec<String> {
        let (prices, limits) = (self.shadow_prices(), self.decisions().case.limits());
        let holds_up = |name: &&str| {
            let of_limit = prices.iter().filter(|price| price.rule.name == *name);
            self.outcome == Outcome::Infeasible
                && of_limit.map(|price| price.multiplier).sum::<f64>() > PRIORITY - 1.0
        };
        let names = limits
            .iter()
            .map(|limit| limit.name.as_str())
            .chain([TOTAL_WATER]);
        names.filter(holds_up).map(String::from).collect()
    }

    /// Relaxing a bound relaxes it in every state, so its multipliers add up.
    pub fn bottlenecks(&self) -> Vec<Bottleneck> {
        let mut prices = self.shadow_prices();
        prices.sort_by(|a, b| b.multiplier.total_cmp(&a.multiplier));
        let mut found: Vec<Bottleneck> = Vec::new();
        for price in prices {
            let importance = price.multiplier * self.expected_speed_m_per_min();
            let (rule, gain_m_per_min) = (&price.rule, importance / price.rule.scale);
            let is_same =
                |known: &&mut Bottleneck| known.name == rule.name && known.side == rule.side;
            match found.iter_mut().find(is_same) {
                Some(known) => {
                    known.gain_m_per_min += gain_m_per_min;
                    known.importance += importance;
                }
                None => found.push(Bottleneck {
                    name: rule.name.into(),
                    is_control: false,
                    side: rule.side,
                    occasion: self.occasion(price.state),
                    gain_m_per_min,
                    unit: rule.unit,
                    importance,
                }),
            }
        }
        found.extend(
            (0..self.sensitivity.reduced_gradient.len())
                .filter_map(|control| self.control_bottleneck(control)),
        );
        found.retain(|bottleneck| {
            bottleneck.importance > NEGLIGIBLE * self.expected_speed_m_per_min()
        });
        found.sort_by(|a, b| b.importance.total_cmp(&a.importance));
        found
    }

    fn control_bottleneck(&self, control: usize) -> Option<Bottleneck> {
        let bounds = self.decisions().blocks[0].bounds();
        let level = self.solver.point()[0][control];
        let slope = self.sensitivity.reduced_gradient[control] * self.expected_speed_m_per_min();
        let (side, bound) = match slope < 0.0 {
            true => (Side::Max, bounds.upper[control]),
            false => (Side::Min, bounds.lower[control]),
        };
        // Hedging leaves the plan near a bound, and not exactly on it. Water cannot go below none.
        if (level - bound).abs() > NEGLIGIBLE || (control != SPEED && are_equal(bound, 0.0)) {
            return None;
        }
        let (name, unit, per_level) = match control
            .checked_sub(1)
            .map(|of_loop| &self.decisions().case.loops()[of_loop])
        {
            None => ("speed", "m/min", level.exp()),
            Some(spray_loop) => (
                spray_loop.name.as_str(),
                spray_loop.unit.symbol(),
                spray_loop.setting_per_level(level),
            ),
        };
        Some(Bottleneck {
            name: name.into(),
            is_control: true,
            side,
            occasion: Occasion::Normal,
            gain_m_per_min: slope.abs() / per_level,
            unit,
            importance: slope.abs(),
        })
    }

    /// The responses are gone from a task that was abandoned, and so are their prices.
    fn shadow_prices(&self) -> Vec<ShadowPrice<'_>> {
        let price = |multiplier: &Multiplier| {
            let (rule, state) = Rule::of(multiplier.block, multiplier.id);
            (multiplier.block < self.settings.len()).then(|| ShadowPrice {
                rule: self.named(rule, state),
                state,
                multiplier: multiplier.value,
            })
        };
        Vec::from_iter(self.sensitivity.multipliers.iter().filter_map(price))
    }

    fn named(&self, rule: Rule, state: State) -> Named<'_> {
        let Rule::Limit(index) = rule else {
            let scale = self
                .decisions()
                .water_cap_l_min(state.block())
                .unwrap_or(1.0);
            return Named {
                name: TOTAL_WATER,
                side: Side::Max,
                unit: "L/min",
                scale,
            };
        };
        let Constraint {
            limit, side, scale, ..
        } = self.problem.constraints[index];
        let limit = &self.decisions().case.limits()[limit];
        Named {
            name: &limit.name,
            side,
            unit: limit.quantity.difference_unit(),
            scale,
        }
    }

    fn occasion(&self, state: State) -> Occasion {
        let scenario = || self.decisions().failures[state.block() - 1].name.clone();
        match state {
            State::Plan => Occasion::Normal,
            State::Settled(_) => Occasion::Settled {
                scenario: scenario(),
            },
            State::Upset(_) => Occasion::Upset {
                scenario: scenario(),
            },
        }
    }
}

/// The first miss of each task that breaks a limit, the worst first.
pub(crate) fn worst_misses<'a, 'b: 'a>(all: impl Iterator<Item = &'a Task<'b>>) -> Vec<Miss> {
    let broken = all.filter(|task| !task.keeps_limits());
    let mut misses: Vec<Miss> = broken
        .filter_map(|task| task.misses().into_iter().next())
        .collect();
    misses.sort_by(|a, b| b.severity.total_cmp(&a.severity));
    misses
}
