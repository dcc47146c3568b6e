//! Live advice: the schedule's optimizer on a moving horizon, one line at a time.

mod advice;
mod deadline;
mod delivery;
mod forecast;
mod line;
mod memory;
mod speed_limit;
mod state;
mod trim;

pub use advice::{Advice, AdviceStatus};

use std::sync::Arc;
use std::time::Duration;

use super::log::CREEP;
use super::usual::{Practice, UsualCasting};
use crate::case::Case;
use crate::input::InputError;
use crate::optimizer::{Scheduler, Valves};
use crate::options::{Error, Options};
use crate::strand::{Caster, Detail, Evaluator};
use deadline::Deadline;
use delivery::Delivery;
use line::Line;
use memory::{Memory, Meshes};
use speed_limit::{Condition, SpeedLimit};
use state::State;

/// Each line starts from the last one's horizon, so a few steps keep up.
const STEPS_PER_LINE: usize = 3;
/// Across a longer gap nothing is known of the strand.
const LONGEST_GAP_S: f64 = 3600.0;
/// A gap of over a minute and over ten usual spans may be a corrupt time.
const DOUBTFUL_GAP_S: f64 = 60.0;
const DOUBTFUL_GAP_SPANS: f64 = 10.0;

/// How a [`Controller`] works. The default suits most.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ControlOptions {
    /// What to aim at, where a limit has no target.
    pub usual: UsualCasting,
    /// Whether pyrometers trim the loops' efficiencies.
    pub trims: bool,
    /// How long the optimizer may take over one line. `None` is as long as it needs.
    pub line_limit: Option<Duration>,
}

impl Default for ControlOptions {
    fn default() -> Self {
        Self {
            usual: UsualCasting::default(),
            trims: false,
            line_limit: Some(Duration::from_secs(3)),
        }
    }
}

/// Follows a strand through lines of live data, and answers each with the next settings.
///
/// ```
/// use caster_opt::casting::{AdviceStatus, ControlOptions, Controller};
/// use caster_opt::{Case, Options};
///
/// let case = Case::load("slab", None)?;
/// let mut controller = Controller::new(case, ControlOptions::default(), Options::default())?;
/// let advice = controller.answer(r#"{"time_s": 0, "speed_m_per_min": 1.1}"#);
/// assert_ne!(advice.status, AdviceStatus::BadLine);
/// println!("set {:?}", advice.cooling);
/// # Ok::<(), caster_opt::Error>(())
/// ```
pub struct Controller {
    case: Case,
    control: ControlOptions,
    options: Options,
    deadline: Arc<Deadline>,
    state: State,
}

/// What became of a line.
struct Outcome {
    status: AdviceStatus,
    notes: Vec<String>,
}

impl Controller {
    /// One that has seen no line yet.
    pub fn new(case: Case, control: ControlOptions, options: Options) -> Result<Self, Error> {
        options.check(&case)?;
        control.usual.check(&case)?;
        let state = State {
            usual: control.usual.clone(),
            speed_limit: SpeedLimit::new(&case, &options)?,
            memory: None,
            before_gap: None,
            jumped_to_s: None,
        };
        Ok(Self::with(case, control, options, state))
    }

    /// One that goes on from what [`state`](Self::state) gave. An error names `origin`.
    pub fn resume(
        case: Case,
        control: ControlOptions,
        options: Options,
        state: &[u8],
        origin: &str,
    ) -> Result<Self, Error> {
        options.check(&case)?;
        let refuse =
            |why: &str| InputError::new(origin, format!("{why}; remove it to start afresh"));
        let mut state =
            State::from_text(state, &case, options.refinement).map_err(|why| refuse(&why))?;
        if ![&state.usual, &UsualCasting::default()].contains(&&control.usual) {
            return Err(refuse("it was saved with another usual speed or cooling").into());
        }
        for memory in state.memory.iter_mut().filter(|_| !control.trims) {
            memory.condition.efficiency = Condition::sound(&case).efficiency;
        }
        Ok(Self::with(case, control, options, state))
    }

    fn with(case: Case, control: ControlOptions, mut options: Options, state: State) -> Self {
        let deadline = Arc::new(Deadline::new(options.observer.take()));
        options.observer = Some(deadline.clone());
        Self {
            case,
            control,
            options,
            deadline,
            state,
        }
    }

    /// The case that it controls.
    pub fn case(&self) -> &Case {
        &self.case
    }

    /// All that it knows, as the text of a file.
    pub fn state(&self) -> String {
        self.state.to_text(&self.case, self.options.refinement)
    }

