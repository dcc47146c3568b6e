//! Which settings are free, and which scenarios share them. This is all that tells one job's
//! task from another's.

use std::iter::zip;

use super::change::AllowedChange;
use super::controls::{Bounds, controls};
use super::freedom::{Freedom, SpeedChoice, action_of, variables_of};
use crate::case::{Case, CoolingUnit, LimitKind, Scenario};
use crate::optimizer::solver::{Method, Point, are_equal};
use crate::strand::{Action, CrewResponse, Episode, MoveSlopes, PlanCurves, SPEED, Setting};

/// A speed that counts for nothing would be left anywhere, so every one counts this much.
pub(super) const LEAST_WEIGHT: f64 = 1e-5;

#[derive(Debug, Clone)]
pub(crate) struct Decisions<'a> {
    pub case: &'a Case,
    /// The plan, which every scenario shares, then the response to each of `failures`.
    pub blocks: Vec<SettingBlock>,
    pub failures: Vec<&'a Scenario>,
    pub plan_test: PlanTest,
    /// The plan stays near the practice's curves, in place of taking the least cooling.
    pub(super) change: Option<AllowedChange<'a>>,
    /// Whether a response starts from the plan. The upset between them must then keep its limits, and
    /// a stuck loop stays at the plan's setting.
    pub with_upsets: bool,
    /// The limits that a response must keep.
    pub kept: Kept,
    pub accuracy: Accuracy,
    pub method: Method,
}

/// The plan, or one response.
#[derive(Debug, Clone)]
pub struct SettingBlock {
    start: Setting,
    range: Bounds,
    /// The part of its range that is left once some loops are switched on or off.
    switched: Option<Bounds>,
    /// Where it must stay for now, in place of its range.
    pub fixed: Option<Bounds>,
    /// What a response by a crew may choose. Of its range, only the speeds then count.
    pub freedom: Option<Freedom>,
    /// Its share of the expected speed.
    pub weight: f64,
}

/// How the plan's own limits are tested.
#[derive(Debug, Clone)]
pub(crate) enum PlanTest {
    Normal,
    Under(Scenario),
    /// Not at all: the plan is given.
    Given,
}

/// Which limits hold. Each has those of the one before.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kept {
    Safety,
    All,
}

impl Kept {
    pub fn has(self, kind: LimitKind) -> bool {
        self == Self::All || kind == LimitKind::Safety
    }
}

/// How far an answer is checked on the fine mesh.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Accuracy {
    /// Not at all: it is only a starting point.
    Coarse,
    /// Once, to correct the coarse mesh. That is enough for a figure to compare with.
    Corrected,
    /// Until every limit holds there, in f64, at the round numbers that are printed.
    Verified,
    /// Also, needless moves are undone, and every limit's extremes are found.
    Reported,
}

/// When a limit is tested. A response is known by its block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Plan,
    Settled(usize),
    Upset(usize),
}

impl State {
    /// The plan, or a response once it has settled.
    pub fn steady(block: usize) -> Self {
        if block == 0 {
            Self::Plan
        } else {
            Self::Settled(block)
        }
    }

    pub fn block(self) -> usize {
        match self {
            Self::Plan => 0,
            Self::Settled(block) | Self::Upset(block) => block,
        }
    }

    pub fn is_upset(self) -> bool {
        matches!(self, Self::Upset(_))
    }

    /// Its place in a list that has room for every state.
    pub fn index(self) -> usize {
        2 * self.block() - usize::from(matches!(self, Self::Settled(_)))
    }
}

impl SettingBlock {
    fn new(start: &Setting, range: Bounds, weight: f64) -> Self {
        Self {
            start: start.clone(),
            range,
            switched: None,
            fixed: None,
            freedom: None,
            weight,
        }
    }

    pub fn bounds(&self) -> &Bounds {
        self.fixed
            .as_ref()
            .or(self.switched.as_ref())
            .unwrap_or(&self.range)
    }

