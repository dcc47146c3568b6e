//! The search for one failure's response: which candidates to try next, and what their readings say.

use super::STATES;
use super::level::{Progress, SpeedLevel};
use crate::case::{LimitKind, ResponseRules, Scenario};
use crate::optimizer::passes::moves_in_gaps;
use crate::optimizer::steady::{
    Accuracy, Decisions, Kept, Miss, ResponseRoom, Runner, State, Task, Verdict,
};
use crate::strand::{
    Action, Constraint, CrewResponse, Episode, MaterialCoordinate, MoveSlopes, Peak, PeakQuery,
    PlanCurves, SamplingDensity, Setting, SliceQuery, Standard, Worst, Worsts, tidy,
};

/// The speeds that are screened at once. Their number starts at 1, and doubles up to this.
const MOST_SPEEDS_AT_ONCE: usize = 8;
/// Only the latest witnesses are tried.
const MOST_WITNESSES: usize = 6;
/// The fine mesh may read a shell that has nearly melted many times as badly as the gradient's mesh does.
/// A cut counts at most this much of the difference.
const MOST_MESH_ERROR: f64 = 0.1;

/// One failure, from one plan.
#[derive(Clone)]
pub(crate) struct Emergency<'a, 'b> {
    rules: &'a ResponseRules,
    /// The task whose plan it is.
    from: &'b Task<'a>,
    pub failure: &'a Scenario,
    /// A response that keeps the safety limits, if hedging has found one.
    pub known: Option<Action>,
    room: Option<&'b ResponseRoom>,
}

/// What a search is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Whether the safety limits can be kept.
    Survival,
    /// The best response, as a figure to compare with.
    Comparison,
    /// The best response, for a crew.
    Report,
}

pub(crate) struct Found<'a> {
    pub verdict: Verdict,
    /// Its one response is the answer, or the nearest miss. For a stop it is no action, and has not been read.
    pub task: Task<'a>,
}

/// One state of one candidate, to be read on a few slices.
#[derive(Clone)]
pub(super) struct Trial {
    action: Action,
    state: State,
}

/// A trial that has failed, with the worst breach of each bound.
pub(super) struct Rejection {
    trial: Trial,
    breaches: Vec<Breach>,
}

struct Breach {
    constraint: usize,
    /// With its room for ordinary days.
    violation: f64,
    worst: Worst,
}

pub(super) struct Search<'a, 'b> {
    runner: &'a Runner<'a>,
    emergency: Emergency<'a, 'b>,
    goal: Goal,
    /// The fastest first.
    levels: Vec<SpeedLevel<'a>>,
    speeds_at_once: usize,
    /// The slices on which upsets have failed.
    witnesses: Vec<MaterialCoordinate>,
    /// The best response that keeps the safety limits, and the best that keeps every limit.
    safe: Option<Task<'a>>,
    sound: Option<Task<'a>>,
    /// The least violation of a safety limit since the last witness, and its action.
    nearest: Option<(f64, Action)>,
    /// Where there is no safe response, what is read instead.
    fallback: Option<Task<'a>>,
}

impl<'a, 'b> Emergency<'a, 'b> {
    /// One for each of the `failures`, with nothing known of them. There are none in a case whose responses are free.
    pub fn each(from: &'b Task<'a>, failures: impl IntoIterator<Item = &'a Scenario>) -> Vec<Self> {
        let emergency = |failure| {
            Some(Self {
                rules: from.decisions().case.response_rules()?,
                from,
                failure,
                known: None,
                room: None,
            })
        };
        failures.into_iter().filter_map(emergency).collect()
    }

    /// Knows the response in this block of its task, unless a move of that ends in a loop's gap.
    pub fn take_hedged(&mut self, block: usize) {
        let known = self.from.action(block);
        self.known = known.filter(|_| moves_in_gaps(self.from, block).is_empty());
    }

    /// The same, for a response that must leave this room for ordinary days.
    pub fn leaving<'c>(&self, room: Option<&'c ResponseRoom>) -> Emergency<'a, 'c>
    where
        'b: 'c,
    {
        Emergency {
            room,
            ..self.clone()
        }
    }
}

impl Goal {
    pub(super) fn standard(self) -> Standard {
        match self {
            Self::Comparison => Standard::Quick,
            Self::Survival | Self::Report => Standard::Double,
        }
    }
}

