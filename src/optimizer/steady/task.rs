//! A task is one optimization: a problem, its solver, and the best answer so far.

use std::iter::zip;

use super::chance::{ChanceConstraint, Standing};
use super::controls::controls;
use super::decisions::{Accuracy, Decisions, Kept, State, unanswered};
use super::freedom::Freedom;
use super::problem::{Rule, SteadyProblem};
use super::response_room::ResponseRoom;
use crate::optimizer::solver::{Point, Sensitivity, Settings, Solver, Termination};
use crate::strand::{
    Action, Constraint, Episode, PeakQuery, SamplingDensity, Setting, Standard, Worst, Worsts,
};

/// Rounding, or the ripple of a mesh, can change a violation by this much.
pub const NOISE: f64 = 2e-3;
/// One answer is clearly faster than another if it gains this share.
pub(crate) const CLEARLY_FASTER: f64 = 4e-3;

/// How a task ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Feasible,
    /// At a local minimum of the violation.
    Infeasible,
    NotConverged,
}

#[derive(Clone)]
pub(crate) struct Task<'a> {
    pub problem: SteadyProblem<'a>,
    pub solver: Solver,
    /// How the last solve ended.
    pub termination: Option<Termination>,
    /// Of the last solve in which the plan was free.
    pub sensitivity: Sensitivity,
    /// Per block, the answer as it stands.
    pub settings: Vec<Setting>,
    /// Its worst violation: as the fine mesh read it, or else as predicted.
    pub violation: f64,
    pub outcome: Outcome,
    /// By the state's index, the last readings on the fine mesh.
    pub checks: Vec<Option<FineCheck>>,
    /// The fastest answer that has held there.
    pub incumbent: Option<Incumbent>,
    /// Whether no other start is left to try.
    pub has_tried_every_start: bool,
    /// The blocks of a nearest miss whose failures surely have no safe response from its plan.
    pub lost: Vec<usize>,
}

/// One state's readings on the fine mesh.
#[derive(Debug, Clone)]
pub struct FineCheck {
    /// The plan's if the state depends on it, then its block's.
    pub settings: Vec<Setting>,
    pub standard: Standard,
    pub worsts: Worsts,
}

#[derive(Clone)]
pub struct Incumbent {
    pub settings: Vec<Setting>,
    /// Per block.
    pub freedoms: Vec<Option<Freedom>>,
    pub violation: f64,
}

impl<'a> Task<'a> {
    pub fn new(decisions: Decisions<'a>, constraints: &'a [Constraint]) -> Self {
        let (start, settings) = (decisions.start(), solver_settings(&decisions));
        let problem = SteadyProblem::new(decisions, constraints);
        let solver = Solver::new(&problem, start, settings);
        Self {
            settings: problem.decisions.settings(solver.point()),
            checks: vec![None; problem.models.len()],
            problem,
            solver,
            termination: None,
            sensitivity: Sensitivity::default(),
            violation: f64::INFINITY,
            outcome: Outcome::NotConverged,
            incumbent: None,
            has_tried_every_start: false,
            lost: Vec::new(),
        }
    }

    /// Another of the same blocks, which takes over what this one knows of the meshes and of ordinary days.
    pub fn sibling(&self, decisions: Decisions<'a>) -> Self {
        let mut sibling = Self::new(decisions, self.problem.constraints);
        for (model, known) in sibling.problem.models.iter_mut().zip(&self.problem.models) {
            model.offsets.clone_from(&known.offsets);
            model.room.clone_from(&known.room);
        }
        sibling.problem.chance.clone_from(&self.problem.chance);
        sibling
    }

    /// A sibling that starts where this one has ended, and leaves the room that `chance` asks for.
    pub fn with_room(&self, chance: &ChanceConstraint<'a>, accuracy: Accuracy) -> Self {
        let from_here =
            Decisions::hedged(self.decisions().case, self.plan(), self.responses()).holding_moves();
        let mut sibling = self.sibling(from_here.to(accuracy).solved_by(self.decisions().method));
        sibling.problem.chance = Some(chance.clone());
        for block in 1..self.settings.len() {
            sibling.leave_room(block, chance.response_rooms.get(block - 1));
        }
        sibling
    }