    /// Answers one JSON object with `time_s` and `speed_m_per_min`. Whatever the line, there is an answer.
    pub fn answer(&mut self, line: &str) -> Advice {
        let refused = |why: String| Outcome {
            status: AdviceStatus::BadLine,
            notes: vec![why],
        };
        let (time_s, outcome) = match Line::parse(line, &self.case) {
            Err(refusal) => (refusal.time_s, refused(refusal.why)),
            Ok(line) => {
                let placed = self.place(&line);
                (
                    Some(line.time_s),
                    placed.map_or_else(refused, |note| self.take(&line, note)),
                )
            }
        };
        self.advice(time_s, outcome)
    }

    /// Makes sure that the memory, if any is kept, is from shortly before the line. Gives what was
    /// done for that, or why the line is refused.
    fn place(&mut self, line: &Line) -> Result<Option<String>, String> {
        let state = &mut self.state;
        let Some(last_s) = state.memory.as_ref().map(|own| own.fine.time_s) else {
            return Ok(None);
        };
        let follows =
            |before_s: f64, most_s: f64| before_s < line.time_s && line.time_s <= before_s + most_s;
        let jumped_to_s = state.jumped_to_s.take();
        if follows(last_s, LONGEST_GAP_S) {
            return Ok(None);
        }
        if let Some(earlier) = state
            .before_gap
            .take_if(|own| follows(own.fine.time_s, DOUBTFUL_GAP_S))
        {
            state.memory = Some(earlier);
            return Ok(Some(format!(
                "the line at {last_s} s is taken to have had a wrong time, and is forgotten"
            )));
        }
        if line.time_s <= last_s {
            let how = if line.time_s == last_s {
                "repeats"
            } else {
                "is before"
            };
            return Err(format!(
                "time_s {} {how} that of the last good line, {last_s}",
                line.time_s
            ));
        }
        if jumped_to_s.is_some_and(|jumped_s| follows(jumped_s, LONGEST_GAP_S)) {
            return Ok(Some(
                "nothing is known of the last hour or more, so the strand starts afresh".into(),
            ));
        }
        state.jumped_to_s = Some(line.time_s);
        Err(format!(
            "time_s {} is over an hour after that of the last good line, {last_s}; if the next line goes on from it, the strand starts afresh there",
            line.time_s
        ))
    }

    /// Brings the strand up to a line, and chooses the settings.
    fn take(&mut self, line: &Line, note: Option<String>) -> Outcome {
        let mut notes = Vec::from_iter(note);
        self.deadline.set(None);
        let status = match self.follow(line, &mut notes) {
            Ok(()) => AdviceStatus::Ok,
            Err(error) => {
                let cause = match error {
                    Error::Stopped => "the optimizer ran out of time".into(),
                    error => error.to_string(),
                };
                notes.push(format!(
                    "{cause}, so this is the spray table at the effective speed"
                ));
                self.fall_back(line);
                AdviceStatus::Fallback
            }
        };
        if let Some(memory) = &self.state.memory {
            let renewed =
                self.state
                    .speed_limit
                    .renew(&self.case, &memory.condition, &self.options);
            notes.extend(renewed.err().map(|error| error.to_string()));
        }
        notes.extend(line.unused.clone());
        notes.extend(self.options.engine.take_warnings());
        Outcome { status, notes }
    }

    fn follow(&mut self, line: &Line, notes: &mut Vec<String>) -> Result<(), Error> {
        let (case, state) = (&self.case, &mut self.state);
        let span_s = state
            .memory
            .as_ref()
            .map_or(f64::INFINITY, |own| line.time_s - own.fine.time_s);
        let meshes = Meshes::new(case, &self.options, span_s);
        let memory = match &mut state.memory {
            Some(memory) if span_s <= LONGEST_GAP_S => {
                let is_doubtful =
                    span_s > DOUBTFUL_GAP_S.max(DOUBTFUL_GAP_SPANS * memory.usual_span_s());
                state.before_gap = is_doubtful.then(|| memory.clone());
                memory.advance(&meshes, line)?;
                memory
            }
            memory => {
                let (practice, condition) = match memory {
                    Some(old) => (old.practice.clone(), old.condition.clone()),
                    None => {
                        let practice = first_practice(
                            case,
                            &state.usual,
                            &state.speed_limit,
                            line,
                            &self.options,
                        )?;
                        notes.extend(practice.warning.clone());
                        (practice, Condition::sound(case))
                    }
                };
                if !Memory::starts_full(line) {
                    notes.push("the machine is taken to start empty".into());
                }
                state.before_gap = None;
                memory.insert(Memory::new(&meshes, practice, condition, line)?)
            }
        };

        let gauges = memory.read(&meshes.fine.caster);
        if self.control.trims && line.speed_m_per_min >= CREEP * case.speeds().min_m_per_min {
            let delivered = Vec::from_iter(memory.metered.iter().map(|own| own.delivered));
            let excess_k =
                |channel: usize| Some(line.measured[channel]? - memory.readings[channel]);
            trim::trim(
                case,
                &mut memory.condition.efficiency,
                &delivered,
                memory.span_s,
                excess_k,
            );
        }
        self.deadline.set(self.control.line_limit);
        steer(memory, &meshes, &gauges, &self.options)
    }