impl Found<'_> {
    /// Once it has settled. A stop has the curves' water at a speed of 0.
    pub fn setting(&self) -> Setting {
        let (decisions, plan) = (self.task.decisions(), self.task.plan());
        let stop = Action {
            speed_m_per_min: 0.0,
            ..Action::none(plan, decisions.failures[0])
        };
        match self.verdict {
            Verdict::Stop => {
                PlanCurves::new(decisions.case, plan).settled(decisions.failures[0], &stop)
            }
            _ => self.task.responses()[0].clone(),
        }
    }

    /// The safety limits that its nearest miss breaks, the worst first. An answer has none.
    pub fn misses(&self) -> Vec<Miss> {
        let mut misses = self.task.misses();
        misses.retain(|miss| miss.kind == LimitKind::Safety && !self.verdict.is_answer());
        misses
    }
}

impl<'a, 'b> Search<'a, 'b> {
    pub fn new(runner: &'a Runner<'a>, emergency: Emergency<'a, 'b>, goal: Goal) -> Self {
        let Emergency { rules, failure, .. } = emergency;
        let curves = PlanCurves::new(runner.case, emergency.from.plan());
        let fastest = Action::none(curves.plan, failure).speed_m_per_min;
        let speeds = [fastest]
            .into_iter()
            .chain(rules.speeds_below(runner.case.speeds(), fastest));
        Self {
            levels: speeds
                .map(|speed| SpeedLevel::new(curves, rules, failure, speed))
                .collect(),
            runner,
            emergency,
            goal,
            speeds_at_once: 1,
            witnesses: Vec::new(),
            safe: None,
            sound: None,
            nearest: None,
            fallback: None,
        }
    }

    /// What its candidates must keep now. `None` once it has all that it was asked for.
    fn sought(&self) -> Option<Kept> {
        match (&self.safe, &self.sound) {
            (None, _) => Some(Kept::Safety),
            (Some(_), None) if self.goal != Goal::Survival => Some(Kept::All),
            _ => None,
        }
    }

    /// The index of the fastest speed that has a candidate, unless the search has ended.
    pub fn advance(&mut self) -> Option<usize> {
        let (kept, known) = (self.sought()?, self.emergency.known.as_ref());
        self.levels
            .iter_mut()
            .position(|level| level.propose(kept, known))
    }

    /// For the candidates of the fastest speeds, as far as one that has passed already.
    pub fn trials(&mut self) -> Vec<Trial> {
        let (mut trials, mut speeds) = (Vec::new(), 0);
        let (Some(kept), known) = (self.sought(), self.emergency.known.as_ref()) else {
            return trials;
        };
        for level in &mut self.levels {
            level.propose(kept, known);
            let Progress::Trying { action, screened } = &level.progress else {
                continue;
            };
            if speeds == self.speeds_at_once || *screened == Some(self.witnesses.len()) {
                break;
            }
            let is_due = [screened.is_none(), !self.witnesses.is_empty()];
            let due = STATES.into_iter().zip(is_due).filter(|&(_, is_due)| is_due);
            trials.extend(due.map(|(state, _)| Trial {
                action: action.clone(),
                state,
            }));
            speeds += 1;
        }
        self.speeds_at_once = MOST_SPEEDS_AT_ONCE.min(2 * self.speeds_at_once);
        trials
    }

    fn episode(&self, trial: &Trial) -> Episode {
        let curves = PlanCurves::new(self.runner.case, self.emergency.from.plan());
        CrewResponse::new(curves, self.emergency.failure, &trial.action)
            .episode(trial.state.is_upset(), MoveSlopes::BeyondRange)
    }

    pub fn query(&self, trial: &Trial) -> SliceQuery {
        let latest = self.witnesses.iter().rev().take(MOST_WITNESSES);
        let coordinates = match trial.state.is_upset() {
            true => latest.copied().collect(),
            false => vec![MaterialCoordinate::default()],
        };
        slice_query(self.episode(trial), Vec::new(), coordinates)
    }

    /// Takes in what the slices of its trials have read.
    pub fn screened(&mut self, readings: Vec<(Trial, Worsts)>) -> Vec<Rejection> {
        let (mut all, witnesses) = (Vec::new(), self.witnesses.len());
        for of_action in readings.chunk_by(|a, b| a.0.action == b.0.action) {
            let read = of_action
                .iter()
                .map(|(trial, worsts)| (trial.clone(), &worsts[..]));
            let rejections = self.rejections(read, self.sought().unwrap_or(Kept::All));
            if let Some(Progress::Trying { screened, .. }) = self
                .level(&of_action[0].0.action)
                .map(|level| &mut level.progress)
            {
                *screened = Some(witnesses);
            }
            self.reject(&rejections);
            all.extend(rejections);
        }
        all
    }