    /// Keeps a loop within these two settings from now on.
    pub fn narrow(&mut self, case: &Case, of_loop: usize, ends: [f64; 2]) {
        let before = self.switched.take().unwrap_or_else(|| self.range.clone());
        self.switched = Some(before.with_loop(case, of_loop, ends));
    }
}

/// The setting after a failure if nobody acts.
pub(crate) fn unanswered(case: &Case, plan: &Setting, failure: &Scenario) -> Setting {
    PlanCurves::new(case, plan).settled(failure, &Action::none(plan, failure))
}

impl<'a> Decisions<'a> {
    /// The fastest steady casting.
    pub fn steady(case: &'a Case, bounds: Bounds, start: &Setting) -> Self {
        Self {
            case,
            blocks: vec![SettingBlock::new(start, bounds, 1.0)],
            failures: Vec::new(),
            plan_test: PlanTest::Normal,
            change: AllowedChange::of(case),
            with_upsets: true,
            kept: case.response_rules().map_or(Kept::All, |_| Kept::Safety),
            accuracy: Accuracy::Coarse,
            method: Method::ExtensiveForm,
        }
    }

    /// Nothing is free: the plan is only read.
    pub fn given(case: &'a Case, plan: &Setting) -> Self {
        Self::steady(case, Bounds::fixed(case, plan), plan).ignoring_practice()
    }

    /// The plan and all its responses. `responses` has a start for each scenario that is hedged.
    pub fn hedged(case: &'a Case, plan: &Setting, responses: &[Setting]) -> Self {
        let mut decisions = Self::steady(case, Bounds::of(case), plan).to(Accuracy::Reported);
        decisions.blocks[0].weight = case.normal_probability().max(LEAST_WEIGHT);
        decisions.with_responses(responses, |failure| failure.probability.max(LEAST_WEIGHT))
    }

    /// The responses to a plan that is given, and that must keep its limits too.
    pub fn around(case: &'a Case, plan: &Setting, responses: &[Setting]) -> Self {
        let mut decisions = Self::hedged(case, plan, responses).ignoring_practice();
        decisions.blocks[0].range = Bounds::fixed(case, plan);
        decisions
    }

    /// The cooling at the speed of `plan` from which every failure has a response, however slow.
    pub fn survivable(case: &'a Case, plan: &Setting, responses: &[Setting]) -> Self {
        let bounds = Bounds::at_speed(case, plan.speed_m_per_min);
        Self::steady(case, bounds, plan)
            .to(Accuracy::Verified)
            .with_responses(responses, |_| LEAST_WEIGHT)
    }

    /// The fastest response to one failure, from a plan made in the knowledge that it will come.
    pub fn foreseen(case: &'a Case, failure: &'a Scenario, start: &Setting) -> Self {
        Self::steady(case, Bounds::of(case), start).with_only_response(failure, start)
    }

    /// The fastest response to one failure, from a plan that is given.
    pub fn rescue(case: &'a Case, failure: &'a Scenario, plan: &Setting, start: &Setting) -> Self {
        Self::given(case, plan)
            .testing(PlanTest::Given)
            .with_only_response(failure, start)
    }

    /// Nothing is free: a crew's action is only read, with every limit.
    pub fn answered(
        case: &'a Case,
        failure: &'a Scenario,
        plan: &Setting,
        action: &Action,
    ) -> Self {
        let mut decisions = Self::rescue(case, failure, plan, plan);
        decisions.blocks[1].freedom = Some(Freedom::only(action, plan));
        decisions.kept = Kept::All;
        decisions
    }

    /// Whether the plan is free, but only within `max_change` of a practice.
    pub fn is_near_practice(&self) -> bool {
        self.change.is_some()
    }

    /// Each response by a crew then stays as it starts.
    pub fn holding_responses(mut self) -> Self {
        let plan = self.blocks[0].start.clone();
        let curves = PlanCurves::new(self.case, &plan);
        for (block, failure) in zip(&mut self.blocks[1..], &self.failures) {
            let action = curves.action_to(failure, &block.start);
            if let Some((freedom, action)) = block.freedom.as_mut().zip(action) {
                *freedom = Freedom::only(&action, &plan);
            }
        }
        self
    }

