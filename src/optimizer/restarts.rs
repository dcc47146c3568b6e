//! The problems are not convex, so a poor end is believed only after other starts.

use super::driver::{Driver, Stage};
use super::search::Search;
use super::stopping::{Outcome, TOLERANCES};
use crate::options::Error;

/// Where to start after a failure, as shares of the ranges of speed and of cooling.
const RESTARTS: [[f64; 2]; 4] = [[0.9, 0.9], [0.0, 0.2], [0.3, 0.8], [0.6, 0.1]];
/// Where to look for something faster: top speed with the least water, with the most, and between.
const UNLIKE_STARTS: [[f64; 2]; 3] = [[1.0, 0.0], [1.0, 1.0], [0.85, 0.35]];

/// When to give up on a search that keeps missing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Patience {
    EveryStart,
    /// Once two starts have converged on the same miss.
    UntilTwoAgree,
}

/// Runs the searches, and tries those that end badly from other starts. Each ends as its best.
pub(crate) fn retry<'a>(
    driver: &Driver,
    searches: &mut [Search<'a>],
    patience: Patience,
    stage: &Stage,
) -> Result<(), Error> {
    driver.run(searches, stage)?;
    while !driver.was_stopped() {
        let has_failed = |own: &&mut Search| {
            let will_do = own.outcome == Outcome::Feasible
                || (own.keeps_limits()
                    && (patience == Patience::UntilTwoAgree || own.is_crowded()));
            !will_do && own.restarts < RESTARTS.len()
        };
        let failed: Vec<&mut Search<'a>> = searches.iter_mut().filter(has_failed).collect();
        if failed.is_empty() {
            break;
        }
        let mut again: Vec<Search<'a>> = failed
            .iter()
            .map(|own| own.restarted(RESTARTS[own.restarts], driver.options.penalty))
            .collect();
        driver.run(&mut again, stage)?;
        for (best, new) in failed.into_iter().zip(again) {
            let agree = [best.outcome, new.outcome] == [Outcome::Infeasible; 2]
                && (new.violation - best.violation).abs()
                    < 0.1 * best.violation + 0.5 * TOLERANCES.hopeless;
            let restarts = if agree && patience == Patience::UntilTwoAgree {
                RESTARTS.len()
            } else {
                best.restarts + 1
            };
            let failed_starts = best.failed_starts + new.failed_starts;
            // A search that was stopped may only believe that it is safe.
            if is_better(&new, best) && !(driver.was_stopped() && best.keeps_limits()) {
                *best = new;
            }
            (best.restarts, best.failed_starts) = (restarts, failed_starts);
        }
    }
    Ok(())
}

impl Search<'_> {
    /// Whatever it ends with will do, so it needs no other starts and no early safe plan.
    pub fn without_restarts(mut self) -> Self {
        (self.cushion, self.restarts) = (0.0, RESTARTS.len());
        self
    }

    /// Spares this search its other starts and its early safe plan, since `other` has either
    /// found such a plan or shown from every start that there is none.
    pub fn follow_on(&mut self, other: &Search) {
        self.cushion = 0.0;
        (self.restarts, self.failed_starts) = (RESTARTS.len(), other.failed_starts);
    }
}

/// A point that keeps the limits beats a miss, and a settled miss beats one that is not.
fn is_better(new: &Search, old: &Search) -> bool {
    let rank = |search: &Search| match search.outcome {
        Outcome::Feasible => 0,
        _ if search.keeps_limits() => 1,
        Outcome::Infeasible => 2,
        Outcome::NotConverged => 3,
    };
    let is_nearer = match rank(new) {
        0 | 1 => new.expected_speed_m_per_min() > old.expected_speed_m_per_min(),
        _ => new.violation < TOLERANCES.nearer * old.violation,
    };
    rank(new) < rank(old) || (rank(new) == rank(old) && is_nearer)
}

/// Runs each search on the coarse mesh, side by side with this many unlike starts of its own. One
/// of those takes its place if it ends clearly faster.
pub(super) fn fastest<'a>(
    driver: &Driver,
    searches: Vec<Search<'a>>,
    unlike: usize,
    stage: &Stage,
) -> Result<Vec<Search<'a>>, Error> {
    let mut all = Vec::new();
    for search in searches {
        let others = UNLIKE_STARTS[..unlike]
            .iter()
            .map(|&shares| search.restarted(shares, driver.options.penalty));
        let others: Vec<Search> = others.collect();
        all.extend([search].into_iter().chain(others));
    }
    driver.run(&mut all, stage)?;
    // They settle only roughly, so a small miss is no fault and a small gain no merit.
    let speed = |own: &Search| {
        if own.violation < TOLERANCES.hopeless {
            own.expected_speed_m_per_min()
        } else {
            0.0
        }
    };
    let faster = |best: Search<'a>, own: Search<'a>| {
        if speed(&own) > speed(&best) * (1.0 + 5.0 * TOLERANCES.faster) {
            own
        } else {
            best
        }
    };
    let mut all = all.into_iter();
    let mut best: Vec<Search> =
        std::iter::from_fn(|| all.by_ref().take(1 + unlike).reduce(faster)).collect();
    retry(driver, &mut best, Patience::EveryStart, stage)?;
    Ok(best)
}