    /// The fastest candidate as a task to read, if it has passed every witness.
    pub fn contender(&mut self) -> Option<Task<'a>> {
        let level = self.advance()?;
        match &self.levels[level].progress {
            Progress::Trying { action, screened } if *screened == Some(self.witnesses.len()) => {
                Some(self.task(action))
            }
            _ => None,
        }
    }

    fn task(&self, action: &Action) -> Task<'a> {
        let Emergency {
            from,
            failure,
            room,
            ..
        } = self.emergency;
        let decisions = Decisions::answered(self.runner.case, failure, from.plan(), action);
        let mut task = self
            .runner
            .task(decisions.to(Accuracy::Reported), Some(from));
        task.leave_room(1, room);
        task
    }

    /// Takes in the whole upset of its contender.
    pub fn tried(&mut self, task: Task<'a>) -> Vec<Rejection> {
        let kept = self.kept_by(&task);
        if kept.is_some() && self.safe.is_none() {
            self.safe = Some(task.clone());
            self.reopen();
        }
        if kept == Some(Kept::All) {
            self.sound = Some(task);
            return Vec::new();
        }
        self.reject_task(&task)
    }

    /// Candidates are chosen and screened anew, since other limits count now.
    fn reopen(&mut self) {
        self.levels
            .iter_mut()
            .for_each(|level| level.progress = Progress::Open);
    }

    /// The task that stands for its result, if that is to be read.
    pub fn answer(&mut self) -> Option<&mut Task<'a>> {
        if self.safe.is_none() && self.fallback.is_none() && !self.emergency.failure.may_stop {
            let nearest = self.nearest.clone().map(|(_, action)| action);
            let action = self
                .emergency
                .known
                .clone()
                .or(nearest)
                .unwrap_or_else(|| self.idle());
            self.fallback = Some(self.task(&action));
        }
        self.sound
            .as_mut()
            .or(self.safe.as_mut())
            .or(self.fallback.as_mut())
    }

    fn idle(&self) -> Action {
        Action::none(self.emergency.from.plan(), self.emergency.failure)
    }

    /// Goes on, if the last and closest reading of its answer has overturned it.
    pub fn review(&mut self) -> Vec<Rejection> {
        let (answer, claimed) = match (&self.sound, &self.safe) {
            (Some(sound), _) if self.goal == Goal::Survival => (sound.clone(), Kept::Safety),
            (Some(sound), _) => (sound.clone(), Kept::All),
            (None, Some(safe)) => (safe.clone(), Kept::Safety),
            (None, None) => return Vec::new(),
        };
        let kept = self.kept_by(&answer);
        if kept >= Some(claimed) {
            return Vec::new();
        }
        self.sound = None;
        self.safe
            .take_if(|safe| kept.is_none() && safe.settings == answer.settings);
        self.reopen();
        self.reject_task(&answer)
    }

    pub fn into_found(mut self) -> Found<'a> {
        let answer = self.answer().cloned();
        let is_given_up = self
            .levels
            .iter()
            .any(|level| level.progress == Progress::GivenUp);
        let verdict = match answer
            .as_ref()
            .and_then(|task| Some((task, self.kept_by(task)?)))
        {
            Some((task, Kept::All)) if task.action(1) == Some(self.idle()) => Verdict::NoAction,
            Some((_, Kept::All)) => Verdict::Respond,
            Some((_, Kept::Safety)) => Verdict::Downgrade,
            None if self.emergency.failure.may_stop => Verdict::Stop,
            None if is_given_up || self.runner.was_stopped() => Verdict::Unknown,
            None => Verdict::NoSafeResponse,
        };
        let answer = answer.filter(|_| verdict != Verdict::Stop);
        Found {
            task: answer.unwrap_or_else(|| self.task(&self.idle())),
            verdict,
        }
    }

    /// The limits that the fine mesh has found a task to keep.
    fn kept_by(&self, task: &Task) -> Option<Kept> {
        let keeps = |&kept: &Kept| {
            STATES
                .iter()
                .all(|&state| self.breaches(state, task.worsts(state), kept).is_empty())
        };
        [Kept::All, Kept::Safety].into_iter().find(keeps)
    }

    fn reject_task(&mut self, task: &Task) -> Vec<Rejection> {
        let (Some(action), Some(kept)) = (task.action(1), self.sought()) else {
            return Vec::new();
        };
        let read = STATES.map(|state| {
            let action = action.clone();
            (Trial { action, state }, task.worsts(state))
        });
        let rejections = self.rejections(read, kept);
        for rejection in rejections
            .iter()
            .filter(|rejection| rejection.trial.state.is_upset())
        {
            let episode = self.episode(&rejection.trial);
            self.witnesses.extend(rejection.slices(&episode));
            self.nearest = None;
        }
        self.reject(&rejections);
        rejections
    }

    fn rejections<'w>(
        &self,
        readings: impl IntoIterator<Item = (Trial, &'w [Option<Worst>])>,
        kept: Kept,
    ) -> Vec<Rejection> {
        let rejection = |(trial, worsts): (Trial, _)| Rejection {
            breaches: self.breaches(trial.state, worsts, kept),
            trial,
        };
        let all = readings.into_iter().map(rejection);
        all.filter(|rejection| !rejection.breaches.is_empty())
            .collect()
    }

    /// The worst of each bound that counts.
    fn breaches(&self, state: State, worsts: &[Option<Worst>], kept: Kept) -> Vec<Breach> {
        let (constraints, is_upset) = (self.constraints(), state.is_upset());
        let breach = |(constraint, worst): (usize, &Option<Worst>)| {
            let room = self
                .emergency
                .room
                .map_or(0.0, |room| room.0[usize::from(is_upset)][constraint]);
            let counts =
                constraints[constraint].applies(is_upset) && kept.has(constraints[constraint].kind);
            let worst = worst.filter(|worst| counts && worst.violation + room > 0.0)?;
            Some(Breach {
                violation: worst.violation + room,
                constraint,
                worst,
            })
        };
        let bound = |breach: &Breach| {
            let constraint = &constraints[breach.constraint];
            (constraint.limit, constraint.side as usize)
        };
        let mut breaches = Vec::from_iter(worsts.iter().enumerate().filter_map(breach));
        breaches.sort_by(|a, b| {
            bound(a)
                .cmp(&bound(b))
                .then(b.violation.total_cmp(&a.violation))
        });
        breaches.dedup_by_key(|breach| bound(breach));
        breaches
    }

    /// The `rejections` are all of one action.
    fn reject(&mut self, rejections: &[Rejection]) {
        let Some(action) = rejections.first().map(|rejection| &rejection.trial.action) else {
            return;
        };
        let breaches = rejections.iter().flat_map(|rejection| &rejection.breaches);
        let of_safety = breaches
            .filter(|breach| self.constraints()[breach.constraint].kind == LimitKind::Safety);
        let violation = of_safety.map(|breach| breach.violation).reduce(f64::max);
        if let Some(violation) = violation
            && self
                .nearest
                .as_ref()
                .is_none_or(|(least, _)| violation < *least)
        {
            self.nearest = Some((violation, action.clone()));
        }
        if let Some(level) = self.level(action) {
            level.reject(
                action,
                violation.map_or(LimitKind::Quality, |_| LimitKind::Safety),
            );
        }
    }

    /// Whether its gradients could rule out other candidates.
    pub fn can_learn_from(&self, rejection: &Rejection) -> bool {
        let mut levels = self.levels.iter();
        levels.any(|level| level.has_speed_of(&rejection.trial.action) && level.has_moves())
    }

    pub fn slopes_query(&self, rejection: &Rejection) -> SliceQuery {
        let (episode, mut near) = (
            self.episode(&rejection.trial),
            vec![None; self.constraints().len()],
        );
        for breach in &rejection.breaches {
            near[breach.constraint] = Some(f64::INFINITY);
        }
        let coordinates = rejection.slices(&episode);
        slice_query(episode, near, coordinates)
    }

    /// `peaks` are what its [`slopes_query`](Self::slopes_query) gave.
    pub fn add_cuts(&mut self, Rejection { trial, breaches }: &Rejection, peaks: &[Peak]) {
        for breach in breaches {
            let kind = self.constraints()[breach.constraint].kind;
            let peak = peaks
                .iter()
                .find(|peak| peak.constraint == breach.constraint && peak.matters);
            if let Some((peak, level)) = peak.zip(self.level(&trial.action)) {
                let unexplained =
                    breach.worst.violation - peak.violation.max(0.0) - MOST_MESH_ERROR;
                let by_moves = &peak.gradient[peak.gradient.len() - trial.action.factors.len()..];
                level.add_cut(
                    kind,
                    &trial.action,
                    breach.violation - unexplained.max(0.0),
                    by_moves,
                );
            }
        }
    }

    fn level(&mut self, action: &Action) -> Option<&mut SpeedLevel<'a>> {
        self.levels
            .iter_mut()
            .find(|level| level.has_speed_of(action))
    }

    fn constraints(&self) -> &'a [Constraint] {
        &self.runner.coarse.constraints
    }
}

impl Rejection {
    /// Those on which it failed.
    fn slices(&self, episode: &Episode) -> Vec<MaterialCoordinate> {
        let mut slices = Vec::from_iter(
            self.breaches
                .iter()
                .map(|breach| breach.worst.slice(episode)),
        );
        tidy(&mut slices);
        slices
    }
}

fn slice_query(
    episode: Episode,
    near: Vec<Option<f64>>,
    coordinates: Vec<MaterialCoordinate>,
) -> SliceQuery {
    SliceQuery {
        query: PeakQuery {
            episode,
            near,
            density: SamplingDensity::Usual,
        },
        coordinates,
    }
}