    /// Has a response leave this room for ordinary days, or none.
    pub fn leave_room(&mut self, block: usize, room: Option<&ResponseRoom>) {
        for state in [State::Settled(block), State::Upset(block)] {
            let model = &mut self.problem.models[state.index()];
            match room {
                Some(room) => model
                    .room
                    .clone_from(&room.0[usize::from(state.is_upset())]),
                None => model.room.fill(0.0),
            }
        }
    }

    /// This task of one response, with what `other` knows of the meshes in its failure at that index.
    pub fn informed_by(mut self, other: &Task, failure: usize) -> Self {
        for state in [State::Settled, State::Upset] {
            let known = &other.problem.models[state(1 + failure).index()];
            self.problem.models[state(1).index()].offsets = known.offsets.clone();
        }
        self
    }

    /// Has the next passes go on from its answer, to this accuracy.
    pub fn raise(&mut self, accuracy: Accuracy) {
        self.problem.decisions.accuracy = accuracy;
        self.solver.restart(solver_settings(self.decisions()));
        (self.outcome, self.incumbent) = (Outcome::NotConverged, None);
        // The plan has not been simulated at its targets.
        if self.problem.is_rounded() && self.problem.constraints.iter().any(Constraint::is_aim) {
            self.problem.models[State::Plan.index()].simulated = None;
        }
    }

