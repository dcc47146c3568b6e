//! What a response by a crew may still choose. It starts with any speed and any moves, and is narrowed
//! to whole steps.
//!
//! Its variables are the logarithm of its speed and, per loop, the factor by which a move multiplies the level.

use std::iter::zip;

use crate::case::{Case, ResponseRules, Scenario};
use crate::optimizer::solver::{Link, Variable};
use crate::strand::{Action, SPEED, Setting};

/// Hedging counts on no move that multiplies a flow by more.
const MOST_FACTOR: f64 = 4.0;

#[derive(Debug, Clone)]
pub struct Freedom {
    pub speed: SpeedChoice,
    /// Per loop, the lowest and the highest factor on its flow.
    pub factors: Vec<[f64; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SpeedChoice {
    Any,
    /// The plan's, whatever that comes to be.
    OfPlan,
    /// In m/min.
    Fixed(f64),
}

impl Freedom {
    /// Any move of any loop that the rules let a crew touch, and however many.
    pub fn relaxed(case: &Case, rules: &ResponseRules, failure: &Scenario) -> Self {
        let range = |of_loop: usize| match rules.may_move(failure, of_loop)
            && !case.loops()[of_loop].is_dry()
        {
            true => [f64::from(rules.never_cut[of_loop]), MOST_FACTOR],
            false => [1.0; 2],
        };
        Self {
            speed: SpeedChoice::Any,
            factors: (0..case.loops().len()).map(range).collect(),
        }
    }

    /// Nothing but this action, from this plan.
    pub fn only(action: &Action, plan: &Setting) -> Self {
        Self {
            speed: match action.speed_m_per_min {
                speed if speed >= plan.speed_m_per_min => SpeedChoice::OfPlan,
                speed => SpeedChoice::Fixed(speed),
            },
            factors: action.factors.iter().map(|&factor| [factor; 2]).collect(),
        }
    }

    /// The loops whose moves are not fixed yet.
    pub fn open_loops(&self) -> Vec<usize> {
        let is_open = |&of_loop: &usize| self.factors[of_loop][0] < self.factors[of_loop][1];
        (0..self.factors.len()).filter(is_open).collect()
    }

    pub fn can_raise(&self) -> bool {
        self.factors.iter().any(|&[_, highest]| highest > 1.0)
    }

    /// The nearest action that it allows. `idle` is that of a crew which does nothing.
    pub(super) fn nearest(&self, action: Action, idle: &Action) -> Action {
        let speed_m_per_min = match self.speed {
            SpeedChoice::Any => action.speed_m_per_min,
            SpeedChoice::OfPlan => idle.speed_m_per_min,
            SpeedChoice::Fixed(speed) => speed,
        };
        let factors = zip(action.factors, &self.factors);
        Action {
            speed_m_per_min: speed_m_per_min.min(idle.speed_m_per_min),
            factors: factors
                .map(|(factor, &[lowest, highest])| factor.clamp(lowest, highest))
                .collect(),
        }
    }

    /// `speeds` is the range of the speed's variable while it is free.
    pub(super) fn variable(&self, case: &Case, control: usize, speeds: [f64; 2]) -> Variable {
        let ([lower, upper], link) = match (control.checked_sub(1), self.speed) {
            (None, SpeedChoice::Any) => (speeds, Link::AtMost),
            (None, SpeedChoice::OfPlan) => (speeds, Link::Equal),
            (None, SpeedChoice::Fixed(speed)) => ([speed.ln(); 2], Link::AtMost),
            (Some(of_loop), _) => {
                let power = case.loops()[of_loop].power();
                (self.factors[of_loop].map(|end| end.powf(power)), Link::None)
            }
        };
        Variable { lower, upper, link }
    }
}

pub fn variables_of(case: &Case, action: &Action) -> Vec<f64> {
    let of_loops = zip(case.loops(), &action.factors).map(|(of, factor)| factor.powf(of.power()));
    [action.speed_m_per_min.ln()]
        .into_iter()
        .chain(of_loops)
        .collect()
}

pub(super) fn action_of(case: &Case, variables: &[f64]) -> Action {
    let of_loops = zip(case.loops(), &variables[1..]);
    Action {
        speed_m_per_min: variables[SPEED].exp(),
        factors: of_loops
            .map(|(of, at)| at.max(0.0).powf(1.0 / of.power()))
            .collect(),
    }
}
