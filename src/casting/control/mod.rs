//! Live advice: the schedule's optimizer on a moving horizon, one line at a time.

mod advice;
mod alarm;
mod clock;
mod deadline;
mod delivery;
mod forecast;
mod line;
mod memory;
mod outlook;
mod severity;
mod speed_limit;
mod state;
mod steer;
mod trim;
mod vigil;

pub use advice::{Advice, AdviceStatus};
pub use alarm::SpeedAction;
pub use severity::Severity;

use std::sync::Arc;
use std::time::Duration;

use super::log::CREEP;
use super::usual::{OperatingPoint, UsualCasting};
use crate::case::Case;
use crate::input::InputError;

use crate::options::{Error, Options};
use crate::strand::{Detail, Discretization, Evaluator};
use advice::LineOutcome;
use clock::{Clock, LONGEST_GAP_S};
use deadline::Deadline;

use line::Line;
use memory::{Memory, Meshes};
use speed_limit::{Condition, SpeedLimit};
use state::State;
use vigil::Vigil;

/// In a row, that are refused for one optional value.
const MOST_SPOILT_LINES: u8 = 2;

/// How a [`Controller`] works. The default suits most.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ControlOptions {
    /// What to aim at, where a limit has no target.
    pub usual: UsualCasting,
    /// Whether pyrometers trim the loops' efficiencies.
    pub trims: bool,
    /// Whether the plant sets its own flows, and not the advice. The strand and the severity then follow the lines'
    /// flows, and no loop is taken to have failed.
    pub watches: bool,
    /// How long the optimizer may take over one line. `None` is as long as it needs.
    pub line_limit: Option<Duration>,
}