    pub fn decisions(&self) -> &Decisions<'a> {
        &self.problem.decisions
    }

    pub fn accuracy(&self) -> Accuracy {
        self.decisions().accuracy
    }

    pub fn plan(&self) -> &Setting {
        &self.settings[0]
    }

    pub fn responses(&self) -> &[Setting] {
        &self.settings[1..]
    }

    /// The setting of a response's block if nobody acts.
    pub fn unanswered(&self, block: usize) -> Setting {
        let decisions = self.decisions();
        unanswered(decisions.case, self.plan(), decisions.failures[block - 1])
    }

    /// The episode from the failure that this block answers until it has settled.
    pub fn upset(&self, block: usize) -> Episode {
        self.decisions()
            .episode(State::Upset(block), self.plan(), &self.settings[block])
    }

    /// What the crew does, if this block is a response by a crew.
    pub fn action(&self, block: usize) -> Option<Action> {
        self.decisions()
            .action(block, self.plan(), &self.settings[block])
    }

    pub fn expected_speed_m_per_min(&self) -> f64 {
        self.decisions().mean_speed_m_per_min(&self.settings)
    }

    pub fn keeps_limits(&self) -> bool {
        self.violation <= 0.0
    }

    pub fn needs_other_starts(&self) -> bool {
        !self.keeps_limits() && !self.has_tried_every_start
    }

    /// Whether every start has been tried, and the best converged on a clear miss.
    pub fn is_surely_infeasible(&self) -> bool {
        self.outcome == Outcome::Infeasible && self.has_tried_every_start && self.violation > NOISE
    }

    /// The controls of its answer.
    pub fn point(&self) -> Point {
        self.decisions().point(&self.settings)
    }

    /// The worst violation of its answer, by the corrected coarse mesh. A fixed block is left out, since it
    /// has held on the fine one.
    pub fn predicted_violation(&self) -> f64 {
        let point = self.point();
        let mut worst = f64::MIN;
        let states = self.decisions().states();
        for state in states.filter(|&state| !self.problem.is_fixed(state)) {
            if self.problem.models[state.index()].simulated.is_none() && !state.is_upset() {
                return f64::INFINITY;
            }
            let limits = self.problem.predicted(state, &point).map(|peak| peak.1);
            worst = limits
                .chain(self.water_violation(state))
                .fold(worst, f64::max);
        }
        worst
    }

    /// Each rule that applies in a state, with its violation at the last check. That includes its room for
    /// ordinary days.
    pub fn fine_violations(&self, state: State) -> Vec<(Rule, f64)> {
        let plan = controls(self.decisions().case, self.plan());
        let water = self.water_violation(state);
        let mut all = Vec::from_iter(water.map(|violation| (Rule::TotalWater, violation)));
        for (index, worst) in self.worsts(state).iter().enumerate() {
            if let Some(worst) = worst
                && self
                    .problem
                    .applies(state, &self.problem.constraints[index])
            {
                let room = self.problem.room(state, index, &plan);
                all.push((Rule::Limit(index), worst.violation + room));
            }
        }
        all
    }

    /// What the fine mesh last read in a state. It is empty before the first check.
    pub fn worsts(&self, state: State) -> &[Option<Worst>] {
        let check = self.checks[state.index()].as_ref();
        check.map_or(&[], |check| &check.worsts)
    }

    /// The worst of those in a block.
    pub fn worst_fine_violation(&self, block: usize) -> f64 {
        let states = self
            .decisions()
            .states()
            .filter(|state| state.block() == block);
        let violations = states.flat_map(|state| self.fine_violations(state));
        violations.fold(f64::MIN, |worst, (_, violation)| worst.max(violation))
    }

    pub(super) fn water_violation(&self, state: State) -> Option<f64> {
        let setting = &self.settings[state.block()];
        self.decisions()
            .water_violation(state.block(), self.plan(), setting)
            .filter(|_| !state.is_upset())
    }

    /// The settings that a state depends on.
    pub(super) fn settings_of(&self, state: State) -> Vec<Setting> {
        let plan = state.is_upset().then(|| self.plan());
        plan.into_iter()
            .chain([&self.settings[state.block()]])
            .cloned()
            .collect()
    }

    /// Whether the fine mesh has read a state of its answer, to this standard.
    pub(super) fn is_checked(&self, state: State, standard: Standard) -> bool {
        let check = self.checks[state.index()].as_ref();
        // Only an upset is sampled less in a quick check.
        let standard = match standard {
            // A crew's responses are found anew for the plan, and it is those that are read in f64.
            Standard::Double if state != State::Plan && self.decisions().kept == Kept::Safety => {
                return self.is_checked(state, Standard::Single);
            }
            Standard::Single if !state.is_upset() => Standard::Quick,
            standard => standard,
        };
        check.is_some_and(|check| {
            check.standard >= standard && check.settings == self.settings_of(state)
        })
    }

    /// What the fine mesh is asked of a state, with `setting` as that of its block.
    pub fn fine_query(&self, state: State, setting: &Setting, standard: Standard) -> PeakQuery {
        let density = match standard {
            Standard::Quick => SamplingDensity::Usual,
            Standard::Double if self.accuracy() == Accuracy::Reported => SamplingDensity::Extremes,
            Standard::Single | Standard::Double => SamplingDensity::Close,
        };
        self.problem
            .query(state, [self.plan(), setting], 0.0, density)
    }

    /// Per constraint, its violation in a state of the answer: as the fine mesh has read it, or else as predicted.
    pub(super) fn violations(&self, state: State) -> Vec<Option<f64>> {
        if self.is_checked(state, Standard::Quick) {
            // A pool that outlasts the strand has its true reading, but the violation of a stand-in.
            let read = |(constraint, worst): (&Constraint, &Option<Worst>)| {
                Some(constraint.violation((*worst)?.reading, state.is_upset()))
            };
            return zip(self.problem.constraints, self.worsts(state))
                .map(read)
                .collect();
        }
        let model = &self.problem.models[state.index()];
        let coarse = model.violations_at(&self.decisions().controls_of(state, &self.point()));
        Vec::from_iter(zip(coarse, &model.offsets).map(|(coarse, offset)| Some(coarse? + offset)))
    }

    /// Its plan as a chance constraint needs it.
    pub fn standing(&self) -> Standing {
        let violations = self.violations(State::Plan).into_iter();
        Standing {
            controls: controls(self.decisions().case, self.plan()),
            violations: violations.map(|known| known.unwrap_or(f64::MIN)).collect(),
            multipliers: self.problem.multipliers_in(State::Plan, &self.sensitivity),
        }
    }
}

/// Only an answer in round numbers is worth the solver's full precision.
fn solver_settings(decisions: &Decisions) -> Settings {
    let settings = Settings::new(decisions.method);
    if decisions.accuracy >= Accuracy::Verified {
        settings
    } else {
        settings.rough()
    }
}

/// Those of `all` that are `wanted`.
pub fn subset<'a, 'b>(
    all: &'b mut [&mut Task<'a>],
    wanted: impl Fn(&Task) -> bool,
) -> Vec<&'b mut Task<'a>> {
    let all = all.iter_mut().map(|task| &mut **task);
    all.filter(|task| wanted(task)).collect()
}
