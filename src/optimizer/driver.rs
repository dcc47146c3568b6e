//! Runs searches side by side, so that their simulations share batches, threads and ranks.

use std::cell::Cell;
use std::ops::Range;
use std::time::Instant;

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::controls::Bounds;
use super::decisions::{Decisions, Proof, State};
use super::search::{Phase, Search};
use super::verify::{Judges, Verifier};
use crate::case::Case;
use crate::input::InputError;
use crate::options::{Error, Options};
use crate::stochastic::Ranks;
use crate::strand::{
    BoundaryHistory, Discretization, Episode, Evaluator, MaterialCoordinate, Peak, PeakQuery,
    Request, differentiate, search_peaks,
};
use crate::thermal::{EngineError, checked_steps};

/// Bounds the readings held at once, and the time until a request to stop is heard: on the CPU, and on a GPU.
const QUERIES_PER_PEAK_SEARCH: [usize; 2] = [64, 96];
/// Fewer are taken when their slices would each hold more readings than this.
const USUAL_READINGS: usize = 2000;
/// Keeps the searches' memory under a gigabyte.
const MAX_CONSTRAINTS_TIMES_SCENARIOS: usize = 1_000_000;

/// A proof is in f64, and finds every extreme.
const PROOF_PER_REVIEW: u32 = 6;

/// `None` for a state that was not wanted.
type PerState<T> = Vec<Option<T>>;

/// A part of a job, for the progress bar.
pub(crate) struct Stage<'a> {
    doing: &'a str,
    span: Range<f64>,
}

impl<'a> Stage<'a> {
    pub fn new(doing: &'a str, span: Range<f64>) -> Self {
        Self { doing, span }
    }
}

pub(crate) struct Driver<'a> {
    pub case: &'a Case,
    pub searcher: Evaluator<'a>,
    pub(super) options: &'a Options,
    pub(super) verifier: Verifier<'a>,
    stopped: Cell<bool>,
}

impl<'a> Driver<'a> {
    pub fn new(case: &'a Case, options: &'a Options, judges: &'a Judges) -> Result<Self, Error> {
        options.check(case)?;
        let verifier = Verifier::new(case, options.refinement, &options.engine, judges);
        // Refused now, and not minutes later when some response gets that slow.
        let slowest = Episode::steady(case, &Bounds::of(case).point(case, [0.0, 1.0]), None);
        let (fine, request) = (
            &verifier.judge.discretization,
            Request::new(&slowest.timeline, MaterialCoordinate::default()),
        );
        checked_steps(&fine.section, &BoundaryHistory::new(fine, request).slice())?;

        let coarse = Discretization::searching(case, options.refinement);
        let searcher = Evaluator::new(coarse, &options.engine);
        let (checks, scenarios) = (searcher.constraints.len(), case.scenarios().len());
        if checks * scenarios > MAX_CONSTRAINTS_TIMES_SCENARIOS {
            let message = format!(
                "the limits make {checks} checks in each of {scenarios} scenarios, and the most allowed is {MAX_CONSTRAINTS_TIMES_SCENARIOS} in all"
            );
            return Err(InputError::new(case.name(), message).into());
        }
        Ok(Self {
            case,
            options,
            searcher,
            verifier,
            stopped: false.into(),
        })
    }

    /// Whether some work was cut short at the observer's request.
    pub fn was_stopped(&self) -> bool {
        self.stopped.get()
    }

