//! The least intervention: a response keeps a move only if undoing it would break a limit.

use super::controls::{set, value_of};
use super::decisions::{State, unanswered};
use super::driver::Driver;
use super::search::Search;
use super::stopping::{Outcome, TOLERANCES};
use crate::options::Error;
use crate::strand::{Peak, PeakQuery, SamplingDensity, Setting, Worsts, search_peaks};

/// The search mesh's word that a limit breaks is taken if the miss is more than this share of the
/// change in the reading. Its error changes far less than that.
const SURE_SHARE: f64 = 0.3;
/// Except in a shell, which the search mesh reads only roughly.
const SHELL_DOUBT: f64 = 0.1;

/// A response with less in it.
struct Candidate {
    search: usize,
    block: usize,
    setting: Setting,
}

/// Undoes moves, all at once if that will do and else one by one, until each is needed. After a
/// stop there is time only to try no action.
pub(super) fn undo_needless_moves(driver: &Driver, search: &mut Search) -> Result<(), Error> {
    let all: Vec<usize> = (1..search.settings.len()).collect();
    let mut open = all.clone();
    while !open.is_empty() {
        open = undo_once(driver, search, &open, false)?;
    }
    if driver.was_stopped() {
        undo_once(driver, search, &all, true)?;
    }
    Ok(())
}

/// Gives each of `blocks` the first lesser response that is safe, and returns those that had one.
fn undo_once(
    driver: &Driver,
    search: &mut Search,
    blocks: &[usize],
    after_stop: bool,
) -> Result<Vec<usize>, Error> {
    let most = if after_stop { 1 } else { usize::MAX };
    let candidates = blocks.iter().flat_map(|&block| {
        let settings = with_less(search, block).into_iter().take(most);
        settings.map(move |setting| Candidate {
            search: 0,
            block,
            setting,
        })
    });
    let mut safe = survivors(
        driver,
        std::slice::from_ref(search),
        candidates.collect(),
        !after_stop,
    )?;
    safe.dedup_by_key(|candidate| candidate.block);
    let take = |candidate: Candidate| {
        search.settings[candidate.block] = candidate.setting;
        candidate.block
    };
    Ok(safe.into_iter().map(take).collect())
}

/// Makes no action the answer of each rescue that needs none.
pub(crate) fn try_no_action(driver: &Driver, rescues: &mut [Search]) -> Result<(), Error> {
    let candidate = |(search, own): (usize, &Search)| Candidate {
        search,
        block: 1,
        setting: unanswered(own.plan(), own.decisions.failures[0]),
    };
    let candidates = rescues.iter().enumerate().map(candidate).collect();
    for candidate in survivors(driver, rescues, candidates, true)? {
        let rescue = &mut rescues[candidate.search];
        (rescue.settings[1], rescue.violation) = (candidate.setting, 0.0);
        rescue.end(Outcome::Feasible);
    }
    Ok(())
}

/// No action, then the response without each one of its moves. A slowdown counts as one.
fn with_less(search: &Search, block: usize) -> Vec<Setting> {
    let (own, idle) = (
        &search.settings[block],
        unanswered(search.plan(), search.decisions.failures[block - 1]),
    );
    let without = |control: usize| {
        let mut setting = own.clone();
        set(&mut setting, control, value_of(&idle, control));
        setting
    };
    let mut settings: Vec<Setting> = [idle.clone()]
        .into_iter()
        .chain((0..=own.cooling.len()).map(without))
        .collect();
    settings.retain(|setting| setting != own);
    settings.dedup();
    settings
}

/// Those that keep every limit on the fine mesh. The cheapest tests come first, and a stop fails all.
fn survivors(
    driver: &Driver,
    searches: &[Search],
    mut candidates: Vec<Candidate>,
    stoppable: bool,
) -> Result<Vec<Candidate>, Error> {
    let constraints = &driver.searcher.constraints;
    candidates.retain(|own| {
        searches[own.search]
            .water_excess(own.block, &own.setting)
            .is_none_or(|violation| violation <= 0.0)
    });
    let states = [State::Settled as fn(usize) -> State, State::Upset]
        .into_iter()
        .filter(|state| driver.has_limits(state(1)));

    let trial = |own: &Candidate, state: State, density: SamplingDensity| {
        searches[own.search].trial_of(state, &own.setting, density)
    };
    for state in states.clone() {
        let trial = |own: &Candidate| trial(own, state(own.block), SamplingDensity::Usual);
        let peaks = |trials: &[PeakQuery]| {
            Ok(search_peaks(&driver.searcher, trials)?
                .into_iter()
                .map(|found| found.peaks)
                .collect())
        };
        let mut peaks = driver
            .each::<_, Vec<Peak>>(&candidates, trial, stoppable, peaks)?
            .into_iter()
            .flatten();
        candidates.retain(|own| {
            let is_sure_miss = |peak: &Peak| {
                let known =
                    searches[own.search].corrections[state(own.block).index()][peak.constraint];
                let least = if constraints[peak.constraint].has_stand_in {
                    SHELL_DOUBT
                } else {
                    TOLERANCES.spare_excess
                };
                peak.violation + known.least_offset()
                    > least + SURE_SHARE * (peak.violation - known.coarse).abs()
            };
            peaks
                .next()
                .is_some_and(|peaks| !peaks.iter().any(is_sure_miss))
        });
    }
    for state in states {
        let trial = |own: &Candidate| trial(own, state(own.block), SamplingDensity::Close);
        let verify = |trials: &[PeakQuery]| driver.verifier.review(trials);
        let mut worsts = driver
            .each::<_, Worsts>(&candidates, trial, stoppable, verify)?
            .into_iter()
            .flatten();
        candidates.retain(|own| {
            let holds = |worsts: Worsts| {
                let mut kept = constraints
                    .iter()
                    .zip(worsts)
                    .filter(|(constraint, _)| constraint.applies(state(1).is_upset()));
                kept.all(|(_, worst)| {
                    worst.is_none_or(|worst| worst.violation <= -searches[own.search].doubt)
                })
            };
            worsts.next().is_some_and(holds)
        });
    }
    Ok(candidates)
}