    fn fall_back(&mut self, line: &Line) {
        if let Some(memory) = &mut self.state.memory {
            // If the strand could not be followed, its ages are out of date.
            let tabled = match memory.fine.time_s == line.time_s {
                true => forecast::tabled(&self.case, memory, 0.0),
                false => memory
                    .practice
                    .table
                    .at(&self.case, |_| line.speed_m_per_min),
            };
            memory.asked =
                Valves::of(&self.case).follow_rounded(&memory.asked, &tabled, memory.span_s);
            memory.tabled = tabled;
            memory.strays.clear();
        }
    }

    fn advice(&self, time_s: Option<f64>, outcome: Outcome) -> Advice {
        let (case, state) = (&self.case, &self.state);
        let (memory, limit) = (state.memory.as_ref(), state.speed_limit.m_per_min());
        let condition = memory.map_or_else(|| Condition::sound(case), |own| own.condition.clone());
        let (mut notes, mut failed) = (outcome.notes, Vec::new());
        for (own, delivery) in case.loops().iter().zip(condition.deliveries) {
            if let Some(fault) = delivery.fault(own) {
                notes.push(format!("{} {:?} {fault}", own.kind(), own.name));
                failed.push(own.name.clone());
            }
        }
        match (limit, memory) {
            (Err(why), _) => notes.push(why.into()),
            (Ok(most), Some(own)) if own.speed_m_per_min > most => {
                notes.push(format!("the speed is above its limit of {most} m/min"));
            }
            _ => {}
        }
        // With nothing known, the water for the fastest casting is the safest.
        let unknown = state
            .usual
            .cooling
            .as_ref()
            .unwrap_or(&state.speed_limit.cooling);
        Advice {
            time_s: time_s.or(memory.map(|own| own.fine.time_s)),
            status: outcome.status,
            message: notes.join("; "),
            cooling: memory.map_or(unknown, |own| &own.asked).clone(),
            readings: memory.map_or(vec![f64::NAN; case.channel_names().count()], |own| {
                own.readings.clone()
            }),
            pool_length_m: memory.map_or(f64::NAN, |own| own.pool_length_m),
            speed_limit_m_per_min: limit.ok(),
            failed,
            efficiency: condition.efficiency,
        }
    }
}

/// An empty machine has no speed to imitate, so it takes the middle of those that it can cast.
fn first_practice(
    case: &Case,
    usual: &UsualCasting,
    limit: &SpeedLimit,
    line: &Line,
    options: &Options,
) -> Result<Practice, Error> {
    let slowest = case.speeds().min_m_per_min;
    let speed_m_per_min = match Memory::starts_full(line) {
        true => line.speed_m_per_min.max(CREEP * slowest),
        false => (100.0 * slowest.midpoint(limit.nearest_m_per_min())).ceil() / 100.0,
    };
    let fine = Evaluator::new(
        Caster::new(case, Detail::Report, options.refinement),
        &options.engine,
    );
    Practice::new(&fine, usual, speed_m_per_min, options)
}

/// Improves the horizon, and asks for its first step. `gauges` are the fine mesh's readings now.
fn steer(
    memory: &mut Memory,
    meshes: &Meshes,
    gauges: &[f64],
    options: &Options,
) -> Result<(), Error> {
    let scheduler = Scheduler::new(&meshes.fine.caster, &memory.practice.aims, options);
    let (case, coarse) = (scheduler.case, |gauge| {
        memory.coarse.read(&meshes.coarse.caster, gauge)
    });
    let offsets = Vec::from_iter(
        scheduler
            .tracked
            .iter()
            .map(|own| own.offsets(coarse, |gauge| gauges[gauge])),
    );
    let mut horizons = [forecast::horizon(&scheduler, memory, &offsets)];
    scheduler.improve(&mut horizons, STEPS_PER_LINE)?;
    let [mut horizon] = horizons;

    let (wanted, tabled) = (&horizon.cooling[0], &horizon.reference[0]);
    let setting = |(index, own): (usize, Delivery)| {
        own.setting_for(&case.loops()[index], wanted[index], tabled[index])
    };
    let settings = Vec::from_iter(memory.deliveries().enumerate().map(setting));
    memory.asked = Valves::of(case).follow_rounded(&memory.asked, &settings, memory.span_s);
    let strays = |(cooling, reference): (&Vec<f64>, &Vec<f64>)| {
        let loops = case.loops().iter().enumerate();
        Vec::from_iter(
            loops.map(|(index, own)| own.level(cooling[index]) - own.level(reference[index])),
        )
    };
    memory.strays = horizon
        .cooling
        .iter()
        .zip(&horizon.reference)
        .map(strays)
        .collect();
    memory.tabled = horizon.reference.swap_remove(0);
    Ok(())
}
