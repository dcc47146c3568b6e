//! A crew's best response in whole steps, from a plan that is given.
//!
//! The best keeps the quality limits if any can. Next it is the fastest, then has the fewest moves, then the smallest.
//! There are too many responses to simulate, so they are tried in that order, and each that fails rules out
//! the others that its gradient shows to fail too. This is outer approximation.
//!
//! A candidate meets the cheapest tests first: its settled state, the slices that have failed other candidates,
//! and then its whole upset. All values are from the fine mesh, and only the gradients from the coarse one.

mod cut;
mod level;
mod search;

pub(crate) use search::{Emergency, Found, Goal};

use std::iter::zip;

use super::steady::{Runner, State};
use crate::options::Error;
use crate::strand::Standard;
use search::{Rejection, Search};

/// Searches side by side. After a stop, each gives the best that it has.
pub(crate) fn search_steps<'a>(
    runner: &'a Runner<'a>,
    emergencies: Vec<Emergency<'a, '_>>,
    goal: Goal,
) -> Result<Vec<Found<'a>>, Error> {
    let search = |emergency| Search::new(runner, emergency, goal);
    let mut searches = Vec::from_iter(emergencies.into_iter().map(search));
    loop {
        while !runner.was_stopped() && searches.iter_mut().filter_map(Search::advance).count() > 0 {
            screen(runner, &mut searches)?;
            try_upsets(runner, &mut searches)?;
        }
        read_answers(runner, &mut searches, goal)?;
        if runner.was_stopped() || !learn(runner, &mut searches, Search::review)? {
            return Ok(searches.into_iter().map(Search::into_found).collect());
        }
    }
}

/// Reads the response that each knows already, with no search.
pub(crate) fn read_known<'a>(
    runner: &'a Runner<'a>,
    emergencies: Vec<Emergency<'a, '_>>,
) -> Result<Vec<Found<'a>>, Error> {
    let search = |emergency| Search::new(runner, emergency, Goal::Report);
    let mut searches = Vec::from_iter(emergencies.into_iter().map(search));
    read_answers(runner, &mut searches, Goal::Report)?;
    Ok(searches.into_iter().map(Search::into_found).collect())
}

/// Even after a stop.
fn read_answers(runner: &Runner, searches: &mut [Search], goal: Goal) -> Result<(), Error> {
    let mut answers = Vec::from_iter(searches.iter_mut().filter_map(Search::answer));
    runner.check(&mut answers, goal.standard(), true)
}

/// Reads some candidates of each search once they have settled, and on the slices that have failed others.
fn screen(runner: &Runner, searches: &mut [Search]) -> Result<(), Error> {
    let mut trials = Vec::new();
    for (index, search) in searches.iter_mut().enumerate() {
        trials.extend(search.trials().into_iter().map(|trial| (index, trial)));
    }
    let readings = runner.read_slices(&trials, |(index, trial)| searches[*index].query(trial))?;
    let mut of_searches = vec![Vec::new(); searches.len()];
    for ((index, trial), worsts) in zip(trials, readings) {
        of_searches[index].push((trial, worsts));
    }
    let mut of_searches = of_searches.into_iter();
    learn(runner, searches, |search| {
        search.screened(of_searches.next().unwrap_or_default())
    })
    .map(drop)
}

/// Follows the best candidate of each search through its whole upset, if it has passed the screening.
fn try_upsets(runner: &Runner, searches: &mut [Search]) -> Result<(), Error> {
    let mut tasks = Vec::from_iter(searches.iter_mut().map(Search::contender));
    runner.check(
        &mut Vec::from_iter(tasks.iter_mut().flatten()),
        Standard::Quick,
        false,
    )?;
    let mut tasks = tasks.into_iter().filter(|_| !runner.was_stopped());
    learn(runner, searches, |search| {
        tasks
            .next()
            .flatten()
            .map_or(Vec::new(), |task| search.tried(task))
    })
    .map(drop)
}

/// Turns what `rejections` gives for each search into cuts. Returns whether there were any.
fn learn<'a, 'b>(
    runner: &Runner,
    searches: &mut [Search<'a, 'b>],
    mut rejections: impl FnMut(&mut Search<'a, 'b>) -> Vec<Rejection>,
) -> Result<bool, Error> {
    let mut all = Vec::new();
    for (index, search) in searches.iter_mut().enumerate() {
        all.extend(
            rejections(search)
                .into_iter()
                .map(|rejection| (index, rejection)),
        );
    }
    let has_any = !all.is_empty();
    all.retain(|(index, rejection)| searches[*index].can_learn_from(rejection));
    let peaks = runner.linearize_slices(&all, |(index, rejection)| {
        searches[*index].slopes_query(rejection)
    })?;
    for ((index, rejection), peaks) in zip(&all, peaks) {
        searches[*index].add_cuts(rejection, &peaks);
    }
    Ok(has_any)
}

/// A task of one response has these.
const STATES: [State; 2] = [State::Settled(1), State::Upset(1)];