    /// A search that has yet to run. It starts with the corrections of `like`'s plan.
    pub fn search(&'a self, decisions: Decisions<'a>, like: Option<&Search>) -> Search<'a> {
        let constraints = &self.searcher.constraints;
        let offset = |index: usize| like.map_or(0.0, |like| like.corrections[0][index].offset);
        let offsets: Vec<f64> = (0..constraints.len()).map(offset).collect();
        let mut search = Search::new(decisions, constraints, &offsets, self.options.penalty);
        search.reviews_on_gpu = self.options.engine.is_on_gpu();
        search
    }

    /// Runs the searches until all have ended.
    pub fn run(&self, searches: &mut [Search], stage: &Stage) -> Result<(), Error> {
        for pass in 0.. {
            let done = stage.span.end - (stage.span.end - stage.span.start) * 0.88f64.powi(pass);
            self.options.progress(done, stage.doing);
            self.check_ranks_agree(searches)?;
            let Some(phase) = [Phase::Searching, Phase::Settled]
                .into_iter()
                .find(|&phase| searches.iter().any(|own| own.phase == phase))
            else {
                break;
            };
            let mut due: Vec<&mut Search> = searches
                .iter_mut()
                .filter(|own| own.phase == phase)
                .collect();

            let is_done = if phase == Phase::Searching {
                self.step(&mut due)?
            } else {
                self.review(&mut due)?
            };
            if !is_done {
                due.into_iter().for_each(Search::abandon);
            }
        }
        Ok(())
    }

    /// Reads in f64 those searches that have ended and need it. A stop does not cut short
    /// the proof of an answer.
    pub(super) fn prove(&self, searches: &mut [Search]) -> Result<(), Error> {
        let done = searches
            .iter_mut()
            .filter(|own| own.phase == Phase::Ended && own.is_proved());
        done.for_each(|own| own.phase = Phase::Proved);
        for proof in [Proof::Verified, Proof::Reported] {
            let is_due =
                |own: &&mut Search| own.phase == Phase::Ended && own.decisions.proof == proof;
            let mut due: Vec<&mut Search> = searches.iter_mut().filter(is_due).collect();
            let verify = |trials: &[PeakQuery]| self.verifier.prove(trials);
            let worsts = self.each_state(&due, |_, _| true, proof == Proof::Verified, verify)?;
            for (search, worsts) in due.iter_mut().zip(worsts.into_iter().flatten()) {
                search.prove(worsts, !self.was_stopped());
            }
        }
        Ok(())
    }

    /// Every rank repeats each search's decisions. Unlike machines could round their way to
    /// different ones, and would then wait for each other for ever.
    fn check_ranks_agree(&self, searches: &[Search]) -> Result<(), Error> {
        let own: Vec<[u8; 2]> = searches
            .iter()
            .map(|search| [search.phase as u8, search.outcome as u8])
            .collect();
        if self
            .options
            .ranks
            .gather(vec![own])
            .windows(2)
            .all(|pair| pair[0] == pair[1])
        {
            return Ok(());
        }
        Err(Error::Numerical(
            "the ranks came to different decisions; run them on like machines".into(),
        ))
    }

    /// Linearises each search at its point and moves it. Returns false if asked to stop.
    fn step(&self, searches: &mut Vec<&mut Search>) -> Result<bool, Error> {
        let (searcher, ranks) = (&self.searcher, &self.options.ranks);
        let linearise = |trials: &[PeakQuery]| {
            let mut findings = search_peaks(searcher, trials)?;
            differentiate(searcher, trials, &mut findings)?;
            Ok(findings.into_iter().map(|found| found.peaks).collect())
        };
        // Those that need no survey go ahead, and so join the others' next survey.
        let wanted = |own: &Search, state: State| self.has_limits(state) && own.needs_survey(state);
        let is_ready = |own: &&mut Search| !own.decisions.states().any(|state| wanted(own, state));
        if searches.iter().any(is_ready) {
            searches.retain(is_ready);
        }
        let peaks = self.each_state(searches, wanted, true, linearise)?;
        let Some(peaks) = peaks else {
            return Ok(false);
        };
        let advance = |(search, peaks): (&mut &mut Search, Vec<Option<Vec<Peak>>>),
                       ranks: &Ranks| {
            search
                .advance(peaks, ranks)
                .map_err(|error| Error::Numerical(error.to_string()))
        };
        // Hedging across ranks talks to them, which only the main thread may do.
        if ranks.count() > 1 || searches.len() == 1 {
            searches
                .iter_mut()
                .zip(peaks)
                .try_for_each(|work| advance(work, ranks))?;
        } else {
            searches
                .par_iter_mut()
                .zip(peaks)
                .try_for_each(|work| advance(work, ranks))?;
        }
        Ok(true)
    }

    /// Likewise, but has the fine mesh read each search's point.
    fn review(&self, searches: &mut Vec<&mut Search>) -> Result<bool, Error> {
        let by_proof = searches[0].reviews_by_proof();
        searches.retain(|own| own.reviews_by_proof() == by_proof);
        let wanted = |own: &Search, state: State| {
            (by_proof || self.has_limits(state)) && own.needs_review(state)
        };
        let verify = |trials: &[PeakQuery]| {
            if by_proof {
                self.verifier.prove(trials)
            } else {
                self.verifier.review(trials)
            }
        };
        let started = Instant::now();
        let Some(worsts) = self.each_state(searches, wanted, true, verify)? else {
            return Ok(false);
        };
        for (search, worsts) in searches.iter_mut().zip(worsts) {
            search.review(worsts);
            if let Some(observer) = &self.options.observer
                && search.decisions.proof == Proof::Reported
                && search.has_safe_point()
            {
                observer.found_safe_plan();
                observer.needs_after_stop(
                    started.elapsed() * if by_proof { 1 } else { PROOF_PER_REVIEW },
                );
            }
        }
        Ok(true)
    }

    pub(super) fn has_limits(&self, state: State) -> bool {
        !state.is_upset()
            || self
                .searcher
                .constraints
                .iter()
                .any(|own| own.applies(true))
    }

    /// Does `work` on every wanted state of every search. The results are by search and state.
    fn each_state<T: Serialize + DeserializeOwned>(
        &self,
        searches: &[&mut Search],
        wanted: impl Fn(&Search, State) -> bool,
        stoppable: bool,
        work: impl Fn(&[PeakQuery]) -> Result<Vec<T>, EngineError>,
    ) -> Result<Option<Vec<PerState<T>>>, Error> {
        let mut jobs = Vec::new();
        for search in searches {
            jobs.extend(
                search
                    .decisions
                    .states()
                    .filter(|&state| wanted(search, state))
                    .map(|state| (search, state)),
            );
        }
        let results = self.each(
            &jobs,
            |(search, state)| search.trial(*state),
            stoppable,
            work,
        )?;
        Ok(results.map(|results| {
            let mut results = results.into_iter();
            let of_search = |search: &&mut Search| {
                let take = |state| wanted(search, state).then(|| results.next()).flatten();
                search.decisions.states().map(take).collect()
            };
            searches.iter().map(of_search).collect()
        }))
    }

    /// Does `work` on each job's trial, each rank on its share. Gives `None` if the work may be
    /// stopped and was.
    pub(super) fn each<J, T: Serialize + DeserializeOwned>(
        &self,
        jobs: &[J],
        trial: impl Fn(&J) -> PeakQuery,
        stoppable: bool,
        work: impl Fn(&[PeakQuery]) -> Result<Vec<T>, EngineError>,
    ) -> Result<Option<Vec<T>>, Error> {
        let (ranks, grid) = (
            &self.options.ranks,
            &self.verifier.judge.discretization.grid,
        );
        let per_rank = QUERIES_PER_PEAK_SEARCH[usize::from(self.options.engine.is_on_gpu())]
            .div_ceil(1 + (grid.cells.len() + grid.points.len()) / USUAL_READINGS);
        let mut results = Vec::new();
        for jobs in jobs.chunks(per_rank * ranks.count()) {
            if stoppable && (self.was_stopped() || self.options.should_stop()) {
                self.stopped.set(true);
                return Ok(None);
            }
            let trials: Vec<PeakQuery> = jobs[ranks.share(jobs.len())].iter().map(&trial).collect();
            results.extend(ranks.gather(work(&trials)?));
        }
        Ok(Some(results))
    }
}
