//! Runs tasks side by side, so that their simulations share batches, threads and ranks.

use std::cell::{Cell, RefCell};
use std::iter::zip;
use std::ops::Range;

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::controls::Bounds;
use super::decisions::{Decisions, State};
use super::problem::reuse_radius;
use super::state_model::Simulated;
use super::task::{FineCheck, Task, subset};
use crate::case::Case;
use crate::input::InputError;
use crate::optimizer::solver::{Method, Settings, Termination};
use crate::options::{Error, Options};
use crate::strand::{
    BoundaryHistory, CpuEngines, Discretization, Episode, Evaluator, FineMesh, MaterialCoordinate,
    Peak, PeakQuery, Request, SPEED, SamplingDensity, SliceQuery, Standard, Worsts, differentiate,
    linearize_slices, search_peaks,
};
use crate::thermal::{EngineError, checked_steps};

/// States in one batch. It bounds the readings held at once, and the time until a stop is heard.
const STATES_PER_BATCH: usize = 64;
/// Fewer are taken when their slices would each hold more readings than this.
const USUAL_READINGS: usize = 2000;
/// Keeps the tasks' memory under a gigabyte.
const MAX_CONSTRAINTS_TIMES_SCENARIOS: usize = 1_000_000;
/// The progress bar takes a phase to be half done after this many batches.
const HALF_PHASE_BATCHES: f64 = 6.0;

/// A part of a job, for the progress bar.
#[derive(Default)]
struct Phase {
    doing: &'static str,
    span: Range<f64>,
    batches: f64,
}

pub(crate) struct Runner<'a> {
    pub case: &'a Case,
    pub coarse: Evaluator<'a>,
    pub options: &'a Options,
    fine: FineMesh<'a>,
    phase: RefCell<Phase>,
    stopped: Cell<bool>,
}

impl<'a> Runner<'a> {
    pub fn new(case: &'a Case, options: &'a Options, cpu: &'a CpuEngines) -> Result<Self, Error> {
        options.check(case)?;
        let fine = FineMesh::new(case, options.refinement, &options.engine, cpu);
        // Refused now, and not minutes later when some response gets that slow.
        let slowest = Bounds::of(case).point(case, |control| f64::from(control != SPEED));
        let slowest = Episode::steady(case, &slowest, None);
        let finest = &fine.double.discretization;
        let request = Request::new(&slowest.timeline, MaterialCoordinate::default());
        checked_steps(
            &finest.section,
            &BoundaryHistory::new(finest, request).slice(),
        )?;

        let coarse = Evaluator::new(
            Discretization::searching(case, options.refinement),
            &options.engine,
        );
        let (checks, scenarios) = (coarse.constraints.len(), case.scenarios().len());
        if checks * scenarios > MAX_CONSTRAINTS_TIMES_SCENARIOS {
            let message = format!(
                "the limits make {checks} checks in each of {scenarios} scenarios, and the most allowed is {MAX_CONSTRAINTS_TIMES_SCENARIOS} in all"
            );
            return Err(InputError::new(case.name(), message).into());
        }
        Ok(Self {
            case,
            coarse,
            options,
            fine,
            phase: RefCell::default(),
            stopped: false.into(),
        })
    }

    /// Names the work that follows, and its span of the whole job.
    pub fn begin(&self, doing: &'static str, span: Range<f64>) {
        self.phase.replace(Phase {
            doing,
            span,
            batches: 0.0,
        });
    }

    fn show_progress(&self) {
        let mut phase = self.phase.borrow_mut();
        let share = phase.batches / (phase.batches + HALF_PHASE_BATCHES);
        let done = phase.span.start + share * (phase.span.end - phase.span.start);
        self.options.progress(done, phase.doing);
        phase.batches += 1.0;
    }

    /// Whether some work was cut short at the observer's request.
    pub fn was_stopped(&self) -> bool {
        self.stopped.get()
    }

