//! When a search has settled, and when it has ended.
//!
//! Excesses are in units of a constraint's scale, so 0.01 is 1 K. Steps are in controls.

/// Every tolerance of a search.
pub(crate) struct Tolerances {
    /// The search aims this far inside each bound, besides the room that rounding needs.
    pub back_off: f64,
    /// It first aims this far inside, so as to have a safe plan early. One entry for each attempt.
    pub cushions: [f64; 2],
    /// Such an attempt ends once it is inside by this share of its cushion.
    pub cushion_share: f64,
    /// The most linearisations that one such attempt may take.
    pub cushioned_linearisations: usize,
    /// A step is nothing if it changes the speed by less than this share,
    pub speed: f64,
    /// and the water, the moves and the distance from each target by less than this.
    pub tie_break: f64,
    /// A step no longer than this is taken even by a search that has settled, and the cuts are
    /// trusted over it. It may then mend this much.
    pub short_step: f64,
    pub short_mend: f64,
    /// A figure to compare with takes a step this long as its last.
    pub figure_step: f64,
    /// A state whose controls have moved no further than this needs no new survey.
    pub carry: f64,
    /// Nor does an upset that seems this far inside its limits.
    pub rest: f64,
    /// So many short steps in a row, each within this many times the tolerances, also end a round.
    pub calm_steps: usize,
    pub calm_factor: f64,
    /// Among more responses than this some straggler is always moving, so they are judged by their mean.
    pub crowd: usize,
    /// With an excess and a step above this, a rough survey will do.
    pub far: f64,
    /// A first round has these tolerances times this, since it only serves to measure errors.
    pub looseness: f64,
    /// With a slack above this, only coming closer to the limits counts.
    pub hopeless: f64,
    /// A miss of less than this may be the fault of rounding, so it condemns no plan.
    pub too_close: f64,
    /// A miss of this much is beyond any correction.
    pub doomed: f64,
    /// A bound that binds may have the last digit or this share of a speed to spare on the fine mesh,
    pub spare_speed: f64,
    /// or this much excess if it shapes only the plan's cooling.
    pub spare_excess: f64,
    /// One answer is faster than another if it gains this share.
    pub faster: f64,
    /// One miss is nearer than another if it is below this share of it.
    pub nearer: f64,
    /// After this many linearisations in a round, trust regions shrink, which ends any cycle.
    pub patience: usize,
    pub max_linearisations: usize,
    /// After this many rounds, room in a limit that shapes only the cooling is let be.
    pub fussy_rounds: usize,
    /// After this many, corrections only tighten, and by more than the miss, so that the search ends.
    pub free_rounds: usize,
    /// The same for a crowd, where any loosening lets some response miss again. At least one comes after the cushions.
    pub free_rounds_of_crowd: usize,
    pub max_rounds: usize,
}

pub(crate) const TOLERANCES: Tolerances = Tolerances {
    back_off: 5e-4,
    cushions: [0.05, 0.02],
    cushion_share: 0.4,
    cushioned_linearisations: 10,
    speed: 2e-4,
    tie_break: 2e-3,
    short_step: 0.015,
    short_mend: 2e-3,
    figure_step: 0.1,
    carry: 7e-4,
    rest: 0.05,
    calm_steps: 3,
    calm_factor: 3.0,
    crowd: 12,
    far: 0.1,
    looseness: 10.0,
    hopeless: 0.02,
    too_close: 2e-3,
    doomed: 0.05,
    spare_speed: 5e-4,
    spare_excess: 3e-3,
    faster: 2e-3,
    nearer: 0.9,
    patience: 25,
    max_linearisations: 120,
    fussy_rounds: 3,
    free_rounds: 8,
    free_rounds_of_crowd: 2,
    max_rounds: 14,
};

/// How a search ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Feasible,
    Infeasible,
    NotConverged,
}

/// What one block's step would bring.
pub(super) struct Promise {
    /// How far the limits are from holding, before the step and after it.
    pub violation: f64,
    pub slack: f64,
    pub speed: f64,
    pub tie_break: f64,
    /// Whether its trust region cut the speed's step short.
    pub held_back: bool,
}

/// Gives every response the mean gain of all. What one can mend by itself, it may mend later.
pub(super) fn pool(responses: &mut [Promise]) {
    let mean = |gain: fn(&Promise) -> f64| {
        responses.iter().map(|own| gain(own).abs()).sum::<f64>() / responses.len() as f64
    };
    let (speed, tie_break) = (mean(|own| own.speed), mean(|own| own.tie_break));
    let mend = mean(|own| own.violation - own.slack);
    for own in responses {
        own.violation = own.slack + mend;
        (own.speed, own.tie_break, own.held_back) = (speed, tie_break, false);
    }
}

/// Whether every block is as feasible as it can get, and would gain nothing by its step. `calm`
/// counts the steps in a row that have brought next to nothing, and enough of those will do too.
pub(super) fn has_settled(
    promises: &[Promise],
    looseness: f64,
    is_short: bool,
    calm: &mut usize,
) -> bool {
    let limits = &TOLERANCES;
    let least_mend =
        (0.8 * limits.back_off * looseness).max(if is_short { limits.short_mend } else { 0.0 });
    let is_mended =
        |own: &Promise| (own.violation - own.slack).abs() < least_mend + 2e-3 * own.slack;
    if promises.iter().any(|own| own.slack > limits.hopeless) {
        return promises
            .iter()
            .all(|own| is_mended(own) || (own.slack == 0.0 && own.violation < limits.hopeless));
    }
    let is_still = |factor: f64| {
        let is_small = |own: &Promise| {
            own.speed.abs() < limits.speed * factor
                && own.tie_break.abs() < limits.tie_break * factor
        };
        promises.iter().all(|own| is_mended(own) && is_small(own))
    };
    *calm = if is_short && is_still(limits.calm_factor) {
        *calm + 1
    } else {
        0
    };
    *calm >= limits.calm_steps || (is_still(looseness) && !promises.iter().any(|own| own.held_back))
}

/// What the fine mesh made of a settled point.
pub(super) struct Round {
    /// From 1.
    pub number: usize,
    /// How many rounds may loosen a correction.
    pub free: usize,
    /// Whether the search had settled to its full tolerances, on the limits themselves.
    pub was_exact: bool,
    pub expected_a_miss: bool,
    pub violation: f64,
    /// The search's largest error in a reading near its bound, or in one with a target.
    pub surprise: f64,
    /// Whether the search left speed unused, and whether it left room that shapes only the cooling.
    pub spares_speed: bool,
    pub spares_room: bool,
}

impl Round {
    pub fn is_tight(&self) -> bool {
        !self.spares_speed && (!self.spares_room || self.number > TOLERANCES.fussy_rounds)
    }

    /// `None` if the search should go on.
    pub fn outcome(&self) -> Option<Outcome> {
        let is_last = self.number >= TOLERANCES.max_rounds;
        let is_done = self.is_tight() || self.number > self.free;
        let is_certain = self.surprise < 0.1 * self.violation || is_last;
        match self.violation <= 0.0 {
            true if self.was_exact && is_done => Some(Outcome::Feasible),
            false if self.was_exact && self.expected_a_miss && is_certain => {
                Some(Outcome::Infeasible)
            }
            _ => is_last.then_some(Outcome::NotConverged),
        }
    }
}
