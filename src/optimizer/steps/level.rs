//! The responses at one speed, and what is known of them.

use super::cut::{Cut, Move, TooMany, best_moves};
use crate::case::{CoolingUnit, LimitKind, ResponseRules, Scenario};
use crate::optimizer::passes::is_in_gap;
use crate::optimizer::steady::Kept;
use crate::strand::{Action, PlanCurves};

/// Up to this many steps, a move may have any number. Beyond, its sizes are about one part in so many apart.
const EVERY_STEP: i32 = 40;
/// The candidates that may fail at one speed, before it is given up.
const MOST_REJECTED: usize = 400;

pub(super) struct SpeedLevel<'a> {
    rules: &'a ResponseRules,
    speed_m_per_min: f64,
    loops: usize,
    /// Every move that the rules allow, in order of loop.
    moves: Vec<Move>,
    cuts: Vec<Cut>,
    /// Each action that has failed, with the kind of limit that it broke.
    rejected: Vec<(Action, LimitKind)>,
    pub progress: Progress,
}

#[derive(Clone, PartialEq)]
pub(super) enum Progress {
    /// The next candidate has not been chosen.
    Open,
    Trying {
        action: Action,
        /// How many witnesses it has passed, once its settled state has.
        screened: Option<usize>,
    },
    /// Every response is ruled out.
    Exhausted,
    GivenUp,
}

impl<'a> SpeedLevel<'a> {
    pub fn new(
        curves: PlanCurves,
        rules: &'a ResponseRules,
        failure: &Scenario,
        speed_m_per_min: f64,
    ) -> Self {
        let (case, mut moves) = (curves.case, Vec::new());
        let on_curve = |of_loop: usize| curves.under(failure, of_loop, speed_m_per_min);
        for (of_loop, of) in case
            .wet_loops()
            .filter(|&(of_loop, _)| rules.may_move(failure, of_loop))
        {
            for sign in [1, -1]
                .into_iter()
                .filter(|&sign| sign > 0 || !rules.never_cut[of_loop])
            {
                let sizes = std::iter::successors(Some(1), |size: &i32| {
                    size.checked_add(1 + size / EVERY_STEP)
                });
                let mut before = on_curve(of_loop);
                for steps in sizes.map(|size| sign * size) {
                    let setting =
                        curves.moved(of_loop, on_curve(of_loop), rules.factor(steps.into()));
                    let is_beyond_off = f64::from(steps) * rules.flow_step < -1.0 - 1e-9;
                    if setting == std::mem::replace(&mut before, setting) || is_beyond_off {
                        break;
                    }
                    moves.extend((!is_in_gap(case, of_loop, setting)).then(|| Move {
                        level_factor: (setting / on_curve(of_loop)).powf(of.power()),
                        of_loop,
                        steps,
                    }));
                }
            }
        }
        let mut level = Self {
            rules,
            speed_m_per_min,
            loops: case.loops().len(),
            moves,
            cuts: Vec::new(),
            rejected: Vec::new(),
            progress: Progress::Open,
        };
        level.cap_water(curves, &curves.plan.cooling);
        level.cap_water(curves, &Vec::from_iter((0..level.loops).map(on_curve)));
        level
    }

    /// Moves from this cooling may not take the water above the machine's cap, nor further above it.
    fn cap_water(&mut self, curves: PlanCurves, cooling: &[f64]) {
        let Some(cap_l_min) = curves.case.total_water_max_l_min() else {
            return;
        };
        let flow = |of_loop: usize, factor: f64| {
            let takes_water = curves.case.loops()[of_loop].unit == CoolingUnit::Water;
            f64::from(takes_water) * curves.moved(of_loop, cooling[of_loop], factor)
        };
        let total_l_min: f64 = (0..self.loops).map(|of_loop| flow(of_loop, 1.0)).sum();
        let more = |one: &Move| {
            flow(one.of_loop, self.rules.factor(one.steps.into())) - flow(one.of_loop, 1.0)
        };
        let base = (total_l_min - cap_l_min).min(0.0);
        self.cuts.push(Cut::new(
            LimitKind::Safety,
            base,
            &self.moves,
            self.most_moves(),
            more,
        ));
    }

    fn most_moves(&self) -> usize {
        self.rules.max_moves.min(self.loops)
    }

    pub fn has_speed_of(&self, action: &Action) -> bool {
        self.speed_m_per_min == action.speed_m_per_min
    }

    pub fn has_moves(&self) -> bool {
        !self.moves.is_empty()
    }

    /// Chooses a candidate if it needs one, and returns whether it has one. A response that is `known` to be safe
    /// is the last resort, whatever the cuts say of it.
    pub fn propose(&mut self, kept: Kept, known: Option<&Action>) -> bool {
        if self.progress != Progress::Open {
            return matches!(self.progress, Progress::Trying { .. });
        }
        let is_untried = |action: &Action| {
            let mut rejected = self.rejected.iter();
            !rejected.any(|(other, kind)| kept.has(*kind) && other == action)
        };
        let cuts = Vec::from_iter(self.cuts.iter().filter(|cut| kept.has(cut.kind)));
        let best = match self.rejected.len() {
            MOST_REJECTED.. => Err(TooMany),
            _ => best_moves(&self.moves, self.most_moves(), &cuts, &|moves| {
                is_untried(&self.action(moves))
            }),
        };
        let known = known.filter(|known| self.has_speed_of(known) && is_untried(known));
        let trying = |action| Progress::Trying {
            action,
            screened: None,
        };
        self.progress = match (best, known) {
            (Ok(Some(moves)), _) => trying(self.action(&moves)),
            (_, Some(known)) => trying(known.clone()),
            (Ok(None), None) => Progress::Exhausted,
            (Err(TooMany), None) => Progress::GivenUp,
        };
        matches!(self.progress, Progress::Trying { .. })
    }

    fn action(&self, moves: &[Move]) -> Action {
        let mut factors = vec![1.0; self.loops];
        for one in moves {
            factors[one.of_loop] = self.rules.factor(one.steps.into());
        }
        Action {
            speed_m_per_min: self.speed_m_per_min,
            factors,
        }
    }

    pub fn reject(&mut self, action: &Action, kind: LimitKind) {
        self.rejected.push((action.clone(), kind));
        self.progress = Progress::Open;
    }

    /// From the violation of an action, and its slopes by the levels' factors.
    pub fn add_cut(&mut self, kind: LimitKind, action: &Action, violation: f64, slopes: &[f64]) {
        let mut at = vec![1.0; self.loops];
        for (of_loop, factor) in action.moves() {
            let is_it = |one: &&Move| {
                one.of_loop == of_loop && self.rules.factor(one.steps.into()) == factor
            };
            match self.moves.iter().find(is_it) {
                Some(one) => at[of_loop] = one.level_factor,
                None => return,
            }
        }
        self.cuts.push(Cut::from_slopes(
            kind,
            violation,
            [slopes, &at],
            &self.moves,
            self.most_moves(),
        ));
    }
}