    /// The same, but for their speeds.
    pub fn holding_moves(self) -> Self {
        let mut held = self.holding_responses();
        for freedom in held.blocks.iter_mut().flat_map(|block| &mut block.freedom) {
            freedom.speed = SpeedChoice::Any;
        }
        held
    }

    /// Gives each response by a crew all its freedom back.
    pub fn relax_responses(&mut self) {
        let rules = self.case.response_rules();
        for (block, failure) in zip(&mut self.blocks[1..], &self.failures) {
            block.freedom = rules.map(|rules| Freedom::relaxed(self.case, rules, failure));
        }
    }

    /// Whether it has responses, and they are by a crew.
    pub fn is_by_crew(&self) -> bool {
        self.blocks.iter().any(|block| block.freedom.is_some())
    }

    pub fn to(self, accuracy: Accuracy) -> Self {
        Self { accuracy, ..self }
    }

    /// The plan may then be anywhere within its bounds.
    pub fn ignoring_practice(self) -> Self {
        Self {
            change: None,
            ..self
        }
    }

    pub fn without_upsets(self) -> Self {
        Self {
            with_upsets: false,
            ..self
        }
    }

    pub fn solved_by(self, method: Method) -> Self {
        Self { method, ..self }
    }

    pub fn testing(self, plan_test: PlanTest) -> Self {
        Self { plan_test, ..self }
    }

    fn with_responses(mut self, starts: &[Setting], weight: fn(&Scenario) -> f64) -> Self {
        for (failure, start) in zip(self.case.hedged_scenarios(), starts) {
            self.add_response(failure, start, weight(failure));
        }
        Self {
            method: Method::ProgressiveHedging { penalty: None },
            ..self
        }
    }

    fn with_only_response(mut self, failure: &'a Scenario, start: &Setting) -> Self {
        self.blocks[0].weight = 0.0;
        self.add_response(failure, start, 1.0);
        self
    }

    fn add_response(&mut self, failure: &'a Scenario, start: &Setting, weight: f64) {
        let top_speed_m_per_min = self.blocks[0].range.highest.speed_m_per_min;
        let bounds = Bounds::under(self.case, failure)
            .with_speeds(self.case, |speed| speed.min(top_speed_m_per_min));
        let rules = self.case.response_rules();
        self.blocks.push(SettingBlock {
            freedom: rules.map(|rules| Freedom::relaxed(self.case, rules, failure)),
            ..SettingBlock::new(start, bounds, weight)
        });
        self.failures.push(failure);
    }

    /// The same decisions, with each block started at `start` of its range.
    pub fn starting_at(&self, start: impl Fn(&Bounds) -> Setting) -> Self {
        let mut decisions = self.clone();
        for block in &mut decisions.blocks {
            (block.start, block.switched, block.fixed) = (start(&block.range), None, None);
        }
        decisions.relax_responses();
        decisions
    }

    pub(super) fn start(&self) -> Point {
        let mut starts = Vec::from_iter(self.blocks.iter().map(|block| block.start.clone()));
        if let Some(change) = self.change {
            starts = self.settings_from(&change.nearest(&starts[0]), &starts);
        }
        self.point(&starts)
    }

    /// Brings a round value of a control within all that its block may have at this speed.
    pub fn clamp_rounded(
        &self,
        block: usize,
        control: usize,
        speed_m_per_min: f64,
        value: f64,
    ) -> f64 {
        let near_practice = match self
            .change
            .zip(control.checked_sub(1))
            .filter(|_| block == 0)
        {
            Some((change, of_loop)) => change.clamp_rounded(of_loop, speed_m_per_min, value),
            None => value,
        };
        self.blocks[block].bounds().clamp(control, near_practice)
    }