    /// One that has yet to be solved. Each of its states starts with the offsets of `like`'s plan.
    pub fn task(&'a self, mut decisions: Decisions<'a>, like: Option<&Task>) -> Task<'a> {
        if let Method::ProgressiveHedging { penalty } = &mut decisions.method {
            *penalty = self.options.penalty;
        }
        let mut task = Task::new(decisions, &self.coarse.constraints);
        if let Some(like) = like {
            let models = task.problem.models.iter_mut();
            models.for_each(|model| model.offsets = like.problem.models[0].offsets.clone());
        }
        task
    }

    /// Solves each on the coarse mesh, from its answer so far, and makes the solution its answer.
    pub fn solve(&self, all: &mut [&mut Task]) -> Result<(), Error> {
        for task in all.iter_mut() {
            task.termination = None;
            task.problem.expect_rounding_near(&task.settings);
            task.solver.resume(&task.problem, task.point());
        }
        while !self.was_stopped() {
            self.check_ranks_agree(all)?;
            let open = subset(all, |task| task.termination.is_none()).into_iter();
            // Those that need no simulation go ahead, and so join the others' next batch.
            let (mut due, waiting): (Vec<_>, Vec<_>) =
                open.partition(|task| stale_states(task).next().is_none());
            if due.is_empty() && waiting.is_empty() {
                break;
            } else if due.is_empty() {
                self.show_progress();
                due = waiting;
                self.simulate(&mut due, |task| stale_states(task).collect())?;
            }
            if !self.was_stopped() {
                self.iterate(&mut due)?;
            }
        }
        for task in all {
            task.settings = task.decisions().settings(task.solver.point());
            task.violation = task.predicted_violation();
            // An answer that is not rounded is only as exact as the solver's tolerances.
            if !task.problem.is_rounded() && task.termination == Some(Termination::Converged) {
                task.violation = task.violation.min(0.0);
            }
            if task.decisions().blocks[0].fixed.is_none() {
                task.sensitivity = task.solver.sensitivity.clone();
            }
        }
        Ok(())
    }

    /// Simulates each answer on the coarse mesh, as far as a solver at full precision would need to.
    pub fn refresh(&self, all: &mut [&mut Task]) -> Result<(), Error> {
        for task in all.iter_mut() {
            task.solver.resume(&task.problem, task.point());
        }
        self.simulate(all, |task| {
            stale_beyond(task, Settings::new(task.decisions().method)).collect()
        })
    }

    /// Finds the peaks and gradients of some states of each, at its solver's point.
    fn simulate(
        &self,
        all: &mut [&mut Task],
        states: impl Fn(&Task) -> Vec<State>,
    ) -> Result<(), Error> {
        let settings_of = |task: &&mut Task| task.decisions().settings(task.solver.point());
        let settings = Vec::from_iter(all.iter().map(settings_of));
        let wanted = wanted_states(all, states);
        let query = |&(index, state): &(usize, State)| {
            let (task, block) = (&all[index], state.block());
            let step = task
                .solver
                .likely_step(0)
                .max(task.solver.likely_step(block));
            let (settings, density) = (
                [&settings[index][0], &settings[index][block]],
                SamplingDensity::Usual,
            );
            task.problem.query(state, settings, step, density)
        };
        let linearize = |queries: Vec<PeakQuery>| {
            let mut found = search_peaks(&self.coarse, &queries)?;
            differentiate(&self.coarse, &queries, &mut found)?;
            Ok(found.into_iter().map(|found| found.peaks).collect())
        };
        let peaks = self.each(&wanted, query, true, linearize)?;
        for (&(index, state), peaks) in zip(&wanted, peaks) {
            let task = &all[index];
            let controls = task.decisions().controls_of(state, task.solver.point());
            all[index].problem.models[state.index()].simulated =
                Some(Simulated { peaks, controls });
        }
        Ok(())
    }

    fn iterate(&self, all: &mut [&mut Task]) -> Result<(), Error> {
        let ranks = &self.options.ranks;
        let iterate = |task: &mut &mut Task| {
            let termination = task.solver.iterate(&task.problem, ranks);
            task.termination = termination.map_err(|error| Error::Numerical(error.to_string()))?;
            Ok(())
        };
        // Hedging across ranks talks to them, which only the main thread may do.
        match ranks.count() > 1 || all.len() == 1 {
            true => all.iter_mut().try_for_each(iterate),
            false => all.par_iter_mut().try_for_each(iterate),
        }
    }

    /// Has the fine mesh read each answer, but for the states that it has read already. After a stop it
    /// does so only if it `must`.
    pub fn check(
        &self,
        all: &mut [&mut Task],
        standard: Standard,
        must: bool,
    ) -> Result<(), Error> {
        // The last check reports an upset even where nothing limits it.
        let is_read = |state| standard == Standard::Double || self.has_limits(state);
        let wanted = wanted_states(all, |task| {
            let states = task.decisions().states().filter(|&state| is_read(state));
            Vec::from_iter(states.filter(|&state| !task.is_checked(state, standard)))
        });
        let query = |&(index, state): &(usize, State)| {
            all[index].fine_query(state, &all[index].settings[state.block()], standard)
        };
        let readings = self.read_fine(&wanted, query, standard, !must)?;
        if readings.len() < wanted.len() {
            return Ok(());
        }
        for (&(index, state), worsts) in zip(&wanted, readings) {
            all[index].checks[state.index()] = Some(FineCheck {
                settings: all[index].settings_of(state),
                standard,
                worsts,
            });
        }
        for task in all {
            let blocks = 0..task.settings.len();
            task.violation = blocks
                .map(|block| task.worst_fine_violation(block))
                .fold(f64::MIN, f64::max);
        }
        Ok(())
    }

    pub fn has_limits(&self, state: State) -> bool {
        let mut constraints = self.coarse.constraints.iter();
        !state.is_upset() || constraints.any(|constraint| constraint.applies(true))
    }

    /// Gives none if it may be stopped, and was.
    pub fn read_fine<J>(
        &self,
        jobs: &[J],
        query: impl Fn(&J) -> PeakQuery,
        standard: Standard,
        stoppable: bool,
    ) -> Result<Vec<Worsts>, Error> {
        self.each(jobs, query, stoppable, |queries| {
            self.fine.read(&queries, standard)
        })
    }

    /// Some slices of each job's episode on the fine mesh. Gives none after a stop.
    pub fn read_slices<J>(
        &self,
        jobs: &[J],
        query: impl Fn(&J) -> SliceQuery,
    ) -> Result<Vec<Worsts>, Error> {
        self.show_progress();
        self.each(jobs, query, true, |queries| self.fine.read_slices(queries))
    }

    /// Likewise on the coarse mesh, with gradients.
    pub fn linearize_slices<J>(
        &self,
        jobs: &[J],
        query: impl Fn(&J) -> SliceQuery,
    ) -> Result<Vec<Vec<Peak>>, Error> {
        self.each(jobs, query, true, |queries| {
            linearize_slices(&self.coarse, queries)
        })
    }

    /// Does `work` on each job's query, each rank on its share.
    fn each<J, Q, T: Serialize + DeserializeOwned>(
        &self,
        jobs: &[J],
        query: impl Fn(&J) -> Q,
        stoppable: bool,
        work: impl Fn(Vec<Q>) -> Result<Vec<T>, EngineError>,
    ) -> Result<Vec<T>, Error> {
        let (ranks, grid) = (&self.options.ranks, &self.fine.double.discretization.grid);
        // A GPU needs more slices to fill it.
        let per_rank =
            STATES_PER_BATCH + usize::from(self.options.engine.is_on_gpu()) * STATES_PER_BATCH / 2;
        let per_rank =
            per_rank.div_ceil(1 + (grid.cells.len() + grid.points.len()) / USUAL_READINGS);
        let mut results = Vec::new();
        for jobs in jobs.chunks(per_rank * ranks.count()) {
            if stoppable && (self.was_stopped() || self.options.should_stop()) {
                self.stopped.set(true);
                return Ok(Vec::new());
            }
            let queries = Vec::from_iter(jobs[ranks.share(jobs.len())].iter().map(&query));
            results.extend(ranks.gather(work(queries)?));
        }
        Ok(results)
    }

    /// Every rank repeats each solver's decisions. Unlike machines could round their way to different
    /// ones, and would then wait for each other for ever.
    fn check_ranks_agree(&self, all: &[&mut Task]) -> Result<(), Error> {
        if self.options.ranks.count() == 1 {
            return Ok(());
        }
        let decided = |task: &&mut Task| {
            let stale = stale_states(task).map(State::index);
            Vec::from_iter(stale.chain(task.termination.map(|termination| termination as usize)))
        };
        let decided = Vec::from_iter(all.iter().map(decided));
        let of_ranks = self.options.ranks.gather(vec![decided]);
        match of_ranks.windows(2).all(|pair| pair[0] == pair[1]) {
            true => Ok(()),
            false => Err(Error::Numerical(
                "the ranks came to different decisions; run them on like machines".into(),
            )),
        }
    }
}

fn stale_states<'a>(task: &'a Task) -> impl Iterator<Item = State> + 'a {
    stale_beyond(task, task.solver.settings)
}

fn stale_beyond<'a>(task: &'a Task, settings: Settings) -> impl Iterator<Item = State> + 'a {
    let (states, radius) = (task.decisions().states(), reuse_radius(settings));
    states.filter(move |&state| task.problem.is_stale(state, task.solver.point(), radius))
}

/// Each with the index of its task.
fn wanted_states(all: &[&mut Task], states: impl Fn(&Task) -> Vec<State>) -> Vec<(usize, State)> {
    let of_each = all.iter().enumerate();
    of_each
        .flat_map(|(index, task)| states(task).into_iter().map(move |state| (index, state)))
        .collect()
}
