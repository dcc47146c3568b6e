//! Turns a finished search into verdicts, misses and bottlenecks, in the user's names and units.

use super::decisions::{PlanTest, State, unanswered};
use super::findings::{Bottleneck, Miss, Occasion, Verdict};
use super::linear::Rule;
use super::search::{Phase, Search};
use super::stopping::{Outcome, TOLERANCES};
use crate::case::{Place, TOTAL_WATER};
use crate::strand::{Constraint, SPEED, Side, Worsts};

/// A bound whose whole scale is worth less than this share of the speed only shapes the cooling.
const NEGLIGIBLE: f64 = 2e-3;
/// A limit with less than this share of the largest price has no part in a conflict.
const BYSTANDER: f64 = 2e-3;

/// A rule as the user knows it.
struct Named<'a> {
    name: &'a str,
    side: Side,
    unit: &'static str,
    /// The amount, in that unit, that the optimizer counts as 1.
    scale: f64,
}

impl Search<'_> {
    /// What the proof read for a block: in steady casting, and for a response in its upset.
    pub fn worsts_of(&self, block: usize) -> (&Worsts, Option<&Worsts>) {
        let steady = if block == 0 {
            State::Plan
        } else {
            State::Settled(block)
        };
        (
            &self.worsts[steady.index()],
            (block > 0).then(|| &self.worsts[State::Upset(block).index()]),
        )
    }

    /// Whether more than one start has converged on a clear miss, and none on anything better.
    pub fn is_surely_infeasible(&self) -> bool {
        self.outcome == Outcome::Infeasible
            && self.failed_starts > 1
            && self.violation > TOLERANCES.too_close
    }

    /// On the failure that this block answers.
    pub fn verdict(&self, block: usize) -> Verdict {
        let mut states = [State::Settled(block), State::Upset(block)].into_iter();
        let holds = self.keeps_limits()
            || (self.phase == Phase::Proved
                && states.all(|state| self.misses_in(state).is_empty()));
        let idle = unanswered(self.plan(), self.decisions.failures[block - 1]);
        let is_rescue = matches!(self.decisions.plan_test, PlanTest::Given);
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
        let (case, conflicts) = (self.decisions.case, self.conflicts());
        let is_in_mould = |miss: &Miss| {
            let place = case
                .limits()
                .iter()
                .find(|limit| limit.name == miss.limit)
                .map(|limit| limit.place);
            matches!(place, Some(Place::Point { at_m } | Place::Stretch { to_m: at_m, .. }) if at_m <= case.mould_end_m())
        };
        let mut misses: Vec<Miss> = self
            .decisions
            .states()
            .flat_map(|state| self.misses_in(state))
            .collect();
        misses.sort_by(|a, b| b.severity.total_cmp(&a.severity));
        misses.sort_by_key(|miss| (!conflicts.contains(&miss.limit), !is_in_mould(miss)));
        misses
    }

    fn misses_in(&self, state: State) -> Vec<Miss> {
        let (block, upset) = (state.block(), state.is_upset());
        let violation = |index: usize, constraint: &Constraint| match self.phase {
            Phase::Proved => {
                Some(constraint.violation(self.worsts[state.index()][index]?.reading, upset))
            }
            _ => Some(self.corrections[state.index()][index].believed()),
        };
        let kept = self
            .constraints
            .iter()
            .enumerate()
            .filter(|(_, own)| self.is_at_stake(state, own));
        let limits =
            kept.filter_map(|(index, own)| Some((Rule::Constraint(index), violation(index, own)?)));
        let water = self
            .water_excess(block, &self.settings[block])
            .filter(|_| !upset);
        let miss = |(rule, severity): (Rule, f64)| {
            let Named {
                name,
                side,
                unit,
                scale,
            } = self.named(rule, state);
            Miss {
                limit: name.into(),
                side,
                occasion: self.occasion(state),
                by: severity * scale,
                unit,
                severity,
            }
        };
        let all = limits.chain(water.map(|violation| (Rule::TotalWater, violation)));
        let mut misses: Vec<Miss> = all
            .filter(|(_, violation)| *violation > 0.0)
            .map(miss)
            .collect();
        misses.sort_by(|a, b| b.severity.total_cmp(&a.severity));
        misses.sort_by_key(|miss| (miss.limit.clone(), miss.side == Side::Max));
        misses.dedup_by(|next, kept| next.limit == kept.limit && next.side == kept.side);
        misses
    }

    /// The limits whose prices hold up the nearest miss, in the case's order. Others that it
    /// breaks merely use the slack that these have forced.
    pub fn conflicts(&self) -> Vec<String> {
        let largest = self
            .prices
            .iter()
            .map(|price| price.saving)
            .fold(0.0, f64::max);
        let holds_up = |name: &&str| {
            let own = self
                .prices
                .iter()
                .filter(|price| self.named(price.rule, price.state).name == *name);
            self.outcome == Outcome::Infeasible
                && own.map(|price| price.saving).sum::<f64>() > BYSTANDER * largest
        };
        let limits = self
            .decisions
            .case
            .limits()
            .iter()
            .map(|limit| limit.name.as_str());
        limits
            .chain([TOTAL_WATER])
            .filter(holds_up)
            .map(String::from)
            .collect()
    }

    /// Relaxing a bound relaxes it in every state, so its prices add up.
    pub fn bottlenecks(&self) -> Vec<Bottleneck> {
        let mut prices = self.prices.clone();
        prices.sort_by(|a, b| b.saving.total_cmp(&a.saving));
        let mut found: Vec<Bottleneck> = Vec::new();
        for price in prices {
            let Named {
                name,
                side,
                unit,
                scale,
            } = self.named(price.rule, price.state);
            let (gain_m_per_min, importance) = (price.saving / scale, price.saving);
            match found
                .iter_mut()
                .find(|known| known.name == name && known.side == side)
            {
                Some(known) => {
                    known.gain_m_per_min += gain_m_per_min;
                    known.importance += importance;
                }
                None => found.push(Bottleneck {
                    name: name.into(),
                    is_control: false,
                    side,
                    occasion: self.occasion(price.state),
                    gain_m_per_min,
                    unit,
                    importance,
                }),
            }
        }
        found.extend(
            (0..self.plan_reduced_cost.len())
                .filter_map(|control| self.control_bottleneck(control)),
        );
        found.retain(|bottleneck| {
            bottleneck.importance > NEGLIGIBLE * self.expected_speed_m_per_min()
        });
        found.sort_by(|a, b| b.importance.total_cmp(&a.importance));
        found
    }

    fn control_bottleneck(&self, control: usize) -> Option<Bottleneck> {
        let plan = &self.decisions.blocks[0];
        let (level, slope) = (plan.controls[control], self.plan_reduced_cost[control]);
        let side = if slope < 0.0 { Side::Max } else { Side::Min };
        let room = plan.room(control)[usize::from(side == Side::Max)];
        // Water cannot go below none.
        if room > 1e-5 || (control != SPEED && level < 1e-5) {
            return None;
        }
        let (name, unit, per_level) = match control
            .checked_sub(1)
            .map(|own| &self.decisions.case.loops()[own])
        {
            None => ("speed", "m/min", level.exp()),
            Some(own) => (
                own.name.as_str(),
                own.unit.symbol(),
                own.setting_per_level(level),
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

    fn named(&self, rule: Rule, state: State) -> Named<'_> {
        let Rule::Constraint(index) = rule else {
            let scale = self.decisions.water_cap_l_min(state.block()).unwrap_or(1.0);
            return Named {
                name: TOTAL_WATER,
                side: Side::Max,
                unit: "L/min",
                scale,
            };
        };
        let Constraint {
            limit, side, scale, ..
        } = self.constraints[index];
        let limit = &self.decisions.case.limits()[limit];
        Named {
            name: &limit.name,
            side,
            unit: limit.quantity.difference_unit(),
            scale,
        }
    }

    fn occasion(&self, state: State) -> Occasion {
        let scenario = || self.decisions.failures[state.block() - 1].name.clone();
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

/// The first miss of each search that breaks a limit, the worst first.
pub(crate) fn worst_misses<'a, 'b: 'a>(
    searches: impl Iterator<Item = &'a Search<'b>>,
) -> Vec<Miss> {
    let broken = searches.filter(|own| !own.keeps_limits());
    let mut misses: Vec<Miss> = broken
        .filter_map(|own| own.misses().into_iter().next())
        .collect();
    misses.sort_by(|a, b| b.severity.total_cmp(&a.severity));
    misses
}