    pub fn states(&self) -> impl Iterator<Item = State> + use<> {
        let plan = (!matches!(self.plan_test, PlanTest::Given)).then_some(State::Plan);
        let with_upsets = self.with_upsets;
        let responses =
            (1..self.blocks.len()).flat_map(|block| [State::Settled(block), State::Upset(block)]);
        plan.into_iter()
            .chain(responses.filter(move |state| with_upsets || !state.is_upset()))
    }

    /// Whether a state that is not the plan's own depends on it.
    pub(super) fn follows_plan(&self, state: State) -> bool {
        state.is_upset() || self.blocks[state.block()].freedom.is_some()
    }

    /// The variables that a state depends on, as its episode lists them.
    pub fn controls_of(&self, state: State, point: &Point) -> Vec<f64> {
        let of_plan = point[0].iter().filter(|_| self.follows_plan(state));
        of_plan.chain(&point[state.block()]).copied().collect()
    }

    /// What the crew does for a block to settle at `setting`, if that is a response by a crew.
    pub fn action(&self, block: usize, plan: &Setting, setting: &Setting) -> Option<Action> {
        let (freedom, failure) = (self.blocks[block].freedom.as_ref()?, self.failure(block)?);
        let idle = Action::none(plan, failure);
        let wanted = PlanCurves::new(self.case, plan).action_to(failure, setting);
        Some(freedom.nearest(wanted.unwrap_or_else(|| idle.clone()), &idle))
    }

    /// The variables of a setting for each block.
    pub fn point(&self, settings: &[Setting]) -> Point {
        let variables = |(block, setting)| match self.action(block, &settings[0], setting) {
            Some(action) => variables_of(self.case, &action),
            None => controls(self.case, setting),
        };
        settings.iter().enumerate().map(variables).collect()
    }

    /// What to simulate for a state, with `setting` as that of its block.
    pub(super) fn episode(&self, state: State, plan: &Setting, setting: &Setting) -> Episode {
        let failure = match (state, &self.plan_test) {
            (State::Plan, PlanTest::Under(failure)) => Some(failure),
            _ => self.failure(state.block()),
        };
        if let Some((failure, action)) = failure.zip(self.action(state.block(), plan, setting)) {
            let response = CrewResponse::new(PlanCurves::new(self.case, plan), failure, &action);
            return response.episode(state.is_upset(), MoveSlopes::Exact);
        }
        match failure.filter(|_| state.is_upset()) {
            Some(failure) => Episode::upset(self.case, plan, setting, failure),
            None => Episode::steady(self.case, setting, failure),
        }
    }

    /// The one that a block answers. The plan has none.
    fn failure(&self, block: usize) -> Option<&Scenario> {
        Some(self.failures[block.checked_sub(1)?])
    }

    /// The most water that a block may set. With every valve that it feeds stuck, a weak pump just goes
    /// on sharing out what it has. A crew always lets it.
    pub(super) fn water_cap_l_min(&self, block: usize) -> Option<f64> {
        let can_turn = |failure: &&Scenario| {
            let mut loops = zip(self.case.loops(), &failure.supply);
            loops.any(|(spray_loop, supply)| spray_loop.unit == CoolingUnit::Water && !supply.stuck)
        };
        let is_free = self.blocks[block].freedom.is_none();
        let failure = self.failure(block).filter(|_| is_free).filter(can_turn);
        let pump = failure.and_then(|failure| failure.total_water_max_l_min);
        let caps = [pump, self.case.total_water_max_l_min()];
        caps.into_iter().flatten().reduce(f64::min)
    }

    /// How far a block's setting is above its cap on water, as a share of the cap. If nobody acts, a
    /// weak pump goes on sharing out what it has.
    pub fn water_violation(&self, block: usize, plan: &Setting, setting: &Setting) -> Option<f64> {
        if let Some(freedom) = &self.blocks[block].freedom {
            let cap = self
                .water_cap_l_min(block)
                .filter(|_| freedom.can_raise())?;
            let factors = self.action(block, plan, setting)?.factors;
            let moved = PlanCurves::new(self.case, plan).moved_at_plan(&factors);
            let [before, after] = [plan, &moved].map(|at| at.total_water_l_min(self.case));
            // A practice that is being checked may be above the cap already.
            let is_given = matches!(self.plan_test, PlanTest::Given);
            return Some(after? / cap.max(f64::from(is_given) * before?) - 1.0);
        }
        let is_unanswered =
            block > 0 && *setting == unanswered(self.case, plan, self.failures[block - 1]);
        let cap = self.water_cap_l_min(if is_unanswered { 0 } else { block })?;
        Some(setting.total_water_l_min(self.case)? / cap - 1.0)
    }