impl Default for ControlOptions {
    fn default() -> Self {
        Self {
            usual: UsualCasting::default(),
            trims: false,
            watches: false,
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

impl Controller {
    /// One that has seen no line yet.
    pub fn new(case: Case, control: ControlOptions, options: Options) -> Result<Self, Error> {
        options.check(&case)?;
        let case = case.on_mesh(options.refinement)?;
        control.usual.check(&case)?;
        let state = State {
            usual: control.usual.clone(),
            speed_limit: SpeedLimit::new(&case, &options)?,
            memory: None,
            clock: Clock::default(),
            spoiler: None,
            vigil: Vigil::default(),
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
        let case = case.on_mesh(options.refinement)?;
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
        let refused = |why: String| LineOutcome {
            status: AdviceStatus::BadLine,
            notes: vec![why],
        };
        let (time_s, outcome) = match Line::parse(line, &self.case) {
            Err(refusal) => (refusal.time_s, refused(refusal.why)),
            Ok(mut line) => {
                // It holds even if the strand starts afresh.
                line.pouring =
                    line.pouring
                        .or(self.state.memory.as_ref().map(|memory| memory.is_pouring));
                let placed = self.admit(&line);
                (
                    Some(line.time_s),
                    placed.map_or_else(refused, |note| self.take(&line, note)),
                )
            }
        };
        Advice::new(&self.case, &self.state, time_s, outcome)
    }

    /// Gives what is odd about a line, or why it is refused. A dead sensor must not freeze the
    /// advice, so a value that stays wrong is left out.
    fn admit(&mut self, line: &Line) -> Result<Option<String>, String> {
        let state = &mut self.state;
        let known = state.spoiler.take();
        if let Some(spoilt) = line.spoilt.first() {
            let lines = known
                .filter(|(key, _)| line.spoilt.iter().any(|spoilt| spoilt.key == *key))
                .map_or(0, |(_, lines)| lines);
            state.spoiler = Some((spoilt.key.clone(), MOST_SPOILT_LINES.min(lines + 1)));
            if lines < MOST_SPOILT_LINES {
                return Err(spoilt.why.clone());
            }
        }
        state.clock.place(&mut state.memory, line.time_s)
    }

    /// Brings the strand up to a line, and chooses the settings.
    fn take(&mut self, line: &Line, note: Option<String>) -> LineOutcome {
        let mut notes = Vec::from_iter(note);
        self.deadline.set(None);
        let (status, forecast) = match self.follow(line, &mut notes) {
            Ok(forecast) => (AdviceStatus::Ok, forecast),
            Err(error) => {
                let cause = match error {
                    Error::Stopped => "the optimizer ran out of time".into(),
                    error => error.to_string(),
                };
                let source = match &mut self.state.memory {
                    Some(memory) => {
                        steer::by_table(&self.case, memory, line);
                        "the spray table at the effective speed"
                    }
                    None => "steady cooling, as for no line at all",
                };
                notes.push(format!("{cause}, so this is {source}"));
                (AdviceStatus::Fallback, Vec::new())
            }
        };
        if let Some(memory) = &self.state.memory {
            let renewed =
                self.state
                    .speed_limit
                    .renew(&self.case, &memory.condition, &self.options);
            let limit = Some(&self.state.speed_limit).filter(|_| !self.control.watches);
            let judged =
                self.state
                    .vigil
                    .update(&self.case, memory, limit, &forecast, &self.options);
            notes.extend(renewed.and(judged).err().map(|error| error.to_string()));
        }
        notes.extend(
            line.spoilt
                .iter()
                .map(|spoilt| format!("{}, so it is left out", spoilt.why)),
        );
        notes.extend(line.unused.clone());
        notes.extend(self.options.engine.take_warnings());
        LineOutcome { status, notes }
    }

    /// Gives each limit's violation on the horizon.
    fn follow(&mut self, line: &Line, notes: &mut Vec<String>) -> Result<Vec<f64>, Error> {
        let (case, state) = (&self.case, &mut self.state);
        let has_meter = &mut state.vigil.has_meter;
        has_meter.resize(case.loops().len(), false);
        has_meter
            .iter_mut()
            .zip(&line.delivered)
            .for_each(|(has, flow)| *has |= flow.is_some());
        let span_s = state
            .memory
            .as_ref()
            .map_or(f64::INFINITY, |memory| line.time_s - memory.fine.time_s);
        let meshes = Meshes::new(case, &self.options, span_s);
        let memory = match &mut state.memory {
            Some(memory) if span_s <= LONGEST_GAP_S => {
                if self.control.watches {
                    memory.watch(case, line, has_meter);
                }
                memory.advance(&meshes, line)?;
                memory
            }
            memory => {
                let (operating_point, condition) = match memory {
                    Some(old) => (old.operating_point.clone(), old.condition.clone()),
                    None => {
                        let operating_point = first_operating_point(
                            case,
                            &state.usual,
                            &state.speed_limit,
                            line,
                            &self.options,
                        )?;
                        notes.extend(operating_point.warning.clone());
                        (operating_point, Condition::sound(case))
                    }
                };
                if !Memory::starts_full(line) {
                    notes.push("the machine is taken to start empty".into());
                } else if line.speed_m_per_min < CREEP * case.speeds().min_m_per_min {
                    notes.push("the machine is taken to be full; if a cast is starting, begin again with a speed of 0".into());
                }

                memory.insert(Memory::new(&meshes, operating_point, condition, line)?)
            }
        };

        let points = memory.read(&meshes.fine.discretization);
        if self.control.trims && line.speed_m_per_min >= CREEP * case.speeds().min_m_per_min {
            let delivered = memory.delivered();
            // A limit that holds on both sides is measured on the inner, which comes first.
            let excess_k = |channel: usize| {
                let first = meshes.fine.discretization.grid.profiles(channel).next()?;
                Some(line.measured[channel]? - points[first.start])
            };
            trim::trim(
                case,
                &mut memory.condition.efficiency,
                &delivered,
                memory.span_s,
                excess_k,
            );
        }
        self.deadline.set(self.control.line_limit);
        steer::by_horizon(
            memory,
            &meshes,
            &points,
            self.control.watches,
            &self.options,
        )
    }
}

/// An empty machine has no speed to imitate, so it takes the middle of those that it can cast.
fn first_operating_point(
    case: &Case,
    usual: &UsualCasting,
    limit: &SpeedLimit,
    line: &Line,
    options: &Options,
) -> Result<OperatingPoint, Error> {
    let slowest = case.speeds().min_m_per_min;
    let speed_m_per_min = match Memory::starts_full(line) {
        true => line.speed_m_per_min.max(CREEP * slowest),
        false => (100.0 * slowest.midpoint(limit.nearest_m_per_min())).ceil() / 100.0,
    };
    let fine = Evaluator::new(
        Discretization::new(case, Detail::Report, options.refinement),
        &options.engine,
    );
    OperatingPoint::new(&fine, usual, speed_m_per_min, options)
}
