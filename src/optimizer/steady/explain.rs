//! Turns a finished task into verdicts, misses and bottlenecks, in the user's names and units.

use super::change::MAX_CHANGE;
use super::decisions::{PlanTest, State};
use super::findings::{Bottleneck, HedgingStep, Miss, Occasion, Verdict};
use super::problem::{PRIORITY, Rule};
use super::task::{Outcome, Task};
use crate::case::{LimitKind, Place, TOTAL_WATER};
use crate::optimizer::solver::{Multiplier, are_equal};
use crate::strand::{SPEED, Side, Standard, Worst};

/// A bound whose whole scale is worth less than this share of the speed only shapes the cooling.
const NEGLIGIBLE: f64 = 2e-3;

/// A rule as the user knows it.
struct Named<'a> {
    name: &'a str,
    kind: Option<LimitKind>,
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
        let steps = self
            .solver
            .hedging_history()
            .iter()
            .map(|step| HedgingStep {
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
        let is_rescue = matches!(self.decisions().plan_test, PlanTest::Given);
        let is_lost = self.lost.contains(&block) || (is_rescue && self.is_surely_infeasible());
        match holds {
            true if self.settings[block] == self.unanswered(block) => Verdict::NoAction,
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
        let states = self.decisions().states();
        let mut misses = Vec::from_iter(states.flat_map(|state| self.misses_in(state)));
        misses.sort_by(|a, b| b.severity.total_cmp(&a.severity));
        misses.sort_by_key(|miss| (!conflicts.contains(&miss.limit), !is_in_mould(miss)));
        misses
    }

    fn misses_in(&self, state: State) -> Vec<Miss> {
        let (constraints, violations) = (self.problem.constraints, self.violations(state));
        let limits = (0..violations.len())
            .filter(|&index| self.problem.must_hold(state, &constraints[index]));
        let limits = limits.map(|index| (Rule::Limit(index), violations[index]));
        let miss = |(rule, violation): (Rule, Option<f64>)| {
            let severity = violation.filter(|&violation| violation > 0.0)?;
            let rule = self.named(rule, state);
            Some(Miss {
                limit: rule.name.into(),
                kind: rule.kind.unwrap_or_default(),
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
        let holds_up = |name: &&str| {
            let of_limit = self.prices().filter(|(rule, ..)| rule.name == *name);
            self.outcome == Outcome::Infeasible
                && of_limit.map(|(.., multiplier)| multiplier).sum::<f64>() > PRIORITY - 1.0
        };
        let limits = self.decisions().case.limits().iter();
        let names = limits
            .map(|limit| &*limit.name)
            .chain([TOTAL_WATER, MAX_CHANGE]);
        names.filter(holds_up).map(String::from).collect()
    }

    /// Relaxing a bound relaxes it in every state, so its multipliers add up.
    pub fn bottlenecks(&self) -> Vec<Bottleneck> {
        let mut prices = Vec::from_iter(self.prices());
        prices.sort_by(|(.., a), (.., b)| b.total_cmp(a));
        let (mut found, speed_m_per_min) =
            (Vec::<Bottleneck>::new(), self.expected_speed_m_per_min());
        for (rule, state, multiplier) in prices {
            let importance = multiplier * speed_m_per_min;
            let gain_m_per_min = importance / rule.scale;
            let is_same =
                |known: &&mut Bottleneck| known.name == rule.name && known.side == rule.side;
            match found.iter_mut().find(is_same) {
                Some(known) => {
                    known.gain_m_per_min += gain_m_per_min;
                    known.importance += importance;
                }
                None => found.push(Bottleneck {
                    name: rule.name.into(),
                    kind: rule.kind,
                    is_control: false,
                    side: rule.side,
                    occasion: self.occasion(state),
                    gain_m_per_min,
                    unit: rule.unit,
                    importance,
                }),
            }
        }
        let controls = 0..self.sensitivity.reduced_gradient.len();
        found.extend(controls.filter_map(|control| self.control_bottleneck(control)));
        found.retain(|bottleneck| bottleneck.importance > NEGLIGIBLE * speed_m_per_min);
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
        let loops = self.decisions().case.loops();
        let (name, unit, per_level) = match control.checked_sub(1).map(|index| &loops[index]) {
            None => ("speed", "m/min", level.exp()),
            Some(of) => (&*of.name, of.unit.symbol(), of.setting_per_level(level)),
        };
        Some(Bottleneck {
            name: name.into(),
            kind: None,
            is_control: true,
            side,
            occasion: Occasion::Normal,
            gain_m_per_min: slope.abs() / per_level,
            unit,
            importance: slope.abs(),
        })
    }

    /// Each rule that binds, when it does, and the share of the expected speed that a unit of its scale is worth.
    /// The responses are gone from a task that was abandoned, and so are their prices.
    fn prices(&self) -> impl Iterator<Item = (Named<'_>, State, f64)> {
        let multipliers = self.sensitivity.multipliers.iter();
        multipliers.filter_map(|&Multiplier { block, id, value }| {
            let (rule, state) = Rule::of(block, id);
            (block < self.settings.len()).then(|| (self.named(rule, state), state, value))
        })
    }

    fn named(&self, rule: Rule, state: State) -> Named<'_> {
        let (decisions, constraints) = (self.decisions(), self.problem.constraints);
        match rule {
            Rule::Limit(index) => {
                let limit = &decisions.case.limits()[constraints[index].limit];
                Named {
                    name: &limit.name,
                    kind: Some(limit.kind),
                    side: constraints[index].side,
                    unit: limit.quantity.difference_unit(),
                    scale: constraints[index].scale,
                }
            }
            Rule::TotalWater => Named {
                name: TOTAL_WATER,
                kind: None,
                side: Side::Max,
                unit: "L/min",
                scale: decisions.water_cap_l_min(state.block()).unwrap_or(1.0),
            },
            Rule::Change { of_loop, side } => {
                let speed_m_per_min = self.plan().speed_m_per_min;
                let per_change = decisions
                    .change
                    .map(|change| change.level_per_change(of_loop, side, speed_m_per_min));
                Named {
                    name: MAX_CHANGE,
                    kind: None,
                    side: Side::Max,
                    unit: "%",
                    scale: 100.0 / per_change.unwrap_or(1.0),
                }
            }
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

/// The worst first.
pub(crate) fn sort_misses(misses: &mut [Miss]) {
    misses.sort_by(|a, b| b.severity.total_cmp(&a.severity));
}

/// The first miss of each task that breaks a limit, the worst first.
pub(crate) fn worst_misses<'a, 'b: 'a>(all: impl Iterator<Item = &'a Task<'b>>) -> Vec<Miss> {
    let broken = all.filter(|task| !task.keeps_limits());
    let mut misses = Vec::from_iter(broken.filter_map(|task| task.misses().into_iter().next()));
    sort_misses(&mut misses);
    misses
}