    /// Whether a response must leave a loop as the plan has it, which is at the level `of_plan`.
    pub(super) fn is_tied(&self, block: usize, of_loop: usize, of_plan: f64) -> bool {
        let supply = self.failures[block - 1].supply[of_loop];
        let response = &self.blocks[block];
        let (range, spray_loop) = (&response.range, &self.case.loops()[of_loop]);
        // Below the loop's minimum or its turn-down, no setting that gives water is within what its pump has.
        let most = supply.capacity.unwrap_or(1.0) * spray_loop.max;
        let least = range.lowest.cooling[of_loop].max(self.case.gap_below(spray_loop));
        let is_out_of_range = most < least && !are_equal(most, least);
        // A loop that is short of both flow and pump delivers more if it is left above its pump's
        // capacity than if it is moved to it. It is left there if it starts out wanting all it can get.
        let is_left_high = supply.flow_share < 1.0
            && response.start.cooling[of_loop] >= range.highest.cooling[of_loop]
            && of_plan > range.upper[1 + of_loop];
        self.with_upsets && (supply.stuck || is_out_of_range || is_left_high)
    }

    /// Per block. What a response leaves unmoved is exactly the plan's.
    pub fn settings(&self, point: &Point) -> Vec<Setting> {
        let plan = self.blocks[0].bounds().setting(self.case, &point[0]);
        let setting = |(index, controls): (usize, &Vec<f64>)| {
            let block = &self.blocks[index];
            if let Some((freedom, failure)) = block.freedom.as_ref().zip(self.failure(index)) {
                let (mut action, idle) =
                    (action_of(self.case, controls), Action::none(&plan, failure));
                if are_equal(controls[SPEED], idle.speed_m_per_min.ln()) {
                    action.speed_m_per_min = idle.speed_m_per_min;
                }
                let action = freedom.nearest(action, &idle);
                return PlanCurves::new(self.case, &plan).settled(failure, &action);
            }
            let mut setting = block.bounds().setting(self.case, controls);
            for control in
                (SPEED..controls.len()).filter(|&at| are_equal(controls[at], point[0][at]))
            {
                setting.set_control(control, plan.control(control));
            }
            setting
        };
        point.iter().enumerate().map(setting).collect()
    }

    /// Per block, with each response by a crew as near to what it was as its freedom and this plan allow.
    pub fn settings_from(&self, plan: &Setting, before: &[Setting]) -> Vec<Setting> {
        let setting = |(block, old): (usize, &Setting)| match self.action(block, &before[0], old) {
            Some(action) => {
                let (failure, freedom) = (self.failures[block - 1], &self.blocks[block].freedom);
                let idle = Action::none(plan, failure);
                let action = freedom
                    .iter()
                    .fold(action, |wanted, freedom| freedom.nearest(wanted, &idle));
                PlanCurves::new(self.case, plan).settled(failure, &action)
            }
            None if block == 0 => plan.clone(),
            None => old.clone(),
        };
        before.iter().enumerate().map(setting).collect()
    }

    /// The weighted mean of the speeds of `settings`, which are per block.
    pub fn mean_speed_m_per_min(&self, settings: &[Setting]) -> f64 {
        let weighted = zip(&self.blocks, settings)
            .map(|(block, setting)| block.weight * setting.speed_m_per_min);
        weighted.sum::<f64>() / self.total_weight()
    }

    pub(super) fn total_weight(&self) -> f64 {
        self.blocks.iter().map(|block| block.weight).sum()
    }
}
